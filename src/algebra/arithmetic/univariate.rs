//! Dense polynomials in one variable: coefficients from low to high, with no leading zero.

use super::{Arithmetic, Field};

pub type Dense<A> = Vec<<A as Arithmetic>::Element>;

/// Operations on univariate polynomials over any [`Arithmetic`]. The zero polynomial is empty.
pub struct Univariate<'a, A>(pub &'a A);

impl<A: Arithmetic> Univariate<'_, A> {
    pub fn trim(&self, mut f: Dense<A>) -> Dense<A> {
        while f.pop_if(|leading| self.0.is_zero(*leading)).is_some() {}
        f
    }

    pub fn evaluate(&self, f: &[A::Element], x: A::Element) -> A::Element {
        let horner = |value, &coefficient| self.0.dot([(value, x), (self.0.one(), coefficient)]);
        f.iter().rev().fold(self.0.zero(), horner)
    }

    pub fn scale(&self, f: &[A::Element], factor: A::Element) -> Dense<A> {
        self.trim(f.iter().map(|&c| self.0.multiply(c, factor)).collect())
    }

    pub fn monic(&self, f: &[A::Element]) -> Dense<A> {
        f.last().map_or(Vec::new(), |&leading| self.scale(f, self.0.inverse(leading)))
    }

    pub fn derivative(&self, f: &[A::Element]) -> Dense<A> {
        self.trim((1..f.len()).map(|k| self.0.multiply(self.0.integer(k as i64), f[k])).collect())
    }

    pub fn add(&self, f: &[A::Element], g: &[A::Element]) -> Dense<A> {
        let (mut sum, shorter) = if f.len() < g.len() { (g.to_vec(), f) } else { (f.to_vec(), g) };
        sum.iter_mut().zip(shorter).for_each(|(sum, &c)| *sum = self.0.add(*sum, c));
        self.trim(sum)
    }

    pub fn multiply(&self, f: &[A::Element], g: &[A::Element]) -> Dense<A> {
        self.trim(self.0.convolve(f, g))
    }

    /// `start - f * g`.
    pub fn subtract_product(
        &self,
        start: &[A::Element],
        f: &[A::Element],
        g: &[A::Element],
    ) -> Dense<A> {
        if f.len().min(g.len()) >= A::LONG / 8 {
            let negated: Vec<_> = f.iter().map(|&c| self.0.negate(c)).collect();
            return self.add(start, &self.0.convolve(&negated, g));
        }
        let length = start.len().max((f.len() + g.len()).saturating_sub(1));
        let coefficient = |k| {
            let start = start.get(k).copied().unwrap_or(self.0.zero());
            self.0.subtract_dot(start, convolution(f, g, k))
        };
        self.trim((0..length).map(coefficient).collect())
    }

    /// The quotient and the remainder by a nonzero divisor.
    pub fn divide(&self, f: &[A::Element], divisor: &[A::Element]) -> (Dense<A>, Dense<A>) {
        let degree = divisor.len() - 1;
        if f.len() <= degree {
            return (Vec::new(), f.to_vec());
        }
        if degree.min(f.len() - degree) >= A::LONG {
            let quotient = self.long_quotient(f, divisor);
            let remainder = self.subtract_product(f, &quotient, divisor);
            return (quotient, remainder);
        }
        let (lower, inverse) = (&divisor[..degree], self.0.inverse(divisor[degree]));
        let mut quotient = vec![self.0.zero(); f.len() - degree];
        for k in (0..quotient.len()).rev() {
            let rest =
                self.0.subtract_dot(f[k + degree], convolution(&quotient, lower, k + degree));
            quotient[k] = self.0.multiply(rest, inverse);
        }
        let remainder =
            (0..degree).map(|k| self.0.subtract_dot(f[k], convolution(&quotient, lower, k)));
        let remainder = self.trim(remainder.collect());
        (quotient, remainder)
    }

    pub fn quotient(&self, f: &[A::Element], divisor: &[A::Element]) -> Dense<A> {
        self.divide(f, divisor).0
    }

    pub fn remainder(&self, f: &[A::Element], divisor: &[A::Element]) -> Dense<A> {
        self.divide(f, divisor).1
    }

    /// The monic greatest common divisor.
    pub fn gcd(&self, f: &[A::Element], g: &[A::Element]) -> Dense<A> {
        let (mut f, mut g) = (f.to_vec(), g.to_vec());
        while !g.is_empty() {
            let remainder = self.remainder(&f, &g);
            f = std::mem::replace(&mut g, remainder);
            if g.len() / 2 >= A::LONG {
                [f, g] =
                    self.after_steps(&self.euclid_steps(&f, &g, f.len() / 2, usize::MAX), &f, &g);
            }
        }
        self.monic(&f)
    }

    /// Nonzero `f` with each repeated factor kept once. Its degree is below the characteristic.
    pub fn squarefree(&self, f: &[A::Element]) -> Dense<A> {
        self.quotient(f, &self.gcd(f, &self.derivative(f)))
    }

    /// Entry `m - 1` is the product of the factors that divide nonzero `f` exactly `m` times.
    pub fn multiplicity_classes(&self, f: &[A::Element]) -> Vec<Dense<A>> {
        let mut repeated = self.gcd(f, &self.derivative(f));
        let (mut distinct, mut classes) = (self.quotient(f, &repeated), Vec::new());
        while distinct.len() > 1 {
            let higher = self.gcd(&distinct, &repeated);
            classes.push(self.quotient(&distinct, &higher));
            repeated = self.quotient(&repeated, &higher);
            distinct = higher;
        }
        classes
    }

    /// Each factor of squarefree `radical`, as often as it divides nonzero `f`.
    pub fn with_multiplicities_in(&self, radical: &[A::Element], f: &[A::Element]) -> Dense<A> {
        let classes = self.multiplicity_classes(f).into_iter().zip(1..);
        let factors = classes.flat_map(|(class, multiplicity)| {
            std::iter::repeat_n(self.gcd(&class, radical), multiplicity)
        });
        factors.fold(vec![self.0.one()], |product, factor| self.multiply(&product, &factor))
    }

    /// Divides out a nonconstant factor as often as it goes into nonzero `f`, and counts.
    pub fn strip(&self, f: &mut Dense<A>, factor: &[A::Element]) -> u32 {
        let divide = |f: &mut Dense<A>| {
            let (quotient, remainder) = self.divide(f, factor);
            (remainder.is_empty() && !quotient.is_empty()).then(|| *f = quotient).is_some()
        };
        if !divide(f) {
            return 0;
        }
        // By squares, so that a high multiplicity takes few divisions.
        let pairs = self.strip(f, &self.multiply(factor, factor));
        1 + 2 * pairs + u32::from(divide(f))
    }

    /// The product of the `x - node`.
    pub fn vanishing(&self, nodes: &[A::Element]) -> Dense<A> {
        let times = |f: Dense<A>, &node| self.multiply(&f, &[self.0.negate(node), self.0.one()]);
        nodes.iter().fold(vec![self.0.one()], times)
    }

    /// The inverse Vandermonde matrix of distinct nodes, for [`Self::interpolate`].
    pub fn lagrange_basis(&self, nodes: &[A::Element]) -> Vec<Dense<A>> {
        let vanishing = self.vanishing(nodes);
        let basis = nodes.iter().map(|&node| {
            let others = self.quotient(&vanishing, &[self.0.negate(node), self.0.one()]);
            self.scale(&others, self.0.inverse(self.evaluate(&others, node)))
        });
        basis.collect()
    }

    pub fn interpolate(&self, lagrange_basis: &[Dense<A>], values: &[A::Element]) -> Dense<A> {
        let coefficient =
            |k| self.0.dot(lagrange_basis.iter().zip(values).map(|(f, &v)| (f[k], v)));
        self.trim((0..values.len()).map(coefficient).collect())
    }

    /// The extended Euclidean algorithm: pairs `(r, t)` with `r = t * f` modulo `modulus`, by
    /// falling degree of `r`, up to and including the first with `r = 0`.
    pub fn approximants(
        &self,
        f: &[A::Element],
        modulus: &[A::Element],
    ) -> impl Iterator<Item = (Dense<A>, Dense<A>)> {
        let mut previous = (modulus.to_vec(), Vec::new());
        let first = (self.remainder(f, modulus), vec![self.0.one()]);
        std::iter::successors(Some(first), move |current: &(Dense<A>, Dense<A>)| {
            (!current.0.is_empty()).then(|| {
                let (quotient, remainder) = self.divide(&previous.0, &current.0);
                let cofactor = self.subtract_product(&previous.1, &quotient, &current.1);
                previous = current.clone();
                (remainder, cofactor)
            })
        })
    }

    /// `None` if `f` and the modulus share a factor.
    pub fn inverse_modulo(&self, f: &[A::Element], modulus: &[A::Element]) -> Option<Dense<A>> {
        let (constant, cofactor) = self.approximants(f, modulus).find(|(r, _)| r.len() == 1)?;
        Some(self.scale(&cofactor, self.0.inverse(constant[0])))
    }

    pub fn multiply_modulo(
        &self,
        f: &[A::Element],
        g: &[A::Element],
        modulus: &[A::Element],
    ) -> Dense<A> {
        self.remainder(&self.multiply(f, g), modulus)
    }

    /// The resultant of a nonzero `f` and any `g`.
    pub fn resultant(&self, f: &[A::Element], g: &[A::Element]) -> A::Element {
        let (mut f, mut g, mut result) = (f.to_vec(), g.to_vec(), self.0.one());
        while f.len() > 1 {
            let Some(&leading) = g.last() else { return self.0.zero() };
            let remainder = self.remainder(&f, &g);
            let drop = f.len() - remainder.len().max(1);
            result = self.0.multiply(result, self.0.power(leading, drop as u64));
            if f.len() % 2 == 0 && g.len() % 2 == 0 {
                result = self.0.negate(result);
            }
            f = std::mem::replace(&mut g, remainder);
        }
        self.0.multiply(result, self.0.power(f[0], g.len().saturating_sub(1) as u64))
    }

    /// The discriminant of `f`, whose degree is positive and below the characteristic.
    pub fn discriminant(&self, f: &[A::Element]) -> A::Element {
        let degree = f.len() - 1;
        let resultant = self.resultant(f, &self.derivative(f));
        let value = self.0.multiply(resultant, self.0.inverse(f[degree]));
        if degree % 4 >= 2 { self.0.negate(value) } else { value }
    }
}

