//! Straight-line programs: recorded once, independent of the prime, replayed at many points.
//!
//! A [`Recorder`] turns any algorithm over [`Arithmetic`] into a [`Graph`], and a graph compiles
//! to a [`Tape`] of instructions on reused slots.

mod compile;
mod gradient;
mod graph;
mod pressure;
mod recorder;
mod registers;

pub use eliminant_kernels::montgomery::{Dot, Instruction, PRIME_BITS};
pub use graph::{Graph, Value};
pub use recorder::{Recorder, record};

use std::sync::OnceLock;

use eliminant_kernels::montgomery::Program;

use crate::algebra::arithmetic::{Arithmetic, Field};

/// Rational functions of the inputs, as instructions for a backend.
#[derive(Clone, Debug)]
pub struct Tape {
    /// The inputs stand in the first slots.
    pub inputs: usize,
    pub slots: usize,
    pub instructions: Vec<Instruction>,
    /// Distinct slots that hold the results at the end.
    pub outputs: Vec<u32>,
    /// Computes all that does not depend on the inputs, once for each prime.
    prelude: Graph,
}

/// A tape with its constants modulo one prime of at most [`PRIME_BITS`] bits.
#[derive(Clone, Debug)]
pub struct BoundTape<'a> {
    pub tape: &'a Tape,
    pub field: Field,
    pub constants: Vec<u32>,
    program: OnceLock<Program>,
    /// By which devices know it, from one batch to the next.
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    pub device_key: OnceLock<u128>,
}

impl Tape {
    /// `None` for a prime that divides a denominator or a constant pivot.
    pub fn bind(&self, field: Field) -> Option<BoundTape<'_>> {
        // Some constants arise by cancellation, so they need a point, and any good one will do.
        let mut random = fastrand::Rng::with_seed(field.prime().into());
        let attempt =
            |_| self.prelude.evaluate(&field, &field.random(self.prelude.inputs, &mut random));
        (0..16).find_map(attempt).map(|constants| self.with_constants(field, constants))
    }

    /// For constants that are known from an earlier binding.
    pub fn with_constants(&self, field: Field, constants: Vec<u32>) -> BoundTape<'_> {
        BoundTape {
            tape: self,
            field,
            constants,
            program: OnceLock::new(),
            device_key: OnceLock::new(),
        }
    }

    /// As [`Graph::of_inputs`]: a few first instructions put all inputs in their former slots.
    pub fn of_inputs(&self, kept: &[usize]) -> Self {
        let (mut prelude, one) = (self.prelude.clone(), self.prelude.outputs() as u32);
        prelude.outputs.push(Value::ONE);
        let moves = (0..self.inputs).rev().filter_map(|slot| {
            let dot = Dot { destination: slot as u32, ..Dot::default() };
            Some(Instruction::Dot(match kept.binary_search(&slot) {
                Ok(input) if input == slot => return None,
                Ok(input) => Dot { scaled: vec![[one, input as u32]], ..dot },
                Err(_) => Dot { offset: Some(one), ..dot },
            }))
        });
        let instructions = moves.chain(self.instructions.iter().cloned()).collect();
        Self { inputs: kept.len(), instructions, prelude, outputs: self.outputs.clone(), ..*self }
    }

    /// Modular multiplications for one point, with three for each shared inversion.
    pub fn multiplications(&self) -> usize {
        let count = |instruction: &Instruction| match instruction {
            Instruction::Dot(dot) => dot.terms(),
            Instruction::Invert(pairs) => 3 * pairs.len(),
        };
        self.instructions.iter().map(count).sum()
    }

    /// The time for one point, in units of one product of a long sum.
    pub fn cost(&self) -> usize {
        let overhead = |instruction: &Instruction| match instruction {
            Instruction::Dot(_) => 2,
            Instruction::Invert(pairs) => 10 + 4 * pairs.len(),
        };
        self.multiplications() + self.instructions.iter().map(overhead).sum::<usize>()
    }
}

