//! The closed model within bounds, as the images of finitely many compact boxes.
//!
//! An infinite range is compressed. A face on which all values vanish is blown up, so that its
//! directions become points. The inside of each patch is an open set of the model's own parameters.

use std::collections::VecDeque;
use std::iter::zip;

use rug::Rational;

use crate::Result;
use crate::algebra::interrupt;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::gaps::Gap;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::evaluate;
use crate::algebra::real::net::{MAX_HALVINGS, Net};
use crate::problem::Bounds;
use crate::problem::equations::{SECOND, System, factors};
use crate::tasks::solve::{Found, Likelihood};

/// The number of patches, and of the blow-ups and cuts that lead to one.
const MAX_PATCHES: (usize, usize) = (300, 16);

/// The coefficients of one net, and of all that are made in the search for base points.
const MAX_COEFFICIENTS: [usize; 2] = [200_000, 5_000_000];

/// Up to this dimension, patches that resolve only some base points are worth their number.
const SMALL_DIMENSION: usize = 3;

/// A face of a box. Coordinate i is at its lower end for `Some(0)`, at its upper end for `Some(1)`,
/// and free for `None`.
pub type Ends = Vec<Option<usize>>;

#[derive(Clone)]
pub struct Patch {
    /// Proportional to the probabilities.
    pub values: Vec<Polynomial>,
    pub ranges: Vec<[Rational; 2]>,
    /// The numerator and the denominator of each of the model's own parameters.
    parameters: Vec<[Polynomial; 2]>,
    /// The Bernstein coefficients of the values and of their sum, with their errors. `None` if they
    /// are too many.
    pub net: Option<(Net, Vec<f64>)>,
    /// Whether the values are shown to have no common zero in the box.
    pub is_resolved: bool,
}

/// The patches of a box, and whether their values vanish only where the model's own do not.
/// `None` if they are too many.
pub fn cover(
    values: &[Polynomial],
    bounds: &[Bounds],
    random: &mut fastrand::Rng,
) -> Result<Option<(Vec<Patch>, bool)>> {
    let size = bounds.len();
    let own = |index| [Polynomial::variable(size, index), Polynomial::constant(size, 1)];
    let mut whole = Patch {
        values: values.to_vec(),
        ranges: vec![unit(); size],
        parameters: (0..size).map(own).collect(),
        net: None,
        is_resolved: false,
    };
    let sum = whole.sum();
    if sum.is_zero() || sum.degree() > 0 {
        let common = factors::gcd(&whole.values, random)?;
        if common.degree() > 0 {
            whole.values.iter_mut().for_each(|f| *f = f.quotient(&common).expect("it divides"));
        }
    }
    let is_faithful = whole.values == values;
    let mut roots = vec![whole];
    for (index, range) in bounds.iter().enumerate() {
        roots = roots.iter().flat_map(|patch| patch.within(index, range)).collect();
        if roots.len() > MAX_PATCHES.0 {
            return Ok(None);
        }
    }
    let (mut pending, mut patches) =
        (VecDeque::from_iter(roots.iter().cloned().zip([0].repeat(roots.len()))), Vec::new());
    while let Some((patch, depth)) = pending.pop_front() {
        interrupt::check()?;
        let is_crowded = patches.len() + pending.len() >= MAX_PATCHES.0 || depth >= MAX_PATCHES.1;
        if is_crowded && size > SMALL_DIMENSION {
            return Ok(Some((roots.into_iter().map(Patch::examined).collect(), is_faithful)));
        }
        let patch = patch.examined();
        match if patch.is_resolved || is_crowded { Vec::new() } else { patch.parts(random)? } {
            parts if parts.is_empty() => patches.push(patch),
            parts => pending.extend(parts.into_iter().map(|part| (part, depth + 1))),
        }
    }
    Ok(Some((patches, is_faithful)))
}

fn unit() -> [Rational; 2] {
    [0.into(), 1.into()]
}

impl Patch {
    /// The model's own parameters at a point. An infinite one is `None`.
    pub fn parameters(&self, point: &[Interval], precision: u32) -> Vec<Option<Interval>> {
        let value = |f| evaluate(f, point, precision);
        self.parameters.iter().map(|[above, below]| value(above).divide(&value(below))).collect()
    }

