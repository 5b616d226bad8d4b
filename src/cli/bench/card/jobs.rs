//! Heavy jobs, each in a process of its own, so that a driver's crash ends only that one.

use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use super::{Check, Verdict};
use crate::cli::bench::runs::Digest;
use crate::cli::bench::{PRIME, Target, families};
use crate::cli::children::{Child, complaint};
use crate::cli::limits::OUT_OF_TIME;
use crate::engine::backend::{SOFTWARE_DRIVER, WRONG_VALUES};
use crate::{Problem, Result};

/// The most time for reading a result back, at one point.
const EVALUATION: &str = "--timeout=20";

pub struct Job {
    name: String,
    command: &'static str,
    /// A file's name and text, or a built-in name alone.
    input: (String, Option<String>),
}

pub struct Finished {
    seconds: f64,
    /// Of the result.
    digest: u64,
    /// The warnings, and the notes of work that the processor took over.
    remarks: Vec<String>,
}

/// Or why there is no result.
type Outcome = std::result::Result<Finished, String>;

impl Job {
    /// Those that gain most from a card, or else small ones of the same kinds.
    pub fn list(is_quick: bool) -> Vec<Self> {
        let job = |name: &str, command, input: &str, text: Option<&str>| Self {
            name: name.into(),
            command,
            input: (input.into(), text.map(Into::into)),
        };
        let basis = |name: &str| {
            let text = families::system(name, PRIME);
            job(&format!("gb -l 2 on {name}"), "gb", "system.ms", text.as_deref())
        };
        if is_quick {
            return vec![
                job("D_J of Model 4", "data-discriminant", "model4", None),
                basis("katsura-8"),
            ];
        }
        let scattering = include_str!("../../../../tests/cases/models/scattering-6.toml");
        let hyperdeterminant =
            include_str!("../../../../tests/reference/sparse/hyperdeterminant-2x2x2x2.toml");
        vec![
            job("D_J of M_0,6", "data-discriminant", "model.toml", Some(scattering)),
            job("2x2x2x2 hyperdeterminant", "eliminate", "system.toml", Some(hyperdeterminant)),
            job("D_J of Model 6", "data-discriminant", "model6", None),
            basis("katsura-12"),
            basis("katsura-14"),
        ]
    }

    /// On the adapter alone, or else on the processor.
    pub fn run(
        &self,
        directory: &Path,
        target: Option<&Target>,
        (threads, seed): (usize, u64),
        allowance: Duration,
    ) -> Result<Outcome> {
        let (name, text) = &self.input;
        text.iter().try_for_each(|text| std::fs::write(directory.join(name), text))?;
        let devices =
            target.map_or("simd".into(), |target| format!("gpu --device={}", target.device));
        let seconds = allowance.as_secs_f64().max(1e-3);
        let files = if self.command == "gb" {
            format!("-l 2 -f {name}")
        } else {
            format!("{name} -o result.elim")
        };
        let line = format!(
            "{} {files} --threads={threads} --seed={seed} --timeout={seconds} --backend {devices}",
            self.command
        );
        let finished = match launch(directory, &line)? {
            Ok(finished) if self.command != "gb" => finished,
            outcome => return Ok(outcome),
        };
        // Two different results of degree d agree at such a point with probability below d / 2^62.
        let problem =
            Problem::load(if text.is_some() { directory.join(name) } else { name.into() })?;
        let random = &mut fastrand::Rng::with_seed(seed);
        let data =
            Vec::from_iter(problem.parameters.iter().map(|_| random.u64(1..1 << 62).to_string()));
        let value =
            launch(directory, &format!("eval result.elim {EVALUATION} --data {}", data.join(",")))?;
        Ok(value.map(|Finished { digest, .. }| Finished { digest, ..finished }))
    }
}

fn launch(directory: &Path, line: &str) -> Result<Outcome> {
    let (mut command, mut digest, start) =
        (crate::cli::relaunch()?, Digest::default(), Instant::now());
    command.args(line.split(' ')).current_dir(directory).stdin(Stdio::null());
    let output = Child::stream(&mut command, &mut digest)?;
    let (seconds, errors) =
        (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stderr));
    Ok(match output.status.success() {
        true => Ok(Finished { seconds, digest: digest.value(), remarks: remarks(&errors) }),
        false => Err(complaint(&output)),
    })
}

fn remarks(errors: &str) -> Vec<String> {
    let lines = errors.lines().filter(|line| !line.contains(SOFTWARE_DRIVER));
    let remarks =
        lines.filter_map(|line| line.strip_prefix("warning: ").or(line.strip_prefix("note: ")));
    remarks.map(Into::into).collect()
}

pub fn compare(job: &Job, target: &Target, expected: &Outcome, found: &Outcome) -> Check {
    let causes = [("processor", expected), ("device", found)];
    let causes =
        causes.iter().filter_map(|(side, own)| Some(format!("{side}: {}", own.as_ref().err()?)));
    let mut notes = Vec::from_iter(causes);
    let verdict = match (expected, found) {
        // The processor mends what a device gets wrong, so the result alone does not tell.
        (_, Ok(found)) if found.remarks.iter().any(|remark| remark.contains(WRONG_VALUES)) => {
            Verdict::Differs
        }
        (Ok(expected), Ok(found)) if expected.digest == found.digest => Verdict::Agrees,
        (Ok(_), Ok(_)) => Verdict::Differs,
        _ if notes.iter().all(|cause| cause.contains(OUT_OF_TIME)) => Verdict::Undecided,
        _ => Verdict::Failed,
    };
    let [processor_seconds, device_seconds] =
        [expected, found].map(|own| Some(own.as_ref().ok()?.seconds));
    notes.extend(found.iter().flat_map(|found| found.remarks.clone()));
    let note = (!notes.is_empty()).then(|| notes.join("; "));
    Check { processor_seconds, device_seconds, ..Check::new(&job.name, target, verdict, note) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::bench::Kind;

    #[test]
    fn a_wrong_result_and_a_crash_are_faults_and_a_slow_run_is_none() {
        let target =
            Target { device: "vulkan:0".into(), kind: Kind::Gpu, threads: 1, adapter: None };
        let ran =
            |seconds, digest, errors| Ok(Finished { seconds, digest, remarks: remarks(errors) });
        let line =
            |found| compare(&Job::list(true)[0], &target, &ran(3.0, 7, ""), &found).to_string();
        let software = format!("note: vulkan:0 {SOFTWARE_DRIVER}");
        assert!(
            line(ran(1.5, 7, &software))
                .ends_with("agrees, processor 3.00 s, device 1.50 s, 2.00 times the speed")
        );
        assert!(line(ran(1.5, 8, "")).contains("DIFFERS"));
        let mended = format!("warning: gpu {WRONG_VALUES} modulo 7");
        assert!(line(ran(1.5, 7, &mended)).contains("DIFFERS"));
        let crowded = line(ran(1.5, 7, "note: gpu has no room"));
        assert!(crowded.contains("agrees") && crowded.ends_with("speed; gpu has no room"));
        assert!(
            line(Err("signal: 11".into()))
                .ends_with("FAILED, processor 3.00 s; device: signal: 11")
        );
        assert!(line(Err(OUT_OF_TIME.into())).contains("undecided"));
    }
}
