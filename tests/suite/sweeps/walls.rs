//! Walls and Euler discriminants, against planted factors, Singular, and other forms of a model.

use fastrand::Rng;
use serde_json::Value;

use super::harness::{Case, sweep};
use super::systems::{coefficient, equations, singular, sparse, system_file};
use crate::support::{cases, factor_texts};

/// `distinct(i)` adds the factors of the gcd of an ideal's elements to the ideal `theirs`, and
/// `agree(j)` prints whether those are the elements of another.
const FACTORS: &str = "ideal theirs;
proc distinct(ideal i) { poly common = 0; int k; for (k = 1; k <= ncols(i); k++) { common = gcd(common, i[k]); }
  if (deg(common) > 0) { theirs = simplify(theirs + factorize(common, 1), 11); } }
proc agree(ideal ours) { print(size(ours) == size(theirs) && size(simplify(ours + theirs, 11)) == size(theirs)); }";

/// Whether the factors of a report are those that a script finds. `None` if Singular gives up.
fn agrees(case: &Case, names: &str, script: &str, report: &Value) -> Option<bool> {
    let ours = factor_texts(report).join(", ");
    let comma = if ours.is_empty() { "" } else { ", " };
    let script =
        format!("ring r = 0, ({names}), dp; {FACTORS}\n{script}\nagree(ideal(0{comma}{ours}));");
    let words = singular(case, &script)?;
    case.count(format!("{:2} factors", factor_texts(report).len()));
    Some(words == ["1"])
}

#[test]
fn the_cases_have_their_factors_under_any_seed() {
    let all = [("factors", "data-discriminant --factor"), ("euler", "euler-discriminant")];
    let all = all.iter().flat_map(|(folder, command)| {
        cases(folder).into_iter().map(move |case| (folder, command, case))
    });
    let all = Vec::from_iter(all);
    let next = std::cell::Cell::new(0);
    sweep("factor cases", 2 * all.len() as u64, |case, random| {
        let (folder, command, (name, expected)) = &all[next.replace(next.get() + 1) % all.len()];
        let report =
            case.json(&format!("{command} @tests/cases/{folder}/{name} --seed {}", random.u32(..)));
        let factors = report["irreducible_factors"].as_array().unwrap();
        assert_eq!(
            Value::from_iter(factors.iter().map(|factor| factor["degree"].clone())),
            expected["degrees"]
        );
        assert_eq!(report["ml_degree"], expected["ml_degree"]);
        assert!(factors.iter().all(|one| one["ml_degree_on_it"].as_u64()
            <= report["ml_degree"].as_u64().map(|count| count - 1)));
        for factor in expected["factors"].as_array().into_iter().flatten() {
            assert!(factor_texts(&report).contains(&factor.as_str().unwrap()), "{factor}");
        }
        if **folder == "factors" && name != "three-quartics.toml" {
            let whole = case.json(&format!(
                "data-discriminant @tests/cases/factors/{name} --seed {}",
                random.u32(..)
            ));
            assert_eq!(whole["degree"], report["degree"]);
        }
        case.count(name);
    });
}

/// The products of terms in multiplying by one more factor. Four such stay within the input's limit.
const TERM_PRODUCTS: u64 = 900_000;

/// How many monomials have at most this degree.
fn monomials(variables: usize, degree: u64) -> u64 {
    (1..=variables as u64).fold(1, |count, k| count * (degree + k) / k)
}

/// Often one that has few points, long coefficients, or many terms. With bounds on its terms and
/// its degree.
fn planted(names: &[&str], random: &mut Rng) -> (String, [u64; 2]) {
    let mut bounds = [10, 8];
    let [a, b] = [(); 2].map(|()| names[random.usize(..names.len())]);
    let (c, linear) = (coefficient(random), sparse(names, 1, random));
    let text = match random.u8(..9) {
        0 => format!("{a}^{0} + ({b} + 1)^{0}", [2, 4, 8][random.usize(..3)]),
        1 => format!("{a}^2 - {}*({b} + {c})^2", [2, 3, 5][random.usize(..3)]),
        2 => format!("1234567891234567*{a} - 76543219876543211*{b} + {c}"),
        3 => format!("{a} + {}", random.i8(-2..3)),
        4 => {
            let degree = random.u8(2..8).into();
            bounds = [monomials(names.len(), degree), degree];
            format!("({} + {c})^{degree} + {linear}", names.join(" + "))
        }
        5 => format!("{a}^4 - 10*{a}^2 + 1"),
        _ => format!("{a}^{} + {}", random.u8(1..5), sparse(names, 3, random)),
    };
    (format!("({})", text.replace("+ -", "- ")), bounds)
}

