//! One data vector as a contingency table or a matrix, with any labels, title and margins.

use super::cell::{self, Cell};
use super::naming::Naming;
use super::numbers::Numbers;
use super::records::{Placed, Record};
use super::{Layout, Reading, Sample, crossed, list, listed, long, tally};
use crate::Result;

/// A block of numbers, and what stands around it.
pub struct Table<'a> {
    /// All records before the rows.
    pub above: &'a [Record],
    pub rows: &'a [Record],
    /// The cells of each row that are labels.
    pub labels: usize,
    pub header: Option<&'a Record>,
    pub width: usize,
}

pub fn readings(sample: &Sample) -> Vec<Result<Reading>> {
    if let Some(slice) = sample.records.iter().find(|record| record.text.starts_with(", , ")) {
        let cause =
            "a printed table of three or more factors is not read: write `as.data.frame` of it";
        return vec![Err(slice.error(0, cause))];
    }
    // Titles and footnotes hold no number, or start with words and hold fewer than the rows do.
    let values = |record: &Record| record.cells.iter().filter(|cell| cell.is_value()).count();
    let most = sample.records.iter().map(values).max().unwrap_or(0);
    let is_title = |record: &&Record| {
        let is_short = match record.ends_in_number() {
            true => 2 * values(record) < most && sample.naming.matrix.is_none(),
            false => values(record) < most,
        };
        values(record) == 0 || record.cells[0].is_text() && is_short
    };
    let Some(first) = sample.records.iter().position(|record| !is_title(&record)) else {
        return Vec::new();
    };
    let footnotes = sample.records.iter().rev().take_while(is_title).count();
    let records = &sample.records[..sample.records.len() - footnotes];
    let (above, rows) = records.split_at(first);
    let mut readings = Vec::new();
    let mut tables = match named(records, sample.naming) {
        Some(table) => vec![table],
        None => framings(above, rows, sample.chosen.is_some()),
    };
    // Without its index, pandas still numbers the columns.
    if rows.len() > 2 && rows[0].cells[0].code() == Some(0) && cell::are_numbered(&rows[0].cells) {
        let headed = |table| Table { header: Some(&rows[0]), ..table };
        tables.extend(framings(&[], &rows[1..], false).into_iter().map(headed));
    }
    for table in tables {
        match table.readings(sample) {
            Ok(found) => readings.extend(found.into_iter().map(Ok)),
            Err(error) => readings.push(Err(error)),
        }
    }
    // Under the header of the long format, levels must not pass for a vector that is wrapped.
    let is_long = above.last().is_some_and(|header| {
        header.cells.len() > 1 && long::count_column(header, sample.naming).is_some()
    });
    if readings.is_empty() && !(is_long && rows.len() > 1 && sample.chosen.is_none()) {
        readings.extend(ragged(rows, sample));
    }
    readings
}

/// The table under a line that starts with the names of factors, which are those of its rows.
fn named<'a>(records: &'a [Record], naming: &Naming) -> Option<Table<'a>> {
    let factors = |record: &Record| {
        record.cells.iter().take_while(|cell| naming.factor(&cell.text).is_some()).count()
    };
    let line = records.iter().rposition(|record| factors(record) > 0)?;
    let (above, rows) = records.split_at(line + 1);
    let (labels, width) = (factors(&above[line]), rows.first()?.cells.len());
    // pandas gives these names a line of their own if the columns have names too.
    let is_apart = above[line].cells.len() == labels;
    let header = &above[line.checked_sub(usize::from(is_apart))?];
    let has_words = |row: &Record| row.cells.get(labels).is_some_and(Cell::is_text);
    let fits = rows.iter().all(|row| row.cells.len() == width)
        && labels < width
        && (header.cells.len() == width || is_apart && header.cells.len() > labels)
        && !rows.iter().all(has_words);
    fits.then_some(Table {
        above,
        rows,
        labels,
        header: Some(header),
        width: width.saturating_sub(labels),
    })
}

