//! The monic squarefree polynomial whose roots are the values of a linear form at the solutions.

use super::Learned;
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, univariate::Univariate};
use crate::algebra::quotient::Quotient;
use crate::engine::tape::{Graph, Recorder, Value};
use crate::error::Cause;
use crate::problem::equations::System;

pub struct Monic<'a> {
    pub system: &'a System,
    pub learned: Learned,
    form: Vec<i64>,
    /// From the parameters to the coefficients, low to high, in the order that was learned.
    pub graph: Graph,
}

impl<'a> Monic<'a> {
    /// The eliminant of one variable over its leading coefficient.
    pub fn of_variable(
        system: &'a System,
        variable: usize,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let form: Vec<_> =
            (0..system.variables).map(|index| i64::from(index == variable)).collect();
        Self::of_form(system, Learned::keeping(system, variable, random)?, &form, random)
    }

    pub fn of_form(
        system: &'a System,
        learned: Learned,
        form: &[i64],
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let graph = learned.record(random, program(form)).ok_or(Cause::Pivot)?;
        Ok(Self { system, learned, form: form.to_vec(), graph })
    }

    /// The graph in a better order of the unknowns, if so many replays repay the search for one.
    pub fn tuned(&self, replays: f64, random: &mut fastrand::Rng) -> Result<Option<Graph>> {
        self.learned.tuned(self.system, replays, random, program(&self.form))
    }

    /// Any tuned graph, and then the first. They differ in their pivots.
    pub fn cheapest_first(&self, replays: f64, random: &mut fastrand::Rng) -> Result<Vec<Graph>> {
        Ok(self.tuned(replays, random)?.into_iter().chain([self.graph.clone()]).collect())
    }
}

fn program(
    form: &[i64],
) -> impl Fn(&Recorder, &mut Quotient<Recorder>, &[Value]) -> Option<Vec<Value>> + Sync {
    move |recorder, quotient, _| {
        let form: Vec<_> = form.iter().map(|&c| recorder.integer(c)).collect();
        Some(Univariate(recorder).squarefree(&quotient.minimal_polynomial(&form)))
    }
}
