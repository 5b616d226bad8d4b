//! What one interpolation will sample, and at what cost. Nothing here depends on a prime.

use std::fmt;
use std::sync::Arc;

use super::frame::Frame;
use super::on_support::Known;
use super::structure::{
    DegreeBounds, Extent, Listing, Survey, TermCount, point_specializations, worthwhile,
};
use super::{Reduction, Target};
use crate::engine::grid::{Lattice, Layout, LowerSet, Symmetry};
use crate::engine::run::{Run, describe_bytes};
use crate::engine::sparse::{Axis, Search};
use crate::engine::tape::{Graph, Tape};
use crate::error::Cause;
use crate::{Error, Result};

/// A share takes at least this many multiplications, about a tenth of a second.
const SHARE_MULTIPLICATIONS: f64 = 1e9;
const MAX_SHARES: usize = 64;

/// What a job needs, over the residues of one prime.
pub(super) const MEMORY_MARGIN: f64 = 1.2;

/// About the places of a grid's layout for each value, and the bytes that list each orbit.
const PADDING: f64 = 1.15;
const ORBIT_BYTES: f64 = 2.0;

pub struct Plan {
    pub frame: Frame,
    /// In the frame's axes.
    pub target: Target,
    /// Multiplies the target's values, output by output. The graph takes all parameters.
    pub factors: Option<(Tape, Graph)>,
    pub points: Points,
    /// For one prime.
    pub specializations: f64,
    /// See [`Survey`].
    pub symmetries: usize,
    pub lattice: Option<(Frame, Lattice)>,
    pub survey_specializations: f64,
    /// As they were when the plan was stored.
    pub(super) usual_shares: Option<usize>,
}

pub enum Points {
    Grid(GridPlan),
    Sparse {
        axes: Vec<Axis>,
        terms: TermCount,
    },
    Listed(Listing),
    /// Either of those two, once its support is known.
    Known(Arc<Known>),
}

pub struct GridPlan {
    pub bounds: DegreeBounds,
    pub set: LowerSet,
    /// If only one point of each orbit is sampled.
    pub symmetry: Option<Symmetry>,
}

impl GridPlan {
    /// For so many polynomials, times the equations of the symmetry's diagonals.
    pub fn layout(&self, symmetry: &Symmetry, width: usize) -> Layout {
        let degree = |k| self.bounds.total(self.set.axes(), k) + symmetry.diagonals.len() as u32;
        Layout::new(
            &self.set,
            &symmetry.raised(&self.bounds.common),
            (0..width).map(degree).collect(),
        )
    }
}

impl Plan {
    /// With all structure that repays. `stage` names the result in a work directory.
    pub fn new(
        target: &Target,
        homogeneous: bool,
        stage: Option<&str>,
        run: &mut Run,
    ) -> Result<Self> {
        Self::following(Survey::new(target, homogeneous, stage, run)?, target, run)
    }

    /// The target is the one surveyed, though it may have another tape by now.
    pub fn following(survey: Survey, target: &Target, run: &mut Run) -> Result<Self> {
        let Survey { frame, extent, symmetries, lattice, specializations: survey_specializations } =
            survey;
        let target = target.of_parameters(&frame.axes, &mut run.random)?.ok_or(Cause::Pivot)?;
        let (points, specializations) = match extent {
            Extent::Sparse { axes, terms } => {
                (Points::Sparse { axes, terms }, terms.points() * point_specializations(&target))
            }
            Extent::Listed(listing) => {
                let specializations = listing.points() * point_specializations(&target);
                (Points::Listed(listing), specializations)
            }
            Extent::Dense { bounds, set, group } => {
                let plain = if target.reduction == Reduction::None {
                    set.size() as f64
                } else {
                    target.line_samples(&set)
                };
                let (symmetry, set, specializations) = match worthwhile(
                    &target,
                    &group,
                    &bounds.common,
                    (&set, plain),
                    &mut run.random,
                )? {
                    Some((symmetry, set, specializations)) => {
                        (Some(symmetry), set, specializations)
                    }
                    None => (None, set, plain),
                };
                (Points::Grid(GridPlan { bounds, set, symmetry }), specializations)
            }
        };
        let plan = Self {
            frame,
            target,
            factors: None,
            points,
            specializations,
            symmetries,
            lattice,
            survey_specializations,
            usual_shares: None,
        };
        run.report(&plan);
        Ok(plan)
    }

