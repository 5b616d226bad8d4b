//! The hypersurfaces of data across which the number of real or positive solutions can change.
//!
//! Let E be the monic polynomial whose roots are the values of a general linear form at the
//! solutions. Solutions meet where the discriminants of two such polynomials both vanish; either one
//! alone also vanishes where different solutions give its form one value. Unlike the Jacobian, this
//! needs nothing of the equations, which on a slice of data space may be special in any way.

use super::data_discriminant::{Definition, Escape};
use super::solve::small_forms;
use crate::Result;
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::line::Line;
use crate::algebra::polynomial::Polynomial;
use crate::engine::interpolate::{Poles, Reduction, Target, Wanted, as_product, factor_candidates};
use crate::engine::learn::{Learned, Monic};
use crate::engine::lines::{linear_factors, probe_field};
use crate::engine::run::Run;
use crate::error::Cause;
use crate::problem::equations::{Origin, System};

/// A wall of a lower degree is sampled sooner than a product for it is found.
const PRODUCT_DEGREE: u32 = 8;

/// Each is squarefree, and given on lines.
pub struct Walls {
    /// Where two solutions meet.
    pub meeting: Target,
    /// Where one runs to infinity.
    pub infinity: Target,
    /// Where one of the given polynomials in the variables vanishes at a solution.
    pub zero: Target,
}

impl Walls {
    /// For sampling whole walls. The system has finitely many solutions for general data.
    pub fn new(system: &System, signs: Vec<Polynomial>, run: &mut Run) -> Result<Self> {
        Self::with(system, signs, run, |learned, infinity, run| {
            let meeting = two_discriminants(system, learned, &mut run.random)?;
            let product = cheaper(&meeting, infinity, system, learned, run)?;
            // The Jacobian's norm comes next in cost. It misses what happens where multipliers are
            // infinite, which D_infinity covers only for the equations that count them.
            let is_covered = matches!(system.origin, Origin::Invariants { .. } | Origin::Given);
            let repays = is_covered && meeting.degree() >= PRODUCT_DEGREE;
            let norm = || repays.then(|| jacobian(system, learned, run))?;
            Ok(product.or_else(norm).unwrap_or(meeting))
        })
    }

    /// For a few lines, which would not repay the search for a product.
    pub fn on_lines(system: &System, signs: Vec<Polynomial>, run: &mut Run) -> Result<Self> {
        Self::with(system, signs, run, |learned, _, run| {
            let norm = jacobian(system, learned, run);
            norm.map_or_else(|| two_discriminants(system, learned, &mut run.random), Ok)
        })
    }

    pub fn targets(&self) -> impl Iterator<Item = &Target> {
        [&self.meeting, &self.infinity, &self.zero].into_iter()
    }

    fn with(
        system: &System,
        signs: Vec<Polynomial>,
        run: &mut Run,
        meeting: impl FnOnce(&Learned, &Target, &mut Run) -> Result<Target>,
    ) -> Result<Self> {
        let learned = Learned::new(system, &mut run.random)?;
        let infinity = Escape::at_infinity(system, &learned, &mut run.random)?.target;
        let zero = Escape::through_zero(system, &learned, signs, &mut run.random)?.target;
        Ok(Self { meeting: meeting(&learned, &infinity, run)?, infinity, zero })
    }
}

/// D_J, unless the system has none.
fn jacobian(system: &System, learned: &Learned, run: &mut Run) -> Option<Target> {
    let definition =
        Definition::of_jacobian(system.clone(), Some(learned.clone()), &mut run.random);
    Some(definition.ok()?.jacobian(run).ok()??.target)
}

fn two_discriminants(
    system: &System,
    learned: &Learned,
    random: &mut fastrand::Rng,
) -> Result<Target> {
    let forms: [Vec<i64>; 2] =
        [(); 2].map(|()| (0..system.variables).map(|_| random.i64(1..1 << 30)).collect());
    // E at a general number has all the poles of E.
    let anywhere = random.i64(1..1 << 30);
    let graph = learned.record(random, |recorder, quotient, _| {
        let ring = Univariate(recorder);
        let [first, second] = forms.each_ref().map(|form| {
            let form: Vec<_> = form.iter().map(|&c| recorder.integer(c)).collect();
            ring.squarefree(&quotient.minimal_polynomial(&form))
        });
        let poles = ring.evaluate(&first, recorder.integer(anywhere));
        Some(vec![ring.discriminant(&first), poles, ring.discriminant(&second)])
    });
    Target::new(graph.ok_or(Cause::Pivot)?, Reduction::Radical(Poles::Excluded), random)
}

/// The discriminants have a far higher degree than their common factor. Most often that factor is
/// a product of powers of one discriminant and of pivots, and so takes far fewer samples.
fn cheaper(
    meeting: &Target,
    infinity: &Target,
    system: &System,
    learned: &Learned,
    run: &mut Run,
) -> Result<Option<Target>> {
    if meeting.degree() < PRODUCT_DEGREE {
        return Ok(None);
    }
    let random = &mut run.random;
    let line = Line::random(probe_field(random), system.parameters, random);
    let (field, ring) = (&line.field, Univariate(&line.field));
    let mut quotient = system.general_fiber(field, random)?;
    let mut values = |form: &[u32]| ring.squarefree(&quotient.minimal_polynomial(form)).len();
    let general = values(&field.random(system.variables, random));
    let separates = |form: &Vec<i64>| {
        values(&Vec::from_iter(form.iter().map(|&c| field.integer(c)))) == general
    };
    let Some(form) = small_forms(system.variables).find(separates) else { return Ok(None) };

    // The lines, the samples on each and the primes all grow with the degree.
    let replays = f64::from(meeting.degree()).powi(3);
    let monic = Monic::of_form(system, learned.clone(), &form, random)?;
    let monic = monic.cheapest_first(replays, random)?.remove(0);
    let linear = linear_factors(system.parameters, random, |lines| infinity.restrict_last(lines))?;
    let linear: Vec<_> = linear.iter().map(|(factor, _)| factor).collect();
    let candidates = factor_candidates(&linear, &monic, random)?;
    as_product(&candidates, &common_factors(meeting, &line)?, run)
}

/// The data-discriminant on a line: squarefree, and with the powers that discriminants give it.
fn common_factors<'a>(meeting: &Target, line: &'a Line) -> Result<Wanted<'a>> {
    let ring = Univariate(&line.field);
    let fractions = meeting.functions_on(line)?;
    let common = ring.gcd(&fractions[0].numerator, &fractions[2].numerator);
    let radical = meeting.reduction.apply(&line.field, fractions).remove(0);
    let powers = ring.with_multiplicities_in(&radical, &common);
    Ok(Wanted { line, squarefree: radical, with_powers: Some(powers), homogeneous: false })
}
