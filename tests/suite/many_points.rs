//! The numerical method: its counts, what it says of them, and its work directories.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Scratch, cases, repository};

fn notes(report: &Value) -> String {
    report["notes"].to_string()
}

#[test]
fn the_published_counts_are_found_and_only_an_exact_count_makes_one_complete() {
    let (scratch, answers) = (Scratch::new(), cases("many"));
    for name in ["jc-3-star", "cfn-4-star", "cfn-5-binary", "rank-two-4x5"] {
        let found = scratch
            .json(&format!("ml-degree @tests/cases/many/{name}.toml --method numerical --seed 1"));
        assert_eq!(found["ml_degree"], answers[&format!("{name}.toml")]["ml_degree"], "{name}");
        assert_eq!(found["method"], "numerical");
        assert_eq!(found["complete"] == false, notes(&found).contains("proved lower bound"));
        assert!(found["ml_degree"].as_u64() < Some(600) || found["complete"] == false);
    }
    let small = scratch.json("ml-degree model4");
    assert_eq!(
        json!([small["ml_degree"], small["method"], small["complete"]]),
        json!([6, "exact", true])
    );
}

#[test]
fn both_methods_give_the_same_digits_for_every_form() {
    let scratch = Scratch::new();
    scratch.write("toric.toml", "design = [[0, 1, 2, 0, 1, 3], [0, 0, 0, 1, 2, 1]]");
    scratch.write("cycle.toml", "graph = [[1, 2], [2, 3], [3, 4], [1, 4]]");
    scratch
        .write("toeplitz.toml", "covariance = [['a', 'b', 'c'], ['b', 'a', 'b'], ['c', 'b', 'a']]");
    scratch.write(
        "product.toml",
        "variables = 'x, y'\nlikelihood = ['x', 'y', '1 + x + y^2 + x^2 y']",
    );
    scratch.write(
        "system.toml",
        "variables = 'x, y'\nparameters = 'a, b'\nequations = ['x^3 + a / y = 1', 'y^2 + x = b']",
    );
    for input in [
        "model4 --data 10,9,1,21,3,7",
        "model4 --data 10,0,1,21,3,7",
        "@tests/cases/many/jc-3-star.toml --data 61,17,13,11,7",
        "@tests/cases/many/jc-3-star.toml --data 61,17,13,11,0",
        "toric.toml --data 3,1,4,1,5,9",
        "cycle.toml --data 9,1,2,3,8,2,1,7,-1,11",
        "toeplitz.toml --data 9,1,2,8,3,7",
        "product.toml --data 2,3,-11",
        "system.toml --data 2,7",
    ] {
        let [exact, found] = ["exact", "numerical"].map(|method| {
            scratch
                .json(&format!("solve {input} --method {method} --digits 150 --complex --seed 1"))
        });
        for key in ["complex", "real", "positive", "mle", "max_log_likelihood", "points"] {
            assert_eq!(found[key], exact[key], "{key} of {input}");
        }
        let sorted = |report: &Value| {
            std::collections::BTreeSet::from_iter(
                report["non_real_points"].as_array().unwrap().iter().map(Value::to_string),
            )
        };
        assert_eq!(sorted(&found), sorted(&exact), "{input}");
        assert_eq!(
            json!([found["method"], found["lost_paths"]]),
            json!(["numerical", 0]),
            "{input}"
        );
    }
}

/// The marked points 0 < x1 < .. < 1 on a line, with coefficients that make the sum constant.
fn scattering(size: usize) -> (String, usize) {
    let mut values = Vec::from_iter((1..=size).map(|i| format!("{}*x{i}", 2 * (size - i) + 1)));
    values.extend((1..=size).flat_map(|j| (1..j).map(move |i| format!("x{j} - x{i}"))));
    values.extend((1..=size).map(|i| format!("{size}*(1 - x{i})")));
    let names = Vec::from_iter((1..=size).map(|i| format!("x{i}")));
    let lines = values.iter().enumerate().map(|(k, value)| format!("p{k} = '{value}'\n"));
    (
        format!("parameters = {names:?}\n[parametrization]\n{}", String::from_iter(lines)),
        values.len(),
    )
}

#[test]
fn all_points_of_an_arrangement_are_real_and_the_estimate_is_not_certain_without_a_count() {
    let (scratch, (model, cells)) = (Scratch::new(), scattering(6));
    scratch.write("model.toml", model);
    let data = Vec::from_iter((0..cells).map(|k| (1 + k * k % 97).to_string())).join(",");
    let found =
        scratch.json(&format!("solve model.toml --data {data} --method numerical --seed 1"));
    let keys = ["complex", "real", "positive", "complete", "certain"];
    assert_eq!(json!(keys.map(|key| &found[key])), json!([720, 720, 1, false, false]));
    assert_eq!(found["points"][0]["kind"], "maximum");
    assert_eq!(found["mle"], scratch.json(&format!("estimate model.toml --data {data}"))["mle"]);
}

#[test]
fn lost_paths_and_unproved_zeros_are_told() {
    let scratch = Scratch::new();
    scratch
        .write("cubic.toml", "variables = 'x'\nparameters = 'a, b'\nequations = ['x^3 + a x + b']");
    let double = scratch.json("solve cubic.toml --data=-3,2 --method numerical");
    assert_eq!(
        json!([double["complex"], double["lost_paths"], double["complete"]]),
        json!([1, 2, false])
    );
    assert!(notes(&double).contains("2 of 3 paths were lost"));
    assert!(
        scratch
            .run("solve cubic.toml --data=-3,2 --method numerical")
            .starts_with("solutions: at least 1 complex")
    );
    let zero = scratch.json("solve cubic.toml --data=-1,0 --method numerical");
    assert_eq!(json!([zero["real"], zero["positive"]]), json!([3, 1]));
    assert!(notes(&zero).contains("intervals cannot prove"));
}

