//! The coefficients modulo one prime: sampled or read share by share, checked, and mended.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::probe::{Advance, Probe, Sampled, Stop};
use super::scheme::{Sampler, Scheme, Solved};
use super::{GridPlan, Plan, Points};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::engine::backend::Engine;
use crate::engine::checkpoint::{Contents, Unit};
use crate::engine::run::Run;

/// The points at which a unit of another release is compared.
const ADOPTION_POINTS: usize = 4;

pub struct Image<'a> {
    pub plan: &'a Plan,
    pub scheme: &'a dyn Scheme,
    /// The name of its units, if the samples are kept in the run's work directory.
    pub stage: Option<&'a str>,
    pub shares: usize,
    /// The prime, and its place among those of the scheme.
    pub field: Field,
    pub number: usize,
}

/// The sampler of one prime on some devices.
struct Source<'a> {
    probe: &'a Probe<'a>,
    sampler: Box<dyn Sampler + 'a>,
}

impl Image<'_> {
    /// The coefficients, which agree with the processor at a random point. Where they do not, the
    /// processor samples again what is wrong.
    pub fn coefficients(&self, engine: &Engine, run: &mut Run) -> Sampled<Vec<u32>> {
        let processor = run.planning_engine(0.0)?;
        let probes = [engine, &processor].map(|engine| self.probe(engine, run));
        let [Some(usual), Some(trusted)] = probes.each_ref().map(|probe| self.source(probe)) else {
            return Err(Stop::Unlucky);
        };
        let (mut source, mut unchecked) = (&usual, Vec::from_iter(0..self.shares));
        loop {
            let samples = run.stage("replay", |run| self.samples(source, run))?;
            let suspect = match run
                .stage("interpolate", |_| source.sampler.solve(samples, trusted.probe))?
            {
                Solved::Coefficients(coefficients) => {
                    if unchecked.is_empty() && self.stage.is_none() {
                        let (device, prime) = (engine.name(), self.field.prime());
                        run.warn(format!("{device} gave wrong values modulo {prime}; the processor has sampled them again"));
                    }
                    return Ok(coefficients);
                }
                Solved::Mismatch(_) if unchecked.is_empty() && std::ptr::eq(source, &trusted) => {
                    return Err(Stop::Misfit);
                }
                Solved::Mismatch(sample) => sample,
            };
            source = &trusted;
            // The share of the suspect sample goes first. Any wrong share is enough to try again.
            unchecked.sort_by_key(|&share| {
                suspect.is_some_and(|sample| self.range(share).contains(&sample))
            });
            while let Some(share) = unchecked.pop() {
                if run.stage("replay", |run| self.mend(share, &trusted, run))? {
                    break;
                }
            }
        }
    }

    /// Samples one share into the work directory, unless it is there.
    pub fn unit(&self, share: usize, engine: &Engine, run: &mut Run) -> Sampled<()> {
        let probe = self.probe(engine, run);
        let mut values = vec![0; self.range(share).len() * self.plan.width()];
        self.share(self.source(&probe).as_ref(), share, &mut values, run, &|_| {})
    }

    fn probe<'a>(&'a self, engine: &'a Engine, run: &Run) -> Option<Probe<'a>> {
        let Plan { target, factors, frame, points, .. } = self.plan;
        let mut probe = Probe::new(
            target,
            factors.as_ref().map(|(tape, _)| tape),
            engine,
            self.field,
            run.provenance.seed,
        )?;
        if let Points::Grid(GridPlan { set, symmetry: Some(_), .. }) = points {
            let degree = |(axis, stride): (usize, &u32)| (set.extent(axis) as u32 - 1) * stride;
            probe.axis_degrees = frame.strides.iter().enumerate().map(degree).collect();
        }
        Some(probe)
    }

    fn source<'a>(&'a self, probe: &'a Option<Probe<'a>>) -> Option<Source<'a>> {
        let probe = probe.as_ref()?;
        Some(Source { probe, sampler: self.scheme.sampler(probe)? })
    }

    /// The samples of one share.
    fn range(&self, share: usize) -> Range<usize> {
        let samples = self.scheme.samples() as u128;
        let boundary = |share: usize| (samples * share as u128 / self.shares as u128) as usize;
        boundary(share)..boundary(share + 1)
    }

    fn unit_of(&self, share: usize) -> Option<Unit<'_>> {
        self.stage.map(|stage| Unit { stage, prime: self.number, share })
    }

    fn samples(&self, source: &Source, run: &Run) -> Sampled<Vec<u32>> {
        let (count, width) = (self.scheme.samples(), self.plan.width());
        let bar = run.progress_bar(
            format!("prime {}", self.number + 1),
            count,
            self.plan.multiplications(),
        );
        let mut samples = vec![0; count * width];
        for share in 0..self.shares {
            let Range { start, end } = self.range(share);
            let advance = |points: usize| bar.inc(points as u64);
            self.share(
                Some(source),
                share,
                &mut samples[start * width..end * width],
                run,
                &advance,
            )?;
            bar.set_position(end as u64);
        }
        Ok(samples)
    }

    /// The values of one share: from its unit if that is intact, else sampled and then stored.
    /// Without a source the prime is unlucky, which its unit then says.
    fn share(
        &self,
        source: Option<&Source>,
        share: usize,
        values: &mut [u32],
        run: &Run,
        advance: Advance,
    ) -> Sampled<()> {
        let range = self.range(share);
        let sample = |values: &mut [u32]| {
            source.ok_or(Stop::Unlucky)?.sampler.sample(range.clone(), values, advance)
        };
        let Some((work, unit)) = run.work.as_ref().zip(self.unit_of(share)) else {
            return sample(values);
        };
        let fingerprint = source.map_or(0, Source::fingerprint) ^ range.start as u64;
        let adopt =
            |values: &mut [u32]| source.is_some_and(|source| source.adopt(range.clone(), values));
        match work.load(unit, fingerprint, values, adopt)? {
            Some(Contents::Values) => {
                // A wrong value must still be a residue, to be found like any other.
                let prime = self.field.prime();
                values
                    .iter_mut()
                    .filter(|value| **value >= prime)
                    .for_each(|value| *value %= prime);
                Ok(())
            }
            Some(Contents::Unlucky) => Err(Stop::Unlucky),
            None => {
                let outcome = sample(values);
                let device = source.map_or(String::new(), |source| source.probe.engine.name());
                match outcome {
                    Ok(()) => work.store(unit, fingerprint, Some(values), &device)?,
                    Err(Stop::Unlucky) => work.store(unit, fingerprint, None, &device)?,
                    Err(_) => {}
                }
                outcome
            }
        }
    }

    /// Samples a stored share again. If it was wrong, says so and replaces it.
    fn mend(&self, share: usize, trusted: &Source, run: &mut Run) -> Sampled<bool> {
        let Some((work, unit)) = run.work.as_ref().zip(self.unit_of(share)) else {
            return Ok(false);
        };
        let range = self.range(share);
        let [mut stored, mut fresh] = [(); 2].map(|()| vec![0; range.len() * self.plan.width()]);
        self.share(Some(trusted), share, &mut stored, run, &|_| {})?;
        trusted.sampler.sample(range.clone(), &mut fresh, &|_| {})?;
        let wrong = stored.iter().zip(&fresh).filter(|(stored, fresh)| stored != fresh).count();
        if wrong > 0 {
            let (path, device) = (work.path_of(unit), work.device_of(unit));
            let fingerprint = trusted.fingerprint() ^ range.start as u64;
            work.store(unit, fingerprint, Some(&fresh), &trusted.probe.engine.name())?;
            run.warn(format!(
                "the unit {}, sampled on {device}, had {wrong} wrong of {} values; the processor has sampled it again",
                path.display(),
                fresh.len()
            ));
        }
        Ok(wrong > 0)
    }
}

