//! The solutions of an ideal as a parametrization, modulo a prime or over the rationals, and boxes
//! around the real ones.

use std::iter::zip;

use rayon::prelude::*;

use super::modular::{Modular, Ranked};
use super::progress::Context;
use super::representation::{Found, Representation};
use crate::algebra::arithmetic::Field;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::roots::{self, Root};
use crate::problem::equations::System;
use crate::problem::input::msolve::Ideal;
use crate::{Error, Result};

pub enum Solved {
    Empty,
    Infinite,
    Modular(ModularSolutions),
    Rational(Representation),
}

/// One solution for each root of a monic squarefree polynomial.
pub struct ModularSolutions {
    pub field: Field,
    pub polynomial: Vec<u32>,
    /// The root is the value of the linear form with these coefficients.
    pub form: Vec<i64>,
    /// Each variable as a polynomial in the root.
    pub coordinates: Vec<Vec<u32>>,
    /// The number of solutions with multiplicities.
    pub weighted: usize,
}

pub fn solve_ideal(ideal: &Ideal, context: Context, random: &mut fastrand::Rng) -> Result<Solved> {
    let variables = ideal.variables.len();
    // Dividing by a content that the characteristic divides would change the ideal.
    let equations = ideal.generators.clone();
    let system = System { equations, ..System::general(variables, 0, &[]) };
    if ideal.characteristic == 0 {
        return Ok(match Representation::find(&system, context, random)? {
            Found::Empty => Solved::Empty,
            Found::Infinite => Solved::Infinite,
            Found::Finite(representation) => Solved::Rational(representation),
        });
    }
    let field = ideal.field("solving")?;
    let found = match Modular::solve(&Ranked::new(&system), field, context, random)? {
        Modular::Empty => return Ok(Solved::Empty),
        Modular::Infinite => return Ok(Solved::Infinite),
        Modular::Finite(found) => found,
        Modular::Unseparated => {
            return Err(Error::failed(format!(
                "found no linear form modulo {} that parametrizes the solutions: the field is too \
                 small. `eliminant gb --order lex` describes them",
                field.prime()
            )));
        }
    };
    let (ring, f) = (Univariate(&field), &found.points.polynomial);
    let inverse =
        ring.inverse_modulo(&ring.derivative(f), f).expect("the polynomial is squarefree");
    let coordinate = |x: &Vec<u32>| ring.multiply_modulo(&ring.trim(x.clone()), &inverse, f);
    Ok(Solved::Modular(ModularSolutions {
        field,
        coordinates: found.points.numerators.iter().map(coordinate).collect(),
        weighted: found.multiplication.dimension(),
        polynomial: found.points.polynomial,
        form: found.form,
    }))
}

/// Disjoint boxes around the real solutions, by ascending root. A side is exactly zero, or at most
/// `2^-bits` wide, both absolutely and relative to its members.
pub fn isolating_boxes(representation: &Representation, bits: u32) -> Vec<Vec<Interval>> {
    let mut roots = roots::isolate(&representation.polynomial);
    roots.sort_by_cached_key(Root::place);
    let mut wanted = bits;
    loop {
        let enclose = |root: &mut Root| {
            let accept = |point: Vec<Interval>| point.iter().map(|x| x.shortened(wanted)).collect();
            representation.at_root(root, wanted + 2, accept)
        };
        let boxes: Vec<Vec<Interval>> = roots.par_iter_mut().map(enclose).collect();
        let meets = |a: &Vec<Interval>, b: &Vec<Interval>| zip(a, b).all(|(x, y)| x.meets(y));
        if !(0..boxes.len()).any(|last| boxes[..last].iter().any(|a| meets(a, &boxes[last]))) {
            return boxes;
        }
        wanted = 2 * wanted + 16;
    }
}
