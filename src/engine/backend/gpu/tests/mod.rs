//! The shaders against the processor on the best adapter that `WGPU_BACKEND` allows, and faults.

mod compiled;
mod faults;
mod translation;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;

use eliminant_kernels::montgomery::MAX_TERMS;

use super::*;
use crate::Result;
use crate::algebra::arithmetic::Arithmetic;
use crate::engine::backend::{Cpu, CpuRole, Engine};
use crate::engine::grid::{Bound, LowerSet, random_nodes};
use crate::engine::tape::tests::random_graph;
use crate::engine::tape::{Dot, Instruction, PRIME_BITS, Recorder, Tape, Value, record};

const LARGEST_PRIME: u32 = (1 << PRIME_BITS) - 3;

pub fn adapter() -> Adapter {
    Adapter::best().into_iter().next().unwrap_or_else(|| panic!("no GPU adapter. {ADVICE}"))
}

/// Limits so tight that small jobs need several batches, pieces and tiles.
pub const CRAMPED: Settings = Settings {
    native_64_bits: false,
    buffer_words: 1 << 15,
    loop_budget: 500,
    piece_weight: 500,
    table_words: 1 << 12,
    side_bits: 7,
    compiling: Compiling::NEVER,
};

pub fn engine(role: CpuRole, opened: Vec<(&Adapter, Outcome<Gpu>)>) -> Result<Engine> {
    Engine::without_gpus(Cpu::best(), role, &Default::default()).with_gpus(opened)
}

pub fn engine_with(role: CpuRole, settings: &[Settings]) -> Engine {
    let adapter = adapter();
    let open = |&settings| (&adapter, Ok(Gpu::with_settings(&adapter, settings).unwrap()));
    engine(role, settings.iter().map(open).collect()).unwrap()
}

/// The adapter's own settings and the cramped ones, which covers both kinds of integers.
pub fn engines() -> [Engine; 2] {
    let adapter = adapter();
    [Settings::of(&adapter, None), CRAMPED].map(|settings| engine_with(CpuRole::Idle, &[settings]))
}

pub fn handle(gpu: &Gpu) -> wgpu::Device {
    gpu.state().device.handle.clone()
}

struct Job {
    field: Field,
    set: LowerSet,
    nodes: Vec<Vec<u32>>,
}

impl Job {
    /// The grid has three coordinates or more, and a second bound that makes it ragged.
    fn new(prime: u32, axes: usize, degree: u32) -> Self {
        let (field, mut random) = (Field::new(prime), fastrand::Rng::with_seed(degree.into()));
        let partial = Bound { axes: (0..axes).step_by(2).collect(), degree: degree * 2 / 3 };
        let set = LowerSet::new(axes, &[Bound { axes: (0..axes).collect(), degree }, partial]);
        let mut nodes = random_nodes(&set, &field, &mut random).unwrap();
        nodes.resize_with(axes.max(3), || field.random(1, &mut random));
        Self { field, set, nodes }
    }

