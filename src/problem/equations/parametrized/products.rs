//! Models whose values are products of few polynomials, as those of Markov chains and rankings are.
//!
//! The log-likelihood is then a sum of e_k ln h_k, where each e_k is a linear form in the data. With
//! unknowns w_k = e_k / h_k, its derivatives have only the degrees of the factors.

use std::sync::Arc;

use super::Chart;
use crate::Result;
use crate::algebra::polynomial::Polynomial;
use crate::problem::Kind;
use crate::problem::equations::lagrange::normalization;
use crate::problem::equations::{Origin, System, factors};

/// The unknowns are the probabilities, the w_k and the parameters. `None` unless there are fewer
/// factors than values.
pub fn system(chart: &Arc<Chart>, random: &mut fastrand::Rng) -> Result<Option<System>> {
    let (size, sum) = (chart.values.len(), Polynomial::sum(chart.size(), chart.values.clone()));
    let Some(base) = factors::coprime_base(
        &[&chart.values[..], std::slice::from_ref(&sum)].concat(),
        size,
        random,
    )?
    else {
        return Ok(None);
    };
    let weight = |h: &Polynomial| {
        Polynomial::linear(chart.values.iter().map(|f| order(h, f) - order(h, &sum)))
    };
    let mut weighted: Vec<_> = base.iter().map(|h| (h, weight(h))).collect();
    weighted.retain(|(_, weight)| !weight.is_zero());

    let unknowns = size + weighted.len() + chart.size();
    let total = unknowns + size;
    let from = |first: usize, f: &Polynomial| f.renamed(total, |index| first + index);
    let (on_chart, unknown) =
        (|f: &_| from(unknowns - chart.size(), f), |k| Polynomial::variable(total, k));
    let ratios = weighted
        .iter()
        .zip(size..)
        .map(|((h, e), k)| &(&unknown(k) * &on_chart(h)) - &from(unknowns, e));
    let stationary = (0..chart.size()).map(|j| {
        let terms = weighted
            .iter()
            .zip(size..)
            .map(|((h, _), k)| &unknown(k) * &on_chart(&h.derivative(j)));
        Polynomial::sum(total, terms)
    });
    let values = chart.values.iter().enumerate().map(|(i, f)| &on_chart(f) - &unknown(i));
    let scale = chart.is_cone.then(|| from(0, &normalization(size)));
    let equations: Vec<_> = ratios.chain(stationary).chain(values).chain(scale).collect();
    let general = System::general(unknowns, size, &equations);
    Ok(Some(System {
        kind: Kind::Model,
        variables: size,
        origin: Origin::Chart(chart.clone()),
        ..general
    }))
}

/// How often h divides f.
fn order(h: &Polynomial, f: &Polynomial) -> i64 {
    std::iter::successors(f.quotient(h), |rest| rest.quotient(h)).count() as i64
}
