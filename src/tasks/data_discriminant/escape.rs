//! The two other walls: where a solution runs to infinity, and where it leaves the positive region.
//!
//! Each is the set of poles of one product over all solutions x. At infinity that is the product of
//! the c - l(x), for a general linear form l. Through zero it is the product of the
//! (c + s(x)) / s(x), for each s whose sign matters. The general constant c keeps a zero at one
//! solution from cancelling a pole at another.

use crate::Result;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::polynomial::Polynomial;
use crate::algebra::quotient::Quotient;
use crate::engine::factor::Functions;
use crate::engine::interpolate::{Poles, Reduction, Target};
use crate::engine::learn::Learned;
use crate::error::Cause;
use crate::problem::equations::{Origin, System};
use crate::tasks::criterion::{Criterion, Standing};

pub struct Escape {
    system: System,
    product: Product,
    functions: Functions,
    /// The wall on lines.
    pub target: Target,
}

struct Product {
    /// A general linear form in the unknowns that matter.
    form: Vec<i64>,
    constant: i64,
    /// The polynomials in the variables whose zeros are the wall. `None` for the wall at infinity.
    signs: Option<Vec<Polynomial>>,
}

impl Escape {
    /// D_infinity. Lagrange's multipliers count as coordinates, and the parameters of a model do not.
    pub fn at_infinity(
        system: &System,
        learned: &Learned,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let with_multipliers = matches!(system.origin, Origin::Invariants { .. } | Origin::Given);
        let unknowns = if with_multipliers { system.kept_unknowns() } else { system.variables };
        Self::new(system, learned, unknowns, None, random)
    }

    /// Where s(x) = 0 for a solution x and some s in `signs`. A solution at which s vanishes for
    /// all data adds no wall for that s.
    pub fn through_zero(
        system: &System,
        learned: &Learned,
        signs: Vec<Polynomial>,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        Self::new(system, learned, system.variables, Some(signs), random)
    }

    fn new(
        system: &System,
        learned: &Learned,
        unknowns: usize,
        signs: Option<Vec<Polynomial>>,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let mut general = || random.i64(1..1 << 30);
        let product = Product {
            form: (0..unknowns).map(|_| general()).collect(),
            constant: general(),
            signs,
        };
        let graph = learned.record(random, |recorder, quotient, _| product.at(recorder, quotient));
        let target =
            Target::new(graph.ok_or(Cause::Pivot)?, Reduction::Radical(Poles::Included), random)?;
        Ok(Self { system: system.clone(), product, functions: (&target).into(), target })
    }
}

impl Criterion for Escape {
    fn functions(&self) -> &Functions {
        &self.functions
    }

    fn plainly(&self, field: &Field, point: &[u32]) -> Result<Option<Vec<u32>>> {
        let quotient = self.system.fiber(field, point)?.finite();
        Ok(quotient.and_then(|mut quotient| self.product.at(field, &mut quotient)))
    }

    fn standing(&self, orders: &[i64]) -> Standing {
        if orders[1] < 0 { Standing::Inside } else { Standing::Outside }
    }
}

impl Product {
    /// 1, which has no zeros, and the product whose poles are the wall.
    fn at<A: Arithmetic>(
        &self,
        arithmetic: &A,
        quotient: &mut Quotient<A>,
    ) -> Option<Vec<A::Element>> {
        let (ring, constant) = (Univariate(arithmetic), arithmetic.integer(self.constant));
        let form: Vec<_> = self.form.iter().map(|&c| arithmetic.integer(c)).collect();
        let Some(signs) = &self.signs else {
            let values = ring.squarefree(&quotient.minimal_polynomial(&form));
            return Some(vec![arithmetic.one(), ring.evaluate(&values, constant)]);
        };
        // The product of the (constant + s) / s stays finite where a solution runs to infinity.
        let (points, mut powers) = (quotient.distinct_points(&form)?, Vec::new());
        for sign in signs {
            let (sign, all) = (points.element(sign, &[])?, &points.minimal_polynomial);
            let nonzero = ring.quotient(all, &ring.gcd(all, &sign));
            powers.push((ring.resultant(&nonzero, &ring.add(&sign, &[constant])), 1));
            powers.push((ring.resultant(&nonzero, &sign), -1));
        }
        Some(vec![arithmetic.one(), arithmetic.power_product(&powers)?])
    }
}
