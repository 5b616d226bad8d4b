//! D_J from its definition, through the norm of the Jacobian determinant J.
//!
//! The product of J over all solutions is a rational function of the data. It vanishes on D_J, and
//! has further zeros and poles only where a solution runs to infinity. Those places are the poles
//! of the norm of a general affine form. Each of their components is examined on its own, and
//! belongs to D_J if J vanishes at a solution that stays finite.
//!
//! Any other artifact of the equations is treated alike, by giving the second norm a pole there.

use super::degenerate::Degeneracy;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, primes};
use crate::algebra::forms::LinearForms;
use crate::algebra::line::Line;
use crate::algebra::polynomial::{PackedPolynomial, Polynomial};
use crate::algebra::quotient::Quotient;
use crate::engine::interpolate::{Poles, Reduction, Target, evaluator};
use crate::engine::learn::Learned;
use crate::engine::lines::{Restrictor, linear_factors, probe_field};
use crate::engine::tape::{Graph, record};
use crate::error::Cause;
use crate::problem::equations::System;
use crate::{Error, Result};

/// The number of points at which the nonlinear components at infinity are examined.
const WITNESSES: usize = 12;

pub struct Jacobian {
    pub system: System,
    pub learned: Learned,
    /// A linear form in the unknowns that separates the solutions.
    pub form: Vec<i64>,
    /// D_J on lines.
    pub target: Target,
    norms: Norms,
}

/// The norm of J and that of a general affine form, each times powers of linear factors.
struct Norms {
    general_form: Polynomial,
    /// Their inverses are added to the general form.
    guards: Vec<Polynomial>,
    /// Without a square system, the discriminant of the first of these linear forms stands in for
    /// the norm of J. It also vanishes where two solutions share a value, as the second shows.
    forms: Option<[Vec<i64>; 2]>,
    /// Leave in the norm of J, of all linear factors, just the components of D_J, each once.
    jacobian_factors: Vec<(Polynomial, i64)>,
    /// Cancel the linear poles of the other norm, so that it marks the curved ones alone.
    form_factors: Vec<(Polynomial, i64)>,
}

impl Jacobian {
    pub fn new(system: System, random: &mut fastrand::Rng) -> Result<Self> {
        let form = separating_form(&system, 0, random)?;
        let kept = form[..system.variables].iter().position(|&c| c != 0).unwrap_or(0);
        let learned = Learned::keeping(&system, kept, random)?;
        Self::with_form(system, learned, form, random)
    }

    /// For a system that has been learned already.
    pub fn of_learned(
        system: System,
        learned: Learned,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let form = separating_form(&system, learned.kept_variable(), random)?;
        Self::with_form(system, learned, form, random)
    }

    fn with_form(
        system: System,
        learned: Learned,
        form: Vec<i64>,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let degeneracy = Degeneracy::new(&system, random);
        // Guards raise the degree of the second norm, so they come in only if they are needed.
        let (mut norms, mut target) = Norms::find(&degeneracy, &learned, &form, &[], random)?;
        if !(degeneracy.guards.is_empty() || degeneracy.holds_on(&target, random)?) {
            (norms, target) =
                Norms::find(&degeneracy, &learned, &form, &degeneracy.guards, random)?;
        }
        Ok(Self { system, learned, form, target, norms })
    }

    /// The hyperplanes on which a solution runs to infinity, or further ones appear.
    pub fn linear_factors(&self) -> Vec<&Polynomial> {
        self.norms.jacobian_factors.iter().map(|(factor, _)| factor).collect()
    }

    /// A graph for the two norms, tuned for so many replays.
    pub fn tuned_norms(&self, replays: f64, random: &mut fastrand::Rng) -> Result<Graph> {
        let tuned =
            self.learned.tuned(&self.system, replays, random, |recorder, quotient, point| {
                Some(
                    self.norms.at(&self.system, &self.form, recorder, quotient, point)?[..1]
                        .to_vec(),
                )
            })?;
        let graph = record(self.system.parameters, random, |recorder, point| {
            let first = tuned.as_ref().unwrap_or(&self.target.graph).evaluate(recorder, point)?[0];
            Some(vec![first, self.target.graph.evaluate(recorder, point)?[1]])
        });
        graph.ok_or_else(|| Cause::Pivot.into())
    }

