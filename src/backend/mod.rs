//! Where tapes are replayed and samples interpolated.

mod cpu;

pub use cpu::Cpu;

use crate::arithmetic::Field;
use crate::grid::Grid;
use crate::tape::BoundTape;
use crate::{Backend, Error, Options, Result};

/// The devices of one job.
pub struct Engine {
    cpu: Cpu,
}

impl Engine {
    /// Chooses devices for a job of about this many modular multiplications.
    pub fn open(options: &Options, _multiplications: u64) -> Result<Self> {
        match options.backend {
            Backend::Gpu => Err(Error::failed("this build has no GPU backend")),
            _ => Ok(Self { cpu: Cpu::choose(options)? }),
        }
    }

    pub fn name(&self) -> String {
        self.cpu.name()
    }

    /// Fills `values` with the tape's outputs, point after point, from point `first` of the grid
    /// on. Returns the numbers of the points that met a zero pivot, whose values mean nothing.
    /// `advance` hears of each batch of finished points.
    pub fn replay(
        &self,
        tape: &BoundTape,
        grid: Grid,
        first: usize,
        values: &mut [u32],
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<usize>> {
        Ok(self.cpu.replay(tape, grid, first, values, advance))
    }

    /// Turns the values of `width` polynomials on the whole grid into their coefficients.
    pub fn interpolate(
        &self,
        field: &Field,
        grid: Grid,
        width: usize,
        values: &mut [u32],
    ) -> Result<()> {
        self.cpu.interpolate(field, grid, width, values);
        Ok(())
    }
}
