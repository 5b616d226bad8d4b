//! The sheets of an .xlsx workbook.

use std::io::{Cursor, Read};
use std::sync::Arc;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use rustc_hash::FxHashSet;

use super::cell::{Cell, Origin};
use super::records::{Record, Records};
use super::{Choices, Rows, listed, read};
use crate::problem::input::limits;
use crate::problem::input::source::quoted;
use crate::{Error, Problem, Result};

struct Workbook<'a> {
    file: &'a str,
    sheets: Xlsx<Cursor<&'a [u8]>>,
    /// Libraries that write formulas give them the value 0, and ask for this.
    awaits_calculation: bool,
}

/// The sheet that the user names, or else the first one that is visible and is more than remarks.
pub fn rows(file: &str, bytes: &[u8], problem: &Problem, choices: &Choices) -> Result<Rows> {
    let sheets = Xlsx::new(Cursor::new(bytes)).map_err(|cause| unreadable(file, cause))?;
    let mut book = Workbook { file, sheets, awaits_calculation: awaits_calculation(bytes) };
    let all = book.sheets.sheets_metadata().to_vec();
    let names = Vec::from_iter(all.iter().map(|sheet| sheet.name.as_str()));
    let shown = all
        .iter()
        .filter(|one| one.visible == SheetVisible::Visible && one.typ == SheetType::WorkSheet);
    let candidates = match &choices.sheet {
        Some(wanted) => vec![named(file, wanted, &names)?],
        None => shown.map(|sheet| sheet.name.as_str()).collect(),
    };
    let is_open = choices.sheet.is_none() && names.len() > 1;
    let hint = format!("`--sheet` chooses among {}", listed(&names));
    for (index, sheet) in candidates.iter().enumerate() {
        let name = if names.len() > 1 { format!("{file}[{sheet}]") } else { file.into() };
        let name = Arc::<str>::from(name.replace(char::is_control, " "));
        let records = book.records(sheet, &name)?;
        let may_be_passed = index + 1 < candidates.len() && are_remarks(&records, problem);
        match read(Records::of_cells(name, records), problem, choices) {
            Err(_) if may_be_passed => {}
            Err(error) if is_open => return Err(Error::input(format!("{error}\n{hint}"))),
            Ok(mut rows) if is_open => {
                rows.notes
                    .insert(0, format!("the sheet {} of {file} was read; {hint}", quoted(sheet)));
                return Ok(rows);
            }
            outcome => return outcome,
        }
    }
    Err(Error::input(format!("{file} has no visible sheet of cells; {hint}")))
}

/// By its name, or by its number from 1.
fn named<'a>(file: &str, wanted: &str, names: &[&'a str]) -> Result<&'a str> {
    let plain = |name: &str| Cell::plain(name).level().to_lowercase();
    let numbered = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    let found = names.iter().find(|name| plain(name) == plain(wanted)).or_else(numbered);
    found.copied().ok_or_else(|| {
        Error::input(format!("{file} has no sheet {}; it has {}", quoted(wanted), listed(names)))
    })
}

/// Too few numbers for a data vector with a mistake, and no levels that recur.
fn are_remarks(records: &[Record], problem: &Problem) -> bool {
    let cells = records.iter().flat_map(|record| &record.cells);
    let texts = FxHashSet::from_iter(records.iter().map(|record| &record.text));
    2 * cells.filter(|cell| cell.is_number()).count() <= problem.parameters.len()
        && texts.len() == records.len()
}

fn unreadable(file: &str, cause: XlsxError) -> Error {
    Error::input(format!("cannot read {file} as an .xlsx file: {cause}"))
}

fn awaits_calculation(bytes: &[u8]) -> bool {
    let settings = || {
        let (mut archive, mut text) =
            (zip::ZipArchive::new(Cursor::new(bytes)).ok()?, String::new());
        archive
            .by_name("xl/workbook.xml")
            .ok()?
            .take(limits::FILE_BYTES)
            .read_to_string(&mut text)
            .ok()?;
        Some(text)
    };
    let flags = ["fullCalcOnLoad=\"1\"", "fullCalcOnLoad=\"true\""];
    settings().is_some_and(|text| flags.iter().any(|flag| text.contains(flag)))
}

impl Workbook<'_> {
    /// One for each row that is not empty. Formulas give the values that were saved with them.
    fn records(&mut self, sheet: &str, name: &Arc<str>) -> Result<Vec<Record>> {
        let unreadable = |cause| unreadable(self.file, cause);
        let mut size = 0;
        let mut spend = |bytes: usize| {
            size += bytes as u64;
            match size > limits::FILE_BYTES {
                true => Err(Error::input(format!("{name} is too large: save it as CSV"))),
                false => Ok(()),
            }
        };
        let merged = self.sheets.merge_cells_by_sheet_name(sheet).map_err(unreadable)?;
        let mut cells = self.sheets.worksheet_cells_reader(sheet).map_err(unreadable)?;
        let mut rows = Vec::<(u32, Vec<Cell>)>::new();
        while let Some(found) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
            let ((row, column), mut cell) = (found.pos, cell(&found.value));
            let lacks_value = matches!(found.value, DataRef::Empty)
                || cell.text == "0" && self.awaits_calculation;
            if found.formula.is_some() && lacks_value {
                cell = Cell { origin: Origin::Uncalculated, ..Cell::plain("=..") };
            }
            if cell.text.is_empty() {
                continue;
            }
            if rows.last().is_none_or(|(last, _)| *last != row) {
                rows.push((row, Vec::new()));
            }
            let (_, cells) = rows.last_mut().expect("it was pushed");
            let gap = (column as usize).saturating_sub(cells.len());
            spend(cell.text.len() + 16 * (gap + 1))?;
            cells.extend(std::iter::repeat_n(Cell::empty(0), gap).chain([cell]));
        }
        // A label that is merged down a column belongs to each of its rows.
        for region in merged.iter().filter(|region| region.start.1 == region.end.1) {
            let (top, column) =
                (rows.partition_point(|row| row.0 < region.start.0), region.start.1 as usize);
            let Some([(line, first), below @ ..]) = rows.get_mut(top..) else { continue };
            let Some(label) = first.get(column).filter(|_| *line == region.start.0) else {
                continue;
            };
            for (_, cells) in below.iter_mut().take_while(|(line, _)| *line <= region.end.0) {
                spend(label.text.len() + 1)?;
                if let Some(cell) = cells.get_mut(column) {
                    *cell = Cell { origin: Origin::Merged, ..label.clone() };
                }
            }
        }
        let record = |(row, cells): (u32, _)| Record::of_cells(name, row as usize + 1, cells);
        Ok(rows.into_iter().map(record).collect())
    }
}

fn cell(value: &DataRef) -> Cell {
    let stored = |text: String| Cell { offset: 0, text, origin: Origin::Stored };
    match value {
        DataRef::Empty => Cell::empty(0),
        DataRef::Int(number) => stored(number.to_string()),
        // The shortest decimal with this value, which is what was typed.
        DataRef::Float(number) => stored(number.to_string()),
        DataRef::Bool(truth) => Cell::plain(&truth.to_string().to_uppercase()),
        DataRef::SharedString(text) => Cell::plain(text.trim()),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::plain(text.trim())
        }
        DataRef::DateTime(moment) => Cell::plain(&match moment.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        }),
        DataRef::Error(error) => Cell::plain(&error.to_string()),
    }
}
