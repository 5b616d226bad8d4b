//! The lattice that the differences of a target's exponents span, beyond the strides of its axes.
//!
//! A few terms, read off curves, span a sublattice. If its index is finite, it has finitely many
//! congruences (w, m), and those of the lattice are among them. With z a primitive m-th root of
//! unity, w.a = r mod m holds for all exponents a of a polynomial f exactly if f(z^w x) = z^r f(x).
//! Each polynomial of the target may have its own r.

use std::ops::RangeInclusive;

use rug::Integer;
use rustc_hash::FxHashMap;

use super::terms::{point_cost, point_specializations};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::lattice::{Rows, echelon, orthogonal};
use crate::algebra::orbit::orbit;
use crate::engine::backend::Engine;
use crate::engine::grid::{Congruence, Lattice};
use crate::engine::interpolate::Target;
use crate::engine::interpolate::probe::{Probe, Sampled, Stop};
use crate::engine::run::Run;
use crate::engine::sparse::{Axis, Curves, Roots, search_field};
use crate::engine::tape::PRIME_BITS;

/// A curve is so short that the points allowed suffice for `start()` curves. The search ends after
/// `end()` curves.
const CURVES: RangeInclusive<usize> = 3..=12;

/// However large the job, the search takes at most so many products of a tape, a third of a second.
const MAX_COST: f64 = 2e9;

/// The most terms of one curve that are used. More would hardly span more.
const CURVE_TERMS: usize = 256;

/// Up to so many candidates are tried one by one. Of more, only generators are.
const MAX_CANDIDATES: u32 = 256;

/// The largest order of a root of unity, which leaves hundreds of primes that have one.
const MAX_ORDER: u32 = 1 << 16;

/// The lattice, if it is found with about so many specializations, and those that were taken.
pub fn lattice(
    target: &Target,
    axes: &[Axis],
    specializations: f64,
    run: &mut Run,
) -> Result<(Option<Lattice>, f64)> {
    let allowed = (specializations / point_specializations(target))
        .min(MAX_COST / point_cost(target)) as usize;
    let mut search = Search { target, axes, allowed, points: 0, run };
    match search.lattice() {
        Err(Stop::Error(error)) => Err(error),
        found => Ok((found.ok().flatten(), search.points as f64 * point_specializations(target))),
    }
}

struct Search<'a, 'r> {
    target: &'a Target,
    axes: &'a [Axis],
    /// Points, and those taken so far.
    allowed: usize,
    points: usize,
    run: &'a mut Run<'r>,
}

impl Search<'_, '_> {
    fn lattice(&mut self) -> Sampled<Option<Lattice>> {
        let Some((basis, index)) = self.spanned()?.filter(|(_, index)| *index > 1) else {
            return Ok(None);
        };
        let Some((modulus, generators)) = congruences_of(&basis, &index) else { return Ok(None) };
        let candidates = match index <= MAX_CANDIDATES {
            true => combinations(&generators, modulus),
            false => generators,
        };
        Ok(Lattice::new(&self.confirmed(candidates, modulus)?))
    }

    /// An echelon basis of what some differences of exponents span, and its index if that is finite.
    fn spanned(&mut self) -> Sampled<Option<(Rows, Integer)>> {
        let (axes, mut random) = (self.axes, self.run.random.fork());
        let roots = || Roots::new(search_field(&mut random));
        let Some(curves) = Curves::new(
            axes,
            self.target.degrees.len(),
            self.target.degree(),
            self.allowed / CURVES.start(),
            roots,
        ) else {
            return Ok(None);
        };
        let unit = |i: usize| (0..axes.len()).map(|j| Integer::from(i == j)).collect();
        let mut basis: Rows = (0..axes.len()).filter(|&i| axes[i].extent == 1).map(unit).collect();
        let (mut origins, mut index) = (FxHashMap::default(), None);
        for _ in 0..*CURVES.end() {
            let curve = curves.random(&mut random);
            let (cosets, mut differences) = (curve.cosets(), Vec::<Vec<i32>>::new());
            if self.points + cosets.size() > self.allowed {
                break;
            }
            let values = self.values(curves.roots.field, &cosets.points(0..cosets.size()))?;
            for (output, terms) in curve.terms(values).into_iter().enumerate() {
                for term in terms {
                    let origin = origins.entry(output).or_insert_with(|| term.clone());
                    let pairs = term.iter().zip(origin);
                    differences.push(pairs.map(|(&a, b)| i32::from(a) - i32::from(*b)).collect());
                }
            }
            random.shuffle(&mut differences);
            differences.truncate(CURVE_TERMS);
            for rows in differences.chunks(axes.len() + 2) {
                basis.extend(rows.iter().map(|row| row.iter().map(|&a| a.into()).collect()));
                basis = echelon(basis);
                let diagonal = basis.iter().enumerate().map(|(i, row)| &row[i]);
                index = (basis.len() == axes.len()).then(|| diagonal.product::<Integer>());
                if index.as_ref().is_some_and(|index| *index == 1) {
                    break;
                }
            }
            if index.as_ref().is_some_and(|index| *index <= MAX_CANDIDATES) {
                break;
            }
        }
        Ok(index.map(|index| (basis, index)))
    }

