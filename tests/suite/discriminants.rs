//! Data-discriminants against the reference lines, and the multiplied-out forms of discr(E).

use eliminant::{DiscriminantForm, Options, Problem, data_discriminant, discriminant, eliminate};
use rug::{Integer, Rational};
use serde_json::Value;

use crate::support::{Scratch, load, reference};

#[test]
fn data_discriminants_match_the_reference_lines() {
    for name in ["die", "model1", "model2", "model3", "model4", "model5"] {
        let (found, expected) = (
            data_discriminant(&load(name), &Options::default()).unwrap(),
            &reference(name)["data_discriminant"],
        );
        assert_eq!(found.degree(), expected["degree"], "{name}");
        let numbers = |key: &str| {
            expected[key]
                .as_array()
                .unwrap()
                .iter()
                .map(Value::as_i64)
                .map(Option::unwrap)
                .collect::<Vec<_>>()
        };
        let prime = Integer::from(expected["prime"].as_i64().unwrap());
        let at = |point: Vec<i64>| {
            found
                .evaluate(&point.into_iter().map(Rational::from).collect::<Vec<_>>())
                .unwrap()
                .into_numer_denom()
                .0
        };
        // The leading coefficient on the line a + t b is the value at b.
        let leading = at(numbers("b"));
        assert!(!leading.is_divisible(&prime));
        for t in [0, 1, 1000] {
            let monic = numbers("monic_on_line")
                .iter()
                .rev()
                .fold(Integer::new(), |value, &c| value * t + c);
            let value = at(numbers("a").iter().zip(numbers("b")).map(|(a, b)| a + t * b).collect());
            assert!((value - monic * &leading).is_divisible(&prime), "{name} at {t}");
        }
    }
}

#[test]
fn the_die_has_the_discriminant_of_the_paper() {
    let text = Scratch::new().run("data-discriminant die --format expanded");
    assert!(
        text.starts_with(
            "441*u0^4 + 4998*u0^3*u1 - 756*u0^3*u2 - 1596*u0^3*u3 + 20041*u0^2*u1^2 + "
        ),
        "{text}"
    );
    assert!(text.ends_with(" + 14724*u2^2*u3^2 + 3264*u2*u3^3 + 256*u3^4\n"), "{text}");
}

#[test]
fn every_form_has_the_value_of_the_compact_one() {
    let (options, mut random) = (Options::default(), fastrand::Rng::with_seed(1));
    for name in [
        "die",
        "coin",
        "model1",
        "model2",
        "model3",
        "model4",
        "affine",
        "not-separating",
        "reducible",
        "redundant",
        "two-link-arm",
    ] {
        let problem = load(name);
        let data: Vec<Rational> =
            problem.parameters().iter().map(|_| random.i32(-999..999).into()).collect();
        let eliminant = eliminate(&problem, &options).unwrap();
        let value =
            |form| discriminant(&eliminant, form, &options).unwrap().evaluate(&data).unwrap();
        let expected = value(DiscriminantForm::Compact);
        assert_eq!(value(DiscriminantForm::Factored), expected, "{name}");
        assert!(name == "model4" || value(DiscriminantForm::Expanded) == expected, "{name}");
    }
}

#[test]
fn models_4_and_5_factor_with_the_known_degrees_and_powers() {
    for (model, total, data_degree, power) in [(4, 110, 12, 2), (5, 330, 48, 1)] {
        let report = Scratch::new().json(&format!("discriminant model{model} --form factored"));
        let factors = report["factors"].as_array().unwrap();
        let data = factors.iter().find(|factor| factor["role"] == "data-discriminant").unwrap();
        assert_eq!(
            [&report["degree"], &data["degree"], &data["power"]],
            [total, data_degree, power]
        );
    }
}

#[test]
fn a_form_that_cannot_fit_is_refused_with_its_size() {
    let scratch = Scratch::new();
    scratch.refuses(
        "discriminant model9 --form expanded",
        2,
        "Use --form factored or --form compact",
    );
    scratch.refuses(
        "discriminant model9 --form factored --max-memory 200MB",
        2,
        "Use --form compact",
    );
    scratch.refuses("data-discriminant model6 --max-memory 150MB", 2, "does not fit in memory");
}

/// Singular eliminates the unknowns from the equations and their Jacobian determinant.
#[test]
fn data_discriminants_of_systems_follow_the_definition() {
    let scratch = Scratch::new();
    for equations in [
        "x^3 + a*x + b, y - x",
        // One solution escapes at a = 0, where the other two meet.
        "a*x^3 + x^2 + a*b, y - x^2",
        // The same along a curve.
        "(a^2 + b^2 - 1)*x^3 + x^2 + (a^2 + b^2 - 1)*b, y",
        // No single variable separates the solutions, and they meet in pairs.
        "x^2 - a, y^2 - b - a^2",
        // A line of solutions at 2 b + 5 = 0, apart from the others.
        "y^2 + y, x*y + 2*b + 5",
        "y^2 - 5*y, a*b^2 + 4*a*x*y",
        "(a^2 + b)*x^2 + y - 1, x*y - a*y + b",
        "x^2 + y^2 - a, x*y*b - x - 1",
    ] {
        let quoted = format!("'{}'", equations.replace(", ", "', '"));
        let problem = Problem::parse(&format!(
            "variables = ['x', 'y']\nparameters = ['a', 'b']\nequations = [{quoted}]"
        ))
        .unwrap();
        let mut ours = Vec::new();
        data_discriminant(&problem, &Options::default())
            .unwrap()
            .write(eliminant::Format::Expanded, &mut ours)
            .unwrap();
        let script = format!(
            "LIB \"primdec.lib\"; ring r = 0, (x, y, a, b), dp; ideal f = {equations}; poly ours = {};
             poly j = diff(f[1], x) * diff(f[2], y) - diff(f[1], y) * diff(f[2], x);
             poly theirs = equiRadical(eliminate(f + j, x * y))[1];
             print(ours * leadcoef(theirs) == theirs * leadcoef(ours)); quit;",
            String::from_utf8(ours).unwrap()
        );
        scratch.write("check.sing", script);
        assert_eq!(scratch.peer("Singular", &["-q", "check.sing"]).trim(), "1", "{equations}");
    }
}
