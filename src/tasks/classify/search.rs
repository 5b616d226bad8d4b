//! The search for classes, where the cells are too many to visit.
//!
//! Four ways to choose data share the time. Uniform ones give the frequencies. Those of mixed scales
//! reach the corners. Steps from the rarest and the most extreme classes walk towards new ones. And a
//! line through such a class is classified exactly, however thin the cells that it meets.

use std::time::{Duration, Instant};

use rug::Rational;

use super::draw::{exponential, normal, short};
use super::space::Space;
use super::tally::Source;
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::integer::{self, Dense};
use crate::algebra::interrupt::until;
use crate::algebra::line::Line;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::gaps::{Gap, gaps};
use crate::engine::run::Run;
use crate::problem::Bounds;
use crate::tasks::walls::Walls;

/// The uniform samples beside the complete method, and in a search.
const GLANCE_SAMPLES: usize = 200;
const SEARCH_SAMPLES: usize = 4000;

/// The data that are tried at once, for each thread.
const BATCH: usize = 8;

/// The search ends once this share of its time has passed without a new class.
const PATIENCE: f64 = 0.4;

/// The share of its time that finding the walls may take.
const WALLS_SHARE: f64 = 0.3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Uniform,
    Scales,
    Steps,
    Lines,
}

/// Each with its share of the time.
const WAYS: [(Way, f64); 4] =
    [(Way::Uniform, 0.2), (Way::Scales, 0.25), (Way::Steps, 0.3), (Way::Lines, 0.25)];

/// A few uniform samples, so that there is something to show early.
pub fn glance(space: &Space, deadline: Instant, random: &mut fastrand::Rng) -> Result<()> {
    let points: Vec<_> = (0..if space.free.is_empty() { 1 } else { GLANCE_SAMPLES })
        .map(|_| space.sampler.uniform(&space.region, random))
        .collect();
    until(deadline, || space.visit_all(&points, Source::Uniform, random))?;
    if space.tally.state().entries.is_empty() {
        let points = Vec::from_iter(
            (0..BATCH).map(|_| space.sampler.at_mixed_scales(&space.region, random)),
        );
        until(deadline, || space.visit_all(&points, Source::General, random))?;
    }
    until(deadline, || space.count_maxima(random)).map(drop)
}

pub fn search(space: &Space, deadline: Instant, run: &mut Run) -> Result<()> {
    let (start, batch) = (Instant::now(), BATCH * rayon::current_num_threads());
    let time = deadline.saturating_duration_since(start);
    let bar = run.progress_bar("search".into(), time.as_millis() as usize, f64::INFINITY);
    let (mut spent, mut walls, mut has_lines) = ([Duration::ZERO; WAYS.len()], None, true);
    let (mut classes, mut discovery) = (0, start);
    while Instant::now() < deadline && discovery.elapsed() < time.mul_f64(PATIENCE) {
        let is_open = |&index: &usize| match WAYS[index].0 {
            Way::Uniform => space.tally.state().samples < SEARCH_SAMPLES,
            Way::Scales => true,
            Way::Steps => classes > 0,
            // The walls take a while, so the quick ways go first.
            Way::Lines => classes > 0 && has_lines && start.elapsed() > time.mul_f64(0.05),
        };
        let overdue = |&index: &usize| spent[index].div_f64(WAYS[index].1);
        let index =
            (0..WAYS.len()).filter(is_open).min_by_key(overdue).expect("one way is always open");
        let (way, began) = (WAYS[index].0, Instant::now());
        if way == Way::Lines && walls.is_none() {
            walls = walls_by(space, deadline.min(began + time.mul_f64(WALLS_SHARE)), run)?;
            (has_lines, discovery) = (walls.is_some(), discovery + began.elapsed());
            continue;
        }
        let random = &mut run.random;
        until(deadline, || {
            let points: Vec<_> = match (way, &walls) {
                (Way::Uniform, _) => {
                    (0..batch).map(|_| space.sampler.uniform(&space.region, random)).collect()
                }
                (Way::Scales, _) => (0..batch)
                    .map(|_| space.sampler.at_mixed_scales(&space.region, random))
                    .collect(),
                (Way::Lines, Some(walls)) => on_a_line(space, walls, random)?,
                _ => (0..batch).map(|_| step(space, random)).collect(),
            };
            space.visit_all(
                &points,
                if way == Way::Uniform { Source::Uniform } else { Source::General },
                random,
            )?;
            space.tally.state().lines += usize::from(way == Way::Lines && !points.is_empty());
            space.count_maxima(random)
        })?;
        spent[index] += began.elapsed();
        let found = space.tally.state().entries.len();
        if found > classes {
            (classes, discovery) = (found, Instant::now());
            run.report(format_args!(
                "{classes} classes after {:.1} s",
                start.elapsed().as_secs_f64()
            ));
            bar.set_message(format!("search, {classes} classes"));
        }
        bar.set_position(start.elapsed().as_millis() as u64);
    }
    Ok(())
}

