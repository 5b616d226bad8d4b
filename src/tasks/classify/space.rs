//! The data that are classified, and the class of one data vector.

use rug::{Integer, Rational};

use super::cells::MAX_DIMENSION;
use super::tally::{Pair, Source, Tally};
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::polynomial::Polynomial;
use crate::algebra::{interrupt, lattice};
use crate::error::Cause;
use crate::problem::Kind;
use crate::problem::equations::{System, images};
use crate::tasks::estimate::{Estimator, Nature};
use crate::tasks::solve::{Point, Request, Solutions};
use crate::{Error, Problem, Result};

/// Each scaling of a system doubles the charts, and this many are the most that are used.
const MAX_SCALINGS: usize = 6;

pub struct Space<'a> {
    pub problem: &'a Problem,
    pub tally: &'a Tally,
    estimator: Estimator,
    /// The value of each datum that is fixed.
    fixed: Vec<Option<Rational>>,
    /// The numbers of the others.
    pub free: Vec<usize>,
    /// The equations in the free data.
    pub system: System,
    /// The data are those at which all of these are positive.
    pub domain: Vec<Polynomial>,
    /// Weights for the free data, by whose powers they can be scaled without changing their class.
    /// Each starts with a positive weight, later than the one before.
    pub scalings: Vec<Vec<i32>>,
    /// For general free data: the solutions, and the coordinates of solutions that are zero.
    complex: usize,
    zeros: usize,
}

impl<'a> Space<'a> {
    pub fn new(
        problem: &'a Problem,
        values: &[(&str, Rational)],
        tally: &'a Tally,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let fixed = problem.values_by_name(values.iter().map(|(name, value)| (*name, value)))?;
        for (name, value) in values {
            if problem.kind == Kind::Model && *value <= 0 {
                return Err(Error::input(format!(
                    "`{name}` is fixed at {value}, but the data of a model are positive"
                )));
            }
        }
        let free: Vec<_> = (0..fixed.len()).filter(|&datum| fixed[datum].is_none()).collect();
        let images = images(&fixed);
        let estimator = Estimator::new(problem, random)?;
        let (system, Some(complex)) = estimator.solver.on_subspace(free.len(), &images, random)?
        else {
            return Err(Error::input(format!(
                "for general values of the free data there are infinitely many {}",
                problem.noun()
            )));
        };
        let domain: Vec<_> =
            problem.signs_of_data().iter().map(|f| f.substituted(free.len(), &images)).collect();
        let field = primes::random(31, random);
        let zeros = zero_coordinates(&system, &field, &field.random(free.len(), random), random)?;
        let scalings = scalings(&system, &problem.signs_of_solutions(), &domain);
        tally.state().complex = Some(complex);
        Ok(Self {
            problem,
            tally,
            estimator,
            fixed,
            free,
            system,
            domain,
            scalings,
            complex,
            zeros,
        })
    }

    pub fn is_orthant(&self) -> bool {
        self.problem.kind == Kind::Model
    }

    /// The size of the fixed data, which is the unit of the free ones.
    pub fn unit(&self) -> f64 {
        let largest =
            self.fixed.iter().flatten().map(|value| value.to_f64().abs()).fold(0.0, f64::max);
        if self.problem.has_likelihood() && largest.is_normal() { largest } else { 1.0 }
    }

    pub fn has_solutions(&self) -> bool {
        self.complex > 0
    }

    pub fn why_not_complete(&self) -> Option<String> {
        let dimension = self.free.len() - self.scalings.len();
        (dimension > MAX_DIMENSION && self.has_solutions()).then(|| {
            format!("it comes from a search, as {dimension} data are free and all cells are visited for at most {MAX_DIMENSION}")
        })
    }

    /// The free ones among all data.
    pub fn free_part(&self, data: &[Rational]) -> Vec<Rational> {
        self.free.iter().map(|&datum| data[datum].clone()).collect()
    }

    pub fn contains(&self, free: &[Rational]) -> bool {
        let point: Vec<_> = free.iter().map(|value| Polynomial::constant(0, value)).collect();
        self.domain.iter().all(|f| f.substituted(0, &point).terms().any(|(_, value)| *value > 0))
    }

