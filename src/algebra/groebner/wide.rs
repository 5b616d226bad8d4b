//! Bases modulo a prime from 2^31 to 2^63, whose residues fit no lane.
//!
//! The run is the usual one, but its coefficients are places in a list of residues, where place 0
//! holds zero and place 1 holds one. Only the linear algebra is its own: one row at a time.

use std::cmp::Reverse;
use std::iter::zip;
use std::time::Instant;

use eliminant_kernels::rows::{Row, Rows};
use rug::Integer;

use super::f4::Run;
use super::linear::{Echelon, Sparse, System, enough_dependent};
use super::matrix::Matrix;
use super::monomial::{Layout, Outcome, with_layout};
use super::powers::{self, Divide, WideTerms, multiply};
use super::settings::Aim;
use super::{Order, Part, Reduced, Ring, Settings};
use crate::algebra::arithmetic::Field;
use crate::algebra::polynomial::{ModularPolynomial, Polynomial};
use crate::algebra::{interrupt, threads};
use crate::{Error, Result};

/// The most places: they pass for centred residues modulo 2^31 - 1.
const PLACES: usize = 1 << 30;

/// Nonzero residues in ascending columns.
type Terms = Vec<(u32, u64)>;

struct Residues {
    prime: u64,
    list: Vec<u64>,
}

/// The reduced basis. No denominator of a generator may be a multiple of the prime.
pub fn wide_basis(
    prime: u64,
    (variables, order): (usize, Order),
    generators: &[Polynomial],
    part: Part,
    settings: &Settings,
) -> Result<Reduced<u64>> {
    let ring = Ring { field: Field::new((1 << 31) - 1), variables, order };
    with_layout(&ring, |layout| {
        let mut images = Vec::from_iter(generators.iter().map(|f| image(prime, f)));
        let complete =
            |generators: &[WideTerms]| Wide::new(prime, &ring, layout, generators, settings);
        if layout.bits >= 16 {
            powers::lower(prime, &mut images, complete)?;
        }
        complete(&images)?.reduced(part)
    })
}

fn inverse(prime: u64, number: Integer) -> u64 {
    number.invert(&prime.into()).expect("it is no multiple of the prime").to_u64_wrapping()
}

fn image(prime: u64, f: &Polynomial) -> WideTerms {
    let terms = f.terms().map(|(exponents, coefficient)| {
        let numerator = Integer::from(coefficient.numer() % prime) + prime;
        let scale = inverse(prime, coefficient.denom().clone());
        (exponents.to_vec(), multiply(prime, numerator.to_u64_wrapping(), scale))
    });
    terms.filter(|&(_, residue)| residue != 0).collect()
}

/// A finished run.
struct Wide<'a> {
    run: Run<'a>,
    residues: Residues,
}

impl<'a> Wide<'a> {
    fn new(
        prime: u64,
        ring: &Ring,
        layout: &Layout,
        generators: &[WideTerms],
        settings: &Settings<'a>,
    ) -> Outcome<Self> {
        let mut residues = Residues { prime, list: vec![0, 1] };
        let generators = Vec::from_iter(generators.iter().cloned().map(|mut terms| {
            terms.sort_by_cached_key(|(exponents, _)| Reverse(ring.order.key(exponents)));
            residues.make_monic(&mut terms);
            residues.placed(terms)
        }));
        let mut run = Run::new(ring.field, layout, &generators, settings, Aim::Speed)?;
        let random = &mut fastrand::Rng::with_seed(settings.seed);
        while let Some(round) = run.prepare()? {
            let (start, system) = (Instant::now(), round.matrix.with(&run.basis.coefficients));
            let (count, most) = (system.targets.rows.len(), round.most_pivots);
            let combines = settings.mode.combines(count, most);
            let mut rows = residues.echelon(&system, most, combines.then(|| random.u64(..)));
            if combines && !settings.mode.accepts(rows.len(), most) {
                rows = residues.echelon(&system, most, None);
            }
            let pivots = rows.iter().map(|row| residues.store(row)).collect();
            if residues.list.len() >= PLACES {
                return Err(
                    Error::failed("modulo such a prime, a basis has room for 2^30 terms").into()
                );
            }
            run.absorb(round, Echelon { pivots, independent: None }, start)?;
        }
        Ok(Self { run, residues })
    }

    fn reduced(&self, part: Part) -> Outcome<Reduced<u64>> {
        let Self { run, residues } = self;
        let matrix = Matrix::of_elements(&run.basis, &run.basis.sorted(part))?;
        let system = matrix.with(&run.basis.coefficients);
        let (rows, targets) = (residues.tails(&system), system.targets);
        let whole = |(row, tail): (&Row, Terms)| [(row.lead, 1)].into_iter().chain(tail).unzip();
        let polynomials = zip(targets.rows, rows).rev().map(whole).collect();
        Ok(Reduced { monomials: matrix.exponents(&run.basis.layout), polynomials })
    }
}

impl Divide for Wide<'_> {
    fn normal_form(&mut self, f: WideTerms) -> Outcome<WideTerms> {
        let (basis, f) = (&self.run.basis, self.residues.placed(f));
        let (matrix, own) = Matrix::of_polynomials(basis, self.run.solver.field, &[f])?;
        let rest =
            self.residues.tails(&matrix.with(&[&basis.coefficients[..], &own].concat())).concat();
        let monomial = |column: u32| basis.layout.at(&matrix.monomials, column as usize);
        Ok(rest.into_iter().map(|(column, x)| (basis.layout.unpack(monomial(column)), x)).collect())
    }
}