    /// Whether a polynomial is a multiple of D_J on a random line modulo a new prime, where plain
    /// F4 runs give the norms.
    pub fn confirms(
        &self,
        polynomial: &PackedPolynomial,
        forms: &LinearForms,
        random: &mut fastrand::Rng,
    ) -> Result<bool> {
        super::escape::confirms(&self.target, polynomial, forms, random, |field, point| {
            let quotient = self.system.fiber(field, point)?.finite();
            Ok(quotient.and_then(|mut quotient| {
                self.norms.at(&self.system, &self.form, field, &mut quotient, point)
            }))
        })
    }
}

impl Norms {
    /// The corrected norms, and D_J on lines.
    fn find(
        degeneracy: &Degeneracy,
        learned: &Learned,
        form: &[i64],
        guards: &[Polynomial],
        random: &mut fastrand::Rng,
    ) -> Result<(Self, Target)> {
        let system = degeneracy.system;
        let mut norms = Self::uncorrected(system, guards, random);
        let uncorrected = learned.record(random, |recorder, quotient, point| {
            norms.at(system, form, recorder, quotient, point)
        });
        let uncorrected = uncorrected.ok_or(Cause::Pivot)?;

        // Where does a solution run to infinity, and which of those places belong to D_J?
        let at_infinity = Target::new(uncorrected.selected(&[1]), Reduction::Denominator, random)?;
        let hyperplanes =
            linear_factors(system.parameters, random, |lines| at_infinity.restrict_last(lines))?;
        norms.settle_hyperplanes(degeneracy, &uncorrected, &hyperplanes, random)?;
        let curved = curved_poles(degeneracy, &at_infinity, &hyperplanes, random)?;
        let mut target = norms.radical(&uncorrected, curved, random)?;

        let vertical = super::vertical::hyperplanes(degeneracy, learned, &target, random)?;
        if !vertical.is_empty() {
            norms.jacobian_factors.extend(vertical.into_iter().map(|form| (form, 1)));
            target = norms.radical(&uncorrected, curved, random)?;
        }
        Ok((norms, target))
    }

    fn uncorrected(system: &System, guards: &[Polynomial], random: &mut fastrand::Rng) -> Self {
        let (unknowns, mut weight) = (system.kept_unknowns(), || random.i64(1..1 << 24));
        let total = unknowns + system.parameters;
        let linear =
            Polynomial::linear((0..total).map(|i| if i < unknowns { weight() } else { 0 }));
        let guard = |f: &Polynomial| f.renamed(total, |index| index).scaled(&(1, weight()).into());
        Self {
            guards: guards.iter().map(guard).collect(),
            // Without a constant, a solution at the origin would cancel one at infinity.
            general_form: &linear + &Polynomial::constant(total, weight()),
            forms: (system.square.is_none())
                .then(|| [(); 2].map(|()| (0..unknowns).map(|_| weight()).collect())),
            jacobian_factors: Vec::new(),
            form_factors: Vec::new(),
        }
    }

    /// Tests each hyperplane at infinity at one random point, and corrects both norms by it.
    fn settle_hyperplanes(
        &mut self,
        degeneracy: &Degeneracy,
        uncorrected: &Graph,
        hyperplanes: &[(Polynomial, u32)],
        random: &mut fastrand::Rng,
    ) -> Result<()> {
        let line = Line::random(probe_field(random), degeneracy.system.parameters, random);
        let (field, ring) = (&line.field, Univariate(&line.field));
        let tape = uncorrected.selected(&[0]).compile();
        let mut norm = Restrictor::functions_on(&line, evaluator(&tape, *field))?.remove(0);
        for (hyperplane, pole_order) in hyperplanes {
            let on_line = line.polynomial(hyperplane)?;
            let order_in_norm = i64::from(ring.strip(&mut norm.numerator, &on_line))
                - i64::from(ring.strip(&mut norm.denominator, &on_line));
            let witness = line.point(ring.roots(&on_line, random)[0]);
            let wanted_order = i64::from(degeneracy.holds_at(field, &witness, random)?);
            self.jacobian_factors.push((hyperplane.clone(), wanted_order - order_in_norm));
            self.form_factors.push((hyperplane.clone(), (*pole_order).into()));
        }
        Ok(())
    }

    /// D_J on lines: the zeros of the corrected norm of J, with or without the curved poles.
    fn radical(
        &self,
        uncorrected: &Graph,
        curved: Poles,
        random: &mut fastrand::Rng,
    ) -> Result<Target> {
        let graph = record(uncorrected.inputs(), random, |recorder, point| {
            self.corrected(recorder, &uncorrected.evaluate(recorder, point)?, point)
        });
        Target::new(graph.ok_or(Cause::Pivot)?, Reduction::Radical(curved), random)
    }

