//! A table whose rows or columns have several factors, or whose factors have names.

use super::Sample;
use super::cell::Cell;
use super::numbers::Numbers;
use super::records::Record;
use super::table::Table;
use super::tally::{Entry, Order, Placement, Tally};
use crate::Result;

/// A factor of the columns: its name, which may be empty, and the level of each column.
type Across = (String, Vec<Cell>);

/// The data vector, unless the labels say no more than the order of the cells does.
pub fn by_levels(table: &Table, sample: &Sample, numbers: Numbers) -> Result<Option<Placement>> {
    let naming = sample.naming;
    if naming.matrix.is_some() || table.labels == 0 || table.width == 1 {
        return Ok(None);
    }
    let (mut headings, across) = axes(table, sample);
    let entry = |(i, j): (usize, usize)| {
        let (record, count) = table.placed(i, j);
        let levels = record.cells[..table.labels].iter().chain(across.iter().map(|one| &one.1[j]));
        Entry { record, levels: levels.cloned().collect(), count: count.clone() }
    };
    let cells = (0..table.rows.len()).flat_map(|i| (0..table.width).map(move |j| (i, j)));
    let mut tally = Tally::new(table.header.unwrap_or(&table.rows[0]), cells.map(entry).collect());
    headings.extend(across.iter().map(|(name, _)| name.clone()));

    // A code and its description are one factor.
    let is_named = |k: usize| naming.factor(&headings[k]).is_some();
    let repeats = |k: usize, other: usize| {
        let size = tally.combinations(&[k, other]);
        (is_named(other) || other < k)
            && [k, other].iter().all(|&k| tally.combinations(&[k]) == size)
    };
    let is_kept = |&k: &usize| is_named(k) || !(0..headings.len()).any(|other| repeats(k, other));
    let kept = Vec::from_iter((0..headings.len()).filter(is_kept));
    tally.select(&kept);
    tally.match_factors(&Vec::from_iter(kept.iter().map(|&k| headings[k].clone())), naming)?;
    let is_crossed = kept.len() > 2 && sample.chosen.is_none() && tally.is_complete(naming);
    if !(tally.is_named() || is_crossed && tally.check_distinct().is_ok()) {
        return Ok(None);
    }
    tally.check_distinct()?;
    if let Some(placement) = tally.by_names(naming, false, numbers)? {
        return Ok(Some(placement));
    }
    tally.check_shape(naming)?;
    tally.in_order(Order::Appearance, naming, numbers).map(Some)
}

/// The name of each column of labels, and the factors of the other columns.
fn axes(table: &Table, sample: &Sample) -> (Vec<String>, Vec<Across>) {
    let (labels, width) = (table.labels, table.width);
    let names = |record: &Record| Vec::from_iter((0..labels).map(|k| record.cell(k).text));
    let is_wide = |record: &&Record| record.cells.len() > labels;
    // pandas has a line for each factor of the columns, and then one for the names of the labels.
    if let [lines @ .., last] = table.above
        && last.cells.len() == labels
        && lines.last().is_some_and(|line| is_wide(&line))
    {
        let mut across: Vec<Across> = Vec::new();
        for line in lines.iter().rev().take_while(is_wide) {
            let mut levels = Vec::from_iter((0..width).map(|j| line.cell(labels + j)));
            for j in 1..width {
                if levels[j].text.is_empty() {
                    levels[j] = levels[j - 1].clone();
                }
            }
            across.insert(0, (names(line).concat(), levels));
        }
        return (names(last), across);
    }
    let mut levels = table.headings().to_vec();
    if levels.len() < width {
        levels = (0..width).map(|j| Cell::plain(&(j + 1).to_string())).collect();
    }
    let is_whole = |header: &&Record| header.cells.len() == table.rows[0].cells.len();
    let mut down = table.header.filter(is_whole).map_or(vec![String::new(); labels], names);
    // The name of the columns stands over them, or in the corner, as in `row\column`.
    let is_factor = |text: &str| sample.naming.factor(text).is_some();
    let title =
        table.above.iter().rfind(|line| table.header.is_some_and(|one| line.line < one.line));
    let title = title.map(|line| String::from_iter(line.cells.iter().map(|cell| &*cell.text)));
    let corner = down[labels - 1].clone();
    let name = match corner.split_once(['\\', '/']).filter(|_| !is_factor(&corner)) {
        Some((row, column)) => {
            down[labels - 1] = row.into();
            column.into()
        }
        None => title.filter(|text| is_factor(text)).unwrap_or_default(),
    };
    (down, vec![(name, levels)])
}
