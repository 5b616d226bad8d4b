use std::sync::Mutex;

use fastrand::Rng;

use super::super::f4::Run;
use super::super::monomial::with_layout;
use super::super::settings::Aim;
use super::super::{Completed, Extent, Order, Part, Plain, Ring, rational};
use super::*;
use crate::algebra::polynomial::{ModularPolynomial, Polynomial};

/// The reduced basis by pairs alone, or by signatures alone if those do not give up.
fn reduced(
    ring: &Ring,
    generators: &[ModularPolynomial],
    signed: bool,
) -> Option<Vec<ModularPolynomial>> {
    let settings = Settings::default();
    let found = with_layout(ring, |layout| {
        let mut run = Run::new(ring.field, layout, generators, &settings, Aim::Speed)?;
        if signed {
            let start = Basis::new(ring.field, layout, generators, Aim::Speed)?;
            let Some(found) = complete(ring.field, start, &settings, false)? else {
                return Ok(None);
            };
            run.adopt(found.basis, found.products);
        }
        run.complete(drop)?;
        Ok(Some(run.interreduce(Part::Whole)?.0.into_modular()))
    });
    found.unwrap()
}

fn image(prime: u32, system: &[Polynomial]) -> (Ring, Vec<ModularPolynomial>) {
    let ring =
        Ring { field: Field::new(prime), variables: system[0].variables(), order: Order::Grevlex };
    (ring, system.iter().map(|f| f.modulo(&ring.field).unwrap()).collect())
}

/// Noonburg's network of six cells, with this weight in the first equation and 10 in the others.
fn network(weight: u32) -> Vec<Polynomial> {
    let monomial = |factors: &[usize]| {
        (0..6).map(|i| factors.iter().filter(|&&factor| factor == i).count() as u32).collect()
    };
    let equation = |k: usize| {
        let weight = |i| if (k, i) == (0, 1) { weight } else { 10 };
        let cubes = (0..6).filter(|&i| i != k).map(|i| (monomial(&[k, i, i]), weight(i).into()));
        Polynomial::from_terms(
            6,
            cubes.chain([(monomial(&[k]), (-11).into()), (monomial(&[]), 10.into())]),
        )
    };
    (0..6).map(equation).collect()
}

#[test]
fn signatures_give_the_bases_that_pairs_give() {
    let mut finished = 0;
    for seed in 0..600 {
        // Degrees fall, leads repeat and divide each other, and monomials take up to three words.
        let random = &mut Rng::with_seed(seed);
        let (used, step) = (random.usize(2..=5), random.usize(1..=4));
        let mut term = |degree| {
            let mut exponents = vec![0; used * step];
            (0..random.u32(..=degree)).for_each(|_| exponents[step * random.usize(..used)] += 1);
            (exponents, random.i32(1..100).into())
        };
        let mut generator = |_| Polynomial::from_terms(used * step, [4, 4, 3].map(&mut term));
        let system: Vec<_> = (0..used + seed as usize % 3 - 1).map(&mut generator).collect();
        let (ring, mut generators) = image([2, 3, 101, (1 << 31) - 1][seed as usize % 4], &system);
        generators.retain(|generator| generator.coefficients.iter().any(|&c| c != 0));
        if let Some(found) = reduced(&ring, &generators, true) {
            assert!(Some(found) == reduced(&ring, &generators, false), "seed {seed}");
            finished += 1;
        }
    }
    assert!(finished > 400, "{finished}");
}

#[test]
fn a_sparse_run_switches_and_reduces_few_rows_to_zero() {
    let ((ring, generators), rounds) = (image(65521, &network(10)), Mutex::new(Vec::new()));
    let observer = |report: &Report| rounds.lock().unwrap().push(report.pairs);
    let settings = Settings { observer: Some(&observer), ..Settings::default() };
    let found =
        Completed::new(&ring, &generators, &settings).unwrap().reduced(Part::Whole).unwrap();
    let rows: usize = rounds.into_inner().unwrap().into_iter().sum();
    assert!(rows < 3 * found.polynomials.len(), "{rows}");
    assert!(Some(found.into_modular()) == reduced(&ring, &generators, false));
}

#[test]
fn only_a_complete_replay_sees_a_row_that_no_longer_comes_to_zero() {
    // The second generator is a multiple of the first modulo 7 alone.
    let system =
        [1, 8].map(|c| Polynomial::from_terms(2, [(vec![1, 0], 1.into()), (vec![0, 1], c.into())]));
    let ((ring, generators), settings) = (image(7, &system), Settings::default());
    let by_pairs = Completed::recorded(&ring, &generators, &settings).unwrap();
    let signed = with_layout(&ring, |layout| {
        let start = Basis::new(ring.field, layout, &generators, Aim::Speed)?;
        let Finished { basis, steps, .. } = complete(ring.field, start, &settings, true)?.unwrap();
        let last = Matrix::of_elements(&basis, &basis.minimal)?;
        Ok(super::super::record::Record::new(layout.clone(), None, steps, last, Vec::new()))
    });
    let (other, generators) = image(11, &system);
    for record in [by_pairs.record_basis(Part::Whole).unwrap().1, signed.unwrap()] {
        let fits =
            |extent| record.replay(other.field, &generators, extent, &settings).unwrap().is_some();
        assert_eq!([Extent::Productive, Extent::Complete].map(fits), [true, false]);
    }
}

#[test]
fn a_prime_that_makes_the_system_symmetric_does_no_harm() {
    let (unlucky, settings) = (1_000_003, Settings::default());
    let system = network(10 + unlucky);
    let fields = [Field::new(unlucky)].into_iter().chain(rational::random_primes(1));
    let images = &mut rational::images(Order::Grevlex, &system, fields);
    let found = rational::lift(images, &Plain(Part::Whole), &settings).unwrap();
    let residues = |f: Polynomial| f.modulo(&Field::new(65521)).unwrap();
    let (ring, generators) = image(65521, &system);
    let lifted: Vec<_> = found.into_rational().into_iter().map(residues).collect();
    let expected = reduced(&ring, &generators, false).unwrap();
    assert_eq!(lifted.len(), expected.len());
    assert!(reduced(&ring, &lifted, false) == Some(expected));
}
