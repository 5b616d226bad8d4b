//! The numerical method against the exact one, on random problems of every form.

use fastrand::Rng;
use serde_json::Value;

use super::estimates::model::{Model, data};
use super::harness::{Case, sweep};
use super::systems::system_file;

/// With small coefficients, and a term that keeps it from vanishing.
fn polynomial(names: &[&str], degree: usize, random: &mut Rng) -> String {
    let mut term = |degree: usize| {
        let factors = (0..random.usize(0..=degree))
            .map(|_| format!("*{}", names[random.usize(..names.len())]));
        let monomial = String::from_iter(factors);
        format!(" {:+}{monomial}", [-3, -2, -1, 1, 2, 5][random.usize(..6)])
    };
    let terms = String::from_iter((0..3).map(|_| term(degree)));
    format!("17*{}{terms}", names[random.usize(..names.len())])
}

/// Its form, its text and the number of its data.
fn problem(random: &mut Rng) -> (&'static str, String, usize) {
    let some = |names: &[&str], count: usize, degree, random: &mut Rng| {
        Vec::from_iter((0..count).map(|_| polynomial(names, degree, random)))
    };
    match random.u8(..8) {
        0..3 => {
            let model = Model::random(random.usize(1..=3), random);
            ("parametrized", model.file(false), model.values.len())
        }
        3 => {
            let cells = random.usize(3..8);
            let design = Vec::from_iter(
                (0..random.usize(1..4))
                    .map(|_| Vec::from_iter((0..cells).map(|_| random.i32(-1..4)))),
            );
            let weights = Vec::from_iter((0..cells).map(|_| random.u32(1..4)));
            ("toric", format!("design = {design:?}\nweights = {weights:?}"), cells)
        }
        4 => {
            let names = &["p", "q", "r", "s", "t"][..random.usize(3..=5)];
            let mut invariants = some(names, random.usize(1..3).min(names.len() - 2), 2, random);
            match random.u8(..5) {
                0 => {
                    invariants[0] =
                        format!("({})*({})", invariants[0], polynomial(names, 1, random))
                }
                1 => invariants.push(format!("({})*(p + 2*q)", invariants[0])),
                _ => {}
            }
            (
                "invariants",
                format!("probabilities = {names:?}\ninvariants = {invariants:?}"),
                names.len(),
            )
        }
        5 => {
            let (rows, choices) =
                (random.usize(2..5), ["0", "a", "b", "c", "a + b", "2*c", "1", "b^2"]);
            let upper = Vec::from_iter(
                (0..rows * rows).map(|_| choices[random.usize(..if rows < 4 { 8 } else { 4 })]),
            );
            let entry = |i: usize, j: usize| {
                if i == j { ["d", "e"][i % 2] } else { upper[i.min(j) * rows + i.max(j)] }
            };
            let matrix =
                Vec::from_iter((0..rows).map(|i| Vec::from_iter((0..rows).map(|j| entry(i, j)))));
            let key = if rows < 4 && random.bool() { "covariance" } else { "concentration" };
            ("Gaussian", format!("{key} = {matrix:?}"), rows * (rows + 1) / 2)
        }
        6 => {
            let names = &["x", "y"][..random.usize(1..=2)];
            let mut factors = some(names, random.usize(1..4), 3, random);
            factors
                .extend(names.iter().filter(|_| random.u8(..4) > 0).map(|name| name.to_string()));
            (
                "likelihood",
                format!("variables = {names:?}\nlikelihood = {factors:?}"),
                factors.len(),
            )
        }
        _ => {
            let variables = &["x", "y", "z"][..random.usize(1..=3)];
            let mut equations =
                some(&[variables, &["a", "b"]].concat(), variables.len(), 3, random);
            if random.u8(..3) == 0 {
                equations[0] =
                    format!("({})*(x - {})", equations[0], polynomial(&["a", "b"], 1, random));
            }
            ("system", system_file(variables, &equations), 2)
        }
    }
}

/// `None` for a problem that the method refuses.
fn report(case: &Case, command: &str, method: &str, random: &mut Rng) -> Option<Value> {
    let ending =
        case.attempt(&format!("{command} --method {method} --json --seed {}", random.u32(..)));
    assert!(matches!(ending.status, Some(0 | 2)), "{}", ending.errors);
    serde_json::from_str(&ending.output).ok()
}

#[test]
fn both_methods_count_alike() {
    sweep("counts by paths", 60, |case, random| {
        let (form, text, size) = problem(random);
        case.write("in.toml", text);
        let Some(exact) = report(case, "ml-degree in.toml", "exact", random) else {
            return case.count("no finite count");
        };
        match report(case, "ml-degree in.toml", "numerical", random) {
            Some(found) if found["ml_degree"] == exact["ml_degree"] => case.count(form),
            // Only multiple solutions may be missed, and then not in silence.
            found if form == "system" || form == "likelihood" || exact["ml_degree"] == 0 => {
                assert!(found.is_none_or(|found| found["complete"] == false));
                let general = (0..size).map(|_| random.u32(1..1_000_000).to_string());
                let solved = case.json(&format!(
                    "solve in.toml --method exact --data {}",
                    Vec::from_iter(general).join(",")
                ));
                assert!(
                    exact["ml_degree"] == 0 || solved["notes"].to_string().contains("multiplicity")
                );
                case.count("multiple solutions, or none");
            }
            found => panic!("{found:?} beside {exact}"),
        }
    });
}

#[test]
fn every_point_at_the_end_of_a_path_is_one_of_the_exact_solver() {
    sweep("points by paths", 50, |case, random| {
        let (form, text, size) = problem(random);
        case.write("in.toml", text);
        let is_general = random.bool();
        let counts = if is_general {
            (0..size).map(|_| random.u32(1..100_000)).collect()
        } else {
            data(size, random)
        };
        let command = format!(
            "solve in.toml --complex --digits 30 --data {}",
            Vec::from_iter(counts.iter().map(u32::to_string)).join(",")
        );
        let exact =
            report(case, &command, "exact", random).filter(|exact| exact["complete"] == true);
        let Some((exact, found)) =
            exact.and_then(|exact| Some((exact, report(case, &command, "numerical", random)?)))
        else {
            return case.count("refused, or not finite");
        };
        for key in ["points", "non_real_points"] {
            let summary = |point: &Value| {
                ["coordinates", "positive", "log_likelihood"].map(|key| point[key].to_string())
            };
            let [theirs, ours] = [&exact, &found]
                .map(|report| Vec::from_iter(report[key].as_array().unwrap().iter().map(summary)));
            // With a zero count, a path may end where branches cross, which the invariants do not see.
            let may_cross = |point: &[String; 3]| {
                form == "parametrized"
                    && found["complete"] == false
                    && ["[0,", ",0,", ",0]"].iter().any(|zero| point[0].contains(zero))
                    && counts.contains(&0)
            };
            assert!(
                ours.iter().all(|point| theirs.contains(point) || may_cross(point)),
                "{ours:?} beside {theirs:?}"
            );
        }
        let is_whole = found["complex"] == exact["complex"];
        assert!(is_whole || found["complete"] == false && found["certain"] != true, "{found}");
        assert!(
            is_whole || !is_general || exact["notes"].to_string().contains("multiplicity"),
            "{found}"
        );
        assert!(
            found["certain"] != true || found["max_log_likelihood"] == exact["max_log_likelihood"]
        );
        case.count(if is_whole { form } else { "paths lost, and told" });
    });
}
