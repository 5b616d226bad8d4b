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

    /// The parameters in the order in which their exponents are stored, so that monomials come in the
    /// lexicographic order of the axes. It is their own if each fixed one is the last of its grading.
    fn stored_order(&self) -> Vec<usize> {
        let is_early = |g: &Grading| g.weights[g.fixed + 1..].iter().any(|&weight| weight != 0);
        match self.gradings.iter().any(is_early) {
            true => {
                self.axes.iter().copied().chain(self.gradings.iter().map(|g| g.fixed)).collect()
            }
            false => (0..self.parameters()).collect(),
        }
    }

    /// The same with the parameters in that order.
    pub fn as_stored(&self) -> Self {
        let order = self.stored_order();
        let place = |parameter: &usize| order.iter().position(|other| other == parameter);
        let grading = |Grading { fixed, weights, degrees }: &Grading| Grading {
            fixed: place(fixed).expect("the order has all"),
            weights: order.iter().map(|&parameter| weights[parameter]).collect(),
            degrees: degrees.clone(),
        };
        let gradings = self.gradings.iter().map(grading).collect();
        Self { axes: self.axes.iter().filter_map(place).collect(), gradings, ..self.clone() }
    }

    /// For each parameter, the stored exponent that it has in the image of a term under a permutation
    /// of the axes. `None` unless that takes each grading to a grading.
    pub fn extended(&self, permutation: &[usize]) -> Option<Vec<usize>> {
        let (mut sources, order) = (vec![0; self.parameters()], self.stored_order());
        let moves = || self.axes.iter().zip(permutation).map(|(&to, &from)| (to, self.axes[from]));
        moves().for_each(|(to, from)| sources[to] = from);
        let mut free = Vec::from_iter(&self.gradings);
        for own in &self.gradings {
            let matches = |other: &&Grading| {
                own.degrees == other.degrees
                    && own.weights[own.fixed] == other.weights[other.fixed]
                    && moves().all(|(to, from)| own.weights[to] == other.weights[from])
            };
            sources[own.fixed] = free.remove(free.iter().position(matches)?).fixed;
        }
        sources.iter().map(|source| order.iter().position(|other| other == source)).collect()
    }

    /// Whether one less on the last axis means one more of the parameter after it, the last one.
    pub fn takes_steps(&self) -> bool {
        let ([grading], Some(&last)) = (&self.gradings[..], self.axes.last()) else { return false };
        self.strides.last() == Some(&1)
            && grading.fixed == last + 1
            && grading.weights[last] == grading.weights[last + 1]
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
