//! `classify`, and the walls between its classes.

use std::collections::BTreeSet;

use eliminant::internal::msolve_input;
use eliminant::{Problem, Rational};
use serde_json::Value;

use crate::support::{Scratch, repository};

pub fn pair(found: &Value) -> (u64, u64) {
    (found["real"].as_u64().unwrap(), found["positive"].as_u64().unwrap())
}

fn witness(class: &Value) -> String {
    Vec::from_iter(class["witness"].as_array().unwrap().iter().map(|value| value.as_str().unwrap()))
        .join(",")
}

/// The report, once `solve` has confirmed each witness.
fn classify(scratch: &Scratch, input: &str, options: &str) -> (Value, Vec<(u64, u64)>) {
    let report = scratch.json(&format!("classify {input} --seed 1 {options}"));
    let classes = report["classes"].as_array().unwrap();
    for class in classes {
        let solved = scratch.json(&format!("solve {input} --data={}", witness(class)));
        assert_eq!(
            (pair(&solved), &solved["complex"]),
            (pair(class), &report["complex"]),
            "{input}"
        );
    }
    let pairs = classes.iter().map(pair).collect();
    (report, pairs)
}

fn system(scratch: &Scratch, variables: &str, parameters: &str, equations: &str) {
    let equations = equations.replace(", ", "', '");
    scratch.write(
        "s.toml",
        format!(
            "variables = '{variables}'\nparameters = '{parameters}'\nequations = ['{equations}']"
        ),
    );
}

#[test]
fn no_region_is_missed_however_small_far_or_special() {
    let scratch = Scratch::new();
    for (variables, parameters, equations, expected) in [
        (
            "x",
            "a b c",
            "x^4 + a x^2 + b x + c",
            &[(0, 0), (2, 0), (2, 1), (2, 2), (4, 1), (4, 2), (4, 3)][..],
        ),
        ("x", "a b", "x^2 + (a - 37)^2 + (b - 11)^2 = 1e-12", &[(0, 0), (2, 1)]),
        ("x", "a b c", "x^2 + (a - 1e9)^2 + (3 b - 1)^2 + (c - a)^2 = 1e-20", &[(0, 0), (2, 1)]),
        // Only the wall at infinity, and only that of zeros, bound a thin strip.
        ("x", "a b", "(a - b)*(a - b - 1e-9)*x^2 = -1", &[(0, 0), (2, 1)]),
        ("x y", "a", "x = 1, y = (a - 5)*(5.000001 - a)", &[(1, 0), (1, 1)]),
        // The counts on a wall occur on no open set.
        ("x", "a b", "x = (a - b)^2", &[(1, 1)]),
        ("x", "a", "x^2 + a^2", &[(0, 0)]),
        // A coordinate that is always zero, a double root, and too many equations.
        ("x y", "a b", "y*(y - 1), (x^2 - a)^2, (x^2 - a)^2*(y + b)", &[(0, 0), (4, 1)]),
        // Five parameters, of which two can be scaled away.
        (
            "x",
            "a b c d e",
            "a x^3 + b x^2 + c x + d + e",
            &[(1, 0), (1, 1), (3, 0), (3, 1), (3, 2), (3, 3)],
        ),
        ("x", "", "x^3 - 3 x + 1", &[(3, 2)]),
    ] {
        system(&scratch, variables, parameters, equations);
        let (report, pairs) = classify(&scratch, "s.toml", "");
        assert!(report["complete"] == true && pairs == expected, "{equations}: {report}");
        if equations.contains("37") {
            assert_eq!(witness(&report["classes"][1]), "37,11");
        }
    }
}

#[test]
fn a_model_is_classified_over_positive_data_with_some_fixed() {
    let scratch = Scratch::new();
    // A linear model has only real critical points, and one in each bounded region (Varchenko).
    let (die, pairs) = classify(&scratch, "die", "");
    assert!(die["complete"] == true && pairs == [(3, 1)] && die["classes"][0]["local_maxima"] == 1);
    let (slice, pairs) = classify(&scratch, "model4", "--fix u12=9,u13=1,u23=3,p33=7");
    assert!(
        slice["complete"] == true && pairs.contains(&(2, 2)) && pairs.contains(&(6, 6)),
        "{slice}"
    );
    assert!(
        slice["classes"].as_array().unwrap().iter().all(|class| witness(class).ends_with(",3,7"))
    );
    for (options, message) in [
        ("u0=0", "positive"),
        ("u9=1", "no datum `u9`"),
        ("u0", "a name and a value"),
        ("u0=1,p0=2", "twice"),
    ] {
        scratch.refuses(&format!("classify die --fix {options}"), 2, message);
    }
}

