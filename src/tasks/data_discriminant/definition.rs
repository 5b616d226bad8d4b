//! What defines each of the three walls, and what has been found of it so far.

use std::sync::Arc;

use super::escape::Escape;
use super::jacobian::{Jacobian, components};
use super::meeting::{Meeting, Simple};
use super::votes;
use crate::engine::interpolate::Target;
use crate::engine::learn::Learned;
use crate::engine::run::Run;
use crate::problem::equations::System;
use crate::tasks::criterion::{Criterion, Decided, decide};
use crate::{Problem, Result, Wall};

pub struct Definition {
    pub wall: Wall,
    source: Source,
    decided: Option<Decided>,
}

enum Source {
    /// A check needs the functions and no components, and a stored plan needs neither.
    Jacobian(Arc<Simple>, Option<Box<Meeting>>),
    Escape(Box<Escape>),
}

impl Definition {
    pub fn new(problem: &Problem, wall: Wall, run: &mut Run) -> Result<Self> {
        let system = run.stage("equations", |run| System::new(problem, &mut run.random))?;
        run.stage("shape", |run| {
            let random = &mut run.random;
            if wall.is_jacobian() {
                return Self::of_jacobian(system, None, random);
            }
            system.degree(random)?;
            let learned = Learned::new(&system, random)?;
            let escape = match wall {
                Wall::Zero => {
                    Escape::through_zero(&system, &learned, problem.signs_of_solutions(), random)?
                }
                _ => Escape::at_infinity(&system, &learned, random)?,
            };
            Ok(Self { wall, source: Source::Escape(Box::new(escape)), decided: None })
        })
    }

    pub fn of_jacobian(
        system: System,
        learned: Option<Learned>,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let source = Source::Jacobian(Simple::new(system, learned, random)?, None);
        Ok(Self { wall: Wall::Jacobian, source, decided: None })
    }

    pub fn criterion(&mut self, random: &mut fastrand::Rng) -> Result<&dyn Criterion> {
        Ok(match &mut self.source {
            Source::Escape(escape) => &**escape,
            Source::Jacobian(_, Some(meeting)) => &**meeting,
            Source::Jacobian(simple, meeting) => {
                &**meeting.insert(Box::new(Meeting::new(simple, false, random)?))
            }
        })
    }

    pub fn decided(&mut self, random: &mut fastrand::Rng) -> Result<&mut Decided> {
        let decided = match (self.decided.take(), &mut self.source) {
            (Some(decided), _) => decided,
            (None, Source::Escape(escape)) => decide(&**escape, random)?,
            (None, Source::Jacobian(simple, meeting)) => {
                let (found, decided) = components(simple, random)?;
                *meeting = Some(Box::new(found));
                decided
            }
        };
        Ok(self.decided.insert(decided))
    }

    /// `None` for the other walls.
    pub fn jacobian(&mut self, run: &mut Run) -> Result<Option<Jacobian>> {
        match &self.source {
            Source::Escape(_) => return Ok(None),
            Source::Jacobian(simple, _) if run.legacy.votes() && self.decided.is_none() => {
                return votes::jacobian(simple, &mut run.random).map(Some);
            }
            Source::Jacobian(..) => self.decided(&mut run.random)?,
        };
        let (Source::Jacobian(_, Some(meeting)), Some(decided)) = (&self.source, &mut self.decided)
        else {
            unreachable!("deciding has made both");
        };
        Jacobian::new(meeting, decided, run).map(Some)
    }

    /// The whole wall, given what [`Self::jacobian`] returned.
    pub fn on_lines<'a>(&'a self, jacobian: Option<&'a Jacobian>) -> &'a Target {
        match (&self.source, jacobian) {
            (Source::Escape(escape), _) => &escape.target,
            (_, jacobian) => &jacobian.expect("D_J has one").target,
        }
    }
}
