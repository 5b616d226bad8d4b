//! `solve` and `plot`, against the reference values and against msolve.

use eliminant::internal::msolve_input;
use eliminant::{Problem, Rational};
use serde_json::{Value, json};

use crate::support::{Scratch, reference, repository};

#[test]
fn every_reference_sample_has_its_counts_and_likelihood() {
    let scratch = Scratch::new();
    let built_in = "model1 model2 model3 model4 model5 model6 model7 model8 model9 die coin";
    let files = "affine hardy-weinberg no-three-way not-separating prime-coefficients reducible \
                 two-link-arm";
    let inputs = (built_in.split(' ').map(|name| (name, name.to_owned())))
        .chain(files.split(' ').map(|name| (name, format!("@tests/reference/{name}.toml"))));
    for (name, input) in inputs {
        let reference = reference(name);
        let samples = reference["samples"].as_array().unwrap();
        let rows: Vec<_> = samples.iter().map(|sample| sample["data"].to_string()).collect();
        scratch.write("data.csv", rows.join("\n"));
        let answers = scratch.json(&format!("solve {input} --data data.csv"));
        for (index, sample) in samples.iter().enumerate() {
            let answer = &answers[index];
            for key in ["complex", "real", "positive"] {
                assert_eq!(answer[key], sample[key], "{name}, sample {index}: {key}");
            }
            match [answer, sample].map(|object| object["max_log_likelihood"].as_f64()) {
                [Some(found), Some(expected)] => assert!((found - expected).abs() < 1e-7, "{name}"),
                [found, expected] => {
                    assert!(found == expected && answer["mle"].is_null(), "{name}")
                }
            }
        }
    }
}

/// The last `variables` coordinates of each real solution.
fn msolve_points(scratch: &Scratch, equations: &str, variables: usize) -> Vec<Vec<f64>> {
    scratch.write("equations.ms", equations);
    let output = scratch.peer("msolve", &["-f", "equations.ms"]);
    let dyadic = |text: &str| {
        let (numerator, exponent) = text.split_once("/2^").unwrap_or((text, "0"));
        (numerator.parse::<Rational>().unwrap() >> exponent.parse::<u32>().unwrap()).to_f64()
    };
    let output: String = output.split_whitespace().collect();
    let boxes = output.strip_prefix("[0,[1,").expect("finitely many solutions").split("]],");
    let point = |text: &str| {
        let ends = text.split(['[', ']', ',', ':']).filter(|end| !end.is_empty());
        let coordinates: Vec<f64> = ends.step_by(2).map(dyadic).collect();
        Some(coordinates[coordinates.len().checked_sub(variables)?..].to_vec())
    };
    boxes.filter_map(point).collect()
}

#[test]
fn real_points_are_those_of_msolve() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(1));
    let matrices = repository("tests/reference/rank-two-3x4.toml");
    for input in ["model1", "model4", "model5", "model7", "model8", "model9", &matrices] {
        let model = Problem::load(input).unwrap();
        // One count is zero.
        let count = |index| if index == 1 { 0 } else { random.u32(1..1000) };
        let data: Vec<Rational> = (0..model.variables().len()).map(count).map(Into::into).collect();
        let expected = msolve_points(&scratch, &msolve_input(&model, &data).unwrap(), data.len());
        let listed: Vec<_> = data.iter().map(Rational::to_string).collect();
        let input = input.replace(&repository(""), "@");
        let answer = scratch.json(&format!("solve {input} --data {}", listed.join(" ")));
        assert_eq!(answer["real"], expected.len(), "{input}");
        for point in &expected {
            let is_close = |found: &Value| {
                let error =
                    |(k, x): (usize, &f64)| (found["coordinates"][k].as_f64().unwrap() - x).abs();
                point.iter().enumerate().map(error).sum::<f64>() < 1e-9
            };
            assert!(
                answer["points"].as_array().unwrap().iter().any(is_close),
                "{input}: {point:?}"
            );
        }
    }
}

#[test]
fn the_text_depends_on_no_seed() {
    let solve = |flags| Scratch::new().run(&format!("solve model4 --data 1,1,1,1,1,1 {flags}"));
    let text = solve("--seed 1");
    assert_eq!(text, solve("--seed 2 --threads 1"));
    assert!(text.starts_with("critical points: 6 complex, 6 real, 6 positive\n"));
}

