//! A contingency table with named factors, as R, pandas and people arrange it.

use fastrand::Rng;
use unicode_normalization::UnicodeNormalization;

use super::saving::{Entry, Grid};

pub struct Table {
    /// The name of each factor, and its levels in ascending order.
    factors: Vec<(&'static str, Vec<Entry>)>,
    /// The last factor runs fastest.
    pub counts: Vec<u32>,
}

impl Table {
    pub fn random(random: &mut Rng) -> Self {
        let mut names = ["row", "column", "layer", "size", "région", "dose"];
        random.shuffle(&mut names);
        let factor = |&name: &&'static str, random: &mut Rng| {
            let words = |all: [&str; 3]| all.map(|word| Entry::Text(word.into()));
            let levels = match random.u8(..6) {
                0 => [0, 1, 2].map(Entry::Number),
                1 => [5, 10, 20].map(Entry::Number),
                2 => words(["aè", "aé", "bé"]),
                3 => words(["#a", "#b", "c"]),
                _ => words(["high", "low", "mid, or so"]),
            };
            (name, levels[..random.usize(2..=3)].to_vec())
        };
        let count = random.usize(2..=3);
        let factors: Vec<_> = names[..count].iter().map(|name| factor(name, random)).collect();
        let size = factors.iter().map(|(_, levels)| levels.len()).product();
        Self { factors, counts: (0..size).map(|_| random.u32(1..60)).collect() }
    }

    /// Independence, which is quick to solve.
    pub fn model(&self) -> String {
        let margins = Vec::from_iter(self.factors.iter().map(|(name, _)| [name]));
        let levels = self.factors.iter().map(|(name, all)| format!("'{name}' = {}\n", all.len()));
        format!("margins = {margins:?}\n[levels]\n{}", String::from_iter(levels))
    }

    pub fn laid_out(&self, random: &mut Rng) -> (&'static str, Grid) {
        let mut order = Vec::from_iter(0..self.factors.len());
        random.shuffle(&mut order);
        let (layout, mut grid) = match random.u8(..4) {
            0 => ("long", self.long(&order, random)),
            1 => ("long, merged", merged(self.crossed(&order, &[]), order.len())),
            2 => ("observations", self.observations(&order, random)),
            _ => {
                let (down, across) = order.split_at(random.usize(1..order.len()));
                let grid = self.crossed(down, across);
                if random.bool() {
                    ("crossed, merged", merged(grid, down.len()))
                } else {
                    ("crossed", grid)
                }
            }
        };
        if random.bool() {
            for entry in grid.iter_mut().flatten().filter(|_| random.bool()) {
                if let Entry::Text(text) = entry {
                    *text = text.nfd().collect();
                }
            }
        }
        (layout, grid)
    }

    /// All combinations of the levels of these factors, as pairs of a factor and a level.
    fn cells(&self, factors: &[usize]) -> Vec<Vec<(usize, usize)>> {
        factors.iter().fold(vec![Vec::new()], |cells, &factor| {
            let levels = 0..self.factors[factor].1.len();
            let extended = |cell: Vec<_>| {
                levels.clone().map(move |level| [&cell[..], &[(factor, level)]].concat())
            };
            cells.into_iter().flat_map(extended).collect()
        })
    }

    fn count(&self, cell: &[(usize, usize)]) -> u32 {
        let mut cell = cell.to_vec();
        cell.sort();
        self.counts
            [cell.iter().fold(0, |place, &(k, level)| place * self.factors[k].1.len() + level)]
    }

    fn names(&self, factors: &[usize]) -> Vec<Entry> {
        factors.iter().map(|&k| Entry::Text(self.factors[k].0.into())).collect()
    }

    fn labels(&self, cell: &[(usize, usize)]) -> Vec<Entry> {
        cell.iter().map(|&(k, level)| self.factors[k].1[level].clone()).collect()
    }

    /// The columns and the rows come in unrelated orders.
    fn long(&self, order: &[usize], random: &mut Rng) -> Grid {
        let place = random.usize(..=order.len());
        let mut grid = vec![self.names(order)];
        grid[0].insert(place, Entry::Text(random.choice(["Freq", "n", "count"]).unwrap().into()));
        let mut cells = self.cells(order);
        let slowest = random.usize(..order.len());
        cells.sort_by_key(|cell| cell[slowest]);
        for cell in cells {
            grid.push(self.labels(&cell));
            grid.last_mut().unwrap().insert(place, Entry::Number(self.count(&cell)));
        }
        numbered(grid, random)
    }

    fn observations(&self, order: &[usize], random: &mut Rng) -> Grid {
        let copies = |cell: Vec<_>| vec![self.labels(&cell); self.count(&cell) as usize];
        let mut rows: Grid = self.cells(order).into_iter().flat_map(copies).collect();
        if random.bool() {
            random.shuffle(&mut rows);
        }
        rows.insert(0, self.names(order));
        numbered(rows, random)
    }

    /// As pandas writes it. With nothing across, this is the long format.
    fn crossed(&self, down: &[usize], across: &[usize]) -> Grid {
        let columns = self.cells(across);
        let headings = |k: usize| columns.iter().map(move |cell| self.labels(cell)[k].clone());
        let mut grid: Grid = match across.len() {
            0 => vec![[self.names(down), vec![Entry::Text("count".into())]].concat()],
            1 => vec![self.names(down).into_iter().chain(headings(0)).collect()],
            _ => {
                let line = |k| self.names(&across[k..=k]).into_iter().chain(headings(k)).collect();
                (0..across.len()).map(line).chain([self.names(down)]).collect()
            }
        };
        for row in self.cells(down) {
            let count = |column: &Vec<_>| Entry::Number(self.count(&[&row[..], column].concat()));
            grid.push(self.labels(&row).into_iter().chain(columns.iter().map(count)).collect());
        }
        grid
    }
}

/// Perhaps with a first column that numbers the rows.
fn numbered(mut grid: Grid, random: &mut Rng) -> Grid {
    if random.bool() {
        let heading = Entry::Text(random.choice(["", "id"]).unwrap().into());
        let numbers = std::iter::once(heading).chain((1..).map(Entry::Number));
        grid.iter_mut().zip(numbers).for_each(|(row, number)| row.insert(0, number));
    }
    grid
}

/// Outer labels stand only where they change.
fn merged(mut grid: Grid, labels: usize) -> Grid {
    for row in (1..grid.len()).rev() {
        let shared = (0..labels - 1).take_while(|&k| grid[row][k] == grid[row - 1][k]).count();
        grid[row][..shared].fill(Entry::Merged);
    }
    grid
}
