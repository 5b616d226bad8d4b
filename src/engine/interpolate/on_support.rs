//! Sampling on a support that is listed, or found modulo one prime and then serves all others.

use std::ops::Range;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::image::blame;
use super::lift::Shelf;
use super::probe::{Probe, Sampled, Stop};
use super::scheme::{Sampler, Solved};
use super::structure::{Listing, TermCount, point_specializations};
use super::{Plan, Points};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::engine::backend::{self, Advance, Engine, Host, Side};
use crate::engine::run::{Run, describe_bytes};
use crate::engine::sparse::{
    Axis, Cosets, Roots, Search, Support, primes_with_roots, search_field,
};
use crate::error::Cause;
use crate::{Error, Result};

/// The coefficients on a support, modulo a prime.
pub type Image = (Field, Vec<u32>);

/// Whether the first image gives a result that passes its check, so that no second one is needed.
pub type Suffices<'a> = &'a dyn Fn(&Support, &Image, &mut Run) -> Result<bool>;

/// A term is missed if the prime divides its coefficient, which the second prime then shows.
const SEARCHES: usize = 6;

/// Each round without progress doubles the next, so this many mean that the values are no polynomial's.
const MAX_ROUNDS: usize = 64;

pub struct OnSupport<'a> {
    pub plan: &'a Plan,
    pub known: Arc<Known>,
}

/// A support, and what a search for it has given besides.
pub struct Known {
    pub support: Support,
    /// Modulo the primes of the search and of its confirmation. If the first suffices, the support has
    /// no subgroups either.
    pub images: Vec<Image>,
    pub specializations: f64,
}

impl Known {
    /// For a plan that has no grid. With a `stage`, long rounds are kept in the work directory.
    pub fn of(
        plan: &Plan,
        stage: Option<&str>,
        suffices: Option<Suffices>,
        run: &mut Run,
    ) -> Result<Arc<Self>> {
        Ok(match &plan.points {
            Points::Known(known) => known.clone(),
            Points::Listed(listing) => {
                run.stage("shape", |run| Self::listed(plan, listing, run)).into()
            }
            Points::Sparse { axes, terms } => {
                let rounds = Rounds { plan, axes, terms, stage, suffices, count: 0, points: 0 };
                run.stage("shape", |run| Self::searched(rounds, run))?.into()
            }
            Points::Grid(_) => unreachable!("a grid has no support"),
        })
    }

    fn listed(plan: &Plan, listing: &Listing, run: &mut Run) -> Self {
        let monomials = listing.monomials(&plan.frame, plan.width());
        let support = Support::regular(&listing.axes, monomials, &mut run.random.fork());
        run.report(format_args!("{} monomials take {} points", support.len(), support.points()));
        Self { support, images: Vec::new(), specializations: 0.0 }
    }

    /// Finds the support, and confirms it modulo a second prime.
    fn searched(mut rounds: Rounds, run: &mut Run) -> Result<Self> {
        for _ in 0..SEARCHES {
            match rounds.search_anywhere(run) {
                Ok((support, images)) => {
                    run.report(format_args!(
                        "{} terms were found from {} points",
                        support.len(),
                        rounds.points
                    ));
                    let specializations =
                        rounds.points as f64 * point_specializations(&rounds.plan.target);
                    return Ok(Self { support, images, specializations });
                }
                Err(Stop::Error(error)) => return Err(error),
                Err(Stop::Unlucky | Stop::Misfit | Stop::Lost) => {
                    run.report("the search for the support starts again")
                }
            }
        }
        Err(Cause::Support.into())
    }
}

/// The sampling of all searches for one support.
struct Rounds<'a> {
    plan: &'a Plan,
    axes: &'a [Axis],
    terms: &'a TermCount,
    stage: Option<&'a str>,
    suffices: Option<Suffices<'a>>,
    count: usize,
    points: usize,
}

