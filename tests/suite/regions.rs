//! `classify` and `plot` within assumptions, and the conditions of the classes.

use serde_json::{Value, json};

use crate::support::Scratch;

const QUADRATIC: &str = "variables = 'x'\nparameters = 'p, q'\nequations = ['x^2 + p x + q']\n";

fn column(report: &Value, key: &str) -> Value {
    report["classes"].as_array().unwrap().iter().map(|class| class[key].clone()).collect()
}

#[test]
fn classes_are_described_by_signs() {
    let scratch = Scratch::new();
    scratch.write("s.toml", QUADRATIC);
    let report = scratch.json("classify s.toml");
    assert_eq!(
        column(&report, "condition"),
        json!([
            "p^2 - 4*q < 0",
            "p > 0 and q > 0 and p^2 - 4*q > 0",
            "q < 0",
            "p < 0 and q > 0 and p^2 - 4*q > 0"
        ])
    );
    let report = scratch.json("classify s.toml --count real");
    assert_eq!(
        json!([column(&report, "real"), column(&report, "positive")]),
        json!([[0, 2], [null, null]])
    );
    // The discriminant of a quartic does not tell no real roots from four.
    scratch.write(
        "s.toml",
        "variables = 'x'\nparameters = 'a, b'\nequations = ['x^4 + (a - b) x^2 + x + b']",
    );
    let report = scratch.json("classify s.toml --count real");
    assert_eq!(column(&report, "decided"), json!([false, true, false]));
    assert!(scratch.run("classify s.toml --count real").contains("4 real only if D1"));
}

#[test]
fn shares_are_of_the_region_within_the_box() {
    let scratch = Scratch::new();
    scratch.write("s.toml", format!("{QUADRATIC}assume = ['0 < q < 1', 'p < 0']"));
    let share = |report: &Value| report["classes"][1]["frequency"].as_f64().unwrap();
    let report = scratch.json("classify s.toml --seed 1");
    assert_eq!(
        json!([column(&report, "positive"), report["box"]]),
        json!([[0, 2], {"p": ["-1", "0"], "q": ["0", "1"]}])
    );
    assert!((share(&report) - 1.0 / 12.0).abs() < 0.07);
    assert_eq!(share(&scratch.json("classify s.toml --box p=-3:-2")), 1.0);
    let report = scratch.json("classify s.toml --box p=2:3");
    assert!(
        report["samples"] == 0 && report["notes"][0].as_str().unwrap().contains("no random data")
    );
    let report = scratch.json("classify s.toml --assume (p+1000)^2+(q-0.5)^2<1e-9");
    assert_eq!(
        json!([column(&report, "positive"), column(&report, "frequency")]),
        json!([[2], [1.0]])
    );
    scratch.refuses("classify s.toml --box p", 2, "needs a range");
    scratch.refuses("classify s.toml --fix p=-1 --box p=0:1", 2, "must be free");
}

#[test]
fn an_empty_region_is_said_to_be_empty() {
    let scratch = Scratch::new();
    scratch.write("s.toml", format!("{QUADRATIC}assume = 'p > 0'"));
    for input in [
        "s.toml --assume p<0",
        "s.toml --fix p=-1",
        "s.toml --assume p^2+q^2<1 --assume p*q>1/2",
        "model4 --assume u11+u12+u13+u22<u23-u33 --assume u23<u11",
        "model4 --assume u11^2+u12^2<2*u11*u12",
    ] {
        let report = scratch.json(&format!("classify {input}"));
        assert_eq!(
            json!([report["empty"], report["complete"], report["classes"]]),
            json!([true, true, []]),
            "{input}"
        );
    }
    assert!(scratch.run("classify s.toml --assume p<0").contains("the region is empty"));
    for (text, message) in [
        ("p >= 0", "strict"),
        ("p", "expected an inequality"),
        ("0 < x", "4:15"),
        ("1/p > 0", "4:1"),
        ("p <", "4:1"),
    ] {
        scratch.write("s.toml", format!("{QUADRATIC}assume = '{text}'"));
        scratch.refuses("classify s.toml", 2, message);
    }
}

#[test]
fn a_picture_keeps_to_the_region() {
    let scratch = Scratch::new();
    scratch.write("s.toml", format!("{QUADRATIC}assume = ['p^2 + q^2 < 1', 'q < 0']"));
    let report = scratch.json("plot s.toml -x p=-2:2 -y q=-2:2 --resolution 40 -o s.svg");
    assert_eq!(report["counts"], json!([{"count": 2, "share": 1.0}]));
    assert!(scratch.read("s.svg").contains("outside the region"));
    scratch.refuses("plot s.toml -x p=2:3 -y q=-2:2 -o s.svg", 2, "no point of this picture");
}

/// Conradi, Feliu, Mincheva and Wiuf show that it can be multistationary exactly if k3 > k1.
#[test]
fn the_histidine_kinase_is_multistationary_where_it_is_known_to_be() {
    let (scratch, path) = (Scratch::new(), "tests/cases/histidine-kinase.toml");
    let classify = |flags: &str| {
        scratch.json(&format!("classify @{path} --fix k1=1,k2=1,k4=1,k5=1,k6=1 {flags}"))
    };
    let report = classify("--assume k3<k1");
    assert!(
        report["complete"] == true
            && column(&report, "positive").as_array().unwrap().iter().all(|count| count == 1)
    );
    let (report, problem) =
        (classify(""), eliminant::Problem::load(crate::support::repository(path)).unwrap());
    assert_eq!(column(&report, "positive").as_array().unwrap().last().unwrap(), 3);
    for class in report["classes"].as_array().unwrap() {
        let witness = class["witness"]
            .as_array()
            .unwrap()
            .iter()
            .map(|x| x.as_str().unwrap().parse().unwrap());
        let witness: Vec<eliminant::Rational> = witness.collect();
        assert!(witness.iter().all(|x| *x > 0));
        assert_eq!(
            crate::classify::counts_of_msolve(&scratch, &problem, &witness),
            crate::classify::pair(class)
        );
    }
}
