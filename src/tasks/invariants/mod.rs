//! Minimal generators of the ideal of a model's cone, by linear algebra in each weight of its
//! gradings. See "Invariants" in docs/mathematics.md.

mod coordinates;
mod model;
mod monomials;
mod pieces;
mod roots;
mod search;
mod whole;

use crate::algebra::arithmetic::primes;
use crate::algebra::forms::LinearForms;
use crate::algebra::groebner::Settings;
use crate::algebra::polynomial::{PackedPolynomial, Polynomial};
use crate::engine::backend::MatrixEngine;
use crate::engine::run::Run;
use crate::error::Cause;
use crate::problem::Kind;
use crate::{Error, Invariants, Options, Problem, Result};
use coordinates::Graded;
use model::Map;
use search::Search;
#[cfg(feature = "cli")]
pub use whole::peer_inputs;
use whole::{Leads, is_markov_basis};

/// Without a degree, the search ends after about this many products of the kernels: a few seconds.
const CHEAP: f64 = 3e10;

/// Generators in other coordinates are multiplied out if that takes at most so many products of terms.
const EXPANSION: f64 = 1e6;

/// That of an input.
const MAX_DEGREE: u32 = 1000;

/// Minimal homogeneous generators of the ideal of a parametrized, toric, log-linear or Gaussian model,
/// up to a degree. Without one, it goes on while that is cheap.
///
/// ```
/// use eliminant::{Options, Problem, invariants};
///
/// let table = Problem::parse("levels = [2, 3]\nmargins = [[1], [2]]")?;
/// let found = invariants(&table, None, &Options::default())?;
/// assert_eq!((found.dimension(), found.degrees(), found.is_complete()), (3, vec![2, 2, 2], true));
/// assert!(found.to_string().contains("g1 = p11*p22 - p12*p21\n"));
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn invariants(problem: &Problem, degree: Option<u32>, options: &Options) -> Result<Invariants> {
    if degree.is_some_and(|degree| !(1..=MAX_DEGREE).contains(&degree)) {
        return Err(Error::input(format!("the degree must be from 1 to {MAX_DEGREE}")));
    }
    let map = Map::of(problem)?;
    Run::perform(options, None, |run| {
        let engine = MatrixEngine::open(options)?;
        let settings = &Settings { seed: run.random.u64(..), ..engine.settings() };
        let size = problem.parameters.len();
        let own = run.stage("gradings", |run| {
            Graded::new(map.clone(), LinearForms::identity(size).rows().to_vec(), &mut run.random)
        })?;
        let field = primes::random(31, &mut run.random);
        let cone_dimension =
            own.cone.tangent(&field, &mut run.random).ok_or(Cause::Point)?.1.rank();

        // Each linear generator removes its first coordinate.
        let mut search = Search::new(&own, Vec::new(), settings);
        run.stage("kernels", |run| search.advance(1, f64::INFINITY, run))?;
        let linear = search.polynomials();
        let is_kept = |k: &usize| {
            !linear.iter().any(|f| f.terms().next().is_some_and(|(exponents, _)| exponents[*k] > 0))
        };
        let kept = Vec::from_iter((0..size).filter(is_kept).map(|k| own.forms[k].clone()));
        let mut found = Found {
            generators: Vec::new(),
            forms: kept,
            degree: 1,
            is_complete: size - linear.len() == cone_dimension,
        };
        if !found.is_complete && degree != Some(1) {
            let graded = run.stage("gradings", |run| match linear.is_empty() {
                true => own.refined(cone_dimension, settings, &mut run.random),
                false => {
                    let smaller = map.in_forms(&found.forms).ok_or(Cause::Form)?;
                    Graded::new(smaller, found.forms.clone(), &mut run.random)?.refined(
                        cone_dimension,
                        settings,
                        &mut run.random,
                    )
                }
            })?;
            found = nonlinear(&graded, cone_dimension, degree, settings, run)?;
        }
        let Found { degree, is_complete, .. } = found;
        let (forms, generators) =
            run.stage("expand", |run| found.written(linear, size, run.options.multiplied_out))?;
        let dimension =
            if problem.kind == Kind::Model { cone_dimension - 1 } else { problem.variables.len() };
        let mut result = Invariants {
            problem: problem.clone(),
            forms,
            generators,
            dimension,
            degree,
            is_complete,
            provenance: Default::default(),
        };
        run.stage("verify", |run| vanish(&result, &mut run.random))?
            .then_some(())
            .ok_or(Cause::Check)?;
        result.provenance = run.record("graded");
        result.provenance.backend =
            engine.engine().map_or_else(|| "simd".into(), |engine| engine.name());
        Ok(result)
    })
}

