//! Irreducible factors, Euler discriminants, constants, and `--fix` and `--var` for eliminations.

use eliminant::{
    Factorization, Options, Problem, Rational, Wall, euler_discriminant, factored_wall,
};
use serde_json::json;

use crate::support::{Scratch, factor_texts};

const CURVE: &str = "p0 = '2 x^3'\np1 = 1\np2 = 'x^3'\np3 = '2 x^2'";
const CUBIC: &str = "design = [[0, 1, 2, 3]]\nconstants = 'a, b'\nweights = [1, 'a', 'b', 1]";

#[test]
fn a_double_cover_adds_nothing_to_a_wall() {
    let scratch = Scratch::new();
    scratch.write("x.toml", format!("parameters = 'x'\n[parametrization]\n{CURVE}"));
    scratch.write(
        "s.toml",
        format!(
            "parameters = 's'\n[definitions]\nx = '(s^2 + 1)/(s - 2)'\n[parametrization]\n{CURVE}"
        ),
    );
    assert_eq!(scratch.json("data-discriminant x.toml")["degree"], 3);
    for seed in 0..3 {
        assert_eq!(
            scratch.run(&format!("data-discriminant s.toml --seed {seed}")),
            scratch.run("data-discriminant x.toml")
        );
    }
}

#[test]
fn factors_are_stored_evaluated_verified_and_exported() {
    let scratch = Scratch::new();
    scratch
        .run("data-discriminant @tests/cases/factors/over-a-circle.toml --factor -o circle.elim");
    scratch.run("euler-discriminant @tests/cases/euler/bubble.toml -o bubble.elim --work-dir job");
    for (file, data, values, product) in [
        ("circle", "2,3", json!(["2", "12"]), "a^3 + a*b^2 - a"),
        ("bubble", "1,2,5", json!(["1", "2", "5", "-4"]), "m1*m2*s*((m1 + m2 - s)^2 - 4*m1*m2)"),
    ] {
        for path in [format!("{file}.elim"), format!("@tests/samples/version3-{file}.elim")] {
            assert_eq!(
                scratch.json(&format!("eval {path} --data {data}"))["factor_values"],
                values
            );
            assert_eq!(scratch.json(&format!("verify {path}"))["verified"], true);
        }
        let (name, expanded) = (
            if file == "circle" { "DJ" } else { "Euler" },
            scratch.run(&format!("export {file}.elim --format expanded")),
        );
        let script = scratch.run(&format!("export {file}.elim --format singular"));
        scratch.write(
            "check.sing",
            format!("{script}\nprint({name}() == {product} && {name}() == {expanded}); quit;"),
        );
        assert_eq!(scratch.peer("Singular", &["-q", "check.sing"]).trim(), "1");
    }
    assert_eq!(Factorization::load(scratch.path("bubble.elim")).unwrap().ml_degree(), Some(3));
    assert_eq!(scratch.run("ml-degree bubble.elim").trim(), "3");
    scratch.refuses("merge --work-dir job --primes 1", 2, "has no units");
}

/// The polynomials of one input are stored under the text of another, which is as long.
fn with_input(scratch: &Scratch, file: &str, old: &str, new: &str) {
    let mut bytes = std::fs::read(scratch.path(file)).unwrap();
    let length = u64::from_le_bytes(bytes[12..20].try_into().unwrap()) as usize;
    let header = String::from_utf8(bytes[28..28 + length].to_vec()).unwrap();
    assert!(header.contains(old) && old.len() == new.len());
    let header = header.replace(old, new);
    bytes[20..28].copy_from_slice(&xxhash_rust::xxh3::xxh3_64(header.as_bytes()).to_le_bytes());
    bytes[28..28 + length].copy_from_slice(header.as_bytes());
    scratch.write(file, bytes);
}

#[test]
fn the_check_finds_a_factor_that_is_missing_or_too_many_though_it_has_few_points() {
    let scratch = Scratch::new();
    let (with, without) = ("x*y + a^8 + b^8", "x*y + 1 + 0*a*b");
    for (given, claimed) in [(with, without), (without, with)] {
        scratch.write("s.toml", format!("variables = 'x, y, z'\nparameters = 'a, b'\nequations = ['y^2 + y', '{given}', 'z^2 - a']"));
        for options in ["", "--factor"] {
            scratch.run(&format!("data-discriminant s.toml {options} -o s.elim"));
            with_input(&scratch, "s.elim", given, claimed);
            (0..10).for_each(|seed| {
                scratch.refuses(&format!("verify s.elim --seed {seed}"), 1, "is wrong")
            });
        }
    }
    scratch.run("euler-discriminant @tests/cases/euler/bubble.toml -o e.elim");
    with_input(&scratch, "e.elim", "\"ml_degree\":2", "\"ml_degree\":1");
    scratch.refuses("verify e.elim", 1, "an ML degree");
}

