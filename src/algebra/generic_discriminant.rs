//! D_N, the discriminant of c_0 + c_1 x + .. + c_N x^N as a polynomial in the c_k.
//!
//! Where c_N vanishes, D_N = c_(N-1)^2 * D_(N-1). The recursion ends with D_1 = 1.

use rug::{Integer, Rational, ops::Pow};
use rustc_hash::FxHashMap;

use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;
use crate::algebra::polynomial::{ChunkBuilder, PackedPolynomial};

/// The largest N that is written expanded. The number of terms grows fivefold with each degree.
pub const MAX_EXPANDED: usize = 10;

/// Four bits for each exponent, that of c_0 on top. No exponent in D_N exceeds N.
type Monomial = u64;

fn variable(k: usize) -> Monomial {
    1 << (60 - 4 * k)
}

fn exponent(monomial: Monomial, k: usize) -> u32 {
    (monomial / variable(k) % 16) as u32
}

/// D_N in the variables c_0 to c_N, for `1 <= N <= 14`.
pub fn expanded(degree: usize) -> PackedPolynomial {
    assert!((1..=14).contains(&degree));
    let mut terms = (2..=degree).fold(vec![(0, 1)], raise_degree);
    terms.sort_unstable_by_key(|&(monomial, _)| std::cmp::Reverse(monomial));
    let (mut builder, mut exponents) = (ChunkBuilder::new(degree + 1), vec![0; degree + 1]);
    for (monomial, coefficient) in terms {
        exponents.iter_mut().enumerate().for_each(|(k, e)| *e = exponent(monomial, k));
        builder.push_small(&exponents, coefficient);
    }
    PackedPolynomial::new(degree + 1, vec![builder.finish()])
}

/// D_n from D_(n-1), by the powers of c_n.
///
/// The substitution x -> x / (1 + t x) leaves D_n unchanged, so the operator
/// sum (n - k + 1) c_(k-1) d/dc_k annihilates it. Its summand k = n lowers the power of c_n and the
/// others keep it, which gives each slice from the one before.
fn raise_degree(lower: Vec<(Monomial, i128)>, n: usize) -> Vec<(Monomial, i128)> {
    let mut terms: Vec<_> = lower.into_iter().map(|(m, c)| (m + 2 * variable(n - 1), c)).collect();
    let mut start = 0;
    for power in 1..n {
        let mut image = FxHashMap::<Monomial, i128>::default();
        for &(monomial, coefficient) in &terms[start..] {
            for k in (1..n).filter(|&k| exponent(monomial, k) > 0) {
                let factor = (n - k + 1) as i128 * i128::from(exponent(monomial, k));
                // Reversed, so that the low bits, which the hash relies on, vary.
                let key = (monomial - variable(k) + variable(k - 1)).swap_bytes();
                *image.entry(key).or_default() += factor * coefficient;
            }
        }
        start = terms.len();
        terms.extend(image.into_iter().filter(|&(_, c)| c != 0).map(|(key, coefficient)| {
            (key.swap_bytes() - variable(n - 1) + variable(n), -coefficient / power as i128)
        }));
    }
    terms
}

/// A matrix of size 2N - 2 whose determinant is D_N. An entry `(m, k)` stands for m * c_k.
///
/// It is Sylvester's matrix of f and f', with the first column cleared and its factor c_N removed.
pub fn matrix(degree: usize) -> Vec<Vec<(i64, usize)>> {
    let n = degree as i64;
    // A row holds weight(k) * c_k, with k falling from `first` in the first column.
    let row = |first: i64, weight: &dyn Fn(i64) -> i64| {
        let entry = |k| if (0..=n).contains(&k) { (weight(k), k as usize) } else { (0, 0) };
        (0..2 * n - 2).map(|column| entry(first - column)).collect()
    };
    let sign = if degree % 4 >= 2 { -1 } else { 1 };
    let polynomial = (0..n - 2).map(|shift| row(n + shift, &|_| 1));
    let cleared = (n > 1).then(|| row(n - 1, &|k| sign * (k - n)));
    let derivative = (0..n - 1).map(|shift| row(n + shift, &|k| k));
    polynomial.chain(cleared).chain(derivative).collect()
}

/// D_N at c_0 to c_N, in a field whose characteristic exceeds N.
pub fn value_modulo(field: &Field, coefficients: &[u32]) -> u32 {
    match *coefficients {
        [] | [_] | [_, _] => 1,
        [.., 0, 0] => 0,
        [ref lower @ .., 0] => {
            let square = field.power(lower[lower.len() - 1], 2);
            field.multiply(square, value_modulo(field, lower))
        }
        _ => Univariate(field).discriminant(coefficients),
    }
}

