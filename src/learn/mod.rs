//! Learning: F4 runs at a random point, and its matrices become a program for all points.

mod matrices;

use crate::arithmetic::primes;
use crate::equations::{Arrangement, System};
use crate::groebner::{self, Trace};
use crate::quotient::Quotient;
use crate::tape::{Graph, Recorder, Value, record};
use crate::{Error, Result};

/// The search for a better order of the unknowns stops after this many tries.
const MAX_TRIES: usize = 200;

/// Trying one order takes about as long as this many replays of its tape.
const TRY_COST: u64 = 8_000;

/// The course of F4 on a system at general parameters.
pub struct Learned {
    parameters: usize,
    arrangement: Arrangement,
    trace: Trace,
}

impl Learned {
    /// The system must have finitely many solutions at general parameters, and at least one.
    pub fn new(system: &System, random: &mut fastrand::Rng) -> Result<Self> {
        Self::unconfirmed(system, Arrangement::standard(system), random)?.confirmed(random)
    }

    /// Records `program` on the quotient ring and the parameters, for general parameters.
    pub fn record(
        &self,
        random: &mut fastrand::Rng,
        program: impl Fn(&Recorder, &mut Quotient<Recorder>, &[Value]) -> Option<Vec<Value>>,
    ) -> Option<Graph> {
        record(self.parameters, random, |recorder, parameters| {
            let basis = matrices::replay(recorder, &self.arrangement, &self.trace, parameters)?;
            let size = self.arrangement.ranking.len();
            let polynomials = basis
                .iter()
                .map(|(support, values)| support.chunks(size).zip(values.iter().copied()));
            program(
                recorder,
                &mut self.arrangement.fiber_of(recorder, polynomials).ok()?.finite()?,
                parameters,
            )
        })
    }

    /// Looks for an order of the unknowns that makes `program` cheaper, for as long as `replays`
    /// of its tape repay the search. Neighbouring orders are tried, and the better one kept.
    pub fn tuned(
        self,
        system: &System,
        replays: u64,
        random: &mut fastrand::Rng,
        program: impl Fn(&Recorder, &mut Quotient<Recorder>, &[Value]) -> Option<Vec<Value>>,
    ) -> Result<Self> {
        let tries = ((replays / (8 * TRY_COST)) as usize).min(MAX_TRIES);
        let movable = self.arrangement.eliminated..system.unknowns;
        if tries == 0 || movable.len() < 2 {
            return Ok(self);
        }
        let cost = |learned: &Self, random: &mut _| {
            learned.record(random, &program).map_or(usize::MAX, |graph| graph.compile().cost())
        };
        let mut best = (cost(&self, random), self);
        for _ in 0..tries {
            let mut ranking = best.1.arrangement.ranking.clone();
            let unknown = ranking.remove(random.usize(movable.clone()));
            ranking.insert(random.usize(movable.clone()), unknown);
            let candidate = Self::unconfirmed(system, Arrangement::new(system, ranking), random)?;
            let candidate = (cost(&candidate, random), candidate);
            if candidate.0 <= best.0 {
                best = candidate;
            }
        }
        best.1.confirmed(random)
    }

    fn unconfirmed(
        system: &System,
        arrangement: Arrangement,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let trace = trace(&arrangement, system.parameters, random)?;
        Ok(Self { parameters: system.parameters, arrangement, trace })
    }

    /// Runs again, at other points and primes, until two runs in a row have the same pattern.
    fn confirmed(mut self, random: &mut fastrand::Rng) -> Result<Self> {
        for _ in 0..8 {
            let previous = std::mem::replace(
                &mut self.trace,
                trace(&self.arrangement, self.parameters, random)?,
            );
            if previous.supports == self.trace.supports {
                return Ok(self);
            }
        }
        Err(Error::failed(
            "F4 takes another course at every random point, so it cannot be recorded",
        ))
    }
}

fn trace(
    arrangement: &Arrangement,
    parameters: usize,
    random: &mut fastrand::Rng,
) -> Result<Trace> {
    let field = primes::random(31, random);
    groebner::trace(
        &arrangement.ring(field),
        &arrangement.generators(&field, &field.random(parameters, random)),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Problem;

    #[test]
    fn tapes_agree_with_plain_runs() {
        let random = &mut fastrand::Rng::with_seed(1);
        for (name, _) in crate::input::BUILT_IN {
            let system = System::new(&Problem::load(name).unwrap(), random).unwrap();
            let program = |_: &Recorder, quotient: &mut Quotient<Recorder>, _: &[Value]| {
                Some(quotient.eliminant(0))
            };
            let mut learned = Learned::new(&system, random).unwrap();
            for replays in [0, 64_000 * 10, 64_000 * 40] {
                learned = learned.tuned(&system, replays, random, program).unwrap();
                let tape = learned.record(random, program).unwrap().compile();
                let field = primes::random(29, random);
                let point = field.random(system.parameters, random);
                let expected = system.fiber(&field, &point).unwrap().finite().unwrap().eliminant(0);
                assert_eq!(tape.bind(field).unwrap().evaluate(&point), Some(expected), "{name}");
                let inv: Vec<_> = tape
                    .instructions
                    .iter()
                    .filter_map(|i| {
                        if let crate::tape::Instruction::Invert(p) = i {
                            Some(p.len())
                        } else {
                            None
                        }
                    })
                    .collect();
                println!(
                    "{name} mult {} cost {} instr {} slots {} inv {}/{} {:?}",
                    tape.multiplications(),
                    tape.cost(),
                    tape.instructions.len(),
                    tape.slots,
                    inv.len(),
                    inv.iter().sum::<usize>(),
                    learned.arrangement.ranking
                );
            }
        }
    }
}
