//! Infinitesimal symmetries that change weights, in triples (e, h, f) that span a copy of sl_2.
//!
//! They generate a semisimple algebra, under which the new generators of one degree form a module. That
//! module is spanned by the images of its vectors of highest weight, which each raising operator e
//! kills. Those are few: of the 22,620 monomials of a weight of 3x3x3 tensors in degree 9, one
//! combination is left.

use std::collections::BTreeMap;

use super::coordinates::{Graded, symmetries_on};
use super::monomials::{Form, Monomial};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::groebner::Settings;

/// The derivation that takes each variable to a linear form.
pub struct Operator(Vec<Vec<(u16, u32)>>);

impl Operator {
    pub fn on_monomial(&self, monomial: &Monomial) -> impl Iterator<Item = (Monomial, u32)> {
        (0..monomial.len()).flat_map(move |place| {
            self.0[monomial[place] as usize].iter().map(move |&(variable, c)| {
                let mut image = monomial.clone();
                image[place] = variable;
                image.sort_unstable();
                (image, c)
            })
        })
    }

    pub fn apply(&self, field: &Field, form: &Form) -> Form {
        let images = form.iter().flat_map(|(monomial, a)| {
            self.on_monomial(monomial).map(move |(image, c)| (image, field.multiply(*a, c)))
        });
        collected(field, images.collect())
    }
}

/// Adds up the terms with equal keys, and sorts them.
pub fn collected<K: Ord + Clone>(field: &Field, mut terms: Vec<(K, u32)>) -> Vec<(K, u32)> {
    terms.sort_unstable();
    let sums = terms
        .chunk_by(|a, b| a.0 == b.0)
        .map(|run| (run[0].0.clone(), run.iter().fold(0, |sum, term| field.add(sum, term.1))));
    sums.filter(|(_, sum)| *sum != 0).collect()
}

pub struct Root {
    pub raising: Operator,
    pub lowering: Operator,
    /// The eigenvalue of h at each variable.
    heights: Vec<i64>,
}

impl Root {
    /// Whether a vector of highest weight can have this monomial.
    pub fn allows(&self, monomial: &[u16]) -> bool {
        monomial.iter().map(|&variable| self.heights[variable as usize]).sum::<i64>() >= 0
    }

    /// `None` unless h = [e, f] is diagonal, and a multiple of it has [h, e] = 2 e.
    fn new(field: &Field, raising: Operator, lowering: Operator) -> Option<Self> {
        let eigenvalue = |variable: u16| {
            let x = vec![(Monomial::from_slice(&[variable]), 1)];
            let back = lowering
                .apply(field, &raising.apply(field, &x))
                .into_iter()
                .map(|(monomial, c)| (monomial, field.negate(c)));
            match &collected(
                field,
                raising.apply(field, &lowering.apply(field, &x)).into_iter().chain(back).collect(),
            )[..]
            {
                [] => Some(0),
                [(monomial, c)] => (*monomial == x[0].0).then_some(*c),
                _ => None,
            }
        };
        let diagonal: Vec<u32> =
            (0..raising.0.len() as u16).map(eigenvalue).collect::<Option<_>>()?;
        let (from, images) = raising.0.iter().enumerate().find(|(_, images)| !images.is_empty())?;
        let scale = field.multiply(
            2,
            field
                .checked_inverse(field.subtract(diagonal[images[0].0 as usize], diagonal[from]))?,
        );
        let heights = diagonal.iter().map(|&x| field.signed(field.multiply(x, scale))).collect();
        Some(Self { raising, lowering, heights })
    }
}

/// Those that raise weights and are no sum of two others. `None` at an unlucky prime.
pub fn simple_roots(
    graded: &Graded,
    field: &Field,
    random: &mut fastrand::Rng,
) -> Result<Option<Vec<Root>>> {
    let (Graded { cone, weights, .. }, mut shifts) = (graded, BTreeMap::<i128, Vec<_>>::new());
    for (i, j) in (0..cone.size).flat_map(|i| (0..cone.size).map(move |j| (i, j))) {
        shifts.entry(weights[j].wrapping_sub(weights[i])).or_default().push((i, j));
    }
    // A large space of one weight hardly has just one symmetry, and is dear to search.
    shifts.retain(|&shift, cells| shift != 0 && (2..=4 * cone.size).contains(&cells.len()));
    let most = shifts.values().map(Vec::len).max().unwrap_or(0);
    let Some(pairs) = cone.conormals(field, most + 2, random) else { return Ok(None) };
    let operator = |shift: i128| {
        let cells = &shifts[&shift];
        let kernel =
            symmetries_on(field, cells, &pairs[..cells.len() + 2], &Settings::default())?.kernel();
        let [entries] = &kernel[..] else { return Result::Ok(None) };
        let mut images = vec![Vec::new(); cone.size];
        cells
            .iter()
            .zip(entries)
            .filter(|(_, c)| **c != 0)
            .for_each(|(&(i, j), &c)| images[i].push((j as u16, c)));
        Ok(Some(Operator(images)))
    };
    let mut roots = BTreeMap::new();
    for &shift in shifts.keys().filter(|&&shift| shift > 0) {
        if let Some(raising) = operator(shift)? {
            roots.extend(
                operator(-shift)?
                    .and_then(|lowering| Root::new(field, raising, lowering))
                    .map(|root| (shift, root)),
            );
        }
    }
    let positive = Vec::from_iter(roots.keys().copied());
    roots.retain(|shift, _| {
        !positive.iter().any(|part| positive.binary_search(&(shift - part)).is_ok())
    });
    Ok(Some(roots.into_values().collect()))
}
