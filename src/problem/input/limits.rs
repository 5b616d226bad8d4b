//! What the readers refuse, well above real use. `docs/input.md` states the same figures.

pub const FILE_BYTES: u64 = 1 << 28;
/// A line of a file of data. Such a file may have any number of them.
pub const LINE_BYTES: usize = 1 << 24;
/// Brackets and exponents within one another. The parser recurses this deep.
pub const NESTING: usize = 200;
/// Names in one list.
pub const VARIABLES: usize = 4096;
/// Distinct denominators in one file.
pub const DENOMINATORS: usize = 1024;
/// Cells of a log-linear table, and columns of a design: for equations, and for an estimate.
pub const CELLS: usize = 1024;
pub const FITTED_CELLS: usize = 1 << 19;
/// Rows of a Gaussian model's matrix, likewise.
pub const GAUSSIAN_ROWS: usize = 32;
pub const FITTED_ROWS: usize = 128;
/// The total degree in a model or a system.
pub const DEGREE: u32 = 1000;
/// The total degree in an msolve file. The sum of two degrees fits in 32 bits.
pub const MSOLVE_DEGREE: u32 = 1_000_000_000;
/// The size of a number that is written as a power. Sums and products may have twice that.
pub const POWER_BITS: u64 = 1 << 22;
/// The exponent in `1e-6`.
pub const DECIMAL_EXPONENT: u32 = 10_000;
/// Rows of a determinant.
pub const MATRIX_ROWS: usize = 16;
/// Products of two terms in expanding one file, beyond what its length accounts for.
pub const TERM_PRODUCTS: u64 = 4_000_000;
