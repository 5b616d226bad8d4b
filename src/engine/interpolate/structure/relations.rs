//! The integer vectors that are orthogonal to all of a family of vectors known modulo primes.

use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field, linear::Echelon, primes};
use crate::algebra::lattice::Rows;
use crate::algebra::lift::{Ascent, Attempt, Fractions, Prime, Residues};

/// Enough for entries of 40 bits. Longer relations are of no use.
const PRIMES: usize = 6;

/// Vectors beyond the dimension, in case some happen to be dependent.
const SPARE_VECTORS: usize = 2;

/// A basis of the relations that a further prime confirms, or none. Each relation ends in a positive
/// entry, at a place where the others have a zero. `member` draws one vector of the family.
pub fn relations(
    length: usize,
    random: &mut fastrand::Rng,
    member: impl Fn(&Field, &mut fastrand::Rng) -> Option<Vec<u32>>,
) -> Rows {
    let (lifts, left, confirmed) = (Vec::new(), PRIMES, None);
    let found = Kernels { length, random, member, lifts, left, confirmed }.until_confirmed();
    found.ok().and_then(|found| found.ok()).unwrap_or_default()
}

struct Kernels<'a, F> {
    length: usize,
    random: &'a mut fastrand::Rng,
    member: F,
    lifts: Vec<Residues>,
    /// The primes that may still be drawn.
    left: usize,
    /// What the lifts gave before the last prime, if that agreed.
    confirmed: Option<Rows>,
}

impl<F: Fn(&Field, &mut fastrand::Rng) -> Option<Vec<u32>>> Ascent for Kernels<'_, F> {
    type Lifted = Rows;

    fn extend(&mut self, _: usize) -> Result<Vec<Prime>> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(Vec::new()) };
        self.left = left;
        let field = primes::random(31, self.random);
        let vectors = (0..self.length + SPARE_VECTORS).map(|_| (self.member)(&field, self.random));
        let Some::<Vec<_>>(vectors) = vectors.collect() else { return Ok(vec![Prime::Unlucky]) };
        let kernel = kernel(&field, &vectors, self.length);
        if kernel.len() != self.lifts.len() {
            self.lifts = vec![Residues::new(self.length); kernel.len()];
        }
        let confirmed = |(lift, image): (&Residues, &Vec<u32>)| {
            let mut lift = lift.clone();
            let guess: Fractions = lift.advance(&lift.remainder(), &[]).then(|| lift.take())?;
            guess.have_image(&field, image).then_some(guess.numerators)
        };
        self.confirmed = self.lifts.iter().zip(&kernel).map(confirmed).collect();
        self.lifts.iter_mut().zip(kernel).for_each(|(lift, image)| lift.absorb(&field, image));
        Ok(vec![Prime::Used])
    }

    fn attempt(&mut self) -> Result<Attempt<Rows>> {
        Ok(self.confirmed.take().map_or(Attempt::Needs(1), Attempt::Confirmed))
    }
}

/// A basis of the w with v.w = 0 for all the vectors v. If column j is the sum of c_i times the
/// earlier independent columns i, it gives the w with w_j = 1 and w_i = -c_i.
fn kernel(field: &Field, vectors: &[Vec<u32>], length: usize) -> Vec<Vec<u32>> {
    let (mut echelon, mut independent, mut kernel) = (Echelon::new(field), Vec::new(), Vec::new());
    for column in 0..length {
        let Some(coordinates) = echelon.insert(&Vec::from_iter(vectors.iter().map(|v| v[column])))
        else {
            independent.push(column);
            continue;
        };
        let mut relation = vec![0; length];
        independent
            .iter()
            .zip(coordinates)
            .for_each(|(&place, c)| relation[place] = field.negate(c));
        relation[column] = 1;
        kernel.push(relation);
    }
    kernel
}
