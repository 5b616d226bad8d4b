//! The rows or the columns of a [`Layout`](super::Layout).

use std::iter::zip;
use std::ops::Range;

use super::LowerSet;
use crate::algebra::arithmetic::{Arithmetic, Field};

/// No number has this value.
pub const NONE: u32 = u32::MAX;

/// The members of a lower set on some consecutive axes, once for each of several polynomials.
///
/// Members are numbered lexicographically. A member of a polynomial is an entry, and entries are
/// numbered by their excess: the member's degree less the polynomial's. So neighbours in that order
/// are continued by about the same exponents on the other axes.
pub struct Half {
    pub axes: Range<usize>,
    /// The edges of the set's trie: how many members lie before each, and its child's first edge.
    pub edges: Vec<[u32; 2]>,
    pub root: u32,
    /// Of each member.
    pub exponents: Vec<u32>,
    pub width: usize,
    /// For each member and polynomial its entry, or `NONE` if the excess would be positive.
    pub entries: Vec<u32>,
    /// For each entry its member and its polynomial.
    pub owners: Vec<[u32; 2]>,
    pub excesses: Vec<i32>,
    /// For each axis and entry, the entry with one more on that axis, or `NONE`.
    pub next: Vec<Vec<u32>>,
}

impl Half {
    /// The members under a node, of polynomials with these degrees.
    pub fn new(set: &LowerSet, node: usize, axes: Range<usize>, degrees: &[u32]) -> Self {
        let (count, width) = (set.nodes[node].size, degrees.len());
        let first_edge = |node: usize| set.nodes[node].edges.start as u32;
        // A node comes after its children, and so do its edges.
        let edges = &set.edges[..set.nodes[node].edges.end];
        let mut half = Self {
            edges: edges.iter().map(|edge| [edge.offset as u32, first_edge(edge.child)]).collect(),
            root: first_edge(node),
            exponents: Vec::with_capacity(count * axes.len()),
            axes,
            width,
            entries: vec![NONE; count * width],
            owners: Vec::new(),
            excesses: Vec::new(),
            next: Vec::new(),
        };
        list(set, node, &mut Vec::new(), &mut half.exponents);
        half.number_entries(degrees);
        half.next = (0..half.axes.len()).map(|axis| half.successors(axis)).collect();
        half
    }

    fn number_entries(&mut self, degrees: &[u32]) {
        let own: Vec<u32> = (0..self.members()).map(|m| self.member(m).iter().sum()).collect();
        let mut by_slack = vec![Vec::new(); degrees.iter().max().map_or(0, |&d| d as usize + 1)];
        for (output, degree) in zip(0.., degrees) {
            for (member, own) in zip(0.., &own).filter(|(_, own)| *own <= degree) {
                by_slack[(degree - own) as usize].push([member, output]);
            }
        }
        for (slack, owners) in by_slack.into_iter().enumerate().rev() {
            self.owners.extend(owners);
            self.excesses.resize(self.owners.len(), -(slack as i32));
        }
        for (entry, &[member, output]) in zip(0.., &self.owners) {
            self.entries[member as usize * self.width + output as usize] = entry;
        }
    }

    fn successors(&self, axis: usize) -> Vec<u32> {
        let mut next = vec![NONE; self.len()];
        for (member, entries) in self.entries.chunks(self.width).enumerate() {
            let exponents = self.member(member);
            if exponents[axis] > 0 {
                let lower = self.number(|i| exponents[i] - u32::from(i == axis));
                let pairs = zip(&self.entries[lower * self.width..], entries);
                for (&lower, &entry) in pairs.filter(|(_, entry)| **entry != NONE) {
                    next[lower as usize] = entry;
                }
            }
        }
        next
    }

    /// The inverse of one of [`Self::next`].
    pub fn previous(&self, axis: usize) -> Vec<u32> {
        let mut previous = vec![NONE; self.len()];
        for (entry, &next) in zip(0.., &self.next[axis]).filter(|(_, next)| **next != NONE) {
            previous[next as usize] = entry;
        }
        previous
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.owners.len()
    }

    pub fn members(&self) -> usize {
        self.entries.len() / self.width
    }

    #[inline(always)]
    pub fn member(&self, number: usize) -> &[u32] {
        &self.exponents[number * self.axes.len()..][..self.axes.len()]
    }

    #[inline]
    pub fn exponents_of(&self, entry: usize) -> &[u32] {
        self.member(self.owners[entry][0] as usize)
    }

    /// Of the member with these exponents, whose axes are counted from the first of this half.
    #[inline(always)]
    pub fn number(&self, exponent: impl Fn(usize) -> u32) -> usize {
        let step = |(number, node): (u32, u32), axis| {
            let [offset, child] = self.edges[(node + exponent(axis)) as usize];
            (number + offset, child)
        };
        (0..self.axes.len()).fold((0, self.root), step).0 as usize
    }

    /// The entries at which lines of two or more start along an axis, ascending.
    pub fn line_starts(&self, axis: usize) -> Vec<u32> {
        let starts =
            |&entry: &usize| self.next[axis][entry] != NONE && self.exponents_of(entry)[axis] == 0;
        (0..self.len()).filter(starts).map(|entry| entry as u32).collect()
    }

    /// The monomial of each entry at a point of all axes.
    pub fn monomials(&self, field: &Field, point: &[u32]) -> Vec<u32> {
        let mut values = vec![1; self.len()];
        // An entry comes after those that are lower on one axis, and has its last value by then.
        for entry in 0..self.len() {
            for (next, &x) in zip(&self.next, &point[self.axes.clone()]) {
                if next[entry] != NONE {
                    values[next[entry] as usize] = field.multiply(values[entry], x);
                }
            }
        }
        values
    }
}

fn list(set: &LowerSet, node: usize, prefix: &mut Vec<u32>, exponents: &mut Vec<u32>) {
    if node == 0 {
        exponents.extend_from_slice(prefix);
    }
    for (edge, exponent) in zip(set.edges_of(node), 0..) {
        prefix.push(exponent);
        list(set, edge.child, prefix, exponents);
        prefix.pop();
    }
}