#[test]
fn planted_factors_are_found_in_every_role() {
    sweep("planted factors", 40, |case, random| {
        case.limits.seconds = 30;
        let names = &["a", "b", "c", "d", "e"][..random.usize(1..=5)];
        let (mut terms, mut degree) = (1, 0);
        let mut factor = |random: &mut Rng| {
            let (text, [own_terms, own_degree]) = planted(names, random);
            if terms * own_terms > TERM_PRODUCTS {
                degree += 1;
                return names[0].to_owned();
            }
            degree += own_degree;
            terms = monomials(names.len(), degree).min(terms * own_terms);
            text
        };
        let mut product = |most: usize| {
            let factors = Vec::from_iter((0..random.usize(1..=most)).map(|_| factor(random)));
            factors.join("*")
        };
        let (f, g) = (product(3), product(2));
        let product = format!("{f}*{g}");
        let (role, wall, equations, expected) = match random.u8(..6) {
            0 => (
                "branching",
                "jacobian",
                [format!("x^2 - {f}"), format!("y^3 - {g}")],
                product.clone(),
            ),
            1 => (
                "vertical",
                "jacobian",
                ["y^2 + y".into(), format!("x*y + {f}*{g}")],
                product.clone(),
            ),
            // Over g alone, one solution escapes and the others stay simple.
            2 => (
                "at infinity",
                "jacobian",
                [format!("x^2 - {f}"), format!("y*{g} - 1")],
                String::new(),
            ),
            3 => (
                "escaping",
                "infinity",
                [format!("x*{f} - 1"), format!("y^2*{g} - 1")],
                product.clone(),
            ),
            4 => ("vanishing", "zero", [format!("x - {f}"), format!("y^2 - {g}")], product.clone()),
            _ => (
                "mixed",
                "jacobian",
                [format!("{f}*{g}*x^3 + x^2 + {f}"), "y - 1".into()],
                format!("{f}*(27*({f})^3*({g})^2 + 4)"),
            ),
        };
        if role == "mixed" && names.len() > 2 {
            return case.count("too large for the oracle");
        }
        case.write(
            "system.toml",
            format!("variables = 'x, y'\nparameters = {names:?}\nequations = {equations:?}"),
        );
        let ending = case.attempt(&format!(
            "data-discriminant system.toml --wall {wall} --factor --json --seed {}",
            random.u32(..)
        ));
        let ring = names.join(",");
        let is_zero = singular(case, &format!("ring r = 0, ({ring}), dp; {product} == 0;"));
        if is_zero.is_none_or(|words| words == ["1"]) {
            return case.count("a factor is zero");
        }
        let script = match expected.is_empty() {
            false => format!("distinct({expected});"),
            true => format!(
                "poly f = {f}; poly g = {g}; while (deg(gcd(f, g)) > 0) {{ f = f / gcd(f, g); }} distinct(f);"
            ),
        };
        let report: Value = serde_json::from_str(&ending.output).expect(&ending.errors);
        if report["irreducible_factors"]
            .as_array()
            .unwrap()
            .iter()
            .any(|one| one["polynomial"].is_null())
        {
            return case.count("too long to print");
        }
        assert_ne!(agrees(case, &ring, &script, &report), Some(false), "{report}");
        case.count(role);
    });
}