    /// The weights whose congruences hold, at two random points.
    fn confirmed(&mut self, candidates: Vec<Vec<u32>>, modulus: u32) -> Sampled<Vec<Congruence>> {
        // An axis counts its exponents in strides, so its roots have a larger order.
        let strides = self.axes.iter().fold(Integer::from(1), |lcm, axis| lcm.lcm_u(axis.stride));
        let Some(order) = (strides * modulus).to_u32().filter(|&order| order <= MAX_ORDER) else {
            return Ok(Vec::new());
        };
        let (field, root) = primes::random_with_root(PRIME_BITS, order, &mut self.run.random);
        let powers = field.powers(field.power(root, (order / modulus).into()), modulus as usize);
        let logarithms: FxHashMap<u32, u32> = powers.into_iter().zip(0..).collect();
        let width = self.target.degrees.len();
        let mut residues = || {
            let point = field.random(self.axes.len(), &mut self.run.random);
            let turned = |((&x, axis), &weight): ((&u32, &Axis), &u32)| {
                let phase = order / modulus / axis.stride * weight;
                field.multiply(x, field.power(root, phase.into()))
            };
            let images = candidates.iter().flat_map(|w| point.iter().zip(self.axes).zip(w));
            let points: Vec<_> = point.iter().copied().chain(images.map(turned)).collect();
            let values = self.values(field, &points)?;
            let residue = |(&image, &value): (&u32, &u32)| match field.checked_inverse(value) {
                Some(inverse) => logarithms.get(&field.multiply(image, inverse)).copied(),
                None => (image == 0).then_some(0),
            };
            let of_row = |row: &[u32]| row.iter().zip(&values).map(residue).collect();
            Sampled::Ok(values.chunks(width).skip(1).map(of_row).collect::<Vec<Option<Vec<_>>>>())
        };
        let (first, second) = (residues()?, residues()?);
        let agreed =
            first.into_iter().zip(second).map(|(a, b)| a.filter(|a| Some(a) == b.as_ref()));
        let congruence = |(weights, residues): (_, Option<_>)| {
            Some(Congruence { weights, modulus, residues: residues? })
        };
        Ok(candidates.into_iter().zip(agreed).filter_map(congruence).collect())
    }

    fn values(&mut self, field: Field, points: &[u32]) -> Sampled<Vec<u32>> {
        let (count, engine) = (points.len() / self.axes.len(), Engine::processor());
        self.points += count;
        let seed = self.run.provenance.seed;
        Probe::new(self.target, None, &engine, field, seed).ok_or(Stop::Unlucky)?.values(points)
    }
}

/// The least modulus for the congruences of a lattice, and weights that generate them. `None` if that
/// modulus is too large.
fn congruences_of(basis: &Rows, index: &Integer) -> Option<(u32, Vec<Vec<u32>>)> {
    let axes = basis.len();
    let with_multiple = |(i, row): (usize, &Vec<Integer>)| {
        let multiple = (0..axes).map(|j| Integer::from(index * u32::from(i == j)));
        row.iter().cloned().chain(multiple).collect()
    };
    let mut solutions =
        orthogonal(&basis.iter().enumerate().map(with_multiple).collect(), 2 * axes);
    solutions.iter_mut().for_each(|solution| solution.truncate(axes));
    let content = solutions.iter().flatten().fold(index.clone(), |gcd, weight| gcd.gcd(weight));
    let modulus = Integer::from(index / &content).to_u32().filter(|&m| m <= MAX_ORDER)?;
    let reduced = |w: Vec<Integer>| w.into_iter().map(|w| (w / &content).mod_u(modulus)).collect();
    Some((modulus, solutions.into_iter().map(reduced).collect()))
}

/// All sums of these weights.
fn combinations(generators: &[Vec<u32>], modulus: u32) -> Vec<Vec<u32>> {
    let plus = |sum: &Vec<u32>, other: &Vec<u32>| {
        sum.iter().zip(other).map(|(a, b)| (a + b) % modulus).collect()
    };
    orbit(vec![0; generators[0].len()], generators, usize::MAX, plus).unwrap_or_default()
}
