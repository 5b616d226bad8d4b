//! Redundant parameters, and a slice of the parameter space that is free of them.

use super::chart::{are_alike, are_multiplied, jacobian, linear_blocks, rank};
use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::polynomial::Polynomial;

/// So many slopes, or values of a parameter, are tried before a slice does without them.
const MAX_TRIES: u32 = 256;

/// For each parameter, whether a general point of the model leaves it finitely many values.
pub fn locally_determined(values: &[Polynomial], random: &mut fastrand::Rng) -> Vec<bool> {
    let (field, size) = (primes::random(31, random), values[0].variables());
    let point = field.random(size, random);
    let columns = [jacobian(values), vec![values.to_vec()]].concat();
    let without = |left_out: usize| {
        let others = columns.iter().enumerate().filter(|(index, _)| *index != left_out);
        rank(others.map(|(_, column)| column), &field, &point)
    };
    let full = rank(&columns, &field, &point);
    (0..size).map(|index| without(index) < full).collect()
}

/// The parameters in terms of fewer that still reach a dense part of the model. `None` if none is
/// redundant.
pub fn slice(
    values: &[Polynomial],
    general: bool,
    random: &mut fastrand::Rng,
) -> Option<Vec<Polynomial>> {
    let field = primes::random(31, random);
    let constants = constants(values, &field, random);
    let free: Vec<_> = (0..constants.len()).filter(|&index| constants[index].is_none()).collect();
    if free.len() == constants.len() {
        return None;
    }
    // The same in every run, and in general position unless the rank says otherwise.
    let mut slopes = fastrand::Rng::with_seed(0);
    let is_partner = partners(values, &field);
    for attempt in 0.. {
        let general = general && attempt < MAX_TRIES;
        let image = |(index, constant): (usize, &Option<u32>)| match *constant {
            None => Polynomial::linear(free.iter().map(|&other| u32::from(other == index))),
            Some(constant) => {
                let slope = |&other: &usize| match general && is_partner(index, other) {
                    true => slopes.i32(2..60),
                    false => 0,
                };
                &Polynomial::linear(free.iter().map(slope))
                    + &Polynomial::constant(free.len(), constant)
            }
        };
        let images: Vec<_> = constants.iter().enumerate().map(image).collect();
        let restricted =
            || Vec::from_iter(values.iter().map(|f| f.substituted(free.len(), &images)));
        let point = field.random(free.len(), random);
        if !general || rank(&jacobian(&restricted()), &field, &point) == free.len() {
            return Some(images);
        }
    }
    None
}

/// Values for as many parameters as are redundant, which keep the rank.
///
/// A slice meets each fiber the less often, the more linear it is on it. So 0 is preferred to 1,
/// and one block of linear parameters is used up before the next.
fn constants(values: &[Polynomial], field: &Field, random: &mut fastrand::Rng) -> Vec<Option<u32>> {
    let (columns, size) = (jacobian(values), values[0].variables());
    let mut point = field.random(size, random);
    // Scaling the values is redundant too. Only linear parameters do it one-to-one, and may stay.
    let scales = |block: &Vec<usize>| {
        values.iter().flat_map(Polynomial::terms).all(|(e, _)| block.iter().any(|&k| e[k] > 0))
    };
    let scaling =
        Vec::from_iter((!linear_blocks(values).iter().any(scales)).then(|| values.to_vec()));
    let full = rank(columns.iter().chain(&scaling), field, &point);
    let nonlinear = (0..size).filter(|&index| are_multiplied(values, index, index)).collect();
    let blocks = [vec![nonlinear], linear_blocks(values)].concat();
    let simple = blocks.iter().flat_map(|block| {
        [0, 1].into_iter().flat_map(move |value| block.iter().map(move |&index| (index, value)))
    });
    let others = (2..2 + MAX_TRIES).flat_map(|value| (0..size).map(move |index| (index, value)));
    let (mut constants, mut free) = (vec![None; size], size);
    for (index, value) in simple.chain(others) {
        if free + scaling.len() == full {
            break;
        }
        if constants[index].is_some() {
            continue;
        }
        let before = std::mem::replace(&mut point[index], value);
        let remaining = (0..size).filter(|&other| other != index && constants[other].is_none());
        match rank(remaining.map(|other| &columns[other]).chain(&scaling), field, &point) == full {
            true => (constants[index], free) = (Some(value), free - 1),
            false => point[index] = before,
        }
    }
    constants
}

/// Tells whether two parameters are like the entries of one vector: alike, and scaled alike by
/// every scaling of the parameters that fixes the values.
fn partners(values: &[Polynomial], field: &Field) -> impl Fn(usize, usize) -> bool {
    let (mut exponents, mut basis) = (Echelon::new(field), Vec::new());
    for (monomial, _) in values.iter().flat_map(Polynomial::terms) {
        if exponents.insert(monomial).is_none() {
            basis.push(monomial);
        }
    }
    move |a, b| {
        let mut span = Echelon::new(field);
        basis.iter().for_each(|monomial| drop(span.insert(monomial)));
        let mut difference = vec![0; values[0].variables()];
        (difference[a], difference[b]) = (1, field.prime() - 1);
        are_alike(values, a, b) && span.insert(&difference).is_some()
    }
}
