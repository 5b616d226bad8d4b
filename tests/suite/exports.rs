//! Exports, loaded in the programs that they are for.

use crate::support::Scratch;

/// Names that are reserved somewhere, that clash with ours, or that only we can spell.
const AWKWARD_MODEL: &str = r#"
title = "*) quit; \\ \n exit(1) # coding: none"
probabilities = ["E", "p[1,2]", "q", "r", "s", "t"]
data = ["S", "if", "λ", "B0", "ring", "c_1"]
invariants = ["E + 2 p[1,2] + 3 q - 4 r + 5 s - 6 t"]
"#;

/// Loads an export, runs the commands and returns the lines that they print.
fn singular(scratch: &Scratch, result: &str, commands: &str) -> Vec<String> {
    scratch.run(&format!("export {result} -o export.sing"));
    scratch.write("check.sing", format!("< \"export.sing\";\n{commands}\nquit;\n"));
    scratch.peer("Singular", &["-q", "check.sing"]).lines().map(String::from).collect()
}

fn value(scratch: &Scratch, result: &str, data: &str) -> String {
    scratch.run(&format!("eval {result} --data {data}")).trim().replace(' ', "")
}

#[test]
fn singular_expands_the_eliminant_to_our_expanded_text() {
    let scratch = Scratch::new();
    for input in ["coin", "model4", "model5", "@tests/reference/two-link-arm.toml"] {
        scratch.run(&format!("eliminate {input} -o e.elim"));
        let expanded = scratch.run("export e.elim --format expanded");
        assert!(
            singular(&scratch, "e.elim", "string(E);") == [expanded.trim().replace(' ', "")],
            "{input}"
        );
    }
}

#[test]
fn singular_finds_the_same_discriminant_in_every_form() {
    let scratch = Scratch::new();
    for (input, variable) in
        [("die", "p0"), ("model2", "p12"), ("@tests/reference/two-link-arm.toml", "c1")]
    {
        let degree =
            scratch.json(&format!("eliminate {input} -o e.elim"))["degree"].as_u64().unwrap();
        let sign = if degree % 4 >= 2 { -1 } else { 1 };
        let command =
            format!("string({sign}*resultant(E, diff(E, {variable}), {variable})/A{degree});");
        let expected = singular(&scratch, "e.elim", &command);
        for (form, polynomial) in
            [("compact", "discr(maxideal(1))"), ("factored", "discr()"), ("expanded", "discr")]
        {
            scratch.run(&format!("discriminant e.elim --form {form} -o d.elim"));
            assert_eq!(singular(&scratch, "d.elim", &format!("string({polynomial});")), expected);
            assert_eq!(
                [scratch.run("export d.elim --format expanded").trim().replace(' ', "")],
                expected[..]
            );
        }
    }
}

/// Model 7 has a determinant and a negative exponent, and Model 9 a sum of 26,059 terms.
#[test]
fn singular_evaluates_compact_discriminants_as_we_do() {
    let scratch = Scratch::new();
    for (input, data) in [("coin", "3,4"), ("model7", "3,1,4,1,5"), ("model9", "2,7,1,8,2,8,1,9")] {
        scratch.run(&format!("discriminant {input} -o d.elim"));
        let printed = singular(&scratch, "d.elim", &format!("string(discr(ideal({data})));"));
        assert_eq!(printed, [value(&scratch, "d.elim", data)], "{input}");
    }
}

#[test]
fn awkward_names_and_titles_stay_harmless() {
    let scratch = Scratch::new();
    scratch.write("model.toml", AWKWARD_MODEL);
    scratch.run("discriminant model.toml -o d.elim");
    let printed = singular(&scratch, "d.elim", "string(discr(ideal(1,2,3,4,5,6)));");
    assert_eq!(printed, [value(&scratch, "d.elim", "1,2,3,4,5,6")]);
    scratch.run("eliminate d.elim -o e.elim");
    let printed = singular(&scratch, "e.elim", "map at = R, 1,2,3,4,5,6,E; string(at(E_));");
    assert_eq!(printed, [value(&scratch, "e.elim", "1,2,3,4,5,6")]);
    assert_eq!(
        scratch
            .run("export e.elim --format mathematica")
            .lines()
            .nth(1)
            .unwrap()
            .matches("*)")
            .count(),
        1
    );
}

/// Python compiles a flat sum of a few thousand terms by a recursion that overflows.
#[test]
fn python_runs_a_long_sage_export_with_numbers_for_variables() {
    let scratch = Scratch::new();
    let ring = "QQ = matrix = None\n\
                class PolynomialRing:\n    \
                    def __init__(self, *arguments, order): pass\n    \
                    def gens(self): return (2, 7, 1, 8, 2, 8, 1, 9, 1)\n";
    std::fs::create_dir(scratch.path("sage")).unwrap();
    scratch.write("sage/__init__.py", "");
    scratch.write("sage/all.py", ring);
    scratch.run("eliminate model9 -o e.elim");
    scratch.run("export e.elim -o result.py");
    let printed = scratch.peer("python3", &["-c", "import result; print(result.E)"]);
    let values = scratch.json("eval e.elim --data 2,7,1,8,2,8,1,9");
    let coefficients = values["coefficients"].as_array().unwrap().iter();
    let sum: rug::Integer =
        coefficients.map(|c| c.as_str().unwrap().parse::<rug::Integer>().unwrap()).sum();
    assert_eq!(printed.trim(), sum.to_string());
}
