//! The long format: a row for each cell of a table, with its levels and its count.

use super::cell::{self, Cell};
use super::naming::Naming;
use super::records::Record;
use super::tally::{Entry, Order, Tally};
use super::{Layout, Reading, Sample};
use crate::Result;

struct Long<'a> {
    header: Option<&'a Record>,
    rows: &'a [Record],
    /// The columns of levels, with their headings.
    factors: Vec<(usize, String)>,
    count: usize,
}

/// The place of the only heading that names a column of counts. A factor may be called `size`.
pub fn count_column(header: &Record, naming: &Naming) -> Option<usize> {
    let is_count = |cell: &Cell| cell.names_counts() && naming.factor(&cell.text).is_none();
    let first = header.cells.iter().position(is_count);
    first.filter(|_| first == header.cells.iter().rposition(is_count))
}

pub fn readings(sample: &Sample) -> Vec<Result<Reading>> {
    let naming = sample.naming;
    match Long::of(sample.records, naming).filter(|_| naming.matrix.is_none()) {
        None => Vec::new(),
        Some(long) => match long.readings(sample) {
            Ok(readings) => readings.into_iter().map(Ok).collect(),
            Err(error) => vec![Err(error)],
        },
    }
}

impl<'a> Long<'a> {
    fn of(records: &'a [Record], naming: &Naming) -> Option<Self> {
        let width =
            records.iter().map(|record| record.cells.len()).max().filter(|&width| width > 1)?;
        let is_row = |record: &Record| {
            record.cells.len() == width && record.cells.iter().any(Cell::is_number)
        };
        let mut first = records.iter().position(is_row)?;
        // A first row whose count is no number must not pass for the header, and so become zero.
        let has_level = |index: usize| {
            let recurs = |(k, cell): (usize, &Cell)| {
                !cell.text.is_empty()
                    && records[index + 1..].iter().any(|r| r.cell(k).text == cell.text)
            };
            records[index].cells.iter().enumerate().any(recurs)
        };
        let is_header = |record: &Record| {
            (count_column(record, naming).is_some() || naming.are_factors(&record.cells))
                && record.cells.len() + 1 >= width
        };
        let is_named = naming.are_factors(&records[first].cells);
        match records[..first + usize::from(is_named)].iter().rposition(is_header) {
            Some(header) => first = header + 1,
            None => first -= (0..first).rev().take_while(|&index| has_level(index)).count(),
        }
        let mut header = records[..first].last().filter(|header| header.cells.len() + 1 >= width);
        // pandas heads the counts of a series with 0.
        let is_series = records.get(first)?.cells.split_last().is_some_and(|(count, names)| {
            let is_level =
                |k: usize| records[first + 1..].iter().any(|r| r.cell(k).text == names[k].text);
            count.text == "0"
                && names.len() > 1
                && (0..names.len()).all(|k| !names[k].is_number() && !is_level(k))
        });
        if header.is_none() && is_series {
            (header, first) = (Some(&records[first]), first + 1);
        }
        let footnotes = records[first..]
            .iter()
            .rev()
            .take_while(|record| record.cells.len() == 1 && record.cells[0].is_text())
            .count();
        let rows = &records[first..records.len() - footnotes];
        if rows.is_empty() || rows.iter().any(|record| record.cells.len() != width) {
            return None;
        }
        let shift = header.map_or(0, |header| width - header.cells.len());
        let heading = |column: usize| Some(header?.cells[column.checked_sub(shift)?].text.clone());
        let is_factor =
            |column: usize| heading(column).is_some_and(|text| naming.factor(&text).is_some());
        // A column that numbers the rows is no factor, and holds no counts.
        let is_unnamed = header.is_some_and(|header| shift > 0 || header.cells[0].text.is_empty());
        let is_numbered =
            rows.len() > 2 && cell::are_numbered(rows.iter().map(|row| &row.cells[0]));
        let has_index = (is_unnamed || is_numbered) && !is_factor(0);
        let count = match header.and_then(|header| count_column(header, naming)) {
            Some(column) => column + shift,
            None if header.is_some_and(|header| naming.are_factors(&header.cells)) => {
                let holds_numbers = |&k: &usize| rows.iter().any(|row| row.cells[k].is_number());
                let others = (usize::from(has_index)..width).filter(|&k| !is_factor(k));
                <[_; 1]>::try_from(Vec::from_iter(others.filter(holds_numbers))).ok()?[0]
            }
            None => width - 1,
        };
        let first = usize::from(width > 2 && count > 0 && has_index);
        let factors = (first..width).filter(|&column| column != count);
        let factors = factors.map(|column| (column, heading(column).unwrap_or_default())).collect();
        Some(Self { header, rows, factors, count })
    }

