//! Whether some generators are all, by bases modulo a random prime if those are quick.

use rug::Integer;

use super::coordinates::Graded;
use super::model::{Map, triangle};
use crate::Result;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::groebner::{Order, Ring, race_of_rounds};
use crate::algebra::lattice::{Span, orthogonal};
use crate::algebra::polynomial::{ModularPolynomial, Polynomial};
use crate::problem::equations::{SECOND, inverts, triangle_index};

/// The work for each basis, and the pairs of one round.
const LIMITS: (f64, usize) = (0.3 * SECOND, 2500);

/// With more unknowns, no elimination has been seen to end in time.
const MAX_UNKNOWNS: usize = 60;

/// The leading monomials of the model's ideal for grevlex.
pub struct Leads {
    field: Field,
    monomials: Vec<Vec<u32>>,
}

impl Leads {
    pub fn of(map: &Map, size: usize, random: &mut fastrand::Rng) -> Result<Option<Self>> {
        let (field, (count, graph)) = (primes::random(31, random), graph(map, size));
        let basis = (count + size <= MAX_UNKNOWNS)
            .then(|| quick_basis(field, Order::Eliminate(count), &graph));
        Ok(basis.transpose()?.flatten().map(|basis| {
            let leads = basis.iter().filter_map(|f| Some(f.terms().next()?.0.split_at(count)));
            let monomials = leads
                .filter(|(eliminated, _)| eliminated.iter().all(|&e| e == 0))
                .map(|(_, lead)| lead.to_vec());
            Self { field, monomials: monomials.collect() }
        }))
    }

    /// For minimal generators up to a degree. A part of the ideal with its leading monomials is all of it.
    pub fn are_reached(&self, generators: &[Polynomial], degree: u32) -> Result<bool> {
        if self.monomials.iter().all(|lead| lead.iter().sum::<u32>() <= degree) {
            return Ok(true);
        }
        let basis =
            (!generators.is_empty()).then(|| quick_basis(self.field, Order::Grevlex, generators));
        let are_same = |basis: Vec<ModularPolynomial>| {
            basis
                .iter()
                .filter_map(|f| Some(f.terms().next()?.0))
                .eq(self.monomials.iter().map(Vec::as_slice))
        };
        Ok(basis.transpose()?.flatten().is_some_and(are_same))
    }
}

