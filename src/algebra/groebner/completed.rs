//! A finished run, which answers questions about its ideal.

use super::f4::Run;
use super::linear::Sparse;
use super::matrix::Matrix;
use super::monomial::{Outcome, Stop, with_layout_from};
use super::record::{Record, Step};
use super::settings::Aim;
use super::{Part, Reduced, Ring, Settings, powers, signatures};
use crate::Result;
use crate::algebra::polynomial::ModularPolynomial;

/// A Groebner basis that is not reduced.
pub struct Completed<'a> {
    ring: Ring,
    generators: Vec<ModularPolynomial>,
    /// What stood for them, if they have high powers.
    lowered: Option<Vec<ModularPolynomial>>,
    run: Run<'a>,
    /// `None` unless the run is recorded.
    steps: Option<Vec<Step>>,
}

/// Remainders of division by a Groebner basis.
pub struct NormalForms {
    /// The exponent vector of each column, descending. Those of unused ones may be empty.
    pub monomials: Vec<Vec<u32>>,
    pub rows: Vec<Sparse>,
}

impl<'a> Completed<'a> {
    pub fn new(
        ring: &Ring,
        generators: &[ModularPolynomial],
        settings: &Settings<'a>,
    ) -> Result<Self> {
        Self::run(ring, generators, settings, false, 0)
    }

    /// A run that can become a [`Record`].
    pub fn recorded(
        ring: &Ring,
        generators: &[ModularPolynomial],
        settings: &Settings<'a>,
    ) -> Result<Self> {
        Self::run(ring, generators, settings, true, 0)
    }

    fn run(
        ring: &Ring,
        generators: &[ModularPolynomial],
        settings: &Settings<'a>,
        is_recorded: bool,
        least_bits: u32,
    ) -> Result<Self> {
        with_layout_from(ring, least_bits, |layout| {
            let lowered = powers::lowered(ring.field, layout, generators)?;
            let (given, generators) =
                (generators.to_vec(), lowered.as_deref().unwrap_or(generators));
            let mut run = Run::new(ring.field, layout, generators, settings, Aim::Speed)?;
            let mut steps = is_recorded.then(Vec::new);
            let mut may_switch = run.basis.elements.iter().all(|element| element.terms > 0);
            while let Some(round) = run.prepare()? {
                if round.is_restart {
                    steps = is_recorded.then(Vec::new);
                }
                let mut step = run.reduce(round)?;
                if may_switch && run.suits_signatures(&step) {
                    may_switch = false;
                    let start = run.first_basis();
                    if let Some(found) =
                        signatures::complete(ring.field, start, settings, is_recorded)?
                    {
                        run.adopt(found.basis, found.products);
                        steps = is_recorded.then_some(found.steps);
                        break;
                    }
                }
                step.matrix.monomials = Vec::new();
                if let Some(steps) = &mut steps {
                    steps.push(step);
                }
            }
            Ok(Self { ring: *ring, generators: given, lowered, run, steps })
        })
    }

    /// The minimal generators of the leading ideal, ascending.
    pub fn leading_monomials(&self, part: Part) -> Vec<Vec<u32>> {
        let basis = &self.run.basis;
        basis.sorted(part).into_iter().map(|index| basis.layout.unpack(basis.lead(index))).collect()
    }

    /// About how many products the rows took that did not reduce to zero.
    pub fn products(&self) -> f64 {
        self.run.products
    }

    pub fn reduced(&mut self, part: Part) -> Result<Reduced<u32>> {
        Ok(self.widening(|run| run.interreduce(part))?.0)
    }

    pub fn normal_forms(&mut self, polynomials: &[ModularPolynomial]) -> Result<NormalForms> {
        Ok(self.divide(polynomials)?.0)
    }

    /// The reduced basis, and the record that gives its tails modulo other primes, in its order.
    pub fn record_basis(mut self, part: Part) -> Result<(Reduced<u32>, Record)> {
        let (basis, mut matrix) = self.widening(|run| run.interreduce(part))?;
        matrix.targets.rows.reverse();
        Ok((basis, self.into_record(matrix, Vec::new())))
    }

    /// The normal forms, and the record that gives them modulo other primes. There the centred
    /// coefficients of these polynomials stand as they are, so they must be small integers.
    pub fn record_normal_forms(
        mut self,
        polynomials: &[ModularPolynomial],
    ) -> Result<(NormalForms, Record)> {
        let (forms, matrix, coefficients) = self.divide(polynomials)?;
        Ok((forms, self.into_record(matrix, coefficients)))
    }

    fn into_record(self, last: Matrix, constants: Vec<i32>) -> Record {
        Record::new(
            self.run.basis.layout,
            self.lowered,
            self.steps.expect("the run was recorded"),
            last,
            constants,
        )
    }

    /// Also gives the matrix, and the coefficients of its targets, which follow those of the basis.
    fn divide(
        &mut self,
        polynomials: &[ModularPolynomial],
    ) -> Result<(NormalForms, Matrix, Vec<i32>)> {
        self.widening(|run| {
            let (rows, matrix, own) = run.divide(polynomials)?;
            Ok((NormalForms { monomials: matrix.exponents(&run.basis.layout), rows }, matrix, own))
        })
    }

    /// Repeats the run with wider exponents whenever the attempt outgrows them.
    fn widening<T>(&mut self, attempt: impl Fn(&mut Run) -> Outcome<T>) -> Result<T> {
        loop {
            match attempt(&mut self.run) {
                Ok(result) => return Ok(result),
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Overflow) => {
                    let (settings, bits) = (self.run.solver.settings, self.run.basis.layout.bits);
                    let is_recorded = self.steps.is_some();
                    *self =
                        Self::run(&self.ring, &self.generators, &settings, is_recorded, bits + 1)?;
                }
            }
        }
    }
}
