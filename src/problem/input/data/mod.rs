//! Data vectors: typed after `--data`, or in a file, on standard input or in a spreadsheet.
//!
//! The first lines of a file are read in every way that could fit: as `rows` of vectors, as one
//! `table`, and in the `long` format. If two ways give different data, the user must choose. Rows
//! after those lines are read one by one. If no way fits, the rows may be `observations`, or a
//! Gaussian model's `measurements`.

mod cell;
mod comments;
mod crossed;
mod factor;
mod lines;
mod list;
mod long;
mod measurements;
mod naming;
mod numbers;
mod observations;
mod records;
mod rows;
#[cfg(feature = "xlsx")]
mod sheet;
mod symmetric;
mod table;
mod tally;
#[cfg(test)]
pub mod tests;

pub use super::number::parse as number;

use std::io::{Cursor, Read};
use std::path::Path;

use rug::Rational;

use super::source::Encoding;
use crate::{Error, Problem, Result};
use cell::Cell;
use naming::Naming;
use numbers::Numbers;
use observations::Observations;
use records::{Record, Records};
use rows::{Batch, Columns};

/// How the numbers of a file are arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Layout {
    /// Each row is a data vector
    Rows,
    /// The same, and the first row is a header though it holds numbers
    Headed,
    /// One contingency table, read row by row
    Table,
    /// One contingency table, read column by column
    Transposed,
    /// A row for each cell, with its levels and its count; levels are in the order of the file
    Long,
    /// The same, with the levels in alphabetical order
    LongSorted,
    /// A row for each observation: its levels, which count in alphabetical order, or its measurements
    Observations,
}

/// The mark before the decimals. The other one may separate thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Decimal {
    Point,
    Comma,
}

/// What the user says of a file that can be read in several ways.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    pub layout: Option<Layout>,
    pub decimal: Option<Decimal>,
    /// The name of a sheet of a workbook, or its number.
    pub sheet: Option<String>,
}

/// One data vector.
#[derive(Debug)]
pub struct Row {
    /// The text under each of [`Rows::identifiers`].
    pub identifiers: Vec<String>,
    pub values: std::result::Result<Vec<Rational>, Missing>,
}

/// A cell that is empty or `NA`.
#[derive(Debug)]
pub struct Missing {
    /// For a table of results, in which the other rows go on.
    pub note: String,
    /// With the place in the file.
    pub error: Error,
}

/// What a file says of its only data vector, beside the values.
#[derive(Clone, Debug, Default)]
pub struct Details {
    /// For each datum, its levels, or its row and column. Empty if the file has none.
    pub labels: Vec<Vec<String>>,
    /// The number of the observations behind a sample covariance matrix.
    pub sample_size: Option<u64>,
}

/// The data vectors of an argument, in order and in constant memory. There is at least one, and a
/// malformed row is an error in its turn.
pub struct Rows {
    /// The headings of the columns that hold no data.
    pub identifiers: Vec<String>,
    pub is_single: bool,
    pub details: Details,
    /// On the file as a whole.
    notes: Vec<String>,
    /// Those that have been taken.
    said: Vec<String>,
    single: Option<Row>,
    batch: Option<Box<Batch>>,
}

impl Iterator for Rows {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        self.single.take().map(Ok).or_else(|| self.batch.as_mut()?.next())
    }
}

impl Rows {
    pub fn single(values: Vec<Rational>, notes: Vec<String>) -> Self {
        let single = Some(Row { identifiers: Vec::new(), values: Ok(values) });
        let (identifiers, said, details) = Default::default();
        Self { identifiers, is_single: true, details, notes, said, single, batch: None }
    }

    /// How the file was read, unless that goes without saying. Each note is given once, and later
    /// rows may bring more.
    pub fn take_notes(&mut self) -> Vec<String> {
        let mut notes = std::mem::take(&mut self.notes);
        if let Some(batch) = &self.batch {
            notes.extend(notes_on(&batch.rest, batch.numbers));
            notes.extend(batch.totals.map(|line| {
                let file = batch.rest.name();
                format!("line {line} of {file} holds the totals of the rows above, and was dropped")
            }));
        }
        notes.retain(|note| !self.said.contains(note));
        self.said.extend_from_slice(&notes);
        notes
    }

    /// The next vector, which must not lack a value.
    pub fn next_complete(&mut self) -> Option<Result<Vec<Rational>>> {
        self.next().map(|row| row?.values.map_err(|missing| missing.error))
    }

    /// The only vector.
    pub fn only(&mut self) -> Result<Vec<Rational>> {
        let first = self.next_complete().transpose()?;
        match (first, self.try_fold(1, |count, row| row.map(|_| count + 1))?) {
            (Some(vector), 1) => Ok(vector),
            (_, count) => Err(Error::input(format!("found {count} data vectors, not one"))),
        }
    }
}

