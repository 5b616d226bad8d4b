//! Automorphisms of a graph with coloured vertices and edges, by refining and singling out.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::interrupt;
use super::orbit::orbit;

/// The visits of an edge after which the search gives what it has.
const MAX_WORK: usize = 50_000_000;

#[derive(Default)]
pub struct ColouredGraph {
    colours: Vec<u64>,
    /// For each vertex, its neighbours and the colours of those edges.
    edges: Vec<Vec<(usize, u64)>>,
}

fn mixed(a: u64, b: u64) -> u64 {
    xxh3_64([a, b].map(u64::to_le_bytes).as_flattened())
}

impl ColouredGraph {
    pub fn vertex(&mut self, colour: impl std::hash::Hash) -> usize {
        self.colours.push(FxBuildHasher.hash_one(colour));
        self.edges.push(Vec::new());
        self.colours.len() - 1
    }

    pub fn join(&mut self, a: usize, b: usize, colour: u32) {
        self.edges[a].push((b, colour.into()));
        self.edges[b].push((a, colour.into()));
    }

    /// Permutations of the first `count` vertices that extend to automorphisms. Unless the search
    /// is long, they generate all such.
    pub fn automorphisms(&self, count: usize) -> Vec<Vec<usize>> {
        let mut search = Search { graph: self, work: 0 };
        let mut path = vec![search.refined(self.colours.clone())];
        let mut chosen = Vec::new();
        while let Some(vertex) = first_ambiguous(&path[chosen.len()])
            .filter(|&vertex| vertex < count && search.work < MAX_WORK)
        {
            path.push(search.singling_out(&path[chosen.len()], vertex));
            chosen.push(vertex);
        }
        // From the smallest stabilizer up, so that known orbits spare most searches.
        let mut found: Vec<Vec<usize>> = Vec::new();
        for (level, &vertex) in chosen.iter().enumerate().rev() {
            for other in (0..count).filter(|&other| path[level][other] == path[level][vertex]) {
                let reached = orbit(vertex, &found, usize::MAX, |&point, images| images[point]);
                if search.work < MAX_WORK
                    && !reached.is_some_and(|reached| reached.contains(&other))
                {
                    let image = search.singling_out(&path[level], other);
                    found.extend(
                        search
                            .isomorphism(&path[level + 1], &image)
                            .map(|all| all[..count].to_vec()),
                    );
                }
            }
        }
        found
    }
}

/// The first vertex that shares its colour.
fn first_ambiguous(colours: &[u64]) -> Option<usize> {
    let mut counts = FxHashMap::<u64, usize>::default();
    colours.iter().for_each(|&colour| *counts.entry(colour).or_default() += 1);
    colours.iter().position(|colour| counts[colour] > 1)
}

struct Search<'a> {
    graph: &'a ColouredGraph,
    work: usize,
}

impl Search<'_> {
    /// Colours by those of the neighbours, for as long as that tells more vertices apart.
    fn refined(&mut self, mut colours: Vec<u64>) -> Vec<u64> {
        let classes = |colours: &[u64]| FxHashSet::from_iter(colours.iter()).len();
        loop {
            interrupt::poll();
            self.work += self.graph.edges.iter().map(|edges| edges.len() + 1).sum::<usize>();
            let around = |edges: &[(usize, u64)]| {
                edges
                    .iter()
                    .map(|&(other, edge)| mixed(colours[other], edge))
                    .fold(0, u64::wrapping_add)
            };
            let next = Vec::from_iter(
                colours
                    .iter()
                    .zip(&self.graph.edges)
                    .map(|(&own, edges)| mixed(own, around(edges))),
            );
            if classes(&next) == classes(&colours) {
                return next;
            }
            colours = next;
        }
    }

    fn singling_out(&mut self, colours: &[u64], vertex: usize) -> Vec<u64> {
        let mut colours = colours.to_vec();
        colours[vertex] = mixed(colours[vertex], 1);
        self.refined(colours)
    }

    /// An automorphism that takes one colouring to the other.
    fn isomorphism(&mut self, from: &[u64], to: &[u64]) -> Option<Vec<usize>> {
        let total = |colours: &[u64]| colours.iter().copied().fold(0, u64::wrapping_add);
        (total(from) == total(to) && self.work < MAX_WORK).then_some(())?;
        if let Some(vertex) = first_ambiguous(from) {
            let next = self.singling_out(from, vertex);
            return (0..to.len()).filter(|&other| to[other] == from[vertex]).find_map(|other| {
                let image = self.singling_out(to, other);
                self.isomorphism(&next, &image)
            });
        }
        let places = FxHashMap::from_iter(to.iter().zip(0..));
        let images: Vec<usize> =
            from.iter().map(|colour| places.get(colour).copied()).collect::<Option<_>>()?;
        let sorted = |edges: &mut dyn Iterator<Item = (usize, u64)>| {
            std::collections::BinaryHeap::from_iter(edges).into_sorted_vec()
        };
        let ColouredGraph { colours, edges } = self.graph;
        let keeps = |vertex: usize| {
            let moved =
                sorted(&mut edges[vertex].iter().map(|&(other, edge)| (images[other], edge)));
            colours[vertex] == colours[images[vertex]]
                && moved == sorted(&mut edges[images[vertex]].iter().copied())
        };
        (0..images.len()).all(keeps).then_some(images)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_petersen_graph_has_120_automorphisms() {
        let mut graph = ColouredGraph::default();
        (0..10).for_each(|_| _ = graph.vertex(0));
        for k in 0..5 {
            [(k, (k + 1) % 5), (k, k + 5), (k + 5, (k + 2) % 5 + 5)]
                .into_iter()
                .for_each(|(a, b)| graph.join(a, b, 0));
        }
        let compose = |a: &Vec<usize>, b: &Vec<usize>| a.iter().map(|&k| b[k]).collect();
        assert_eq!(
            orbit(Vec::from_iter(0..10), &graph.automorphisms(10), usize::MAX, compose)
                .unwrap()
                .len(),
            120
        );
    }
}
