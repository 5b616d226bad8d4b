//! A point in every open cell that some walls leave, by a cylindrical decomposition.
//!
//! Over a connected set on which no leading coefficient, discriminant or resultant of some coprime
//! squarefree polynomials vanishes, their real roots in the last variable move continuously and never
//! meet. So those polynomials are the walls one dimension down, and open cells need no others. All
//! sample points are rational.

use rayon::prelude::*;
use rug::Rational;

use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::integer::Dense;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::gaps::{Gap, gaps};
use crate::engine::factor::{Divisor, Functions};
use crate::engine::run::Run;
use crate::engine::tape::record;
use crate::error::Cause;
use crate::{Error, Result};

pub const MAX_DIMENSION: usize = 3;

/// A resultant of a higher degree would take days.
const MAX_RESULTANT_DEGREE: usize = 30_000;

/// Random points that are tried in a cell whose simplest point is special.
const ATTEMPTS: usize = 20;

pub struct Cells {
    /// The variable at each level.
    order: Vec<usize>,
    /// Level j has the walls in the variables of the levels up to j.
    levels: Vec<Vec<Dense>>,
    /// Whether only the positive orthant counts.
    positive: bool,
}

impl Cells {
    /// For nonzero walls in 1 to [`MAX_DIMENSION`] variables.
    pub fn new(
        walls: &[Polynomial],
        dimension: usize,
        positive: bool,
        run: &mut Run,
    ) -> Result<Self> {
        // The variable of the least degree is projected first, which keeps all later degrees low.
        let degree_in = |i: usize| {
            walls.iter().map(|f| f.terms().map(|(e, _)| e[i]).max().unwrap_or(0)).sum::<u32>()
        };
        let mut order = Vec::from_iter(0..dimension);
        order.sort_by_key(|&variable| std::cmp::Reverse(degree_in(variable)));
        let level_of = |variable| {
            order.iter().position(|&other| other == variable).expect("it is a permutation")
        };
        let coordinates =
            (0..dimension).filter(|_| positive).map(|i| Polynomial::variable(dimension, i));
        let mut walls: Vec<_> =
            walls.iter().map(|f| f.renamed(dimension, level_of)).chain(coordinates).collect();

        let mut levels = Vec::new();
        if dimension > 1 {
            walls = coprime(&walls, &[], dimension, run)?;
        }
        if dimension == 3 {
            levels.push(walls.iter().map(Dense::new).collect());
            walls = project_space(&walls, run)?;
        }
        levels.push(walls.iter().map(Dense::new).collect::<Vec<_>>());
        if dimension > 1 {
            levels.push(project_plane(&levels[levels.len() - 1], run)?);
        }
        levels.reverse();
        Ok(Self { order, levels, positive })
    }

