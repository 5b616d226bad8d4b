//! The parts of the patches in which the maximum can lie, by branch and bound in floating point.
//!
//! For values g with the sum S and frequencies w, Jensen's inequality bounds the mean log-likelihood
//! by `sum w_i ln q_i + ln (sum w_i g_i / q_i / S)`, whatever q is. That this stays below a threshold
//! is a linear inequality in g, so it holds on a cell if it holds at the cell's control points.

use std::collections::VecDeque;
use std::iter::zip;

use rug::Rational;

use super::patch::{Ends, Patch};
use crate::Result;
use crate::algebra::interrupt;
use crate::algebra::real::net::{MAX_HALVINGS, Net};

/// Relative to the sizes of their terms, it exceeds the rounding errors of all sums here.
const MARGIN: f64 = 1e-11;

/// A cell that cannot gain more than this is not worth halving.
const GAIN: f64 = 1e-6;

/// The cells for each face of a box, and the coefficients of all cells.
const MAX_WORK: (usize, usize) = (100, 20_000_000);

/// A box inside a patch, or inside one of its faces.
#[derive(Clone)]
pub struct Cell<'a> {
    pub patch: usize,
    /// Whether the net is that of the negated values, for the points at which their sum is negative.
    pub is_negated: bool,
    net: Net,
    errors: &'a [f64],
    /// The values without a count that are not shown to be nonnegative here.
    pub binding: Vec<usize>,
    /// In each coordinate, as fractions of its range. They are equal on a face.
    spans: Vec<[f64; 2]>,
}

pub struct Pruning {
    /// `None` where the count is zero.
    frequencies: Vec<Option<f64>>,
    /// A mean log-likelihood that the model reaches.
    pub reached: f64,
    /// Points that are more likely than this are wanted, even if they are not the most likely.
    ceiling: f64,
    /// The most likely corner of a cell: its patch, and its fractions of the ranges.
    pub sample: Option<(usize, Vec<f64>)>,
}

impl Pruning {
    pub fn new(counts: &[Rational], reached: f64, ceiling: f64) -> Self {
        let total: Rational = counts.iter().sum();
        let frequency = |u: &Rational| (*u != 0).then(|| Rational::from(u / &total).to_f64());
        Self { frequencies: counts.iter().map(frequency).collect(), reached, ceiling, sample: None }
    }

