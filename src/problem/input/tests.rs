use super::*;
use crate::algebra::polynomial::Polynomial;

/// An expression in a, b, c, e3 and p[1,2], as the only equation of a system.
fn expression(text: &str) -> Result<Polynomial> {
    let document = format!("variables = 'a, b, c, e3, p[1,2], p_12'\nequations = '''{text}'''");
    Ok(Problem::parse(&document)?.polynomials.remove(0))
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T>, expected: &str) {
    let error = result.unwrap_err();
    assert!(error.is_bad_input());
    assert!(error.to_string().contains(expected), "expected {expected:?} in: {error}");
}

fn saved(bytes: impl AsRef<[u8]>) -> tempfile::TempPath {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    std::fs::write(&path, bytes).unwrap();
    path
}

#[test]
fn built_in_models_are_the_files() {
    for (name, _) in built_in() {
        let file = Problem::load(format!("{}/models/{name}.toml", env!("CARGO_MANIFEST_DIR")));
        assert_eq!(Problem::load(name).unwrap().polynomials, file.unwrap().polynomials);
    }
    assert_refused(Problem::load("modle4"), "did you mean `model4`?");
    let model = Problem::load("model4").unwrap();
    assert_eq!(model.kept_variable(Some("p13")).unwrap(), 2);
    assert_refused(model.kept_variable(Some("p_13")), "did you mean `p13`?");
}

#[test]
fn typed_forms_mean_what_their_plain_forms_do() {
    for (typed, plain) in [
        ("b**2 = 4 a c", "b*b - 4*a*c"),
        ("4c − 2(a+b)(a–b)", "4*c - 2*a*a + 2*b*b"),
        ("a²·b¹⁰ × 10⁻²", "a*a*b^10/100"),
        ("-a^2 - -b*-c", "0 - a*a - b*c"),
        ("2^3^2 + a^{2} + 𝑏^(1+1)", "512 + a*a + b*b"),
        ("1/2 a + b/2/3 + ½c", "(3*a + b + 3*c)/6"),
        ("0.1a + .25 + 3. + 1e-3 + 2.5E2", "a/10 + 253251/1000"),
        ("2e3 + e₃", "3*e3"),
        ("p[1, 2] p_{12} # remark\n + [a + b]^0", "p_12*p[1,2] + 1"),
        ("18446744073709551616 a", "2^64*a"),
        ("det([[a, b, 0], [1, c, a], [b, 0, 2]])", "2*a*c - 2*b + a*b*b"),
        ("Det[{{a, b}, {c, det([[2]])}}]", "2*a - b*c"),
    ] {
        assert_eq!(expression(typed).unwrap(), expression(plain).unwrap(), "{typed}");
    }
}

#[test]
fn mistakes_in_expressions_are_placed_and_explained() {
    for (text, expected) in [
        ("a + 4ac", "2:21: unknown name `ac`; did you mean `a*c`?"),
        ("a + p12", "2:20: unknown name `p12`; did you mean `p[1,2]`?"),
        ("a 2", "2:18: expected an operator"),
        ("1.2.3", "expected an operator"),
        ("a +", "2:19: expected a number, a name or `(`, but"),
        ("a*(b + c", "2:18: this bracket is never closed"),
        ("(a]", "expected `)`"),
        ("a/(b - b)", "division by zero"),
        ("0^-1", "division by zero"),
        ("a^0.5", "whole number"),
        ("a = b = c", "expected an operator"),
        ("sqrt(a)", "the only function is det"),
        ("det([[a, b], [c]])", "square matrix"),
        ("a ≥ 0", "inequalities"),
    ] {
        assert_refused(expression(text), expected);
    }
    let ambiguous = Problem::parse("variables = 'e'\nequations = '2e-3'");
    assert_refused(ambiguous, "a variable or a power of ten");
}

#[test]
fn limits_refuse_before_the_work() {
    let row = format!("[{}]", ["a"; 17].join(","));
    for text in [
        "(a+b+c)^99999999999",
        "(a+b+c)^999",
        "(a^1000)^1000",
        "a^600*(b+1)^600",
        "9^9^9^9",
        "1e999999999",
        &"(".repeat(100_000),
        &"det([[".repeat(100_000),
        &"2^".repeat(100_000),
        &format!("det([{}])", [&row[..]; 17].join(",")),
    ] {
        assert_refused(expression(text), "limit");
    }
    let names: Vec<_> = (0..=limits::VARIABLES).map(|k| format!("x{k}")).collect();
    assert_refused(Problem::parse(&format!("variables = {names:?}\nequations = 'x0'")), "limit");
    let deepest = format!("{}a{}", "(".repeat(limits::NESTING), ")".repeat(limits::NESTING));
    assert_eq!(expression(&deepest).unwrap(), expression(&("-".repeat(100_000) + "a")).unwrap());
    assert_eq!(expression("(a+b+c)^40").unwrap().terms().len(), 861);
}

