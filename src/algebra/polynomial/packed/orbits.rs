//! A symmetric polynomial, held as one term of each orbit.
//!
//! The stored terms are a polynomial h, and the polynomial meant is the sum of its images under a list
//! of permutations, over a divisor. If the list is a group of that order, this is the mean of h, and a
//! stored coefficient is the true one times the size of its orbit.

use std::iter::zip;
use std::ops::Range;

use rayon::prelude::*;
use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{Chunk, ChunkBuilder, Extent, PackedPolynomial, Reader};
use crate::Result;
use crate::algebra::{interrupt, threads};

/// About so many images are sorted at a time, and so many of them make a chunk.
const WINDOW: u64 = if cfg!(test) { 40 } else { 1 << 22 };
const CHUNK_TERMS: usize = if cfg!(test) { 7 } else { 1 << 15 };

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mean {
    /// The image of the exponents a under p has `a[p[i]]` for variable i.
    pub permutations: Vec<Vec<usize>>,
    pub divisor: i32,
    /// Of the polynomial meant: its terms, and the length of its largest coefficient.
    pub terms: u64,
    pub bits: u32,
}

impl Mean {
    /// Whether it can belong to stored terms of this extent.
    pub fn fits(&self, stored: &Extent) -> bool {
        let permutes = |p: &Vec<usize>| {
            p.len() == stored.degrees.len() && (0..p.len()).all(|variable| p.contains(&variable))
        };
        self.divisor.unsigned_abs() as usize == self.permutations.len()
            && self.permutations.iter().all(permutes)
            && (1..=stored.terms.saturating_mul(self.permutations.len() as u64))
                .contains(&self.terms)
            && self.bits <= stored.bits
    }

    pub(super) fn extent(&self, stored: &Extent) -> Extent {
        let degree = |i: usize| self.permutations.iter().map(|p| stored.degrees[p[i]]).max();
        let degrees = (0..stored.degrees.len()).map(|i| degree(i).unwrap_or(0)).collect();
        Extent { terms: self.terms, bits: self.bits, degree: stored.degree, degrees }
    }

    pub(super) fn images_of<T: Clone>(&self, point: &[T]) -> impl Iterator<Item = Vec<T>> {
        self.permutations.iter().map(move |permutation| {
            let mut image = point.to_vec();
            zip(permutation, point).for_each(|(&place, x)| image[place] = x.clone());
            image
        })
    }
}

/// The monomials that start with some exponents, and have their next one in a range.
struct Window {
    prefix: Vec<u32>,
    next: Range<u32>,
    /// At most so many images lie in it.
    images: u64,
}

impl Window {
    #[inline]
    fn holds(&self, exponents: &[u32], permutation: &[usize]) -> bool {
        let next = permutation.get(self.prefix.len());
        next.is_none_or(|&place| self.next.contains(&exponents[place]))
            && zip(&self.prefix, permutation).all(|(&a, &place)| exponents[place] == a)
    }
}

/// The images in a window of the terms of one stored chunk.
#[derive(Default)]
struct Gathered {
    exponents: Vec<u32>,
    /// For each image, the number of its coefficient.
    sources: Vec<u32>,
    coefficients: Vec<Number>,
}

enum Number {
    Small(i64),
    Large(Integer),
}

/// The chunks of the polynomial meant, in their order. Each window takes a pass over the stored terms.
pub(super) struct Expansion<'a> {
    polynomial: &'a PackedPolynomial,
    mean: &'a Mean,
    /// Ascending, as are the chunks that are ready.
    windows: Vec<Window>,
    ready: Vec<Chunk>,
    terms: u64,
}

impl<'a> Expansion<'a> {
    pub(super) fn new(polynomial: &'a PackedPolynomial, mean: &'a Mean) -> Self {
        let windows = vec![Window { prefix: Vec::new(), next: 0..u32::MAX, images: mean.terms }];
        Self { polynomial, mean, windows, ready: Vec::new(), terms: 0 }
    }

    fn advance(&mut self) -> Result<Option<Chunk>> {
        while self.ready.is_empty() {
            let Some(window) = self.windows.pop() else { return Ok(None) };
            if window.images > WINDOW && window.prefix.len() < self.polynomial.variables() {
                self.split(window)?;
                continue;
            }
            self.ready = self.sorted(&window)?;
            self.terms += self.ready.iter().map(|chunk| chunk.extent().terms).sum::<u64>();
            let is_too_long = self.ready.iter().any(|chunk| chunk.extent().bits > self.mean.bits);
            if is_too_long || self.windows.is_empty() && self.terms != self.mean.terms {
                return Err(self.polynomial.chunks[0].damaged("its orbits have other sizes"));
            }
        }
        Ok(self.ready.pop())
    }

