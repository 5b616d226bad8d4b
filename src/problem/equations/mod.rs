//! The polynomial system of a problem: the likelihood equations that suit the form of a model, or
//! the user's own. See "The likelihood equations" in docs/mathematics.md.

mod arrangement;
mod birch;
pub mod closure;
mod derived;
pub mod factors;
mod gaussian;
mod invariants;
mod lagrange;
pub mod parametrized;
pub mod product;
mod saturation;
pub mod scores;
mod trial;

pub use arrangement::Arrangement;
pub use derived::images;
pub use gaussian::triangle_index;
pub use lagrange::normalization;
pub use trial::{SECOND, basis_within};

use std::sync::Arc;

use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::line::Line;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::quotient::{Fiber, Quotient};
use crate::error::Cause;
use crate::problem::{Form, Kind};
use crate::{Error, Problem, Result};

/// Equations whose unknowns are the problem's variables, followed by auxiliary ones: multipliers,
/// the parameters of a parametrization, or inverses.
#[derive(Clone, Debug)]
pub struct System {
    pub kind: Kind,
    pub variables: usize,
    pub unknowns: usize,
    pub parameters: usize,
    /// In the unknowns and then the parameters, with integer coefficients.
    pub equations: Vec<Polynomial>,
    /// As many equations as unknowns, of which each general solution is an isolated zero, if such
    /// are known.
    pub square: Option<Vec<Polynomial>>,
    /// Whether a solution leaves the auxiliary unknowns undetermined, so that they are eliminated.
    pub free_multipliers: bool,
    /// How many solutions share the values of the variables: the degree of a parametrization.
    pub sheets: usize,
    /// The degree, if it was counted in choosing these equations.
    pub counted: Option<usize>,
    pub origin: Origin,
}

/// What the equations were made from, so that others can be made for special needs.
#[derive(Clone, Debug)]
pub enum Origin {
    /// The equations say exactly what is meant, at all parameters.
    Given,
    /// Lagrange's equations. Not every invariant need have a multiplier, and the invariants may
    /// have components inside coordinate hyperplanes.
    Invariants { all: Arc<[Polynomial]>, is_complete: bool },
    /// Birch's equations. The binomials are exact on the torus only.
    Binomials { binomials: Arc<[Polynomial]>, design: Arc<[Vec<i64>]> },
    /// A chart of a parametrization, which may miss a hypersurface of the model.
    Chart(Arc<parametrized::Chart>),
}

/// A problem's equations as they follow from its form, before F4 has raced any. Every solution for
/// general data is among theirs. They may have others: where a chart loses rank, in coordinate
/// hyperplanes, or with undetermined multipliers.
pub enum Stated {
    System(System),
    Parametrized(parametrized::Untried),
    /// Those of a derived problem follow from the tried ones of another.
    Settled(System),
}

impl Stated {
    pub fn new(problem: &Problem, random: &mut fastrand::Rng) -> Result<Self> {
        problem.check_size()?;
        Ok(Self::System(match &problem.form {
            Form::Invariants => invariants::stated(problem, random)?,
            Form::Equations => System::given(problem),
            Form::Parametrized { .. } => {
                let untried = parametrized::Untried::new(&problem.polynomials, false, random)?;
                return Ok(Self::Parametrized(untried));
            }
            Form::Toric { design, weights, .. } => birch::of_design(design, weights, random)?,
            Form::Product => product::Product::of(problem)?.system(),
            Form::Weighted { design } => product::Torus::new(design)?.system(&problem.polynomials),
            Form::General(_) => product::Product::of(problem)?.at_random_data(random),
            Form::Derived(derived) => return derived::system(derived, random).map(Self::Settled),
            Form::Gaussian { matrix, rows } => {
                gaussian::system(&problem.polynomials, *matrix, *rows)
            }
        }))
    }

    pub fn system(&self) -> &System {
        match self {
            Self::System(system) | Self::Settled(system) => system,
            Self::Parametrized(untried) => &untried.system,
        }
    }

