//! All ways to one basis must agree. The test suite compares that basis with other programs.

use std::collections::BTreeMap;
use std::iter::zip;
use std::ops::Range;

use eliminant_kernels::InstructionSet;
use eliminant_kernels::rows::{LANES, Lanes, Rows};
use fastrand::Rng;
use rug::Integer;

use super::*;
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::fault::Step;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::polynomial::written::parse;

const PRIMES: [u32; 6] = [2, 3, 7, 65521, 1_073_741_827, (1 << 31) - 1];

/// Does just what [`Reducer`] promises, for every matrix.
struct Textbook;

impl Reducer for Textbook {
    fn load<'a>(
        &'a self,
        field: Field,
        pivots: Rows<'a>,
        _: usize,
    ) -> Result<Option<Box<dyn LoadedPivots + 'a>>> {
        Ok(Some(Box::new(Lines { field, pivots, rows: Vec::new() })))
    }
}

struct Lines<'a> {
    field: Field,
    pivots: Rows<'a>,
    rows: Vec<Vec<u32>>,
}

fn add_tail(field: Field, sum: &mut [u32], factor: u32, (columns, entries): (&[u32], &[i32])) {
    for (&column, &entry) in zip(columns, entries) {
        let product = field.multiply(factor, positive(field, entry));
        sum[column as usize] = field.add(sum[column as usize], product);
    }
}

impl LoadedPivots for Lines<'_> {
    fn capacity(&self, _: usize) -> usize {
        3
    }

    fn start(&mut self, batch: Batch) -> Step<()> {
        let (field, all, blocks) = (self.field, batch.rows(), batch.blocks());
        assert!(blocks <= 3);
        self.rows = vec![vec![0; all.width]; blocks * LANES];
        for (lane, sum) in self.rows.iter_mut().enumerate() {
            for (number, row) in all.rows.iter().enumerate() {
                let factor = match batch {
                    Batch::Combinations(_, factors) => positive(
                        field,
                        factors[lane / LANES * all.rows.len() + number][lane % LANES],
                    ),
                    _ if number == lane => 1,
                    _ => continue,
                };
                add_tail(field, sum, factor, all.tail(row));
                if matches!(batch, Batch::Rows(_) | Batch::Combinations(..)) {
                    add_tail(field, sum, factor, (&[row.lead], &[1]));
                }
            }
        }
        match batch {
            Batch::Remainders(_) => Ok(()),
            _ => self.subtract(self.pivots, 0..blocks),
        }
    }

    fn subtract(&mut self, pivots: Rows, blocks: Range<usize>) -> Step<()> {
        for sum in &mut self.rows[blocks.start * LANES..blocks.end * LANES] {
            for row in pivots.rows {
                let factor = self.field.negate(std::mem::take(&mut sum[row.lead as usize]));
                assert!(pivots.tail(row).0.iter().all(|&column| column > row.lead));
                add_tail(self.field, sum, factor, pivots.tail(row));
            }
        }
        Ok(())
    }

    fn read(&mut self, blocks: Range<usize>) -> Step<Vec<Lanes>> {
        let (free, mut entries) = (free_columns(&self.pivots), Vec::new());
        for block in self.rows[blocks.start * LANES..blocks.end * LANES].chunks(LANES) {
            let lanes =
                |&c: &u32| std::array::from_fn(|k| centred(self.field, block[k][c as usize]));
            entries.extend(free.iter().map(lanes));
        }
        Ok(entries)
    }
}

fn cyclic(n: usize) -> Vec<Polynomial> {
    let window = |length, start| (0..n).map(|i| u32::from((i + start) % n < length)).collect();
    let sum = |length| Polynomial::from_terms(n, (0..n).map(|i| (window(length, i), 1.into())));
    let last = Polynomial::from_terms(n, [(vec![1; n], 1.into()), (vec![0; n], (-1).into())]);
    (1..n).map(sum).chain([last]).collect()
}

fn modulo(prime: u32, order: Order, system: &[Polynomial]) -> (Ring, Vec<ModularPolynomial>) {
    let ring = Ring { field: Field::new(prime), variables: system[0].variables(), order };
    (ring, system.iter().map(|f| f.modulo(&ring.field).unwrap()).collect())
}