impl BoundTape<'_> {
    /// For the processor's kernels. It is encoded once, as a tape may be replayed in many batches.
    pub fn program(&self) -> &Program {
        let Tape { inputs, slots, instructions, outputs, .. } = self.tape;
        self.program.get_or_init(|| {
            Program::new(
                self.field.prime(),
                *slots,
                *inputs,
                instructions,
                &self.constants,
                outputs,
            )
        })
    }

    /// The scalar reference, which every other backend must match. `None` at a zero pivot.
    pub fn evaluate(&self, point: &[u32]) -> Option<Vec<u32>> {
        let field = &self.field;
        let mut slots = point.to_vec();
        slots.resize(self.tape.slots, 0);
        for instruction in &self.tape.instructions {
            let slot = |index: u32| slots[index as usize];
            match instruction {
                Instruction::Dot(dot) => {
                    let constant = |index: u32| self.constants[index as usize];
                    let added = dot.added.iter().map(|&[a, b]| (slot(a), slot(b)));
                    let subtracted =
                        dot.subtracted.iter().map(|&[a, b]| (field.negate(slot(a)), slot(b)));
                    let scaled = dot.scaled.iter().map(|&[c, a]| (constant(c), slot(a)));
                    let sum = field.dot(added.chain(subtracted).chain(scaled));
                    slots[dot.destination as usize] =
                        field.add(sum, dot.offset.map_or(0, constant));
                }
                Instruction::Invert(pairs) => {
                    let invert = |&[_, source]: &[u32; 2]| {
                        (slot(source) != 0).then(|| field.inverse(slot(source)))
                    };
                    let inverses: Vec<u32> = pairs.iter().map(invert).collect::<Option<_>>()?;
                    for (&[destination, _], inverse) in pairs.iter().zip(inverses) {
                        slots[destination as usize] = inverse;
                    }
                }
            }
        }
        Some(self.tape.outputs.iter().map(|&slot| slots[slot as usize]).collect())
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::algebra::arithmetic::primes;

    /// Random arithmetic with long sums, repeats, constants, cancellations and inverses.
    fn scramble<A: Arithmetic>(
        arithmetic: &A,
        inputs: &[A::Element],
        seed: u64,
    ) -> Vec<A::Element> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut values = [inputs, &[0, 1, -1, 7].map(|n| arithmetic.integer(n))].concat();
        for _ in 0..60 {
            let (kind, length) = (random.u8(..8), [1, 2, 5, 130][random.usize(..4)]);
            let mut pick = || values[random.usize(..values.len())];
            let (a, b) = (pick(), pick());
            let value = match kind {
                0 if !arithmetic.is_zero(a) => arithmetic.inverse(a),
                1 => arithmetic.subtract(arithmetic.add(a, b), a),
                2 => arithmetic.negate(a),
                3 => arithmetic.add(a, b),
                _ => arithmetic.dot((0..length).map(|_| (pick(), pick()))),
            };
            values.push(value);
        }
        (0..12).map(|_| values[random.usize(..values.len())]).collect()
    }

    pub fn random_graph(inputs: usize, seed: u64) -> Graph {
        let program =
            |recorder: &Recorder, inputs: &[Value]| Some(scramble(recorder, inputs, seed));
        record(inputs, &mut fastrand::Rng::with_seed(seed), program).unwrap()
    }

    #[test]
    fn graphs_and_tapes_compute_what_was_recorded() {
        let mut random = fastrand::Rng::with_seed(1);
        for seed in 0..60 {
            let (field, graph) = (primes::random(PRIME_BITS, &mut random), random_graph(3, seed));
            let point = field.random(3, &mut random);
            let expected = Some(scramble(&field, &point, seed));
            assert_eq!(graph.evaluate(&field, &point), expected);
            for tape in [graph.compile(), graph.compile().for_registers()] {
                assert_eq!(tape.bind(field).unwrap().evaluate(&point), expected);
            }
        }
    }

    #[test]
    fn the_inputs_that_are_not_kept_are_one() {
        let field = Field::new(1_000_003);
        for seed in 0..20 {
            let (graph, kept) = (random_graph(4, seed), [1, 3]);
            let (part, expected) =
                (graph.of_inputs(&kept), graph.evaluate(&field, &[1, 357, 1, 91_827]));
            assert_eq!(part.evaluate(&field, &[357, 91_827]), expected);
            let tape = graph.compile().of_inputs(&kept);
            for tape in [part.compile(), tape.for_registers(), tape] {
                assert_eq!(tape.bind(field).unwrap().evaluate(&[357, 91_827]), expected);
            }
        }
    }

    #[test]
    fn a_prime_that_divides_a_constant_pivot_is_refused() {
        let program =
            |r: &Recorder, x: &[Value]| Some(vec![r.multiply(x[0], r.inverse(r.integer(35)))]);
        let tape = record(1, &mut fastrand::Rng::with_seed(1), program).unwrap().compile();
        assert!(tape.bind(Field::new(7)).is_none());
        assert_eq!(tape.bind(Field::new(11)).unwrap().evaluate(&[4]), Some(vec![2]));
    }
}