impl Residues {
    fn make_monic<T>(&self, terms: &mut [(T, u64)]) {
        let scale = terms.first().map_or(1, |(_, lead)| inverse(self.prime, (*lead).into()));
        terms.iter_mut().for_each(|(_, residue)| *residue = multiply(self.prime, *residue, scale));
    }

    fn place(&mut self, residue: u64) -> u32 {
        if residue != 1 {
            self.list.push(residue);
        }
        if residue == 1 { 1 } else { self.list.len() as u32 - 1 }
    }

    fn placed(&mut self, terms: WideTerms) -> ModularPolynomial {
        let mut image = ModularPolynomial::default();
        terms
            .into_iter()
            .for_each(|(exponents, residue)| image.push(&exponents, self.place(residue)));
        image
    }

    fn store(&mut self, row: &Terms) -> Sparse {
        let (columns, coefficients) =
            row.iter().map(|&(column, x)| (column, self.place(x) as i32)).unzip();
        Sparse { columns, coefficients }
    }

    /// Sums stay below prime^2, which is below 2^126.
    #[inline]
    fn add(&self, dense: &mut [u128], factor: u64, terms: impl Iterator<Item = (u32, u64)>) {
        let square = u128::from(self.prime).pow(2);
        for (column, residue) in terms {
            let sum = dense[column as usize] + u128::from(factor) * u128::from(residue);
            dense[column as usize] = sum.min(sum.wrapping_sub(square));
        }
    }

    fn add_tail(&self, dense: &mut [u128], factor: u64, rows: &Rows, row: &Row) {
        let (columns, places) = rows.tail(row);
        self.add(
            dense,
            factor,
            zip(columns, places).map(|(&c, &place)| (c, self.list[place as usize])),
        );
    }

    /// Empties a row. `subtract` may add a pivot's tail times a factor, and tells whether it has.
    fn drain(
        &self,
        dense: &mut [u128],
        mut subtract: impl FnMut(&mut [u128], usize, u64) -> bool,
    ) -> Terms {
        let mut rest = Vec::new();
        for column in 0..dense.len() {
            if dense[column] != 0 {
                let residue = (std::mem::take(&mut dense[column]) % u128::from(self.prime)) as u64;
                if residue != 0 && !subtract(dense, column, self.prime - residue) {
                    rest.push((column as u32, residue));
                }
            }
        }
        rest
    }

    /// Of so many rows, which `fill` writes into zeros.
    fn remainders(
        &self,
        pivots: &Rows,
        count: usize,
        fill: impl Fn(usize, &mut [u128]) + Sync,
    ) -> Vec<Terms> {
        threads::map(threads::are_worth(count * pivots.width * 10), count, |number| {
            interrupt::poll();
            let (mut dense, mut later) = (vec![0; pivots.width], pivots.rows);
            fill(number, &mut dense);
            self.drain(&mut dense, |dense, column, factor| {
                later =
                    &later[later.iter().take_while(|row| (row.lead as usize) < column).count()..];
                let pivot = later.first().filter(|row| row.lead as usize == column);
                pivot.inspect(|row| self.add_tail(dense, factor, pivots, row)).is_some()
            })
        })
    }

    /// Those of the targets' tails.
    fn tails(&self, System { reducers, targets }: &System) -> Vec<Terms> {
        self.remainders(reducers, targets.rows.len(), |number, dense| {
            self.add_tail(dense, 1, targets, &targets.rows[number]);
        })
    }

    /// The reduced echelon form, of random combinations if there is a seed for them.
    fn echelon(
        &self,
        system: &System,
        most_pivots: Option<usize>,
        seed: Option<u64>,
    ) -> Vec<Terms> {
        let System { reducers, targets } = system;
        let (count, batch) = (targets.rows.len(), 2 * rayon::current_num_threads());
        let (mut pivots, mut dense) = (vec![Terms::new(); targets.width], vec![0; targets.width]);
        let mut reduced = |pivots: &[Terms], row: &[(u32, u64)]| {
            self.add(&mut dense, 1, row.iter().copied());
            self.drain(&mut dense, |dense, column, factor| {
                self.add(dense, factor, pivots[column].iter().skip(1).copied());
                !pivots[column].is_empty()
            })
        };
        let (mut done, mut rank, enough) = (0, 0, enough_dependent(self.prime));
        while Some(rank) != most_pivots
            && if seed.is_some() { done - rank < enough } else { done < count }
        {
            let size = if seed.is_some() { batch } else { (count - done).min(16 * batch) };
            let rows = self.remainders(reducers, size, |number, dense| {
                let mut random =
                    seed.map(|seed| fastrand::Rng::with_seed(seed ^ (done + number) as u64).fork());
                let rows =
                    if seed.is_some() { targets.rows } else { &targets.rows[done + number..][..1] };
                for row in rows {
                    let factor = random.as_mut().map_or(1, |random| random.u64(..self.prime));
                    self.add(dense, factor, [(row.lead, 1)].into_iter());
                    self.add_tail(dense, factor, targets, row);
                }
            });
            for row in rows.iter().filter(|row| !row.is_empty()) {
                let mut rest = reduced(&pivots, row);
                self.make_monic(&mut rest);
                if let Some(&(lead, _)) = rest.first() {
                    (pivots[lead as usize], rank) = (rest, rank + 1);
                }
            }
            done += size;
        }
        for lead in (0..pivots.len()).rev() {
            if let Some((&first, tail)) = pivots[lead].split_first() {
                pivots[lead] = [first].into_iter().chain(reduced(&pivots, tail)).collect();
            }
        }
        pivots.retain(|row| !row.is_empty());
        pivots
    }
}
