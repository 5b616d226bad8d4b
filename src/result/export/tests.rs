//! The writers on made-up results, read back by the input parser. tests/suite runs real programs.

use rug::Integer;

use super::*;
use crate::Eliminant;
use crate::Problem;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::polynomial::packed::tests::{random_polynomial, scattered};
use crate::result::{Factored, Provenance};

fn text(eliminant: &Eliminant, format: Format) -> String {
    let mut text = Vec::new();
    eliminant.write(format, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

fn data_names(count: usize) -> Vec<String> {
    (0..count).map(|index| format!("u{index}")).collect()
}

/// Reads `equation` as a polynomial in the data and then x.
fn parse(count: usize, equation: &str, definitions: &str) -> Polynomial {
    let names = data_names(count);
    let source = format!(
        "variables = ['x']\nparameters = {names:?}\nequations = [{equation:?}]\n[definitions]\n{definitions}"
    );
    let polynomial = &Problem::parse(&source).unwrap().polynomials[0];
    polynomial.renamed(count + 1, |index| (index + count) % (count + 1))
}

fn homogeneous(count: usize, degree: u32, shift: u32, random: &mut fastrand::Rng) -> Polynomial {
    let terms = (0..random.usize(1..20)).map(|_| {
        let mut exponents = vec![0; count];
        (0..degree).for_each(|_| exponents[random.usize(..count)] += 1);
        (
            exponents,
            (Integer::from(6 * random.i32(1..50) * [1, -1][random.usize(..2)]) << shift).into(),
        )
    });
    Polynomial::from_terms(count, terms.collect::<Vec<_>>())
}

/// An eliminant, and its expansion by schoolbook multiplication.
fn random_eliminant(round: usize, random: &mut fastrand::Rng) -> (Eliminant, Polynomial) {
    let (count, is_model) = (round % 5, !round.is_multiple_of(5) && !round.is_multiple_of(3));
    let mut problem =
        Problem::parse("variables = ['x']\nparameters = []\nequations = ['x']").unwrap();
    problem.parameters = data_names(count);
    let (shift, mut expansion) = ([0, 0, 108, 200][round % 4], Polynomial::zero(count + 1));
    let coefficients = (0..4).map(|k| {
        let sum_power = if is_model { random.u32(..5) } else { 0 };
        let monomial: Vec<_> =
            (0..count).map(|index| random.u32(..2) * (index as u32 % 2)).collect();
        let rest = match (is_model, 6 - sum_power - monomial.iter().sum::<u32>()) {
            _ if k == 1 && round.is_multiple_of(7) => Polynomial::zero(count),
            (true, degree) => homogeneous(count, degree, shift, random),
            (false, _) => &random_polynomial(count, random) + &Polynomial::constant(count, 1),
        };
        let sum = Polynomial::linear(vec![1; count].into_iter()).power(sum_power);
        let factor =
            Polynomial::from_terms(count + 1, [([&monomial[..], &[k]].concat(), 1.into())]);
        expansion = &expansion + &(&(&sum * &rest).renamed(count + 1, |index| index) * &factor);
        Factored { sum_power, monomial, rest: scattered(&rest) }
    });
    let coefficients = coefficients.collect();
    let forms = crate::algebra::forms::LinearForms::identity(count);
    (
        Eliminant { problem, variable: 0, forms, coefficients, provenance: Provenance::default() },
        expansion,
    )
}

#[test]
fn the_expanded_form_is_the_sorted_product() {
    let mut random = fastrand::Rng::with_seed(4);
    for round in 0..60 {
        let (eliminant, expansion) = random_eliminant(round, &mut random);
        let count = eliminant.problem.parameters.len();
        let variables = &[data_names(count), vec!["x".into()]].concat();
        let mut expected = Vec::new();
        let notation = Notation { format: Format::Expanded, variables };
        notation.write_polynomial(&(&expansion).into(), &mut expected).unwrap();
        let written = text(&eliminant, Format::Expanded);
        assert_eq!(written.trim_end(), String::from_utf8(expected).unwrap(), "round {round}");
        assert_eq!(parse(count, &written, "").primitive(), expansion.primitive());
    }
}

#[test]
fn the_factored_text_and_the_json_read_back() {
    let mut random = fastrand::Rng::with_seed(5);
    for round in 0..60 {
        let (eliminant, expansion) = random_eliminant(round, &mut random);
        let written = text(&eliminant, Format::Text);
        let definitions = written.lines().filter_map(|line| line.split_once(" = "));
        let definitions: String =
            definitions.map(|(name, value)| format!("{name} = {value:?}\n")).collect();
        let read = parse(eliminant.problem.parameters.len(), "E", &definitions);
        assert_eq!(read.primitive(), expansion.primitive(), "{written}");

        let json: serde_json::Value =
            serde_json::from_str(&text(&eliminant, Format::Json)).unwrap();
        for (k, a) in eliminant.coefficients.iter().enumerate() {
            let terms: Vec<(String, Vec<u32>)> =
                serde_json::from_value(json["coefficients"][k]["terms"].clone()).unwrap();
            let terms = terms.into_iter().map(|(c, exponents)| (exponents, c.parse().unwrap()));
            assert_eq!(
                Polynomial::from_terms(a.monomial.len(), terms),
                a.rest.to_polynomial().unwrap()
            );
        }
    }
}

#[test]
fn long_sums_are_bracketed_the_same_however_they_are_chunked() {
    let terms = (0..4200).map(|k| (vec![k / 70, k % 70], (k as i32 - 2000).into()));
    let polynomial = Polynomial::from_terms(2, terms);
    let notation = Notation { format: Format::Singular, variables: &data_names(2) };
    let (mut whole, mut pieces) = (Vec::new(), Vec::new());
    notation.write_polynomial(&(&polynomial).into(), &mut whole).unwrap();
    notation.write_polynomial(&scattered(&polynomial), &mut pieces).unwrap();
    assert!(whole == pieces && whole.starts_with(b"(((2199*u0^59*u1^69 + 2198*"));
    let read = parse(2, &String::from_utf8(whole).unwrap(), "");
    assert_eq!(read.primitive(), polynomial.renamed(3, |index| index).primitive());
}
