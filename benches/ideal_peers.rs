//! Finds invariants beside Singular's elimination and 4ti2's Markov bases, and bases with parameters
//! beside Singular's `std` and `slimgb`.
//!
//! `cargo bench --bench ideal_peers -- [sSECONDS] [invariants] [grevlex] [lex] [NAME]..`
//!
//! The names are those of inputs in `tests/cases/invariants` and `tests/cases/parametric`. The peers,
//! GNU time and `timeout` must be on PATH. Each program is stopped after 60 s by default.

#[allow(dead_code, reason = "it reports no memory")]
mod processes;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use eliminant::Problem;
use eliminant::internal::peer_inputs;
use processes::{ELIMINANT, Measurement, Result, Words, fastest, geometric_mean};
use serde_json::{Value, json};

const PARTS: [&str; 3] = ["invariants", "grevlex", "lex"];

fn main() -> ExitCode {
    Words::run(benchmark)
}

struct Bench {
    scratch: tempfile::TempDir,
    seconds: u32,
}

fn benchmark(words: &Words) -> Result<()> {
    let bench = Bench { scratch: tempfile::tempdir()?, seconds: words.values('s', &[60])[0] };
    let (parts, names): (Vec<_>, Vec<_>) =
        words.names(&['s']).into_iter().partition(|name| PARTS.contains(name));
    let mut ratios = Vec::new();
    for part in if parts.is_empty() { &PARTS[..] } else { &parts } {
        let (folder, peers) = match *part {
            "invariants" => ("invariants", ["Singular", "4ti2"]),
            _ => ("parametric", ["std", "slimgb"]),
        };
        println!("{part:22}{:>9}{:>10}{:>10}", "seconds", peers[0], peers[1]);
        let entries = fs::read_dir(Path::new("tests/cases").join(folder))?;
        let mut inputs =
            entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<PathBuf>>>()?;
        inputs.sort();
        for input in inputs.iter().filter(|path| path.extension().is_some_and(|end| end == "toml"))
        {
            let name = input.file_stem().unwrap_or_default().to_string_lossy();
            if !(names.is_empty() || names.contains(&&*name)) {
                continue;
            }
            let text = fs::read_to_string(input)?;
            bench.write("input.toml", &text)?;
            let times = if *part == "invariants" {
                bench.invariants(&name, &text)
            } else {
                bench.basis(part, &text)
            };
            let times = times.map_err(|error| format!("{name}: {error}"))?;
            let [ours, first, second] =
                times.map(|time| time.map_or("-".into(), |time| format!("{time:.3}")));
            println!("{name:22}{ours:>9}{first:>10}{second:>10}");
            let best = times[1..].iter().flatten().copied().reduce(f64::min);
            ratios.extend(best.zip(times[0]).map(|(best, ours)| best / ours));
        }
    }
    println!(
        "times faster where a peer ends, in the geometric mean: {:.1}",
        geometric_mean(&ratios)
    );
    Ok(())
}

impl Bench {
    fn write(&self, name: &str, text: &str) -> Result<()> {
        Ok(fs::write(self.scratch.path().join(name), text)?)
    }

    fn timed(&self, command: &str) -> Option<Measurement> {
        fastest(1, "timeout", &format!("{} {command}", self.seconds), self.scratch.path()).ok()
    }

    fn invariants(&self, name: &str, text: &str) -> Result<[Option<f64>; 3]> {
        let answers: Value =
            serde_json::from_str(&fs::read_to_string("tests/cases/invariants/answers.json")?)?;
        let degree =
            answers[format!("{name}.toml")]["degree"].as_u64().ok_or("no degree is listed")?;
        let arguments = format!("invariants input.toml --degree {degree} --json");
        let ours = fastest(3, ELIMINANT, &arguments, self.scratch.path())?;
        let report: Value = serde_json::from_str(&ours.output)?;
        let compare = |degrees: Vec<u64>| -> Result<()> {
            let mut counts = BTreeMap::<u64, u64>::new();
            degrees
                .into_iter()
                .filter(|&own| own <= degree)
                .for_each(|own| *counts.entry(own).or_default() += 1);
            (json!(counts) == report["generators_by_degree"])
                .then_some(())
                .ok_or("the degrees differ".into())
        };
        let positive =
            |line: &str| line.split_whitespace().filter_map(|word| word.parse::<u64>().ok()).sum();
        let (script, matrix) = peer_inputs(&Problem::parse(text)?)?;
        self.write("peer.sing", &script)?;
        let singular = self.timed("Singular -q peer.sing");
        singular.iter().try_for_each(|run| compare(run.output.lines().map(positive).collect()))?;
        matrix.iter().try_for_each(|matrix| self.write("peer.mat", matrix))?;
        let markov = matrix.and_then(|_| self.timed("4ti2-markov -q peer"));
        if markov.is_some() {
            compare(
                fs::read_to_string(self.scratch.path().join("peer.mar"))?
                    .lines()
                    .skip(1)
                    .map(positive)
                    .collect(),
            )?;
        }
        Ok([Some(ours), singular, markov].map(|run| run.map(|run| run.seconds)))
    }

    /// The comparison is a second run of Singular, which is not timed.
    fn basis(&self, order: &str, text: &str) -> Result<[Option<f64>; 3]> {
        let system: toml::Table = text.parse()?;
        let list = |key: &str| system[key].to_string().replace(['"', '[', ']'], "");
        let ours = self.timed(&format!("{ELIMINANT} gb -f input.toml --order {order} -t 1"));
        let start = format!(
            "ring the_ring = (0, {}), ({}), {}; option(redSB); ideal given = {};",
            list("parameters"),
            list("variables"),
            if order == "lex" { "lp" } else { "dp" },
            list("equations")
        );
        let mut times = [ours.as_ref().map(|run| run.seconds), None, None];
        for (time, method) in times[1..].iter_mut().zip(["std", "slimgb"]) {
            self.write(
                "peer.sing",
                &format!(
                    "{start} ideal found = {method}(given); write(\":w found\", found); quit;"
                ),
            )?;
            *time = self.timed("Singular -q peer.sing").map(|run| run.seconds);
            let Some((_, elements)) = ours
                .as_ref()
                .filter(|_| time.is_some())
                .and_then(|run| run.output.rsplit_once('['))
            else {
                continue;
            };
            let sorted = |ideal: &str| format!("matrix(sort(simplify(ideal({ideal}), 3))[1])");
            let theirs = fs::read_to_string(self.scratch.path().join("found"))?;
            let (ours, theirs) =
                (sorted(elements.trim_end_matches([']', ':', '\n'])), sorted(&theirs));
            self.write(
                "peer.sing",
                &format!("LIB \"general.lib\"; {start} {ours} == {theirs}; quit;"),
            )?;
            if self.timed("Singular -q peer.sing").is_some_and(|run| run.output.trim() != "1") {
                return Err(format!("the basis differs from that of {method}").into());
            }
        }
        Ok(times)
    }
}
