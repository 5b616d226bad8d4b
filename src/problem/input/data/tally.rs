//! Counts with their levels, and the datum that each one is. The long format, tables with labels
//! and observations all come to this.

use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cell::Cell;
use super::factor::Factor;
pub use super::factor::Order;
use super::listed;
use super::naming::Naming;
use super::numbers::Numbers;
use super::records::{Placed, Record};
use crate::Result;

pub struct Entry<'a> {
    pub record: &'a Record,
    /// One for each factor.
    pub levels: Vec<Cell>,
    pub count: Cell,
}

pub struct Tally<'a> {
    /// Where an error points that concerns all entries.
    heading: &'a Record,
    /// At least one.
    pub entries: Vec<Entry<'a>>,
    /// The model's names of the factors, once they have been matched.
    names: Vec<String>,
}

/// A data vector, how the counts were placed, and the levels of each unless those are its name.
pub type Placement = (Vec<Rational>, String, Vec<Vec<String>>);

impl<'a> Tally<'a> {
    /// Empty outer levels are those of the entry above, as merged cells leave them, unless two
    /// entries would then be alike.
    pub fn new(heading: &'a Record, mut entries: Vec<Entry<'a>>) -> Self {
        for level in entries.iter_mut().flat_map(|entry| &mut entry.levels) {
            level.text = level.level();
        }
        let mut filled: Vec<Vec<&str>> = Vec::new();
        for entry in &entries {
            let mut levels = Vec::from_iter(entry.texts());
            let empty = levels.iter().take_while(|level| level.is_empty()).count();
            if let Some(above) = filled.last().filter(|_| empty < levels.len()) {
                levels[..empty].copy_from_slice(&above[..empty]);
            }
            filled.push(levels);
        }
        if FxHashSet::from_iter(&filled).len() == filled.len() {
            let filled = Vec::from_iter(filled.concat().into_iter().map(String::from));
            let levels = entries.iter_mut().flat_map(|entry| &mut entry.levels);
            levels.zip(filled).for_each(|(level, text)| level.text = text);
        }
        Self { heading, entries, names: Vec::new() }
    }

    /// Keeps these factors, in this order.
    pub fn select(&mut self, factors: &[usize]) {
        for entry in &mut self.entries {
            entry.levels = factors.iter().map(|&k| entry.levels[k].clone()).collect();
        }
    }

    /// The number of different combinations of the levels of these factors.
    pub fn combinations(&self, factors: &[usize]) -> usize {
        let levels = |entry| Vec::from_iter(factors.iter().map(|&k| Entry::text(entry, k)));
        FxHashSet::from_iter(self.entries.iter().map(levels)).len()
    }

    /// Puts the factors in the model's order, as far as their headings are its names.
    pub fn match_factors(&mut self, headings: &[String], naming: &Naming) -> Result<()> {
        let named = Vec::from_iter(headings.iter().map(|heading| naming.factor(heading)));
        let factors = &naming.factors;
        let mut columns = vec![None; factors.len()];
        for (column, factor) in named.iter().enumerate().filter_map(|(k, one)| Some((k, (*one)?))) {
            if columns[factor].replace(column).is_some() {
                return Err(self
                    .heading
                    .error(0, format!("`{}` is given twice", factors[factor].0)));
            }
        }
        let Some(found) = columns.iter().position(Option::is_some) else { return Ok(()) };
        let is_varied = |&column: &usize| self.combinations(&[column]) > 1;
        let varied = Vec::from_iter((0..headings.len()).filter(is_varied));
        let needed = Vec::from_iter((0..factors.len()).filter(|&k| factors[k].1 > 1));
        let spare = Vec::from_iter(varied.iter().filter(|&&column| named[column].is_none()));
        let lacking = Vec::from_iter(needed.iter().filter(|&&k| columns[k].is_none()));
        // The one factor that is left is clear, and so are several if the others keep their places.
        let is_in_place =
            |(&column, &k): (&usize, &usize)| named[column].is_none_or(|one| one == k);
        let is_clear = spare.len() == lacking.len()
            && (spare.len() == 1 || varied.iter().zip(&needed).all(is_in_place));
        if let Some(&&absent) = lacking.first().filter(|_| !is_clear) {
            let cause = format!(
                "the factor `{}` is named here, but `{}` is not; the model has {}",
                factors[found].0,
                factors[absent].0,
                listed(&Vec::from_iter(factors.iter().map(|(name, _)| name)))
            );
            return Err(self.heading.error(0, cause));
        }
        lacking.into_iter().zip(spare).for_each(|(&k, &column)| columns[k] = Some(column));
        let present = factors.iter().zip(&columns).filter(|(_, column)| column.is_some());
        self.names = present.map(|((name, _), _)| name.clone()).collect();
        self.select(&Vec::from_iter(columns.into_iter().flatten()));
        Ok(())
    }

