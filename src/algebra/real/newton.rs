//! Stationary points of a weighted sum of logarithms of polynomials, enclosed by Newton's method.

use std::iter::zip;

use rug::{Integer, Rational};

use super::interval::Interval;
use super::matrix::{self, Matrix, add_multiple, constant, dot, evaluate};
use crate::algebra::polynomial::Polynomial;

/// From a good start, each doubles the bits that are right.
const MAX_STEPS: usize = 40;

/// A box that is shown to hold a stationary point on the zeros of the constraints, and is about as narrow as the
/// precision allows. `None` if the iteration finds no point with an invertible Hessian.
pub fn stationary_point(
    logarithms: &[(Polynomial, Rational)],
    constraints: &[Polynomial],
    start: &[Rational],
    precision: u32,
) -> Option<Vec<Interval>> {
    let whole = [start, &vec![Rational::new(); constraints.len()]].concat();
    let mut point = zero(|point| derivatives(logarithms, constraints, point), &whole, precision)?;
    point.truncate(start.len());
    Some(point)
}

/// The same for a zero of any map, given its values and its Jacobian matrix.
pub fn zero(
    derivatives: impl Fn(&[Interval]) -> Option<(Vec<Interval>, Matrix)>,
    start: &[Rational],
    precision: u32,
) -> Option<Vec<Interval>> {
    let narrow = |x: Interval| Interval { high: x.low.clone(), ..x };
    let mut point = Vec::from_iter(start.iter().map(|x| narrow(constant(x, precision))));
    let radius = Integer::from(1) << (precision / 2);
    for _ in 0..MAX_STEPS {
        let around = |x: &Interval| Interval {
            low: x.low.clone() - &radius,
            high: x.high.clone() + &radius,
            precision,
        };
        let region = Vec::from_iter(point.iter().map(around));
        let (gradient, _) = derivatives(&point)?;
        let (inverse, _) = matrix::inverse(&derivatives(&region)?.1)?;
        let step = |(x, row): (&Interval, &Vec<Interval>)| {
            dot(zip(row, &gradient), precision).negated().add(x)
        };
        let next = Vec::from_iter(zip(&point, &inverse).map(step));
        // By Brouwer's theorem and the mean value theorem.
        if zip(&next, &region).all(|(x, outer)| outer.low < x.low && x.high < outer.high) {
            return Some(next);
        }
        point = next.into_iter().map(narrow).collect();
    }
    None
}

/// The gradient and the Hessian of the Lagrangian. Its multipliers are the last coordinates.
pub fn derivatives(
    logarithms: &[(Polynomial, Rational)],
    constraints: &[Polynomial],
    point: &[Interval],
) -> Option<(Vec<Interval>, Matrix)> {
    let (size, precision) = (point.len() - constraints.len(), point[0].precision);
    let of = |f: &Polynomial| {
        Vec::from_iter((0..size).map(|j| evaluate(&f.derivative(j), point, precision)))
    };
    let zeros = vec![Interval::integer(0, precision); point.len()];
    let (mut gradient, mut hessian) = (zeros.clone(), vec![zeros; point.len()]);
    for (f, weight) in logarithms {
        let (value, slopes) = (evaluate(f, point, precision), of(f));
        let first = constant(weight, precision).divide(&value)?;
        let second = first.divide(&value)?.negated();
        add_multiple(&mut gradient, &first, &slopes);
        for (j, row) in hessian[..size].iter_mut().enumerate() {
            add_multiple(row, &first, &of(&f.derivative(j)));
            add_multiple(row, &second.multiply(&slopes[j]), &slopes);
        }
    }
    for (k, g) in (size..).zip(constraints) {
        let slopes = of(g);
        add_multiple(&mut gradient, &point[k], &slopes);
        gradient[k] = evaluate(g, point, precision);
        for (j, slope) in slopes.into_iter().enumerate() {
            add_multiple(&mut hessian[j], &point[k], &of(&g.derivative(j)));
            (hessian[j][k], hessian[k][j]) = (slope.clone(), slope);
        }
    }
    Some((gradient, hessian))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::polynomial::written::parse;

    #[test]
    fn a_simple_point_is_enclosed_and_a_curve_of_them_is_not() {
        let with = |text| Vec::from_iter(zip(parse("x,y", text), [1, 1, 2].map(Rational::from)));
        let start = [(3, 5), (4, 5)].map(Rational::from);
        let point = stationary_point(&with("x^2, y^2, 2 - x^2 - y^2"), &[], &start, 400).unwrap();
        assert_eq!(point[1].decimal(40), "0.7071067811865475244008443621048490392848");
        let circle = parse("x,y", "x^2 + y^2 - 1");
        let on_circle = stationary_point(&with("x, y, x + y"), &circle, &start, 400).unwrap();
        assert_eq!(on_circle[0].decimal(40), point[1].decimal(40));
        assert!(stationary_point(&with("x*y, 2*x*y, 1 - x*y"), &[], &start, 400).is_none());
    }
}