    /// Both norms at a point, whose solutions `form` separates.
    fn at<A: Arithmetic>(
        &self,
        system: &System,
        form: &[i64],
        arithmetic: &A,
        quotient: &mut Quotient<A>,
        point: &[A::Element],
    ) -> Option<Vec<A::Element>> {
        let ring = Univariate(arithmetic);
        let elements = |form: &[i64]| Vec::from_iter(form.iter().map(|&c| arithmetic.integer(c)));
        let solutions = quotient.parametrization(&elements(form))?;
        let mut general = solutions.element(&self.general_form, point)?;
        for guard in &self.guards {
            let guard = solutions.element(guard, point)?;
            let inverse = ring.inverse_modulo(&guard, &solutions.minimal_polynomial)?;
            general = ring.subtract_product(&general, &inverse, &[arithmetic.one()]);
        }
        let general = solutions.norm(&general);
        let norms = match &self.forms {
            None => [solutions.jacobian_norm(system.square.as_ref()?, point)?, general],
            Some(forms) => {
                let [first, second] = forms.each_ref().map(|form| {
                    let values = quotient.minimal_polynomial(&elements(form));
                    (values.len() > quotient.dimension()).then(|| ring.discriminant(&values))
                });
                [first?, arithmetic.power_product(&[(general, 1), (second?, 1), (first?, -1)])?]
            }
        };
        self.corrected(arithmetic, &norms, point)
    }

    fn corrected<A: Arithmetic>(
        &self,
        arithmetic: &A,
        norms: &[A::Element],
        point: &[A::Element],
    ) -> Option<Vec<A::Element>> {
        let corrected = |(&norm, factors): (_, &Vec<_>)| {
            Some(
                arithmetic
                    .multiply(norm, Polynomial::evaluate_product(factors, arithmetic, point)?),
            )
        };
        norms.iter().zip([&self.jacobian_factors, &self.form_factors]).map(corrected).collect()
    }
}

/// One variable if that will do, as it makes the shortest tapes, and the preferred one first.
fn separating_form(
    system: &System,
    preferred: usize,
    random: &mut fastrand::Rng,
) -> Result<Vec<i64>> {
    let field = primes::random(31, random);
    let mut quotient = system.general_fiber(&field, random)?;
    if quotient.points(random) < quotient.dimension() {
        return Err(Error::input(
            "some solution is multiple for all values of the parameters, so the data-discriminant is zero",
        ));
    }
    // The sheets of a parametrization differ in its parameters only.
    let unknowns = system.kept_unknowns();
    let used = if system.sheets > 1 { unknowns } else { system.variables };
    let single = |variable| (0..unknowns).map(|i| i64::from(i == variable)).collect();
    let others = (0..used).filter(|&variable| variable != preferred);
    let combination = |attempt: usize| {
        let weight = |i| if i < used { random.i64(0..=4 * attempt as i64) } else { 0 };
        (0..unknowns).map(weight).collect()
    };
    let combinations = (used..used + 100).map(combination);
    let separates = |form: &Vec<i64>| {
        quotient
            .parametrization(&form.iter().map(|&c| field.integer(c)).collect::<Vec<_>>())
            .is_some()
    };
    let mut forms = std::iter::once(preferred).chain(others).map(single).chain(combinations);
    forms.find(separates).ok_or_else(|| Cause::Form.into())
}

/// Whether the poles that the linear factors leave belong to D_J, judged at points of them modulo
/// several primes.
fn curved_poles(
    degeneracy: &Degeneracy,
    poles: &Target,
    linear: &[(Polynomial, u32)],
    random: &mut fastrand::Rng,
) -> Result<Poles> {
    let mut verdicts = Vec::new();
    while verdicts.len() < WITNESSES
        && poles.degree() > linear.iter().map(|(_, multiplicity)| multiplicity).sum::<u32>()
    {
        let line = Line::random(probe_field(random), degeneracy.system.parameters, random);
        let (ring, mut rest) =
            (Univariate(&line.field), poles.restrict_last(std::slice::from_ref(&line))?.remove(0));
        for (factor, _) in linear {
            ring.strip(&mut rest, &line.polynomial(factor)?);
        }
        for root in ring.roots(&ring.squarefree(&rest), random) {
            verdicts.push(degeneracy.holds_at(&line.field, &line.point(root), random)?);
        }
    }
    if verdicts.contains(&true) && verdicts.contains(&false) {
        return Err(Error::failed(
            "solutions run to infinity on several curved hypersurfaces, only some of which belong to the \
             data-discriminant; telling those apart needs a factorization, which is not supported",
        ));
    }
    Ok(if verdicts.contains(&true) { Poles::Included } else { Poles::Excluded })
}
