//! The coefficients modulo primes: sampled or read share by share, checked, and mended.
//!
//! Each card takes a prime of its own. One that is lost or wrong costs that prime and no more.

use std::iter::zip;
use std::ops::Range;

use indicatif::ProgressBar;
use xxhash_rust::xxh3::xxh3_64;

use super::lift::{Residues, Shelf};
use super::probe::{Probe, Sampled, Stop};
use super::scheme::{Sampler, Scheme, Solved};
use super::{GridPlan, Plan, Points};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::{interrupt, threads};
use crate::engine::backend::{Advance, Engine, Host, Side, WRONG_VALUES};
use crate::engine::checkpoint::{Contents, Unit, WorkDirectory};
use crate::engine::run::Run;

/// The points at which a unit of another release is compared.
const ADOPTION_POINTS: usize = 4;

#[derive(Clone, Copy)]
pub struct Image<'a> {
    pub plan: &'a Plan,
    pub scheme: &'a Scheme<'a>,
    /// The name of its units, if the samples are kept in the run's work directory.
    pub stage: Option<&'a str>,
    pub shares: usize,
    /// The prime, and its place among those of the scheme.
    pub field: Field,
    pub number: usize,
}

/// The sampler of one prime on one side.
struct Source<'a, S: Side> {
    probe: &'a Probe<'a>,
    side: S,
    sampler: Box<dyn Sampler<S> + 'a>,
}

/// The coefficients of some images, which agree with the processor at a random point.
pub fn coefficients(
    images: &[Image],
    engine: &Engine,
    shelf: &Shelf,
    run: &mut Run,
) -> Vec<Sampled<Residues>> {
    let mut found = Vec::new();
    while let rest @ [first, ..] = &images[found.len()..] {
        let cards = engine.cards(first.plan.multiplications());
        match cards.is_empty() {
            true => found.extend(on_sides(rest, &[Host(engine)], engine, shelf, run)),
            false => found.extend(on_sides(rest, &cards, engine, shelf, run)),
        }
    }
    found
}

/// For as many images as there are sides.
fn on_sides<S: Side>(
    images: &[Image],
    sides: &[S],
    engine: &Engine,
    shelf: &Shelf,
    run: &mut Run,
) -> Vec<Sampled<Residues>> {
    let attempts = attempt(images, sides, engine, shelf, run);
    let settle = |((image, &side), attempt): ((&Image, &S), _)| match attempt {
        Ok(Solved::Coefficients(residues)) => Ok(residues),
        Ok(Solved::Mismatch(suspect)) => image.mended(suspect, side, shelf, run),
        Err(Stop::Lost) => coefficients(&[*image], engine, shelf, run).remove(0),
        Err(stop) => Err(stop),
    };
    zip(zip(images, sides), attempts).map(settle).collect()
}

fn attempt<S: Side>(
    images: &[Image],
    sides: &[S],
    engine: &Engine,
    shelf: &Shelf,
    run: &mut Run,
) -> Vec<Sampled<Solved>> {
    let (images, processor) = (&images[..images.len().min(sides.len())], Engine::processor());
    let probes =
        images.iter().map(|image| [engine, &processor].map(|engine| image.probe(engine, run)));
    let probes: Vec<_> = probes.collect();
    let sampled = run.stage("replay", |run| {
        let (first, count) = (&images[0], images.len() * images[0].scheme.samples());
        let label = format!("prime {}", first.number + 1);
        let (bar, work) =
            (run.progress_bar(label, count, first.plan.multiplications()), run.work.as_ref());
        threads::side_by_side(zip(zip(images, sides), &probes), |((image, &side), [probe, _])| {
            let mut source = image.source(probe, side).ok_or(Stop::Unlucky)?;
            image.sample(&mut source, work, &bar).map(|()| source)
        })
    });
    run.stage("interpolate", |_| {
        threads::side_by_side(
            zip(sampled, &probes),
            |(source, [_, witness]): (Sampled<Source<S>>, _)| {
                source?.sampler.solve(witness.as_ref().ok_or(Stop::Unlucky)?, shelf)
            },
        )
    })
}

