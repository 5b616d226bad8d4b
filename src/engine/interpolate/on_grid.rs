//! Sampling on a grid: all of it, or one point of each orbit.

use std::ops::Range;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::bands::{Band, bands};
use super::lift::{Block, Monomials};
use super::on_lines::{Level, Lines};
use super::plan::GridPlan;
use super::probe::{Advance, Probe, Sampled};
use super::scheme::{Sampler, Scheme, Solved};
use super::{Plan, Reduction};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::engine::grid::{Grid, Orbits, random_nodes};
use crate::engine::run::Run;

/// Points that are listed one by one are sampled in batches of about this many numbers.
const BATCH_VALUES: usize = 1 << 24;

pub struct OnGrid<'a> {
    plan: &'a Plan,
    grid: &'a GridPlan,
    orbits: Option<Orbits>,
    /// One for each axis, if the target is known on lines only.
    levels: Vec<Level>,
    bands: Vec<Band<'a>>,
    /// The exponents of a monomial by which the coefficients come multiplied.
    leftover: Vec<u32>,
}

impl<'a> OnGrid<'a> {
    pub fn new(plan: &'a Plan, grid: &'a GridPlan, run: &mut Run) -> Result<Self> {
        let GridPlan { set, symmetry, .. } = grid;
        let order = symmetry.as_ref().map_or(1, |symmetry| symmetry.group.len());
        let level = |axis| {
            Level::new(&plan.target, axis, set.projection(axis).size() / order, &mut run.random)
        };
        let axes = (0..set.axes()).filter(|_| plan.target.reduction != Reduction::None);
        let levels = axes.map(level).collect::<Result<_>>()?;
        let memory = run.memory_for(plan.image_bytes());
        let (orbits, bands) = rayon::join(
            || symmetry.as_ref().map(|symmetry| Orbits::new(set, symmetry)),
            || bands(plan, grid, memory),
        );
        let leftover =
            symmetry.as_ref().map_or(Vec::new(), |symmetry| symmetry.leftover(set.axes()));
        Ok(Self { plan, grid, orbits, levels, bands, leftover })
    }

    /// Each band with its part of an image.
    fn parts<'v>(&self, image: &'v mut [u32]) -> impl Iterator<Item = (&Band<'a>, &'v mut [u32])> {
        self.bands
            .iter()
            .scan(image, |rest, band| Some((band, rest.split_off_mut(..band.values())?)))
    }
}

impl Scheme for OnGrid<'_> {
    fn samples(&self) -> usize {
        self.orbits.as_ref().map_or(self.grid.set.size(), |orbits| orbits.representatives.len())
    }

    fn specializations(&self) -> f64 {
        // The plan has only an estimate of the orbits, and of what special points add.
        self.plan.specializations.max(self.samples() as f64)
    }

    fn primes(&self, bound: u32) -> Box<dyn Iterator<Item = Field> + '_> {
        Box::new(primes::below(bound))
    }

    fn sampler<'a>(&'a self, probe: &'a Probe<'a>) -> Option<Box<dyn Sampler + 'a>> {
        let (field, GridPlan { set, symmetry, .. }) = (&probe.field, self.grid);
        let mut nodes = random_nodes(set, field, &mut fastrand::Rng::with_seed(probe.seed))?;
        symmetry.iter().for_each(|symmetry| symmetry.share_nodes(&mut nodes));
        let raise = |(nodes, &stride): (&Vec<u32>, &u32)| {
            let powers: Vec<_> =
                nodes.iter().map(|&node| field.power(node, stride.into())).collect();
            (stride == 1 || (1..powers.len()).all(|i| !powers[..i].contains(&powers[i])))
                .then_some(powers)
        };
        let powers =
            nodes.iter().zip(&self.plan.frame.strides).map(raise).collect::<Option<_>>()?;
        let lines = Lines::new(probe, &self.levels)?;
        Some(Box::new(GridSampler { scheme: self, probe, lines, nodes, powers }))
    }

    fn blocks(&self) -> Vec<Block<'_>> {
        let blocks = self.bands.iter().map(|Band { outputs, set, order }| Block {
            width: outputs.len(),
            monomials: Monomials::Grid { set, order: order.as_deref(), leftover: &self.leftover },
        });
        blocks.collect()
    }
}

