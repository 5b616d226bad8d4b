//! The main loop.
//!
//! Under a block order a reducer's tail may have a higher degree than its lead, and degrees would
//! run away. So no row of a round may exceed the degree of its pairs. A result whose lead only such
//! a row could reduce joins the basis, and its pair with that reducer comes up in a later round.
//! The run still ends, since the leads with their ecarts generate an ever larger monomial ideal.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::basis::Basis;
use super::basis::Preference::{Newest, Oldest, Rank, Shortest};
use super::hilbert::Hilbert;
use super::linear::{Echelon, Solver, Sparse, System, positive};
use super::matrix::Matrix;
use super::monomial::{Layout, Outcome, Stop};
use super::pairs::{Pairs, Selection};
use super::record::{Course, Step};
use super::settings::Aim;
use super::supports::Supports;
use super::{Part, Reduced, Report, Settings};
use crate::algebra::arithmetic::Field;
use crate::algebra::polynomial::ModularPolynomial;
use crate::algebra::{interrupt, threads};

/// Fewer pairs are reduced without asking whether they are needed.
const FEW_PAIRS: usize = 8;
/// Fewer are no reason to try signatures.
const MANY_PAIRS: usize = 64;
/// The pairs among so many new elements take long to sort out, and are wasted if a degree falls.
const MANY_ELEMENTS: usize = 256;
/// With so many reducers for each target, of so few entries, and so much work, a matrix is worth
/// building in other ways.
const CHAIN_ROWS: usize = 64;
const SHORT_ROW: usize = 100;
const FIRST_TRIAL: usize = 1 << 17;
const RESTART_MATRICES: usize = 8;

pub struct Run<'a> {
    pub basis: Basis,
    pub solver: Solver<'a>,
    pairs: Pairs,
    /// How many elements the pairs account for.
    admitted: usize,
    /// `None` once it has ceased to apply.
    hilbert: Option<Hilbert>,
    /// The entries of each matrix times its new pivots.
    pub products: f64,
    /// The work of a matrix from which other preferences are tried.
    next_trial: usize,
    /// Whether results get zeros, so that they can share their supports.
    pads: bool,
    /// How many of the elements were given.
    generators: usize,
}

/// A round before its linear algebra.
pub struct Prepared {
    pub matrix: Matrix,
    pub most_pivots: Option<usize>,
    /// Whether the run has started again from its generators, so that earlier rounds are void.
    pub is_restart: bool,
    pub report: Report,
}

impl<'a> Run<'a> {
    pub fn new(
        field: Field,
        layout: &Layout,
        generators: &[ModularPolynomial],
        settings: &Settings<'a>,
        aim: Aim,
    ) -> Outcome<Self> {
        let basis = Basis::new(field, layout, generators, aim)?;
        Self::start(basis, Solver::new(field, settings, aim), true)
    }

    fn start(basis: Basis, solver: Solver<'a>, pads: bool) -> Outcome<Self> {
        let hilbert = (basis.aim == Aim::Speed).then(|| Hilbert::new(&basis)).flatten();
        let mut run = Self {
            generators: basis.elements.len(),
            basis,
            solver,
            hilbert,
            pairs: Pairs::default(),
            admitted: 0,
            products: 0.0,
            next_trial: FIRST_TRIAL,
            pads,
        };
        if run.is_crowded() {
            (run.pairs.waiting, run.hilbert) = (run.take_new(), None);
        }
        run.admit()?;
        Ok(run)
    }

    /// Runs until no pair is left.
    pub fn complete(&mut self, mut record: impl FnMut(Step)) -> Outcome<()> {
        while let Some(round) = self.prepare()? {
            record(self.reduce(round)?);
        }
        Ok(())
    }

    /// Whether the latest round suggests signatures: a sparse matrix with many rows, most of which
    /// came to zero. With more generators than variables, signatures would foresee few of those.
    pub fn suits_signatures(&self, step: &Step) -> bool {
        let (layout, rows) = (&self.basis.layout, step.matrix.targets.rows.len());
        layout.is_graded()
            && self.generators <= layout.variables
            && self.solver.was_sparse == Some(true)
            && rows >= MANY_PAIRS.max(2 * step.supports.members.len())
            && rows < self.pairs.len()
    }

    /// The basis as it was at the start.
    pub fn first_basis(&self) -> Basis {
        self.basis.first(self.generators)
    }

