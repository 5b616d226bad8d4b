//! The complete method: all walls as polynomials, and a point in each cell between them.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::Instant;

use rug::Rational;

use super::cells::Cells;
use super::space::Space;
use super::tally::{Pair, Source};
use crate::algebra::interrupt::until;
use crate::algebra::polynomial::Polynomial;
use crate::engine::interpolate::explicit;
use crate::engine::run::Run;
use crate::error::Cause;
use crate::tasks::walls::Walls;
use crate::{Error, Result};

/// Visits every cell, or returns what kept it from that.
pub fn attempt(space: &Space, deadline: Instant, run: &mut Run) -> Result<Option<String>> {
    let sampled: Vec<Pair> = space.tally.state().entries.keys().copied().collect();
    let in_cells = match until(deadline, || visit_charts(space, run)) {
        Ok(Some(pairs)) => pairs,
        Ok(None) => {
            return Ok(Some(
                "visiting all cells would pass the time limit, so it comes from a search".into(),
            ));
        }
        Err(limit) if limit.is_bad_input() => {
            return Ok(Some(format!("it comes from a search, as {limit}")));
        }
        Err(error) => return Err(error),
    };
    // Random data know nothing of the walls, so they are a check on them.
    if let Some((real, positive)) = sampled.into_iter().find(|pair| !in_cells.contains(pair)) {
        return Err(Error::failed(format!(
            "random data have {real} real and {positive} positive solutions, but no cell has"
        )));
    }
    space.tally.state().complete = true;
    Ok(None)
}

/// A scaling takes the first datum that it moves to 1 or -1, and leaves the data before it alone.
fn visit_charts(space: &Space, run: &mut Run) -> Result<BTreeSet<Pair>> {
    let first_moved = |weights: &Vec<i32>| weights.iter().position(|&weight| weight != 0);
    let scaled: Vec<usize> = space.scalings.iter().filter_map(first_moved).collect();
    let dimension = space.free.len() - scaled.len();
    let pairs = Mutex::new(BTreeSet::new());
    if !space.has_solutions() {
        return Ok(BTreeSet::from([(0, 0)]));
    }
    for signs in 0..if space.is_orthant() { 1 } else { 1 << scaled.len() } {
        let image = |datum: usize| match scaled.binary_search(&datum) {
            Ok(index) => {
                Polynomial::constant(dimension, if signs >> index & 1 == 1 { -1 } else { 1 })
            }
            Err(before) => Polynomial::variable(dimension, datum - before),
        };
        let images: Vec<_> = (0..space.free.len()).map(image).collect();
        let seed = run.random.u64(..);
        let visit = |point: &[Rational]| {
            let values: Vec<_> = point.iter().map(|value| Polynomial::constant(0, value)).collect();
            let value =
                |image: &Polynomial| image.substituted(0, &values).terms().map(|(_, c)| c).sum();
            let free: Vec<Rational> = images.iter().map(value).collect();
            if !space.contains(&free) {
                return Ok(true);
            }
            let pair = space.visit(&free, Source::General, &mut fastrand::Rng::with_seed(seed))?;
            pairs.lock().expect("no holder panics").extend(pair);
            space.tally.state().cells += usize::from(pair.is_some());
            Ok(pair.is_some())
        };
        visit_chart(space, dimension, &images, &visit, run)?;
    }
    Ok(pairs.into_inner().expect("no holder panics"))
}

fn visit_chart(
    space: &Space,
    dimension: usize,
    images: &[Polynomial],
    visit: &(dyn Fn(&[Rational]) -> Result<bool> + Sync),
    run: &mut Run,
) -> Result<()> {
    if dimension == 0 {
        return visit(&[])?.then_some(()).ok_or_else(|| Cause::Point.into());
    }
    let mut walls: Vec<_> = space.domain.iter().map(|f| f.substituted(dimension, images)).collect();
    walls.retain(|wall| wall.degree() > 0);
    run.stage("walls", |run| {
        let system = space.system.restricted(dimension, images);
        for target in Walls::new(&system, space.problem.signs_of_solutions(), run)?.targets() {
            walls.push(explicit(target, false, run)?);
        }
        Result::Ok(())
    })?;
    let cells =
        run.stage("projection", |run| Cells::new(&walls, dimension, space.is_orthant(), run))?;
    run.stage("cells", |run| {
        let bar = run.progress_bar("cells".into(), 0, f64::INFINITY);
        let advance = |intervals: usize| {
            bar.set_length(intervals as u64);
            bar.inc(1);
        };
        cells.visit(run.random.u64(..), visit, &advance)
    })
}
