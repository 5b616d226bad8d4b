//! Hensel's lemma: a monic factor that is coprime to its cofactor follows a prime to its powers, and
//! a parameter to power series.

use rug::Integer;
use rug::ops::RemRoundingAssign;

use crate::algebra::arithmetic::univariate::{Dense, Univariate};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// Let F(t, s) be monic in t, with total degree D and the polynomials `at_nodes` at s = 0, .., D.
/// Returns G_0, .., G_d for the factor G = G_0 + G_1 s + .. + G_d s^d of F that starts as `factor`.
/// `None` if that shares a root with its cofactor.
pub fn lift_in_series<A: Arithmetic>(
    arithmetic: &A,
    at_nodes: &[Dense<A>],
    factor: &[A::Element],
) -> Option<Vec<Dense<A>>> {
    let ring = Univariate(arithmetic);
    let nodes = Vec::from_iter((0..at_nodes.len()).map(|s| arithmetic.integer(s as i64)));
    let basis = ring.lagrange_basis(&nodes);
    let of_order = |k: usize| {
        let coefficient =
            |i: usize| arithmetic.dot(basis.iter().zip(at_nodes).map(|(l, f)| (l[k], f[i])));
        ring.trim((0..at_nodes.len() - k).map(coefficient).collect())
    };
    let mut cofactor = vec![ring.quotient(&at_nodes[0], factor)];
    let (inverse, mut lifted) = (ring.inverse_modulo(&cofactor[0], factor)?, vec![factor.to_vec()]);
    for k in 1..factor.len() {
        // G_k H_0 + G_0 H_k = F_k - G_1 H_(k-1) - .. - G_(k-1) H_1.
        let known =
            |rest: Dense<A>, i: usize| ring.subtract_product(&rest, &lifted[i], &cofactor[k - i]);
        let rest = (1..k).fold(of_order(k), known);
        let next = ring.multiply_modulo(&ring.remainder(&rest, factor), &inverse, factor);
        cofactor.push(ring.quotient(&ring.subtract_product(&rest, &next, &cofactor[0]), factor));
        lifted.push(next);
    }
    Some(lifted)
}

/// Polynomials modulo an integer, with leading zeros where they arise.
pub struct Modulo<'a>(pub &'a Integer);

impl Modulo<'_> {
    fn reduced(&self, mut f: Vec<Integer>) -> Vec<Integer> {
        f.iter_mut().for_each(|c| c.rem_euc_assign(self.0));
        f
    }

    pub fn multiply(&self, f: &[Integer], g: &[Integer]) -> Vec<Integer> {
        let mut product = vec![Integer::new(); f.len() + g.len() - 1];
        for (i, a) in f.iter().enumerate() {
            product[i..].iter_mut().zip(g).for_each(|(sum, b)| *sum += a * b);
        }
        self.reduced(product)
    }

    /// The quotient and the remainder by a monic divisor.
    pub fn divide(&self, f: &[Integer], divisor: &[Integer]) -> (Vec<Integer>, Vec<Integer>) {
        let (degree, mut rest) = (divisor.len() - 1, f.to_vec());
        rest.resize(rest.len().max(degree), Integer::new());
        for top in (degree..rest.len()).rev() {
            let (below, above) = rest.split_at_mut(top);
            above[0].rem_euc_assign(self.0);
            below[top - degree..].iter_mut().zip(divisor).for_each(|(c, d)| *c -= &above[0] * d);
        }
        (rest.split_off(degree), self.reduced(rest))
    }

    fn multiply_modulo(&self, f: &[Integer], g: &[Integer], divisor: &[Integer]) -> Vec<Integer> {
        self.divide(&self.multiply(f, g), divisor).1
    }
}

/// The monic factor of `f` modulo p^exponent that is `factor` modulo p. It divides `f` once there.
///
/// With f = g q + r, Newton's step is g + (r / q mod g), and doubles the exponent.
pub fn lift_to_power(field: &Field, f: &[Integer], factor: &[u32], exponent: u32) -> Vec<Integer> {
    let (ring, image) = (Univariate(field), Vec::from_iter(f.iter().map(|c| field.residue(c))));
    let inverse = ring.inverse_modulo(&ring.quotient(&image, factor), factor);
    let [mut lifted, mut inverse] = [factor, &inverse.expect("the factor is simple")]
        .map(|f| Vec::from_iter(f.iter().map(|&c| Integer::from(c))));
    for halvings in (0..exponent.next_power_of_two().ilog2()).rev() {
        interrupt::poll();
        let power = Integer::u_pow_u(field.prime(), exponent.div_ceil(1 << halvings)).into();
        let ring = Modulo(&power);
        let (quotient, remainder) = ring.divide(f, &lifted);
        let mut excess =
            ring.multiply_modulo(&ring.divide(&quotient, &lifted).1, &inverse, &lifted);
        excess.iter_mut().for_each(|c| *c *= -1);
        excess[0] += 2;
        inverse = ring.multiply_modulo(&inverse, &excess, &lifted);
        let step = ring.multiply_modulo(&remainder, &inverse, &lifted);
        lifted.iter_mut().zip(step).for_each(|(c, step)| *c += step);
        lifted = ring.reduced(lifted);
    }
    lifted
}
