//! The minimum of f(x) = phi(A x) + w.x for a convex phi: by Newton's method, and then with a proof.
//!
//! Let the Hessian of phi be at least c within r of A x, let |A y| >= s |y| for all y, and let g be the
//! gradient at x. Then f(x + y) > f(x) wherever 2 |g| / (s c) < |A y| <= r. So the minimum exists, and
//! lies within the first radius. Only g needs intervals, and no matrix of them is inverted.

use std::iter::zip;

use ndarray::Array2;
use rug::{Integer, Rational};

use super::design::Design;
use crate::algebra::interrupt;
use crate::algebra::real::definite::Cholesky;
use crate::algebra::real::interval::Interval;

pub const MAX_STEPS: usize = 200;

pub trait Convex {
    /// `None` outside its domain.
    fn value(&self, t: &[f64]) -> Option<f64>;

    /// The gradient of phi, and the lower triangle of the Hessian of f.
    fn derivatives(&self, design: &Design, t: &[f64]) -> Option<(Vec<f64>, Array2<f64>)>;

    /// The relative size of a step, along which f would fall by half the decrement.
    fn size(&self, t: &[f64], step: &[f64], decrement: f64) -> f64;

    /// The gradient of phi, and c and r. `None` if the precision is too low.
    fn enclosed(&self, t: &[Interval]) -> Option<(Vec<Interval>, [Rational; 2])>;
}

pub struct Newton<'a> {
    design: &'a Design,
    /// The entries of w.
    linear: Vec<Integer>,
    gram: Cholesky,
    pub x: Vec<f64>,
    /// Added to A x while no point of the domain is known.
    shift: Vec<f64>,
    /// The last step of A x, and the Hessian before it.
    pub step: Vec<f64>,
    hessian: Option<Cholesky>,
}

/// Holds the minimum.
pub struct Enclosure {
    pub x: Vec<Interval>,
    /// A x.
    pub t: Vec<Interval>,
}

impl<'a> Newton<'a> {
    /// The columns are independent. It starts where A x is nearest to the guess.
    pub fn new(design: &'a Design, mut linear: Vec<Integer>, guess: &[f64]) -> Option<Self> {
        linear.resize(design.columns, Integer::new());
        let gram = Cholesky::new(design.gram(|_| 1.0), 0.0)?;
        let (x, zeros) = (gram.solve(&design.transposed_times(guess)), vec![0.0; guess.len()]);
        Some(Self { design, linear, gram, x, shift: zeros.clone(), step: zeros, hessian: None })
    }

    pub fn values(&self) -> Vec<f64> {
        self.at(&self.x)
    }

    fn at(&self, x: &[f64]) -> Vec<f64> {
        zip(self.design.times(x), &self.shift).map(|(t, shift)| t + shift).collect()
    }

    /// Finds a point of the domain, given some t in it, by a shift that shrinks to nothing.
    pub fn enter(&mut self, phi: &impl Convex, inside: &[f64]) -> Option<()> {
        let mut whole = Vec::from_iter(zip(inside, self.values()).map(|(inside, t)| inside - t));
        for _ in 0..MAX_STEPS {
            let mut is_inside = |&share: &f64| {
                self.shift = whole.iter().map(|shift| shift * share).collect();
                phi.value(&self.values()).is_some()
            };
            let share = (0..50).map(|k| 1.0 - 0.5f64.powi(k)).find(&mut is_inside)?;
            if share == 0.0 {
                return Some(());
            }
            // Half of the way keeps clear of the boundary.
            is_inside(&((1.0 + share) / 2.0)).then_some(())?;
            whole.clone_from(&self.shift);
            (0..3).try_for_each(|_| self.advance(phi).map(drop))?;
        }
        None
    }

