//! Walking through the members of a lower set.

use std::ops::Range;

use super::LowerSet;

impl LowerSet {
    /// A cursor on member number `index`.
    pub fn cursor(&self, index: usize) -> Cursor<'_> {
        let axes = self.axes();
        let (exponents, path) = (vec![0; axes], vec![(self.root, 0); axes + 1]);
        let mut cursor = Cursor { set: self, exponents, path };
        cursor.descend(0, index);
        cursor
    }

    /// Visits some members in runs that differ on the last axis alone. Each comes with its numbers, its
    /// first exponents, and the first axis on which those differ from the last run's.
    #[inline]
    pub fn runs(&self, members: Range<usize>, mut visit: impl FnMut(Range<usize>, &[u32], usize)) {
        let (mut cursor, mut changed, mut start) = (self.cursor(members.start), 0, members.start);
        while start < members.end {
            let run = cursor.members_under(self.axes().saturating_sub(1));
            visit(start..run.end.min(members.end), &cursor.exponents, changed);
            changed = cursor.advance_within(self.axes().saturating_sub(1));
            start = run.end;
        }
    }
}

pub struct Cursor<'a> {
    set: &'a LowerSet,
    exponents: Vec<u32>,
    /// The node at each depth, and the number of its first member.
    path: Vec<(usize, usize)>,
}

impl Cursor<'_> {
    pub fn exponents(&self) -> &[u32] {
        &self.exponents
    }

    /// Goes to the next member, or from the last to the first.
    #[inline]
    pub fn advance(&mut self) {
        self.advance_within(self.exponents.len());
    }

    /// Goes to any member, the sooner the nearer it is. Returns the first axis that may have changed.
    #[inline]
    pub fn seek(&mut self, index: usize) -> usize {
        let holds = |&axis: &usize| self.members_under(axis).contains(&index);
        let changed = (0..self.exponents.len()).rev().find(holds).unwrap_or(0);
        self.descend(changed, index);
        changed
    }

    /// Goes to the next member that differs on one of the first `axes` axes, and returns that axis.
    #[inline(always)]
    fn advance_within(&mut self, axes: usize) -> usize {
        let has_next = |&axis: &usize| {
            self.exponents[axis] as usize + 1 < self.set.nodes[self.path[axis].0].edges.len()
        };
        let changed = (0..axes).rev().find(has_next);
        changed.inspect(|&axis| self.follow(axis, self.exponents[axis] as usize + 1));
        (changed.map_or(0, |axis| axis + 1)..self.exponents.len())
            .for_each(|axis| self.follow(axis, 0));
        changed.unwrap_or(0)
    }

    #[inline(always)]
    fn members_under(&self, depth: usize) -> Range<usize> {
        let (node, start) = self.path[depth];
        start..start + self.set.nodes[node].size
    }

    /// The member lies under the path's node at this depth.
    #[inline(always)]
    fn descend(&mut self, depth: usize, index: usize) {
        for axis in depth..self.exponents.len() {
            let (node, start) = self.path[axis];
            self.follow(axis, self.set.edge_towards(node, index - start));
        }
    }

    #[inline(always)]
    fn follow(&mut self, axis: usize, exponent: usize) {
        let (node, start) = self.path[axis];
        let edge = self.set.edges[self.set.nodes[node].edges.start + exponent];
        self.exponents[axis] = exponent as u32;
        self.path[axis + 1] = (edge.child, start + edge.offset);
    }
}
