//! The structure of one target, sought in the order in which it is cheapest to find.

use super::bounds::{HOPELESS, degree_bounds};
use super::choices::{Choice, Choices, Extent, SMALL_GRID};
use super::gradings::AxisLines;
use super::listing::Listing;
use super::terms::simple_size;
use crate::Result;
use crate::algebra::polynomial::monomials;
use crate::engine::grid::Lattice;
use crate::engine::interpolate::Target;
use crate::engine::interpolate::frame::{Frame, Grading};
use crate::engine::run::Run;
use crate::engine::sparse::Axis;

/// No structure is sought for a grid of up to so many points, if the target has nearly every power of
/// each parameter. The search would take a third as long as sampling that grid, or longer.
const MODEST_GRID: f64 = 8000.0;

pub struct Survey {
    pub frame: Frame,
    pub extent: Extent,
    /// The order of the group of permutations that were found to fix the target.
    pub symmetries: usize,
    /// With the frame of its axes, whether or not it is used.
    pub lattice: Option<(Frame, Lattice)>,
    /// What counting the terms and seeking a lattice have taken.
    pub specializations: f64,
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
        let frame = Frame::new(gradings, &vec![1; target.parameters()]);
        let points = if subsets { monomials(frame.axes.len(), target.degree()) } else { 0.0 };
        let (bounds, set) = degree_bounds(target, &frame, &[], points, random)?;
        let extent = Extent::Dense { bounds, set, group: Vec::new() };
        Ok(Self { frame, extent, symmetries: 1, lattice: None, specializations: 0.0 })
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
        let mut frame = Frame::new(gradings, &strides);
        let framed = target.of_parameters(&frame.axes, &mut run.random)?;
        if framed.is_none() {
            frame = Frame::new(Vec::new(), &strides);
        }
        let framed = framed.as_ref().unwrap_or(target);
        let axis = |&i: &usize| Axis { extent: degrees[i] / strides[i] + 1, stride: strides[i] };
        let axes: Vec<_> = frame.axes.iter().map(axis).collect();
        let points = simple_size(&axes, framed.degree());
        let choices = Choices { target, degrees, strides, frame, framed, axes, points };
        let (mut choice, counted) = choices.grid_or_sparse(stage, run)?;
        let (lattice, sought) = choices.lattice(&choice, run)?;
        if let Some(lattice) = &lattice {
            choice = choices.listed_if_cheaper(choice, lattice, run)?;
        }
        let Choice { frame, extent, symmetries, .. } = choice;
        let lattice = lattice.map(|lattice| (choices.frame, lattice));
        Ok(Self { frame, extent, symmetries, lattice, specializations: counted + sought })
    }

    /// About how often the tape will be replayed for two primes: never, if the job will be refused.
    pub fn replays(&self) -> f64 {
        match &self.extent {
            Extent::Dense { set, .. } if set.size() as f64 > HOPELESS => 0.0,
            Extent::Dense { set, group, .. } => 2.0 * set.size() as f64 / group.len().max(1) as f64,
            Extent::Sparse { axes, terms } => terms.search_points(axes) + terms.points(),
            Extent::Listed(listing) => 2.0 * listing.points(),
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

fn total_degree(target: &Target) -> Grading {
    Grading::total(target.parameters(), target.degrees.iter().map(|degree| degree.unwrap_or(0)))
}
