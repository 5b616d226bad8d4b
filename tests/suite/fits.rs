//! `estimate`: its values, its statistics, and what it says where they do not apply.

use std::iter::zip;

use serde_json::{Value, json};

use crate::support::{Scratch, cases};
use crate::sweeps::estimates::{joined, numbers};

fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!(
        found.as_f64().is_some_and(|x| (x - expected).abs() < tolerance),
        "{found} is not {expected}"
    );
}

#[test]
fn known_fits() {
    let scratch = Scratch::new();
    for (name, answer) in cases("fits") {
        let data = joined(answer["data"].as_array().unwrap(), ",");
        let fit = scratch.json(&format!("estimate @tests/cases/fits/{name} --data {data}"));
        for key in ["max_log_likelihood", "deviance", "degrees_of_freedom"] {
            answer[key].as_f64().into_iter().for_each(|value| assert_near(&fit[key], value, 1e-5));
        }
        let is_concave = !["swiss-francs.toml", "autoregressive-3.toml"].contains(&&*name);
        assert_eq!(
            json!([fit["certain"], fit["doubt"].is_null()]),
            json!([is_concave, is_concave]),
            "{name}"
        );
    }
}

#[test]
fn a_labelled_table_has_its_statistics_and_its_labels() {
    let scratch = Scratch::new();
    scratch.write("model.toml", "margins = [['Sex'], ['Eye']]\n[levels]\nSex = 2\nEye = 3");
    scratch.write(
        "table.csv",
        "Eye,Sex,Freq\nblue,m,10\nblue,f,20\ngrey,m,30\ngrey,f,15\ndark,m,5\ndark,f,20\n",
    );
    let fit = scratch.json("estimate model.toml --data table.csv");
    assert_eq!(numbers(&fit["fitted"]).unwrap(), [13.5, 20.25, 11.25, 16.5, 24.75, 13.75]);
    assert_eq!(
        json!([fit["labels"][1], fit["dimension"], fit["degrees_of_freedom"]]),
        json!([["m", "grey"], 3, 2])
    );
    let cells = || zip([10.0, 30.0, 5.0, 20.0, 15.0, 20.0], numbers(&fit["fitted"]).unwrap());
    let deviance: f64 = cells().map(|(u, m)| 2.0 * u * (u / m).ln()).sum();
    let twice: f64 = cells().map(|(u, m)| 2.0 * u * (m / 100.0).ln()).sum();
    assert_near(&fit["deviance"], deviance, 1e-11);
    assert_near(&fit["pearson"], cells().map(|(u, m)| (u - m) * (u - m) / m).sum(), 1e-11);
    assert_near(&fit["p_value"], (-deviance / 2.0).exp(), 1e-12);
    assert_near(&fit["aic"], 6.0 - twice, 1e-11);
    assert_near(&fit["bic"], 3.0 * 100f64.ln() - twice, 1e-11);
    assert_eq!(fit["parameter_names"], json!(["intercept", "Sex[2]", "Eye[2]", "Eye[3]"]));
    assert_near(&fit["mle_parameters"][0], 13.5f64.ln(), 1e-14);
    assert_near(&fit["mle_parameters"][2], 1.5f64.ln(), 1e-14);
    let text = scratch.run("estimate model.toml --data table.csv --digits 4");
    assert!(text.contains("  f    grey   15         24.75"), "{text}");
    let text = scratch.run("estimate model.toml --data 1,0,1,0,1,0 --digits 300");
    assert!(text.contains(&format!("0.{}7 ", "6".repeat(299))));

    scratch.write("plain.toml", "levels = [2, 3]\nmargins = [[1], [2]]");
    scratch.write("wide.csv", ",x,y,z\nup,1,2,3\ndown,4,5,6\n");
    assert_eq!(
        scratch.json("estimate plain.toml --data wide.csv")["labels"][3],
        json!(["down", "x"])
    );
}

/// Haberman's table: all margins are positive, and still the estimate lies on the boundary.
#[test]
fn a_face_that_no_margin_shows_is_found() {
    let scratch = Scratch::new();
    scratch.write("model.toml", "levels = [2, 2, 2]\nmargins = [[1, 2], [1, 3], [2, 3]]");
    let fit = scratch.json("estimate model.toml --data 0,3,4,5,6,7,8,0");
    assert_eq!(numbers(&fit["fitted"]).unwrap(), [0.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 0.0]);
    assert_eq!(
        json!([fit["certain"], fit["on_boundary"], fit["p_value"], fit["aic"]]),
        json!([true, true, null, null])
    );
    assert!(fit["notes"][0].as_str().unwrap().contains("do not apply"));
    assert_eq!(scratch.json("estimate model.toml --data 0,3,4,5,6,7,8,1e-9")["on_boundary"], false);
}

