//! A grid of cells, saved as text in some encoding or as a workbook.

use fastrand::Rng;
use rust_xlsxwriter::{Format, Workbook, Worksheet};
use unicode_normalization::UnicodeNormalization;

use crate::sweeps::harness::Case;

#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    Text(String),
    Number(u32),
    /// With the cell above.
    Merged,
    /// One that no program has calculated.
    Formula,
}

pub type Grid = Vec<Vec<Entry>>;

/// The arguments that name the file.
pub fn save(case: &Case, grid: &Grid, random: &mut Rng) -> String {
    if random.u8(..3) == 0 {
        return workbook(case, grid, random);
    }
    let mut text = delimited(grid, random.choice([',', ';', '\t']).unwrap(), random.u8(..4) == 0);
    if random.bool() {
        text = format!("# Counted in 2024, by hand\n#checked\n{text}# the end, 1\n");
    }
    if random.bool() {
        text = text.replace('\n', "\r\n");
    }
    let (name, bytes) = match random.u8(..4) {
        0 => {
            ("code-page", encoding_rs::WINDOWS_1252.encode(&String::from_iter(text.nfc())).0.into())
        }
        1 => (
            "utf-16",
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        _ => ("utf-8", text.into_bytes()),
    };
    case.count(name);
    case.write(&format!("{name}.csv"), bytes);
    format!("--data {name}.csv")
}

pub fn delimited(grid: &Grid, delimiter: char, quotes_all_text: bool) -> String {
    let cell = |entry: &Entry| match entry {
        Entry::Text(text) if quotes_all_text || text.contains([delimiter, '"']) => {
            format!("\"{}\"", text.replace('"', "\"\""))
        }
        Entry::Text(text) => text.clone(),
        Entry::Number(number) => number.to_string(),
        Entry::Merged | Entry::Formula => String::new(),
    };
    let line = |row: &Vec<Entry>| Vec::from_iter(row.iter().map(cell)).join(&delimiter.to_string());
    grid.iter().map(|row| line(row) + "\n").collect()
}

/// The grid may follow a hidden sheet, a sheet of remarks, or one of other data.
pub fn workbook(case: &Case, grid: &Grid, random: &mut Rng) -> String {
    let mut book = Workbook::new();
    let other = |entry: &Entry| match entry {
        Entry::Number(number) => Entry::Number(number + 1),
        _ => entry.clone(),
    };
    let stale: Grid = grid.iter().map(|row| row.iter().map(other).collect()).collect();
    let before = random.choice(["nothing", "a hidden sheet", "remarks", "other data"]).unwrap();
    match before {
        "a hidden sheet" => drop(fill(book.add_worksheet(), &stale).set_hidden(true)),
        "remarks" => drop(book.add_worksheet().write(0, 0, "The survey of 2024").unwrap()),
        "other data" => drop(fill(book.add_worksheet(), &stale)),
        _ => {}
    }
    fill(book.add_worksheet(), grid).set_name("counts").unwrap().set_active(true);
    case.count(format!("workbook, after {before}"));
    case.write("its-cells.txt", delimited(grid, '|', false));
    book.save(case.scratch.path("data.xlsx")).unwrap();
    format!("--data data.xlsx{}", if before == "other data" { " --sheet counts" } else { "" })
}

fn fill<'a>(sheet: &'a mut Worksheet, grid: &Grid) -> &'a mut Worksheet {
    for (i, row) in grid.iter().enumerate() {
        for (j, entry) in row.iter().enumerate().filter(|(_, entry)| **entry != Entry::Merged) {
            let is_merged = |below: &&Vec<Entry>| below.get(j) == Some(&Entry::Merged);
            let span = grid[i + 1..].iter().take_while(is_merged).count() as u32;
            let (i, j) = (i as u32, j as u16);
            if span > 0 {
                sheet.merge_range(i, j, i + span, j, "", &Format::new()).unwrap();
            }
            match entry {
                Entry::Text(text) => sheet.write(i, j, text),
                Entry::Number(number) => sheet.write(i, j, *number),
                _ => sheet.write_formula(i, j, "=2+3"),
            }
            .unwrap();
        }
    }
    sheet
}
