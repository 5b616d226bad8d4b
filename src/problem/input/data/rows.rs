//! Files with a data vector in each row.

use std::vec::IntoIter;

use rug::Rational;
use rustc_hash::FxHashSet;

use super::cell::{self, Cell};
use super::naming::Naming;
use super::numbers::Numbers;
use super::records::{Record, Records};
use super::{Content, Layout, Missing, Reading, Row, Sample, list, listed, long};
use crate::Result;

pub const LAYOUTS: [Layout; 2] = [Layout::Rows, Layout::Headed];

/// The part that each column plays.
pub struct Columns {
    /// The records before the first row.
    pub first: usize,
    /// Of the `identifiers`.
    pub headings: Vec<String>,
    identifiers: Vec<usize>,
    /// In the order of the data.
    data: Vec<usize>,
    has_header: bool,
}

/// The rows under a header of words that names all data, in any order.
pub fn under_names(sample: &Sample) -> Option<Result<Reading>> {
    let Sample { records, naming, .. } = sample;
    let is_header = |record: &Record| {
        let named =
            record.cells.iter().filter(|cell| cell.is_text() && naming.datum(cell).is_some());
        // Names and values alternate in a list.
        let numbers = record.cells.iter().filter(|cell| cell.is_number()).count();
        named.count() >= naming.size().max(1) && numbers < naming.size()
    };
    let is_row = |record: &Record| {
        record.cells.len() >= naming.size() && record.cells.iter().all(Cell::is_number)
    };
    let index = records.iter().take_while(|record| !is_row(record)).position(is_header)?;
    Some(with_header(sample, index, Layout::Rows))
}

/// Rows without a header, or under one that does not name the data in words.
pub fn unnamed(sample: &Sample) -> Vec<Result<Reading>> {
    let Sample { records, naming, .. } = sample;
    // A title may hold numbers, but not as many as a row.
    let values = |record: &Record| record.cells.iter().filter(|cell| !cell.is_text()).count();
    let is_row = |record: &Record| {
        record.cells.iter().any(Cell::is_value) && 2 * values(record) > naming.size()
    };
    let first = records.iter().position(is_row).or(records.iter().position(Record::ends_in_number));
    let Some(first) = first else { return Vec::new() };
    let (record, rest) = (&records[first], &records[first + 1..]);

    // The indices of the names, or the column numbers of pandas, may be a header.
    let has_corner = !record.cells[0].is_number();
    let labels = &record.cells[usize::from(has_corner).min(record.cells.len() - 1)..];
    let are_names =
        naming.places(&labels.iter().map(|cell| (record, cell)).collect::<Vec<_>>()).is_ok();
    let are_numbers = labels[0].code() == Some(0) && cell::are_numbered(labels);
    let may_be_header =
        labels.len() == naming.size() && labels.len() > 1 && (are_names || are_numbers);
    let looks_like_header = |below: &Record| {
        record.cells[0].text.is_empty()
            || has_corner && below.cells[0].is_number()
            || labels[0].is_quoted() && below.cells.last().is_some_and(|cell| !cell.is_quoted())
            || below.cells.len() == record.cells.len() + 1
    };
    let header =
        first.checked_sub(1).filter(|&above| 2 * records[above].cells.len() > naming.size());
    let is_chosen = sample.chosen == Some(Layout::Headed);
    match rest.first() {
        Some(below)
            if is_chosen || may_be_header && header.is_none() && looks_like_header(below) =>
        {
            vec![with_header(sample, first, sample.chosen.unwrap_or(Layout::Headed))]
        }
        Some(_) if may_be_header && header.is_none() => {
            vec![
                in_order(sample, first, None, Layout::Rows),
                with_header(sample, first, Layout::Headed),
            ]
        }
        _ if header.is_some_and(|above| long::count_column(&records[above], naming).is_some())
            && sample.chosen.is_none()
            && naming.size() > 1 =>
        {
            let cause = "this header is one of the long format, but the levels under it do not \
                         fit the model; for a data vector in each row, use `--layout rows`";
            vec![Err(records[first - 1].error(0, cause))]
        }
        _ => vec![header.map_or_else(
            || in_order(sample, first, None, Layout::Rows),
            |above| with_header(sample, above, Layout::Rows),
        )],
    }
}

