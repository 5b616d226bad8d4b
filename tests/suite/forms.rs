//! Parametrized, toric and Gaussian models, denominators, and untidy invariants.

use serde_json::{Value, json};

use crate::support::{Scratch, cases};

fn ml_degree(text: &str) -> Value {
    let scratch = Scratch::new();
    scratch.write("model.toml", text);
    scratch.json("ml-degree model.toml --seed 1")["ml_degree"].clone()
}

fn parametrized(parameters: &str, values: &[&str]) -> String {
    let lines = values.iter().enumerate().map(|(index, value)| format!("p{index} = '{value}'\n"));
    format!("parameters = '{parameters}'\n[parametrization]\n{}", lines.collect::<String>())
}

fn implicit(size: usize, invariants: &[&str]) -> String {
    let names: Vec<_> = (0..size).map(|index| format!("p{index}")).collect();
    format!("probabilities = {names:?}\ninvariants = {invariants:?}")
}

/// The eliminant and the data-discriminant, expanded.
fn results(text: &str) -> [String; 2] {
    let scratch = Scratch::new();
    scratch.write("model.toml", text);
    ["eliminate", "data-discriminant"].map(|command| {
        scratch.run(&format!("{command} model.toml -o result.elim"));
        scratch.run("export result.elim --format expanded")
    })
}

#[test]
fn every_case_has_its_ml_degree() {
    for (file, answer) in cases("models") {
        let found = Scratch::new().json(&format!("ml-degree @tests/cases/models/{file}"));
        assert_eq!(found["ml_degree"], answer["ml_degree"], "{file}");
    }
}

#[test]
fn small_built_in_models_have_the_published_degrees() {
    for (name, degree) in
        [("two-coins", 12), ("veronese-3", 9), ("gaussian-cycle-6", 49), ("catalecticant", 36)]
    {
        assert_eq!(Scratch::new().run(&format!("ml-degree {name}")).trim(), degree.to_string());
    }
}

#[test]
fn a_decomposable_table_of_a_hundred_cells_has_one_critical_point() {
    let scratch = Scratch::new();
    scratch.write("table.toml", "levels = [4, 5, 5]\nmargins = [[1], [2], [3]]");
    assert_eq!(scratch.run("ml-degree table.toml").trim(), "1");
}

#[test]
fn a_model_has_the_same_results_in_every_form() {
    let cubic = [
        "design = [[0, 1, 2, 3]]".into(),
        "design = [[3, 1, -1, -3], [2, 2, 2, 2]]".into(),
        implicit(4, &["p1^2 = p0 p2", "p1^3 = p0^2 p3"]),
        implicit(4, &["p1/p0 = p2/p1", "p2/p1 = p3/p2"]),
        // Not binomial, and with a line in a coordinate hyperplane.
        implicit(4, &["p1^2 = p0 p2", "p0 p3 - p1 p2 + p1^2 - p0 p2"]),
        parametrized("t", &["1", "t", "t^2", "t^3"]),
        parametrized("s t", &["s^3", "s^2 t", "s t^2", "t^3"]),
        parametrized("s t", &["1", "s + t", "(s + t)^2", "p1^3"]),
        parametrized("t", &["1/t^2", "1", "t^2", "t^4"]),
        // Three sheets, which no involution removes.
        parametrized("t", &["1", "t^3", "t^6", "t^9"]),
    ];
    let cusp = [
        implicit(3, &["(p1 - p0)^3 = p0 (p2 - 2 p0)^2"]),
        parametrized("t", &["1", "1 + t^2", "2 + t^3"]),
    ];
    let three_way = [
        "levels = {a = 2, b = 2, c = 2}\nmargins = [['a', 'b'], [1, 3], [2, 3]]\nprobabilities = 'p0 p1 p2 p3 p4 p5 p6 p7'".into(),
        implicit(8, &["p0 p3 p5 p6 = p1 p2 p4 p7"]),
    ];
    for forms in [&cubic[..], &cusp, &three_way] {
        let expected = results(&forms[0]);
        forms[1..].iter().for_each(|text| assert!(results(text) == expected, "{text}"));
    }
}

