//! Eliminants and their structure against the reference values, which msolve computed.

use rug::{Integer, Rational};
use serde_json::{Value, json};

use crate::support::{Scratch, load, reference};
use eliminant::{Eliminant, Method, Options, Problem, eliminate};

const OTHERS: [&str; 8] = [
    "affine",
    "hardy-weinberg",
    "no-three-way",
    "not-separating",
    "prime-coefficients",
    "reducible",
    "redundant",
    "two-link-arm",
];

fn compute(problem: &Problem, variable: Option<&str>, method: Method) -> Eliminant {
    let mut options = Options::default();
    (options.variable, options.method) = (variable.map(String::from), method);
    eliminate(problem, &options).unwrap()
}

fn monic(coefficients: Vec<Rational>) -> Vec<Rational> {
    coefficients.iter().map(|c| Rational::from(c / coefficients.last().unwrap())).collect()
}

fn check_samples(name: &str, variables: usize) {
    let (problem, reference) = (load(name), reference(name));
    let groups =
        reference["samples"].as_array().unwrap().chunk_by(|a, b| a["variable"] == b["variable"]);
    for samples in groups.take(variables) {
        let eliminant = compute(&problem, samples[0]["variable"].as_str(), Method::Structured);
        for sample in samples {
            let list = |key: &str| sample[key].as_array().unwrap().iter();
            let data: Vec<Rational> = list("data").map(|u| u.as_i64().unwrap().into()).collect();
            let expected =
                list("eliminant").map(|c| c.as_str().unwrap().parse::<Integer>().unwrap().into());
            assert_eq!(
                monic(eliminant.evaluate(&data).unwrap()),
                monic(expected.collect()),
                "{name} at {data:?}"
            );
        }
    }
}

#[test]
fn every_sample_of_the_small_models_is_right() {
    let built_in =
        ["die", "coin", "model1", "model2", "model3", "model4", "model5", "model7", "model9"];
    built_in.iter().chain(&OTHERS).for_each(|name| check_samples(name, usize::MAX));
}

#[test]
fn every_sample_of_models_6_and_8_is_right() {
    ["model6", "model8"].iter().for_each(|name| check_samples(name, usize::MAX));
}

#[test]
fn the_numbers_of_terms_are_the_known_ones() {
    let scratch = Scratch::new();
    for (model, terms) in (1..).zip([14, 18, 174, 2135, 6212, 484_906, 20_634, 2_802_869, 19_959]) {
        let report = scratch.json(&format!("eliminate model{model}"));
        let (_, lower) = report["terms_by_coefficient"].as_array().unwrap().split_last().unwrap();
        assert_eq!(
            lower.iter().map(|count| count.as_u64().unwrap()).sum::<u64>(),
            terms,
            "model{model}"
        );
    }
}

#[test]
fn structure_gives_table_2_and_the_reference_shapes() {
    let scratch = Scratch::new();
    let models = (1..)
        .zip([2, 1, 1, 1, 1, 1, 20, 1, 3])
        .map(|(number, t)| (format!("model{number}"), [t, 0, 1]));
    for (name, [t, l, delta]) in
        models.chain([("die".into(), [2, 0, 1]), ("coin".into(), [1, 0, 0])])
    {
        let (found, expected) = (scratch.json(&format!("structure {name}")), reference(&name));
        for key in ["degree", "data_degree", "sum_multiplicities"] {
            assert_eq!(found[key], expected[key], "{key} of {name}");
        }
        assert_eq!(
            json!([found["ml_degree"], found["t"], found["l"], found["delta"]]),
            json!([expected["degree"], t, l, delta]),
            "{name}"
        );
    }
    // The paper's running example.
    assert_eq!(
        scratch.json("structure die")["partial_degrees"],
        json!([[2, 0, 0, 0], [2, 1, 1, 1], [2, 2, 2, 2], [2, 2, 2, 2]])
    );
}

#[test]
fn structure_counts_critical_points_with_more_invariants_than_the_codimension() {
    let scratch = Scratch::new();
    let ml_degree = |name: &str| -> Value {
        scratch.json(&format!("structure @tests/reference/{name}.toml"))["ml_degree"].clone()
    };
    assert_eq!([ml_degree("rank-two-3x4"), ml_degree("grassmannian-2-5")], [26, 22]);
}

