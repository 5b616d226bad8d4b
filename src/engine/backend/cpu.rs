//! The scalar reference and the SIMD kernels, on rayon's threads.

use eliminant_kernels::InstructionSet;
use eliminant_kernels::montgomery::{BLOCK_LANES, Block};
use rayon::prelude::*;

use super::gpu::Adapter;
use crate::algebra::arithmetic::Field;
use crate::algebra::interrupt;
use crate::engine::grid::{Grid, newton};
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

    /// See [`super::Engine::replay`].
    pub fn replay(
        &self,
        tape: &BoundTape,
        grid: Grid,
        first: usize,
        values: &mut [u32],
        advance: &(dyn Fn(usize) + Sync),
    ) -> Vec<usize> {
        let points_from = |start| {
            let mut cursor = grid.set.cursor(first + start);
            move |point: &mut [u32]| {
                point
                    .iter_mut()
                    .zip(grid.coordinates(cursor.exponents()))
                    .for_each(|(x, node)| *x = node);
                cursor.advance();
            }
        };
        self.run(tape, values, points_from, true, advance)
            .into_iter()
            .map(|index| first + index)
            .collect()
    }

    /// See [`super::Engine::replay_at`].
    pub fn replay_at(
        &self,
        tape: &BoundTape,
        points: &[u32],
        values: &mut [u32],
        advance: &(dyn Fn(usize) + Sync),
    ) -> Vec<usize> {
        let points_from = |start: usize| {
            let mut rest = points[start * tape.tape.inputs..].chunks_exact(tape.tape.inputs);
            move |point: &mut [u32]| {
                point.copy_from_slice(rest.next().expect("one point for each row of values"))
            }
        };
        self.run(tape, values, points_from, true, advance)
    }

    /// The tape's outputs at any points: `None` at a zero pivot.
    pub fn evaluate(&self, tape: &BoundTape, points: &[Vec<u32>]) -> Vec<Option<Vec<u32>>> {
        // The kernels take about as long for their smallest batch.
        if points.len() <= 2 {
            return points.iter().map(|point| tape.evaluate(point)).collect();
        }
        let width = tape.tape.outputs.len();
        let mut values = vec![0; points.len() * width];
        let points_from = |start: usize| {
            let mut rest = points[start..].iter();
            move |point: &mut [u32]| {
                point.copy_from_slice(rest.next().expect("one point for each row of values"))
            }
        };
        let failures = self.run(tape, &mut values, points_from, false, &|_| {});
        let mut results: Vec<_> = values.chunks(width).map(|row| Some(row.to_vec())).collect();
        failures.into_iter().for_each(|index| results[index] = None);
        results
    }

    /// See [`super::Engine::interpolate`].
    pub fn interpolate(&self, field: &Field, grid: Grid, width: usize, values: &mut [u32]) {
        newton::interpolate(self.0, field, grid, width, values);
    }

    /// `points_from(i)` writes the points from number `i` on, one for each call. With `may_stop`, an
    /// interrupt leaves values out, and the caller has to check for one.
    fn run<Points: FnMut(&mut [u32])>(
        &self,
        bound: &BoundTape,
        values: &mut [u32],
        points_from: impl Fn(usize) -> Points + Sync,
        may_stop: bool,
        advance: &(dyn Fn(usize) + Sync),
    ) -> Vec<usize> {
        let (tape, width) = (bound.tape, bound.tape.outputs.len());
        let program = bound.program();
        let task_points =
            (TASK_MULTIPLICATIONS / (tape.cost() + 100) + 1).next_multiple_of(BLOCK_LANES);
        let run_task = |block: &mut Block, (task, values): (usize, &mut [u32])| {
            if may_stop && interrupt::is_due() {
                return Vec::new();
            }
            let (mut next_point, mut point) =
                (points_from(task * task_points), vec![0; tape.inputs]);
            let (mut index, mut failures) = (task * task_points, Vec::new());
            for rows in values.chunks_mut(BLOCK_LANES * width) {
                let failed = match self.0 {
                    InstructionSet::SCALAR => scalar_rows(bound, &mut next_point, &mut point, rows),
                    _ => self.vector_rows(bound, block, &mut next_point, &mut point, rows),
                };
                failures.extend(failed.into_iter().map(|lane| index + lane));
                index += BLOCK_LANES;
            }
            advance(values.len() / width);
            failures
        };
        let points = values.len() / width;
        let tasks = values.par_chunks_mut(task_points * width).enumerate();
        tasks.map_init(|| Block::new(program, points), run_task).flatten_iter().collect()
    }

    fn vector_rows(
        &self,
        bound: &BoundTape,
        block: &mut Block,
        next_point: &mut impl FnMut(&mut [u32]),
        point: &mut [u32],
        rows: &mut [u32],
    ) -> Vec<usize> {
        let outputs = &bound.tape.outputs;
        let lanes = rows.len() / outputs.len();
        for lane in 0..lanes {
            next_point(point);
            point.iter().enumerate().for_each(|(slot, &x)| block.set(slot, lane, x));
        }
        block.run(self.0, lanes);
        for (lane, row) in rows.chunks_exact_mut(outputs.len()).enumerate() {
            row.iter_mut()
                .zip(outputs)
                .for_each(|(value, &slot)| *value = block.get(slot as usize, lane));
        }
        (0..lanes).filter(|&lane| block.failed(lane)).collect()
    }
}

fn scalar_rows(
    bound: &BoundTape,
    next_point: &mut impl FnMut(&mut [u32]),
    point: &mut [u32],
    rows: &mut [u32],
) -> Vec<usize> {
    let rows = rows.chunks_exact_mut(bound.tape.outputs.len()).enumerate();
    let failed = rows.filter_map(|(lane, row)| {
        next_point(point);
        bound.evaluate(point).map(|outputs| row.copy_from_slice(&outputs)).is_none().then_some(lane)
    });
    failed.collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::tape::tests::random_graph;

    #[test]
    fn every_instruction_set_matches_the_reference_with_zero_pivots_among_the_lanes() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut failures = 0;
        for (seed, prime) in (0..20).zip([101, (1 << 29) - 3].into_iter().cycle()) {
            let tape = random_graph(3, seed).compile();
            let bound = tape.bind(Field::new(prime)).unwrap();
            let points: Vec<_> =
                (0..BLOCK_LANES + 9).map(|_| bound.field.random(3, &mut random)).collect();
            let expected: Vec<_> = points.iter().map(|point| bound.evaluate(point)).collect();
            failures += expected.iter().filter(|outputs| outputs.is_none()).count();
            for set in InstructionSet::available() {
                assert_eq!(Cpu(set).evaluate(&bound, &points), expected, "{set:?}");
            }
        }
        assert!(failures > 0);
    }
}
