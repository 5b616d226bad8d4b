//! A plan as a work directory keeps it: all that sampling and lifting need, and no choice left open.
//!
//! The names of these fields, and of those of their types, are the format.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::frame::Frame;
use super::on_support::Known;
use super::structure::DegreeBounds;
use super::{GridPlan, Plan, Points, Reduction, Target};
use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::forms::LinearForms;
use crate::engine::grid::{LowerSet, Symmetry};
use crate::engine::run::Run;
use crate::engine::sparse::{Outline, Support};
use crate::engine::tape::Graph;

#[derive(Serialize, Deserialize)]
struct Stored<D> {
    /// What the task needs to make a result of the polynomials.
    details: D,
    frame: Frame,
    graph: Graph,
    reduction: Reduction,
    samples: usize,
    degrees: Vec<Option<u32>>,
    is_radical_of_polynomial: bool,
    factors: Option<Graph>,
    points: StoredPoints,
    specializations: f64,
    survey_specializations: f64,
    shares: usize,
}

#[derive(Serialize, Deserialize)]
enum StoredPoints {
    Grid {
        bounds: DegreeBounds,
        symmetry: Option<Symmetry>,
    },
    /// With the coefficients modulo the primes of its search.
    Support {
        support: Outline,
        images: Vec<(u32, Vec<u32>)>,
        specializations: f64,
    },
}

impl Plan {
    /// The plan of a stage in the run's work directory, with the task's details.
    pub fn stored<D: DeserializeOwned>(stage: &str, run: &mut Run) -> Result<Option<(Self, D)>> {
        let Some(work) = &run.work else { return Ok(None) };
        let Some(stored) = work.load_plan::<Stored<D>>(stage)? else { return Ok(None) };
        let Stored {
            details,
            frame,
            graph,
            reduction,
            samples,
            degrees,
            is_radical_of_polynomial,
            ..
        } = stored;
        let points = match stored.points {
            StoredPoints::Grid { bounds, symmetry } => {
                let raised = symmetry.as_ref().filter(|symmetry| !symmetry.diagonals.is_empty());
                let raised = raised.map(|symmetry| symmetry.raised(&bounds.common));
                let set =
                    LowerSet::new(frame.axes.len(), raised.as_ref().unwrap_or(&bounds.common));
                Points::Grid(GridPlan { bounds, set, symmetry })
            }
            StoredPoints::Support { support, images, specializations } => {
                let images =
                    images.into_iter().map(|(prime, image)| (Field::new(prime), image)).collect();
                Points::Known(Arc::new(Known {
                    support: Support::from(support),
                    images,
                    specializations,
                }))
            }
        };
        let tape = Arc::new(graph.compile());
        let plan = Self {
            factors: stored.factors.map(|graph| (graph.compile().of_inputs(&frame.axes), graph)),
            frame,
            target: Target { graph, tape, reduction, samples, degrees, is_radical_of_polynomial },
            points,
            specializations: stored.specializations,
            symmetries: 1,
            lattice: None,
            survey_specializations: stored.survey_specializations,
            usual_shares: Some(stored.shares),
        };
        run.report(format_args!("the stored plan is followed: {plan}"));
        Ok(Some((plan, details)))
    }

    /// The stored plan of a stage for a polynomial in these forms, or else a new one, which is stored.
    pub fn stored_or_new(
        stage: &str,
        forms: &LinearForms,
        homogeneous: bool,
        run: &mut Run,
        target: impl FnOnce(&mut Run) -> Result<Target>,
    ) -> Result<Self> {
        if let Some((plan, _)) =
            Self::stored::<LinearForms>(stage, run)?.filter(|(_, own)| own == forms)
        {
            return Ok(plan);
        }
        let target = target(run)?;
        let mut plan =
            run.stage("shape", |run| Self::new(&target, homogeneous, Some(stage), run))?;
        plan.store(stage, forms, run).map(|()| plan)
    }

    /// Keeps it in the run's work directory, once a sparse support is found. A run that cannot write
    /// it goes on, as the same release can make it again.
    pub fn store(&mut self, stage: &str, details: &impl Serialize, run: &mut Run) -> Result<()> {
        if run.work.is_none() || !run.legacy.stores_plans() {
            return Ok(());
        }
        self.check_memory(run.memory_for(self.image_bytes()))?;
        let points = match &self.points {
            Points::Grid(GridPlan { bounds, symmetry, .. }) => {
                StoredPoints::Grid { bounds: bounds.clone(), symmetry: symmetry.clone() }
            }
            _ => {
                let known = Known::of(self, Some(stage), None, run)?;
                self.points = Points::Known(known.clone());
                let images = known
                    .images
                    .iter()
                    .map(|(field, image)| (field.prime(), image.clone()))
                    .collect();
                StoredPoints::Support {
                    support: known.support.outline(),
                    images,
                    specializations: known.specializations,
                }
            }
        };
        let Target { graph, reduction, samples, degrees, is_radical_of_polynomial, .. } =
            self.target.clone();
        let stored = Stored {
            details,
            frame: self.frame.clone(),
            graph,
            reduction,
            samples,
            degrees,
            is_radical_of_polynomial,
            factors: self.factors.as_ref().map(|(_, graph)| graph.clone()),
            points,
            specializations: self.specializations,
            survey_specializations: self.survey_specializations,
            shares: self.usual_shares(),
        };
        if let Some(Err(error)) = run.work.as_ref().map(|work| work.store_plan(stage, &stored)) {
            run.warn(format!("the plan is not kept: {error}"));
        }
        Ok(())
    }
}
