//! What has been released keeps working: the library, the flags, the JSON keys and stored data.
//!
//! Add to this file with each release, and never change what it asserts.

use std::fmt::{Debug, Display};
use std::fs;
use std::path::{Path, PathBuf};

use eliminant::{
    Backend, DataDiscriminant, Discriminant, DiscriminantForm, Eliminant, Error, Format, Method,
    Options, Problem, Rational, Result, data_discriminant, discriminant, eliminate,
};
use serde_json::Value;

use crate::support::{Scratch, repository};

fn is_shareable<T: Clone + Debug + Send + Sync + 'static>(value: &T) -> T {
    value.clone()
}

fn is_choice<T: Copy + Debug + Default + Eq + clap::ValueEnum>(all: &[T]) {
    assert_eq!(all[0], T::default());
    assert!(all.iter().all(|choice| T::value_variants().contains(choice)));
}

#[test]
fn a_program_of_the_first_release_still_runs() -> Result<()> {
    use Format::*;
    let formats = [Text, Expanded, Json, Maple, Macaulay2, Singular, Sage, Mathematica, Latex];
    let forms = [DiscriminantForm::Compact, DiscriminantForm::Factored, DiscriminantForm::Expanded];
    is_choice(&formats);
    is_choice(&forms);
    is_choice(&[Backend::Auto, Backend::Gpu, Backend::Simd, Backend::Scalar]);
    is_choice(&[Method::Structured, Method::Interpolation, Method::Standard]);

    let scratch = Scratch::new();
    let mut options = is_shareable(&Options::default());
    options.variable = Some(String::from("x"));
    options.method = Method::Structured;
    options.backend = Backend::Simd;
    options.devices = Vec::<String>::new();
    options.threads = Some(1usize);
    options.seed = Some(1u64);
    options.work_dir = None::<PathBuf>;
    options.max_memory = Some(1u64 << 30);
    (options.progress, options.verbose) = (false, false);

    let text = "title = 'A'\nvariables = 'x'\nparameters = 'p, q'\nequations = ['x^2 + p x + q']";
    let problem = is_shareable(&Problem::parse(text)?);
    let names: [&[String]; 2] = [problem.variables(), problem.parameters()];
    assert_eq!((names.concat().join(" "), problem.title()), ("x p q".into(), Some("A")));
    assert_eq!(Problem::load(Path::new("die"))?.variables().len(), 4);
    let (data, file) = ([5, 6].map(Rational::from), scratch.path("result.elim"));
    let shows = |result: &dyn Display, text: &str| assert!(result.to_string().contains(text));

    is_shareable(&eliminate(&problem, &options)?).save(&file)?;
    let eliminant = Eliminant::load(&file)?;
    let (degree, values): (usize, Vec<Rational>) = (eliminant.degree(), eliminant.evaluate(&data)?);
    assert!(degree == 2 && values == [6, 5, 1]);
    shows(&eliminant, "x^2");

    is_shareable(&data_discriminant(&problem, &options)?).save(&file)?;
    let branching = DataDiscriminant::load(&file)?;
    let (degree, value): (u32, Rational) = (branching.degree(), branching.evaluate(&data)?);
    assert!(degree == 2 && value == 1);
    shows(&branching, "p^2 - 4*q");

    for form in forms {
        is_shareable(&discriminant(&eliminant, form, &options)?).save(&file)?;
        let result = Discriminant::load(&file)?;
        let (degree, value): (u32, Rational) = (result.degree()?, result.evaluate(&data)?);
        assert!(degree == 2 && value == 1);
        shows(&result, "discr");
        for format in formats {
            let mut text = Vec::new();
            result.write(format, &mut text)?;
            assert!(format != Expanded || text == b"p^2 - 4*q\n");
            eliminant.write(format, &mut text)?;
            branching.write(format, &mut text)?;
        }
    }

    let error: Error = Eliminant::load(&file).unwrap_err();
    assert!(error.is_bad_input() && !Error::from(std::io::Error::other("")).is_bad_input());
    let boxed: Box<dyn std::error::Error + Send + Sync> = Box::new(error);
    shows(&boxed, "not its eliminant");
    Ok(())
}

