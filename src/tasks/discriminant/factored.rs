//! discr(E) as a constant times powers of irreducible polynomials.
//!
//! The factors and their powers are read off one line, and each is computed by itself: see
//! "Discriminants" in docs/mathematics.md.

use std::cmp::Reverse;

use super::multiplied::Multiplied;
use crate::Result;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::polynomial::Polynomial;
use crate::engine::factor::{Component, Divisor, Functions};
use crate::engine::run::Run;
use crate::result::{Factor, Form, Role, order_of};
use crate::tasks::data_discriminant::{Factors, Jacobian, product_for};

pub fn form(discriminant: &Multiplied, run: &mut Run) -> Result<Form> {
    if run.legacy.votes() {
        return super::by_multiplicity::form(discriminant, run);
    }
    let jacobian =
        run.stage("shape", |run| discriminant.jacobian(run))?.map(|(_, jacobian)| jacobian);
    let mut divisor = run.stage("factor", |run| {
        let graph = discriminant.graph(&discriminant.monic.graph, &[], run)?;
        let mut divisor = Divisor::new(&Functions::new(graph), |_| true, &mut run.random)?;
        divisor.find_small(&Vec::from_iter(0..divisor.components.len()), run).map(|()| divisor)
    })?;
    let (line, homogeneous) = (divisor.line.clone(), discriminant.is_homogeneous());
    let (ring, mut data_discriminant) = (Univariate(&line.field), vec![1]);
    if let Some(Jacobian { target, .. }) = &jacobian {
        data_discriminant = target.restrict_last(std::slice::from_ref(&line))?.remove(0);
    }
    let role = |component: &Component| match ring
        .remainder(&data_discriminant, &component.on_line)
        .is_empty()
    {
        true => Role::DataDiscriminant,
        false if component.degree() == 1 => Role::Linear,
        false => Role::Remaining,
    };
    for one in divisor
        .components
        .iter()
        .filter(|one| one.polynomial.is_none() && role(one) == Role::Remaining)
    {
        discriminant.check_factor(one.degree(), one.orders[0] as u32, run)?;
    }

    let (mut open, mut factors) = (Vec::from_iter(0..divisor.components.len()), Vec::new());
    let mut found =
        Factors { divisor: &mut divisor, forms: &discriminant.eliminant.forms, homogeneous };
    while let Some(&index) = open.first() {
        let component = &found.divisor.components[index];
        let (role, power) = (role(component), component.orders[0] as u32);
        let product = |divisor: &Divisor, on_line: Vec<u32>, run: &mut Run| {
            // Known hypersurfaces split the pivots' factors, which leaves smaller ones to interpolate.
            let known = divisor.components.iter().filter_map(|one| one.polynomial.as_ref());
            let known: Vec<&Polynomial> =
                jacobian.iter().flat_map(Jacobian::known_factors).chain(known).collect();
            let graphs = discriminant.monic_graphs(on_line.len() as u32 - 1, run)?;
            discriminant.as_product(&graphs, &line, on_line, &known, run)
        };
        let alone = found.polynomial(index, run, |divisor, run| {
            let cheap = match jacobian.as_ref().filter(|_| role == Role::DataDiscriminant) {
                Some(jacobian) => product_for(jacobian, divisor, index, homogeneous, run)?,
                None => product(divisor, divisor.components[index].on_line.clone(), run)?,
            };
            cheap.map_or_else(|| divisor.target(index, &mut run.random), Ok)
        });
        let mut together = found.divisor.unknown_beside(index);
        let polynomial = match alone {
            Err(limit)
                if limit.is_limit()
                    && together.len() > 1
                    && together.iter().all(|one| open.contains(one)) =>
            {
                run.warn(format!("{limit}, so they stay together"));
                let times = |f: Vec<u32>, &one: &usize| {
                    ring.multiply(&f, &found.divisor.components[one].on_line)
                };
                let whole = together.iter().fold(vec![1], times);
                found.interpolated(index, &whole, run, |divisor, run| {
                    product(divisor, whole.clone(), run)?
                        .map_or_else(|| divisor.unknown_with(index, &mut run.random), Ok)
                })?
            }
            alone => {
                together = vec![index];
                alone?
            }
        };
        open.retain(|one| !together.contains(one));
        factors.push(Factor { role, polynomial, power });
    }
    let key = |factor: Factor| {
        let linear =
            (factor.role == Role::Linear).then(|| factor.polynomial.to_polynomial()).transpose()?;
        let terms = linear.iter().flat_map(Polynomial::terms).map(|(e, c)| (e.to_vec(), c.clone()));
        let key = (
            factor.role,
            Reverse(Vec::from_iter(terms)),
            factor.power,
            order_of(&factor.polynomial)?,
        );
        Ok((key, factor))
    };
    let mut keyed: Vec<_> = factors.into_iter().map(key).collect::<Result<_>>()?;
    keyed.sort_by(|(a, _), (b, _)| a.cmp(b));
    let factors = Vec::from_iter(keyed.into_iter().map(|(_, factor)| factor));
    Ok(Form::Factored { constant: discriminant.constant(&factors, &mut run.random)?, factors })
}
