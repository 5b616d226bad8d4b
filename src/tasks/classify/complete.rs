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
use crate::problem::equations::System;
use crate::tasks::walls::Walls;
use crate::{Error, Result};

/// The data with some at 1 or -1, and their cells.
pub struct Section {
    /// The free data, in the others.
    pub images: Vec<Polynomial>,
    /// Those of the solutions, and those of the region.
    pub walls: [Vec<Polynomial>; 2],
    /// Free data from each cell of the region, and their class.
    pub points: Vec<(Vec<Rational>, Pair)>,
}

/// Visits every cell, or returns what kept it from that.
pub fn attempt(
    space: &Space,
    deadline: Instant,
    run: &mut Run,
) -> Result<std::result::Result<Vec<Section>, String>> {
    let sampled: Vec<Pair> = space.tally.state().entries.keys().copied().collect();
    if !space.has_solutions() && !sampled.is_empty() {
        space.tally.state().complete = true;
        return Ok(Ok(Vec::new()));
    } else if !space.has_solutions() {
        return Ok(Err("no data of the region were found".into()));
    }
    let sections = match until(deadline, || visit_sections(space, run)) {
        Ok(Some(sections)) => sections,
        Ok(None) => {
            return Ok(Err(
                "visiting all cells would pass the time limit, so it comes from a search".into(),
            ));
        }
        Err(limit) if limit.is_bad_input() => {
            return Ok(Err(format!("it comes from a search, as {limit}")));
        }
        Err(error) => return Err(error),
    };
    let in_cells =
        BTreeSet::from_iter(sections.iter().flat_map(|one| &one.points).map(|(_, pair)| *pair));
    // Random data know nothing of the walls, so they are a check on them.
    if let Some((real, positive)) = sampled.into_iter().find(|pair| !in_cells.contains(pair)) {
        return Err(Error::failed(format!(
            "random data have {real} real and {positive} positive solutions, but no cell has"
        )));
    }
    let mut state = space.tally.state();
    (state.complete, state.is_empty) = (true, in_cells.is_empty());
    Ok(Ok(sections))
}

/// A scaling takes the first datum that it moves to 1 or -1, and leaves the data before it alone.
fn visit_sections(space: &Space, run: &mut Run) -> Result<Vec<Section>> {
    let first_moved = |weights: &Vec<i32>| weights.iter().position(|&weight| weight != 0);
    let scaled: Vec<usize> = space.scalings.iter().filter_map(first_moved).collect();
    let (dimension, mut sections) = (space.free.len() - scaled.len(), Vec::new());
    for signs in 0..1 << scaled.len() {
        let image = |datum: usize| match scaled.binary_search(&datum) {
            Ok(index) => {
                Polynomial::constant(dimension, if signs >> index & 1 == 1 { -1 } else { 1 })
            }
            Err(before) => Polynomial::variable(dimension, datum - before),
        };
        let images: Vec<_> = (0..space.free.len()).map(image).collect();
        let (boundary, constants): (Vec<_>, Vec<_>) = space
            .region
            .inequalities
            .iter()
            .map(|f| f.substituted(dimension, &images))
            .partition(|f| f.degree() > 0);
        if constants.iter().any(|f| f.at(&[]) <= 0) {
            continue;
        }
        let (seed, points) = (run.random.u64(..), Mutex::new(Vec::new()));
        let visit = |point: &[Rational]| {
            let free: Vec<Rational> = images.iter().map(|image| image.at(point)).collect();
            if !space.region.contains(&free) {
                return Ok(true);
            }
            let pair = space.visit(&free, Source::General, &mut fastrand::Rng::with_seed(seed))?;
            points.lock().expect("no holder panics").extend(pair.map(|pair| (free, pair)));
            space.tally.state().cells += usize::from(pair.is_some());
            Ok(pair.is_some())
        };
        let walls = visit_section(space, dimension, &images, &boundary, &visit, run)?;
        sections.push(Section {
            images,
            walls: [walls, boundary],
            points: points.into_inner().expect("no holder panics"),
        });
    }
    Ok(sections)
}

/// Those of the solutions of the system, or of a part of it.
pub fn walls(space: &Space, system: &System, run: &mut Run) -> Result<Vec<Polynomial>> {
    Walls::new(system, space.signs.clone(), run)?
        .targets()
        .map(|target| explicit(target, false, run))
        .collect()
}

/// Returns the walls of the solutions.
fn visit_section(
    space: &Space,
    dimension: usize,
    images: &[Polynomial],
    boundary: &[Polynomial],
    visit: &(dyn Fn(&[Rational]) -> Result<bool> + Sync),
    run: &mut Run,
) -> Result<Vec<Polynomial>> {
    if dimension == 0 {
        return visit(&[])?.then(Vec::new).ok_or_else(|| Cause::Point.into());
    }
    let walls =
        run.stage("walls", |run| walls(space, &space.system.restricted(dimension, images), run))?;
    let all = [boundary, &walls].concat();
    let cells =
        run.stage("projection", |run| Cells::new(&all, dimension, space.is_orthant(), run))?;
    run.stage("cells", |run| {
        let bar = run.progress_bar("cells".into(), 0, f64::INFINITY);
        let advance = |intervals: usize| {
            bar.set_length(intervals as u64);
            bar.inc(1);
        };
        cells.visit(run.random.u64(..), visit, &advance).map(|()| walls)
    })
}
