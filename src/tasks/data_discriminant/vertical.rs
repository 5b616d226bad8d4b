//! Components of the solutions that exist only over a hypersurface of data.
//!
//! J vanishes on them, but the norm of J notices only those that meet the other solutions. Where
//! no pivot of F4 vanishes the solutions are finite, so the rest lie over zeros of pivots.

use rustc_hash::FxHashSet;

use super::degenerate::Degeneracy;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::line::Line;
use crate::algebra::polynomial::Polynomial;
use crate::engine::interpolate::{Poles, Reduction, Target, evaluator};
use crate::engine::learn::Learned;
use crate::engine::lines::{Restrictor, linear_factors, probe_field};
use crate::engine::tape::Graph;
use crate::error::Cause;
use crate::{Error, Result};

/// A line modulo a prime meets every hyperplane, and most often any other given hypersurface.
const LINES: usize = 2;

/// The hyperplanes over which the solutions are degenerate, and on which `known` does not vanish.
pub fn hyperplanes(
    degeneracy: &Degeneracy,
    learned: &Learned,
    known: &Target,
    random: &mut fastrand::Rng,
) -> Result<Vec<Polynomial>> {
    let pivots =
        learned.record(random, |recorder, _, _| Some(recorder.pivots())).ok_or(Cause::Pivot)?;
    if pivots.outputs() == 0 {
        return Ok(Vec::new());
    }
    let (tape, mut found) = (pivots.compile(), Vec::new());
    for _ in 0..LINES {
        let line = Line::random(probe_field(random), degeneracy.system.parameters, random);
        let (field, ring) = (&line.field, Univariate(&line.field));
        let fractions = Restrictor::functions_on(&line, evaluator(&tape, *field))?;
        let known = known.restrict_last(std::slice::from_ref(&line))?.remove(0);
        let mut seen = FxHashSet::default();
        for (index, fraction) in fractions.iter().enumerate() {
            for root in ring.roots(&fraction.numerator, random) {
                let point = line.point(root);
                let contains = |form: &Polynomial| form.evaluate(field, &point) == Some(0);
                let is_new = seen.insert(root)
                    && ring.evaluate(&known, root) != 0
                    && !found.iter().any(contains);
                if is_new && degeneracy.holds_at(field, &point, random)? {
                    found.push(hyperplane_through(&pivots.selected(&[index]), contains, random)?);
                }
            }
        }
    }
    Ok(found)
}

/// The linear factor of a pivot that `contains` the point at which the solutions are degenerate.
fn hyperplane_through(
    pivot: &Graph,
    contains: impl Fn(&Polynomial) -> bool,
    random: &mut fastrand::Rng,
) -> Result<Polynomial> {
    let zeros = Target::new(pivot.clone(), Reduction::Radical(Poles::Excluded), random)?;
    let factors = linear_factors(pivot.inputs(), random, |lines| zeros.restrict_last(lines))?;
    factors.into_iter().map(|(form, _)| form).find(contains).ok_or_else(|| {
        Error::failed(
            "over a curved hypersurface of parameters the equations have further solutions that \
             are not simple; its equation belongs to the data-discriminant, but cannot be found here",
        )
    })
}
