//! Each stage by itself, on one thread: `cargo bench --bench stages [FILTER]`.

mod compile;
mod interpolate;
mod learn;
mod lift;
mod reduce;
mod replay;
mod shape;
mod solve;
mod verify;

use std::cell::LazyCell;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{Bencher, BenchmarkGroup, Criterion, SamplingMode};
use eliminant::internal::{Device, Model};

/// A model is solved when a benchmark first needs it, so that a filter saves that time too.
type LazyModel = LazyCell<Model, Box<dyn FnOnce() -> Model>>;

struct Fixtures {
    models: [(&'static str, LazyModel); 2],
    devices: Vec<Device>,
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let model = |name| (name, LazyModel::new(Box::new(move || Model::new(name).unwrap())));
    let fixtures =
        Fixtures { models: ["model6", "model8"].map(model), devices: Device::all().unwrap() };
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    let stages = [
        ("learn", learn::benchmarks as fn(&mut Group, &Fixtures)),
        ("compile", compile::benchmarks),
        ("shape", shape::benchmarks),
        ("replay", replay::benchmarks),
        ("interpolate", interpolate::benchmarks),
        ("lift", lift::benchmarks),
        ("verify", verify::benchmarks),
        ("reduce", reduce::benchmarks),
        ("solve", solve::benchmarks),
    ];
    for (name, stage) in stages {
        stage(criterion.benchmark_group(name).sampling_mode(SamplingMode::Flat), &fixtures);
    }
    criterion.final_summary();
}

type Group<'a> = BenchmarkGroup<'a, WallTime>;

/// For work that keeps its set-up out of its own time.
fn self_timed(bencher: &mut Bencher, work: impl Fn() -> eliminant::Result<Duration>) {
    bencher.iter_custom(|iterations| (0..iterations).map(|_| work().unwrap()).sum());
}

/// One benchmark for each model.
fn each_model(group: &mut Group, fixtures: &Fixtures, run: impl Fn(&mut Bencher, &Model)) {
    for (name, model) in &fixtures.models {
        group.bench_function(*name, |bencher| run(bencher, model));
    }
}
