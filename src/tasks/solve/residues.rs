//! Tests of all solutions at once, modulo a prime. What is nonzero modulo a prime is nonzero.

use super::Representation;
use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::polynomial::Polynomial;

/// The first coordinates, as polynomials modulo f.
struct Residues {
    modulus: Vec<u32>,
    coordinates: Vec<Vec<u32>>,
}

impl Representation {
    /// Whether the solutions are shown to differ in their first `count` coordinates. Two branches
    /// of a chart may cross at a critical point.
    pub(super) fn is_separated_by(&self, count: usize, random: &mut fastrand::Rng) -> bool {
        if self.degree() == 1 || self.form[count..].iter().all(|&weight| weight == 0) {
            return true;
        }
        let field = primes::random(31, random);
        let Some(Residues { modulus, coordinates }) = self.residues(count, &field) else {
            return false;
        };
        let (ring, weights) = (Univariate(&field), field.random(count, random));
        let multiples = coordinates.iter().zip(weights).map(|(x, weight)| ring.scale(x, weight));
        let form = multiples.fold(Vec::new(), |sum, x| ring.add(&sum, &x));
        let (mut powers, mut power) = (Echelon::new(&field), vec![1]);
        (0..self.degree()).all(|_| {
            let next = ring.multiply_modulo(&power, &form, &modulus);
            let mut vector = std::mem::replace(&mut power, next);
            vector.resize(self.degree(), 0);
            powers.insert(&vector).is_none()
        })
    }

    /// Whether a polynomial in the first coordinates is not shown to be nonzero at all solutions.
    pub(super) fn may_vanish(&self, g: &Polynomial, field: &Field) -> bool {
        let (ring, residues) = (Univariate(field), self.residues(g.variables(), field));
        let Some((Residues { modulus, coordinates }, g)) = residues.zip(g.modulo(field)) else {
            return true;
        };
        let term = |(exponents, c): (&[u32], u32)| {
            let factors =
                coordinates.iter().zip(exponents).flat_map(|(x, &e)| (0..e).map(move |_| x));
            factors.fold(vec![c], |product, x| ring.multiply_modulo(&product, x, &modulus))
        };
        let value = g.terms().map(term).fold(Vec::new(), |sum, term| ring.add(&sum, &term));
        ring.gcd(&modulus, &ring.trim(value)).len() > 1
    }

    /// `None` if the prime is unlucky.
    fn residues(&self, count: usize, field: &Field) -> Option<Residues> {
        let ring = Univariate(field);
        let image =
            |f: &[rug::Integer]| ring.trim(f.iter().map(|c| c.mod_u(field.prime())).collect());
        let modulus = Some(image(&self.polynomial)).filter(|f| f.len() == self.polynomial.len())?;
        let inverse = ring.inverse_modulo(&ring.derivative(&modulus), &modulus)?;
        let modulus = ring.monic(&modulus);
        let coordinates = self.coordinates[..count].iter().map(|x| {
            let numerator = ring.trim(ring.scale(&image(&x.numerator), field.literal(&x.scale)?));
            Some(ring.multiply_modulo(&numerator, &inverse, &modulus))
        });
        Some(Residues { coordinates: coordinates.collect::<Option<_>>()?, modulus })
    }
}