/// By name if the header has any of the names, and otherwise in order.
fn with_header(sample: &Sample, index: usize, layout: Layout) -> Result<Reading> {
    let (header, naming) = (&sample.records[index], sample.naming);
    let Some(row) = sample.records.get(index + 1) else {
        return Err(header.error(0, "no rows follow this header"));
    };
    // R's `write.table` gives its row names no heading.
    let names = sample.records[index + 1..].iter().map(|record| &record.cells[0]);
    let has_row_names = row.cells.len() == header.cells.len() + 1
        && (row.cells[0].is_quoted() || row.cells[0].is_text() || {
            !row.text.contains([',', ';']) && cell::are_numbered(names)
        });
    let mut headings = Vec::from_iter(has_row_names.then(|| Cell::empty(0)));
    headings.extend(header.cells.iter().cloned());

    let is_name = |cell: &Cell| cell.is_text() && naming.datum(cell).is_some();
    let data = match naming.places(&headings.iter().map(|cell| (header, cell)).collect::<Vec<_>>())
    {
        Err(_) if !headings.iter().any(is_name) => {
            return in_order(sample, index + 1, Some(&headings), layout);
        }
        places => places?,
    };
    let labels: Vec<_> = data.iter().map(|&column| headings[column].bare()).collect();
    let is_plain = labels.iter().all(|label| naming.named(label).is_some());
    let description = format!(
        "rows of data, with the columns {} for {}",
        listed(&labels),
        listed(&naming.problem.parameters)
    );
    let columns = Columns::new(index + 1, data, headings.len(), Some(&headings));
    columns.reading(layout, description, is_plain, sample)
}

/// The columns of numbers are the data, but for a first one that numbers the rows.
fn in_order(
    sample: &Sample,
    first: usize,
    headings: Option<&[Cell]>,
    layout: Layout,
) -> Result<Reading> {
    let (rows, naming) = (&sample.records[first..], sample.naming);
    let width = headings.map_or(0, <[_]>::len).max(rows[0].cells.len());
    let column = |column: usize| rows.iter().filter_map(move |record| record.cells.get(column));
    let is_data = |&index: &usize| {
        let (texts, numbers) =
            (column(index).filter(|c| c.is_text()), column(index).filter(|c| c.is_number()));
        texts.count() <= numbers.count()
            && !headings.is_some_and(|all| all.get(index).is_some_and(Cell::is_total))
    };
    let mut data: Vec<_> = (0..width).filter(is_data).collect();
    let has_row_numbers = headings.is_some_and(|headings| {
        let is_numbered = cell::are_numbered(column(0).filter(|cell| !cell.is_total()));
        let is_index = rows.len() > 1 && data.len() > naming.size() && is_numbered;
        headings[0].text.is_empty() || is_index
    });
    data.retain(|&column| column > 0 || !has_row_numbers);
    if !naming.fits(data.len()) {
        // The error names a cell that is no number, if that is what the row lacks.
        let counted: Vec<_> = if data.len() < naming.size() && naming.fits(width) || data.is_empty()
        {
            (0..width).collect()
        } else {
            data
        };
        let cells: Vec<_> = counted.iter().map(|&column| rows[0].cell(column)).collect();
        let cells: Vec<_> = cells.iter().map(|cell| (&rows[0], cell)).collect();
        let mut numbers = sample.numbers;
        numbers.settle(cells.iter().copied())?;
        list::in_order(&cells, naming, &mut numbers)?;
        return Err(rows[0].error(0, "the columns of numbers do not fit the data"));
    }
    let description = match headings {
        None if data.len() == width => "a data vector in each row".into(),
        None => "a data vector in each row, beside its labels".into(),
        Some(headings) => {
            let labels: Vec<_> =
                data.iter().filter_map(|&k| Some(headings.get(k)?.bare())).collect();
            let names = listed(&naming.problem.parameters);
            format!("rows of data, with the columns {} in this order for {names}", listed(&labels))
        }
    };
    let is_plain = headings.is_none() && data.len() == width;
    let columns = Columns::new(first, data, width, headings);
    columns.reading(layout, description, is_plain, sample)
}

impl Columns {
    fn new(first: usize, data: Vec<usize>, width: usize, headings: Option<&[Cell]>) -> Self {
        let taken: FxHashSet<_> = data.iter().collect();
        let identifiers: Vec<_> = (0..width).filter(|column| !taken.contains(column)).collect();
        let heading = |&column: &usize| match headings.and_then(|all| all.get(column)) {
            Some(cell) if !cell.text.is_empty() => cell.text.clone(),
            _ if column == 0 => "row".into(),
            _ => format!("column {}", column + 1),
        };
        let has_header = headings.is_some();
        Self {
            first,
            headings: identifiers.iter().map(heading).collect(),
            identifiers,
            data,
            has_header,
        }
    }

