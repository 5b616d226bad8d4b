//! Writing a polynomial as a product of powers of values that a graph computes anyway.
//!
//! On a general line, all values split into pairwise coprime atoms, and the unknown exponents
//! solve a linear system in the atoms' multiplicities. Where two atoms only ever come together,
//! the smaller one is interpolated, and joins the values as an explicit polynomial.

use super::{Plan, Reduction, Target, evaluator, interpolate, monomials};
use crate::arithmetic::{Arithmetic, Field, linear::Echelon, univariate::Univariate};
use crate::line::{Fraction, Line, Restrictor};
use crate::polynomial::Polynomial;
use crate::run::Run;
use crate::tape::{Graph, record};
use crate::{Error, Result};

/// The residue of a fraction with a small denominator is far larger than this.
const MAX_EXPONENT: i64 = 1 << 12;

/// Interpolating an atom may take this many specializations, or an eighth of the wanted one's.
const SPECIALIZATIONS: f64 = 200_000.0;

/// A squarefree polynomial on the line, with its order in each candidate and then in each wanted one.
struct Atom {
    polynomial: Vec<u32>,
    orders: Vec<i64>,
}

/// For the first of the polynomials `wanted` on a general line that allows it: its index, and a
/// graph for a constant multiple of it. Earlier outputs of `candidates` are preferred.
pub fn as_product(
    candidates: &Graph,
    homogeneous: bool,
    line: &Line,
    wanted: &[Vec<u32>],
    run: &mut Run,
) -> Result<Option<(usize, Graph)>> {
    let (field, tape, count) = (&line.field, candidates.compile(), candidates.outputs());
    let (_, mut fractions) = Restrictor::new(line, evaluator(&tape, *field))?;
    fractions
        .extend(wanted.iter().map(|f| Fraction { numerator: f.clone(), denominator: vec![1] }));
    let atoms = atoms(field, &fractions);

    // The columns: each candidate, then each atom that is small and can be isolated.
    let axes = candidates.inputs() - usize::from(homogeneous);
    let terms = |polynomial: &[u32]| monomials(axes, polynomial.len() as u32 - 1);
    let recipe = |index: usize| {
        let (recipe, size) =
            (Recipe::new(&atoms, index, &fractions[..count])?, terms(&atoms[index].polynomial));
        let samples =
            recipe.candidates.iter().map(|&candidate| fractions[candidate].samples()).max()?;
        let affordable = size * samples as f64 <= SPECIALIZATIONS.max(terms(&wanted[0]) / 8.0);
        (affordable && size <= 2.0 * tape.cost() as f64).then_some((index, recipe))
    };
    let recipes: Vec<_> = (0..atoms.len()).filter_map(recipe).collect();
    let orders = |function: usize| {
        atoms.iter().map(|atom| field.integer(atom.orders[function])).collect::<Vec<_>>()
    };
    let units = recipes
        .iter()
        .map(|(index, _)| (0..atoms.len()).map(|other| u32::from(other == *index)).collect());
    let columns: Vec<Vec<u32>> = (0..count).map(orders).chain(units).collect();
    let solve = |index: usize, preferred: usize| {
        let mut echelon = Echelon::new(field);
        let order =
            (count..count + preferred).chain(0..count).chain(count + preferred..columns.len());
        let independent: Vec<usize> =
            order.filter(|&column| echelon.insert(&columns[column]).is_none()).collect();
        let exponents = echelon
            .insert(&orders(count + index))?
            .into_iter()
            .map(|exponent| field.signed(exponent));
        let powers: Vec<_> =
            independent.into_iter().zip(exponents).filter(|&(_, exponent)| exponent != 0).collect();
        powers.iter().all(|(_, exponent)| exponent.abs() <= MAX_EXPONENT).then_some((index, powers))
    };
    // Where an exponent comes out as a fraction, small atoms must go before the candidates.
    let integral = |index| (0..=recipes.len()).find_map(|preferred| solve(index, preferred));
    let Some((index, powers)) = (0..wanted.len()).find_map(integral) else { return Ok(None) };

    let (computed, explicit): (Vec<_>, Vec<_>) =
        powers.into_iter().partition(|&(column, _)| column < count);
    let mut factors = Vec::new();
    for (column, exponent) in explicit {
        let (atom, recipe) = &recipes[column - count];
        run.report(format_args!(
            "an auxiliary factor of degree {}",
            atoms[*atom].polynomial.len() - 1
        ));
        factors.push((recipe.polynomial(candidates, homogeneous, run)?, exponent));
    }
    let graph = record(candidates.inputs(), &mut run.random, |recorder, point| {
        let values = candidates.evaluate(recorder, point)?;
        let mut powers: Vec<_> =
            computed.iter().map(|&(column, exponent)| (values[column], exponent)).collect();
        powers.push((Polynomial::evaluate_product(&factors, recorder, point)?, 1));
        Some(vec![recorder.power_product(&powers)?])
    });
    Ok(Some((index, graph.ok_or_else(Error::unlucky)?)))
}

