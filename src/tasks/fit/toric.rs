//! Toric and log-linear models. With frequencies u and weights w, the logarithms t = A x of the
//! estimate minimize the sum of w e^t - u t over the smallest face of the cone of A that holds the data.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::zip;

use ndarray::Array2;
use rayon::prelude::*;
use rug::{Integer, Rational};

use super::convex::{Convex, Enclosure, Newton};
use super::design::Design;
use super::found::Found;
use crate::algebra::cone;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::constant;
use crate::problem::Form;
use crate::{Error, Problem, Result};

/// Two dense matrices of this size take 1.6 GB.
pub const MAX_PARAMETERS: usize = 10_000;

/// After so many of Newton's steps, rounding hides the cells that tend to zero.
const LEAVING_STEPS: usize = 25;

pub struct Toric<'a> {
    /// With independent columns, of which the first is constant.
    pub design: Design,
    weights: &'a [Rational],
    /// Of all parameters, and the number of the one in each column.
    pub names: Vec<String>,
    own: Vec<usize>,
    /// For each margin, the number of its cell that holds each cell.
    margins: Vec<Vec<u32>>,
}

impl<'a> Toric<'a> {
    pub fn of(problem: &'a Problem, random: &mut fastrand::Rng) -> Result<Option<Self>> {
        let Form::Toric { design, weights, levels, factors, margins } = &problem.form else {
            return Ok(None);
        };
        if !levels.is_empty() {
            return Self::of_table(levels, factors, margins, weights).map(Some);
        }
        let row = |cell: usize| {
            let entries = [1].into_iter().chain(design.iter().map(|row| row[cell] as i32));
            entries.enumerate().filter(|&(_, entry)| entry != 0).collect()
        };
        let whole =
            Design { rows: (0..weights.len()).map(row).collect(), columns: design.len() + 1 };
        let own = whole.independent(&whole.kernel(random)?);
        let names =
            ["intercept".into()].into_iter().chain((1..=design.len()).map(|k| format!("row{k}")));
        Ok(Some(Self {
            design: whole.of_columns(&own),
            weights,
            names: names.collect(),
            own,
            margins: Vec::new(),
        }))
    }

    /// Each part of a margin has a column for each of its cells that has no first level, as in R.
    fn of_table(
        levels: &[usize],
        factors: &[String],
        margins: &[Vec<usize>],
        weights: &'a [Rational],
    ) -> Result<Self> {
        let mut terms = BTreeSet::from([(0, Vec::new())]);
        for margin in margins {
            let varied =
                Vec::from_iter((0..levels.len()).filter(|k| levels[*k] > 1 && margin.contains(k)));
            terms.extend((0..1u32 << varied.len()).map(|set| {
                let members = varied.iter().enumerate().filter(|(place, _)| set >> place & 1 == 1);
                (set.count_ones(), Vec::from_iter(members.map(|(_, &factor)| factor)))
            }));
        }
        let width = |term: &[usize]| term.iter().map(|&k| levels[k] - 1).product::<usize>();
        let columns = terms.iter().map(|(_, term)| width(term)).sum();
        if columns > MAX_PARAMETERS {
            return Err(Error::limit(format!(
                "the model has {columns} parameters, and the limit is {MAX_PARAMETERS}"
            )));
        }
        let strides =
            Vec::from_iter((1..=levels.len()).map(|next| levels[next..].iter().product::<usize>()));
        let (mut rows, mut names) = (Vec::new(), vec![String::new(); columns]);
        let mut classes = vec![Vec::new(); margins.len()];
        for cell in 0..weights.len() {
            let at =
                Vec::from_iter(zip(&strides, levels).map(|(stride, count)| cell / stride % count));
            let (mut row, mut first) = (Vec::new(), 0);
            for (_, term) in &terms {
                let place = term
                    .iter()
                    .try_fold(0, |place, &k| Some(place * (levels[k] - 1) + at[k].checked_sub(1)?));
                if let Some(column) = place.map(|place| first + place) {
                    row.push((column, 1));
                    if names[column].is_empty() {
                        let name = |&k: &usize| {
                            format!(
                                "{}[{}]",
                                factors.get(k).cloned().unwrap_or(format!("F{}", k + 1)),
                                at[k] + 1
                            )
                        };
                        names[column] = Vec::from_iter(term.iter().map(name)).join(":");
                    }
                }
                first += width(term);
            }
            for (classes, margin) in zip(&mut classes, margins) {
                classes.push(
                    (0..levels.len())
                        .filter(|k| margin.contains(k))
                        .map(|k| at[k] * strides[k])
                        .sum::<usize>() as u32,
                );
            }
            rows.push(row);
        }
        names[0] = "intercept".into();
        Ok(Self {
            design: Design { rows, columns },
            weights,
            names,
            own: (0..columns).collect(),
            margins: classes,
        })
    }