#[test]
fn parametrizations_give_the_eliminants_of_the_paper() {
    let scratch = Scratch::new();
    let body = |input: &str| {
        let text = scratch.run(&format!("eliminate {input}"));
        text.lines().filter(|line| !line.starts_with('#')).collect::<String>()
    };
    assert!(body("two-coins") == body("model5"));
    // Model 4, with a rotation and two signs that change nothing.
    let values =
        ["a^2 + d^2", "2 a b + 2 d e", "2 a c + 2 d f", "b^2 + e^2", "2 b c + 2 e f", "c^2 + f^2"];
    let invariant = "det([[2 p0, p1, p2], [p1, 2 p3, p4], [p2, p4, 2 p5]])";
    assert!(results(&parametrized("a b c d e f", &values)) == results(&implicit(6, &[invariant])));
}

#[test]
fn products_and_whole_simplices_have_their_degrees() {
    let step =
        |name: &str, bit: usize| if bit & 1 == 1 { name.into() } else { format!("(1 - {name})") };
    let path = |bits: usize| {
        let steps = (0..4).map(|k| step(["b", "c"][bits >> k & 1], bits >> (k + 1)));
        Vec::from_iter(steps.chain([step("a", bits)])).join("*")
    };
    let paths: Vec<_> = (0..32).map(path).collect();
    assert_eq!(ml_degree(&parametrized("a b c", &Vec::from_iter(paths.iter().map(|p| &p[..])))), 1);
    assert_eq!(ml_degree(&parametrized("a b", &["a + b^2", "a b", "1"])), 1);
    assert_eq!(ml_degree("levels = [2, 2, 2, 2]\nmargins = [[1, 2], [2, 3], [3, 4]]"), 1);
    // The sum of its probabilities is a monomial, and so the likelihood has no critical point.
    assert_eq!(ml_degree("design = [[0, 0, 1]]\nweights = [1, -1, 1]"), 0);
}

#[test]
fn systems_need_not_be_square_or_polynomial() {
    let system = |rest: &str| format!("variables = 'x y'\nparameters = 'a b'\n{rest}");
    let expected = results(&system("equations = ['x^3 + a x + b', 'y - x^2']"));
    for rest in [
        "equations = ['x^3 + a x + b', 'y - x^2', 'x y + a x + b']",
        "equations = ['x^2 + a + b/x', 'y x^-2 = 1']",
        "equations = ['(x - y - 7)(x^3 + a x + b)', '(x - y - 7)(y - x^2)']\nnonzero = 'x - y - 7'",
    ] {
        assert_eq!(results(&system(rest)), expected, "{rest}");
    }
    let adjacent = ["p0 p4 = p1 p3", "p1 p5 = p2 p4", "p3 p7 = p4 p6", "p4 p8 = p5 p7"];
    assert_eq!(results(&implicit(9, &adjacent))[1].trim(), "1");
    // A line and a plane.
    let union = ["(p0 - 2 p1)(p0 + p1 + 2 p3 - 5 p2)", "(p2 - 3 p3)(p0 + p1 + 2 p3 - 5 p2)"];
    assert_eq!(
        results(&implicit(4, &union))[1],
        results(&implicit(4, &["p0 + p1 + 2 p3 - 5 p2"]))[1]
    );
}

