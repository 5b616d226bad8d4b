//! The span of some rows modulo a prime, by the kernels and devices of F4.

use std::iter::{once, zip};

use eliminant_kernels::rows::{Row, Rows};

use super::{Solver, Sparse, System, centred, positive};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::groebner::settings::{Aim, Mode, Settings};

/// Nonzero residues in ascending columns.
pub type Vector = Vec<(u32, u32)>;

/// Monic rows. Column 0 is kept for the leads of rows that are only reduced, so all are shifted by 1.
#[derive(Default)]
struct Packed {
    rows: Vec<Row>,
    columns: Vec<u32>,
    coefficients: Vec<i32>,
}

impl Packed {
    fn push(&mut self, field: Field, lead: u32, scale: u32, tail: &[(u32, u32)]) {
        let (columns, coefficients) = (self.columns.len(), self.coefficients.len());
        self.rows.push(Row { lead, length: tail.len() as u32, columns, coefficients });
        self.columns.extend(tail.iter().map(|&(column, _)| column + 1));
        self.coefficients
            .extend(tail.iter().map(|&(_, x)| centred(field, field.multiply(x, scale))));
    }

    /// Dense rows are padded to suffixes of one list of columns, which the kernels apply together.
    fn extend(&mut self, pivots: &[Sparse]) {
        let mut shared =
            Vec::from_iter(pivots.iter().flat_map(|pivot| pivot.columns[1..].iter().copied()));
        let entries = shared.len();
        shared.sort_unstable();
        shared.dedup();
        let (is_dense, start) = (2 * entries >= pivots.len() * shared.len(), self.columns.len());
        self.columns.extend(shared.iter().filter(|_| is_dense));
        for pivot in pivots {
            let (lead, coefficients) = (pivot.columns[0], self.coefficients.len());
            let skipped = shared.partition_point(|&column| column <= lead);
            let (columns, own) = match is_dense {
                true => (start + skipped, &shared[skipped..]),
                false => (self.columns.len(), &pivot.columns[1..]),
            };
            self.columns.extend(own.iter().filter(|_| !is_dense));
            self.coefficients.resize(coefficients + own.len(), 0);
            pivot.pad(1, own, &mut self.coefficients[coefficients..]);
            self.rows.push(Row { lead, length: own.len() as u32, columns, coefficients });
        }
    }

    fn as_rows(&self, width: usize) -> Rows<'_> {
        Rows { width, rows: &self.rows, columns: &self.columns, coefficients: &self.coefficients }
    }
}

pub struct RowSpace<'a> {
    solver: Solver<'a>,
    /// By ascending lead.
    pivots: Packed,
    is_lead: Vec<bool>,
}

impl<'a> RowSpace<'a> {
    pub fn new(field: Field, width: usize, settings: &Settings<'a>) -> Self {
        let solver =
            Solver::new(field, &Settings { mode: Mode::Probabilistic, ..*settings }, Aim::Speed);
        Self { solver, pivots: Packed::default(), is_lead: vec![false; width + 1] }
    }

    pub fn rank(&self) -> usize {
        self.pivots.rows.len()
    }

    /// The columns in which no row of the span starts.
    pub fn free(&self) -> Vec<u32> {
        (0..self.is_lead.len() as u32 - 1)
            .filter(|&column| !self.is_lead[column as usize + 1])
            .collect()
    }

    pub fn add(&mut self, rows: impl IntoIterator<Item = Vector>) -> Result<()> {
        let (field, width, mut targets) =
            (self.solver.field, self.is_lead.len(), Packed::default());
        for row in rows {
            let Some((&(column, first), tail)) = row.split_first() else { continue };
            let is_taken = std::mem::replace(&mut self.is_lead[column as usize + 1], true);
            if is_taken { &mut targets } else { &mut self.pivots }.push(
                field,
                column + 1,
                field.inverse(first),
                tail,
            );
        }
        self.pivots.rows.sort_unstable_by_key(|row| row.lead);
        targets.rows.sort_unstable_by_key(|row| row.lead);
        let (count, room) = (targets.rows.len(), width - 1 - self.rank());
        if count == 0 || room == 0 {
            return Ok(());
        }
        let system =
            System { reducers: self.pivots.as_rows(width), targets: targets.as_rows(width) };
        // Random combinations repay where most rows must be dependent.
        let found = match count > 2 * room {
            true => self.solver.echelon(&system, Some(room))?,
            false => self.solver.echelon_of_rows(&system, room)?,
        };
        found.pivots.iter().for_each(|pivot| self.is_lead[pivot.columns[0] as usize] = true);
        self.pivots.extend(&found.pivots);
        self.pivots.rows.sort_unstable_by_key(|row| row.lead);
        Ok(())
    }

