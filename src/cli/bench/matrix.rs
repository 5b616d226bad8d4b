//! Dense random rows, reduced by the pivots of a real Macaulay matrix.

use std::sync::Mutex;
use std::time::Duration;

use eliminant_kernels::rows::{LANES, Lanes, Row, Rows};

use super::Ideal;
use super::timing::{Scalable, timed};
use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::groebner::Settings;
use crate::engine::backend::MatrixEngine;

/// The most entries of all dense rows together.
const VALUES: usize = 1 << 26;

pub struct Matrix {
    field: Field,
    /// How many rows F4 reduces by these pivots.
    pub targets: usize,
    width: usize,
    pivots: Vec<Row>,
    columns: Vec<u32>,
    coefficients: Vec<i32>,
}

impl Matrix {
    /// The matrix with the most work among those that F4 reaches in time, if any has work.
    pub fn largest(ideal: &Ideal, timeout: Duration) -> Result<Option<Self>> {
        let largest = Mutex::new(None::<Self>);
        let work = |pivots: Rows, targets| (pivots.entries() - pivots.rows.len()) * targets;
        ideal.basis(Settings::default(), timeout, &|pivots, targets| {
            let mut largest = largest.lock().expect("one thread runs F4");
            if work(pivots, targets)
                > largest.as_ref().map_or(0, |old| work(old.pivots(), old.targets))
            {
                *largest = Some(Self {
                    field: ideal.ring.field,
                    targets,
                    width: pivots.width,
                    pivots: pivots.rows.to_vec(),
                    columns: pivots.columns.to_vec(),
                    coefficients: pivots.coefficients.to_vec(),
                });
            }
        })?;
        Ok(largest.into_inner().expect("one thread runs F4"))
    }

    pub fn pivots(&self) -> Rows<'_> {
        let Self { width, pivots, columns, coefficients, .. } = self;
        Rows { width: *width, rows: pivots, columns, coefficients }
    }
}

impl Scalable for Matrix {
    const SPECIALIZES: bool = false;

    fn units(&self) -> [usize; 2] {
        [LANES, self.targets.min(VALUES / self.width).max(1).next_multiple_of(LANES)]
    }

    fn multiplications(&self) -> usize {
        self.pivots().entries() - self.pivots.len()
    }

    fn run(&self, devices: &MatrixEngine, rows: usize) -> Result<(Vec<u32>, f64)> {
        let (prime, mut random) = (self.field.prime(), fastrand::Rng::with_seed(0));
        let lanes = |_| std::array::from_fn(|_| self.field.signed(random.u32(..prime)) as i32);
        let blocks: Vec<Lanes> = (0..rows / LANES * self.width).map(lanes).collect();
        let (blocks, seconds) = timed(|| devices.reduce_rows(self.field, self.pivots(), &blocks))?;
        let residues =
            blocks.as_flattened().iter().map(|residue| residue.rem_euclid(prime as i32) as u32);
        Ok((residues.collect(), seconds))
    }
}
