//! Bases, counts and eliminants of random systems and models, against Singular.

use fastrand::Rng;
use serde_json::json;

use super::harness::{Case, sweep};

/// Mostly small, but also the primes that modular runs are likely to meet.
pub fn coefficient(random: &mut Rng) -> i64 {
    let primes = [251, 65521, 1_073_741_789, 1_073_741_827, 2_147_483_629, 2_147_483_647];
    let size =
        if random.u8(..16) == 0 { primes[random.usize(..primes.len())] } else { random.i64(1..5) };
    if random.bool() { size } else { -size }
}

/// Its monomials differ, as msolve's format asks.
pub fn sparse(names: &[&str], degree: usize, random: &mut Rng) -> String {
    let monomial = |random: &mut Rng| {
        let factors =
            Vec::from_iter((0..random.usize(0..=degree)).map(|_| random.usize(..names.len())));
        let power = |k: usize| match factors.iter().filter(|&&factor| factor == k).count() {
            0 => String::new(),
            exponent => format!("*{}^{exponent}", names[k]),
        };
        String::from_iter((0..names.len()).map(power))
    };
    let monomials =
        std::collections::BTreeSet::from_iter((0..random.usize(2..6)).map(|_| monomial(random)));
    let text = String::from_iter(
        monomials.iter().map(|monomial| format!("{:+}{monomial}", coefficient(random))),
    );
    text.trim_start_matches('+').into()
}

/// Some are products or squares, and some share a factor or repeat.
pub fn equations(names: &[&str], count: usize, random: &mut Rng) -> Vec<String> {
    let shared = sparse(names, 1, random);
    let mut equation = |index: usize| {
        let own = format!("({} + {})", names[index % names.len()], sparse(names, 1, random));
        match random.u8(..10) {
            0 => format!("{own}^2"),
            1 => format!("{own}*({shared})"),
            2 => format!("{own}*({})", sparse(names, 2, random)),
            3 => own,
            _ => format!("{}^2 + {}", names[index % names.len()], sparse(names, 2, random)),
        }
    };
    Vec::from_iter((0..count).map(|index| equation(index).replace("+ -", "- ")))
}

/// The words that a script prints. `None` if Singular gives up.
pub fn singular(case: &Case, script: &str) -> Option<Vec<String>> {
    case.write("oracle.sing", format!("{script}\nquit;"));
    let output = case.peer("Singular", &["-q", "--no-rc", "--no-warn", "oracle.sing"])?;
    assert!(!output.contains('?'), "{output}");
    let lines = output.lines().filter(|line| !line.starts_with("//"));
    Some(lines.flat_map(str::split_whitespace).map(String::from).collect())
}

#[test]
fn bases_are_those_of_singular() {
    sweep("bases", 60, |case, random| {
        case.limits.seconds = 20;
        let names = &["x", "y", "z", "w"][..random.usize(1..=4)];
        let characteristic = [0, 0, 0, 2, 3, 251, 65521, 2_147_483_647][random.usize(..8)];
        let degree = if names.len() < 4 { 3 } else { 2 };
        let ideal = Vec::from_iter(
            (0..random.usize(1..=names.len() + 1)).map(|_| sparse(names, degree, random)),
        )
        .join(",\n");
        let block = random.usize(..names.len());
        let (flags, order) = match random.u8(..3) {
            0 => ("--order lex".into(), "lp".into()),
            1 if block > 0 => (format!("-e {block} --whole"), format!("(dp({block}), dp)")),
            _ => (format!("-l {}", [2, 44][random.usize(..2)]), "dp".to_owned()),
        };
        let names = names.join(",");
        case.write("in.ms", format!("{names}\n{characteristic}\n{ideal}\n"));
        let output = case.run(&format!("gb -f in.ms {flags} --seed {}", random.u32(..)));
        let ours = output.rsplit_once("#---\n[").unwrap().1.strip_suffix("]:\n").unwrap();
        let script = format!(
            "ring r = {characteristic}, ({names}), {order}; option(redSB); ideal given = {ideal};\n\
             ideal theirs = sort(simplify(std(given), 3))[1]; ideal ours = {};\n\
             ours = sort(simplify(ours, 3))[1]; string(ours) == string(theirs); dim(std(theirs));",
            if ours.is_empty() { "0" } else { ours }
        );
        let Some(words) = singular(case, &format!("LIB \"general.lib\";\n{script}")) else {
            return;
        };
        assert_eq!(words[0], "1", "{output}");
        case.count(format!("of dimension {}", words[1]));
    });
}

pub fn system_file(variables: &[&str], equations: &[String]) -> String {
    format!("variables = {variables:?}\nparameters = 'a, b'\nequations = {equations:?}\n")
}

