//! Sets of exponent vectors that are closed under lowering an entry.

use std::iter::zip;
use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// The exponents on some axes add up to at most `degree`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bound {
    pub axes: Vec<usize>,
    pub degree: u32,
}

/// A lower set in ascending lexicographic order, as a trie whose equal subtrees are shared.
///
/// A node at depth `j` stands for a lower set on the axes from `j` on. Its edge number `t` leads
/// to the members with exponent `t` on axis `j`, so each child contains the next. Node 0 is the leaf.
#[derive(Clone, Debug)]
pub struct LowerSet {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub root: usize,
    extents: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub edges: Range<usize>,
    /// The number of members, which saturates.
    pub size: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub child: usize,
    /// The number of members under the earlier edges of the same node.
    pub offset: usize,
}

impl LowerSet {
    /// All exponent vectors within the bounds, which must cover every axis.
    pub fn new(axes: usize, bounds: &[Bound]) -> Self {
        Self::within_effort(axes, bounds, usize::MAX).expect("the effort is unlimited")
    }

    /// `None` if it takes more than about `effort` steps: many bounds can leave little to share.
    pub fn within_effort(axes: usize, bounds: &[Bound], effort: usize) -> Option<Self> {
        // At depth j, bounds that differ only on earlier axes merge into the tightest of them.
        let mut subsets: Vec<Vec<usize>> = bounds.iter().map(|bound| bound.axes.clone()).collect();
        let mut depths = Vec::new();
        for axis in 0..axes {
            let mut later: Vec<Vec<usize>> = Vec::new();
            let mut step = |subset: &Vec<usize>| {
                let rest: Vec<usize> =
                    subset.iter().copied().filter(|&other| other > axis).collect();
                if !rest.is_empty() && !later.contains(&rest) {
                    later.push(rest.clone());
                }
                Step {
                    spends: subset.contains(&axis),
                    successor: later.iter().position(|other| *other == rest),
                }
            };
            let steps = subsets.iter().map(&mut step).collect();
            depths.push(Depth {
                steps,
                seen: FxHashMap::default(),
                later: vec![0; 3 * later.len()],
            });
            subsets = later;
        }
        let mut builder = Builder::new(axes);
        let budgets = Vec::from_iter(bounds.iter().map(|bound| bound.degree));
        builder.effort = effort;
        builder.set.root = builder.within(&mut depths, &budgets)?;
        Some(builder.set)
    }

    /// The members' first `axes` entries.
    pub fn projection(&self, axes: usize) -> Self {
        fn copy(
            set: &LowerSet,
            node: usize,
            axis: usize,
            builder: &mut Builder,
            copies: &mut [Option<usize>],
        ) -> usize {
            if axis == builder.set.axes() {
                return 0;
            }
            if let Some(known) = copies[node] {
                return known;
            }
            let children = set
                .edges_of(node)
                .iter()
                .map(|edge| copy(set, edge.child, axis + 1, builder, copies));
            let children = children.collect();
            *copies[node].insert(builder.intern(axis, children))
        }
        let mut builder = Builder::new(axes);
        builder.set.root =
            copy(self, self.root, 0, &mut builder, &mut vec![None; self.nodes.len()]);
        builder.set
    }

    pub fn axes(&self) -> usize {
        self.extents.len()
    }

    pub fn size(&self) -> usize {
        self.nodes[self.root].size
    }

    /// One more than the largest exponent on an axis.
    pub fn extent(&self, axis: usize) -> usize {
        self.extents[axis]
    }

    pub fn edges_of(&self, node: usize) -> &[Edge] {
        &self.edges[self.nodes[node].edges.clone()]
    }

    /// The node of the members whose first exponents are these.
    pub fn node_under(&self, exponents: &[u32]) -> Option<usize> {
        let step = |node, &exponent: &u32| Some(self.edges_of(node).get(exponent as usize)?.child);
        exponents.iter().try_fold(self.root, step)
    }

    /// The number of a member, or `None` for any other vector.
    #[inline]
    pub fn position(&self, exponents: impl IntoIterator<Item = u32>) -> Option<usize> {
        let step = |(node, start): (usize, usize), exponent: u32| {
            self.edges_of(node).get(exponent as usize).map(|edge| (edge.child, start + edge.offset))
        };
        Some(exponents.into_iter().try_fold((self.root, 0), step)?.1)
    }

    /// Member number `index`.
    pub fn member(&self, mut index: usize) -> Vec<u32> {
        let mut node = self.root;
        let step = |_| {
            let edges = self.edges_of(node);
            let exponent = edges.partition_point(|edge| edge.offset <= index) - 1;
            (node, index) = (edges[exponent].child, index - edges[exponent].offset);
            exponent as u32
        };
        (0..self.axes()).map(step).collect()
    }
}

