//! Cells of text.

use unicode_normalization::UnicodeNormalization;

use crate::problem::input::number;

/// What R, pandas, spreadsheets and statistics packages write for a value that they lack.
const MISSING: [&str; 12] =
    ["", "NA", "<NA>", "N/A", "#N/A", "NaN", "null", "None", ".", "?", "#DIV/0!", "#VALUE!"];

/// The labels of margins.
const TOTALS: [&str; 9] =
    ["sum", "total", "totals", "all", "grand total", "row total", "column total", "margin", "Σ"];

/// What R, pandas and people call a column of counts.
const COUNTS: [&str; 9] =
    ["freq", "frequency", "n", "count", "counts", "size", "value", "observed", "weight"];

#[derive(Clone, Debug)]
pub struct Cell {
    /// In the text of its record.
    pub offset: usize,
    pub text: String,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "xlsx"), allow(dead_code))]
pub enum Origin {
    Plain,
    Quoted,
    /// A number that was not written as text, and so has no marks to judge.
    Stored,
    /// The label of the cell above, with which it is merged.
    Merged,
    /// A formula without its value.
    Uncalculated,
}

impl Cell {
    pub fn empty(offset: usize) -> Self {
        Self { offset, ..Self::plain("") }
    }

    pub fn plain(text: &str) -> Self {
        Self { offset: 0, text: text.into(), origin: Origin::Plain }
    }

    pub fn is_quoted(&self) -> bool {
        self.origin == Origin::Quoted
    }

    pub fn is_written(&self) -> bool {
        matches!(self.origin, Origin::Plain | Origin::Quoted)
    }

    /// The text as a label. An accent has one spelling here, where Unicode has two.
    pub fn level(&self) -> String {
        self.text.trim().nfc().collect()
    }

    /// The text without the brackets of a list around it.
    pub fn bare(&self) -> &str {
        let is_wrapping = |c: char, brackets: &str| c.is_whitespace() || brackets.contains(c);
        let opened = self.text.trim_start_matches(|c| is_wrapping(c, "'[{("));
        let closers = if opened.contains(['[', '{', '(']) { "'" } else { "']})" };
        opened.trim_end_matches(|c| is_wrapping(c, closers))
    }

    /// Whether it is meant as a number. A label such as `18-24`, `(0,10]` or `2b` is not.
    pub fn is_number(&self) -> bool {
        if matches!(self.origin, Origin::Stored | Origin::Uncalculated) {
            return true;
        }
        let text = self.bare();
        let digits = text.trim_start_matches(['-', '−', '+', '.', ',']);
        let is_interval = self.text.starts_with(['(', '[']) && self.text.ends_with([')', ']']);
        digits.starts_with(|c: char| c.is_ascii_digit())
            && !(is_interval && text.contains(','))
            && (digits.chars().all(|c| c.is_ascii_digit() || ".,".contains(c) || is_grouping(c))
                || number::parse(&text.replace(',', ".")).is_ok())
    }

    pub fn is_missing(&self) -> bool {
        MISSING.iter().any(|word| word.eq_ignore_ascii_case(self.bare()))
    }

    /// Whether it is a number, or a word such as `NA` in its place.
    pub fn is_value(&self) -> bool {
        !self.is_text() && !self.bare().is_empty()
    }

    /// Whether it is a label in words.
    pub fn is_text(&self) -> bool {
        !self.is_number() && !self.is_missing()
    }

    pub fn is_total(&self) -> bool {
        TOTALS.iter().any(|word| word.eq_ignore_ascii_case(self.bare().trim_end_matches(':')))
    }

    pub fn names_counts(&self) -> bool {
        COUNTS.iter().any(|word| word.eq_ignore_ascii_case(self.bare()))
    }

    /// Its value if it is a whole number, as the code of a level or the number of a row is.
    pub fn code(&self) -> Option<i64> {
        let text = self.bare();
        text.strip_suffix(".0").unwrap_or(text).parse().ok()
    }
}

/// Whether some cells count up from 0 or from 1.
pub fn are_numbered<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> bool {
    let codes: Vec<_> = cells.into_iter().map(Cell::code).collect();
    [0, 1].into_iter().any(|first| codes.iter().zip(first..).all(|(code, k)| *code == Some(k)))
}

pub fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;=:|".contains(c)
}

/// Spaces and apostrophes that group digits.
pub fn is_grouping(c: char) -> bool {
    "\u{a0}\u{202f}\u{2009}'’".contains(c)
}

/// The cells between any separators.
pub fn words(text: &str) -> Vec<Cell> {
    let mut words = split(text, is_separator);
    words.retain(|cell| !cell.bare().is_empty() || cell.is_quoted());
    words
}

/// Whether a quoted cell goes on in the next line. A quote within a word, as in `5"`, opens none.
pub fn is_unclosed(text: &str) -> bool {
    let mut quotes = Quotes::default();
    text.contains('"') && text.chars().fold(false, |_, c| quotes.encloses(c))
}

#[derive(Default)]
struct Quotes {
    is_open: bool,
    previous: Option<char>,
}

impl Quotes {
    /// Whether a quote is open after this character.
    fn encloses(&mut self, c: char) -> bool {
        let follows_word = self.previous.replace(c).is_some_and(char::is_alphanumeric);
        self.is_open ^= c == '"' && (self.is_open || !follows_word);
        self.is_open
    }
}

/// Splits outside quotes and the indices of names, and takes off spaces and quotes.
pub fn split(text: &str, separates: impl Fn(char) -> bool) -> Vec<Cell> {
    let (mut cells, mut quotes) = (Vec::new(), Quotes::default());
    let (mut start, mut index_end) = (0, 0);
    for (offset, c) in text.char_indices() {
        let follows_name = quotes.previous.is_some_and(|c| c.is_alphanumeric() || c == '_');
        if follows_name && "[{(".contains(c) {
            let inside = &text[offset + 1..];
            let rest = inside.trim_start_matches(|c: char| c.is_alphanumeric() || ", ".contains(c));
            index_end = if rest.starts_with([']', '}', ')']) { text.len() - rest.len() } else { 0 };
        }
        if !quotes.encloses(c) && offset >= index_end && separates(c) {
            cells.push(unquoted(&text[start..offset], start));
            start = offset + c.len_utf8();
        }
    }
    cells.push(unquoted(&text[start..], start));
    cells
}

fn unquoted(piece: &str, start: usize) -> Cell {
    let offset = start + piece.len() - piece.trim_start().len();
    // JSON has its brackets outside the quotes.
    let opened = piece.trim_start_matches(|c: char| c.is_whitespace() || "[{".contains(c));
    let closed = opened.trim_end_matches(|c: char| c.is_whitespace() || "]}".contains(c));
    match closed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(text) => {
            Cell { offset: offset + 1, text: text.replace("\"\"", "\""), origin: Origin::Quoted }
        }
        None => Cell { offset, text: piece.trim().to_owned(), origin: Origin::Plain },
    }
}
