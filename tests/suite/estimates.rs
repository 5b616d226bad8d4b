//! What `solve` makes of its points, and the tables that it reads.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Scratch, cases};

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

fn each(answer: &Value, key: &str) -> Vec<Value> {
    answer["points"].as_array().unwrap().iter().map(|point| point[key].clone()).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance);
    assert!(is_close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

/// A file of the cases, or a built-in name.
fn input(folder: &str, case: &Value) -> String {
    let name = case["input"].as_str().unwrap();
    if name.ends_with(".toml") { format!("@tests/cases/{folder}/{name}") } else { name.into() }
}

/// The probabilities of a mixture of two coins.
fn mixture(parameters: &[f64]) -> Vec<f64> {
    let [w, s, t] = parameters[..] else { panic!("three parameters") };
    let coin = |heads: f64, k: i32| heads.powi(k) * (1.0 - heads).powi(4 - k);
    let binomials = [1.0, 4.0, 6.0, 4.0, 1.0].into_iter().zip(0..);
    binomials.map(|(c, k)| c * (w * coin(s, k) + (1.0 - w) * coin(t, k))).collect()
}

#[test]
fn every_case_has_its_largest_likelihood() {
    for (name, case) in cases("estimates") {
        let command = format!("solve {} --data {}", input("estimates", &case), case["data"]);
        let answer = Scratch::new().json(&command);
        let [found, expected] =
            [&answer, &case].map(|one| one["max_log_likelihood"].as_f64().unwrap());
        assert_close(&[found], &[expected], 1e-4);
        if let Some(parameters) = answer.get("mle_parameters").map(numbers) {
            assert!(parameters.iter().all(|x| (0.0..=1.0).contains(x)), "{name}");
            assert_close(&mixture(&parameters), &numbers(&answer["mle"]), 1e-12);
            assert_eq!(answer["certain"], true, "{name}");
        }
    }
}

#[test]
fn no_allowed_parameters_beat_the_maximum() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(1));
    let mut rows = vec![[1, 4, 6, 4, 1], [3, 0, 0, 0, 5], [0, 0, 7, 0, 0], [2, 7, 0, 7, 2]];
    rows.extend((0..6).map(|_| [(); 5].map(|()| random.u32(..12))));
    scratch.write("data.csv", Vec::from_iter(rows.iter().map(|row| format!("{row:?}"))).join("\n"));
    let answers = scratch.json("solve two-coins --data data.csv");
    for (row, answer) in rows.iter().zip(answers.as_array().unwrap()) {
        let likelihood = |parameters: &[f64]| {
            let terms = mixture(parameters).into_iter().zip(row).filter(|(_, count)| **count > 0);
            terms.map(|(p, &count)| f64::from(count) * p.ln()).sum::<f64>()
        };
        let best = answer["max_log_likelihood"].as_f64().unwrap();
        assert_close(&[likelihood(&numbers(&answer["mle_parameters"]))], &[best], 1e-9);
        let grid =
            (0..41u32.pow(3)).map(|k| [k % 41, k / 41 % 41, k / 1681].map(|i| f64::from(i) / 40.0));
        assert!(grid.into_iter().all(|point| likelihood(&point) < best + 1e-9), "{row:?}");
    }
}

#[test]
fn kinds_and_estimates_do_not_depend_on_the_form() {
    let scratch = Scratch::new();
    for (forms, data) in [
        (["model5", "@tests/cases/models/mixture-4.toml"], "51,18,73,25,75"),
        (["model6", "@tests/cases/models/rank-two-3x3.toml"], "5,1,0,0,3,2,1,0,4"),
        // At some critical points two rows are proportional, which the usual chart misses.
        (["model6", "@tests/cases/models/rank-two-3x3.toml"], "4,2,2,2,5,2,2,2,7"),
        (["model6", "@tests/cases/models/rank-two-3x3.toml"], "9,2,1,2,9,1,3,3,7"),
    ] {
        let [first, second] =
            forms.map(|input| scratch.json(&format!("solve {input} --data {data}")));
        for key in ["complex", "positive", "mle"] {
            assert_eq!(first[key], second[key], "{key} for {data}");
        }
        assert_eq!(each(&first, "kind"), each(&second, "kind"), "{data}");
    }
    // These counts have three local maxima.
    let answer = scratch.json("solve two-coins --data 51,18,73,25,75");
    let positive =
        each(&answer, "kind").into_iter().take(answer["positive"].as_u64().unwrap() as usize);
    assert_eq!(positive.filter(|kind| kind == "maximum").count(), 3);
}