    /// Records the class of these free data. `None` if they lie outside the domain or on a wall, or
    /// are special in any other way.
    pub fn visit(
        &self,
        free: &[Rational],
        source: Source,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Pair>> {
        Ok(self.visit_all(&[free.to_vec()], source, random)?[0])
    }

    /// As [`Self::visit`], on all threads.
    pub fn visit_all(
        &self,
        points: &[Vec<Rational>],
        source: Source,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Option<Pair>>> {
        interrupt::check()?;
        let inside: Vec<_> = (0..points.len()).filter(|&k| self.contains(&points[k])).collect();
        let data: Vec<_> = inside.iter().map(|&k| self.data(&points[k])).collect();
        let rows: Vec<_> = data.iter().map(Vec::as_slice).collect();
        let answers = self.estimator.solver.solve_rows(&rows, Request::new(1), random);
        interrupt::check()?;
        let mut pairs = vec![None; points.len()];
        for ((k, data), answer) in inside.into_iter().zip(data).zip(answers) {
            let Some(solutions) = answer? else { continue };
            if self.is_general(&data, &solutions, random)? {
                let pair = (solutions.real.len(), solutions.positive().count());
                self.tally.record(pair, data, source);
                pairs[k] = Some(pair);
            }
        }
        Ok(pairs)
    }

    /// All data, from the free ones.
    fn data(&self, free: &[Rational]) -> Vec<Rational> {
        let mut values = self.in_integers(free).into_iter();
        self.fixed.iter().filter_map(|value| value.clone().or_else(|| values.next())).collect()
    }

    /// Whether no solutions have met, escaped or got a zero coordinate at these data.
    fn is_general(
        &self,
        data: &[Rational],
        solutions: &Solutions,
        random: &mut fastrand::Rng,
    ) -> Result<bool> {
        if solutions.complex != self.complex || !solutions.real.iter().any(Point::has_zero) {
            return Ok(solutions.complex == self.complex);
        }
        let field = primes::random(31, random);
        let point = self.free_part(data).iter().map(|value| field.literal(value)).collect();
        let Some::<Vec<_>>(point) = point else { return Ok(false) };
        Ok(zero_coordinates(&self.system, &field, &point, random)? == self.zeros)
    }

    /// Fills in the local maxima of the witnesses that lack them.
    pub fn count_maxima(&self, random: &mut fastrand::Rng) -> Result<()> {
        for (pair, witness) in self.tally.uncounted() {
            let solved = self.estimator.solver.solve(&witness, 1, random)?;
            let solutions = solved.ok_or(Cause::Point)?;
            let descriptions = self.estimator.describe(&witness, &solutions, 1, random)?;
            interrupt::check()?;
            let natures =
                solutions.real.iter().zip(descriptions).filter(|(point, _)| point.is_positive);
            let maxima = natures.filter(|(_, one)| one.nature == Some(Nature::Maximum)).count();
            self.tally.state().entries.entry(pair).and_modify(|entry| entry.maxima = Some(maxima));
        }
        Ok(())
    }

    /// Coprime integers on the same ray, if the class is the same all along it.
    fn in_integers(&self, free: &[Rational]) -> Vec<Rational> {
        let denominator = free.iter().fold(Integer::from(1), |lcm, value| lcm.lcm(value.denom()));
        let content = free.iter().fold(Integer::new(), |gcd, value| gcd.gcd(value.numer()));
        if !(self.problem.has_likelihood() && self.scalings.contains(&vec![1; self.fixed.len()])) {
            return free.to_vec();
        }
        let scale = Rational::from((denominator, content));
        free.iter().map(|value| value.clone() * &scale).collect()
    }
}

/// How many coordinates of complex solutions are zero at a point.
fn zero_coordinates(
    system: &System,
    field: &Field,
    point: &[u32],
    random: &mut fastrand::Rng,
) -> Result<usize> {
    let Some(mut quotient) = system.fiber(field, point)?.finite() else { return Ok(0) };
    let points =
        (0..8).find_map(|_| quotient.distinct_points(&field.random(system.variables, random)));
    let points = points.ok_or(Cause::Point)?;
    Ok(points
        .coordinates
        .iter()
        .map(|x| Univariate(field).gcd(&points.minimal_polynomial, x).len() - 1)
        .sum())
}

/// The weights of the data in all gradings of the equations, of the signs and of the domain. Powers of
/// a positive number keep solutions real and positive.
fn scalings(system: &System, signs: &[Polynomial], domain: &[Polynomial]) -> Vec<Vec<i32>> {
    let (unknowns, data) = (system.unknowns, system.parameters);
    // The data come first here, so that the echelon form sorts the gradings by them.
    let equations = system
        .equations
        .iter()
        .map(|f| f.renamed(data + unknowns, |i| (i + data) % (data + unknowns)));
    let signs = signs.iter().map(|f| f.renamed(data + unknowns, |i| i + data));
    let mut differences = Vec::new();
    for f in equations.chain(signs).chain(domain.iter().map(|f| f.renamed(data + unknowns, |i| i)))
    {
        let monomials: Vec<_> = f.terms().map(|(exponents, _)| exponents).collect();
        let difference = |pair: &[&[u32]]| {
            pair[0].iter().zip(pair[1]).map(|(&a, &b)| Integer::from(a) - b).collect()
        };
        differences.extend(monomials.windows(2).map(difference));
    }
    let mut weights = lattice::orthogonal(&lattice::echelon(differences), data + unknowns);
    weights.iter_mut().for_each(|row| row.truncate(data));
    weights.retain(|row| row.iter().any(|weight| *weight != 0));
    lattice::shorten_echelon(&mut weights);
    let small =
        |row: &Vec<Integer>| row.iter().map(|weight| weight.to_i16().map(i32::from)).collect();
    weights.iter().filter_map(small).take(MAX_SCALINGS).collect()
}
