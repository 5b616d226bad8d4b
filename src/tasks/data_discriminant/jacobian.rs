//! D_J as one polynomial to be sampled.
//!
//! Let Nm(J) be the product of the Jacobian determinant over all solutions. Up to a few components,
//! which are corrected, D_J is the radical of Nm(J). But Nm(J) is dear to sample. The discriminant
//! of the monic eliminant is cheap, and is D_J^m times powers of the factors of F4's own pivots. So
//! a power of D_J is sought as a product of powers of that discriminant and the pivots.

use std::sync::Arc;

use super::meeting::{Meeting, Norms, Simple};
use crate::Result;
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::line::Line;
use crate::algebra::polynomial::{Polynomial, monomials};
use crate::engine::factor::Component;
use crate::engine::interpolate::{Poles, Reduction, Target, Wanted, as_product, factor_candidates};
use crate::engine::learn::Monic;
use crate::engine::lines::probe_field;
use crate::engine::run::Run;
use crate::engine::tape::{Graph, record};
use crate::error::Cause;
use crate::problem::Kind;
use crate::tasks::criterion::{Criterion, Decided, Standing, decide};

/// About how often a tape is replayed for each term: several primes, or several samples on a line.
pub const REPLAYS_PER_TERM: f64 = 8.0;

pub struct Jacobian {
    pub norms: Norms,
    pub corrections: Corrections,
    /// D_J on lines.
    pub target: Target,
}

/// For each norm, the powers of polynomials that multiply it.
#[derive(Default)]
pub struct Corrections(pub [Vec<(Polynomial, i64)>; 2]);

impl Corrections {
    pub fn apply<A: Arithmetic>(
        &self,
        arithmetic: &A,
        norms: &[A::Element],
        point: &[A::Element],
    ) -> Option<Vec<A::Element>> {
        let corrected = |(&norm, factors): (_, &Vec<_>)| {
            Some(
                arithmetic
                    .multiply(norm, Polynomial::evaluate_product(factors, arithmetic, point)?),
            )
        };
        norms.iter().zip(&self.0).map(corrected).collect()
    }

    /// The zeros of the first corrected norm, with or without the poles of the second.
    pub fn radical(
        &self,
        norms: &Graph,
        poles: Poles,
        random: &mut fastrand::Rng,
    ) -> Result<Target> {
        let graph = record(norms.inputs(), random, |recorder, point| {
            self.apply(recorder, &norms.evaluate(recorder, point)?, point)
        });
        Target::new(graph.ok_or(Cause::Pivot)?, Reduction::Radical(poles), random)
    }
}

/// The components of D_J, among those of the norms and the pivots.
pub fn components(simple: &Arc<Simple>, random: &mut fastrand::Rng) -> Result<(Meeting, Decided)> {
    let meeting = Meeting::new(simple, false, random)?;
    let decided = decide(&meeting, random)?;
    // A curved zero of the norm that only a guard excludes may be far too large to write down.
    let is_artifact = |(index, component): (usize, &Component)| {
        let is_likely = meeting.standing(&component.orders) == Standing::Likely;
        is_likely && component.degree() > 1 && !decided.members.contains(&index)
    };
    if !decided.divisor.components.iter().enumerate().any(is_artifact) {
        return Ok((meeting, decided));
    }
    let meeting = Meeting::new(simple, true, random)?;
    decide(&meeting, random).map(|decided| (meeting, decided))
}

impl Jacobian {
    /// The poles of the second norm follow the largest of them. Every component for which the radical
    /// is then wrong gets a correction, and so does each linear pole, which lowers the degrees.
    pub fn new(
        meeting: &Meeting,
        Decided { divisor, members }: &mut Decided,
        run: &mut Run,
    ) -> Result<Self> {
        let components = &divisor.components;
        let is_pole = |index: usize| components[index].orders[1] < 0;
        let largest =
            (0..components.len()).rfind(|&index| is_pole(index) && components[index].degree() > 1);
        let has_poles = meeting.norms.simple.system.square.is_some()
            && largest.is_some_and(|index| members.contains(&index));
        let needs_correction = |&index: &usize| match is_pole(index) {
            true => components[index].degree() == 1 || members.contains(&index) != has_poles,
            false => members.contains(&index) != (components[index].orders[0] > 0),
        };
        let corrected = Vec::from_iter((0..components.len()).filter(needs_correction));
        let mut corrections = Corrections::default();
        for (polynomial, index) in divisor.polynomials(&corrected, run)?.into_iter().zip(corrected)
        {
            let orders = &divisor.components[index].orders;
            corrections.0[0]
                .push((polynomial.clone(), i64::from(members.contains(&index)) - orders[0]));
            corrections.0[1].push((polynomial, -orders[1]));
        }
        let poles = if has_poles { Poles::Included } else { Poles::Excluded };
        let target = corrections.radical(
            &meeting.functions().graph.selected(&[0, 1]),
            poles,
            &mut run.random,
        )?;
        Ok(Self { norms: meeting.norms.clone(), corrections, target })
    }

