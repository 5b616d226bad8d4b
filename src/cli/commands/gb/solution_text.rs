//! The text that msolve 0.10 prints for solutions.
//!
//! A parametrization is a polynomial w, a denominator d and, for each variable x but the parameter,
//! a polynomial v and a constant c with `x = -v / (c d)` at the roots of w. Unless the parameter is
//! the last variable, it is a new one, and the listed linear form in all variables vanishes.

use std::fmt::Display;

use rug::{Integer, Rational};

use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::integer;
use crate::algebra::real::interval::Interval;
use crate::problem::input::msolve::Ideal;
use crate::tasks::solve::{ModularSolutions, Representation};

pub fn rational(ideal: &Ideal, found: &Representation) -> String {
    let polynomial = |f: &[Integer]| format!("[{}, [{}]]", f.len() - 1, list(f, ", "));
    let coordinates = found.coordinates.iter().map(|x| {
        let numerator: Vec<_> =
            x.numerator.iter().map(|c| -Integer::from(c * x.scale.numer())).collect();
        format!("[{},\n{}]", polynomial(&numerator), x.scale.denom())
    });
    let (f, form) = (&found.polynomial, &found.form);
    let head = [polynomial(f), polynomial(&integer::derivative(f))];
    parametrization(ideal, found.weighted, form, |c| c, head, coordinates)
}

pub fn modular(ideal: &Ideal, found: &ModularSolutions) -> String {
    let field = found.field;
    let polynomial = |f: &[u32]| match f {
        [] => "[-1,\n[0]]".into(),
        _ => format!("[{},\n[{}]]", f.len() - 1, list(f, ", ")),
    };
    let coordinates = found.coordinates.iter().map(|x| {
        format!("[{}]", polynomial(&x.iter().map(|&c| field.negate(c)).collect::<Vec<_>>()))
    });
    let head = [polynomial(&found.polynomial), polynomial(&[1])];
    parametrization(
        ideal,
        found.weighted,
        &found.form,
        |c| field.integer(c).into(),
        head,
        coordinates,
    )
}

fn parametrization(
    ideal: &Ideal,
    weighted: usize,
    form: &[i64],
    residue: impl Fn(i64) -> i64,
    [polynomial, denominator]: [String; 2],
    coordinates: impl Iterator<Item = String>,
) -> String {
    let mut names = ideal.variables.clone();
    let form = match form.split_last() {
        Some((1, others)) if others.iter().all(|&c| c == 0) => list(form, ", "),
        _ => {
            let candidates = (1..).map(|count| "A".repeat(count));
            names.extend(candidates.filter(|name| !ideal.variables.contains(name)).take(1));
            list(form.iter().map(|&c| residue(-c)).chain([1]), ",")
        }
    };
    let coordinates = list(coordinates.take(names.len() - 1), ",\n");
    format!(
        "[{}, \n{}, \n{weighted}, \n[{}],\n[{form}],\n[1,\n[{polynomial},\n{denominator},\n[\n{coordinates}{}]]]]",
        ideal.characteristic,
        names.len(),
        list(names.iter().map(|name| format!("'{name}'")), ", "),
        if coordinates.is_empty() { "" } else { "\n" },
    )
}

pub fn boxes(boxes: &[Vec<Interval>]) -> String {
    let dyadic = |end: Rational| match end.denom().significant_bits() - 1 {
        0 => end.to_string(),
        1 => format!("{} / 2", end.numer()),
        exponent => format!("{} / 2^{exponent}", end.numer()),
    };
    let side = |x: &Interval| format!("[{}]", list(x.ends().map(dyadic), ", "));
    let sides = |point: &Vec<Interval>| format!("[{}]", list(point.iter().map(side), ", "));
    format!("[1,\n[{}]\n]", list(boxes.iter().map(sides), ", "))
}

fn list(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}
