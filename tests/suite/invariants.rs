//! The invariants of models, and models that are stated by a graph or a tree.

use eliminant::{Invariants, Options, Problem, Rational, invariants};
use serde_json::json;

use crate::support::{Scratch, cases};

#[test]
fn published_numbers_of_generators() {
    let scratch = Scratch::new();
    for (name, answer) in cases("invariants") {
        let command =
            format!("invariants @tests/cases/invariants/{name} --degree {}", answer["degree"]);
        let report = scratch.json(&format!("{command} -o out.elim"));
        assert_eq!(report["generators_by_degree"], answer["generators"], "{name}");
        assert_eq!(scratch.json("verify out.elim")["verified"], true, "{name}");
    }
}

#[test]
fn a_list_is_called_whole_only_once_it_is() {
    let scratch = Scratch::new();
    for (flags, counts, is_whole) in [
        ("four-cycle --degree 3", json!({"2": 8}), false),
        ("four-cycle", json!({"2": 8, "4": 8}), true),
        ("two-coins --degree 2", json!({}), false),
        ("two-coins", json!({"3": 1}), true),
        ("toeplitz-3", json!({"1": 3}), true),
    ] {
        let report = scratch.json(&format!("invariants {flags}"));
        assert_eq!(
            json!([report["generators_by_degree"], report["complete"]]),
            json!([counts, is_whole]),
            "{flags}"
        );
    }
}

#[test]
fn the_text_is_the_same_for_every_seed_and_backend() {
    let scratch = Scratch::new();
    scratch.write("tree.toml", "tree = '((1,2),(3,4));'\nsubstitution = 'JC'");
    for input in
        ["tree.toml --degree 3", "@tests/cases/invariants/rank-three-3x3x3.toml --degree 4"]
    {
        let text = |flags: &str| scratch.run(&format!("invariants {input} {flags}"));
        let first = text("--seed 1 --threads 1");
        for flags in ["--seed 2", "--backend scalar", "--backend gpu"] {
            assert!(text(flags) == first, "{input} {flags}");
        }
    }
}

#[test]
fn a_model_file_of_invariants_states_the_same_model() {
    let scratch = Scratch::new();
    for (model, count) in [("two-coins", 12), ("four-cycle", 13), ("veronese-3", 9)] {
        scratch.run(&format!("invariants {model} -o implicit.toml"));
        assert_eq!(scratch.json("ml-degree implicit.toml")["ml_degree"], count, "{model}");
    }
    scratch.refuses("invariants toeplitz-3 -o implicit.toml", 2, "Gaussian");
    scratch.refuses("eliminate die --format model", 2, "only invariants");
    scratch.refuses("invariants model4", 2, "is no parametrized");
    scratch.refuses("invariants two-coins --degree 0", 2, "from 1");
}

#[test]
fn invariants_are_stored_evaluated_and_exported() {
    let scratch = Scratch::new();
    scratch.write("table.toml", "levels = [2, 3]\nmargins = [[1], [2]]");
    scratch.run("invariants table.toml -o table.elim");
    for path in ["table.elim", "@tests/samples/version3-invariants.elim"] {
        assert_eq!(
            scratch.json(&format!("eval {path} --data 1,2,3,4,5,7"))["values"],
            json!(["-3", "-5", "-1"])
        );
        assert_eq!(scratch.json(&format!("verify {path}"))["verified"], true);
    }
    let script = scratch.run("export table.elim --format singular");
    let minors = "std(minor(matrix(maxideal(1), 2, 3), 2))";
    scratch.write("check.sing", format!("{script}\nsize(I); size(reduce(I, {minors})); quit;"));
    assert_eq!(scratch.peer("Singular", &["-q", "check.sing"]), "3\n0\n");
    for format in ["text", "expanded", "json", "maple", "macaulay2", "sage", "mathematica", "latex"]
    {
        assert!(
            scratch.run(&format!("export table.elim --format {format}")).contains("23"),
            "{format}"
        );
    }
    assert_eq!(Invariants::load(scratch.path("table.elim")).unwrap().degrees(), [2, 2, 2]);
}

/// Its 16 probabilities hide the gradings, and its invariants of degree 4 would be long in them.
#[test]
fn fourier_coordinates_are_found() {
    let tree = Problem::parse("tree = '(1,2,3);'\nsubstitution = 'K3P'").unwrap();
    let found = invariants(&tree, Some(4), &Options::default()).unwrap();
    assert_eq!(found.degrees(), [vec![3; 16], vec![4; 18]].concat());
    assert_eq!(found.dimension(), 9);
    assert!((0..34).all(|index| found.terms(index).count() == 2));
    let mut point = vec![Rational::from(1); 16];
    assert!(found.evaluate(&point).unwrap().iter().all(|value| *value == 0));
    point.iter_mut().zip(0..).for_each(|(x, k)| *x += k * k * k % 11);
    assert!(found.evaluate(&point).unwrap().iter().any(|value| *value != 0));
}

#[test]
fn graphs_and_trees_state_the_models_that_are_written_out() {
    let scratch = Scratch::new();
    let cycle = "graph = [[1, 2], [2, 3], [3, 4], [4, 1]]";
    for (text, count) in [
        (format!("{cycle}\nlevels = [2, 2, 2, 2]"), 13),
        (cycle.into(), 5),
        ("graph = [[1, 2], [2, 3], [1, 3]]\nlevels = [2, 2, 3]".into(), 1),
        ("tree = '(a:0.1, b:0.2, c:0.3)root;'\nsubstitution = 'JC'".into(), 23),
        ("tree = '((1,2),(3,4));'\nsubstitution = 'CFN'".into(), 14),
    ] {
        scratch.write("model.toml", &text);
        assert_eq!(scratch.json("ml-degree model.toml")["ml_degree"], count, "{text}");
    }
    for (name, tree, substitution) in [
        ("cfn-4-star", "(1,2,3,4);", "CFN"),
        ("k2p-3-star", "(1,2,3);", "K2P"),
        ("jc-4-binary", "((1,2),(3,4));", "JC"),
    ] {
        scratch.write("model.toml", format!("tree = '{tree}'\nsubstitution = '{substitution}'"));
        let text =
            |input: &str| scratch.run(&format!("invariants {input} --degree 4 --format expanded"));
        assert!(text("model.toml") == text(&format!("@tests/cases/models/{name}.toml")), "{name}");
    }
    for (text, message) in [
        ("tree = '((1,2),(3,4);'\nsubstitution = 'JC'", "not closed"),
        ("tree = '((1,2),(1,4));'\nsubstitution = 'JC'", "occurs twice"),
        ("tree = '(1,2,3);'\nsubstitution = 'GTR'", "no substitution model"),
        ("graph = [[1, 3]]\nlevels = [2, 2]", "model.toml:1:"),
        ("graph = [[0, 1]]", "model.toml:1:"),
    ] {
        scratch.write("model.toml", text);
        scratch.refuses("ml-degree model.toml", 2, message);
    }
}