struct GridSampler<'a> {
    scheme: &'a OnGrid<'a>,
    probe: &'a Probe<'a>,
    lines: Lines<'a>,
    nodes: Vec<Vec<u32>>,
    /// The nodes to the power of their axis's stride, in which the polynomials are dense.
    powers: Vec<Vec<u32>>,
}

impl GridSampler<'_> {
    /// The exponents of a range of the samples, one after another.
    fn members(&self, range: Range<usize>) -> Vec<u32> {
        let (set, orbits) = (&self.scheme.grid.set, self.scheme.orbits.as_ref());
        let mut members = vec![0; range.len() * set.axes()];
        let samples = members.par_chunks_mut(set.axes().max(1)).zip(range).with_min_len(1 << 12);
        samples.for_each(|(exponents, sample)| {
            set.member(
                orbits.map_or(sample, |orbits| orbits.representatives[sample] as usize),
                exponents,
            );
        });
        members
    }

    /// From a row for each sample to the values on each band's grid, times the diagonals' equations.
    fn spread(&self, mut samples: Vec<u32>) -> Vec<u32> {
        let (field, width) = (&self.probe.field, self.probe.width());
        let OnGrid { grid: GridPlan { set, symmetry, .. }, orbits, bands, .. } = self.scheme;
        let symmetric = orbits.as_ref().zip(symmetry.as_ref());
        match symmetric {
            Some((orbits, symmetry)) => {
                orbits.multiply(symmetry, field, Grid { set, nodes: &self.powers }, &mut samples)
            }
            None if bands.len() == 1 => return samples,
            None => {}
        }
        let mut image = vec![0; bands.iter().map(Band::values).sum()];
        for (band, values) in self.scheme.parts(&mut image) {
            let sample = |number: usize| &samples[number * width..][band.outputs.clone()];
            band.gather(set, values, |exponents, first, rows| {
                for (row, step) in rows.chunks_exact_mut(band.width()).zip(0..) {
                    let Some((orbits, symmetry)) = symmetric else {
                        row.copy_from_slice(sample(first + step));
                        continue;
                    };
                    let Some(orbit) = orbits.of(first + step) else { continue };
                    let on_last = |axis: usize| u32::from(axis + 1 == exponents.len());
                    let is_negated =
                        symmetry.is_negated(|axis| exponents[axis] + on_last(axis) * step as u32);
                    for (value, &sampled) in row.iter_mut().zip(sample(orbit)) {
                        *value = if is_negated { field.negate(sampled) } else { sampled };
                    }
                }
            });
        }
        image
    }

    /// Whether the interpolant, before any division by diagonals, is right at a point.
    fn agrees_at(&self, point: &[u32], coefficients: &[u32], witness: &Probe) -> Sampled<bool> {
        let (field, symmetry) = (&witness.field, &self.scheme.grid.symmetry);
        let strides = point.iter().zip(&self.scheme.plan.frame.strides);
        let powers: Vec<_> = strides.map(|(&x, &stride)| field.power(x, stride.into())).collect();
        let multiplier =
            symmetry.as_ref().map_or(1, |symmetry| symmetry.multiplier(field, |axis| powers[axis]));
        let expected =
            witness.value(point)?.into_iter().map(|value| field.multiply(value, multiplier));
        let found = self.scheme.bands.iter().scan(coefficients, |rest, band| {
            Some(band.set.evaluate(field, rest.split_off(..band.values())?, &powers))
        });
        Ok(expected.eq(found.flatten()))
    }

    /// At a node of an axis, the interpolant depends only on the values up to that node. So the first
    /// node at which it is wrong belongs to the first wrong value, axis after axis.
    fn first_wrong_sample(
        &self,
        mut point: Vec<u32>,
        coefficients: &[u32],
        witness: &Probe,
    ) -> Sampled<Option<usize>> {
        let mut member = Vec::new();
        'axes: for (axis, nodes) in self.nodes.iter().enumerate() {
            for (&node, exponent) in nodes.iter().zip(0..) {
                point[axis] = node;
                if !self.agrees_at(&point, coefficients, witness)? {
                    member.push(exponent);
                    continue 'axes;
                }
            }
            return Ok(None);
        }
        let member = self.scheme.grid.set.position(member);
        Ok(member.and_then(|member| {
            self.scheme.orbits.as_ref().map_or(Some(member), |orbits| orbits.of(member))
        }))
    }
}