impl Univariate<'_, Field> {
    /// The distinct roots of a nonzero polynomial in a field of odd characteristic.
    pub fn roots(&self, f: &[u32], random: &mut fastrand::Rng) -> Vec<u32> {
        let prime = self.0.prime();
        let frobenius = self.power_modulo(&[0, 1], prime, f);
        let mut pending = vec![self.gcd(f, &self.subtract_product(&frobenius, &[0, 1], &[1]))];
        let mut roots = Vec::new();
        while let Some(split) = pending.pop() {
            match split[..] {
                [_] => {}
                [constant, _] => roots.push(self.0.negate(constant)),
                _ => {
                    // About half of the shifted roots are squares.
                    let legendre = self.power_modulo(&[random.u32(..prime), 1], prime / 2, &split);
                    let part = self.gcd(&split, &self.subtract_product(&legendre, &[1], &[1]));
                    pending.extend([self.quotient(&split, &part), part]);
                }
            }
        }
        roots
    }

    pub fn power_modulo(&self, base: &[u32], exponent: u32, modulus: &[u32]) -> Vec<u32> {
        (0..=exponent.ilog2()).rev().fold(vec![1], |result, bit| {
            let square = self.multiply_modulo(&result, &result, modulus);
            if exponent >> bit & 1 == 1 {
                self.multiply_modulo(&square, base, modulus)
            } else {
                square
            }
        })
    }
}

