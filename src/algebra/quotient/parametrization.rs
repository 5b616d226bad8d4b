//! A quotient ring as the polynomials in one linear form, and norms in it.

use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::interrupt;
use crate::algebra::polynomial::Polynomial;

type Dense<A> = Vec<<A as Arithmetic>::Element>;

/// The solutions are the values of `coordinates` at the roots of `minimal_polynomial`.
pub struct Parametrization<'a, A: Arithmetic> {
    pub(super) arithmetic: &'a A,
    /// Monic.
    pub minimal_polynomial: Dense<A>,
    pub coordinates: Vec<Dense<A>>,
}

impl<A: Arithmetic> Parametrization<'_, A> {
    /// The product of an element's values at all solutions.
    pub fn norm(&self, element: &[A::Element]) -> A::Element {
        Univariate(self.arithmetic).resultant(&self.minimal_polynomial, element)
    }

    /// A polynomial in the unknowns and then the parameters, as an element of the quotient.
    pub fn element(&self, polynomial: &Polynomial, parameters: &[A::Element]) -> Option<Dense<A>> {
        let ring = Univariate(self.arithmetic);
        let mut sum = Vec::new();
        for (exponents, coefficient) in polynomial.coefficients_in(self.coordinates.len()) {
            let factors = self
                .coordinates
                .iter()
                .zip(exponents)
                .flat_map(|(x, e)| std::iter::repeat_n(x, e as usize));
            let monomial = factors.fold(vec![self.arithmetic.one()], |product, x| {
                ring.multiply_modulo(&product, x, &self.minimal_polynomial)
            });
            let negated =
                self.arithmetic.negate(coefficient.evaluate(self.arithmetic, parameters)?);
            sum = ring.subtract_product(&sum, &monomial, &[negated]);
        }
        Some(sum)
    }

    /// The norm of the Jacobian determinant of as many equations as there are unknowns.
    pub fn jacobian_norm(
        &self,
        equations: &[Polynomial],
        parameters: &[A::Element],
    ) -> Option<A::Element> {
        let gradient = |equation: &Polynomial| {
            (0..self.coordinates.len())
                .map(|unknown| self.element(&equation.derivative(unknown), parameters))
                .collect()
        };
        Some(self.determinant_norm(equations.iter().map(gradient).collect::<Option<_>>()?))
    }

    /// The norm of the determinant of a square matrix of elements.
    pub fn determinant_norm(&self, mut rows: Vec<Vec<Dense<A>>>) -> A::Element {
        let (arithmetic, ring, modulus) =
            (self.arithmetic, Univariate(self.arithmetic), &self.minimal_polynomial);
        // An entry is reduced only when it is used, which halves the work of each product.
        let eliminate = |row: &mut Vec<Dense<A>>, factor: &[A::Element], other: &[Dense<A>]| {
            for (entry, other) in row.iter_mut().zip(other) {
                *entry = ring.subtract_product(entry, factor, other);
            }
        };
        let mut norm = arithmetic.one();
        while !rows.is_empty() {
            interrupt::poll();
            rows.iter_mut().for_each(|row| row[0] = ring.remainder(&row[0], modulus));
            // The sparsest row keeps the others sparse.
            let weight =
                |row: &Vec<Dense<A>>| (row[0].is_empty(), row.iter().map(Vec::len).sum::<usize>());
            let best =
                (0..rows.len()).min_by_key(|&index| weight(&rows[index])).expect("a row is left");
            let mut pivot_row = rows.remove(best);
            // Where the solutions fall into families, only a combination of rows may give a unit.
            let mut spare = rows.iter().zip(1..);
            let inverse = loop {
                if let Some(inverse) = ring.inverse_modulo(&pivot_row[0], modulus) {
                    break inverse;
                }
                let Some((other, count)) = spare.next() else { return arithmetic.zero() };
                eliminate(
                    &mut pivot_row,
                    &[arithmetic.power(arithmetic.integer(7919), count)],
                    other,
                );
            };
            pivot_row.iter_mut().for_each(|entry| *entry = ring.remainder(entry, modulus));
            let odd = best % 2 == 1 && modulus.len() % 2 == 0;
            let factor = self.norm(&pivot_row.remove(0));
            norm = arithmetic.multiply(norm, if odd { arithmetic.negate(factor) } else { factor });
            for row in &mut rows {
                let factor = ring.multiply_modulo(&row.remove(0), &inverse, modulus);
                eliminate(row, &factor, &pivot_row);
            }
        }
        norm
    }
}