    /// `None` if floating point does not suffice, or a weight is negative.
    pub fn maximum(
        &self,
        counts: &[Rational],
        bits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Found>> {
        if self.weights.iter().any(|weight| *weight < 0) {
            return Ok(None);
        }
        let mut cells = Vec::from_iter(0..counts.len());
        for classes in &self.margins {
            let mut is_met = vec![false; counts.len()];
            zip(classes, counts).for_each(|(&class, count)| is_met[class as usize] |= *count != 0);
            cells.retain(|&cell| is_met[classes[cell] as usize]);
        }
        // Each face is the smallest that holds the chosen cells. The proof shows that the data are inside it.
        let mut chosen = match self.on_face(&cells, counts, bits, true, random)? {
            Ok(found) => return Ok(Some(found)),
            Err(lasting) => lasting,
        };
        for _ in 0..2 {
            cells = self.face(&cells, &chosen, random)?;
            if let Ok(found) = self.on_face(&cells, counts, bits, false, random)? {
                return Ok(Some(found));
            }
            chosen = cells.iter().copied().filter(|&cell| counts[cell] != 0).collect();
        }
        Ok(None)
    }

    /// The smallest face within another that holds some cells. Only their kernel sees the other cells.
    fn face(
        &self,
        cells: &[usize],
        chosen: &[usize],
        random: &mut fastrand::Rng,
    ) -> Result<Vec<usize>> {
        let others = Vec::from_iter(
            cells.iter().copied().filter(|cell| chosen.binary_search(cell).is_err()),
        );
        let mut values =
            self.design.of_rows(&others).applied(&self.design.of_rows(chosen).kernel(random)?);
        values.retain(|row| !row.is_empty());
        let mut columns = vec![Vec::new(); others.len()];
        for (row, entries) in values.iter().enumerate() {
            entries.iter().for_each(|(other, x)| columns[*other].push((row, x)));
        }
        let mut alike = BTreeMap::<_, Vec<usize>>::new();
        zip(columns, others).for_each(|(column, cell)| alike.entry(column).or_default().push(cell));
        let mut rows = vec![vec![Rational::new(); alike.len()]; values.len()];
        for (place, column) in alike.keys().enumerate() {
            column.iter().for_each(|&(row, x)| rows[row][place] = x.into());
        }
        let members = cone::smallest_rational_face(rows, &vec![false; alike.len()])?;
        let added =
            zip(alike.into_values(), members).filter(|(_, is)| *is).flat_map(|(cells, _)| cells);
        Ok(Vec::from_iter(BTreeSet::from_iter(added.chain(chosen.iter().copied()))))
    }

    /// The estimate, or else the cells whose values do not seem to tend to zero.
    fn on_face(
        &self,
        cells: &[usize],
        counts: &[Rational],
        bits: u32,
        may_shrink: bool,
        random: &mut fastrand::Rng,
    ) -> Result<std::result::Result<Found, Vec<usize>>> {
        let (is_whole, mut design) =
            (cells.len() == counts.len(), std::borrow::Cow::Borrowed(&self.design));
        if !is_whole {
            let part = self.design.of_rows(cells);
            let independent = part.independent(&part.kernel(random)?);
            design = std::borrow::Cow::Owned(part.of_columns(&independent));
        }
        let total: Rational = counts.iter().sum();
        let exact = Vec::from_iter(
            cells.iter().map(|&cell| (&self.weights[cell], counts[cell].clone() / &total)),
        );
        let phi = Poisson {
            rounded: exact.iter().map(|(w, u)| [w.to_f64(), u.to_f64()]).collect(),
            exact,
        };
        let least = phi.rounded.iter().map(|[_, u]| *u).filter(|&u| u > 0.0).fold(1.0, f64::min);
        let guess = Vec::from_iter(phi.rounded.iter().map(|[w, u]| ((u + least / 2.0) / w).ln()));
        let Some(mut newton) = Newton::new(&design, Vec::new(), &guess) else {
            return Ok(Err(cells.to_vec()));
        };
        // On the way to a face, each step lowers the other cells by about 1 or more, and leaves the face's.
        let mut steps = 0;
        let is_leaving = |step: &[f64]| {
            let fits = |(&cell, &step): (&usize, &f64)| {
                step.abs() < 1e-4 || counts[cell] == 0 && step < -0.1
            };
            steps += 1;
            may_shrink
                && (steps > LEAVING_STEPS
                    || step.iter().any(|&step| step < -0.9) && zip(cells, step).all(fits))
        };
        let enclosure =
            newton.converges(&phi, is_leaving).then(|| newton.enclose(&phi, bits)).flatten();
        let found = enclosure.and_then(|Enclosure { x, t }| {
            let precision = t[0].precision;
            let mut found = Found::new(
                vec![Interval::integer(0, precision); counts.len()],
                Interval::integer(0, precision),
            );
            zip(cells, phi.probabilities(&t)?).for_each(|(&cell, p)| found.coordinates[cell] = p);
            let weighted = weighted_logarithms(
                cells.iter().map(|&cell| (&self.weights[cell], &counts[cell])),
                precision,
            );
            found.log_likelihood =
                zip(cells, &t).fold(weighted, |sum, (&cell, t)| sum.add(&t.scale(&counts[cell])));
            found.parameters = vec![None; self.names.len()];
            if is_whole {
                zip(&self.own, x).for_each(|(&number, x)| found.parameters[number] = Some(x));
                found.parameters[0] = found.parameters[0]
                    .take()
                    .map(|x| x.add(&Interval::logarithm_of(&total, precision)));
            }
            Some(Found { is_on_boundary: !is_whole, ..found })
        });
        Ok(found.ok_or_else(|| {
            let values = newton.values();
            let lasts = |&k: &usize| {
                counts[cells[k]] != 0 || newton.step[k] > -0.1 && values[k] > guess[k] - 12.0
            };
            (0..cells.len()).filter(lasts).map(|k| cells[k]).collect()
        }))
    }
}

/// The sum of w ln x over the pairs (x, w), with one logarithm for each value of x.
pub fn weighted_logarithms<'a>(
    pairs: impl Iterator<Item = (&'a Rational, &'a Rational)>,
    precision: u32,
) -> Interval {
    let mut weights = BTreeMap::<&Rational, Rational>::new();
    pairs
        .filter(|(x, w)| **w != 0 && **x != 1)
        .for_each(|(x, w)| *weights.entry(x).or_default() += w);
    let terms = weights.par_iter().map(|(x, w)| Interval::logarithm_of(x, precision).scale(w));
    terms.reduce(|| Interval::integer(0, precision), |sum, term| sum.add(&term))
}