    /// Their remainders, which lie in the free columns.
    pub fn reduce(&mut self, rows: &[Vector]) -> Result<Vec<Vector>> {
        let (field, width, mut targets) =
            (self.solver.field, self.is_lead.len(), Packed::default());
        if rows.is_empty() || self.rank() == 0 {
            return Ok(rows.to_vec());
        }
        rows.iter().for_each(|row| targets.push(field, 0, 1, row));
        let system =
            System { reducers: self.pivots.as_rows(width), targets: targets.as_rows(width) };
        let plain = |row: Sparse| {
            zip(row.columns, row.coefficients)
                .skip(1)
                .map(|(column, x)| (column - 1, positive(field, x)))
                .collect()
        };
        Ok(self.solver.reduce_tails(&system)?.into_iter().map(plain).collect())
    }

    /// The reduced row echelon form.
    pub fn basis(&mut self) -> Result<Vec<Vector>> {
        let (field, rows) = (self.solver.field, self.pivots.as_rows(self.is_lead.len()));
        let tail = |row: &Row| {
            let (columns, coefficients) = rows.tail(row);
            zip(columns, coefficients)
                .filter(|(_, x)| **x != 0)
                .map(|(column, &x)| (column - 1, positive(field, x)))
                .collect()
        };
        let (leads, tails): (Vec<_>, Vec<_>) =
            rows.rows.iter().map(|row| (row.lead - 1, tail(row))).unzip();
        Ok(zip(leads, self.reduce(&tails)?)
            .map(|(lead, tail)| once((lead, 1)).chain(tail).collect())
            .collect())
    }

    /// The vector that is orthogonal to all rows, and has these entries in the free columns.
    pub fn solution(&self, mut free: impl FnMut(u32) -> u32) -> Vec<u32> {
        let (field, rows) = (self.solver.field, self.pivots.as_rows(self.is_lead.len()));
        let mut vector = vec![0; self.is_lead.len()];
        self.free().into_iter().for_each(|column| vector[column as usize + 1] = free(column));
        for row in rows.rows.iter().rev() {
            let (columns, coefficients) = rows.tail(row);
            let terms = zip(columns, coefficients)
                .map(|(&column, &x)| (positive(field, x), vector[column as usize]));
            vector[row.lead as usize] = field.negate(field.dot(terms));
        }
        vector.split_off(1)
    }

    /// A basis of those vectors.
    pub fn kernel(&self) -> Vec<Vec<u32>> {
        self.free()
            .into_iter()
            .map(|own| self.solution(|column| u32::from(column == own)))
            .collect()
    }
}

/// Its nonzero entries.
pub fn sparse(entries: impl IntoIterator<Item = u32>) -> Vector {
    (0..).zip(entries).filter(|&(_, entry)| entry != 0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::arithmetic::linear::Echelon;

    #[test]
    fn ranks_and_kernels_are_those_of_plain_elimination() {
        let (field, random) = (Field::new(1_000_003), &mut fastrand::Rng::with_seed(1));
        for (width, count, density) in
            [(5, 3, 100), (40, 200, 4), (150, 140, 100), (300, 280, 2), (90, 400, 100)]
        {
            let mut entry =
                |_| if random.u8(..100) < density { random.u32(..field.prime()) } else { 0 };
            let mut rows =
                Vec::from_iter((0..count).map(|_| Vec::from_iter((0..width).map(&mut entry))));
            rows.iter_mut().for_each(|row| row[2] = field.add(row[0], row[1]));
            let (mut space, mut plain) =
                (RowSpace::new(field, width, &Settings::default()), Echelon::new(&field));
            rows.chunks(count / 2 + 1)
                .for_each(|part| space.add(part.iter().cloned().map(sparse)).unwrap());
            rows.iter().for_each(|row| drop(plain.insert(row)));
            assert_eq!((space.rank(), space.kernel().len()), (plain.rank(), width - plain.rank()));
            for (vector, row) in
                space.kernel().iter().flat_map(|vector| rows.iter().map(move |row| (vector, row)))
            {
                assert_eq!(field.dot(zip(vector.iter().copied(), row.iter().copied())), 0);
            }
            let free = space.free();
            assert!(
                space
                    .basis()
                    .unwrap()
                    .iter()
                    .all(|row| row[1..].iter().all(|(column, _)| free.contains(column)))
            );
            assert!(space.reduce(&[sparse(rows[1].clone())]).unwrap()[0].is_empty());
        }
    }
}