#[test]
fn a_program_of_the_second_release_still_runs() -> Result<()> {
    use eliminant::{
        Class, Classification, Monitor, MonomialOrder, Nature, Point, Progress, Solutions,
        Structure, Term, Wall, classify, groebner_basis, ml_degree, solve, solve_all, structure,
        wall,
    };
    let (mut options, monitor) = (Options::default(), is_shareable(&Monitor::default()));
    options.monitor = Some(monitor.clone());
    let conic = vec![Term::new(1, [0, 2, 0]), Term::new(-4, [1, 0, 1])];
    let model = Problem::model(&["a", "b", "c"], std::slice::from_ref(&conic))?;
    let toric = Problem::toric(&[vec![0, 1, 2]])?;
    assert_eq!([ml_degree(&model, &options)?, ml_degree(&toric, &options)?], [1usize, 2]);

    let counts = [1, 2, 1].map(Rational::from);
    let found: Solutions = is_shareable(&solve(&model, &counts, 4u32, &options)?);
    assert_eq!((found.complex, found.real.len(), found.positive()), (1usize, 1, 1usize));
    assert_eq!((&found.doubt, &found.notes), (&None::<String>, &Vec::<String>::new()));
    let Point { coordinates, is_positive, log_likelihood, nature, parameters, .. } =
        found.estimate.unwrap();
    assert!(
        coordinates[1] == (1, 2) && is_positive && log_likelihood.is_some_and(|value| value < 0)
    );
    assert_eq!(
        (nature.map(Nature::name), parameters),
        (Some("maximum"), Vec::<(String, Rational)>::new())
    );
    let kinds = [Nature::Maximum, Nature::Minimum, Nature::Saddle, Nature::Degenerate];
    assert_eq!(kinds.map(Nature::name).join(" "), "maximum minimum saddle degenerate");
    let answers: Vec<Result<Solutions>> =
        solve_all(&model, &[counts.to_vec(), vec![0.into(); 3]], 4, &options)?;
    assert!(answers[0].is_ok() && answers[1].is_err());

    let quadric = vec![Term::new(1, [2, 0, 0]), Term::new(1, [1, 1, 0]), Term::new(1, [0, 0, 1])];
    let system = Problem::system(&["x"], &["p", "q"], &[quadric])?;
    let Structure {
        ml_degree,
        degree,
        data_degree,
        partial_degrees,
        points,
        multiplications,
        memory_bytes,
        ..
    } = structure(&system, &options)?;
    assert_eq!((ml_degree, degree, data_degree, partial_degrees.len()), (2usize, 2usize, 1u32, 3));
    let _: (u64, usize, u64) = (points, multiplications, memory_bytes);
    let Classification { complete, complex, classes, samples, cells, lines, notes, .. } =
        classify(&system, &[("q", 1.into())], None, &options)?;
    assert!(complete && complex == 2usize && samples + cells + lines > 0usize && notes.is_empty());
    let Class { real, positive, witness, local_maxima, frequency, frequency_error, .. } =
        &classes[0];
    assert_eq!((*real, *positive, witness.len(), *local_maxima), (0, 0, 2, None::<usize>));
    assert!(frequency + frequency_error > 0f64);

    let eliminant = eliminate(&system, &options)?;
    let Term { coefficient, exponents, .. } = eliminant.terms(0).next().unwrap()?;
    assert_eq!((coefficient, exponents, eliminant.sum_power(0)), (1.into(), vec![0u32, 1], 0u32));
    let expanded = discriminant(&eliminant, DiscriminantForm::Expanded, &options)?;
    assert_eq!((expanded.terms()?.count(), expanded.linear_forms()), (2, eliminant.linear_forms()));
    for (which, terms) in [(Wall::Jacobian, 2), (Wall::Infinity, 1), (Wall::Zero, 1)] {
        let found = wall(&system, which, &options)?;
        assert_eq!((found.terms().count(), found.linear_forms().len()), (terms, 2));
    }
    for order in [MonomialOrder::Grevlex, MonomialOrder::Lex] {
        assert_eq!(
            groebner_basis(std::slice::from_ref(&conic), order, 0usize, 7u32, &options)?[0].len(),
            2
        );
    }

    let Progress { stage, fraction, .. } = monitor.progress();
    assert!(!stage.is_empty() && fraction.is_none_or(|part: f64| part <= 1.0));
    monitor.cancel();
    assert!(eliminate(&system, &options).unwrap_err().is_cancelled());
    Ok(())
}

