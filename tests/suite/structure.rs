//! Results whose structure is found on the tape: sparse ones, and those in linear forms.

use eliminant::{Eliminant, Rational};
use rug::Integer;
use serde_json::{Value, json};

use crate::support::{Scratch, reference};

/// The answers are msolve's.
#[test]
fn sparse_eliminants_are_right_and_take_few_points_for_each_term() {
    let (scratch, answers) = (Scratch::new(), reference("sparse/answers"));
    for (name, terms) in [
        ("four-powers", 5),
        ("long-product", 3),
        ("high-degree", 6),
        ("heron-6", 6203),
        ("phosphorylation-2", 2113),
        ("hyperdeterminant-2x3x3", 16_749),
        ("resultant-7-7", 145_330),
    ] {
        let report =
            scratch.json(&format!("eliminate @tests/reference/sparse/{name}.toml -o e.elim"));
        let number = |key: &str| report[key].as_u64().unwrap();
        assert_eq!(number("terms"), terms, "{name}");
        assert!(number("points") <= 20 * terms * number("primes") + 20_000, "{name}: {report}");

        let answer = &answers[format!("{name}.toml")];
        let numbers =
            |key: &str| answer[key].as_array().unwrap().iter().map(|x| x.as_u64().unwrap());
        let data: Vec<_> = numbers("data").map(Rational::from).collect();
        let values = Eliminant::load(scratch.path("e.elim")).unwrap().evaluate(&data).unwrap();
        assert_eq!(values.len(), numbers("monic_eliminant").count());
        for (value, expected) in values.iter().zip(numbers("monic_eliminant")) {
            let difference =
                Integer::from(values[values.len() - 1].numer() * expected) - value.numer();
            assert!(difference.is_divisible(&answer["prime"].as_u64().unwrap().into()), "{name}");
        }
    }
}

/// No grading, and coefficients that take several primes.
const UNGRADED: &str = "variables = 'x, y'\nparameters = 'a, b, c, d'\nequations = [
    'x^2 + a^9*y + 123456789123456789*b^7*c = d^5 + 1',
    'y^2 + c^11*x = 987654321987*d^8*b + a*c^6 + a + 1']";

#[test]
fn a_sparse_job_gives_one_text_on_every_backend_and_in_units() {
    let scratch = Scratch::new();
    scratch.write("s.toml", UNGRADED);
    assert!(scratch.json("structure s.toml")["sparse_terms"].as_u64().unwrap() < 200);
    let standard = scratch.json("eliminate s.toml --method standard");
    assert_eq!(standard["points"], 0);
    let expected = standard["result"].as_str().unwrap();
    for options in
        ["", "--backend scalar", "--backend gpu", "--work-dir resumed", "--work-dir resumed"]
    {
        assert_eq!(scratch.run(&format!("eliminate s.toml {options}")), expected, "{options}");
    }
    scratch.run("plan s.toml --shares 2 --work-dir job");
    for (prime, share) in (0..4).flat_map(|prime| [(prime, 0), (prime, 1)]) {
        scratch.run(&format!("unit --work-dir job --prime {prime} --share {share}"));
    }
    scratch.refuses("merge --work-dir job --primes 1", 1, "needs more primes");
    assert_eq!(scratch.run("merge --work-dir job --primes 4"), expected);
}

#[test]
fn structure_names_what_it_found() {
    let scratch = Scratch::new();
    let found = |input: &str, key: &str| -> Value {
        scratch.json(&format!("structure {input}"))[key].clone()
    };
    assert_eq!(
        found("@tests/reference/sparse/four-powers.toml", "strides"),
        json!([200, 200, 200, 1])
    );
    assert_eq!(
        found("@tests/reference/sparse/hyperdeterminant-2x3x3.toml", "gradings")
            .as_array()
            .unwrap()
            .len(),
        6
    );
    // The cell of the kept variable stays, and rows, columns and the transposition are free.
    let model6 = scratch.json("structure model6");
    assert_eq!([&model6["symmetries"], &model6["symmetries_used"]], [8, 8]);
    assert!(scratch.run("structure model6").contains("8 permutations"));
}

