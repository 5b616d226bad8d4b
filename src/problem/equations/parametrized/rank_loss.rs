//! Where a parametrization loses rank inside a box of parameters.

use super::chart::{jacobian, linear_blocks, rank};
use crate::Result;
use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::primes;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::quotient::Fiber;
use crate::problem::Bounds;
use crate::problem::equations::inverts;
use crate::problem::equations::trial::{self, SECOND};

/// Let the values f be jointly linear in some parameters x_j. Where sum v_j df/dx_j = 0 for some
/// nonzero v, f is constant on the line x + t v, which meets the boundary of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RankLoss {
    /// Such a line passes through each point inside the box at which the rank is not full.
    Harmless,
    /// That could not be shown.
    Harmful,
}

impl RankLoss {
    /// Whether every point inside a finite box has the probabilities of a point on the boundary.
    /// That holds if a line of constant f passes through a general point. It also holds if a
    /// scaling x_i -> t^(w_i) x_i multiplies all values by one power of t, and moves a parameter
    /// that is nonzero inside the box.
    pub fn is_everywhere(
        values: &[Polynomial],
        bounds: &[Bounds],
        random: &mut fastrand::Rng,
    ) -> bool {
        let (field, columns) = (primes::random(31, random), jacobian(values));
        let point = field.random(columns.len(), random);
        let is_dependent = |block: &Vec<usize>| {
            rank(block.iter().map(|&index| &columns[index]), &field, &point) < block.len()
        };
        // A scaling gives all monomials one weight, so its own weights are a kernel vector.
        let mut exponents = Echelon::new(&field);
        for (monomial, _) in values.iter().flat_map(Polynomial::terms) {
            exponents.insert(&[monomial, &[1]].concat());
        }
        let is_scaled = |(index, [low, high]): (usize, &Bounds)| {
            let unit = Vec::from_iter((0..=bounds.len()).map(|k| u32::from(k == index)));
            let has_sign =
                low.as_ref().is_some_and(|x| *x >= 0) || high.as_ref().is_some_and(|x| *x <= 0);
            has_sign && exponents.insert(&unit).is_none()
        };
        linear_blocks(values).iter().any(is_dependent) || bounds.iter().enumerate().any(is_scaled)
    }

    /// For a finite box.
    pub fn of(
        values: &[Polynomial],
        bounds: &[Bounds],
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let (field, size, columns) = (primes::random(31, random), bounds.len(), jacobian(values));
        let (blocks, point) = (linear_blocks(values), field.random(size, random));
        if rank(columns.iter().chain([&values.to_vec()]), &field, &point) <= size {
            return Ok(Self::Harmful);
        }

        // A point off the facets, with a kernel vector, at which every block has an inverse.
        let facet = |index: usize, end| {
            &Polynomial::variable(size, index) - &Polynomial::constant(size, end)
        };
        let facets =
            (0..size).flat_map(|i| bounds[i].iter().flatten().map(move |end| facet(i, end)));
        let facets: Vec<_> = facets.collect();
        let squares: usize = blocks.iter().map(|block| block.len().pow(2)).sum();
        let total = 2 * size + 1 + facets.len() + squares;
        let (embedded, mut unused) = (|f: &Polynomial| f.renamed(total, |index| index), size..);
        let mut fresh = |count| Vec::from_iter(unused.by_ref().take(count));
        let combination = |entries: &[&Polynomial], unknowns: &[usize]| {
            let term =
                |(f, &k): (&&Polynomial, &usize)| &embedded(f) * &Polynomial::variable(total, k);
            Polynomial::sum(total, entries.iter().zip(unknowns).map(term))
        };
        let mut weight = || Polynomial::constant(size, random.u32(1..1 << 30));

        let kernel = fresh(size + 1);
        let row =
            |i: usize| Vec::from_iter(columns.iter().map(|column| &column[i]).chain([&values[i]]));
        let mut equations: Vec<_> =
            (0..values.len()).map(|i| combination(&row(i), &kernel)).collect();
        let weights: Vec<_> = kernel.iter().map(|_| weight()).collect();
        equations.push(
            &combination(&Vec::from_iter(&weights), &kernel) - &Polynomial::constant(total, 1),
        );
        equations.extend(facets.iter().map(|facet| inverts(fresh(1)[0], &embedded(facet))));
        for block in &blocks {
            let inverse: Vec<_> = block.iter().map(|_| fresh(block.len())).collect();
            for i in 0..block.len() {
                // A random combination of the rows of the block.
                let weights: Vec<_> = values.iter().map(|_| weight()).collect();
                let entry = |&j: &usize| {
                    Polynomial::sum(size, columns[j].iter().zip(&weights).map(|(f, w)| f * w))
                };
                let row: Vec<_> = block.iter().map(entry).collect();
                equations.extend(inverse.iter().enumerate().map(|(k, column)| {
                    &combination(&Vec::from_iter(&row), column)
                        - &Polynomial::constant(total, u32::from(i == k))
                }));
            }
        }
        let is_empty =
            matches!(trial::zeros_within(&field, &equations, SECOND)?, Some(Fiber::Empty));
        Ok(if is_empty { Self::Harmless } else { Self::Harmful })
    }
}
