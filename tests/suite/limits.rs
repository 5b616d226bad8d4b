//! Large and absurd inputs, under caps on memory and on the processor's time.

use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use eliminant::{Monitor, Options, Problem, Rational};
use serde_json::{Value, json};

use crate::support::Scratch;
use crate::sweeps::harness::{Case, Limits};

/// The address space holds the program and its threads too.
fn capped() -> Case {
    let mut case = Case::new();
    case.limits = Limits { seconds: 30, megabytes: 500 };
    case
}

fn joined(items: impl Iterator<Item = impl ToString>, separator: &str) -> String {
    Vec::from_iter(items.map(|item| item.to_string())).join(separator)
}

#[track_caller]
fn assert_refused(case: &Case, arguments: &str, status: i32, words: &str) {
    let ending = case.attempt(&format!("{arguments} --threads 2"));
    assert!(ending.status == Some(status) && ending.errors.contains(words), "{}", ending.errors);
}

#[test]
fn definitions_that_square_each_other_are_refused() {
    for (step, last) in [
        ("@^2", "3"),
        ("@ * @", "3"),
        ("@ + 1/@", "3"),
        ("@ * @", "x + 1"),
        ("det([[@, 1], [2, @]])", "3"),
    ] {
        let lines =
            (0..40).map(|k| format!("d{k} = '{}'", step.replace('@', &format!("d{}", k + 1))));
        let (case, definitions) = (capped(), joined(lines, "\n"));
        case.write("system.toml", format!("variables = 'x'\nequations = ['x - d0']\n[definitions]\n{definitions}\nd40 = '{last}'"));
        assert_refused(&case, "solve system.toml", 2, "past the limit");
    }
}

#[test]
fn a_row_of_very_many_cells_is_refused() {
    let case = capped();
    case.write("row.csv", joined((0..60_000).map(|k| k % 7), ","));
    assert_refused(&case, "solve die --data row.csv", 2, "row.csv");
}

/// The only critical point of a model, for these data.
fn only_point(model: &str, data: &str) -> Vec<f64> {
    let case = capped();
    case.write("model.toml", model);
    case.write("data.csv", data);
    assert_eq!(case.run("ml-degree model.toml --threads 2").trim(), "1");
    let answer = case.json("solve model.toml --data data.csv --threads 2");
    let facts = json!([
        answer["complex"],
        answer["positive"],
        answer["certain"],
        answer["points"][0]["kind"]
    ]);
    assert_eq!(facts, json!([1, 1, true, "maximum"]));
    answer["mle"].as_array().unwrap().iter().filter_map(Value::as_f64).collect()
}

#[track_caller]
fn assert_values(found: &[f64], size: usize, expected: impl Fn(usize) -> f64) {
    assert_eq!(found.len(), size);
    found
        .iter()
        .enumerate()
        .for_each(|(k, x)| assert!((x - expected(k)).abs() < 1e-12, "{k}: {x}"));
}

#[test]
fn easy_models_on_a_thousand_probabilities_are_cheap() {
    let (count, total) = (|k: usize| (k + 1) as f64, 500_500.0);
    let (data, names) = (joined(1..=1000, ","), joined((0..1000).map(|k| format!("p{k}")), ", "));
    let invariants = |list| format!("probabilities = '{names}'\ninvariants = [{list}]");
    for model in [invariants(""), "levels = [10, 10, 10]\nmargins = [[1, 2, 3]]".into()] {
        assert_values(&only_point(&model, &data), 1000, |k| count(k) / total);
    }
    let pooled = |k: usize| if k == 0 || k == 8 { 5.0 } else { count(k) };
    assert_values(&only_point(&invariants("'p0 - p8'"), &data), 1000, |k| pooled(k) / total);
    let margin =
        |is_in: &dyn Fn(usize) -> bool| (0..1000).filter(|&k| is_in(k)).map(count).sum::<f64>();
    let chain = |k: usize| {
        margin(&|j| j / 10 == k / 10) * margin(&|j| j % 100 == k % 100)
            / margin(&|j| j / 10 % 10 == k / 10 % 10)
            / total
    };
    assert_values(
        &only_point("levels = [10, 10, 10]\nmargins = [[1, 2], [2, 3]]", &data),
        1000,
        chain,
    );
}