impl Rounds<'_> {
    /// On a card if there is one. What fails there is done again with the same points, so that the
    /// support does not depend on the devices.
    fn search_anywhere(&mut self, run: &mut Run) -> Sampled<(Support, Vec<Image>)> {
        let (random, before) = (run.random.fork(), (self.count, self.points));
        let each = point_specializations(&self.plan.target)
            * self.plan.target.tape.multiplications() as f64;
        let multiplications = each * self.terms.search_points(self.axes);
        let (engine, mut suspect) = (run.engine(multiplications)?, None);
        while let Some(&card) = engine.cards(multiplications).first().filter(|_| suspect.is_none())
        {
            match self.search(card, &engine, random.clone(), run) {
                Err(Stop::Lost) => {}
                Err(Stop::Misfit) => suspect = Some(card),
                outcome => return outcome,
            }
            (self.count, self.points) = before;
        }
        let Some(card) = suspect else { return self.search(Host(&engine), &engine, random, run) };
        let (processor, stage) = (Engine::processor(), self.stage.take());
        let outcome = self.search(Host(&processor), &processor, random, run);
        self.stage = stage;
        outcome.inspect(|(_, images)| blame(card, images[0].0, run))
    }

    fn search<S: Side>(
        &mut self,
        side: S,
        engine: &Engine,
        mut random: fastrand::Rng,
        run: &mut Run,
    ) -> Sampled<(Support, Vec<Image>)> {
        let (first, width) = (search_field(&mut random), self.plan.width());
        let reader = Search::reader(first, self.axes, width);
        let mut search = Search::new(&reader, self.terms.largest, &mut random);
        let (mut peeling, start, mut bytes) = (side.peeling(&reader)?, self.count, 0.0);
        while let Some(round) = search.round() {
            bytes += 4.0 * (round.size() * width) as f64;
            if bytes > run.memory_for(bytes) as f64 || round.cosets[0].0.size() * width > 1 << 31 {
                return Err(too_many_terms(bytes).into());
            }
            if self.count == start + MAX_ROUNDS {
                return Err(Stop::Misfit);
            }
            let mut sums = self.sample(side, engine, &round, run)?;
            run.stage("interpolate", |_| side.transform(&round, &mut sums))?;
            run.stage("interpolate", |_| search.absorb(&mut *peeling, sums, &mut random))?;
        }
        let (processor, target, seed) =
            (Engine::processor(), &self.plan.target, run.provenance.seed);
        let witness =
            |field| Probe::new(target, None, &processor, field, seed).ok_or(Stop::Unlucky);
        let (mut support, image) = run.stage("interpolate", |_| {
            let [terms, values] = search.finish(&mut *peeling)?;
            drop(peeling);
            let support = Support::new(reader.packing.clone(), terms, width);
            let image = unshifted(
                side,
                &support,
                side.upload(values)?,
                &search.shifts[0],
                &witness(first)?,
            )?;
            Sampled::Ok((support, (first, image.ok_or(Stop::Misfit)?)))
        })?;
        if self.suffices.map_or(Ok(false), |suffices| suffices(&support, &image, run))? {
            return Ok((support, vec![image]));
        }

        // The subgroups alone come from `random`, as in the work directories that store no plan.
        let own = &mut fastrand::Rng::with_seed(!random.get_seed());
        let mut fields = std::iter::repeat_with(|| search_field(own));
        let roots = Roots::new(fields.find(|&field| field != first).expect("it never ends"));
        let (field, shift, mut sums) =
            (roots.field, roots.field.random(self.axes.len(), own), Vec::new());
        let values = loop {
            let known = support.subgroups.len();
            support.add_subgroups(&mut random);
            let mut cosets = support.cosets(&roots, &shift);
            cosets.cosets.drain(..known);
            sums.push(self.sample(side, engine, &cosets, run)?);
            let solved = run.stage("interpolate", |_| {
                side.transform(&cosets, sums.last_mut().expect("it was pushed"))?;
                side.solve(&field, &support, &sums)
            })?;
            match solved {
                Some(values) => break values,
                None if sums.len() == MAX_ROUNDS => return Err(Stop::Misfit),
                None => {}
            }
        };
        let second = run.stage("interpolate", |_| {
            unshifted(side, &support, values, &shift, &witness(field)?)
        })?;
        Ok((support, vec![image, (field, second.ok_or(Stop::Misfit)?)]))
    }

    fn sample<S: Side>(
        &mut self,
        side: S,
        engine: &Engine,
        cosets: &Cosets,
        run: &mut Run,
    ) -> Sampled<S::Samples> {
        let (target, size, field) = (&self.plan.target, cosets.size(), cosets.roots.field);
        (self.count, self.points) = (self.count + 1, self.points + size);
        let multiplications =
            size as f64 * point_specializations(target) * target.tape.multiplications() as f64;
        let probe =
            Probe::new(target, None, engine, field, run.provenance.seed).ok_or(Stop::Unlucky)?;
        let label = format!("support, round {}", self.count);
        let sample = |run: &mut Run| {
            let bar = run.progress_bar(label, size, multiplications);
            let points = backend::Points::of_cosets(cosets, 0..size);
            run.stage("replay", |_| probe.sample(side, points, &|points| bar.inc(points as u64)))
        };
        let Some(stage) = self.stage.filter(|_| run.work.is_some()) else { return sample(run) };
        let name = Some(format!("{stage}-support-{}", self.count));
        let fingerprint = fingerprint(cosets) ^ xxh3_64(bytemuck::cast_slice(&probe.at_anchor));
        let mut values = vec![0; size * self.plan.width()];
        run.remember(name, fingerprint, multiplications, &mut values, |values, run| {
            values.copy_from_slice(&side.download(&sample(run)?)?);
            Sampled::Ok(())
        })?;
        values.iter_mut().filter(|value| **value >= field.prime()).for_each(|value| *value = 0);
        Ok(side.upload(values)?)
    }
}