/// The ways to take labels off the rows. Numbers are labels only where something says so.
fn framings<'a>(above: &'a [Record], rows: &'a [Record], is_chosen: bool) -> Vec<Table<'a>> {
    let width = rows.last().map_or(0, |record| record.cells.len());
    let mut header =
        above.iter().rev().take(2).find(|record| {
            record.cells.len() + 2 >= width && (record.cells.len() > 1 || width <= 2)
        });
    let mut rows = rows;
    if let [first, rest @ ..] = rows {
        // pandas prints the name of the row factor on a line of its own.
        let is_name = |record: &Record| record.cells.len() == 1 && record.cells[0].is_text();
        let rest = &rest[usize::from(rest.first().is_some_and(is_name))..];
        if rest.first().is_some_and(|below| is_numeric_header(first, below, header.is_some())) {
            (header, rows) = (Some(first), rest);
        }
    }
    if rows.iter().any(|record| record.cells.len() != width) {
        return Vec::new();
    }
    let column = |index: usize| rows.iter().map(move |record| &record.cells[index]);
    let has_words = |&index: &usize| {
        2 * column(index).filter(|cell| cell.is_text()).count() >= rows.len()
            || column(index).next_back().is_some_and(Cell::is_total)
    };
    let words = (0..width - 1).rev().find(has_words).map_or(0, |index| index + 1);
    let table = |labels| Table { above, rows, labels, header, width: width - labels };
    if words > 0 || width == 1 {
        return vec![table(words)];
    }
    let has_corner = |header: &Record| {
        header.cells[0].text.is_empty() || header.cells.len() < width || header.ends_in_number()
    };
    if header.is_some_and(has_corner)
        || column(0).all(|c| c.is_quoted()) && !column(1).any(|c| c.is_quoted())
    {
        return vec![table(1)];
    }
    let may_be_codes = header.is_some() && increases(column(0))
        || rows.len() > 2 && width == 2 && cell::are_numbered(column(0));
    std::iter::once(table(0))
        .chain((is_chosen || may_be_codes && rows.len() > 1).then(|| table(1)))
        .collect()
}

/// Whether a row that ends in a number, or in a total, holds the labels of the columns.
fn is_numeric_header(record: &Record, below: &Record, has_header: bool) -> bool {
    let (corner, last) = (&record.cells[0], &record.cells[record.cells.len() - 1]);
    let codes = record.cells.iter().filter(|cell| cell.is_number());
    let is_marked = corner.text.is_empty()
        || last.is_text()
        || last.is_quoted() && below.cells.last().is_some_and(|cell| !cell.is_quoted())
        || corner.is_text() && below.cells[0].is_number();
    let is_ordered = increases(codes.clone())
        && (record.cells.len() + 1 == below.cells.len() || corner.is_text() && codes.count() > 1);
    is_marked || is_ordered && !has_header
}

fn increases<'a>(cells: impl Iterator<Item = &'a Cell>) -> bool {
    let value = |cell: &Cell| cell.bare().replace(',', ".").parse::<f64>().ok();
    let values: Option<Vec<_>> = cells.map(value).collect();
    values.is_some_and(|values| values.is_sorted_by(|a, b| a < b))
}

impl<'a> Table<'a> {
    /// None if the numbers are too many or too few.
    fn readings(mut self, sample: &Sample) -> Result<Vec<Reading>> {
        let naming = sample.naming;
        let has_counts = self.header.is_some_and(|header| {
            // After the names of its labels' factors, an `n` may be a level beside `y`.
            let is_factor = |cell: &Cell| naming.factor(&cell.text).is_some();
            let is_named = self.labels > 0 && header.cells.iter().take(self.labels).all(is_factor);
            long::count_column(header, naming).is_some() && !is_named
                || naming.are_factors(&header.cells)
        });
        let is_long = if self.width > 1 { has_counts } else { self.labels > 1 };
        if is_long && sample.chosen.is_none() {
            return Ok(Vec::new());
        }
        let mut numbers = sample.numbers;
        let block = (0..self.rows.len()).flat_map(|i| (0..self.width).map(move |j| (i, j)));
        numbers.settle(block.map(|(i, j)| self.placed(i, j)))?;
        let has_margins = self.drop_margins(naming, numbers)?;
        let (height, width) = (self.rows.len(), self.width);
        // A single row is one of the rows.
        if !naming.fits(height * width) || height == 1 && !has_margins && sample.chosen.is_none() {
            return Ok(Vec::new());
        }
        let cells: Vec<_> = (0..height).flat_map(|i| (0..width).map(move |j| (i, j))).collect();
        let what = self.description(has_margins);
        let reading =
            |layout, how: &str, cells: &[(usize, usize)], levels: &[usize]| -> Result<_> {
                let placed: Vec<_> = cells.iter().map(|&(i, j)| self.placed(i, j)).collect();
                let mut numbers = numbers;
                let values =
                    naming.arranged(levels, list::in_order(&placed, naming, &mut numbers)?);
                let is_plain = self.labels == 0
                    && !self.header.is_some_and(Record::ends_in_number)
                    && !has_margins
                    && (height == 1 || width == 1);
                Ok(Reading {
                    is_plain,
                    ..Reading::vector(layout, format!("{what}, {how}"), values, numbers)
                        .labelled(naming.arranged(levels, self.labels_of(cells, naming)))
                })
            };
        let layout =
            sample.chosen.filter(|&one| one == Layout::Transposed).unwrap_or(Layout::Table);
        if let Some((values, how, labels)) = crossed::by_levels(&self, sample, numbers)? {
            return Ok(vec![
                Reading::vector(layout, format!("{what}, {how}"), values, numbers).labelled(labels),
            ]);
        }
        if let Some(order) = self.by_labels(&cells, sample)? {
            return Ok(vec![reading(layout, "by matching its labels to the names", &order, &[])?]);
        }
        let shape = naming.shape.as_ref();
        let is_turned = shape.is_some_and(|shape| shape.levels == [width, height]);
        // Several factors may share the rows, and the others the columns.
        let fits = shape.is_none_or(|shape| {
            (0..=shape.levels.len()).any(|k| shape.levels[..k].iter().product::<usize>() == height)
        });
        if !fits && !is_turned && sample.chosen.is_none() {
            let cause = tally::other_shape(&[height, width], naming);
            return Err(self.rows[0].error(0, cause + "; `--layout table` reads it row by row"));
        }
        let how =
            match shape.is_some_and(|all| all.levels == [height, width] && !all.data.is_sorted()) {
                false => "row by row",
                true => "with the first index of each name for the row",
            };
        let mut readings = vec![reading(Layout::Table, how, &cells, &[height, width])?];
        if is_turned && width != height || sample.chosen == Some(Layout::Transposed) {
            let mut cells = cells;
            cells.sort_by_key(|&(i, j)| (j, i));
            readings.push(reading(
                Layout::Transposed,
                "column by column",
                &cells,
                &[width, height],
            )?);
        }
        Ok(readings)
    }

