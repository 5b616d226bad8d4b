//! What "positive" means for the solutions and the data of each kind of problem.

use std::convert::Infallible;

use super::equations::triangle_index;
use super::{Bounds, Form, Kind, Problem};
use crate::algebra::polynomial::{Polynomial, leading_minors};

impl Problem {
    /// Polynomials in the variables, one of which vanishes where a solution stops being positive.
    pub(crate) fn signs_of_solutions(&self) -> Vec<Polynomial> {
        let size = self.variables.len();
        match &self.form {
            Form::Derived(derived) => derived
                .whole
                .signs_of_solutions()
                .iter()
                .map(|f| f.renamed(size, |index| index))
                .collect(),
            &Form::Gaussian { rows, .. } => {
                Vec::from_iter(minors(&self.polynomials, rows, size).pop())
            }
            _ => coordinates(size),
        }
    }

    /// Polynomials in the data that are all positive exactly at proper data.
    pub(crate) fn signs_of_data(&self) -> Vec<Polynomial> {
        let data = coordinates(self.parameters.len());
        match (&self.form, self.kind) {
            (&Form::Gaussian { rows, .. }, _) => {
                let entry =
                    |cell: usize| data[triangle_index(rows, cell / rows, cell % rows)].clone();
                minors(&Vec::from_iter((0..rows * rows).map(entry)), rows, data.len())
            }
            (Form::Weighted { .. }, _) => data[..self.polynomials.len()].to_vec(),
            (_, Kind::Model) => data,
            (_, Kind::System) => Vec::new(),
        }
    }
}

/// What the linear inequalities in one variable say of each.
pub fn ranges(positive: &[Polynomial], size: usize) -> Vec<Bounds> {
    let mut ranges = vec![Bounds::default(); size];
    for f in positive.iter().filter(|f| f.degree() == 1) {
        let [variable] = Vec::from_iter((0..size).filter(|&k| f.degree_in(k) > 0))[..] else {
            continue;
        };
        let slope = f.derivative(variable).leading_coefficient();
        let root = -f.at(&vec![0.into(); size]) / &slope;
        let end = &mut ranges[variable][usize::from(slope < 0)];
        if end.as_ref().is_none_or(|end| (root > *end) == (slope > 0)) {
            *end = Some(root);
        }
    }
    ranges
}

fn coordinates(size: usize) -> Vec<Polynomial> {
    (0..size).map(|index| Polynomial::variable(size, index)).collect()
}

fn minors(entries: &[Polynomial], rows: usize, variables: usize) -> Vec<Polynomial> {
    let matrix: Vec<_> = entries.chunks(rows).map(<[_]>::to_vec).collect();
    let Ok(minors) = leading_minors::<Infallible>(&matrix, variables, |a, b| Ok(a * b));
    minors
}
