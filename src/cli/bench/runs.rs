//! Whole computations, from the input to the result.

use std::sync::Mutex;

use xxhash_rust::xxh3::Xxh3;

use super::Ideal;
use super::timing::{Budget, Measured, Miss, Timing, agreement, timed};
use crate::algebra::groebner::{Mode, Reduced, Report, Settings};
use crate::engine::backend::MatrixEngine;
use crate::result::atomic::Scratch;
use crate::{Format, Options, Problem};

/// Computes, verifies and stores an eliminant. Its text must have the `digest` of the first one.
pub fn eliminate(
    problem: &Problem,
    options: &Options,
    budget: Budget,
    digest: &mut Option<u64>,
) -> Measured {
    let directory = Scratch::new(tempfile::tempdir)?;
    let (path, mut last) = (directory.path().join("result.elim"), None);
    let timing = budget.repeat(|| {
        last = None;
        let (result, computing) = timed(|| crate::eliminate(problem, options))?;
        let ((), writing) = timed(|| result.save(&path))?;
        last = Some((result, writing));
        Ok(computing + writing)
    })?;
    let (result, writing) = last.expect("there is at least one repetition");
    let mut text = Digest::default();
    result.write(Format::Text, &mut text)?;
    agreement(*digest.get_or_insert(text.value()) == text.value())?;
    let stages = result.provenance.timings.into_iter().chain([("write".into(), writing)]);
    Ok(Timing {
        specializations: Some(result.provenance.points),
        stage_seconds: stages.map(|(stage, seconds)| (stage, seconds.into())).collect(),
        ..timing
    })
}

/// Computes a reduced basis in the probabilistic mode. It must equal the `first` one.
pub fn basis(
    ideal: &Ideal,
    options: &Options,
    budget: Budget,
    first: &mut Option<Reduced<u32>>,
) -> Measured {
    let mut reduction = 0.0;
    let mut timing = budget.repeat(|| {
        let clock = Mutex::new(0.0);
        let observe = |round: &Report| {
            *clock.lock().expect("one thread runs F4") += round.reduction.as_secs_f64()
        };
        let (basis, seconds) = timed(|| {
            let devices = MatrixEngine::open(options)?;
            let (mode, seed) = (Mode::Probabilistic, options.seed.unwrap_or_default());
            let settings = Settings { mode, seed, observer: Some(&observe), ..devices.settings() };
            ideal.basis(settings, budget.timeout, &|_, _| {})
        })?;
        let basis = basis.ok_or_else(|| Miss::Absent(budget.exceeded()))?;
        reduction = clock.into_inner().expect("one thread runs F4");
        match first {
            Some(first) => agreement(terms(first).eq(terms(&basis)))?,
            None => *first = Some(basis),
        }
        Ok(seconds)
    })?;
    timing.stage_seconds.insert("reduction".into(), reduction.into());
    Ok(timing)
}

pub fn leading_monomials(basis: &Reduced<u32>) -> Vec<Vec<u32>> {
    basis
        .polynomials
        .iter()
        .map(|(numbers, _)| basis.monomials[numbers[0] as usize].clone())
        .collect()
}

/// The numbers of the monomials may differ between equal bases.
fn terms(basis: &Reduced<u32>) -> impl Iterator<Item = (usize, &[u32], u32)> {
    basis.polynomials.iter().enumerate().flat_map(move |(index, (numbers, coefficients))| {
        let term =
            move |(&number, &c): (&u32, &u32)| (index, &basis.monomials[number as usize][..], c);
        numbers.iter().zip(coefficients).map(term)
    })
}

#[derive(Default)]
pub struct Digest(Xxh3);

impl Digest {
    pub fn value(&self) -> u64 {
        self.0.digest()
    }
}

impl std::io::Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
