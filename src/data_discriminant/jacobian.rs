//! D_J from its definition, through the norm of the Jacobian determinant J.
//!
//! The product of J over all solutions is a rational function of the data. It vanishes on D_J, and
//! has further zeros and poles only where a solution runs to infinity. Those places are the poles
//! of the norm of a general affine form. Each of their components is examined on its own, and
//! belongs to D_J if J vanishes at a solution that stays finite.

use rayon::prelude::*;

use crate::arithmetic::{Arithmetic, Field, primes, univariate::Univariate};
use crate::equations::System;
use crate::input::Kind;
use crate::interpolate::{Reduction, Target};
use crate::learn::Learned;
use crate::line::{Line, Restrictor, linear_factors, probe_field};
use crate::polynomial::{PackedPolynomial, Polynomial};
use crate::quotient::{Fiber, Quotient};
use crate::tape::{Graph, record};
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
    /// Leave in the first norm only the linear components of D_J, and in the second no linear pole.
    corrections: [Vec<(Polynomial, i64)>; 2],
}

impl Jacobian {
    pub fn new(system: System, random: &mut fastrand::Rng) -> Result<Self> {
        let form = separating_form(&system, random)?;
        let learned =
            Learned::keeping(&system, form.iter().position(|&c| c != 0).unwrap_or(0), random)?;
        let weights = (0..system.unknowns + system.parameters)
            .map(|i| if i < system.unknowns { random.u32(1..1 << 24) } else { 0 });
        let linear = Polynomial::linear(weights);
        // Without a constant, a solution at the origin would cancel one at infinity.
        let general_form =
            &linear + &Polynomial::constant(linear.variables(), random.u32(1..1 << 24));
        let mut norms = Norms { general_form, corrections: Default::default() };
        let raw = learned.record(random, |recorder, quotient, point| {
            norms.at(&system, &form, recorder, quotient, point)
        });
        let raw = raw.ok_or_else(Error::unlucky)?;
        let poles = Target::new(raw.selected(&[1]), Reduction::Denominator, random)?;
        let both = Target::new(raw, Reduction::Radical { with_poles: false }, random)?;

        let line = Line::random(probe_field(random), system.parameters, random);
        let mut norm =
            both.restrictor(line.field).restrict(std::slice::from_ref(&line))?.remove(0).remove(0);
        let linear = linear_factors(system.parameters, random, |lines| poles.restrict_last(lines))?;
        for (factor, multiplicity) in &linear {
            let (ring, on_line) = (Univariate(&line.field), line.polynomial(factor)?);
            let order = i64::from(ring.strip(&mut norm.numerator, &on_line))
                - i64::from(ring.strip(&mut norm.denominator, &on_line));
            let belongs = is_degenerate(
                &system,
                &line.field,
                &line.point(ring.roots(&on_line, random)[0]),
                random,
            )?;
            norms.corrections[0].push((factor.clone(), i64::from(belongs) - order));
            norms.corrections[1].push((factor.clone(), (*multiplicity).into()));
        }
        let with_poles = nonlinear_poles_belong(&system, &poles, &linear, random)?;
        let corrected = |norms: &Norms, random: &mut _| {
            let graph = record(system.parameters, random, |recorder, point| {
                norms.corrected(recorder, &both.graph.evaluate(recorder, point)?, point)
            });
            Target::new(
                graph.ok_or_else(Error::unlucky)?,
                Reduction::Radical { with_poles },
                random,
            )
        };
        let mut target = corrected(&norms, random)?;
        let vertical = super::vertical::hyperplanes(&system, &learned, &target, random)?;
        if !vertical.is_empty() {
            norms.corrections[0].extend(vertical.into_iter().map(|form| (form, 1)));
            target = corrected(&norms, random)?;
        }
        Ok(Self { system, learned, form, target, norms })
    }

    /// The hyperplanes on which a solution runs to infinity, or further ones appear.
    pub fn linear_factors(&self) -> Vec<&Polynomial> {
        self.norms.corrections[0].iter().map(|(factor, _)| factor).collect()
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
        graph.ok_or_else(Error::unlucky)
    }

