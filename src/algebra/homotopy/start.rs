//! First solutions, with parameters to match, by the Gauss-Newton method from random points.

use std::f64::consts::TAU;
use std::iter::zip;
use std::ops::Range;

use super::Complex;
use super::circuit::{Circuit, Value, ZERO};
use super::disc::{Disc, modulus};
use super::enclosure::{Enclosure, eliminate};
use super::family::Compiled;
use super::listing::Listing;
use crate::algebra::interrupt;

const STEPS: usize = 60;

/// With a uniform argument, and a logarithm of its size within `spread` of zero.
pub fn scattered(count: usize, spread: f64, random: &mut fastrand::Rng) -> Vec<Complex> {
    let mut draw =
        |_| Complex::from_polar((spread * (2.0 * random.f64() - 1.0)).exp(), TAU * random.f64());
    (0..count).map(&mut draw).collect()
}

/// Any number of equations, with their derivatives by all inputs.
struct Locus {
    count: usize,
    listing: Listing,
}

impl Locus {
    fn new(circuit: &Circuit, values: &[Value], only_in: usize) -> Self {
        let mut circuit = circuit.clone();
        let columns = circuit.derivatives(values, 0..circuit.inputs);
        let is_kept = |k: &usize| columns[only_in..].iter().all(|column| column[*k] == ZERO);
        let kept = Vec::from_iter((0..values.len()).filter(is_kept));
        let row = |&k: &usize| columns.iter().map(move |column| column[k]).chain([values[k]]);
        Self {
            count: kept.len(),
            listing: Listing::new(&circuit, &Vec::from_iter(kept.iter().flat_map(row))),
        }
    }

    /// Orthonormal combinations of the gradients in some inputs, each with its value last. An input is
    /// measured in its own size. Then the largest value that no combination accounts for, over its whole gradient.
    fn orthonormal(
        &self,
        point: &[Complex],
        free: Range<usize>,
    ) -> Option<(Vec<Vec<Complex>>, f64)> {
        let (mut basis, mut rest) = (Vec::<Vec<Complex>>::new(), 0.0f64);
        let length =
            |row: &[Complex]| row[..free.len()].iter().map(Complex::norm_sqr).sum::<f64>().sqrt();
        let values = self.listing.at(point).filter(|all| all.iter().all(|z| z.is_finite()))?;
        for row in values.chunks(point.len() + 1) {
            let whole: f64 = zip(row, point).map(|(&slope, &z)| modulus(slope) * scale(z)).sum();
            let scaled = free.clone().map(|k| row[k] * scale(point[k]));
            let mut row = Vec::from_iter(scaled.chain([row[point.len()]]));
            let before = length(&row);
            for other in basis.iter().chain(&basis) {
                let part: Complex = zip(&row[..free.len()], other).map(|(a, b)| a * b.conj()).sum();
                zip(&mut row, other).for_each(|(a, b)| *a -= part * b);
            }
            match length(&row) {
                after if after > 1e-7 * before => {
                    basis.push(row.iter().map(|z| z / after).collect())
                }
                _ => rest = rest.max(modulus(row[free.len()]) / whole.max(1e-100)),
            }
        }
        Some((basis, rest))
    }

    /// Moves some inputs onto the locus.
    fn settle(&self, point: &mut [Complex], free: Range<usize>) -> Option<()> {
        for _ in 0..STEPS {
            interrupt::poll();
            let step = self.step(point, free.clone())?;
            let size = step.iter().map(|&z| modulus(z)).fold(0.0, f64::max);
            zip(&mut point[free.clone()], step)
                .for_each(|(z, step)| *z -= step * scale(*z) / size.max(1.0));
            if size < 1e-11 {
                return (self.orthonormal(point, free)?.1 < 1e-7).then_some(());
            }
        }
        None
    }

