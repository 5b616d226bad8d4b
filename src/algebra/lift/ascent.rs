//! The one loop that adds primes until a result is confirmed.

use crate::Result;
use crate::algebra::interrupt;

/// So many unlucky primes in a row mean that no prime will do.
const MAX_UNLUCKY: usize = 100;

/// A misfit counts as this many unlucky primes: one may be chance, but three in a row are not.
const MISFIT_WEIGHT: usize = 40;

/// What became of one prime.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prime {
    Used,
    /// It divides something that matters.
    Unlucky,
    /// Its image has not the expected shape, though the prime is large.
    Misfit,
}

pub enum Attempt<T> {
    /// By something that took no part in the lift.
    Confirmed(T),
    /// The next attempt is worth while after so many more primes, at least one.
    Needs(usize),
    /// More primes will not change a lift that failed its check.
    Refuted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Refuted,
    /// One prime after another was of no use.
    Misfit,
    /// The primes that may be used are too few.
    Exhausted,
}

/// Numbers on their way from residues to the rationals.
pub trait Ascent {
    type Lifted;

    /// Takes in the images modulo the next `count` primes, or fewer if they run out.
    fn extend(&mut self, count: usize) -> Result<Vec<Prime>>;
    fn attempt(&mut self) -> Result<Attempt<Self::Lifted>>;

    fn until_confirmed(&mut self) -> Result<std::result::Result<Self::Lifted, Failure>> {
        let mut unlucky = 0;
        let mut attempt = self.attempt()?;
        loop {
            let count = match attempt {
                Attempt::Confirmed(lifted) => return Ok(Ok(lifted)),
                Attempt::Refuted => return Ok(Err(Failure::Refuted)),
                Attempt::Needs(count) => count,
            };
            interrupt::check()?;
            let primes = self.extend(count)?;
            if primes.is_empty() {
                return Ok(Err(Failure::Exhausted));
            }
            for prime in &primes {
                unlucky = match prime {
                    Prime::Used => 0,
                    Prime::Unlucky => unlucky + 1,
                    Prime::Misfit => unlucky + MISFIT_WEIGHT,
                };
                if unlucky > MAX_UNLUCKY {
                    return Ok(Err(Failure::Misfit));
                }
            }
            // A second attempt on the same primes would look like a lift that has settled.
            if primes.contains(&Prime::Used) {
                attempt = self.attempt()?;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Confirmed after four primes that are used.
    struct Scripted<'a>(&'a [Prime], usize);

    impl Ascent for Scripted<'_> {
        type Lifted = usize;

        fn extend(&mut self, count: usize) -> Result<Vec<Prime>> {
            let primes = self.0.split_off(..count.min(self.0.len())).unwrap();
            self.1 += primes.iter().filter(|&&prime| prime == Prime::Used).count();
            Ok(primes.to_vec())
        }

        fn attempt(&mut self) -> Result<Attempt<usize>> {
            Ok(if self.1 >= 4 { Attempt::Confirmed(self.1) } else { Attempt::Needs(3) })
        }
    }

    #[test]
    fn the_last_primes_count_and_misfits_in_a_row_end_it() {
        use Prime::*;
        let end = |primes: &[Prime]| Scripted(primes, 0).until_confirmed().unwrap();
        assert_eq!(end(&[Used, Misfit, Misfit, Used, Misfit, Used, Used]), Ok(4));
        assert_eq!(end(&[Used, Misfit, Misfit, Misfit, Used, Used, Used]), Err(Failure::Misfit));
        assert_eq!(end(&[Used, Unlucky, Unlucky, Unlucky, Used, Used]), Err(Failure::Exhausted));
    }
}
