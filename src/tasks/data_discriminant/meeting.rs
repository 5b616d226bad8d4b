//! The definition of D_J: some solution is multiple, or not isolated.
//!
//! The product of the Jacobian determinant J over all solutions is a rational function of the data.
//! It vanishes on D_J, and has further zeros and poles only where a solution runs to infinity. Those
//! places are the poles of the norm of a general affine form. Solutions that exist only over a
//! hypersurface show in neither norm, but make a pivot of F4 vanish.

use std::sync::Arc;

use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::line::Line;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::quotient::{Fiber, Quotient};
use crate::engine::factor::Functions;
use crate::engine::learn::Learned;
use crate::error::Cause;
use crate::problem::equations::System;
use crate::tasks::criterion::{Criterion, Standing};
use crate::{Error, Result};

/// A system whose general solutions are simple.
pub struct Simple {
    pub system: System,
    pub learned: Learned,
    /// A linear form in the unknowns that separates the solutions.
    pub form: Vec<i64>,
    /// Solutions at which one of these vanishes do not count.
    pub guards: Vec<Polynomial>,
}

impl Simple {
    /// `learned` is the course of F4, if that is known.
    pub fn new(
        system: System,
        learned: Option<Learned>,
        random: &mut fastrand::Rng,
    ) -> Result<Arc<Self>> {
        let form =
            separating_form(&system, learned.as_ref().map_or(0, Learned::kept_variable), random)?;
        let kept = form[..system.variables].iter().position(|&c| c != 0).unwrap_or(0);
        let learned = learned.map_or_else(|| Learned::keeping(&system, kept, random), Ok)?;
        Ok(Arc::new(Self { guards: system.guards(random), system, learned, form }))
    }

    /// See [`Criterion::holds`].
    pub fn is_degenerate(
        &self,
        line: &Line,
        modulus: &[u32],
        random: &mut fastrand::Rng,
    ) -> Result<bool> {
        let mut is_degenerate = |system: &System| {
            Result::Ok(match system.fiber_over(line, modulus)? {
                Fiber::Empty => false,
                Fiber::Finite(mut quotient) => quotient.points(random) < quotient.dimension(),
                Fiber::Infinite => true,
            })
        };
        // The guards make F4 slower, and can only remove solutions.
        Ok(is_degenerate(&self.system)?
            && (self.guards.is_empty()
                || is_degenerate(&self.system.without_zeros_of(&self.guards))?))
    }
}

/// The norm of J, and that of a general affine form.
#[derive(Clone)]
pub struct Norms {
    pub simple: Arc<Simple>,
    general_form: Polynomial,
    /// The second norm is that of `general_form` - sum 1 / g over these g, so it has a pole where a
    /// guard vanishes at a solution.
    guards: Vec<Polynomial>,
    /// Without a square system, the discriminant of the first of these linear forms stands in for
    /// the norm of J. It also vanishes where two solutions share a value, as the second shows.
    forms: Option<[Vec<i64>; 2]>,
}

impl Norms {
    /// Guards raise the degree of the second norm, so they come in only if it `marks_guards`.
    pub fn new(simple: &Arc<Simple>, marks_guards: bool, random: &mut fastrand::Rng) -> Self {
        let (system, guards) = (&simple.system, simple.guards.iter().filter(|_| marks_guards));
        let (unknowns, mut weight) = (system.kept_unknowns(), || random.i64(1..1 << 24));
        let total = unknowns + system.parameters;
        let linear =
            Polynomial::linear((0..total).map(|i| if i < unknowns { weight() } else { 0 }));
        let guard = |f: &Polynomial| f.renamed(total, |index| index).scaled(&(1, weight()).into());
        Self {
            simple: simple.clone(),
            guards: guards.map(guard).collect(),
            // Without a constant, a solution at the origin would cancel one at infinity.
            general_form: &linear + &Polynomial::constant(total, weight()),
            forms: (system.square.is_none())
                .then(|| [(); 2].map(|()| (0..unknowns).map(|_| weight()).collect())),
        }
    }