/// Giving a, b, c and x the weights 1, 2, 4 and 3 modulo 7 makes it homogeneous.
const ON_A_LATTICE: &str = "variables = 'x'\nparameters = 'a, b, c'
equations = ['x*(a*b*c + a^3*c + b^3*a - c^3*b + 1)^15 = (a*b + a^3 + 2*b^2*c*a^2 - c^2*b)*(a*b*c - a^3*c + b^3*a + c^3*b - 2)^14']";

#[test]
fn a_lattice_of_exponents_is_named_and_sampled_in_units() {
    let scratch = Scratch::new();
    scratch.write("s.toml", ON_A_LATTICE);
    let found = scratch.json("structure s.toml --seed 1");
    // The weights are doubled, so that the last is 1.
    assert_eq!(
        found["congruences"],
        json!([{"weights": [2, 4, 1], "modulus": 7, "residues": [6, 0]}])
    );
    assert_eq!(found["congruences_used"], true);
    assert!(
        scratch.run("structure s.toml --seed 1").contains("index 7, by the weights 2 4 1 modulo 7")
    );
    assert!(4 * found["points"].as_u64().unwrap() < found["dense_grid"].as_u64().unwrap());

    let expected = scratch.run("eliminate s.toml --method standard");
    for backend in ["simd", "gpu"] {
        assert!(scratch.run(&format!("eliminate s.toml --seed 1 --backend {backend}")) == expected);
    }
    scratch.run("plan s.toml --seed 1 --shares 2 --work-dir job");
    for (prime, share) in (0..2).flat_map(|prime| [(prime, 0), (prime, 1)]) {
        scratch.run(&format!("unit --work-dir job --prime {prime} --share {share}"));
    }
    assert!(scratch.run("merge --work-dir job --primes 2") == expected);
}

/// It depends on a + 2 b - c, d + e and f alone.
const IN_FORMS: &str = "variables = 'x'\nparameters = 'a, b, c, d, e, f'
equations = ['(a + 2*b - c)*x^2 + ((2*a + 4*b - 2*c - 3*f)^17 + (d + e)^12)*x - 6*(d + e)*f']";

#[test]
fn a_result_in_linear_forms_names_them_and_multiplies_out_as_without() {
    let scratch = Scratch::new();
    scratch.write("s.toml", IN_FORMS);
    let report = scratch.json("eliminate s.toml -o e.elim");
    assert_eq!(
        report["forms"],
        json!([[1, 2, -1, 0, 0, 0], [0, 0, 0, 1, 1, 0], [0, 0, 0, 0, 0, 1]])
    );
    assert!(scratch.run("export e.elim").contains("T1 = a + 2*b - c\nT2 = d + e\n"));
    let json: Value = serde_json::from_str(&scratch.run("export e.elim --format json")).unwrap();
    assert_eq!([&json["version"], &json["forms"]], [&json!(2), &report["forms"]]);
    assert_eq!(scratch.json("verify e.elim")["verified"], true);

    let expanded = scratch.run("eliminate s.toml --method standard --format expanded");
    assert!(scratch.run("export e.elim --format expanded") == expanded);
    assert!(scratch.run("eliminate s.toml --format expanded") == expanded);
    scratch.run("export e.elim -o e.sing");
    scratch.write("check.sing", format!("< \"e.sing\"; print(E == {expanded}); quit;"));
    assert_eq!(scratch.peer("Singular", &["-q", "check.sing"]).trim(), "1");
}

#[test]
fn every_discriminant_can_be_in_linear_forms() {
    let scratch = Scratch::new();
    scratch.write("s.toml", IN_FORMS);
    // The forms are 2, 1 and 1 there, so the eliminant is 2 x^2 + 2 x - 6.
    let (data, value) = ("1,2,3,4,-3,1", "52");
    for command in [
        "discriminant",
        "discriminant --form factored",
        "discriminant --form expanded",
        "data-discriminant",
    ] {
        assert_eq!(
            scratch.json(&format!("{command} s.toml -o d.elim"))["forms"].as_array().unwrap().len(),
            3
        );
        assert_eq!(scratch.run(&format!("eval d.elim --data {data}")).trim(), value, "{command}");
        assert_eq!(scratch.json("verify d.elim")["verified"], true);
    }
    scratch.run("discriminant s.toml -o d.sing");
    scratch.write("check.sing", format!("< \"d.sing\"; print(discr(ideal({data}))); quit;"));
    assert_eq!(scratch.peer("Singular", &["-q", "check.sing"]).trim(), value);
}
