//! Polynomials of lower degree are interpolated on a part of the grid.
//!
//! A band is some consecutive polynomials, with the lower set that their own degrees allow. Its points
//! are among the grid's, so the choice of bands changes no sample and no unit.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::plan::{GridPlan, MEMORY_MARGIN, Plan};
use crate::engine::grid::LowerSet;

/// Costs, in those of one value: of each point of a band, and of building its set.
const POINT_COST: f64 = 2.0;
const BAND_COST: f64 = 20_000.0;

/// The members that one thread fills at a time.
const TASK_MEMBERS: usize = 1 << 13;

pub struct Band<'a> {
    pub outputs: Range<usize>,
    pub set: Cow<'a, LowerSet>,
    /// The members in the lexicographic order of all parameters, if that is not their own.
    pub order: Option<Vec<u32>>,
}

/// The cheapest bands that fit into so many bytes.
pub fn bands<'a>(plan: &Plan, grid: &'a GridPlan, memory: u64) -> Vec<Band<'a>> {
    let raised = |outputs: Range<usize>| {
        let bounds = grid.bounds.of(outputs);
        grid.symmetry.as_ref().map(|symmetry| symmetry.raised(&bounds)).unwrap_or(bounds)
    };
    let (all, axes) = (0..plan.width(), grid.set.axes());
    let sizes: Vec<_> = grid.bounds.shares(axes).iter().map(|share| share * plan.size()).collect();
    let band = |outputs: Range<usize>| {
        let set = match raised(outputs.clone()) {
            bounds if bounds == raised(all.clone()) => Cow::Borrowed(&grid.set),
            bounds => Cow::Owned(LowerSet::new(axes, &bounds)),
        };
        Band { outputs, set, order: None }
    };
    let matrices: f64 = (0..axes).map(|axis| (grid.set.extent(axis) as f64).powi(2)).sum();
    let mut bands: Vec<_> =
        partition(&sizes, BAND_COST + matrices).into_par_iter().map(band).collect();
    // Without orbits, a single band is interpolated where its samples lie, and several are copied out.
    let copies = 4.0 * bands.iter().map(Band::values).sum::<usize>() as f64;
    if grid.symmetry.is_none() && MEMORY_MARGIN * plan.image_bytes() + copies > memory as f64 {
        bands = vec![band(all.clone())];
    }
    if let Some(before) = plan.frame.axes_before_fixed() {
        let sort =
            |band: &mut Band| band.order = Some(sorted(&band.set, before, &plan.frame.strides));
        bands.par_iter_mut().for_each(sort);
    }
    bands
}

/// The cheapest cut of polynomials with about these numbers of monomials into consecutive ranges.
fn partition(sizes: &[f64], band_cost: f64) -> Vec<Range<usize>> {
    // For the first 0, 1, .. polynomials: the least cost, and where its last band starts.
    let mut best = vec![(0.0, 0)];
    for end in 1..=sizes.len() {
        let (mut points, mut least) = (0.0, (f64::INFINITY, 0));
        for start in (0..end).rev() {
            points = sizes[start].max(points);
            let cost = best[start].0 + band_cost + points * (POINT_COST + (end - start) as f64);
            least = if cost <= least.0 { (cost, start) } else { least };
        }
        best.push(least);
    }
    let before = |end: usize| (end > 0).then_some(best[end].1..end);
    let mut ranges: Vec<_> =
        std::iter::successors(before(sizes.len()), |range| before(range.start)).collect();
    ranges.reverse();
    ranges
}

impl Band<'_> {
    pub fn width(&self) -> usize {
        self.outputs.len()
    }

    /// The length of its part of an image: a row for each member.
    pub fn values(&self) -> usize {
        self.set.size() * self.width()
    }

    /// Fills the rows run by run. `fill` takes the first exponents of a run, their number in the whole
    /// grid, and the run's rows.
    pub fn gather(
        &self,
        whole: &LowerSet,
        values: &mut [u32],
        fill: impl Fn(&[u32], usize, &mut [u32]) + Sync,
    ) {
        let width = self.width();
        values.par_chunks_mut(TASK_MEMBERS * width).enumerate().for_each(|(task, rows)| {
            let first = task * TASK_MEMBERS;
            self.set.runs(first..first + rows.len() / width, |run, exponents, _| {
                let member = match &self.set {
                    Cow::Borrowed(_) => Some(run.start),
                    Cow::Owned(_) => whole.position(exponents.iter().copied()),
                };
                let rows = &mut rows[(run.start - first) * width..(run.end - first) * width];
                fill(exponents, member.expect("the grid holds its bands"), rows);
            });
        });
    }

    /// Puts the rows in their order, in place. Most stay near, so stretches that the order keeps to
    /// themselves go one by one.
    pub fn rearrange(&self, mut values: &mut [u32]) {
        const LEAST_ROWS: usize = 1 << 11;
        let (Some(order), width) = (&self.order, self.width()) else { return };
        let (mut stretches, mut start, mut largest) = (Vec::new(), 0, 0);
        for (end, &member) in (1..).zip(order) {
            largest = largest.max(member as usize);
            if largest < end && (end - start >= LEAST_ROWS || end == order.len()) {
                stretches.extend(
                    values.split_off_mut(..(end - start) * width).map(|rows| (start, rows)),
                );
                start = end;
            }
        }
        stretches.into_par_iter().for_each_init(Vec::new, |old, (start, rows)| {
            rows.clone_into(old);
            let rows = rows.par_chunks_mut(width).zip(&order[start..]).with_min_len(4 * LEAST_ROWS);
            rows.for_each(|(row, &member)| {
                row.copy_from_slice(&old[(member as usize - start) * width..][..width])
            });
        });
    }
}

/// Where the exponents before the fixed parameter agree, its own falls as the later ones add up.
fn sorted(set: &LowerSet, before: usize, strides: &[u32]) -> Vec<u32> {
    let (mut order, mut by_degree) = (Vec::with_capacity(set.size()), Vec::<Vec<u32>>::new());
    let mut finish = |by_degree: &mut [Vec<u32>]| {
        by_degree.iter_mut().rev().for_each(|members| order.append(members));
    };
    let last = strides.last().map_or(0, |&stride| stride as usize);
    set.runs(0..set.size(), |run, exponents, changed| {
        if changed < before {
            finish(&mut by_degree);
        }
        let later = exponents.iter().zip(strides).skip(before);
        let least = later.map(|(exponent, stride)| exponent * stride).sum::<u32>() as usize;
        by_degree.resize(by_degree.len().max(least + last * run.len()), Vec::new());
        let lists = by_degree[least..].iter_mut().step_by(last);
        lists.zip(run).for_each(|(members, member)| members.push(member as u32));
    });
    finish(&mut by_degree);
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_large_polynomials_of_unequal_size_are_set_apart() {
        assert_eq!(
            partition(&[1e6, 1e6, 9e5, 1e3, 10.0, 1e6], BAND_COST),
            Vec::from_iter(Some(0..6))
        );
        assert_eq!(partition(&[1e3, 1e6, 9e5, 1e4, 1e3, 10.0], BAND_COST), [0..1, 1..3, 3..6]);
        assert_eq!(partition(&[1e3, 500.0, 10.0, 1.0], BAND_COST).len(), 1);
    }
}