    /// The cheapest equations that have no other solutions for general data.
    pub fn tried(self, problem: &Problem, random: &mut fastrand::Rng) -> Result<System> {
        match (&self.system().origin.clone(), self) {
            (_, Self::Settled(system)) => Ok(system),
            (_, Self::Parametrized(untried)) => parametrized::tried(untried, random),
            (Origin::Invariants { all, .. }, _) => invariants::tried(problem, all, random),
            (_, Self::System(system)) => birch::tried(&system, random),
        }
    }
}

impl System {
    pub fn new(problem: &Problem, random: &mut fastrand::Rng) -> Result<Self> {
        Stated::new(problem, random)?.tried(problem, random)
    }

    /// The reciprocals, which come last in the problem, become unknowns.
    fn given(problem: &Problem) -> Self {
        let (variables, parameters) = (problem.variables.len(), problem.parameters.len());
        let unknowns = variables + problem.nonzero.len();
        let position = |index: usize| match index {
            _ if index < variables => index,
            _ if index < variables + parameters => index - variables + unknowns,
            _ => index - parameters,
        };
        let moved = |f: &Polynomial| f.renamed(unknowns + parameters, position);
        let inverses = (variables..).zip(&problem.nonzero).map(|(z, f)| inverts(z, &moved(f)));
        let equations: Vec<_> = problem.polynomials.iter().map(moved).chain(inverses).collect();
        Self { variables, ..Self::general(unknowns, parameters, &equations) }
    }

    /// Equations in `variables` unknowns and then the parameters, of which nothing is assumed.
    pub fn general(variables: usize, parameters: usize, equations: &[Polynomial]) -> Self {
        let equations: Vec<_> =
            equations.iter().filter(|f| !f.is_zero()).map(Polynomial::primitive).collect();
        let square = (equations.len() == variables).then(|| equations.clone());
        Self {
            kind: Kind::System,
            variables,
            unknowns: variables,
            parameters,
            equations,
            square,
            free_multipliers: false,
            sheets: 1,
            counted: None,
            origin: Origin::Given,
        }
    }

    /// Replaces each parameter by its image, a polynomial in `parameters` new ones.
    pub fn restricted(&self, parameters: usize, images: &[Polynomial]) -> Self {
        let substituted = |f: &Polynomial| {
            let mut result = Polynomial::zero(self.unknowns + parameters);
            for (monomial, coefficient) in f.coefficients_in(self.unknowns) {
                for (exponents, c) in coefficient.substituted(parameters, images).terms() {
                    result.add_term([&monomial, exponents].concat(), c.clone());
                }
            }
            result.primitive()
        };
        let restrict = |equations: &Vec<_>| equations.iter().map(substituted).collect::<Vec<_>>();
        let mut equations = restrict(&self.equations);
        equations.retain(|f| !f.is_zero());
        let (square, origin) = (self.square.as_ref().map(restrict), self.origin.clone());
        Self { parameters, equations, square, counted: None, origin, ..*self }
    }

    /// Leaves out the solutions at which one of these polynomials in the unknowns vanishes.
    pub fn without_zeros_of(&self, factors: &[Polynomial]) -> Self {
        let unknowns = self.unknowns + factors.len();
        let position = |index| if index < self.unknowns { index } else { index + factors.len() };
        let moved = |f: &Polynomial| f.renamed(unknowns + self.parameters, position);
        let extended = |equations: &Vec<Polynomial>| {
            let inverses = (self.unknowns..).zip(factors).map(|(z, f)| inverts(z, &moved(f)));
            equations.iter().map(moved).chain(inverses.map(|f| f.primitive())).collect()
        };
        let (equations, square) = (extended(&self.equations), self.square.as_ref().map(extended));
        Self { unknowns, equations, square, origin: self.origin.clone(), ..*self }
    }

    /// Whether special data can have other critical points than these equations have solutions.
    pub fn is_for_general_data(&self) -> bool {
        !matches!(self.origin, Origin::Given | Origin::Invariants { is_complete: true, .. })
    }

