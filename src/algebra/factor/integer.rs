//! Factors over the integers: those modulo a prime are lifted, and a lattice says which of them
//! belong together (van Hoeij's method, with logarithmic derivatives).

use std::collections::BTreeMap;
use std::iter::zip;

use rug::Integer;

use super::finite::{Degrees, distinct_degrees, of_equal_degree};
use super::hensel::{Modulo, lift_to_power};
use super::reduction::keep_short;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::integer::derivative;
use crate::algebra::lattice::Rows;

/// Of so many primes, the one with the fewest factors is lifted.
const PRIMES: usize = 3;

/// The irreducible factors of a primitive squarefree polynomial, whose leading coefficient is
/// positive as theirs are.
pub fn factors(f: &[Integer], random: &mut fastrand::Rng) -> Vec<Vec<Integer>> {
    let (mut degrees, mut images) = (Degrees::new(f.len() - 1), Vec::new());
    while images.len() < PRIMES {
        if degrees.show_irreducible() {
            return vec![f.to_vec()];
        }
        let field = primes::random(31, random);
        let ring = Univariate(&field);
        let image = ring.monic(&ring.trim(f.iter().map(|c| field.residue(c)).collect()));
        if image.len() == f.len() && ring.squarefree(&image).len() == f.len() {
            let parts = distinct_degrees(&field, &image, f.len());
            degrees.narrow(&parts);
            images.push((field, parts));
        }
    }
    let count = |parts: &[(usize, Vec<u32>)]| -> usize {
        parts.iter().map(|(degree, part)| (part.len() - 1) / degree).sum()
    };
    let (field, parts) =
        images.iter().min_by_key(|(_, parts)| count(parts)).expect("there are some");
    let split = |(degree, part): &(usize, Vec<u32>)| of_equal_degree(field, part, *degree, random);
    let local: Vec<_> = parts.iter().flat_map(split).collect();
    let mut spare_bits = (6..).map(|doublings| (1 << doublings) + 2 * local.len() as u32);
    spare_bits.find_map(|bits| recombined(f, field, &local, bits)).expect("enough bits decide")
}

/// The factors of a primitive polynomial that have these images, which are monic, coprime and
/// multiply to its own. `None` if there are no such factors. The last image costs nothing.
pub fn with_images(f: &[Integer], field: &Field, images: &[Vec<u32>]) -> Option<Vec<Vec<Integer>>> {
    let exponent = factor_bits(f).div_ceil(field.prime().ilog2());
    let (modulus, mut rest) = (Integer::u_pow_u(field.prime(), exponent).into(), f.to_vec());
    let factor = |image: &Vec<u32>| {
        divide_out(&mut rest, [&lift_to_power(field, f, image, exponent)], &Modulo(&modulus))
    };
    let mut factors: Vec<_> = images.split_last()?.1.iter().map(factor).collect::<Option<_>>()?;
    factors.push(rest);
    Some(factors)
}

/// For a factor g, this bounds f g' / g and lc(f) g / lc(g), by Mignotte's inequality.
fn factor_bits(f: &[Integer]) -> u32 {
    let height = f.iter().map(Integer::significant_bits).max().unwrap_or(0);
    height + f.len() as u32 + 2 * (f.len().ilog2() + 1)
}

/// `None` if so many bits beyond the bound on the coefficients are too few.
fn recombined(
    f: &[Integer],
    field: &Field,
    local: &[Vec<u32>],
    spare_bits: u32,
) -> Option<Vec<Vec<Integer>>> {
    let exponent = (factor_bits(f) + spare_bits).div_ceil(field.prime().ilog2());
    let modulus = Integer::from(Integer::u_pow_u(field.prime(), exponent));
    let ring = Modulo(&modulus);
    let (mut rest, mut found, mut open) = (f.to_vec(), Vec::new(), Vec::new());
    for factor in local.iter().map(|factor| lift_to_power(field, f, factor, exponent)) {
        match divide_out(&mut rest, [&factor], &ring) {
            Some(whole) => found.push(whole),
            None => open.push(factor),
        }
    }
    if open.is_empty() {
        return Some(found);
    }

    // The 0-1 vector of a true factor, with the leading bits of its f g' / g, is short.
    let logarithmic = |g: &Vec<Integer>| ring.multiply(&ring.divide(&rest, g).0, &derivative(g));
    let (derivatives, count) = (Vec::from_iter(open.iter().map(logarithmic)), open.len());
    let weight = Integer::from(count / 2 + 2);
    let unit = |i: usize| (0..count).map(|j| weight.clone() * u32::from(i == j)).collect();
    let mut rows: Rows = (0..count).map(unit).collect();
    for column in (0..rest.len() - 2).rev() {
        let leading_bits = |f: &Vec<Integer>| {
            Integer::from(&f[column] << spare_bits).div_rem_round(modulus.clone()).0
        };
        let entries = Vec::from_iter(derivatives.iter().map(leading_bits));
        for row in &mut rows {
            row.push(zip(&*row, &entries).map(|(a, b)| a * b).sum::<Integer>() / &weight);
        }
        let mut multiple = vec![Integer::new(); rows[0].len() - 1];
        multiple.push(Integer::from(1) << spare_bits);
        let bound = weight.clone().square() * multiple.len();
        rows.insert(0, multiple);
        keep_short(&mut rows, &bound);

        // Those of one true factor have equal columns in every basis.
        let mut classes = BTreeMap::<Vec<&Integer>, Vec<&Vec<Integer>>>::new();
        for (index, factor) in open.iter().enumerate() {
            classes.entry(rows.iter().map(|row| &row[index]).collect()).or_default().push(factor);
        }
        let (mut left, is_partition) = (rest.clone(), classes.len() <= rows.len());
        let divide = |class| is_partition.then(|| divide_out(&mut left, class, &ring))?;
        if let Some::<Vec<_>>(factors) = classes.into_values().map(divide).collect() {
            return Some([found, factors].concat());
        }
    }
    None
}

/// If the product of these is a factor over the integers, it is taken out of `f` and returned.
fn divide_out<'a>(
    f: &mut Vec<Integer>,
    local: impl IntoIterator<Item = &'a Vec<Integer>>,
    ring: &Modulo,
) -> Option<Vec<Integer>> {
    let product = local.into_iter().fold(f[f.len() - 1..].to_vec(), |a, b| ring.multiply(&a, b));
    let mut factor: Vec<_> =
        product.into_iter().map(|c| c.div_rem_round(ring.0.clone()).1).collect();
    let content = factor.iter().fold(Integer::new(), Integer::gcd);
    factor.iter_mut().for_each(|c| c.div_exact_mut(&content));
    let (leading, lower) = factor.split_last()?;
    let mut rest = f.clone();
    f[0].is_divisible(&factor[0]).then_some(())?;
    for top in (lower.len()..rest.len()).rev() {
        let (below, above) = rest.split_at_mut(top);
        above[0].is_divisible(leading).then(|| above[0].div_exact_mut(leading))?;
        zip(&mut below[top - lower.len()..], lower).for_each(|(c, d)| *c -= &above[0] * d);
    }
    rest[..lower.len()].iter().all(|c| *c == 0).then(|| *f = rest.split_off(lower.len()))?;
    Some(factor)
}
