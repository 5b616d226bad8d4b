//! The lines of a small part of a lower set, as stacks of rows for the kernels.
//!
//! Along an axis, each exponent has a set that holds the next one's. Splitting those sets by their
//! own axes ends in runs that start alike, so that each column of their values is a line.

use eliminant_kernels::montgomery::Stacks;

use super::lower_set::{Edge, LowerSet};

/// A node, and where the values of its members start.
#[derive(Clone, Copy)]
struct Place {
    node: u32,
    start: u32,
}

#[derive(Default)]
pub struct Lines {
    /// For each axis. The stack of the last is for the values of [`Self::transpose`].
    pub stacks: Vec<Stacks>,
    /// The nodes of one depth, and then those that are being split.
    places: Vec<Place>,
    /// For each length less one, the starts of the lines along the last axis that have it.
    by_length: Vec<Vec<u32>>,
    /// The start of each transposed row.
    starts: Vec<u32>,
}

impl Lines {
    /// The lines across nested nodes, each with values of its own. Runs may have been cut into columns.
    pub fn across(
        &mut self,
        set: &LowerSet,
        width: usize,
        nodes: &[usize],
        values: &[&mut [u32]],
    ) -> &Stacks {
        self.reset(1);
        self.places.extend(nodes.iter().map(|&node| Place { node: node as u32, start: 0 }));
        match set.is_run(nodes[0]) {
            true => self.stacks[0].push(values.iter().map(|row| (0, row.len() as u32))),
            false => line_up(set, width as u32, &mut self.places, 0, &mut self.stacks[0]),
        }
        &self.stacks[0]
    }

    /// The lines under a node, which has so many axes before the last.
    pub fn within(&mut self, set: &LowerSet, width: usize, node: usize, earlier: usize) {
        self.reset(earlier + 1);
        self.by_length.iter_mut().for_each(Vec::clear);
        self.collect(set, width as u32, Place { node: node as u32, start: 0 }, 0, earlier);

        let (mut lines, mut start) = (self.by_length.iter().map(Vec::len).sum::<usize>(), 0);
        self.starts.clear();
        let rows = self.by_length.iter().map(|shortest| {
            let row = (start, (lines * width) as u32);
            self.starts.push(start);
            (start, lines) = (start + row.1, lines - shortest.len());
            row
        });
        self.stacks[earlier].push(rows);
    }

    /// Pairs the place of each value in a line along the last axis with its place in an arrangement
    /// that has a row for each exponent, and the longest lines first.
    #[inline]
    pub fn transpose(&self, width: usize, mut pair: impl FnMut(usize, usize)) {
        let mut column = 0;
        for (last, lines) in self.by_length.iter().enumerate().rev() {
            for (exponent, &row) in self.starts[..=last].iter().enumerate() {
                for output in 0..width {
                    let there = row as usize + column + output * lines.len();
                    for (&start, there) in lines.iter().zip(there..) {
                        pair(start as usize + exponent * width + output, there);
                    }
                }
            }
            column += width * lines.len();
        }
    }

    fn reset(&mut self, axes: usize) {
        self.stacks.resize_with(self.stacks.len().max(axes), Stacks::default);
        self.stacks.iter_mut().for_each(Stacks::clear);
        self.places.clear();
    }

    fn collect(&mut self, set: &LowerSet, width: u32, place: Place, axis: usize, last: usize) {
        let edges = set.edges_of(place.node as usize);
        if axis == last {
            self.by_length.resize_with(self.by_length.len().max(edges.len()), Vec::new);
            return self.by_length[edges.len() - 1].push(place.start);
        }
        let child = |edge: &Edge| Place {
            node: edge.child as u32,
            start: place.start + edge.offset as u32 * width,
        };
        if edges.len() > 1 {
            self.places.extend(edges.iter().map(child));
            line_up(set, width, &mut self.places, 0, &mut self.stacks[axis]);
            self.places.clear();
        }
        edges.iter().for_each(|edge| self.collect(set, width, child(edge), axis + 1, last));
    }
}

/// Adds the lines across the two or more nested nodes in `places[first..]`.
fn line_up(set: &LowerSet, width: u32, places: &mut Vec<Place>, first: usize, stacks: &mut Stacks) {
    let (rows, end) = (&places[first..], places.len());
    let length = |place: &Place| set.nodes[place.node as usize].size as u32 * width;
    if rows[0].node == rows[rows.len() - 1].node || set.is_run(rows[0].node as usize) {
        // What only the first row has stays as it is.
        let longest = length(&rows[1]);
        return stacks.push(rows.iter().map(|place| (place.start, length(place).min(longest))));
    }
    for exponent in 0..set.edges_of(rows[1].node as usize).len() {
        for index in first..end {
            let Place { node, start } = places[index];
            let Some(edge) = set.edges_of(node as usize).get(exponent) else { break };
            places
                .push(Place { node: edge.child as u32, start: start + edge.offset as u32 * width });
        }
        line_up(set, width, places, end, stacks);
        places.truncate(end);
    }
}
