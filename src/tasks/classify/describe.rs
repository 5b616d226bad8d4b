//! Each class by the signs of the walls' factors.
//!
//! A factor has one sign on each cell, and every cell was visited. So a condition that holds at the
//! points of one class, and at no others, holds exactly on that class, off the walls.

use std::collections::{BTreeMap, BTreeSet};

use super::cells::coprime;
use super::complete::{Section, walls};
use super::space::Space;
use super::tally::Pair;
use crate::algebra::arithmetic::primes;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::line::Line;
use crate::algebra::polynomial::Polynomial;
use crate::engine::run::Run;
use crate::result::export::Notation;
use crate::{Format, Result};

/// A longer polynomial gets a name.
const INLINE: usize = 24;

/// For each factor, whether it is positive.
type Signs = Vec<bool>;

/// Factors with the signs that they must have.
type Conjunction = Vec<(usize, bool)>;

pub fn describe(space: &Space, sections: &[Section], run: &mut Run) -> Result<()> {
    let (size, points) = (space.free.len(), || sections.iter().flat_map(|one| &one.points));
    let factors = match sections {
        _ if points().all(|(_, pair)| points().next().is_some_and(|first| first.1 == *pair)) => {
            Vec::new()
        }
        [only] if space.scalings.is_empty() => coprime(&only.walls[0], &[], size, run)?,
        _ => coprime(&walls(space, &space.system, run)?, &[], size, run)?,
    };
    // The data themselves help, where the cells give them one sign.
    let mut usable = Vec::new();
    for f in (0..size)
        .map(|k| Polynomial::variable(size, k))
        .chain(factors.iter().map(Polynomial::primitive))
    {
        if !usable.contains(&f) && has_one_sign_on_each_cell(&f, sections, &mut run.random)? {
            usable.push(f);
        }
    }
    usable.sort_by_key(|f| (f.terms().len(), f.degree()));
    let mut classes = BTreeMap::<Pair, BTreeSet<Signs>>::new();
    for (point, pair) in points() {
        classes.entry(*pair).or_default().insert(usable.iter().map(|f| f.at(point) > 0).collect());
    }
    let of_class = |(pair, own): (&Pair, &BTreeSet<Signs>)| {
        let others = BTreeSet::from_iter(
            classes.iter().filter(|(other, _)| *other != pair).flat_map(|(_, all)| all),
        );
        let is_decided = others.iter().all(|signs| !own.contains(*signs));
        (
            *pair,
            cover(own, Vec::from_iter(others.into_iter().filter(|signs| !own.contains(*signs)))),
            is_decided,
        )
    };
    let conditions = Vec::from_iter(classes.iter().map(of_class));

    let variables =
        Vec::from_iter(space.free.iter().map(|&datum| space.problem.parameters[datum].clone()));
    let mut prefix = String::from("D");
    while variables.iter().any(|name| name.starts_with(&prefix)) {
        prefix.push('D');
    }
    let (mut texts, mut named) = (BTreeMap::new(), Vec::new());
    for factor in BTreeSet::from_iter(
        conditions.iter().flat_map(|one| one.1.iter().flatten()).map(|literal| literal.0),
    ) {
        let mut text = Notation { format: Format::Text, variables: &variables }
            .text(&(&usable[factor]).into())?;
        if text.len() > INLINE {
            let name = format!("{prefix}{}", named.len() + 1);
            named.push((name.clone(), std::mem::replace(&mut text, name)));
        }
        texts.insert(factor, text);
    }
    let written = |(pair, alternatives, is_decided): (Pair, Vec<Conjunction>, bool)| {
        let literal = |&(factor, is_positive): &(usize, bool)| {
            format!("{} {} 0", texts[&factor], if is_positive { '>' } else { '<' })
        };
        let alternative =
            |all: &Conjunction| match Vec::from_iter(all.iter().map(literal)).join(" and ") {
                text if all.len() > 1 && alternatives.len() > 1 => format!("({text})"),
                text => text,
            };
        let text = Vec::from_iter(alternatives.iter().map(alternative)).join(" or ");
        (pair, (Some(text).filter(|text| !text.is_empty()), is_decided))
    };
    let mut state = space.tally.state();
    (state.conditions, state.walls) = (conditions.into_iter().map(written).collect(), named);
    Ok(())
}

/// Whether its zeros lie in the walls of each section, as they do on a random line modulo a prime.
fn has_one_sign_on_each_cell(
    f: &Polynomial,
    sections: &[Section],
    random: &mut fastrand::Rng,
) -> Result<bool> {
    for Section { images, walls, .. } in sections {
        let dimension = images[0].variables();
        let own = f.substituted(dimension, images);
        if own.degree() > 0 {
            let line = Line::random(primes::random(31, random), dimension, random);
            let (ring, mut rest) = (Univariate(&line.field), line.polynomial(&own)?);
            rest = ring.squarefree(&rest);
            for wall in walls.iter().flatten() {
                rest = ring.quotient(&rest, &ring.gcd(&rest, &line.polynomial(wall)?));
            }
            if rest.len() > 1 {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// Few short conjunctions that hold at all of some signs, and at none of the others. Each is found by
/// taking the literal that keeps the most of the former for the fewest of the latter.
fn cover(own: &BTreeSet<Signs>, others: Vec<&Signs>) -> Vec<Conjunction> {
    let holds = |all: &[(usize, bool)], signs: &Signs| {
        all.iter().all(|&(factor, sign)| signs[factor] == sign)
    };
    let (mut open, mut found) = (Vec::from_iter(own), Vec::<Conjunction>::new());
    while let Some(&first) = open.first() {
        let (mut literals, mut kept, mut left) = (Conjunction::new(), open.clone(), others.clone());
        while !left.is_empty() {
            let agreeing = |all: &[&Signs], factor: usize| {
                all.iter().filter(|signs| signs[factor] == first[factor]).count()
            };
            let useful =
                (0..first.len()).rev().filter(|&factor| agreeing(&left, factor) < left.len());
            let best = useful.max_by_key(|&factor| {
                (agreeing(&kept, factor), left.len() - agreeing(&left, factor))
            });
            let factor = best.expect("the others differ from it");
            [&mut kept, &mut left]
                .into_iter()
                .for_each(|all| all.retain(|signs| signs[factor] == first[factor]));
            literals.push((factor, first[factor]));
        }
        for place in (0..literals.len()).rev() {
            let fewer = [&literals[..place], &literals[place + 1..]].concat();
            if !others.iter().any(|signs| holds(&fewer, signs)) {
                literals = fewer;
            }
        }
        literals.sort_unstable();
        open.retain(|signs| !holds(&literals, signs));
        found.push(literals);
    }
    for place in (0..found.len()).rev() {
        let is_covered = |signs: &Signs| {
            found.iter().enumerate().any(|(other, all)| other != place && holds(all, signs))
        };
        if own.iter().all(is_covered) {
            found.remove(place);
        }
    }
    found
}
