//! The values of cells. Only cells that hold data say which mark is the decimal one.

use rug::Rational;

use super::Decimal;
use super::cell::{Cell, Origin, is_grouping};
use super::records::{Placed, Record};
use crate::Result;
use crate::problem::input::number;
use crate::problem::input::source::quoted;

/// How a file writes its numbers, as far as it has been read.
#[derive(Clone, Copy, Default)]
pub struct Numbers {
    /// With `None`, no cell has settled it, and none has needed that.
    decimal: Option<Decimal>,
    /// Between semicolons, `1.234` may be a whole number.
    has_semicolons: bool,
    has_commas: bool,
    /// Whether the two halves of a symmetric matrix differed by rounding.
    pub is_averaged: bool,
}

impl Numbers {
    pub fn new(delimiter: Option<char>, decimal: Option<Decimal>) -> Self {
        Self { decimal, has_semicolons: delimiter == Some(';'), ..Self::default() }
    }

    /// Takes in more cells of data. `1,234` may be read in two ways, unless a cell settles it.
    pub fn settle<'a>(&mut self, cells: impl IntoIterator<Item = Placed<'a>>) -> Result<()> {
        let is_marked = |(_, cell): &Placed| {
            cell.is_written() && cell.text.contains(['.', ',']) && cell.is_number()
        };
        let marked: Vec<_> = cells.into_iter().filter(is_marked).collect();
        let with = |mark: char| marked.iter().filter(move |(_, cell)| cell.text.contains(mark));
        let is_decimal = |mark: char| {
            let is_last =
                |cell: &Cell| cell.text.chars().rfind(|c| ".,".contains(*c)) == Some(mark);
            with(mark).any(|(_, cell)| is_last(cell) && !is_grouped(cell.bare(), mark))
        };
        self.has_commas |= with(',').next().is_some();
        self.decimal = match (self.decimal, is_decimal('.'), is_decimal(',')) {
            (Some(settled), ..) => Some(settled),
            (_, true, false) => Some(Decimal::Point),
            (_, false, true) => Some(Decimal::Comma),
            _ => {
                let point = with('.').next().filter(|_| self.has_semicolons);
                let Some((record, cell)) = with(',').next().or(point) else { return Ok(()) };
                let cause = format!(
                    "{} may have decimals or a separator of thousands: choose with \
                     `--decimal comma` or `--decimal point`",
                    quoted(&cell.text)
                );
                return Err(record.error(cell.offset, cause));
            }
        };
        Ok(())
    }

    /// Each completes "the file was read as".
    pub fn descriptions(self) -> impl Iterator<Item = &'static str> {
        let marks = match self.decimal {
            Some(Decimal::Comma) => Some("having decimal commas"),
            Some(Decimal::Point) if self.has_commas => {
                Some("having decimal points, and commas between thousands")
            }
            _ => None,
        };
        let mean = "symmetric: entries that differ by rounding were averaged";
        marks.into_iter().chain(self.is_averaged.then_some(mean))
    }

    pub fn value(self, record: &Record, cell: &Cell) -> Result<Rational> {
        let text = cell.bare();
        let value = match cell.origin {
            Origin::Stored => number::parse(text),
            Origin::Merged => Err("this cell is merged with the one above".into()),
            Origin::Uncalculated => Err("this formula was never calculated: open the workbook \
                                         in a spreadsheet program, and save it"
                .into()),
            _ if text.is_empty() => Err("a value is missing".into()),
            Origin::Plain | Origin::Quoted => self.parse(text),
        };
        value.map_err(|cause| record.error(cell.offset, cause))
    }

    fn parse(self, text: &str) -> std::result::Result<Rational, String> {
        let (mark, separator) = match self.decimal {
            None => ('.', None),
            Some(Decimal::Point) => ('.', Some(',')),
            Some(Decimal::Comma) => (',', Some('.')),
        };
        let whole = text.split(mark).next().unwrap_or_default();
        match whole.chars().find(|&c| Some(c) == separator || is_grouping(c)) {
            Some(c) if !is_grouped(whole, c) => Err(format!("{} is not a number", quoted(text))),
            None if mark == '.' => number::parse(text),
            grouping => number::parse(&text.replace(grouping.as_slice(), "").replace(mark, ".")),
        }
    }
}

/// Whether the text is a whole number in groups of three digits.
fn is_grouped(text: &str, separator: char) -> bool {
    let mut groups = text.trim_start_matches(['-', '−', '+']).split(separator);
    let has_digits = |group: &str, least: usize| {
        (least..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    groups.next().is_some_and(|first| has_digits(first, 1) && !first.starts_with('0'))
        && groups.all(|group| has_digits(group, 3))
}