/// The report of a search that is stopped once its log has this text.
#[cfg(unix)]
fn stopped_at(scratch: &Scratch, input: &str, text: &str) -> Value {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;

    let mut command = scratch.command(&format!("classify {input} --timeout 1h --json -v"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stages = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(stages.any(|line| line.unwrap().contains(text)));
    // A shell starts its background jobs with SIGINT ignored, and all ending signals act alike.
    scratch.peer("sh", &["-c", &format!("kill -INT {0}; kill -TERM {0}; true", child.id())]);
    serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap()
}

#[cfg(unix)]
#[test]
fn a_search_says_that_it_is_one() {
    let scratch = Scratch::new();
    let report = stopped_at(&scratch, "model3", "3 classes after");
    let pair =
        |class: &Value| (class["real"].as_u64().unwrap(), class["positive"].as_u64().unwrap());
    let pairs: Vec<_> = report["classes"].as_array().unwrap().iter().map(pair).collect();
    assert!(
        report["complete"] == false && report["notes"].to_string().contains("may be incomplete")
    );
    assert!([(2, 1), (4, 1), (4, 3)].iter().all(|pair| pairs.contains(pair)), "{report}");
    let shares = report["classes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|class| class["frequency"].as_f64().unwrap());
    assert!((shares.sum::<f64>() - 1.0).abs() < 1e-9);
    let late = scratch
        .command("classify model7 --fix u123=5,udis=7 --timeout 1ms --json")
        .output()
        .unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&late.stdout).unwrap()["complete"], false);
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_what_has_been_found() {
    let report = stopped_at(&Scratch::new(), "model5", "classes after");
    assert!(report["complete"] == false && report["notes"].to_string().contains("stopped"));
    assert_eq!(report["classes"][0]["witness"].as_array().unwrap().len(), 5);
}

/// Singular eliminates the unknowns where a coordinate is zero, and the leading forms give infinity.
#[test]
fn the_other_walls_follow_their_definitions_and_can_be_stored() {
    let scratch = Scratch::new();
    // On a = b one solution goes to zero as the other goes to infinity.
    system(&scratch, "x y", "a b", "(a - b)*(a^2 + b)*x^2 + x + (a - b)*(b + 2), y = x - a");
    assert_eq!(
        scratch.run("data-discriminant s.toml --wall infinity --format expanded").trim(),
        "a^3 - a^2*b + a*b - b^2"
    );
    scratch.run("data-discriminant s.toml --wall zero -o zero.elim");
    assert_eq!(scratch.json("verify zero.elim")["verified"], true);
    scratch.run("export zero.elim -o zero.sing");
    let script = "< \"zero.sing\"; ring r = 0, (x, y, a, b), dp; poly ours = imap(R, Dzero);
        poly theirs = eliminate(ideal((a - b)*(a^2 + b)*x^2 + x + (a - b)*(b + 2), y - x + a, x*y), x*y)[1];
        print(ours * leadcoef(theirs) == theirs * leadcoef(ours)); quit;";
    scratch.write("check.sing", script);
    assert_eq!(scratch.peer("Singular", &["-q", "check.sing"]).trim(), "1");
    // On the die, a probability can vanish only with its count.
    assert_eq!(
        scratch.run("data-discriminant die --wall zero --format expanded").trim(),
        "u0*u1*u2*u3"
    );
}

/// Whether each coordinate is positive, for each real solution that msolve prints.
fn msolve_points(text: &str, unknowns: usize) -> Vec<Vec<bool>> {
    let boxes = text.split_once("[1,").unwrap().1;
    let ends = boxes
        .split(['[', ']', ','])
        .map(str::trim)
        .filter(|end| end.contains(|c: char| c.is_ascii_digit()));
    let is_positive: Vec<_> =
        ends.step_by(2).map(|low| !low.starts_with('-') && low != "0").collect();
    is_positive.chunks(unknowns).map(<[_]>::to_vec).collect()
}

#[test]
fn solve_and_msolve_confirm_every_witness_in_the_manual() {
    let (scratch, page) =
        (Scratch::new(), std::fs::read_to_string(repository("docs/classifying.md")).unwrap());
    let table = page.split_once("## The paper's models").unwrap().1;
    let rows = table.lines().map(|line| Vec::from_iter(line.split('|').map(str::trim)));
    let (mut models, mut model) = (BTreeSet::new(), String::new());
    for row in rows.filter(|row| row.len() > 6 && row[2].parse::<u64>().is_ok()) {
        if let Some(number) = row[1].split(' ').next().filter(|number| !number.is_empty()) {
            model = format!("model{number}");
        }
        let [real, positive, maxima] =
            [2, 3, 4].map(|column| row[column].parse::<usize>().unwrap());
        let solved = scratch.json(&format!("solve {model} --data {}", row[6].replace(' ', "")));
        let points = solved["points"].as_array().unwrap();
        let found =
            points.iter().filter(|point| point["positive"] == true && point["kind"] == "maximum");
        assert_eq!(
            (pair(&solved), found.count()),
            ((real as u64, positive as u64), maxima),
            "{row:?}"
        );

        let problem = Problem::load(&model).unwrap();
        let data: Vec<Rational> =
            row[6].split(',').map(|value| value.trim().parse().unwrap()).collect();
        assert_eq!(
            counts_of_msolve(&scratch, &problem, &data),
            (real as u64, positive as u64),
            "{row:?}"
        );
        models.insert(model.clone());
    }
    assert_eq!(models.len(), 9);
}

/// The real solutions, and the positive ones.
pub fn counts_of_msolve(scratch: &Scratch, problem: &Problem, data: &[Rational]) -> (u64, u64) {
    let input = msolve_input(problem, data).unwrap();
    scratch.write("witness.ms", &input);
    let unknowns = input.lines().next().unwrap().split(',').count();
    let signs =
        msolve_points(&scratch.peer("msolve", &["-f", "witness.ms", "-p", "256"]), unknowns);
    // The problem's own variables come last.
    let is_positive =
        |signs: &&Vec<bool>| signs.iter().rev().take(problem.variables().len()).all(|&sign| sign);
    (signs.len() as u64, signs.iter().filter(is_positive).count() as u64)
}