    /// Slower equations, for data at which the usual ones have an unusual number of solutions.
    pub fn for_special_data(&self, random: &mut fastrand::Rng) -> Result<Self> {
        match &self.origin {
            Origin::Given => Ok(self.clone()),
            Origin::Invariants { all, .. } => invariants::complete(self.variables, all, random),
            Origin::Binomials { binomials, .. } => birch::closed(self, binomials, random),
            Origin::Chart(chart) => parametrized::in_general_position(chart, random),
        }
    }

    /// Polynomials in the unknowns that vanish at no solution for general data. A solution at which
    /// one does is an artifact of the equations, and has no bearing on the data-discriminant.
    pub fn guards(&self, random: &mut fastrand::Rng) -> Vec<Polynomial> {
        match &self.origin {
            Origin::Given | Origin::Invariants { .. } => Vec::new(),
            Origin::Binomials { .. } => {
                (0..self.variables).map(|i| Polynomial::variable(self.unknowns, i)).collect()
            }
            Origin::Chart(chart) => parametrized::rank_guard(chart, self, random),
        }
    }

    /// Its parameters are the last unknowns.
    pub fn chart(&self) -> Option<&Arc<parametrized::Chart>> {
        if let Origin::Chart(chart) = &self.origin { Some(chart) } else { None }
    }

    /// Makes variables of these auxiliary unknowns, so that solutions have their values too.
    pub fn exposing(&self, exposed: std::ops::Range<usize>) -> Self {
        let position = |index: usize| match index {
            _ if exposed.contains(&index) => index - exposed.start + self.variables,
            _ if (self.variables..exposed.start).contains(&index) => index + exposed.len(),
            _ => index,
        };
        let moved = self.equations.iter().map(|f| f.renamed(f.variables(), position));
        let (variables, equations) = (self.variables + exposed.len(), moved.collect());
        Self { variables, equations, square: None, sheets: 1, origin: Origin::Given, ..*self }
    }

    /// The unknowns that a fiber has.
    pub fn kept_unknowns(&self) -> usize {
        if self.free_multipliers { self.variables } else { self.unknowns }
    }