    pub fn placed(&self, row: usize, column: usize) -> Placed<'a> {
        (&self.rows[row], &self.rows[row].cells[self.labels + column])
    }

    /// The labels of the columns of numbers, margin included.
    pub fn headings(&self) -> &'a [Cell] {
        let (cells, width) =
            (self.header.map_or(&[][..], |header| &header.cells), self.rows[0].cells.len());
        cells.len().checked_sub(width - self.labels).map_or(&[], |start| &cells[start..])
    }

    /// Takes off a last row and a last column of sums. Without labels they must come together.
    fn drop_margins(&mut self, naming: &Naming, numbers: Numbers) -> Result<bool> {
        let (height, width) = (self.rows.len(), self.width);
        let in_row =
            height > 1 && self.rows[height - 1].cells[..self.labels].iter().any(Cell::is_total);
        // With several lines of headings, the first has the label.
        let ends_in_total =
            |line: &Record| line.get(self.labels + width - 1).is_some_and(Cell::is_total);
        let in_column = width > 1
            && (self.headings().last().is_some_and(Cell::is_total)
                || self.above.iter().any(ends_in_total));
        let is_labelled = in_row || in_column;
        let size = |[row, column]: &[bool; 2]| {
            (height - usize::from(*row)) * (width - usize::from(*column))
        };
        let choices = [[in_row, in_column], [height > 2 && width > 2; 2]];
        let Some([row, column]) = choices.into_iter().find(|choice| naming.fits(size(choice)))
        else {
            return Ok(false);
        };
        let rows = (0..height).filter(|_| column).map(|i| (0..width).map(|j| (i, j)).collect());
        let columns = (0..width).filter(|_| row).map(|j| (0..height).map(|i| (i, j)).collect());
        for line in rows.chain(columns).collect::<Vec<Vec<_>>>() {
            let cells: Vec<_> = line.iter().map(|&(i, j)| self.placed(i, j)).collect();
            let values = cells.iter().map(|(record, cell)| numbers.value(record, cell));
            let checked = values.collect::<Result<Vec<_>>>().and_then(|values| {
                let (total, parts) = values.split_last().expect("a line has cells");
                tally::check_margin(cells[parts.len()], total, parts.iter().sum())
            });
            match checked {
                Err(_) if !is_labelled => return Ok(false),
                checked => checked?,
            }
        }
        self.rows = &self.rows[..height - usize::from(row)];
        self.width -= usize::from(column);
        Ok(row || column)
    }

    /// The cell of each datum, if the labels spell the names.
    fn by_labels(
        &self,
        cells: &[(usize, usize)],
        sample: &Sample,
    ) -> Result<Option<Vec<(usize, usize)>>> {
        let (naming, headings) = (sample.naming, self.headings());
        let labels = |i: usize| &self.rows[i].cells[..self.labels];
        let single = match (self.rows.len(), self.width) {
            (_, 1) if self.labels > 0 => {
                Some(Vec::from_iter(self.rows.iter().map(|r| (r, &r.cells[self.labels - 1]))))
            }
            (1, _) => self.header.map(|header| {
                Vec::from_iter(headings.iter().take(self.width).map(|cell| (header, cell)))
            }),
            _ => None,
        };
        if let Some(names) = single.filter(|names| !names.is_empty()) {
            let has_name =
                names.iter().any(|(_, cell)| cell.is_text() && naming.datum(cell).is_some());
            match naming.places(&names) {
                Ok(places) => {
                    return Ok(Some(places.into_iter().map(|place| cells[place]).collect()));
                }
                Err(error) if has_name && self.labels < 2 => return Err(error),
                Err(_) => {}
            }
        }
        let datum = |&(i, j): &(usize, usize)| {
            naming.indexed(labels(i).iter().chain(headings.get(j).filter(|_| self.width > 1)))
        };
        let mut order = vec![None; naming.size()];
        for cell in cells {
            let Some(index) = datum(cell) else { return Ok(None) };
            order[index].get_or_insert(*cell);
        }
        Ok(order.into_iter().collect())
    }

    /// For each datum, if the table has any.
    fn labels_of(&self, cells: &[(usize, usize)], naming: &Naming) -> Vec<Vec<String>> {
        let down =
            |i: usize| Vec::from_iter(self.rows[i].cells[..self.labels].iter().map(Cell::level));
        let across = |j: usize| self.headings().get(j).map(Cell::level).filter(|_| self.width > 1);
        if naming.matrix.is_some() {
            let name = |k: usize| across(k).or_else(|| down(k).pop());
            let triangle = cells.iter().filter(|(i, j)| i <= j && cells.len() > naming.size());
            let labels = triangle
                .filter(|_| self.rows.len() == self.width)
                .map(|&(i, j)| Some(vec![name(i)?, name(j)?]));
            return labels.collect::<Option<_>>().unwrap_or_default();
        }
        let is_whole =
            (self.labels > 0 || self.rows.len() == 1) && (across(0).is_some() || self.width == 1);
        let label = |&(i, j): &(usize, usize)| down(i).into_iter().chain(across(j)).collect();
        cells.iter().filter(|_| is_whole).map(label).collect()
    }

    fn description(&self, has_margins: bool) -> String {
        let mut text = format!("a {} x {} table", self.rows.len(), self.width);
        if self.labels > 0 {
            let label = |record: &Record| {
                Vec::from_iter(record.cells[..self.labels].iter().map(|c| c.text.clone())).join(" ")
            };
            text +=
                &format!(" with the rows {}", listed(&Vec::from_iter(self.rows.iter().map(label))));
        }
        let headings =
            Vec::from_iter(self.headings().iter().take(self.width).map(|cell| &cell.text));
        if headings.len() > 1 {
            let word = if self.labels > 0 { "and" } else { "with" };
            text += &format!(" {word} the columns {}", listed(&headings));
        }
        text + if has_margins { ", without its margins, which are right" } else { "" }
    }
}