impl Sampler for GridSampler<'_> {
    fn fingerprint(&self) -> u64 {
        let bounds = self.scheme.grid.bounds.common.iter().flat_map(|bound| {
            bound.axes.iter().map(|&axis| axis as u32).chain([bound.degree, u32::MAX])
        });
        let words = self
            .nodes
            .iter()
            .flatten()
            .copied()
            .chain(bounds)
            .chain([self.scheme.samples() as u32]);
        xxh3_64(&Vec::from_iter(words.flat_map(u32::to_le_bytes)))
    }

    fn points(&self, range: Range<usize>) -> Vec<u32> {
        let mut points = self.members(range);
        points
            .iter_mut()
            .zip(self.nodes.iter().cycle())
            .for_each(|(x, nodes)| *x = nodes[*x as usize]);
        points
    }

    fn sample(&self, range: Range<usize>, values: &mut [u32], advance: Advance) -> Sampled<()> {
        let (probe, width, axes) = (self.probe, self.probe.width(), self.nodes.len());
        let at_points = probe.target.reduction == Reduction::None;
        // A backend can walk a whole grid by itself.
        if at_points && self.scheme.orbits.is_none() && !probe.has_factors() {
            let grid = Grid { set: &self.scheme.grid.set, nodes: &self.nodes };
            let failures = probe.engine.replay(&probe.tape, grid, range.start, values, advance)?;
            let rows = failures.into_iter().map(|point| point - range.start).collect();
            return probe.recover(rows, |row| grid.point(range.start + row), values);
        }
        // Without orbits, a line has several points, which share its coefficients.
        let sharing = if self.scheme.orbits.is_some() { 1 } else { 3 };
        let batch = BATCH_VALUES.div_ceil(axes + width * self.lines.longest().div_ceil(sharing));
        for (values, first) in values.chunks_mut(batch * width).zip(range.step_by(batch)) {
            let range = first..first + values.len() / width;
            if at_points {
                probe.values(&self.points(range), values, advance)?;
                continue;
            }
            self.lines.sample(&self.nodes, axes, &self.members(range.clone()), values)?;
            if probe.has_factors() {
                probe.multiply_by_factors(&self.points(range.clone()), values)?;
            }
            advance(range.len());
        }
        Ok(())
    }

    fn solve(&self, samples: Vec<u32>, witness: &Probe) -> Sampled<Solved> {
        let (field, mut image) = (&self.probe.field, self.spread(samples));
        for (band, values) in self.scheme.parts(&mut image) {
            let grid = Grid { set: &band.set, nodes: &self.powers };
            self.probe.engine.interpolate(field, grid, band.width(), values)?;
        }
        let mut random = fastrand::Rng::with_seed(witness.seed.rotate_left(13));
        let point = field.random(self.nodes.len(), &mut random);
        if !self.agrees_at(&point, &image, witness)? {
            return Ok(Solved::Mismatch(self.first_wrong_sample(point, &image, witness)?));
        }
        for (band, coefficients) in self.scheme.parts(&mut image) {
            let symmetry = &self.scheme.grid.symmetry;
            symmetry.iter().for_each(|symmetry| symmetry.divide(field, &band.set, coefficients));
            band.rearrange(coefficients);
        }
        Ok(Solved::Coefficients(image))
    }
}