    /// The values on a face, in its free coordinates.
    pub fn restricted(&self, ends: &Ends) -> Vec<Polynomial> {
        let free = Vec::from_iter((0..ends.len()).filter(|&index| ends[index].is_none()));
        let image = |(index, end): (usize, &Option<usize>)| match *end {
            Some(end) => Polynomial::constant(free.len(), &self.ranges[index][end]),
            None => Polynomial::linear(free.iter().map(|&other| u32::from(other == index))),
        };
        let images = Vec::from_iter(ends.iter().enumerate().map(image));
        self.values.iter().map(|f| f.substituted(free.len(), &images)).collect()
    }

    fn sum(&self) -> Polynomial {
        Polynomial::sum(self.ranges.len(), self.values.iter().cloned())
    }

    fn substituted(&self, images: &[Polynomial]) -> Self {
        let image = |f: &Polynomial| f.substituted(images.len(), images);
        Self {
            values: self.values.iter().map(image).collect(),
            ranges: self.ranges.clone(),
            parameters: self.parameters.iter().map(|pair| pair.each_ref().map(image)).collect(),
            net: None,
            is_resolved: false,
        }
    }

    /// With one parameter in its range. A half-line is `end ± x / (1 - x)` for x from 0 to 1.
    fn within(&self, index: usize, range: &Bounds) -> Vec<Self> {
        let (size, zero) = (self.ranges.len(), Rational::new());
        let half_line = |end: &Rational, sign: i32| {
            let mut images = Vec::from_iter((0..size).map(|k| Polynomial::variable(size, k)));
            let below = &Polynomial::constant(size, 1) - &images[index];
            images[index] = &below.scaled(end) + &images[index].scaled(&sign.into());
            let degree = self.values.iter().map(|f| f.degree_in(index)).max().unwrap_or(0);
            let mut patch = self.clone();
            patch.parameters[index] = [images[index].clone(), below.clone()];
            images.push(below);
            for f in &mut patch.values {
                let terms = f.terms().map(|(e, c)| ([e, &[degree - e[index]]].concat(), c.clone()));
                *f = Polynomial::from_terms(size + 1, terms).substituted(size, &images);
            }
            patch
        };
        match range {
            [Some(low), Some(high)] => vec![self.cut(index, [low, high])],
            [Some(low), None] => vec![half_line(low, 1)],
            [None, Some(high)] => vec![half_line(high, -1)],
            [None, None] => vec![half_line(&zero, 1), half_line(&zero, -1)],
        }
    }

    fn cut(&self, index: usize, range: [&Rational; 2]) -> Self {
        let mut patch = Self { net: None, ..self.clone() };
        patch.ranges[index] = range.map(Clone::clone);
        patch
    }

    fn examined(mut self) -> Self {
        let (sum, mut all) = (self.sum(), self.values.clone());
        let is_normalized = !sum.is_zero() && sum.degree() == 0;
        all.push(sum);
        self.net = Net::new(&all, &self.ranges, MAX_COEFFICIENTS[0]);
        self.is_resolved = is_normalized || self.base_corner().is_none() && self.avoids_zero();
        self
    }

    /// Whether halving shows some value to be nonzero on each part.
    fn avoids_zero(&self) -> bool {
        let Some((net, errors)) = &self.net else { return false };
        let (size, mut pending) = (self.ranges.len(), vec![(net.clone(), 0)]);
        for _ in 0..(MAX_COEFFICIENTS[1] / net.coefficients.len()).min(2000) {
            let Some((net, depth)) = pending.pop() else { return true };
            if !net.avoids_zero(errors) {
                if depth >= size * MAX_HALVINGS as usize {
                    return false;
                }
                pending.extend(net.halves(depth % size).map(|half| (half, depth + 1)));
            }
        }
        false
    }

    fn base_corner(&self) -> Option<Ends> {
        let (net, _) = self.net.as_ref()?;
        let zeros = net.points().enumerate().filter(|(_, point)| point.iter().all(|&c| c == 0.0));
        let corner = zeros.into_iter().find_map(|(index, _)| net.corner(index))?;
        Some(corner.into_iter().map(|is_high| Some(usize::from(is_high))).collect())
    }

