//! A hypersurface of parameters, given by functions among whose zeros and poles its components are,
//! and by a test of each.
//!
//! It is computed by factoring over the rationals and testing one point of each component. It is
//! checked on another line, with no factoring over the rationals and none of those verdicts.

use rayon::prelude::*;

use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::factor::factors_up_to;
use crate::algebra::line::{Line, interpolate};
use crate::engine::factor::{Component, Divisor, Functions};
use crate::engine::interpolate::atoms;
use crate::engine::lines::{Fraction, probe_field};
use crate::{Error, Result};

/// The check tests points over extensions of the prime field, of a degree up to this over the
/// products of the tape, and up to the second number.
const EXTENSIONS: [usize; 2] = [3000, 24];

/// The points at which plain F4 runs confirm the tape.
const PLAIN_POINTS: usize = 2;

/// What the orders of a component say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Inside,
    /// It has to be tested, and mostly belongs.
    Likely,
    /// It has to be tested, and mostly does not.
    Unlikely,
    Outside,
}

pub trait Criterion: Sync {
    fn functions(&self) -> &Functions;
    /// The first functions at a point, by a plain F4 run.
    fn plainly(&self, field: &Field, point: &[u32]) -> Result<Option<Vec<u32>>>;
    fn standing(&self, orders: &[i64]) -> Standing;
    /// Whether the points of a line at the roots of a monic irreducible polynomial belong.
    /// A criterion whose orders settle everything needs no test.
    fn holds(&self, _line: &Line, _modulus: &[u32], _random: &mut fastrand::Rng) -> Result<bool> {
        Err(Error::failed("a component was left open that has no test"))
    }
}

/// The components that may belong, and the numbers of those that do.
pub struct Decided {
    pub divisor: Divisor,
    pub members: Vec<usize>,
}

/// The values of a polynomial at some points.
pub type Evaluate<'a> = &'a dyn Fn(&Field, &[Vec<u32>]) -> Result<Vec<u32>>;

pub fn decide(criterion: &dyn Criterion, random: &mut fastrand::Rng) -> Result<Decided> {
    let is_open = |orders: &[i64]| criterion.standing(orders) != Standing::Outside;
    let divisor = Divisor::new(criterion.functions(), is_open, random)?;
    let seed = random.u64(..);
    let belongs = |component: &Component| {
        let (line, root) = divisor.witness(component);
        let (modulus, random) = ([line.field.negate(root), 1], &mut fastrand::Rng::with_seed(seed));
        Ok(criterion.standing(&component.orders) == Standing::Inside
            || criterion.holds(&line, &modulus, random)?)
    };
    let verdicts: Vec<bool> =
        divisor.components.par_iter().with_min_len(4).map(belongs).collect::<Result<_>>()?;
    Ok(Decided { divisor, members: (0..verdicts.len()).filter(|&index| verdicts[index]).collect() })
}

/// Whether a polynomial of this degree is the hypersurface's squarefree equation, on a random line
/// modulo a new prime. Of the places that need a test, those over small extensions get one.
pub fn confirms(
    criterion: &dyn Criterion,
    degree: u32,
    evaluate: Evaluate,
    random: &mut fastrand::Rng,
) -> Result<bool> {
    let functions = criterion.functions();
    let line = Line::random(probe_field(random), functions.graph.inputs(), random);
    let (field, ring, fractions) = (&line.field, Univariate(&line.field), functions.on(&line)?);
    for t in field.random(PLAIN_POINTS, random) {
        let agrees = |(value, fraction): (u32, &Fraction<u32>)| {
            field.multiply(value, ring.evaluate(&fraction.denominator, t))
                == ring.evaluate(&fraction.numerator, t)
        };
        if !criterion
            .plainly(field, &line.point(t))?
            .is_some_and(|values| values.into_iter().zip(&fractions).all(agrees))
        {
            return Ok(false);
        }
    }
    let atoms = atoms(field, &fractions)
        .into_iter()
        .map(|atom| (criterion.standing(&atom.orders), atom.polynomial));
    let atoms = Vec::from_iter(atoms.filter(|(standing, _)| *standing != Standing::Outside));
    let likely = atoms.iter().filter(|(standing, _)| *standing != Standing::Unlikely);
    let likely = likely.fold(vec![1], |product, (_, atom)| ring.multiply(&product, atom));
    let claimed = restricted(&line, degree as usize, evaluate, &likely)?;
    let Some(claimed) = claimed
        .map_or_else(|| restricted(&line, degree as usize, evaluate, &[1]), |f| Ok(Some(f)))?
    else {
        return Ok(false);
    };

    let extension =
        (EXTENSIONS[0] / functions.tape.multiplications().max(1)).clamp(1, EXTENSIONS[1]);
    let (mut explained, mut tests) = (0, Vec::new());
    for (standing, atom) in atoms {
        let common = ring.gcd(&claimed, &atom);
        explained += common.len() - 1;
        if standing != Standing::Inside {
            let places = factors_up_to(field, &ring.monic(&atom), extension, random).into_iter();
            tests.extend(places.map(|modulus| {
                (ring.remainder(&common, &modulus).is_empty(), modulus, random.fork())
            }));
        } else if common.len() < atom.len() {
            return Ok(false);
        }
    }
    let passes = |(is_claimed, modulus, mut random): (bool, Vec<u32>, _)| {
        Ok(criterion.holds(&line, &modulus, &mut random)? == is_claimed)
    };
    let outcomes: Vec<bool> =
        tests.into_par_iter().with_min_len(4).map(passes).collect::<Result<_>>()?;
    Ok(explained == degree as usize && !outcomes.contains(&false))
}

/// The polynomial on the line, if it has this degree and this factor. A large one is dear to evaluate,
/// and only its cofactor needs values, with two to spare.
fn restricted(
    line: &Line,
    degree: usize,
    evaluate: Evaluate,
    factor: &[u32],
) -> Result<Option<Vec<u32>>> {
    let (field, ring) = (&line.field, Univariate(&line.field));
    let Some(rest) = degree.checked_sub(factor.len() - 1) else { return Ok(None) };
    let values = evaluate(field, &Vec::from_iter(line.nodes(rest + 2)?.map(|t| line.point(t))))?;
    let quotient =
        |(value, t)| Some(field.multiply(value, field.checked_inverse(ring.evaluate(factor, t))?));
    let cofactor = values
        .into_iter()
        .zip(0..)
        .map(quotient)
        .collect::<Option<_>>()
        .map(|all| interpolate(field, all));
    Ok(cofactor.filter(|f| f.len() == rest + 1).map(|f| ring.multiply(&f, factor)))
}
