//! What a problem says about its data: their names, and the table that they fill.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::cell::Cell;
use super::records::Placed;
use crate::problem::input::names;
use crate::problem::{Form, Kind};
use crate::{Problem, Result};

pub struct Naming {
    pub problem: Problem,
    /// The name of each datum, and of its probability.
    names: FxHashMap<String, usize>,
    /// Each datum's name without case and punctuation, where that is its own.
    loose_names: FxHashMap<String, Option<usize>>,
    /// Each datum's name without its prefix and punctuation, unless two are alike then.
    indices: FxHashMap<String, usize>,
    pub shape: Option<Shape>,
    /// The name of each factor and its number of levels, if the model names them.
    pub factors: Vec<(String, usize)>,
    /// The rows of a sample covariance matrix.
    pub matrix: Option<usize>,
}

/// The data are the cells of a table with two or more factors.
pub struct Shape {
    /// Each is at least 2.
    pub levels: Vec<usize>,
    /// The datum in each cell, with the last factor running fastest.
    pub data: Vec<usize>,
}

impl Naming {
    pub fn new(problem: &Problem) -> Self {
        let size = problem.parameters.len();
        let names =
            if problem.kind == Kind::Model { &problem.variables } else { &problem.parameters };
        let suffixes = without_prefix(names);
        let mut indices: FxHashMap<_, _> = suffixes.iter().map(|s| letters(s)).zip(0..).collect();
        if indices.len() < size || indices.contains_key("") {
            indices.clear();
        }
        let (shape, matrix) = match &problem.form {
            Form::Gaussian { rows, .. } => (None, Some(*rows).filter(|n| n * (n + 1) == 2 * size)),
            Form::Toric { levels, .. } if levels.len() > 1 => {
                let levels = Vec::from_iter(levels.iter().copied().filter(|&count| count > 1));
                ((levels.len() > 1).then(|| Shape { levels, data: (0..size).collect() }), None)
            }
            _ => (Shape::of(&suffixes), None),
        };
        let factors = match &problem.form {
            Form::Toric { factors, levels, .. } => {
                factors.iter().map(|name| name.nfc().collect()).zip(levels.clone()).collect()
            }
            _ => Vec::new(),
        };
        let mut loose_names = FxHashMap::default();
        for (index, name) in problem.parameters.iter().enumerate() {
            loose_names.entry(loose(name)).and_modify(|one| *one = None).or_insert(Some(index));
        }
        let numbered = [names, &problem.parameters].into_iter().flat_map(|all| all.iter().zip(0..));
        let names = numbered.map(|(name, index)| (name.nfc().collect(), index)).collect();
        Self { problem: problem.clone(), names, loose_names, indices, shape, factors, matrix }
    }

    /// What a header may hold.
    pub fn words(&self) -> Vec<&str> {
        let factors = self.factors.iter().map(|(name, _)| name);
        self.names.keys().chain(self.indices.keys()).chain(factors).map(String::as_str).collect()
    }

    /// The factor with this name. R and spreadsheets change case and punctuation.
    pub fn factor(&self, heading: &str) -> Option<usize> {
        let names = self.factors.iter().map(|(name, _)| name);
        let exact = names.clone().position(|name| name.chars().eq(heading.trim().nfc()));
        exact.or_else(|| {
            let is_alike = |name: &String| !loose(name).is_empty() && loose(name) == loose(heading);
            let first = names.clone().position(is_alike);
            first.filter(|_| first == names.clone().rposition(is_alike))
        })
    }

    /// Whether the cells name all factors.
    pub fn are_factors(&self, cells: &[Cell]) -> bool {
        let named: Vec<_> = cells.iter().filter_map(|cell| self.factor(&cell.text)).collect();
        let is_met = |(k, (_, levels)): (usize, &(_, usize))| *levels == 1 || named.contains(&k);
        !named.is_empty() && self.factors.iter().enumerate().all(is_met)
    }

    pub fn size(&self) -> usize {
        self.problem.parameters.len()
    }

    /// Whether so many values make a data vector.
    pub fn fits(&self, count: usize) -> bool {
        count == self.size() || self.matrix.is_some_and(|rows| count == rows * rows)
    }

    /// The datum with this name, or with this probability. Spreadsheets change case and indices,
    /// so `U_0` stands for `u0` if for nothing else.
    pub fn named(&self, name: &str) -> Option<usize> {
        self.exactly(name).or_else(|| *self.loose_names.get(&loose(name))?)
    }

