//! The quotient ring of a zero-dimensional ideal, from a Groebner basis.
//!
//! [`Quotient`] is written over any arithmetic, so that it can be recorded. [`Multiplication`] works
//! modulo one prime with the vector kernels, and serves for thousands of solutions.

mod conversion;
mod lexicographic;
mod multiplication;
mod parametrization;
mod sequences;
mod staircase;

pub use conversion::interreduced;
pub use lexicographic::Lexicographic;
pub use multiplication::{MAX_SOLUTIONS, Matrix, Multiplication, Points};
pub use parametrization::Parametrization;
pub use staircase::{Staircase, dimension};

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::groebner::{self, Order, Ring};
use crate::algebra::polynomial::ModularPolynomial;
use crate::{Error, Result};
use staircase::times;

/// Linear algebra in the quotient is cubic in its dimension.
pub const MAX_DIMENSION: usize = 4096;

/// A monic polynomial, as its terms in descending order.
pub type Monic<E> = Vec<(Vec<u32>, E)>;

/// Coordinates in the standard monomials.
type Vector<A> = Rc<[<A as Arithmetic>::Element]>;

/// The solutions of a system at one value of its parameters.
pub enum Fiber<'a, A: Arithmetic> {
    Empty,
    Finite(Quotient<'a, A>),
    Infinite,
}

impl<'a> Fiber<'a, Field> {
    /// The common zeros of some polynomials, by F4.
    pub fn of(
        field: &'a Field,
        variables: usize,
        generators: &[ModularPolynomial],
    ) -> Result<Self> {
        let basis =
            groebner::basis(&Ring { field: *field, variables, order: Order::Grevlex }, generators)?;
        let monic = |polynomial: &ModularPolynomial| {
            polynomial.terms().map(|(e, c)| (e.to_vec(), c)).collect()
        };
        Self::new(field, variables, basis.iter().map(monic).collect())
    }
}

impl<'a, A: Arithmetic> Fiber<'a, A> {
    /// Takes a Groebner basis for any order. It need not be reduced.
    pub fn new(arithmetic: &'a A, variables: usize, basis: Vec<Monic<A::Element>>) -> Result<Self> {
        let leads = || basis.iter().map(|polynomial| &polynomial[0].0);
        let is_standard = |monomial: &[u32]| !leads().any(|lead| divides(lead, monomial));
        if !is_standard(&vec![0; variables]) {
            return Ok(Self::Empty);
        }
        if !(0..variables).all(|i| leads().any(|lead| lead[i] == lead.iter().sum::<u32>())) {
            return Ok(Self::Infinite);
        }
        let mut staircase = vec![vec![0; variables]];
        let mut seen = FxHashSet::default();
        for index in 0.. {
            let Some(monomial) = staircase.get(index).cloned() else { break };
            let multiples = (0..variables).rev().map(|variable| times(&monomial, variable));
            staircase.extend(
                multiples.filter(|multiple| is_standard(multiple) && seen.insert(multiple.clone())),
            );
            if staircase.len() > MAX_DIMENSION {
                return Err(Error::limit(format!(
                    "the equations have more than {MAX_DIMENSION} solutions, which is the limit"
                )));
            }
        }
        let unit =
            |index| (0..staircase.len()).map(|i| arithmetic.integer((i == index).into())).collect();
        let normal_forms = staircase
            .iter()
            .enumerate()
            .map(|(index, monomial)| (monomial.clone(), unit(index)))
            .collect();
        Ok(Self::Finite(Quotient { arithmetic, basis, staircase, normal_forms }))
    }

    pub fn finite(self) -> Option<Quotient<'a, A>> {
        match self {
            Self::Finite(quotient) => Some(quotient),
            _ => None,
        }
    }
}

/// A finite-dimensional algebra, with the standard monomials as its basis.
pub struct Quotient<'a, A: Arithmetic> {
    arithmetic: &'a A,
    basis: Vec<Monic<A::Element>>,
    /// Starts with 1.
    staircase: Vec<Vec<u32>>,
    normal_forms: FxHashMap<Vec<u32>, Vector<A>>,
}

impl<'a, A: Arithmetic> Quotient<'a, A> {
    /// The number of solutions, with multiplicity.
    pub fn dimension(&self) -> usize {
        self.staircase.len()
    }

    pub fn variables(&self) -> usize {
        self.staircase[0].len()
    }

    /// The monic polynomial whose roots are the values of one variable, each once.
    pub fn eliminant(&mut self, variable: usize) -> Vec<A::Element> {
        let form: Vec<_> = (0..self.variables())
            .map(|i| self.arithmetic.integer((i == variable).into()))
            .collect();
        Univariate(self.arithmetic).squarefree(&self.minimal_polynomial(&form))
    }

    /// The monic minimal polynomial of the linear form with these coefficients.
    pub fn minimal_polynomial(&mut self, form: &[A::Element]) -> Vec<A::Element> {
        self.powers(form).0
    }