#[test]
fn many_rows_give_a_table_in_which_special_rows_say_so() {
    let scratch = Scratch::new();
    scratch.write("model.toml", "probabilities = 'a b c'\ninvariants = 'b^2 = 4 a c'");
    scratch.write("data.csv", "site,c,b,a\nnorth,3,2,1\nsouth,0,0,0\n");
    assert_eq!(
        scratch.run("solve model.toml --data data.csv --digits 3"),
        "site,u_a,u_b,u_c,complex,real,positive,max_log_likelihood,a,b,c,notes,certain\n\
         north,1,2,3,1,1,1,-6.25,0.111,0.444,0.444,,true\n\
         south,0,0,0,,,,,,,,these data are special: they have infinitely many complex critical points,\n"
    );
    scratch.refuses("solve model.toml --data 0,0,0", 2, "infinitely many");
    scratch.refuses("solve model.toml", 2, "--data must give u_a, u_b, u_c");
}

#[test]
fn msolve_files_are_solved_with_or_without_parameters() {
    let scratch = Scratch::new();
    scratch.write("root.ms", "x,a\n0\nx^2+a\n");
    let root = "1.41421356237309504880168872421";
    assert!(
        scratch.run("solve root.ms --parameters a --data -2 --digits 30 --json").contains(root)
    );
    scratch.write("plain.ms", "x,y\n0\nx^2-2,\ny^3-x\n");
    let answer = scratch.json("solve plain.ms");
    assert_eq!(json!([answer["complex"], answer["real"], answer["positive"]]), json!([6, 2, 1]));
}

#[test]
fn pictures_keep_the_users_text_as_text() {
    let scratch = Scratch::new();
    let system = "title = \"<b> & \\u0001\"\nvariables = 'x'\nparameters = 'a b c'\nequations = 'c x^2 + a x + b'";
    scratch.write("quadratic.toml", system);
    let plot = "plot quadratic.toml -x a=-2:2 -y b=0:1 --data c=1 --resolution 100";
    let report = scratch.json(&format!("{plot} -o picture.svg"));
    // A third of the rectangle lies under the parabola b = a^2 / 4.
    assert_eq!(report["counts"][1]["count"], 2);
    assert!((report["counts"][1]["share"].as_f64().unwrap() - 1.0 / 3.0).abs() < 0.01);
    let picture = scratch.read("picture.svg");
    assert!(picture.contains("&lt;b&gt; &amp;") && !picture.contains('\u{1}'));

    scratch.run(&format!("{plot} -o picture.png"));
    let file = std::io::Cursor::new(std::fs::read(scratch.path("picture.png")).unwrap());
    assert_eq!(png::Decoder::new(file).read_info().unwrap().info().size(), (1600, 1320));

    scratch.refuses(&format!("{plot} -o picture.gif"), 2, ".svg or .png");
    scratch.refuses("plot die -x u1=3:1 -o picture.svg", 2, "from low to high");
    scratch.refuses("plot die -x u1 -y p1 -o picture.svg", 2, "both axes are u1");
}

#[test]
fn rows_of_many_chunks_keep_their_order_and_their_gaps() {
    let scratch = Scratch::new();
    scratch.write("model.toml", "probabilities = 'a b c'\ninvariants = 'b^2 = 4 a c'");
    let middle = |row: usize| if row % 7 == 3 { "NA".into() } else { row.to_string() };
    let rows: String = (1..=600).map(|row| format!("@{row},5,{},9\n", middle(row))).collect();
    scratch.write("data.csv", format!("sample,a,b,c\n{rows}"));
    let table = scratch.run("solve model.toml --data data.csv --threads 2");
    assert_eq!(table.lines().count(), 601);
    for (row, line) in table.lines().enumerate().skip(1) {
        let cells: Vec<_> = line.split(',').collect();
        assert_eq!(cells[0], format!("'@{row}"));
        // The first probability is the square of the allele frequency.
        let frequency = (10 + row) as f64 / (28 + 2 * row) as f64;
        match cells[8].parse::<f64>() {
            Ok(first) => assert!((first - frequency * frequency).abs() < 1e-14, "{line}"),
            Err(_) => assert!(row % 7 == 3 && line.contains("missing"), "{line}"),
        }
    }
}

