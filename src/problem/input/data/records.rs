//! The rows of a file as cells of text, without comments and empty rows.

use std::fmt::Display;
use std::io::Read;
use std::sync::Arc;

use super::cell::{self, Cell};
use super::comments::{self, Line, Pattern, Verdict};
use super::lines::Lines;
use super::naming::Naming;
use crate::problem::input::source::{Encoding, Fault, Source};
use crate::{Error, Result};

/// The lines that one quoted cell may span.
const QUOTED_LINES: usize = 100;

#[derive(Clone, Debug)]
pub struct Record {
    pub file: Arc<str>,
    pub line: usize,
    pub text: String,
    /// The last is not empty.
    pub cells: Vec<Cell>,
}

/// A cell with its record, which knows its place.
pub type Placed<'a> = (&'a Record, &'a Cell);

impl Record {
    /// A row whose cells are known. Its text is for messages.
    pub fn of_cells(file: &Arc<str>, line: usize, mut cells: Vec<Cell>) -> Self {
        let mut text = String::new();
        for cell in &mut cells {
            cell.offset = text.len();
            text += &cell.text;
            text += " | ";
        }
        Self { file: file.clone(), line, text, cells }
    }

    pub fn error(&self, offset: usize, cause: impl Display) -> Error {
        Source::new(&self.file, &self.text).error_from_line(self.line, Fault::new(offset, cause))
    }

    pub fn get(&self, column: usize) -> Option<&Cell> {
        self.cells.get(column)
    }

    /// An empty cell past the end.
    pub fn cell(&self, column: usize) -> Cell {
        self.cells.get(column).cloned().unwrap_or_else(|| Cell::empty(self.text.trim_end().len()))
    }

    /// Whether its last cell is meant as a number, as in no title or header of words.
    pub fn ends_in_number(&self) -> bool {
        self.cells.last().is_some_and(|cell| cell.is_number())
    }
}

pub struct Records {
    file: Arc<str>,
    source: Origin,
    /// `None` for spaces.
    delimiter: Option<char>,
    /// Columns that are empty throughout the sample. They only give room.
    blank: Vec<bool>,
    pattern: Pattern,
    /// The first line that was taken for a comment though it would do as a row, and their number.
    disused: Option<(usize, usize)>,
}

enum Origin {
    Text(Lines),
    /// Its cells are known, and it has no comments.
    Split(std::vec::IntoIter<Record>),
}

impl Records {
    pub fn of_text(name: &str, encoding: Encoding, stream: impl Read + Send + 'static) -> Self {
        Self::new(name.into(), Origin::Text(Lines::new(encoding, Box::new(stream))))
    }

    pub fn of_cells(name: Arc<str>, records: Vec<Record>) -> Self {
        Self::new(name, Origin::Split(records.into_iter()))
    }

    fn new(file: Arc<str>, source: Origin) -> Self {
        let (blank, pattern) = Default::default();
        Self { file, source, delimiter: None, blank, pattern, disused: None }
    }

    pub fn name(&self) -> &str {
        &self.file
    }

    pub fn delimiter(&self) -> Option<char> {
        self.delimiter
    }

