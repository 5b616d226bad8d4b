//! Counts the models of tests/cases/many on several seeds, and follows the same paths as PHCpack.
//!
//! `cargo bench --bench path_peers -- [xSEEDS] [NAME..]`
//!
//! `phc` and GNU time must be on PATH. With names, only those models are counted.

#[allow(dead_code, reason = "it has no means")]
mod processes;

use std::fs;
use std::path::Path;
use std::process::ExitCode;

use processes::{ELIMINANT, Result, Words, fastest};
use serde_json::Value;

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/many");

/// The data vectors over which our time is shared.
const ROWS: usize = 20;

fn main() -> ExitCode {
    Words::run(benchmark)
}

fn benchmark(words: &Words) -> Result<()> {
    let (scratch, names) = (tempfile::tempdir()?, words.names(&['x']));
    let answers: serde_json::Map<_, _> =
        serde_json::from_str(&fs::read_to_string(format!("{CASES}/answers.json"))?)?;
    println!("{:24}{:>8}{:>10}{:>10}{:>7}", "", "points", "median", "longest", "MB");
    for (name, answer) in answers
        .iter()
        .filter(|(name, _)| names.is_empty() || names.iter().any(|one| name.starts_with(one)))
    {
        let (mut times, mut megabytes) = (Vec::new(), 0.0f64);
        for seed in 0..words.values('x', &[1])[0] {
            let run = fastest(
                1,
                ELIMINANT,
                &format!("ml-degree {CASES}/{name} -q --seed {seed}"),
                scratch.path(),
            )?;
            if run.output.trim().parse::<u64>()? != answer["ml_degree"] {
                return Err(format!(
                    "{name} has {} points with the seed {seed}",
                    run.output.trim()
                )
                .into());
            }
            times.push(run.seconds);
            megabytes = megabytes.max(run.megabytes);
        }
        times.sort_by(f64::total_cmp);
        println!(
            "{name:24}{:>8}{:10.2}{:10.2}{megabytes:7.0}",
            answer["ml_degree"].to_string(),
            times[times.len() / 2],
            times[times.len() - 1]
        );
    }
    if names.is_empty() || names == ["phc"] {
        println!(
            "\n{:24}{:>8}{:>12}{:>12}{:>8}",
            "one thread", "paths", "ours / s", "phc / s", "ratio"
        );
        for (name, factors) in [("scattering-9", scattering(6)), ("three quartics", quartics())] {
            beside_phc(name, &factors, scratch.path())?;
        }
    }
    Ok(())
}

/// The number of unknowns, and each factor of a likelihood with its derivatives.
type Factors = (usize, Vec<(String, Vec<String>)>);

fn scattering(size: usize) -> Factors {
    let slopes =
        |signs: &[(usize, i32)]| {
            Vec::from_iter((0..size).map(|k| {
                signs.iter().find(|(j, _)| *j == k).map_or(0, |(_, sign)| *sign).to_string()
            }))
        };
    let ends = (0..size)
        .flat_map(|i| [format!("x{i}"), format!("x{i} - 1")].map(|f| (f, slopes(&[(i, 1)]))));
    let pairs = (0..size)
        .flat_map(|j| (0..j).map(move |i| (i, j)))
        .map(|(i, j)| (format!("x{j} - x{i}"), slopes(&[(j, 1), (i, -1)])));
    (size, ends.chain(pairs).collect())
}

fn quartics() -> Factors {
    let quartic = |[a, b, c]: [i32; 3]| {
        let slopes = [
            format!("4*x0^3 + {b}*x1*x2"),
            format!("{}*x1^3 + {b}*x0*x2", 4 * a),
            format!("{}*x2^3 + {b}*x0*x1", 4 * c),
        ];
        (format!("x0^4 + {a}*x1^4 + {c}*x2^4 + {b}*x0*x1*x2 - {}", a + 1), slopes.to_vec())
    };
    let axis =
        |i: usize| (format!("x{i}"), Vec::from_iter((0..3).map(|k| u8::from(k == i).to_string())));
    (3, (0..3).map(axis).chain([[2, 1, 3], [5, 3, 1], [1, 7, 4]].map(quartic)).collect())
}