    /// Whether a polynomial is a multiple of D_J on a random line modulo a new prime, where plain
    /// F4 runs give the norms.
    pub fn confirms(
        &self,
        polynomial: &PackedPolynomial,
        random: &mut fastrand::Rng,
    ) -> Result<bool> {
        let line = Line::random(primes::random(31, random), self.system.parameters, random);
        let field = &line.field;
        let norms = |point: &Vec<u32>| {
            let quotient = self.system.fiber(field, point)?.finite();
            Ok(quotient.and_then(|mut quotient| {
                self.norms.at(&self.system, &self.form, field, &mut quotient, point)
            }))
        };
        let restrictor = Restrictor::with_samples(*field, self.target.samples, |points| {
            points.par_iter().map(norms).collect()
        });
        let expected = self
            .target
            .reduction
            .apply(field, restrictor.restrict(std::slice::from_ref(&line))?.remove(0));
        line.is_proportional(&expected, random, |points| {
            Ok(vec![polynomial.evaluate_modulo(field, points)?])
        })
    }
}

impl Norms {
    fn at<A: Arithmetic>(
        &self,
        system: &System,
        form: &[i64],
        arithmetic: &A,
        quotient: &mut Quotient<A>,
        point: &[A::Element],
    ) -> Option<Vec<A::Element>> {
        let solutions = quotient
            .parametrization(&form.iter().map(|&c| arithmetic.integer(c)).collect::<Vec<_>>())?;
        let general = solutions.norm(&solutions.element(&self.general_form, point)?);
        self.corrected(
            arithmetic,
            &[solutions.jacobian_norm(system.square.as_ref()?, point)?, general],
            point,
        )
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
        norms.iter().zip(&self.corrections).map(corrected).collect()
    }
}

/// One unknown if that will do, as it makes the shortest tapes.
fn separating_form(system: &System, random: &mut fastrand::Rng) -> Result<Vec<i64>> {
    let field = primes::random(31, random);
    let mut quotient = system.general_fiber(&field, random)?;
    if system.square.is_none() {
        return Err(Error::input(match system.kind {
            Kind::Model => {
                "the data-discriminant needs a model whose components all have one dimension; give them one at a time"
            }
            Kind::System => {
                "the data-discriminant needs as many equations as variables, or there is no Jacobian determinant"
            }
        }));
    }
    if quotient.points(random) < quotient.dimension() {
        return Err(Error::input(
            "some solution is multiple for all values of the parameters, so the data-discriminant is zero",
        ));
    }
    let form = |attempt: usize| -> Vec<i64> {
        let coefficient = |unknown| {
            if attempt < system.variables || unknown >= system.variables {
                i64::from(unknown == attempt && unknown < system.variables)
            } else {
                random.i64(0..=attempt as i64 * 4)
            }
        };
        (0..system.unknowns).map(coefficient).collect()
    };
    let separates = |form: &Vec<i64>| {
        quotient
            .parametrization(&form.iter().map(|&c| field.integer(c)).collect::<Vec<_>>())
            .is_some()
    };
    (0..system.variables + 100).map(form).find(separates).ok_or_else(Error::unlucky)
}

/// Whether J vanishes at some solution, which is then multiple or not isolated.
fn is_degenerate(
    system: &System,
    field: &Field,
    point: &[u32],
    random: &mut fastrand::Rng,
) -> Result<bool> {
    Ok(match system.fiber(field, point)? {
        Fiber::Empty => false,
        Fiber::Finite(mut quotient) => quotient.points(random) < quotient.dimension(),
        Fiber::Infinite => true,
    })
}

/// Examines points of the poles that the linear factors leave, modulo several primes.
fn nonlinear_poles_belong(
    system: &System,
    poles: &Target,
    linear: &[(Polynomial, u32)],
    random: &mut fastrand::Rng,
) -> Result<bool> {
    let mut verdicts = Vec::new();
    while verdicts.len() < WITNESSES
        && poles.degree() > linear.iter().map(|(_, multiplicity)| multiplicity).sum::<u32>()
    {
        let line = Line::random(probe_field(random), system.parameters, random);
        let (ring, mut rest) =
            (Univariate(&line.field), poles.restrict_last(std::slice::from_ref(&line))?.remove(0));
        for (factor, _) in linear {
            ring.strip(&mut rest, &line.polynomial(factor)?);
        }
        for root in ring.roots(&ring.squarefree(&rest), random) {
            verdicts.push(is_degenerate(system, &line.field, &line.point(root), random)?);
        }
    }
    if verdicts.contains(&true) && verdicts.contains(&false) {
        return Err(Error::failed(
            "solutions run to infinity on several curved hypersurfaces, only some of which belong to the \
             data-discriminant; telling those apart needs a factorization, which is not supported",
        ));
    }
    Ok(verdicts.contains(&true))
}
