//! Discrete logarithms by two tables, modulo a prime whose group splits into two small ones.

use rustc_hash::FxHashMap;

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
    field: Field,
    pub generator: u32,
    /// The group's order over [`ORDER`]: odd, and below 2^16.
    odd_order: u32,
    /// 1 / `odd_order` modulo [`ORDER`].
    inverse: u32,
    /// The logarithms in the subgroups of the two orders.
    even: FxHashMap<u32, u32>,
    odd: FxHashMap<u32, u32>,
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
        Self::to_base(roots.field, roots.primitive(), 1)
    }

    fn to_base(field: Field, generator: u32, odd_order: u32) -> Self {
        let (even_order, group) = (ORDER as u32, ORDER as u32 * odd_order);
        let table = |order: u32| {
            let powers =
                field.powers(field.power(generator, (group / order).into()), order as usize);
            powers.into_iter().zip(0..).collect()
        };
        let inverse =
            (1..).find(|x| x * odd_order % even_order == 1).expect("the orders are coprime");
        Self {
            field,
            generator,
            odd_order,
            inverse,
            even: table(even_order),
            odd: table(odd_order),
        }
    }

    /// Below the group's order. `None` outside the group.
    #[inline]
    pub fn of(&self, value: u32) -> Option<u32> {
        let field = &self.field;
        let odd = *self.odd.get(&field.power(value, ORDER as u64))?;
        let even = *self.even.get(&field.power(value, self.odd_order.into()))?;
        Some(
            odd + even.wrapping_sub(odd).wrapping_mul(self.inverse) % ORDER as u32 * self.odd_order,
        )
    }
}
