//! Learning: F4 runs at a random point, and its matrices become a program for all points.

mod matrices;
mod monic;

pub use monic::Monic;

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::groebner::{self, Order, Trace};
use crate::algebra::quotient::{self, Fiber, Quotient};
use crate::engine::tape::{Graph, Recorder, Value, record};
use crate::problem::equations::{Arrangement, System};
use crate::{Error, Result};

/// The search for a better order of the unknowns takes k rounds for k^2 times this many replays.
/// A round costs about as much as 10,000 replays, and gains less the later it comes.
const ROUND_REPLAYS: f64 = 25_000.0;
const MAX_ROUNDS: f64 = 60.0;

/// A job beyond this is only being sized.
const HOPELESS_REPLAYS: f64 = 1e12;

/// The course of F4 on a system at general parameters.
#[derive(Clone)]
pub struct Learned {
    parameters: usize,
    arrangement: Arrangement,
    trace: Trace,
}

impl Learned {
    /// The system must have finitely many solutions at general parameters, and at least one.
    pub fn new(system: &System, random: &mut fastrand::Rng) -> Result<Self> {
        Self::keeping(system, 0, random)
    }

    /// As [`Self::new`], in an order that suits the eliminant of one variable.
    pub fn keeping(system: &System, variable: usize, random: &mut fastrand::Rng) -> Result<Self> {
        Self::unconfirmed(system, Arrangement::keeping(system, variable), random)?.confirmed(random)
    }

    /// For an ideal of any dimension, with the unknowns as they are numbered.
    pub fn in_order(system: &System, order: Order, random: &mut fastrand::Rng) -> Result<Self> {
        let arrangement =
            Arrangement { order, ..Arrangement::new(system, (0..system.unknowns).collect()) };
        Self::unconfirmed(system, arrangement, random)?.confirmed(random)
    }

    /// Whether there are solutions, and few enough for linear algebra in the quotient.
    pub fn is_finite(&self) -> bool {
        let (size, field) = (self.arrangement.ranking.len(), Field::new(2));
        let leads = self
            .trace
            .basis
            .iter()
            .map(|&index| vec![(self.trace.supports[index][..size].to_vec(), 1)]);
        matches!(Fiber::new(&field, size, leads.collect()), Ok(Fiber::Finite(_)))
    }

    /// Records `program` on a minimal basis in the ranked unknowns, for general parameters.
    pub fn record_basis(
        &self,
        random: &mut fastrand::Rng,
        mut program: impl FnMut(&Recorder, Vec<quotient::Monic<Value>>) -> Option<Vec<Value>>,
    ) -> Option<Graph> {
        record(self.parameters, random, |recorder, parameters| {
            let size = self.arrangement.ranking.len();
            let terms = |(support, values): (&[u32], Vec<_>)| {
                support.chunks(size).map(<[_]>::to_vec).zip(values).collect()
            };
            program(
                recorder,
                matrices::replay(recorder, &self.arrangement, &self.trace, parameters)?
                    .into_iter()
                    .map(terms)
                    .collect(),
            )
        })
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
    /// of its tape repay the search: neighbouring orders are tried, and the better one is kept.
    /// `None` if there is no time for that.
    pub fn tuned(
        &self,
        system: &System,
        replays: f64,
        random: &mut fastrand::Rng,
        program: impl Fn(&Recorder, &mut Quotient<Recorder>, &[Value]) -> Option<Vec<Value>> + Sync,
    ) -> Result<Option<Graph>> {
        let rounds = (replays / ROUND_REPLAYS).sqrt().min(MAX_ROUNDS) as usize;
        let movable = self.arrangement.eliminated..system.unknowns;
        if rounds == 0 || replays > HOPELESS_REPLAYS || movable.len() < 2 {
            return Ok(None);
        }
        let attempt = |(ranking, mut random): (Vec<usize>, fastrand::Rng)| {
            let learned =
                Self::unconfirmed(system, Arrangement::new(system, ranking), &mut random)?;
            let graph = learned.record(&mut random, &program);
            Ok(Arc::new((graph.map_or(usize::MAX, |graph| graph.compile().cost()), learned)))
        };
        let mut best = attempt((self.arrangement.ranking.clone(), random.fork()))?;
        let mut tried = FxHashMap::default();
        for _ in 0..rounds {
            let neighbour = |_| {
                let mut ranking = best.1.arrangement.ranking.clone();
                let unknown = ranking.remove(random.usize(movable.clone()));
                ranking.insert(random.usize(movable.clone()), unknown);
                (ranking, random.fork())
            };
            // The number of neighbours is fixed, so that the choice depends on the seed alone.
            let neighbours: Vec<_> = (0..2).map(neighbour).collect();
            let known = |(ranking, random): (Vec<usize>, _)| match tried.get(&ranking) {
                Some(known) => Ok(Arc::clone(known)),
                None => attempt((ranking, random)),
            };
            for candidate in neighbours.into_par_iter().map(known).collect::<Result<Vec<_>>>()? {
                tried.insert(candidate.1.arrangement.ranking.clone(), candidate.clone());
                if candidate.0 <= best.0 {
                    best = candidate;
                }
            }
        }
        Ok(best.1.clone().confirmed(random)?.record(random, program))
    }

    /// The variable that comes last in the order, by which it is cheapest to multiply.
    pub fn kept_variable(&self) -> usize {
        *self.arrangement.ranking.last().expect("a system has a variable")
    }

    /// From one run, for a caller that checks its results in another way.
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
        for (name, _) in crate::problem::input::BUILT_IN {
            let system = System::new(&Problem::load(name).unwrap(), random).unwrap();
            let program = |_: &Recorder, quotient: &mut Quotient<Recorder>, _: &[Value]| {
                Some(quotient.eliminant(0))
            };
            let learned = Learned::new(&system, random).unwrap();
            let tuned = learned.tuned(&system, ROUND_REPLAYS, random, program).unwrap();
            for graph in [learned.record(random, program), tuned] {
                let tape = graph.unwrap().compile();
                let field = primes::random(29, random);
                let point = field.random(system.parameters, random);
                let expected = system.fiber(&field, &point).unwrap().finite().unwrap().eliminant(0);
                assert_eq!(tape.bind(field).unwrap().evaluate(&point), Some(expected), "{name}");
            }
        }
    }
}
