//! The command `solve` beside msolve on the same equations, as whole processes on one thread.

use std::process::Command;

use eliminant::internal::msolve_input;
use eliminant::{Problem, Rational};

use crate::{Fixtures, Group};

const COUNTS: [u32; 12] = [406, 305, 156, 618, 610, 528, 418, 419, 89, 479, 885, 435];
const MATRICES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/reference/rank-two-3x4.toml");

pub fn benchmarks(group: &mut Group, _: &Fixtures) {
    let built_in = ["model4", "model5", "model6", "model7", "model8", "model9"];
    for (name, input) in built_in.map(|name| (name, name)).into_iter().chain([("3x4", MATRICES)]) {
        let model = Problem::load(input).unwrap();
        let data = &COUNTS.map(Rational::from)[..model.variables().len()];
        let equations = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&equations, msolve_input(&model, data).unwrap()).unwrap();

        let mut ours = Command::new(env!("CARGO_BIN_EXE_eliminant"));
        // At least the 128 bits that msolve gives.
        ours.args(["solve", input, "--threads", "1", "--digits", "39", "--data"]);
        ours.args(data.iter().map(Rational::to_string));
        let mut msolve = Command::new("msolve");
        msolve.args(["-t", "1", "-f"]).arg(equations.path());
        for (program, mut command) in [("eliminant", ours), ("msolve", msolve)] {
            let mut run = || command.output().expect("this benchmark needs msolve on PATH").status;
            group.bench_function(format!("{name}/{program}"), |bencher| {
                bencher.iter(|| assert!(run().success()));
            });
        }
    }
}
