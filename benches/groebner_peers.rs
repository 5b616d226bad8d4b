//! Runs `eliminant gb` beside msolve, and compares their output, time and peak memory.
//!
//! `cargo bench --bench groebner_peers -- [SYSTEM].. [l2|l44].. [tTHREADS].. [pPRIME] [eBLOCK] [xRUNS]`
//!
//! Both msolve and GNU time must be on PATH. docs/groebner.md describes the arguments.

use std::error::Error;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

use eliminant::internal::families;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SYSTEMS: [&str; 7] =
    ["cyclic-8", "cyclic-9", "katsura-12", "katsura-13", "eco-12", "eco-13", "noon-8"];

struct Measurement {
    seconds: f64,
    megabytes: f64,
    output_hash: u128,
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` starts benchmarks too, but without this flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let words: Vec<_> = arguments.iter().map(String::as_str).filter(|&a| a != "--bench").collect();
    compare(&words).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn compare(words: &[&str]) -> Result<()> {
    let number = |word: &str, prefix: &[char]| word.strip_prefix(prefix)?.parse::<u32>().ok();
    let values = |prefix: char, default: &[u32]| {
        let given: Vec<_> = words.iter().filter_map(|word| number(word, &[prefix])).collect();
        if given.is_empty() { default.to_vec() } else { given }
    };
    let (prime, block) = (values('p', &[(1 << 31) - 1])[0], values('e', &[0])[0]);
    let runs = values('x', &[1])[0].max(1);
    let mut names = words.to_vec();
    names.retain(|word| number(word, &['l', 't', 'p', 'e', 'x']).is_none());
    let system = |name| match families::system(name, prime) {
        Some(text) => Ok((name, text)),
        None => Err(format!("`{name}` is neither a system, such as cyclic-8, nor a setting")),
    };
    let names = if names.is_empty() { SYSTEMS.to_vec() } else { names };
    let systems = names.into_iter().map(system).collect::<std::result::Result<Vec<_>, _>>()?;
    for mode in values('l', &[44, 2]) {
        for threads in values('t', &[1]) {
            let flags = format!("-g 2 -e {block} -l {mode} -t {threads}");
            println!("\ncharacteristic {prime}, {flags}");
            table(&systems, &flags, runs)?;
        }
    }
    Ok(())
}

fn table(systems: &[(&str, String)], flags: &str, runs: u32) -> Result<()> {
    println!("system       msolve (s)  ours (s)  speed-up  msolve (MB)  ours (MB)  memory ratio");
    let (directory, mut logarithms) = (tempfile::tempdir()?, 0.0);
    for (name, text) in systems {
        fs::write(directory.path().join("system.ms"), text)?;
        let fastest = |command: &[&str]| -> Result<Measurement> {
            let run = |_| measure(command, flags, directory.path());
            let all = (0..runs).map(run).collect::<Result<Vec<_>>>()?;
            Ok(all.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).ok_or("no runs")?)
        };
        let theirs = fastest(&["msolve"])?;
        let ours = fastest(&[env!("CARGO_BIN_EXE_eliminant"), "gb"])?;
        if ours.output_hash != theirs.output_hash {
            return Err(format!("the outputs for {name} differ").into());
        }
        let (speed_up, memory) = (theirs.seconds / ours.seconds, ours.megabytes / theirs.megabytes);
        println!(
            "{name:12} {:10.2} {:9.2} {speed_up:9.2} {:12.0} {:10.0} {memory:13.2}",
            theirs.seconds, ours.seconds, theirs.megabytes, ours.megabytes
        );
        logarithms += speed_up.ln();
    }
    println!("geometric mean {:28.2}", (logarithms / systems.len() as f64).exp());
    Ok(())
}

fn measure(command: &[&str], flags: &str, directory: &Path) -> Result<Measurement> {
    let mut timed = Command::new("time");
    timed.args(["-f", "%M", "-o", "kibibytes"]).args(command);
    timed.args(["-f", "system.ms"]).args(flags.split(' '));
    timed.current_dir(directory).stdout(File::create(directory.join("basis.ms"))?);
    let start = Instant::now();
    let status = timed.status().map_err(|cause| format!("cannot start GNU time: {cause}"))?;
    let seconds = start.elapsed().as_secs_f64();
    if !status.success() {
        return Err(format!("{} {flags} ended with {status}", command.join(" ")).into());
    }
    let kibibytes: f64 = fs::read_to_string(directory.join("kibibytes"))?.trim().parse()?;
    let output_hash = xxhash_rust::xxh3::xxh3_128(&fs::read(directory.join("basis.ms"))?);
    Ok(Measurement { seconds, megabytes: kibibytes * 1024e-6, output_hash })
}
