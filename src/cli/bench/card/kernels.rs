//! Every kernel of an adapter against the processor.

use std::iter::zip;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::{Check, Verdict};
use crate::algebra::arithmetic::Field;
use crate::algebra::groebner::{Mode, Settings};
use crate::cli::bench::{Ideal, Target};
use crate::engine::backend::comparison::transcript;
use crate::engine::backend::{Engine, Host, MatrixEngine};
use crate::{Error, Options, Result};

/// The random inputs of each kernel for samples.
const SEEDS: u64 = 4;

/// A kernel's name, whether it agrees, and what else is known.
type Finding = Result<(String, bool, Option<String>)>;
type Tell<'a> = &'a dyn Fn(&str, bool, Option<String>);

/// Ends with the first failure of the device, or when the time is up.
pub fn compare(target: &Target, seed: u64, allowance: Duration) -> impl Iterator<Item = Check> {
    let (options, (sender, findings)) = (target.options(&Options::default()), mpsc::channel());
    // A driver that hangs keeps this thread, but not the report.
    std::thread::spawn(move || {
        let tell = |name: &str, agrees, note| drop(sender.send(Ok((name.into(), agrees, note))));
        let outcome = samples(&options, seed, &tell).and_then(|()| matrices(&options, &tell));
        outcome.err().map(|error| sender.send(Finding::Err(error)));
    });
    let (end, mut findings) = (Instant::now() + allowance, Some(findings));
    std::iter::from_fn(move || {
        let (name, verdict, note) = match findings
            .as_ref()?
            .recv_timeout(end.saturating_duration_since(Instant::now()))
        {
            Ok(Ok((name, true, note))) => (name, Verdict::Agrees, note),
            Ok(Ok((name, false, note))) => (name, Verdict::Differs, note),
            Ok(Err(error)) => {
                ("the other kernels".into(), Verdict::Failed, Some(error.to_string()))
            }
            Err(RecvTimeoutError::Timeout) => {
                findings = None;
                ("the other kernels".into(), Verdict::Undecided, Some("their time is up".into()))
            }
            Err(RecvTimeoutError::Disconnected) => return None,
        };
        Some(Check::new(&name, target, verdict, note))
    })
}

fn samples(options: &Options, seed: u64, tell: Tell) -> Result<()> {
    // Opening it compares the replay, both interpreted and compiled.
    let (engine, processor) = (Engine::open(options, 0)?, Engine::processor());
    let setback = engine.setbacks().next().map(|cause| format!("with 64-bit integers, {cause}"));
    tell("self-test", setback.is_none(), setback);
    let mut findings = Vec::<(&str, bool)>::new();
    for seed in (0..SEEDS).map(|offset| seed.wrapping_add(offset)) {
        let lost = || Error::failed("it has no room for the samples");
        let found = transcript(*engine.cards(0.0).first().ok_or_else(lost)?, seed);
        let found = found.map_err(|fault| fault.or(lost))?;
        let expected = transcript(Host(&processor), seed).map_err(|fault| fault.or(lost))?;
        for ((name, ours), (_, theirs)) in zip(expected, found) {
            match findings.iter_mut().find(|(known, _)| *known == name) {
                Some((_, agrees)) => *agrees &= ours == theirs,
                None => findings.push((name, ours == theirs)),
            }
        }
    }
    findings.into_iter().for_each(|(name, agrees)| tell(name, agrees, None));
    Ok(())
}

/// Both kinds of batch, in both kinds of arithmetic.
fn matrices(options: &Options, tell: Tell) -> Result<()> {
    let devices = MatrixEngine::open(options)?;
    for (name, prime) in [("scatter, factors, rows, gather", (1 << 31) - 1), ("narrowrows", 65521)]
    {
        let (ideal, mut agrees) =
            (Ideal::load_modulo("katsura-8".as_ref(), Field::new(prime))?, true);
        let basis = |settings| {
            Result::Ok(
                ideal.basis(settings, Duration::MAX, &|_, _| {})?.map(|basis| basis.into_modular()),
            )
        };
        for mode in [Mode::Exact, Mode::Probabilistic] {
            agrees &=
                basis(Settings { mode, ..devices.settings() })? == basis(Settings::default())?;
        }
        tell(name, agrees, None);
    }
    Ok(())
}