    /// On the lines that have been read.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let code_page = if let Origin::Text(lines) = &self.source { lines.code_page } else { None };
        let file = &self.file;
        let encoding = code_page.map(|page| format!("{file} was read as text in {}", page.name()));
        let disused = self.disused.map(|(line, count)| {
            let others =
                if count > 1 { format!(", as were {} more", count - 1) } else { "".into() };
            format!(
                "line {line} of {file} starts with `#` and was taken for a comment{others}; to \
                 read such a row, put its label in quotes"
            )
        });
        encoding.into_iter().chain(disused)
    }

    /// More rows than any table of one data vector has, and whether they are all. They settle how
    /// the rest is split.
    pub fn sample(&mut self, naming: &Naming) -> Result<(Vec<Record>, bool)> {
        if let Origin::Text(lines) = &mut self.source {
            lines.expect(&naming.words()).map_err(|cause| unreadable(&self.file, cause))?;
        }
        let (wanted, mut records, mut marked) = (100 + 8 * naming.size(), Vec::new(), Vec::new());
        let mut is_whole = false;
        // Lines such as `#1` may all be rows. Those of a long comment must not fill the sample.
        let mut labelled = 0;
        while records.len().max(labelled / 16) < wanted && !is_whole {
            match self.unsplit(Some(naming))? {
                Some((record, Line::Marked)) => {
                    let is_labelled = !record.text.trim_start()[1..].starts_with([' ', '#']);
                    labelled += usize::from(is_labelled);
                    marked.extend((is_labelled || marked.len() < 16 * wanted).then_some(record));
                }
                Some((record, _)) => records.push(record),
                None => is_whole = true,
            }
        }
        if matches!(self.source, Origin::Text(_)) {
            self.delimiter = delimiter(if records.is_empty() { &marked } else { &records });
            records.iter_mut().chain(&mut marked).for_each(|record| self.split(record));
            self.pattern = Pattern::of(&records, &marked, naming);
            records.extend(marked.into_iter().filter(|record| self.is_row(record)));
            records.sort_by_key(|record| record.line);
        }
        self.blank = vec![true; records.iter().map(|record| record.cells.len()).max().unwrap_or(0)];
        for (column, cell) in records.iter().flat_map(|record| record.cells.iter().enumerate()) {
            self.blank[column] &= cell.text.is_empty();
        }
        records.iter_mut().try_for_each(|record| self.trim(record))?;
        records.retain(|record| !record.cells.is_empty());
        Ok((records, is_whole))
    }

    /// The next line that is not empty. With `naming`, a comment may be the header.
    fn unsplit(&mut self, naming: Option<&Naming>) -> Result<Option<(Record, Line)>> {
        let lines = match &mut self.source {
            Origin::Text(lines) => lines,
            Origin::Split(records) => return Ok(records.next().map(|record| (record, Line::Row))),
        };
        let unreadable = |cause| unreadable(&self.file, cause);
        while let Some(mut text) = lines.read().map_err(unreadable)? {
            crate::algebra::interrupt::check()?;
            let (line, kind) = (lines.number, comments::classify(&mut text, naming));
            text.truncate(comments::trailing(&text).unwrap_or(text.len()));
            if kind == Line::Empty || text.trim().is_empty() {
                continue;
            }
            let goes_on = |text: &str| kind == Line::Row && cell::is_unclosed(text);
            while goes_on(&text) && lines.number < line + QUOTED_LINES {
                let Some(more) = lines.read().map_err(unreadable)? else { break };
                text = text + "\n" + &more;
            }
            let record = Record { file: self.file.clone(), line, text, cells: Vec::new() };
            if goes_on(&record.text) {
                let offset = record.text.find('"').unwrap_or(0);
                return Err(record.error(offset, "this quote is never closed"));
            }
            return Ok(Some((record, kind)));
        }
        Ok(None)
    }

    fn split(&self, record: &mut Record) {
        record.cells = match self.delimiter {
            Some(delimiter) => cell::split(&record.text, |c| c == delimiter),
            None => cell::words(&record.text),
        };
    }

    /// Of a line that starts with `#`.
    fn is_row(&mut self, record: &Record) -> bool {
        let verdict = self.pattern.judge(record);
        if matches!(verdict, Verdict::Disused) {
            self.disused.get_or_insert((record.line, 0)).1 += 1;
        }
        matches!(verdict, Verdict::Row)
    }

    fn trim(&self, record: &mut Record) -> Result<()> {
        let is_blank = |column: usize| self.blank.get(column) == Some(&true);
        let mut cells = record.cells.iter().enumerate();
        if let Some((_, cell)) = cells.find(|(k, cell)| is_blank(*k) && !cell.text.is_empty()) {
            return Err(record.error(cell.offset, "this column is empty in the rows above"));
        }
        let mut columns = 0..;
        record.cells.retain(|_| !columns.next().is_some_and(is_blank));
        while record.cells.pop_if(|cell| cell.text.is_empty()).is_some() {}
        Ok(())
    }

    fn read(&mut self) -> Result<Option<Record>> {
        while let Some((mut record, kind)) = self.unsplit(None)? {
            if matches!(self.source, Origin::Text(_)) {
                self.split(&mut record);
            }
            if kind == Line::Marked && !self.is_row(&record) {
                continue;
            }
            self.trim(&mut record)?;
            if !record.cells.is_empty() {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }
}

/// The rows after the sample.
impl Iterator for Records {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

pub fn unreadable(file: &str, cause: std::io::Error) -> Error {
    Error::input(format!("cannot read {file}: {cause}"))
}

/// The rows of numbers decide, however many lines a title has, and so do observations that recur.
fn delimiter(records: &[Record]) -> Option<char> {
    let mut seen = rustc_hash::FxHashSet::default();
    let all = records.iter().map(|record| &record.text);
    let has_digit = |text: &str| text.contains(|c: char| c.is_ascii_digit());
    let mut lines: Vec<_> =
        all.clone().filter(|&text| has_digit(text) || !seen.insert(text)).collect();
    if lines.is_empty() {
        lines.extend(all);
    }
    ['\t', ';', ',', '|'].into_iter().find(|&delimiter| {
        let splits = |text: &&&String| cell::split(text, |c| c == delimiter).len() > 1;
        2 * lines.iter().filter(splits).count() >= lines.len()
    })
}
