//! Independent checks: fresh F4 runs, with no tape, at new points modulo a new prime.
//!
//! A wrong polynomial of degree d passes at one point with a probability of about d / 2^30, and
//! at all of them if the prime divides every error, for which each 31-bit divisor of the errors
//! has a chance of 1 in 50 million.

use crate::arithmetic::{Field, primes};
use crate::data_discriminant::Jacobian;
use crate::discriminant::generic;
use crate::equations::System;
use crate::polynomial::PackedPolynomial;
use crate::run::Run;
use crate::{DataDiscriminant, Discriminant, Eliminant, Error, Options, Result};

/// The number of points of one check.
const POINTS: usize = 2;

/// Checks a stored eliminant afresh.
pub fn eliminant(result: &Eliminant, options: &Options) -> Result<()> {
    Run::perform(options, None, |run| {
        let system = System::new(&result.problem, &mut run.random)?;
        if !matches_fibers(result, &system, &mut run.random)? {
            return Err(Error::failed(
                "the result is wrong: at random data, its roots are not those of the equations",
            ));
        }
        let (_, shape) = crate::eliminate::learn(&system, result.variable, run, |_| 0.0)?;
        if shape.data_degree() != result.data_degree() {
            return Err(Error::failed(
                "the result is wrong: its coefficients have a common factor",
            ));
        }
        check_normalized(result.coefficients.iter().map(|coefficient| &coefficient.rest))
    })
}

/// Whether the result is a nonzero multiple of the system's eliminant at random points.
pub fn matches_fibers(
    result: &Eliminant,
    system: &System,
    random: &mut fastrand::Rng,
) -> Result<bool> {
    let (field, points) = random_points(system.parameters, random);
    for (point, values) in points.iter().zip(result.evaluate_modulo(&field, &points)?) {
        let expected = system
            .fiber(&field, point)?
            .finite()
            .map(|mut quotient| quotient.eliminant(result.variable));
        if !expected.is_some_and(|expected| field.is_multiple(&values, &expected)) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Checks a stored data-discriminant afresh.
pub fn data_discriminant(result: &DataDiscriminant, options: &Options) -> Result<()> {
    Run::perform(options, None, |run| {
        let jacobian =
            Jacobian::new(System::new(&result.problem, &mut run.random)?, &mut run.random)?;
        if !jacobian.confirms(&result.polynomial, &mut run.random)? {
            return Err(Error::failed(
                "the result is wrong: on a random line, it does not vanish exactly where the Jacobian does",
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

/// Whether the result equals the discriminant of its eliminant at random points, sign included.
pub fn matches_eliminant(result: &Discriminant, random: &mut fastrand::Rng) -> Result<bool> {
    let (field, points) = random_points(result.eliminant.problem.parameters.len(), random);
    let values = result.eliminant.evaluate_modulo(&field, &points)?;
    let expected: Vec<_> = values.iter().map(|a| generic::value_modulo(&field, a)).collect();
    Ok(result.evaluate_modulo(&field, &points)? == expected)
}

/// No prime of 31 bits is ever sampled with.
fn random_points(parameters: usize, random: &mut fastrand::Rng) -> (Field, Vec<Vec<u32>>) {
    let field = primes::random(31, random);
    (field, (0..POINTS).map(|_| field.random(parameters, random)).collect())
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