impl Source<'_> {
    /// Differs between sources whose values must not be mixed.
    fn fingerprint(&self) -> u64 {
        let scale = self.probe.at_anchor.iter().flat_map(|value| value.to_le_bytes());
        self.sampler.fingerprint() ^ xxh3_64(&Vec::from_iter(scale))
    }

    /// Another release may have sampled another constant multiple of the target at these points. If
    /// some of the values show that, all are rescaled.
    fn adopt(&self, range: Range<usize>, values: &mut [u32]) -> bool {
        let (field, width) = (&self.probe.field, self.probe.width());
        values.iter_mut().for_each(|value| *value %= field.prime());
        let (mut theirs, mut ours) = (Vec::new(), Vec::new());
        for sample in range.clone().rev().step_by(range.len().div_ceil(ADOPTION_POINTS).max(1)) {
            let Ok(row) = self.probe.value(&self.sampler.points(sample..sample + 1)) else {
                return false;
            };
            ours.extend(row);
            theirs.extend_from_slice(&values[(sample - range.start) * width..][..width]);
        }
        let Some(place) = theirs.iter().position(|&value| value != 0) else {
            return range.is_empty();
        };
        let scale = field.multiply(ours[place], field.inverse(theirs[place]));
        values.iter_mut().for_each(|value| *value = field.multiply(*value, scale));
        field.is_multiple(&theirs, &ours)
    }
}