/// Singular eliminates the unknowns from the equations and their Jacobian determinant.
#[test]
fn walls_of_random_systems_follow_the_definition() {
    sweep("walls", 40, |case, random| {
        case.limits.seconds = 20;
        let variables = &["x", "y"][..random.usize(1..=2)];
        let mut equations = equations(&[variables, &["a", "b"]].concat(), variables.len(), random);
        let (ideal, unknowns) = (equations.join(", "), variables.join("*"));
        // A redundant equation changes the method, and not the wall.
        if random.u8(..5) == 0 {
            equations.push(format!("x*({})", equations[0]));
        }
        case.write("system.toml", system_file(variables, &equations));
        let value = (random.u8(..4) == 0).then(|| random.i8(-2..3));
        let fix = value.map_or(String::new(), |value| format!(" --fix b={value}"));
        let command = format!("data-discriminant system.toml{fix} --seed {}", random.u32(..));
        let ending = case.attempt(&format!("{command} --factor --json"));
        if ending.status == Some(2) {
            let reasons = ["multiple for all", "no solution", "infinitely many"];
            assert!(
                reasons.iter().any(|reason| ending.errors.contains(reason)),
                "{}",
                ending.errors
            );
            return case.count("no wall");
        }
        let report: Value = serde_json::from_str(&ending.output).expect(&ending.errors);
        let ring = format!("{},a,b", variables.join(","));
        let script = format!(
            "LIB \"matrix.lib\"; ideal f = subst(ideal({ideal}), b, {}); matrix m = jacob(f); ideal j = det(submat(m, 1..{n}, 1..{n}));\n\
             distinct(eliminate(f + j, {unknowns}));",
            value.map_or("b".into(), |value| value.to_string()),
            n = variables.len()
        );
        assert_ne!(agrees(case, &ring, &script, &report), Some(false), "{report}");
        for wall in ["jacobian", "infinity", "zero"] {
            let whole = case.run(&format!("{command} --wall {wall} --format expanded"));
            let factored = case.json(&format!("{command} --wall {wall} --factor"));
            assert_ne!(
                agrees(case, "a,b", &format!("distinct({whole});"), &factored),
                Some(false),
                "{wall}"
            );
        }
    });
}

#[test]
fn a_wall_is_the_same_in_every_parametrization() {
    sweep("parametrizations", 12, |case, random| {
        // F4 takes seconds on a curve of degree 6.
        let (kind, [a, b, c]) = (random.u8(..5), [(); 3].map(|()| random.u8(1..4)));
        let degree = if kind == 1 { 3 } else { 2 };
        let value = |random: &mut Rng| match random.u8(..3) {
            0 => {
                format!("x^{} + {}*x + {}", random.u8(2..=degree), random.u8(..3), random.u8(1..4))
            }
            _ => format!("{}*x^{}", random.u8(1..4), random.u8(..=degree)),
        };
        let values = String::from_iter(
            (0..random.usize(3..5)).map(|i| format!("p{i} = '{}'\n", value(random))),
        );
        let change = match kind {
            0 => format!("(s^2 + {a})/(s - {b})"),
            1 => format!("(s + {a})/(s - {b})"),
            2 => format!("s^3 - {a}*s + {b}"),
            3 => format!("s^2 + {a}*s + {b}"),
            _ => format!("(s^2 + {a})/(s^2 + {b}*s - {c})"),
        };
        case.write("plain.toml", format!("parameters = 'x'\n[parametrization]\n{values}"));
        case.write(
            "other.toml",
            format!("parameters = 's'\n[definitions]\nx = '{change}'\n[parametrization]\n{values}"),
        );
        for wall in ["jacobian", "infinity", "zero"] {
            let [plain, other] = ["plain", "other"].map(|name| {
                case.attempt(&format!(
                    "data-discriminant {name}.toml --wall {wall} --format expanded --seed {}",
                    random.u32(..)
                ))
            });
            if plain.errors.contains("no probability depends") {
                return case.count("constant");
            }
            assert_eq!(
                (plain.status, other.status, &plain.output),
                (Some(0), Some(0), &other.output),
                "{wall}: {}",
                other.errors
            );
        }
    });
}