    /// Cells that hold all maxima. With `knows_inside`, the caller has those that are regular
    /// points inside a patch.
    pub fn survivors<'a>(
        &mut self,
        patches: &'a [Patch],
        knows_inside: bool,
    ) -> Result<Vec<Cell<'a>>> {
        let roots = patches
            .iter()
            .enumerate()
            .flat_map(|patch| [false, true].map(|sign| self.root(patch, sign)));
        let (mut pending, mut survivors) = (VecDeque::from_iter(roots.flatten()), Vec::new());
        let faces =
            3usize.saturating_pow(patches.first().map_or(0, |patch| patch.ranges.len() as u32));
        let (mut cells, mut work) = (faces.saturating_mul(MAX_WORK.0 * pending.len().min(8)), 0);
        while cells > 0
            && work < MAX_WORK.1
            && let Some(mut cell) = pending.pop_front()
        {
            interrupt::check()?;
            (cells, work) = (cells - 1, work + cell.net.coefficients.len());
            let Cell { net, errors, binding, .. } = &mut cell;
            binding.retain(|&i| net.range(i)[0] <= errors[i]);
            if self.excludes(&cell, 0.0) {
                continue;
            }
            self.try_corners(&cell);
            let (ranges, slopes) = (cell.ranges(), cell.slopes());
            if let Some((index, end)) = self.ascent(&cell, &ranges, &slopes) {
                pending.extend(cell.facet(index, end));
                continue;
            }
            let is_inside = cell.free().all(|j| cell.spans[j][0] > 0.0 && cell.spans[j][1] < 1.0);
            let is_known = knows_inside && slopes.len() == cell.spans.len();
            let is_settled =
                is_inside && (is_known || self.excludes(&cell, GAIN)) && cell.is_regular();
            match cell.steepest(&ranges, &slopes).filter(|_| !is_settled) {
                Some(index) => pending.extend(cell.halves(index)),
                None if is_settled && is_known => {}
                None => survivors.push(cell),
            }
        }
        survivors.extend(pending);
        survivors.retain(|cell| !self.excludes(cell, 0.0));
        Ok(survivors)
    }

    /// The part of a cell on a face, if a maximum can lie inside that face there.
    pub fn on_face<'a>(&self, cell: &Cell<'a>, ends: &Ends) -> Option<Cell<'a>> {
        if !zip(cell.choices(), ends).all(|(choices, &end)| choices[end.unwrap_or(2)]) {
            return None;
        }
        let mut fixed = cell.free().filter_map(|index| Some((index, ends[index]?)));
        let part = fixed.try_fold(cell.clone(), |part, (index, end)| part.facet(index, end))?;
        let is_out = self.excludes(&part, 0.0)
            || self.ascent(&part, &part.ranges(), &part.slopes()).is_some();
        (!is_out).then_some(part)
    }

    /// The signs of a patch's own net are exact.
    fn root<'a>(&self, (index, patch): (usize, &'a Patch), is_negated: bool) -> Option<Cell<'a>> {
        let (net, errors) = patch.net.as_ref()?;
        let mut net = net.clone();
        net.coefficients.iter_mut().filter(|_| is_negated).for_each(|c| *c = -*c);
        let is_counted = |i: usize| self.frequencies.get(i).is_none_or(Option::is_some);
        if (0..net.size).any(|i| is_counted(i) && net.range(i)[1] <= 0.0) {
            return None;
        }
        let binding = (0..net.size).filter(|&i| !is_counted(i) && net.range(i)[0] < 0.0).collect();
        let spans = net.shape.iter().map(|&length| [0.0, f64::from(length > 1)]).collect();
        Some(Cell { patch: index, is_negated, net, errors, binding, spans })
    }

    /// Whether no point of the cell is in the simplex and within `gain` of the threshold.
    fn excludes(&self, cell: &Cell, gain: f64) -> bool {
        let (net, errors) = (&cell.net, cell.errors);
        let (mut means, mut highest) = (vec![0.0; net.size], vec![f64::NEG_INFINITY; net.size]);
        for point in net.points() {
            for (i, &c) in point.iter().enumerate() {
                (means[i], highest[i]) = (means[i] + c.max(0.0) + errors[i], highest[i].max(c));
            }
        }
        if zip(&highest, errors).any(|(high, error)| *high < -error) {
            return true;
        }
        let total: f64 = means[..net.size - 1].iter().sum();
        let pairs =
            || zip(&self.frequencies, &means).map(|(w, mean)| (w.unwrap_or(0.0), mean / total));
        let threshold = self.reached.min(self.ceiling) + gain - 1e3 * MARGIN;
        let level = (threshold - pairs().map(|(w, q)| w * q.ln()).sum::<f64>()).exp().min(1e100);
        let mut form = Vec::from_iter(pairs().map(|(w, q)| w / q));
        // A value that must not be negative may be added with any weight.
        let weights = &[0.0, 1.0, 4.0][..if cell.binding.is_empty() { 1 } else { 3 }];
        weights.iter().any(|weight| {
            cell.binding.iter().for_each(|&i| form[i] = weight * level);
            let error: f64 = zip(&form, errors).map(|(y, error)| (y + level) * error).sum();
            let term = |(y, c): (&f64, &f64)| (y - level) * c + MARGIN * (y + level) * c.abs();
            net.points().all(|point| zip(&form, point).map(term).sum::<f64>() + error < 0.0)
        })
    }

    fn try_corners(&mut self, cell: &Cell) {
        let (net, last) = (&cell.net, cell.net.size - 1);
        let corners = 1usize << cell.free().count().min(16);
        // Logarithms are dear, and neighbours share corners: the two extreme ones mostly do.
        let indices = [0, net.coefficients.len() / net.size - 1];
        let is_large =
            cell.free().all(|j| cell.spans[j][1] - cell.spans[j][0] > 0.2) || corners <= 4;
        for (index, point) in
            net.points().enumerate().filter(|(k, _)| is_large || indices.contains(k))
        {
            let Some(corner) = net.corner(index) else { continue };
            let (low, sum) =
                (|i: usize| point[i] - cell.errors[i], point[last] + cell.errors[last]);
            let terms = (0..last).filter_map(|i| Some(self.frequencies[i]? * (low(i) / sum).ln()));
            let value: f64 = terms.sum();
            if value > self.reached && low(last) > 0.0 && cell.binding.iter().all(|&i| low(i) > 0.0)
            {
                let place =
                    zip(&cell.spans, corner).map(|(span, is_high)| span[usize::from(is_high)]);
                (self.reached, self.sample) = (value, Some((cell.patch, place.collect())));
            }
        }
    }

    /// A coordinate and its end, towards which the likelihood grows and points stay in the simplex.
    fn ascent(&self, cell: &Cell, ranges: &[[f64; 2]], slopes: &Slopes) -> Option<(usize, usize)> {
        let counted = self.frequencies.iter().chain(&[Some(-1.0)]).enumerate();
        let counted = Vec::from_iter(counted.filter_map(|(i, w)| Some((i, (*w)?))));
        if counted.iter().any(|&(i, _)| ranges[i][0] <= 0.0) {
            return None;
        }
        let rises = |slopes: &[[f64; 2]], sign: f64| {
            let least = |i: usize, weight: f64| {
                let ratios = slopes[i].map(|slope| ranges[i].map(|value| weight * slope / value));
                ratios.as_flattened().iter().copied().fold(f64::INFINITY, f64::min)
            };
            let terms = counted.iter().map(|&(i, w)| least(i, sign * w));
            terms.map(|term| term - MARGIN * term.abs()).sum::<f64>() > 1e-200
                && cell.binding.iter().all(|&i| slopes[i].iter().all(|slope| sign * slope > 0.0))
        };
        let end = |slopes: &[[f64; 2]]| [-1.0, 1.0].iter().position(|&sign| rises(slopes, sign));
        slopes.iter().find_map(|(index, slopes)| Some((*index, end(slopes)?)))
    }
}

