//! The cone over a model, as the image of a map whose points and tangent spaces can be drawn.

use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::automorphism::ColouredGraph;
use crate::algebra::groebner::{RowSpace, Settings, sparse};
use crate::algebra::polynomial::Polynomial;
use crate::engine::tape::{Graph, record};
use crate::error::Cause;
use crate::problem::equations::triangle_index;
use crate::problem::{Form, Matrix};
use crate::{Error, Problem, Result};

#[derive(Clone)]
pub enum Map {
    Polynomials(Vec<Polynomial>),
    /// Linear forms in the upper triangle of the inverse of a matrix, whose entries are given row by row.
    Inverse {
        entries: Vec<Polynomial>,
        rows: usize,
        forms: Vec<Vec<i64>>,
    },
}

impl Map {
    /// To the probabilities, or to the upper triangle of the covariance matrix.
    pub fn of(problem: &Problem) -> Result<Self> {
        problem.check_size()?;
        let entries = &problem.polynomials;
        Ok(match &problem.form {
            Form::Parametrized { .. } => Self::Polynomials(entries.clone()),
            Form::Toric { design, weights, .. } => {
                let least =
                    Vec::from_iter(design.iter().map(|row| row.iter().copied().min().unwrap_or(0)));
                let exponents = |cell: usize| {
                    design
                        .iter()
                        .zip(&least)
                        .map(|(row, least)| (row[cell] - least) as u32)
                        .collect()
                };
                Self::Polynomials(
                    weights
                        .iter()
                        .enumerate()
                        .map(|(cell, weight)| Polynomial::monomial(exponents(cell)).scaled(weight))
                        .collect(),
                )
            }
            &Form::Gaussian { matrix: Matrix::Covariance, rows } => Self::Polynomials(
                triangle(rows).map(|(i, j)| entries[i * rows + j].clone()).collect(),
            ),
            &Form::Gaussian { matrix: Matrix::Concentration, rows } => {
                let size = problem.parameters.len();
                let forms = (0..size)
                    .map(|k| (0..size).map(|other| i64::from(other == k)).collect())
                    .collect();
                Self::Inverse { entries: entries.clone(), rows, forms }
            }
            _ => {
                return Err(Error::input(format!(
                    "{} is no parametrized, toric, log-linear or Gaussian model with values for all its constants",
                    problem.name
                )));
            }
        })
    }

    pub fn parameters(&self) -> usize {
        let (Self::Polynomials(all) | Self::Inverse { entries: all, .. }) = self;
        all[0].variables()
    }

    /// Followed by these linear forms.
    pub fn in_forms(&self, new: &[Vec<i64>]) -> Option<Self> {
        Some(match self {
            Self::Polynomials(values) => {
                let multiples = |form: &'_ Vec<i64>| {
                    Vec::from_iter(
                        values
                            .iter()
                            .zip(form)
                            .filter(|(_, c)| **c != 0)
                            .map(|(f, &c)| f.scaled(&c.into())),
                    )
                };
                Self::Polynomials(
                    new.iter()
                        .map(|form| Polynomial::sum(self.parameters(), multiples(form)))
                        .collect(),
                )
            }
            Self::Inverse { entries, rows, forms } => Self::Inverse {
                entries: entries.clone(),
                rows: *rows,
                forms: composed(new, forms)?,
            },
        })
    }

    /// The coordinates, and then their derivatives by the first so many parameters.
    pub fn at<A: Arithmetic>(
        &self,
        arithmetic: &A,
        point: &[A::Element],
        derivatives: usize,
    ) -> Option<Vec<A::Element>> {
        let all = |values: &[Polynomial], by: Option<usize>| -> Option<Vec<_>> {
            values
                .iter()
                .map(|f| {
                    by.map_or_else(
                        || f.evaluate(arithmetic, point),
                        |k| f.derivative(k).evaluate(arithmetic, point),
                    )
                })
                .collect()
        };
        let orders = [None].into_iter().chain((0..derivatives).map(Some));
        let (entries, rows, forms) = match self {
            Self::Polynomials(values) => {
                return Some(
                    orders.map(|by| all(values, by)).collect::<Option<Vec<_>>>()?.concat(),
                );
            }
            Self::Inverse { entries, rows, forms } => (entries, *rows, forms),
        };
        let mut echelon = Echelon::new(arithmetic);
        all(entries, None)?.chunks(rows).all(|row| echelon.insert(row).is_none()).then_some(())?;
        let unit =
            |i: usize| Vec::from_iter((0..rows).map(|j| arithmetic.integer((i == j).into())));
        let inverse =
            (0..rows).map(|i| echelon.insert(&unit(i))).collect::<Option<Vec<_>>>()?.concat();
        let product = |a: &[A::Element], b: &[A::Element]| {
            Vec::from_iter((0..rows * rows).map(|cell| {
                arithmetic
                    .dot((0..rows).map(|k| (a[cell / rows * rows + k], b[k * rows + cell % rows])))
            }))
        };
        let mut coordinates = Vec::new();
        for by in orders {
            // The derivative of the inverse S of K is -S K' S. Its sign changes no span.
            let matrix = if by.is_some() {
                product(&product(&inverse, &all(entries, by)?), &inverse)
            } else {
                inverse.clone()
            };
            let terms = |form: &'_ Vec<i64>| {
                Vec::from_iter(
                    triangle(rows)
                        .zip(form)
                        .filter(|(_, c)| **c != 0)
                        .map(|((i, j), &c)| (arithmetic.integer(c), matrix[i * rows + j])),
                )
            };
            coordinates.extend(forms.iter().map(|form| arithmetic.dot(terms(form))));
        }
        Some(coordinates)
    }

    /// Permutations of the coordinates that a permutation of the parameters undoes.
    pub fn symmetries(&self, size: usize) -> Vec<Vec<usize>> {
        let mut graph = ColouredGraph::default();
        let coordinates = Vec::from_iter((0..size).map(|_| graph.vertex("coordinate")));
        let parameters = Vec::from_iter((0..self.parameters()).map(|_| graph.vertex("parameter")));
        let attach = |graph: &mut ColouredGraph, vertex: usize, f: &Polynomial| {
            for (exponents, coefficient) in f.terms() {
                let term = graph.vertex(coefficient.to_string());
                graph.join(vertex, term, 0);
                parameters
                    .iter()
                    .zip(exponents)
                    .filter(|(_, e)| **e > 0)
                    .for_each(|(&parameter, &e)| graph.join(parameter, term, e));
            }
        };
        match self {
            // Scaling the coordinates changes neither the gradings nor the number of generators of a weight.
            Self::Polynomials(values) => values
                .iter()
                .zip(coordinates)
                .for_each(|(f, vertex)| attach(&mut graph, vertex, &f.primitive())),
            Self::Inverse { entries, rows, forms } => {
                let indices = Vec::from_iter((0..*rows).map(|_| graph.vertex("row")));
                for (i, j) in triangle(*rows) {
                    let cell = graph.vertex("cell");
                    [i, j].into_iter().for_each(|row| graph.join(cell, indices[row], 0));
                    attach(&mut graph, cell, &entries[i * rows + j]);
                    let users = forms
                        .iter()
                        .map(|form| form[triangle_index(*rows, i, j)])
                        .zip(&coordinates);
                    users
                        .filter(|(c, _)| *c != 0)
                        .for_each(|(c, &vertex)| graph.join(vertex, cell, c as u32));
                }
            }
        }
        graph.automorphisms(size)
    }
}

