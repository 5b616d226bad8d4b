//! Reduced bases over any arithmetic, so that they can be recorded: by reducing tails, or from a
//! finite quotient by the algorithm of Faugere, Gianni, Lazard and Mora.

use std::collections::BTreeMap;

use super::staircase::times;
use super::{Monic, Quotient, divides};
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::groebner::Order;
use crate::algebra::interrupt;

/// Takes a minimal basis by ascending leading monomial.
pub fn interreduced<A: Arithmetic>(
    arithmetic: &A,
    order: Order,
    basis: Vec<Monic<A::Element>>,
) -> Vec<Monic<A::Element>> {
    let mut reduced: Vec<Monic<A::Element>> = Vec::new();
    for polynomial in basis {
        let mut sums = BTreeMap::<_, Vec<_>>::new();
        for (monomial, c) in &polynomial[1..] {
            sums.insert((order.key(monomial), monomial.clone()), vec![(arithmetic.one(), *c)]);
        }
        let mut terms = polynomial[..1].to_vec();
        while let Some(((_, monomial), products)) = sums.pop_last() {
            interrupt::poll();
            let c = arithmetic.dot(products);
            match reduced
                .iter()
                .filter(|other| divides(&other[0].0, &monomial))
                .min_by_key(|other| other.len())
            {
                _ if arithmetic.is_zero(c) => {}
                None => terms.push((monomial, c)),
                Some(reducer) => {
                    for (exponents, entry) in &reducer[1..] {
                        let shifted = Vec::from_iter(
                            (0..monomial.len())
                                .map(|i| monomial[i] - reducer[0].0[i] + exponents[i]),
                        );
                        sums.entry((order.key(&shifted), shifted))
                            .or_default()
                            .push((arithmetic.negate(c), *entry));
                    }
                }
            }
        }
        reduced.push(terms);
    }
    reduced
}

impl<A: Arithmetic> Quotient<'_, A> {
    /// The reduced basis for another order, by ascending leading monomial.
    pub fn converted(&mut self, order: Order) -> Vec<Monic<A::Element>> {
        let (arithmetic, size, one) =
            (self.arithmetic, self.variables(), self.staircase[0].clone());
        let (mut echelon, mut matrices) = (Echelon::new(arithmetic), vec![None; size]);
        let (mut standard, mut basis) =
            (Vec::<(Vec<u32>, super::Vector<A>)>::new(), Vec::<Monic<_>>::new());
        // Each candidate, with the standard monomial and the variable whose product it is.
        let mut next = BTreeMap::from([((order.key(&one), one), None::<(usize, usize)>)]);
        while let Some(((_, monomial), origin)) = next.pop_first() {
            if basis.iter().any(|known| divides(&known[0].0, &monomial)) {
                continue;
            }
            let vector = match origin {
                None => self.normal_form(monomial.clone()),
                Some((parent, variable)) => {
                    let form = Vec::from_iter(
                        (0..size).map(|i| arithmetic.integer((i == variable).into())),
                    );
                    let products =
                        matrices[variable].get_or_insert_with(|| self.multiplication(&form));
                    self.apply(products, &standard[parent].1)
                }
            };
            if let Some(coordinates) = echelon.insert(&vector) {
                let tail =
                    standard.iter().zip(coordinates).rev().filter(|(_, c)| !arithmetic.is_zero(*c));
                let tail = tail.map(|((monomial, _), c)| (monomial.clone(), arithmetic.negate(c)));
                basis.push([(monomial, arithmetic.one())].into_iter().chain(tail).collect());
                continue;
            }
            for variable in 0..size {
                let multiple = times(&monomial, variable);
                next.entry((order.key(&multiple), multiple))
                    .or_insert(Some((standard.len(), variable)));
            }
            standard.push((monomial, vector));
        }
        basis
    }
}