/// Reads a list of values, the file that the argument names, or standard input for `-`.
pub fn open(argument: &str, problem: &Problem, choices: &Choices) -> Result<Rows> {
    let path = Path::new(argument);
    if argument == "-" {
        return of_stream("standard input", std::io::stdin(), problem, choices);
    }
    if path.exists() && !path.is_dir() {
        let file =
            std::fs::File::open(path).map_err(|cause| records::unreadable(argument, cause))?;
        return of_stream(argument, file, problem, choices);
    }
    let is_path = |c: char| c.is_alphabetic() || "./\\_-~:".contains(c) || c.is_ascii_digit();
    if argument.chars().all(is_path)
        && argument.contains(char::is_alphabetic)
        && number(argument).is_err()
    {
        return Err(Error::input(format!("--data: no file `{argument}`, and it is not a number")));
    }
    refuse_sheet("--data", choices)?;
    let mut numbers = Numbers::default();
    let values = list::typed(argument, &Naming::new(problem), &mut numbers)?;
    let notes = numbers.descriptions().map(|how| format!("--data was read as {how}"));
    Ok(Rows::single(values, notes.collect()))
}

/// Reads a table that a program holds. Its cells are known, and its decimals have points.
pub fn of_cells(
    name: &str,
    rows: &[Vec<String>],
    problem: &Problem,
    layout: Option<Layout>,
) -> Result<Rows> {
    let name = name.into();
    let record = |(row, line): (&Vec<String>, usize)| {
        Record::of_cells(&name, line, row.iter().map(|text| Cell::plain(text)).collect())
    };
    let records = rows.iter().zip(1..).map(record).collect();
    read(Records::of_cells(name, records), problem, &Choices { layout, ..Choices::default() })
}

/// The levels of the table that the data fill, and the datum in each cell, if the model has one.
pub fn shape(problem: &Problem) -> Option<(Vec<usize>, Vec<usize>)> {
    let naming = Naming::new(problem);
    let matrix = naming.matrix.map(|rows| (vec![rows; 2], Vec::new()));
    matrix.or(naming.shape.map(|shape| (shape.levels, shape.data)))
}

/// One value for each parameter of the problem, from a list or from the file that it names.
#[cfg(test)]
pub fn vector(argument: &str, problem: &Problem) -> Result<Vec<Rational>> {
    open(argument, problem, &Choices::default())?.only()
}

/// Text or a workbook, as its first bytes say.
fn of_stream(
    name: &str,
    mut stream: impl Read + Send + 'static,
    problem: &Problem,
    choices: &Choices,
) -> Result<Rows> {
    let (unreadable, mut start) = (|cause| records::unreadable(name, cause), Vec::new());
    stream.by_ref().take(4).read_to_end(&mut start).map_err(unreadable)?;
    match &start[..] {
        b"\xd0\xcf\x11\xe0" => {
            Err(Error::input(format!("{name} is in Excel's old format: save it as .xlsx")))
        }
        #[cfg(feature = "xlsx")]
        b"PK\x03\x04" => {
            stream.take(super::limits::FILE_BYTES).read_to_end(&mut start).map_err(unreadable)?;
            sheet::rows(name, &start, problem, choices)
        }
        _ => {
            refuse_sheet(name, choices)?;
            let encoding = Encoding::of(&start);
            read(
                Records::of_text(name, encoding, Cursor::new(start).chain(stream)),
                problem,
                choices,
            )
        }
    }
}

fn refuse_sheet(name: &str, choices: &Choices) -> Result<()> {
    match choices.sheet {
        Some(_) => Err(Error::input(format!("{name} is no workbook, and has no sheets"))),
        None => Ok(()),
    }
}

/// The first lines of a file, and what is needed to make sense of them.
struct Sample<'a> {
    records: &'a [Record],
    /// Whether no line follows them.
    is_whole: bool,
    naming: &'a Naming,
    /// Before any cell has been seen.
    numbers: Numbers,
    /// A layout that the user chose is tried even where it is far-fetched.
    chosen: Option<Layout>,
}

/// One way to read a file.
struct Reading {
    layout: Layout,
    /// Completes "the file was read as".
    description: String,
    /// Whether that is worth a note.
    is_plain: bool,
    numbers: Numbers,
    content: Content,
    details: Details,
}

enum Content {
    Vector(Vec<Rational>),
    Rows(Columns),
}

fn read(mut source: Records, problem: &Problem, choices: &Choices) -> Result<Rows> {
    let naming = Naming::new(problem);
    let (records, is_whole) = source.sample(&naming)?;
    let numbers = Numbers::new(source.delimiter(), choices.decimal);
    let sample =
        Sample { records: &records, is_whole, naming: &naming, numbers, chosen: choices.layout };
    let attempts = attempts(&sample, &mut source);
    let reading = choose(attempts, &sample, source.name())?;
    let how = format!("{} was read as {}", source.name(), reading.description);
    let mut notes = Vec::from_iter((!reading.is_plain).then_some(how));
    Ok(match reading.content {
        Content::Vector(values) => {
            notes.extend(notes_on(&source, reading.numbers));
            Rows { details: reading.details, ..Rows::single(values, notes) }
        }
        Content::Rows(columns) => Rows {
            identifiers: columns.headings.clone(),
            is_single: is_whole && records.len() == columns.first + 1,
            notes,
            details: Details::default(),
            said: Vec::new(),
            single: None,
            batch: Some(Box::new(Batch::new(columns, naming, reading.numbers, records, source))),
        },
    })
}

