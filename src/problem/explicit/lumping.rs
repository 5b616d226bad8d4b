//! Probabilities that occur in no invariant, which are called free. At a critical point,
//! lambda_0 p_i = u_i for each free cell i. So one cell q can stand for their sum, with the sum U
//! of their counts, and then p_i = q u_i / U.

use rug::Rational;

use crate::Problem;
use crate::algebra::polynomial::Polynomial;
use crate::problem::Form;

/// For each cell, its place in the smaller model and its share of that.
pub type Shares = Vec<(usize, Rational)>;

pub struct Lumping {
    /// Its last cell is the sum of the free ones.
    pub smaller: Problem,
    /// For each cell, its place in the smaller model.
    places: Vec<usize>,
}

impl Lumping {
    pub fn of(problem: &Problem) -> Option<Self> {
        let Form::Invariants = problem.form else { return None };
        let (size, all) = (
            problem.variables.len(),
            Vec::from_iter(problem.constraints().chain(&problem.nonzero)),
        );
        let (bound, free): (Vec<_>, Vec<_>) =
            (0..size).partition(|&cell| all.iter().any(|f| f.degree_in(cell) > 0));
        free.get(1)?;
        let places =
            Vec::from_iter((0..size).map(|cell| bound.binary_search(&cell).unwrap_or(bound.len())));
        let names = |all: &[String]| {
            bound.iter().chain(&free[..1]).map(|&cell| all[cell].clone()).collect()
        };
        let moved = |f: &Polynomial| f.renamed(bound.len() + 1, |cell| places[cell]);
        let smaller = Problem {
            variables: names(&problem.variables),
            parameters: names(&problem.parameters),
            polynomials: problem.constraints().map(moved).collect(),
            nonzero: problem.nonzero.iter().map(moved).collect(),
            assumed: Vec::new(),
            ..problem.clone()
        };
        Some(Self { smaller, places })
    }

    /// The data of the smaller model, and the shares. `None` unless the free
    /// cells have counts that determine their shares.
    pub fn lumped(&self, data: &[Rational]) -> Option<(Vec<Rational>, Shares)> {
        let last = self.smaller.variables.len() - 1;
        let mut sums = vec![Rational::new(); last + 1];
        for (&place, count) in self.places.iter().zip(data) {
            sums[place] += Some(count).filter(|count| place < last || **count >= 0)?;
        }
        // With homogeneous invariants, lambda_0 is the sum S of all counts. So a free cell has
        // p_i = u_i / S, even if U = 0.
        let is_cone = self.smaller.polynomials.iter().all(Polynomial::is_homogeneous);
        let share = |(&place, count): (&usize, &Rational)| match place == last && sums[last] != 0 {
            true => (place, Rational::from(count / &sums[last])),
            false => (place, 1.into()),
        };
        let shares = self.places.iter().zip(data).map(share).collect();
        (is_cone && data.iter().all(|count| *count >= 0) || sums[last] != 0)
            .then_some((sums, shares))
    }
}
