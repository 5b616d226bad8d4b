//! Rounds of F4 whose rows are chosen by signatures, for ideals whose matrices stay sparse.
//!
//! The [`criteria`] leave few rows that come to zero. In return a row may be reduced only by rows
//! of smaller signature, so the results share no supports and the blocks have nothing to gain.
//! Where that costs more than it saves, the attempt is given up.

mod criteria;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::iter::zip;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use super::basis::Basis;
use super::divisors::Divisors;
use super::linear::{InTurn, Sparse, Turn};
use super::matrix::{Matrix, Multiples};
use super::monomial::{Outcome, Stop};
use super::record::{Course, Step};
use super::supports::Supports;
use super::{Report, Settings};
use crate::algebra::arithmetic::Field;
use crate::algebra::{interrupt, threads};
use criteria::{Criteria, Multiple, Signature};

/// With more cycles of arithmetic than this for each entry of the matrices, blocks are faster.
const CYCLES_PER_ENTRY: usize = 60;

/// One in so many elements may have a lead that is not minimal, beyond the first few.
const REDUNDANT_SHARE: usize = 4;
const FEW_REDUNDANT: usize = 16;

/// The rows that each thread reduces by the results so far, before these are brought up to date.
const BATCH_PER_THREAD: usize = 16;

/// A Groebner basis, and the rounds that led to it if they were asked for.
pub struct Finished {
    pub basis: Basis,
    pub steps: Vec<Step>,
    /// About how many products the rows took.
    pub products: f64,
}

struct Attempt<'a> {
    field: Field,
    settings: &'a Settings<'a>,
    basis: Basis,
    criteria: Criteria,
    is_recorded: bool,
    steps: Vec<Step>,
    /// Over all rounds.
    entries: usize,
    cycles: usize,
    redundant: usize,
}

/// Completes a basis that holds only the generators, none of them zero, for a graded order. `None`
/// if signatures turn out not to suit it.
pub fn complete(
    field: Field,
    mut basis: Basis,
    settings: &Settings,
    is_recorded: bool,
) -> Outcome<Option<Finished>> {
    let (criteria, steps) = (Criteria::new(&mut basis)?, Vec::new());
    let [entries, cycles, redundant] = [0; 3];
    let mut attempt = Attempt {
        field,
        settings,
        basis,
        criteria,
        is_recorded,
        steps,
        entries,
        cycles,
        redundant,
    };
    while let Some((degree, multiples)) = attempt.criteria.select() {
        interrupt::check()?;
        if !attempt.round(degree, multiples)? {
            return Ok(None);
        }
    }
    let Attempt { mut basis, steps, cycles, .. } = attempt;
    basis.admit_all();
    Ok(Some(Finished { basis, steps, products: cycles as f64 / 4.0 }))
}

/// A matrix after its reduction.
#[derive(Default)]
struct Reduction {
    /// The rows in the order of their turns, with their signatures.
    rows: Multiples,
    signatures: Vec<Signature>,
    /// The turns that gave the results.
    productive: Vec<usize>,
    results: Vec<Sparse>,
    cycles: usize,
}

impl Attempt<'_> {
    /// Reduces those of the multiples that need it. Tells whether to go on.
    fn round(&mut self, degree: u32, multiples: Vec<Multiple>) -> Outcome<bool> {
        let (start, basis, criteria) = (Instant::now(), &mut self.basis, &mut self.criteria);
        let (layout, divisors) = (&basis.layout, Divisors::new(basis));
        // One multiple serves for all that have its signature.
        let mut needed = BTreeMap::new();
        let verdicts =
            threads::map(threads::are_worth(2000 * multiples.len()), multiples.len(), |number| {
                let Multiple { lead, element } = &multiples[number];
                let signature = criteria.signature(basis, lead, *element)?;
                Outcome::Ok(
                    criteria
                        .is_needed(layout, &divisors, &signature, *element)
                        .then_some(signature),
                )
            });
        for (verdict, Multiple { lead, element }) in zip(verdicts, &multiples) {
            needed.extend(verdict?.map(|signature| (signature, (&lead[..], *element))));
        }
        if needed.is_empty() {
            return Ok(true);
        }
        let mut matrix =
            Matrix::of_multiples(basis, &divisors, needed.into_values(), Some(degree))?;
        let of_reducers = signatures_of(&matrix.reducers, &matrix, basis, criteria)?;
        let (system, prepared) = (matrix.with(&basis.coefficients), start.elapsed());
        let entries = system.reducers.entries() + system.targets.entries();
        self.entries += entries;
        let (turns, budget) = (
            InTurn::new(self.field, system.reducers),
            CYCLES_PER_ENTRY * self.entries - self.cycles,
        );
        let Some(Reduction { rows, signatures, productive, results, cycles }) =
            reduce(turns, &matrix, &of_reducers, &divisors, basis, criteria, budget)?
        else {
            return Ok(false);
        };
        let reduction = start.elapsed() - prepared;
        let lead =
            |number: usize| layout.at(&matrix.monomials, results[number].columns[0] as usize);
        let found =
            threads::map(results.len() > 100 && threads::are_idle(), results.len(), |number| {
                divisors.find(lead(number), None)
            });
        self.redundant += found.into_iter().flatten().count();
        self.cycles += cycles;

        let supports = Supports::separate(&results);
        basis.extend(&matrix.monomials, &supports, &results);
        let new: Vec<_> = productive.iter().map(|&turn| signatures[turn].clone()).collect();
        criteria.admit(basis, &new, Some(degree))?;
        if let Some(observer) = self.settings.observer {
            let (pairs, columns, new_pivots) = (signatures.len(), matrix.width, new.len());
            let (rows, total) = (pairs + of_reducers.len(), start.elapsed());
            observer(&Report {
                degree,
                pairs,
                rows,
                columns,
                entries,
                new_pivots,
                reduction,
                total,
            });
        }
        if self.is_recorded {
            let first_turn = |reducer| signatures.partition_point(|row| row <= reducer) as u32;
            let course =
                Course::InTurn { first_turns: of_reducers.iter().map(first_turn).collect() };
            (matrix.targets, matrix.monomials) = (rows, Vec::new());
            self.steps.push(Step { matrix, supports, independent: Some(productive), course });
        }
        Ok(self.redundant <= FEW_REDUNDANT + basis.elements.len() / REDUNDANT_SHARE)
    }
}

