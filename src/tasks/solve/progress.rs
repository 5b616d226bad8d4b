//! How the solver works, and what it tells meanwhile.

use crate::algebra::groebner::{Report, Settings};

/// May be called from several threads.
pub type Observer<'a> = &'a (dyn Fn(Event) + Sync);

/// What the modular runs for one system share.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// Only their devices count: each run has its own mode, seed and observer.
    pub settings: Settings<'a>,
    pub observer: Observer<'a>,
    /// Whether the multiplicity of each solution is wanted, beside their sum.
    pub tells_multiplicities: bool,
}

impl Default for Context<'_> {
    fn default() -> Self {
        Self { settings: Settings::default(), observer: &|_| {}, tells_multiplicities: false }
    }
}

/// Each is told when it has happened.
pub enum Event<'a> {
    /// A matrix of F4 is reduced.
    Round(&'a Report),
    /// A Groebner basis modulo a prime shows so many solutions, with multiplicities.
    Basis { weighted: usize },
    /// A linear form, found in so many tries, takes a different value at each distinct solution.
    Separated { tries: usize, distinct: usize },
    /// A second run is recorded.
    Recorded,
    /// So many images are computed.
    Primes(usize),
    /// The polynomial over the rationals is known, with coefficients of so many bits.
    Lifted { primes: usize, bits: u32 },
}