    fn grid(&self) -> Grid<'_> {
        Grid { set: &self.set, nodes: &self.nodes }
    }

    /// Compares the points from `first` on with the processor's. Returns how many met a zero pivot.
    fn replay(
        &self,
        engine: &Engine,
        tape: &Tape,
        first: usize,
        on_batch: impl Fn() + Sync,
    ) -> Result<usize> {
        let (bound, width) = (tape.bind(self.field).unwrap(), tape.outputs.len());
        let grid = Grid { nodes: &self.nodes[..tape.inputs], ..self.grid() };
        let (points, reported) = (self.set.size() - first, AtomicUsize::new(0));
        let (mut values, mut expected) = (vec![1; points * width], vec![0; points * width]);
        let failures = engine.replay(&bound, grid, first, &mut values, &|points| {
            reported.fetch_add(points, Relaxed);
            on_batch();
        })?;
        assert_eq!(failures, Cpu::best().replay(&bound, grid, first, &mut expected, &|_| {}));
        for row in failures.iter().map(|point| (point - first) * width).map(|at| at..at + width) {
            values[row.clone()].copy_from_slice(&expected[row]);
        }
        assert!(values == expected, "{} modulo {}", engine.name(), self.field.prime());
        assert_eq!(reported.into_inner(), points);
        Ok(failures.len())
    }

    /// The same points as a list, last first.
    fn replay_listed(&self, engine: &Engine, tape: &Tape) -> Result<usize> {
        let (bound, width) = (tape.bind(self.field).unwrap(), tape.outputs.len());
        let points: Vec<_> = (0..self.set.size()).rev().map(|i| self.grid().point(i)).collect();
        let mut values = vec![1; points.len() * width];
        let failures = engine.replay_at(&bound, &points.concat(), &mut values, &|_| {})?;
        let mut found: Vec<_> = values.chunks(width).map(|row| Some(row.to_vec())).collect();
        failures.iter().for_each(|&point| found[point] = None);
        assert!(found == Cpu::best().evaluate(&bound, &points), "{}", engine.name());
        Ok(failures.len())
    }

    fn interpolate(&self, engine: &Engine, width: usize) -> Result<()> {
        let mut values =
            self.field.random(self.set.size() * width, &mut fastrand::Rng::with_seed(1));
        let mut expected = values.clone();
        Cpu::best().interpolate(&self.field, self.grid(), width, &mut expected);
        engine.interpolate(&self.field, self.grid(), width, &mut values)?;
        assert!(values == expected, "{} on {} axes", engine.name(), self.set.axes());
        Ok(())
    }
}

fn tape_of(inputs: usize, program: impl Fn(&Recorder, &[Value]) -> Vec<Value>) -> Tape {
    let program = |recorder: &Recorder, inputs: &[Value]| Some(program(recorder, inputs));
    record(inputs, &mut fastrand::Rng::with_seed(1), program).unwrap().compile()
}

/// More loop iterations than software drivers allow in one dispatch.
fn long_tape() -> Tape {
    tape_of(3, |r, x| vec![(0..15_000).fold(x[0], |a, _| r.dot([(a, a), (x[1], x[2])]))])
}

#[test]
fn random_tapes_replay_as_on_the_processor_with_zero_pivots_among_the_lanes() {
    for engine in engines() {
        let mut failures = 0;
        for (seed, prime) in (0..8).zip([101, LARGEST_PRIME].into_iter().cycle()) {
            let (job, tape) = (Job::new(prime, 3, 12), random_graph(3, seed).compile());
            for first in [0, 77] {
                failures += job.replay(&engine, &tape, first, || {}).unwrap();
            }
            job.replay_listed(&engine, &tape).unwrap();
        }
        assert!(failures > 0);
        // Fewer axes than inputs, no axes, no inputs, and no instructions.
        for (axes, inputs) in [(2, 3), (0, 3), (0, 0)] {
            let tape = random_graph(inputs, 1).compile();
            Job::new(LARGEST_PRIME, axes, 5).replay(&engine, &tape, 0, || {}).unwrap();
        }
        Job::new(101, 3, 5).replay(&engine, &tape_of(3, |_, x| x.to_vec()), 0, || {}).unwrap();
    }
}