#[test]
fn counts_of_solutions_are_those_of_singular() {
    sweep("counts of solutions", 50, |case, random| {
        case.limits.seconds = 20;
        let variables = &["x", "y", "z"][..random.usize(1..=3)];
        let count = variables.len() + usize::from(random.u8(..8) == 0);
        let equations = equations(&[variables, &["a", "b"]].concat(), count, random);
        let [a, b] = [(); 2].map(|()| if random.u8(..4) == 0 { 0 } else { coefficient(random) });
        case.write("system.toml", system_file(variables, &equations));
        let ending = case.attempt(&format!(
            "solve system.toml --data={a},{b} --complex --json --seed {}",
            random.u32(..)
        ));
        let script = format!(
            "LIB \"primdec.lib\"; LIB \"rootsmr.lib\"; ring r = 0, ({}), dp; poly a = {a}; poly b = {b};\n\
             ideal i = std(ideal({})); dim(i); if (dim(i) == 0) {{ i = std(radical(i)); vdim(i); nrRootsDeterm(i); }}",
            variables.join(","),
            equations.join(", ")
        );
        let Some(words) = singular(case, &script) else { return };
        let expected = match Vec::from_iter(words.iter().map(|word| word.parse::<i64>().unwrap()))[..]
        {
            [-1] => [0, 0],
            [0, complex, real] => [complex, real],
            _ => {
                case.count("infinitely many");
                return assert!(
                    ending.status == Some(2) && ending.errors.contains("infinitely many"),
                    "{}",
                    ending.errors
                );
            }
        };
        let answer: serde_json::Value = serde_json::from_str(&ending.output).expect(&ending.errors);
        assert_eq!(json!([answer["complex"], answer["real"]]), json!(expected));
        assert_eq!(
            answer["non_real_points"].as_array().unwrap().len() as i64,
            expected[0] - expected[1]
        );
        case.count(if expected[0] == 0 { "none" } else { "finitely many" });
    });
}

/// The oracle has no multipliers: it takes minors, and saturates.
#[test]
fn ml_degrees_of_hypersurfaces_are_those_of_singular() {
    sweep("ML degrees", 30, |case, random| {
        case.limits.seconds = 20;
        let names = &["p", "q", "r", "s", "t"][..random.usize(3..=5)];
        let used = &names[..random.usize(2..=names.len().min(4))];
        let invariant = equations(used, 1, random).remove(0);
        case.write(
            "model.toml",
            format!("probabilities = {names:?}\ninvariants = ['{invariant}']\n"),
        );
        let ending = case.attempt(&format!("ml-degree model.toml --seed {}", random.u32(..)));
        let (size, product, sum) = (names.len(), names.join("*"), names.join("+"));
        let counts = names.iter().map(|_| random.u32(1..500_000_000).to_string());
        let script = format!(
            "LIB \"elim.lib\"; LIB \"primdec.lib\"; ring R = 536870909, ({}), dp; poly f = {invariant};\n\
             if (f != 0) {{ f = radical(ideal(f))[1]; }} ideal model = f, {sum} - 1; ideal scaled = ideal(jacob(f));\n\
             for (int i = 1; i <= {size}; i++) {{ scaled[i] = var(i) * diff(f, var(i)); }}\n\
             int rows = 3; if (size(reduce(ideal(f), std(ideal({sum} - 1)))) == 0) {{ rows = 2; }}\n\
             matrix m[3][{size}] = {}, maxideal(1), scaled; matrix lower = submat(m, 2..3, 1..{size});\n\
             ideal critical = sat(model + minor(m, rows), ideal({product}))[1];\n\
             critical = sat(critical, minor(lower, rows - 1))[1]; vdim(std(critical));",
            names.join(","),
            Vec::from_iter(counts).join(", "),
        );
        let Some(words) = singular(case, &script) else { return };
        case.count(if ending.status == Some(0) { "counted" } else { "refused" });
        match ending.status {
            Some(0) => assert_eq!(ending.output.trim(), words[0]),
            status => assert!(
                status == Some(2) && (words[0] == "0" || ending.errors.contains("multiplicity")),
                "{words:?}: {}",
                ending.errors
            ),
        }
    });
}

#[test]
fn eliminants_are_the_factors_that_singular_finds() {
    sweep("eliminants", 40, |case, random| {
        case.limits.seconds = 20;
        let variables = &["x", "y", "z"][..[1, 2, 2, 2, 3][random.usize(..5)]];
        let equations = equations(&[variables, &["a", "b"]].concat(), variables.len(), random);
        let (kept, seed) = (variables[random.usize(..variables.len())], random.u32(..));
        let methods = ["structured", "structured", "interpolation", "standard"];
        let method = methods[random.usize(..if variables.len() < 3 { 4 } else { 3 })];
        case.write("system.toml", system_file(variables, &equations));
        let ending = case.attempt(&format!(
            "eliminate system.toml --var {kept} --method {method} --format expanded --seed {seed}"
        ));
        let others = Vec::from_iter(variables.iter().copied().filter(|&name| name != kept));
        let script = format!(
            "ring r = 0, ({},a,b), dp; ideal i = {}; int fiber = dim(std(i + ideal(a - 9176, 7*b + 5323))); fiber;\n\
             if (fiber == 0) {{ i = eliminate(i, 1{}); poly common = i[1]; poly theirs = 1; int k;\n\
             for (k = 2; k <= ncols(i); k++) {{ common = gcd(common, i[k]); }} ideal factors = factorize(common, 1);\n\
             for (k = 1; k <= ncols(factors); k++) {{ if (diff(factors[k], {kept}) != 0) {{ theirs = theirs * factors[k]; }} }}\n\
             poly ours = {}; cleardenom(theirs) == ours || cleardenom(theirs) == -ours; }}",
            variables.join(","),
            equations.join(", "),
            String::from_iter(others.iter().map(|name| format!("*{name}"))),
            if ending.status == Some(0) { &ending.output } else { "0" },
        );
        let Some(words) = singular(case, &script) else { return };
        case.count(if words[0] == "0" { method } else { "no finite fiber" });
        match words[0] == "0" {
            true => assert_eq!(words[1], "1", "{}{}", ending.output, ending.errors),
            false => assert_eq!(ending.status, Some(2), "{}{}", ending.output, ending.errors),
        }
    });
}
