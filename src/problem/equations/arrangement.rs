//! A system with its unknowns in a chosen order, ready for values of its parameters.

use super::System;
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::groebner::{self, Order, Ring};
use crate::algebra::polynomial::{ModularPolynomial, Polynomial};
use crate::algebra::quotient::{Fiber, Monic};

#[derive(Clone, Debug)]
pub struct Arrangement {
    /// The unknowns from the largest to the smallest.
    pub ranking: Vec<usize>,
    /// How many of the first in the ranking are eliminated.
    pub eliminated: usize,
    pub order: Order,
    /// For each equation, its monomials in the ranked unknowns, with their coefficients.
    pub equations: Vec<Vec<(Vec<u32>, Polynomial)>>,
}

impl Arrangement {
    /// Multipliers first and one variable last, which makes multiplying by it nearly free.
    pub fn keeping(system: &System, variable: usize) -> Self {
        let others = (0..system.variables).rev().filter(|&other| other != variable);
        Self::new(
            system,
            (system.variables..system.unknowns).chain(others).chain([variable]).collect(),
        )
    }

    /// Free multipliers must come first in the ranking.
    pub fn new(system: &System, ranking: Vec<usize>) -> Self {
        let ranked = |(exponents, coefficient): (Vec<u32>, _)| {
            (ranking.iter().map(|&i| exponents[i]).collect(), coefficient)
        };
        let terms = |equation: &Polynomial| {
            equation.coefficients_in(system.unknowns).into_iter().map(ranked).collect()
        };
        let equations = system.equations.iter().map(terms).collect();
        let eliminated =
            if system.free_multipliers { system.unknowns - system.variables } else { 0 };
        let order = if eliminated == 0 { Order::Grevlex } else { Order::Eliminate(eliminated) };
        Self { ranking, eliminated, order, equations }
    }

    pub fn ring(&self, field: Field) -> Ring {
        Ring { field, variables: self.ranking.len(), order: self.order }
    }

    pub fn generators(&self, field: &Field, point: &[u32]) -> Vec<ModularPolynomial> {
        let specialize = |terms: &Vec<(Vec<u32>, Polynomial)>| {
            let mut generator = ModularPolynomial::default();
            for (exponents, coefficient) in terms {
                generator.push(
                    exponents,
                    coefficient.evaluate(field, point).expect("the coefficients are integers"),
                );
            }
            generator
        };
        self.equations.iter().map(specialize).collect()
    }

    /// The solutions at one point, by a plain F4 run.
    pub fn fiber<'a>(&self, field: &'a Field, point: &[u32]) -> Result<Fiber<'a, Field>> {
        let basis = groebner::basis(&self.ring(*field), &self.generators(field, point))?;
        self.fiber_of(field, basis.iter().map(ModularPolynomial::terms))
    }

    /// The fiber of a Groebner basis in this ranking, over the unknowns as the system numbers them.
    pub fn fiber_of<'a, 'b, A: Arithmetic>(
        &self,
        arithmetic: &'a A,
        basis: impl Iterator<Item = impl Iterator<Item = (&'b [u32], A::Element)>>,
    ) -> Result<Fiber<'a, A>> {
        let kept = self.ranking.len() - self.eliminated;
        let unranked = |(exponents, coefficient): (&[u32], A::Element)| {
            let mut original = vec![0; self.ranking.len()];
            self.ranking
                .iter()
                .zip(exponents)
                .for_each(|(&unknown, &exponent)| original[unknown] = exponent);
            original
                .split_off(kept)
                .iter()
                .all(|&exponent| exponent == 0)
                .then_some((original, coefficient))
        };
        Fiber::new(
            arithmetic,
            kept,
            basis.filter_map(|terms| terms.map(unranked).collect::<Option<Monic<_>>>()).collect(),
        )
    }
}