/// By ascending degree.
fn atoms(field: &Field, fractions: &[Fraction<u32>]) -> Vec<Atom> {
    let (ring, mut atoms) = (Univariate(field), Vec::<Atom>::new());
    for (function, fraction) in fractions.iter().enumerate() {
        let zeros = ring.multiplicity_classes(&fraction.numerator).into_iter().zip(1..);
        let poles = ring
            .multiplicity_classes(&fraction.denominator)
            .into_iter()
            .zip((1..).map(|order: i64| -order));
        for (mut class, order) in zeros.chain(poles).filter(|(class, _)| class.len() > 1) {
            let mut parts = Vec::new();
            for atom in &mut atoms {
                let common = ring.gcd(&atom.polynomial, &class);
                if common.len() > 1 {
                    (class, atom.polynomial) =
                        (ring.quotient(&class, &common), ring.quotient(&atom.polynomial, &common));
                    parts.push(Atom { polynomial: common, orders: atom.orders.clone() });
                }
            }
            parts.push(Atom { polynomial: class, orders: vec![0; fractions.len()] });
            parts.iter_mut().for_each(|part| part.orders[function] = order);
            atoms.extend(parts);
            atoms.retain(|atom| atom.polynomial.len() > 1);
        }
    }
    atoms.sort_by_key(|atom| atom.polynomial.len());
    atoms
}

/// An atom as the part of one candidate that it shares with some others and not with the rest.
struct Recipe {
    candidates: Vec<usize>,
    /// One bit for each of the candidates.
    shared: u64,
}

impl Recipe {
    /// `None` if the atom differs from another by its multiplicities alone.
    fn new(atoms: &[Atom], index: usize, fractions: &[Fraction<u32>]) -> Option<Self> {
        let contains = |function: usize, atom: usize| atoms[atom].orders[function] != 0;
        let simplest = |suits: &dyn Fn(usize) -> bool| {
            (0..fractions.len()).filter(|&f| suits(f)).min_by_key(|&f| fractions[f].samples())
        };
        let mut candidates = vec![simplest(&|function| contains(function, index))?];
        for other in (0..atoms.len()).filter(|&other| other != index) {
            let separates =
                |function: usize| contains(function, index) != contains(function, other);
            if !candidates.iter().any(|&function| separates(function)) {
                candidates.push(simplest(&separates)?);
            }
        }
        let shared = || {
            candidates
                .iter()
                .rev()
                .fold(0, |bits, &function| bits << 1 | u64::from(contains(function, index)))
        };
        (candidates.len() <= 64).then(shared).map(|shared| Self { candidates, shared })
    }

    fn polynomial(
        &self,
        candidates: &Graph,
        homogeneous: bool,
        run: &mut Run,
    ) -> Result<Polynomial> {
        let random = &mut run.random;
        let on_lines = Target::new(
            candidates.selected(&self.candidates),
            Reduction::Part { shared: self.shared },
            random,
        )?;
        let plan = Plan::new(on_lines.pointwise(random)?, homogeneous, false, random)?;
        interpolate(&plan, None, run, &|found, run| on_lines.agrees(found, &mut run.random))?[0]
            .to_polynomial()
    }
}
