//! Estimates that are no regular critical points: at corners, folds, base points and infinity.

use serde_json::{Value, json};

use crate::support::{Scratch, cases};

/// The answer for a model with these values, and these lines under `[bounds]`.
fn solve(parameters: &str, values: &[&str], bounds: &str, arguments: &str) -> Value {
    let scratch = Scratch::new();
    let lines = values.iter().enumerate().map(|(i, value)| format!("p{i} = '{value}'\n"));
    let heading = if bounds.is_empty() { "" } else { "[bounds]" };
    let values = String::from_iter(lines);
    let text =
        format!("parameters = '{parameters}'\n[parametrization]\n{values}{heading}\n{bounds}");
    scratch.write("model.toml", text);
    scratch.json(&format!("solve model.toml --data {arguments}"))
}

fn counts(answer: &Value) -> Value {
    json!([answer["complex"], answer["real"], answer["positive"]])
}

#[track_caller]
fn assert_maximum(answer: &Value, expected: f64) {
    let found = answer["max_log_likelihood"].as_f64();
    assert!(found.is_some_and(|found| (found - expected).abs() < 1e-6), "{expected}: {answer}");
    assert_eq!(answer["certain"], true, "{answer}");
}

#[track_caller]
fn assert_noted(answer: &Value, words: &str) {
    assert!(answer["notes"].to_string().contains(words), "{answer}");
}

#[test]
fn special_cases_have_their_certain_maxima() {
    for (name, case) in cases("special") {
        let data = case["data"].to_string().replace(['[', ']'], "");
        let answer =
            Scratch::new().json(&format!("solve @tests/cases/special/{name} --data {data}"));
        assert_maximum(&answer, case["max_log_likelihood"].as_f64().unwrap());
    }
}

#[test]
fn corners_of_the_box_are_estimates() {
    assert_maximum(&Scratch::new().json("solve two-coins --data 5,0,0,0,0"), 0.0);
    let coin = solve("t", &["t", "1 - t"], "t = [0, 0.5]", "7,3");
    assert_maximum(&coin, 10.0 * 0.5f64.ln());
    assert_eq!(
        (&coin["mle_parameters"], &coin["points"][0]["allowed"]),
        (&json!([0.5]), &json!(false))
    );
}

#[test]
fn a_probability_without_a_count_stops_at_zero() {
    // On the circle s^2 + t^2 = 1, where s = t.
    let values = ["s", "t", "1", "1 - s^2 - t^2"];
    let answer = solve("s, t", &values, "s = [0, 2]\nt = [0, 2]", "3,3,1,0");
    let (root, sum) = (0.5f64.sqrt(), 1.0 + 2f64.sqrt());
    assert_maximum(&answer, 6.0 * (root / sum).ln() - sum.ln());
    assert_eq!(answer["mle"][3], 0);
}

/// The Cavender-Farris-Neyman model on a tree with four leaves, up to swapping its two states.
fn four_leaves() -> Vec<String> {
    let value = |pattern: u32| {
        let sign = |leaves: u32| if (pattern & leaves).count_ones() % 2 == 1 { "-" } else { "+" };
        let terms = [
            (8 + 4, "a b"),
            (2 + 1, "c d"),
            (8 + 2, "a c e"),
            (8 + 1, "a d e"),
            (4 + 2, "b c e"),
            (4 + 1, "b d e"),
            (15, "a b c d"),
        ];
        format!(
            "1{}",
            String::from_iter(terms.map(|(leaves, term)| format!(" {} {term}", sign(leaves))))
        )
    };
    (0..8).map(value).collect()
}

#[test]
fn a_tree_with_four_leaves_has_its_maximum_inside_or_on_a_face() {
    let (values, bounds) = (four_leaves(), "abcde".chars().map(|x| format!("{x} = [0, 1]\n")));
    let (values, bounds) =
        (Vec::from_iter(values.iter().map(String::as_str)), String::from_iter(bounds));
    // These are the model's own probabilities where all parameters are 1/2.
    let own = [2.0625, 0.9375, 0.9375, 1.0625, 0.9375, 0.5625, 0.5625, 0.9375].map(|p| p / 8.0);
    let inside = solve("a, b, c, d, e", &values, &bounds, "33,15,15,17,15,9,9,15");
    assert_maximum(&inside, own.iter().map(|p: &f64| 128.0 * p * p.ln()).sum());
    assert_eq!(inside["mle_parameters"], json!([0.5, 0.5, 0.5, 0.5, 0.5]));
    // These favour another tree, so the inner edge has no length.
    let star = solve("a, b, c, d, e", &values, &bounds, "420,60,60,20,60,90,20,60");
    assert_eq!((&star["certain"], &star["mle_parameters"][4]), (&json!(true), &json!(1.0)));
}