/// Terms may repeat or vanish, and so may polynomials.
fn random_ideal(random: &mut Rng) -> (Ring, Vec<ModularPolynomial>) {
    let (field, variables) = (Field::new(random.choice(PRIMES).unwrap()), random.usize(1..=5));
    let order =
        if random.bool() { Order::Grevlex } else { Order::Eliminate(random.usize(..=variables)) };
    let highest = 2 + u32::from(variables < 5) + u32::from(variables < 4);
    let mut generators =
        vec![ModularPolynomial::default(); random.usize(variables - 1..=variables)];
    for generator in &mut generators {
        for _ in 0..random.usize(..10) {
            let mut exponents = vec![0; variables];
            (0..random.u32(..=highest)).for_each(|_| exponents[random.usize(..variables)] += 1);
            generator.push(&exponents, random.u32(..field.prime()));
        }
    }
    (Ring { field, variables, order }, generators)
}

fn assert_all_settings_agree(ring: &Ring, generators: &[ModularPolynomial], seed: u64) {
    let expected = replay(ring, generators, &trace(ring, generators).unwrap());
    let expected = basis(ring, &expected).unwrap();
    let sets = InstructionSet::available().into_iter().map(|set| (set, None));
    for (instruction_set, reducer) in sets.chain([(InstructionSet::best(), Some(&Textbook as _))]) {
        for mode in [Mode::Exact, Mode::Probabilistic] {
            let settings = Settings { mode, instruction_set, seed, reducer, ..Settings::default() };
            let found = reduced_basis(ring, generators, Part::Whole, &settings).unwrap();
            assert!(found.into_modular() == expected, "{ring:?}, {mode:?}, seed {seed}");
        }
    }
}

/// The minimal basis, from nothing but the trace and the generators' coefficients.
fn replay(ring: &Ring, generators: &[ModularPolynomial], trace: &Trace) -> Vec<ModularPolynomial> {
    let field = ring.field;
    let monic = |row: Vec<u32>| {
        let scale = row.iter().find(|&&c| c != 0).map_or(0, |&lead| field.inverse(lead));
        row.iter().map(|&c| field.multiply(c, scale)).collect::<Vec<_>>()
    };
    let first = zip(generators, &trace.supports).map(|(generator, support)| {
        let like = |monomial| generator.terms().filter(move |term| term.0 == monomial);
        let sum = |monomial| like(monomial).fold(0, |sum, term| field.add(sum, term.1));
        monic(support.chunks(ring.variables).map(sum).collect())
    });
    let mut values: Vec<Vec<u32>> = first.collect();
    for round in &trace.rounds {
        let terms = |row: &Row| zip(row.columns.clone(), values[row.polynomial].clone()).collect();
        let mut pivots: BTreeMap<u32, Vec<(u32, u32)>> =
            round.reducers.iter().map(|row| (row.columns[0], terms(row))).collect();
        let reduce = |row: &[(u32, u32)], pivots: &BTreeMap<u32, Vec<(u32, u32)>>| {
            let mut dense = vec![0; round.columns];
            row.iter().for_each(|&(column, c)| dense[column as usize] = c);
            for (&lead, pivot) in pivots {
                let factor = field.negate(dense[lead as usize]);
                for &(column, c) in pivot.iter().take_while(|_| factor != 0) {
                    dense[column as usize] =
                        field.add(dense[column as usize], field.multiply(factor, c));
                }
            }
            dense
        };
        for row in &round.rows {
            let rest = zip(0.., monic(reduce(&terms(row), &pivots))).filter(|term| term.1 != 0);
            let rest: Vec<_> = rest.collect();
            pivots.insert(rest.first().expect("every row gives a pivot").0, rest);
        }
        assert_eq!(round.rows.len(), round.results.len());
        for columns in &round.results {
            let mut dense = reduce(&pivots[&columns[0]][1..], &pivots);
            dense[columns[0] as usize] = 1;
            assert!(
                (0..)
                    .zip(&dense)
                    .filter(|term| *term.1 != 0)
                    .map(|term| term.0)
                    .eq(columns.clone())
            );
            values.push(columns.iter().map(|&column| dense[column as usize]).collect());
        }
    }
    let polynomial = |&i: &usize| ModularPolynomial {
        exponents: trace.supports[i].clone(),
        coefficients: values[i].clone(),
    };
    let minimal: Vec<_> = trace.basis.iter().map(polynomial).collect();
    let leads = leading_monomials(ring, generators, Part::Whole, &Settings::default()).unwrap();
    assert!(minimal.iter().map(|f| &f.exponents[..ring.variables]).eq(&leads));
    minimal
}

