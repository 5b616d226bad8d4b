//! The shaders against the processor on the best adapter that `WGPU_BACKEND` allows, and faults.

mod cards;
mod compiled;
mod faults;
mod translation;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;

use eliminant_kernels::montgomery::MAX_TERMS;

pub use faults::lose_submission;

use super::*;
use crate::Result;
use crate::algebra::arithmetic::Arithmetic;
use crate::engine::backend::{Cpu, CpuRole, Engine};
use crate::engine::grid::{Bound, Layout, LowerSet, Orbits, Symmetry, random_nodes};
use crate::engine::tape::tests::random_graph;
use crate::engine::tape::{Dot, Instruction, PRIME_BITS, Recorder, Tape, Value, record};

const LARGEST_PRIME: u32 = (1 << PRIME_BITS) - 3;

pub fn adapter() -> Adapter {
    Adapter::best().into_iter().next().unwrap_or_else(|| panic!("no GPU adapter. {ADVICE}"))
}

/// Limits so tight that small jobs need several batches, pieces and pages.
pub const CRAMPED: Settings = Settings {
    native_64_bits: false,
    buffer_words: 1 << 15,
    page_words: 1 << 20,
    pages: 4,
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
    layout: Layout,
    orbits: Orbits,
    nodes: Vec<Vec<u32>>,
}

impl Job {
    /// The grid has a second bound that makes it ragged.
    fn new(prime: u32, axes: usize, degree: u32) -> Self {
        let (field, mut random) = (Field::new(prime), fastrand::Rng::with_seed(degree.into()));
        let partial = Bound { axes: (0..axes).step_by(2).collect(), degree: degree * 2 / 3 };
        let bounds = [Bound { axes: (0..axes).collect(), degree }, partial];
        let set = LowerSet::new(axes, &bounds);
        let (nodes, layout) = (
            random_nodes(&set, &field, &mut random).unwrap(),
            Layout::new(&set, &bounds, vec![degree]),
        );
        let [orbits, _] = Orbits::new(&layout, &set, &Symmetry::trivial(axes));
        Self { field, layout, orbits, nodes }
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
        let members = self.orbits.members(&self.layout, first..self.orbits.len());
        let (grid, points, reported) =
            (Points::Members(&members, &self.nodes), members.len(), AtomicUsize::new(0));
        let (mut values, mut expected) = (vec![1; points * width], vec![0; points * width]);
        let failures = engine.replay(&bound, grid, &mut values, &|points| {
            reported.fetch_add(points, Relaxed);
            on_batch();
        })?;
        assert_eq!(failures, Cpu::best().replay(&bound, grid, 0, &mut expected, &|_| {}));
        for row in failures.iter().map(|point| point * width).map(|at| at..at + width) {
            values[row.clone()].copy_from_slice(&expected[row]);
        }
        assert!(values == expected, "{} modulo {}", engine.name(), self.field.prime());
        assert_eq!(reported.into_inner(), points);
        Ok(failures.len())
    }

    /// The same points as a list, last first.
    fn replay_listed(&self, engine: &Engine, tape: &Tape) -> Result<usize> {
        let (bound, width) = (tape.bind(self.field).unwrap(), tape.outputs.len());
        let members = self.orbits.members(&self.layout, 0..self.orbits.len());
        let points: Vec<_> =
            (0..members.len()).rev().map(|i| members.point(&self.nodes, i)).collect();
        let mut values = vec![1; points.len() * width];
        let failures = engine.replay_at(&bound, &points.concat(), &mut values)?;
        let mut found: Vec<_> = values.chunks(width).map(|row| Some(row.to_vec())).collect();
        failures.iter().for_each(|&point| found[point] = None);
        assert!(found == Cpu::best().evaluate(&bound, &points), "{}", engine.name());
        Ok(failures.len())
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
        // No inputs, and no instructions.
        Job::new(LARGEST_PRIME, 0, 5)
            .replay(&engine, &random_graph(0, 1).compile(), 0, || {})
            .unwrap();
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
    let compiling = engines();
    compiling.iter().for_each(|engine| engine.gpus[0].compile_at_once());
    for engine in engines().into_iter().chain(compiling) {
        for prime in [3, 251, (1 << 28) + 3, LARGEST_PRIME] {
            // Divided by R, since the device multiplies by it.
            let field = Field::new(prime);
            let unit = field.inverse(field.reduce(1 << 32));
            let extremes = [0, 1, prime / 2, prime - 1, unit, prime - unit];
            let points = extremes.map(|a| extremes.map(|b| [a, b])).concat();
            let bound = tape.with_constants(field, vec![prime - unit]);
            let mut values = vec![0; 3 * points.len()];
            assert!(
                engine.replay_at(&bound, points.as_flattened(), &mut values).unwrap().is_empty()
            );
            for (&[a, b], row) in points.iter().zip(values.chunks(3)) {
                let [a, b, c] = [a, b, prime - unit].map(i128::from);
                let sum = |product: i128| {
                    (c + MAX_TERMS as i128 * product).rem_euclid(prime.into()) as u32
                };
                assert_eq!(row, [a * b, -a * b, c * b].map(sum), "{a} and {b} modulo {prime}");
            }
        }
    }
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
fn a_device_without_room_for_a_tape_hands_over_its_work() {
    let (job, engine) = (Job::new(LARGEST_PRIME, 3, 9), engine_with(CpuRole::Reserve, &[CRAMPED]));
    let many_slots = tape_of(3, |r, x| (0..600).map(|k| r.add(x[0], r.integer(k))).collect());
    job.replay(&engine, &many_slots, 0, || {}).unwrap();
    assert!(engine.gpus[0].failure().unwrap().contains("too large"));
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
