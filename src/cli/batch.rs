//! Many data vectors: the answers are written in order, as the rows come.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use super::arguments::{Common, Data};
use super::status::Status;
use crate::problem::input::data::{Row, Rows};
use crate::{Error, Result};

/// The fewest rows that are solved together, and the most for each thread. Memory does not grow
/// beyond them.
const CHUNKS: [usize; 2] = [8, 256];
/// Chunks grow while they take less time, so that slow rows are printed soon too.
const QUICK: Duration = Duration::from_millis(250);

/// The answer for one row.
pub trait Line {
    fn json(&self, identifiers: &[(&String, &String)]) -> String;

    fn cells(&self) -> Vec<String>;

    /// Whether the estimate is the maximum, where that does not go without saying.
    fn caveat(&self) -> Option<String>;
}

/// `columns` are the headings of the cells.
pub fn print<L: Line>(
    common: &Common,
    columns: Vec<String>,
    mut rows: Rows,
    mut answers: impl FnMut(&[Row]) -> Result<Vec<L>>,
) -> Result<()> {
    let headings = rows.identifiers.clone();
    let mut text = match common.json {
        true => b"[".to_vec(),
        false => csv_line(&headings, columns)?,
    };
    let (mut separator, mut caveat) = ("", None);
    // On a terminal, the rows themselves show the progress.
    let status = Status::new(!common.quiet && !std::io::stdout().is_terminal(), false);
    let (mut size, mut done) = (CHUNKS[0].max(rayon::current_num_threads()), 0);
    loop {
        let start = Instant::now();
        // The rows before a malformed one still get their answers.
        let (mut chunk, mut failure) = (Vec::new(), None);
        for row in rows.by_ref().take(size) {
            match row {
                Ok(row) => chunk.push(row),
                Err(error) => {
                    failure = Some(error);
                    break;
                }
            }
        }
        for (row, report) in chunk.iter().zip(answers(&chunk)?) {
            caveat = caveat.or_else(|| report.caveat());
            if common.json {
                let identifiers: Vec<_> = headings.iter().zip(&row.identifiers).collect();
                let object = report.json(&identifiers).replace('\n', "\n  ");
                write!(text, "{}\n  {object}", std::mem::replace(&mut separator, ","))?;
            } else {
                text.extend(csv_line(&row.identifiers, report.cells())?);
            }
        }
        let is_last = chunk.len() < size;
        if is_last && common.json {
            text.extend(b"\n]\n");
        }
        let mut output = std::io::stdout().lock();
        output.write_all(&std::mem::take(&mut text)).and_then(|()| output.flush())?;
        if is_last {
            drop(status);
            Data::say_notes(&mut rows, common.quiet);
            caveat.into_iter().for_each(|caveat| common.note(caveat));
            return failure.map_or(Ok(()), Err);
        }
        done += size;
        status.show(format_args!("solved {done} rows"));
        if start.elapsed() < QUICK {
            size = (2 * size).min(CHUNKS[1] * rayon::current_num_threads());
        }
    }
}

/// A spreadsheet would take an identifier such as `=A1` for a formula, unless it has an apostrophe.
fn csv_line(identifiers: &[String], cells: Vec<String>) -> Result<Vec<u8>> {
    let as_text = |text: &String| match text.trim_start().starts_with(['=', '+', '-', '@']) {
        true => format!("'{text}"),
        false => text.clone(),
    };
    let mut writer = csv::WriterBuilder::new().buffer_capacity(512).from_writer(Vec::new());
    writer.write_record(identifiers.iter().map(as_text).chain(cells)).map_err(Error::failed)?;
    writer.into_inner().map_err(Error::failed)
}
