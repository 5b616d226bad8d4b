//! A box inside a patch, and what enclosures in floating point show of the values on it.

use std::iter::zip;

use super::ranges::{MARGIN, applied, preconditioned, product, quotient, scaled, sum, widened};
use crate::algebra::real::net::{MAX_HALVINGS, Net};

/// It may lie in a face of the patch. Derivatives are by coordinates that run from 0 to 1 in it.
#[derive(Clone)]
pub struct Cell<'a> {
    pub patch: usize,
    /// Whether the net is that of the negated values, for the points at which their sum is negative.
    pub is_negated: bool,
    pub net: Net,
    pub errors: &'a [f64],
    /// The values without a count that are not shown to be nonnegative here.
    pub binding: Vec<usize>,
    /// In each coordinate, as fractions of its range. They are equal on a face.
    pub spans: Vec<[f64; 2]>,
}

/// For each free coordinate, enclosures of the derivatives by it.
pub type Slopes = Vec<(usize, Vec<[f64; 2]>)>;

/// How many stationary points a cell has.
pub enum Newton {
    None,
    AtMostOne,
    Unknown,
}

impl Cell<'_> {
    /// For each coordinate, whether the cell meets its lower end, its upper end, and the inside.
    pub fn choices(&self) -> impl Iterator<Item = [bool; 3]> {
        self.spans.iter().map(|&[low, high]| [low == 0.0, high == 1.0, low < high])
    }

    pub fn may_have_base_point(&self) -> bool {
        !self.net.avoids_zero(self.errors)
    }

    /// Whether the values and their derivatives are independent at every point.
    pub fn is_regular(&self) -> bool {
        let columns = self.slopes().into_iter().map(|(_, slopes)| slopes).chain([self.ranges()]);
        let columns = Vec::from_iter(columns.map(|column| scaled(&column[..self.net.size - 1]).0));
        preconditioned(&columns).1.iter().all(|&sum| sum < 0.99)
    }

    /// Krawczyk's test for the stationary points of the logarithms with these weights, on the zeros
    /// of the `active` values. A maximum has no negative multiplier. Each zero of the equations F is
    /// within `(1 - C J) (X - x)` of `x - C F(x)`, where J encloses their Jacobian on the box X.
    pub fn newton(
        &self,
        weights: &[Option<f64>],
        active: &[usize],
        ranges: &[[f64; 2]],
        slopes: &Slopes,
    ) -> Newton {
        let terms =
            Vec::from_iter(weights.iter().enumerate().filter_map(|(i, w)| Some((i, (*w)?))));
        if active.len() > slopes.len() || terms.iter().any(|&(i, _)| ranges[i][0] <= 0.0) {
            return Newton::Unknown;
        }
        let weighted = |term: &dyn Fn(usize) -> [f64; 2]| {
            sum(terms.iter().map(|&(i, w)| product([w; 2], term(i))))
        };
        let gradient = slopes.iter().map(|(_, own)| weighted(&|i| quotient(own[i], ranges[i])));
        let normals = Vec::from_iter(
            active.iter().map(|&i| Vec::from_iter(slopes.iter().map(|(_, own)| own[i]))),
        );
        let Some(multipliers) = multipliers(&normals, &Vec::from_iter(gradient)) else {
            return Newton::Unknown;
        };
        if multipliers.iter().any(|[_, high]| *high < 0.0) {
            return Newton::None;
        }
        // The multipliers run over their enclosures, as the coordinates do over the cell.
        let walls = || {
            zip(active, &multipliers).map(|(&i, &[low, high])| {
                (i, [low, high], [0.5 * (low + high); 2], [high - low; 2])
            })
        };
        let spread = |j: usize| 4.0 * self.net.shape[j] as f64;
        let (values, mut residuals, mut columns) = (self.net.centre(), Vec::new(), Vec::new());
        let value = |i: usize| widened([values[i]; 2], self.errors[i]);
        for (j, own) in slopes {
            let derivative = self.net.derivative(*j);
            let centre = derivative.centre();
            let slope = |i: usize| widened([centre[i]; 2], spread(*j) * self.errors[i]);
            let pushes = walls().map(|(i, _, middle, _)| product(middle, slope(i)));
            residuals.push(sum(pushes.chain([weighted(&|i| quotient(slope(i), value(i)))])));
            let entry = |(k, other): &(usize, Vec<[f64; 2]>)| {
                let seconds = derivative.slopes(*k);
                let second =
                    |i: usize| widened(seconds[i], spread(*j) * spread(*k) * self.errors[i]);
                let curvature = |i: usize| {
                    let square =
                        product(quotient(own[i], ranges[i]), quotient(other[i], ranges[i]));
                    sum([quotient(second(i), ranges[i]), product([-1.0; 2], square)])
                };
                sum(walls()
                    .map(|(i, range, ..)| product(range, second(i)))
                    .chain([weighted(&curvature)]))
            };
            columns.push(Vec::from_iter(
                slopes
                    .iter()
                    .map(entry)
                    .chain(walls().map(|(i, .., width)| product(width, own[i]))),
            ));
        }
        for ((i, .., width), normal) in zip(walls(), &normals) {
            residuals.push(product(width, value(i)));
            let entries = normal.iter().map(|&slope| product(width, slope));
            columns.push(entries.chain(active.iter().map(|_| [0.0; 2])).collect());
        }
        let (inverse, sums) = preconditioned(&columns);
        let leaves = |(row, contraction): (&Vec<f64>, &f64)| {
            let [low, high] = applied(row, &residuals);
            low.max(-high) > 0.501 * (1.0 + contraction)
        };
        match (zip(&inverse, &sums).any(leaves), sums.iter().all(|&sum| sum < 0.5)) {
            (true, _) => Newton::None,
            (false, true) => Newton::AtMostOne,
            (false, false) => Newton::Unknown,
        }
    }

    /// In the free coordinates.
    pub fn centre(&self) -> Vec<f64> {
        self.free().map(|j| 0.5 * (self.spans[j][0] + self.spans[j][1])).collect()
    }

    /// Whether a point is within so many widths. The errors of the net cover its own rounding.
    pub fn is_near(&self, point: &[f64], widths: f64) -> bool {
        let spans = self.free().map(|j| self.spans[j]);
        zip(spans, point)
            .all(|([low, high], x)| (low - x).max(x - high) <= widths * (high - low) + f64::EPSILON)
    }

    /// Forgets the binding values that are positive here.
    pub fn drop_slack(&mut self) {
        self.binding.retain(|&i| self.net.range(i)[0] <= self.errors[i]);
    }

    pub fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.spans.len()).filter(|&index| self.spans[index][0] < self.spans[index][1])
    }

    pub fn ranges(&self) -> Vec<[f64; 2]> {
        (0..self.net.size).map(|i| widened(self.net.range(i), self.errors[i])).collect()
    }

    pub fn slopes(&self) -> Slopes {
        let along = |index: usize| {
            let (slopes, length) = (self.net.slopes(index), self.net.shape[index] as f64);
            zip(slopes, self.errors)
                .map(|(range, error)| widened(range, 4.0 * length * error))
                .collect()
        };
        self.free().map(|index| (index, along(index))).collect()
    }

    /// The coordinate that changes the values most, of those that can be halved.
    pub fn steepest(&self, ranges: &[[f64; 2]], slopes: &Slopes) -> Option<usize> {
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

    pub fn halves(&self, index: usize) -> [Self; 2] {
        let ([low, high], [lower, upper]) = (self.spans[index], self.net.halves(index));
        let middle = 0.5 * (low + high);
        [self.with(lower, index, [low, middle]), self.with(upper, index, [middle, high])]
    }

    /// `None` unless the cell reaches that end of the patch.
    pub fn facet(&self, index: usize, end: usize) -> Option<Self> {
        let place = end as f64;
        (self.spans[index][end] == place)
            .then(|| self.with(self.net.facet(index, end), index, [place; 2]))
    }
}

/// Enclosures of the lambda with `gradient + sum lambda_i normal_i = 0`. `None` unless the normals are
/// shown to be independent.
fn multipliers(normals: &[Vec<[f64; 2]>], gradient: &[[f64; 2]]) -> Option<Vec<[f64; 2]>> {
    let (normals, scales): (Vec<_>, Vec<_>) = normals.iter().map(|normal| scaled(normal)).unzip();
    let (inverse, sums) = preconditioned(&normals);
    sums.iter().all(|&sum| sum < 0.5).then_some(())?;
    // lambda = -C gradient + (1 - C N) lambda
    let guesses =
        Vec::from_iter(inverse.iter().map(|row| product([-1.0; 2], applied(row, gradient))));
    let largest = 2.0 * guesses.as_flattened().iter().fold(0.0, |most, x| x.abs().max(most));
    let enclosure = |((guess, sum), scale): ((_, f64), f64)| {
        widened(guess, (sum + MARGIN) * largest).map(|end| end / scale)
    };
    Some(zip(zip(guesses, sums), scales).map(enclosure).collect())
}
