//! What the leading monomials of a Groebner basis tell: the standard monomials, or a dimension.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::interrupt;
use crate::{Error, Result};

/// The monomials that no leading one divides, ascending in grevlex. They are a basis of the
/// quotient, so there is one for each solution, with multiplicity.
#[derive(Clone)]
pub struct Staircase {
    pub monomials: Vec<Vec<u32>>,
    places: FxHashMap<Vec<u32>, u32>,
}

impl Staircase {
    /// In these variables, which are the last ones. `None` if it is infinite, and an error if it is
    /// finite and longer than the limit.
    pub fn new(
        leads: &[Vec<u32>],
        variables: std::ops::Range<usize>,
        limit: usize,
    ) -> Result<Option<Self>> {
        let is_bounded = |i: usize| leads.iter().any(|lead| lead[i] == lead.iter().sum::<u32>());
        if !variables.clone().all(is_bounded) {
            return Ok(None);
        }
        let leads: FxHashSet<&[u32]> = leads.iter().map(Vec::as_slice).collect();
        let mut staircase = Self { monomials: Vec::new(), places: FxHashMap::default() };
        let mut candidates = vec![vec![0; variables.end]];
        while !candidates.is_empty() {
            interrupt::poll();
            candidates.retain_mut(|m| !leads.contains(&m[..]) && staircase.has_all_divisors(m));
            candidates.sort_unstable_by(|a, b| b.iter().rev().cmp(a.iter().rev()));
            for monomial in std::mem::take(&mut candidates) {
                // Each monomial of the next degree arises once, by its last variable.
                let last = monomial.iter().rposition(|&e| e > 0).unwrap_or(variables.start);
                candidates.extend((last..variables.end).map(|variable| times(&monomial, variable)));
                staircase.places.insert(monomial.clone(), staircase.monomials.len() as u32);
                staircase.monomials.push(monomial);
            }
            if staircase.monomials.len() > limit {
                return Err(Error::limit(format!(
                    "the equations have more than {limit} solutions, which is the limit"
                )));
            }
        }
        Ok(Some(staircase))
    }

    pub fn place(&self, monomial: &[u32]) -> Option<u32> {
        self.places.get(monomial).copied()
    }

    fn has_all_divisors(&self, monomial: &mut [u32]) -> bool {
        (0..monomial.len()).all(|variable| {
            let Some(lower) = monomial[variable].checked_sub(1) else { return true };
            monomial[variable] = lower;
            let is_present = self.places.contains_key(monomial);
            monomial[variable] += 1;
            is_present
        })
    }
}

pub(super) fn times(monomial: &[u32], variable: usize) -> Vec<u32> {
    let mut product = monomial.to_vec();
    product[variable] += 1;
    product
}

/// The dimension of the set of solutions in so many variables: the most of them in which no leading
/// monomial lies. It is 0 for the empty set too.
pub fn dimension(leads: &[Vec<u32>], variables: usize) -> usize {
    let support = |lead: &Vec<u32>| (0..lead.len()).filter(|&i| lead[i] > 0).collect();
    let mut supports: Vec<Vec<usize>> = leads.iter().map(support).collect();
    supports.sort_unstable();
    supports.dedup();
    variables - fewest_meeting(supports, variables)
}

/// The fewest variables that meet every support, or `bound` if that is less.
fn fewest_meeting(mut supports: Vec<Vec<usize>>, mut bound: usize) -> usize {
    let Some(shortest) = supports.iter().min_by_key(|support| support.len()).cloned() else {
        return 0;
    };
    // Disjoint supports need one variable each.
    let mut used = FxHashSet::<usize>::default();
    let disjoint = supports.iter().filter(|support| {
        let is_disjoint = support.iter().all(|variable| !used.contains(variable));
        used.extend(support.iter().filter(|_| is_disjoint));
        is_disjoint
    });
    let least = disjoint.count();
    for variable in shortest {
        if least >= bound {
            break;
        }
        let missed = supports.iter().filter(|support| !support.contains(&variable));
        bound = 1 + fewest_meeting(missed.cloned().collect(), bound - 1);
        // The remaining choices do without this variable.
        supports.iter_mut().for_each(|support| support.retain(|&other| other != variable));
    }
    bound
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dimensions_agree_with_a_search_through_all_sets_of_variables() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut leads: Vec<Vec<u32>> = (0..random.usize(..12))
                .map(|_| (0..7).map(|_| random.u32(..7).saturating_sub(4)).collect())
                .collect();
            leads.retain(|lead| lead.iter().any(|&exponent| exponent > 0));
            let leaves =
                |lead: &Vec<u32>, set: u32| (0..7).any(|i| lead[i] > 0 && set >> i & 1 == 0);
            let free = (0..128).filter(|&set| leads.iter().all(|lead| leaves(lead, set)));
            assert_eq!(Some(dimension(&leads, 7) as u32), free.map(u32::count_ones).max());
        }
    }

    #[test]
    fn standard_monomials_ascend() {
        let leads = [vec![0, 2, 0], vec![0, 1, 2], vec![0, 0, 3]];
        let staircase = Staircase::new(&leads, 1..3, 5).unwrap().unwrap();
        assert_eq!(staircase.monomials, [[0, 0, 0], [0, 0, 1], [0, 1, 0], [0, 0, 2], [0, 1, 1]]);
        assert!(Staircase::new(&leads, 0..3, 5).unwrap().is_none());
        assert!(Staircase::new(&leads, 1..3, 4).is_err());
    }
}