    /// Ends the run with a Groebner basis that was found otherwise.
    pub fn adopt(&mut self, basis: Basis, products: f64) {
        (self.admitted, self.basis, self.pairs) = (basis.elements.len(), basis, Pairs::default());
        self.products = products;
    }

    /// The matrix of the next round, if a pair is left.
    pub fn prepare(&mut self) -> Outcome<Option<Prepared>> {
        interrupt::check()?;
        let Some((selection, most_pivots)) = self.select() else { return Ok(None) };
        let start = Instant::now();
        let mut matrix =
            Matrix::of_pairs(&self.basis, &selection, usize::MAX)?.expect("it has no limit");
        if self.basis.aim == Aim::Speed && is_chain(&matrix) && matrix.work() >= self.next_trial {
            // In a chain each zero brings more rows. A start without them must cost no more than a
            // few such matrices, and a block takes 16 products at once.
            if self.pads && self.products < (16 * RESTART_MATRICES * matrix.work()) as f64 {
                let solver = Solver::new(self.solver.field, &self.solver.settings, Aim::Speed);
                *self = Self::start(self.first_basis(), solver, false)?;
                return Ok(self.prepare()?.map(|round| Prepared { is_restart: true, ..round }));
            }
            matrix = self.try_preferences(&selection, matrix)?;
        }
        let system = matrix.with(&self.basis.coefficients);
        let report = Report {
            degree: selection.degree,
            pairs: selection.elements.len() + selection.singles.len(),
            rows: system.reducers.rows.len() + system.targets.rows.len(),
            columns: matrix.width,
            entries: system.reducers.entries() + system.targets.entries(),
            new_pivots: 0,
            reduction: Duration::ZERO,
            total: start.elapsed(),
        };
        Ok(Some(Prepared { matrix, most_pivots, is_restart: false, report }))
    }

    /// Where building a matrix costs more than reducing it, other preferences get a trial each time
    /// that the cost has grown fourfold. So all trials together cost a few of the largest matrices.
    fn try_preferences(&mut self, selection: &Selection, mut best: Matrix) -> Outcome<Matrix> {
        let basis = &mut self.basis;
        let (first, mut chosen) = (basis.preference, basis.preference);
        for other in [Rank, Oldest, Shortest, Newest].into_iter().filter(|&other| other != first) {
            basis.preference = other;
            match Matrix::of_pairs(basis, selection, best.work() / 8 * 7) {
                Ok(Some(matrix)) => (best, chosen) = (matrix, other),
                Ok(None) | Err(Stop::Overflow) => {}
                Err(stop) => return Err(stop),
            }
        }
        (basis.preference, self.next_trial) = (chosen, FIRST_TRIAL.max(4 * best.work()));
        Ok(best)
    }

    /// The pairs of the lowest degree that may give something, and a bound on how much.
    fn select(&mut self) -> Option<(Selection, Option<usize>)> {
        loop {
            let selection = self.pairs.select(&self.basis)?;
            let hilbert = self.hilbert.as_mut().filter(|_| selection.elements.len() >= FEW_PAIRS);
            match hilbert.map(|hilbert| hilbert.missing(&self.basis, selection.degree)) {
                Some(Some(0)) => continue,
                Some(Some(missing)) => return Some((selection, Some(missing))),
                Some(None) => self.hilbert = None,
                None => {}
            }
            return Some((selection, None));
        }
    }

    /// Finishes a round.
    pub fn reduce(&mut self, round: Prepared) -> Outcome<Step> {
        let (start, system) = (Instant::now(), round.matrix.with(&self.basis.coefficients));
        let echelon = self.solver.echelon(&system, round.most_pivots)?;
        self.absorb(round, echelon, start)
    }

