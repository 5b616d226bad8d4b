//! Label switching and changes of sign: affine involutions of the parameters that fix the values.
//!
//! In coordinates where an involution negates x, y, .. and fixes the others, the values are
//! polynomials in x^2, y / x, .. and the others. That halves the number of solutions.

use rug::Rational;

use super::chart::{Chart, Step, are_alike, at, jacobian};
use crate::Result;
use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::polynomial::Polynomial;
use crate::problem::equations::trial::{self, SECOND};

/// The map from theta to `shift` plus the combination of the columns with coefficients theta.
struct Involution {
    columns: Vec<Vec<Rational>>,
    shift: Vec<Rational>,
}

/// The chart divided by an involution, if one is found.
pub fn quotient(chart: &Chart, general: bool, random: &mut fastrand::Rng) -> Result<Option<Chart>> {
    let Some(involution) = find(&chart.values, random)? else { return Ok(None) };
    let (images, odd) = involution.eigencoordinates(&primes::random(31, random));
    let mut chart = chart.clone();
    chart.substitute(images);
    let mut quotients = Vec::new();
    for &pivot in &odd {
        quotients.push(folded(chart.clone(), &odd, pivot, general));
        quotients.last_mut().expect("it was pushed").absorb(random)?;
    }
    Ok(quotients.into_iter().min_by_key(|chart| {
        let terms: usize = chart.values.iter().map(|f| f.terms().len()).sum();
        (chart.values.iter().map(Polynomial::degree).max(), terms)
    }))
}

/// The chart in the square of the pivot, and the ratios of the other odd parameters to it.
fn folded(mut chart: Chart, odd: &[usize], pivot: usize, general: bool) -> Chart {
    let size = chart.size();
    let parameter = |index| Polynomial::variable(size, index);
    let is_ratio = |index: usize| index != pivot && odd.contains(&index);
    if general {
        let mut slopes = fastrand::Rng::with_seed(0);
        let slope = |index| match is_ratio(index) && are_alike(&chart.values, pivot, index) {
            true => slopes.i32(2..60),
            false => i32::from(index == pivot),
        };
        let mut images: Vec<_> = (0..size).map(parameter).collect();
        images[pivot] = Polynomial::linear((0..size).map(slope));
        chart.substitute(images);
    }
    let image = |index| match is_ratio(index) {
        true => &parameter(index) * &parameter(pivot),
        false => parameter(index),
    };
    chart.substitute((0..size).map(image).collect());
    let halved = |(exponents, coefficient): (&[u32], &Rational)| {
        let mut exponents = exponents.to_vec();
        exponents[pivot] /= 2;
        (exponents, coefficient.clone())
    };
    chart.values.iter_mut().for_each(|f| *f = Polynomial::from_terms(size, f.terms().map(halved)));
    chart.steps.push(Step::SquareRoot(pivot));
    chart
}

/// An involution s(x) = M x + b with f(s(x)) = f(x) takes a random x to another point y of its
/// fiber, and Df(y) M = Df(x) then determines M. Each y gives a guess, which is checked exactly.
fn find(values: &[Polynomial], random: &mut fastrand::Rng) -> Result<Option<Involution>> {
    let (field, size) = (primes::random(31, random), values[0].variables());
    if values.iter().all(|f| f.degree() < 2) {
        return Ok(None);
    }
    let start = field.random(size, random);
    let targets = values.iter().zip(at(values, &field, &start));
    let equations: Vec<_> = targets.map(|(f, y)| f - &Polynomial::constant(size, y)).collect();
    let fiber = trial::zeros_within(&field, &equations, SECOND)?.and_then(|fiber| fiber.finite());
    let form = field.random(size, random);
    let Some(points) = fiber.and_then(|mut fiber| fiber.parametrization(&form)) else {
        return Ok(None);
    };
    let (ring, derivatives) = (Univariate(&field), jacobian(values));
    let guess = |root: u32| {
        let end: Vec<_> = points.coordinates.iter().map(|x| ring.evaluate(x, root)).collect();
        (end != start).then(|| Involution::through(&derivatives, &field, &start, &end))?
    };
    let guesses = ring.roots(&points.minimal_polynomial, random).into_iter().filter_map(guess);
    let mut found: Vec<_> = guesses.collect();
    // The one that moves least, and the same in every run.
    found.sort_by_cached_key(|one| (one.moved(), one.columns.clone()));
    Ok(found.into_iter().find(|involution| involution.fixes(values)))
}

