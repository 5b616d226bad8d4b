//! msolve and Singular, as separate programs on the same equations.

use std::fmt::Display;
use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rug::Integer;

use super::timing::{Budget, Measured, Miss, Timing, agreement};
use super::{Ideal, Request};
use crate::algebra::arithmetic::primes;
use crate::algebra::polynomial::Polynomial;
use crate::cli::children::Child;
use crate::problem::equations::System;
use crate::result::atomic::Scratch;
use crate::{Error, Result};

/// Data of this many 64-bit words make msolve replay its trace for many primes.
const DATA_WORDS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Program {
    Msolve,
    Singular,
}

pub struct Peer {
    pub program: Program,
    pub version: String,
    path: PathBuf,
}

impl Peer {
    /// The program at `path`, which must run, or else the one on the search path, if there is one.
    pub fn find(program: Program, path: Option<PathBuf>) -> Result<Option<Self>> {
        let (flag, named) =
            (if program == Program::Msolve { "-V" } else { "--dump-versiontuple" }, path.is_some());
        let mut peer = Self { program, version: String::new(), path: PathBuf::new() };
        peer.path = path.unwrap_or(peer.name().into());
        match Command::new(&peer.path).arg(flag).stdin(Stdio::null()).output() {
            Ok(output) => {
                let text = String::from_utf8_lossy(&output.stdout);
                Ok(Some(Self {
                    version: text.lines().next().unwrap_or_default().trim().into(),
                    ..peer
                }))
            }
            Err(cause) if named => Err(Error::input(Error::file("run", &peer.path)(cause))),
            Err(_) => Ok(None),
        }
    }

    pub fn name(&self) -> &'static str {
        match self.program {
            Program::Msolve => "msolve",
            Program::Singular => "Singular",
        }
    }

    /// The time for one specialization modulo one prime. The number of solutions must be ours.
    pub fn specialization(&self, system: &System, request: &Request) -> Measured {
        // Multipliers that are free give a peer a curve of solutions, which it cannot count.
        if system.free_multipliers {
            return Err(Miss::Absent("not run: the multipliers are not determined".into()));
        }
        let mut random = fastrand::Rng::with_seed(request.seed);
        let unknowns = system.unknowns;
        let solutions =
            system.general_fiber(&primes::random(31, &mut random), &mut random)?.dimension();
        let mut datum =
            || (0..DATA_WORDS).fold(Integer::new(), |high, _| (high << 64) + random.u64(..));
        let image = |index| match index < unknowns {
            true => Polynomial::variable(unknowns, index),
            false => Polynomial::constant(unknowns, datum()),
        };
        let images: Vec<_> = (0..unknowns + system.parameters).map(image).collect();
        let equations =
            system.equations.iter().map(|f| text(f.substituted(unknowns, &images).terms()));
        let equations: Vec<_> = equations.filter(|text| !text.is_empty()).collect();
        let timing = request.budget.repeat(|| {
            let (found, seconds) = match self.program {
                Program::Msolve => self.traced_time(unknowns, &equations, request.budget)?,
                Program::Singular => self.looped_time(unknowns, &equations, request.budget)?,
            };
            agreement(found == solutions as f64).map(|()| seconds)
        })?;
        Ok(Timing { specializations: Some(1), warm_up_seconds: None, ..timing })
    }

    /// The number of solutions, and (overall - CRT time) / primes over the rationals.
    fn traced_time(
        &self,
        unknowns: usize,
        equations: &[String],
        budget: Budget,
    ) -> Measured<(f64, f64)> {
        let (output, _) =
            self.execute(&msolve_input(unknowns, 0, equations), &["-P", "2", "-v", "2"], budget)?;
        let figure = |label| number_after(&output, label);
        let seconds = figure("msolve overall time")? - figure("CRT and ratrecon(elapsed)")?;
        if seconds <= 0.0 {
            return Err(Miss::Absent("too quick for its own clock".into()));
        }
        Ok((figure("degree of ideal")?, seconds / figure("#primes")?))
    }

    /// The number of solutions, and the mean time of `std` in a loop, modulo a prime.
    fn looped_time(
        &self,
        unknowns: usize,
        equations: &[String],
        budget: Budget,
    ) -> Measured<(f64, f64)> {
        let script = format!(
            "{}ideal g; int runs = 0; int start = rtimer;
            while (rtimer - start < {}) {{ g = std(f); runs++; }}
            \"milliseconds\", rtimer - start; \"runs\", runs; \"solutions\", vdim(g); quit;\n",
            singular_input(unknowns, (1 << 31) - 1, equations),
            budget.window.as_millis().max(10)
        );
        let (output, _) = self.execute(&script, &["--ticks-per-sec", "1000"], budget)?;
        let figure = |label| number_after(&output, label);
        Ok((figure("solutions")?, figure("milliseconds")? / 1e3 / figure("runs")?))
    }

    /// The time of a process that computes the basis and prints its leading monomials.
    pub fn basis(
        &self,
        ideal: &Ideal,
        threads: usize,
        leads: Option<&[Vec<u32>]>,
        budget: Budget,
    ) -> Measured {
        let (variables, prime, threads) =
            (ideal.ring.variables, ideal.ring.field.prime(), threads.to_string());
        let equations: Vec<_> = ideal.generators.iter().map(|f| text(f.terms())).collect();
        // msolve's probabilistic mode states no bound, and errs modulo small primes.
        let mode = if prime > 1 << 15 { "44" } else { "2" };
        let (input, flags) = match self.program {
            Program::Msolve => (
                msolve_input(variables, prime, &equations),
                vec!["-g", "1", "-l", mode, "-t", &threads],
            ),
            Program::Singular => {
                let commands = "option(redSB); \"[\" + string(lead(std(f))) + \"]\"; quit;\n";
                (singular_input(variables, prime, &equations) + commands, Vec::new())
            }
        };
        budget.repeat(|| {
            let (output, seconds) = self.execute(&input, &flags, budget)?;
            let mut found = monomials(&output, variables).ok_or_else(|| unreadable("basis"))?;
            found.sort_unstable();
            let is_found = |lead: &Vec<u32>| found.binary_search(lead).is_ok();
            agreement(
                leads.is_none_or(|leads| leads.len() == found.len() && leads.iter().all(is_found)),
            )?;
            Ok(seconds)
        })
    }

    /// What the program prints for an input, standard error first, and its seconds.
    fn execute(&self, input: &str, flags: &[&str], budget: Budget) -> Result<(String, f64)> {
        let directory = Scratch::new(tempfile::tempdir)?;
        let [source, errors, output] =
            ["input", "errors", "output"].map(|name| directory.path().join(name));
        fs::write(&source, input)?;
        let before_file: &[_] =
            if self.program == Program::Msolve { &["-f"] } else { &["-q", "--no-rc"] };
        let mut command = Command::new(&self.path);
        command.args(flags).args(before_file).arg(&source).stdin(Stdio::null());
        command.stderr(File::create(&errors)?).stdout(File::create(&output)?);
        let start = Instant::now();
        let child = Child::spawn(&mut command).map_err(Error::file("run", &self.path))?;
        while start.elapsed() < budget.timeout {
            let Some(status) = child.try_wait()? else {
                std::thread::sleep(Duration::from_millis(1));
                continue;
            };
            let seconds = start.elapsed().as_secs_f64();
            if !status.success() {
                return Err(Error::failed(format!("it failed ({status})")));
            }
            let text = [fs::read(errors)?, fs::read(output)?].concat();
            return Ok((String::from_utf8_lossy(&text).into_owned(), seconds));
        }
        Err(Error::failed(budget.exceeded()))
    }
}

