//! Invariants of random models, against Singular's elimination and 4ti2, and bases with parameters,
//! against Singular's over the field of fractions.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::{Value, json};

use super::harness::{Case, sweep};
use super::systems::{equations, singular, sparse, system_file};

/// A model's file, the names of its parameters, and polynomials that are proportional to its coordinates.
fn model(case: &Case, random: &mut Rng) -> (String, String, Vec<String>) {
    if random.u8(..5) == 0 {
        case.count("Gaussian");
        let rows = random.usize(2..=4);
        let cells = Vec::from_iter((0..rows).flat_map(|i| (i..rows).map(move |j| (i, j))));
        let colours = ["0", "0", "a", "b", "c", "a - 2*b"];
        let upper = BTreeMap::from_iter(cells.iter().map(|&(i, j)| {
            (
                (i, j),
                if i == j { ["d", "e"][random.usize(..2)] } else { colours[random.usize(..6)] },
            )
        }));
        let row = |i: usize| Vec::from_iter((0..rows).map(|j| upper[&(i.min(j), i.max(j))]));
        let matrix = Vec::from_iter((0..rows).map(row));
        let used = ["a", "b", "c", "d", "e"].into_iter();
        let used = Vec::from_iter(used.filter(|name| matrix.concat().concat().contains(name)));
        let key = ["covariance", "concentration", "concentration"][random.usize(..3)];
        let cofactor = |&(i, j): &(usize, usize)| {
            let kept = (0..rows * rows).filter(|cell| cell / rows != i && cell % rows != j);
            let entries = Vec::from_iter(kept.map(|cell| matrix[cell / rows][cell % rows]));
            format!(
                "(-1)^{} * det(matrix(ideal({}), {2}, {2}))",
                i + j,
                entries.join(","),
                rows - 1
            )
        };
        let entry = |cell| if key == "covariance" { upper[cell].into() } else { cofactor(cell) };
        let file = format!("variables = {used:?}\n{key} = {matrix:?}\n");
        return (file, used.join(","), cells.iter().map(entry).collect());
    }
    let names = &["x", "y", "z"][..random.usize(1..=3)];
    let (size, is_monomial) = (names.len() + random.usize(1..=4), random.u8(..3) == 0);
    let mut values = Vec::from_iter((0..size).map(|_| match is_monomial {
        true => {
            Vec::from_iter(names.iter().map(|name| format!("{name}^{}", random.u8(..3)))).join("*")
        }
        false => sparse(names, if names.len() == 1 { 4 } else { 2 }, random),
    }));
    // These hide gradings, and add linear relations.
    for _ in 0..[0, 0, 1, 2 * size][random.usize(..4)] {
        let (i, j) = (random.usize(..size), random.usize(..size));
        values[i] = format!("{}*({}) + ({})", random.u8(..3), values[i], values[j]);
    }
    let below = if random.u8(..4) == 0 { "(x + 2)" } else { "1" };
    let lines = values
        .iter()
        .enumerate()
        .map(|(k, value)| format!("p{k} = '({value})/{}'\n", if k == 0 { below } else { "1" }));
    let file = format!("parameters = {names:?}\n[parametrization]\n{}", String::from_iter(lines));
    values[1..].iter_mut().for_each(|value| *value = format!("({value})*{below}"));
    (file, names.join(","), values)
}

fn joined(texts: &Value) -> String {
    let texts = texts.as_array().unwrap().iter().map(|text| text.as_str().unwrap());
    Vec::from_iter(texts.chain(["0"])).join(", ")
}

/// The number of generators of each degree up to the last that a report covers.
fn by_degree(degrees: &[u64], report: &Value) -> Value {
    let (mut counts, last) = (BTreeMap::<u64, u64>::new(), report["degree"].as_u64().unwrap());
    assert!(report["complete"] == false || degrees.iter().all(|&degree| degree <= last));
    for &degree in degrees.iter().filter(|&&degree| degree <= last) {
        *counts.entry(degree).or_default() += 1;
    }
    json!(counts)
}

#[test]
fn invariants_are_those_of_singular() {
    sweep("invariants", 40, |case, random| {
        case.limits.seconds = 30;
        let (file, parameters, values) = model(case, random);
        case.write("model.toml", file);
        let degree = ["", " --degree 1", " --degree 3", " --degree 5"][random.usize(..4)];
        let ending = case
            .attempt(&format!("invariants model.toml --json{degree} --seed {}", random.u32(..)));
        if ending.status == Some(2) && ending.errors.contains("model.toml:") {
            return case.count("no model");
        }
        let report: Value = serde_json::from_str(&ending.output).expect(&ending.errors);
        let names = Vec::from_iter(
            report["variables"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()),
        );
        let graph = names.iter().zip(&values).map(|(name, value)| format!("{name} - t*({value})"));
        let script = format!(
            "ring big = 479001599, (t,{parameters},{0}), dp; ideal found = eliminate(ideal({1}), t*{2});\n\
             ring r = 479001599, ({0}), dp; ideal theirs = minbase(imap(big, found)); ideal ours = {3};\n\
             size(reduce(ours, std(theirs))); size(reduce(jet(theirs, {4}), std(ours))); dim(std(theirs));\n\
             for (int k = 1; k <= size(theirs); k++) {{ deg(theirs[k]); }}",
            names.join(","),
            Vec::from_iter(graph).join(", "),
            parameters.replace(',', "*"),
            joined(&report["generators"]),
            report["degree"],
        );
        case.limits.seconds = 5;
        let Some(words) = singular(case, &script) else { return };
        let numbers = Vec::from_iter(words.iter().map(|word| word.parse::<u64>().unwrap()));
        assert_eq!(numbers[..2], [0, 0], "{report}");
        assert_eq!(report["generators_by_degree"], by_degree(&numbers[3..], &report));
        assert!(!names[0].starts_with('p') || report["dimension"] == numbers[2] - 1, "{report}");
        case.count(if report["complete"] == true { "whole" } else { "up to a degree" });
    });
}

