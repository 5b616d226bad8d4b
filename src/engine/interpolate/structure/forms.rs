//! The linear forms on which a target depends: its gradients span them.

use super::gradings::AxisLines;
use super::relations::relations;
use crate::Result;
use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::monomials;
use crate::engine::interpolate::Target;
use crate::engine::run::Run;
use crate::engine::tape::Graph;
use crate::error::Cause;

/// A result that cannot have more terms than this is written in the data.
const SMALL_RESULT: f64 = 20_000.0;

/// So is one whose terms cannot each turn into this many as the forms are multiplied out.
const LEAST_SAVING: f64 = 1000.0;

/// The forms in which the target is to be written: the data themselves, unless others save much.
/// What is stored of it has at most this degree.
pub fn linear_forms(
    target: &Target,
    degree: u32,
    homogeneous: bool,
    run: &mut Run,
) -> Result<LinearForms> {
    let data = target.parameters();
    let is_small = monomials(data - usize::from(homogeneous), degree) <= SMALL_RESULT;
    if is_small || !run.seeks_structure || run.options.multiplied_out {
        return Ok(LinearForms::identity(data));
    }
    let directions = relations(data, &mut run.random, |field, random| {
        target.gradients(field, &[field.random(data, random)], random)?.pop()
    });
    let forms = (!directions.is_empty()).then(|| LinearForms::vanishing_on(&directions, data));
    let Some(forms) = forms.flatten() else { return Ok(LinearForms::identity(data)) };
    let degrees = AxisLines::new(target, &mut run.random)?.degrees();
    let terms_of_power = |row: &Vec<i64>| {
        let present =
            || row.iter().zip(&degrees).filter(|(c, _)| **c != 0).map(|(_, &degree)| degree);
        monomials(present().count() - 1, present().min().unwrap_or(0))
    };
    if forms.rows().iter().map(terms_of_power).product::<f64>() < LEAST_SAVING {
        return Ok(LinearForms::identity(data));
    }
    run.report(format_args!(
        "the result depends on {} linear forms of the {data} data",
        forms.count()
    ));
    Ok(forms)
}

/// A graph that depends on the data through these forms alone, as a graph in the forms.
pub fn in_forms(graph: &Graph, forms: &LinearForms, random: &mut fastrand::Rng) -> Result<Graph> {
    if forms.is_identity() {
        return Ok(graph.clone());
    }
    // Any values of the other data will do, but special ones could make a pivot vanish.
    let section = forms.section(|| random.i64(1..1 << 24));
    graph.composed(forms.count(), &section, random).ok_or_else(|| Cause::Pivot.into())
}

impl Target {
    /// See [`in_forms`].
    pub fn in_forms(self, forms: &LinearForms, random: &mut fastrand::Rng) -> Result<Self> {
        match forms.is_identity() {
            true => Ok(self),
            false => Self::new(in_forms(&self.graph, forms, random)?, self.reduction, random),
        }
    }
}