    pub fn at<A: Arithmetic>(
        &self,
        arithmetic: &A,
        quotient: &mut Quotient<A>,
        point: &[A::Element],
    ) -> Option<Vec<A::Element>> {
        let (ring, Simple { system, form, .. }) = (Univariate(arithmetic), &*self.simple);
        let elements = |form: &[i64]| Vec::from_iter(form.iter().map(|&c| arithmetic.integer(c)));
        let solutions = quotient.parametrization(&elements(form))?;
        let mut general = solutions.element(&self.general_form, point)?;
        for guard in &self.guards {
            let guard = solutions.element(guard, point)?;
            let inverse = ring.inverse_modulo(&guard, &solutions.minimal_polynomial)?;
            general = ring.subtract_product(&general, &inverse, &[arithmetic.one()]);
        }
        let general = solutions.norm(&general);
        Some(match &self.forms {
            None => vec![solutions.jacobian_norm(system.square.as_ref()?, point)?, general],
            Some(forms) => {
                let [first, second] = forms.each_ref().map(|form| {
                    let values = quotient.minimal_polynomial(&elements(form));
                    (values.len() > quotient.dimension()).then(|| ring.discriminant(&values))
                });
                vec![first?, arithmetic.power_product(&[(general, 1), (second?, 1), (first?, -1)])?]
            }
        })
    }
}

/// Its functions are the two norms, and then the pivots.
pub struct Meeting {
    pub norms: Norms,
    functions: Functions,
}

impl Meeting {
    pub fn new(
        simple: &Arc<Simple>,
        marks_guards: bool,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let norms = Norms::new(simple, marks_guards, random);
        let graph = simple.learned.record(random, |recorder, quotient, point| {
            let mut pivots = recorder.pivots();
            pivots.sort_unstable();
            pivots.dedup();
            Some([norms.at(recorder, quotient, point)?, pivots].concat())
        });
        Ok(Self { norms, functions: Functions::new(graph.ok_or(Cause::Pivot)?) })
    }
}

impl Criterion for Meeting {
    fn functions(&self) -> &Functions {
        &self.functions
    }

    fn plainly(&self, field: &Field, point: &[u32]) -> Result<Option<Vec<u32>>> {
        let quotient = self.norms.simple.system.fiber(field, point)?.finite();
        Ok(quotient.and_then(|mut quotient| self.norms.at(field, &mut quotient, point)))
    }

    /// Where no pivot vanishes, the solutions are finitely many, and none has escaped.
    fn standing(&self, orders: &[i64]) -> Standing {
        let is_marked = orders[1] < 0 && self.norms.forms.is_none();
        match orders[0] > 0 && orders[1] >= 0 {
            true if self.norms.simple.guards.is_empty() => Standing::Inside,
            true => Standing::Likely,
            false if is_marked || orders[2..].iter().any(|&order| order > 0) => Standing::Unlikely,
            false => Standing::Outside,
        }
    }

    fn holds(&self, line: &Line, modulus: &[u32], random: &mut fastrand::Rng) -> Result<bool> {
        self.norms.simple.is_degenerate(line, modulus, random)
    }
}

/// One variable if that will do, as it makes the shortest tapes, and the preferred one first.
fn separating_form(
    system: &System,
    preferred: usize,
    random: &mut fastrand::Rng,
) -> Result<Vec<i64>> {
    let field = primes::random(31, random);
    let mut quotient = system.general_fiber(&field, random)?;
    if quotient.points(random) < quotient.dimension() {
        return Err(Error::input(
            "some solution is multiple for all values of the parameters, so the data-discriminant is zero",
        ));
    }
    // The sheets of a parametrization differ in its parameters only.
    let unknowns = system.kept_unknowns();
    let used = if system.sheets > 1 { unknowns } else { system.variables };
    let single = |variable| (0..unknowns).map(|i| i64::from(i == variable)).collect();
    let others = (0..used).filter(|&variable| variable != preferred);
    let combination = |attempt: usize| {
        let weight = |i| if i < used { random.i64(0..=4 * attempt as i64) } else { 0 };
        (0..unknowns).map(weight).collect()
    };
    let combinations = (used..used + 100).map(combination);
    let separates = |form: &Vec<i64>| {
        quotient
            .parametrization(&form.iter().map(|&c| field.integer(c)).collect::<Vec<_>>())
            .is_some()
    };
    let mut forms = std::iter::once(preferred).chain(others).map(single).chain(combinations);
    forms.find(separates).ok_or_else(|| Cause::Form.into())
}
