//! Tapes as generated shaders, and when they become so.

use super::*;

/// For each tape on the device, how many of its pieces are interpreted.
fn interpreted(engine: &Engine) -> Vec<usize> {
    let state = engine.gpus[0].state();
    state.replayer.tapes.iter().map(|tape| tape.interpreted_pieces()).collect()
}

/// Copies of one small computation with an inversion, each on the result of the one before.
fn repetitive_tape(copies: i64) -> Tape {
    tape_of(3, |r, x| {
        let step = |a, k| r.inverse(r.dot([(a, a), (x[1], x[2]), (r.integer(k + 2), x[0])]));
        vec![(0..copies).fold(x[0], step)]
    })
}

#[test]
fn generated_shaders_match_the_processor_in_both_arithmetics_and_for_several_primes() {
    for engine in engines() {
        engine.gpus[0].compile_at_once();
        let mut failures = 0;
        for tape in [0, 3].map(|seed| random_graph(3, seed).compile()) {
            for prime in [101, (1 << 28) + 3, LARGEST_PRIME] {
                failures += Job::new(prime, 3, 12).replay(&engine, &tape, 7, || {}).unwrap();
            }
            Job::new(LARGEST_PRIME, 3, 5).replay_listed(&engine, &tape).unwrap();
        }
        assert!(failures > 0 && interpreted(&engine).iter().all(|&pieces| pieces == 0));
    }
}

#[test]
fn inverses_are_right_where_quotients_are_huge_or_steps_are_many() {
    let tape = tape_of(1, |r, x| vec![r.inverse(x[0])]);
    for engine in engines() {
        for prime in [3, 5, 65521, (1 << 28) + 3, LARGEST_PRIME] {
            // Near a fraction with a small denominator, and near the worst case, 1 / (1 + sqrt 2).
            let ratios = [0.0, 1.0 / 3.0, 0.5, 2f64.sqrt() - 1.0, 0.6180339887];
            let near = |ratio: f64| {
                (0..20_000).map(move |k| (ratio * f64::from(prime)) as i64 + k - 10_000)
            };
            // Divided by R, since the device multiplies by it.
            let (field, bound) = (Field::new(prime), tape.bind(Field::new(prime)).unwrap());
            let unit = field.inverse(field.reduce(1 << 32));
            let points: Vec<_> = ratios
                .into_iter()
                .flat_map(near)
                .map(|x| field.multiply(field.integer(x), unit))
                .collect();
            let mut inverses = vec![0; points.len()];
            let failures = engine.replay_at(&bound, &points, &mut inverses).unwrap();
            assert!(failures.into_iter().eq((0..points.len()).filter(|&i| points[i] == 0)));
            let is_right = |(&x, &y)| x == 0 || field.multiply(x, y) == 1;
            assert!(points.iter().zip(&inverses).all(is_right), "modulo {prime}");
        }
    }
}

#[test]
fn all_tapes_of_a_job_stay_on_the_device_for_all_primes() {
    let engine = engine_with(CpuRole::Idle, &[CRAMPED]);
    let tapes: Vec<_> = (1..=8).map(repetitive_tape).collect();
    let programs = |prime| {
        let job = Job::new(prime, 3, 4);
        for tape in &tapes {
            job.replay(&engine, tape, 0, || {}).unwrap();
        }
        let state = engine.gpus[0].state();
        state.replayer.tapes.iter().map(|tape| tape.program.clone()).collect::<Vec<_>>()
    };
    let (first, second) = (programs(LARGEST_PRIME), programs((1 << 28) + 3));
    assert_eq!([first.len(), second.len()], [8, 8]);
    assert!(std::iter::zip(&first, &second).all(|(a, b)| std::sync::Arc::ptr_eq(a, b)));
}

#[test]
fn a_tape_is_interpreted_until_its_shaders_repay_and_are_ready() {
    let (job, tape) = (Job::new(LARGEST_PRIME, 3, 12), repetitive_tape(120));
    let engine = engine_with(CpuRole::Idle, &[Settings { piece_weight: 250, ..CRAMPED }]);
    let left_after_a_replay = || {
        job.replay(&engine, &tape, 0, || {}).unwrap();
        *interpreted(&engine).last().unwrap()
    };
    let in_background = adapter().info.backend != wgpu::Backend::Gl;
    let rate = |seconds_per_weight| Compiling::WhenItRepays { seconds_per_weight, in_background };
    engine.gpus[0].set_compiling(rate(1e3));
    let pieces = left_after_a_replay();
    assert!(pieces > 10 && left_after_a_replay() == pieces);

    // After a long past, at a rate that only a shader of several pieces repays.
    let weight = engine.gpus[0].state().replayer.tapes.last().unwrap().weight;
    engine.gpus[0].state().replayer.tapes.last_mut().unwrap().seconds = 1e9;
    engine.gpus[0].set_compiling(rate(2.5e9 / weight as f64));
    let mixed = (0..10_000).map(|_| left_after_a_replay()).find(|&left| left < pieces);
    assert!(mixed.is_some_and(|left| 0 < left && left < pieces / 2), "{mixed:?} of {pieces}");
}

#[test]
fn a_long_tape_is_cut_where_few_values_are_live_and_equal_pieces_share_a_shader() {
    // Each round fans out to 50 values, and gathers them into one.
    let tape = tape_of(3, |r, x| {
        let round = |a, _| {
            let powers: Vec<_> =
                std::iter::successors(Some(a), |&b| Some(r.multiply(b, a))).take(50).collect();
            r.add(x[1], r.dot(powers.iter().map(|&b| (b, b))))
        };
        vec![(0..800).fold(x[0], round)]
    });
    let shaders = Shaders::of(&tape.bind(Field::new(LARGEST_PRIME)).unwrap(), true);
    let pieces: usize = shaders.sources.iter().map(|(_, uses)| uses).sum();
    assert!(pieces > 10 && shaders.sources.len() <= 3, "{} for {pieces}", shaders.sources.len());
    assert!(shaders.traffic <= 3 * pieces);
}