impl Involution {
    /// The affine map from `start` to `end` that fixes the values to first order, if its entries
    /// are small fractions.
    fn through(
        derivatives: &[Vec<Polynomial>],
        field: &Field,
        start: &[u32],
        end: &[u32],
    ) -> Option<Self> {
        let mut tangents = Echelon::new(field);
        derivatives.iter().for_each(|column| drop(tangents.insert(&at(column, field, end))));
        let columns = derivatives.iter().map(|column| tangents.insert(&at(column, field, start)));
        let columns: Vec<_> =
            columns.collect::<Option<_>>().filter(|_| tangents.rank() == end.len())?;
        let shift = |i: usize| {
            field.subtract_dot(
                end[i],
                columns.iter().zip(start).map(|(c, &x): (&Vec<_>, _)| (c[i], x)),
            )
        };
        let lifted = |vector: &Vec<u32>| vector.iter().map(|&x| small_fraction(field, x)).collect();
        Some(Self {
            shift: lifted(&(0..end.len()).map(shift).collect())?,
            columns: columns.iter().map(lifted).collect::<Option<_>>()?,
        })
    }

    fn moved(&self) -> usize {
        let is_fixed =
            |(j, image): &(usize, Polynomial)| *image == Polynomial::variable(self.shift.len(), *j);
        self.images().into_iter().enumerate().filter(|pair| !is_fixed(pair)).count()
    }

    fn images(&self) -> Vec<Polynomial> {
        affine(&self.columns, &self.shift)
    }

    /// Whether it is an involution indeed, and fixes the values.
    fn fixes(&self, values: &[Polynomial]) -> bool {
        let (size, images) = (self.shift.len(), self.images());
        let moved = |f: &Polynomial| f.substituted(size, &images);
        (0..size).all(|index| moved(&images[index]) == Polynomial::variable(size, index))
            && values.iter().all(|f| moved(f) == *f)
    }

    /// The parameters in coordinates that are each fixed or negated, and the latter.
    fn eigencoordinates(&self, field: &Field) -> (Vec<Polynomial>, Vec<usize>) {
        let (mut span, mut vectors, mut odd) = (Echelon::new(field), Vec::new(), Vec::new());
        for (j, column) in self.columns.iter().enumerate() {
            for sign in [1, -1] {
                let entry = |(i, c): (usize, &Rational)| c.clone() * sign + i32::from(i == j);
                let vector: Vec<_> = column.iter().enumerate().map(entry).collect();
                let residues: Vec<_> = vector.iter().filter_map(|c| field.literal(c)).collect();
                if span.insert(&residues).is_none() {
                    odd.extend((sign < 0).then_some(vectors.len()));
                    let first = vector.iter().find(|c| **c != 0).expect("it is independent");
                    vectors.push(vector.iter().map(|c| Rational::from(c / first)).collect());
                }
            }
        }
        let centre: Vec<_> = self.shift.iter().map(|c| c.clone() / 2).collect();
        (affine(&vectors, &centre), odd)
    }
}

fn affine(columns: &[Vec<Rational>], shift: &[Rational]) -> Vec<Polynomial> {
    let image = |(i, constant): (usize, &Rational)| {
        let linear = Polynomial::linear(columns.iter().map(|column| column[i].clone()));
        &linear + &Polynomial::constant(columns.len(), constant)
    };
    shift.iter().enumerate().map(image).collect()
}

fn small_fraction(field: &Field, residue: u32) -> Option<Rational> {
    (1..=64).find_map(|denominator| {
        let numerator = field.signed(field.multiply(residue, denominator));
        (numerator.abs() < 10_000).then(|| (numerator, denominator).into())
    })
}
