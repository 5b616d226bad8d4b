//! R_N, the leading coefficient without its powers of S and of single parameters.
//!
//! It is usually a product of linear forms, which a few lines reveal. What remains is interpolated
//! by the paper's Algorithms 3 and 4.

use super::Shape;
use crate::Result;
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::polynomial::Polynomial;
use crate::engine::interpolate::{Plan, Reduction, Survey, Target, interpolate};
use crate::engine::lines::linear_factors;
use crate::engine::run::Run;
use crate::engine::tape::{Graph, record};
use crate::error::Cause;

/// A graph for a constant multiple of R_N. `monic` computes each A_k / A_N.
pub fn rest(monic: &Graph, shape: &Shape, run: &mut Run) -> Result<Graph> {
    let parameters = monic.inputs();
    let degree = shape.coefficients[shape.degree()].rest_degree();
    let mut factors = Vec::new();
    if degree > 0 {
        let whole = unexplained(monic, shape, &[], run)?;
        factors = linear_factors(parameters, &mut run.random, |lines| whole.restrict_last(lines))?;
    }
    let mut on_lines = None;
    if factors.iter().map(|(_, multiplicity)| multiplicity).sum::<u32>() < degree {
        let target = unexplained(monic, shape, &factors, run)?;
        let survey = Survey::new(&target, shape.homogeneous, None, run)?;
        // A polynomial with very many terms is dearer to evaluate than its line.
        if 4.0 * survey.terms() > (target.samples * target.tape.cost()) as f64 {
            on_lines = Some(target.pointwise(&mut run.random)?.graph);
        } else {
            let plan = Plan::following(survey, &target, run)?;
            let found =
                interpolate(&plan, None, run, &|found, run| target.agrees(found, &mut run.random))?;
            factors.push((found[0].to_polynomial()?, 1));
        }
    }
    let graph = record(parameters, &mut run.random, |recorder, point| {
        let other = on_lines
            .as_ref()
            .map_or(Some(recorder.one()), |graph| Some(graph.evaluate(recorder, point)?[0]))?;
        Some(vec![
            recorder.multiply(other, Polynomial::evaluate_product(&factors, recorder, point)?),
        ])
    });
    graph.ok_or_else(|| Cause::Pivot.into())
}

/// R_N without the given factors: the denominator of a random combination of the A_k / A_N, once
/// all known factors of A_N are multiplied in.
fn unexplained(
    monic: &Graph,
    shape: &Shape,
    factors: &[(Polynomial, u32)],
    run: &mut Run,
) -> Result<Target> {
    let weights: Vec<i64> = (0..monic.outputs()).map(|_| run.random.i64(1..1 << 30)).collect();
    let graph = record(monic.inputs(), &mut run.random, |recorder, point| {
        let combination = recorder.dot(
            weights
                .iter()
                .map(|&weight| recorder.integer(weight))
                .zip(monic.evaluate(recorder, point)?),
        );
        let known = recorder.checked_inverse(shape.known_ratio(
            recorder,
            point,
            None,
            shape.degree(),
        )?)?;
        Some(vec![recorder.product([
            combination,
            known,
            Polynomial::evaluate_product(factors, recorder, point)?,
        ])])
    });
    Target::new(graph.ok_or(Cause::Pivot)?, Reduction::Denominator, &mut run.random)
}