impl Image<'_> {
    /// After a mismatch on a side, the processor samples again what is wrong.
    fn mended(
        &self,
        mut suspect: Option<usize>,
        side: impl Side,
        shelf: &Shelf,
        run: &mut Run,
    ) -> Sampled<Residues> {
        let processor = Engine::processor();
        let probe = self.probe(&processor, run);
        let trusted = self.source(&probe, Host(&processor)).ok_or(Stop::Unlucky)?;
        let (mut unchecked, mut has_mended) = (Vec::from_iter(0..self.shares), false);
        loop {
            // The share of the suspect sample goes first. Any wrong share is enough to try again.
            unchecked.sort_by_key(|&share| {
                suspect.is_some_and(|sample| self.range(share).contains(&sample))
            });
            while let Some(share) = unchecked.pop() {
                if run.stage("replay", |run| self.mend(share, &trusted, run))? {
                    has_mended = true;
                    break;
                }
            }
            match attempt(&[*self], &[trusted.side], &processor, shelf, run).remove(0)? {
                Solved::Coefficients(residues) => {
                    if !has_mended {
                        blame(side, self.field, run);
                    }
                    return Ok(residues);
                }
                Solved::Mismatch(_) if unchecked.is_empty() => return Err(Stop::Misfit),
                Solved::Mismatch(sample) => suspect = sample,
            }
        }
    }

    /// Samples one share into the work directory, unless it is there. All devices have a part in it.
    pub fn unit(&self, share: usize, engine: &Engine, run: &mut Run) -> Sampled<()> {
        let probe = self.probe(engine, run);
        let source = self.source(&probe, Host(engine));
        self.stored(source.as_ref(), share, run.work.as_ref(), &|_| {}).map(drop)
    }

    fn probe<'a>(&'a self, engine: &'a Engine, run: &Run) -> Option<Probe<'a>> {
        let Plan { target, factors, frame, points, .. } = self.plan;
        let factors = factors.as_ref().map(|(tape, _)| tape);
        let mut probe = Probe::new(target, factors, engine, self.field, run.provenance.seed)?;
        if let Points::Grid(GridPlan { set, symmetry: Some(_), .. }) = points {
            let degree = |(axis, stride): (usize, &u32)| (set.extent(axis) as u32 - 1) * stride;
            probe.axis_degrees = frame.strides.iter().enumerate().map(degree).collect();
        }
        Some(probe)
    }

    fn source<'a, S: Side + 'a>(
        &'a self,
        probe: &'a Option<Probe<'a>>,
        side: S,
    ) -> Option<Source<'a, S>> {
        let probe = probe.as_ref()?;
        Some(Source { probe, side, sampler: self.scheme.sampler(probe, side)? })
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

    /// Hands all values to the sampler. They cross to the host only to be stored.
    fn sample<S: Side>(
        &self,
        source: &mut Source<S>,
        work: Option<&WorkDirectory>,
        bar: &ProgressBar,
    ) -> Sampled<()> {
        let (width, advance) = (self.plan.width(), |points: usize| bar.inc(points as u64));
        for share in 0..self.shares {
            let (whole, stored) = (self.range(share), self.stage.map(|_| share));
            let stored =
                stored.map(|share| self.stored(Some(source), share, work, &advance)).transpose()?;
            for range in source.batches(whole.clone()) {
                interrupt::check()?;
                let samples = match &stored {
                    Some(all) => {
                        let own =
                            &all[(range.start - whole.start) * width..][..range.len() * width];
                        source.side.upload(own.to_vec())?
                    }
                    None => source.sampler.sample(range.clone(), &advance)?,
                };
                source.sampler.place(range, samples)?;
            }
        }
        Ok(())
    }

    /// The values of one share: from its unit if that is intact, else sampled and then stored.
    /// Without a source the prime is unlucky, which its unit then says.
    fn stored<S: Side>(
        &self,
        source: Option<&Source<S>>,
        share: usize,
        work: Option<&WorkDirectory>,
        advance: Advance,
    ) -> Sampled<Vec<u32>> {
        let (work, unit) = work.zip(self.unit_of(share)).expect("the samples are kept");
        let range = self.range(share);
        let mut values = vec![0; range.len() * self.plan.width()];
        let fingerprint = source.map_or(0, Source::fingerprint) ^ range.start as u64;
        let adopt =
            |values: &mut [u32]| source.is_some_and(|source| source.adopt(range.clone(), values));
        match work.load(unit, fingerprint, &mut values, adopt)? {
            Some(Contents::Values) => {
                // A wrong value must still be a residue, to be found like any other.
                let prime = self.field.prime();
                values.iter_mut().filter(|x| **x >= prime).for_each(|value| *value %= prime);
                advance(range.len());
            }
            Some(Contents::Unlucky) => return Err(Stop::Unlucky),
            None => {
                let outcome =
                    source.ok_or(Stop::Unlucky).and_then(|s| s.fill(range, &mut values, advance));
                let device = source.map_or(String::new(), |source| source.side.name());
                match outcome {
                    Ok(()) => work.store(unit, fingerprint, Some(&values), &device)?,
                    Err(Stop::Unlucky) => work.store(unit, fingerprint, None, &device)?,
                    Err(_) => {}
                }
                outcome?;
            }
        }
        Ok(values)
    }

    /// Samples a stored share again. If it was wrong, says so and replaces it.
    fn mend(&self, share: usize, trusted: &Source<Host>, run: &mut Run) -> Sampled<bool> {
        let Some((work, unit)) = run.work.as_ref().zip(self.unit_of(share)) else {
            return Ok(false);
        };
        let (range, stored) =
            (self.range(share), self.stored(Some(trusted), share, Some(work), &|_| {})?);
        let mut fresh = vec![0; stored.len()];
        trusted.fill(range.clone(), &mut fresh, &|_| {})?;
        let wrong = zip(&stored, &fresh).filter(|(stored, fresh)| stored != fresh).count();
        if wrong > 0 {
            let (path, device) = (work.path_of(unit), work.device_of(unit));
            let fingerprint = trusted.fingerprint() ^ range.start as u64;
            work.store(unit, fingerprint, Some(&fresh), &trusted.side.name())?;
            run.warn(format!(
                "the unit {}, sampled on {device}, had {wrong} wrong of {} values; the processor has sampled it again",
                path.display(),
                fresh.len()
            ));
        }
        Ok(wrong > 0)
    }
}

