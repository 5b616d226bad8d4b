//! What is interpolated for an eliminant: the R_k, at points or on lines.

use super::shape::{Coefficient, Shape};
use super::{STAGE, leading};
use crate::Result;
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::monomials;
use crate::engine::interpolate::{Plan, Reduction, Survey, Target, in_forms, linear_forms};
use crate::engine::learn::Monic;
use crate::engine::run::Run;
use crate::engine::tape::{Graph, Value, record};
use crate::error::Cause;

pub struct Sampling {
    pub forms: LinearForms,
    /// In those forms.
    pub shape: Shape,
    pub plan: Plan,
}

impl Sampling {
    /// The paper's Algorithm 5, with whatever further structure the tape shows.
    pub fn structured(monic: &Monic, in_data: &Shape, run: &mut Run) -> Result<Self> {
        run.stage("shape", |run| {
            let forms =
                linear_forms(&in_data.whole, in_data.rest_degree(), in_data.homogeneous, run)?;
            let graph = in_forms(&monic.graph, &forms, &mut run.random)?;
            let shape = match forms.is_identity() {
                true => in_data.clone(),
                false => in_data.in_forms(&graph, &forms, &mut run.random)?,
            };
            let leading = leading::rest(&graph, &shape, run)?;
            let mut target = rests(&graph, &leading, &shape, run)?;
            let survey = Survey::new(&target, shape.homogeneous, Some(STAGE), run)?;
            if let Some(tuned) =
                run.stage("learn", |run| monic.tuned(survey.replays(), &mut run.random))?
            {
                target = rests(&in_forms(&tuned, &forms, &mut run.random)?, &leading, &shape, run)?;
            }
            Ok(Self { plan: Plan::following(survey, &target, run)?, forms, shape })
        })
    }

    /// The method of Rodriguez and Tang: whole lines, on the grid that the degrees of the A_k allow.
    /// The powers of S come out of the samples only afterwards, for the sake of the stored form.
    pub fn dense(monic: &Monic, shape: &Shape, run: &mut Run) -> Result<Self> {
        let data = monic.graph.inputs();
        let axes = data - usize::from(shape.homogeneous);
        if axes == 0 {
            return Self::structured(monic, shape, run);
        }
        let replays = monomials(axes, shape.data_degree());
        let graph =
            run.stage("learn", |run| monic.cheapest_first(replays, &mut run.random))?.remove(0);
        run.stage("shape", |run| {
            let inverses = record(data, &mut run.random, |recorder, point| {
                (0..=shape.degree()).map(|k| shape.known_ratio(recorder, point, None, k)).collect()
            });
            let degrees: Vec<_> = shape.coefficients.iter().map(Coefficient::rest_degree).collect();
            let target = Target::new(graph, Reduction::ClearDenominators, &mut run.random)?;
            let survey = Survey::plain(&target, shape.homogeneous, false, &mut run.random)?;
            let plan = Plan::following(survey, &target, run)?;
            let plan = plan.with_factors(&inverses.ok_or(Cause::Pivot)?, &degrees);
            Ok(Self { forms: LinearForms::identity(data), shape: shape.clone(), plan })
        })
    }
}

/// R_k = A_N * (A_k / A_N) / (S^alpha_k * u^mu_k), point by point. `leading` computes R_N.
fn rests(monic: &Graph, leading: &Graph, shape: &Shape, run: &mut Run) -> Result<Target> {
    let graph = record(monic.inputs(), &mut run.random, |recorder, point| {
        let (rest, degree) = (leading.evaluate(recorder, point)?[0], shape.degree());
        let scaled = |(k, &ratio): (usize, &Value)| {
            let known = shape.known_ratio(recorder, point, Some(degree), k)?;
            Some(recorder.multiply(ratio, recorder.multiply(rest, known)))
        };
        monic.evaluate(recorder, point)?.iter().enumerate().map(scaled).collect()
    });
    Target::new(graph.ok_or(Cause::Pivot)?, Reduction::None, &mut run.random)
}