/// For each free coordinate, enclosures of the derivatives by it.
type Slopes = Vec<(usize, Vec<[f64; 2]>)>;

impl Cell<'_> {
    /// For each coordinate, whether the cell meets its lower end, its upper end, and the inside.
    pub fn choices(&self) -> impl Iterator<Item = [bool; 3]> {
        self.spans.iter().map(|&[low, high]| [low == 0.0, high == 1.0, low < high])
    }

    pub fn may_have_base_point(&self) -> bool {
        !self.net.avoids_zero(self.errors)
    }

    /// Whether the values and their derivatives are independent at every point: a left inverse C of
    /// the matrix A of midpoints, with the radii R, has `|1 - C A| + |C| R < 1`.
    pub fn is_regular(&self) -> bool {
        let size = self.net.size - 1;
        let columns = self.slopes().into_iter().map(|(_, slopes)| slopes).chain([self.ranges()]);
        let split = |column: Vec<[f64; 2]>| -> (Vec<f64>, Vec<f64>) {
            let scale = 2.0
                * column[..size].as_flattened().iter().fold(1e-300, |most, x| x.abs().max(most));
            column[..size]
                .iter()
                .map(|[low, high]| ((low + high) / scale, (high - low) / scale + MARGIN))
                .unzip()
        };
        let (middles, radii): (Vec<_>, Vec<_>) = columns.map(split).unzip();
        let dot = |a: &[f64], b: &[f64]| zip(a, b).map(|(x, y)| x * y).sum::<f64>();
        // Each row ends up orthogonal to all columns but its own.
        let mut inverse = middles.clone();
        for (k, column) in middles.iter().enumerate() {
            let scale = dot(&inverse[k], column);
            let pivot = Vec::from_iter(inverse[k].iter().map(|x| x / scale));
            for row in &mut inverse {
                let factor = dot(row, column);
                zip(row, &pivot).for_each(|(x, y)| *x -= factor * y);
            }
            inverse[k] = pivot;
        }
        inverse.iter().enumerate().all(|(k, row)| {
            let sizes = Vec::from_iter(row.iter().map(|x| x.abs()));
            let entry = |j: usize| {
                (dot(row, &middles[j]) - f64::from(j == k)).abs() + dot(&sizes, &radii[j])
            };
            (0..middles.len()).map(entry).sum::<f64>() < 0.99
        })
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.spans.len()).filter(|&index| self.spans[index][0] < self.spans[index][1])
    }

    fn ranges(&self) -> Vec<[f64; 2]> {
        (0..self.net.size).map(|i| widened(self.net.range(i), self.errors[i])).collect()
    }

    fn slopes(&self) -> Slopes {
        let along = |index: usize| {
            let (slopes, length) = (self.net.slopes(index), self.net.shape[index] as f64);
            zip(slopes, self.errors)
                .map(|(range, error)| widened(range, 4.0 * length * error))
                .collect()
        };
        self.free().map(|index| (index, along(index))).collect()
    }

    /// The coordinate that changes the values most, of those that can be halved.
    fn steepest(&self, ranges: &[[f64; 2]], slopes: &Slopes) -> Option<usize> {
        let size = |[low, high]: &[f64; 2]| high.max(-low);
        let change = |slopes: &[[f64; 2]]| {
            zip(slopes, ranges).map(|(slope, value)| size(slope).powi(2) / size(value)).sum::<f64>()
        };
        let is_wide =
            |j: usize| self.spans[j][1] - self.spans[j][0] > 0.5f64.powi(MAX_HALVINGS as i32);
        let changes =
            slopes.iter().filter(|(j, _)| is_wide(*j)).map(|(j, slopes)| (*j, change(slopes)));
        changes.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    fn with(&self, net: Net, index: usize, span: [f64; 2]) -> Self {
        let mut spans = self.spans.clone();
        spans[index] = span;
        Self { net, spans, binding: self.binding.clone(), ..*self }
    }

    fn halves(&self, index: usize) -> [Self; 2] {
        let ([low, high], [lower, upper]) = (self.spans[index], self.net.halves(index));
        let middle = 0.5 * (low + high);
        [self.with(lower, index, [low, middle]), self.with(upper, index, [middle, high])]
    }

    /// `None` unless the cell reaches that end of the patch.
    fn facet(&self, index: usize, end: usize) -> Option<Self> {
        let place = end as f64;
        (self.spans[index][end] == place)
            .then(|| self.with(self.net.facet(index, end), index, [place; 2]))
    }
}

fn widened([low, high]: [f64; 2], error: f64) -> [f64; 2] {
    [low - error, high + error]
}
