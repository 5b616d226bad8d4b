//! Devices that go wrong after their self-test, and without a word.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use eliminant_kernels::rows::{LANES, Row};

use super::*;
use crate::algebra::groebner::Batch;
use crate::algebra::interrupt::Interrupt;
use crate::engine::backend::Side;
use crate::engine::backend::reducer::unit_rows;

/// The device drops one submission, after so many others.
pub fn lose_submission(gpu: &Gpu, others: usize) {
    *gpu.state().device.losses.borrow_mut() = (0..=others).map(|later| later == 0).collect();
}

/// Changes the text of a kernel on a device that has passed its self-test.
pub fn sabotaged(role: CpuRole, kernel: Kernel, [old, new]: [&str; 2]) -> Engine {
    let (engine, source) = (engine_with(role, &[CRAMPED]), kernel.source(false));
    assert!(source.contains(old));
    engine.gpus[0].state().device.compile(kernel, &source.replace(old, new));
    engine
}

fn failure(engine: &Engine) -> &str {
    engine.gpus[0].failure().expect("the device has failed")
}

#[test]
fn neither_a_dropped_dispatch_nor_the_last_batch_in_a_staging_buffer_passes_for_a_result() {
    let (job, tape) = (Job::new(LARGEST_PRIME, 3, 4), tape_of(3, |r, x| vec![r.add(x[0], x[1])]));
    // The points with the one piece, the outputs, and the copy to the host.
    for (lost, cause) in ["unfinished", "unfinished", "dropped a batch"].into_iter().enumerate() {
        let engine = engine_with(CpuRole::Reserve, &[CRAMPED]);
        job.replay(&engine, &tape, 0, || {}).unwrap();
        lose_submission(&engine.gpus[0], lost);
        job.replay(&engine, &tape, 0, || {}).unwrap();
        assert!(failure(&engine).contains(cause), "{}", failure(&engine));
    }
}

#[test]
fn a_dispatch_counts_only_if_all_its_workgroups_end() {
    let guard = "if WHOLE_WORKGROUPS ||";
    let early_end = format!("if groups.x == 3u && group.x == 1u {{ return; }} {guard}");
    let engine = engine_with(CpuRole::Reserve, &[CRAMPED]);
    let source = Kernel::Peak.source(false).replace(guard, &early_end);
    let source = source.replace("fn main(", "fn main(@builtin(workgroup_id) group: vec3<u32>, ");
    engine.gpus[0].state().device.compile(Kernel::Peak, &source);
    engine.gpus[0].spin(2 * kernel::WORKGROUP, 4).unwrap();
    assert!(engine.gpus[0].spin(3 * kernel::WORKGROUP, 4).unwrap_err().contains("unfinished"));
}

#[test]
fn spot_checks_find_wrong_values_and_false_zero_pivots_and_the_processor_takes_over() {
    let (job, tape) = (Job::new(LARGEST_PRIME, 3, 9), random_graph(3, 0).compile());
    for fault in [
        ["wide(value, 0u)", "wide(value ^ 1u, 0u)"],
        ["slots[start] != 0u", "(slots[start] != 0u || start == 5u)"],
    ] {
        let [on_grid, listed] = [0; 2].map(|_| sabotaged(CpuRole::Reserve, Kernel::Outputs, fault));
        job.replay(&on_grid, &tape, 0, || {}).unwrap();
        job.replay_listed(&listed, &tape).unwrap();
        assert!(
            [on_grid, listed].iter().all(|engine| failure(engine).ends_with(device::WRONG_VALUE))
        );
    }
}

#[test]
fn one_wrong_entry_in_a_batch_is_found_after_known_pivots_and_after_further_ones() {
    let row = |lead| Row { lead, length: 1, columns: 0, coefficients: 0 };
    let (known, further, units) = ([row(0)], [row(1)], unit_rows(3));
    let pivots = Rows { width: 3, rows: &known, columns: &[2], coefficients: &[5] };
    // With 7 in every entry, the sums are -35 and then, with another coefficient, -42.
    for (wrong, is_found_at_once) in [(65521 - 35, true), (65521 - 42, false)] {
        let fault =
            format!("add_to(places.y, four.y + u32(place % 8u == 6u && four.y == {wrong}u));");
        let engine =
            sabotaged(CpuRole::Idle, Kernel::NarrowRows, ["add_to(places.y, four.y);", &fault]);
        let gpu = &engine.gpus[0];
        let mut matrix = Matrix::new(gpu, Field::new(65521), pivots).unwrap();
        matrix
            .start(gpu, Batch::Combinations(Rows { rows: &units, ..pivots }, &[[7; LANES]; 12]))
            .unwrap();
        // The wrong entries are in the fourth block.
        assert_eq!(matrix.read(gpu, 0..3).unwrap(), [[[7; LANES], [-28; LANES]]; 3].concat());
        if !is_found_at_once {
            matrix.read(gpu, 3..4).unwrap();
            matrix
                .subtract(gpu, Rows { rows: &further, coefficients: &[6], ..pivots }, 1..4)
                .unwrap();
            assert_eq!(matrix.read(gpu, 2..3).unwrap(), [[0; LANES], [-70; LANES]]);
        }
        assert!(matrix.read(gpu, 3..4).unwrap_err().ends_with(device::WRONG_VALUE));
    }
}

#[test]
fn a_cancelled_run_ends_its_replay_within_two_batches_and_is_no_fault_of_the_device() {
    let (job, tape) = (Job::new(LARGEST_PRIME, 3, 80), tape_of(3, |r, x| vec![r.add(x[0], x[1])]));
    let bound = tape.bind(job.field).unwrap();
    let members = job.orbits.members(&job.layout, 0..job.orbits.len());
    let points = Points::Members(&members, &job.nodes);
    for is_resident in [false, true] {
        let engine = engine_with(CpuRole::Idle, &[CRAMPED]);
        let (flag, done) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
        let cancel = |points| {
            flag.store(true, Relaxed);
            done.fetch_add(points, Relaxed);
        };
        let replay = || {
            Interrupt::new(flag.clone()).adopt_thread();
            match is_resident {
                true => engine.cards(0.0)[0].replay(&bound, points, &cancel).is_err(),
                false => {
                    engine.replay(&bound, points, &mut vec![0; points.len()], &cancel).is_err()
                }
            }
        };
        assert!(std::thread::scope(|scope| scope.spawn(replay).join().unwrap()));
        assert!(done.into_inner() < points.len() / 8);
        job.replay(&engine, &tape, 0, || {}).unwrap();
    }
}

#[test]
fn a_card_that_fails_with_64_bit_integers_works_without_them_and_keeps_the_cause() {
    let (adapter, wide) = (adapter(), Settings { native_64_bits: true, ..CRAMPED });
    let open = |settings: Settings| match settings.native_64_bits {
        true => Err("its replay is wrong".into()),
        false => Gpu::with_settings(&adapter, settings),
    };
    let engine = engine(CpuRole::Idle, vec![(&adapter, Gpu::with_fallback(wide, open))]).unwrap();
    assert!(engine.setbacks().eq(["its replay is wrong"]));
    let tape = random_graph(3, 0).compile();
    Job::new(LARGEST_PRIME, 3, 4).replay(&engine, &tape, 0, || {}).unwrap();
    assert!(Gpu::with_fallback(wide, |_| Err("it is broken".into())).is_err());
}