    /// Folds the images in a window, chunk by chunk.
    fn fold_images<T: Send>(
        &self,
        window: &Window,
        start: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, &Reader, &[usize], bool) + Sync,
    ) -> Result<Vec<T>> {
        let scan = |chunk: &Chunk| {
            interrupt::poll();
            let (mut reader, mut total) = (Reader::of(chunk), start());
            while reader.advance()? {
                let mut is_first = true;
                for permutation in &self.mean.permutations {
                    if window.holds(reader.exponents(), permutation) {
                        add(&mut total, &reader, permutation, std::mem::take(&mut is_first));
                    }
                }
            }
            Ok(total)
        };
        self.polynomial.chunks.par_iter().map(scan).collect()
    }

    /// Cuts a window in which the next exponent is free.
    fn split(&mut self, window: Window) -> Result<()> {
        let (axis, prefix) = (window.prefix.len(), &window.prefix);
        let zeros = || vec![0u64; self.polynomial.degrees()[axis] as usize + 1];
        let counts = self.fold_images(&window, zeros, |counts, term, p, _| {
            counts[term.exponents()[p[axis]] as usize] += 1
        })?;
        let first = self.windows.len();
        for exponent in 0..=self.polynomial.degrees()[axis] {
            let images: u64 = counts.iter().map(|counts| counts[exponent as usize]).sum();
            match self.windows[first..].last_mut() {
                _ if images > WINDOW => {
                    let prefix = [prefix, &[exponent][..]].concat();
                    self.windows.push(Window { prefix, next: 0..u32::MAX, images });
                }
                Some(last) if last.images + images <= WINDOW => {
                    (last.next.end, last.images) = (exponent + 1, last.images + images);
                }
                _ => {
                    let next = exponent..exponent + 1;
                    self.windows.push(Window { prefix: prefix.clone(), next, images });
                }
            }
        }
        Ok(())
    }

    /// The chunks of a window, the last first.
    fn sorted(&self, window: &Window) -> Result<Vec<Chunk>> {
        let parts =
            self.fold_images(window, Gathered::default, |part, term, permutation, is_first| {
                if is_first {
                    let coefficient = term.coefficient();
                    part.coefficients.push(
                        match coefficient.small_magnitude().map(i64::try_from) {
                            Some(Ok(size)) => {
                                Number::Small(if coefficient.is_negative() { -size } else { size })
                            }
                            _ => Number::Large(coefficient.to_integer()),
                        },
                    );
                }
                part.exponents.extend(permutation.iter().map(|&place| term.exponents()[place]));
                part.sources.push(part.coefficients.len() as u32 - 1);
            })?;
        let variables = self.polynomial.variables();
        let place = |key: &u128| (&parts[(key >> 32) as u32 as usize], *key as u32 as usize);
        let monomial =
            |key: &u128| &place(key).0.exponents[place(key).1 * variables..][..variables];
        // A key has as many leading exponents as fit in its high half, and the image's place.
        let widths =
            self.polynomial.degrees().iter().map(|degree| u32::BITS - degree.leading_zeros());
        let fits = |used: &mut u32, width: u32| {
            *used += width;
            (*used <= u64::BITS).then_some(width)
        };
        let widths: Vec<_> = widths.scan(0, fits).collect();
        let keys_of = |(number, part): (usize, &Gathered)| {
            let key = |index: usize| {
                let fields = zip(&widths, &part.exponents[index * variables..]);
                let leading = fields.fold(0u64, |key, (width, &a)| key << width | u64::from(a));
                u128::from(!leading) << 64 | (number as u128) << 32 | index as u128
            };
            Vec::from_iter((0..part.sources.len()).map(key))
        };
        let mut keys = parts.par_iter().enumerate().map(keys_of).collect::<Vec<_>>().concat();
        threads::sort(&mut keys);
        let is_whole = widths.len() == variables;
        if !is_whole {
            let ties = keys.par_chunk_by_mut(|a, b| a >> 64 == b >> 64);
            ties.for_each(|tied| tied.sort_unstable_by(|a, b| monomial(b).cmp(monomial(a))));
        }
        let is_same =
            |a: &u128, b: &u128| a >> 64 == b >> 64 && (is_whole || monomial(a) == monomial(b));
        let (mut rest, mut stretches) = (&keys[..], Vec::new());
        while !rest.is_empty() {
            let end = (CHUNK_TERMS..rest.len()).find(|&end| !is_same(&rest[end - 1], &rest[end]));
            stretches.extend(rest.split_off(..end.unwrap_or(rest.len())));
        }
        let pack = |keys: &[u128]| {
            let (mut builder, divisor) = (ChunkBuilder::new(variables), self.mean.divisor);
            for copies in keys.chunk_by(is_same) {
                let (mut small, mut large) = (0i128, Integer::new());
                for (part, index) in copies.iter().map(place) {
                    match &part.coefficients[part.sources[index] as usize] {
                        Number::Small(value) => small += i128::from(*value),
                        Number::Large(value) => large += value,
                    }
                }
                match i64::try_from(small).ok().filter(|_| large == 0) {
                    Some(sum) if sum != i64::MIN && sum % i64::from(divisor) == 0 => {
                        builder.push_small(monomial(&copies[0]), (sum / i64::from(divisor)).into());
                    }
                    _ => match (large + small).div_rem(divisor.into()) {
                        (quotient, rest) if rest == 0 => {
                            builder.push(monomial(&copies[0]), &quotient)
                        }
                        _ => return Err(self.polynomial.chunks[0].damaged("a mean is no integer")),
                    },
                }
            }
            Ok(builder.finish())
        };
        stretches.into_par_iter().rev().map(pack).collect()
    }
}