/// D_N at c_0 to c_N.
pub fn value(coefficients: &[Rational]) -> Rational {
    let denominator = coefficients.iter().fold(Integer::from(1), |lcm, c| lcm.lcm(c.denom()));
    let scale = |c: &Rational| Rational::from(c * &denominator).into_numer_denom().0;
    let integers: Vec<_> = coefficients.iter().map(scale).collect();
    let degree = coefficients.len().saturating_sub(2) as u32;
    (integer_value(&integers), denominator.pow(2 * degree)).into()
}

fn integer_value(coefficients: &[Integer]) -> Integer {
    let [_, .., next, leading] = coefficients else { return 1.into() };
    let degree = coefficients.len() - 1;
    match (*next == 0, *leading == 0) {
        (true, true) => Integer::new(),
        (false, true) => integer_value(&coefficients[..degree]) * next * next,
        _ => {
            let derivative = (1..=degree).map(|k| Integer::from(&coefficients[k] * k as u64));
            let value = resultant(coefficients.to_vec(), derivative.collect()).div_exact(leading);
            if degree % 4 >= 2 { -value } else { value }
        }
    }
}

/// By Collins's subresultant sequence, for deg f > deg g > 0.
fn resultant(mut f: Vec<Integer>, mut g: Vec<Integer>) -> Integer {
    let (mut leading, mut subresultant) = (Integer::from(1), Integer::from(1));
    let mut negative = false;
    while let Some(next_leading) = g.last().cloned() {
        interrupt::poll();
        let gap = (f.len() - g.len()) as u32;
        let divisor = leading * subresultant.clone().pow(gap);
        subresultant = next_leading.clone().pow(gap).div_exact(&subresultant.pow(gap - 1));
        if g.len() == 1 {
            return if negative { -subresultant } else { subresultant };
        }
        negative ^= f.len().is_multiple_of(2) && g.len().is_multiple_of(2);
        for shift in (0..=gap as usize).rev() {
            let top = f.pop().expect("f is no shorter than g");
            f.iter_mut().for_each(|c| *c *= &next_leading);
            f[shift..].iter_mut().zip(&g).for_each(|(c, d)| *c -= &top * d);
        }
        while f.pop_if(|c| *c == 0).is_some() {}
        f.iter_mut().for_each(|c| c.div_exact_mut(&divisor));
        (f, g, leading) = (g, f, next_leading);
    }
    Integer::new()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn determinant(mut rows: Vec<Vec<Rational>>) -> Rational {
        let Some(index) = rows.iter().position(|row| row[0] != 0) else {
            return u8::from(rows.is_empty()).into();
        };
        let pivot = rows.remove(index);
        let reduce = |row: &Vec<Rational>| {
            (1..row.len()).map(|j| &row[j] - row[0].clone() * &pivot[j] / &pivot[0]).collect()
        };
        determinant(rows.iter().map(reduce).collect()) * &pivot[0] * (-1i32).pow(index as u32)
    }

    /// The counts are sequence A007878 of the OEIS.
    #[test]
    fn has_the_known_numbers_of_terms() {
        let counts: Vec<_> = (1..=MAX_EXPANDED).map(|degree| expanded(degree).terms()).collect();
        assert_eq!(counts, [1, 2, 5, 16, 59, 246, 1103, 5247, 26_059, 133_881]);
    }

    #[test]
    fn all_forms_agree_also_where_coefficients_vanish() {
        let (field, mut random) = (Field::new(1_000_003), fastrand::Rng::with_seed(3));
        for degree in 1..=12 {
            let polynomial = (degree <= 8).then(|| expanded(degree));
            for _ in 0..30 {
                let mut draw = || (random.i8(-9..9) * i8::from(random.bool()), random.u8(1..3));
                let c: Vec<_> = (0..=degree).map(|_| Rational::from(draw())).collect();
                let fill =
                    |row: Vec<(i64, usize)>| row.iter().map(|&(m, k)| c[k].clone() * m).collect();
                let expected = determinant(matrix(degree).into_iter().map(fill).collect());
                assert_eq!(value(&c), expected, "{c:?}");
                let residues: Vec<_> = c.iter().map(|c| field.literal(c).unwrap()).collect();
                assert_eq!(Some(value_modulo(&field, &residues)), field.literal(&expected));
                if let Some(polynomial) = &polynomial {
                    assert_eq!(polynomial.evaluate(&c).unwrap(), expected);
                }
            }
        }
    }
}
