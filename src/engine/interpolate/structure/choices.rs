//! The choice among a grid, a sparse search and the points of a lattice, by estimated cost.

use super::bounds::{DegreeBounds, HOPELESS, degree_bounds};
use super::lattice::lattice;
use super::listing::Listing;
use super::symmetry::{grid_cost, permutations};
use super::terms::{Counter, TermCount, point_specializations};
use crate::Result;
use crate::engine::grid::{Lattice, LowerSet};
use crate::engine::interpolate::frame::{Frame, Grading};
use crate::engine::interpolate::{Reduction, Target};
use crate::engine::run::Run;
use crate::engine::sparse::Axis;
use crate::engine::tape::PRIME_BITS;

/// No structure is sought for a grid of at most so many points.
pub const SMALL_GRID: f64 = 500.0;

/// Symmetries are sought where the grid takes this long, in products of a tape.
const SYMMETRY_COST: f64 = 2e8;

/// How far subsets and symmetries are assumed to shrink a grid, before they are known.
const SHRINKAGE: f64 = 8.0;

/// The share of a grid's specializations that may go into counting terms, or seeking symmetries.
const SEARCH_SHARE: f64 = 1.0 / 32.0;

/// A longer count on lines gets a quarter of that. Each of its lines has a gcd of its own, which the
/// lines of a grid leave to their tape, and a search for so many terms would lose to the grid.
const SHORT_COUNT: f64 = 1e5;

/// The share that may go into seeking a lattice at points. Where there is none, a part of it shows that.
const LATTICE_SHARE: f64 = 1.0 / 3.0;

/// A grid with more specializations than this for each term is not used, however cheap its tape.
const MAX_PER_TERM: f64 = 12.0;

/// Where the terms are.
#[derive(Clone)]
pub enum Extent {
    /// Anywhere within the bounds. The group permutes the axes.
    Dense {
        bounds: DegreeBounds,
        set: LowerSet,
        group: Vec<Vec<usize>>,
    },
    Sparse {
        axes: Vec<Axis>,
        terms: TermCount,
    },
    Listed(Listing),
}

/// What is known of a target before the choice.
pub struct Choices<'a> {
    pub target: &'a Target,
    /// Of each parameter.
    pub degrees: Vec<u32>,
    pub strides: Vec<u32>,
    /// The rest is in this frame.
    pub frame: Frame,
    pub framed: &'a Target,
    pub axes: Vec<Axis>,
    /// Of the grid that the degrees of the axes and the total degree allow.
    pub points: f64,
}

pub struct Choice {
    pub frame: Frame,
    pub extent: Extent,
    /// The permutations that were found on the way.
    pub symmetries: usize,
    /// For the first prime.
    specializations: f64,
    /// Of the first two primes, in products of a tape.
    cost: f64,
}

