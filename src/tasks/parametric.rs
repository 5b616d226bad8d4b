//! Reduced Groebner bases over the field of rational functions in some parameters.
//!
//! One run of F4 is recorded. The irreducible factors of the denominators come first, and then each
//! coefficient times its element's denominator is a polynomial, which the driver interpolates.

use std::collections::BTreeMap;
use std::iter::zip;

use rug::{Integer, Rational};

use super::basis::{self, Answer, MonomialOrder};
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, primes};
use crate::algebra::forms::LinearForms;
use crate::algebra::groebner::{Order, Part, Settings};
use crate::algebra::line::Line;
use crate::algebra::polynomial::{PackedPolynomial, Polynomial, monomials};
use crate::algebra::quotient::{Fiber, interreduced};
use crate::engine::checkpoint::{Goal, Job};
use crate::engine::factor::{Divisor, Functions};
use crate::engine::interpolate::{Plan, Reduction, Target, interpolate};
use crate::engine::learn::Learned;
use crate::engine::lines::{Fraction, probe_field};
use crate::engine::run::Run;
use crate::engine::tape::{Graph, record};
use crate::error::Cause;
use crate::problem::equations::System;
use crate::problem::input::msolve::Ideal;
use crate::result::{order_of, terms};
use crate::tasks::data_discriminant::Factors;
use crate::{Error, Options, Problem, Result, Term};

/// Elements with one denominator share a grid, up to about so many coefficients.
const WIDTH: usize = 256;

/// The pivots are factored if their tape has at most so many products, none has more zeros and poles
/// on a line, and no factor can have more terms.
const PIVOT_LIMITS: (usize, usize, f64) = (100_000, 100, 3000.0);

/// A reduced Groebner basis over the field of the parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ParametricBasis {
    /// By ascending leading monomial, each with its denominator cleared and coprime integer
    /// coefficients. A term has the exponents of the variables, and then of the parameters.
    pub elements: Vec<Vec<Term>>,
    /// Polynomials in the parameters: the factors of the leading coefficients, and maybe more. They are
    /// irreducible, but for large ones that always come together.
    pub conditions: Vec<Vec<Term>>,
    /// Whether the basis is known to specialize wherever none of those vanishes. If not, they are
    /// only necessary for that.
    pub is_sufficient: bool,
}

/// The reduced Groebner basis of a system's ideal over the field of its parameters, without its first
/// `eliminated` variables. The ideal may have any dimension.
///
/// ```
/// use eliminant::{MonomialOrder, Options, Problem, Term, parametric_basis};
///
/// let system = Problem::parse("variables = 'x, y'\nparameters = 'a'\nequations = ['a x = y', 'x y = 1']")?;
/// let basis = parametric_basis(&system, MonomialOrder::Lex, 1, &Options::default())?;
/// // y^2 - a
/// assert_eq!(basis.elements, [[Term::new(1, [0, 2, 0]), Term::new(-1, [0, 0, 1])]]);
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn parametric_basis(
    system: &Problem,
    order: MonomialOrder,
    eliminated: usize,
    options: &Options,
) -> Result<ParametricBasis> {
    Request::new(system, order, eliminated, false)?.compute(options)
}

/// The reciprocals of a system's denominators are the first unknowns, and are eliminated too.
pub struct Request<'a> {
    problem: &'a Problem,
    /// In the unknowns, and then the parameters.
    pub ideal: Ideal,
    pub order: Order,
    pub part: Part,
}

impl<'a> Request<'a> {
    pub fn new(
        problem: &'a Problem,
        order: MonomialOrder,
        eliminated: usize,
        is_whole: bool,
    ) -> Result<Self> {
        let (ideal, hidden, variables) =
            (Ideal::of_system(problem)?, problem.reciprocals(), problem.variables.len());
        if eliminated >= variables {
            return Err(Error::input(format!(
                "eliminating {eliminated} of {variables} variables leaves none"
            )));
        }
        if is_whole && hidden > 0 && eliminated > 0 {
            return Err(Error::input(
                "a system with denominators has no whole basis for two blocks; drop --whole",
            ));
        }
        let part = if is_whole && hidden == 0 { Part::Whole } else { Part::Eliminated };
        Ok(Self { problem, ideal, order: order.eliminating(hidden + eliminated), part })
    }

    fn unknowns(&self) -> usize {
        self.ideal.variables.len() - self.problem.parameters.len()
    }

