//! Factors walls and Euler discriminants, beside another build of eliminant whose whole polynomial
//! Singular then factors. That build gets an Euler discriminant as a wall at infinity.
//!
//! `cargo bench --bench factor_peers -- [sSECONDS] [PATH/TO/OTHER/eliminant] [FILE.toml]..`
//!
//! Singular, GNU time and `timeout` must be on PATH. Each peer is stopped after 60 s by default.

mod processes;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use eliminant::Problem;
use eliminant::internal::euler_system;
use processes::{ELIMINANT, Result, Words, fastest, geometric_mean};
use serde_json::Value;

fn main() -> ExitCode {
    Words::run(benchmark)
}

fn benchmark(words: &Words) -> Result<()> {
    let (limit, names) = (words.values('s', &[60])[0], words.names(&['s']));
    let (files, other): (Vec<_>, Vec<_>) =
        names.into_iter().partition(|name| name.ends_with(".toml"));
    let other = fs::canonicalize(other.first().copied().unwrap_or(ELIMINANT))?;
    let mut inputs = Vec::from_iter(files.into_iter().map(PathBuf::from));
    if inputs.is_empty() {
        for folder in ["factors", "euler"] {
            let entries = fs::read_dir(Path::new("tests/cases").join(folder))?;
            inputs.extend(entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?);
        }
        inputs.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
        inputs.sort();
    }
    let (scratch, mut ratios) = (tempfile::tempdir()?, Vec::new());
    let directory = scratch.path();
    println!(
        "{:20}{:>8}{:>8}{:>9}{:>6}{:>10}{:>10}",
        "input", "factors", "terms", "seconds", "MB", "other", "Singular"
    );
    for input in inputs {
        let text = fs::read_to_string(&input)?;
        let is_euler = text.parse::<toml::Table>()?.contains_key("constants");
        let (ours, theirs, system) = match is_euler {
            true => ("euler-discriminant", "infinity", euler_system(&Problem::parse(&text)?)?),
            false => ("data-discriminant --factor", "jacobian", text.clone()),
        };
        fs::write(directory.join("input.toml"), text)?;
        fs::write(directory.join("system.toml"), system)?;
        let ours = fastest(3, ELIMINANT, &format!("{ours} input.toml --json"), directory)?;
        let report: Value = serde_json::from_str(&ours.output)?;
        let count = report["irreducible_factors"].as_array().map_or(0, Vec::len);

        let peer = |arguments: String| {
            fastest(1, "timeout", &format!("{limit} {arguments}"), directory).ok()
        };
        let whole = peer(format!(
            "{} data-discriminant system.toml --wall {theirs} --quiet -o whole.sing",
            other.display()
        ));
        let mut factored = None;
        if whole.is_some() {
            let name = if is_euler { "Dinf" } else { "DJ" };
            let script = format!(
                "< \"whole.sing\"; ideal found = factorize({name}, 1); size(found) * (deg({name}) > 0); quit;"
            );
            fs::write(directory.join("factor.sing"), script)?;
            factored = peer("Singular -q factor.sing".into());
        }
        let [first, second] = [&whole, &factored].map(|step| {
            step.as_ref().map_or("failed".into(), |step| format!("{:.2}", step.seconds))
        });
        let (name, terms) =
            (input.file_stem().unwrap_or_default().display(), report["terms"].to_string());
        let differs = factored.as_ref().is_some_and(|step| step.output.trim() != count.to_string());
        let remark = if differs { "  another number of factors" } else { "" };
        println!(
            "{name:20}{count:8}{terms:>8}{:9.2}{:6.0}{first:>10}{second:>10}{remark}",
            ours.seconds, ours.megabytes
        );
        ratios.extend(
            whole
                .zip(factored)
                .map(|(whole, factored)| (whole.seconds + factored.seconds) / ours.seconds),
        );
    }
    println!(
        "times faster where both peers end, in the geometric mean: {:.1}",
        geometric_mean(&ratios)
    );
    Ok(())
}