    /// The solutions at one point, by a plain F4 run.
    pub fn fiber<'a>(&self, field: &'a Field, point: &[u32]) -> Result<Fiber<'a, Field>> {
        Arrangement::keeping(self, 0).fiber(field, point)
    }

    /// The solutions at the points of a line at which a monic irreducible polynomial vanishes. If
    /// those are several, the line's parameter is a further unknown.
    pub fn fiber_over<'a>(&self, line: &'a Line, modulus: &[u32]) -> Result<Fiber<'a, Field>> {
        if let [constant, _] = *modulus {
            return self.fiber(&line.field, &line.point(line.field.negate(constant)));
        }
        let in_t = |f: &[u32]| {
            Polynomial::from_terms(1, f.iter().zip(0..).map(|(&c, k)| (vec![k], c.into())))
        };
        let images = Vec::from_iter((0..self.parameters).map(|axis| in_t(&line.coordinate(axis))));
        let (size, restricted) = (self.unknowns + 1, self.restricted(1, &images));
        let moved =
            restricted.equations.iter().map(|f| f.renamed(size, |index| (index + 1) % size));
        let equations = Vec::from_iter(moved.chain([in_t(modulus).renamed(size, |_| 0)]));
        let (variables, free_multipliers) = (self.variables + 1, self.free_multipliers);
        Self { variables, free_multipliers, ..Self::general(size, 0, &equations) }
            .fiber(&line.field, &[])
    }

    /// The solutions at a random point. The error says why there is no finite, nonempty set.
    pub fn general_fiber<'a>(
        &self,
        field: &'a Field,
        random: &mut fastrand::Rng,
    ) -> Result<Quotient<'a, Field>> {
        let infinite = match self.fiber(field, &field.random(self.parameters, random))? {
            Fiber::Finite(quotient) => return Ok(quotient),
            fiber => matches!(fiber, Fiber::Infinite),
        };
        Err(self.not_finite(infinite))
    }

    /// Why there is no answer if a general fiber is empty or `infinite`.
    pub fn not_finite(&self, infinite: bool) -> Error {
        Error::input(match (self.kind, infinite) {
            (Kind::Model, false) => {
                "for general data the likelihood has no critical point on this model (its ML degree is 0)"
            }
            (Kind::Model, true) => {
                "for general data the likelihood has infinitely many critical points on this model"
            }
            (Kind::System, false)
                if self.parameters > 0 && self.equations.len() > self.unknowns =>
            {
                "the equations have no solution for general values of the parameters. To find the \
                 relation among these, as in implicitization, make one of them a variable and keep \
                 it: for x = s^2 - 1, y = s^3 - s write `variables = \"y, s\"` and \
                 `parameters = \"x\"`, and run `eliminant eliminate FILE --var y`"
            }
            (Kind::System, false) => {
                "the equations have no solution for general values of the parameters"
            }
            (Kind::System, true) => {
                "the equations have infinitely many solutions for general values of the parameters; \
                 add equations, or make some of the variables parameters"
            }
        })
    }

    /// The number of distinct values of the variables in a fiber.
    pub fn points(
        &self,
        field: &Field,
        quotient: &mut Quotient<Field>,
        random: &mut fastrand::Rng,
    ) -> usize {
        // The first variable is by far the cheapest to multiply by, and it mostly separates.
        if quotient.eliminant(0).len() > quotient.dimension() {
            return quotient.dimension();
        }
        let values = quotient.minimal_polynomial(&field.random(self.variables, random));
        Univariate(field).squarefree(&values).len() - 1
    }

    /// The number of distinct solutions at a general point: the ML degree of a model.
    pub fn degree(&self, random: &mut fastrand::Rng) -> Result<usize> {
        match self.counted.map_or_else(|| self.count(random), Ok)? {
            0 => Err(self.not_finite(false)),
            degree => Ok(degree),
        }
    }

    /// As [`Self::degree`], at a new point and prime, and with 0 for an answer.
    pub fn count(&self, random: &mut fastrand::Rng) -> Result<usize> {
        let is_finite = |_, fiber: &mut Fiber<Field>, _: &Field, _: &mut _| match fiber {
            Fiber::Infinite => Err(self.not_finite(true)),
            _ => Ok(true),
        };
        let counted = trial::first_sound(std::slice::from_ref(self), f64::MAX, random, is_finite)?;
        counted.and_then(|system| system.counted).ok_or_else(|| Cause::Point.into())
    }
}

/// The equation that makes an unknown the inverse of a polynomial.
pub fn inverts(unknown: usize, f: &Polynomial) -> Polynomial {
    let size = f.variables();
    &(&Polynomial::variable(size, unknown) * f) - &Polynomial::constant(size, 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stating_counts_nothing_and_loses_no_solution() {
        let random = &mut fastrand::Rng::with_seed(1);
        let mut stated = |text: &str| {
            let stated = Stated::new(&Problem::parse(text).unwrap(), random).unwrap();
            let system = stated.system().clone();
            assert!(system.counted.is_none());
            assert_eq!(system.square.as_ref().unwrap().len(), system.unknowns);
            system
        };
        // No F4 run would end on this one.
        stated("levels = [4, 4, 4]\nmargins = [[1, 2], [1, 3], [2, 3]]");
        let conics = [
            "probabilities = 'a, b, c'\ninvariants = ['b^2 = a c']",
            "probabilities = 'a, b, c'\ninvariants = ['b^2 = a (1 - a - b)']",
            "design = [[0, 1, 2]]",
            "parameters = 't'\n[parametrization]\na = 1\nb = 't'\nc = 't^2'",
        ];
        for system in conics.map(stated) {
            assert_eq!(system.count(&mut fastrand::Rng::with_seed(2)).unwrap(), 2);
        }
    }
}