fn too_many_terms(bytes: f64) -> Error {
    let bytes = describe_bytes(bytes);
    Error::limit(format!(
        "this job does not fit in memory: finding its terms takes over {bytes} (see --max-memory)"
    ))
}

/// The second point of a coset shows its shift and a generator.
fn fingerprint(cosets: &Cosets) -> u64 {
    let ends = [1, cosets.size() - 1].map(|index| cosets.points(index..index + 1));
    xxh3_64(&Vec::from_iter(ends.concat().into_iter().flat_map(u32::to_le_bytes)))
        ^ cosets.size() as u64
}

/// The coefficients from each term's value at a shift, if they agree with the witness.
fn unshifted<S: Side>(
    side: S,
    support: &Support,
    mut values: S::Samples,
    shift: &[u32],
    witness: &Probe,
) -> Sampled<Option<Vec<u32>>> {
    let (field, mut random) =
        (&witness.field, fastrand::Rng::with_seed(witness.seed.rotate_left(13)));
    side.weigh(
        field,
        support,
        &mut values,
        &Vec::from_iter(shift.iter().map(|&x| field.inverse(x))),
    )?;
    let point = field.random(shift.len(), &mut random);
    let agrees = side.evaluate(field, support, &values, &point)? == witness.values(&point)?;
    Ok(agrees.then(|| side.into_host(values)).transpose()?)
}

impl<'a> OnSupport<'a> {
    pub fn specializations(&self) -> f64 {
        self.known.support.points() as f64 * point_specializations(&self.plan.target)
    }

    pub fn primes(&self, bound: u32) -> impl Iterator<Item = Field> {
        let is_new = |field: &Field| self.known.images.iter().all(|(used, _)| used != field);
        primes_with_roots(bound).filter(is_new)
    }

    pub fn sampler<S: Side>(&'a self, probe: &'a Probe<'a>, side: S) -> SupportSampler<'a, S> {
        let shift =
            probe.field.random(probe.anchor.len(), &mut fastrand::Rng::with_seed(probe.seed));
        let (support, roots) = (&self.known.support, Roots::new(probe.field));
        SupportSampler { support, probe, side, roots, shift, parts: Vec::new() }
    }
}

pub struct SupportSampler<'a, S: Side> {
    support: &'a Support,
    probe: &'a Probe<'a>,
    side: S,
    roots: Roots,
    shift: Vec<u32>,
    /// The values of each share so far.
    parts: Vec<S::Samples>,
}

impl<S: Side> SupportSampler<'_, S> {
    fn cosets(&self) -> Cosets<'_> {
        self.support.cosets(&self.roots, &self.shift)
    }
}

impl<S: Side> Sampler<S> for SupportSampler<'_, S> {
    fn fingerprint(&self) -> u64 {
        fingerprint(&self.cosets())
    }

    fn point(&self, sample: usize) -> Vec<u32> {
        self.cosets().points(sample..sample + 1)
    }

    fn batch(&self) -> usize {
        usize::MAX
    }

    fn sample(&self, range: Range<usize>, advance: Advance) -> Sampled<S::Samples> {
        self.probe.sample(self.side, backend::Points::of_cosets(&self.cosets(), range), advance)
    }

    fn place(&mut self, _: Range<usize>, samples: S::Samples) -> Sampled<()> {
        self.parts.push(samples);
        Ok(())
    }

    fn solve(&mut self, witness: &Probe, shelf: &Shelf) -> Sampled<Solved> {
        let (side, support) = (self.side, self.support);
        let mut sums = match <[_; 1]>::try_from(std::mem::take(&mut self.parts)) {
            Ok([whole]) => whole,
            Err(parts) => {
                let mut all = Vec::with_capacity(self.support.points() * self.probe.width());
                for part in parts {
                    all.extend(self.side.into_host(part)?);
                }
                self.side.upload(all)?
            }
        };
        side.transform(&self.cosets(), &mut sums)?;
        let values = side.solve(&witness.field, support, &[sums])?;
        let found = values.map(|values| unshifted(side, support, values, &self.shift, witness));
        Ok(match found.transpose()?.flatten() {
            Some(found) => Solved::Coefficients(shelf.holding(found)?),
            None => Solved::Mismatch(None),
        })
    }
}