#[test]
fn large_factors_with_the_same_orders_are_parted() {
    let factors = ["(a + b + c + d + e + 1)^8 - a", "(a - b + 2*c + d - 3*e + 2)^8 + b*c"];
    let text = format!(
        "variables = 'x'\nparameters = 'a, b, c, d, e'\nequations = ['x^2 = ({})']",
        factors.join(") * (")
    );
    let mut options = Options::default();
    options.forbids_fallback = true;
    let found = factored_wall(&Problem::parse(&text).unwrap(), Wall::Jacobian, &options).unwrap();
    let mut values = found.evaluate(&[1, 2, 3, 4, 5].map(Rational::from)).unwrap();
    values.sort();
    assert_eq!(values, [4i64.pow(8) + 6, 16i64.pow(8) - 1]);
}

#[test]
fn the_factored_discriminant_has_irreducible_factors() {
    let scratch = Scratch::new();
    scratch.write("s.toml", "variables = 'x, y'\nparameters = 'a, b'\nequations = ['y^2 = (a^2 - b)(a^2 + b^2 - 1)', 'x = (a^2 - 2)(b^2 - 3)(a + 1) y']");
    let report = scratch.json("discriminant s.toml --form factored");
    let row =
        |factor: &serde_json::Value| json!([factor["role"], factor["power"], factor["polynomial"]]);
    assert_eq!(
        Vec::from_iter(report["factors"].as_array().unwrap().iter().map(row)),
        [
            json!(["linear", 2, "a + 1"]),
            json!(["data-discriminant", 1, "a^2 - b"]),
            json!(["data-discriminant", 1, "a^2 + b^2 - 1"]),
            json!(["remaining", 2, "a^2 - 2"]),
            json!(["remaining", 2, "b^2 - 3"]),
        ]
    );
}

#[test]
fn the_kite_has_thirteen_factors() {
    let report = Scratch::new().json("euler-discriminant @benches/inputs/kite.toml");
    let degrees =
        report["irreducible_factors"].as_array().unwrap().iter().map(|one| one["degree"].clone());
    assert_eq!(
        json!([report["ml_degree"], Vec::from_iter(degrees)]),
        json!([30, [1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 4, 4]])
    );
}

#[test]
fn the_count_also_drops_where_critical_points_meet() {
    let model =
        Problem::parse("variables = 'x'\nconstants = 'a, b'\nlikelihood = ['x^3 + a x + b']")
            .unwrap();
    let found = euler_discriminant(&model, &Options::default()).unwrap();
    assert!(
        found.to_string().contains("F1 = a\n")
            && found.to_string().contains("F2 = 4*a^3 + 27*b^2\n"),
        "{found}"
    );
    assert!(
        found.factors().len() == 2
            && found.factors().iter().all(|one| one.ml_degree_on_it() == Some(1))
    );
}

