//! Sparse row reduction with a block of rows as the lanes.
//!
//! A [`Block`] holds [`LANES`] dense rows column by column, so that one entry of a pivot is one
//! broadcast and one contiguous multiply-add. Pivots that share their columns are applied together,
//! with the sums in registers: see [`Plan`].
//!
//! Residues are centred: at most `prime / 2` in absolute value. Their products are then below 2^60,
//! and six or more add up before a reduction. Primes below 2^16 have kernels of their own on x86.

mod arithmetic;
mod dense;
#[cfg(target_arch = "x86_64")]
mod narrow;
mod pass;
mod plan;
#[cfg(test)]
mod tests;
mod vector;
mod wide;

pub use dense::Dense;
pub use pass::Pass;
pub use plan::{GROUP, Plan, Row, Rows, Step};

use crate::{InstructionSet, Level, memory};
use arithmetic::{Arithmetic, Line};
use vector::Vector;
use wide::{Modulus, Wide};

/// The number of rows in a block.
pub const LANES: usize = 16;

/// One column of a block, as centred residues.
pub type Lanes = [i32; LANES];

/// Dense rows modulo a prime.
pub struct Block {
    kind: Kind,
    columns: Vec<Line>,
    /// Room for the factors of an elimination.
    factors: Vec<Lanes>,
}

/// The kernels for one prime.
#[derive(Clone, Copy)]
struct Kind {
    set: InstructionSet,
    modulus: Modulus,
    #[cfg(target_arch = "x86_64")]
    narrow: Option<narrow::Modulus>,
}

enum Task<'a> {
    Pass(&'a Pass<'a>, &'a dyn Fn() -> bool),
    Take(&'a mut [Line], &'a [u32], &'a mut (Vec<u32>, Vec<Lanes>)),
    /// Always in the wide kernels, as it does not touch the block.
    Transform {
        matrix: &'a [Lanes; LANES],
        columns: &'a mut [Lanes],
        watched: u32,
        found: &'a mut Option<usize>,
    },
}

impl Block {
    /// A block without columns, for a prime below 2^31.
    pub fn new(set: InstructionSet, prime: u32) -> Self {
        let kind = Kind {
            set,
            modulus: Modulus::new(prime),
            #[cfg(target_arch = "x86_64")]
            narrow: matches!(set.level(), Level::Avx2 | Level::Avx512)
                .then(|| narrow::Modulus::new(prime))
                .flatten(),
        };
        Self { kind, columns: Vec::new(), factors: Vec::new() }
    }

    /// Gives a zero block at least `width` columns.
    pub fn widen(&mut self, width: usize) {
        let lines = width * self.kind.lines();
        if lines > self.columns.capacity() {
            // Nothing need be copied, and room that stays untouched takes no memory.
            self.columns = Vec::new();
            self.columns = memory::with_room(2 * lines);
        }
        self.columns.resize(lines.max(self.columns.len()), Line::default());
    }

    /// Zeroes so many columns.
    pub fn clear(&mut self, width: usize) {
        self.columns[..width * self.kind.lines()].fill(Line::default());
    }

    #[inline]
    pub fn set(&mut self, column: u32, lane: usize, residue: i32) {
        if self.kind.lines() == 1 {
            self.columns[column as usize].0[lane] = residue;
            return;
        }
        let line = &mut self.columns[2 * column as usize + 2 * lane / LANES].0;
        let halves = if cfg!(target_endian = "little") {
            [residue, residue >> 31]
        } else {
            [residue >> 31, residue]
        };
        line[2 * lane % LANES..][..2].copy_from_slice(&halves);
    }

    /// The pass that adds to each lane the sum of the rows times their factors in that lane.
    pub fn combination<'a>(&'a mut self, rows: &'a Plan, factors: &'a [Lanes]) -> Pass<'a> {
        Pass::new(self, rows, Some(factors))
    }

    /// The pass that subtracts multiples of the pivots until their leading columns are zero.
    ///
    /// The pivots must be sorted by leading column, and each must have ascending columns.
    pub fn elimination<'a>(&'a mut self, pivots: &'a Plan) -> Pass<'a> {
        Pass::new(self, pivots, None)
    }

    /// That pass, on this thread.
    pub fn eliminate(&mut self, pivots: &Plan) {
        self.elimination(pivots).work(&|| true);
    }

    /// Zeroes these columns, and returns those that were nonzero with their residues.
    pub fn take(&mut self, columns: &[u32]) -> (Vec<u32>, Vec<Lanes>) {
        let mut taken = (Vec::with_capacity(columns.len()), Vec::with_capacity(columns.len()));
        self.kind.run(Task::Take(&mut self.columns, columns, &mut taken));
        taken
    }

    /// Replaces each column `x` by the sum of `x[lane] * matrix[lane]`. Stops after the first result
    /// that is nonzero in a lane whose bit is set in `watched`, and returns its index.
    pub fn transform(
        &self,
        matrix: &[Lanes; LANES],
        columns: &mut [Lanes],
        watched: u32,
    ) -> Option<usize> {
        let mut found = None;
        self.kind.run_wide(Task::Transform { matrix, columns, watched, found: &mut found });
        found
    }
}

impl Kind {
    /// Of a column.
    #[inline(always)]
    fn lines(&self) -> usize {
        #[cfg(target_arch = "x86_64")]
        if self.narrow.is_some() {
            return 1;
        }
        2
    }

    fn run(&self, task: Task) {
        #[cfg(target_arch = "x86_64")]
        match (self.narrow, self.set.level()) {
            // SAFETY: an `InstructionSet` has only levels that the processor supports.
            (Some(modulus), Level::Avx512) => return unsafe { modulus.run_avx512(task) },
            // SAFETY: as above, and there is a narrow modulus only at these two levels.
            (Some(modulus), _) => return unsafe { modulus.run_avx2(task) },
            (None, _) => {}
        }
        self.run_wide(task);
    }

    fn run_wide(&self, task: Task) {
        match self.set.level() {
            Level::Scalar => task.run_wide::<i64, LANES, 1>(self.modulus),
            // SAFETY: an `InstructionSet` has only levels that the processor supports.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { vector::x86::run_avx2(self.modulus, task) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { vector::x86::run_avx512(self.modulus, task) },
            _ => task.run_wide::<[i64; 4], 4, 1>(self.modulus),
        }
    }
}

impl Task<'_> {
    #[inline(always)]
    fn run(self, arithmetic: impl Arithmetic) {
        match self {
            Self::Pass(pass, is_needed) => pass.run(arithmetic, is_needed),
            Self::Take(lines, columns, taken) => {
                arithmetic::take(arithmetic, lines, columns, taken)
            }
            Self::Transform { .. } => unreachable!("it goes to the wide kernels"),
        }
    }

    #[inline(always)]
    fn run_wide<V: Vector, const PARTS: usize, const TILE: usize>(self, modulus: Modulus) {
        match self {
            Self::Transform { matrix, columns, watched, found } => {
                *found = wide::transform::<V, PARTS>(modulus, matrix, columns, watched);
            }
            _ => self.run(Wide::<V, PARTS, TILE>::new(modulus)),
        }
    }
}