#[test]
fn the_text_is_the_same_for_every_seed_thread_count_and_instruction_set() {
    let scratch = Scratch::new();
    let expected = scratch.run("eliminate model5");
    let sets = eliminant_kernels::InstructionSet::available()
        .into_iter()
        .skip(1)
        .map(|set| format!("--device {}", set.name()));
    for (seed, choice) in sets.chain(["--backend scalar".into()]).enumerate() {
        assert!(
            scratch.run(&format!("eliminate model5 --seed {seed} --threads {} {choice}", seed + 1))
                == expected,
            "{choice}"
        );
    }
}

#[test]
fn the_three_methods_give_the_same_text() {
    for name in ["die", "coin", "model1", "model2", "model3", "model4"].iter().chain(&OTHERS) {
        let text = |method| compute(&load(name), None, method).to_string();
        assert!(text(Method::Interpolation) == text(Method::Structured), "{name}");
        assert!(
            ["model4", "no-three-way"].contains(name)
                || text(Method::Standard) == text(Method::Structured),
            "{name}"
        );
    }
}

fn model(invariants: &str) -> eliminant::Result<Eliminant> {
    let problem = Problem::parse(&format!(
        "probabilities = ['a', 'b', 'c', 'd']\ninvariants = [{invariants}]"
    ))?;
    eliminate(&problem, &Options::default())
}

/// The monic eliminant at fixed data.
fn roots_of(invariants: &str) -> Vec<Rational> {
    monic(model(invariants).unwrap().evaluate(&[3, 5, 11, 23].map(Rational::from)).unwrap())
}

#[test]
fn repeated_factors_and_repeated_invariants_change_nothing() {
    let expected = roots_of("'(a*d - 2*b*c)*(a - 3*b)'");
    assert_eq!(roots_of("'(a*d - 2*b*c)^3*(a - 3*b)'"), expected);
    assert_eq!(
        roots_of("'(a*d - 2*b*c)*(a - 3*b)', '0', '(a*d - 2*b*c)*(3*b - a)*(a + b + c + d)'"),
        expected
    );
    assert_eq!(roots_of("'a + b + c + d = 1'"), [(-1, 14).into(), Rational::from(1)]);
}

#[test]
fn a_union_of_components_has_the_critical_points_of_all() {
    let times = |f: Vec<Rational>, g: Vec<Rational>| -> Vec<Rational> {
        let coefficient = |k: usize| {
            (0..=k).filter_map(|i| Some(Rational::from(f.get(i)? * g.get(k - i)?))).sum()
        };
        (0..f.len() + g.len() - 1).map(coefficient).collect()
    };
    let line = "'a - 2*b', 'c - 3*d'";
    let with_plane = "'(a - 2*b)*(a + b - 5*c)', '(c - 3*d)*(a + b - 5*c)'";
    assert_eq!(roots_of(with_plane), times(roots_of(line), roots_of("'a + b - 5*c'")));
    let with_line =
        "'(a - 2*b)*(a - c)', '(a - 2*b)*(b - 7*d)', '(c - 3*d)*(a - c)', '(c - 3*d)*(b - 7*d)'";
    assert_eq!(roots_of(with_line), times(roots_of(line), roots_of("'a - c', 'b - 7*d'")));
}

#[test]
fn models_and_systems_without_an_answer_say_why() {
    let system = |equations: &str| {
        eliminate(
            &Problem::parse(&format!(
                "variables = ['x', 'y']\nparameters = ['t']\nequations = [{equations}]"
            ))?,
            &Options::default(),
        )
    };
    for (outcome, message) in [
        (model("'a + b + c + d'"), "the model is empty"),
        (model("'a*b'"), "no critical point"),
        (model("'a - b', 'a - b + (c - d)^2'"), "multiplicity"),
        (system("'x*y - t'"), "infinitely many"),
        (system("'x - t', 'x - 1', 'y'"), "no solution"),
    ] {
        let error = outcome.unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(message), "{error}");
    }
}
