//! About how many terms a target has, from the empty buckets of ever larger subgroups.

use xxhash_rust::xxh3::xxh3_64;

use super::bounds::HOPELESS;
use crate::Result;
use crate::engine::backend::{Host, Points, Side};
use crate::engine::interpolate::probe::{Probe, Stop};
use crate::engine::interpolate::{Reduction, Target};
use crate::engine::run::Run;
use crate::engine::sparse::{Axis, Cosets, Roots, Search, Subgroup, count_terms, search_field};

const FIRST_SIZE: usize = 32;

/// Up to this size, more subgroups cost next to nothing.
const CHEAP_SIZE: usize = 1 << 11;

/// The most values of one subgroup.
const MAX_VALUES: usize = 1 << 27;

/// A count for a hopeless grid may take this long, about a second, before it has to show promise.
const PATIENCE: f64 = 5e9;

/// Costs, in products of a tape: of one value in a transform, and of reading one term.
const TRANSFORM_COST: f64 = 150.0;
const TERM_COST: f64 = 4000.0;

#[derive(Clone, Copy, Debug)]
pub struct TermCount {
    /// Of the polynomial with the most.
    pub largest: f64,
    pub total: f64,
}

impl TermCount {
    /// For one prime, once the support is known.
    pub fn points(&self) -> f64 {
        1.6 * self.largest + 8.0
    }

    /// For finding the support, which gives the first prime.
    pub fn search_points(&self, axes: &[Axis]) -> f64 {
        (2.2 * self.largest + 48.0) * Search::shifts(axes) as f64
    }

    /// Of the first two primes, in products of a tape.
    pub fn cost(&self, target: &Target, axes: &[Axis]) -> f64 {
        (self.search_points(axes) + self.points()) * point_cost(target) + self.total * TERM_COST
    }
}

/// The specializations for one point that lies on no grid.
pub fn point_specializations(target: &Target) -> f64 {
    if target.reduction == Reduction::None { 1.0 } else { target.samples as f64 }
}

pub fn point_cost(target: &Target) -> f64 {
    point_specializations(target) * target.tape.cost() as f64
        + TRANSFORM_COST * target.degrees.len() as f64
}

/// The exponent vectors on these axes up to a total degree.
pub fn simple_size(axes: &[Axis], degree: u32) -> f64 {
    let mut counts = vec![0.0; degree as usize + 1];
    counts[0] = 1.0;
    for &Axis { extent, stride } in axes {
        // Multiplies the generating function by (1 - t^(extent * stride)) / (1 - t^stride).
        let (stride, beyond) = (stride as usize, (extent * stride) as usize);
        (stride..counts.len()).for_each(|d| counts[d] += counts[d - stride]);
        (beyond..counts.len()).rev().for_each(|d| counts[d] -= counts[d - beyond]);
    }
    counts.iter().sum()
}

/// A count in progress, which can go on to larger subgroups.
pub struct Counter<'a> {
    target: &'a Target,
    axes: &'a [Axis],
    /// Names the work directory's record of a long count.
    stage: Option<&'a str>,
    /// The size of the last subgroup.
    size: usize,
    pub found: Option<TermCount>,
    pub specializations: f64,
}

impl<'a> Counter<'a> {
    pub fn new(target: &'a Target, axes: &'a [Axis], stage: Option<&'a str>) -> Self {
        Self { target, axes, stage, size: 0, found: None, specializations: 0.0 }
    }