    /// Patches with the same image and simpler base points. None, if no such are found.
    fn parts(&self, random: &mut fastrand::Rng) -> Result<Vec<Self>> {
        if let Some(mut ends) = self.base_corner() {
            for index in 0..ends.len() {
                let end = ends[index].take();
                if !self.restricted(&ends).iter().all(Polynomial::is_zero) {
                    ends[index] = end;
                }
            }
            let fixed = (0..ends.len()).filter(|&index| ends[index].is_some());
            return Ok(fixed.map(|radius| self.sector(&ends, radius)).collect());
        }
        let size = self.ranges.len();
        if self.net.is_none() {
            return Ok(Vec::new());
        }
        // A curve of base points is found where it meets a smaller face.
        let mut pending = VecDeque::from([vec![None; size]]);
        for _ in 0..MAX_PATCHES.0 {
            let Some(ends) = pending.pop_front() else { break };
            let free = Vec::from_iter((0..size).filter(|&index| ends[index].is_none()));
            let system = System::general(free.len(), 0, &self.restricted(&ends));
            let Some(found) = Found::within(&system, 0.1 * SECOND, random)? else { break };
            let Some(points) = found.real_points(&Likelihood::None, &[], 40)? else {
                let first = ends.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
                for (index, end) in (first..size).flat_map(|index| [(index, 0), (index, 1)]) {
                    let mut facet = ends.clone();
                    facet[index] = Some(end);
                    pending.extend((free.len() > 1).then_some(facet));
                }
                continue;
            };
            for point in points.iter().filter_map(|point| rational(&point.coordinates, &system)) {
                let places =
                    || zip(&free, &point).map(|(&index, x)| (index, x, &self.ranges[index]));
                if places().all(|(_, x, [low, high])| low <= x && x <= high)
                    && let Some((index, x, [low, high])) =
                        places().find(|(_, x, ends)| !ends.contains(x))
                {
                    return Ok(vec![self.cut(index, [low, x]), self.cut(index, [x, high])]);
                }
            }
        }
        Ok(Vec::new())
    }

    /// One chart of the blow-up of a face. For each coordinate i that the face fixes, let d_i be
    /// the distance from the face, as a fraction of the range. The chart covers the points at which
    /// the largest d_i is d_r, for r = `radius`. Its coordinates are y_r = d_r and y_i = d_i / d_r,
    /// from 0 to 1. The values are divided by their common power of y_r.
    fn sector(&self, ends: &Ends, radius: usize) -> Self {
        let size = ends.len();
        let variable = |index| Polynomial::variable(size, index);
        let image = |index: usize| {
            let Some(end) = ends[index] else { return variable(index) };
            let (near, far) = (&self.ranges[index][end], &self.ranges[index][1 - end]);
            let distance = if index == radius {
                variable(radius)
            } else {
                &variable(radius) * &variable(index)
            };
            &Polynomial::constant(size, near) + &distance.scaled(&Rational::from(far - near))
        };
        let mut patch = self.substituted(&Vec::from_iter((0..size).map(image)));
        let order = patch.values.iter().flat_map(Polynomial::terms).map(|(e, _)| e[radius]).min();
        let power = variable(radius).power(order.unwrap_or(0));
        patch.values.iter_mut().for_each(|f| *f = f.quotient(&power).expect("it divides"));
        zip(&mut patch.ranges, ends)
            .filter(|(_, end)| end.is_some())
            .for_each(|(range, _)| *range = unit());
        patch
    }
}

/// The simplest fractions in these enclosures, if they solve the system.
fn rational(enclosures: &[Interval], system: &System) -> Option<Vec<Rational>> {
    let simplest = |x: &Interval| {
        let [low, high] =
            Interval { low: x.low.clone() - 1, high: x.high.clone() + 1, ..*x }.ends();
        Gap { low: Some(low), high: Some(high) }.simplest()
    };
    let point = Vec::from_iter(enclosures.iter().map(simplest));
    let images = Vec::from_iter(point.iter().map(|x| Polynomial::constant(0, x)));
    system.equations.iter().all(|f| f.substituted(0, &images).is_zero()).then_some(point)
}
