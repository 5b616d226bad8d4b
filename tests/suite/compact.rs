//! The compact form of the discriminant.

use serde_json::json;

use crate::support::Scratch;

#[test]
fn degrees_and_powers_of_the_sum_are_the_known_ones() {
    let scratch = Scratch::new();
    // The exponent is (N - 2(t - l - delta))(N - 1), and the last figure counts the terms of D_N.
    for (model, expected) in [
        ("coin", json!([0, 0, 0, 1])),
        ("die", json!([8, 2, 2, 5])),
        ("model2", json!([6, 2, 2, 2])),
        ("model3", json!([30, 12, 12, 16])),
        ("model4", json!([110, 36, 30, 246])),
        ("model5", json!([330, 138, 132, null])),
        ("model7", json!([528, 24, -330, null])),
        ("model9", json!([176, 42, 40, 26_059])),
    ] {
        let report = scratch.json(&format!("discriminant {model}"));
        let figures = ["degree", "sum_power", "exponent", "generic_terms"].map(|key| &report[key]);
        assert_eq!(json!(figures), expected, "{model}");
    }
}

#[test]
fn the_die_has_the_form_of_the_paper_and_its_size_in_place() {
    let scratch = Scratch::new();
    let report = scratch.json("discriminant die");
    let text = report["result"].as_str().unwrap();
    let definition = |name: &str| {
        text.lines().find_map(|line| line.strip_prefix(&format!("{name} = "))).unwrap()
    };
    assert_eq!(definition("discr"), "S^2*D3(B0, B1, B2, B3)");
    assert_eq!([definition("B3"), definition("B0")], ["10", "-24*S*u0^2"]);
    let generic = definition("D3(c0, c1, c2, c3)");
    assert_eq!(generic, "-27*c0^2*c3^2 + 18*c0*c1*c2*c3 - 4*c0*c2^3 - 4*c1^3*c3 + c1^2*c2^2");
    let names = [("c0", "B0"), ("c1", "B1"), ("c2", "B2"), ("c3", "B3"), ("S", "S")];
    let substitute =
        |text: String, (name, defined)| text.replace(name, &format!("({})", definition(defined)));
    assert_eq!(
        report["substituted_bytes"],
        names.into_iter().fold(generic.to_owned(), substitute).len()
    );
}

#[test]
fn values_are_right_where_the_sum_or_the_leading_coefficient_vanishes() {
    let scratch = Scratch::new();
    scratch.write(
        "cubic.toml",
        "variables = ['x']\nparameters = ['a', 'b']\nequations = ['a x^3 + b x^2 + x + 2']",
    );
    scratch.run("discriminant cubic.toml -o cubic.elim");
    // b^2 - 4a - 8b^3 - 108a^2 + 36ab
    for (data, value) in [("1,1", "-83"), ("0,3", "-207"), ("0,0", "0"), ("1/2,0", "-29")] {
        assert_eq!(scratch.json(&format!("eval cubic.elim --data {data}"))["value"], value);
    }
    // The exponent of S is negative, yet S divides the discriminant.
    scratch.run("discriminant model7 -o 7.elim");
    assert_eq!(scratch.run("eval 7.elim --data 1,2,3,4,-10"), "0\n");
    scratch.run("discriminant coin -o coin.elim");
    assert_eq!(scratch.run("eval coin.elim --data 1,-1"), "1\n");
}
