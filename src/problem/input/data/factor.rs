//! The levels of one factor, and their order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::cell::{self, Cell};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// As they first appear, numbers too.
    Appearance,
    /// Numbers ascend, and words come as they do in the file.
    File,
    /// Numbers and words ascend.
    Alphabet,
}

pub struct Factor<'a> {
    /// As they first appear.
    levels: Vec<&'a Cell>,
    /// Their indices in the order that the file has throughout, if it has one.
    in_file: Option<Vec<usize>>,
}

impl<'a> Factor<'a> {
    /// Each row has a level of every factor, and no two are alike.
    pub fn new(rows: &[&'a [Cell]], column: usize) -> Self {
        let (mut levels, mut indices) = (Vec::new(), FxHashMap::default());
        // A level precedes another if it does so among rows that agree in all other factors. Unlike
        // the order of first appearance, that survives missing cells.
        let (mut precedences, mut latest) = (Vec::new(), FxHashMap::default());
        for row in rows {
            let index = *indices.entry(&row[column].text).or_insert_with(|| {
                levels.push(&row[column]);
                levels.len() - 1
            });
            let others = row[..column].iter().chain(&row[column + 1..]).map(|cell| &cell.text);
            precedences
                .extend(latest.insert(Vec::from_iter(others), index).map(|one| [one, index]));
        }
        Self { in_file: topological_order(levels.len(), &precedences), levels }
    }

    pub fn levels(&self, order: Order) -> Vec<&'a str> {
        let mut levels = self.levels.clone();
        let value = |cell: &Cell| cell.bare().replace(',', ".").parse().unwrap_or(f64::NAN);
        match (order, &self.in_file) {
            (Order::Appearance, _) => {}
            _ if self.is_numeric() => levels.sort_by(|a, b| value(a).total_cmp(&value(b))),
            (Order::Alphabet, _) => levels.sort_by_key(|one| (one.text.to_lowercase(), &one.text)),
            (Order::File, Some(indices)) => levels = indices.iter().map(|&k| levels[k]).collect(),
            (Order::File, None) => {}
        }
        levels.into_iter().map(|level| level.text.as_str()).collect()
    }

    pub fn is_shuffled(&self) -> bool {
        self.in_file.is_none() && !self.is_numeric()
    }

    fn is_numeric(&self) -> bool {
        self.levels.iter().all(|level| level.is_number())
    }

    pub fn has_codes(&self) -> bool {
        let mut ascending = self.levels.clone();
        ascending.sort_by_key(|level| level.code());
        self.levels.len() > 1
            && (self.levels.iter().all(|level| level.is_text()) || cell::are_numbered(ascending))
    }
}

/// Of the indices that may come next, the least does. `None` if the precedences form a cycle.
fn topological_order(count: usize, precedences: &[[usize; 2]]) -> Option<Vec<usize>> {
    let (mut successors, mut waits) = (vec![Vec::new(); count], vec![0; count]);
    for &[before, after] in precedences {
        successors[before].push(after);
        waits[after] += 1;
    }
    let mut ready = BinaryHeap::from_iter((0..count).filter(|&k| waits[k] == 0).map(Reverse));
    let mut order = Vec::new();
    while let Some(Reverse(next)) = ready.pop() {
        order.push(next);
        for &after in &successors[next] {
            waits[after] -= 1;
            ready.extend((waits[after] == 0).then_some(Reverse(after)));
        }
    }
    (order.len() == count).then_some(order)
}
