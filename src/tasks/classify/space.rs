//! The data that are classified, and the class of one data vector.

use rug::{Integer, Rational};

use super::Question;
use super::cells::MAX_DIMENSION;
use super::draw::Sampler;
use super::region::Region;
use super::tally::{Pair, Source, Tally};
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::polynomial::Polynomial;
use crate::algebra::{interrupt, lattice};
use crate::error::Cause;
use crate::problem::Kind;
use crate::problem::equations::{System, images};
use crate::tasks::estimate::{Estimator, Nature};
use crate::tasks::slice::Count;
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
    pub region: Region,
    pub sampler: Sampler,
    /// The sides of the box that the user gave.
    given: Vec<Option<[Rational; 2]>>,
    /// Polynomials in the variables that are positive at a positive solution, if those are counted.
    pub signs: Vec<Polynomial>,
    count: Count,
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
        question: &Question,
        tally: &'a Tally,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let fixed =
            problem.values_by_name(question.fixed.iter().map(|(name, value)| (&**name, value)))?;
        for (name, value) in &question.fixed {
            if problem.kind == Kind::Model && *value <= 0 {
                return Err(Error::input(format!(
                    "`{name}` is fixed at {value}, but the data of a model are positive"
                )));
            }
        }
        let (free, mut given) = (
            Vec::from_iter((0..fixed.len()).filter(|&datum| fixed[datum].is_none())),
            vec![None; fixed.len()],
        );
        for (name, side) in &question.sides {
            let datum = problem.parameter(name)?;
            if side[0] >= side[1]
                || fixed[datum].is_some()
                || given[datum].replace(side.clone()).is_some()
            {
                return Err(Error::input(format!(
                    "the box: `{name}` must be free, and have one range from low to high"
                )));
            }
        }
        let images = images(&fixed);
        let estimator = Estimator::new(problem, random)?;
        let (system, Some(complex)) = estimator.solver.on_subspace(free.len(), &images, random)?
        else {
            return Err(Error::input(format!(
                "for general values of the free data there are infinitely many {}",
                problem.noun()
            )));
        };
        let inequalities = [problem.signs_of_data(), problem.assumed.clone()].concat();
        let region = Region::new(
            inequalities.iter().map(|f| f.substituted(free.len(), &images)).collect(),
            free.len(),
        );
        let field = primes::random(31, random);
        let zeros = zero_coordinates(&system, &field, &field.random(free.len(), random), random)?;
        let count = question.count;
        let signs =
            if count == Count::Positive { problem.signs_of_solutions() } else { Vec::new() };
        let (scalings, sampler) =
            (scalings(&system, &signs, &region.inequalities), Sampler::default());
        let given = free.iter().map(|&datum| given[datum].take()).collect();
        tally.state().complex = Some(complex);
        Ok(Self {
            problem,
            tally,
            estimator,
            fixed,
            free,
            system,
            region,
            sampler,
            given,
            signs,
            count,
            scalings,
            complex,
            zeros,
        })
    }

    /// Uniform data come from the simplex for a model with nothing fixed, and else from a box: up to
    /// twice the largest fixed datum for a model, and from -1 to 1 for a system.
    pub fn choose_box(&mut self, inside: Option<Vec<Rational>>, random: &mut fastrand::Rng) {
        let largest =
            self.fixed.iter().flatten().map(|value| value.to_f64().abs()).fold(0.0, f64::max);
        let has_unit = self.problem.has_likelihood() && largest.is_normal();
        let (unit, reach) = if has_unit { (largest, 2.0 * largest) } else { (1.0, 1.0) };
        let is_cone = self.problem.kind == Kind::Model
            && !has_unit
            && self.region.inequalities.iter().all(Polynomial::is_homogeneous);
        let mut sampler = Sampler { sides: None, unit, inside };
        if !is_cone || self.given.iter().any(Option::is_some) {
            sampler = sampler.with_box(&self.region, &self.given, reach);
        }
        if sampler.inside.is_some() {
            sampler = sampler.follow(&self.region, &self.given, reach, random);
        }
        let names = self.free.iter().map(|&datum| self.problem.parameters[datum].clone());
        self.tally.state().sides = names.zip(sampler.sides.iter().flatten().cloned()).collect();
        self.sampler = sampler;
    }

    pub fn is_orthant(&self) -> bool {
        self.region.is_in_orthant()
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

    /// Records the class of these free data. `None` if they lie outside the region or on a wall, or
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
        let inside: Vec<_> =
            (0..points.len()).filter(|&k| self.region.contains(&points[k])).collect();
        let data: Vec<_> = inside.iter().map(|&k| self.data(&points[k])).collect();
        let rows: Vec<_> = data.iter().map(Vec::as_slice).collect();
        let answers = self.estimator.solver.solve_rows(&rows, Request::new(1), random);
        interrupt::check()?;
        let mut pairs = vec![None; points.len()];
        for ((k, data), answer) in inside.into_iter().zip(data).zip(answers) {
            let Some(solutions) = answer? else { continue };
            if self.is_general(&data, &solutions, random)? {
                let positive = solutions.positive().filter(|_| self.count == Count::Positive);
                let pair = (solutions.real.len(), positive.count());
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
        let has_zero = self.count == Count::Positive && solutions.real.iter().any(Point::has_zero);
        if solutions.complex != self.complex || !has_zero {
            return Ok(solutions.complex == self.complex);
        }
        let field = primes::random(31, random);
        let point = self.free_part(data).iter().map(|value| field.literal(value)).collect();
        let Some::<Vec<_>>(point) = point else { return Ok(false) };
        Ok(zero_coordinates(&self.system, &field, &point, random)? == self.zeros)
    }

    /// Fills in the local maxima of the witnesses that lack them.
    pub fn count_maxima(&self, random: &mut fastrand::Rng) -> Result<()> {
        for (pair, witness) in
            self.tally.uncounted().into_iter().filter(|_| self.count == Count::Positive)
        {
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
