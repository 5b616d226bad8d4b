//! The decimal digits of integers. Results have millions of short ones, for which GMP spends more
//! time on allocating than on dividing.

use rug::Integer;
use rug::integer::Order;

/// Longer numbers go to GMP, whose method is not quadratic.
const MOST_WORDS: usize = 24;

/// 10^19, which has its top bit set, and floor((2^128 - 1) / 10^19) - 2^64.
const BASE: u64 = 10u64.pow(19);
const RECIPROCAL: u64 = (u128::MAX / BASE as u128) as u64;

const EIGHT: u64 = 10u64.pow(8);
const ZEROS: u128 = u128::from_le_bytes([b'0'; 16]);

/// Appends the digits of the absolute value.
pub fn push_magnitude(text: &mut Vec<u8>, value: &Integer) {
    if let Some(small) = value.to_i64() {
        return push_word(text, small.unsigned_abs());
    }
    let mut length = size_of_val(value.as_limbs()).div_ceil(8);
    if length > MOST_WORDS {
        return text.extend_from_slice(value.as_abs().to_string_radix(10).as_bytes());
    }
    let (mut words, mut groups, mut count) = ([0; MOST_WORDS], [0; MOST_WORDS], 0);
    value.write_digits(&mut words[..length], Order::Lsf);
    while length > 1 {
        for word in words[..length].iter_mut().rev() {
            (*word, groups[count]) = divide(groups[count], *word);
        }
        length -= usize::from(words[length - 1] == 0);
        count += 1;
    }
    push_word(text, words[0]);
    for &group in groups[..count].iter().rev() {
        let [high, middle, low] = [group / EIGHT.pow(2), group / EIGHT % EIGHT, group % EIGHT]
            .map(|part| (eight_digits(part) | ZEROS as u64).to_le_bytes());
        text.extend_from_slice(&high[5..]);
        text.extend_from_slice(&middle);
        text.extend_from_slice(&low);
    }
}

/// Below 2^32 there is no branch on the number of digits, which would be unpredictable.
#[inline(always)]
pub fn push_word(text: &mut Vec<u8>, word: u64) {
    let Ok(word) = u32::try_from(word).map(u64::from) else {
        return text.extend_from_slice(itoa::Buffer::new().format(word).as_bytes());
    };
    let (high, tens) = (word / EIGHT, word / (10 * EIGHT));
    let digits =
        u128::from(tens | (high - 10 * tens) << 8) | u128::from(eight_digits(word % EIGHT)) << 16;
    let skipped = (digits.trailing_zeros() / 8).min(9);
    text.extend_from_slice(&(digits >> (8 * skipped) | ZEROS).to_le_bytes());
    text.truncate(text.len() - 6 - skipped as usize);
}

/// A byte for each digit of a number below 10^8, the first digit lowest. Each step halves all fields
/// at once: 10486 / 2^20 divides by 100 below 10^4, and 103 / 2^10 by 10 below 100.
#[inline]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

/// The quotient and remainder of 2^64 high + low by the base, for `high` below it. This is the
/// division by an invariant of Moeller and Granlund.
#[inline]
fn divide(high: u64, low: u64) -> (u64, u64) {
    let estimate =
        u128::from(RECIPROCAL) * u128::from(high) + (u128::from(high) << 64 | u128::from(low));
    let quotient = ((estimate >> 64) as u64).wrapping_add(1);
    let remainder = low.wrapping_sub(quotient.wrapping_mul(BASE));
    let is_over = u64::from(remainder > estimate as u64);
    let (quotient, remainder) =
        (quotient.wrapping_sub(is_over), remainder.wrapping_add(is_over * BASE));
    if remainder >= BASE { (quotient + 1, remainder - BASE) } else { (quotient, remainder) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_gmp_around_all_powers() {
        for (base, exponents) in [(2, 0..1600), (10, 0..480), (-3, 0..1000)] {
            for power in exponents.map(|exponent| Integer::from(Integer::i_pow_u(base, exponent))) {
                for value in [-1, 0, 1].map(|step| Integer::from(&power + step)) {
                    let mut text = b"-".to_vec();
                    push_magnitude(&mut text, &value);
                    assert_eq!(text, format!("-{}", value.abs()).as_bytes());
                }
            }
        }
    }
}