/// What becomes of one bound when the exponent on one axis is chosen.
struct Step {
    spends: bool,
    successor: Option<usize>,
}

/// The choice of one exponent.
struct Depth {
    /// For each bound that is left.
    steps: Vec<Step>,
    /// The nodes, by what is left of those bounds' degrees.
    seen: FxHashMap<Box<[u32]>, usize>,
    /// Room for three lists of the next depth's budgets.
    later: Vec<u32>,
}

struct Builder {
    set: LowerSet,
    known: FxHashMap<Vec<usize>, usize>,
    /// The steps that are left.
    effort: usize,
}

impl Builder {
    fn new(axes: usize) -> Self {
        let nodes = vec![Node { edges: 0..0, size: 1 }];
        Self {
            set: LowerSet { nodes, edges: Vec::new(), root: 0, extents: vec![1; axes] },
            known: FxHashMap::default(),
            effort: 0,
        }
    }

    fn intern(&mut self, axis: usize, children: Vec<usize>) -> usize {
        let set = &mut self.set;
        *self.known.entry(children).or_insert_with_key(|children| {
            let (first, mut size) = (set.edges.len(), 0usize);
            for &child in children {
                set.edges.push(Edge { child, offset: size });
                size = size.saturating_add(set.nodes[child].size);
            }
            set.extents[axis] = set.extents[axis].max(children.len());
            set.nodes.push(Node { edges: first..set.edges.len(), size });
            set.nodes.len() - 1
        })
    }

    /// The node of the members on the last axes, which have these depths.
    fn within(&mut self, depths: &mut [Depth], budgets: &[u32]) -> Option<usize> {
        let axis = self.set.axes() - depths.len();
        let Some((Depth { steps, seen, later }, deeper)) = depths.split_first_mut() else {
            return Some(0);
        };
        self.effort = self.effort.checked_sub(32 + steps.len())?;
        if let Some(&node) = seen.get(budgets) {
            return Some(node);
        }
        // For each later bound, the tightest of those that keep their budget and of those that spend.
        later.fill(u32::MAX);
        let (count, mut largest) = (later.len() / 3, None);
        let (tightest, later) = later.split_at_mut(2 * count);
        for (step, &budget) in zip(&*steps, budgets) {
            if let Some(successor) = step.successor {
                let own = &mut tightest[usize::from(step.spends) * count + successor];
                *own = budget.min(*own);
            }
            if step.spends {
                largest = Some(budget.min(largest.unwrap_or(budget)));
            }
        }
        let (largest, (kept, spent)) =
            (largest.expect("the bounds cover every axis"), tightest.split_at(count));
        let mut children = Vec::with_capacity(largest as usize + 1);
        for exponent in 0..=largest {
            for (later, (&kept, &spent)) in zip(&mut *later, zip(kept, spent)) {
                *later = kept.min(spent - exponent);
            }
            children.push(self.within(deeper, later)?);
        }
        let node = self.intern(axis, children);
        seen.insert(budgets.into(), node);
        Some(node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_exactly_the_vectors_within_random_bounds() {
        let mut random = fastrand::Rng::with_seed(1);
        for axes in (0..5).cycle().take(40) {
            let mut bounds = vec![Bound { axes: (0..axes).collect(), degree: 5 }];
            for _ in 0..4 {
                bounds.push(Bound {
                    axes: (0..axes).filter(|_| random.bool()).collect(),
                    degree: random.u32(..5),
                });
            }
            let digits = |number: u32| {
                (0..axes as u32).rev().map(|place| number / 6u32.pow(place) % 6).collect::<Vec<_>>()
            };
            let within = |vector: &Vec<u32>| {
                bounds.iter().all(|bound| {
                    bound.axes.iter().map(|&axis| vector[axis]).sum::<u32>() <= bound.degree
                })
            };
            let members: Vec<_> = (0..6u32.pow(axes as u32)).map(digits).filter(within).collect();
            let set = LowerSet::new(axes, &bounds);
            assert_eq!(set.size(), members.len());
            for (index, member) in members.iter().enumerate() {
                assert_eq!(&set.member(index), member);
                assert_eq!(set.position(member.iter().copied()), Some(index));
            }
            let prefixes = members.chunk_by(|a, b| a[..axes / 2] == b[..axes / 2]);
            assert_eq!(set.projection(axes / 2).size(), prefixes.count());
        }
    }
}
