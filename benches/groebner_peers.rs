//! Runs `eliminant gb` beside msolve or grobx, and compares their output, time and peak memory.
//!
//! `scripts/bench groebner_peers [SYSTEM].. [grobx] [l2|l44].. [tTHREADS].. [pPRIME] [eBLOCK] [xRUNS]
//! [sCOUNT]`
//!
//! The peer and GNU time must be on PATH. docs/groebner.md describes the arguments.

mod processes;

use std::fs;
use std::path::Path;
use std::process::ExitCode;

use eliminant::internal::families;
use processes::{ELIMINANT, Measurement, Result, Words, fastest, geometric_mean};

const SYSTEMS: [&str; 7] =
    ["cyclic-8", "cyclic-9", "katsura-12", "katsura-13", "eco-12", "eco-13", "noon-8"];

fn main() -> ExitCode {
    Words::run(compare)
}

fn compare(words: &Words) -> Result<()> {
    let (prime, block) = (words.values('p', &[(1 << 31) - 1])[0], words.values('e', &[0])[0]);
    let mut names = words.names(&['l', 't', 'p', 'e', 'x', 's']);
    if let [count] = words.values('s', &[])[..] {
        return cliffs(count, prime);
    }
    let peer = names.extract_if(.., |name| *name == "grobx").last().unwrap_or("msolve");
    if peer == "grobx" && block > 0 {
        return Err("grobx is compared without elimination only".into());
    }
    let system = |name| match families::system(name, prime) {
        Some(text) => Ok((name, text)),
        None => Err(format!("`{name}` is neither a system, such as cyclic-8, nor a setting")),
    };
    let names = if names.is_empty() { SYSTEMS.to_vec() } else { names };
    let systems = names.into_iter().map(system).collect::<std::result::Result<Vec<_>, _>>()?;
    for mode in words.values('l', &[44, 2]) {
        for threads in words.values('t', &[1]) {
            let flags = format!("-f system.ms -g 2 -e {block} -l {mode} -t {threads}");
            println!("\ncharacteristic {prime}, {flags}");
            table(peer, &systems, &flags, words.values('x', &[1])[0])?;
        }
    }
    Ok(())
}

/// Random sparse systems that take msolve between 0.1 and 10 s.
fn cliffs(count: u32, prime: u32) -> Result<()> {
    let (directory, mut ratios) = (tempfile::tempdir()?, Vec::new());
    println!("seed  msolve (s)  ours (s)  speed-up");
    for seed in 0..count {
        fs::write(directory.path().join("system.ms"), families::sparse(seed.into(), prime))?;
        let theirs = fastest(1, "timeout", "10 msolve -f system.ms -g 2", directory.path());
        let Some(theirs) = theirs.ok().filter(|run| run.seconds > 0.1) else { continue };
        let ours = fastest(2, ELIMINANT, "gb -f system.ms", directory.path())?;
        if ours.output != theirs.output {
            return Err(format!("the outputs for seed {seed} differ").into());
        }
        let speed_up = *ratios.push_mut(theirs.seconds / ours.seconds);
        println!("{seed:4} {:11.3} {:9.3} {speed_up:9.2}", theirs.seconds, ours.seconds);
    }
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!(
        "{} systems: geometric mean {:.2}, least {least:.2}",
        ratios.len(),
        geometric_mean(&ratios)
    );
    Ok(())
}

fn table(peer: &str, systems: &[(&str, String)], flags: &str, runs: u32) -> Result<()> {
    println!(
        "system       {peer:>6} (s)  ours (s)  speed-up  {peer:>6} (MB)  ours (MB)  memory ratio"
    );
    let (directory, mut ratios) = (tempfile::tempdir()?, Vec::new());
    for (name, text) in systems {
        fs::write(directory.path().join("system.ms"), text)?;
        let ours = fastest(runs, ELIMINANT, &format!("gb {flags}"), directory.path())?;
        let (theirs, agrees) = if peer == "grobx" {
            let theirs = grobx(runs, directory.path())?;
            let agrees = monomials(&theirs.output).eq(monomials(&ours.output));
            (theirs, agrees)
        } else {
            let theirs = fastest(runs, peer, flags, directory.path())?;
            let agrees = theirs.output == ours.output;
            (theirs, agrees)
        };
        if !agrees {
            return Err(format!("the outputs for {name} differ").into());
        }
        let (speed_up, memory) = (theirs.seconds / ours.seconds, ours.megabytes / theirs.megabytes);
        println!(
            "{name:12} {:10.3} {:9.3} {speed_up:9.2} {:12.0} {:10.0} {memory:13.2}",
            theirs.seconds, ours.seconds, theirs.megabytes, ours.megabytes
        );
        ratios.push(speed_up);
    }
    println!("geometric mean {:28.2}", geometric_mean(&ratios));
    Ok(())
}

/// Its time is that of the call alone, without the start of Python.
fn grobx(runs: u32, directory: &Path) -> Result<Measurement> {
    fs::write(directory.join("run_grobx.py"), include_str!("run_grobx.py"))?;
    let run = fastest(1, "python-grobx", &format!("run_grobx.py system.ms {runs}"), directory)?;
    let (seconds, basis) = run.output.split_once('\n').ok_or("grobx printed no time")?;
    Ok(Measurement { seconds: seconds.parse()?, output: basis.into(), megabytes: run.megabytes })
}

/// The factors of each term, as the programs write and scale coefficients differently.
fn monomials(basis: &str) -> impl Iterator<Item = Vec<&str>> {
    let list = basis.split_once('[').map_or("", |(_, list)| list);
    list.split(['+', '-', ',', ']']).map(|term| {
        let powers = term.trim().split('*').filter(|factor| factor.starts_with('x'));
        powers.map(|power| power.strip_suffix("^1").unwrap_or(power)).collect()
    })
}
