//! The structure of one target, sought in the order in which it is cheapest to find.

use super::bounds::{DegreeBounds, HOPELESS, degree_bounds};
use super::gradings::AxisLines;
use super::lattice::lattice;
use super::listing::Listing;
use super::symmetry::{grid_cost, permutations};
use super::terms::{Counter, TermCount, point_specializations, simple_size};
use crate::Result;
use crate::algebra::polynomial::monomials;
use crate::engine::grid::{Lattice, LowerSet};
use crate::engine::interpolate::chart::{Chart, Grading};
use crate::engine::interpolate::{Reduction, Target};
use crate::engine::run::Run;
use crate::engine::sparse::Axis;
use crate::engine::tape::PRIME_BITS;

/// No structure is sought for a grid of at most so many points.
const SMALL_GRID: f64 = 500.0;

/// Nor for one of up to so many, if the target has nearly every power of each parameter. The search
/// would take a third as long as sampling that grid, or longer.
const MODEST_GRID: f64 = 8000.0;

/// Symmetries are sought where the grid takes this long, in products of a tape.
const SYMMETRY_COST: f64 = 2e8;

/// How far subsets and symmetries are assumed to shrink a grid, before they are known.
const SHRINKAGE: f64 = 8.0;

/// The share of a grid's specializations that may go into counting terms, or seeking symmetries.
const SEARCH_SHARE: f64 = 1.0 / 32.0;

/// The share that may go into seeking a lattice at points. Where there is none, a part of it shows that.
const LATTICE_SHARE: f64 = 1.0 / 8.0;

/// A grid with more specializations than this for each term is not used, however cheap its tape.
const MAX_PER_TERM: f64 = 12.0;

pub struct Survey {
    pub chart: Chart,
    pub extent: Extent,
    /// The order of the group of permutations that were found to fix the target.
    pub symmetries: usize,
    /// With the chart of its axes, whether or not it is used.
    pub lattice: Option<(Chart, Lattice)>,
    /// What counting the terms and seeking a lattice have taken.
    pub specializations: f64,
}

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

impl Survey {
    /// The dense grid of the paper. `subsets` asks for degree bounds on subsets of the parameters,
    /// and not on single ones alone. Work directories of format 1 depend on this very grid.
    pub fn plain(
        target: &Target,
        homogeneous: bool,
        subsets: bool,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let gradings = Vec::from_iter(homogeneous.then(|| total_degree(target)));
        let chart = Chart::new(gradings, &vec![1; target.parameters()]);
        let points = if subsets { monomials(chart.axes.len(), target.degree()) } else { 0.0 };
        let (bounds, set) = degree_bounds(target, &chart, &[], points, random)?;
        let extent = Extent::Dense { bounds, set, group: Vec::new() };
        Ok(Self { chart, extent, symmetries: 1, lattice: None, specializations: 0.0 })
    }

