//! The closed model in the space of probabilities: its invariants, and the points at which
//! Lagrange's equations can miss a maximum.

use super::lagrange::normalization;
use super::parametrized::Chart;
use super::trial;
use super::{Origin, System, birch, invariants};
use crate::Result;
use crate::algebra::arithmetic::primes;
use crate::algebra::groebner::Order;
use crate::algebra::polynomial::{Polynomial, monomials};

/// Determinants are expanded up to this order, and this number of terms.
const MAX_MINOR: (usize, f64) = (6, 2000.0);

/// The equations of a parametrized model as its invariants give them. `None` if those take more
/// work than the limit.
pub fn implicit(chart: &Chart, limit: f64, random: &mut fastrand::Rng) -> Result<Option<System>> {
    let size = chart.values.len();
    if let Some(terms) = single_terms(&chart.original) {
        let row = |j: usize| terms.iter().map(|(exponents, _)| i64::from(exponents[j])).collect();
        let design = Vec::from_iter((0..terms[0].0.len()).map(row));
        let weights = Vec::from_iter(terms.iter().map(|(_, weight)| (*weight).clone()));
        return birch::tried(&birch::of_design(&design, &weights, random)?, random).map(Some);
    }
    let count = chart.size() + usize::from(!chart.is_cone);
    let variable = |index| Polynomial::variable(count + size, index);
    let graph = chart.values.iter().enumerate().map(|(i, f)| {
        let value = f.renamed(count + size, |index| index);
        &variable(count + i) - &if chart.is_cone { value } else { &value * &variable(count - 1) }
    });
    match trial::eliminated_within(count, &Vec::from_iter(graph), limit, random)? {
        Some(basis) => invariants::of_prime(size, lowest(basis, limit, random)?, limit, random),
        None => Ok(None),
    }
}

/// The exponents and the coefficient of each polynomial, if all are monomials.
pub fn single_terms(values: &[Polynomial]) -> Option<Vec<(&[u32], &rug::Rational)>> {
    values.iter().map(|f| f.terms().next().filter(|_| f.terms().len() == 1)).collect()
}

/// Of a reduced basis by ascending degree, the elements up to the least degree that generates it.
fn lowest(
    mut basis: Vec<Polynomial>,
    limit: f64,
    random: &mut fastrand::Rng,
) -> Result<Vec<Polynomial>> {
    let field = primes::random(31, random);
    let of = |part: &[Polynomial]| trial::basis_within(field, Order::Grevlex, part, limit);
    let steps = (1..basis.len()).filter(|&k| basis[k - 1].degree() < basis[k].degree());
    for count in Vec::from_iter(steps) {
        if of(&basis[..count])?.is_some_and(|part| of(&basis).is_ok_and(|all| all == Some(part))) {
            basis.truncate(count);
            break;
        }
    }
    Ok(basis)
}

/// A model of pure dimension, given by invariants.
pub struct Closure<'a> {
    size: usize,
    invariants: &'a [Polynomial],
    codimension: usize,
}

impl<'a> Closure<'a> {
    /// `exact` has the invariants, and `usual` as many multipliers as their codimension.
    pub fn of(usual: &System, exact: &'a System) -> Option<Self> {
        let (invariants, codimension) = match (&usual.origin, &exact.origin) {
            (Origin::Binomials { design, .. }, Origin::Binomials { binomials, .. }) => {
                (binomials, usual.variables - design.len())
            }
            (_, Origin::Invariants { all, .. }) if !usual.free_multipliers => {
                (all, usual.unknowns - usual.variables - 1)
            }
            _ => return None,
        };
        Some(Self { size: usual.variables, invariants, codimension })
    }

    pub fn dimension(&self) -> usize {
        (self.size - 1).saturating_sub(self.codimension)
    }

