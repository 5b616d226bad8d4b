//! A component with many terms, as a target for the driver.

use rug::Rational;

use super::Divisor;
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::factor::lift_in_series;
use crate::engine::interpolate::{Reduction, Target};
use crate::engine::tape::record;
use crate::error::Cause;
use crate::{Error, Result};

/// A recorded product takes about 100 bytes.
const MAX_PRODUCTS: usize = 20_000_000;

impl Divisor {
    /// The product of an atom's components that are not known yet, on lines.
    pub fn unknown_with(&self, index: usize, random: &mut fastrand::Rng) -> Result<Target> {
        self.unknown_part(self.components[index].recipe, random)
    }

    pub(super) fn unknown_part(&self, recipe: usize, random: &mut fastrand::Rng) -> Result<Target> {
        let (own, recipe) = (recipe, &self.recipes[recipe]);
        let graph = self.functions.graph.selected(&recipe.functions);
        // Without the known components, the functions have lower degrees too.
        let known = self.components.iter().filter_map(|one| Some((one.polynomial.as_ref()?, one)));
        let is_cheap = |terms: usize| terms <= self.functions.tape.cost();
        let known: Vec<_> =
            known.filter(|(f, one)| one.recipe == own || is_cheap(f.terms().len())).collect();
        let reduced = record(graph.inputs(), random, |recorder, point| {
            let values = known.iter().map(|(f, _)| f.evaluate(recorder, point));
            let values: Vec<_> = values.collect::<Option<_>>()?;
            let divided = |(value, &function): (_, &usize)| {
                let powers =
                    values.iter().zip(&known).map(|(&x, (_, one))| (x, -one.orders[function]));
                recorder.power_product(&Vec::from_iter(powers.chain([(value, 1)])))
            };
            graph
                .evaluate(recorder, point)?
                .into_iter()
                .zip(&recipe.functions)
                .map(divided)
                .collect()
        });
        let reduction = Reduction::Atom { orders: recipe.orders.clone() };
        Target::new(reduced.ok_or(Cause::Pivot)?, reduction, random)
    }

    /// The polynomial f of one component. If other unknown components have the same orders, only a
    /// product f g can be sampled. On the divisor's line b + t v, f is known. Hensel lifting in s
    /// then parts f from g in the plane b + t v + s (x - b), and (s, t) = (1, 0) gives f(x) up to a
    /// constant. This is Kaltofen and Trager's black box, as a graph.
    pub fn target(&self, index: usize, random: &mut fastrand::Rng) -> Result<Target> {
        let (whole, component) = (self.unknown_with(index, random)?, &self.components[index]);
        let coefficients = component.piece.coefficients.as_ref();
        let Some(coefficients) = coefficients.filter(|_| whole.degree() > component.degree())
        else {
            return Ok(whole);
        };
        let lines = whole.degree() as usize + 1;
        if lines * whole.samples * (whole.tape.multiplications() + 4 * whole.samples) > MAX_PRODUCTS
        {
            return Err(Error::limit(format!(
                "a factor of degree {} has too many terms to be parted from others of degree {} in all",
                component.degree(),
                whole.degree() - component.degree()
            )));
        }
        let monic = whole.line_graph(&self.line.direction, random, |recorder, found| {
            Some(Univariate(recorder).monic(&found[0]))
        })?;
        let graph = record(monic.inputs(), random, |recorder, point| {
            let at_node = |s: usize| {
                let [s, rest] = [s as i64, 1 - s as i64].map(|c| recorder.integer(c));
                let moved = |(&x, &b): (_, &u32)| {
                    recorder.dot([(s, x), (rest, recorder.integer(b.into()))])
                };
                monic.evaluate(
                    recorder,
                    &Vec::from_iter(point.iter().zip(&self.line.base).map(moved)),
                )
            };
            let at_nodes: Vec<_> = (0..lines).map(at_node).collect::<Option<_>>()?;
            let leading = &coefficients[coefficients.len() - 1];
            let factor =
                coefficients.iter().map(|c| recorder.literal(&Rational::from((c, leading))));
            let series = lift_in_series(recorder, &at_nodes, &factor.collect::<Option<Vec<_>>>()?)?;
            let at_start = series.iter().filter_map(|term| Some((recorder.one(), *term.first()?)));
            Some(vec![recorder.dot(at_start)])
        });
        Target::new(graph.ok_or(Cause::Pivot)?, Reduction::None, random)
    }
}
