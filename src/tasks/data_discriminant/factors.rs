//! A wall as its irreducible factors, each computed by itself.

use super::jacobian::Jacobian;
use super::{Branching, Definition, goal};
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::{PackedPolynomial, Polynomial};
use crate::engine::checkpoint::Job;
use crate::engine::factor::Divisor;
use crate::engine::interpolate::{Plan, Target, Wanted, interpolate, linear_forms};
use crate::engine::run::Run;
use crate::error::Cause;
use crate::problem::Kind;
use crate::result::Subject;
use crate::tasks::criterion::{self, Decided};
use crate::{Factorization, Options, Problem, Result, Wall};

/// A factor of up to so many terms is divided out of the functions for later ones.
const KNOWN_TERMS: u64 = 20_000;

/// Computes the irreducible factors over the rationals of one wall, and verifies them. Their product
/// is never formed.
///
/// ```
/// use eliminant::{Options, Problem, Wall, factored_wall};
///
/// let system = Problem::parse("variables = 'x'\nparameters = 'a, b'\nequations = ['x^2 = a^3 - a b^2 - a']")?;
/// let factored = factored_wall(&system, Wall::Jacobian, &Options::default())?;
/// assert!(factored.to_string().ends_with("F1 = a\nF2 = a^2 - b^2 - 1\nDJ = F1*F2"));
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn factored_wall(problem: &Problem, wall: Wall, options: &Options) -> Result<Factorization> {
    Run::perform(options, Some(Job::new(problem, goal(wall))), |run| {
        run.with_fallback(|run| {
            let mut definition = Definition::new(problem, wall, run)?;
            let members = run.stage("factor", |run| {
                Result::Ok(definition.decided(&mut run.random)?.members.clone())
            })?;
            let (forms, polynomials) = match members.len() {
                0 => (LinearForms::identity(problem.parameters.len()), Vec::new()),
                // That is the job without `--factor`, whose units it shares.
                1 => {
                    let whole = Branching::new(problem, definition, None, run)?
                        .finish(usize::MAX, run)?
                        .ok_or(Cause::Primes)?;
                    let factors = [(whole.polynomial, None)];
                    return Factorization::new(
                        problem,
                        Subject::Wall(wall),
                        whole.forms,
                        factors,
                        whole.provenance,
                    );
                }
                _ => several(&mut definition, problem.kind == Kind::Model, run)?,
            };
            let factors = polynomials.into_iter().map(|polynomial| (polynomial, None));
            let mut result = Factorization::new(
                problem,
                Subject::Wall(wall),
                forms,
                factors,
                run.record("structured"),
            )?;
            let evaluate = |field: &_, points: &[_]| result.evaluate_modulo(field, points);
            let confirms = |run: &mut Run| {
                criterion::confirms(
                    definition.criterion(&mut run.random)?,
                    result.degree(),
                    &evaluate,
                    &mut run.random,
                )
            };
            run.stage("verify", confirms)?.then_some(()).ok_or(Cause::Check)?;
            result.provenance = run.record("structured");
            Ok(result)
        })
    })
}

fn several(
    definition: &mut Definition,
    homogeneous: bool,
    run: &mut Run,
) -> Result<(LinearForms, Vec<PackedPolynomial>)> {
    let Decided { divisor, members } = definition.decided(&mut run.random)?;
    run.stage("factor", |run| divisor.find_small(members, run))?;
    let (mut forms, mut jacobian) = (LinearForms::identity(divisor.line.base.len()), None);
    if members.iter().any(|&index| divisor.components[index].polynomial.is_none()) {
        jacobian = run.stage("shape", |run| definition.jacobian(run))?;
        let whole = definition.on_lines(jacobian.as_ref());
        forms = run.stage("shape", |run| linear_forms(whole, whole.degree(), homogeneous, run))?;
    }
    let Decided { divisor, members } = definition.decided(&mut run.random)?;
    let mut factors = Factors { divisor, forms: &forms, homogeneous };
    let polynomial = |&index: &usize| {
        factors.polynomial(index, run, |divisor, run| {
            let product = jacobian
                .as_ref()
                .map(|jacobian| product_for(jacobian, divisor, index, homogeneous, run));
            product
                .transpose()?
                .flatten()
                .map_or_else(|| divisor.target(index, &mut run.random), Ok)
        })
    };
    let polynomials = members.iter().map(polynomial).collect::<Result<_>>()?;
    Ok((forms, polynomials))
}

/// A component of D_J as a product of cheap functions, if it is one.
pub fn product_for(
    jacobian: &Jacobian,
    divisor: &Divisor,
    index: usize,
    homogeneous: bool,
    run: &mut Run,
) -> Result<Option<Target>> {
    let (line, squarefree) = (&divisor.line, divisor.components[index].on_line.clone());
    let norm = jacobian.target.functions_on(line)?.remove(0).numerator;
    let with_powers = Some(Univariate(&line.field).with_multiplicities_in(&squarefree, &norm))
        .filter(|f| f.len() > squarefree.len());
    let known = divisor.components.iter().filter_map(|one| one.polynomial.as_ref());
    let known: Vec<&Polynomial> = known.chain(jacobian.known_factors()).collect();
    jacobian.as_product(&Wanted { line, squarefree, with_powers, homogeneous }, &known, run)
}

/// Components on their way into a result.
pub struct Factors<'a> {
    pub divisor: &'a mut Divisor,
    pub forms: &'a LinearForms,
    pub homogeneous: bool,
}

impl Factors<'_> {
    /// A component in the forms. Unless it is known, it is interpolated from `target`.
    pub fn polynomial(
        &mut self,
        index: usize,
        run: &mut Run,
        target: impl FnOnce(&Divisor, &mut Run) -> Result<Target>,
    ) -> Result<PackedPolynomial> {
        let component = &self.divisor.components[index];
        if let Some(known) = &component.polynomial {
            return Ok((&self.forms.express(known).ok_or(Cause::Factor)?.primitive()).into());
        }
        let found = self.interpolated(index, &component.on_line, run, target)?;
        if self.forms.is_identity() && found.terms() <= KNOWN_TERMS {
            self.divisor.components[index].polynomial = Some(found.to_polynomial()?);
        }
        Ok(found)
    }

    /// The polynomial that is `on_line` on the divisor's line. `index` names its plan and its units.
    pub fn interpolated(
        &self,
        index: usize,
        on_line: &[u32],
        run: &mut Run,
        target: impl FnOnce(&Divisor, &mut Run) -> Result<Target>,
    ) -> Result<PackedPolynomial> {
        let (stage, line) = (format!("factor{index}of{}", on_line.len() - 1), &self.divisor.line);
        let plan = Plan::stored_or_new(&stage, self.forms, self.homogeneous, run, |run| {
            run.stage("learn", |run| {
                target(self.divisor, run)?.in_forms(self.forms, &mut run.random)
            })
        })?;
        let check = |found: &[PackedPolynomial], run: &mut Run| {
            line.is_proportional(&[on_line.to_vec()], &mut run.random, |points| {
                Ok(vec![
                    found[0]
                        .evaluate_modulo(&line.field, &self.forms.at_each(&line.field, points))?,
                ])
            })
        };
        Ok(interpolate(&plan, Some(&stage), run, &check)?.remove(0))
    }
}