#[test]
fn easy_gaussian_models_of_32_rows_are_cheap() {
    let square = |entry: &dyn Fn(usize, usize) -> String| {
        Vec::from_iter((0..32).map(|i| Vec::from_iter((0..32).map(|j| entry(i.min(j), i.max(j))))))
    };
    let sample = square(&|i, j| if i == j { 40 + i } else { 1 }.to_string());
    let data = joined(sample.iter().map(|row| row.join(",")), "\n");
    let diagonal = square(&|i, j| if i == j { format!("x{i}") } else { "0".into() });
    assert_values(&only_point(&format!("covariance = {diagonal:?}"), &data), 32, |k| {
        (40 + k) as f64
    });
    assert_values(&only_point(&format!("concentration = {diagonal:?}"), &data), 32, |k| {
        1.0 / (40 + k) as f64
    });
    let exchangeable = square(&|i, j| if i == j { "a" } else { "b" }.into());
    assert_values(&only_point(&format!("covariance = {exchangeable:?}"), &data), 2, |k| {
        [55.5, 1.0][k]
    });
    let free =
        only_point(&format!("covariance = {:?}", square(&|i, j| format!("x{i}_{j}"))), &data);
    assert_eq!((free.len(), &free[..2], free[527]), (528, &[40.0, 1.0][..], 71.0));
}

#[test]
fn running_out_of_memory_is_an_error() {
    // The first fills Rust's heap, and the second GMP's.
    let powers = joined((0..400).map(|k| format!("x^{k} * (3^2000000 + {k})")), " + ");
    for (arguments, input) in
        [
            (
                "eliminate input --threads 2",
                format!(
                    "covariance = {:?}",
                    Vec::from_iter((0..32).map(|i| Vec::from_iter(
                        (0..32).map(|j| u8::from(i == j).to_string() + "x")
                    )))
                ),
            ),
            ("solve input --threads 2", format!("variables = 'x'\nequations = ['{powers}']")),
        ]
    {
        let mut case = capped();
        case.limits.megabytes = 300;
        case.write("input", input);
        let ending = case.attempt(arguments);
        assert!(
            ending.status == Some(1) && ending.errors.contains("out of memory"),
            "{}",
            ending.errors
        );
    }
}

#[test]
fn eval_streams_its_rows() {
    let mut case = capped();
    case.limits = Limits { seconds: 120, megabytes: 120 };
    case.run("eliminate die -o die.elim --threads 2");
    case.write("rows.csv", joined((0..60_000).map(|k| format!("{k},2,3,{}", k % 97)), "\n"));
    assert!(case.run("eval die.elim --data rows.csv --threads 2").lines().count() >= 60_000);
}

#[test]
fn a_small_basis_needs_no_room_for_a_large_heap() {
    let mut case = capped();
    case.limits = Limits { seconds: 120, megabytes: 120 };
    case.write("s.ms", "x,y\n65521\nx^2-y, y^2-1");
    assert!(case.run("gb -f s.ms -t 2").contains("1*x^2+65520*y^1"));
}

/// Mignotte's polynomial has two roots that are 10^-300000 apart, which take hours to isolate.
#[test]
fn root_isolation_can_be_cancelled() {
    let problem =
        Problem::parse("variables = 'x'\nequations = ['x^600 - 2 (10^1000 x - 1)^2']").unwrap();
    let (monitor, is_over) = (Monitor::default(), AtomicBool::new(false));
    let mut options = Options::default();
    options.monitor = Some(monitor.clone());
    let outcome = std::thread::scope(|scope| {
        scope.spawn(|| {
            let pauses = (0..200).take_while(|_| !is_over.load(Relaxed));
            pauses.for_each(|_| std::thread::sleep(std::time::Duration::from_millis(20)));
            monitor.cancel();
        });
        let outcome = eliminant::solve(&problem, &[] as &[Rational], 16, &options);
        is_over.store(true, Relaxed);
        outcome
    });
    assert!(outcome.is_err_and(|error| error.is_cancelled()));
}

#[test]
fn a_classification_that_found_nothing_in_time_claims_nothing() {
    let scratch = Scratch::new();
    scratch.write("model.toml", "levels = [3, 3, 4]\nmargins = [[1, 2], [1, 3], [2, 3]]");
    let output = scratch.command("classify model.toml --timeout 0.2 --json").output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        json!([report["complex"], report["complete"], report["classes"]]),
        json!([null, false, []])
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_stopped_reproduction_leaves_no_child_and_no_file() {
    let scratch = Scratch::new();
    let mut command = scratch.command("reproduce table1 --quiet --timeout 1h");
    let mut parent = command.env("TMPDIR", scratch.path("")).stdout(Stdio::null()).spawn().unwrap();
    // Model 6 is the first whose cell lasts.
    let child = loop {
        let children =
            std::fs::read_to_string(format!("/proc/{0}/task/{0}/children", parent.id())).unwrap();
        let process = format!("/proc/{}", children.trim());
        if std::fs::read_to_string(format!("{process}/cmdline"))
            .is_ok_and(|line| line.contains("model6"))
        {
            break process;
        }
        assert!(parent.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(2));
    };
    assert_eq!(scratch.files().len(), 1);
    scratch.peer("sh", &["-c", &format!("kill -TERM {}", parent.id())]);
    assert!(!parent.wait().unwrap().success());
    assert!(!std::path::Path::new(&child).exists() && scratch.files().is_empty());
}
