//! One data vector as a list: values in order, or each after its name.

use rug::Rational;

use super::cell::{self, Cell};
use super::naming::Naming;
use super::numbers::Numbers;
use super::records::{Placed, Record};
use super::{Layout, Reading, Sample, listed, symmetric};
use crate::{Problem, Result};

/// What follows `--data`.
pub fn typed(text: &str, naming: &Naming, numbers: &mut Numbers) -> Result<Vec<Rational>> {
    let record =
        Record { file: "--data".into(), line: 1, text: text.into(), cells: cell::words(text) };
    let fields = cell::split(text.trim_end().trim_end_matches(','), |c| c == ',');
    if let Some(gap) = fields.iter().find(|field| field.bare().is_empty() && fields.len() > 1) {
        return Err(record.error(gap.offset, "a value is missing"));
    }
    let cells: Vec<_> = record.cells.iter().map(|cell| (&record, cell)).collect();
    match cells.first() {
        None if naming.size() > 0 => Err(record.error(0, "a value is missing")),
        Some((_, first)) if naming.named(first.bare()).is_some() => {
            by_name(&cells, naming, numbers)
        }
        _ => in_order(&cells, naming, numbers),
    }
}

/// A file in which names and values alternate, perhaps under a header.
pub fn pairs(sample: &Sample) -> Option<Result<Reading>> {
    let words = |record: &Record| {
        let words = record.cells.iter().flat_map(|whole| {
            let parts = cell::split(&whole.text, |c| "=:".contains(c)).into_iter();
            parts.map(|part| Cell { offset: whole.offset + part.offset, ..part })
        });
        Record { cells: words.filter(|word| !word.bare().is_empty()).collect(), ..record.clone() }
    };
    let records = sample.records.iter().map(words);
    let records: Vec<_> = records.skip_while(|record| !record.ends_in_number()).collect();
    let cells: Vec<_> = records.iter().flat_map(|r| r.cells.iter().map(move |c| (r, c))).collect();
    sample.naming.named(cells.first()?.1.bare())?;
    let mut numbers = sample.numbers;
    let values = numbers.settle(cells.iter().copied());
    let values = values.and_then(|()| by_name(&cells, sample.naming, &numbers));
    Some(values.map(|values| Reading {
        is_plain: true,
        ..Reading::vector(Layout::Long, "a value after each name".into(), values, numbers)
    }))
}

/// The cells may be a whole covariance matrix. There must be one, unless the problem has no data.
pub fn in_order(cells: &[Placed], naming: &Naming, numbers: &mut Numbers) -> Result<Vec<Rational>> {
    let values = cells.iter().map(|(record, cell)| numbers.value(record, cell));
    let values: Vec<_> = values.collect::<Result<_>>()?;
    let error = |place: usize, cause| cells[place].0.error(cells[place].1.offset, cause);
    let (found, needed) = (values.len(), naming.size());
    if !naming.fits(found) {
        let Problem { name, parameters, .. } = &naming.problem;
        let noun = if naming.problem.has_likelihood() { "data" } else { "parameters" };
        let all = listed(parameters);
        let cause = format!("found {found} values, but {name} has {needed} {noun}: {all}");
        return Err(error(needed.min(found.saturating_sub(1)), cause));
    }
    let Some(rows) = naming.matrix.filter(|_| found > needed) else { return Ok(values) };
    numbers.is_averaged |= (0..found).any(|k| values[k] != values[k % rows * rows + k / rows]);
    symmetric::triangle(&values, rows).map_err(|[i, j]| {
        let cause = format!("the matrix is not symmetric: see row {}, column {}", j + 1, i + 1);
        error(i * rows + j, cause)
    })
}

fn by_name(cells: &[Placed], naming: &Naming, numbers: &Numbers) -> Result<Vec<Rational>> {
    let names: Vec<_> = cells.iter().step_by(2).copied().collect();
    for (record, name) in names.iter().filter(|(_, name)| naming.named(name.bare()).is_none()) {
        naming.problem.parameter(name.bare()).map_err(|cause| record.error(name.offset, cause))?;
    }
    let value = |place: usize| match cells.get(2 * place + 1) {
        Some((record, cell)) => numbers.value(record, cell),
        None => numbers.value(names[place].0, &names[place].0.cell(usize::MAX)),
    };
    naming.places(&names)?.into_iter().map(value).collect()
}
