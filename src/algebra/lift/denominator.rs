//! The common denominator of fractions that are known modulo one number.
//!
//! Only one fraction need be small enough for rational reconstruction: with its denominator,
//! others turn into integers, which may be nearly as long as the modulus.

use rug::Integer;

use super::fractions::fraction_with_margin;

/// How many of the residues are reconstructed in each round, and how many of those are tried.
const CANDIDATES: usize = 48;
const TRIALS: usize = 8;

/// A fraction that leaves this many bits of the modulus unused is no accident.
const CERTAIN_BITS: u32 = 32;

/// A positive number that makes each residue less than a quarter of the modulus in size, and
/// leaves them coprime. The first residue is 1.
pub fn common_denominator(residues: &[Integer], modulus: &Integer) -> Option<Integer> {
    let times = |values: &[Integer], factor: &Integer| -> Vec<Integer> {
        values
            .iter()
            .map(|value| Integer::from(value * factor).div_rem_round(modulus.clone()).1)
            .collect()
    };
    let size = |values: &[Integer]| values.iter().map(|value| value.clone().abs()).sum::<Integer>();
    let mut values = residues.to_vec();
    loop {
        let candidate = |value: &Integer| {
            let (numerator, denominator) =
                fraction_with_margin(value, modulus, 2)?.into_numer_denom();
            let spare = modulus
                .significant_bits()
                .saturating_sub((numerator * &denominator).significant_bits());
            (denominator > 1 && Integer::from(&denominator * &values[0]) * 4u32 < *modulus)
                .then_some((spare, denominator))
        };
        let mut candidates: Vec<_> = values.iter().filter_map(candidate).take(CANDIDATES).collect();
        candidates.sort_unstable_by(|a, b| b.cmp(a));
        // The likeliest fractions have the smallest divisors of the denominator, which alone clear few.
        let likeliest = &candidates[..candidates.len().min(TRIALS)];
        let joined = likeliest.iter().fold(Integer::from(1), |lcm, (_, own)| lcm.lcm(own));
        let joined = (Integer::from(&joined * &values[0]) * 4u32 < *modulus).then_some((0, joined));
        let improves =
            |denominator| size(&times(&values, denominator)) * 8u32 < size(&values) * 7u32;
        let chosen = likeliest
            .iter()
            .chain(&joined)
            .find(|(bits, denominator)| *bits >= CERTAIN_BITS || improves(denominator));
        let Some((_, denominator)) = chosen else { break };
        values = times(&values, denominator);
    }
    let content = values.iter().fold(Integer::new(), |content, value| content.gcd(value));
    let small = values.iter().all(|value| Integer::from(value * 4u32).cmp_abs(modulus).is_lt());
    small.then(|| values.swap_remove(0) / content)
}
