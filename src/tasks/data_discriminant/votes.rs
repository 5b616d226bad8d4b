//! How work directories of formats 1 to 3 planned D_J. Their units fit no other plan, so nothing here
//! may change, down to the order of the random draws.
//!
//! It judges components at random points, and can miss one. The result's check does not rely on it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::jacobian::{Corrections, Jacobian};
use super::meeting::{Norms, Simple};
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::line::Line;
use crate::algebra::polynomial::Polynomial;
use crate::engine::interpolate::{Poles, Reduction, Target, evaluator};
use crate::engine::lines::{Restrictor, linear_factors, probe_field};
use crate::error::Cause;
use crate::{Error, Result};

/// The lines on which guards are tried, the points of curved poles, and the lines for pivots.
const GUARD_LINES: usize = 6;
const WITNESSES: usize = 12;
const PIVOT_LINES: usize = 2;

pub fn jacobian(simple: &Arc<Simple>, random: &mut fastrand::Rng) -> Result<Jacobian> {
    let mut votes = Votes { simple, random };
    let unguarded = votes.jacobian(false)?;
    match simple.guards.is_empty() || votes.hold_on(&unguarded.target)? {
        true => Ok(unguarded),
        false => votes.jacobian(true),
    }
}

struct Votes<'a> {
    simple: &'a Arc<Simple>,
    random: &'a mut fastrand::Rng,
}

impl Votes<'_> {
    fn line(&mut self) -> Line {
        Line::random(probe_field(self.random), self.simple.system.parameters, self.random)
    }

    fn hold_at(&mut self, line: &Line, t: u32) -> Result<bool> {
        self.simple.is_degenerate(line, &[line.field.negate(t), 1], self.random)
    }

    fn linear_factors(&mut self, target: &Target) -> Result<Vec<(Polynomial, u32)>> {
        linear_factors(target.parameters(), self.random, |lines| target.restrict_last(lines))
    }

    fn jacobian(&mut self, marks_guards: bool) -> Result<Jacobian> {
        let norms = Norms::new(self.simple, marks_guards, self.random);
        let graph = self
            .simple
            .learned
            .record(self.random, |recorder, quotient, point| norms.at(recorder, quotient, point));
        let graph = graph.ok_or(Cause::Pivot)?;
        let at_infinity = Target::new(graph.selected(&[1]), Reduction::Denominator, self.random)?;
        let (hyperplanes, line) = (self.linear_factors(&at_infinity)?, self.line());
        let (ring, tape) = (Univariate(&line.field), graph.selected(&[0]).compile());
        let mut norm = Restrictor::functions_on(&line, evaluator(&tape, line.field))?.remove(0);
        let mut corrections = Corrections::default();
        for (hyperplane, pole_order) in &hyperplanes {
            let on_line = line.polynomial(hyperplane)?;
            let order = i64::from(ring.strip(&mut norm.numerator, &on_line))
                - i64::from(ring.strip(&mut norm.denominator, &on_line));
            let root = ring.roots(&on_line, self.random)[0];
            corrections.0[0]
                .push((hyperplane.clone(), i64::from(self.hold_at(&line, root)?) - order));
            corrections.0[1].push((hyperplane.clone(), (*pole_order).into()));
        }
        let curved = self.curved_poles(&at_infinity, &hyperplanes)?;
        let mut target = corrections.radical(&graph, curved, self.random)?;
        let vertical = self.vertical(&target)?;
        if !vertical.is_empty() {
            corrections.0[0].extend(vertical.into_iter().map(|form| (form, 1)));
            target = corrections.radical(&graph, curved, self.random)?;
        }
        Ok(Jacobian { norms, corrections, target })
    }

    fn hold_on(&mut self, target: &Target) -> Result<bool> {
        for _ in 0..GUARD_LINES {
            let line = self.line();
            let restricted = target.restrict_last(std::slice::from_ref(&line))?.remove(0);
            for root in Univariate(&line.field).roots(&restricted, self.random) {
                if !self.hold_at(&line, root)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn curved_poles(&mut self, poles: &Target, linear: &[(Polynomial, u32)]) -> Result<Poles> {
        let (mut verdicts, explained) =
            (Vec::new(), linear.iter().map(|(_, order)| order).sum::<u32>());
        while verdicts.len() < WITNESSES && poles.degree() > explained {
            let line = self.line();
            let (ring, mut rest) = (
                Univariate(&line.field),
                poles.restrict_last(std::slice::from_ref(&line))?.remove(0),
            );
            for (factor, _) in linear {
                ring.strip(&mut rest, &line.polynomial(factor)?);
            }
            for root in ring.roots(&ring.squarefree(&rest), self.random) {
                verdicts.push(self.hold_at(&line, root)?);
            }
        }
        match [true, false].map(|verdict| verdicts.contains(&verdict)) {
            [true, true] => Err(beyond_the_format()),
            [true, _] => Ok(Poles::Included),
            _ => Ok(Poles::Excluded),
        }
    }

    /// The hyperplanes among the zeros of pivots that belong, and on which `known` does not vanish.
    fn vertical(&mut self, known: &Target) -> Result<Vec<Polynomial>> {
        let pivots =
            self.simple.learned.record(self.random, |recorder, _, _| Some(recorder.pivots()));
        let pivots = pivots.ok_or(Cause::Pivot)?;
        let (tape, mut found) = (pivots.compile(), Vec::new());
        for _ in (0..PIVOT_LINES).filter(|_| pivots.outputs() > 0) {
            let line = self.line();
            let (field, ring) = (&line.field, Univariate(&line.field));
            let fractions = Restrictor::functions_on(&line, evaluator(&tape, *field))?;
            let known = known.restrict_last(std::slice::from_ref(&line))?.remove(0);
            let mut seen = FxHashSet::default();
            for (index, fraction) in fractions.iter().enumerate() {
                for root in ring.roots(&fraction.numerator, self.random) {
                    let contains =
                        |form: &Polynomial| form.evaluate(field, &line.point(root)) == Some(0);
                    let is_new = seen.insert(root)
                        && ring.evaluate(&known, root) != 0
                        && !found.iter().any(contains);
                    if is_new && self.hold_at(&line, root)? {
                        let zeros = Target::new(
                            pivots.selected(&[index]),
                            Reduction::Radical(Poles::Excluded),
                            self.random,
                        )?;
                        let mut forms =
                            self.linear_factors(&zeros)?.into_iter().map(|(form, _)| form);
                        found.push(forms.find(contains).ok_or_else(beyond_the_format)?);
                    }
                }
            }
        }
        Ok(found)
    }
}

fn beyond_the_format() -> Error {
    Error::input(
        "the release that began this work directory could not plan its job; use a new directory",
    )
}