#[test]
fn gaussian_models_take_observations_or_a_sample_size() {
    let scratch = Scratch::new();
    scratch.write("path.toml", "graph = [[1, 2], [2, 3]]");
    scratch.write(
        "rows.csv",
        "id,x,y,z,site\n1,1,2,0,a\n2,3,1,1,b\n3,NA,0,0,a\n4,0,0,2,b\n5,2,5,3,a\n6,4,2,9,b\n",
    );
    let fit = scratch.json("estimate path.toml --data rows.csv");
    assert_eq!(fit["data"], json!(["2", "3/5", "3", "14/5", "4/5", "10"]));
    assert_eq!(
        json!([fit["sample_size"], fit["labels"][2], fit["degrees_of_freedom"]]),
        json!([5, ["x", "z"], 1])
    );
    assert_near(&fit["fitted"][2], 0.6 * 0.8 / 2.8, 1e-14);
    // The deviance is -n ln(1 - r^2), for the partial correlation r of x and z.
    let partial = |own: f64, a: f64, b: f64| own - a * b / 2.8;
    assert_near(
        &fit["deviance"],
        -5.0 * (1.0
            - partial(3.0, 0.6, 0.8).powi(2) / partial(2.0, 0.6, 0.6) / partial(10.0, 0.8, 0.8))
        .ln(),
        1e-12,
    );
    let typed = scratch.json("estimate path.toml --data 2,0.6,3,2.8,0.8,10 --sample-size 5");
    assert_eq!(json!([typed["bic"], typed["p_value"]]), json!([fit["bic"], fit["p_value"]]));
    scratch.refuses("estimate path.toml --data rows.csv --sample-size 6", 2, "5 observations");
    scratch.refuses("estimate die --data 1,2,3,4 --sample-size 6", 2, "only a Gaussian");
    scratch.write("wrong.csv", "2,1,0\n1,2,1\n9,1,2\n");
    scratch.refuses("estimate path.toml --data wrong.csv", 2, "symmetric");

    // Buhl's criterion: with three steps of 0.46 and one back of 1.39, no matrix completes this cycle.
    scratch.write("cycle.toml", "graph = [[1, 2], [2, 3], [3, 4], [4, 1]]");
    let sample = |vectors: [[i32; 2]; 4]| {
        let entry =
            |i: usize, j: usize| vectors[i][0] * vectors[j][0] + vectors[i][1] * vectors[j][1];
        joined(&Vec::from_iter((0..4).flat_map(|i| (i..4).map(move |j| entry(i, j)))), ",")
    };
    let none = scratch
        .json(&format!("estimate cycle.toml --data {}", sample([[1, 0], [2, 1], [3, 4], [2, 11]])));
    assert_eq!(json!([none["mle"], none["doubt"]]), json!([null, null]));
    assert!(none["notes"][0].as_str().unwrap().contains("does not exist"));
    let some = scratch
        .json(&format!("estimate cycle.toml --data {}", sample([[1, 0], [3, 4], [2, 1], [2, 11]])));
    assert_eq!(some["certain"], true);
}

#[test]
fn batches_carry_parameters_and_go_on_past_rows_without_counts() {
    let scratch = Scratch::new();
    scratch.write(
        "coin.toml",
        "parameters = 't'\n[parametrization]\np0 = '(1 - t)^2'\np1 = '2 t (1 - t)'\np2 = 't^2'",
    );
    scratch.write("rows.csv", "name,u0,u1,u2\n=a,9,6,1\nb,0,0,0\nc,1,NA,1\nd,1,2,1\n");
    for command in ["estimate", "solve"] {
        let text = scratch.run(&format!("{command} coin.toml --data rows.csv --digits 3"));
        let rows = Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split(','))));
        let column = |name: &str| {
            let place = rows[0].iter().position(|heading| *heading == name).unwrap();
            [1, 3, 4].map(|row| rows[row][place])
        };
        assert_eq!(
            [column("name"), column("t"), column("certain")],
            [["'=a", "c", "d"], ["0.250", "", "0.500"], ["true", "", "true"]]
        );
    }
    let all = scratch.json("estimate coin.toml --data rows.csv");
    assert!(
        all[1]["mle"].is_null()
            && all[1]["notes"][0].as_str().unwrap().contains("all counts are zero")
    );
    scratch.refuses("estimate coin.toml --data=1,-2,3", 2, "never negative");
}

#[test]
fn only_estimate_takes_large_models() {
    let scratch = Scratch::new();
    scratch.write("table.toml", "levels = [12, 12, 12]\nmargins = [[1, 2], [3]]");
    scratch.write("table.csv", joined(&Vec::from_iter((0..1728).map(|k| 1 + k % 12)), ","));
    assert_eq!(scratch.json("estimate table.toml --data table.csv")["deviance"], 0);
    scratch.write("graph.toml", "graph = [[1, 40]]");
    for input in ["table.toml", "graph.toml"] {
        for command in [
            "ml-degree",
            "eliminate",
            "classify",
            "invariants",
            "data-discriminant",
            "euler-discriminant",
            "plot -o a.svg",
        ] {
            scratch.refuses(&format!("{command} {input}"), 2, "Only `estimate`");
        }
    }
    scratch.refuses("solve table.toml --data table.csv", 2, "Only `estimate`");
}
