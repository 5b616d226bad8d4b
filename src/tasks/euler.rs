//! The Euler discriminant: the constants at which the ML degree drops.
//!
//! For general data, the number of critical points is the signed Euler characteristic of the set on
//! which no factor of the likelihood vanishes. It drops where a critical point leaves that set, so
//! with the data fixed at random, the discriminant is a wall at infinity.

use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::forms::LinearForms;
use crate::algebra::line::Line;
use crate::algebra::polynomial::{PackedPolynomial, Polynomial};
use crate::algebra::quotient::{Fiber, Quotient};
use crate::engine::checkpoint::{Goal, Job};
use crate::engine::factor::Functions;
use crate::engine::learn::Learned;
use crate::engine::run::Run;
use crate::error::Cause;
use crate::problem::equations::System;
use crate::problem::equations::product::Product;
use crate::problem::input::msolve;
use crate::result::Subject;
use crate::tasks::criterion::{self, Criterion, Decided, Standing, decide};
use crate::tasks::data_discriminant::Factors;
use crate::{Factorization, Options, Problem, Result};

/// Computes the irreducible hypersurfaces of a model's constants on which its ML degree drops, and
/// counts on each. A toric model without constants gets one for each weight.
///
/// ```
/// use eliminant::{Options, Problem, euler_discriminant};
///
/// let model = Problem::parse("variables = 'x'\nconstants = 'a, b'\nlikelihood = ['x', '1 + a x + b x^2']")?;
/// let found = euler_discriminant(&model, &Options::default())?;
/// assert!(found.to_string().ends_with("F2 = a^2 - 4*b\nEuler = F1*F2"));
/// assert_eq!((found.ml_degree(), found.factors()[1].ml_degree_on_it()), (Some(2), Some(1)));
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn euler_discriminant(problem: &Problem, options: &Options) -> Result<Factorization> {
    let problem = &problem.in_constants()?;
    Run::perform(options, Some(Job::new(problem, Goal::EulerDiscriminant)), |run| {
        run.with_fallback(|run| {
            let decline = run.stage("learn", |run| Decline::new(problem, &mut run.random))?;
            let Decided { mut divisor, members } =
                run.stage("factor", |run| decide(&decline, &mut run.random))?;
            run.stage("factor", |run| divisor.find_small(&members, run))?;
            let (forms, mut found) = (LinearForms::identity(problem.parameters.len()), Vec::new());
            for index in members {
                let mut factors =
                    Factors { divisor: &mut divisor, forms: &forms, homogeneous: false };
                let polynomial = factors.polynomial(index, run, |divisor, run| {
                    divisor.target(index, &mut run.random)
                })?;
                let count =
                    run.stage("verify", |run| decline.count_on(&polynomial, &mut run.random))?;
                found.push((
                    polynomial,
                    Some(count.filter(|&count| count < decline.ml_degree).ok_or(Cause::Check)?),
                ));
            }
            let subject = Subject::Euler { ml_degree: decline.ml_degree };
            let mut result =
                Factorization::new(problem, subject, forms, found, Default::default())?;
            run.stage("verify", |run| decline.confirms(&result, &mut run.random))?
                .then_some(())
                .ok_or(Cause::Check)?;
            result.provenance = run.record("structured");
            Ok(result)
        })
    })
}

/// The input file of a system whose wall at infinity is the Euler discriminant, for other programs.
pub fn euler_system(problem: &Problem) -> Result<String> {
    let product = Product::of(&problem.in_constants()?)?;
    let system = product.at_random_data(&mut fastrand::Rng::with_seed(0));
    let coordinates = product.coordinates.iter().map(|&j| Polynomial::variable(system.unknowns, j));
    let system = system.without_zeros_of(&Vec::from_iter(coordinates));
    let names =
        Vec::from_iter((0..system.unknowns + system.parameters).map(|index| format!("z{index}")));
    let equations = Vec::from_iter(system.equations.iter().map(|f| msolve::written(f, &names)));
    let (variables, parameters) = names.split_at(system.unknowns);
    Ok(format!("variables = {variables:?}\nparameters = {parameters:?}\nequations = {equations:?}"))
}

/// Where the count declines.
pub struct Decline {
    norms: Norms,
    pub ml_degree: usize,
    functions: Functions,
}

/// The norm of a general form in the unknowns and the inverses of the coordinates. Then, if points
/// can meet, the discriminant of the solutions; and the norm of each unknown, whose orders tell most
/// components apart.
struct Norms {
    product: Product,
    /// For random data.
    system: System,
    /// It separates the solutions.
    form: Vec<i64>,
    /// The constant, and a weight for each unknown and for each inverse.
    weights: Vec<i64>,
}

