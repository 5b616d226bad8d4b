//! The matrices of one run, to be reduced again modulo other primes.
//!
//! A replay reduces only the rows that gave something, by the pivots that they can meet. So it need
//! not notice if the recorded prime was unlucky. A complete replay does: it is a run of F4 for its
//! prime, on matrices that are built already.

use std::iter::zip;
use std::sync::OnceLock;

use eliminant_kernels::rows::{Row, Rows};

use super::basis::Basis;
use super::linear::{InTurn, Solver, Sparse, System};
use super::matrix::Matrix;
use super::monomial::Layout;
use super::settings::{Aim, Mode};
use super::supports::Supports;
use super::{Settings, powers};
use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::polynomial::ModularPolynomial;

/// One round of a run.
pub struct Step {
    pub matrix: Matrix,
    /// Of its results.
    pub supports: Supports,
    /// Targets that suffice to give the results, unless random combinations gave them.
    pub independent: Option<Vec<usize>>,
    pub course: Course,
}

/// How the results come from the matrix.
pub enum Course {
    /// As its reduced echelon form. If `is_bounded`, no prime can give more of them.
    Echelon { is_bounded: bool },
    /// From one target after another. Each reducer serves the targets from its first turn on.
    InTurn { first_turns: Vec<u32> },
}

/// Which rows a replay reduces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Productive,
    Complete,
}

pub struct Record {
    layout: Layout,
    /// What stood for generators with high powers.
    lowered: Option<Vec<ModularPolynomial>>,
    steps: Vec<(Step, OnceLock<Needed>)>,
    /// The matrix whose reduced tails are wanted.
    last: Matrix,
    /// The coefficients that `last` has beyond those of the basis.
    constants: Vec<i32>,
    last_is_sparse: OnceLock<Option<bool>>,
}

/// Independent targets, and the pivots that they can meet.
struct Needed {
    reducers: Vec<Row>,
    targets: Vec<Row>,
    is_sparse: OnceLock<Option<bool>>,
}

impl Needed {
    fn new(matrix: &Matrix, independent: &[usize]) -> Self {
        let targets = matrix.targets.select(independent).rows;
        Self { reducers: matrix.reducers_met_by(&targets), targets, is_sparse: OnceLock::new() }
    }
}

impl Record {
    pub(super) fn new(
        layout: Layout,
        lowered: Option<Vec<ModularPolynomial>>,
        steps: Vec<Step>,
        last: Matrix,
        constants: Vec<i32>,
    ) -> Self {
        let steps = steps.into_iter().map(|step| (step, OnceLock::new())).collect();
        Self { layout, lowered, steps, last, constants, last_is_sparse: OnceLock::new() }
    }

    /// The wanted tails for generators with the recorded supports, on one thread. `None` if the
    /// run has another shape modulo this prime.
    pub fn replay(
        &self,
        field: Field,
        generators: &[ModularPolynomial],
        extent: Extent,
        settings: &Settings,
    ) -> Result<Option<Vec<Sparse>>> {
        let mut lowered = None;
        if let Some(recorded) = &self.lowered {
            lowered = powers::lowered(field, &self.layout, generators).ok().flatten();
            let is_alike = |own: &Vec<_>| {
                zip(own, recorded).all(|(f, g): (&ModularPolynomial, _)| f.exponents == g.exponents)
            };
            if !lowered.as_ref().is_some_and(is_alike) {
                return Ok(None);
            }
        }
        let generators = lowered.as_deref().unwrap_or(generators);
        let Ok(Basis { mut coefficients, .. }) =
            Basis::new(field, &self.layout, generators, Aim::Speed)
        else {
            return Ok(None);
        };
        let mut solver = Solver::new(field, settings, Aim::Speed);
        (solver.threads, solver.settings.mode) = (1, Mode::Probabilistic);
        for (step, needed) in &self.steps {
            if extent == Extent::Productive && step.supports.members.is_empty() {
                continue;
            }
            let results = match &step.course {
                Course::InTurn { first_turns } => {
                    step.in_turn(field, &coefficients, first_turns, extent)
                }
                Course::Echelon { is_bounded: false } if extent == Extent::Complete => {
                    Some(solver.echelon(&step.matrix.with(&coefficients), None)?.pivots)
                }
                Course::Echelon { .. } => step.productive(&mut solver, &coefficients, needed)?,
            };
            if results
                .and_then(|results| step.supports.store(&results, &mut coefficients, false))
                .is_none()
            {
                return Ok(None);
            }
        }
        coefficients.extend(&self.constants);
        solver.is_sparse = self.last_is_sparse.get().copied().flatten();
        let rows = solver.reduce_tails(&self.last.with(&coefficients))?;
        self.last_is_sparse.get_or_init(|| solver.was_sparse);
        Ok(Some(rows.into_iter().map(Sparse::into_tail).collect()))
    }
}

