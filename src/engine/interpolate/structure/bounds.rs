//! The monomials that a target can have, from its degrees in subsets of the axes.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::algebra::line::Line;
use crate::algebra::polynomial::monomials;
use crate::engine::grid::{Bound, LowerSet};
use crate::engine::interpolate::Target;
use crate::engine::interpolate::frame::Frame;
use crate::engine::lines::probe_field;

/// The most subsets that are examined.
const MAX_SUBSETS: usize = 1024;

/// A grid beyond this size is hopeless with any bounds.
pub const HOPELESS: f64 = 1e10;

/// For building the set from all bounds: a few seconds.
const MAX_EFFORT: usize = 1 << 31;

#[derive(Clone, Serialize, Deserialize)]
pub struct DegreeBounds {
    /// What holds for all polynomials.
    pub common: Vec<Bound>,
    /// For each of those bounds, the degree of each polynomial.
    degrees: Vec<Vec<u32>>,
}

impl DegreeBounds {
    /// The same subsets, with the degrees of some polynomials alone.
    pub fn of(&self, outputs: Range<usize>) -> Vec<Bound> {
        let lowered = |(Bound { axes, degree }, degrees): (&Bound, &Vec<u32>)| {
            let largest = degrees[outputs.clone()].iter().max().unwrap_or(&0);
            Bound { axes: axes.clone(), degree: *degree.min(largest) }
        };
        self.common.iter().zip(&self.degrees).map(lowered).collect()
    }

    /// The degree of one polynomial in all axes together.
    pub fn total(&self, axes: usize, output: usize) -> u32 {
        let bounds = self.common.iter().zip(&self.degrees);
        let totals = bounds.filter(|(bound, _)| bound.axes.len() == axes);
        totals.map(|(bound, own)| bound.degree.min(own[output])).min().expect("one bound has all")
    }

    /// About which share of the common set each polynomial's own has, judged by its total degree.
    pub fn shares(&self, axes: usize) -> Vec<f64> {
        let simplex = |output: usize| {
            monomials(axes, self.degrees.iter().map(|degrees| degrees[output]).max().unwrap_or(0))
        };
        let sizes: Vec<_> = (0..self.degrees.first().map_or(0, Vec::len)).map(simplex).collect();
        let largest = sizes.iter().copied().fold(1.0, f64::max);
        sizes.iter().map(|size| size / largest).collect()
    }

    /// Only what they say of all axes together and of each one.
    fn simplified(&self, axes: usize) -> Self {
        let tightest = |subset: Vec<usize>| {
            let covers = |bound: &Bound| subset.iter().all(|axis| bound.axes.contains(axis));
            let covering = self.common.iter().zip(&self.degrees).filter(|(bound, _)| covers(bound));
            let (bound, degrees) = covering.min_by_key(|(bound, _)| bound.degree)?;
            Some((Bound { axes: subset, degree: bound.degree }, degrees.clone()))
        };
        let subsets = (0..axes).map(|axis| vec![axis]).chain([(0..axes).collect()]);
        let (common, degrees) = subsets.filter_map(tightest).unzip();
        Self { common, degrees }
    }
}

/// Bounds of the form sum(a_i for i in I) <= d_I on the exponents a, and the lower set that they
/// cut out. I is the set of all axes, each single axis, and as many other subsets as a grid of so
/// many points repays. The group permutes the axes and fixes the target, so d_I is measured for one
/// I of each orbit.
pub fn degree_bounds(
    target: &Target,
    frame: &Frame,
    group: &[Vec<usize>],
    points: f64,
    random: &mut fastrand::Rng,
) -> Result<(DegreeBounds, LowerSet)> {
    let affordable = if points < HOPELESS { points / (32 * target.samples) as f64 } else { 0.0 };
    let (mut examined, mut numbers) = (Vec::new(), Vec::new());
    let mut seen = FxHashMap::default();
    for subset in subsets(frame.axes.len(), affordable as usize) {
        if seen.contains_key(&subset) {
            continue;
        }
        let images = group.iter().map(|permutation| {
            let mut image: Vec<_> = subset.iter().map(|&axis| permutation[axis]).collect();
            image.sort_unstable();
            image
        });
        for image in [subset.clone()].into_iter().chain(images) {
            seen.entry(image.clone()).or_insert_with(|| numbers.push((image, examined.len())));
        }
        examined.push(subset);
    }

    // A line can only understate a degree, and two hardly both do.
    let field = probe_field(random);
    let line = |subset: &Vec<usize>| {
        let moving: Vec<_> = subset.iter().map(|&axis| frame.axes[axis]).collect();
        Line::along(field, target.parameters(), &moving, random)
    };
    let lines: Vec<_> = examined.iter().flat_map(|subset| [subset, subset]).map(line).collect();
    let restricted = target.restrict(&lines)?;
    let bound = |(axes, number): (Vec<usize>, usize)| {
        let stride = axes.iter().map(|&axis| frame.strides[axis]).min().unwrap_or(1);
        let twins = restricted[2 * number].iter().zip(&restricted[2 * number + 1]);
        let lengths = twins.map(|(f, g)| f.len().max(g.len()) as u32);
        let degrees: Vec<_> = lengths.map(|length| length.saturating_sub(1) / stride).collect();
        (Bound { axes, degree: degrees.iter().copied().max().unwrap_or(0) }, degrees)
    };
    let (all, degrees): (Vec<_>, Vec<_>) = numbers.into_iter().map(bound).unzip();
    let is_needed =
        |bound: &Bound| !all.iter().any(|other| other != bound && implies(other, bound));
    let (common, degrees) =
        all.iter().cloned().zip(degrees).filter(|(bound, _)| is_needed(bound)).unzip();
    let (bounds, axes) = (DegreeBounds { common, degrees }, frame.axes.len());
    if let Some(set) = LowerSet::within_effort(axes, &bounds.common, MAX_EFFORT) {
        return Ok((bounds, set));
    }
    let bounds = bounds.simplified(axes);
    let set = LowerSet::new(axes, &bounds.common);
    Ok((bounds, set))
}

/// All axes and each one, and then small subsets and their complements, up to about `count`.
fn subsets(axes: usize, count: usize) -> Vec<Vec<usize>> {
    let mut chosen: Vec<Vec<usize>> = vec![(0..axes).collect()];
    let mut level = vec![Vec::new()];
    for size in 1..=axes / 2 {
        let extended = |subset: &Vec<usize>| {
            let next = subset.last().map_or(0, |last| last + 1);
            (next..axes).map(|axis| [&subset[..], &[axis]].concat()).collect::<Vec<_>>()
        };
        level = level.iter().flat_map(extended).collect();
        let complements =
            level.iter().map(|subset| (0..axes).filter(|axis| !subset.contains(axis)).collect());
        chosen.extend(level.iter().cloned().chain(complements.filter(|_| 2 * size < axes)));
        if chosen.len() >= MAX_SUBSETS.min(count) {
            break;
        }
    }
    chosen.truncate(count.min(MAX_SUBSETS).max(axes + 1));
    chosen
}

fn implies(stronger: &Bound, weaker: &Bound) -> bool {
    stronger.degree <= weaker.degree && weaker.axes.iter().all(|axis| stronger.axes.contains(axis))
}
