//! Groebner bases by Faugere's F4.

mod basis;
mod echelon;
mod f4;
mod matrix;
mod monomial;
mod pairs;
mod table;
mod trace;

pub use trace::{Round, Row, Trace};

use crate::Result;
use crate::arithmetic::Field;
use crate::polynomial::ModularPolynomial;

/// A monomial order in which the first variable is the largest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Grevlex,
    /// Grevlex on this many first variables, ties broken by grevlex on the rest.
    Eliminate(usize),
}

/// An ordered polynomial ring over a prime field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ring {
    pub field: Field,
    pub variables: usize,
    pub order: Order,
}

/// The reduced Groebner basis: monic, terms descending, sorted by ascending leading monomial.
///
/// The generators may be zero, and their terms may repeat and come in any order.
pub fn basis(ring: &Ring, generators: &[ModularPolynomial]) -> Result<Vec<ModularPolynomial>> {
    monomial::with_layout(ring, |layout| f4::reduced_basis(ring.field, layout, generators))
}

/// The matrices that lead from the generators to a minimal Groebner basis.
pub fn trace(ring: &Ring, generators: &[ModularPolynomial]) -> Result<Trace> {
    monomial::with_layout(ring, |layout| f4::trace(ring.field, layout, generators))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cyclic_systems_have_bases_of_the_known_sizes() {
        for (n, size) in [(4, 7), (5, 20), (6, 45), (7, 209)] {
            let ring = Ring { field: Field::new(65521), variables: n, order: Order::Grevlex };
            let mut system = vec![ModularPolynomial::default(); n];
            for (length, start) in (1..n).flat_map(|l| (0..n).map(move |s| (l, s))) {
                let window: Vec<_> = (0..n).map(|i| u32::from((i + start) % n < length)).collect();
                system[length].push(&window, 1);
            }
            system[0].push(&vec![1; n], 1);
            system[0].push(&vec![0; n], 65520);
            assert_eq!(basis(&ring, &system).unwrap().len(), size);
            assert_eq!(trace(&ring, &system).unwrap().basis.len(), size);
        }
    }
}
