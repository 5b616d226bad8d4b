//! A parametrization of the same model with as few parameters as its dimension, as nearly
//! one-to-one and of as low a degree as simple changes of the parameters make it.

use super::{gauge, involution};
use crate::Result;
use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::polynomial::Polynomial;
use crate::problem::equations::factors;

#[derive(Clone, Debug)]
pub struct Chart {
    pub original: Vec<Polynomial>,
    /// The probabilities, in the chart's parameters.
    pub values: Vec<Polynomial>,
    /// Whether the values sweep out the cone over the model. Otherwise they add up to 1.
    pub is_cone: bool,
    /// From the last to the first, they turn the chart's parameters into original ones.
    pub steps: Vec<Step>,
}

/// How the parameters x before a change follow from the parameters y after it.
#[derive(Clone, Debug)]
pub enum Step {
    /// x_i = g_i(y), for these polynomials g_i.
    Substitute(Vec<Polynomial>),
    /// x_k = ±sqrt(y_k) at this index k, and x_i = y_i elsewhere.
    SquareRoot(usize),
    /// x_k = y_k / g(y) at this index k, for a g without y_k, and x_i = y_i elsewhere.
    Divide(usize, Polynomial),
}

impl Chart {
    /// A `general` chart is denser, and its boundary is in general position.
    pub fn new(values: &[Polynomial], general: bool, random: &mut fastrand::Rng) -> Result<Self> {
        let mut chart = Self::sliced(values, general, random);
        loop {
            while let Some(halved) = involution::quotient(&chart, general, random)? {
                chart = halved;
            }
            if !chart.absorb(random)? {
                break;
            }
        }
        chart.normalize(random);
        Ok(chart)
    }

    /// In the model's own parameters, less the redundant ones. Labels may switch in it.
    pub fn plain(values: &[Polynomial], random: &mut fastrand::Rng) -> Self {
        let mut chart = Self::sliced(values, false, random);
        chart.normalize(random);
        chart
    }

    fn sliced(values: &[Polynomial], general: bool, random: &mut fastrand::Rng) -> Self {
        let (original, steps) = (values.to_vec(), Vec::new());
        let mut chart = Self { values: original.clone(), original, is_cone: false, steps };
        if let Some(images) = gauge::slice(values, general, random) {
            chart.substitute(images);
        }
        chart
    }

    /// The number of parameters.
    pub fn size(&self) -> usize {
        self.values[0].variables()
    }

    /// A basis of the tangent space of the cone wherever the chart has full rank.
    pub fn derivatives(&self) -> Vec<Vec<Polynomial>> {
        let mut columns = jacobian(&self.values);
        if !self.is_cone {
            // The values themselves, less what the derivatives by linear parameters span.
            let linear = linear_parameters(&self.values);
            let rest = |f: &Polynomial| {
                let free = f.terms().filter(|(e, _)| linear.iter().all(|&index| e[index] == 0));
                Polynomial::from_terms(self.size(), free.map(|(e, c)| (e.to_vec(), c.clone())))
            };
            columns.push(self.values.iter().map(rest).collect());
        }
        columns
    }

    /// As [`Self::derivatives`], each without its common factor.
    pub fn tangents(&self, random: &mut fastrand::Rng) -> Result<Vec<Vec<Polynomial>>> {
        self.derivatives().iter().map(|column| factors::coprime(column, random)).collect()
    }

    /// Replaces each parameter by its image.
    pub fn substitute(&mut self, images: Vec<Polynomial>) {
        let size = images.first().map_or(0, Polynomial::variables);
        self.values.iter_mut().for_each(|f| *f = f.substituted(size, &images));
        self.steps.push(Step::Substitute(images));
    }

    /// Lets each linear parameter absorb the common factor of its coefficients, as a conditional
    /// probability becomes a joint one. Returns whether any did.
    pub fn absorb(&mut self, random: &mut fastrand::Rng) -> Result<bool> {
        let before = self.steps.len();
        for index in (0..self.size()).rev() {
            if self.values.iter().any(|f| f.degree_in(index) > 1) {
                continue;
            }
            let column: Vec<_> = self.values.iter().map(|f| f.derivative(index)).collect();
            let factor = factors::gcd(&column, random)?;
            if factor.degree() > 0 {
                let parameter = Polynomial::variable(self.size(), index);
                for (value, old) in self.values.iter_mut().zip(&column) {
                    let new = old.quotient(&factor).expect("it divides");
                    *value = &*value + &(&parameter * &(&new - old));
                }
                self.steps.push(Step::Divide(index, factor));
            }
        }
        Ok(self.steps.len() > before)
    }

