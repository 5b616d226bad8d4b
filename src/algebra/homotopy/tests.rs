use std::f64::consts::SQRT_2;

use rug::Rational;

use super::enclosure::Coefficient;
use super::fine_disc::FineDisc;
use super::*;
use crate::algebra::polynomial::written::parse;
use crate::algebra::real::complex::Rectangle;

/// The first names are the unknowns.
fn compiled(names: &str, equations: &str) -> Compiled {
    let size = names.split(',').count();
    let (mut circuit, point) = (Circuit::new(size), Vec::from_iter((0..size).map(Value::input)));
    let equations = parse(names, equations).iter().map(|f| circuit.polynomial(f, &point)).collect();
    Compiled::new(Family::new(circuit, equations))
}

/// A chain of operations with cancellation in it.
fn formula<E: Enclosure>(numbers: &[Complex], precision: u32) -> E {
    let [a, b, c] = [0, 1, 2].map(|k| E::around(numbers[k], precision));
    let mut sum = a.times(&b);
    sum.add_multiple(&Coefficient::new((-7, 3).into()), &c);
    let mut rest = sum.reciprocal().unwrap().times(&a).times(&sum);
    rest.add(&a.negative());
    rest.add(&b.times(&c).times(&c));
    rest
}

#[test]
fn discs_hold_what_long_numbers_give_and_are_narrow() {
    let mut random = fastrand::Rng::with_seed(1);
    let holds = |outer: Rectangle, inner: &Rectangle| {
        [(outer.real, &inner.real), (outer.imaginary, &inner.imaginary)]
            .iter()
            .all(|(a, b)| a.low <= b.low && b.high <= a.high)
    };
    for _ in 0..2000 {
        let numbers = scattered(3, 8.0, &mut random);
        let (truth, size) = (
            formula::<Rectangle>(&numbers, 900),
            numbers[0].norm() + numbers[1].norm() * numbers[2].norm_sqr(),
        );
        let (disc, fine) = (formula::<Disc>(&numbers, 0), formula::<FineDisc>(&numbers, 0));
        assert!(
            holds(disc.rectangle(false, 900), &truth) && holds(fine.rectangle(false, 900), &truth)
        );
        let width = Rational::from(fine.rectangle(false, 900).width()) >> 900u32;
        assert!(disc.radius < 1e-11 * size && width.to_f64() < 1e-26 * size);
    }
}

#[test]
fn gradients_and_derivatives_are_those_of_the_polynomials() {
    let all = parse("x,y", "3*x^5*y - x*y^2 + 2, x^2 - 7*y");
    let (mut circuit, point) = (Circuit::new(2), [0, 1].map(Value::input));
    let [f, g] = [0, 1].map(|k| circuit.polynomial(&all[k], &point));
    let reciprocal = circuit.reciprocal(g);
    let quotient = circuit.product(f, reciprocal);
    let values =
        [circuit.gradient(&[[ONE, quotient]], 2), circuit.derivatives(&[quotient], 0..2).concat()]
            .concat();
    let found = listing::Listing::new(&circuit, &values).at(&[2.0.into(), 3.0.into()]).unwrap();
    let at = |f: &crate::algebra::polynomial::Polynomial| f.at(&[2.into(), 3.into()]).to_f64();
    for (k, z) in found.iter().enumerate() {
        let expected = (at(&all[0].derivative(k % 2)) * at(&all[1])
            - at(&all[0]) * at(&all[1].derivative(k % 2)))
            / at(&all[1]).powi(2);
        assert!((z - expected).norm() < 1e-12, "{z} {expected}");
    }
}

#[test]
fn only_simple_zeros_get_a_certificate_and_only_real_ones_are_called_real() {
    let square = compiled("x,a", "x^2 - 2*x + 1 - a");
    let is_real = |a: Rational, start: Complex| {
        let solution = Datum::Rational(vec![a]).solution(&square, &[start])?;
        Some(solution.proof.in_rectangles(200).is_real)
    };
    let tiny = || Rational::from(1) >> 80u32;
    assert_eq!(is_real(4.into(), Complex::new(3.001, 0.001)), Some(true));
    assert_eq!(is_real(tiny(), Complex::new(1.0 + 0.5f64.powi(40), 0.0)), Some(true));
    assert_eq!(is_real(-tiny(), Complex::new(1.0, 0.5f64.powi(40))), Some(false));
    assert_eq!(is_real(-tiny(), Complex::new(1.0 + 0.5f64.powi(40), 0.0)), None);
    assert_eq!(is_real(0.into(), Complex::new(1.0 + 1e-9, 1e-9)), None);
    assert_eq!(is_real(4.into(), Complex::new(f64::NAN, 0.0)), None);
    let power = compiled("x,a", "x^100000 - a");
    assert!(Datum::Rational(vec![2.into()]).solution(&power, &[1e300.into()]).is_none());
}

#[test]
fn corrections_in_doubles_keep_the_zero_and_reach_150_bits() {
    let (family, datum) =
        (compiled("x,y,a", "x^2 - a*y, 3*y - 1"), |a: i32| Datum::Rational(vec![a.into()]));
    for (a, start) in [(6, Complex::new(SQRT_2, 0.0)), (-6, Complex::new(0.0, SQRT_2))] {
        let Proof::Discs(certificate) =
            datum(a).solution(&family, &[start, (1.0 / 3.0).into()]).unwrap().proof
        else {
            panic!("doubles suffice")
        };
        let accept = |zero: &[Rectangle]| zero[0].is_accurate(150).then(|| zero[0].clone());
        let x =
            datum(a).in_rectangles(&family, 240).narrow_in_doubles(&certificate, accept).unwrap();
        let [low, high] = if a > 0 { x.real } else { x.imaginary }.ends().map(Rational::square);
        assert!(low < 2 && high > 2);
    }
}

#[test]
fn monodromy_reaches_each_component_and_counts_a_point_once() {
    let family = compiled("x,y,a,b", "x^5 + a*x*y + b, y^3 - b*y");
    let mut monodromy = Monodromy::new(&family, None, fastrand::Rng::with_seed(1));
    while monodromy.advance(&family, None) {}
    assert_eq!(monodromy.fibre().points.len(), 15);
    let mut again = Fibre::new(monodromy.fibre().datum.clone());
    let twice = Vec::from_iter(monodromy.fibre().points.iter().cycle().take(30).cloned().map(Some));
    let (places, new) = again.absorb(&family, &twice, |_| Some(()));
    assert!(new.len() == 15 && places[..15] == places[15..]);
}
