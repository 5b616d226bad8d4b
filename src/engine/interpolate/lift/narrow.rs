//! Packing a long list of terms whose exponents are small.
//!
//! Where each fixed parameter has weight 1, all exponents are an affine function of those on the axes.
//! So a monomial is a sum of vectors, one for each piece of its term.

use std::array::from_fn;
use std::iter::zip;
use std::ops::Range;

use super::block::{Block, Monomials};
use super::pack::{Coefficients, Part};
use crate::algebra::polynomial::NarrowBuilder;
use crate::engine::interpolate::frame::Frame;

/// The most words of a [`NarrowBuilder`].
const WORDS: usize = 4;

/// For each eight exponents, those in even and in odd places as signed digits in base 2^16. Sums of
/// these words are those of the digits, as long as each stays below 2^14 in size.
type Vector = [[u64; 2]; WORDS];

pub struct Narrow<'a> {
    variables: usize,
    terms: &'a [u32],
    length: usize,
    /// The exponents where all axes have 0, and what each index of a piece adds.
    origin: Vector,
    table: Vec<Vector>,
}

fn vector(exponents: &[i64; 8 * WORDS]) -> Vector {
    let word =
        |first: usize| (0..4).map(|k| exponents[first + 2 * k] << (16 * k)).sum::<i64>() as u64;
    from_fn(|number| [word(8 * number), word(8 * number + 1)])
}

#[inline(always)]
fn add_multiple<const N: usize>(sum: &mut [[u64; 2]; N], factor: u64, own: &Vector) {
    let words = zip(sum.as_flattened_mut(), own.as_flattened());
    words.for_each(|(sum, own)| *sum = sum.wrapping_add(own.wrapping_mul(factor)));
}

impl<'a> Narrow<'a> {
    /// For the polynomial with this number, if that applies and repays the table.
    pub fn new(frame: &Frame, block: &Block<'a>, number: usize) -> Option<Self> {
        let Monomials::Listed { support, output } = block.monomials else { return None };
        let (variables, packing) = (frame.parameters(), &support.packing);
        let applies = (2..=8 * WORDS).contains(&variables)
            && frame.gradings.iter().all(|grading| grading.weights[grading.fixed] == 1)
            && block.rows() >= packing.pieces.last()?.indices.end as usize;
        applies.then_some(())?;
        let mut origin = [0; 8 * WORDS];
        frame.gradings.iter().for_each(|grading| origin[grading.fixed] = grading.degrees[number]);
        let (mut steps, mut bounds) = (Vec::<[i64; _]>::new(), origin.map(i64::abs));
        for ((&parameter, &stride), axis) in zip(zip(&frame.axes, &frame.strides), &packing.axes) {
            let step = steps.push_mut([0; 8 * WORDS]);
            step[parameter] = i64::from(stride);
            for grading in &frame.gradings {
                step[grading.fixed] = -grading.weights[parameter] * i64::from(stride);
            }
            zip(&mut bounds, *step)
                .for_each(|(bound, x)| *bound += x.abs() * i64::from(axis.extent));
        }
        bounds.iter().all(|&bound| bound < 1 << 14).then_some(())?;
        let (steps, mut table) = (Vec::from_iter(steps.iter().map(vector)), Vec::new());
        for piece in &packing.pieces {
            for index in piece.indices.clone() {
                let sum = table.push_mut(Vector::default());
                let parts = zip(&steps[piece.axes.clone()], piece.exponents(index));
                parts.for_each(|(step, &a)| add_multiple(sum, a.into(), step));
            }
        }
        let (terms, length) = (support.words_of(output), packing.length());
        Some(Self { variables, terms, length, origin: vector(&origin), table })
    }

    /// `None` if an exponent is negative, or 128 or more.
    pub fn pack(&self, rows: Range<usize>, coefficients: &mut impl Coefficients) -> Option<Part> {
        match self.variables <= 16 {
            true => self.in_words::<2>(rows, coefficients),
            false => self.in_words::<WORDS>(rows, coefficients),
        }
    }

    fn in_words<const N: usize>(
        &self,
        rows: Range<usize>,
        coefficients: &mut impl Coefficients,
    ) -> Option<Part> {
        let terms = &self.terms[rows.start * self.length..rows.end * self.length];
        let (mut builder, mut count, mut largest) = (NarrowBuilder::new(self.variables), 0, (0, 0));
        for (place, term) in zip(0..rows.len(), terms.chunks_exact(self.length)).rev() {
            if coefficients.is_zero(place) {
                continue;
            }
            let mut sum: [_; N] = from_fn(|word| self.origin[word]);
            term[1..]
                .iter()
                .for_each(|&index| add_multiple(&mut sum, 1, &self.table[index as usize]));
            let bits = sum.as_flattened().iter().fold(0, |bits, own| bits | own);
            (bits & 0xff80_ff80_ff80_ff80 == 0).then_some(())?;
            let builder = builder.monomial(sum.map(|[even, odd]| even | odd << 8));
            let (bits, _) = coefficients.push(place, 1, builder);
            count += 1;
            if bits > largest.0 {
                largest = (bits, place);
            }
        }
        Some(Part { chunk: builder.finish(), terms: count, largest, leading: Default::default() })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::super::pack::{Packer, Short};
    use super::*;
    use crate::engine::interpolate::frame::Grading;
    use crate::engine::sparse::{Axis, Packing, Support};

    #[test]
    fn gives_the_bytes_of_the_general_way_or_declines() {
        let random = &mut fastrand::Rng::with_seed(1);
        for (axes, extent, degree, is_narrow) in [
            (1, 100, 120, true),
            (3, 16, 45, true),
            (8, 3, 16, true),
            (17, 3, 40, true),
            (31, 2, 31, true),
            (2, 60, 130, false),
            (3, 16, 44, false),
        ] {
            let monomial = |_| Vec::from_iter((0..axes).map(|_| random.u16(..extent)));
            let monomials = BTreeSet::from_iter((0..60_000).map(monomial));
            let packing = Packing::new(&vec![Axis { extent: extent.into(), stride: 1 }; axes]);
            let terms = packing.pack(&[monomials.into_iter().flatten().collect()]);
            let support = Support::new(packing, terms, 1);
            let gradings = vec![Grading::total(axes + 1, [degree].into_iter())];
            let frame = &Frame::new(gradings, &vec![1; axes + 1]);
            let block =
                &Block { width: 1, monomials: Monomials::Listed { support: &support, output: 0 } };
            let mut words =
                Vec::from_iter((0..support.len()).map(|_| random.u32(..) >> random.u32(..32)));
            words[support.len() - 1] = 1;
            let narrow =
                Narrow::new(frame, block, 0).unwrap().pack(0..words.len(), &mut Short([&words]));
            assert_eq!(narrow.is_some(), is_narrow, "{axes} axes, degree {degree}");
            let Some(narrow) = narrow else { continue };
            let packer = Packer { frame, block, first_output: 0, top: 0.into(), narrow: None };
            let general = packer.pack(0..words.len(), Short([&words])).unwrap().remove(0);
            let whole = |part: Part| {
                (part.chunk.read().unwrap(), part.chunk.extent().clone(), part.terms, part.largest)
            };
            assert!(whole(narrow) == whole(general), "{axes} axes");
        }
    }
}