#[test]
fn constants_are_general_until_they_are_fixed() {
    let scratch = Scratch::new();
    scratch.write("symbolic.toml", CUBIC);
    scratch.write("numeric.toml", "design = [[0, 1, 2, 3]]\nweights = [1, 3, '1/2', 1]");
    scratch.write(
        "product.toml",
        "variables = 'x'\nconstants = 'a, b'\nlikelihood = ['x', '1 + a x + b x^2 + x^3']",
    );
    for input in ["symbolic.toml", "product.toml"] {
        for (fix, count) in
            [("", 3), ("--fix a=3", 3), ("--fix a=3,b=3", 1), ("--fix a=-1 --fix b=-1", 2)]
        {
            assert_eq!(
                scratch.json(&format!("ml-degree {input} {fix}"))["ml_degree"],
                count,
                "{input} {fix}"
            );
        }
        assert_eq!(
            factor_texts(&scratch.json(&format!("euler-discriminant {input} --fix b=3"))),
            ["a - 3", "4*a + 15"]
        );
    }
    for command in [
        "eliminate INPUT",
        "data-discriminant INPUT",
        "solve INPUT --data 1,2,3,4",
        "classify INPUT --fix u0=1,u1=2 --seed 1",
    ] {
        let [symbolic, numeric] = ["symbolic.toml --fix a=3,b=0.5", "numeric.toml"]
            .map(|input| scratch.run(&command.replace("INPUT", input)));
        assert_eq!(symbolic.replace("symbolic", "numeric"), numeric);
    }
    // As parameters, they give the same eliminant at their values.
    scratch.run("eliminate symbolic.toml -o all.elim");
    scratch.run("eliminate numeric.toml -o one.elim");
    let monic = |arguments: &str| {
        let coefficients = scratch.json(arguments)["coefficients"].clone();
        let all = Vec::from_iter(
            coefficients
                .as_array()
                .unwrap()
                .iter()
                .map(|c| c.as_str().unwrap().parse::<Rational>().unwrap()),
        );
        Vec::from_iter(all.iter().map(|c| c.clone() / &all[3]))
    };
    assert_eq!(monic("eval all.elim --data 1,2,3,4,3,1/2"), monic("eval one.elim --data 1,2,3,4"));
    assert_eq!(scratch.json("solve product.toml --fix a=3,b=3 --data 1,-1")["complex"], 1);

    scratch.refuses("ml-degree symbolic.toml --fix a=0", 2, "structural zero");
    scratch.refuses("ml-degree symbolic.toml --fix c=1", 2, "`c`");
    scratch.refuses("euler-discriminant die", 2, "no constants");
    scratch.refuses("euler-discriminant symbolic.toml --fix u0=1", 2, "only constants");
    scratch.refuses("solve die --fix u0=1 --data 1,2,3", 2, "data fixed");
    for (text, message) in [
        ("['x', '1/(x + a)']", "polynomial"),
        ("['x', 'x - x']", "always zero"),
        ("['a']", "depends on `x`"),
    ] {
        scratch.write("bad.toml", format!("variables = 'x'\nconstants = 'a'\nlikelihood = {text}"));
        scratch.refuses("ml-degree bad.toml", 2, message);
    }
}

#[test]
fn fixed_data_give_the_results_at_those_values() {
    let scratch = Scratch::new();
    for command in ["eliminate", "data-discriminant"] {
        scratch.run(&format!("{command} die --fix u0=5,p1=6 -o part.elim"));
        scratch.run(&format!("{command} die -o whole.elim"));
        assert_eq!(scratch.json("verify part.elim")["verified"], true);
        let values = |arguments: String| {
            let report = scratch.json(&arguments);
            let all =
                report["coefficients"].as_array().cloned().unwrap_or(vec![report["value"].clone()]);
            Vec::from_iter(
                all.iter().map(|value| value.as_str().unwrap().parse::<Rational>().unwrap()),
            )
        };
        let [part, whole] = ["part.elim --data ", "whole.elim --data 5,6,"].map(|start| {
            let all = ["11,32", "7,2"].map(|rest| values(format!("eval {start}{rest}"))).concat();
            Vec::from_iter(all.iter().map(|value| value.clone() / &all[0]))
        });
        assert_eq!(part, whole, "{command}");
    }
    scratch.run("eliminate die --fix u0=5 --work-dir job");
    scratch.refuses("eliminate die --fix u0=6 --work-dir job", 2, "job");
    assert_eq!(
        scratch.json("eval @tests/samples/version3-fixed.elim --data 11,32")["coefficients"],
        json!(["-600", "9620", "-40824", "29160"])
    );
}

#[test]
fn a_parameter_can_be_kept_if_the_point_determines_it() {
    let scratch = Scratch::new();
    scratch.write(
        "hardy.toml",
        "parameters = 't'\n[parametrization]\np0 = 't^2'\np1 = '2 t (1 - t)'\np2 = '(1 - t)^2'",
    );
    assert_eq!(
        scratch.run("eliminate hardy.toml --var t --format expanded").trim(),
        "2*u0*t - 2*u0 + 2*u1*t - u1 + 2*u2*t"
    );
    // The chart absorbs c into the joint probability, and takes the square of s.
    scratch.write("chain.toml", "parameters = 'a, c, s'\n[parametrization]\np0 = 'a c'\np1 = 'a (1 - c)'\np2 = '(1 - a) s^2'\np3 = '(1 - a)(1 - s^2)'");
    assert_eq!(
        scratch.run("eliminate chain.toml --var c --fix u2=1 --format expanded").trim(),
        "u0*c - u0 + u1*c"
    );
    scratch.run("eliminate chain.toml --var a -o a.elim");
    assert_eq!(scratch.run("eval a.elim --data 1,2,3,4").trim(), "10*a - 3");
    assert_eq!(scratch.json("verify a.elim")["verified"], true);
    scratch.refuses("eliminate chain.toml --var s", 2, "takes 2 values");
    scratch
        .write("gauge.toml", "parameters = 'a, b'\n[parametrization]\np0 = 'a b'\np1 = '1 - a b'");
    scratch.refuses("eliminate gauge.toml --var a", 2, "infinitely many values");
}
