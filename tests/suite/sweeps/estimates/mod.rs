//! Estimates against a grid of the parameters, against iterative scaling, and in other forms.

pub mod model;

use serde_json::{Value, json};

use super::harness::{Case, sweep};
use model::{Model, NAMES, log_likelihood, parametrized};

const TOLERANCE: f64 = 1e-6;

pub fn numbers(list: &Value) -> Option<Vec<f64>> {
    list.as_array()?.iter().map(Value::as_f64).collect()
}

pub fn joined(items: &[impl ToString], separator: &str) -> String {
    Vec::from_iter(items.iter().map(ToString::to_string)).join(separator)
}

/// The answer, whose estimate has the likelihood that it claims.
fn solve(case: &Case, name: &str, text: &str, data: &[u32]) -> Value {
    case.write(name, text);
    let answer = case.json(&format!("solve {name} --data {}", joined(data, ",")));
    if let Some(p) = numbers(&answer["mle"]) {
        let claimed = answer["max_log_likelihood"].as_f64().unwrap();
        assert!((p.iter().sum::<f64>() - 1.0).abs() < TOLERANCE, "{answer}");
        assert!((log_likelihood(&p, data).unwrap() - claimed).abs() < TOLERANCE, "{answer}");
    }
    // `estimate` has methods of its own for toric and linear models.
    if data.iter().any(|&count| count > 0) {
        let fit =
            case.json(&format!("estimate {name} --method exact --data {}", joined(data, ",")));
        let value = |one: &Value| one["max_log_likelihood"].as_f64().unwrap_or(-1e9);
        for (one, other) in [(&fit, &answer), (&answer, &fit)] {
            assert!(
                one["certain"] != true || value(one) > value(other) - TOLERANCE,
                "{one}\n{other}"
            );
        }
        assert!(answer["certain"] != true || fit["certain"] == true, "{fit}\n{answer}");
    }
    answer
}

fn has_note(answer: &Value, words: &str) -> bool {
    answer["notes"].as_array().unwrap().iter().any(|note| note.as_str().unwrap().contains(words))
}

/// No point of the grid beats the estimate, and its parameters give it.
fn compare_with_grid(case: &Case, model: &Model, answer: &Value, grid: Option<f64>) {
    let found = answer["max_log_likelihood"].as_f64();
    case.count(match answer["doubt"].as_str() {
        Some(doubt) => format!("not certain: {doubt}"),
        None => (if found.is_some() { "certain" } else { "no estimate" }).into(),
    });
    if let Some(grid) = grid {
        let slack = if answer["certain"] == true { TOLERANCE } else { 1e-2 };
        assert!(found.is_some_and(|found| found > grid - slack), "the grid has {grid}: {answer}");
    }
    if let Some(point) = numbers(&answer["mle_parameters"]).filter(|_| !has_note(answer, "limit")) {
        assert!(point.iter().zip(&model.ranges).all(|(x, [low, high])| low <= x && x <= high));
        let (p, mle) = (model.probabilities(&point), numbers(&answer["mle"]).unwrap());
        let agrees = p.is_none_or(|p| p.iter().zip(mle).all(|(a, b)| (a - b).abs() < TOLERANCE));
        assert!(agrees, "the parameters give another point: {answer}");
    }
}

#[test]
fn estimates_within_bounds_beat_a_grid() {
    sweep("bounded estimates", 80, |case, random| {
        let model = Model::random([1, 1, 2, 2, 2, 3][random.usize(..6)], random).bounded(random);
        let data = model::data(model.values.len(), random);
        let answer = solve(case, "model.toml", &model.file(true), &data);
        let grid = model.largest_likelihood(&data, random);
        compare_with_grid(case, &model, &answer, grid);
        assert_eq!(answer["mle"].is_null(), answer["mle_parameters"].is_null(), "{answer}");
        if has_note(&answer, "limit") {
            let gap = grid.map(|grid| answer["max_log_likelihood"].as_f64().unwrap() - grid);
            let is_near = gap.is_some_and(|gap| gap < 0.05);
            case.count(format!("a limit, {} the grid", if is_near { "near" } else { "far from" }));
        }
    });
}

/// The same counts, and the same estimate unless one is in doubt.
fn assert_alike(case: &Case, first: &Value, second: &Value) {
    let counts = |answer: &Value| json!([answer["complex"], answer["real"], answer["positive"]]);
    assert_eq!(counts(first), counts(second), "{first}\n{second}");
    let value = |answer: &Value| answer["max_log_likelihood"].as_f64().unwrap_or(-1e9);
    for (one, other) in [(first, second), (second, first)] {
        if value(one) < value(other) - TOLERANCE {
            assert_ne!(one["certain"], true, "{one}\n{other}");
            case.count("a form that is in doubt has a lower estimate");
        }
    }
}

