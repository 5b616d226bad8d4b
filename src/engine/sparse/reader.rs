//! Reading the monomial of a term that is alone in its bucket, from its values at several shifts.

use super::Axis;
use super::logarithm::Logarithms;
use crate::algebra::arithmetic::{Arithmetic, Field};

pub struct Reader {
    pub field: Field,
    pub axes: Vec<Axis>,
    /// The axes whose exponents share a logarithm, the least significant first.
    pub words: Vec<Vec<usize>>,
    logarithms: Logarithms,
}

impl Axis {
    /// Bounds the exponents as they are, stride included.
    fn radix(&self) -> u32 {
        (self.extent - 1) * self.stride + 1
    }
}

/// First fit: each axis goes to the first word with room for it, of so many values.
pub fn words(axes: &[Axis], limit: u32) -> Vec<Vec<usize>> {
    let mut words: Vec<(u32, Vec<usize>)> = Vec::new();
    for (index, axis) in axes.iter().enumerate().filter(|(_, axis)| axis.extent > 1) {
        match words.iter_mut().find(|(range, _)| *range <= limit / axis.radix()) {
            Some((range, word)) => {
                *range *= axis.radix();
                word.push(index);
            }
            None => words.push((axis.radix(), vec![index])),
        }
    }
    words.into_iter().map(|(_, word)| word).collect()
}

impl Reader {
    /// The logarithms reach at least `limit`.
    pub fn new(field: Field, axes: &[Axis], logarithms: Logarithms, limit: u32) -> Self {
        Self { field, axes: axes.to_vec(), words: words(axes, limit), logarithms }
    }

    /// A random point, and then one for each word.
    pub fn shifts(&self, random: &mut fastrand::Rng) -> Vec<Vec<u32>> {
        let (field, first) = (&self.field, self.field.random(self.axes.len(), random));
        let shifted = |word: &Vec<usize>| {
            let (mut shift, mut place) = (first.clone(), self.logarithms.generator);
            for &axis in word {
                shift[axis] = field.multiply(shift[axis], place);
                place = field.power(place, self.axes[axis].radix().into());
            }
            shift
        };
        [first.clone()].into_iter().chain(self.words.iter().map(shifted)).collect()
    }

    /// From a bucket's sum at each shift. `None` shows that it holds no single term.
    pub fn monomial(&self, sums: &[u32], exponents: &mut [u16]) -> Option<()> {
        let inverse = self.field.checked_inverse(sums[0])?;
        for (word, &sum) in self.words.iter().zip(&sums[1..]) {
            let mut digits = self.logarithms.of(self.field.multiply(sum, inverse))?;
            for &index in word {
                let (axis, digit) = (self.axes[index], digits % self.axes[index].radix());
                exponents[index] =
                    digit.is_multiple_of(axis.stride).then_some(digit / axis.stride)? as u16;
                digits /= axis.radix();
            }
            (digits == 0).then_some(())?;
        }
        Some(())
    }
}
