//! Models that need smaller equations than their size suggests, or none.

mod decomposable;
mod jordan;
mod lumping;

pub use decomposable::Decomposable;
pub use jordan::Jordan;
pub use lumping::Lumping;

use crate::Problem;

pub enum Shortcut {
    Decomposable(Decomposable),
    Jordan(Jordan),
    Lumping(Box<Lumping>),
}

impl Shortcut {
    pub fn of(problem: &Problem, random: &mut fastrand::Rng) -> Option<Self> {
        problem.check_size().ok()?;
        (Decomposable::of(problem).map(Self::Decomposable))
            .or_else(|| Jordan::of(problem, random).map(Self::Jordan))
            .or_else(|| Lumping::of(problem).map(Box::new).map(Self::Lumping))
    }
}
