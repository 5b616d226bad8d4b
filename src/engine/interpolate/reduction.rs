//! From rational functions on a line to the wanted polynomials there, up to a common constant.
//!
//! A general line keeps the degree and the multiplicity of every factor. So denominators, common
//! factors and squarefree parts can be taken there, in one variable.

use serde::{Deserialize, Serialize};

use crate::algebra::arithmetic::{Arithmetic, univariate::Univariate};
use crate::engine::lines::Fraction;

type Dense<A> = Vec<<A as Arithmetic>::Element>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reduction {
    /// The functions are those polynomials, constant included, so single points can be sampled.
    None,
    /// The functions times their common denominator.
    ClearDenominators,
    /// The denominator of the one function.
    Denominator,
    /// The zeros of the first function, each once. A second function only marks places by its
    /// poles, and any further functions must vanish too.
    Radical(Poles),
    /// Each once, the places at which function `i` has the order `orders[i]`: positive at a zero and
    /// negative at a pole. The first order is not 0.
    Atom { orders: Vec<i64> },
}

/// What a radical does with the poles of the second function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Poles {
    Excluded,
    Included,
}

impl Reduction {
    /// Whether it is defined: a function that vanishes all along a line has no zeros to take.
    pub fn applies_to<E>(&self, functions: &[Fraction<E>]) -> bool {
        !matches!(self, Self::Radical(_) | Self::Atom { .. })
            || functions.iter().all(|f| !f.numerator.is_empty())
    }

    pub fn apply<A: Arithmetic>(
        &self,
        arithmetic: &A,
        mut functions: Vec<Fraction<A::Element>>,
    ) -> Vec<Dense<A>> {
        let ring = &Univariate(arithmetic);
        match self {
            Self::None => functions.into_iter().map(|function| function.numerator).collect(),
            Self::ClearDenominators => clear_denominators(ring, &functions),
            Self::Denominator => vec![functions.remove(0).denominator],
            Self::Radical(poles) => vec![radical(ring, &functions, *poles)],
            Self::Atom { orders } => vec![atom(ring, &functions, orders)],
        }
    }
}

fn clear_denominators<A: Arithmetic>(
    ring: &Univariate<A>,
    functions: &[Fraction<A::Element>],
) -> Vec<Dense<A>> {
    let mut common = vec![ring.0.one()];
    for Fraction { denominator, .. } in functions {
        common = ring.multiply(&common, &coprime_part(ring, denominator, &common));
    }
    let cleared =
        |f: &Fraction<_>| ring.multiply(&f.numerator, &ring.quotient(&common, &f.denominator));
    functions.iter().map(cleared).collect()
}

fn radical<A: Arithmetic>(
    ring: &Univariate<A>,
    functions: &[Fraction<A::Element>],
    poles: Poles,
) -> Dense<A> {
    let common = |zeros: Vec<_>, f: &Fraction<_>| ring.gcd(&zeros, &f.numerator);
    let zeros = functions.iter().skip(2).fold(functions[0].numerator.clone(), common);
    let zeros = ring.squarefree(&zeros);
    let marked = functions.get(1).map_or(vec![ring.0.one()], |f| ring.squarefree(&f.denominator));
    let unmarked = coprime_part(ring, &zeros, &marked);
    match poles {
        Poles::Excluded => unmarked,
        Poles::Included => ring.multiply(&unmarked, &marked),
    }
}

fn atom<A: Arithmetic>(
    ring: &Univariate<A>,
    functions: &[Fraction<A::Element>],
    orders: &[i64],
) -> Dense<A> {
    let of_order = |f: &Fraction<_>, order: i64| {
        let mut classes = ring
            .multiplicity_classes(if order > 0 { &f.numerator } else { &f.denominator })
            .into_iter();
        classes.nth(order.unsigned_abs() as usize - 1).unwrap_or(vec![ring.0.one()])
    };
    let mut atom = of_order(&functions[0], orders[0]);
    for (f, &order) in functions.iter().zip(orders).skip(1) {
        atom = match order {
            0 => coprime_part(ring, &atom, &ring.multiply(&f.numerator, &f.denominator)),
            _ => ring.gcd(&atom, &of_order(f, order)),
        };
    }
    atom
}

/// `f / gcd(f, g)`.
fn coprime_part<A: Arithmetic>(
    ring: &Univariate<A>,
    f: &[A::Element],
    g: &[A::Element],
) -> Dense<A> {
    ring.quotient(f, &ring.gcd(f, g))
}
