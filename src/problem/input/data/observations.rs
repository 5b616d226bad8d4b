//! A row for each observation, with its levels and no count.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cell::{Cell, Origin};
use super::naming::Naming;
use super::records::{Record, Records};
use super::tally::{Entry, Order, Tally};
use super::{Layout, Reading, Sample, listed, long};
use crate::Result;
use crate::problem::input::source::quoted;

/// What people call a column that tells observations apart.
pub const IDENTIFIERS: [&str; 8] = ["", "#", "id", "case", "subject", "obs", "index", "respondent"];

pub struct Observations<'a> {
    header: Option<&'a Record>,
    /// Those of the sample.
    rows: &'a [Record],
    /// The columns of levels, with their headings.
    factors: Vec<(usize, String)>,
    /// The other columns, but for identifiers.
    ignored: Vec<(usize, String)>,
    width: usize,
    /// Whether the header names the model's factors, or the user has chosen this layout.
    pub is_declared: bool,
}

impl<'a> Observations<'a> {
    pub fn of(sample: &Sample<'a>) -> Option<Self> {
        let Sample { records, naming, .. } = *sample;
        let width = records.iter().map(|record| record.cells.len()).max()?;
        let named = records.iter().position(|record| naming.are_factors(&record.cells));
        let widest = records.iter().position(|record| record.cells.len() == width)?;
        let (header, rows) = match named {
            Some(line) => (Some(&records[line]), &records[line + 1..]),
            None => split_header(records, widest, naming),
        };
        let is_chosen = sample.chosen == Some(Layout::Observations);
        let has_counts = header.is_some_and(|header| long::count_column(header, naming).is_some());
        if rows.is_empty() || naming.matrix.is_some() || has_counts && !is_chosen {
            return None;
        }
        // R's `write.table` gives its row names no heading.
        let shift = header.map_or(0, |header| usize::from(header.cells.len() + 1 == width));
        let heading = |column: usize| Some(header?.cell(column.checked_sub(shift)?).text);
        let identifies = |column: usize| {
            let cells = Vec::from_iter(rows.iter().filter_map(|row| row.get(column)));
            let are_distinct =
                FxHashSet::from_iter(cells.iter().map(|cell| &cell.text)).len() == rows.len();
            let ascend = column == 0 && cells.is_sorted_by_key(|cell| cell.code());
            let is_called = |text: String| IDENTIFIERS.contains(&&*text.to_lowercase());
            width > 1
                && (column < shift
                    || heading(column).is_some_and(is_called)
                    || are_distinct
                        && rows.len() > 2
                        && (ascend || cells.iter().all(|cell| cell.is_text())))
        };
        let is_factor = |(_, heading): &(usize, String)| naming.factor(heading).is_some();
        let columns = (0..width).map(|column| (column, heading(column).unwrap_or_default()));
        let columns = columns.filter(|column| is_factor(column) || !identifies(column.0));
        let (factors, ignored): (Vec<_>, _) =
            columns.partition(|one| named.is_none() || is_factor(one));
        let is_declared = is_chosen || named.is_some();
        let found = Self { header, rows, factors, ignored, width, is_declared };
        (!found.factors.is_empty() && (is_declared || found.is_likely(naming))).then_some(found)
    }

    /// A list of counts of the wrong length must not pass for observations, nor must prose.
    fn is_likely(&self, naming: &Naming) -> bool {
        let levels =
            |row: &Record| Vec::from_iter(self.factors.iter().map(|(k, _)| row.cell(*k).text));
        let recur = FxHashSet::from_iter(self.rows.iter().map(levels)).len() < self.rows.len();
        let cells = || {
            self.rows.iter().flat_map(|row| self.factors.iter().filter_map(|one| row.get(one.0)))
        };
        let are_names = cells().all(|cell| cell.is_text() && naming.datum(cell).is_some());
        let are_many = self.header.is_some() && self.rows.len() > 2 * naming.size();
        are_names || recur && (are_many || !cells().any(Cell::is_number))
    }

