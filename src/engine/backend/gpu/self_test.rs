//! A few milliseconds of work for the replay and the rows, compared with the scalar reference. What the
//! other kernels give is checked in each job, and compared by `bench --card`.

use eliminant_kernels::InstructionSet;
use eliminant_kernels::rows::{Row, Rows};

use super::device::{Outcome, WRONG_VALUE};
use super::settings::Compiling;
use super::{Gpu, Matrix};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::groebner::Batch;
use crate::engine::backend::reducer::unit_rows;
use crate::engine::backend::shares::Shares;
use crate::engine::backend::{Cpu, Points};
use crate::engine::tape::{PRIME_BITS, Recorder, Value, record};

const SCALAR: Cpu = Cpu(InstructionSet::SCALAR);

/// Fails with the name of the first kernel that gives a wrong result.
pub fn run(gpu: &Gpu) -> Outcome<()> {
    let field = Field::new((1 << PRIME_BITS) - 3);
    // The second node is -1 / R: the largest residue, once the device has multiplied it by R.
    let largest = field.negate(field.inverse(field.reduce(1 << 32)));
    let nodes =
        [0, largest, 1, field.prime() - 1, 0xffff, 0x1_0000, 2, 3, 5, 7, 0x1234_5678, 0xfff_ffff];
    let coordinates = &nodes.map(|x| nodes.map(|y| [x, y])).concat().concat();
    let points = Points::Listed { coordinates, count: nodes.len().pow(2) };
    let tape = record(2, &mut fastrand::Rng::with_seed(0), program).map(|graph| graph.compile());
    let tape = tape.expect("the program inverts no constant");
    let tape = tape.bind(field).expect("the program has no denominators");

    let width = tape.tape.outputs.len();
    let (mut expected, mut values) = (vec![0; points.len() * width], vec![0; points.len() * width]);
    let failures = SCALAR.replay(&tape, points, 0, &mut expected, &|_| {});
    let valid = |values: &[u32]| {
        let rows = values.chunks(width).enumerate().filter(|(row, _)| !failures.contains(row));
        Vec::from_iter(rows.flat_map(|(_, row)| row).copied())
    };
    // Interpreted, and then as a generated shader.
    for (kernel, compiling) in
        [("replay", Compiling::NEVER), ("compiled replay", Compiling::AtOnce)]
    {
        gpu.set_compiling(compiling);
        let shares = Shares::new(&mut values, width, 1, &|_| {});
        let replayed = gpu.replay_shares(&tape, points, &shares);
        let right = shares.failures() == failures && valid(&values) == valid(&expected);
        judge(gpu, kernel, replayed.map(|()| right))?;
    }
    gpu.set_compiling(gpu.settings.compiling);
    gpu.state().replayer.tapes.clear();

    judge(gpu, "row reduction", reduces_rows(gpu))
}

fn judge(gpu: &Gpu, kernel: &str, is_right: Outcome<bool>) -> Outcome<()> {
    match is_right {
        Ok(true) => Ok(()),
        // A spot check may be the first to see a wrong value.
        Err(failure) if !failure.ends_with(WRONG_VALUE) => Err(failure),
        _ => Err(super::blame(&gpu.label, &format!("its {kernel} is wrong in the self-test"))),
    }
}

/// Two levels of pivots and one free column, modulo the largest prime.
fn reduces_rows(gpu: &Gpu) -> Outcome<bool> {
    let (field, half) = (Field::new((1 << 31) - 1), (1 << 30) - 1);
    let rows = [(0, 2, 0), (1, 1, 2)].map(|(lead, length, start)| Row {
        lead,
        length,
        columns: start,
        coefficients: start,
    });
    let pivots =
        Rows { width: 3, rows: &rows, columns: &[1, 2, 2], coefficients: &[-half, -1, half] };
    let block =
        [-1, half, -half].map(|first| std::array::from_fn(|lane| first / (1 + lane as i32)));
    let (mut matrix, units) = (Matrix::new(gpu, field, pivots)?, unit_rows(3));
    matrix.start(gpu, Batch::Combinations(Rows { rows: &units, ..pivots }, &block))?;
    Ok(matrix.read(gpu, 0..1)? == SCALAR.reduce_rows(field, pivots, &block))
}

/// Every kind of product, a sum of full length, and two pivots that vanish on the grid's edges.
fn program(recorder: &Recorder, inputs: &[Value]) -> Option<Vec<Value>> {
    let (x, y) = (inputs[0], inputs[1]);
    let shifted = |value| (0..8).map(move |k| recorder.add(value, recorder.integer(k)));
    let long = recorder.dot(shifted(x).flat_map(|a| shifted(y).map(move |b| (a, b))));
    let mixed = recorder.subtract_dot(recorder.integer(-7), [(long, x), (recorder.integer(5), y)]);
    Some(vec![long, mixed, recorder.inverse(x), recorder.inverse(y)])
}