/// The targets by ascending signature, each by the rows of smaller ones. `None` if that takes more
/// cycles than the budget.
fn reduce(
    mut turns: InTurn,
    matrix: &Matrix,
    of_reducers: &[Signature],
    divisors: &Divisors,
    basis: &Basis,
    criteria: &mut Criteria,
    budget: usize,
) -> Outcome<Option<Reduction>> {
    let Matrix { reducers, targets, .. } = matrix;
    let of_targets = signatures_of(targets, matrix, basis, criteria)?;
    let mut queue: BTreeMap<_, _> =
        zip(of_targets, zip(&targets.rows, &targets.elements)).collect();
    let mut done = Reduction::default();
    let (is_parallel, mut drafts) =
        (threads::are_worth(20 * matrix.columns.len()), BTreeMap::new());
    loop {
        if is_parallel && drafts.is_empty() {
            let batch =
                Vec::from_iter(queue.iter().take(BATCH_PER_THREAD * rayon::current_num_threads()));
            let rows = Vec::from_iter(batch.iter().map(|(_, (row, _))| **row));
            let drafted = turns.draft(&rows, |turn, reducer| of_reducers[reducer] < *batch[turn].0);
            drafts.extend(zip(batch.iter().map(|(signature, _)| (*signature).clone()), drafted));
        }
        let Some((signature, (row, &element))) = queue.pop_first() else { break };
        let is_allowed = |reducer| of_reducers[reducer] < signature;
        let turn = match drafts.remove(&signature) {
            Some(draft) => turns.finish(draft, is_allowed),
            None => turns.reduce(row, is_allowed),
        };
        match turn {
            Turn::Zero => criteria.note_syzygy(&basis.layout, &signature),
            Turn::New { displaced } => {
                done.productive.push(done.signatures.len());
                // The result can reduce that row, whose signature is of this degree too.
                if let Some(number) = displaced
                    && let (later, element) = (&of_reducers[number], &reducers.elements[number])
                    && criteria.is_needed(&basis.layout, divisors, later, *element as usize)
                {
                    queue.insert(later.clone(), (&reducers.rows[number], element));
                }
            }
        }
        done.rows.push(*row, element as usize);
        done.signatures.push(signature);
        if turns.cost > budget {
            return Ok(None);
        }
    }
    Ok(Some(Reduction { results: turns.results, cycles: turns.cost, ..done }))
}

fn signatures_of(
    multiples: &Multiples,
    matrix: &Matrix,
    basis: &Basis,
    criteria: &Criteria,
) -> Outcome<Vec<Signature>> {
    let (count, is_valid) = (multiples.rows.len(), AtomicBool::new(true));
    let signatures = threads::map(threads::are_worth(100 * count), count, |number| {
        let lead = basis.layout.at(&matrix.monomials, multiples.rows[number].lead as usize);
        let signature = criteria.signature(basis, lead, multiples.elements[number] as usize);
        signature.inspect_err(|_| is_valid.store(false, Relaxed)).unwrap_or_default()
    });
    is_valid.into_inner().then_some(signatures).ok_or(Stop::Overflow)
}