impl Step {
    /// The echelon form of independent targets. `None` if there are too few.
    fn productive(
        &self,
        solver: &mut Solver,
        coefficients: &[i32],
        needed: &OnceLock<Needed>,
    ) -> Result<Option<Vec<Sparse>>> {
        let Needed { reducers, targets, is_sparse } = match needed.get() {
            Some(known) => known,
            None => match self.independent_targets(solver, coefficients)? {
                Some(found) => needed.get_or_init(|| Needed::new(&self.matrix, &found)),
                None => return Ok(None),
            },
        };
        let mut system = self.matrix.with(coefficients);
        (system.reducers.rows, system.targets.rows) = (reducers, targets);
        solver.is_sparse = is_sparse.get().copied().flatten();
        let echelon = solver.echelon_of_rows(&system, targets.len())?;
        is_sparse.get_or_init(|| solver.was_sparse);
        Ok(Some(echelon.pivots))
    }

    /// Random combinations do not tell which targets are needed. The columns up to the last new
    /// lead do, and they hold a small part of the entries.
    fn independent_targets(
        &self,
        solver: &mut Solver,
        coefficients: &[i32],
    ) -> Result<Option<Vec<usize>>> {
        let (rank, count) = (self.supports.members.len(), self.matrix.targets.rows.len());
        if self.independent.is_some() || rank == count {
            return Ok(Some(self.independent.clone().unwrap_or_else(|| (0..count).collect())));
        }
        let width = self.supports.members.last().map_or(0, |member| member.lead + 1);
        let cut = |rows: &[Row]| -> Vec<Row> {
            let shortened = |row: &Row| {
                let columns = &self.matrix.columns[row.columns..][..row.length as usize];
                Row { length: columns.partition_point(|&column| column < width) as u32, ..*row }
            };
            rows.iter().take_while(|row| row.lead < width).map(shortened).collect()
        };
        let (reducers, targets) = (cut(&self.matrix.reducers.rows), cut(&self.matrix.targets.rows));
        let (width, columns) = (width as usize, &self.matrix.columns[..]);
        let rows = |rows| Rows { width, rows, columns, coefficients };
        let system = System { reducers: rows(&reducers), targets: rows(&targets) };
        Ok(solver.echelon_of_rows(&system, rank)?.independent.filter(|found| found.len() == rank))
    }

    /// `None` if a row comes to zero that did not, or the other way round.
    fn in_turn(
        &self,
        field: Field,
        coefficients: &[i32],
        first_turns: &[u32],
        extent: Extent,
    ) -> Option<Vec<Sparse>> {
        let mut turns = InTurn::new(field, self.matrix.with(coefficients).reducers);
        let productive = self.independent.as_ref()?;
        for (turn, row) in zip(0.., &self.matrix.targets.rows) {
            let before = turns.results.len();
            let was_productive = productive.get(before) == Some(&(turn as usize));
            if was_productive || extent == Extent::Complete {
                turns.reduce(row, |reducer| first_turns[reducer] <= turn);
                (was_productive == (turns.results.len() > before)).then_some(())?;
            }
        }
        Some(turns.results)
    }
}
