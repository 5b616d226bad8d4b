//! The maximum of a likelihood over a box of parameters, and over the limits of its points.
//!
//! The box is covered by patches without base points. Bounds in floating point exclude most of their
//! faces, and on the others the stationary points are found exactly.

mod cell;
mod face;
mod patch;
mod pruning;
mod ranges;
mod search;

pub use face::Query;
pub use search::Aim;

use std::iter::zip;
use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::parameters::{Preimages, are_allowed};
use super::{Doubt, Estimate, Reach};
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::{constant, evaluate};
use crate::problem::Bounds;
use crate::tasks::solve::{Point, Solutions};
use face::{Face, Located};
use patch::{Ends, Patch};

/// A parametrization with the ranges of its parameters.
pub struct Region {
    values: Vec<Polynomial>,
    bounds: Vec<Bounds>,
    cover: OnceLock<Option<(Vec<Patch>, bool)>>,
    /// Those that some data vector has needed, by their patch.
    faces: Mutex<FxHashMap<(usize, Ends), Arc<Face>>>,
}

/// Points of the closed model. Without a doubt, the maximum is among them.
#[derive(Default)]
pub struct Search {
    pub reached: Vec<Estimate>,
    pub doubt: Option<Doubt>,
}

impl Region {
    pub fn new(values: &[Polynomial], bounds: &[Bounds]) -> Self {
        let (cover, faces) = Default::default();
        Self { values: values.to_vec(), bounds: bounds.to_vec(), cover, faces }
    }

    /// The solutions with a likelihood that allowed parameters are seen to reach.
    pub fn reached(&self, solutions: &Solutions, preimages: &Preimages) -> Vec<Estimate> {
        let estimate = |point: &Point| {
            let values =
                preimages.parameters(point).into_iter().find(|x| are_allowed(x, &self.bounds))?;
            let parameters = Some(values.into_iter().map(Some).collect());
            Some(Estimate { point: point.clone(), parameters, reach: Reach::Attained })
        };
        solutions.feasible().filter_map(estimate).collect()
    }

    fn face(&self, index: usize, patch: &Patch, ends: &Ends) -> Arc<Face> {
        let mut known = self.faces.lock().expect("no thread panics with the lock");
        known
            .entry((index, ends.clone()))
            .or_insert_with(|| Arc::new(Face::new(patch, ends)))
            .clone()
    }

    /// Coordinates that do not matter are moved inside, if that spares the need for a limit.
    fn estimate(&self, patch: &Patch, (point, mut place): Located) -> Estimate {
        let precision = point.coordinates[0].precision;
        let estimate = |place: &[Interval]| {
            let parameters = patch.parameters(place, precision);
            let is_defined = |at: Vec<Interval>| {
                self.values
                    .iter()
                    .any(|f| evaluate(f, &at, precision).sign().is_some_and(|sign| sign.is_ne()))
            };
            let reach = match parameters.iter().position(Option::is_none) {
                Some(index) => Reach::AtInfinity(index),
                None if is_defined(parameters.iter().flatten().cloned().collect()) => {
                    Reach::Attained
                }
                None => Reach::AtBasePoint,
            };
            Estimate { point: point.clone(), parameters: Some(parameters), reach }
        };
        let first = estimate(&place);
        for (index, [low, high]) in
            patch.ranges.iter().enumerate().filter(|_| first.reach != Reach::Attained)
        {
            let inside = constant(&((low.clone() * 3 + high.clone() * 5) / 8), precision);
            let before = std::mem::replace(&mut place[index], inside);
            let values =
                Vec::from_iter(patch.values.iter().map(|f| evaluate(f, &place, precision)));
            let sum = values.iter().fold(Interval::integer(0, precision), Interval::add);
            if !zip(&values, &point.coordinates)
                .all(|(value, p)| value.divide(&sum).is_some_and(|q| q.meets(p)))
            {
                place[index] = before;
            }
        }
        Some(estimate(&place)).filter(|moved| moved.reach == Reach::Attained).unwrap_or(first)
    }
}