pub fn triangle(rows: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..rows).flat_map(move |i| (i..rows).map(move |j| (i, j)))
}

/// The product of two matrices, unless an entry outgrows 32 bits.
pub fn composed(outer: &[Vec<i64>], inner: &[Vec<i64>]) -> Option<Vec<Vec<i64>>> {
    let row = |form: &Vec<i64>| {
        let mut sums = vec![0i128; inner[0].len()];
        for (&c, other) in form.iter().zip(inner).filter(|(c, _)| **c != 0) {
            sums.iter_mut().zip(other).for_each(|(sum, &x)| *sum += i128::from(c) * i128::from(x));
        }
        sums.into_iter().map(|sum| i32::try_from(sum).ok().map(i64::from)).collect()
    };
    outer.iter().map(row).collect()
}

/// A map, recorded so that its terms share their products.
pub struct Cone {
    pub map: Map,
    pub size: usize,
    values: Graph,
    /// The values again, and all derivatives.
    tangents: Graph,
}

impl Cone {
    pub fn new(map: Map, random: &mut fastrand::Rng) -> Result<Self> {
        let count = map.parameters();
        let [values, tangents] = [0, count].map(|derivatives| {
            record(count, random, |recorder, point| map.at(recorder, point, derivatives))
        });
        let singular =
            || Error::input("the model's matrix is singular for all values of its unknowns");
        let values = values.ok_or_else(singular)?;
        Ok(Self { size: values.outputs(), values, tangents: tangents.ok_or(Cause::Pivot)?, map })
    }

    /// `None` at an unlucky prime, here and below.
    pub fn point(&self, field: &Field, random: &mut fastrand::Rng) -> Option<Vec<u32>> {
        self.values.evaluate(field, &field.random(self.values.inputs(), random))
    }

    /// A random point, and the tangent space there.
    pub fn tangent(
        &self,
        field: &Field,
        random: &mut fastrand::Rng,
    ) -> Option<(Vec<u32>, RowSpace<'static>)> {
        let all = self.tangents.evaluate(field, &field.random(self.values.inputs(), random))?;
        let mut space = RowSpace::new(*field, self.size, &Settings::default());
        space.add(all.chunks(self.size).map(|vector| sparse(vector.iter().copied()))).ok()?;
        Some((all[..self.size].to_vec(), space))
    }

    /// So many random points with a random normal vector at each. A point serves several times once
    /// there are more points than coordinates.
    pub fn conormals(
        &self,
        field: &Field,
        count: usize,
        random: &mut fastrand::Rng,
    ) -> Option<Vec<[Vec<u32>; 2]>> {
        let first = self.tangent(field, random)?;
        let points = count.min(self.size + 2 * count / (self.size - first.1.rank()).max(1));
        let mut tangents: Vec<_> =
            (1..points).map(|_| self.tangent(field, random)).collect::<Option<_>>()?;
        tangents.push(first);
        let pair = |(point, space): &(Vec<u32>, RowSpace)| {
            [point.clone(), space.solution(|_| random.u32(..field.prime()))]
        };
        Some(tangents.iter().cycle().take(count).map(pair).collect())
    }
}