    fn reading(
        self,
        layout: Layout,
        description: String,
        is_plain: bool,
        sample: &Sample,
    ) -> Result<Reading> {
        let (mut numbers, rows) = (sample.numbers, &sample.records[self.first..]);
        let data =
            |record| self.data.iter().filter_map(move |&k| Some((record, Record::get(record, k)?)));
        numbers.settle(rows.iter().flat_map(data))?;
        Ok(Reading {
            layout,
            description,
            is_plain,
            numbers,
            content: Content::Rows(self),
            details: Default::default(),
        })
    }

    pub fn row(&self, record: &Record, naming: &Naming, numbers: &mut Numbers) -> Result<Row> {
        let width = self.data.len() + self.identifiers.len();
        if let Some(extra) = record.cells.get(width).filter(|_| self.has_header) {
            return Err(record.error(extra.offset, "this row is longer than the header"));
        }
        // A row that ends early has empty cells only if its delimiters go on.
        let is_short = record.cells.len() < width && !record.text.ends_with([',', ';', '\t', ' ']);
        let mut cells: Vec<_> = self.data.iter().map(|&column| record.cell(column)).collect();
        if !self.has_header && (is_short || record.cells.len() > width) {
            let is_data = |column: &usize| self.identifiers.binary_search(column).is_err();
            let present = (0..record.cells.len()).filter(is_data);
            cells = present.map(|column| record.cell(column)).collect();
        }
        let identifiers = self.identifiers.iter().map(|&column| record.cell(column).text).collect();
        let placed: Vec<_> = cells.iter().map(|cell| (record, cell)).collect();
        numbers.settle(placed.iter().copied())?;
        let missing = cells.iter().position(Cell::is_missing).filter(|_| naming.fits(cells.len()));
        let values = match (list::in_order(&placed, naming, numbers), missing) {
            (Ok(values), _) => Ok(values),
            (Err(error), None) => return Err(error),
            (Err(error), Some(place)) => {
                let name =
                    naming.problem.parameters.get(place).filter(|_| cells.len() == naming.size());
                let (name, line) = (name.map_or("a value", String::as_str), record.line);
                Err(Missing { note: format!("{name} is missing in line {line}"), error })
            }
        };
        Ok(Row { identifiers, values })
    }
}

/// The rows of a file, one by one.
pub struct Batch {
    columns: Columns,
    naming: Naming,
    pub numbers: Numbers,
    sample: IntoIter<Record>,
    pub rest: Records,
    /// The record after a row that might have been the totals.
    ahead: Option<Result<Record>>,
    /// Of the rows so far, if there is one.
    sums: Option<Vec<Rational>>,
    /// The line of a last row that is labelled as a total, and is one. It is dropped.
    pub totals: Option<usize>,
}

impl Batch {
    pub fn new(
        columns: Columns,
        naming: Naming,
        numbers: Numbers,
        mut sample: Vec<Record>,
        rest: Records,
    ) -> Self {
        let sample = sample.split_off(columns.first).into_iter();
        Self { columns, naming, numbers, sample, rest, ahead: None, sums: None, totals: None }
    }

    fn record(&mut self) -> Option<Result<Record>> {
        self.ahead.take().or_else(|| self.sample.next().map(Ok)).or_else(|| self.rest.next())
    }

    fn row(&mut self) -> Result<Option<Row>> {
        let Some(record) = self.record().transpose()? else { return Ok(None) };
        let row = self.columns.row(&record, &self.naming, &mut self.numbers)?;
        let Ok(values) = &row.values else { return Ok(Some(row)) };
        let is_total = self.columns.identifiers.iter().any(|&k| record.cell(k).is_total());
        if is_total && self.sums.as_ref() == Some(values) {
            self.ahead = self.record();
            if self.ahead.is_none() {
                self.totals = Some(record.line);
                return Ok(None);
            }
        }
        let sums = self.sums.get_or_insert_with(|| vec![Rational::new(); values.len()]);
        // Unlike decimals, fractions would make the sums ever longer.
        let counts = sums.iter_mut().zip(values);
        let short = counts.filter(|(sum, _)| sum.denom().significant_bits() < 64);
        short.for_each(|(sum, value)| *sum += value);
        Ok(Some(row))
    }
}

impl Iterator for Batch {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        self.row().transpose()
    }
}
