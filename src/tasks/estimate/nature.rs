//! Whether a critical point is a maximum: the signs of the Hessian on the model, in intervals.
//!
//! Where a probability is zero, the model is cut off at that boundary. The Hessian is then taken
//! along it, and the slope into the positive side counts as one more sign.

use rug::Rational;

use crate::algebra::lattice::Growth;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::{self, Inertia, Matrix, add_multiple, dot, evaluate};
use crate::algebra::torus::{Relation, Relations};
use crate::problem::equations::parametrized::Chart;
use crate::tasks::solve::Gaussian;

/// What kind of critical point a point of a model is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Nature {
    /// A local maximum.
    Maximum,
    /// A local minimum.
    Minimum,
    /// The Hessian on the model has both signs.
    Saddle,
    /// The Hessian is singular, or the model is, to the precision computed.
    Degenerate,
}

impl Nature {
    /// An isolated point of a model is a maximum.
    pub(crate) fn of(inertia: Option<Inertia>) -> Self {
        match inertia {
            None => Self::Degenerate,
            Some(Inertia { positive: 0, .. }) => Self::Maximum,
            Some(Inertia { negative: 0, .. }) => Self::Minimum,
            Some(_) => Self::Saddle,
        }
    }

    /// As the command prints it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Maximum => "maximum",
            Self::Minimum => "minimum",
            Self::Saddle => "saddle",
            Self::Degenerate => "degenerate",
        }
    }
}

/// `codimension` is that within the simplex, if all components have the same.
pub fn on_invariants(
    invariants: &[Polynomial],
    codimension: Option<usize>,
    probabilities: &[Interval],
    counts: &[Rational],
) -> Option<Inertia> {
    let size = probabilities.len();
    let values: Vec<_> = (0..size).map(|index| Polynomial::variable(size, index)).collect();
    let sum = Polynomial::linear((0..size).map(|_| 1));
    let mut tangents = Tangents::new(probabilities, probabilities[0].precision);
    tangents.restrict(&sum, false);
    for invariant in invariants {
        if codimension.is_none_or(|codimension| tangents.constraints.len() <= codimension) {
            tangents.restrict(invariant, false);
        }
    }
    let is_smooth = codimension.is_none_or(|rank| tangents.constraints.len() == rank + 1);
    is_smooth.then(|| tangents.inertia(&values, probabilities, counts))?
}

/// At a point of a chart, which must have full rank there.
pub fn on_chart(
    chart: &Chart,
    parameters: &[Interval],
    probabilities: &[Interval],
    counts: &[Rational],
) -> Option<Inertia> {
    let precision = probabilities[0].precision;
    let mut kernel = Tangents::new(parameters, precision);
    chart.values.iter().for_each(|value| kernel.restrict(value, false));
    kernel.basis.is_empty().then_some(())?;
    let sum = Polynomial::sum(chart.size(), chart.values.iter().cloned());
    let mut tangents = Tangents::new(parameters, precision);
    tangents.restrict(&sum, false);
    tangents.inertia(&chart.values, probabilities, counts)
}

