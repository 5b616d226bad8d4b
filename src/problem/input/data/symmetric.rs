//! The upper triangle of a matrix that is symmetric, but perhaps for rounding.

use rug::{Integer, Rational};

/// Row by row, with the mean of each pair of entries. The error is the place of the first entry
/// below the diagonal that differs by more than rounding.
pub fn triangle(entries: &[Rational], rows: usize) -> Result<Vec<Rational>, [usize; 2]> {
    let at = |i: usize, j: usize| &entries[i * rows + j];
    let mean = |(i, j)| match are_alike(at(i, j), at(j, i), Rational::from(at(i, i) * at(j, j))) {
        true => Ok(Rational::from(at(i, j) + at(j, i)) / 2),
        false => Err([j, i]),
    };
    (0..rows).flat_map(|i| (i..rows).map(move |j| (i, j))).map(mean).collect()
}

/// Differences are measured as correlations: against the root of the product of the `variances`.
fn are_alike(a: &Rational, b: &Rational, variances: Rational) -> bool {
    let (difference, variances) = (Rational::from(a - b).abs(), variances.abs());
    let is_within = |digits: u32| {
        (difference.clone() * Integer::from(Integer::u_pow_u(10, digits))).square() <= variances
    };
    // Sums in double precision; sums in single precision; and printing, to the last decimal.
    let last_decimal = |x: &Rational| {
        let mut powers = (0..=17).map(|k| 10_u64.pow(k));
        powers.find(|&power| Integer::from(power).is_divisible(x.denom()))
    };
    let is_last_decimal =
        (last_decimal(a).max(last_decimal(b))).is_some_and(|power| difference.clone() * power <= 1);
    let are_whole = *a.denom() == 1 && *b.denom() == 1;
    is_within(12) || !are_whole && (is_within(6) || is_last_decimal && is_within(3))
}