#[test]
fn places_account_for_escapes_and_lines() {
    for (invariants, place) in [
        (r#"["a\t\u2212 z"]"#, "2:26"),
        ("[\"a\", \"\"\"\na + \\\n   b − z\"\"\"]", "4:8"),
        ("['''\r\na +\r\n z''']", "4:2"),
    ] {
        let model =
            Problem::parse(&format!("probabilities = ['a', 'b']\ninvariants = {invariants}"));
        assert_refused(model, &format!("input:{place}: unknown name `z`"));
    }
}

#[test]
fn mistakes_in_documents_are_placed_and_explained() {
    for (rest, expected) in [
        ("invariant = []", "2:1: unknown key `invariant`; did you mean `invariants`?"),
        ("equations = []", "did you mean `invariants`?"),
        ("", "no `invariants` given"),
        ("invariants = ['p0' 'a']", "2:20: not valid TOML"),
        ("invariants = [['p0']]", "2:15: expected text in quotes"),
        ("invariants = ['p0 - u0']", "2:21: `u0` is a datum"),
        ("data = ['x']", "1 names of data for 2 probabilities"),
        ("data = ['x', 'a']", "2:15: the name `a` is used twice"),
        ("data = ['x', 'y z']", "`y z` is not a name"),
        ("[definitions]\nu_a = '1'", "the datum of `a` would be `u_a`"),
        ("[definitions]\na = '1'", "3:1: the name `a` is used twice"),
        ("[definitions]\ninvariants = []", "must come before"),
        ("[definitions]\nq = 'r'\nr = 'a + q'", "4:10: `q` is defined in terms of itself"),
    ] {
        assert_refused(Problem::parse(&format!("probabilities = ['p0', 'a']\n{rest}")), expected);
    }
}

#[test]
fn definitions_come_in_any_order_and_number() {
    let chain: String = (0..5000).map(|k| format!("q{k} = 'q{} + half'\n", k + 1)).collect();
    let start = "variables = 'a b c e3 p[1,2] p_12'\nequations = 'q0'\n[definitions]";
    let system = Problem::parse(&format!("{start}\n{chain}q5000 = 'a'\nhalf = 0.5")).unwrap();
    assert_eq!(system.polynomials, [expression("a + 2500").unwrap()]);
}

#[test]
fn files_are_read_as_they_are_saved() {
    let text = "# é\r\nprobabilities = [“p0”,\u{a0}“p1”]\r\ninvariants = [\"p0 − p1\"]\r\n";
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let latin1 = b"# \xe9\rprobabilities = 'p0 p1'\rinvariants = 'p0 - p1'".to_vec();
    let versions: [Vec<u8>; 5] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        latin1,
    ];
    for bytes in versions {
        let model = Problem::load(saved(bytes)).unwrap();
        assert_eq!(model.polynomials, Problem::load("coin").unwrap().polynomials);
        assert_eq!(Problem::parse(&model.source).unwrap().polynomials, model.polynomials);
    }
    assert_refused(
        Problem::load(saved(b"variables = 'x'\nequations = 'x\xb2'")),
        "save the file as",
    );
    assert_refused(Problem::load(saved(b"\x7fELF\0\0")), "not a text file");
}

#[test]
fn msolve_files_are_read_or_refused_by_line() {
    let read = |text: &str| msolve::read(&saved(text));
    let names = "a, b, c, e3, p[1,2], p_12";
    let ideal =
        read(&format!("{names}\r\n7\r\na*b + b*a\r\n -c/2,\r\n0,\r\n2(a+1.5),\r\n")).unwrap();
    assert_eq!((ideal.characteristic, ideal.variables.len()), (7, 6));
    assert_eq!(ideal.generators, ["2a b - c/2", "0", "2a + 3"].map(|f| expression(f).unwrap()));
    for (text, expected) in [
        ("x,y\n0\nx+y\nx-y", ":4:1: expected `,`"),
        ("x,y\n0\nx+y\n(x-y)", ":4:1: expected `,`"),
        ("x,y\n0\nx/y", ":3:3: only a number can divide"),
        ("x,y\n0\nx^-1", ":3:1: only a number can divide"),
        ("x,y\n0\nx+y,,x", ":3:5: expected a number"),
        ("x,y\n0\nx,\ny+z", ":4:3: unknown name `z`"),
        ("x,x\n0\nx", ":1:3: `x` is listed twice"),
        ("x\n91\nx", ":2:1: the characteristic 91 is not a prime"),
        ("x\n9223372036854775837\nx", "not below 2^63"),
        ("x\n3825123056546413051\nx", "is not a prime"),
        ("x\nx+1", ":2:1: expected the characteristic"),
        ("x\n2\nx,\nx/6", ":4:1: a denominator"),
        ("", "expected the variables"),
    ] {
        assert_refused(read(text), expected);
    }
    let terms: Vec<_> = (0..50_000).map(|k| format!("{}*x^{k}*y", k + 1)).collect();
    let long = read(&format!("x,y\n0\n{}", terms.join("+"))).unwrap();
    assert_eq!(long.generators[0].terms().len(), terms.len());
}