/// Both get the polynomials z_i f_i - u_i and sum z_i grad f_i, and go from the solutions for some data to those for others.
fn beside_phc(name: &str, (size, factors): &Factors, directory: &Path) -> Result<()> {
    let (count, mut random) = (factors.len(), fastrand::Rng::with_seed(1));
    let equations = |data: &[String]| {
        let inverses = factors
            .iter()
            .zip(data)
            .enumerate()
            .map(|(i, ((f, _), u))| format!("({f})*z{i} - {u}"));
        let slope = |k: usize| {
            let terms = factors.iter().enumerate().filter(|(_, (_, slopes))| slopes[k] != "0");
            Vec::from_iter(terms.map(|(i, (_, slopes))| format!("({})*z{i}", slopes[k])))
                .join(" + ")
        };
        Vec::from_iter(inverses.chain((0..*size).map(slope)))
    };
    let named =
        |letter: char, count: usize| Vec::from_iter((0..count).map(|i| format!("{letter}{i}")));
    let (unknowns, data) = ([named('x', *size), named('z', count)].concat(), named('u', count));
    let write = |file: &str, text: String| fs::write(directory.join(file), text);
    write(
        "in.toml",
        format!(
            "variables = {unknowns:?}\nparameters = {data:?}\nequations = {:?}",
            equations(&data)
        ),
    )?;
    let rows = Vec::from_iter(
        (0..=ROWS)
            .map(|_| Vec::from_iter((0..count).map(|_| format!("{:.4}", 0.5 + random.f64())))),
    );
    write("rows.csv", rows[1..].iter().map(|row| row.join(",") + "\n").collect())?;

    let solve = |runs, more: &str| {
        fastest(
            runs,
            ELIMINANT,
            &format!("solve in.toml --method numerical --threads 1 --work-dir points -q {more}"),
            directory,
        )
    };
    let first: Value = serde_json::from_str(
        &solve(1, &format!("--complex --json --data {}", rows[0].join(",")))?.output,
    )?;
    let paths = first["complex"].as_u64().ok_or("no count")? as usize;
    let ours = solve(3, "--data rows.csv")?;
    if ours.output.contains("lost") {
        return Err(format!("{name} lost paths").into());
    }

    let system = |row: &[String]| format!("{}\n{};\n", unknowns.len(), equations(row).join(";\n"));
    let mut start = system(&rows[0])
        + &format!("\nTHE SOLUTIONS :\n{paths} {}\n{}\n", unknowns.len(), "=".repeat(60));
    let points = ["points", "non_real_points"]
        .into_iter()
        .flat_map(|key| first[key].as_array().into_iter().flatten());
    for (number, point) in (1..).zip(points) {
        start += &format!("solution {number} :\nt : 0.0 0.0\nm : 1\nthe solution for t :\n");
        for (unknown, z) in
            unknowns.iter().zip(point["coordinates"].as_array().ok_or("no coordinates")?)
        {
            let [real, imaginary] =
                [z.as_f64().or(z[0].as_f64()), z[1].as_f64()].map(Option::unwrap_or_default);
            start += &format!(" {unknown} : {real:.15E} {imaginary:.15E}\n");
        }
        start += "== err : 0.0 = rco : 1.0 = res : 0.0 ==\n";
    }
    write("start", start)?;
    write("target", system(&rows[1]))?;
    write(
        "phc.sh",
        "rm -f ends; printf 'n\\nstart\\n0\\n0\\n0\\n' | phc -p -0 target ends >menus".into(),
    )?;
    let theirs = fastest(1, "sh", "phc.sh", directory)?;
    let ends = fs::read_to_string(directory.join("ends"))?;
    let regular = ends
        .lines()
        .filter_map(|line| line.strip_prefix("Number of regular solutions"))
        .next_back();
    let regular: usize =
        regular.ok_or("phc gave no summary")?.trim_matches([' ', ':', '.']).parse()?;
    if 10 * regular < 9 * paths {
        return Err(format!("phc reached {regular} of {paths} solutions").into());
    }
    let rates = [(ROWS * paths) as f64 / ours.seconds, paths as f64 / theirs.seconds];
    println!("{name:24}{paths:8}{:12.0}{:12.0}{:8.1}", rates[0], rates[1], rates[0] / rates[1]);
    Ok(())
}