    /// Counts with subgroups that take up to so many specializations. One shows the terms if they
    /// are fewer than about ln(size) to the bucket.
    pub fn extend(&mut self, specializations: f64, run: &mut Run) -> Result<()> {
        let limit = (specializations / point_specializations(self.target)) as usize;
        let limit = 1 << limit.min(MAX_VALUES / self.target.degrees.len()).max(FIRST_SIZE).ilog2();
        let mut is_doubtful = simple_size(self.axes, self.target.degree()) > HOPELESS;
        // Multiplying out is to be refused at once.
        let patience = if run.options.multiplied_out { PATIENCE / 32.0 } else { PATIENCE };
        while self.found.is_none() && self.size < limit {
            if is_doubtful && self.size as f64 * point_cost(self.target) > patience {
                if self.looks_dense(run)? {
                    return Ok(());
                }
                is_doubtful = false;
            }
            self.size = (4 * self.size).clamp(FIRST_SIZE, limit);
            self.found = self.agreed_count(run)?;
        }
        Ok(())
    }

    /// An unlucky subgroup puts the terms into part of its buckets, so several have to show them.
    /// That is common with few axes, or with terms on a lattice.
    fn agreed_count(&mut self, run: &mut Run) -> Result<Option<TermCount>> {
        let is_cheap = self.size <= CHEAP_SIZE && run.legacy.seeks_lattices();
        let mut largest: Option<TermCount> = None;
        for _ in 0..if is_cheap { 5 } else { 2 } {
            let Some(count) = self.count(self.axes, run)? else { return Ok(None) };
            largest = largest.filter(|largest| largest.total >= count.total).or(Some(count));
        }
        Ok(largest)
    }

    /// Whether the target fills a quarter of its grid in as many axes as the last subgroup can count.
    fn looks_dense(&mut self, run: &mut Run) -> Result<bool> {
        let grid = |moving: usize| simple_size(&self.axes[..moving], self.target.degree());
        let moving = (1..self.axes.len())
            .take_while(|&moving| grid(moving) <= 4.0 * self.size as f64)
            .count();
        let (mut axes, grid) = (self.axes.to_vec(), grid(moving));
        axes[moving..].iter_mut().for_each(|axis| axis.extent = 1);
        Ok(self.count(&axes, run)?.is_none_or(|count| 4.0 * count.largest > grid))
    }

    fn count(&mut self, axes: &[Axis], run: &mut Run) -> Result<Option<TermCount>> {
        let (target, size, width) = (self.target, self.size, self.target.degrees.len());
        let mut random = run.random.fork();
        let (roots, subgroup) =
            (Roots::new(search_field(&mut random)), Subgroup::random(size, axes, &mut random));
        let shift = roots.field.random(axes.len(), &mut random);
        let specializations = size as f64 * point_specializations(target);
        self.specializations += specializations;

        let multiplications = specializations * target.tape.multiplications() as f64;
        let name = self.stage.map(|stage| format!("{stage}-count-{}", self.specializations));
        let mut empty = vec![0; width];
        let fingerprint = xxh3_64(bytemuck::cast_slice(&shift));
        let outcome = run.remember(name, fingerprint, multiplications, &mut empty, |empty, run| {
            let engine = run.planning_engine(multiplications)?;
            let probe = Probe::new(target, None, &engine, roots.field, 0).ok_or(Stop::Unlucky)?;
            let cosets = Cosets { roots: &roots, cosets: vec![(&subgroup, &shift)] };
            let (bar, host) =
                (run.progress_bar("terms".into(), size, multiplications), Host(&engine));
            let points = Points::of_cosets(&cosets, 0..size);
            let mut values = probe.sample(host, points, &|points| bar.inc(points as u64))?;
            host.transform(&cosets, &mut values)?;
            for row in values.chunks(width) {
                empty.iter_mut().zip(row).for_each(|(empty, &sum)| *empty += u32::from(sum == 0));
            }
            Ok(())
        });
        if let Err(Stop::Error(error)) = outcome {
            return Err(error);
        }
        let counts = empty.iter().map(|&empty| count_terms(empty as usize, size));
        Ok(counts.collect::<Option<Vec<_>>>().map(|counts| TermCount {
            largest: counts.iter().copied().fold(1.0, f64::max),
            total: counts.iter().sum::<f64>().max(1.0),
        }))
    }
}
