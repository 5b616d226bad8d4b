//! The parts of the patches in which the maximum can lie, by branch and bound in floating point.
//!
//! For values g with the sum S, frequencies w and any q > 0, Jensen's inequality bounds the mean
//! log-likelihood `sum w_i ln (g_i / S)` by `sum w_i ln q_i + ln (sum w_i g_i / q_i / S)`. The
//! bound is below a threshold T exactly if `sum w_i g_i / q_i < S exp(T - sum w_i ln q_i)`. That is
//! linear in g, so it holds on a cell if it holds at the cell's control points.

use std::collections::VecDeque;
use std::iter::zip;

use rug::Rational;

use super::cell::{Cell, Newton, Slopes};
use super::patch::{Ends, Patch};
use super::ranges::{MARGIN, quotient};
use crate::Result;
use crate::algebra::interrupt;

/// A cell that cannot gain more than this is not worth halving.
const GAIN: f64 = 1e-6;

/// With more binding values, a cell is halved before each subset of them is tried.
const MAX_WALLS: usize = 4;

/// The cells for each face of a box, and the coefficients of all cells.
const MAX_WORK: (usize, usize) = (100, 20_000_000);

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
            cell.drop_slack();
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

    /// The parts of a patch's cells on a face, in which a maximum can lie inside that face. `None` if
    /// the patch has no net.
    pub fn on_face<'a>(
        &self,
        patch: &Patch,
        cells: impl Iterator<Item = &'a Cell<'a>>,
        ends: &Ends,
    ) -> Option<Vec<Cell<'a>>> {
        let fixed = || ends.iter().enumerate().filter_map(|(index, end)| Some((index, (*end)?)));
        let own =
            fixed().fold(patch.net.as_ref()?.0.clone(), |net, (index, end)| net.facet(index, end));
        // These signs are exact. Without a positive coefficient, a value is negative inside the face.
        let binding = [1.0, -1.0].map(|sign: f64| {
            let has =
                |i: usize, wanted: f64| own.range(i).iter().any(|end| sign * wanted * end > 0.0);
            let is_counted = |i: usize| self.frequencies.get(i).is_none_or(Option::is_some);
            let is_possible = (0..own.size).all(|i| has(i, 1.0) || !is_counted(i) && !has(i, -1.0));
            is_possible.then(|| Vec::from_iter((0..own.size).filter(|&i| has(i, -1.0))))
        });
        let part = |cell: &Cell<'a>| {
            let binding = binding[usize::from(cell.is_negated)].as_ref()?;
            zip(cell.choices(), ends)
                .all(|(choices, &end)| choices[end.unwrap_or(2)])
                .then_some(())?;
            let mut facets = fixed().filter(|&(index, _)| cell.free().any(|free| free == index));
            let mut part =
                facets.try_fold(cell.clone(), |part, (index, end)| part.facet(index, end))?;
            part.binding.retain(|i| binding.contains(i));
            let is_out = self.excludes(&part, 0.0)
                || self.ascent(&part, &part.ranges(), &part.slopes()).is_some();
            (!is_out).then_some(part)
        };
        Some(cells.filter_map(part).collect())
    }

    /// Whether the parts of a face are shown to have no maximum but those that `refine` gave. It
    /// finds the stationary point near a given one, on the zeros of some values. Both points are
    /// fractions of the free ranges.
    pub fn isolates(
        &self,
        mut pending: Vec<Cell>,
        mut refine: impl FnMut(&[f64], &[usize]) -> Option<Vec<f64>>,
    ) -> Result<bool> {
        let (mut roots, mut work) = (Vec::<(Vec<usize>, Vec<f64>)>::new(), 0);
        let weights = Vec::from_iter(self.frequencies.iter().copied().chain([Some(-1.0)]));
        while let Some(mut cell) = pending.pop() {
            interrupt::check()?;
            work += cell.net.coefficients.len().max(100);
            cell.drop_slack();
            let (ranges, slopes) = (cell.ranges(), cell.slopes());
            if self.ascent(&cell, &ranges, &slopes).is_some() || self.excludes(&cell, 0.0) {
                continue;
            }
            let mut is_settled = cell.binding.len() <= MAX_WALLS;
            for subset in (0..1 << cell.binding.len().min(MAX_WALLS)).rev() {
                let members = cell.binding.iter().enumerate().filter(|(k, _)| subset >> k & 1 == 1);
                let active = Vec::from_iter(members.map(|(_, &i)| i));
                let has_root = |roots: &[(Vec<usize>, Vec<f64>)], widths| {
                    roots.iter().any(|(own, root)| *own == active && cell.is_near(root, widths))
                };
                is_settled = is_settled
                    && match cell.newton(&weights, &active, &ranges, &slopes) {
                        Newton::None => true,
                        Newton::AtMostOne if has_root(&roots, 4.0) => has_root(&roots, 0.0),
                        Newton::AtMostOne => {
                            let Some(root) = refine(&cell.centre(), &active) else {
                                return Ok(false);
                            };
                            roots.push((active.clone(), root));
                            has_root(&roots, 0.0)
                        }
                        Newton::Unknown => false,
                    };
            }
            if is_settled {
                continue;
            }
            match cell.steepest(&ranges, &slopes).filter(|_| work < MAX_WORK.1 && roots.len() < 100)
            {
                Some(index) => pending.extend(cell.halves(index)),
                None => return Ok(false),
            }
        }
        Ok(true)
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
            let terms = counted.iter().map(|&(i, w)| {
                let [low, high] = quotient(slopes[i], ranges[i]).map(|ratio| sign * w * ratio);
                low.min(high)
            });
            terms.map(|term| term - MARGIN * term.abs()).sum::<f64>() > 1e-200
                && cell.binding.iter().all(|&i| slopes[i].iter().all(|slope| sign * slope > 0.0))
        };
        let end = |slopes: &[[f64; 2]]| [-1.0, 1.0].iter().position(|&sign| rises(slopes, sign));
        slopes.iter().find_map(|(index, slopes)| Some((*index, end(slopes)?)))
    }
}
