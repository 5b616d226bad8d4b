//! A box inside a patch, and what enclosures in floating point show of the values on it.

use std::iter::zip;

use crate::algebra::real::net::{MAX_HALVINGS, Net};

/// Relative to the sizes of their terms, it exceeds the rounding errors of all sums here.
pub const MARGIN: f64 = 1e-11;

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
        let inverse = left_inverse(&middles);
        contractions(&inverse, &middles, &radii).all(|sum| sum < 0.99)
    }

    /// Krawczyk's test for the stationary points of the logarithms with these weights. Each is within
    /// `(1 - C H) (X - x)` of `x - C gradient(x)`, where H encloses the Hessian on the cell X.
    pub fn newton(&self, weights: &[Option<f64>], ranges: &[[f64; 2]], slopes: &Slopes) -> Newton {
        let terms =
            Vec::from_iter(weights.iter().enumerate().filter_map(|(i, w)| Some((i, (*w)?))));
        if !self.binding.is_empty() || terms.iter().any(|&(i, _)| ranges[i][0] <= 0.0) {
            return Newton::Unknown;
        }
        let weighted = |term: &dyn Fn(usize) -> [f64; 2]| {
            let parts = terms.iter().map(|&(i, w)| (w, term(i))).map(|(w, [low, high])| {
                (w * (low + high) / 2.0, w.abs() * ((high - low) / 2.0 + MARGIN * high.max(-low)))
            });
            parts.fold((0.0, 1e-200), |sum, part| (sum.0 + part.0, sum.1 + part.1))
        };
        let spread = |j: usize| 4.0 * self.net.shape[j] as f64;
        let (values, mut gradient) = (self.net.centre(), Vec::new());
        let (mut middles, mut radii) = (Vec::new(), Vec::new());
        for (j, own) in slopes {
            let derivative = self.net.derivative(*j);
            let (centre, at) = (derivative.centre(), |x: f64, error| widened([x; 2], error));
            gradient.push(weighted(&|i| {
                quotient(at(centre[i], spread(*j) * self.errors[i]), at(values[i], self.errors[i]))
            }));
            let entry = |(k, other): &(usize, Vec<[f64; 2]>)| {
                let seconds = derivative.slopes(*k);
                weighted(&|i| {
                    let second = widened(seconds[i], spread(*j) * spread(*k) * self.errors[i]);
                    let [low, high] = quotient(second, ranges[i]);
                    let [least, most] =
                        product(quotient(own[i], ranges[i]), quotient(other[i], ranges[i]));
                    widened([low - most, high - least], MARGIN * most.max(-least))
                })
            };
            let (middle, radius) = slopes.iter().map(entry).unzip();
            middles.push(middle);
            radii.push(radius);
        }
        let inverse = left_inverse(&middles);
        let sums = Vec::from_iter(contractions(&inverse, &middles, &radii));
        let leaves = |(row, sum): (&Vec<f64>, &f64)| {
            let step: f64 = zip(row, &gradient).map(|(c, (slope, _))| c * slope).sum();
            let error: f64 = zip(row, &gradient).map(|(c, (_, error))| c.abs() * error).sum();
            step.abs() - error > 0.501 * (1.0 + sum)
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

fn widened([low, high]: [f64; 2], error: f64) -> [f64; 2] {
    [low - error, high + error]
}

fn product(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    let all = [a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]];
    [
        all.into_iter().fold(f64::INFINITY, f64::min),
        all.into_iter().fold(f64::NEG_INFINITY, f64::max),
    ]
}

/// By a positive divisor.
pub fn quotient(a: [f64; 2], divisor: [f64; 2]) -> [f64; 2] {
    product(a, divisor.map(f64::recip))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    zip(a, b).map(|(x, y)| x * y).sum()
}

/// Each row is orthogonal to all columns but its own. It need not be accurate, or even finite.
fn left_inverse(columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut inverse = columns.to_vec();
    for (k, column) in columns.iter().enumerate() {
        let scale = dot(&inverse[k], column);
        let pivot = Vec::from_iter(inverse[k].iter().map(|x| x / scale));
        for row in &mut inverse {
            let factor = dot(row, column);
            zip(row, &pivot).for_each(|(x, y)| *x -= factor * y);
        }
        inverse[k] = pivot;
    }
    inverse
}

/// The sums of the rows of `|1 - C A| + |C| R`.
fn contractions(
    inverse: &[Vec<f64>],
    middles: &[Vec<f64>],
    radii: &[Vec<f64>],
) -> impl Iterator<Item = f64> {
    inverse.iter().enumerate().map(move |(k, row)| {
        let sizes = Vec::from_iter(row.iter().map(|x| x.abs()));
        let entry =
            |j: usize| (dot(row, &middles[j]) - f64::from(j == k)).abs() + dot(&sizes, &radii[j]);
        (0..middles.len()).map(entry).sum()
    })
}