#[test]
fn the_longest_sums_of_extreme_residues_match_128_bit_integers() {
    let mut tape = tape_of(2, |_, x| x.to_vec());
    let full = vec![[0, 1]; MAX_TERMS];
    let start = |destination| Dot { destination, offset: Some(0), ..Dot::default() };
    let dots = [
        Dot { added: full.clone(), ..start(2) },
        Dot { subtracted: full.clone(), ..start(3) },
        Dot { scaled: full, ..start(4) },
    ];
    (tape.slots, tape.outputs, tape.instructions) =
        (5, vec![2, 3, 4], dots.map(Instruction::Dot).into());
    let square = [0, 1].map(|axis| Bound { axes: vec![axis], degree: 5 });
    let set = LowerSet::new(2, &square);
    let compiling = engines();
    compiling.iter().for_each(|engine| engine.gpus[0].compile_at_once());
    for engine in engines().into_iter().chain(compiling) {
        for prime in [3, 251, (1 << 28) + 3, LARGEST_PRIME] {
            // Divided by R, since the device multiplies by it.
            let field = Field::new(prime);
            let unit = field.inverse(field.reduce(1 << 32));
            let extremes = vec![0, 1, prime / 2, prime - 1, unit, prime - unit];
            let grid = Grid { set: &set, nodes: &[extremes.clone(), extremes] };
            let bound = tape.with_constants(field, vec![prime - unit]);
            let mut values = vec![0; 3 * set.size()];
            assert!(engine.replay(&bound, grid, 0, &mut values, &|_| {}).unwrap().is_empty());
            for (index, row) in values.chunks(3).enumerate() {
                let [a, b, c] =
                    [grid.point(index)[0], grid.point(index)[1], prime - unit].map(i128::from);
                let sum = |product: i128| {
                    (c + MAX_TERMS as i128 * product).rem_euclid(prime.into()) as u32
                };
                assert_eq!(row, [a * b, -a * b, c * b].map(sum), "{a} and {b} modulo {prime}");
            }
        }
    }
}

#[test]
fn interpolation_matches_the_processor_whether_or_not_the_values_fit() {
    for engine in engines() {
        for (axes, degree, width) in [(0, 0, 2), (1, 150, 1), (3, 0, 1), (4, 9, 130), (5, 22, 1)] {
            Job::new(LARGEST_PRIME, axes, degree).interpolate(&engine, width).unwrap();
        }
        Job::new(13, 3, 9).interpolate(&engine, 3).unwrap();
    }
}

#[test]
fn a_grid_of_many_buffers_is_interpolated_on_the_device_and_any_tile_can_be_taken_over() {
    let settings = Settings { buffer_words: 1 << 12, ..CRAMPED };
    let (job, width) = (Job::new(LARGEST_PRIME, 4, 10), 100);
    assert!(job.set.nodes[job.set.edges_of(job.set.root)[0].child].size * width > 4 << 12);
    let engine = engine_with(CpuRole::Idle, &[settings]);
    let batches = || engine.gpus[0].state().device.batches as usize;
    let before = batches();
    job.interpolate(&engine, width).unwrap();
    let tiles = batches() - before;
    assert!(tiles * settings.buffer_words > job.set.size() * width);
    // Each tile takes two submissions at least.
    for lost in [0, tiles, 2 * tiles - 1] {
        let engine = engine_with(CpuRole::Reserve, &[settings]);
        faults::lose_submission(&engine.gpus[0], lost);
        job.interpolate(&engine, width).unwrap();
        assert_eq!(engine.working().count(), 0);
    }
}

#[test]
fn a_dispatch_may_have_more_workgroups_than_one_dimension_takes() {
    let engine = engine_with(CpuRole::Idle, &[Settings::of(&adapter(), None)]);
    Job::new(LARGEST_PRIME, 1, 2).interpolate(&engine, 2_100_001).unwrap();
}

#[test]
fn a_long_tape_is_split_and_truncation_is_never_an_answer() {
    let (adapter, job, tape) = (adapter(), Job::new(LARGEST_PRIME, 3, 2), long_tape());
    let settings = Settings::of(&adapter, None);
    job.replay(&engine_with(CpuRole::Idle, &[settings]), &tape, 0, || {}).unwrap();
    let unsplit = Settings {
        piece_weight: usize::MAX,
        table_words: usize::MAX,
        compiling: Compiling::NEVER,
        ..settings
    };
    let unsplit = engine_with(CpuRole::Idle, &[unsplit]);
    // A real card runs it to the end, and the job has then compared the values.
    match job.replay(&unsplit, &tape, 0, || {}) {
        Ok(_) => assert!(!adapter.info.name.contains("llvmpipe")),
        Err(error) => assert!(error.to_string().contains("cut a loop short"), "{error}"),
    }
}

