//! The scalar reference and the SIMD kernels, on rayon's threads.

use std::ops::Range;

use eliminant_kernels::InstructionSet;
use eliminant_kernels::montgomery::{BLOCK_LANES, Block};
use rayon::prelude::*;

use super::gpu::Adapter;
use super::points::Writer;
use super::{Advance, Points};
use crate::algebra::interrupt;
use crate::engine::tape::BoundTape;
use crate::{Backend, Error, Options, Result};

/// The multiplications in one task for the thread pool: about a millisecond.
const TASK_MULTIPLICATIONS: usize = 1 << 24;

#[derive(Clone, Copy, Debug)]
pub struct Cpu(pub InstructionSet);

impl Cpu {
    pub fn best() -> Self {
        Self(InstructionSet::best())
    }

    /// Checks the names of devices, but for whether an adapter exists, which takes a driver.
    pub fn choose(options: &Options) -> Result<Self> {
        let scalar = options.backend == Backend::Scalar;
        let mut chosen = scalar.then_some(InstructionSet::SCALAR);
        let available = InstructionSet::available();
        for name in &options.devices {
            let refuse = |cause: String| Err(Error::input(format!("--device {name}: {cause}")));
            match (available.iter().find(|set| set.name() == name), chosen) {
                (Some(&set), Some(other)) if set != other => {
                    return refuse(format!(
                        "{} is chosen too, and a job runs on one instruction set",
                        other.name()
                    ));
                }
                (Some(&set), _) => chosen = Some(set),
                (None, _) if !Adapter::is_name(name) => {
                    let names: Vec<_> = available.iter().map(|set| set.name()).collect();
                    return refuse(format!(
                        "no such device. This processor has {}; `eliminant devices` also lists the GPU adapters",
                        names.join(", ")
                    ));
                }
                (None, _) if scalar || options.backend == Backend::Simd => {
                    return refuse("an adapter needs --backend gpu or auto".into());
                }
                (None, _) => {}
            }
        }
        Ok(chosen.map_or(Self::best(), Self))
    }

    pub fn name(&self) -> String {
        match self.0 {
            InstructionSet::SCALAR => "scalar".into(),
            set => format!("simd ({})", set.name()),
        }
    }

    /// The tape's outputs at any points: `None` at a zero pivot.
    pub fn evaluate(&self, tape: &BoundTape, points: &[Vec<u32>]) -> Vec<Option<Vec<u32>>> {
        // Encoding the tape for the kernels takes about as long.
        match points.len() <= 2 {
            true => points.iter().map(|point| tape.evaluate(point)).collect(),
            false => self.evaluate_in_lanes(tape, points),
        }
    }

    /// The same, for a tape that is used again.
    pub fn evaluate_in_lanes(
        &self,
        tape: &BoundTape,
        points: &[Vec<u32>],
    ) -> Vec<Option<Vec<u32>>> {
        let width = tape.tape.outputs.len();
        let mut values = vec![0; points.len() * width];
        let points = Points::Listed { coordinates: &points.concat(), count: points.len() };
        let failures = self.run(tape, points, 0, &mut values, false, &|_| {});
        let mut results: Vec<_> = values.chunks(width).map(|row| Some(row.to_vec())).collect();
        failures.into_iter().for_each(|index| results[index] = None);
        results
    }

    /// As [`super::Engine::replay`], from point `first` on. An interrupt leaves values out, and the
    /// caller has to check for one.
    pub fn replay(
        &self,
        tape: &BoundTape,
        points: Points,
        first: usize,
        values: &mut [u32],
        advance: Advance,
    ) -> Vec<usize> {
        self.run(tape, points, first, values, true, advance)
    }

    fn run(
        &self,
        bound: &BoundTape,
        points: Points,
        first: usize,
        values: &mut [u32],
        may_stop: bool,
        advance: Advance,
    ) -> Vec<usize> {
        let (tape, width) = (bound.tape, bound.tape.outputs.len());
        let (program, count) = (bound.program(), values.len() / width);
        let task_points =
            (TASK_MULTIPLICATIONS / (tape.cost() + 100) + 1).next_multiple_of(BLOCK_LANES);
        let run_task = |(block, writer): &mut (Block, Writer),
                        (task, values): (usize, &mut [u32])| {
            if may_stop && interrupt::is_due() {
                return Vec::new();
            }
            let (mut index, mut failures) = (first + task * task_points, Vec::new());
            for rows in values.chunks_mut(block.lanes() * width) {
                let numbers = index..index + rows.len() / width;
                index = numbers.end;
                match self.0 {
                    InstructionSet::SCALAR => {
                        scalar_rows(bound, points, numbers, rows, &mut failures)
                    }
                    _ => self.vector_rows(block, writer, numbers, rows, &mut failures),
                }
            }
            advance(values.len() / width);
            failures
        };
        let lanes = count.min(task_points);
        let start = || (Block::new(program, lanes), Writer::new(self.0, points, tape.inputs));
        let tasks = values.par_chunks_mut(task_points * width).enumerate();
        tasks.map_init(start, run_task).flatten_iter().collect()
    }

    fn vector_rows(
        &self,
        block: &mut Block,
        writer: &mut Writer,
        numbers: Range<usize>,
        rows: &mut [u32],
        failures: &mut Vec<usize>,
    ) {
        for first in numbers.clone().step_by(BLOCK_LANES) {
            let inputs = writer.write(first..numbers.end.min(first + BLOCK_LANES));
            for (slot, values) in inputs.iter().enumerate() {
                block.set(slot, first - numbers.start, values);
            }
        }
        block.run(self.0, numbers.len());
        block.outputs(rows);
        failures.extend(
            block.failures().map(|lane| numbers.start + lane).filter(|i| numbers.contains(i)),
        );
    }
}

fn scalar_rows(
    bound: &BoundTape,
    points: Points,
    numbers: Range<usize>,
    rows: &mut [u32],
    failures: &mut Vec<usize>,
) {
    for (number, row) in numbers.zip(rows.chunks_exact_mut(bound.tape.outputs.len())) {
        match bound.evaluate(&points.point(number)) {
            Some(outputs) => row.copy_from_slice(&outputs),
            None => failures.push(number),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::arithmetic::Field;
    use crate::engine::tape::tests::random_graph;

    #[test]
    fn every_instruction_set_matches_the_reference_with_zero_pivots_among_the_lanes() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut failures = 0;
        for (seed, prime) in (0..20).zip([101, (1 << 29) - 3].into_iter().cycle()) {
            let tape = random_graph(3, seed).compile();
            let bound = tape.bind(Field::new(prime)).unwrap();
            let points: Vec<_> =
                (0..5 * BLOCK_LANES + 9).map(|_| bound.field.random(3, &mut random)).collect();
            let expected: Vec<_> = points.iter().map(|point| bound.evaluate(point)).collect();
            failures += expected.iter().filter(|outputs| outputs.is_none()).count();
            for set in InstructionSet::available() {
                assert_eq!(Cpu(set).evaluate(&bound, &points), expected, "{set:?}");
            }
        }
        assert!(failures > 0);
    }
}
