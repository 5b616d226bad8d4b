//! Fits log-linear models of all pairs beside R's `loglin` and `glm`, and large Gaussian graphs.
//!
//! `cargo bench --bench fit_peers -- [sSECONDS]`
//!
//! `Rscript`, GNU time and `timeout` must be on PATH. R's times are of the fit alone, as is our `call`.
//! Our `process` also reads the files and prints. R is stopped after 120 s by default.

#[allow(dead_code, reason = "it has no names and no means")]
mod processes;

use std::fs;
use std::process::ExitCode;
use std::time::Instant;

use eliminant::{Options, Problem, Rational, estimate};
use processes::{ELIMINANT, Result, Words, fastest};
use serde_json::Value;

const TABLES: [&[usize]; 7] =
    [&[4, 2, 2, 2], &[10; 3], &[4; 5], &[2; 10], &[10; 4], &[10; 5], &[2; 17]];

/// Each leaves its deviance in `found`. R's first factor runs fastest, and all pairs are alike to it.
const FITS: [&str; 2] = [
    "found <- loglin(counts, combn(length(dim(counts)), 2, simplify = FALSE), eps = 1e-6, iter = 1000, print = FALSE)$lrt",
    "found <- glm(Freq ~ .^2, family = poisson, data = cells)$deviance",
];

fn main() -> ExitCode {
    Words::run(benchmark)
}

fn benchmark(words: &Words) -> Result<()> {
    let (scratch, seconds, mut random) =
        (tempfile::tempdir()?, words.values('s', &[120])[0], fastrand::Rng::with_seed(1));
    let write = |name: &str, text: String| fs::write(scratch.path().join(name), text);
    let ours = |name: String| -> Result<Value> {
        let run =
            fastest(3, ELIMINANT, "estimate model.toml --data data.csv --json -q", scratch.path())?;
        let fit: Value = serde_json::from_str(&run.output)?;
        print!(
            "{name:28}{:>11}{:9.3}{:7.0}",
            fit["dimension"].to_string(),
            run.seconds,
            run.megabytes
        );
        if fit["certain"] == true { Ok(fit) } else { Err("the estimate is not certain".into()) }
    };
    println!(
        "{:28}{:>11}{:>9}{:>7}{:>9}{:>9}{:>9}",
        "", "parameters", "process", "MB", "call", "loglin", "glm"
    );
    for levels in TABLES {
        let (size, factors) = (levels.iter().product::<usize>(), levels.len());
        let pairs = Vec::from_iter((1..=factors).flat_map(|i| (1..i).map(move |j| [j, i])));
        let model = format!("levels = {levels:?}\nmargins = {pairs:?}");
        write("model.toml", model.clone())?;
        let counts = Vec::from_iter(
            (0..size).map(|_| Rational::from((-20.0 * (1.0 - random.f64()).ln()) as u32)),
        );
        write("data.csv", Vec::from_iter(counts.iter().map(Rational::to_string)).join(",") + "\n")?;
        let deviance = ours(format!("{size} cells, {factors} factors"))?["deviance"]
            .as_f64()
            .ok_or("no deviance")?;
        let (model, mut call) = (Problem::parse(&model)?, f64::INFINITY);
        for _ in 0..3 {
            let start = Instant::now();
            estimate(&model, &counts, None, 16, &Options::default())?;
            call = call.min(start.elapsed().as_secs_f64());
        }
        print!("{call:9.3}");
        let sides = Vec::from_iter(levels.iter().rev().map(usize::to_string)).join(",");
        for fit in FITS {
            write(
                "peer.R",
                format!(
                    "counts <- as.table(array(scan('data.csv', sep = ',', quiet = TRUE), c({sides})))\n\
                 cells <- as.data.frame(counts); start <- Sys.time(); {fit}\n\
                 cat(as.numeric(Sys.time() - start, units = 'secs'), format(found, digits = 15))"
                ),
            )?;
            let Ok(run) = fastest(
                if size < 20_000 { 3 } else { 1 },
                "timeout",
                &format!("{seconds} Rscript peer.R"),
                scratch.path(),
            ) else {
                print!("{:>9}", "-");
                continue;
            };
            let (time, theirs) = run.output.split_once(' ').ok_or("R printed no deviance")?;
            if (theirs.parse::<f64>()? / deviance - 1.0).abs() > 1e-8 {
                return Err(format!("R has the deviance {theirs}, and we have {deviance}").into());
            }
            print!("{:9.3}", time.parse::<f64>()?);
        }
        println!();
    }
    for (name, density) in [("a cycle", 0.0), ("half of all edges", 0.5)] {
        let mut edges = Vec::from_iter((1..=100).flat_map(|i| (1..i).map(move |j| [j, i])));
        edges.retain(|[j, i]| [1, 99].contains(&(i - j)) || random.f64() < density);
        write("model.toml", format!("graph = {edges:?}"))?;
        let mut row = |_| {
            let shared = random.f64();
            Vec::from_iter((0..100).map(|_| format!("{:.3}", shared + random.f64()))).join(",")
                + "\n"
        };
        write("data.csv", (0..300).map(&mut row).collect())?;
        ours(format!("100 rows, {name}"))?;
        println!();
    }
    Ok(())
}
