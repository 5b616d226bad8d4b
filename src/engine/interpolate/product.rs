//! Writing a polynomial as a product of powers of values that a graph computes anyway.
//!
//! This is step 2 of "Discriminants" in docs/mathematics.md. On a general line, the candidates and
//! the wanted polynomial split into pairwise coprime atoms. Each is then a vector of orders, one for
//! each atom, and the exponents of the product solve a linear system in those vectors. Where two
//! atoms only ever come together, no product separates them. The smaller one is then interpolated,
//! and joins the candidates as an explicit polynomial.

use super::atoms::{Atom, Recipe, atoms};
use super::{Poles, Reduction, Target, evaluator};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field, linear::Echelon, univariate::Univariate};
use crate::algebra::line::Line;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::polynomial::monomials;
use crate::engine::lines::{Fraction, Restrictor};
use crate::engine::run::Run;
use crate::engine::tape::{Graph, record};
use crate::error::Cause;

/// Exponents are solved for modulo a prime. The residue of a proper fraction is far larger than this.
const MAX_EXPONENT: i64 = 1 << 12;

/// Interpolating an atom may take this many specializations, or an eighth of the wanted one's.
const SPECIALIZATIONS: f64 = 200_000.0;

/// A squarefree polynomial, given on a general line.
pub struct Wanted<'a> {
    pub line: &'a Line,
    pub squarefree: Vec<u32>,
    /// The same factors with higher powers, which will do if they themselves are no product.
    pub with_powers: Option<Vec<u32>>,
    pub homogeneous: bool,
}

/// What a product can be made of.
#[derive(Clone, Copy)]
enum Base<'a> {
    /// An output of the candidates' graph.
    Candidate(usize),
    /// An atom that has to be interpolated first.
    Explicit(&'a Recipe),
}

/// One graph for some polynomials, the pivots of `monic`, and the discriminant of its polynomial.
pub fn factor_candidates(
    polynomials: &[&Polynomial],
    monic: &Graph,
    random: &mut fastrand::Rng,
) -> Result<Graph> {
    let graph = record(monic.inputs(), random, |recorder, point| {
        let mut values: Vec<_> =
            polynomials.iter().map(|f| f.evaluate(recorder, point)).collect::<Option<_>>()?;
        let mut coefficients = monic.with_pivots().evaluate(recorder, point)?;
        values.extend(coefficients.split_off(monic.outputs()));
        values.push(Univariate(recorder).discriminant(&coefficients));
        Some(values)
    });
    graph.ok_or_else(|| Cause::Pivot.into())
}

/// The wanted polynomial as a target: one for points if it is a product of the candidates, and one
/// for lines if only its form with powers is. Earlier outputs of `candidates` are preferred.
pub fn as_product(candidates: &Graph, wanted: &Wanted, run: &mut Run) -> Result<Option<Target>> {
    let (field, tape, count) = (&wanted.line.field, candidates.compile(), candidates.outputs());
    let mut functions = Restrictor::functions_on(wanted.line, evaluator(&tape, *field))?;
    let forms = [Some(&wanted.squarefree), wanted.with_powers.as_ref()].into_iter().flatten();
    functions.extend(forms.map(|f| Fraction { numerator: f.clone(), denominator: vec![1] }));
    let atoms = atoms(field, &functions);

    // An explicit atom must be cheap to find, and no dearer to evaluate than the candidates.
    let axes = candidates.inputs() - usize::from(wanted.homogeneous);
    let terms = |polynomial: &[u32]| monomials(axes, polynomial.len() as u32 - 1);
    let allowance = SPECIALIZATIONS.max(terms(&wanted.squarefree) / 8.0);
    let is_affordable = |recipe: &Recipe| {
        let size = terms(&atoms[recipe.atom].polynomial);
        size * recipe.samples as f64 <= allowance && size <= 2.0 * tape.cost() as f64
    };
    let recipes =
        (0..atoms.len()).filter_map(|atom| Recipe::new(&atoms, atom, &functions[..count]));
    let recipes: Vec<_> = recipes.filter(is_affordable).collect();

    let reductions = [Reduction::None, Reduction::Radical(Poles::Excluded)];
    for (function, reduction) in (count..functions.len()).zip(reductions) {
        // Where an exponent comes out as a fraction, small atoms must go before the candidates.
        let powers = (0..=recipes.len()).find_map(|early| {
            let (before, after) = recipes.split_at(early);
            let bases = (before.iter().map(Base::Explicit))
                .chain((0..count).map(Base::Candidate))
                .chain(after.iter().map(Base::Explicit));
            integer_exponents(field, &atoms, bases, function)
        });
        if let Some(powers) = powers {
            let graph = product_graph(candidates, &powers, wanted.homogeneous, run)?;
            return Target::new(graph, reduction, &mut run.random).map(Some);
        }
    }
    Ok(None)
}

/// The nonzero exponents with which the first independent bases multiply to a function.
fn integer_exponents<'a>(
    field: &Field,
    atoms: &[Atom],
    bases: impl Iterator<Item = Base<'a>>,
    function: usize,
) -> Option<Vec<(Base<'a>, i64)>> {
    let orders_in = |function: usize| -> Vec<u32> {
        atoms.iter().map(|atom| field.integer(atom.orders[function])).collect()
    };
    let orders = |base: &Base| match base {
        Base::Candidate(function) => orders_in(*function),
        Base::Explicit(recipe) => (0..atoms.len()).map(|i| u32::from(i == recipe.atom)).collect(),
    };
    let mut echelon = Echelon::new(field);
    let independent: Vec<_> =
        bases.filter(|base| echelon.insert(&orders(base)).is_none()).collect();
    let exponents = echelon.insert(&orders_in(function))?.into_iter().map(|e| field.signed(e));
    let powers: Vec<_> =
        independent.into_iter().zip(exponents).filter(|&(_, exponent)| exponent != 0).collect();
    powers.iter().all(|(_, exponent)| exponent.abs() <= MAX_EXPONENT).then_some(powers)
}

/// Interpolates the explicit atoms, and records the product.
fn product_graph(
    candidates: &Graph,
    powers: &[(Base, i64)],
    homogeneous: bool,
    run: &mut Run,
) -> Result<Graph> {
    let (mut computed, mut explicit) = (Vec::new(), Vec::new());
    for &(base, exponent) in powers {
        match base {
            Base::Candidate(output) => computed.push((output, exponent)),
            Base::Explicit(recipe) => {
                explicit.push((recipe.polynomial(candidates, homogeneous, run)?, exponent));
            }
        }
    }
    let graph = record(candidates.inputs(), &mut run.random, |recorder, point| {
        let values = candidates.evaluate(recorder, point)?;
        let mut powers: Vec<_> =
            computed.iter().map(|&(output, exponent)| (values[output], exponent)).collect();
        powers.push((Polynomial::evaluate_product(&explicit, recorder, point)?, 1));
        Some(vec![recorder.power_product(&powers)?])
    });
    graph.ok_or_else(|| Cause::Pivot.into())
}