#[test]
fn labels_count_once_and_components_are_all_reached() {
    let scratch = Scratch::new();
    let coins = (0..7).map(|k| {
        format!("p{k} = '{} (a s^{k} + b t^{k} + c w^{k})'\n", [1, 6, 15, 20, 15, 6, 1][k])
    });
    scratch.write(
        "coins.toml",
        format!("parameters = 'a, b, c, s, t, w'\n[parametrization]\n{}", String::from_iter(coins)),
    );
    scratch.write(
        "hankel.toml",
        "probabilities = 'a, b, c, d'\ninvariants = ['(a d - b c) (a^2 + b^2 - 3 c d)']",
    );
    scratch
        .write("cube.toml", "parameters = 't'\n[parametrization]\na = 1\nb = 't^3'\nc = '2 + t^6'");
    // The first count is the exact one for the Hankel determinant of those moments.
    for (input, count) in [("coins.toml", 111), ("hankel.toml", 0), ("cube.toml", 0)] {
        let expected = if count > 0 {
            json!(count)
        } else {
            scratch.json(&format!("ml-degree {input} --method exact"))["ml_degree"].clone()
        };
        assert_eq!(
            scratch.json(&format!("ml-degree {input} --method numerical --seed 1"))["ml_degree"],
            expected,
            "{input}"
        );
    }
}

#[test]
fn tiny_constant_and_zero_coordinates_are_reached() {
    let scratch = Scratch::new();
    for (input, count) in [
        (
            "design = [[-1, 1, 2, 2, 1, 3, 0], [-1, -1, 3, 3, 3, 0, 1], [0, 3, 2, 0, 3, 2, 1]]\nweights = [1, 2, 2, 1, 1, 3, 1]",
            87,
        ),
        (
            "design = [[2, 1, 2, 3, 0, 0, -1], [-1, 0, 3, 3, 3, -1, 0], [1, 0, 3, 0, 3, 0, -1]]\nweights = [3, 2, 3, 2, 1, 2, 2]",
            95,
        ),
        ("probabilities = 'p, q, r'\ninvariants = ['17 q + 4']", 1),
        ("probabilities = 'p, q, r'\ninvariants = ['17 r - 2 r^2']", 1),
        ("variables = 'x'\nparameters = 'a'\nequations = ['x (22 + 5 a + 2 a^2)']", 1),
    ] {
        scratch.write("in.toml", input);
        assert_eq!(
            scratch.json("ml-degree in.toml --method numerical --seed 1")["ml_degree"],
            count,
            "{input}"
        );
    }
}

#[test]
fn what_it_cannot_serve_is_refused_with_the_reason() {
    let scratch = Scratch::new();
    scratch.write("fixed.ms", "x\n0\nx^2-2\n");
    scratch.write("double.toml", "variables = 'x'\nparameters = 'a'\nequations = ['(x - a)^2']");
    scratch.refuses(
        "solve fixed.ms --method numerical",
        2,
        "moves the parameters, and there are none",
    );
    scratch.refuses("ml-degree double.toml --method numerical", 2, "no simple solution");
    scratch.refuses("ml-degree die --fix u0=1 --method numerical", 2, "some are fixed");
}

#[test]
fn a_work_directory_keeps_the_points_and_nothing_in_it_is_trusted() {
    let scratch = Scratch::new();
    let run = |command: &str| {
        let output = scratch
            .command(&format!("{command} --method numerical --work-dir kept -v --json"))
            .output()
            .unwrap();
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        (report, String::from_utf8(output.stderr).unwrap().contains("monodromy"))
    };
    let (count, solve) = (
        "ml-degree @tests/cases/many/jc-3-star.toml",
        "solve @tests/cases/many/jc-3-star.toml --data 61,17,13,11,7",
    );
    assert!(run(count).1);
    let (found, has_searched) = run(solve);
    assert!(found["complex"] == 23 && !has_searched);

    let file = std::fs::read_dir(scratch.path("kept")).unwrap().next().unwrap().unwrap().path();
    let mut bytes = std::fs::read(&file).unwrap();
    let end = bytes.len();
    bytes[end - 8..end - 6].fill(0x7f);
    for contents in [&bytes[..], &bytes[..end / 2]] {
        std::fs::write(&file, contents).unwrap();
        let (found, has_searched) = run(count);
        assert!(found["ml_degree"] == 23 && has_searched);
    }
    let sample =
        repository(&format!("tests/samples/points-1/{}", file.file_name().unwrap().display()));
    std::fs::copy(sample, &file).unwrap();
    let (found, has_searched) = run(solve);
    assert!(found["complex"] == 23 && !has_searched);
}

#[cfg(unix)]
#[test]
fn a_stopped_run_prints_its_lower_bound() {
    use std::io::{BufRead, BufReader};

    let scratch = Scratch::new();
    let mut command = scratch
        .command("ml-degree @tests/cases/many/scattering-11.toml --method numerical -v --json");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("monodromy")));
    scratch.peer("sh", &["-c", &format!("kill -TERM {}", child.id())]);
    let found: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert!(
        (1..40_320).contains(&found["ml_degree"].as_u64().unwrap()) && found["complete"] == false
    );
}