    /// Interpolates the target times these functions of all parameters instead. The products are
    /// polynomials within the same bounds and, if the target is homogeneous, have these degrees.
    pub fn with_factors(mut self, factors: &Graph, degrees: &[u32]) -> Self {
        self.factors = Some((factors.compile().of_inputs(&self.frame.axes), factors.clone()));
        for grading in &mut self.frame.gradings {
            grading.degrees = degrees.iter().map(|&degree| degree.into()).collect();
        }
        self
    }

    /// The number of polynomials.
    pub fn width(&self) -> usize {
        self.target.degrees.len()
    }

    /// The points of the grid, or about those that a sparse support needs.
    pub fn size(&self) -> f64 {
        match &self.points {
            Points::Grid(grid) => grid.set.size() as f64,
            Points::Sparse { terms, .. } => terms.points().round(),
            Points::Listed(listing) => listing.points(),
            Points::Known(known) => known.support.points() as f64,
        }
    }

    /// About how many multiplications the samples of one prime take.
    pub fn multiplications(&self) -> f64 {
        self.specializations * self.target.tape.multiplications() as f64
    }

    /// The bytes that must be in memory at once: the residues of one prime, and what goes with them.
    pub fn image_bytes(&self) -> f64 {
        let width = self.width() as f64;
        match &self.points {
            Points::Grid(GridPlan { bounds, set, symmetry }) => {
                let order = symmetry.as_ref().map_or(1, |symmetry| symmetry.group.len());
                let filled: f64 = bounds.shares(set.axes()).iter().sum();
                self.size() * (4.0 * PADDING * filled + ORBIT_BYTES / order as f64)
            }
            Points::Sparse { axes, terms } => {
                let term = 4.0 * (axes.len() + Search::shifts(axes) + 12) as f64;
                4.0 * terms.search_points(axes) * width + terms.total * term
            }
            Points::Listed(Listing { axes, terms, .. }) => {
                4.0 * self.size() * width + terms.total * (2 * axes.len() + 48) as f64
            }
            Points::Known(known) => {
                4.0 * self.size() * width
                    + (known.support.len() * (2 * self.frame.axes.len() + 48)) as f64
            }
        }
    }

    /// Refuses a job that cannot fit.
    pub fn check_memory(&self, budget: u64) -> Result<()> {
        self.check_bytes(MEMORY_MARGIN * self.image_bytes(), budget)
    }

    pub(super) fn check_bytes(&self, needed: f64, budget: u64) -> Result<()> {
        if needed <= budget as f64 {
            return Ok(());
        }
        let size = match &self.points {
            Points::Grid(_) => format!("its grid has {:.3e} points", self.size()),
            Points::Sparse { terms, .. } | Points::Listed(Listing { terms, .. }) => {
                format!("it has about {:.1e} terms", terms.total)
            }
            Points::Known(known) => format!("it has {} terms", known.support.len()),
        };
        Err(Error::limit(format!(
            "this job does not fit in memory: {size}, whose residues need at least {}, and {} is available (see --max-memory)",
            describe_bytes(needed),
            describe_bytes(budget as f64)
        )))
    }

    /// The number of shares in which a result's samples are kept in the run's work directory.
    pub fn shares(&self, run: &Run) -> usize {
        run.work.as_ref().map_or(1, |work| work.shares().unwrap_or_else(|| self.usual_shares()))
    }

    pub(super) fn usual_shares(&self) -> usize {
        let by_work = (self.multiplications() / SHARE_MULTIPLICATIONS) as usize;
        self.usual_shares.unwrap_or(by_work.clamp(1, MAX_SHARES))
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.points {
            Points::Sparse { terms, .. } => write!(f, "about {:.0} terms", terms.total)?,
            Points::Listed(Listing { terms, .. }) => {
                write!(f, "about {:.0} monomials on a lattice", terms.total)?
            }
            Points::Known(known) => write!(f, "{} terms", known.support.len())?,
            Points::Grid(GridPlan { set, symmetry, .. }) => {
                write!(f, "{} points", set.size())?;
                if let Some(Symmetry { group, diagonals }) = symmetry {
                    write!(
                        f,
                        ", with {} symmetries and {} diagonals,",
                        group.len(),
                        diagonals.len()
                    )?;
                }
            }
        }
        let (specializations, each) = (self.specializations, self.target.tape.multiplications());
        write!(f, " take {specializations:.0} specializations of {each} multiplications")
    }
}
