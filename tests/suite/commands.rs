//! What every command promises: its text, its files and its exit status.

use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use crate::support::Scratch;

#[test]
fn the_die_gives_the_equation_of_the_paper() {
    let scratch = Scratch::new();
    let expected = "\
# Eliminant of degree 3 in p0
# Weighted four-sided die
S = u0 + u1 + u2 + u3
A3 = 10*S^2
A2 = -S*(43*u0 + 20*u1 + 15*u2 + 8*u3)
A1 = 2*u0*(29*u0 + 23*u1 + 21*u2 + 14*u3)
A0 = -24*u0^2
E = A3*p0^3 + A2*p0^2 + A1*p0 + A0
";
    assert_eq!(scratch.run("eliminate die"), expected);
    let expanded = scratch.run("eliminate die --format expanded");
    assert!(
        expanded.starts_with("10*u0^2*p0^3 - 43*u0^2*p0^2 + 58*u0^2*p0 - 24*u0^2 + 20*u0*u1*p0^3")
    );
    assert_eq!(scratch.run("eliminate die -o die.elim"), "");
    assert_eq!(scratch.run("export die.elim"), expected);
    assert_eq!(scratch.run("export die.elim --format expanded -o -"), expanded);
    assert_eq!(scratch.run("eliminate die.elim"), expected);
}

#[test]
fn eval_is_exact_and_does_not_rescale() {
    let scratch = Scratch::new();
    scratch.run("eliminate die -o die.elim");
    let at_counts = "29160*p0^3 - 40824*p0^2 + 9620*p0 - 600\n";
    assert_eq!(scratch.run("eval die.elim --data 5,6,11,32"), at_counts);
    assert_eq!(scratch.run("eval die.elim --data 5 6 11 32"), at_counts);
    let at_fractions = scratch.json("eval die.elim --data -1/2,0,0,0.25");
    assert_eq!(at_fractions["coefficients"], json!(["-6", "11", "-39/8", "5/8"]));
    scratch.write("counts.csv", "u0,u1,u2,u3\n5,6,11,32\n0,0,0,0\n");
    assert_eq!(scratch.run("eval die.elim --data counts.csv"), format!("{at_counts}0\n"));
    scratch.refuses("eval die.elim --data 1,2,3", 2, "4");
    scratch.refuses("eval die.elim", 2, "u0, u1, u2, u3");
}

#[test]
fn the_report_has_the_promised_keys() {
    let report = Scratch::new().json("eliminate model1 --seed 7 --threads 1");
    assert!(report["points"].as_u64() > Some(0) && report["primes"].as_u64() > Some(0));
    assert!(report["backend"].is_string() && !report["timings"].as_object().unwrap().is_empty());
    assert_eq!(
        (&report["terms"], &report["seed"], &report["threads"]),
        (&json!(15), &json!(7), &json!(1))
    );
    assert!(report["result"].as_str().unwrap().contains("\nE = "));
}

#[test]
fn a_bad_output_is_refused_before_the_work_and_the_input_is_kept() {
    let scratch = Scratch::new();
    let model = scratch.run("models die");
    scratch.write("die.toml", &model);
    // The standard method would not end on this model.
    scratch.refuses("eliminate model8 --method standard -o missing/e.elim", 2, "missing/e.elim");
    scratch.refuses("eliminate die -o .", 2, "directory");
    scratch.refuses("eliminate die.toml -o ./die.toml", 2, "is the input");
    scratch.refuses("eliminate die -o e.elim --format json", 2, "--format");
    scratch.refuses("export die.toml", 2, "not a stored result");
    assert_eq!((scratch.files(), scratch.read("die.toml")), (vec!["die.toml".into()], model));
}

#[test]
fn limits_end_a_run_with_a_message_and_no_file() {
    let scratch = Scratch::new();
    scratch.refuses("eliminate model8 --method standard --timeout 50ms -o e.elim", 1, "time limit");
    scratch.run("eliminate model9 -o e.elim");
    // Nothing reads this pipe, so only the watchdog can end the command.
    let mut command = scratch.command("export e.elim --format expanded --max-memory 1MB");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(
        String::from_utf8(child.wait_with_output().unwrap().stderr)
            .unwrap()
            .contains("memory limit")
    );
    assert_eq!(scratch.files(), ["e.elim"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::new();
    let mut command = scratch.command("eliminate model5 --format expanded --quiet");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn every_command_has_examples_and_completions() {
    let scratch = Scratch::new();
    let (help, completions) = (scratch.run("--help"), scratch.run("completions bash"));
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"eliminate"));
    for name in names.into_iter().filter(|&name| name != "help") {
        assert!(scratch.run(&format!("{name} --help")).contains("Examples:"), "{name}");
        assert!(completions.contains(name), "{name}");
    }
}

/// These files are never written again: every later version must read them.
#[test]
fn results_of_format_version_1_still_read() {
    let scratch = Scratch::new();
    for (file, command) in [
        ("eliminant", "eliminate die"),
        ("data-discriminant", "data-discriminant die"),
        ("compact", "discriminant die"),
        ("factored", "discriminant die --form factored"),
        ("expanded", "discriminant die --form expanded"),
    ] {
        let file = format!("@tests/samples/version1-{file}.elim");
        assert_eq!(scratch.run(&format!("export {file}")), scratch.run(command));
        assert_eq!(scratch.json(&format!("verify {file}"))["verified"], true);
    }
}

#[test]
fn summaries_and_errors_name_what_they_mean() {
    let scratch = Scratch::new();
    scratch.write("conic.toml", "design = [[0, 1, 2]]");
    let summary = scratch.command("invariants conic.toml -o conic.elim").output().unwrap().stderr;
    let summary = String::from_utf8(summary).unwrap();
    assert!(
        summary.contains("2, with coefficients 1 or -1") && !summary.contains("points"),
        "{summary}"
    );
    scratch.refuses("ml-degree conic.toml --fix c0=1", 2, r#"`constants = ["c0"]` with `weights"#);
    scratch.refuses("ml-degree conic.toml --fix c3=1", 2, "no datum `c3`");
    scratch.write("named.toml", "design = [[0, 1, 2]]\nconstants = ['c1']\nweights = [1, 'c1', 1]");
    assert_eq!(scratch.run("ml-degree named.toml --fix c1=2"), "1\n");

    scratch.write("line.toml", "variables = 'x'\nparameters = 'a'\nequations = ['x = a^2 + 1']");
    let classes = scratch.run("classify line.toml");
    assert!(
        classes.contains("1 complex solution\n") && classes.contains("the only cell was visited")
    );
    let invariant = "(a - b)^2 (a + c + 2 d) = (c - d)^2 (3 a + d)";
    scratch.write("cubic.toml", format!("probabilities = 'a b c d'\ninvariants = '{invariant}'"));
    let fit = scratch.run("estimate cubic.toml --data 3,5,7,2 --method exact");
    assert!(fit.contains("not certain: the maximum may lie at a singular point"), "{fit}");
    let standard = scratch.json("eliminate die --method standard --device portable");
    assert_eq!(standard["backend"], "simd (portable)");
}