impl Iterator for Expansion<'_> {
    type Item = Result<Chunk>;

    fn next(&mut self) -> Option<Result<Chunk>> {
        self.advance().inspect_err(|_| (self.windows, self.ready) = Default::default()).transpose()
    }
}

#[cfg(test)]
mod tests {
    use rug::Rational;

    use super::super::tests::{random_polynomial, scattered};
    use super::*;
    use crate::algebra::arithmetic::{Arithmetic, Field};
    use crate::algebra::orbit::orbit;
    use crate::algebra::polynomial::Polynomial;

    #[test]
    fn a_mean_reads_and_evaluates_as_the_sum_of_its_images() {
        let random = &mut fastrand::Rng::with_seed(1);
        for variables in [1, 2, 3, 4, 40].into_iter().cycle().take(60) {
            let [mut relabelling, mut generator] = [(); 2].map(|()| Vec::from_iter(0..variables));
            random.shuffle(&mut relabelling);
            random.shuffle(&mut generator[..variables.min(5)]);
            let product = |p: &Vec<usize>, g: &Vec<usize>| p.iter().map(|&i| g[i]).collect();
            let permutations = orbit(relabelling, &[generator], 100, product).unwrap();
            let (h, order) = (random_polynomial(variables, random), permutations.len() as i32);
            let images = permutations.iter().flat_map(|p| {
                h.terms().map(|(a, c)| (p.iter().map(|&i| a[i]).collect(), -c.clone()))
            });
            let f = Polynomial::from_terms(variables, images.collect::<Vec<_>>());
            if f.is_zero() {
                continue;
            }
            let (plain, stored) =
                (PackedPolynomial::from(&f), scattered(&h).scaled(&order.into()).unwrap());
            let mut mean =
                Mean { permutations, divisor: -order, terms: plain.terms(), bits: plain.bits() };
            let packed = stored.clone().with_mean(mean.clone());
            assert_eq!((packed.to_polynomial().unwrap(), packed.degrees()), (f, plain.degrees()));
            let point = Vec::from_iter((0..variables).map(|_| Rational::from((random.i8(..), 7))));
            assert_eq!(packed.evaluate(&point).unwrap(), plain.evaluate(&point).unwrap());
            for field in [2, 3, 65521].map(Field::new) {
                let points = [point.iter().map(|x| field.literal(x).unwrap()).collect()];
                let [ours, theirs] =
                    [&packed, &plain].map(|f| f.evaluate_modulo(&field, &points).unwrap());
                assert_eq!(ours, theirs);
            }
            let tripled = packed.scaled(&3.into()).unwrap();
            assert_eq!(tripled.bits(), plain.scaled(&3.into()).unwrap().bits());
            mean.terms += 1;
            assert!(stored.with_mean(mean).to_polynomial().is_err());
        }
    }
}
