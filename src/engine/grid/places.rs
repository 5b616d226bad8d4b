//! Where the images of members lie in a [`Layout`].
//!
//! Runs are short, and a loop over one would end in a mispredicted branch. So a batch of runs goes side
//! by side: down the tries one axis at a time, and then along the runs one member at a time.

use std::iter::zip;

use eliminant_kernels::memory;

use super::{Half, Images, Layout, Members, NONE, Run, SIDE, TILE};
use crate::algebra::interrupt;

/// Their places stay in the nearest cache until they are visited.
const BATCH: usize = 256;

/// What is left of the image of a run, in one polynomial.
#[derive(Clone, Copy, Default)]
struct Rest {
    /// The next row and column.
    entries: [u32; 2],
    members: u32,
    /// Counted from the first of all runs.
    member: u32,
}

/// Visits the values of some runs at all their images. The visitor hears whether they change their
/// sign, and gets the numbers of values, each with a place in `words` that is on its way to the cache.
#[inline]
pub(super) fn visit_images<T>(
    members: &Members,
    runs: &[Run],
    Images { group, offset }: &Images,
    words: &[T],
    mut visit: impl FnMut(bool, &[(usize, usize)]),
) {
    interrupt::poll();
    let (layout, Layout { rows, columns, degrees, .. }) = (members.layout, members.layout);
    let (width, strips, tiles) = (layout.width(), &layout.strips[..], &layout.tiles[..]);
    let (mut exponents, mut places) = (vec![[0; BATCH]; layout.axes()], [(0, 0); BATCH]);
    let mut rests = [Rest::default(); BATCH];
    for first in (0..runs.len() - 1).step_by(BATCH) {
        let batch = &runs[first..runs.len().min(first + BATCH + 1)];
        let own = &batch[..batch.len() - 1];
        let mut halves = [[0; BATCH]; 2];
        for (index, run) in own.iter().enumerate() {
            (halves[0][index], halves[1][index]) = (run.prefix, run.suffix);
        }
        let sums = unpack(layout, &halves, own.len(), offset.iter().sum(), &mut exponents);
        for (g, is_negated) in group {
            let stays = g.iter().copied().eq(0..g.len()) && offset.iter().all(|&more| more == 0);
            let [prefixes, suffixes] = match stays {
                true => halves,
                false => {
                    [rows, columns].map(|half| numbers(half, &exponents, g, offset, own.len()))
                }
            };
            // Along a run, an image moves on the axis that g takes to the last one.
            let moving = g.iter().position(|&axis| axis + 1 == g.len());
            let next = moving.map(|axis| layout.half_of(axis)).map(|(half, i)| &half.next[i][..]);
            let (next, is_in_rows) =
                (next.unwrap_or(&[NONE]), moving.is_some_and(|axis| axis < rows.axes.end));
            for (output, top) in degrees.iter().enumerate() {
                let mut count = 0;
                for (run, pair) in batch.windows(2).enumerate() {
                    let members =
                        (pair[1].first - pair[0].first).min((top + 1).saturating_sub(sums[run]));
                    let row = rows.entries[prefixes[run] as usize * width + output];
                    let entries = [row, columns.entries[suffixes[run] as usize]];
                    rests[count] = Rest { entries, members, member: pair[0].first - runs[0].first };
                    count += usize::from(members > 0);
                }
                while count > 0 {
                    let visited = std::mem::take(&mut count);
                    for index in 0..visited {
                        let Rest { entries: [row, column], members, member } = rests[index];
                        let (i, j) = (row as usize, column as usize);
                        let tile = tiles[strips[j / SIDE] as usize + i / SIDE] as usize;
                        let place = tile * TILE + i % SIDE * SIDE + j % SIDE;
                        memory::prefetch(words, place);
                        places[index] = (member as usize * width + output, place);
                        let entries = if is_in_rows { [next[i], column] } else { [row, next[j]] };
                        rests[count] = Rest { entries, members: members - 1, member: member + 1 };
                        count += usize::from(members > 1);
                    }
                    visit(*is_negated, &places[..visited]);
                }
            }
        }
    }
}

/// Writes the exponents of the first `count` members, axis by axis. Returns their degrees plus `more`.
fn unpack(
    layout: &Layout,
    halves: &[[u32; BATCH]; 2],
    count: usize,
    more: u32,
    exponents: &mut [[u32; BATCH]],
) -> [u32; BATCH] {
    let mut degrees = [more; BATCH];
    for (half, numbers) in zip([&layout.rows, &layout.columns], halves) {
        // Most batches have one prefix.
        let (numbers, axes) = (&numbers[..count], half.axes.len());
        let is_one = numbers.iter().fold(true, |is_one, &number| is_one & (number == numbers[0]));
        for (axis, exponents) in exponents[half.axes.clone()].iter_mut().enumerate() {
            let exponent = |number: u32| half.exponents[number as usize * axes + axis];
            match is_one {
                true => exponents.fill(exponent(numbers[0])),
                false => {
                    zip(&mut *exponents, numbers).for_each(|(a, &number)| *a = exponent(number))
                }
            }
            zip(&mut degrees, &exponents[..count]).for_each(|(degree, a)| *degree += a);
        }
    }
    degrees
}

/// Of the first `count` images in one half: see [`Half::number`].
fn numbers(
    half: &Half,
    exponents: &[[u32; BATCH]],
    g: &[usize],
    offset: &[u32],
    count: usize,
) -> [u32; BATCH] {
    let (mut places, edges) = ([[0, half.root]; BATCH], &half.edges[..]);
    for axis in half.axes.clone() {
        let more = offset[axis];
        for ([number, node], exponent) in zip(&mut places[..count], &exponents[g[axis]]) {
            let [before, child] = edges[(*node + exponent + more) as usize];
            (*number, *node) = (*number + before, child);
        }
    }
    places.map(|[number, _]| number)
}
