//! Factors modulo an odd prime, by the method of Cantor and Zassenhaus. Polynomials are monic and
//! squarefree.

use std::iter::zip;

use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// So many powers share a gcd, which costs as much as a few products.
const POWERS_PER_GCD: usize = 8;

/// The linear map a -> a^p modulo a polynomial.
struct Frobenius<'a> {
    field: &'a Field,
    modulus: &'a [u32],
    /// Entry `[i][j]` is the coefficient of x^i in x^(j p). It is filled for the second power.
    matrix: Vec<Vec<u32>>,
    /// x^p.
    first: Vec<u32>,
}

impl<'a> Frobenius<'a> {
    fn new(field: &'a Field, modulus: &'a [u32]) -> Self {
        let first = Univariate(field).power_modulo(&[0, 1], field.prime(), modulus);
        Self { field, modulus, matrix: Vec::new(), first }
    }

    fn apply(&mut self, a: &[u32]) -> Vec<u32> {
        let (ring, degree) = (Univariate(self.field), self.modulus.len() - 1);
        if a == [0, 1] {
            return self.first.clone();
        }
        if self.matrix.is_empty() {
            self.matrix = vec![vec![0; degree]; degree];
            let mut power = vec![1];
            for j in 0..degree {
                interrupt::poll();
                zip(&mut self.matrix, &power).for_each(|(row, &c)| row[j] = c);
                power = ring.multiply_modulo(&power, &self.first, self.modulus);
            }
        }
        let times = |row: &Vec<u32>| self.field.dot(zip(row, a).map(|(&x, &y)| (x, y)));
        ring.trim(self.matrix.iter().map(times).collect())
    }
}

/// For each degree k up to the bound that occurs, k and the product of the factors of that degree.
/// Those are the factors of x^(p^k) - x that no lower k has.
pub fn distinct_degrees(field: &Field, f: &[u32], bound: usize) -> Vec<(usize, Vec<u32>)> {
    let (ring, mut rest, mut found) = (Univariate(field), f.to_vec(), Vec::new());
    let (mut frobenius, mut power, mut degree) = (None, vec![0, 1], 0);
    while degree < bound && 2 * (degree + 1) < rest.len() {
        let frobenius = frobenius.get_or_insert_with(|| Frobenius::new(field, f));
        // Low degrees are the likeliest, and may leave nothing to search.
        let count = (degree + 1).min(POWERS_PER_GCD).min(bound - degree);
        let difference = |_| {
            power = frobenius.apply(&power);
            ring.remainder(&ring.subtract_product(&power, &[0, 1], &[1]), &rest)
        };
        let differences: Vec<_> = (0..count).map(difference).collect();
        let product = differences.iter().fold(vec![1], |a, b| ring.multiply_modulo(&a, b, &rest));
        let mut common = ring.gcd(&rest, &product);
        rest = ring.quotient(&rest, &common);
        for difference in differences {
            degree += 1;
            let part = ring.gcd(&common, &difference);
            common = ring.quotient(&common, &part);
            found.extend((part.len() > 1).then_some((degree, part)));
        }
    }
    if (1..=bound).contains(&(rest.len() - 1)) {
        found.push((rest.len() - 1, rest));
    }
    found
}

/// The irreducible factors of at most this degree.
pub fn factors_up_to(
    field: &Field,
    f: &[u32],
    bound: usize,
    random: &mut fastrand::Rng,
) -> Vec<Vec<u32>> {
    let parts = distinct_degrees(field, f, bound).into_iter();
    parts.flat_map(|(degree, part)| of_equal_degree(field, &part, degree, random)).collect()
}

/// Modulo each factor, the norm a a^p .. a^(p^(degree - 1)) of a random a is a square half the time.
pub fn of_equal_degree(
    field: &Field,
    f: &[u32],
    degree: usize,
    random: &mut fastrand::Rng,
) -> Vec<Vec<u32>> {
    let (ring, mut frobenius, mut parts) = (Univariate(field), None, vec![f.to_vec()]);
    while parts.len() * degree + 1 < f.len() {
        let mut conjugate = field.random(f.len() - 1, random);
        let mut norm = conjugate.clone();
        for _ in 1..degree {
            conjugate = frobenius.get_or_insert_with(|| Frobenius::new(field, f)).apply(&conjugate);
            norm = ring.multiply_modulo(&norm, &conjugate, f);
        }
        let split = |part: &Vec<u32>| {
            if part.len() == degree + 1 {
                return [part.clone(), vec![1]];
            }
            let sign = ring.power_modulo(&ring.remainder(&norm, part), field.prime() / 2, part);
            let squares = ring.gcd(part, &ring.subtract_product(&sign, &[1], &[1]));
            [ring.quotient(part, &squares), squares]
        };
        parts = parts.iter().flat_map(split).filter(|part| part.len() > 1).collect();
    }
    parts
}

/// The degrees that a factor over the rationals can have, by the factors modulo some primes.
pub struct Degrees(Vec<bool>);

impl Degrees {
    pub fn new(degree: usize) -> Self {
        Self(vec![true; degree + 1])
    }

    /// Keeps the sums of the degrees in what [`distinct_degrees`] gave.
    pub fn narrow(&mut self, parts: &[(usize, Vec<u32>)]) {
        let mut is_sum = vec![false; self.0.len()];
        is_sum[0] = true;
        for (degree, part) in parts {
            for _ in 0..(part.len() - 1) / degree {
                (*degree..is_sum.len()).rev().for_each(|sum| is_sum[sum] |= is_sum[sum - degree]);
            }
        }
        zip(&mut self.0, is_sum).for_each(|(possible, is_sum)| *possible &= is_sum);
    }

    pub fn show_irreducible(&self) -> bool {
        !self.0[1..self.0.len() - 1].contains(&true)
    }
}
