//! Bases of the kinds that take paths of their own: long sparse runs, large primes and high powers.

use eliminant::internal::families;
use fastrand::Rng;

use super::harness::{Case, sweep};
use super::ideals::{elements, is_basis_script};
use super::systems::{singular, sparse};

fn flags(random: &mut Rng) -> String {
    let (mode, threads) = ([2, 44][random.usize(..2)], [1, 2, 5][random.usize(..3)]);
    format!("-l {mode} -t {threads} --seed {}", random.u32(..))
}

fn write_system(case: &Case, names: &[&str], characteristic: u64, given: &[String]) {
    case.write(
        "system.ms",
        format!("{}\n{characteristic}\n{}\n", names.join(","), given.join(",\n")),
    );
}

#[test]
fn sparse_systems_have_the_bases_of_msolve_on_any_threads() {
    sweep("sparse systems", 25, |case, random| {
        let prime = [32003, 65521, 65537, 1_073_741_827, 2_147_483_647][random.usize(..5)];
        case.write("system.ms", families::sparse(random.u64(..), prime));
        case.limits.seconds = 1;
        let Some(expected) = case.peer("msolve", &["-f", "system.ms", "-g", "2"]) else { return };
        case.limits.seconds = 30;
        let found = case.run(&format!("gb -f system.ms {}", flags(random)));
        assert!(elements(&found) == elements(&expected));
        case.count(if found.len() > 100_000 { "over 100 kB" } else { "smaller" });
    });
}

/// Such a prime is too large to be unlucky, so the basis is the image of that over the rationals.
#[test]
fn bases_modulo_large_primes_are_images_of_those_of_singular() {
    sweep("large primes", 40, |case, random| {
        case.limits.seconds = 20;
        let start = [
            random.u64(1 << 31..1 << 32),
            random.u64(1 << 32..1 << 33),
            random.u64(1 << 33..1 << 62),
            (1 << 63) - 26,
        ][random.usize(..4)];
        let prime = rug::Integer::from(start).next_prime().to_u64().unwrap();
        let names = &["x", "y", "z", "w", "v"][..random.usize(1..=5)];
        let (count, degree) =
            (random.usize(1..=names.len() + 1), if names.len() < 4 { 4 } else { 2 });
        let polynomial =
            |_| format!("{} + 1/7*({})", sparse(names, degree, random), sparse(names, 2, random));
        let given = Vec::from_iter((0..count).map(polynomial));
        let (option, order) = match (random.u8(..4), random.usize(..names.len())) {
            (0, _) if names.len() < 3 => (" --order lex".into(), "lp".into()),
            (1, block @ 1..) => (format!(" -e {block}"), format!("(dp({block}), dp)")),
            _ => (String::new(), "dp".to_owned()),
        };
        let script = format!(
            "LIB \"general.lib\"; ring r = 0, ({}), {order}; short = 0; option(redSB); ideal b = sort(simplify(std(ideal({})), 2))[1];\n\
             for (int k = 1; k <= size(b); k++) {{ print(string(cleardenom(b[k]))); }}",
            names.join(","),
            given.join(", ")
        );
        case.limits.seconds = 3;
        let Some(expected) = singular(case, &script) else { return };
        case.limits.seconds = 30;
        write_system(case, names, prime, &given);
        let found = case.run(&format!("gb -f system.ms{option} {}", flags(random)));
        let found = Vec::from_iter(elements(&found).split(",\n").filter(|&element| element != "0"));
        assert_eq!(
            found,
            Vec::from_iter(expected.iter().map(|element| monic_image(element, prime)))
        );
        case.count(if found.len() > 16 { "over 16 elements" } else { "fewer" });
    });
}

/// From Singular's text over the integers to msolve's modulo the prime.
fn monic_image(element: &str, prime: u64) -> String {
    let (prime, signed, mut scale) = (rug::Integer::from(prime), element.replace('-', "+-"), None);
    let term = |text: &str| {
        let (mut coefficient, mut monomial) =
            (rug::Integer::from(if text.starts_with('-') { -1 } else { 1 }), String::new());
        for factor in text.trim_start_matches('-').split('*') {
            match factor.parse::<rug::Integer>() {
                Ok(number) => coefficient *= number,
                Err(_) => {
                    monomial +=
                        &format!("*{factor}{}", if factor.contains('^') { "" } else { "^1" })
                }
            }
        }
        let scale = scale.get_or_insert_with(|| coefficient.clone().invert(&prime).unwrap());
        format!("{}{monomial}", (coefficient * &*scale % &prime + &prime) % &prime)
    };
    Vec::from_iter(signed.split('+').filter(|text| !text.is_empty()).map(term)).join("+")
}

