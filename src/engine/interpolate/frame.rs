//! The coordinates in which a target is sampled.
//!
//! Each grading lets one parameter be set to 1, as its exponent follows from the others. The other
//! parameters are the axes. Where all exponents on an axis are multiples of a stride, only those
//! multiples are counted.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frame {
    /// The parameter of each axis, ascending.
    pub axes: Vec<usize>,
    pub strides: Vec<u32>,
    pub gradings: Vec<Grading>,
}

/// Weights for which each polynomial is homogeneous.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grading {
    /// The parameter that is set to 1. Its weight is positive here, and zero in the other gradings.
    pub fixed: usize,
    pub weights: Vec<i64>,
    /// The weighted degree of each polynomial.
    pub degrees: Vec<i64>,
}

impl Grading {
    /// The usual degree, with the last parameter set to 1.
    pub fn total(parameters: usize, degrees: impl Iterator<Item = u32>) -> Self {
        Self {
            fixed: parameters - 1,
            weights: vec![1; parameters],
            degrees: degrees.map(i64::from).collect(),
        }
    }

    pub fn is_total(&self) -> bool {
        self.weights.iter().all(|&weight| weight == 1)
    }
}

impl Frame {
    /// `strides` has an entry for every parameter.
    pub fn new(gradings: Vec<Grading>, strides: &[u32]) -> Self {
        let is_axis =
            |parameter: &usize| gradings.iter().all(|grading| grading.fixed != *parameter);
        let axes: Vec<_> = (0..strides.len()).filter(is_axis).collect();
        Self { strides: axes.iter().map(|&parameter| strides[parameter]).collect(), axes, gradings }
    }

    pub fn parameters(&self) -> usize {
        self.axes.len() + self.gradings.len()
    }

    /// Monomials come in the lexicographic order of the axes if each fixed parameter is the last of
    /// its grading. The one exception is a single grading by total degree: this is then the number
    /// of axes before its fixed parameter.
    pub fn axes_before_fixed(&self) -> Option<usize> {
        let is_early =
            |grading: &&Grading| grading.weights[grading.fixed + 1..].iter().any(|&w| w != 0);
        self.gradings.iter().find(is_early).map(|grading| grading.fixed)
    }
}

/// The exponents of all parameters, from those on the axes.
pub struct Exponents<'a> {
    frame: &'a Frame,
    all: Vec<u32>,
    /// For each grading, the weighted degree in the axes.
    degrees: Vec<i64>,
}

impl<'a> Exponents<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        Self { frame, all: vec![0; frame.parameters()], degrees: vec![0; frame.gradings.len()] }
    }

    /// Every axis starts at 0.
    #[inline]
    pub fn set(&mut self, axis: usize, exponent: u32) {
        let Frame { axes, strides, gradings } = self.frame;
        let (parameter, new) = (axes[axis], strides[axis] * exponent);
        let change = i64::from(new) - i64::from(std::mem::replace(&mut self.all[parameter], new));
        for (degree, grading) in self.degrees.iter_mut().zip(gradings) {
            *degree += grading.weights[parameter] * change;
        }
    }

    /// `None` if the gradings allow this polynomial no such term.
    #[inline]
    pub fn of(&mut self, output: usize) -> Option<&[u32]> {
        for (known, Grading { fixed, weights, degrees }) in
            self.degrees.iter().zip(&self.frame.gradings)
        {
            let (missing, weight) = (degrees[output] - known, weights[*fixed]);
            let exponent = if weight == 1 {
                missing
            } else {
                (missing % weight == 0).then_some(missing / weight)?
            };
            self.all[*fixed] = exponent.try_into().ok()?;
        }
        Some(&self.all)
    }
}