    /// The ideal at random integers, in the unknowns alone, and those integers.
    pub fn specialized(
        &self,
        characteristic: u64,
        random: &mut fastrand::Rng,
    ) -> (Ideal, Vec<u32>) {
        let (size, point) = (
            self.unknowns(),
            Vec::from_iter(self.problem.parameters.iter().map(|_| random.u32(1..1 << 30))),
        );
        let images = (0..size)
            .map(|i| Polynomial::variable(size, i))
            .chain(point.iter().map(|&x| Polynomial::constant(size, x)));
        let images = Vec::from_iter(images);
        let generators = self
            .ideal
            .generators
            .iter()
            .map(|f| f.primitive().substituted(size, &images))
            .collect();
        (
            Ideal { variables: self.ideal.variables[..size].to_vec(), characteristic, generators },
            point,
        )
    }

    pub fn compute(&self, options: &Options) -> Result<ParametricBasis> {
        let goal = Goal::Basis { order: format!("{:?} {:?}", self.order, self.part) };
        Run::perform(options, Some(Job::new(self.problem, goal)), |run| {
            run.with_fallback(|run| {
                let recorded = run.stage("learn", |run| self.record(&mut run.random))?;
                let mut basis = recorded.interpolated(run)?;
                run.stage("verify", |run| self.confirms(&basis.elements, &mut run.random))?
                    .then_some(())
                    .ok_or(Cause::Check)?;
                basis
                    .elements
                    .iter_mut()
                    .flatten()
                    .for_each(|term| drop(term.exponents.drain(..self.problem.reciprocals())));
                Ok(basis)
            })
        })
    }

    /// With finitely many solutions, other orders come from grevlex by linear algebra.
    fn record(&self, random: &mut fastrand::Rng) -> Result<Recorded> {
        let (size, parameters) = (self.unknowns(), self.problem.parameters.len());
        let system = System::general(size, parameters, &self.ideal.generators);
        let mut learned = Learned::in_order(&system, Order::Grevlex, random)?;
        let is_grevlex = self.order == Order::Eliminate(0);
        let converts = !is_grevlex && learned.is_finite();
        if !(is_grevlex || converts) {
            learned = Learned::in_order(&system, self.order, random)?;
        }
        let (dropped, mut supports) =
            (if self.part == Part::Whole { 0 } else { self.order.eliminated() }, Vec::new());
        let graph = learned.record_basis(random, |recorder, basis| {
            let mut basis = match converts {
                true => Fiber::new(recorder, size, basis).ok()?.finite()?.converted(self.order),
                false => interreduced(recorder, self.order, basis),
            };
            basis.retain(|element| element[0].0[..dropped].iter().all(|&exponent| exponent == 0));
            supports = Vec::from_iter(
                basis
                    .iter()
                    .map(|element| Vec::from_iter(element.iter().map(|term| term.0.clone()))),
            );
            Some(basis.iter().flatten().map(|term| term.1).chain(recorder.pivots()).collect())
        });
        Ok(Recorded { graph: graph.ok_or(Cause::Pivot)?, supports })
    }