impl Choices<'_> {
    /// With the specializations that counting terms has taken.
    pub fn grid_or_sparse(&self, stage: Option<&str>, run: &mut Run) -> Result<(Choice, f64)> {
        let mut counter = Counter::new(self.framed, &self.axes, stage);
        let shrunk = self.points / SHRINKAGE;
        if let Some(sparse) = self.sparse(&mut counter, shrunk, shrunk, run)? {
            return Ok((sparse, counter.specializations));
        }
        let (grid, points) = self.grid(run)?;
        let sparse = match self.points < HOPELESS {
            true => self.sparse(&mut counter, points, grid.specializations, run)?,
            false => None,
        };
        Ok((sparse.unwrap_or(grid), counter.specializations))
    }

    /// What a search finds that the choice so far can afford, and its specializations.
    pub fn lattice(&self, choice: &Choice, run: &mut Run) -> Result<(Option<Lattice>, f64)> {
        if !self.has_subgroups(run) || !run.legacy.seeks_lattices() {
            return Ok((None, 0.0));
        }
        let at_points = self.target.reduction == Reduction::None;
        let share = if at_points { LATTICE_SHARE } else { SEARCH_SHARE };
        lattice(self.framed, &self.axes, share * choice.specializations, run)
    }

    pub fn listed_if_cheaper(
        &self,
        choice: Choice,
        lattice: &Lattice,
        run: &mut Run,
    ) -> Result<Choice> {
        if self.points / lattice.index() > SHRINKAGE * SHRINKAGE * choice.specializations {
            return Ok(choice);
        }
        let (bounds, set) = match &choice.extent {
            Extent::Dense { bounds, set, .. } if choice.frame.axes == self.frame.axes => {
                (bounds.clone(), set.clone())
            }
            _ => degree_bounds(
                self.target,
                &self.frame,
                &[],
                choice.specializations,
                &mut run.random,
            )?,
        };
        let listing = Listing::new(&self.axes, lattice.clone(), bounds, &set);
        let specializations = listing.points() * point_specializations(self.framed);
        let (cost, frame) = (listing.cost(self.framed), self.frame.clone());
        Ok(match cost < choice.cost {
            true => {
                Choice { frame, extent: Extent::Listed(listing), specializations, cost, ..choice }
            }
            false => choice,
        })
    }

    /// Sampling on subgroups needs the full range of primes, for their roots of unity.
    fn has_subgroups(&self, run: &Run) -> bool {
        self.points > SMALL_GRID && run.prime_bound == 1 << PRIME_BITS
    }

    /// A search, if the count shows it to be better than a grid of so many points and specializations.
    fn sparse(
        &self,
        counter: &mut Counter,
        points: f64,
        specializations: f64,
        run: &mut Run,
    ) -> Result<Option<Choice>> {
        let (Self { framed, axes, .. }, each) = (self, point_specializations(self.framed));
        if self.has_subgroups(run) {
            let budget = SEARCH_SHARE * specializations;
            let is_dear = framed.reduction != Reduction::None && run.legacy.spares_long_counts();
            counter.extend(
                if is_dear { budget.min(SHORT_COUNT).max(budget / 4.0) } else { budget },
                run,
            )?;
        }
        let is_better = |terms: &TermCount| {
            terms.cost(framed, axes) < 1.5 * grid_cost(framed, points, specializations)
                || specializations > MAX_PER_TERM * terms.total * each + SMALL_GRID
        };
        Ok(counter.found.filter(is_better).map(|terms| Choice {
            frame: self.frame.clone(),
            extent: Extent::Sparse { axes: axes.clone(), terms },
            symmetries: 1,
            specializations: terms.search_points(axes) * each,
            cost: terms.cost(framed, axes),
        }))
    }

    /// With its symmetries and the degrees in subsets, and its number of points.
    fn grid(&self, run: &mut Run) -> Result<(Choice, f64)> {
        let &Self { target, framed, points, .. } = self;
        let group = match points < HOPELESS && grid_cost(framed, points, points) > SYMMETRY_COST {
            true => permutations(target, &self.degrees, SEARCH_SHARE * points, run)?,
            false => Vec::new(),
        };
        let frame = with_least_orbit_fixed(&self.frame, &group, &self.strides);
        let (symmetries, group) = (group.len().max(1), acting_on_axes(&group, &frame));
        let (bounds, set) = degree_bounds(target, &frame, &group, points, &mut run.random)?;
        let size = set.size() as f64;
        let all =
            if target.reduction == Reduction::None { size } else { framed.line_samples(&set) };
        let specializations = all / group.len().max(1) as f64;
        let (extent, cost) =
            (Extent::Dense { bounds, set, group }, 2.0 * grid_cost(framed, size, specializations));
        Ok((Choice { frame, extent, symmetries, specializations, cost }, size))
    }
}

/// Only permutations that keep the fixed parameters among themselves act on the grid. With the total
/// degree as the one grading, any parameter may be the fixed one, and the last is preferred.
fn with_least_orbit_fixed(frame: &Frame, group: &[Vec<usize>], strides: &[u32]) -> Frame {
    match &frame.gradings[..] {
        [grading] if grading.is_total() => {
            let stabilizer =
                |&parameter: &usize| group.iter().filter(|g| g[parameter] == parameter).count();
            let fixed = (0..strides.len()).max_by_key(stabilizer).unwrap_or(grading.fixed);
            Frame::new(vec![Grading { fixed, ..grading.clone() }], strides)
        }
        _ => frame.clone(),
    }
}

fn acting_on_axes(group: &[Vec<usize>], frame: &Frame) -> Vec<Vec<usize>> {
    let restricted =
        |g: &Vec<usize>| frame.axes.iter().map(|&i| frame.axes.binary_search(&g[i]).ok()).collect();
    let mut acting: Vec<Vec<usize>> = group.iter().filter_map(restricted).collect();
    acting.sort_unstable();
    acting.dedup();
    acting
}