impl Norms {
    fn at<A: Arithmetic>(
        &self,
        arithmetic: &A,
        quotient: &mut Quotient<A>,
    ) -> Option<Vec<A::Element>> {
        let (ring, integers) = (Univariate(arithmetic), |all: &[i64]| {
            Vec::from_iter(all.iter().map(|&c| arithmetic.integer(c)))
        });
        let (points, weights) =
            (quotient.distinct_points(&integers(&self.form))?, integers(&self.weights));
        let (modulus, mut terms) = (&points.minimal_polynomial, points.coordinates.clone());
        for &variable in &self.product.coordinates {
            terms.push(ring.inverse_modulo(&points.coordinates[variable], modulus)?);
        }
        let add = |sum: Vec<_>, (term, &weight): (&Vec<_>, _)| {
            ring.subtract_product(&sum, term, &[weight])
        };
        let mut functions =
            vec![points.norm(&terms.iter().zip(&weights[1..]).fold(vec![weights[0]], add))];
        functions.push(if self.product.is_embedding() {
            arithmetic.one()
        } else {
            ring.discriminant(modulus)
        });
        functions.extend(
            points
                .coordinates
                .iter()
                .map(|x| points.norm(x))
                .filter(|&norm| !arithmetic.is_zero(norm)),
        );
        Some(functions)
    }
}

impl Decline {
    /// The problem's parameters are its constants.
    pub fn new(problem: &Problem, random: &mut fastrand::Rng) -> Result<Self> {
        let product = Product::of(problem)?;
        let system = product.at_random_data(random);
        let ml_degree = system.degree(random)?;
        let field = primes::random(31, random);
        let mut quotient = system.general_fiber(&field, random)?;
        // Multiplying by the last unknown of the order is nearly free.
        let is_first_enough = quotient.eliminant(0).len() > ml_degree && product.is_embedding();
        let weight =
            |index| if is_first_enough { i64::from(index == 0) } else { random.i64(1..1 << 24) };
        let form = (0..system.unknowns).map(weight).collect();
        let weights = (0..=system.unknowns + product.coordinates.len())
            .map(|_| random.i64(1..1 << 24))
            .collect();
        let (learned, norms) =
            (Learned::new(&system, random)?, Norms { product, system, form, weights });
        let graph = learned.record(random, |recorder, quotient, _| norms.at(recorder, quotient));
        Ok(Self { norms, ml_degree, functions: Functions::new(graph.ok_or(Cause::Pivot)?) })
    }

    /// The ML degree at each of some conjugate points, for new data. `None` if it is infinite.
    fn count(
        &self,
        line: &Line,
        modulus: &[u32],
        random: &mut fastrand::Rng,
    ) -> Result<Option<usize>> {
        Ok(match self.norms.product.at_random_data(random).fiber_over(line, modulus)? {
            Fiber::Empty => Some(0),
            Fiber::Finite(mut quotient) => Some(quotient.points(random) / (modulus.len() - 1)),
            Fiber::Infinite => None,
        })
    }

    /// The ML degree at a random zero of a nonconstant polynomial.
    pub fn count_on(
        &self,
        f: &PackedPolynomial,
        random: &mut fastrand::Rng,
    ) -> Result<Option<usize>> {
        loop {
            let line = Line::random(primes::random(31, random), f.variables(), random);
            let values = |points: &[_]| {
                Ok(f.evaluate_modulo(&line.field, points)?.into_iter().map(|x| vec![x]).collect())
            };
            let restricted = line.restrict(f.degree() as usize, values)?.remove(0);
            if let Some(&root) = Univariate(&line.field).roots(&restricted, random).first() {
                return self.count(&line, &[line.field.negate(root), 1], random);
            }
        }
    }

    pub fn confirms(&self, result: &Factorization, random: &mut fastrand::Rng) -> Result<bool> {
        criterion::confirms(
            self,
            result.degree(),
            &|field, points| result.evaluate_modulo(field, points),
            random,
        )
    }
}

impl Criterion for Decline {
    fn functions(&self) -> &Functions {
        &self.functions
    }

    fn plainly(&self, field: &Field, point: &[u32]) -> Result<Option<Vec<u32>>> {
        let quotient = self.norms.system.fiber(field, point)?.finite();
        Ok(quotient.and_then(|mut quotient| self.norms.at(field, &mut quotient)))
    }

    /// Unless the factors embed the set in a torus, points also meet, and escape for special data.
    fn standing(&self, orders: &[i64]) -> Standing {
        match (orders[0] < 0, orders[1] > 0) {
            (true, _) if self.norms.product.is_embedding() => Standing::Inside,
            (true, _) => Standing::Likely,
            (false, true) => Standing::Unlikely,
            (false, false) => Standing::Outside,
        }
    }

    fn holds(&self, line: &Line, modulus: &[u32], random: &mut fastrand::Rng) -> Result<bool> {
        Ok(self.count(line, modulus, random)?.is_some_and(|count| count < self.ml_degree))
    }
}