    /// One damped step, and the relative size of the whole one.
    pub fn advance(&mut self, phi: &impl Convex) -> Option<f64> {
        interrupt::poll();
        self.hessian = None;
        let t = self.values();
        let (slopes, hessian) = phi.derivatives(self.design, &t)?;
        let gradient = zip(self.design.transposed_times(&slopes), &self.linear);
        let gradient = Vec::from_iter(gradient.map(|(slope, w)| slope + w.to_f64()));
        let hessian = self.hessian.insert(Cholesky::new(hessian, 1e-15 * gradient.len() as f64)?);
        let direction = hessian.solve(&gradient);
        let decrement: f64 = zip(&gradient, &direction).map(|(g, d)| g * d).sum();
        self.step = self.design.times(&direction).into_iter().map(|t| -t).collect();
        let value = |x: &[f64]| {
            Some(
                phi.value(&self.at(x))?
                    + zip(&self.linear, x).map(|(w, x)| w.to_f64() * x).sum::<f64>(),
            )
        };
        let (before, size) = (value(&self.x)?, phi.size(&t, &self.step, decrement));
        let damped = |length: f64| {
            let x = Vec::from_iter(zip(&self.x, &direction).map(|(x, d)| x - length * d));
            // A short step always falls, but rounding may hide that.
            (value(&x)? <= before - 1e-3 * length * decrement || length * size < 0.25).then_some(x)
        };
        self.x = (0..80).map(|k| 0.5f64.powi(k)).find_map(damped)?;
        size.is_finite().then_some(size)
    }

    /// Whether it converges, before `is_hopeless` says so of a step.
    pub fn converges(
        &mut self,
        phi: &impl Convex,
        mut is_hopeless: impl FnMut(&[f64]) -> bool,
    ) -> bool {
        let mut small = 0;
        for _ in 0..MAX_STEPS {
            let Some(size) = self.advance(phi).filter(|_| !is_hopeless(&self.step)) else { break };
            small += usize::from(size < 1e-4);
            if size < 1e-11 || small == 4 {
                return true;
            }
        }
        false
    }

    /// To within 2^-bits. Each round corrects x with the last Hessian, by some 40 bits.
    pub fn enclose(&self, phi: &impl Convex, bits: u32) -> Option<Enclosure> {
        let gram = self.design.gram(|_| 1.0);
        gram.diag().iter().all(|&sum| sum < 2f64.powi(53)).then_some(())?;
        let least = Rational::from_f64(0.99 * self.gram.least_eigenvalue(gram)?.sqrt())?;
        let (mut precision, mut setbacks, mut previous) = (bits + 96, 0, None::<Integer>);
        let fixed = |x: f64, shift: u32| {
            Some((Rational::from_f64(x)? << shift).round().into_numer_denom().0)
        };
        let mut x: Vec<Integer> =
            self.x.iter().map(|&x| fixed(x, precision)).collect::<Option<_>>()?;
        while setbacks < 6 {
            interrupt::poll();
            let around = |centres: &[Integer], radius: &Integer| {
                let interval = |x: &Integer| Interval {
                    low: (x - radius).into(),
                    high: (x + radius).into(),
                    precision,
                };
                Vec::from_iter(centres.iter().map(interval))
            };
            let (t, mut has_fallen) = (self.design.times_exactly(&x), false);
            if let Some((slopes, [curvature, reach])) = phi.enclosed(&around(&t, &Integer::new())) {
                let gradient =
                    zip(self.design.transposed_enclosing(&slopes, precision), &self.linear);
                let gradient = Vec::from_iter(
                    gradient.map(|(slope, w)| slope.add(&Interval::integer(w, precision))),
                );
                let norm: Integer =
                    gradient.iter().map(|g| g.low.clone().abs().max(g.high.clone().abs())).sum();
                if curvature > 0 {
                    let radius = Rational::from(2 * norm.clone() + 1) / curvature / &least;
                    let radii =
                        [radius.clone(), radius / &least].map(|r| r.ceil().into_numer_denom().0);
                    if radii.iter().all(|r| r.significant_bits() + bits < precision)
                        && radii[0] < reach << precision
                    {
                        return Some(Enclosure {
                            x: around(&x, &radii[1]),
                            t: around(&t, &radii[0]),
                        });
                    }
                }
                let dropped = norm.significant_bits().saturating_sub(64);
                let scaled = Vec::from_iter(
                    gradient.iter().map(|g| Integer::from(&g.low >> dropped).to_f64()),
                );
                for (x, change) in zip(&mut x, self.hessian.as_ref()?.solve(&scaled)) {
                    *x -= fixed(change, dropped)?;
                }
                has_fallen = previous.is_none_or(|previous| norm < previous >> 2);
                previous = Some(norm);
            }
            if !has_fallen {
                x.iter_mut().for_each(|x| *x <<= precision / 2);
                (precision, setbacks, previous) = (precision + precision / 2, setbacks + 1, None);
            }
        }
        None
    }
}