    /// Calls `visit` with points of each cell until it accepts one. `advance` hears of each finished
    /// interval of the first level, and of their number.
    pub fn visit(
        &self,
        seed: u64,
        visit: &(dyn Fn(&[Rational]) -> Result<bool> + Sync),
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<()> {
        self.visit_above(
            &Column { indices: Vec::new(), point: Vec::new(), levels: self.levels.clone() },
            seed,
            visit,
            advance,
        )
    }

    fn visit_above(
        &self,
        column: &Column,
        seed: u64,
        visit: &(dyn Fn(&[Rational]) -> Result<bool> + Sync),
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<()> {
        let mut random = fastrand::Rng::with_seed(
            column.indices.iter().fold(seed, |seed, &i| seed.rotate_left(20) ^ i as u64),
        );
        if column.levels.is_empty() {
            let mut point = column.point.clone();
            for _ in 0..ATTEMPTS {
                if visit(&self.in_variables(point))? {
                    return Ok(());
                }
                point = self.random_point(&column.indices, &mut random)?;
            }
            return Err(Cause::Point.into());
        }
        let gaps = column.gaps(self.positive, &mut random)?;
        let above = |(index, gap): (usize, &Gap)| {
            let visited = self.visit_above(&column.at(index, gap.simplest()), seed, visit, &|_| {});
            advance(gaps.len());
            visited
        };
        gaps.par_iter().enumerate().with_max_len(1).try_for_each(above)
    }

    /// The roots keep their order all over a cell below, so the same indices lead to the same cell.
    fn random_point(&self, indices: &[usize], random: &mut fastrand::Rng) -> Result<Vec<Rational>> {
        let mut column =
            Column { indices: Vec::new(), point: Vec::new(), levels: self.levels.clone() };
        for &index in indices {
            let gaps = column.gaps(self.positive, random)?;
            column = column.at(index, gaps.get(index).ok_or(Cause::Point)?.random(random));
        }
        Ok(column.point)
    }

    fn in_variables(&self, by_level: Vec<Rational>) -> Vec<Rational> {
        let mut point = vec![Rational::new(); by_level.len()];
        self.order.iter().zip(by_level).for_each(|(&variable, value)| point[variable] = value);
        point
    }
}

/// What lies above a point of the first levels.
struct Column {
    /// The number of its gap at each of those.
    indices: Vec<usize>,
    point: Vec<Rational>,
    /// The walls of the later levels, with the point put in.
    levels: Vec<Vec<Dense>>,
}

impl Column {
    fn gaps(&self, positive: bool, random: &mut fastrand::Rng) -> Result<Vec<Gap>> {
        gaps(self.levels[0].iter().map(|f| f.coefficients.clone()).collect(), positive, random)
    }

    fn at(&self, index: usize, value: Rational) -> Self {
        let levels = self.levels[1..]
            .iter()
            .map(|walls| walls.iter().map(|f| f.at_first(&value)).collect())
            .collect();
        Self {
            indices: [&self.indices[..], &[index]].concat(),
            point: [&self.point[..], &[value]].concat(),
            levels,
        }
    }
}

/// The coefficients in the last variable, from low to high.
type InLast = Vec<Polynomial>;

fn in_last(f: &Polynomial) -> InLast {
    let (last, mut coefficients) = (f.variables() - 1, Vec::new());
    for (exponents, coefficient) in f.terms() {
        let length = coefficients.len().max(exponents[last] as usize + 1);
        coefficients.resize(length, Polynomial::zero(last));
        coefficients[exponents[last] as usize]
            .add_term(exponents[..last].to_vec(), coefficient.clone());
    }
    coefficients
}

/// From walls in three variables to walls in two.
fn project_space(walls: &[Polynomial], run: &mut Run) -> Result<Vec<Polynomial>> {
    let walls: Vec<_> = walls.iter().map(in_last).collect();
    let derivative = |f: &InLast| (1..f.len()).map(|k| f[k].scaled(&k.into())).collect::<InLast>();
    let derivatives: Vec<_> = walls.iter().map(derivative).collect();
    let mut known: Vec<_> = walls.iter().filter_map(|f| f.last().cloned()).collect();
    let mut pairs = Vec::new();
    for (index, f) in walls.iter().enumerate().filter(|(_, f)| f.len() > 1) {
        for g in walls[..index].iter().chain([&derivatives[index]]).filter(|g| g.len() > 1) {
            match (&f[..], &g[..]) {
                ([a, b], [c, d]) => known.push(&(a * d) - &(b * c)),
                _ => pairs.push([f, g]),
            }
        }
    }
    coprime(&known, &pairs, 2, run)
}

/// Coprime squarefree walls with the zeros of the known polynomials and of the pairs' resultants.
/// Irreducible factors stand alone, as many short resultants are cheaper than one long one.
pub fn coprime(
    known: &[Polynomial],
    pairs: &[[&InLast; 2]],
    dimension: usize,
    run: &mut Run,
) -> Result<Vec<Polynomial>> {
    let mut distinct: Vec<Polynomial> = Vec::new();
    for f in known.iter().filter(|f| f.degree() > 0).map(Polynomial::primitive) {
        distinct.extend((!distinct.contains(&f)).then_some(f));
    }
    if distinct.is_empty() && pairs.is_empty() {
        return Ok(distinct);
    }
    let graph = record(dimension, &mut run.random, |recorder, point| {
        let values = |list: &[Polynomial]| {
            list.iter().map(|f| f.evaluate(recorder, point)).collect::<Option<Vec<_>>>()
        };
        let resultant =
            |[f, g]: &[&InLast; 2]| Some(Univariate(recorder).resultant(&values(f)?, &values(g)?));
        Some([values(&distinct)?, pairs.iter().map(resultant).collect::<Option<_>>()?].concat())
    });
    let functions = Functions::new(graph.ok_or(Cause::Pivot)?);
    Divisor::new(&functions, |_| true, &mut run.random)?.coprime_factors(&distinct, run)
}

/// From walls in two variables to polynomials in one, which may share roots.
fn project_plane(walls: &[Dense], run: &mut Run) -> Result<Vec<Dense>> {
    let univariate = |coefficients: Vec<_>| Dense { shape: vec![coefficients.len()], coefficients };
    let leading =
        |f: &Dense| f.coefficients[f.shape[1] - 1..].iter().step_by(f.shape[1]).cloned().collect();
    let curves: Vec<_> = walls.iter().filter(|f| f.shape[1] > 1).collect();
    let derivatives: Vec<_> = curves.iter().map(|f| f.derivative()).collect();
    let mut pairs = Vec::new();
    for (index, &f) in curves.iter().enumerate() {
        let others = curves[..index].iter().copied().chain([&derivatives[index]]);
        pairs.extend(others.filter(|g| g.shape[1] > 1).map(|g| (f, g, run.random.fork())));
    }
    let degree = pairs.iter().map(|(f, g, _)| f.resultant_degree(g)).max().unwrap_or(0);
    run.report(format_args!(
        "{} curves give {} resultants of degree up to {degree}",
        walls.len(),
        pairs.len()
    ));
    if degree > MAX_RESULTANT_DEGREE {
        return Err(Error::input(format!(
            "a resultant has degree {degree}, beyond the limit of {MAX_RESULTANT_DEGREE}"
        )));
    }
    let bar = run.progress_bar("resultants".into(), pairs.len(), 1e3 * (degree as f64).powi(3));
    let resultants =
        pairs.into_par_iter().with_max_len(1).map(|(f, g, mut random)| f.resultant(g, &mut random));
    let resultants: Vec<_> = resultants.inspect(|_| bar.inc(1)).collect::<Result<_>>()?;
    Ok(walls.iter().map(leading).chain(resultants).map(univariate).collect())
}