/// Term by term, with one sum for each coefficient.
pub fn schoolbook_product<A: Arithmetic + ?Sized>(
    arithmetic: &A,
    f: &[A::Element],
    g: &[A::Element],
) -> Dense<A> {
    let length = (f.len() + g.len()).saturating_sub(1);
    (0..length).map(|k| arithmetic.dot(convolution(f, g, k))).collect()
}

/// The products that make up the coefficient of `x^k` in `f * g`.
fn convolution<E: Copy>(f: &[E], g: &[E], k: usize) -> impl Iterator<Item = (E, E)> {
    ((k + 1).saturating_sub(g.len())..f.len().min(k + 1)).map(move |i| (f[i], g[k - i]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn discriminants_and_resultants_are_products_of_differences() {
        let (field, mut random) = (Field::new(1_000_003), fastrand::Rng::with_seed(1));
        let ring = Univariate(&field);
        for degree in 1..9 {
            let (roots, g) =
                (field.random(degree, &mut random), field.random(9 - degree, &mut random));
            let f = ring.scale(&ring.vanishing(&roots), 7);
            let pairs = (0..degree).flat_map(|i| (0..i).map(move |j| (i, j)));
            let vandermonde = field.product(pairs.map(|(i, j)| field.subtract(roots[i], roots[j])));
            let expected =
                field.power(field.multiply(vandermonde, field.power(7, degree as u64 - 1)), 2);
            assert_eq!(ring.discriminant(&f), expected);
            let norm = field.product(roots.iter().map(|&root| ring.evaluate(&g, root)));
            assert_eq!(
                ring.resultant(&f, &g),
                field.multiply(norm, field.power(7, g.len() as u64 - 1))
            );
        }
    }

    #[test]
    fn roots_interpolation_and_inverses_round_trip() {
        let (field, mut random) = (Field::new(1_000_003), fastrand::Rng::with_seed(2));
        let ring = Univariate(&field);
        // x^2 + 1 has no root, as the prime is 3 modulo 4.
        let f = ring.multiply(&ring.vanishing(&[5, 5, 9, 0]), &[1, 0, 1]);
        let mut roots = ring.roots(&f, &mut random);
        roots.sort();
        assert_eq!(roots, [0, 5, 9]);
        assert_eq!(ring.squarefree(&f).len(), 6);
        let nodes = field.random(9, &mut random);
        let values: Vec<_> = nodes.iter().map(|&x| ring.evaluate(&f, x)).collect();
        assert_eq!(ring.interpolate(&ring.lagrange_basis(&nodes), &values), f);
        let inverse = ring.inverse_modulo(&[3, 1, 4], &f).unwrap();
        assert_eq!(ring.multiply_modulo(&inverse, &[3, 1, 4], &f), [1]);
        assert_eq!(ring.inverse_modulo(&[0, 1], &f), None);
    }
}