    /// Reads the rest of the file.
    pub fn readings(&self, rest: &mut Records, sample: &Sample) -> Result<Vec<Reading>> {
        let (naming, heading) = (sample.naming, self.header.unwrap_or(&self.rows[0]));
        let may_count = |(k, _): &&(usize, _)| self.rows.iter().all(|row| row.cell(*k).is_number());
        if let Some((_, name)) =
            self.ignored.iter().find(may_count).filter(|_| sample.chosen.is_none())
        {
            let cause = format!(
                "levels recur, and {} may hold their counts; if each row is one observation, use \
                 `--layout observations`",
                quoted(name)
            );
            return Err(heading.error(0, cause));
        }
        let mut groups = Groups::default();
        for record in self.rows.iter().cloned().map(Ok).chain(rest) {
            self.count(record?, &mut groups, naming)?;
        }
        if groups.all.is_empty() {
            return Err(heading.error(0, "no observation has all its levels"));
        }
        let entry = |(record, count): &'_ (Record, u64)| {
            let count = Cell { origin: Origin::Stored, ..Cell::plain(&count.to_string()) };
            (self.factors.iter().map(|(k, _)| record.cell(*k)).collect(), count)
        };
        let entries = groups.all.iter().map(|group| {
            let (levels, count) = entry(group);
            Entry { record: &group.0, levels, count }
        });
        let mut tally = Tally::new(heading, entries.collect());
        tally
            .match_factors(&Vec::from_iter(self.factors.iter().map(|one| one.1.clone())), naming)?;
        let reading = |layout, (values, how, labels)| {
            let total: u64 = groups.all.iter().map(|(_, count)| count).sum();
            let mut text = format!("{total} observations, {how}");
            if groups.incomplete > 0 {
                text += &format!(
                    "; rows that lack a level are left out ({} of them)",
                    groups.incomplete
                );
            }
            if !self.ignored.is_empty() {
                let names = listed(&Vec::from_iter(self.ignored.iter().map(|(_, name)| name)));
                text += &format!("; other columns are ignored ({names})");
            }
            Reading::vector(layout, text, values, sample.numbers).labelled(labels)
        };
        let layout = sample.chosen.unwrap_or(Layout::Observations);
        if let Some(placement) = tally.by_names(naming, true, sample.numbers)? {
            return Ok(vec![reading(layout, placement)]);
        }
        tally.check_shape(naming)?;
        // The order of the file means something if like observations stand together.
        let is_ordered = groups.runs == groups.all.len() && !tally.is_shuffled();
        let orders = match layout {
            Layout::Long => vec![(layout, Order::File)],
            _ if is_ordered && sample.chosen.is_none() => {
                vec![(layout, Order::Alphabet), (Layout::Long, Order::File)]
            }
            _ => vec![(layout, Order::Alphabet)],
        };
        let in_order =
            |(layout, order)| Ok(reading(layout, tally.in_order(order, naming, sample.numbers)?));
        orders.into_iter().map(in_order).collect()
    }

    fn count(&self, record: Record, groups: &mut Groups, naming: &Naming) -> Result<()> {
        if let Some(extra) = record.get(self.width) {
            return Err(record.error(extra.offset, "this row is longer than those above"));
        }
        let cells = Vec::from_iter(self.factors.iter().map(|(k, _)| record.cell(*k)));
        if cells.iter().any(lacks_level) {
            groups.incomplete += 1;
            return Ok(());
        }
        let levels = Vec::from_iter(cells.iter().map(Cell::level));
        let next = groups.all.len();
        let index = *groups.indices.entry(levels).or_insert(next);
        if index == next {
            let is_heading = |(cell, (_, heading)): &(&Cell, &(_, String))| cell.text == *heading;
            if let Some((cell, _)) = cells.iter().zip(&self.factors).find(is_heading) {
                return Err(
                    record.error(cell.offset, "this level is also the heading of its column")
                );
            }
            // A few too many get the better message of the shape.
            if next == 100 + 8 * naming.size() {
                let cause =
                    format!("{} has far fewer cells than these levels make", naming.problem.name);
                return Err(record.error(0, cause));
            }
            groups.all.push((record, 0));
        }
        groups.all[index].1 += 1;
        groups.runs += usize::from(groups.latest.replace(index) != Some(index));
        Ok(())
    }
}

/// Like observations.
#[derive(Default)]
struct Groups {
    /// The first of each, and their number.
    all: Vec<(Record, u64)>,
    indices: FxHashMap<Vec<String>, usize>,
    latest: Option<usize>,
    /// Stretches of rows that are all alike.
    runs: usize,
    incomplete: u64,
}

/// `None` and `null` are levels, of a dose or of an allele.
fn lacks_level(cell: &Cell) -> bool {
    cell.is_missing() && !["none", "null"].contains(&&*cell.bare().to_lowercase())
}

/// The first full row is the header, unless one of its cells is a level.
fn split_header<'a>(
    records: &'a [Record],
    first: usize,
    naming: &Naming,
) -> (Option<&'a Record>, &'a [Record]) {
    let (record, below) = (&records[first], &records[first + 1..]);
    let is_level = |(k, cell): (usize, &Cell)| {
        cell.is_number()
            || record.cells.len() == 1 && naming.datum(cell).is_some()
            || !cell.text.is_empty() && below.iter().any(|row| row.cell(k).level() == cell.level())
    };
    if !record.cells.iter().enumerate().any(is_level) {
        return (Some(record), below);
    }
    let is_short = |above: &&Record| {
        above.cells.len() + 1 == record.cells.len() && record.cells[0].code() == Some(1)
    };
    (records[..first].last().filter(is_short), &records[first..])
}