#[test]
fn complex_solutions_solve_the_equations() {
    let scratch = Scratch::new();
    scratch.write("small.ms", "x,y,z\n0\nx^2+4,\ny-1,\nz\n");
    assert_eq!(
        scratch.run("solve small.ms --complex --digits 3"),
        "solutions: 2 complex, 0 real, 0 positive\n\n\
         point 1: not real\n  x   0 - 2.00 i\n  y   1.00 + 0 i\n  z   0 + 0 i\n\n\
         point 2: not real\n  x   0 + 2.00 i\n  y   1.00 + 0 i\n  z   0 + 0 i\n"
    );
    scratch.write("curves.ms", "x,y\n0\nx^9-y-1,\ny^8-x-2\n");
    let answer = scratch.json("solve curves.ms --complex");
    let points = answer["non_real_points"].as_array().unwrap();
    assert_eq!(json!(72 - points.len()), answer["real"]);
    for (index, point) in points.iter().enumerate() {
        assert!(!points[..index].contains(point));
        let [x, y]: [[f64; 2]; 2] = serde_json::from_value(point["coordinates"].clone()).unwrap();
        for ([a, b], power, image) in [(x, 9, [y[0] + 1.0, y[1]]), (y, 8, [x[0] + 2.0, x[1]])] {
            let [c, d] = (0..power).fold([1.0, 0.0], |[c, d], _| [a * c - b * d, a * d + b * c]);
            assert!((c - image[0]).hypot(d - image[1]) < 1e-12, "{point}");
        }
    }
}

#[test]
fn the_answer_says_what_is_unusual() {
    let scratch = Scratch::new();
    let errors =
        |arguments| String::from_utf8(scratch.command(arguments).output().unwrap().stderr).unwrap();
    scratch.write("planes.ms", "x,y,z\n0\nx*y,\nx*z\n");
    let message = errors("solve planes.ms");
    assert!(
        message.contains("dimension 2")
            && message.contains("nonzero")
            && !message.contains("special")
    );
    scratch.refuses("solve planes.ms --parameters y,z --data 0,0", 2, "special");
    scratch.write("none.ms", "x,y,z\n0\nx*y,\nx*y-1\n");
    assert_eq!(scratch.json("solve none.ms")["complex"], 0);

    scratch
        .write("close.toml", "variables = 'g h'\nequations = ['(g - 7*h)^2 = h^3', '10^40*h = 1']");
    let text = scratch.run("solve close.toml");
    assert!(
        text.contains("6.99999999999999999999000") && text.contains("7.00000000000000000001000")
    );

    let report = errors("solve close.toml -v --work-dir kept");
    assert!(["ignores --work-dir", "basis:", "lift:", "roots:"].iter().all(|x| report.contains(x)));
}

fn multiplicities(answer: &Value) -> Value {
    answer["points"].as_array().unwrap().iter().map(|point| point["multiplicity"].clone()).collect()
}

#[test]
fn multiplicities_are_shown_for_systems_and_their_rows() {
    let scratch = Scratch::new();
    let text =
        "variables = 'x y'\nparameters = 'a'\nequations = ['x^2 (x - a) (x^2 + 1)^3', 'y (y - x)']";
    scratch.write("fat.toml", text);
    let text = scratch.run("solve fat.toml --data 1 --complex");
    let labels = Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix("point ")));
    assert_eq!(
        labels[..4],
        [
            "1: positive",
            "2: not positive, multiplicity 4",
            "3: not positive",
            "4: not real, multiplicity 3"
        ]
    );
    // So many rows share a tape.
    scratch.write("rows.csv", String::from_iter((0..12).map(|a| format!("{a}\n"))));
    let rows = scratch.json("solve fat.toml --data rows.csv --layout rows");
    assert_eq!(multiplicities(&rows[0]), json!([6]));
    assert!((1..12).all(|row| multiplicities(&rows[row]) == json!([1, 4, 1])));

    let problem = Problem::load(scratch.path("fat.toml")).unwrap();
    let found = eliminant::solve(&problem, &[1.into()], 4, &Default::default()).unwrap();
    assert!(found.real.iter().map(|point| point.multiplicity).eq([1, 4, 1].map(Some)));
}

#[test]
fn multiplicities_of_critical_points_are_those_on_the_model() {
    let scratch = Scratch::new();
    for flags in ["--method exact", "--method numerical"] {
        let answer = scratch.json(&format!("solve model4 --data 10,9,1,21,3,7 {flags}"));
        assert_eq!(multiplicities(&answer), json!(vec![1; 6]));
    }
    // Two choices of labels give each point.
    let answer = scratch.json("solve two-coins --data 1,5,9,4,1");
    assert!(multiplicities(&answer).as_array().unwrap().iter().all(|m| m == 1), "{answer}");
    // For p proportional to (1, 3 t, 25 t^2 / 4), the mean is 9 / 4 where (5 t + 6)^2 = 0.
    let forms = [
        "probabilities = 'a b c'\ninvariants = '25 b^2 = 36 a c'",
        "parameters = 't'\n[parametrization]\na = '1'\nb = '3 t'\nc = '25/4 t^2'",
    ];
    for form in forms {
        scratch.write("conic.toml", form);
        assert_eq!(multiplicities(&scratch.json("solve conic.toml --data=-2,2,8")), json!([2]));
    }
}
