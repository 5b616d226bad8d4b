//! `eliminant msolve` and the large solver, against msolve, Singular and known counts.

use std::iter::zip;

use eliminant::Rational;
use eliminant::internal::families::system;
use serde_json::{Value, json};

use crate::support::{Scratch, repository};

/// Our text and msolve's.
fn both(input: &str, flags: &str) -> [String; 2] {
    let scratch = Scratch::new();
    scratch.write("in.ms", input);
    let arguments = format!("-f in.ms {flags}");
    let theirs = scratch.peer("msolve", &arguments.split_whitespace().collect::<Vec<_>>());
    [scratch.run(&format!("msolve {arguments}")), theirs]
}

fn ours(input: &str, flags: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("in.ms", input);
    scratch.run(&format!("msolve -f in.ms {flags}"))
}

/// The nested lists, with every number and name as a string.
fn parsed(text: &str) -> Value {
    let mut json = String::new();
    let bare = text.replace([' ', '\n', '\''], "");
    for piece in bare.strip_suffix(':').unwrap().split_inclusive(['[', ']', ',']) {
        let (atom, mark) = piece.split_at(piece.len() - 1);
        json += &if atom.is_empty() { mark.into() } else { format!("\"{atom}\"{mark}") };
    }
    serde_json::from_str(&json).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn boxes(text: &str) -> Vec<Vec<[Rational; 2]>> {
    let dyadic = |value: &Value| {
        let text = value.as_str().unwrap();
        let (numerator, exponent) = text.split_once("/2^").unwrap_or((text, "0"));
        numerator.parse::<Rational>().unwrap() >> exponent.parse::<u32>().unwrap()
    };
    let point =
        |sides: &Value| list(sides).iter().map(|s| [dyadic(&s[0]), dyadic(&s[1])]).collect();
    list(&list(&parsed(text)).last().unwrap()[1]).iter().map(point).collect()
}

fn meet(a: &[[Rational; 2]], b: &[[Rational; 2]]) -> bool {
    zip(a, b).all(|(x, y)| x[0] <= y[1] && y[0] <= x[1])
}

#[test]
fn parametrizations_and_special_answers_have_the_text_of_msolve() {
    let systems = [
        "x,y\nP\nx^2-2,\n3*y-x-1\n",
        "x,y\nP\nx^2+y^2-5,\n3*x*y-7\n",
        "x,y\nP\n2*x-1,\n3*y+1\n",
        "x\nP\nx^2-2\n",
        "x,y,z\nP\nx-y,\ny,\nz^3-z^2\n",
        "x,y\nP\nx,\nx-1\n",
        "x,y\nP\nx*y\n",
    ];
    for characteristic in [0, 65521, 1_073_741_827] {
        let small = systems.map(|text| text.replace('P', &characteristic.to_string()));
        for input in small.into_iter().chain(system("katsura-6", characteristic)) {
            let [ours, theirs] = both(&input, "-P 2");
            assert_eq!(ours, theirs, "{input}");
        }
    }
    for flags in ["", "-P 1", "-c 1 -d 3 -m 50 -s 10 -l 44 -t 2 --random-seed 5", "-e 1", "-g 1"] {
        let [ours, theirs] = both("x,y\n0\nx^2+1,\ny-x\n", flags);
        assert_eq!(ours, theirs, "{flags}");
    }
}

#[test]
fn boxes_hold_the_points_of_msolve_and_are_disjoint() {
    for (name, bits) in [("katsura-7", 128), ("cyclic-5", 300), ("noon-4", 64), ("eco-7", 8)] {
        let input = system(name, 0).unwrap();
        let [ours, theirs] =
            [ours(&input, &format!("-p {bits}")), both(&input, "-p 400")[1].clone()]
                .map(|t| boxes(&t));
        assert_eq!(ours.len(), theirs.len(), "{name}");
        for point in &theirs {
            assert_eq!(ours.iter().filter(|own| meet(own, point)).count(), 1, "{name}");
        }
        assert!(ours.iter().flatten().all(|[low, high]| (high.clone() - low) << bits <= 1));
    }
    let close = boxes(&ours("g,h\n0\n(g-7*h)^2-h^3,\n10^40*h-1\n", "-p 4"));
    assert!(close.len() == 2 && !meet(&close[0], &close[1]));
}

/// A script that prints 1 if the parametrization's ideal is the radical.
fn comparison_with_radical(variables: &str, characteristic: u32, equations: &str) -> String {
    let answer =
        &parsed(&ours(&format!("{variables}\n{characteristic}\n{equations}\n"), "-P 2"))[1];
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let names: Vec<_> = list(&answer[3]).iter().map(text).collect();
    let polynomial = |f: &Value| {
        let term = |(k, c)| format!("({})*{}^{k}", text(c), names[names.len() - 1]);
        list(&f[1]).iter().enumerate().map(term).collect::<Vec<_>>().join("+")
    };
    let [f, denominator, coordinates] = list(&answer[5][1]) else { panic!("{answer}") };
    let equation = |(name, x): (&String, &Value)| {
        let constant = x.get(1).map_or("1".into(), text);
        format!(", {constant}*{name}*({})+{}", polynomial(denominator), polynomial(&x[0]))
    };
    let ours = polynomial(f) + &zip(&names, list(coordinates)).map(equation).collect::<String>();
    let form = zip(&names, list(&answer[4])).map(|(name, c)| format!("+({})*{name}", text(c)));
    let form = if names.join(",") == variables {
        "0".into()
    } else {
        format!("0{}", form.collect::<String>())
    };
    format!(
        "ring r = {characteristic}, ({}), dp; ideal given = {equations}, {form}; ideal ours = {ours};
         ideal theirs = std(radical(given)); ours = std(ours);
         size(reduce(ours, theirs)) + size(reduce(theirs, ours)) == 0 && vdim(std(given)) == {}; kill r;\n",
        names.join(","),
        text(&answer[2])
    )
}

#[test]
fn parametrizations_give_the_radical_that_singular_finds() {
    let mut cases = vec![
        (2, "x^2+x+1, y^2+x, z^2+x*y".to_owned()),
        (3, "x^3-1, y-x, z^2+1".into()),
        (7, "x^2-y, y^2-3, z-1".into()),
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for characteristic in [0, 32003, 1_073_741_827] {
        let fixed = ["x^2, y^2, z^2", "x*(x-1), y*(y*x+1-x), y^2, z", "x^2-1, y^2-1, z^3-z"];
        cases.extend(fixed.map(|equations| (characteristic, equations.into())));
        // Triangular systems with repeated and shared factors.
        for _ in 0..6 {
            let mut factor = |lead: &str, lower: &str| {
                let (a, b, power) = (random.i32(-1..=1), random.i32(-1..=2), random.u32(1..=2));
                format!("({lead}+({a})*{lower}+({b}))^{power}")
            };
            let [a, b, c, d, e] =
                [("x", "0"), ("x^2", "x"), ("y", "x"), ("y", "x^2"), ("z", "x*y")]
                    .map(|(lead, lower)| factor(lead, lower));
            cases.push((characteristic, format!("{a}*{b}, {c}*{d}, {e}")));
        }
    }
    let scripts =
        cases.iter().map(|(p, equations)| comparison_with_radical("x,y,z", *p, equations));
    let scratch = Scratch::new();
    scratch
        .write("check.sing", format!("LIB \"primdec.lib\";\n{}quit;", scripts.collect::<String>()));
    let verdicts = scratch.peer("Singular", &["-q", "check.sing"]);
    assert_eq!(verdicts.lines().count(), cases.len(), "{verdicts}");
    zip(verdicts.lines(), &cases).for_each(|(verdict, case)| assert_eq!(verdict, "1", "{case:?}"));
}

#[test]
fn saturations_and_normal_forms_have_the_text_of_msolve() {
    let saturated = "x,y,z\n1073741827\nx*y-x,\nx*z^2-2*x,\nx^2-3*x,\nx\n";
    let reduced = "x,y\n65521\nx^2-y,\ny^2-3,\nx^5+y,\nx^2-y,\n2*x^4,\nx^100*y^90\n";
    let saturations = ["-S -g 2", "-S -g 1", "-S -g 2 -n 2"].map(|flags| (saturated, flags));
    for (input, flags) in saturations.into_iter().chain([(reduced, "-n 4"), (reduced, "-n 4 -i 1")])
    {
        let [ours, theirs] = both(input, flags);
        assert_eq!(ours, theirs, "{flags}");
    }
    // msolve neither saturates over the rationals nor solves what is left.
    let left = boxes(&ours("x,y\n0\nx*(y-1),\nx*(2*x-3),\nx\n", "-S"));
    assert!(left.len() == 1 && meet(&left[0], &[(3, 2), (1, 1)].map(|x| [x.into(), x.into()])));
}

#[test]
fn truncated_bases_have_the_text_of_msolve() {
    for characteristic in [0, 65521] {
        let input = format!("x,y,z\n{characteristic}\nx^2+2*y-3*z,\ny^2-x*z+1,\nz^2-x*y-7\n");
        for flags in [
            "-g 2 -N 1",
            "-g 2 -N 3",
            "-g 2 -N 99",
            "-g 2 -N 0",
            "-g 1 -N 2",
            "-e 1 -g 2 -N 2",
            "-P 2 -N 1",
        ] {
            let [ours, theirs] = both(&input, flags);
            assert_eq!(ours, theirs, "{flags} in characteristic {characteristic}");
        }
    }
}

#[test]
fn what_is_not_done_is_refused_by_name() {
    let scratch = Scratch::new();
    scratch.write("in.ms", "x,y\n7\nx^2-x,\ny^2-y\n");
    scratch.write("rational.ms", "x\n0\nx^2,\nx\n");
    scratch.write("tiny.ms", "x,y\n2\nx^2+x,\ny^2+y\n");
    scratch.refuses("msolve -f in.ms -C", 2, "-C (colon ideals)");
    scratch.refuses("msolve -f in.ms -F file", 2, "-F (binary");
    scratch.refuses("msolve -f in.ms -r 0", 2, "-r (unreduced");
    scratch.refuses("msolve -f in.ms -n 3", 2, "-n takes the last 3");
    scratch.refuses("msolve -f rational.ms -n 1", 2, "prime characteristic");
    scratch.refuses("msolve -f tiny.ms", 1, "too small");
    scratch.refuses("msolve -p 5", 2, "--file");
    assert_eq!(scratch.run("gb -f in.ms -c 0 -d 4 -m 9 -s 12 -r 1"), scratch.run("gb -f in.ms"));
}

#[cfg(unix)]
#[test]
fn the_program_answers_to_the_name_msolve() {
    let scratch = Scratch::new();
    scratch.write("in.ms", "x,y\n0\nx*y\n");
    let link = scratch.path("msolve");
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_eliminant"), &link).unwrap();
    assert_eq!(scratch.peer(link.to_str().unwrap(), &["-f", "in.ms"]), "[1, 2, -1, []]:\n");
    assert_eq!(scratch.peer(link.to_str().unwrap(), &["-V"]), scratch.peer("msolve", &["-V"]));
    // Sage compares these bytes.
    for help in [scratch.peer(link.to_str().unwrap(), &["-h"]), scratch.run("msolve --help")] {
        assert_eq!(&help[..45], "\nmsolve library for polynomial system solving");
        assert!(
            help.lines().nth(2).unwrap().starts_with("This is eliminant")
                && help.contains("--file")
        );
    }
    // Without a desktop, the program starts anew before it loads a driver.
    let unset = "-u XDG_RUNTIME_DIR -u NODEVICE_SELECT ./msolve -f in.ms -g 2 --backend gpu";
    assert!(scratch.peer("env", &Vec::from_iter(unset.split(' '))).ends_with("[x*y]:\n"));
}

#[test]
fn large_systems_have_their_known_counts() {
    let scratch = Scratch::new();
    let answers = std::fs::read_to_string(repository("tests/solving/answers.json")).unwrap();
    let answers: Value = serde_json::from_str(&answers).unwrap();
    for name in ["root-1000", "trinomials-32", "quadrics-8", "curves-20", "katsura-9"] {
        let found = scratch.json(&format!("solve @tests/solving/{name}.ms"));
        let counts = json!({ "complex": found["complex"], "real": found["real"] });
        assert_eq!(counts, answers[format!("{name}.ms")], "{name}");
    }
    // No variable separates these, and each has multiplicity 4.
    scratch.write("grid.ms", "x,y\n0\n(x^9-2*x)^2,\n(y^8-3)^2\n");
    let found = scratch.json("solve grid.ms");
    assert_eq!(json!([found["complex"], found["real"], found["positive"]]), json!([72, 6, 1]));
    assert!(found["notes"][0].as_str().unwrap().contains("288 with multiplicity"));
}