/// In the logarithms of the parameters, the Hessian on the cone over a toric model is
/// -S A diag(p) A^T, for the design A and the sum S of the counts. One of its signs belongs to
/// scaling p, which leaves the model, and is dropped. Where some p_i = 0 it is kept, as a step off
/// that face has the same sign.
pub fn on_toric(
    design: &[Vec<i64>],
    probabilities: &[Interval],
    counts: &[Rational],
) -> Option<Inertia> {
    let support: Vec<_> = (0..counts.len()).filter(|&i| probabilities[i].low != 0).collect();
    let (mut span, mut rows) = (Relations::new(support.len()), Vec::new());
    for row in design {
        let vector: Vec<_> = support.iter().map(|&i| row[i]).collect();
        if span.insert(Relation { vector: vector.clone(), value: 1.into() })? == Some(Growth::Rank)
        {
            rows.push(vector);
        }
    }
    let entry = |a: &Vec<i64>, b: &Vec<i64>| {
        let terms = support.iter().zip(a.iter().zip(b)).filter(|(_, (a, b))| **a != 0 && **b != 0);
        let terms = terms.map(|(&i, (&a, &b))| probabilities[i].scale(&(Rational::from(a) * b)));
        terms.fold(Interval::integer(0, probabilities[0].precision), |sum, term| sum.add(&term))
    };
    let moments = rows.iter().map(|a| rows.iter().map(|b| entry(a, b)).collect()).collect();
    let Inertia { positive, negative } = matrix::inertia(moments)?;
    let positive = positive.checked_sub(usize::from(support.len() == counts.len()))?;
    Some(match counts.iter().sum::<Rational>() > 0 {
        true => Inertia { positive: negative, negative: positive },
        false => Inertia { positive, negative },
    })
}

pub fn on_gaussian(model: &Gaussian, point: &[Interval], data: &[Rational]) -> Option<Inertia> {
    matrix::inertia(gaussian_derivatives(model, point, data)?.1)
}

/// The gradient and the Hessian. With M the model's matrix and B_j = M^-1 dM/dx_j, the Hessian is
/// -trace(B_j B_k) for a concentration matrix, and trace(B_j B_k (1 - 2 M^-1 S)) for a covariance
/// matrix. To both comes the gradient in M, paired with the second derivative of M.
pub fn gaussian_derivatives(
    model: &Gaussian,
    point: &[Interval],
    data: &[Rational],
) -> Option<(Vec<Interval>, Matrix)> {
    let (precision, (inverse, _)) = (point[0].precision, matrix::inverse(&model.at(point))?);
    let sample = model.sample(data, precision);
    let relative = matrix::product(&inverse, &sample);
    let identity = |i, j| Interval::integer(u32::from(i == j), precision);
    let (in_matrix, weight) = match model.matrix {
        crate::problem::Matrix::Concentration => (
            model.square(|i, j| sample[i][j].negated().add(&inverse[i][j])),
            model.square(|i, j| identity(i, j).negated()),
        ),
        crate::problem::Matrix::Covariance => {
            let both = matrix::product(&relative, &inverse);
            (
                model.square(|i, j| inverse[i][j].negated().add(&both[i][j])),
                model.square(|i, j| identity(i, j).add(&relative[i][j].scale(&(-2).into()))),
            )
        }
    };
    let by =
        |entries: &[Polynomial], k: usize| Vec::from_iter(entries.iter().map(|f| f.derivative(k)));
    let at = |entries: &[Polynomial]| {
        model.square(|i, j| evaluate(&entries[i * model.rows + j], point, precision))
    };
    let (mut gradient, mut slopes, mut hessian) = (Vec::new(), Vec::new(), Vec::new());
    for k in 0..point.len() {
        let change = at(&by(&model.entries, k));
        gradient.push(matrix::pairing(&in_matrix, &change));
        slopes.push(matrix::product(&inverse, &change));
    }
    for (k, slope) in slopes.iter().enumerate() {
        let (weighted, change) = (matrix::product(slope, &weight), by(&model.entries, k));
        let is_curved = change.iter().any(|f| f.degree() > 0);
        let entry = |(j, other): (usize, &Matrix)| {
            let second = is_curved.then(|| matrix::pairing(&in_matrix, &at(&by(&change, j))));
            second.iter().fold(matrix::pairing(other, &weighted), Interval::add)
        };
        hessian.push(slopes.iter().enumerate().map(entry).collect());
    }
    Some((gradient, hessian))
}

/// The directions at a point in which some polynomials are stationary.
struct Tangents<'a> {
    point: &'a [Interval],
    precision: u32,
    basis: Matrix,
    constraints: Vec<Constraint<'a>>,
}