    /// The shortest step that solves the linear equations, or, where those are dependent, nearly does.
    fn step(&self, point: &[Complex], free: Range<usize>) -> Option<Vec<Complex>> {
        let values = self.listing.at(point)?;
        let row = |row: &[Complex]| {
            let scaled = Vec::from_iter(free.clone().map(|k| row[k] * scale(point[k])));
            let length = scaled.iter().map(Complex::norm_sqr).sum::<f64>().sqrt();
            // An equation that these inputs do not move is left out.
            let length = if length > 1e-100 { length } else { 1e100 };
            (Vec::from_iter(scaled.iter().map(|z| z / length)), row[point.len()] / length)
        };
        let rows = Vec::from_iter(values.chunks(point.len() + 1).map(row));
        // Levenberg's damping, which fades with the residual.
        let damping =
            (1e-3 * rows.iter().map(|(_, value)| value.norm_sqr()).sum::<f64>()).clamp(1e-12, 1e-3);
        let normal = |(i, (a, value)): (usize, &(Vec<Complex>, Complex))| {
            let products =
                rows.iter().map(|(b, _)| zip(a, b).map(|(a, b)| a * b.conj()).sum::<Complex>());
            let mut row = Vec::from_iter(products.chain([*value]).map(|z| Disc::around(z, 0)));
            row[i].centre += damping;
            row
        };
        let solved = eliminate(rows.iter().enumerate().map(normal).collect(), self.count, true)?;
        let entry = |k: usize| {
            zip(&rows, &solved).map(|((row, _), y)| row[k].conj() * y[self.count].centre).sum()
        };
        Some((0..free.len()).map(entry).collect())
            .filter(|step: &Vec<Complex>| step.iter().all(|z| z.is_finite()))
    }
}

fn scale(z: Complex) -> f64 {
    modulus(z) + 0.1
}

/// The rank of the gradients of some values, at each of their common zeros that a try finds off the
/// coordinate hyperplanes.
pub fn ranks_on(
    circuit: &Circuit,
    values: &[Value],
    tries: usize,
    random: &mut fastrand::Rng,
) -> Vec<usize> {
    let (size, locus) = (circuit.inputs, Locus::new(circuit, values, circuit.inputs));
    let rank = |_| {
        let mut point = scattered(size, 1.0, random);
        locus.settle(&mut point, 0..size)?;
        point.iter().all(|&z| modulus(z) > 1e-4).then_some(())?;
        Some(locus.orthonormal(&point, 0..size)?.0.len())
    };
    (0..tries).filter_map(rank).collect()
}

pub struct Starter {
    /// The conditions on the unknowns alone, and all.
    loci: [Locus; 2],
}

impl Starter {
    pub fn new(Compiled { family, unknowns, parameters, .. }: &Compiled) -> Self {
        let values = [&family.equations[..], &family.relations].concat();
        Self {
            loci: [*unknowns, unknowns + parameters]
                .map(|only_in| Locus::new(&family.circuit, &values, only_in)),
        }
    }

    /// The unknowns, and then the parameters. Attempts differ in the sizes that they draw and, for a family
    /// that may be reducible, in what they move.
    pub fn pair(
        &self,
        compiled: &Compiled,
        attempt: usize,
        random: &mut fastrand::Rng,
    ) -> Option<Vec<Complex>> {
        let Compiled { family, unknowns, parameters, .. } = compiled;
        let (size, total) = (*unknowns, unknowns + parameters);
        let mut point = scattered(size, [0.5, 1.0, 2.0, 5.0, 12.0][attempt % 5], random);
        point.extend(scattered(*parameters, 0.5, random));
        self.loci[0].settle(&mut point, 0..size)?;
        let free = match attempt % 3 {
            way if family.is_irreducible || way == 0 && family.linear > 0 => {
                size..size + family.linear
            }
            1 => 0..size,
            _ => 0..total,
        };
        self.loci[1].settle(&mut point, free)?;
        // No relative test would accept the rounding error of a solution that is zero throughout.
        if point[..size].iter().all(|&z| modulus(z) < 1e-14) {
            point[..size].fill(Complex::ZERO);
        }
        Some(point)
    }
}
