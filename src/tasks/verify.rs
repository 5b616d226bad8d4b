//! Checking a stored result afresh: its values, and that it is normalized.

use super::check::{matches_eliminant, matches_fibers};
use super::data_discriminant::Definition;
use super::eliminate::Shape;
use crate::algebra::polynomial::PackedPolynomial;
use crate::engine::learn::Monic;
use crate::engine::run::Run;
use crate::problem::equations::System;
use crate::{DataDiscriminant, Discriminant, Eliminant, Error, Options, Result};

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
        if !Definition::new(&result.problem, result.wall, run)?.confirms(
            &result.polynomial,
            &result.forms,
            &mut run.random,
        )? {
            return Err(Error::failed(
                "the result is wrong: on a random line, it does not vanish exactly where its definition says",
            ));
        }
        check_normalized([&result.polynomial].into_iter())
    })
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