struct Constraint<'a> {
    polynomial: &'a Polynomial,
    gradient: Vec<Interval>,
    /// A vector v with grad(g).v = 1 for this polynomial g, and grad(h).v = 0 for each earlier h.
    direction: Vec<Interval>,
    /// Whether the polynomial may grow.
    is_boundary: bool,
}

impl<'a> Tangents<'a> {
    fn new(point: &'a [Interval], precision: u32) -> Self {
        let unit =
            |i| (0..point.len()).map(|j| Interval::integer(u32::from(i == j), precision)).collect();
        Self {
            point,
            precision,
            basis: (0..point.len()).map(unit).collect(),
            constraints: Vec::new(),
        }
    }

    fn gradient(&self, f: &Polynomial) -> Vec<Interval> {
        (0..self.point.len())
            .map(|i| evaluate(&f.derivative(i), self.point, self.precision))
            .collect()
    }

    fn along(&self, gradient: &[Interval], direction: &[Interval]) -> Interval {
        dot(gradient.iter().zip(direction), self.precision)
    }

    /// Adds a constraint, unless it may follow from the earlier ones.
    fn restrict(&mut self, polynomial: &'a Polynomial, is_boundary: bool) {
        let gradient = self.gradient(polynomial);
        let mut slopes: Vec<_> = self.basis.iter().map(|v| self.along(&gradient, v)).collect();
        let Some(index) = matrix::pivot(&slopes) else { return };
        let (slope, vector) = (slopes.remove(index), self.basis.remove(index));
        let direction: Vec<_> =
            vector.iter().map(|x| x.divide(&slope).expect("a pivot is not zero")).collect();
        for (vector, slope) in self.basis.iter_mut().zip(slopes) {
            add_multiple(vector, &slope.negated(), &direction);
        }
        self.constraints.push(Constraint { polynomial, gradient, direction, is_boundary });
    }

    /// Of the sum of u_i ln `values`_i, under the constraints and on the boundary.
    fn inertia(
        mut self,
        values: &'a [Polynomial],
        probabilities: &[Interval],
        counts: &[Rational],
    ) -> Option<Inertia> {
        let zeros = vec![Interval::integer(0, self.precision); self.point.len()];
        let (mut gradient, mut hessian) = (zeros.clone(), vec![zeros; self.point.len()]);
        for ((value, p), count) in values.iter().zip(probabilities).zip(counts) {
            if *count == 0 && p.low == 0 {
                self.restrict(value, true);
            } else if *count != 0 {
                let weight = matrix::constant(count, self.precision).divide(p)?;
                let (own, curvature) = (self.gradient(value), weight.divide(p)?.negated());
                add_multiple(&mut gradient, &weight, &own);
                self.add_hessian(&mut hessian, &weight, value);
                for (row, slope) in hessian.iter_mut().zip(&own) {
                    add_multiple(row, &curvature.multiply(slope), &own);
                }
            }
        }
        let mut slopes = Vec::new();
        for constraint in self.constraints.iter().rev() {
            let multiplier = self.along(&gradient, &constraint.direction);
            add_multiple(&mut gradient, &multiplier.negated(), &constraint.gradient);
            self.add_hessian(&mut hessian, &multiplier.negated(), constraint.polynomial);
            slopes.extend(constraint.is_boundary.then_some(multiplier));
        }
        let row = |v: &Vec<Interval>| {
            let image: Vec<_> = hessian.iter().map(|row| self.along(row, v)).collect();
            self.basis.iter().map(|w| self.along(&image, w)).collect()
        };
        slopes
            .iter()
            .try_fold(matrix::inertia(self.basis.iter().map(row).collect())?, Inertia::with)
    }

    fn add_hessian(&self, hessian: &mut Matrix, factor: &Interval, f: &Polynomial) {
        for (index, row) in hessian.iter_mut().enumerate() {
            let derivative = f.derivative(index);
            if derivative.degree() > 0 {
                add_multiple(row, factor, &self.gradient(&derivative));
            }
        }
    }
}
