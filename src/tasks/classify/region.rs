//! The open set of data that is classified: whether it is empty, and a point of it.

use std::collections::BTreeSet;
use std::sync::Mutex;

use rug::Rational;

use super::cells::{Cells, MAX_DIMENSION};
use super::draw::{normal, short};
use super::tally::height;
use crate::Result;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::{cone, interrupt};
use crate::engine::run::Run;
use crate::problem::Bounds;
use crate::problem::signs::ranges;

/// The walks towards a region of many dimensions, and the steps of each.
const WALKS: [usize; 2] = [20, 1500];

pub struct Region {
    /// The data are those at which all of these are positive.
    pub inequalities: Vec<Polynomial>,
    /// For each datum, as far as single inequalities say.
    pub ranges: Vec<Bounds>,
}

pub enum Exploration {
    Empty,
    Point(Vec<Rational>),
    Unknown,
}

impl Region {
    pub fn new(inequalities: Vec<Polynomial>, size: usize) -> Self {
        Self { ranges: ranges(&inequalities, size), inequalities }
    }

    pub fn contains(&self, point: &[Rational]) -> bool {
        self.inequalities.iter().all(|f| f.at(point) > 0)
    }

    pub fn is_in_orthant(&self) -> bool {
        self.ranges.iter().all(|[low, _]| low.as_ref().is_some_and(|low| *low >= 0))
    }

    /// Data that share no inequality are independent. Each group of them is decided if it is small,
    /// and so is each small part of a large one, and all that is linear.
    pub fn explore(&self, run: &mut Run) -> Result<Exploration> {
        let size = self.ranges.len();
        let support =
            |f: &Polynomial| BTreeSet::from_iter((0..size).filter(|&k| f.degree_in(k) > 0));
        let supports = Vec::from_iter(self.inequalities.iter().map(support));
        if self.is_linearly_empty()? {
            return Ok(Exploration::Empty);
        }
        let mut groups = Vec::<BTreeSet<usize>>::new();
        for support in supports.iter().filter(|support| !support.is_empty()) {
            let met = Vec::from_iter(groups.extract_if(.., |group| !group.is_disjoint(support)));
            groups.push(met.iter().flatten().chain(support).copied().collect());
        }
        let within = |group: &BTreeSet<usize>| {
            let own = self
                .inequalities
                .iter()
                .zip(&supports)
                .filter(|(_, all)| !all.is_empty() && all.is_subset(group));
            let moved =
                |(f, _): (&Polynomial, _)| f.renamed(group.len(), |k| group.range(..k).count());
            Self::new(own.map(moved).collect(), group.len())
        };
        let (mut point, mut is_found) = (vec![Rational::from(1); size], true);
        for group in &groups {
            let is_small = |part: &&BTreeSet<usize>| {
                (1..=MAX_DIMENSION).contains(&part.len()) && part.is_subset(group)
            };
            let parts = if is_small(&group) {
                BTreeSet::from([group])
            } else {
                supports.iter().filter(is_small).collect()
            };
            for part in parts {
                let Some(values) = within(part).in_some_cell(run)? else {
                    return Ok(Exploration::Empty);
                };
                part.iter().zip(values).for_each(|(&k, value)| point[k] = value);
            }
            if !is_small(&group) {
                let values = within(group).by_walks(&mut run.random)?;
                is_found &= values.is_some();
                group
                    .iter()
                    .zip(values.into_iter().flatten())
                    .for_each(|(&k, value)| point[k] = value);
            }
        }
        Ok(if is_found { Exploration::Point(point) } else { Exploration::Unknown })
    }

    /// By Gordan's theorem, some of them and the constant 1 then have a positive relation.
    fn is_linearly_empty(&self) -> Result<bool> {
        let (size, one) = (self.ranges.len(), Polynomial::constant(self.ranges.len(), 1));
        let linear =
            Vec::from_iter(self.inequalities.iter().filter(|f| f.degree() < 2).chain([&one]));
        let slopes = (0..size).map(|k| linear.iter().map(|f| f.derivative(k).at(&[])).collect());
        let constants = linear.iter().map(|f| f.at(&vec![0.into(); size])).collect();
        let face = cone::smallest_rational_face(
            slopes.chain([constants]).collect(),
            &vec![false; linear.len()],
        )?;
        Ok(face.contains(&true))
    }

    fn in_some_cell(&self, run: &mut Run) -> Result<Option<Vec<Rational>>> {
        let found = Mutex::new(BTreeSet::new());
        let visit = |point: &[Rational]| {
            if self.contains(point) {
                found.lock().expect("no holder panics").insert(point.to_vec());
            }
            Ok(true)
        };
        Cells::new(&self.inequalities, self.ranges.len(), false, run)?.visit(
            run.random.u64(..),
            &visit,
            &|_| {},
        )?;
        Ok(found
            .into_inner()
            .expect("no holder panics")
            .into_iter()
            .min_by_key(|point| height(point)))
    }

    /// Random steps are taken if they do not raise the sum of the violations.
    fn by_walks(&self, random: &mut fastrand::Rng) -> Result<Option<Vec<Rational>>> {
        let violation = |point: &[Rational]| {
            let values = self.inequalities.iter().map(|f| f.at(point)).filter(|value| *value <= 0);
            values.map(|value| 1e-3 + (-value.to_f64()).ln_1p()).sum::<f64>()
        };
        for _ in 0..WALKS[0] {
            let mut point = Vec::from_iter(self.ranges.iter().map(|_| short(normal(random))));
            let mut least = violation(&point);
            for _ in 0..WALKS[1] {
                interrupt::check()?;
                let (size, share) = ((3.0 * normal(random) - 1.0).exp(), random.f64());
                let moved = |x: &Rational| match random.f64() < share {
                    true => short(size * normal(random) * (0.1 + x.to_f64().abs().sqrt())) + x,
                    false => x.clone(),
                };
                let next = Vec::from_iter(point.iter().map(moved));
                let value = violation(&next);
                if value == 0.0 {
                    return Ok(Some(next));
                } else if value <= least {
                    (point, least) = (next, value);
                }
            }
        }
        Ok(None)
    }
}