    /// Makes the values add up to 1, or else sweep out a cone.
    fn normalize(&mut self, random: &mut fastrand::Rng) {
        let size = self.size();
        let sum = Polynomial::sum(size, self.values.iter().cloned());
        if sum.degree() == 0 {
            let scale = sum.leading_coefficient().recip();
            return self.values.iter_mut().for_each(|f| *f = f.scaled(&scale));
        }
        self.is_cone = true;
        let field = primes::random(31, random);
        let columns = [jacobian(&self.values), vec![self.values.clone()]].concat();
        if rank(&columns, &field, &field.random(size, random)) == size {
            return;
        }
        // A new parameter scales the values. The linear ones absorb it, which spares a degree.
        let linear = linear_parameters(&self.values);
        let scaled = |(exponents, coefficient): (&[u32], &rug::Rational)| {
            let is_free = linear.iter().all(|&index| exponents[index] == 0);
            ([exponents, &[u32::from(is_free)]].concat(), coefficient.clone())
        };
        for f in &mut self.values {
            *f = Polynomial::from_terms(size + 1, f.terms().map(scaled));
        }
        let parameter = |index| Polynomial::variable(size + 1, index);
        self.steps.push(Step::Substitute((0..size).map(parameter).collect()));
        self.steps.extend(linear.iter().map(|&index| Step::Divide(index, parameter(size))));
    }
}

/// The columns of derivatives.
pub fn jacobian(values: &[Polynomial]) -> Vec<Vec<Polynomial>> {
    let column = |index| values.iter().map(|f| f.derivative(index)).collect();
    (0..values[0].variables()).map(column).collect()
}

/// An entry whose denominator the prime divides counts as zero, which is as rare as a special point.
pub fn at(vector: &[Polynomial], field: &Field, point: &[u32]) -> Vec<u32> {
    vector.iter().map(|entry| entry.evaluate(field, point).unwrap_or(0)).collect()
}

pub fn rank<'a>(
    columns: impl IntoIterator<Item = &'a Vec<Polynomial>>,
    field: &Field,
    point: &[u32],
) -> usize {
    let mut echelon = Echelon::new(field);
    columns.into_iter().for_each(|column| drop(echelon.insert(&at(column, field, point))));
    echelon.rank()
}

/// Whether some term is a multiple of the product of two parameters, or of the square of one.
pub fn are_multiplied(values: &[Polynomial], a: usize, b: usize) -> bool {
    let least = 1 + u32::from(a == b);
    values.iter().flat_map(Polynomial::terms).any(|(e, _)| e[a] >= least && e[b] >= least)
}

/// Whether a multiple of one parameter can be added to another without raising any degree much.
pub fn are_alike(values: &[Polynomial], a: usize, b: usize) -> bool {
    let is_linear = |index| !are_multiplied(values, index, index);
    is_linear(a) == is_linear(b) && !(is_linear(a) && are_multiplied(values, a, b))
}

/// Sets of parameters in each of which the values are jointly linear.
pub fn linear_blocks(values: &[Polynomial]) -> Vec<Vec<usize>> {
    let mut blocks: Vec<Vec<usize>> = Vec::new();
    for index in (0..values[0].variables()).filter(|&index| !are_multiplied(values, index, index)) {
        let fits =
            |block: &&mut Vec<usize>| !block.iter().any(|&b| are_multiplied(values, index, b));
        match blocks.iter_mut().find(fits) {
            Some(block) => block.push(index),
            None => blocks.push(vec![index]),
        }
    }
    blocks
}

fn linear_parameters(values: &[Polynomial]) -> Vec<usize> {
    linear_blocks(values).into_iter().max_by_key(Vec::len).unwrap_or_default()
}
