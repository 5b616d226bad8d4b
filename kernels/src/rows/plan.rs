//! Sparse rows, and the order in which their entries are applied.

use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

/// The most rows that are applied together. Their factors must stay in the first-level cache, and
/// each is a stream of coefficients for the prefetcher.
pub const GROUP: usize = 24;

/// A monic row: a 1 in the column `lead`, and a tail of `length` entries in later columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub lead: u32,
    pub length: u32,
    /// Where the tail starts in [`Rows::columns`].
    pub columns: usize,
    /// Where the tail starts in [`Rows::coefficients`].
    pub coefficients: usize,
}

/// Compressed sparse rows that may share ranges of both arrays.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    /// The number of columns of the matrix.
    pub width: usize,
    pub rows: &'a [Row],
    /// Ascending within each tail.
    pub columns: &'a [u32],
    /// Centred residues. Some may be zero.
    pub coefficients: &'a [i32],
}

impl<'a> Rows<'a> {
    #[inline]
    pub fn tail(&self, row: &Row) -> (&'a [u32], &'a [i32]) {
        let length = row.length as usize;
        (&self.columns[row.columns..][..length], &self.coefficients[row.coefficients..][..length])
    }

    /// The number of stored entries.
    pub fn entries(&self) -> usize {
        self.rows.iter().map(|row| row.length as usize + 1).sum()
    }
}

/// Rows in groups whose tails are ever shorter suffixes of one range of columns.
///
/// Once the factor of a row is known, it and the earlier rows of its group are applied to the
/// columns before the next row's tail. The other columns lie beyond that row's leading column, so
/// they can wait for it.
pub struct Plan<'a> {
    pub(super) rows: Rows<'a>,
    pub(super) steps: Vec<Step>,
    pub(super) stripes: Vec<Stripe>,
}

#[derive(Clone, Copy)]
pub struct Step {
    /// The previous row of the group, if `size > 1`. Its tail is at least as long.
    pub previous: u32,
    /// How many entries at the start of this row's tail are due.
    pub due: u32,
    /// The number of rows in the group up to this one.
    pub size: u8,
}

/// Consecutive columns, which one thread finishes. They depend on earlier stripes alone.
pub(super) struct Stripe {
    pub columns: Range<usize>,
    /// Lists of ascending steps, one after another.
    pub pieces: Vec<Vec<Piece>>,
}

/// The due entries of a step that lie in one stripe.
#[derive(Clone, Copy)]
pub struct Piece {
    pub(super) step: u32,
    pub(super) start: u32,
    pub(super) length: u32,
}

/// Calls a function with each number below a count, perhaps on several threads.
pub type ForEach<'a> =
    &'a dyn Fn(usize, &(dyn Fn(usize) -> Vec<Vec<Piece>> + Sync)) -> Vec<Vec<Vec<Piece>>>;

/// The entries from which the work in each stripe is estimated, and the steps that are cut at a time.
const SAMPLES: usize = 1 << 9;
const TASK_STEPS: usize = 1 << 12;

impl<'a> Plan<'a> {
    pub fn new(rows: Rows<'a>) -> Self {
        Self::in_groups(rows, GROUP as u8)
    }

    /// With at most so many rows in a group. A block takes no more than [`GROUP`].
    pub fn in_groups(rows: Rows<'a>, most: u8) -> Self {
        assert!(u32::try_from(rows.rows.len()).is_ok());
        let mut steps: Vec<Step> = Vec::with_capacity(rows.rows.len());
        let mut latest = FxHashMap::with_capacity_and_hasher(rows.rows.len(), FxBuildHasher);
        for (index, row) in (0u32..).zip(rows.rows) {
            let end = row.columns + row.length as usize;
            let mut step = Step { previous: index, due: row.length, size: 1 };
            if let Some(previous) = latest.insert(end, index) {
                let before = &mut steps[previous as usize];
                if before.size < most && before.due >= row.length && row.length > 0 {
                    before.due -= row.length;
                    (step.previous, step.size) = (previous, before.size + 1);
                }
            }
            steps.push(step);
        }
        let due = (0..).zip(&steps).filter(|(_, step)| step.due > 0);
        let pieces = due.map(|(step, own)| Piece { step, start: 0, length: own.due }).collect();
        Self { rows, steps, stripes: vec![Stripe { columns: 0..rows.width, pieces: vec![pieces] }] }
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Cuts a plan that is not cut yet into about so many stripes of equal work.
    pub fn cut(&mut self, count: usize, for_each: ForEach) {
        let whole =
            self.stripes.pop().and_then(|mut stripe| stripe.pieces.pop()).expect("it is whole");
        let weight = |piece: &Piece| {
            piece.length as usize * (3 + usize::from(self.steps[piece.step as usize].size))
        };
        let columns = |piece: &Piece| {
            &self.rows.tail(&self.rows.rows[piece.step as usize]).0[..piece.length as usize]
        };
        let spacing = whole.iter().map(weight).sum::<usize>() / SAMPLES + 1;
        let (mut samples, mut next) = (Vec::new(), 0);
        for piece in &whole {
            while next < weight(piece) {
                samples.push(columns(piece)[next * piece.length as usize / weight(piece)]);
                next += spacing;
            }
            next -= weight(piece);
        }
        samples.sort_unstable();
        let mut ends = Vec::from_iter(
            (1..count).filter_map(|k| samples.get(k * samples.len() / count).copied()),
        );
        ends.push(self.rows.width as u32);
        ends.dedup();
        let tasks = for_each(whole.len().div_ceil(TASK_STEPS), &|task| {
            let mut lists = vec![Vec::new(); ends.len()];
            for piece in whole[task * TASK_STEPS..].iter().take(TASK_STEPS) {
                let (mut rest, mut start) = (columns(piece), 0);
                while let Some(&first) = rest.first() {
                    let stripe = ends.partition_point(|&end| end <= first);
                    let length = rest.partition_point(|&column| column < ends[stripe]) as u32;
                    lists[stripe].push(Piece { step: piece.step, start, length });
                    (rest, start) = (&rest[length as usize..], start + length);
                }
            }
            lists
        });
        let stripe = |start: &mut usize, &end: &u32| {
            Some(Stripe {
                columns: std::mem::replace(start, end as usize)..end as usize,
                pieces: Vec::new(),
            })
        };
        self.stripes = ends.iter().scan(0, stripe).collect();
        for lists in tasks {
            self.stripes.iter_mut().zip(lists).for_each(|(stripe, list)| stripe.pieces.push(list));
        }
    }

    /// About how many processor cycles it takes to apply every row to a block.
    pub fn cost(&self) -> usize {
        let visits: usize = self.steps.iter().map(|step| step.due as usize).sum();
        3 * self.rows.entries() + 10 * visits + 100 * self.steps.len()
    }
}
