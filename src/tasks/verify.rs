//! Checking a stored result afresh: its values, and that it is normalized.

use super::check::{matches_eliminant, matches_fibers};
use super::criterion;
use super::data_discriminant::{Definition, confirms};
use super::eliminate::Shape;
use super::euler::Decline;
use super::invariants;
use crate::algebra::polynomial::PackedPolynomial;
use crate::engine::factor::is_irreducible;
use crate::engine::learn::Monic;
use crate::engine::run::Run;
use crate::problem::equations::System;
use crate::result::Subject;
use crate::{
    DataDiscriminant, Discriminant, Eliminant, Error, Factorization, Invariants, Options, Result,
};

/// Checks a stored eliminant afresh.
pub fn eliminant(result: &Eliminant, options: &Options) -> Result<()> {
    Run::perform(options, None, |run| {
        let system = System::new(&result.problem, &mut run.random)?;
        if !matches_fibers(result, &system, &mut run.random)? {
            return Err(Error::failed(
                "the result is wrong: at random data, its roots are not those of the equations",
            ));
        }
        let monic = Monic::of_variable(&system, result.variable, &mut run.random)?;
        let shape = Shape::new(&monic.graph, system.kind, &mut run.random)?;
        if shape.data_degree() != result.data_degree() {
            return Err(Error::failed(
                "the result is wrong: its coefficients have a common factor",
            ));
        }
        check_normalized(result.coefficients.iter().map(|coefficient| &coefficient.rest))
    })
}

/// Checks a stored data-discriminant afresh.
pub fn data_discriminant(result: &DataDiscriminant, options: &Options) -> Result<()> {
    Run::perform(options, None, |run| {
        let mut definition = Definition::new(&result.problem, result.wall, run)?;
        let criterion = definition.criterion(&mut run.random)?;
        if !confirms(criterion, &result.polynomial, &result.forms, &mut run.random)? {
            return Err(misplaced());
        }
        check_normalized([&result.polynomial].into_iter())
    })
}

fn misplaced() -> Error {
    Error::failed(
        "the result is wrong: on a random line, it does not vanish exactly where its definition says",
    )
}

/// Checks stored factors afresh: their product, that each is irreducible, and their counts.
pub fn factorization(result: &Factorization, options: &Options) -> Result<()> {
    Run::perform(options, None, |run| {
        for (factor, number) in result.factors().iter().zip(1..) {
            check_normalized([&factor.polynomial].into_iter())?;
            if !is_irreducible(&factor.polynomial, &mut run.random)? {
                return Err(Error::failed(format!(
                    "the result is wrong: factor {number} is not irreducible"
                )));
            }
        }
        let evaluate = |field: &_, points: &[_]| result.evaluate_modulo(field, points);
        let passes = match result.subject {
            Subject::Wall(wall) => {
                let mut definition = Definition::new(&result.problem, wall, run)?;
                criterion::confirms(
                    definition.criterion(&mut run.random)?,
                    result.degree(),
                    &evaluate,
                    &mut run.random,
                )?
            }
            Subject::Euler { ml_degree } => {
                let (decline, mut counts) =
                    (Decline::new(&result.problem, &mut run.random)?, Vec::new());
                for factor in result.factors() {
                    counts.push((
                        decline.count_on(&factor.polynomial, &mut run.random)?,
                        factor.ml_degree_on_it(),
                    ));
                }
                if decline.ml_degree != ml_degree
                    || counts.iter().any(|(counted, stored)| counted != stored)
                {
                    return Err(Error::failed(
                        "the result is wrong: an ML degree is not the one that is counted",
                    ));
                }
                decline.confirms(result, &mut run.random)?
            }
        };
        passes.then_some(()).ok_or_else(misplaced)
    })
}

/// Checks that stored invariants vanish on the model, and are as many as a new search finds.
pub fn invariants(result: &Invariants, options: &Options) -> Result<()> {
    result.generators.iter().try_for_each(|generator| check_normalized([generator].into_iter()))?;
    if !Run::perform(options, None, |run| invariants::vanish(result, &mut run.random))? {
        return Err(Error::failed("the result is wrong: a generator does not vanish on the model"));
    }
    let fresh = invariants::invariants(&result.problem, Some(result.degree), options)?;
    let facts =
        |one: &Invariants| (one.dimension, one.degrees(), one.is_complete && result.is_complete);
    match facts(&fresh) == facts(result) {
        true => Ok(()),
        false => Err(Error::failed(
            "the result is wrong: the model has another dimension, or other numbers of generators",
        )),
    }
}

/// Checks a stored discriminant afresh, and the eliminant that it belongs to.
pub fn discriminant(result: &Discriminant, options: &Options) -> Result<()> {
    eliminant(&result.eliminant, options)?;
    match Run::perform(options, None, |run| matches_eliminant(result, &mut run.random))? {
        true => Ok(()),
        false => Err(Error::failed(
            "the result is wrong: at random data, it is not the discriminant of its eliminant",
        )),
    }
}

/// The coefficients must be coprime, and the first term of the last polynomial positive.
fn check_normalized<'a>(
    polynomials: impl DoubleEndedIterator<Item = &'a PackedPolynomial>,
) -> Result<()> {
    let mut content = rug::Integer::new();
    for polynomial in polynomials.rev() {
        let mut reader = polynomial.reader();
        while content != 1 && reader.advance()? {
            if content == 0 && reader.coefficient().is_negative() {
                return Err(Error::failed("the result is wrong: its sign is reversed"));
            }
            content.gcd_mut(&reader.coefficient().to_integer());
        }
    }
    if content == 1 {
        Ok(())
    } else {
        Err(Error::failed(format!(
            "the result is wrong: its coefficients share the factor {content}"
        )))
    }
}