#[test]
fn settings_agree_on_random_ideals() {
    for seed in 0..300 {
        let (ring, generators) = random_ideal(&mut Rng::with_seed(seed));
        assert_all_settings_agree(&ring, &generators, seed);
    }
}

#[test]
fn settings_agree_on_matrices_of_many_blocks() {
    for prime in PRIMES {
        let (ring, generators) = modulo(prime, Order::Grevlex, &cyclic(6));
        assert_all_settings_agree(&ring, &generators, 0);
    }
}

#[test]
fn settings_agree_on_crowds_of_generators() {
    // Random multiples of a few polynomials, from which degrees fall.
    for (seed, few) in
        ["x*y - z, z^2 - w, x - w + 1", "x^2 - y*z, y*w - 1", "x*y - 1, x"].iter().enumerate()
    {
        let (random, few) = (&mut Rng::with_seed(seed as u64), parse("x,y,z,w,s,t", few));
        let mut multiple = |f: &Polynomial| {
            let monomial =
                |random: &mut Rng| (0..6).map(|_| random.u32(..3) / 2 * random.u32(1..3)).collect();
            f * &Polynomial::from_terms(6, [1, 2].map(|c| (monomial(random), c.into())))
        };
        let crowd: Vec<_> = few.iter().cycle().take(300).map(&mut multiple).collect();
        for prime in [2, 65521] {
            let (ring, generators) = modulo(prime, Order::Grevlex, &crowd);
            assert_all_settings_agree(&ring, &generators, 0);
        }
    }
}

#[test]
fn thread_counts_agree() {
    for prime in [2, (1 << 31) - 1] {
        let (ring, generators) = modulo(prime, Order::Grevlex, &cyclic(7));
        let compute = |threads, mode| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let settings = Settings { mode, ..Settings::default() };
            pool.install(|| reduced_basis(&ring, &generators, Part::Whole, &settings)).unwrap()
        };
        let expected = compute(1, Mode::Exact).into_modular();
        assert!(prime == 2 || expected.len() == 209);
        assert!(compute(3, Mode::Exact).into_modular() == expected);
        assert!(compute(5, Mode::Probabilistic).into_modular() == expected);
    }
}

#[test]
fn degrees_may_outgrow_every_packing() {
    // The degree overflows in the input, in a least common multiple, or in a reducer's tail.
    let cases = [
        (Order::Grevlex, "x^40000 - y, x^39999*y", "y^2, x^39999*y, x^40000 - y"),
        (Order::Grevlex, "x^100*y - 1, x*y^100", "1"),
        (Order::Eliminate(1), "x - y^100, x^3 - 1", "y^300 - 1, x - y^100"),
        (Order::Eliminate(1), "x - y^120, x^300", "y^36000, x - y^120"),
    ];
    for (order, generators, expected) in cases {
        let found =
            rational_basis(order, &parse("x,y", generators), Part::Whole, &Settings::default());
        assert_eq!(found.unwrap(), parse("x,y", expected));
    }
    // Eight variables start with narrower fields.
    let eight = |text| parse("x,a,b,c,d,e,f,y", text);
    let found = rational_basis(
        Order::Grevlex,
        &eight("x^40 - y, x*y^30"),
        Part::Whole,
        &Settings::default(),
    );
    assert_eq!(found.unwrap(), eight("y^31, x*y^30, x^40 - y"));
    let ring = Ring { field: Field::new(7), variables: 2, order: Order::Eliminate(1) };
    let polynomial = |exponents: &[u32]| ModularPolynomial {
        exponents: exponents.to_vec(),
        coefficients: vec![1; exponents.len() / 2],
    };
    let error = basis(&ring, &[polynomial(&[1, 0, 0, 1 << 30]), polynomial(&[2, 0])]).unwrap_err();
    assert!(error.to_string().contains("degree of 2^31"));
}