    /// With all structure that repays. `stage` names the result in a work directory.
    pub fn new(
        target: &Target,
        homogeneous: bool,
        stage: Option<&str>,
        run: &mut Run,
    ) -> Result<Self> {
        let dense = monomials(target.parameters() - usize::from(homogeneous), target.degree());
        if dense <= SMALL_GRID || !run.seeks_structure {
            return Self::plain(target, homogeneous, true, &mut run.random);
        }
        let lines = match dense <= MODEST_GRID {
            true => AxisLines::unless_dense(target, &mut run.random)?,
            false => Some(AxisLines::new(target, &mut run.random)?),
        };
        let Some(lines) = lines else {
            return Self::plain(target, homogeneous, true, &mut run.random);
        };
        let (degrees, strides) = (lines.degrees(), lines.strides());
        let mut gradings = lines.gradings(target, &mut run.random);
        // The functions of which the target is a factor need not be homogeneous themselves.
        gradings.extend((homogeneous && gradings.is_empty()).then(|| total_degree(target)));
        let mut chart = Chart::new(gradings, &strides);
        let charted = target.of_parameters(&chart.axes, &mut run.random)?;
        if charted.is_none() {
            chart = Chart::new(Vec::new(), &strides);
        }
        let charted = charted.as_ref().unwrap_or(target);
        let axis = |&i: &usize| Axis { extent: degrees[i] / strides[i] + 1, stride: strides[i] };
        let axes: Vec<_> = chart.axes.iter().map(axis).collect();
        let points = simple_size(&axes, charted.degree());

        // Sparse sampling needs the full range of primes, for their roots of unity.
        let may_be_sparse = points > SMALL_GRID && run.prime_bound == 1 << PRIME_BITS;
        let mut counter = Counter::new(charted, &axes, stage);
        let mut sparse = |points: f64, specializations: f64, run: &mut Run| {
            if may_be_sparse {
                counter.extend(SEARCH_SHARE * specializations, run)?;
            }
            let is_better = |terms: &TermCount| {
                terms.cost(charted, &axes) < 1.5 * grid_cost(charted, points, specializations)
                    || specializations
                        > MAX_PER_TERM * terms.total * point_specializations(charted) + SMALL_GRID
            };
            Result::Ok(counter.found.filter(is_better).map(|terms| Choice {
                extent: Extent::Sparse { axes: axes.clone(), terms },
                specializations: terms.search_points(&axes) * point_specializations(charted),
                cost: terms.cost(charted, &axes),
            }))
        };

        let (mut chosen_chart, mut symmetries) = (chart.clone(), 1);
        let mut choice = match sparse(points / SHRINKAGE, points / SHRINKAGE, run)? {
            Some(choice) => choice,
            None => {
                let repays =
                    points < HOPELESS && grid_cost(charted, points, points) > SYMMETRY_COST;
                let group = match repays {
                    true => permutations(target, &degrees, SEARCH_SHARE * points, run)?,
                    false => Vec::new(),
                };
                let symmetric_chart = with_least_orbit_fixed(&chart, &group, &strides);
                let on_axes = acting_on_axes(&group, &symmetric_chart);
                let (bounds, set) =
                    degree_bounds(target, &symmetric_chart, &on_axes, points, &mut run.random)?;
                let (size, grid) =
                    (set.size() as f64, Choice::dense(charted, bounds, set, on_axes));
                let sparse =
                    if points < HOPELESS { sparse(size, grid.specializations, run)? } else { None };
                sparse.unwrap_or_else(|| {
                    (chosen_chart, symmetries) = (symmetric_chart, group.len().max(1));
                    grid
                })
            }
        };

        let share = match target.reduction {
            _ if !may_be_sparse || !run.seeks_lattices => 0.0,
            Reduction::None => LATTICE_SHARE,
            _ => SEARCH_SHARE,
        };
        let (lattice, spent) = lattice(charted, &axes, share * choice.specializations, run)?;
        let may_repay = |lattice: &&Lattice| {
            points / lattice.index() < SHRINKAGE * SHRINKAGE * choice.specializations
        };
        if let Some(lattice) = lattice.as_ref().filter(may_repay) {
            let (bounds, set) = match &choice.extent {
                Extent::Dense { bounds, set, .. } if chosen_chart.axes == chart.axes => {
                    (bounds.clone(), set.clone())
                }
                _ => degree_bounds(target, &chart, &[], choice.specializations, &mut run.random)?,
            };
            let listing = Listing::new(&axes, lattice.clone(), bounds, &set);
            if listing.cost(charted) < choice.cost {
                (chosen_chart, choice.extent) = (chart.clone(), Extent::Listed(listing));
            }
        }
        Ok(Self {
            chart: chosen_chart,
            extent: choice.extent,
            symmetries,
            lattice: lattice.map(|lattice| (chart, lattice)),
            specializations: counter.specializations + spent,
        })
    }

    /// About how often the tape will be replayed for two primes: never, if the job will be refused.
    pub fn replays(&self) -> f64 {
        match &self.extent {
            Extent::Dense { set, .. } if set.size() as f64 > HOPELESS => 0.0,
            Extent::Dense { set, group, .. } => 2.0 * set.size() as f64 / group.len().max(1) as f64,
            Extent::Sparse { axes, terms } => terms.search_points(axes) + terms.points(),
            Extent::Listed(Listing { terms, .. }) => 2.0 * terms.points(),
        }
    }

    /// At most about so many terms in one polynomial.
    pub fn terms(&self) -> f64 {
        match &self.extent {
            Extent::Dense { set, .. } => set.size() as f64,
            Extent::Sparse { terms, .. } | Extent::Listed(Listing { terms, .. }) => terms.largest,
        }
    }
}

/// One way to sample.
struct Choice {
    extent: Extent,
    /// For the first prime.
    specializations: f64,
    /// Of the first two primes, in products of a tape.
    cost: f64,
}

impl Choice {
    fn dense(target: &Target, bounds: DegreeBounds, set: LowerSet, group: Vec<Vec<usize>>) -> Self {
        let size = set.size() as f64;
        let all =
            if target.reduction == Reduction::None { size } else { target.line_samples(&set) };
        let specializations = all / group.len().max(1) as f64;
        let cost = 2.0 * grid_cost(target, size, specializations);
        Self { extent: Extent::Dense { bounds, set, group }, specializations, cost }
    }
}

fn total_degree(target: &Target) -> Grading {
    Grading::total(target.parameters(), target.degrees.iter().map(|degree| degree.unwrap_or(0)))
}

/// Only permutations that keep the fixed parameters among themselves act on the grid. With the total
/// degree as the one grading, any parameter may be the fixed one, and the last is preferred.
fn with_least_orbit_fixed(chart: &Chart, group: &[Vec<usize>], strides: &[u32]) -> Chart {
    match &chart.gradings[..] {
        [grading] if grading.is_total() => {
            let stabilizer =
                |&parameter: &usize| group.iter().filter(|g| g[parameter] == parameter).count();
            let fixed = (0..strides.len()).max_by_key(stabilizer).unwrap_or(grading.fixed);
            Chart::new(vec![Grading { fixed, ..grading.clone() }], strides)
        }
        _ => chart.clone(),
    }
}

fn acting_on_axes(group: &[Vec<usize>], chart: &Chart) -> Vec<Vec<usize>> {
    let restricted =
        |g: &Vec<usize>| chart.axes.iter().map(|&i| chart.axes.binary_search(&g[i]).ok()).collect();
    let mut acting: Vec<Vec<usize>> = group.iter().filter_map(restricted).collect();
    acting.sort_unstable();
    acting.dedup();
    acting
}
