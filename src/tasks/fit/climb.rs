//! Local minima in floating point, by the method of Levenberg and Marquardt.

use std::iter::zip;

use ndarray::Array2;

use crate::algebra::interrupt;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::definite::Cholesky;

const MAX_STEPS: usize = 300;

/// A value with its gradient and its Hessian, or a stand-in for that.
pub struct Jet {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub hessian: Array2<f64>,
}

impl Jet {
    pub fn zero(size: usize) -> Self {
        Self { value: 0.0, gradient: vec![0.0; size], hessian: Array2::zeros((size, size)) }
    }

    /// Adds g(f), where `outer` gives g and its first two derivatives.
    pub fn add(
        &mut self,
        f: &Rounded,
        x: &[f64],
        outer: impl Fn(f64) -> Option<[f64; 3]>,
    ) -> Option<()> {
        let ([value, first, second], slopes) = (outer(f.value(x))?, f.gradient(x));
        self.value += value;
        for &(i, slope) in &slopes {
            self.gradient[i] += first * slope;
            slopes.iter().for_each(|&(j, other)| self.hessian[(i, j)] += second * slope * other);
        }
        for (c, powers) in &f.0 {
            for (&(i, _), &(j, _)) in powers.iter().flat_map(|a| powers.iter().map(move |b| (a, b)))
            {
                self.hessian[(i, j)] += first * c * derivative(powers, x, &[i, j]);
            }
        }
        Some(())
    }
}

/// The terms of a polynomial, each with its variables and their exponents.
pub struct Rounded(Vec<(f64, Vec<(usize, i32)>)>);

impl Rounded {
    pub fn new(f: &Polynomial) -> Self {
        let powers = |exponents: &[u32]| {
            exponents.iter().map(|&e| e as i32).enumerate().filter(|&(_, e)| e > 0).collect()
        };
        Self(f.terms().map(|(exponents, c)| (c.to_f64(), powers(exponents))).collect())
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        self.0.iter().map(|(c, powers)| c * derivative(powers, x, &[])).sum()
    }

    /// Its nonzero entries.
    pub fn gradient(&self, x: &[f64]) -> Vec<(usize, f64)> {
        let mut sums = vec![0.0; x.len()];
        for (c, powers) in &self.0 {
            powers.iter().for_each(|&(i, _)| sums[i] += c * derivative(powers, x, &[i]));
        }
        sums.into_iter().enumerate().filter(|&(_, slope)| slope != 0.0).collect()
    }
}

/// Of a monomial, by some of its variables.
fn derivative(powers: &[(usize, i32)], x: &[f64], by: &[usize]) -> f64 {
    let factor = |&(variable, exponent): &(usize, i32)| {
        let order = by.iter().filter(|&&other| other == variable).count() as i32;
        f64::from((0..order).map(|k| exponent - k).product::<i32>())
            * x[variable].powi((exponent - order).max(0))
    };
    powers.iter().map(factor).product()
}

/// The point and its value. `None` if the start is outside the function's domain.
pub fn descend(mut x: Vec<f64>, f: impl Fn(&[f64]) -> Option<Jet>) -> Option<(Vec<f64>, f64)> {
    let (mut here, mut damping) = (f(&x).filter(|jet| jet.value.is_finite())?, 1.0);
    for _ in 0..MAX_STEPS {
        interrupt::poll();
        let mut damped = here.hessian.clone();
        damped
            .diag_mut()
            .iter_mut()
            .zip(&x)
            .for_each(|(entry, x)| *entry += damping / (1.0 + x * x));
        let step = Cholesky::new(damped, 1e-15).map(|factor| factor.solve(&here.gradient));
        let gain =
            step.as_ref().map(|step| zip(step, &here.gradient).map(|(d, g)| d * g).sum::<f64>());
        if gain.is_some_and(|gain| gain < 1e-16 * (1.0 + here.value.abs())) {
            break;
        }
        let next = step.map(|step| Vec::from_iter(zip(&x, step).map(|(x, d)| x - d)));
        match next.and_then(|next| f(&next).filter(|jet| jet.value < here.value).zip(Some(next))) {
            Some(better) => ((here, x), damping) = (better, (damping / 8.0).max(1e-14)),
            None => damping *= 6.0,
        }
    }
    Some((x, here.value))
}

/// Some vectors that span all, as far as rounding shows. The longest remainder is always taken.
pub fn spanning(mut vectors: Vec<Vec<f64>>) -> Vec<usize> {
    let dot = |a: &[f64], b: &[f64]| zip(a, b).map(|(a, b)| a * b).sum::<f64>();
    let (mut chosen, scale) = (Vec::new(), vectors.iter().map(|v| dot(v, v)).fold(0.0, f64::max));
    loop {
        let longest =
            vectors.iter().map(|v| dot(v, v)).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((index, length)) = longest.filter(|&(_, length)| length > 1e-11 * scale) else {
            return chosen;
        };
        let pivot = vectors[index].clone();
        for vector in &mut vectors {
            let factor = dot(vector, &pivot) / length;
            zip(vector, &pivot).for_each(|(x, p)| *x -= factor * p);
        }
        chosen.push(index);
    }
}
