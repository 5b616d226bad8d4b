//! Comments, and the rows that only look like them.

use rustc_hash::FxHashSet;

use super::cell::{self, Cell};
use super::naming::Naming;
use super::records::Record;

/// Cells that start with `#`, and must not pass for comments.
const SPREADSHEET_ERRORS: [&str; 7] = ["N/A", "DIV/0!", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"];

/// What a line is, before its neighbours are known.
#[derive(PartialEq)]
pub enum Line {
    Empty,
    Row,
    /// It starts with `#`, as a comment does, and as the label `#1` does.
    Marked,
}

/// Blanks out the indices that R prints. With `naming`, a comment may be the header.
pub fn classify(text: &mut String, naming: Option<&Naming>) -> Line {
    let (line, indent) = (text.trim_start(), text.len() - text.trim_start().len());
    let blanked = match line.strip_prefix('#') {
        Some(rest) if SPREADSHEET_ERRORS.iter().any(|error| rest.starts_with(error)) => 0,
        // NumPy writes its header as a comment, and `#` may head a column of row numbers.
        Some(rest) if naming.is_some_and(|naming| naming.are_all_in(&cell::words(rest))) => {
            usize::from(!rest.starts_with([',', ';', '\t']))
        }
        // Between tabs, the first cell may be empty, as under a merged label.
        Some(rest)
            if text[..indent].contains('\t') && rest.contains('\t') && !rest.starts_with(' ') =>
        {
            0
        }
        Some(_) => return Line::Marked,
        None if line.starts_with("[,1]") => return Line::Empty,
        None => printed_index(line).unwrap_or(0),
    };
    text.replace_range(indent..indent + blanked, &" ".repeat(blanked));
    if text.trim().is_empty() { Line::Empty } else { Line::Row }
}

/// The length of a leading `[2,] ` or `[13] `.
fn printed_index(line: &str) -> Option<usize> {
    let (index, rest) = line.strip_prefix('[')?.split_once("] ")?;
    let is_index = index.trim_end_matches(',').parse::<usize>().is_ok() && !rest.trim().is_empty();
    is_index.then_some(index.len() + 2)
}

/// Where a comment at the end of a row starts. A cell of text such as `site # 2` goes on to its
/// delimiter.
pub fn trailing(text: &str) -> Option<usize> {
    text.find(" # ").filter(|&start| {
        let last = text[..start].rsplit([',', ';', '\t', '|']).next().unwrap_or_default();
        let mut words = last.split(cell::is_separator).filter(|word| !word.is_empty());
        let is_word = |word: &str| word.starts_with(char::is_alphabetic);
        let is_cut_short = last.len() == start && text[start..].contains([',', ';', '\t']);
        let is_label = words.clone().next_back().is_some_and(is_word)
            || is_cut_short && words.next().is_some_and(is_word) && ends_in_digit(text);
        !cell::is_unclosed(&text[..start]) && !is_label
    })
}

fn ends_in_digit(text: &str) -> bool {
    text.trim_end().ends_with(|c: char| c.is_ascii_digit())
}

pub enum Verdict {
    Comment,
    /// A comment that would do as a row.
    Disused,
    Row,
}

/// What the rows of a file are like.
#[derive(Default)]
pub struct Pattern {
    width: usize,
    /// The line of a header of words. What comes before it is no row.
    header: usize,
    /// Whether some column after the first holds numbers.
    has_values: bool,
    /// The texts of each column, in the lines that are certainly rows.
    columns: Vec<FxHashSet<String>>,
    starts_with_words: bool,
    data: usize,
}

impl Pattern {
    pub fn of(rows: &[Record], marked: &[Record], naming: &Naming) -> Self {
        let widest = |all: &[Record]| all.iter().map(|record| record.cells.len()).max();
        let last = marked.iter().rfind(|record| record.ends_in_number());
        let width = widest(rows).or(last.map(|record| record.cells.len())).unwrap_or(0);
        let is_wide = |record: &&Record| record.cells.len() == width;
        let mut rows = rows.iter().filter(is_wide).peekable();
        let header = rows.next_if(|record| !record.cells.iter().any(Cell::is_number));
        let mut pattern = Self {
            width,
            header: header.map_or(0, |header| header.line),
            columns: vec![FxHashSet::default(); width],
            data: naming.size(),
            // Under the heading of a column that holds no data, `#1` can only be a label.
            starts_with_words: rows.peek().is_none()
                && header.is_none_or(|header| {
                    header.cells.first().is_some_and(|cell| naming.datum(cell).is_none())
                })
                && width != naming.size(),
            has_values: false,
        };
        for record in rows {
            pattern.starts_with_words |= record.cells.first().is_some_and(Cell::is_text);
            pattern.has_values |= record.cells.iter().skip(1).any(Cell::is_number);
            for (column, cell) in pattern.columns.iter_mut().zip(&record.cells) {
                column.insert(cell.level());
            }
        }
        pattern
    }

    /// Of a line that starts with `#`.
    pub fn judge(&self, record: &Record) -> Verdict {
        let mut cells = &record.cells[..];
        // Between spaces, the mark of a comment is a cell of its own.
        if cells.len() == self.width + 1 && cells[0].text == "#" {
            cells = &cells[1..];
        }
        let Some((first, rest)) = cells.split_first().filter(|_| cells.len() == self.width) else {
            return Verdict::Comment;
        };
        let recurs = |(cell, column): (&Cell, &FxHashSet<_>)| {
            column.is_empty() || column.contains(&cell.level())
        };
        let is_like_a_row = rest.iter().any(Cell::is_number)
            || !self.has_values
                && !rest.is_empty()
                && rest.iter().zip(&self.columns[1..]).all(recurs);
        if !is_like_a_row || record.line < self.header {
            return Verdict::Comment;
        }
        let label = first.level();
        let is_a_label = label.strip_prefix('#').is_some_and(|after| {
            let is_number = Cell::plain(after).is_number();
            !after.is_empty()
                && !after.starts_with([' ', '#'])
                && !self.columns[0].contains(after)
                && (self.starts_with_words || !is_number && self.width != self.data)
        });
        if is_a_label { Verdict::Row } else { Verdict::Disused }
    }
}
