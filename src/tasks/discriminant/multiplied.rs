//! What the expanded and the factored form of discr(E) share.
//!
//! Neither multiplies polynomials. discr(E) is A_N^(2N - 2) times the discriminant of the monic
//! eliminant, so the eliminant's tape gives its values, and it is interpolated like any result.

use rug::{Integer, Rational, ops::Pow};

use crate::algebra::arithmetic::{Arithmetic, univariate::Univariate};
use crate::algebra::generic_discriminant;
use crate::algebra::line::Line;
use crate::algebra::polynomial::monomials;
use crate::algebra::polynomial::{PackedPolynomial, Polynomial};
use crate::engine::checkpoint::Job;
use crate::engine::interpolate::{
    Plan, Target, Wanted, as_product, factor_candidates, interpolate,
};
use crate::engine::learn::Monic;
use crate::engine::lines::probe_field;
use crate::engine::run::{Run, describe_bytes};
use crate::engine::tape::{Graph, record};
use crate::error::Cause;
use crate::problem::Kind;
use crate::problem::equations::System;
use crate::result::{Factor, Factored, Form};
use crate::tasks::check;
use crate::tasks::data_discriminant::{Definition, Jacobian, REPLAYS_PER_TERM};
use crate::{Discriminant, Eliminant, Error, Options, Result};

/// An eliminant, with its system learned once and its discriminant on one general line.
pub struct Multiplied<'a> {
    pub eliminant: &'a Eliminant,
    pub monic: Monic<'a>,
    pub line: Line,
    pub on_line: Vec<u32>,
}

/// Finds a form, and checks it against the eliminant.
pub fn compute(
    eliminant: &Eliminant,
    options: &Options,
    form: impl Fn(&Multiplied, &mut Run) -> Result<Form> + Sync,
) -> Result<Discriminant> {
    let Eliminant { problem, variable, .. } = eliminant;
    let task = |run: &mut Run| {
        let system = run.stage("equations", |run| System::new(problem, &mut run.random))?;
        let monic =
            run.stage("learn", |run| Monic::of_variable(&system, *variable, &mut run.random))?;
        let line = Line::random(probe_field(&mut run.random), system.parameters, &mut run.random);
        let on_line = run.stage("shape", |_| line.discriminant(&line.coefficients(eliminant)?))?;
        if on_line.is_empty() {
            return Err(Cause::Check.into());
        }
        let form = form(&Multiplied { eliminant, monic, line, on_line }, run)?;
        let mut result =
            Discriminant { eliminant: eliminant.clone(), form, provenance: Default::default() };
        if !run.stage("verify", |run| check::matches_eliminant(&result, &mut run.random))? {
            return Err(Cause::Check.into());
        }
        result.provenance = run.record("structured");
        Ok(result)
    };
    Run::perform(options, Some(Job::eliminant(problem, *variable, options.method)), |run| {
        run.with_fallback(task)
    })
}

