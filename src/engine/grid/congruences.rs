//! A lattice of exponents, given by congruences, and the members of a lower set that lie on it.

use rug::Integer;

use super::LowerSet;
use crate::algebra::lattice::echelon;

/// In each polynomial, the weighted degrees of all terms leave one residue.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Congruence {
    pub weights: Vec<u32>,
    pub modulus: u32,
    /// For each polynomial.
    pub residues: Vec<u32>,
}

/// In Hermite's form: the congruences end on ascending axes, with a weight that divides the modulus,
/// and exponents that satisfy the earlier ones can always be continued.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lattice(Vec<Congruence>);

impl Congruence {
    fn last_axis(&self) -> usize {
        self.weights.iter().rposition(|&weight| weight != 0).expect("it is not trivial")
    }

    /// Between the exponents that it allows on its last axis.
    fn step(&self) -> u32 {
        self.modulus / self.weights[self.last_axis()]
    }

    /// The least of those, after these exponents on all earlier axes.
    fn first(&self, output: usize, earlier: &[u16]) -> u32 {
        let products =
            earlier.iter().zip(&self.weights).map(|(&a, &w)| i64::from(a) * i64::from(w));
        let missing = i64::from(self.residues[output]) - products.sum::<i64>();
        missing.rem_euclid(self.modulus.into()) as u32 / self.weights[earlier.len()]
    }
}

impl Lattice {
    /// From congruences with one modulus. `None` if they say nothing.
    pub fn new(congruences: &[Congruence]) -> Option<Self> {
        let Congruence { weights, modulus, residues } = congruences.first()?;
        let (axes, length) = (weights.len(), weights.len() + residues.len());
        // The last axis comes first, so that the rows of an echelon form end on different axes.
        let row =
            |c: &Congruence| c.weights.iter().rev().chain(&c.residues).map(|&x| x.into()).collect();
        let multiple =
            |i| (0..length).map(|j| Integer::from(u32::from(i == j) * modulus)).collect();
        let rows = echelon(congruences.iter().map(row).chain((0..axes).map(multiple)).collect());
        let mut rows: Vec<Vec<i64>> = (rows[..axes].iter())
            .map(|row| row.iter().map(|entry| entry.mod_u(*modulus).into()).collect())
            .collect();
        for column in 1..axes {
            let (above, [pivot, ..]) = rows.split_at_mut(column) else { break };
            for row in above.iter_mut().filter(|_| pivot[column] != 0) {
                let quotient = row[column] / pivot[column];
                for (entry, other) in row.iter_mut().zip(&*pivot) {
                    *entry = (*entry - quotient * other).rem_euclid((*modulus).into());
                }
            }
        }
        let lowest_terms = |row: &Vec<i64>| {
            let content = row.iter().fold(Integer::from(*modulus), |gcd, &x| gcd.gcd_u(x as u32));
            let content = content.to_u32_wrapping();
            let mut weights: Vec<_> = row.iter().map(|&entry| entry as u32 / content).collect();
            let residues = weights.split_off(axes);
            weights.reverse();
            Congruence { weights, modulus: modulus / content, residues }
        };
        // A row that starts with the modulus follows from those below it.
        let rows = rows.iter().enumerate().rev().filter(|(column, row)| row[*column] != 0);
        let congruences: Vec<_> = rows.map(|(_, row)| lowest_terms(row)).collect();
        (!congruences.is_empty()).then_some(Self(congruences))
    }

    pub fn congruences(&self) -> &[Congruence] {
        &self.0
    }

    /// One in so many exponent vectors lies on it.
    pub fn index(&self) -> f64 {
        self.0.iter().map(|congruence| f64::from(congruence.step())).product()
    }

    /// Visits the members that one polynomial can have, in ascending order.
    pub fn members(&self, set: &LowerSet, output: usize, visit: &mut impl FnMut(&[u16])) {
        let mut steps = vec![None; set.axes()];
        self.0.iter().for_each(|c| steps[c.last_axis()] = Some((c, c.step())));
        members_under(set, set.root, output, &steps, &mut Vec::new(), visit);
    }
}

fn members_under(
    set: &LowerSet,
    node: usize,
    output: usize,
    steps: &[Option<(&Congruence, u32)>],
    exponents: &mut Vec<u16>,
    visit: &mut impl FnMut(&[u16]),
) {
    let Some(step) = steps.get(exponents.len()) else { return visit(exponents) };
    let (first, step) = step.map_or((0, 1), |(c, step)| (c.first(output, exponents), step));
    for (edge, exponent) in
        set.edges_of(node).iter().zip(0..).skip(first as usize).step_by(step as usize)
    {
        exponents.push(exponent);
        members_under(set, edge.child, output, steps, exponents, visit);
        exponents.pop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::grid::Bound;

    #[test]
    fn lists_exactly_the_members_that_satisfy_random_congruences() {
        let mut random = fastrand::Rng::with_seed(1);
        let set = LowerSet::new(3, &[Bound { axes: vec![0, 1, 2], degree: 14 }]);
        let all: Vec<_> = (0..set.size()).map(|i| set.member(i)).collect();
        for round in 0..200 {
            let (modulus, terms) =
                (2 + round % 11, [(); 2].map(|()| &all[random.usize(..all.len())]));
            let residue = |weights: &[u32], a: &[u32]| {
                weights.iter().zip(a).map(|(w, a)| w * a).sum::<u32>() % modulus
            };
            let congruence = |_| {
                let weights: Vec<_> = (0..3).map(|_| random.u32(..modulus)).collect();
                Congruence {
                    residues: terms.map(|a| residue(&weights, a)).into(),
                    weights,
                    modulus,
                }
            };
            let congruences: Vec<_> = (0..1 + round % 3).map(congruence).collect();
            for output in 0..2 {
                let holds = |a: &&Vec<u32>| {
                    congruences.iter().all(|c| residue(&c.weights, a) == c.residues[output])
                };
                let mut listed = Vec::<Vec<u32>>::new();
                match Lattice::new(&congruences) {
                    Some(lattice) => lattice.members(&set, output, &mut |a| {
                        listed.push(a.iter().map(|&a| a.into()).collect())
                    }),
                    None => listed = all.clone(),
                }
                assert_eq!(listed, Vec::from_iter(all.iter().filter(holds).cloned()));
            }
        }
    }
}