    /// Whether the header, or levels in words, say that this is the long format.
    fn is_declared(&self, sample: &Sample) -> bool {
        let is_word = |cell: &Cell| cell.is_text() || cell.text.is_empty();
        let has_words = |(k, _): &(usize, _)| self.rows.iter().all(|row| is_word(&row.cells[*k]));
        matches!(sample.chosen, Some(Layout::Long | Layout::LongSorted))
            || self.is_counted(sample.naming)
            || self.header.is_some_and(|header| sample.naming.are_factors(&header.cells))
            || self.factors.iter().all(has_words)
    }

    /// Under `size,f,m`, the `f` is a level, though the counts below it may look like codes.
    fn may_be_wide(&self, naming: &Naming) -> bool {
        let (named, others): (Vec<_>, Vec<_>) =
            self.factors.iter().partition(|(_, heading)| naming.factor(heading).is_some());
        let has_numbers =
            |(k, _): &&(usize, _)| self.rows.iter().all(|row| row.cells[*k].is_number());
        !named.is_empty() && others.iter().any(has_numbers) && self.rows.len() < naming.size()
    }

    fn is_counted(&self, naming: &Naming) -> bool {
        self.header.is_some_and(|header| count_column(header, naming).is_some())
    }

    fn readings(&self, sample: &Sample) -> Result<Vec<Reading>> {
        let (naming, is_declared) = (sample.naming, self.is_declared(sample));
        let refuse = |error| if is_declared { Err(error) } else { Ok(Vec::new()) };
        let entry = |record: &'a Record| Entry {
            record,
            levels: self.factors.iter().map(|&(column, _)| record.cells[column].clone()).collect(),
            count: record.cells[self.count].clone(),
        };
        let headings = Vec::from_iter(self.factors.iter().map(|(_, heading)| heading.clone()));
        let mut tally =
            Tally::new(self.header.unwrap_or(&self.rows[0]), self.rows.iter().map(entry).collect());
        let mut numbers = sample.numbers;
        let prepared = numbers.settle(self.rows.iter().map(|row| (row, &row.cells[self.count])));
        if let Err(error) = prepared.and_then(|()| tally.match_factors(&headings, naming)) {
            return refuse(error);
        }
        let has_margins = is_declared && tally.drop_margins(numbers)?;
        if let Err(error) = tally.check_distinct() {
            return refuse(error);
        }
        // Bare numbers are this format only if they are codes, of two levels or more.
        let is_unmistakable = self.header.is_some()
            && !naming.fits(self.factors.len() + 1)
            && tally.entries.len() == naming.size();
        if !(is_declared
            || tally.is_complete(naming)
                && (tally.has_codes() && !self.may_be_wide(naming) || is_unmistakable))
        {
            return Ok(Vec::new());
        }
        let reading = |layout, (values, how, labels): (_, String, _)| {
            let margins = if has_margins { ", without its margins, which are right" } else { "" };
            let zeros = match naming.size() - tally.entries.len() {
                0 => String::new(),
                absent => format!("; cells without a row are zero ({absent} of them)"),
            };
            Reading::vector(
                layout,
                format!("the long format, {how}{margins}{zeros}"),
                values,
                numbers,
            )
            .labelled(labels)
        };
        let chosen = sample.chosen.filter(|&layout| layout == Layout::LongSorted);
        if let Some(placed) = tally.by_names(naming, self.is_counted(naming), numbers)? {
            return Ok(vec![reading(chosen.unwrap_or(Layout::Long), placed)]);
        }
        if let Err(error) = tally.check_shape(naming) {
            return refuse(error);
        }
        let sorted = (tally.is_shuffled() || chosen.is_some())
            .then_some((Layout::LongSorted, Order::Alphabet));
        let orders = std::iter::once((Layout::Long, Order::File)).chain(sorted);
        orders
            .map(|(layout, order)| Ok(reading(layout, tally.in_order(order, naming, numbers)?)))
            .collect()
    }
}