impl Multiplied<'_> {
    pub fn is_homogeneous(&self) -> bool {
        self.eliminant.problem.kind == Kind::Model
    }

    fn axes(&self) -> usize {
        self.eliminant.forms.count() - usize::from(self.is_homogeneous())
    }

    /// Graphs for the monic eliminant, tuned for sampling a polynomial of this degree.
    pub fn monic_graphs(&self, degree: u32, run: &mut Run) -> Result<Vec<Graph>> {
        self.monic
            .cheapest_first(REPLAYS_PER_TERM * monomials(self.axes(), degree), &mut run.random)
    }

    /// `None` for a constant discriminant and, with a note, for a problem that has no D_J.
    pub fn jacobian(&self, run: &mut Run) -> Result<Option<(Definition, Jacobian)>> {
        if self.on_line.len() == 1 {
            return Ok(None);
        }
        let (system, learned) = (self.monic.system.clone(), self.monic.learned.clone());
        match Definition::of_jacobian(system, Some(learned), &mut run.random) {
            Ok(mut definition) => {
                Ok(definition.jacobian(run)?.map(|jacobian| (definition, jacobian)))
            }
            Err(reason) if reason.is_bad_input() => {
                run.provenance.notes.push(format!("no data-discriminant is split off: {reason}"));
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    /// A squarefree factor, given on a line, as a product of known polynomials, of the pivots of one
    /// of these graphs, and of its discriminant.
    pub fn as_product(
        &self,
        graphs: &[Graph],
        line: &Line,
        squarefree: Vec<u32>,
        known: &[&Polynomial],
        run: &mut Run,
    ) -> Result<Option<Target>> {
        // Where two solutions share their coordinate, the discriminant vanishes twice.
        let with_powers = Some(Univariate(&line.field).multiply(&squarefree, &squarefree));
        let wanted = Wanted { line, squarefree, with_powers, homogeneous: self.is_homogeneous() };
        let attempt =
            |graph| as_product(&factor_candidates(known, graph, &mut run.random)?, &wanted, run);
        graphs.iter().map(attempt).find_map(Result::transpose).transpose()
    }

    /// A graph for discr(E) over the product of some of its factors.
    pub fn graph(&self, monic: &Graph, divisors: &[&Factor], run: &mut Run) -> Result<Graph> {
        let (degree, forms) = (self.eliminant.degree(), &self.eliminant.forms);
        let size = forms.count();
        let Factored { sum_power, monomial, rest } = &self.eliminant.coefficients[degree];
        let variables = (0..size).map(|index| Polynomial::variable(size, index));
        let sum = (*sum_power > 0)
            .then(|| forms.express(&Polynomial::linear((0..monic.inputs()).map(|_| 1))));
        let leading = (variables.zip(monomial.iter().copied()))
            .chain(sum.flatten().map(|sum| (sum, *sum_power)))
            .chain([(rest.to_polynomial()?, 1)]);
        let scaled = |(factor, power)| (factor, i64::from(power) * (2 * degree as i64 - 2));
        let mut powers: Vec<_> = leading.map(scaled).collect();
        for Factor { polynomial, power, .. } in divisors {
            powers.push((polynomial.to_polynomial()?, -i64::from(*power)));
        }
        let graph = record(monic.inputs(), &mut run.random, |recorder, point| {
            let scale =
                Polynomial::evaluate_product(&powers, recorder, &forms.at(recorder, point))?;
            let of_monic = Univariate(recorder).discriminant(&monic.evaluate(recorder, point)?);
            Some(vec![recorder.multiply(scale, of_monic)])
        });
        graph.ok_or_else(|| Cause::Pivot.into())
    }

    /// The target's one polynomial in the eliminant's forms, with coprime coefficients.
    /// `stage` names its units.
    pub fn interpolated(
        &self,
        target: Target,
        stage: &str,
        run: &mut Run,
    ) -> Result<PackedPolynomial> {
        let forms = &self.eliminant.forms;
        let target = target.in_forms(forms, &mut run.random)?;
        let plan =
            Plan::stored_or_new(stage, forms, self.is_homogeneous(), run, |_| Ok(target.clone()))?;
        let check = |found: &[_], run: &mut Run| target.agrees(found, &mut run.random);
        Ok(interpolate(&plan, Some(stage), run, &check)?.remove(0))
    }

    /// discr(E) over the product of all its factors, from one small point where none vanishes.
    pub fn constant(&self, factors: &[Factor], random: &mut fastrand::Rng) -> Result<Integer> {
        let parameters = &self.eliminant.problem.parameters;
        for range in (4..).step_by(4).take(100) {
            let point: Vec<Rational> =
                parameters.iter().map(|_| random.u32(1..range).into()).collect();
            let in_forms = self.eliminant.forms.at_exactly(&point);
            let value =
                |factor: &Factor| Ok(factor.polynomial.evaluate(&in_forms)?.pow(factor.power));
            let product: Rational = factors.iter().map(value).product::<Result<_>>()?;
            if product != 0 {
                let whole = generic_discriminant::value(&self.eliminant.evaluate(&point)?);
                return Ok((whole / product).into_numer_denom().0);
            }
        }
        Err(Cause::Point.into())
    }

    /// As [`Self::check_size`], for a factor with its power.
    pub fn check_factor(&self, degree: u32, power: u32, run: &Run) -> Result<()> {
        let what = match power {
            1 => "a factor of the discriminant".into(),
            _ => format!("a factor of the discriminant, which divides it {power} times,"),
        };
        self.check_size(&what, degree, "--form compact", run)
    }

    /// Refuses at once a factor of discr(E) that cannot fit. The estimate is for a dense polynomial
    /// whose coefficients grow with the degree as those of the eliminant do.
    pub fn check_size(&self, what: &str, degree: u32, advice: &str, run: &Run) -> Result<()> {
        let bits_of_sum = (self.axes() as f64 + 1.0).log2();
        let bits = |a: &Factored| f64::from(a.rest.bits()) + f64::from(a.sum_power) * bits_of_sum;
        let bits_per_degree = self.eliminant.coefficients.iter().map(bits).fold(1.0, f64::max)
            / f64::from(self.eliminant.data_degree().max(1));
        let terms = monomials(self.axes(), degree);
        let bytes = terms * (4.0 + bits_per_degree * f64::from(degree) / 8.0);
        let budget = run.memory() as f64;
        // The residues take about as much again.
        if 2.0 * bytes <= budget {
            return Ok(());
        }
        Err(Error::input(format!(
            "{what} has degree {degree} and up to {terms:.1e} terms, about {}; computing it takes twice that, and {} is available. Use {advice}",
            describe_bytes(bytes),
            describe_bytes(budget)
        )))
    }
}