#[test]
fn an_msolve_file_with_parameters_is_a_system() {
    let file = saved("b,x,a\n0\na*x^2 - b/3 - 1");
    let load = |names: &str| Problem::load_with_parameters(&file, &[names.to_owned()]);
    let expected =
        Problem::parse("variables = 'x'\nparameters = 'a b'\nequations = 'a x² = b/3 + 1'");
    let system = load("a,b").unwrap();
    assert_eq!(system.polynomials, expected.unwrap().polynomials);
    assert_eq!(Problem::parse(&system.source).unwrap().parameters, ["a", "b"]);
    assert_refused(load("a,z"), "`z` is not on the first line");
    assert_refused(Problem::load(&file), "--parameters");
}

/// A random expression and its value, computed without the parser.
fn random_expression(depth: u32, random: &mut fastrand::Rng) -> (String, Polynomial) {
    if depth == 0 {
        let (index, number) = (random.usize(..6), random.u32(..100));
        return match ["a", "b", "c"].get(index) {
            Some(name) => (name.to_string(), Polynomial::variable(6, index)),
            None => (format!("{number}e-1"), Polynomial::constant(6, (number, 10))),
        };
    }
    let [(left, f), (right, g)] = [(); 2].map(|()| random_expression(random.u32(..depth), random));
    let mut spelled = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    match spelled(&["sum", "difference", "product", "square", "determinant"]) {
        "sum" => (format!("{left} + {right}"), &f + &g),
        "difference" => (format!("{left}{}({right})", spelled(&["-", " − ", "+-"])), &f - &g),
        "product" => (format!("({left}){}({right})", spelled(&["*", "", " ", "·"])), &f * &g),
        "square" => (format!("-({left}){}", spelled(&["^2", "**2", "²"])), -&(&f * &f)),
        _ => (format!("det([[{left}, 1], [{right}, {right}]])"), &(&f * &g) - &g),
    }
}

#[test]
fn random_expressions_have_their_values() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let (text, value) = random_expression(5, &mut random);
        assert_eq!(expression(&text).unwrap(), value, "{text}");
    }
}

/// A mutation fuzzer. `ELIMINANT_FUZZ_ROUNDS` makes it run for longer.
#[test]
fn mutated_files_are_read_or_refused_without_a_panic() {
    let rounds =
        std::env::var("ELIMINANT_FUZZ_ROUNDS").map_or(10_000, |text| text.parse().unwrap());
    let pieces: Vec<&str> = "( ) [ ] { } ^ ** / - = , ; . _ e E 0 99 det \" ' \"\"\" \\ \\u00b2 \n \r \t # ² ⁻ ₁ − “ 𝑎 é \u{feff} u0"
        .split(' ')
        .collect();
    let seeds = [
        BUILT_IN[3].1,
        BUILT_IN[6].1,
        "x,y[1,2],z\n0\n3*x^2*z-y[1,2]/2+1.5e2,\n(x+z)^3,z\n",
        "t\n,a,b,Sum\nx,1,2,3\ny,3,4,7\nSum,4,6,10\n",
        "x;y;n\na;0;1,5\na;1;2\nb;1;3\n",
        "parameters = 'a b'\n[bounds]\na = [0, inf]\n[parametrization]\np = 'a/(1 + b)'\nq = '1 - p'\n",
        "levels = [2, 3]\nmargins = [[1], [2]]\n",
        "covariance = [['a', 'b'], ['b', 'a + 1']]\n",
        "u0,u1,\"u2\",u3\n1,2/3,4.5,6\n7,8,9,10\n",
    ];
    let (mut random, die) = (fastrand::Rng::with_seed(2), Problem::load("die").unwrap());
    let mut accepted = 0;
    for _ in 0..rounds {
        let mut text = seeds[random.usize(..seeds.len())].to_owned();
        for _ in 0..random.usize(1..4) {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.floor_char_boundary(start + random.usize(..4));
            text.replace_range(
                start..end,
                &pieces[random.usize(..pieces.len())].repeat(random.usize(..3)),
            );
        }
        match Problem::parse(&text) {
            Ok(problem) => {
                accepted += 1;
                assert_eq!(
                    Problem::parse(&problem.source).unwrap().polynomials,
                    problem.polynomials
                );
            }
            Err(error) => assert!(error.is_bad_input()),
        }
        let vectors = data::tests::in_file(&text, &die).unwrap_or_default();
        assert!(vectors.iter().chain(&data::vector(&text, &die)).all(|vector| vector.len() == 4));
    }
    assert!(accepted > rounds / 50);
}