#[test]
fn a_device_lost_in_mid_run_hands_over_its_work_unless_only_gpus_may_do_it() {
    let (settings, job) = (CRAMPED, Job::new(101, 3, 30));
    let tape = random_graph(3, 0).compile();
    for (role, gpus) in [(CpuRole::Reserve, 1), (CpuRole::Idle, 2), (CpuRole::Idle, 1)] {
        let (mut engine, (sender, heard)) =
            (engine_with(role, &vec![settings; gpus]), mpsc::channel());
        engine.listener = Some(Box::new(move |line| sender.send(line.to_string()).unwrap()));
        let (doomed, hopeless) = (handle(&engine.gpus[0]), role == CpuRole::Idle && gpus == 1);
        let replayed = job.replay(&engine, &tape, 0, || doomed.destroy());
        assert_eq!(replayed.is_err(), hopeless);
        assert!(hopeless || job.interpolate(&engine, 2).is_ok());
        assert_eq!(engine.working().count(), gpus - 1);
        let heir = if gpus == 1 { "the processor" } else { "the other GPUs" };
        let warning =
            format!("warning: {}. Its work goes to {heir}", engine.gpus[0].failure().unwrap());
        assert_eq!(
            Vec::from_iter(heard.try_iter()),
            Vec::from_iter((!hopeless).then_some(warning))
        );
        assert_eq!(engine.name().contains("simd"), role == CpuRole::Reserve, "{}", engine.name());
    }
}

#[test]
fn a_device_without_room_or_lost_while_interpolating_hands_over_its_work() {
    let (settings, job) = (CRAMPED, Job::new(LARGEST_PRIME, 3, 9));
    let many_slots = tape_of(3, |r, x| (0..600).map(|k| r.add(x[0], r.integer(k))).collect());
    let engine = engine_with(CpuRole::Reserve, &[settings; 2]);
    handle(&engine.gpus[0]).destroy();
    job.interpolate(&engine, 500).unwrap();
    assert_eq!(engine.working().count(), 1);
    job.replay(&engine, &many_slots, 0, || {}).unwrap();
    assert!(engine.gpus[1].failure().unwrap().contains("too large"));
}

#[test]
fn gpus_and_the_processor_share_a_job() {
    let engine = engine_with(CpuRole::Partner, &[CRAMPED; 2]);
    let (job, tape) = (Job::new(101, 3, 40), random_graph(3, 0).compile());
    job.replay(&engine, &tape, 5, || {}).unwrap();
    assert!(job.replay_listed(&engine, &tape).unwrap() > 0);
    assert_eq!(engine.working().count(), 2);
}

#[test]
fn a_device_that_miscounts_fails_its_self_test_and_gets_no_work() {
    let adapter = adapter();
    let miscounting = || {
        let gpu = Gpu::with_settings(&adapter, CRAMPED).unwrap();
        let source = Kernel::Replay.source(false).replace(" + carry", "");
        gpu.state().device.compile(Kernel::Replay, &source);
        vec![(&adapter, gpu.tested())]
    };
    let error = engine(CpuRole::Idle, miscounting()).err().unwrap();
    assert!(error.to_string().contains("its replay is wrong in the self-test"), "{error}");
    assert_eq!(engine(CpuRole::Partner, miscounting()).unwrap().name(), Cpu::best().name());
}

#[test]
fn a_panic_in_the_driver_is_a_failure_of_the_device() {
    let outcome: Outcome<()> = guarded(|| panic!("Device::poll:\n  lost {}", catches_panics()));
    assert_eq!(outcome, Err("Device::poll: lost true".into()));
    assert!(!catches_panics());
}

#[test]
fn auto_opens_no_device_for_a_small_job_and_never_a_software_driver() {
    let open = |multiplications| Engine::open(&Default::default(), multiplications).unwrap();
    assert!(open(1_000_000).gpus.is_empty());
    assert_eq!(open(u64::MAX).gpus.is_empty(), adapter().kind == Kind::Software);
}