/// In the variables x0, x1, .., so that no name of the user's reaches another program.
fn text<'a>(terms: impl Iterator<Item = (&'a [u32], impl Display)>) -> String {
    let term = |(exponents, coefficient): (&[u32], _)| {
        let powers = exponents.iter().enumerate().filter(|(_, exponent)| **exponent > 0);
        powers
            .fold(format!("{coefficient}"), |term, (i, exponent)| format!("{term}*x{i}^{exponent}"))
    };
    terms.map(term).collect::<Vec<_>>().join("+").replace("+-", "-")
}

fn names(variables: usize) -> String {
    (0..variables).map(|i| format!("x{i}")).collect::<Vec<_>>().join(",")
}

fn msolve_input(variables: usize, characteristic: u32, equations: &[String]) -> String {
    format!("{}\n{characteristic}\n{}\n", names(variables), equations.join(",\n"))
}

fn singular_input(variables: usize, prime: u32, equations: &[String]) -> String {
    let equations: String = equations.iter().map(|f| format!(",\n{f}")).collect();
    format!("ring r = {prime}, ({}), dp;\nideal f = 0{equations};\n", names(variables))
}

/// The number that follows the last `label`.
fn number_after(output: &str, label: &str) -> Measured<f64> {
    let word = output.rsplit_once(label).and_then(|(_, rest)| rest.split_whitespace().next());
    word.and_then(|word| word.parse().ok()).ok_or_else(|| unreadable(label))
}

fn unreadable(wanted: &str) -> Miss {
    Miss::Absent(format!("its output has no \"{wanted}\""))
}

/// Reads a list such as `[x0^2*x3, x1, 1]`.
fn monomials(output: &str, variables: usize) -> Option<Vec<Vec<u32>>> {
    let monomial = |text: &str| {
        let mut exponents = vec![0; variables];
        for factor in text.split('*').filter(|&factor| factor != "1") {
            let (name, exponent) = factor.split_once('^').unwrap_or((factor, "1"));
            *exponents.get_mut(name.strip_prefix('x')?.parse::<usize>().ok()?)? =
                exponent.parse().ok()?;
        }
        Some(exponents)
    };
    let list = output.rsplit_once('[')?.1.split_once(']')?.0;
    list.split(',').map(str::trim).filter(|&text| text != "0").map(monomial).collect()
}