/// For all minimal generators of a toric cone up to some degree. They generate its ideal if their
/// exponents span its lattice, and their ideal is saturated by each variable. That shows in a grevlex
/// basis with this variable last (Sturmfels, *Gröbner bases and convex polytopes*, chapter 12).
pub fn is_markov_basis(
    graded: &Graded,
    generators: &[Polynomial],
    symmetries: &[Vec<usize>],
    field: Field,
) -> Result<bool> {
    let size = graded.cone.size;
    let mut span = Span::<Vec<Integer>>::new(size);
    for f in generators {
        let [(first, _), (second, _)] = Vec::from_iter(f.terms())[..] else { return Ok(false) };
        span.insert(&mut first.iter().zip(second).map(|(&a, &b)| Integer::from(a) - b).collect());
    }
    if orthogonal(&graded.gradings, size).into_iter().any(|row| span.divide(row).is_none()) {
        return Ok(false);
    }
    // The least variable of each orbit remains.
    for last in (0..size).filter(|&k| symmetries.iter().all(|images| images[k] >= k)) {
        let moved = |f: &Polynomial| f.renamed(size, |k| (k + size - 1 - last) % size);
        let basis =
            quick_basis(field, Order::Grevlex, &Vec::from_iter(generators.iter().map(moved)))?;
        let is_free =
            |f: &ModularPolynomial| f.terms().next().is_some_and(|(lead, _)| lead[size - 1] == 0);
        if !basis.is_some_and(|basis| basis.iter().all(is_free)) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn quick_basis(
    field: Field,
    order: Order,
    generators: &[Polynomial],
) -> Result<Option<Vec<ModularPolynomial>>> {
    let ring = Ring { field, variables: generators[0].variables(), order };
    let images = generators.iter().filter_map(|f| f.primitive().modulo(&field)).collect();
    race_of_rounds(&[(ring, images)], LIMITS.0, LIMITS.1, |_, basis| Ok(Some(basis)))
}

/// The ideal of the graph of the cone's map, and the number of unknowns before the coordinates.
fn graph(map: &Map, size: usize) -> (usize, Vec<Polynomial>) {
    let parameters = map.parameters();
    let (entries, rows, forms) = match map {
        Map::Polynomials(values) => {
            // Forms of one positive degree sweep out a cone by themselves.
            let is_cone = values
                .iter()
                .all(|f| f.is_homogeneous() && f.degree() == values[0].degree().max(1));
            let count = parameters + usize::from(!is_cone);
            let variable = |index| Polynomial::variable(count + size, index);
            let scale =
                if is_cone { Polynomial::constant(count + size, 1) } else { variable(parameters) };
            let equation = |(k, f): (usize, &Polynomial)| {
                &variable(count + k) - &(&scale * &f.renamed(count + size, |index| index))
            };
            return (count, values.iter().enumerate().map(equation).collect());
        }
        Map::Inverse { entries, rows, forms } => (entries, *rows, forms),
    };
    // After the parameters come the inverse S, a scale t with K S = t, and the reciprocal of t.
    let count = parameters + triangle(rows).count() + 2;
    let variable = |index| Polynomial::variable(count + size, index);
    let entry = |(i, j): (usize, usize)| {
        let term = |k: usize| {
            &entries[i * rows + k].renamed(count + size, |index| index)
                * &variable(parameters + triangle_index(rows, k, j))
        };
        &Polynomial::sum(count + size, (0..rows).map(term))
            - &variable(count - 2).scaled(&u32::from(i == j).into())
    };
    let coordinate = |(k, form): (usize, &Vec<i64>)| {
        &variable(count + k)
            - &Polynomial::linear(form.iter().copied())
                .renamed(count + size, |index| parameters + index)
    };
    let products =
        (0..rows).flat_map(|i| (0..rows).map(move |j| (i, j))).map(entry).filter(|f| !f.is_zero());
    (
        count,
        products
            .chain(forms.iter().enumerate().map(coordinate))
            .chain([inverts(count - 1, &variable(count - 2))])
            .collect(),
    )
}

/// A script with which Singular eliminates the parameters and prints the degrees of minimal generators,
/// and for a toric model the matrix for 4ti2.
#[cfg(feature = "cli")]
pub fn peer_inputs(problem: &crate::Problem) -> Result<(String, Option<String>)> {
    use crate::problem::equations::closure::single_terms;
    let (map, size) = (Map::of(problem)?, problem.parameters.len());
    let (count, equations) = graph(&map, size);
    let term = |(exponents, c): (&[u32], &rug::Rational)| {
        let powers =
            (1..).zip(exponents).filter(|(_, e)| **e > 0).map(|(k, e)| format!("*x({k})^{e}"));
        format!("+({c}){}", String::from_iter(powers))
    };
    let texts = Vec::from_iter(equations.iter().map(|f| String::from_iter(f.terms().map(term))));
    let script = format!(
        "ring the_ring = 0, x(1..{}), dp; ideal given = 0{};\n\
         ideal found = minbase(eliminate(given, 1{}));\n\
         for (int k = 1; k <= size(found); k++) {{ deg(found[k]); }} quit;",
        count + size,
        texts.join(", 0"),
        String::from_iter((1..=count).map(|k| format!("*x({k})")))
    );
    let Map::Polynomials(values) = &map else { return Ok((script, None)) };
    let matrix = single_terms(values).map(|terms| {
        let entries = (0..map.parameters())
            .flat_map(|k| terms.iter().map(move |term| format!("{} ", term.0[k])));
        format!(
            "{} {size}\n{}{}\n",
            map.parameters() + 1,
            String::from_iter(entries),
            "1 ".repeat(size)
        )
    });
    Ok((script, matrix))
}