/// The generators beyond the linear ones, in independent linear forms.
struct Found {
    generators: Vec<Polynomial>,
    forms: Vec<Vec<i64>>,
    /// The last that was searched.
    degree: u32,
    is_complete: bool,
}

fn nonlinear(
    graded: &Graded,
    dimension: usize,
    last: Option<u32>,
    settings: &Settings,
    run: &mut Run,
) -> Result<Found> {
    let (map, size) = (&graded.cone.map, graded.cone.size);
    let symmetries = run.stage("symmetries", |_| map.symmetries(size));
    run.report(format_args!(
        "{size} coordinates, {} gradings, {} generators of symmetries",
        graded.gradings.len(),
        symmetries.len()
    ));
    // The least equation of a hypersurface is its only one.
    let is_hypersurface = dimension + 1 == size;
    let is_toric = graded.gradings.len() == dimension;
    let leads = (!is_hypersurface && !is_toric)
        .then(|| run.stage("completeness", |run| Leads::of(map, size, &mut run.random)))
        .transpose()?
        .flatten();
    let (mut search, mut allowed) = (
        Search::new(graded, symmetries.clone(), settings),
        if last.is_some() { f64::INFINITY } else { CHEAP },
    );
    let (mut degree, mut is_complete) = (1, false);
    while !is_complete && degree < last.unwrap_or(MAX_DEGREE) {
        let Some((count, work)) =
            run.stage("kernels", |run| search.advance(degree as usize + 1, allowed, run))?
        else {
            break;
        };
        (degree, allowed) = (degree + 1, allowed - work);
        let is_whole = |run: &mut Run| match &leads {
            Some(leads) => leads.are_reached(&search.polynomials(), degree),
            None if is_toric => {
                let field = primes::random(31, &mut run.random);
                is_markov_basis(graded, &search.polynomials(), &symmetries, field)
            }
            None => Ok(is_hypersurface),
        };
        is_complete = count > 0 && run.stage("completeness", is_whole)?;
    }
    Ok(Found { generators: search.polynomials(), forms: graded.forms.clone(), degree, is_complete })
}

impl Found {
    /// All generators, in the model's own coordinates unless they would be long there.
    fn written(
        self,
        linear: Vec<Polynomial>,
        size: usize,
        must_expand: bool,
    ) -> Result<(LinearForms, Vec<PackedPolynomial>)> {
        let images =
            Vec::from_iter(self.forms.iter().map(|form| Polynomial::linear(form.iter().copied())));
        let products = |exponents: &[u32]| -> f64 {
            images
                .iter()
                .zip(exponents)
                .map(|(form, &e)| (form.terms().len() as f64).powi(e as i32))
                .product()
        };
        let work: f64 = self
            .generators
            .iter()
            .flat_map(Polynomial::terms)
            .map(|(exponents, _)| products(exponents) - 1.0)
            .sum();
        let row = |f: &Polynomial| {
            (0..size)
                .map(|k| f.derivative(k).leading_coefficient().numer().to_i32().map(i64::from))
                .collect()
        };
        let rows: Option<Vec<Vec<i64>>> = linear.iter().map(row).collect();
        if must_expand && work > 100.0 * EXPANSION {
            return Err(Error::limit(
                "the generators are too long in the probabilities; use a format that can name linear forms",
            ));
        }
        let Some(rows) = rows.filter(|_| work > EXPANSION && !must_expand) else {
            let expanded = self.generators.iter().map(|f| f.substituted(size, &images).primitive());
            return Ok((
                LinearForms::identity(size),
                linear.into_iter().chain(expanded).map(|f| (&f).into()).collect(),
            ));
        };
        let forms = (self.forms.len()..size).map(|k| Polynomial::variable(size, k));
        let generators =
            forms.chain(self.generators.iter().map(|f| f.renamed(size, |index| index)));
        Ok((
            LinearForms::new([self.forms, rows].concat()),
            generators.map(|f| (&f).into()).collect(),
        ))
    }
}

/// Whether each generator vanishes when the model is substituted, at two random values of its
/// parameters modulo two new primes. Neither the gradings nor any change of coordinates takes part.
pub fn vanish(result: &Invariants, random: &mut fastrand::Rng) -> Result<bool> {
    let map = Map::of(&result.problem)?;
    for _ in 0..2 {
        let field = primes::random(31, random);
        let point =
            map.at(&field, &field.random(map.parameters(), random), 0).ok_or(Cause::Point)?;
        let point = [result.forms.at(&field, &point)];
        for generator in &result.generators {
            if generator.is_zero() || generator.evaluate_modulo(&field, &point)? != [0] {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