#[test]
fn a_gaussian_eliminant_vanishes_at_the_critical_points() {
    let scratch = Scratch::new();
    scratch.run("eliminate toeplitz-3 -o toeplitz.elim");
    let data = "--data 5,1,2,1,7,-3,2,-3,9";
    let eliminant = scratch.json(&format!("eval toeplitz.elim {data}"));
    let number = |text: &Value| text.as_str().unwrap().parse::<f64>().unwrap();
    let coefficients: Vec<_> =
        eliminant["coefficients"].as_array().unwrap().iter().map(number).collect();
    let x = scratch.json(&format!("solve toeplitz-3 {data}"))["mle"][0].as_f64().unwrap();
    let value = coefficients.iter().rev().fold(0.0, |value, c| value * x + c);
    assert!(coefficients.len() == 4 && (value / coefficients[3]).abs() < 1e-9);
    assert_eq!(eliminant["data"], json!(["5", "1", "2", "7", "-3", "9"]));
}

#[test]
fn a_work_directory_tells_models_of_one_shape_apart() {
    for (first, second) in [
        ("design = [[0, 1, 2]]", "design = [[0, 1, 2]]\nweights = [1, 3, 1]"),
        ("design = [[0, 1, 2]]", "design = [[0, 1, 3]]"),
        ("covariance = [['a', 'b'], ['b', 'a']]", "concentration = [['a', 'b'], ['b', 'a']]"),
    ] {
        let scratch = Scratch::new();
        scratch.write("model.toml", first);
        scratch.run("eliminate model.toml --work-dir job");
        scratch.write("model.toml", second);
        scratch.refuses("eliminate model.toml --work-dir job", 2, "another job");
    }
}

#[test]
fn malformed_models_get_the_place_and_the_cause() {
    for (text, message) in [
        ("design = [[1, 1], [0]]", ":1:19: row 2 has 1 entries, but row 1 has 2"),
        ("design = [[1, 0.5]]", ":1:15: an exponent must be a whole number"),
        ("design = [[0, 1]]\nweights = [1]", ":2:11: found 1 weights"),
        ("levels = [2, 2]\nmargins = [[1, 3]]", ":2:16: `3` names no factor"),
        ("levels = [9, 9, 9, 9, 9]\nmargins = []", " is too large: it has 59049 cells"),
        (
            "levels = [9, 9, 9, 9, 9, 9]\nmargins = []",
            ":1:10: the table is too large: 531441 cells",
        ),
        ("levels = [2, 2]\nmargin = []", "did you mean `margins`?"),
        ("levels = [2, 2]\nmargins = []\ninvariants = []", "in one way only"),
        ("covariance = [['a', 'b'], ['c', 'a']]", ":1:28: the matrix is not symmetric"),
        ("covariance = [['a', 'b']]", "not square"),
        ("concentration = [['a + b']]", "does not determine `b`"),
        (
            &parametrized("s t", &["s", "1 - s"]),
            ":1:17: no probability depends on the parameter `t`",
        ),
        (&parametrized("s", &["s", "-s"]), "add up to 0"),
        (&parametrized("s", &["s", "0"]), "structural zero"),
        (&(parametrized("s", &["s", "1"]) + "[bounds]\ns = [1, 0]"), ":6:5: a range must run"),
        (&(parametrized("s", &["s", "1"]) + "[bounds]\nt = [0, 1]"), "`t` is not a parameter"),
        (&implicit(3, &["p1"]), "force `p1` to be zero"),
    ] {
        let scratch = Scratch::new();
        scratch.write("model.toml", text);
        scratch.refuses("ml-degree model.toml", 2, message);
    }
}

#[test]
fn implicitization_is_explained() {
    let scratch = Scratch::new();
    let equations = "equations = ['x = s^2 - 1', 'y = s^3 - s']";
    scratch.write("curve.toml", format!("variables = 's'\nparameters = 'x y'\n{equations}"));
    scratch.refuses("eliminate curve.toml", 2, "eliminant eliminate FILE --var y");
    scratch.write("curve.toml", format!("variables = 'y, s'\nparameters = 'x'\n{equations}"));
    scratch.run("eliminate curve.toml --var y -o curve.elim");
    assert_eq!(scratch.run("eval curve.elim --data 3").trim(), "y^2 - 36");
}