    /// The rest of a round whose linear algebra began at `start`.
    pub fn absorb(&mut self, round: Prepared, echelon: Echelon, start: Instant) -> Outcome<Step> {
        let Prepared { matrix, most_pivots, report, .. } = round;
        let (reduction, new_pivots) = (start.elapsed(), echelon.pivots.len());
        self.products += report.entries as f64 * new_pivots as f64;
        self.hilbert.iter_mut().for_each(|hilbert| hilbert.budget += report.columns);
        let supports = match self.basis.aim {
            Aim::FewOperations => Supports::separate(&echelon.pivots),
            Aim::Speed => {
                Supports::shared(self.solver.field, &echelon.pivots, matrix.width, self.pads)
            }
        };
        if new_pivots > 0 {
            self.basis.extend(&matrix.monomials, &supports, &echelon.pivots);
            let (basis, layout) = (&self.basis, &self.basis.layout);
            let has_fallen = layout.degree(basis.lead(basis.elements.len() - 1)) < report.degree;
            self.hilbert.take_if(|_| has_fallen);
            self.admit()?;
        }
        if let Some(observer) = self.solver.settings.observer {
            let total = report.total + start.elapsed();
            observer(&Report { new_pivots, reduction, total, ..report });
        }
        let course = Course::Echelon { is_bounded: most_pivots == Some(new_pivots) };
        Ok(Step { matrix, supports, independent: echelon.independent, course })
    }

    fn is_crowded(&self) -> bool {
        let Basis { aim, layout, elements, .. } = &self.basis;
        *aim == Aim::Speed && layout.is_graded() && elements.len() - self.admitted >= MANY_ELEMENTS
    }

    /// The nonzero elements that the pairs do not account for yet.
    fn take_new(&mut self) -> Vec<usize> {
        let elements = &self.basis.elements;
        let first = std::mem::replace(&mut self.admitted, elements.len());
        (first..elements.len()).filter(|&index| elements[index].terms > 0).collect()
    }

    /// Admits the new elements, largest first. In a crowd, those that another supersedes wait.
    fn admit(&mut self) -> Outcome<()> {
        let (is_crowded, mut new) = (self.is_crowded(), self.take_new());
        let (layout, basis) = (&self.basis.layout, &self.basis);
        new.sort_by(|&a, &b| layout.compare(basis.lead(b), basis.lead(a)));
        if let Some(&one) = new.last().filter(|&&index| layout.degree(basis.lead(index)) == 0) {
            self.pairs = Pairs::default();
            self.basis.admit(&[one]);
            return Ok(());
        }
        if is_crowded {
            let (degree, all) = (|index: usize| layout.degree(basis.lead(index)), new.clone());
            let is_superseded = |index: &mut usize| {
                let mut lower =
                    all.iter().rev().take_while(|&&other| degree(other) < degree(*index));
                lower.any(|&other| layout.divides(basis.lead(other), basis.lead(*index)))
            };
            self.pairs.waiting.extend(new.extract_if(.., is_superseded));
        }
        self.pairs.update(&mut self.basis, &new)
    }

    /// The remainders of division by the basis. Also gives the matrix, and the coefficients of its
    /// targets, which follow those of the basis.
    pub fn divide(
        &mut self,
        polynomials: &[ModularPolynomial],
    ) -> Outcome<(Vec<Sparse>, Matrix, Vec<i32>)> {
        let (matrix, own) = Matrix::of_polynomials(&self.basis, self.solver.field, polynomials)?;
        let coefficients = &mut self.basis.coefficients;
        coefficients.extend(&own);
        let rows = self.solver.reduce_tails(&matrix.with(coefficients));
        coefficients.truncate(coefficients.len() - own.len());
        Ok((rows?.into_iter().map(Sparse::into_tail).collect(), matrix, own))
    }

    /// The reduced basis of a completed run, and the matrix whose targets it comes from.
    pub fn interreduce(&mut self, part: Part) -> Outcome<(Reduced<u32>, Matrix)> {
        let (layout, field) = (&self.basis.layout, self.solver.field);
        let matrix = Matrix::of_elements(&self.basis, &self.basis.sorted(part))?;
        let rows = self.solver.reduce_tails(&matrix.with(&self.basis.coefficients))?;
        let plain = |Sparse { columns, coefficients }| {
            (columns, coefficients.into_iter().map(|c| positive(field, c)).collect())
        };
        let is_parallel = threads::are_worth(rows.iter().map(|row| row.columns.len()).sum());
        let polynomials = match is_parallel {
            true => rows.into_par_iter().rev().map(plain).collect(),
            false => rows.into_iter().rev().map(plain).collect(),
        };
        let monomials = matrix.exponents(layout);
        Ok((Reduced { monomials, polynomials }, matrix))
    }
}

fn is_chain(matrix: &Matrix) -> bool {
    let System { reducers, targets } = matrix.with(&[]);
    let count = reducers.rows.len();
    count > CHAIN_ROWS * targets.rows.len() && reducers.entries() < SHORT_ROW * count
}
