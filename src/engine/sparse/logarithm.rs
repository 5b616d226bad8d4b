//! Discrete logarithms by two tables, modulo a prime whose group splits into two small ones.
//!
//! Let the group have the order 2^13 m with m odd. Then x^(2^13) shows log x modulo m, and x^m shows it
//! modulo 2^13.

use super::subgroup::{ORDER, Roots};
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::engine::tape::PRIME_BITS;

/// A random prime of [`PRIME_BITS`] bits that is 1 plus an odd multiple of [`ORDER`].
pub fn search_field(random: &mut fastrand::Rng) -> Field {
    let limit = (1 << PRIME_BITS) / ORDER as u32;
    let numbers = std::iter::repeat_with(|| (random.u32(limit / 2..limit) | 1) * ORDER as u32 + 1);
    Field::new(numbers.into_iter().find(|&number| primes::is_prime(number)).expect("it never ends"))
}

pub struct Logarithms {
    pub generator: u32,
    /// m, which is below 2^16.
    pub odd_order: u32,
    /// 1 / m modulo [`ORDER`].
    pub inverse: u32,
    /// The logarithms in the subgroups of the two orders.
    pub even: Table,
    pub odd: Table,
}

/// Open addressing, from the slot of the key's low bits on. A slot is a residue times 2^32, or zero,
/// and its logarithm. The length is a power of two.
pub struct Table(pub Vec<[u32; 2]>);

impl Table {
    fn new(field: &Field, generator: u32, order: u32) -> Self {
        let mut slots = vec![[0; 2]; (3 * order as usize).next_power_of_two()];
        let (mask, mut key) = (slots.len() - 1, field.reduce(1 << 32));
        for logarithm in 0..order {
            let free = (key as usize..).find(|slot| slots[slot & mask][0] == 0);
            slots[free.expect("a slot is free") & mask] = [key, logarithm];
            key = field.multiply(key, generator);
        }
        Self(slots)
    }

    #[inline(always)]
    pub(super) fn first_slot(&self, key: u32) -> usize {
        key as usize & (self.0.len() - 1)
    }

    #[inline(always)]
    fn get(&self, key: u32) -> Option<u32> {
        let mut slot = self.first_slot(key);
        while self.0[slot][0] != key {
            (self.0[slot][0] != 0).then_some(())?;
            slot = (slot + 1) & (self.0.len() - 1);
        }
        (key != 0).then_some(self.0[slot][1])
    }
}

impl Logarithms {
    /// For a [`search_field`].
    pub fn new(field: Field) -> Self {
        let group = field.prime() - 1;
        let odd_order = group / ORDER as u32;
        let divisors = (3..=odd_order).step_by(2).filter(|&q| odd_order.is_multiple_of(q));
        let divisors: Vec<_> = divisors.chain([2]).collect();
        let generates = |&x: &u32| divisors.iter().all(|q| field.power(x, (group / q).into()) != 1);
        Self::to_base(field, (2..).find(generates).expect("the group is cyclic"), odd_order)
    }

    /// Of the roots of unity alone, whose table is soon made.
    pub fn of_roots(roots: &Roots) -> Self {
        Self::to_base(roots.field, roots.powers[1], 1)
    }

    fn to_base(field: Field, generator: u32, odd_order: u32) -> Self {
        let even_order = ORDER as u32;
        let table =
            |order, other: u32| Table::new(&field, field.power(generator, other.into()), order);
        let inverse =
            (1..).find(|x| x * odd_order % even_order == 1).expect("the orders are coprime");
        let (even, odd) = (table(even_order, odd_order), table(odd_order, even_order));
        Self { generator, odd_order, inverse, even, odd }
    }

    /// log x from x^(2^13) and x^m, both times 2^32. `None` outside the group.
    #[inline(always)]
    pub(super) fn of_powers(&self, in_odd: u32, in_even: u32) -> Option<u32> {
        let (odd, even) = (self.odd.get(in_odd)?, self.even.get(in_even)?);
        Some(
            odd + even.wrapping_sub(odd).wrapping_mul(self.inverse) % ORDER as u32 * self.odd_order,
        )
    }
}