    pub fn is_named(&self) -> bool {
        !self.names.is_empty()
    }

    /// Checks and takes out the entries with a level such as `Sum`.
    pub fn drop_margins(&mut self, numbers: Numbers) -> Result<bool> {
        let is_margin = |entry: &Entry| entry.levels.iter().any(Cell::is_total);
        if self.entries.iter().all(is_margin) {
            return Ok(false);
        }
        let margins = Vec::from_iter(self.entries.extract_if(.., |entry| is_margin(entry)));
        for margin in &margins {
            let is_part = |entry: &&Entry| {
                let mut pairs = margin.levels.iter().zip(entry.texts());
                pairs.all(|(all, one)| all.text == one || all.text.is_empty() || all.is_total())
            };
            let parts = self.entries.iter().filter(is_part).map(|entry| entry.value(numbers));
            let sum = parts.sum::<Result<_>>()?;
            check_margin((margin.record, &margin.count), &margin.value(numbers)?, sum)?;
        }
        Ok(!margins.is_empty())
    }

    pub fn check_distinct(&self) -> Result<()> {
        let mut seen = FxHashMap::default();
        for Entry { record, levels, .. } in &self.entries {
            let texts = Vec::from_iter(levels.iter().map(|level| &level.text));
            if let Some(line) = seen.insert(texts, record.line) {
                return Err(record.error(0, format!("line {line} has the same levels")));
            }
        }
        Ok(())
    }