/// Rows of different lengths: a vector over several lines, or a triangle of a symmetric matrix.
fn ragged(rows: &[Record], sample: &Sample) -> Option<Result<Reading>> {
    let naming = sample.naming;
    let numbers = |record: &'_ Record| {
        let labels = usize::from(naming.matrix.is_some() && record.cells[0].is_text());
        (labels..record.cells.len())
            .filter(|&k| naming.matrix.is_none() || !record.cells[k].text.is_empty())
            .collect::<Vec<_>>()
    };
    let rows: Vec<Vec<Placed>> =
        rows.iter().map(|r| numbers(r).into_iter().map(|k| (r, &r.cells[k])).collect()).collect();
    let mut cells = rows.concat();
    let has_labels = rows.iter().any(|row| row.first().is_none_or(|(_, cell)| cell.is_text()));
    if rows[0].len() >= naming.size()
        || cells.len() >= 2 * naming.size()
        || has_labels && rows[0].len() > 1
    {
        return None;
    }
    let is_lower =
        naming.matrix == Some(rows.len()) && rows.iter().zip(1..).all(|(row, k)| row.len() == k);
    if is_lower {
        cells = (0..rows.len()).flat_map(|j| rows[j..].iter().map(move |row| row[j])).collect();
    }
    let mut numbers = sample.numbers;
    let values = numbers.settle(cells.iter().copied());
    let values = values.and_then(|()| list::in_order(&cells, naming, &mut numbers));
    let what = if is_lower { "the lower triangle of a symmetric matrix" } else { "one vector" };
    let reading = |values| Reading::vector(Layout::Table, what.into(), values, numbers);
    Some(values.map(|values| Reading { is_plain: !is_lower, ..reading(values) }))
}
