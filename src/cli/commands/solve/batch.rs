//! Many data vectors: the answers are written in order, as the rows come.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use super::Arguments;
use super::report::Report;
use crate::cli::arguments::Data;
use crate::cli::status::Status;
use crate::engine::run::Run;
use crate::problem::input::data::{Row, Rows};
use crate::tasks::answer::Driver;
use crate::tasks::solve::Request;
use crate::{Error, Problem, Result};

/// The fewest rows that are solved together, and the most for each thread. Memory does not grow
/// beyond them.
const CHUNKS: [usize; 2] = [8, 256];
/// Chunks grow while they take less time, so that slow rows are printed soon too.
const QUICK: Duration = Duration::from_millis(250);

pub fn print(
    asked: &Arguments,
    problem: &Problem,
    driver: &Driver,
    mut rows: Rows,
    run: &mut Run,
) -> Result<()> {
    let common = &asked.compute.common;
    if asked.complex && !common.json {
        common.note("a table has no place for --complex; --json has");
    }
    let headings = rows.identifiers.clone();
    let mut text = match common.json {
        true => b"[".to_vec(),
        false => csv_line(&headings, Report::headings(problem))?,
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
        for (row, report) in chunk.iter().zip(reports(asked, problem, driver, &chunk, run)?) {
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

fn reports<'a>(
    asked: &'a Arguments,
    problem: &'a Problem,
    driver: &Driver,
    rows: &[Row],
    run: &mut Run,
) -> Result<Vec<Report<'a>>> {
    let is_json = asked.compute.common.json;
    let lists_non_real = asked.complex && is_json;
    let request = Request { lists_non_real, describes: is_json, ..Request::new(asked.digits) };
    let complete: Vec<_> = rows.iter().filter_map(|row| row.values.as_deref().ok()).collect();
    let mut outcomes = driver.outcomes(&complete, request, &mut run.random)?.into_iter();
    let report = |row: &Row| {
        let report = Report::new(asked, problem, row.values.as_ref().cloned().unwrap_or_default());
        Some(match &row.values {
            Err(missing) => Report { failure: Some(missing.note.clone()), ..report },
            Ok(_) => match outcomes.next()? {
                Ok(answer) => Report { answer, ..report },
                Err(infinite) => Report { failure: Some(infinite.message(problem)), ..report },
            },
        })
    };
    Ok(rows.iter().filter_map(report).collect())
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