    /// The hypersurfaces that are known, mostly hyperplanes on which a solution runs to infinity.
    pub fn known_factors(&self) -> Vec<&Polynomial> {
        self.corrections.0[0].iter().map(|(factor, _)| factor).collect()
    }

    /// Three ways to sample D_J, from the cheapest to the one that always works.
    pub fn cheapest_target(&self, run: &mut Run) -> Result<Target> {
        let line =
            Line::random(probe_field(&mut run.random), self.target.parameters(), &mut run.random);
        let product = self.as_product(&self.on_line(&line, run)?, &self.known_factors(), run)?;
        Ok(product.unwrap_or_else(|| self.target.clone()))
    }

    /// D_J or one of its factors, as a product of powers of known polynomials and of cheap functions.
    pub fn as_product(
        &self,
        wanted: &Wanted,
        known: &[&Polynomial],
        run: &mut Run,
    ) -> Result<Option<Target>> {
        let Simple { system, learned, form, .. } = &*self.norms.simple;
        let axes = system.parameters - usize::from(wanted.homogeneous);
        let replays = REPLAYS_PER_TERM * monomials(axes, wanted.squarefree.len() as u32 - 1);
        let monic = Monic::of_form(system, learned.clone(), form, &mut run.random)?;
        for graph in monic.cheapest_first(replays, &mut run.random)? {
            if let Some(target) =
                as_product(&factor_candidates(known, &graph, &mut run.random)?, wanted, run)?
            {
                return Ok(Some(target));
            }
        }
        // The other factors of the two norms are those at infinity alone.
        as_product(&self.tuned_norms(replays, &mut run.random)?, wanted, run)
    }

    /// A graph for the two corrected norms, tuned for so many replays.
    fn tuned_norms(&self, replays: f64, random: &mut fastrand::Rng) -> Result<Graph> {
        let Simple { system, learned, .. } = &*self.norms.simple;
        let tuned = learned.tuned(system, replays, random, |recorder, quotient, point| {
            Some(
                self.corrections.apply(
                    recorder,
                    &self.norms.at(recorder, quotient, point)?,
                    point,
                )?[..1]
                    .to_vec(),
            )
        })?;
        let graph = record(system.parameters, random, |recorder, point| {
            let first = tuned.as_ref().unwrap_or(&self.target.graph).evaluate(recorder, point)?[0];
            Some(vec![first, self.target.graph.evaluate(recorder, point)?[1]])
        });
        graph.ok_or_else(|| Cause::Pivot.into())
    }

    /// D_J on a general line, and its factors with the multiplicities that they have in the norm of J.
    fn on_line<'a>(&self, line: &'a Line, run: &Run) -> Result<Wanted<'a>> {
        let (ring, norms) = (Univariate(&line.field), self.target.functions_on(line)?);
        let norm_of_j = norms[0].numerator.clone();
        let squarefree = self.target.reduction.apply(&line.field, norms).remove(0);
        let powers = ring.with_multiplicities_in(&squarefree, &norm_of_j);
        run.report(format_args!(
            "D_J has degree {}, and degree {} in the norm of J",
            squarefree.len() - 1,
            powers.len() - 1
        ));
        // A factor at infinity may belong to D_J without dividing the norm.
        let has_every_factor = ring.squarefree(&powers).len() == squarefree.len();
        let with_powers = (has_every_factor && powers.len() > squarefree.len()).then_some(powers);
        Ok(Wanted {
            line,
            squarefree,
            with_powers,
            homogeneous: self.norms.simple.system.kind == Kind::Model,
        })
    }
}