#[test]
fn kinds_alternate_on_a_closed_curve() {
    let scratch = Scratch::new();
    scratch.write(
        "circle.toml",
        "probabilities = 'a b c'\ninvariants = '(a - 1/3)^2 + (b - 1/3)^2 = 1/100'",
    );
    let answer = scratch.json("solve circle.toml --data 100,101,103");
    let kinds = each(&answer, "kind");
    assert_eq!(answer["positive"], 4);
    assert_eq!(kinds[..4], ["maximum", "maximum", "minimum", "minimum"]);
    // Two critical points meet: the likelihood is (1 - t^2)(1 + t^2) on this curve.
    let flat = "parameters = 't'\n[parametrization]\na = '1 - t'\nb = '1 + t'\nc = '1 + t^2'\nd = '3 - t^2'";
    scratch.write("flat.toml", flat);
    assert_eq!(each(&scratch.json("solve flat.toml --data 1,1,1,0"), "kind")[0], "degenerate");
}

#[test]
fn a_gaussian_model_has_the_points_of_linear_covariance_models_jl() {
    let answer = Scratch::new().json("solve toeplitz-3 --data 4/5,-9/5,-1/25,79/16,25/24,17/16");
    assert_eq!(each(&answer, "kind"), ["maximum", "maximum", "saddle"]);
    let expected = [-5.346601549034418, -5.421751313919751, -5.424161999175718];
    assert_close(&numbers(&each(&answer, "log_likelihood").into()), &expected, 1e-12);
    let mle = [2.527832268219689, -0.21592947057775033, -1.4522862659134732];
    assert_close(&numbers(&answer["mle"]), &mle, 1e-12);
    assert_eq!(answer["positive"], 3);
}

#[test]
fn zero_counts_leave_an_estimate() {
    let scratch = Scratch::new();
    scratch.write("table.toml", "levels = [2, 3]\nmargins = [[1], [2]]");
    let answer = scratch.json("solve table.toml --data 1,0,3,3,0,1");
    assert_close(&numbers(&answer["mle"]), &[0.25, 0.0, 0.25, 0.25, 0.0, 0.25], 1e-15);
    assert_eq!(json!([answer["certain"], each(&answer, "kind")]), json!([true, ["maximum"]]));
    // The plane p11 = p12 = p13 = 0 satisfies these invariants, but is no part of the model.
    let answer = scratch.json("solve @tests/cases/models/three-alleles.toml --data 0,1,1,0,0,0");
    assert_close(&numbers(&answer["mle"]), &[0.0, 0.25, 0.25, 0.0, 0.0, 0.5], 1e-15);
    let answer = scratch.json("solve model4 --data 1,0,0,0,0,0");
    assert_close(&numbers(&answer["mle"]), &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-15);
}

#[test]
fn only_determined_parameters_are_reported() {
    let scratch = Scratch::new();
    let model = "parameters = 'a b t'\n[parametrization]\np = 't/(1 + t)'\nq = 'a b/(1 + t)'\nr = '1 - p - q'";
    scratch.write("model.toml", model);
    let answer = scratch.json("solve model.toml --data 2,1,1");
    assert_eq!(answer["points"][0]["parameters"], json!([null, null, 1.0]));
}

#[test]
fn every_table_gives_its_counts() {
    for (file, case) in cases("tables") {
        let command = format!("solve {} --data @tests/cases/tables/{file}", input("tables", &case));
        let output = Scratch::new().command(&format!("{command} --json")).output().unwrap();
        let notes = String::from_utf8_lossy(&output.stderr);
        assert!(notes.contains("was read as"), "{file}: {notes}");
        let counts: Vec<_> =
            case["data"].as_array().unwrap().iter().map(Value::to_string).collect();
        assert_eq!(
            serde_json::from_slice::<Value>(&output.stdout).unwrap()["data"],
            json!(counts),
            "{file}"
        );
    }
}

#[test]
fn awkward_tables_give_their_counts_or_are_refused() {
    for (file, case) in cases("more-tables") {
        let model = input("more-tables", &case);
        let command = format!("solve {model} --data @tests/cases/more-tables/{file}");
        let Some(rows) = case["data"].as_array() else {
            Scratch::new().refuses(&command, 2, &format!("{file}:"));
            continue;
        };
        let found = Scratch::new().json(&command);
        let found = found.as_array().map_or(std::slice::from_ref(&found), |all| all);
        let found = Vec::from_iter(found.iter().map(|answer| &answer["data"]));
        assert_eq!(json!(found).to_string().replace('"', ""), json!(rows).to_string(), "{file}");
    }
}

#[test]
fn rows_come_from_standard_input_and_keep_their_identifiers_as_text() {
    let scratch = Scratch::new();
    let mut command = scratch.command("solve coin --data - --digits 2 -q");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let rows = "id,u1,u0\n=1+1,1,1\n\"a, b\",NA,2\n-7,1,1\n".to_owned() + &"x,1,1\n".repeat(600);
    child.stdin.take().unwrap().write_all(rows.as_bytes()).unwrap();
    let table = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    let lines: Vec<_> = table.lines().collect();
    assert_eq!(lines.len(), 604);
    let answer = "1,1,1,1,1,-1.4,0.50,0.50,,true";
    let missing = "\"a, b\",,,,,,,,,u1 is missing in line 3,";
    assert_eq!(lines[1..4], [&format!("'=1+1,{answer}"), missing, &format!("'-7,{answer}")]);
}
