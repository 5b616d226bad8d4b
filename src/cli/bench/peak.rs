//! The work on which each device multiplies fastest.

use eliminant_kernels::montgomery::MAX_TERMS;

use super::replay::Replay;
use super::timing::{Scalable, timed};
use crate::algebra::arithmetic::Arithmetic;
use crate::engine::backend::MatrixEngine;
use crate::engine::tape::{Dot, Instruction, Recorder, Value, record};
use crate::error::Cause;
use crate::{Error, Result};

/// For the processor, a tape of sums of full length, with constant factors, in two slots. A GPU
/// keeps slots in memory, so it gets as many products in registers.
pub struct Peak(Replay);

impl Peak {
    pub fn new() -> Result<Self> {
        // Recording gives the tape its inputs, its output and the constant 1.
        let program = |recorder: &Recorder, x: &[Value]| Some(vec![recorder.add(x[0], x[1])]);
        let graph = record(2, &mut fastrand::Rng::with_seed(0), program);
        let mut tape = graph.ok_or(Cause::Pivot)?.compile();
        let sum = |destination| {
            let scaled = (0..MAX_TERMS as u32).map(|term| [0, term % 2]).collect();
            Instruction::Dot(Dot { destination, scaled, ..Dot::default() })
        };
        tape.instructions = (0..128).map(|step| sum(step % 2)).collect();
        Replay::new(tape).map(Self)
    }
}

impl Scalable for Peak {
    const SPECIALIZES: bool = false;

    fn units(&self) -> [usize; 2] {
        self.0.units()
    }

    fn multiplications(&self) -> usize {
        self.0.multiplications()
    }

    /// The two kinds of work have no results in common.
    fn run(&self, devices: &MatrixEngine, units: usize) -> Result<(Vec<u32>, f64)> {
        let seconds = match devices.gpu() {
            Some(gpu) => {
                timed(|| gpu.spin(units, self.multiplications()).map_err(Error::failed))?.1
            }
            None => self.0.run(devices, units)?.1,
        };
        Ok((Vec::new(), seconds))
    }
}