/// Names separated by spaces, for each command or command line.
fn released(part: &str) -> Vec<(String, String)> {
    let text = fs::read_to_string(repository("tests/samples/released-interface.json")).unwrap();
    let all: Value = serde_json::from_str(&text).unwrap();
    let entries = all[part].as_object().unwrap().iter();
    entries.map(|(command, names)| (command.clone(), names.as_str().unwrap().into())).collect()
}

#[test]
fn every_released_flag_is_still_offered() {
    let scratch = Scratch::new();
    for (command, flags) in released("flags") {
        let help = scratch.run(&format!("{command} --help"));
        let options = help.lines().map(str::trim).filter(|line| line.starts_with('-'));
        let offered: Vec<_> = options.flat_map(|line| line.split([' ', ',']).take(3)).collect();
        for flag in flags.split(' ') {
            assert!(offered.contains(&flag), "{command} {flag}");
        }
    }
}

fn has_key(value: &Value, path: &[&str]) -> bool {
    match (value, path) {
        (_, []) => true,
        (Value::Array(items), _) => items.iter().any(|item| has_key(item, path)),
        (_, [key, rest @ ..]) => value.get(key).is_some_and(|inner| has_key(inner, rest)),
    }
}

#[test]
fn every_released_json_key_is_still_printed() {
    let scratch = Scratch::new();
    for (command, keys) in released("keys") {
        let report = scratch.json(&command);
        for key in keys.split(' ') {
            assert!(has_key(&report, &Vec::from_iter(key.split('.'))), "`{command}`: {key}");
        }
    }
}

/// The samples of `.elim` files of version 1 are opened in `commands`.
#[test]
fn results_of_format_version_2_still_read() {
    let scratch = Scratch::new();
    // The linear forms are 2, 1 and 1 there, so the eliminant is 2 x^2 + 2 x - 6.
    for (sample, data, value) in [
        ("eliminant", "1,2,3,4,-3,1", "2*x^2 + 2*x - 6"),
        ("compact", "1,2,3,4,-3,1", "52"),
        ("data-discriminant", "1,2,3,4,-3,1", "52"),
        ("wall", "2,3,5,7", "210"),
    ] {
        let file = format!("@tests/samples/version2-{sample}.elim");
        assert_eq!(scratch.run(&format!("eval {file} --data {data}")).trim(), value);
        assert_eq!(scratch.json(&format!("verify {file}"))["verified"], true);
    }
}

#[test]
fn a_result_that_is_stored_by_its_orbits_still_reads() {
    // x - (1 + a + b + c + d + e + f)^16 - a b c d e f, with 720 symmetries.
    let (scratch, file) = (Scratch::new(), "@tests/samples/version4-symmetric.elim");
    assert_eq!(fs::read(repository(&file[1..])).unwrap()[8..12], [4, 0, 0, 0]);
    let value = 9i64.pow(16) + 2 * 3 * -4 * 5;
    assert_eq!(
        scratch.run(&format!("eval {file} --data 1,2,3,-4,5,1")).trim(),
        format!("x - {value}")
    );
    assert_eq!(scratch.json(&format!("verify {file}"))["verified"], true);
    let whole = scratch.run(&format!("eliminate {file} --method interpolation"));
    assert!(scratch.run(&format!("export {file}")) == whole);
}

#[test]
fn work_directories_of_every_released_kind_still_merge() {
    for (sample, primes, command) in [
        ("version1-at-points", 1, "data-discriminant model3"),
        ("version1-on-lines", 1, "data-discriminant model4"),
        ("version1-dense", 1, "eliminate model2"),
        ("version2-sparse", 2, "eliminate merged.elim"),
        ("version2-forms", 2, "eliminate merged.elim"),
        // One job: on the grid, and on its lattice.
        ("version2-lattice", 1, "eliminate merged.elim"),
        ("version3-lattice", 1, "eliminate merged.elim"),
        ("version2-symmetric", 3, "eliminate merged.elim"),
        ("version4-dense", 1, "eliminate model2"),
        ("version4-on-lines", 1, "data-discriminant model4"),
        ("version4-sparse", 2, "eliminate merged.elim"),
        ("version4-lattice", 1, "eliminate merged.elim"),
        ("version4-symmetric", 3, "eliminate merged.elim"),
    ] {
        let scratch = Scratch::new();
        scratch.peer("cp", &["-r", &repository(&format!("tests/samples/{sample}.work")), "job"]);
        scratch.run(&format!("merge --work-dir job --primes {primes} -o merged.elim"));
        assert!(scratch.run("export merged.elim") == scratch.run(command), "{sample}");
    }
}