    /// At two new points, each modulo a new prime, by plain F4 runs.
    fn confirms(&self, elements: &[Vec<Term>], random: &mut fastrand::Rng) -> Result<bool> {
        for _ in 0..2 {
            let (field, size) = (primes::random(31, random), self.unknowns());
            let (ideal, point) = self.specialized(field.prime().into(), random);
            let Answer::Modular(expected) =
                basis::basis(&ideal, self.order, self.part, &Settings::default())?
            else {
                unreachable!("the ideal is modular");
            };
            let value = |term: &Term| {
                let powers =
                    zip(&point, &term.exponents[size..]).map(|(&x, &e)| field.power(x, e.into()));
                (field.residue(term.coefficient.numer()), field.product(powers))
            };
            let agrees = |(element, expected): (&Vec<Term>, &Vec<Term>)| {
                let groups = Vec::from_iter(
                    element.chunk_by(|a, b| a.exponents[..size] == b.exponents[..size]),
                );
                let ours =
                    Vec::from_iter(groups.iter().map(|group| field.dot(group.iter().map(value))));
                let theirs = Vec::from_iter(
                    expected.iter().map(|term| field.residue(term.coefficient.numer())),
                );
                field.is_multiple(&ours, &theirs)
                    && zip(groups, expected)
                        .all(|(group, term)| group[0].exponents[..size] == term.exponents)
            };
            let expected = expected.into_terms();
            if expected.len() != elements.len() || !zip(elements, &expected).all(agrees) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

struct Recorded {
    /// The coefficients of the monic elements, one element after another, and then all pivots.
    graph: Graph,
    supports: Vec<Vec<Vec<u32>>>,
}

impl Recorded {
    fn outputs(&self, element: usize) -> std::ops::Range<usize> {
        let start = self.supports[..element].iter().map(Vec::len).sum();
        start..start + self.supports[element].len()
    }

    fn interpolated(&self, run: &mut Run) -> Result<ParametricBasis> {
        let (count, forms) = (self.supports.len(), LinearForms::identity(self.graph.inputs()));
        let (factors, orders) = self.denominators(&forms, run)?;
        let mut groups = BTreeMap::<&[i64], Vec<Vec<usize>>>::new();
        for (element, orders) in orders.iter().enumerate() {
            let batches = groups.entry(orders).or_default();
            let has_room = |batch: &&mut Vec<usize>| {
                batch.iter().map(|&one| self.supports[one].len()).sum::<usize>() < WIDTH
            };
            match batches.last_mut().filter(has_room) {
                Some(batch) => batch.push(element),
                None => batches.push(vec![element]),
            }
        }
        let mut elements = vec![Vec::new(); count];
        for (orders, batch) in groups
            .iter()
            .flat_map(|(orders, batches)| batches.iter().map(move |batch| (orders, batch)))
        {
            let powers = Vec::from_iter(
                zip(&factors, *orders)
                    .filter(|(_, order)| **order > 0)
                    .map(|(f, &order)| (f.clone(), order)),
            );
            let mut found = self.numerators(batch, &powers, &forms, run)?.into_iter();
            for &element in batch {
                elements[element] = cleared(zip(&self.supports[element], found.by_ref()))?;
            }
        }
        let further = run.stage("conditions", |run| self.other_pivots(&factors, run))?;
        let (is_sufficient, all) =
            (further.is_some(), factors.into_iter().chain(further.into_iter().flatten()));
        let listed = |f: Polynomial| {
            Ok((order_of(&(&f).into())?, Vec::from_iter(f.terms().map(|(e, c)| Term::new(c, e)))))
        };
        let conditions: BTreeMap<_, _> = all.map(listed).collect::<Result<_>>()?;
        Ok(ParametricBasis {
            elements,
            conditions: conditions.into_values().collect(),
            is_sufficient,
        })
    }

    /// Their irreducible factors, and the power of each in each element's. A random combination of an
    /// element's coefficients has all their poles.
    fn denominators(
        &self,
        forms: &LinearForms,
        run: &mut Run,
    ) -> Result<(Vec<Polynomial>, Vec<Vec<i64>>)> {
        let (count, mut weights) = (self.supports.len(), run.random.fork());
        let coefficients = self
            .graph
            .selected(&Vec::from_iter((0..count).flat_map(|element| self.outputs(element))));
        if count == 0 {
            return Ok(Default::default());
        }
        let graph = record(forms.count(), &mut run.random, |recorder, point| {
            let values = coefficients.evaluate(recorder, point)?;
            let mut weighted = |&value| (recorder.integer(weights.i64(1..1 << 30)), value);
            Some(
                (0..count)
                    .map(|element| {
                        recorder.dot(values[self.outputs(element)].iter().map(&mut weighted))
                    })
                    .collect(),
            )
        });
        let mut divisor = run.stage("factor", |run| {
            let functions = Functions::new(graph.ok_or(Cause::Pivot)?);
            let mut divisor = Divisor::new(
                &functions,
                |orders| orders.iter().any(|&order| order < 0),
                &mut run.random,
            )?;
            divisor.find_small(&Vec::from_iter(0..divisor.components.len()), run).map(|()| divisor)
        })?;
        let (mut found, mut orders, mut done) = (Vec::new(), vec![Vec::new(); count], Vec::new());
        let mut factors = Factors { divisor: &mut divisor, forms, homogeneous: false };
        for index in 0..factors.divisor.components.len() {
            if done.contains(&index) {
                continue;
            }
            let own = &factors.divisor.components[index].orders;
            zip(&mut orders, own).for_each(|(all, order)| all.push((-order).max(0)));
            let alone = |divisor: &Divisor, run: &mut Run| divisor.target(index, &mut run.random);
            let together = factors.divisor.unknown_beside(index);
            let polynomial = match factors.polynomial(index, run, alone) {
                // They have the same powers everywhere, so their product serves.
                Err(limit) if limit.is_limit() && together.len() > 1 => {
                    let Divisor { line, components, .. } = &*factors.divisor;
                    let on_line = together.iter().fold(vec![1], |product, &one| {
                        Univariate(&line.field).multiply(&product, &components[one].on_line)
                    });
                    done.extend(together);
                    factors.interpolated(index, &on_line, run, |divisor, run| {
                        divisor.unknown_with(index, &mut run.random)
                    })?
                }
                other => other?,
            };
            found.push(polynomial.to_polynomial()?);
        }
        Ok((found, orders))
    }

    /// The coefficients of some elements times their denominator, up to one constant.
    fn numerators(
        &self,
        batch: &[usize],
        denominator: &[(Polynomial, i64)],
        forms: &LinearForms,
        run: &mut Run,
    ) -> Result<Vec<PackedPolynomial>> {
        let coefficients = self
            .graph
            .selected(&Vec::from_iter(batch.iter().flat_map(|&element| self.outputs(element))));
        let target = run.stage("learn", |run| {
            let graph = record(forms.count(), &mut run.random, |recorder, point| {
                let scale = Polynomial::evaluate_product(denominator, recorder, point)?;
                Some(
                    coefficients
                        .evaluate(recorder, point)?
                        .into_iter()
                        .map(|c| recorder.multiply(c, scale))
                        .collect(),
                )
            });
            Target::new(graph.ok_or(Cause::Pivot)?, Reduction::None, &mut run.random)
        })?;
        let stage = format!("element{}", batch[0]);
        let plan = Plan::stored_or_new(&stage, forms, false, run, |_| Ok(target.clone()))?;
        interpolate(&plan, Some(&stage), run, &|found, run| target.agrees(found, &mut run.random))
    }

    /// The other factors of the pivots, unless they are large. Where no pivot vanishes, the recorded run
    /// is one on the specialized ideal.
    fn other_pivots(&self, known: &[Polynomial], run: &mut Run) -> Result<Option<Vec<Polynomial>>> {
        let (first, parameters) = (self.supports.iter().map(Vec::len).sum(), self.graph.inputs());
        if first == self.graph.outputs() {
            return Ok(Some(Vec::new()));
        }
        let pivots =
            Functions::new(self.graph.selected(&Vec::from_iter(first..self.graph.outputs())));
        let line = Line::random(probe_field(&mut run.random), parameters, &mut run.random);
        let is_short =
            |fractions: Vec<Fraction<u32>>| fractions.iter().all(|f| f.samples() <= PIVOT_LIMITS.1);
        if pivots.tape.multiplications() > PIVOT_LIMITS.0 || !pivots.on(&line).is_ok_and(is_short) {
            return Ok(None);
        }
        let mut divisor = Divisor::new(&pivots, |_| true, &mut run.random)?;
        let (field, mut on_line) = (divisor.line.field, Vec::new());
        for f in known {
            on_line.push(divisor.line.polynomial(f)?);
        }
        let is_new = |&index: &usize| {
            let own = &divisor.components[index].on_line;
            !on_line.iter().any(|f| Univariate(&field).gcd(f, own).len() == own.len())
        };
        let new = Vec::from_iter((0..divisor.components.len()).filter(is_new));
        divisor.find_small(&new, run)?;
        let is_large = |&index: &usize| {
            let component = &divisor.components[index];
            component.polynomial.is_none()
                && monomials(parameters, component.degree()) > PIVOT_LIMITS.2
        };
        match (!new.iter().any(is_large)).then(|| divisor.polynomials(&new, run)).transpose() {
            Err(limit) if limit.is_limit() => Ok(None),
            other => other,
        }
    }
}

/// The terms of one element, with coprime coefficients and a positive first one.
fn cleared<'a>(parts: impl Iterator<Item = (&'a Vec<u32>, PackedPolynomial)>) -> Result<Vec<Term>> {
    let mut all = Vec::new();
    for (monomial, coefficient) in parts {
        for term in terms(&coefficient, &[]) {
            let Term { coefficient, exponents } = term?;
            all.push(Term { coefficient, exponents: [&monomial[..], &exponents].concat() });
        }
    }
    let content = all.iter().fold(Integer::new(), |gcd, term| gcd.gcd(term.coefficient.numer()));
    let content = Rational::from(content * all[0].coefficient.numer().clone().signum());
    all.iter_mut().filter(|_| content != 1).for_each(|term| term.coefficient /= &content);
    Ok(all)
}