    fn exactly(&self, name: &str) -> Option<usize> {
        if !name.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return None;
        }
        let name: String = name.nfc().collect();
        let [(_, name)] = &names::list(&name).ok()?[..] else { return None };
        self.names.get(name).copied()
    }

    /// The datum whose name is a prefix and these labels: `Aa` for `pAa`, or `1` and `2` for `p12`.
    pub fn indexed<'a>(&self, labels: impl IntoIterator<Item = &'a Cell>) -> Option<usize> {
        let label = |cell: &Cell| match cell.code() {
            Some(code) if cell.text.contains(['.', '-']) => format!("{code}").replace('-', "minus"),
            _ => letters(&cell.text),
        };
        let key: String = labels.into_iter().map(label).collect();
        // R puts an X before a heading that starts with a digit.
        let digits = key.strip_prefix('X').filter(|rest| rest.starts_with(char::is_numeric));
        self.indices.get(&key).or_else(|| self.indices.get(digits?)).copied()
    }

    /// By its name, with or without the prefix.
    pub fn datum(&self, cell: &Cell) -> Option<usize> {
        let exact = self.exactly(cell.bare());
        exact.or_else(|| self.indexed([cell])).or_else(|| self.named(cell.bare()))
    }

    /// Whether the cells name all data, or else the factors and nothing but their counts.
    pub fn are_all_in(&self, cells: &[Cell]) -> bool {
        let is_heading = |cell: &Cell| self.factor(&cell.text).is_some() || cell.names_counts();
        let named = cells.iter().filter(|cell| cell.is_text() && self.datum(cell).is_some());
        named.count() == self.size()
            || cells.len() > 1 && self.are_factors(cells) && cells.iter().all(is_heading)
    }

    /// For each datum, the place of the cell that names it. Other cells are passed over.
    pub fn places(&self, cells: &[Placed]) -> Result<Vec<usize>> {
        let is_full = |cell: &Cell| self.exactly(cell.bare()).is_some();
        // Beside the full names, a column `a` is not the datum `pa`.
        let are_full = cells.iter().filter(|(_, cell)| is_full(cell)).count() >= self.size();
        let datum = |cell: &Cell| self.datum(cell).filter(|_| !are_full || is_full(cell));
        let mut places = vec![None; self.size()];
        for (place, (record, cell)) in cells.iter().enumerate() {
            if datum(cell).is_some_and(|index| places[index].replace(place).is_some()) {
                return Err(record.error(cell.offset, format!("`{}` is given twice", cell.bare())));
            }
        }
        let found = |(place, name): (Option<usize>, &String)| {
            place.ok_or_else(|| {
                let strangers = cells.iter().filter(|(_, cell)| datum(cell).is_none());
                let nearest = strangers.min_by_key(|(_, cell)| names::distance(&cell.text, name));
                let (record, cell) = nearest.unwrap_or(&cells[0]);
                record.error(cell.offset, format!("no value is given for `{name}`"))
            })
        };
        places.into_iter().zip(&self.problem.parameters).map(found).collect()
    }

    /// The data vector of a table with these levels, whose last factor runs fastest. The indices
    /// in the names say which datum a cell is.
    pub fn arranged<T>(&self, levels: &[usize], cells: Vec<T>) -> Vec<T> {
        let Some(shape) = self.shape.as_ref().filter(|shape| shape.levels == levels) else {
            return cells;
        };
        let mut numbered: Vec<_> = shape.data.iter().zip(cells).collect();
        numbered.sort_by_key(|(datum, _)| *datum);
        numbered.into_iter().map(|(_, value)| value).collect()
    }
}

impl Shape {
    /// If the suffixes are all combinations of two or more indices.
    fn of(suffixes: &[&str]) -> Option<Self> {
        let indices = |suffix: &&str| {
            let words = suffix.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty());
            match words.map(String::from).collect::<Vec<_>>() {
                words if words.len() == 1 => words[0].chars().map(String::from).collect(),
                words => words,
            }
        };
        let cells: Vec<Vec<String>> = suffixes.iter().map(indices).collect();
        let factors = cells.first()?.len();
        if factors < 2 || cells.iter().any(|cell| cell.len() != factors) {
            return None;
        }
        let (mut levels, mut places) = (Vec::new(), vec![0; cells.len()]);
        for factor in 0..factors {
            let mut labels: Vec<&String> = Vec::new();
            for cell in &cells {
                labels.extend((!labels.contains(&&cell[factor])).then_some(&cell[factor]));
            }
            labels.sort_by_key(|label| label.parse::<u64>().ok());
            levels.push(labels.len());
            if levels.iter().product::<usize>() > cells.len() {
                return None;
            }
            for (place, cell) in places.iter_mut().zip(&cells) {
                *place = *place * labels.len() + labels.iter().position(|l| **l == cell[factor])?;
            }
        }
        let data = (0..cells.len()).map(|place| places.iter().position(|&other| other == place));
        levels.retain(|&count| count > 1);
        Some(Self { data: data.collect::<Option<_>>().filter(|_| levels.len() > 1)?, levels })
    }
}

/// The names without the letters with which they all start.
fn without_prefix(names: &[String]) -> Vec<&str> {
    let Some(first) = names.first() else { return Vec::new() };
    let is_shared = |prefix: &str| {
        names.iter().all(|name| name.len() > prefix.len() && name.starts_with(prefix))
    };
    // The stem is a word before punctuation or a digit, or else one letter, as in `pAA, pAa`.
    let word = first.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    let letter = &first[..first.ceil_char_boundary(1)];
    let prefix = [word, letter].into_iter().find(|prefix| !prefix.is_empty() && is_shared(prefix));
    names.iter().map(|name| &name[prefix.map_or(0, str::len)..]).collect()
}

fn letters(label: &str) -> String {
    label.nfc().filter(|c| c.is_alphanumeric()).collect()
}

fn loose(name: &str) -> String {
    letters(name).to_lowercase()
}
