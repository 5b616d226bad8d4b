//! The Bernstein coefficients of some polynomials on a box, in floating point. On the box, the
//! vector of their values is a convex combination of these control points.

use rug::{Integer, Rational};

use crate::algebra::polynomial::Polynomial;

/// So often may a box be halved in one direction.
pub const MAX_HALVINGS: u32 = 24;

#[derive(Clone)]
pub struct Net {
    /// For each variable, its degree and one more.
    pub shape: Vec<usize>,
    /// The number of polynomials, which vary fastest. The first variable is next.
    pub size: usize,
    pub coefficients: Vec<f64>,
}

impl Net {
    /// All are scaled alike, to at most 1. Signs are exact, and the second result bounds the
    /// rounding error of each polynomial through all halvings. `None` beyond `limit` coefficients.
    pub fn new(
        polynomials: &[Polynomial],
        ranges: &[[Rational; 2]],
        limit: usize,
    ) -> Option<(Self, Vec<f64>)> {
        let (size, count) = (polynomials.len(), ranges.len());
        let length = |j| polynomials.iter().map(|f| f.degree_in(j) as usize + 1).max();
        let shape: Vec<_> = (0..count).map(length).collect::<Option<_>>()?;
        let total = shape.iter().try_fold(size, |total, &length| total.checked_mul(length));
        let mut exact = vec![Rational::new(); total.filter(|&total| total <= limit)?];
        let mut net = Self { shape, size, coefficients: Vec::new() };
        for (i, f) in polynomials.iter().enumerate() {
            for (exponents, c) in f.terms() {
                let offset: usize = (0..count).map(|j| net.stride(j) * exponents[j] as usize).sum();
                exact[offset + i] = c.clone();
            }
        }
        for (j, range) in ranges.iter().enumerate() {
            let (stride, length) = (net.stride(j), net.shape[j]);
            for start in (0..exact.len()).filter(|start| start / stride % length == 0) {
                let line = (0..length).map(|k| std::mem::take(&mut exact[start + k * stride]));
                for (k, c) in bernstein(line.collect(), range).into_iter().enumerate() {
                    exact[start + k * stride] = c;
                }
            }
        }
        let largest = exact.iter().map(|c| c.clone().abs()).max().filter(|c| *c > 0)?;
        let rounded = |c: &Rational| match Rational::from(c / &largest).to_f64() {
            tiny if tiny.abs() < 1e-200 => 1e-200 * f64::from(c.cmp0() as i8),
            value => value,
        };
        net.coefficients = exact.iter().map(rounded).collect();
        // A halving averages as often as the degree says, and errs by half a unit each time.
        let averages = f64::from(MAX_HALVINGS) * net.shape.iter().sum::<usize>() as f64 + 64.0;
        let error = |i| {
            let [low, high] = net.range(i);
            averages * f64::EPSILON * high.max(-low) + 1e-199
        };
        let errors = (0..size).map(error).collect();
        Some((net, errors))
    }

    pub fn points(&self) -> impl Iterator<Item = &[f64]> {
        self.coefficients.chunks(self.size)
    }

    /// Of the coefficients of one polynomial.
    pub fn range(&self, index: usize) -> [f64; 2] {
        self.points().map(|point| point[index]).fold(NO_RANGE, widened)
    }

    /// Whether some polynomial is shown to have no zero, given the errors.
    pub fn avoids_zero(&self, errors: &[f64]) -> bool {
        let has_sign = |(index, &error): (usize, &f64)| {
            let [low, high] = self.range(index);
            low > error || high < -error
        };
        errors.iter().enumerate().any(has_sign)
    }

    /// For each polynomial, the range of its derivative by a variable that runs from 0 to 1.
    pub fn slopes(&self, variable: usize) -> Vec<[f64; 2]> {
        let (stride, length) = (self.stride(variable), self.shape[variable]);
        let mut ranges = vec![if length > 1 { NO_RANGE } else { [0.0; 2] }; self.size];
        for block in self.coefficients.chunks(stride * length) {
            for (lower, upper) in block.chunks(self.size).zip(block[stride..].chunks(self.size)) {
                for i in 0..self.size {
                    ranges[i] = widened(ranges[i], (upper[i] - lower[i]) * (length - 1) as f64);
                }
            }
        }
        ranges
    }