/// `None`, with a note, if they take too long or pass a limit.
fn walls_by(space: &Space, deadline: Instant, run: &mut Run) -> Result<Option<Walls>> {
    let reason = match until(deadline, || Walls::on_lines(&space.system, space.signs.clone(), run))
    {
        Ok(Some(walls)) => return Ok(Some(walls)),
        Ok(None) => "finding the walls takes more time than was allowed".into(),
        Err(limit) if limit.is_bad_input() => limit.to_string(),
        Err(error) => return Err(error),
    };
    space.tally.note(format!("no line was classified, as {reason}"));
    Ok(None)
}

/// The latest data of a class that has seldom been seen, or that has the most or the fewest solutions.
fn frontier(space: &Space, random: &mut fastrand::Rng) -> Vec<Rational> {
    let state = space.tally.state();
    let (entries, direction) = (state.entries.iter(), [normal(random), normal(random)]);
    let is_by_rarity = random.bool();
    let score = |(&(real, positive), entry): (&(usize, usize), &super::tally::Entry)| {
        let score = match is_by_rarity {
            true => exponential(random) / (entry.visits as f64).sqrt(),
            false => direction[0] * real as f64 + direction[1] * positive as f64,
        };
        (score, space.free_part(&entry.latest))
    };
    entries.map(score).max_by(|a, b| a.0.total_cmp(&b.0)).expect("a class has been found").1
}

/// A frontier point, with some of its data multiplied by numbers near 1.
fn step(space: &Space, random: &mut fastrand::Rng) -> Vec<Rational> {
    let (size, share) = (1.5 * 0.02f64.powf(random.f64()), random.f64().max(0.3));
    let start = frontier(space, random);
    let moved = |(value, [low, high]): (&Rational, &Bounds)| {
        let size = if random.f64() < share { size } else { 0.002 };
        let factor = if space.is_orthant() {
            (size * normal(random)).exp()
        } else {
            1.0 + size * normal(random)
        };
        // Distances count from an end of the range, which may be narrow.
        let end = low.as_ref().or(high.as_ref()).cloned().unwrap_or_default();
        short((value.clone() - &end).to_f64() * factor) + end
    };
    start.iter().zip(&space.region.ranges).map(moved).collect()
}

/// One point between any two walls on a line through a frontier point. It runs along an axis, where
/// the walls have low degrees, or towards a point of mixed scales. Empty if it lies in a wall.
fn on_a_line(
    space: &Space,
    walls: &Walls,
    random: &mut fastrand::Rng,
) -> Result<Vec<Vec<Rational>>> {
    let base = frontier(space, random);
    let (axis, is_along_axis) = (random.usize(..base.len()), random.u8(..3) > 0);
    let direction: Vec<Rational> = match is_along_axis {
        true => (0..base.len()).map(|other| u8::from(other == axis).into()).collect(),
        false => space.sampler.at_mixed_scales(&space.region, random),
    };
    let coordinate = |(base, step): (&Rational, &Rational)| {
        Polynomial::from_terms(1, [(vec![0], base.clone()), (vec![1], step.clone())])
    };
    let images: Vec<_> = base.iter().zip(&direction).map(coordinate).collect();
    let mut restricted: Vec<_> = space
        .region
        .inequalities
        .iter()
        .map(|f| Dense::new(&f.substituted(1, &images)).coefficients)
        .collect();
    for target in walls.targets().filter(|target| target.degree() > 0) {
        let modulo = |field: &Field| {
            let residues = |values: &[Rational]| {
                values.iter().map(|value| field.literal(value)).collect::<Option<_>>()
            };
            let line =
                Line { field: *field, base: residues(&base)?, direction: residues(&direction)? };
            target.try_restrict(&target.restrictor(*field), &[line]).ok()?.pop()??.pop()
        };
        let Some(wall) = integer::lifted(random, modulo)? else { return Ok(Vec::new()) };
        restricted.push(wall);
    }
    let point = |gap: &Gap| {
        let t = gap.simplest();
        Vec::from_iter(base.iter().zip(&direction).map(|(base, step)| t.clone() * step + base))
    };
    Ok(gaps(restricted, false, random)?
        .iter()
        .map(point)
        .filter(|point| space.region.contains(point))
        .collect())
}