/// The principal A-determinant has the discriminant of each face as a factor.
#[test]
fn euler_discriminants_of_toric_models_are_those_of_their_faces() {
    sweep("principal A-determinants", 16, |case, random| {
        case.limits.seconds = 20;
        let (width, height) = [(5, 1), (3, 2), (3, 3), (4, 2)][random.usize(..4)];
        let mut points = Vec::from_iter((0..width * height).map(|k: i32| [k % width, k / width]));
        random.shuffle(&mut points);
        points.truncate(random.usize(2..=5));
        let design = [0, 1].map(|axis| Vec::from_iter(points.iter().map(|point| point[axis])));
        case.write("model.toml", format!("design = {design:?}"));
        let report = case.json(&format!("euler-discriminant model.toml --seed {}", random.u32(..)));
        let face = |normal: i32| {
            let height = |[x, y]: &[i32; 2]| (normal % 7 - 3) * x + (normal / 7 - 3) * y;
            let on_top = |(_, point): &(usize, &[i32; 2])| {
                points.iter().all(|other| height(other) <= height(point))
            };
            let terms = points
                .iter()
                .enumerate()
                .filter(on_top)
                .map(|(k, [x, y])| format!("c{k}*x^{x}*y^{y}"));
            format!(
                "f = {}; distinct(eliminate(ideal(f, diff(f, x), diff(f, y), x*y*z - 1), x*y*z));\n",
                Vec::from_iter(terms).join(" + ")
            )
        };
        let faces = String::from_iter(std::collections::BTreeSet::from_iter((0..49).map(face)));
        let names = String::from_iter((0..points.len()).map(|k| format!(",c{k}")));
        assert_ne!(
            agrees(case, &format!("x,y,z{names}"), &format!("poly f;\n{faces}"), &report),
            Some(false),
            "{report}"
        );
    });
}

/// The Euler characteristic of an arrangement drops where one of its maximal minors vanishes.
#[test]
fn euler_discriminants_of_arrangements_are_their_minors() {
    sweep("arrangements", 16, |case, random| {
        let (size, constants) = (random.usize(1..=3), ["a", "b", "c"]);
        let variables = &["x", "y", "z"][..size];
        let mut entry = || match random.u8(..3) {
            0 => format!("({} + {})", constants[random.usize(..3)], sparse(&constants, 2, random))
                .replace("+ -", "- "),
            _ => format!("({})", random.i8(-2..4)),
        };
        let rows =
            Vec::from_iter((0..2 + size % 2).map(|_| Vec::from_iter((0..=size).map(|_| entry()))));
        let form = |row: &Vec<String>| {
            variables
                .iter()
                .zip(&row[1..])
                .fold(row[0].clone(), |sum, (x, c)| format!("{sum} + {c}*{x}"))
        };
        let factors =
            Vec::from_iter(variables.iter().map(|&x| x.to_owned()).chain(rows.iter().map(form)));
        case.write(
            "model.toml",
            format!(
                "variables = {variables:?}\nconstants = {constants:?}\nlikelihood = {factors:?}"
            ),
        );
        let ending = case
            .attempt(&format!("euler-discriminant model.toml --json --seed {}", random.u32(..)));
        if ending.status == Some(2) {
            assert!(
                ["always zero", "no solution", "ML degree is 0"]
                    .iter()
                    .any(|reason| ending.errors.contains(reason)),
                "{}",
                ending.errors
            );
            return case.count("no critical point");
        }
        let report: Value = serde_json::from_str(&ending.output).expect(&ending.errors);
        assert_eq!(report["ml_degree"], case.json("ml-degree model.toml")["ml_degree"]);
        let script = format!(
            "matrix m[{}][{}] = {}; int order; int l; ideal minors;\n\
             for (order = 1; order <= nrows(m) && order <= ncols(m); order++) {{ minors = minor(m, order);\n\
             for (l = 1; l <= ncols(minors); l++) {{ distinct(minors[l]); }} }}",
            rows.len(),
            size + 1,
            rows.concat().join(", ")
        );
        assert_ne!(agrees(case, "a,b,c", &script, &report), Some(false), "{report}");
    });
}
