//! Discrete models whose only critical point is a product of ratios of margins: the whole simplex,
//! cells in fixed proportions, and the log-linear models of chordal graphs.

use std::collections::BTreeSet;
use std::iter::zip;

use rug::Rational;

use crate::Problem;
use crate::problem::Form;

/// For each cell, the number of its class, which is below that of all cells.
type Partition = Vec<usize>;

pub struct Decomposable {
    /// For each clique C, the partitions by the levels of C and of its separator, which is the
    /// intersection of C with the union of the later cliques.
    ratios: Vec<[Partition; 2]>,
    /// Of each cell, among those that no clique tells apart.
    shares: Vec<Rational>,
}

impl Decomposable {
    pub fn of(problem: &Problem) -> Option<Self> {
        let size = problem.variables.len();
        match &problem.form {
            Form::Invariants
                if problem.nonzero.is_empty() && problem.constraints().next().is_none() =>
            {
                Some(Self {
                    ratios: vec![[(0..size).collect(), vec![0; size]]],
                    shares: vec![1.into(); size],
                })
            }
            Form::Toric { design, weights, levels, .. }
                if weights.iter().all(|weight| *weight > 0) =>
            {
                let (ratios, finest) = match levels[..] {
                    [] => classes(design).map(|all| (vec![[all.clone(), vec![0; size]]], all))?,
                    _ => cliques(design, levels)?,
                };
                let totals = margins(&finest, weights);
                let shares = zip(weights, &finest)
                    .map(|(weight, &class)| Rational::from(weight / &totals[class]));
                let is_even =
                    ratios.len() < 2 || weights.iter().all(|weight| *weight == weights[0]);
                is_even.then(|| Self { ratios, shares: shares.collect() })
            }
            _ => None,
        }
    }

    /// Whether the model is more than a point.
    pub fn has_freedom(&self) -> bool {
        self.ratios.iter().any(|[clique, separator]| clique != separator)
    }

    /// The estimate for counts that are not all zero, and whether it is the only critical point.
    /// Over an empty margin of a separator there are infinitely many.
    pub fn estimate(&self, counts: &[Rational]) -> (Vec<Rational>, bool) {
        let (mut probabilities, mut is_alone) = (self.shares.clone(), true);
        for [clique, separator] in &self.ratios {
            let (above, below) = (margins(clique, counts), margins(separator, counts));
            for (cell, p) in probabilities.iter_mut().enumerate() {
                *p *= &above[clique[cell]];
                match &below[separator[cell]] {
                    margin if *margin == 0 => is_alone = false,
                    margin => *p /= margin,
                }
            }
        }
        (probabilities, is_alone)
    }
}

fn margins(partition: &Partition, values: &[Rational]) -> Vec<Rational> {
    let mut sums = vec![Rational::new(); values.len()];
    zip(partition, values).for_each(|(&class, value)| sums[class] += value);
    sums
}

/// Of a design whose rows are constant, or mark disjoint sets of cells.
fn classes(design: &[Vec<i64>]) -> Option<Partition> {
    let mut first = vec![None; design[0].len()];
    for row in design.iter().filter(|row| row.iter().any(|&entry| entry != row[0])) {
        let members = Vec::from_iter((0..row.len()).filter(|&cell| row[cell] != 0));
        for &cell in &members {
            if row[cell] != row[members[0]] || first[cell].replace(members[0]).is_some() {
                return None;
            }
        }
    }
    let rest = first.iter().position(Option::is_none);
    first.into_iter().map(|class| class.or(rest)).collect()
}

/// The ratios, by Graham's algorithm, and the partition by all factors that occur.
fn cliques(design: &[Vec<i64>], levels: &[usize]) -> Option<(Vec<[Partition; 2]>, Partition)> {
    let size = levels.iter().product();
    let strides =
        Vec::from_iter((1..=levels.len()).map(|next| levels[next..].iter().product::<usize>()));
    let offset =
        |cell: usize, factor: usize| cell / strides[factor] % levels[factor] * strides[factor];
    let partition = |factors: &BTreeSet<usize>| {
        Vec::from_iter(
            (0..size).map(|cell| factors.iter().map(|&factor| offset(cell, factor)).sum()),
        )
    };
    // Each row marks one cell of a margin.
    let margin = |row: &Vec<i64>| {
        let cells = Vec::from_iter((0..size).filter(|&cell| row[cell] != 0));
        let is_fixed = |&k: &usize| {
            levels[k] > 1 && cells.iter().all(|&cell| offset(cell, k) == offset(cells[0], k))
        };
        BTreeSet::from_iter((0..levels.len()).filter(is_fixed))
    };
    let all = BTreeSet::from_iter(design.iter().map(margin));
    let is_maximal =
        |one: &&BTreeSet<_>| !all.iter().any(|other| other != *one && one.is_subset(other));
    let (mut left, mut ratios) = (Vec::from_iter(all.iter().filter(is_maximal)), Vec::new());
    while !left.is_empty() {
        let ear = |index: usize| {
            let others = || {
                left.iter().enumerate().filter(move |(k, _)| *k != index).map(|(_, other)| *other)
            };
            let shared = left[index] & &others().flatten().copied().collect();
            (shared.is_empty() || others().any(|other| shared.is_subset(other)))
                .then_some((index, shared))
        };
        let (index, separator) = (0..left.len()).find_map(ear)?;
        ratios.push([partition(left.remove(index)), partition(&separator)]);
    }
    Some((ratios, partition(&all.into_iter().flatten().collect())))
}