#[test]
fn a_trial_of_reducers_stops_before_a_generation_that_exceeds_its_limit() {
    let (ring, generators) = modulo(65521, Order::Grevlex, &parse("x,y,z", "x^20 + (x+y+z+1)^19"));
    let entries = with_layout(&ring, |layout| {
        let settings = Settings::default();
        let run = f4::Run::new(ring.field, layout, &generators, &settings, settings::Aim::Speed)?;
        let (mut builder, mut leads) = (preprocessing::Builder::new(&run.basis), Vec::new());
        (0..100).try_for_each(|k| layout.pack(|i| [20, k / 10, k % 10][i], &mut leads))?;
        builder.table.insert(&leads);
        assert!(!builder.close(&divisors::Divisors::new(&run.basis), None, 10_000)?);
        Ok(builder.columns.len())
    });
    // The hundred multiples have 154,000.
    assert!(entries.unwrap() <= 10_000);
}

#[test]
fn unused_variables_change_nothing() {
    let settings = Settings::default();
    let spread = |system: &[Polynomial], variables: usize| -> Vec<_> {
        system.iter().map(|f| f.renamed(variables, |i| i * (variables - 1) / 4)).collect()
    };
    let expected = rational_basis(Order::Grevlex, &cyclic(5), Part::Whole, &settings).unwrap();
    for variables in [7, 8, 9, 16, 17, 31, 65, 300] {
        let generators = spread(&cyclic(5), variables);
        let found = rational_basis(Order::Grevlex, &generators, Part::Whole, &settings);
        assert_eq!(found.unwrap(), spread(&expected, variables));
    }
}

#[test]
fn an_unlucky_prime_at_any_place_does_no_harm() {
    let unlucky = 1_000_000_007;
    let large = Integer::from(Integer::u_pow_u(3, 100));
    // Modulo that prime a rank drops, a lead changes, a term vanishes, or a generator does.
    let cases = [
        (format!("x + y, x + {}*y, z - {large}", unlucky + 1), format!("z - {large}, y, x")),
        (format!("x + y, x + {}*y + z", unlucky + 1), format!("{unlucky}*y + z, {unlucky}*x - z")),
        (
            format!("x + y + z, y + {}*z", unlucky + 1),
            format!("y + {}*z, x - {unlucky}*z", unlucky + 1),
        ),
        (format!("{unlucky}*x, y - z/{unlucky}"), format!("{unlucky}*y - z, x")),
    ];
    for (generators, expected) in cases {
        let (generators, expected) = (parse("x,y,z", &generators), parse("x,y,z", &expected));
        for place in 0..12 {
            let mut fields: Vec<_> = rational::random_primes(place as u64).take(100).collect();
            fields[place] = Field::new(unlucky);
            let mut images = rational::images(Order::Grevlex, &generators, fields.into_iter());
            let found =
                rational::lift(&mut images, &Plain(Part::Whole), &Settings::default()).unwrap();
            assert_eq!(found.into_rational(), expected, "place {place}");
        }
    }
}

#[test]
fn a_dense_elimination_stays_at_low_degrees() {
    let (field, mut random) = (Field::new(65521), Rng::with_seed(0));
    let monomials = (0..256).map(|i| [0, 2, 4, 6].map(|shift| i >> shift & 3));
    let mut generators = vec![ModularPolynomial::default(); 4];
    for monomial in monomials.filter(|exponents| exponents.iter().sum::<u32>() <= 3) {
        generators.iter_mut().for_each(|f| f.push(&monomial, random.u32(1..65521)));
    }
    let observer = |report: &Report| assert!(report.columns < 1000, "{report:?}");
    let settings = Settings { observer: Some(&observer), ..Settings::default() };
    let ring = Ring { field, variables: 4, order: Order::Eliminate(2) };
    let leads = leading_monomials(&ring, &generators, Part::Eliminated, &settings).unwrap();
    // For 81 general points in the plane, 10 leads have degree 12 and 3 have degree 13.
    assert_eq!(leads.len(), 10 + 3);
}

#[test]
fn the_eliminated_part_of_a_curve_is_its_equation() {
    let generators = parse("t,x,y", "(1 + t^2)*x - 2*(1 - t^2), (1 + t^2)*y - 6*t");
    let found =
        rational_basis(Order::Eliminate(1), &generators, Part::Eliminated, &Settings::default());
    assert_eq!(found.unwrap(), parse("t,x,y", "9*x^2 + 4*y^2 - 36"));
}