/// The weight and the frequency of each cell.
struct Poisson<'a> {
    exact: Vec<(&'a Rational, Rational)>,
    rounded: Vec<[f64; 2]>,
}

impl Poisson<'_> {
    fn probabilities(&self, t: &[Interval]) -> Option<Vec<Interval>> {
        let probability = |(t, (w, _)): (&Interval, &(&Rational, _))| {
            t.exponential().map(|p| if **w == 1 { p } else { p.scale(w) })
        };
        t.par_iter().zip(&self.exact).with_min_len(64).map(probability).collect()
    }
}

impl Convex for Poisson<'_> {
    fn value(&self, t: &[f64]) -> Option<f64> {
        Some(zip(t, &self.rounded).map(|(t, [w, u])| w * t.exp() - u * t).sum())
            .filter(|sum: &f64| sum.is_finite())
    }

    fn derivatives(&self, design: &Design, t: &[f64]) -> Option<(Vec<f64>, Array2<f64>)> {
        let p = Vec::from_iter(zip(t, &self.rounded).map(|(t, [w, _])| w * t.exp()));
        Some((
            zip(&p, &self.rounded).map(|(p, [_, u])| p - u).collect(),
            design.gram(|cell| p[cell]),
        ))
    }

    fn size(&self, _: &[f64], step: &[f64], _: f64) -> f64 {
        step.iter().map(|step| step.abs()).fold(0.0, f64::max)
    }

    fn enclosed(&self, t: &[Interval]) -> Option<(Vec<Interval>, [Rational; 2])> {
        let (p, precision) = (self.probabilities(t)?, t[0].precision);
        let least: &Integer = p.iter().map(|p| &p.low).min()?;
        let curvature = (Rational::from(least) >> precision) / 3;
        let slopes =
            zip(p, &self.exact).map(|(p, (_, u))| p.add(&constant(u, precision).negated()));
        Some((slopes.collect(), [curvature, 1.into()]))
    }
}