#[test]
fn generators_with_high_powers_have_the_bases_of_singular() {
    sweep("high powers", 30, |case, random| {
        let names = &["x", "y", "z"][..random.usize(2..=3)];
        let characteristic = [0, 2, 32003, 2_147_483_647][random.usize(..4)];
        let name = |random: &mut Rng| names[random.usize(..names.len())];
        let mut given = Vec::from_iter((1..names.len()).map(|k| {
            let (own, other, sign) = (names[k], name(random), ["+", "-"][random.usize(..2)]);
            match random.u8(..5) {
                0 => format!("{own} {sign} x"),
                1 => format!("{own}*x {sign} 1"),
                2 => format!("{own}^2 {sign} {other}"),
                3 => format!("{own}^3 {sign} 1"),
                _ => format!("{own}^2 {sign} {own} + 1"),
            }
        }));
        let [first, second] =
            [4096..9000, 0..5000].map(|range| format!("{}^{}", name(random), random.u32(range)));
        let high = [
            format!("{first} - 1"),
            format!("{first}*{second} + x"),
            format!("{first} - {second} + 1"),
        ];
        given.insert(random.usize(..names.len()), high[random.usize(..3)].clone());
        write_system(case, names, characteristic, &given);
        let output = case.run(&format!("gb -f system.ms {}", flags(random)));
        let (names, given, check) =
            (names.join(","), given.join(", "), is_basis_script(elements(&output)));
        case.limits.seconds = 5;
        let script = format!(
            "LIB \"general.lib\"; ring r = {characteristic}, ({names}), dp; ideal given = {given};\n{check}"
        );
        singular(case, &script).inspect(|words| assert_eq!(*words, ["1"], "{output}"));
        if characteristic == 0 {
            // Not 2^61 - 1, modulo which the powers of 2 soon repeat.
            let prime = 4_611_686_018_427_387_847;
            case.write("system.ms", format!("{names}\n{prime}\n{given}\n"));
            let images = elements(&output).split(", \n").map(|element| monic_image(element, prime));
            assert!(elements(&case.run("gb -f system.ms")).split(",\n").eq(images));
        }
    });
}

#[test]
fn a_power_of_ten_million_takes_little_memory() {
    let mut case = Case::new();
    case.limits.megabytes = 500;
    let large = "1*x^1+2305843009213693950*y^1,\n1*y^10000000+2305843009213693950";
    let small = "1*x^1+6*y^1,\n1*y^10000000+6";
    for (characteristic, basis) in [(0, "x-y, \ny^10000000-1"), (7, small), ((1 << 61) - 1, large)]
    {
        write_system(
            &case,
            &["x", "y"],
            characteristic,
            &["x^10000000 - 1".into(), "y - x".into()],
        );
        assert_eq!(elements(&case.run("gb -f system.ms")), basis);
    }
}

#[test]
fn a_long_chain_of_reducers_is_cut_short() {
    let case = Case::new();
    let ending = case.attempt("gb -f @tests/cases/long-chain.ms -g 1 -v 2");
    let rows = |line: &str| line.split_whitespace().nth(2)?.parse::<usize>().ok();
    // The usual choice of reducers leads through 713,175 rows.
    assert!((1000..50_000).contains(&ending.errors.lines().filter_map(rows).max().unwrap()));
    assert!(ending.output.contains("143 elements"));
}

#[test]
fn a_large_prime_serves_saturations_and_is_refused_for_solving() {
    let case = Case::new();
    write_system(&case, &["x", "y"], (1 << 61) - 1, &["x*y".into(), "x^2 - x".into(), "x".into()]);
    assert_eq!(
        elements(&case.run("msolve -f system.ms -S -g 2")),
        "1*y^1,\n1*x^1+2305843009213693950"
    );
    for flags in ["", " -n 1"] {
        case.scratch.refuses(&format!("msolve -f system.ms{flags}"), 2, "needs a prime below 2^31");
    }
}