/// The processor has got right what this side got wrong.
pub fn blame(side: impl Side, field: Field, run: &mut Run) {
    let (device, prime) = (side.name(), field.prime());
    run.warn(format!(
        "{device} {WRONG_VALUES} modulo {prime}; the processor has sampled them again"
    ));
    side.set_aside();
}

impl<S: Side> Source<'_, S> {
    fn batches(
        &self,
        Range { start, end }: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> + use<S> {
        let batch = self.sampler.batch();
        (start..end).step_by(batch).map(move |first| first..end.min(first.saturating_add(batch)))
    }

    fn fill(&self, range: Range<usize>, mut values: &mut [u32], advance: Advance) -> Sampled<()> {
        for batch in self.batches(range) {
            let samples = self.sampler.sample(batch, advance)?;
            let samples = self.side.download(&samples)?;
            values.split_off_mut(..samples.len()).expect("there is room").copy_from_slice(&samples);
        }
        Ok(())
    }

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
            let Ok(row) = self.probe.values(&self.sampler.point(sample)) else { return false };
            ours.extend(row);
            theirs.extend_from_slice(&values[(sample - range.start) * width..][..width]);
        }
        let Some(place) = theirs.iter().position(|&value| value != 0) else {
            return range.is_empty();
        };
        field.scale_all(values, field.multiply(ours[place], field.inverse(theirs[place])));
        field.is_multiple(&theirs, &ours)
    }
}