#[test]
fn limits_of_parameters_are_said_to_be_limits() {
    let far = solve("t", &["1 + t^2", "2 + t + t^2", "2 - t + t^2"], "t = [0, inf]", "5,3,3");
    assert_maximum(&far, -11.0 * 3f64.ln());
    assert_noted(&far, "the limit as t goes to infinity");
    assert_eq!(far["mle_parameters"], json!([null]));
    let base = solve("s, t", &["s + t^2", "t + s^2", "s t"], "s = [0, 1]\nt = [0, 1]", "1,3,0");
    assert_maximum(&base, (0.25f64 * 0.75 * 0.75 * 0.75).ln());
    let inner = solve(
        "s, t",
        &["(2 s - 1)^2", "(3 t - 1)^2", "(2 s - 1)^4 + (3 t - 1)^4"],
        "s = [0, 1]\nt = [0, 1]",
        "1,1,0",
    );
    assert_maximum(&inner, 0.25f64.ln());
    assert_noted(&inner, "makes all values zero");
}

#[test]
fn zero_counts_give_one_answer_in_every_form() {
    let parametrized = solve("s", &["2 s", "4 s^2", "3"], "", "0,2,0");
    let scratch = Scratch::new();
    scratch.write("toric.toml", "design = [[1, 2, 0]]\nweights = [2, 4, 3]");
    let toric = scratch.json("solve toric.toml --data 0,2,0");
    assert_maximum(&parametrized, 0.0);
    assert_eq!((counts(&parametrized), &parametrized["mle"]), (counts(&toric), &toric["mle"]));

    let values = ["x^2 t^2", "x t^2", "x t", "x", "4 x^2 t^2"];
    let blown_up = values.map(|value| value.replace('x', "(s (t - 1) + 1)"));
    let hidden = solve("s, t", &blown_up.each_ref().map(String::as_str), "", "1,1,1,1,1");
    let plain = solve("x, t", &values, "", "1,1,1,1,1");
    assert_eq!((counts(&hidden), &hidden["mle"]), (counts(&plain), &plain["mle"]));
    assert_eq!(hidden["positive"], 1);
}

#[test]
fn an_estimate_without_real_parameters_says_so() {
    let (scratch, model) = (Scratch::new(), include_str!("../cases/special/three-leaves.toml"));
    let unbounded =
        model.lines().filter(|line| !line.contains("bounds") && !line.contains("[0, 1]"));
    scratch.write("model.toml", Vec::from_iter(unbounded).join("\n"));
    let answer = scratch.json("solve model.toml --data 40,25,5,30");
    assert_noted(&answer, "no real parameters reach the estimate");
    assert_eq!(answer["mle_parameters"], Value::Null);
    assert_eq!(scratch.json("solve model.toml --data 60,15,10,15")["notes"], json!([]));
}

#[test]
fn infinitely_many_critical_points_are_not_counted() {
    let scratch = Scratch::new();
    let answer = scratch.json("solve @tests/cases/special/empty-level.toml --data 3,2,0,0,2,1,0,0");
    assert_maximum(&answer, -10.585012);
    scratch.write("model.toml", "probabilities = 'a, b, c'\ninvariants = ['a - b']");
    scratch.refuses("solve model.toml --data 0,0,0", 2, "infinitely many");
}

#[test]
fn points_are_told_apart_exactly() {
    let data = format!("1.{}1,2,3", "0".repeat(199));
    let at = |digits| {
        counts(&solve("t", &["t^2", "t^3 - t + 2", "3"], "", &format!("{data} --digits {digits}")))
    };
    assert_eq!(at(16), at(500));
    // The node of this curve is real, and its two parameters are not.
    let node = solve("t", &["t^2 + 2", "t^3 + t + 2", "3"], "", "1,2,3 --complex");
    let [complex, real] = ["complex", "real"].map(|key| node[key].as_u64().unwrap() as usize);
    assert_eq!(node["non_real_points"].as_array().unwrap().len(), complex - real);
    assert_maximum(&node, (1.0f64 / 6.0).ln() + 2.0 * (1.0f64 / 3.0).ln() + 3.0 * 0.5f64.ln());
}