    fn factors(&self) -> Vec<Factor<'_>> {
        let levels = Vec::from_iter(self.entries.iter().map(|entry| &entry.levels[..]));
        (0..levels[0].len()).map(|column| Factor::new(&levels, column)).collect()
    }

    /// The number of levels of each factor.
    fn sizes(&self) -> Vec<usize> {
        (0..self.entries[0].levels.len()).map(|k| self.combinations(&[k])).collect()
    }

    /// Whether the levels make as many cells as there are data.
    pub fn is_complete(&self, naming: &Naming) -> bool {
        self.sizes().into_iter().try_fold(1, usize::checked_mul) == Some(naming.size())
    }

    /// Whether each factor has words, or numbers that count up, and more than one.
    pub fn has_codes(&self) -> bool {
        self.factors().iter().all(Factor::has_codes)
    }

    /// Whether the levels of some factor come in no one order.
    pub fn is_shuffled(&self) -> bool {
        self.factors().iter().any(Factor::is_shuffled)
    }

    pub fn check_shape(&self, naming: &Naming) -> Result<()> {
        let mut sizes = self.sizes();
        for (name, (&found, factor)) in self.names.iter().zip(sizes.iter().zip(self.factors())) {
            let needed = naming.factors.iter().find(|one| one.0 == *name).map_or(0, |one| one.1);
            if found != needed {
                let levels = listed(&factor.levels(Order::Appearance));
                let cause =
                    format!("`{name}` has {found} levels ({levels}), but {needed} in the model");
                return Err(self.heading.error(0, cause));
            }
        }
        let cause = other_shape(&sizes, naming);
        sizes.retain(|&size| size > 1);
        let is_turned = (naming.shape.as_ref())
            .is_some_and(|shape| shape.levels.len() == sizes.len() && shape.levels != sizes);
        match self.is_complete(naming) && !is_turned {
            true => Ok(()),
            false => Err(self.heading.error(0, cause)),
        }
    }

    /// If the levels spell the names. A single factor must have them all, unless `may_lack`.
    pub fn by_names(
        &self,
        naming: &Naming,
        may_lack: bool,
        numbers: Numbers,
    ) -> Result<Option<Placement>> {
        let datum = |entry: &Entry| match &entry.levels[..] {
            [name] => naming.datum(name),
            levels => naming.indexed(levels),
        };
        let places: Option<Vec<_>> = self.entries.iter().map(datum).collect();
        let mut places = places.filter(|all| FxHashSet::from_iter(all).len() == all.len());
        if self.entries[0].levels.len() == 1 && !(may_lack && places.is_some()) {
            let names = Vec::from_iter(self.entries.iter().map(|one| (one.record, &one.levels[0])));
            let is_name = |(_, cell): &Placed| cell.is_text() && naming.datum(cell).is_some();
            match naming.places(&names) {
                Err(error) if names.iter().any(is_name) => return Err(error),
                Err(_) => places = None,
                Ok(_) => {}
            }
        }
        let how = || format!("by matching its levels to the names{}", self.matched());
        places
            .map(|places| Ok((self.filled(&places, naming, numbers)?, how(), Vec::new())))
            .transpose()
    }

    fn matched(&self) -> String {
        if self.is_named() { format!(", as {}", self.names.join(" x ")) } else { String::new() }
    }

    /// The last factor runs fastest. The shape must have been checked.
    pub fn in_order(&self, order: Order, naming: &Naming, numbers: Numbers) -> Result<Placement> {
        let (mut places, mut parts, mut sizes) = (vec![0; self.entries.len()], vec![], vec![]);
        let mut labels = vec![Vec::new()];
        for (column, factor) in self.factors().iter().enumerate() {
            let levels = factor.levels(order);
            let extended = |cell: Vec<String>| {
                levels.iter().map(move |&last| [&cell[..], &[last.into()]].concat())
            };
            labels = labels.into_iter().flat_map(extended).collect();
            let ranks = FxHashMap::from_iter(levels.iter().copied().zip(0..));
            for (place, entry) in places.iter_mut().zip(&self.entries) {
                *place = *place * levels.len() + ranks[entry.text(column)];
            }
            parts.push(format!("({})", listed(&levels)));
            sizes.extend(Some(levels.len()).filter(|&size| size > 1));
        }
        let values = naming.arranged(&sizes, self.filled(&places, naming, numbers)?);
        let how = format!("with the levels {}{}", parts.join(" x "), self.matched());
        Ok((values, how, naming.arranged(&sizes, labels)))
    }

    /// The counts at their places, and zeros elsewhere.
    fn filled(&self, places: &[usize], naming: &Naming, numbers: Numbers) -> Result<Vec<Rational>> {
        let mut values = vec![Rational::new(); naming.size()];
        for (&place, entry) in places.iter().zip(&self.entries) {
            values[place] = entry.value(numbers)?;
        }
        Ok(values)
    }
}

impl Entry<'_> {
    fn text(&self, factor: usize) -> &str {
        &self.levels[factor].text
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        self.levels.iter().map(|level| level.text.as_str())
    }

    fn value(&self, numbers: Numbers) -> Result<Rational> {
        numbers.value(self.record, &self.count)
    }
}

pub fn check_margin((record, cell): Placed, total: &Rational, sum: Rational) -> Result<()> {
    match *total == sum {
        true => Ok(()),
        false => {
            Err(record.error(cell.offset, format!("this margin is not the sum, which is {sum}")))
        }
    }
}

/// Why a table with so many levels is not the model's.
pub fn other_shape(found: &[usize], naming: &Naming) -> String {
    let times = |all: &[usize]| Vec::from_iter(all.iter().map(usize::to_string)).join(" x ");
    let needed = naming.shape.as_ref().map_or(naming.size().to_string(), |all| times(&all.levels));
    format!("this is a table of {} cells, but {} has {needed}", times(found), naming.problem.name)
}
