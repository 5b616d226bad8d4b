//! Word-size primes.

use super::{Arithmetic, Field};

/// Exact for every number below 2^31: no composite there passes the bases 2, 7 and 61.
pub fn is_prime(number: u32) -> bool {
    const BASES: [u32; 3] = [2, 7, 61];
    if number < 2 || BASES.iter().any(|&base| number.is_multiple_of(base)) {
        return BASES.contains(&number);
    }
    let ring = Field::new(number);
    let twos = (number - 1).trailing_zeros();
    BASES.iter().all(|&base| {
        let odd_power = ring.power(base % number, u64::from((number - 1) >> twos));
        let squares = std::iter::successors(Some(odd_power), |&x| Some(ring.multiply(x, x)));
        odd_power == 1 || squares.take(twos as usize).any(|x| x == number - 1)
    })
}

/// The primes below `bound <= 2^31`, largest first.
pub fn below(bound: u32) -> impl Iterator<Item = Field> {
    (2..bound).rev().filter(|&number| is_prime(number)).map(Field::new)
}

/// A uniformly random prime of exactly `bits <= 31` bits.
pub fn random(bits: u32, random: &mut fastrand::Rng) -> Field {
    loop {
        let number = random.u32(1 << (bits - 1)..1 << bits) | 1;
        if is_prime(number) {
            return Field::new(number);
        }
    }
}

/// A random prime of exactly `bits <= 31` bits, with a primitive root of unity of an order that is
/// far smaller.
pub fn random_with_root(bits: u32, order: u32, random: &mut fastrand::Rng) -> (Field, u32) {
    let multiples = (1 << (bits - 1)) / order + 1..(1 << bits) / order;
    let mut numbers = std::iter::repeat_with(|| random.u32(multiples.clone()) * order + 1);
    let field = Field::new(numbers.find(|&number| is_prime(number)).expect("it never ends"));
    let divisors: Vec<_> = (1..order).filter(|&divisor| order.is_multiple_of(divisor)).collect();
    let is_primitive = |&root: &u32| divisors.iter().all(|&d| field.power(root, d.into()) != 1);
    let mut roots = (2..).map(|x| field.power(x, ((field.prime() - 1) / order).into()));
    (field, roots.find(is_primitive).expect("the group is cyclic"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_gmp() {
        for number in (0..5000).chain((1 << 31) - 5000..1 << 31).chain([25_326_001]) {
            let verdict = rug::Integer::from(number).is_probably_prime(30);
            assert_eq!(is_prime(number), verdict != rug::integer::IsPrime::No, "{number}");
        }
    }
}