    /// By a variable that runs from 0 to 1, and that occurs.
    pub fn derivative(&self, variable: usize) -> Self {
        let (stride, length) = (self.stride(variable), self.shape[variable]);
        let blocks = self.coefficients.chunks(stride * length);
        let pairs = blocks.flat_map(|block| std::iter::zip(block, &block[stride..]));
        let coefficients =
            pairs.map(|(lower, upper)| (upper - lower) * (length - 1) as f64).collect();
        let mut shape = self.shape.clone();
        shape[variable] -= 1;
        Self { shape, size: self.size, coefficients }
    }

    /// The values at the centre of the box.
    pub fn centre(&self) -> Vec<f64> {
        let mut values = self.coefficients.clone();
        for variable in (0..self.shape.len()).rev() {
            let stride = self.stride(variable);
            while values.len() > stride {
                let length = values.len() - stride;
                (0..length).for_each(|k| values[k] = 0.5 * (values[k] + values[k + stride]));
                values.truncate(length);
            }
        }
        values
    }

    /// The lower and the upper half, by de Casteljau's algorithm.
    pub fn halves(&self, variable: usize) -> [Self; 2] {
        let (stride, length) = (self.stride(variable), self.shape[variable]);
        let (mut lower, mut upper) = (self.clone(), self.clone());
        let blocks = lower.coefficients.chunks_mut(stride * length);
        for (lower, upper) in blocks.zip(upper.coefficients.chunks_mut(stride * length)) {
            for step in 1..length {
                for k in 0..(length - step) * stride {
                    upper[k] = 0.5 * (upper[k] + upper[k + stride]);
                }
                lower[step * stride..][..stride].copy_from_slice(&upper[..stride]);
            }
        }
        [lower, upper]
    }

    /// The facet on which a variable is at its lower end, 0, or its upper end, 1.
    pub fn facet(&self, variable: usize, end: usize) -> Self {
        let (stride, length) = (self.stride(variable), self.shape[variable]);
        let blocks = self.coefficients.chunks(stride * length);
        let layers = blocks.flat_map(|block| &block[end * (length - 1) * stride..][..stride]);
        let mut shape = self.shape.clone();
        shape[variable] = 1;
        Self { shape, size: self.size, coefficients: layers.copied().collect() }
    }

    /// The control point that has this index, and its corner of the box if it is at one.
    pub fn corner(&self, index: usize) -> Option<Vec<bool>> {
        let end = |j: usize| match index * self.size / self.stride(j) % self.shape[j] {
            0 => Some(false),
            k => (k + 1 == self.shape[j]).then_some(true),
        };
        (0..self.shape.len()).map(end).collect()
    }

    fn stride(&self, variable: usize) -> usize {
        self.size * self.shape[..variable].iter().product::<usize>()
    }
}

const NO_RANGE: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

fn widened([low, high]: [f64; 2], value: f64) -> [f64; 2] {
    [low.min(value), high.max(value)]
}

/// From the coefficients of the powers of one variable.
fn bernstein(mut f: Vec<Rational>, [low, high]: &[Rational; 2]) -> Vec<Rational> {
    let (degree, width) = (f.len() - 1, Rational::from(high - low));
    for (_, k) in (0..degree).flat_map(|i| (i..degree).rev().map(move |k| (i, k))) {
        let shifted = Rational::from(&f[k + 1] * low);
        f[k] += shifted;
    }
    let mut power = Rational::from(1);
    for (k, c) in f.iter_mut().enumerate() {
        *c *= &power / Rational::from(Integer::from(degree).binomial(k as u32));
        power *= &width;
    }
    for k in (1..=degree).flat_map(|i| (i..=degree).rev()) {
        let before = f[k - 1].clone();
        f[k] += before;
    }
    f
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::polynomial::written::parse;

    #[test]
    fn corners_are_values_and_the_rest_encloses_them() {
        let ranges = [[(-1).into(), 3.into()], [0.into(), 2.into()]];
        let (net, _) = Net::new(&parse("x,y", "x^2*y - 2*x, 64"), &ranges, 100).unwrap();
        let [_, upper] = net.halves(0);
        let values = |net: &Net| Vec::from_iter(net.points().map(|point| 64.0 * point[0]));
        assert_eq!(values(&upper), [-2.0, -4.0, -6.0, 0.0, 2.0, 12.0]);
        assert_eq!(values(&upper.facet(0, 1)), [-6.0, 12.0]);
        assert_eq!(upper.slopes(1)[0].map(|slope| 64.0 * slope), [2.0, 18.0]);
        assert_eq!(64.0 * upper.derivative(0).centre()[0], 4.0);
        assert_eq!((upper.corner(1), upper.corner(2)), (None, Some(vec![true, false])));
    }
}
