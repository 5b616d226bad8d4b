//! Sampling on a support that is listed, or found modulo one prime and then serves all others.

use std::ops::Range;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::lift::{Block, Monomials};
use super::probe::{Advance, Probe, Sampled, Stop};
use super::scheme::{Sampler, Scheme, Solved};
use super::structure::{Listing, TermCount, point_specializations};
use super::{Plan, Points};
use crate::algebra::arithmetic::Field;
use crate::engine::run::{Run, describe_bytes};
use crate::engine::sparse::{
    Axis, Cosets, Roots, Search, Support, primes_with_roots, search_field,
};
use crate::error::Cause;
use crate::{Error, Result};

/// The coefficients on a support, modulo a prime.
type Image = (Field, Vec<u32>);

/// Points are listed and sampled in batches of about this many coordinates.
const BATCH_COORDINATES: usize = 1 << 24;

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
    /// Modulo the primes of the search and of its confirmation.
    pub images: Vec<Image>,
    pub specializations: f64,
}

impl Known {
    /// For a plan that has no grid. With a `stage`, long rounds are kept in the work directory.
    pub fn of(plan: &Plan, stage: Option<&str>, run: &mut Run) -> Result<Arc<Self>> {
        Ok(match &plan.points {
            Points::Known(known) => known.clone(),
            Points::Listed(listing) => {
                run.stage("shape", |run| Self::listed(plan, listing, run)).into()
            }
            Points::Sparse { axes, terms } => {
                run.stage("shape", |run| Self::searched(plan, axes, terms, stage, run))?.into()
            }
            Points::Grid(_) => unreachable!("a grid has no support"),
        })
    }

    fn listed(plan: &Plan, listing: &Listing, run: &mut Run) -> Self {
        let monomials = listing.monomials(&plan.frame, plan.width());
        let support = Support::regular(&listing.axes, monomials, &mut run.random.fork());
        run.report(format_args!("{} monomials take {} points", support.terms(), support.points()));
        Self { support, images: Vec::new(), specializations: 0.0 }
    }