#[test]
fn toric_invariants_have_the_degrees_of_markov_bases() {
    sweep("toric invariants", 25, |case, random| {
        case.limits.seconds = 30;
        let (size, most) = (random.usize(3..=12), random.i64(1..=3));
        let design = Vec::from_iter(
            (0..random.usize(1..=5))
                .map(|_| Vec::from_iter((0..size).map(|_| random.i64(-1..most)))),
        );
        let weights = Vec::from_iter((0..size).map(|_| [1, 1, 2, 6][random.usize(..4)]));
        case.write("model.toml", format!("design = {design:?}\nweights = {weights:?}\n"));
        let degree = ["", " --degree 2", " --degree 6"][random.usize(..3)];
        let report = case.json(&format!("invariants model.toml{degree} --seed {}", random.u32(..)));
        let entries = design.concat().into_iter().chain(vec![1; size]);
        let entries = String::from_iter(entries.map(|entry| format!("{entry} ")));
        case.write("oracle.mat", format!("{} {size}\n{entries}\n", design.len() + 1));
        if case.peer("4ti2-markov", &["-q", "oracle"]).is_none() {
            return;
        }
        let degree =
            |line: &str| line.split_whitespace().filter_map(|word| word.parse::<u64>().ok()).sum();
        let degrees = Vec::from_iter(case.scratch.read("oracle.mar").lines().skip(1).map(degree));
        assert_eq!(report["generators_by_degree"], by_degree(&degrees, &report));
        case.count(if report["complete"] == true { "whole" } else { "up to a degree" });
    });
}

/// The elements that `gb` printed, as the text of an ideal.
pub fn elements(output: &str) -> &str {
    output.rsplit_once("#---\n[").unwrap().1.strip_suffix("]:\n").unwrap()
}

/// Prints 1 if the reduced basis of `given` is this one, up to a factor for each element.
pub fn is_basis_script(ours: &str) -> String {
    format!(
        "option(redSB); ideal theirs = sort(simplify(slimgb(given), 3))[1]; ideal ours = {ours};\n\
         ours = sort(simplify(ours, 3))[1]; ncols(ours) == ncols(theirs) && matrix(ours) == matrix(theirs);"
    )
}

#[test]
fn bases_with_parameters_are_those_of_singular_and_specialize() {
    sweep("bases with parameters", 40, |case, random| {
        case.limits.seconds = 30;
        let variables = &["x", "y", "z"][..random.usize(1..=3)];
        let (all, count) =
            ([variables, &["a", "b"]].concat(), random.usize(1..=variables.len() + 1));
        let given = match random.bool() {
            true => equations(&all, count, random),
            false => Vec::from_iter((0..count).map(|_| sparse(&all, 3, random))),
        };
        let (flags, order) = match (random.u8(..3), random.usize(..variables.len())) {
            (0, _) => (" --order lex".into(), "lp".into()),
            (1, block @ 1..) => (format!(" -e {block} --whole"), format!("(dp({block}), dp)")),
            _ => (String::new(), "dp".to_owned()),
        };
        case.write("system.toml", system_file(variables, &given));
        let output = case.run(&format!("gb -f system.toml{flags} --seed {}", random.u32(..)));
        let (names, given, check) =
            (variables.join(","), given.join(", "), is_basis_script(elements(&output)));
        let mut script = format!(
            "LIB \"general.lib\"; ring r = (0,a,b), ({names}), {order}; ideal given = {given};\n{check}"
        );
        let condition =
            output.lines().find_map(|line| line.strip_prefix("#specializes if nonzero:"));
        case.count(if condition.is_some() {
            "with a sufficient condition"
        } else {
            "with a necessary one"
        });
        for (condition, point) in
            condition.into_iter().flat_map(|text| (0..9).map(move |k| (text, k)))
        {
            script += &format!(
                "\nring s{point} = 0, ({names}), {order}; poly a = {}; poly b = {}; ideal given = {given};\n\
                 if ({condition} != 0) {{ {check} }}",
                point / 3 - 1,
                point % 3 - 1
            );
        }
        case.limits.seconds = 5;
        let Some(words) = singular(case, &script) else { return };
        assert!(!words.is_empty() && words.iter().all(|word| word == "1"), "{words:?}\n{output}");
    });
}