/// The model as Singular's invariants. `None` if it gives up.
fn implicit(case: &Case, size: usize, expressions: &[String]) -> Option<String> {
    let (names, count) = (NAMES[..size].join(","), expressions.len());
    let probabilities = Vec::from_iter((0..count).map(|i| format!("p{i}"))).join(",");
    let graph = expressions.iter().enumerate().map(|(i, text)| format!("p{i} - z*({text})"));
    let script = format!(
        "ring r = 0, (z,{names},{probabilities}), dp; short = 0; ideal i = {};\n\
         print(string(minbase(eliminate(i, z*{})))); quit;",
        Vec::from_iter(graph).join(", "),
        names.replace(',', "*"),
    );
    case.write("implicit.sing", script);
    let output = case.peer("Singular", &["-q", "implicit.sing"])?;
    let invariants = Vec::from_iter(output.trim().split(',').filter(|text| *text != "0"));
    Some(format!("probabilities = \"{probabilities}\"\ninvariants = {invariants:?}\n"))
}

#[test]
fn estimates_without_bounds_beat_a_grid_and_agree_with_the_invariants() {
    sweep("estimates without bounds", 50, |case, random| {
        let model = Model::random([1, 1, 2][random.usize(..3)], random);
        let data = model::data(model.values.len(), random);
        let answer = solve(case, "model.toml", &model.file(false), &data);
        compare_with_grid(case, &model, &answer, model.largest_likelihood(&data, random));
        if let Some(text) = implicit(case, model.size, &model.expressions()) {
            assert_alike(case, &answer, &solve(case, "implicit.toml", &text, &data));
        }
    });
}

/// Each step makes one margin right: the weights are tilted along a row of the design.
fn iterative_scaling(design: &[Vec<u32>], weights: &[u32], data: &[u32]) -> f64 {
    let total = f64::from(data.iter().sum::<u32>());
    let mut p = Vec::from_iter(weights.iter().map(|&weight| f64::from(weight)));
    for row in design.iter().cycle().take(6000) {
        let target = row.iter().zip(data).map(|(a, u)| f64::from(a * u)).sum::<f64>() / total;
        let tilted = |slope: f64| {
            let tilt = |(p, &a): (&f64, &u32)| p * (slope * f64::from(a)).exp();
            let values = Vec::from_iter(p.iter().zip(row).map(tilt));
            Vec::from_iter(values.iter().map(|x| x / values.iter().sum::<f64>()))
        };
        let (mut low, mut high) = (-1.0, 1.0);
        for _ in 0..32 {
            let middle = (low + high) / 2.0;
            let mean: f64 = tilted(middle).iter().zip(row).map(|(p, &a)| p * f64::from(a)).sum();
            *if mean < target { &mut low } else { &mut high } = middle;
        }
        p = tilted(low);
    }
    log_likelihood(&p, data).unwrap()
}

#[test]
fn toric_estimates_agree_in_every_form_and_with_iterative_scaling() {
    sweep("toric estimates", 40, |case, random| {
        let size = random.usize(1..=2);
        let columns = random.usize(size + 2..size + 5);
        let row = |_| loop {
            let row = Vec::from_iter((0..columns).map(|_| random.u32(0..5 - size as u32)));
            if row.iter().any(|&entry| entry > 0) {
                break row;
            }
        };
        let design = Vec::from_iter((0..size).map(row));
        let weights = Vec::from_iter((0..columns).map(|_| random.u32(1..5)));
        let data = model::data(columns, random);
        let text = format!("design = {design:?}\nweights = {weights:?}\n");
        let toric = solve(case, "toric.toml", &text, &data);
        let (found, scaled) =
            (toric["max_log_likelihood"].as_f64(), iterative_scaling(&design, &weights, &data));
        // Towards the boundary, scaling converges like 1/n.
        let slack = if data.contains(&0) { 0.2 } else { 1e-3 };
        assert!(
            found.is_some_and(|x| x > scaled - TOLERANCE && x < scaled + slack),
            "{scaled}: {toric}"
        );
        assert_eq!(toric["certain"], true, "{toric}");

        // Substitutions that blow up a point, move it to infinity, or cover the model twice.
        let firsts = ["s", "s", "(2*s - 1)", "(s*(t - 1) + 1)", "(s*t + 1)"];
        let first = firsts[random.usize(..if size == 1 { 3 } else { 5 })];
        let monomial = |i: usize| {
            let powers =
                [first, "t"].into_iter().zip(&design).map(|(x, row)| format!("*{x}^{}", row[i]));
            format!("{}{}", weights[i], String::from_iter(powers))
        };
        let expressions = Vec::from_iter((0..columns).map(monomial));
        let mut forms = vec![parametrized(size, &expressions)];
        forms.extend(implicit(case, size, &expressions));
        for text in forms {
            let other = solve(case, "other.toml", &text, &data);
            assert_alike(case, &toric, &other);
            assert!(
                (other["max_log_likelihood"].as_f64().unwrap() - found.unwrap()).abs() < TOLERANCE
            );
        }
        case.count(if data.contains(&0) { "with a zero count" } else { "without a zero count" });
    });
}