    /// Finds the support, and confirms it modulo a second prime.
    fn searched(
        plan: &Plan,
        axes: &[Axis],
        terms: &TermCount,
        stage: Option<&str>,
        run: &mut Run,
    ) -> Result<Self> {
        let mut rounds = Rounds { plan, stage, count: 0, points: 0 };
        for _ in 0..SEARCHES {
            match rounds.search(axes, terms, run) {
                Ok((support, images)) => {
                    run.report(format_args!(
                        "{} terms were found from {} points",
                        support.terms(),
                        rounds.points
                    ));
                    let specializations =
                        rounds.points as f64 * point_specializations(&plan.target);
                    return Ok(Self { support, images: images.into(), specializations });
                }
                Err(Stop::Error(error)) => return Err(error),
                Err(Stop::Unlucky | Stop::Misfit) => {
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
    stage: Option<&'a str>,
    count: usize,
    points: usize,
}

impl Rounds<'_> {
    fn search(
        &mut self,
        axes: &[Axis],
        terms: &TermCount,
        run: &mut Run,
    ) -> Sampled<(Support, [Image; 2])> {
        let mut random = run.random.fork();
        let first = search_field(&mut random);
        let mut search = Search::new(first, axes, self.plan.width(), terms.largest, &mut random);
        let (start, mut bytes) = (self.count, 0.0);
        while let Some(round) = search.round() {
            bytes += 4.0 * (round.size() * self.plan.width()) as f64;
            if bytes > run.memory_for(bytes) as f64 {
                return Err(too_many_terms(bytes).into());
            }
            if self.count == start + MAX_ROUNDS {
                return Err(Stop::Misfit);
            }
            let values = self.sample(&round, run)?;
            run.stage("interpolate", |_| search.absorb(values, &mut random));
        }
        let (support, image) = run.stage("interpolate", |_| search.finish(&mut random));

        let mut fields = std::iter::repeat_with(|| search_field(&mut random));
        let roots = Roots::new(fields.find(|&field| field != first).expect("it never ends"));
        let shift = roots.field.random(axes.len(), &mut random);
        let values = self.sample(&support.cosets(&roots, &shift), run)?;
        let second = run.stage("interpolate", |_| support.coefficients(&roots, &shift, values));
        let images = [(first, image), (roots.field, second.ok_or(Stop::Misfit)?)];
        let processor = run.planning_engine(0.0)?;
        for (field, coefficients) in &images {
            let witness =
                Probe::new(&self.plan.target, None, &processor, *field, run.provenance.seed);
            if !agrees(&support, coefficients, &witness.ok_or(Stop::Unlucky)?)? {
                return Err(Stop::Misfit);
            }
        }
        Ok((support, images))
    }

    fn sample(&mut self, cosets: &Cosets, run: &mut Run) -> Sampled<Vec<u32>> {
        let (target, size, field) = (&self.plan.target, cosets.size(), cosets.roots.field);
        (self.count, self.points) = (self.count + 1, self.points + size);
        let multiplications =
            size as f64 * point_specializations(target) * target.tape.multiplications() as f64;
        let engine = run.engine(multiplications.max(self.plan.multiplications()))?;
        let probe =
            Probe::new(target, None, &engine, field, run.provenance.seed).ok_or(Stop::Unlucky)?;
        let name = self.stage.map(|stage| format!("{stage}-support-{}", self.count));
        let fingerprint = fingerprint(cosets) ^ xxh3_64(bytemuck::cast_slice(&probe.at_anchor));
        let (label, mut values) =
            (format!("support, round {}", self.count), vec![0; size * self.plan.width()]);
        run.remember(name, fingerprint, multiplications, &mut values, |values, run| {
            let bar = run.progress_bar(label, size, multiplications);
            run.stage("replay", |_| {
                sample(&probe, cosets, 0..size, values, &|points| bar.inc(points as u64))
            })
        })?;
        values.iter_mut().filter(|value| **value >= field.prime()).for_each(|value| *value = 0);
        Ok(values)
    }
}

fn too_many_terms(bytes: f64) -> Error {
    let bytes = describe_bytes(bytes);
    Error::limit(format!(
        "this job does not fit in memory: finding its terms takes over {bytes} (see --max-memory)"
    ))
}

/// Fills a row of values for each of a range of the points.
pub fn sample(
    probe: &Probe,
    cosets: &Cosets,
    range: Range<usize>,
    values: &mut [u32],
    advance: Advance,
) -> Sampled<()> {
    let batch = BATCH_COORDINATES.div_ceil(probe.anchor.len());
    for (values, first) in values.chunks_mut(batch * probe.width()).zip(range.step_by(batch)) {
        probe.values(
            &cosets.points(first..first + values.len() / probe.width()),
            values,
            advance,
        )?;
    }
    Ok(())
}

/// The second point of a coset shows its shift and a generator.
fn fingerprint(cosets: &Cosets) -> u64 {
    let ends = [1, cosets.size() - 1].map(|index| cosets.points(index..index + 1));
    xxh3_64(&Vec::from_iter(ends.concat().into_iter().flat_map(u32::to_le_bytes)))
        ^ cosets.size() as u64
}

fn agrees(support: &Support, coefficients: &[u32], witness: &Probe) -> Sampled<bool> {
    let mut random = fastrand::Rng::with_seed(witness.seed.rotate_left(13));
    let point = witness.field.random(witness.anchor.len(), &mut random);
    Ok(support.evaluate(&witness.field, coefficients, &point) == witness.value(&point)?)
}

impl Scheme for OnSupport<'_> {
    fn samples(&self) -> usize {
        self.known.support.points()
    }

    fn specializations(&self) -> f64 {
        self.samples() as f64 * point_specializations(&self.plan.target)
    }

    fn primes(&self, bound: u32) -> Box<dyn Iterator<Item = Field> + '_> {
        Box::new(
            primes_with_roots(bound)
                .filter(|field| self.known.images.iter().all(|(used, _)| used != field)),
        )
    }

    fn sampler<'a>(&'a self, probe: &'a Probe<'a>) -> Option<Box<dyn Sampler + 'a>> {
        let shift =
            probe.field.random(probe.anchor.len(), &mut fastrand::Rng::with_seed(probe.seed));
        Some(Box::new(SupportSampler {
            support: &self.known.support,
            probe,
            roots: Roots::new(probe.field),
            shift,
        }))
    }

    fn blocks(&self) -> Vec<Block<'_>> {
        let listed = |output| Monomials::Listed { support: &self.known.support, output };
        (0..self.plan.width()).map(|output| Block { width: 1, monomials: listed(output) }).collect()
    }
}

struct SupportSampler<'a> {
    support: &'a Support,
    probe: &'a Probe<'a>,
    roots: Roots,
    shift: Vec<u32>,
}

impl SupportSampler<'_> {
    fn cosets(&self) -> Cosets<'_> {
        self.support.cosets(&self.roots, &self.shift)
    }
}

impl Sampler for SupportSampler<'_> {
    fn fingerprint(&self) -> u64 {
        fingerprint(&self.cosets())
    }

    fn points(&self, range: Range<usize>) -> Vec<u32> {
        self.cosets().points(range)
    }

    fn sample(&self, range: Range<usize>, values: &mut [u32], advance: Advance) -> Sampled<()> {
        sample(self.probe, &self.cosets(), range, values, advance)
    }

    fn solve(&self, samples: Vec<u32>, witness: &Probe) -> Sampled<Solved> {
        Ok(match self.support.coefficients(&self.roots, &self.shift, samples) {
            Some(found) if agrees(self.support, &found, witness)? => Solved::Coefficients(found),
            _ => Solved::Mismatch(None),
        })
    }
}