    /// `None` unless the powers of the linear form span the quotient.
    pub fn parametrization(&mut self, form: &[A::Element]) -> Option<Parametrization<'a, A>> {
        let (minimal_polynomial, mut powers) = self.powers(form);
        (powers.rank() == self.dimension()).then_some(())?;
        let coordinate = |variable| {
            let coordinates =
                powers.insert(&self.normal_form(times(&self.staircase[0], variable)))?;
            Some(Univariate(self.arithmetic).trim(coordinates))
        };
        let coordinates = (0..form.len()).map(coordinate).collect::<Option<_>>()?;
        Some(Parametrization { arithmetic: self.arithmetic, minimal_polynomial, coordinates })
    }

    /// Each solution once, in as many of the variables as the form has coefficients. The form
    /// must take as many values as a general one does; even then `None` asks for another.
    pub fn distinct_points(&mut self, form: &[A::Element]) -> Option<Parametrization<'a, A>> {
        let (arithmetic, ring) = (self.arithmetic, Univariate(self.arithmetic));
        let products = self.multiplication(form);
        let mut start = self.normal_form(self.staircase[0].clone());
        let (mut minimal_polynomial, mut powers) = self.orbit(&products, start.clone());
        let excess = ring.gcd(&minimal_polynomial, &ring.derivative(&minimal_polynomial));
        if excess.len() > 1 {
            // The excess, evaluated at a general form, is nonzero at each solution but is killed
            // by its maximal ideal. On its multiples, every variable acts by its values alone.
            let unit = start.clone();
            for &coefficient in excess.iter().rev().skip(1) {
                let product = self.apply(&products, &start);
                start =
                    self.combination(&[(arithmetic.one(), product), (coefficient, unit.clone())]);
            }
            (minimal_polynomial, powers) = self.orbit(&products, start.clone());
        }
        let coordinate = |variable| {
            let present = (0..self.dimension()).filter(|&index| !arithmetic.is_zero(start[index]));
            let terms: Vec<_> = present
                .map(|index| {
                    (start[index], self.normal_form(times(&self.staircase[index], variable)))
                })
                .collect();
            Some(ring.trim(powers.insert(&self.combination(&terms))?))
        };
        let coordinates = (0..form.len()).map(coordinate).collect::<Option<_>>()?;
        Some(Parametrization { arithmetic, minimal_polynomial, coordinates })
    }

    /// The minimal polynomial of a linear form, and the span of its powers.
    fn powers(&mut self, form: &[A::Element]) -> (Vec<A::Element>, Echelon<'a, A>) {
        let (products, one) =
            (self.multiplication(form), self.normal_form(self.staircase[0].clone()));
        self.orbit(&products, one)
    }

    /// The product of a linear form with each standard monomial.
    fn multiplication(&mut self, form: &[A::Element]) -> Vec<Vector<A>> {
        let (arithmetic, dimension) = (self.arithmetic, self.dimension());
        let product = |index: usize| {
            let present = form.iter().enumerate().filter(|(_, c)| !arithmetic.is_zero(**c));
            let terms: Vec<_> = present
                .map(|(i, &c)| (c, self.normal_form(times(&self.staircase[index], i))))
                .collect();
            self.combination(&terms)
        };
        (0..dimension).map(product).collect()
    }

    /// The least monic polynomial in a form that kills `vector`, and the span of its multiples.
    fn orbit(
        &self,
        products: &[Vector<A>],
        mut vector: Vector<A>,
    ) -> (Vec<A::Element>, Echelon<'a, A>) {
        let mut echelon = Echelon::new(self.arithmetic);
        loop {
            if let Some(relation) = echelon.insert(&vector) {
                let lower = relation.into_iter().map(|c| self.arithmetic.negate(c));
                return (lower.chain([self.arithmetic.one()]).collect(), echelon);
            }
            vector = self.apply(products, &vector);
        }
    }

    fn apply(&self, products: &[Vector<A>], vector: &[A::Element]) -> Vector<A> {
        self.combination(&vector.iter().copied().zip(products.iter().cloned()).collect::<Vec<_>>())
    }

    fn combination(&self, terms: &[(A::Element, Vector<A>)]) -> Vector<A> {
        (0..self.dimension())
            .map(|i| self.arithmetic.dot(terms.iter().map(|(c, vector)| (*c, vector[i]))))
            .collect()
    }

    fn normal_form(&mut self, monomial: Vec<u32>) -> Vector<A> {
        let mut pending = vec![monomial.clone()];
        while let Some(top) = pending.pop() {
            if self.normal_forms.contains_key(&top) {
                continue;
            }
            let divisors = self.basis.iter().filter(|polynomial| divides(&polynomial[0].0, &top));
            let reducer = divisors
                .min_by_key(|polynomial| polynomial.len())
                .expect("the monomial is not standard");
            let (mut terms, mut missing) = (Vec::new(), Vec::new());
            for (exponents, coefficient) in &reducer[1..] {
                let shifted: Vec<u32> =
                    (0..top.len()).map(|i| top[i] - reducer[0].0[i] + exponents[i]).collect();
                match self.normal_forms.get(&shifted) {
                    Some(form) => terms.push((self.arithmetic.negate(*coefficient), form.clone())),
                    None => missing.push(shifted),
                }
            }
            if missing.is_empty() {
                self.normal_forms.insert(top, self.combination(&terms));
            } else {
                pending.push(top);
                pending.extend(missing);
            }
        }
        self.normal_forms[&monomial].clone()
    }
}

impl Quotient<'_, Field> {
    /// The number of distinct solutions, counted by the values of a random linear form.
    pub fn points(&mut self, random: &mut fastrand::Rng) -> usize {
        let form = self.arithmetic.random(self.variables(), random);
        Univariate(self.arithmetic).squarefree(&self.minimal_polynomial(&form)).len() - 1
    }
}

fn divides(divisor: &[u32], monomial: &[u32]) -> bool {
    divisor.iter().zip(monomial).all(|(a, b)| a <= b)
}
