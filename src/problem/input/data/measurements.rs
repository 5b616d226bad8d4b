//! A row for each observation of a Gaussian model, which gives the sample covariance matrix.

use std::iter::zip;

use rug::{Integer, Rational};

use super::cell::{self, Cell};
use super::numbers::Numbers;
use super::observations::IDENTIFIERS;
use super::records::{Record, Records};
use super::{Details, Layout, Reading, Sample, listed};
use crate::Result;

/// Reads the rest of the file. Unless this layout is chosen, the rows must be more than a matrix with
/// a header has, so that a matrix with a mistake does not pass for observations.
pub fn reading(sample: &Sample, rest: &mut Records) -> Option<Result<Reading>> {
    let (size, records, is_chosen) =
        (sample.naming.matrix?, sample.records, sample.chosen.is_some());
    let is_row =
        |record: &Record| record.cells.iter().filter(|cell| cell.is_value()).count() >= size;
    let mut first = records.iter().position(is_row)?;
    // pandas numbers the columns that have no names.
    let has_index =
        records[first].cells[0].text.is_empty() && records[first].cells.len() == size + 1;
    let codes = &records[first].cells[usize::from(has_index)..];
    first += usize::from(
        first == 0 && codes[0].code() == Some(0) && cell::are_numbered(codes) && has_index,
    );
    let rows = &records[first..];
    let width = rows.iter().map(|row| row.cells.len()).max()?;
    let header =
        records[..first].last().filter(|header| (width - 1..=width).contains(&header.cells.len()));
    // R's `write.table` gives its row names no heading.
    let heading = |column: usize| {
        let place = (column + header?.cells.len()).checked_sub(width);
        Some(place.map_or(String::new(), |place| {
            header.map_or(String::new(), |one| one.cells[place].level())
        }))
    };
    let holds_numbers =
        |&k: &usize| 2 * rows.iter().filter(|row| row.cell(k).is_text()).count() < rows.len();
    let mut columns = Vec::from_iter((0..width).filter(holds_numbers));
    if columns.len() > size {
        columns.retain(|&k| {
            heading(k).is_none_or(|text| !IDENTIFIERS.contains(&&*text.to_lowercase()))
        });
    }
    if columns.len() != size && is_chosen {
        let cause = format!(
            "found {} columns of numbers, but the model has {size} variables",
            columns.len()
        );
        return Some(Err(header.unwrap_or(&rows[0]).error(0, cause)));
    } else if columns.len() != size || !is_chosen && rows.len() <= size + 1 {
        return None;
    }
    let names = columns.iter().map(|&k| heading(k)).collect::<Option<Vec<_>>>().unwrap_or_default();
    Some(read(rows, rest, (&columns, width), &names, sample.numbers))
}

fn read(
    rows: &[Record],
    rest: &mut Records,
    (columns, width): (&[usize], usize),
    names: &[String],
    mut numbers: Numbers,
) -> Result<Reading> {
    numbers.settle(
        rows.iter().flat_map(|row| columns.iter().filter_map(move |&k| Some((row, row.get(k)?)))),
    )?;
    let (mut moments, mut incomplete) = (Moments::new(columns.len()), 0);
    for record in rows.iter().cloned().map(Ok).chain(rest) {
        let record = record?;
        if let Some(extra) = record.get(width) {
            return Err(record.error(extra.offset, "this row is longer than those above"));
        }
        let cells = Vec::from_iter(columns.iter().map(|&k| record.cell(k)));
        if cells.iter().any(Cell::is_missing) {
            incomplete += 1;
            continue;
        }
        numbers.settle(cells.iter().map(|cell| (&record, cell)))?;
        moments.add(cells.iter().map(|cell| numbers.value(&record, cell)).collect::<Result<_>>()?);
    }
    let count = moments.count;
    if count == 0 {
        return Err(rows[0].error(0, "no observation has all its values"));
    }
    let of = if names.is_empty() { String::new() } else { format!(" of {}", listed(names)) };
    let mut text =
        format!("{count} observations{of}: their products about the mean were divided by {count}");
    if incomplete > 0 {
        text += &format!("; rows that lack a value are left out ({incomplete} of them)");
    }
    let labels =
        triangle(names.len()).map(|(i, j)| vec![names[i].clone(), names[j].clone()]).collect();
    let details = Details { labels, sample_size: Some(count) };
    Ok(Reading {
        details,
        ..Reading::vector(Layout::Observations, text, moments.covariance(), numbers)
    })
}

fn triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |i| (i..size).map(move |j| (i, j)))
}

/// Sums of values and of their products, over a common denominator and its square.
struct Moments {
    count: u64,
    denominator: Integer,
    sums: Vec<Integer>,
    products: Vec<Integer>,
}

impl Moments {
    fn new(size: usize) -> Self {
        let zeros = |length| vec![Integer::new(); length];
        Self {
            count: 0,
            denominator: 1.into(),
            sums: zeros(size),
            products: zeros(triangle(size).count()),
        }
    }

    fn add(&mut self, values: Vec<Rational>) {
        let common =
            values.iter().fold(self.denominator.clone(), |common, x| common.lcm(x.denom()));
        if common != self.denominator {
            let factor = Integer::from(&common / &self.denominator);
            self.sums.iter_mut().for_each(|sum| *sum *= &factor);
            self.products.iter_mut().for_each(|sum| *sum *= factor.clone().square());
            self.denominator = common;
        }
        let values = Vec::from_iter(
            values.into_iter().map(|x| (x * &self.denominator).into_numer_denom().0),
        );
        zip(&mut self.sums, &values).for_each(|(sum, x)| *sum += x);
        zip(&mut self.products, triangle(values.len()))
            .for_each(|(sum, (i, j))| *sum += &values[i] * &values[j]);
        self.count += 1;
    }

    fn covariance(self) -> Vec<Rational> {
        let scale = (self.denominator * self.count).square();
        let entry = |(sum, (i, j)): (Integer, (usize, usize))| {
            Rational::from((sum * self.count - &self.sums[i] * &self.sums[j], scale.clone()))
        };
        zip(self.products, triangle(self.sums.len())).map(entry).collect()
    }
}
