//! Witnesses in small integers: by trying small data, by rounding, and by lowering single data.

use std::collections::BTreeSet;

use rug::Rational;

use super::space::Space;
use super::tally::{Pair, Source, height};
use crate::Result;
use crate::problem::Bounds;

/// The small data that are tried, and the roundings of each witness.
const SMALL_DATA: usize = 150;
const ROUNDINGS: usize = 80;

/// Scalings go by powers of 2^(1/4), up to this one.
const MAX_STEPS: i32 = 240;

pub fn shrink(space: &Space, random: &mut fastrand::Rng) -> Result<()> {
    if space.free.is_empty() {
        return Ok(());
    }
    let pairs: Vec<Pair> = space.tally.state().entries.keys().copied().collect();
    let witness = |pair: &Pair| space.free_part(&space.tally.state().entries[pair].witness);
    let batch = 2 * rayon::current_num_threads();
    // The candidates ascend, so the first in the class ends the attempt.
    let first_of =
        |pair: Pair, mut candidates: Vec<Vec<Rational>>, limit: usize, random: &mut _| {
            let current = height(&witness(&pair));
            candidates.retain(|candidate| {
                height(candidate) < current && space.region.contains(candidate)
            });
            candidates.sort_by_cached_key(|candidate| height(candidate));
            candidates.truncate(limit);
            for candidates in candidates.chunks(batch) {
                if space.visit_all(candidates, Source::Small, random)?.contains(&Some(pair)) {
                    return Result::Ok(true);
                }
            }
            Ok(false)
        };
    for &pair in &pairs {
        first_of(pair, roundings(space, &witness(&pair)), ROUNDINGS, random)?;
    }
    space.count_maxima(random)?;
    let largest = pairs.iter().map(|pair| height(&witness(pair))).max();
    let mut small = small_data(space, random);
    small.retain(|data| Some(height(data)) < largest);
    space.visit_all(&small, Source::Small, random)?;

    let mut open = pairs;
    while !open.is_empty() {
        for pair in std::mem::take(&mut open) {
            let mut candidates = lowered(&witness(&pair));
            candidates.extend(roundings(space, &witness(&pair)).into_iter().rev().take(4));
            open.extend(first_of(pair, candidates, usize::MAX, random)?.then_some(pair));
        }
        space.count_maxima(random)?;
    }
    Ok(())
}

/// Smaller data near a point or near its scaled copies, ascending.
fn roundings(space: &Space, point: &[Rational]) -> Vec<Vec<Rational>> {
    let mut found = BTreeSet::new();
    for denominator in (0..40).map(|k| 1u64 << k).chain((1..19).map(|k| 10u64.pow(k))) {
        found.insert(Vec::from_iter(
            point.iter().map(|value| (value.clone() * denominator).round() / denominator),
        ));
    }
    for (weights, step) in
        space.scalings.iter().flat_map(|w| (-MAX_STEPS..=MAX_STEPS).map(move |step| (w, step)))
    {
        let scaled = |(value, &weight): (&Rational, &i32)| {
            let value = (value.to_f64() * 2f64.powf(f64::from(step * weight) / 4.0)).round();
            Rational::from_f64(if space.is_orthant() { value.max(1.0) } else { value })
        };
        found.extend(point.iter().zip(weights).map(scaled).collect::<Option<Vec<_>>>());
    }
    let limit = height(point);
    let mut smaller: Vec<_> = found.into_iter().filter(|data| height(data) < limit).collect();
    smaller.sort_by_cached_key(|data| height(data));
    smaller
}

/// The point with one datum a half or a tenth smaller, and by at least 1.
fn lowered(point: &[Rational]) -> Vec<Vec<Rational>> {
    let lower = |(index, share): (usize, (i32, i32))| {
        let mut lowered = point.to_vec();
        lowered[index] = (point[index].clone() * Rational::from(share)).trunc();
        lowered
    };
    let all: BTreeSet<_> =
        (0..point.len()).flat_map(|index| [(index, (1, 2)), (index, (9, 10))]).map(lower).collect();
    all.into_iter().collect()
}

/// Random data of ever larger entries. In few dimensions that is nearly all of the smallest.
fn small_data(space: &Space, random: &mut fastrand::Rng) -> Vec<Vec<Rational>> {
    let mut found = BTreeSet::new();
    for (bound, count) in (1..=12).zip((1..).map(|round| round * SMALL_DATA / 12)) {
        // The integers of each range that are nearest to 0.
        let mut value = |[low, high]: &Bounds| match (
            low.as_ref().filter(|low| **low >= 0),
            high.as_ref().filter(|high| **high <= 0),
        ) {
            (Some(low), _) => low.clone().floor() + random.i32(1..=bound),
            (_, Some(high)) => high.clone().ceil() - random.i32(1..=bound),
            _ => random.i32(-bound..=bound).into(),
        };
        for _ in 0..SMALL_DATA {
            let data = Vec::from_iter(space.region.ranges.iter().map(&mut value));
            found.extend((found.len() < count && space.region.contains(&data)).then_some(data));
        }
    }
    found.into_iter().collect()
}