fn notes_on(source: &Records, numbers: Numbers) -> impl Iterator<Item = String> {
    let file = source.name();
    numbers.descriptions().map(move |how| format!("{file} was read as {how}")).chain(source.notes())
}

/// The readings that fit or come close. Only observations take more of the `rest` of the file.
fn attempts(sample: &Sample, rest: &mut Records) -> Vec<Result<Reading>> {
    let may_be = |layouts: &[Layout]| sample.chosen.is_none_or(|chosen| layouts.contains(&chosen));
    if let Some(named) = rows::under_names(sample).filter(|_| may_be(&rows::LAYOUTS)) {
        return vec![
            named.map(|one| Reading { layout: sample.chosen.unwrap_or(one.layout), ..one }),
        ];
    }
    let mut attempts = Vec::new();
    if sample.is_whole {
        attempts.extend(list::pairs(sample));
        attempts.extend(table::readings(sample));
        attempts.extend(long::readings(sample));
    }
    let has_factors = sample.records.iter().any(|record| sample.naming.are_factors(&record.cells));
    if !has_factors || sample.chosen.is_some() {
        attempts.extend(rows::unnamed(sample));
    }
    let fits = attempts.iter().flatten().any(|reading| may_be(&[reading.layout]));
    if !fits
        && may_be(&[Layout::Observations])
        && let Some(reading) = measurements::reading(sample, rest)
    {
        return vec![reading];
    }
    if !fits
        && may_be(&[Layout::Observations, Layout::Long, Layout::LongSorted])
        && let Some(observations) = Observations::of(sample)
    {
        match observations.readings(rest, sample) {
            Ok(readings) => return readings.into_iter().map(Ok).collect(),
            Err(error) if observations.is_declared => attempts.insert(0, Err(error)),
            Err(error) => attempts.push(Err(error)),
        }
    }
    attempts
}

/// The only reading that fits. If none does, the error is that of the first that came close.
fn choose(attempts: Vec<Result<Reading>>, sample: &Sample, name: &str) -> Result<Reading> {
    let (mut readings, mut first_error) = (Vec::<Reading>::new(), None);
    for attempt in attempts {
        match attempt {
            Ok(reading) if sample.chosen.is_some_and(|chosen| chosen != reading.layout) => {}
            Ok(reading) if readings.iter().any(|other| other.agrees(&reading, sample)) => {}
            Ok(reading) => readings.push(reading),
            Err(error) => drop(first_error.get_or_insert(error)),
        }
    }
    if readings.len() > 1 {
        let choice =
            |one: &Reading| format!("\n  --layout {:<12} {}", one.layout.name(), one.description);
        let choices: String = readings.iter().map(choice).collect();
        return Err(Error::input(format!(
            "{name} can be read in several ways; choose one:{choices}"
        )));
    }
    readings.pop().ok_or_else(|| match (sample.chosen, first_error) {
        (_, Some(error)) => error,
        (Some(layout), _) => {
            Error::input(format!("{name} does not fit --layout {}", layout.name()))
        }
        (None, None) => {
            Error::input(format!("{name} has no numbers in rows, in a table or in the long format"))
        }
    })
}

impl Reading {
    fn vector(
        layout: Layout,
        description: String,
        values: Vec<Rational>,
        numbers: Numbers,
    ) -> Self {
        let (content, details) = (Content::Vector(values), Details::default());
        Self { layout, description, is_plain: false, numbers, content, details }
    }

    fn labelled(self, labels: Vec<Vec<String>>) -> Self {
        Self { details: Details { labels, ..self.details }, ..self }
    }

    fn agrees(&self, other: &Self, sample: &Sample) -> bool {
        let only_vector = |reading: &Self| match &reading.content {
            Content::Vector(values) => Some(values.clone()),
            Content::Rows(columns) => match &sample.records[columns.first..] {
                [record] => {
                    let mut numbers = reading.numbers;
                    columns.row(record, sample.naming, &mut numbers).ok()?.values.ok()
                }
                _ => None,
            },
        };
        only_vector(self).is_some_and(|values| only_vector(other) == Some(values))
    }
}

impl Layout {
    fn name(self) -> &'static str {
        match self {
            Self::Rows => "rows",
            Self::Headed => "headed",
            Self::Table => "table",
            Self::Transposed => "transposed",
            Self::Long => "long",
            Self::LongSorted => "long-sorted",
            Self::Observations => "observations",
        }
    }
}

/// Some labels for a message: all of a short list, or the ends of a long one.
fn listed(labels: &[impl AsRef<str>]) -> String {
    let shown = |labels: &[_]| {
        let plain = |label: &_| AsRef::<str>::as_ref(label).replace(char::is_control, " ");
        labels.iter().map(plain).collect::<Vec<_>>().join(", ")
    };
    match labels.len() {
        0..=10 => shown(labels),
        length => format!("{}, .., {}", shown(&labels[..3]), shown(&labels[length - 1..])),
    }
}
