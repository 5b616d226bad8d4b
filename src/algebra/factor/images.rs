//! The irreducible factors of rational polynomials that are known modulo any prime.
//!
//! Most are irreducible, which their factors modulo a few primes prove long before their
//! coefficients are known. Only the others are lifted.

use std::iter::zip;

use rayon::prelude::*;
use rug::Integer;

use super::finite::{Degrees, distinct_degrees, of_equal_degree};
use super::integer::factors;
use crate::Result;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::lift::{Ascent, Attempt, ChineseRemainder, Image, Polynomials, Prime};
use crate::error::Cause;

/// If so many primes leave room for a factor, there most likely is one.
const PATTERNS: usize = 16;

/// Less than this many products are not worth another thread.
const PARALLEL_PRODUCTS: usize = 200_000;

/// An irreducible factor.
#[derive(Clone)]
pub struct Piece {
    pub degree: usize,
    /// `None` for a polynomial that is irreducible itself.
    pub coefficients: Option<Vec<Integer>>,
    /// A root modulo some prime. At least one prime in `degree` has one.
    pub root: (Field, u32),
}

/// The monic images of the polynomials with these numbers, or `None` at an unlucky prime.
type Images<'a> = &'a (dyn Fn(&Field, &[usize]) -> Result<Option<Vec<Vec<u32>>>> + Sync);

/// The factors of each of some squarefree, nonconstant polynomials, by ascending degree. `first`
/// has their monic images, and `images` is asked for smaller primes.
pub fn pieces(
    first: &Image,
    images: Images,
    random: &mut fastrand::Rng,
) -> Result<Vec<Vec<Piece>>> {
    let start = |image: &Vec<u32>| Polynomial {
        reference: Image { field: first.field, polynomials: vec![image.clone()] },
        degrees: Degrees::new(image.len() - 1),
        root: None,
        lift: Polynomials::new([image.len()].into_iter()),
        pieces: Vec::new(),
        random: random.fork(),
    };
    let mut all = All {
        polynomials: first.polynomials.iter().map(start).collect(),
        images,
        fields: Vec::new(),
        bound: first.field.prime(),
    };
    let least = all.least_part();
    let pairs = all.polynomials.par_iter_mut().zip(&first.polynomials).with_min_len(least);
    pairs.for_each(|(polynomial, image)| polynomial.examine(&first.field, image, true));
    all.until_confirmed()?.map_err(|_| Cause::Primes.into())
}

struct Polynomial {
    reference: Image,
    degrees: Degrees,
    root: Option<(Field, u32)>,
    lift: Polynomials,
    /// Empty until they are known.
    pieces: Vec<Piece>,
    random: fastrand::Rng,
}

impl Polynomial {
    fn degree(&self) -> usize {
        self.reference.polynomials[0].len() - 1
    }

    fn examine(&mut self, field: &Field, image: &[u32], seeks_pattern: bool) {
        let is_open = !self.degrees.show_irreducible();
        if is_open && !seeks_pattern {
            return;
        }
        let parts = distinct_degrees(field, image, if is_open { image.len() } else { 1 });
        if is_open {
            self.degrees.narrow(&parts);
        }
        self.root = self.root.or_else(|| root(field, &parts, &mut self.random));
        if let Some(root) = self.root.filter(|_| self.degrees.show_irreducible()) {
            self.pieces.push(Piece { degree: self.degree(), coefficients: None, root });
        }
    }

    fn try_to_factor(&mut self, remainder: &ChineseRemainder) {
        let lifted = self.lift.candidate(remainder).filter(|found| self.reference.confirms(found));
        let Some(lifted) = lifted else { return };
        let mut factors = factors(&lifted[0].numerator, &mut self.random);
        factors.sort_by(|f, g| (f.len(), f).cmp(&(g.len(), g)));
        let (splits, bits) = (factors.len() > 1, self.reference.field.prime().ilog2() + 1);
        let piece = |factor: Vec<Integer>| loop {
            let field = primes::random(bits, &mut self.random);
            let ring = Univariate(&field);
            let image = ring.monic(&ring.trim(factor.iter().map(|c| field.residue(c)).collect()));
            if image.len() == factor.len()
                && let Some(root) =
                    root(&field, &distinct_degrees(&field, &image, 1), &mut self.random)
            {
                break Piece {
                    degree: image.len() - 1,
                    coefficients: splits.then_some(factor),
                    root,
                };
            }
        };
        self.pieces = factors.into_iter().map(piece).collect();
    }
}

fn root(
    field: &Field,
    parts: &[(usize, Vec<u32>)],
    random: &mut fastrand::Rng,
) -> Option<(Field, u32)> {
    let (_, linear) = parts.first().filter(|(degree, _)| *degree == 1)?;
    Some((*field, field.negate(of_equal_degree(field, linear, 1, random)[0][0])))
}

struct All<'a> {
    polynomials: Vec<Polynomial>,
    images: Images<'a>,
    /// Those that the lifts have. The next primes are below `bound`.
    fields: Vec<Field>,
    bound: u32,
}

impl All<'_> {
    fn open(&mut self) -> Vec<&mut Polynomial> {
        self.polynomials.iter_mut().filter(|polynomial| polynomial.pieces.is_empty()).collect()
    }

    fn least_part(&mut self) -> usize {
        let products = self.open().into_iter().map(|f| f.degree().pow(2) * (f.degree() + 64));
        if products.sum::<usize>() < PARALLEL_PRODUCTS { usize::MAX } else { 1 }
    }
}

impl Ascent for All<'_> {
    type Lifted = Vec<Vec<Piece>>;

    fn extend(&mut self, count: usize) -> Result<Vec<Prime>> {
        let is_open = |&index: &usize| self.polynomials[index].pieces.is_empty();
        let open = Vec::from_iter((0..self.polynomials.len()).filter(is_open));
        let fields = Vec::from_iter(primes::below(self.bound).take(count));
        let found: Vec<_> =
            fields.par_iter().map(|field| (self.images)(field, &open)).collect::<Result<_>>()?;
        let absorb = |(field, images): (Field, Option<Vec<Vec<u32>>>)| {
            self.bound = field.prime();
            let fits = |images: &Vec<Vec<u32>>| {
                zip(&open, images)
                    .all(|(&k, image)| image.len() == self.polynomials[k].degree() + 1)
            };
            let Some(images) = images.filter(fits) else { return Prime::Misfit };
            let (least, seeks_pattern) = (self.least_part(), self.fields.len() < PATTERNS);
            self.polynomials.par_iter_mut().enumerate().with_min_len(least).for_each(|(k, one)| {
                if let (Ok(place), true) = (open.binary_search(&k), one.pieces.is_empty()) {
                    one.lift.absorb(&field, &images[place]);
                    one.examine(&field, &images[place], seeks_pattern);
                }
            });
            self.fields.push(field);
            Prime::Used
        };
        Ok(zip(fields, found).map(absorb).collect())
    }

    fn attempt(&mut self) -> Result<Attempt<Self::Lifted>> {
        if !self.fields.is_empty() {
            let remainder = ChineseRemainder::new(self.fields.iter().map(|&field| (field, 1)));
            let least = self.least_part();
            let open = self.open().into_par_iter().with_min_len(least);
            open.for_each(|polynomial| polynomial.try_to_factor(&remainder));
        }
        Ok(match self.open().is_empty() {
            true => Attempt::Confirmed(self.polynomials.drain(..).map(|one| one.pieces).collect()),
            false => Attempt::Needs((self.fields.len() / 4).max(2)),
        })
    }
}