    /// The points of the model at which these probabilities are zero.
    pub fn section(&self, zeros: &[usize]) -> Vec<Polynomial> {
        let hyperplanes = zeros.iter().map(|&index| Polynomial::variable(self.size, index));
        self.invariants
            .iter()
            .cloned()
            .chain(hyperplanes)
            .chain([normalization(self.size)])
            .collect()
    }

    /// Minors of order c, the codimension, of the invariants' Jacobian matrix on the directions v
    /// with sum v_i = 0 and v_i = 0 for i in `zeros`. On the `section` of these zeros, they vanish
    /// where the model is singular, or is not transversal to the hyperplanes p_i = 0. Random
    /// minors, more than the section's expected dimension, stand for all. `None` if they are too
    /// large.
    pub fn minors(&self, zeros: &[usize], random: &mut fastrand::Rng) -> Option<Vec<Polynomial>> {
        let (size, order) = (self.size, self.codimension);
        let free = Vec::from_iter((0..size).filter(|index| !zeros.contains(index)));
        if free.len() <= order {
            return Some(Vec::new());
        }
        let degree = self.invariants.iter().map(Polynomial::degree).max().unwrap_or(1) - 1;
        let terms = monomials(size, degree * order as u32);
        if order > MAX_MINOR.0 || order > 1 && terms > MAX_MINOR.1 {
            return None;
        }
        let mut combination = |all: &[Polynomial]| {
            Polynomial::sum(size, all.iter().map(|f| f.scaled(&random.i32(-999..1000).into())))
        };
        let along = |g: &Polynomial, &i: &usize| &g.derivative(i) - &g.derivative(free[0]);
        if let [g] = self.invariants {
            return Some(free[1..].iter().map(|i| along(g, i)).collect());
        }
        let mut minor = || {
            let rows = Vec::from_iter((0..order).map(|_| combination(self.invariants)));
            let column = |_| {
                let variables = free[1..].iter().map(|&i| Polynomial::variable(size, i));
                let weights = combination(&Vec::from_iter(variables));
                let entry = |g| {
                    Polynomial::sum(
                        size,
                        free[1..].iter().map(|i| &along(g, i) * &weights.derivative(*i)),
                    )
                };
                rows.iter().map(entry).collect()
            };
            determinant(size, &Vec::from_iter((0..order).map(column)))
        };
        Some((0..free.len() - order + 1).map(|_| minor()).collect())
    }
}

/// By the minors of the first columns, one for each set of rows.
fn determinant(variables: usize, columns: &[Vec<Polynomial>]) -> Polynomial {
    let mut minors = vec![Polynomial::constant(variables, 1)];
    for rows in 1..1usize << columns.len() {
        let column = &columns[rows.count_ones() as usize - 1];
        let members = (0..columns.len()).filter(|row| rows >> row & 1 == 1);
        let terms = members
            .zip([1, -1].into_iter().cycle())
            .map(|(row, sign)| &column[row].scaled(&sign.into()) * &minors[rows ^ 1 << row]);
        minors.push(Polynomial::sum(variables, terms));
    }
    minors.swap_remove(minors.len() - 1)
}

/// The limits of the variables as the only parameter of a system goes to zero. `None` if they take
/// more work than the limit.
pub fn limits(system: &System, limit: f64, random: &mut fastrand::Rng) -> Result<Option<System>> {
    let System { variables, unknowns, .. } = *system;
    // The inverse of the parameter and the auxiliary unknowns come first.
    let (count, total) = (1 + unknowns - variables, unknowns + 2);
    let position = |index| match index {
        _ if index < variables => count + index,
        _ if index < unknowns => 1 + index - variables,
        _ => total - 1,
    };
    let inverse = super::inverts(0, &Polynomial::variable(total, total - 1));
    let moved = system.equations.iter().map(|f| f.renamed(total, position)).chain([inverse]);
    let curve = trial::eliminated_within(count, &Vec::from_iter(moved), limit, random)?;
    Ok(curve
        .map(|curve| System::general(variables, 1, &curve).restricted(0, &[Polynomial::zero(0)])))
}
