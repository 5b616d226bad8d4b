//! The solutions modulo one prime, and the search for a linear form that tells them apart.

use std::iter::{once, zip};

use super::progress::{Context, Event};
use crate::Result;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::groebner::{self, Completed, Mode, Order, PRIME_BITS, Part, Ring, Settings};
use crate::algebra::polynomial::{ModularPolynomial, Polynomial};
use crate::algebra::quotient::{self, MAX_SOLUTIONS, Matrix, Multiplication, Points, Staircase};
use crate::problem::Kind;
use crate::problem::equations::{Arrangement, System};

/// Small quotients need no new variable, whatever F4 costs.
const SMALL_DIMENSION: usize = 100;

/// Equations without parameters, with their unknowns from the largest to the smallest.
#[derive(Clone, PartialEq)]
pub struct Ranked {
    unknowns: usize,
    /// How many of the first unknowns are eliminated.
    eliminated: usize,
    equations: Vec<Polynomial>,
    /// The places of the variables that count.
    coordinates: Vec<usize>,
}

impl Ranked {
    /// A system keeps the order that its author chose, after any auxiliary unknowns.
    pub fn new(system: &System) -> Self {
        let System { variables, unknowns, .. } = *system;
        let Arrangement { ranking, eliminated, .. } = match system.kind {
            Kind::System => {
                Arrangement::new(system, (variables..unknowns).chain(0..variables).collect())
            }
            _ => Arrangement::keeping(system, 0),
        };
        let mut places = vec![0; unknowns];
        ranking.iter().enumerate().for_each(|(place, &unknown)| places[unknown] = place);
        let equations = system.equations.iter().map(|f| f.renamed(unknowns, |i| places[i]));
        Self {
            unknowns,
            eliminated,
            equations: equations.collect(),
            coordinates: places[..variables].to_vec(),
        }
    }

    pub fn ring(&self, field: Field) -> Ring {
        Ring { field, variables: self.unknowns, order: Order::Eliminate(self.eliminated) }
    }

    /// `None` if the prime divides a coefficient or a denominator.
    pub fn generators(&self, field: Field) -> Option<Vec<ModularPolynomial>> {
        let image = |f: &Polynomial| f.faithfully_modulo(&field);
        self.equations.iter().map(image).collect()
    }

    /// A random prime for which there are [`Self::generators`].
    pub fn prime(&self, bits: u32, random: &mut fastrand::Rng) -> Field {
        loop {
            let field = primes::random(bits, random);
            if self.generators(field).is_some() {
                return field;
            }
        }
    }

    /// The dimension of the set of solutions modulo a random prime, and 0 if it is empty.
    pub fn dimension(&self, random: &mut fastrand::Rng) -> Result<usize> {
        let settings =
            Settings { mode: Mode::Probabilistic, seed: random.u64(..), ..Settings::default() };
        let leads =
            self.run(self.prime(31, random), &settings)?.leading_monomials(Part::Eliminated);
        Ok(quotient::dimension(&leads, self.unknowns - self.eliminated))
    }

    /// Whether a run takes no more work than the limit.
    pub fn is_within(&self, limit: f64, random: &mut fastrand::Rng) -> Result<bool> {
        if limit == f64::MAX {
            return Ok(true);
        }
        let field = self.prime(31, random);
        let ideal = (self.ring(field), self.generators(field).expect("the prime suits them"));
        Ok(groebner::race(&[ideal], limit, |_, _| Ok(Some(())))?.is_some())
    }

    /// A run that can be replayed, for a prime from [`Self::prime`].
    pub fn recorded<'a>(&self, field: Field, settings: &Settings<'a>) -> Result<Completed<'a>> {
        let generators = self.generators(field).expect("the prime suits the equations");
        Completed::recorded(&self.ring(field), &generators, settings)
    }

    /// With the form as a new last unknown.
    fn with_unknown(&self, form: &[i64]) -> Self {
        let unknowns = self.unknowns + 1;
        let mut coefficients = vec![0; unknowns];
        zip(&self.coordinates, form).for_each(|(&place, &c)| coefficients[place] = c);
        coefficients[self.unknowns] = -1;
        let equations = self.equations.iter().map(|f| f.renamed(unknowns, |place| place));
        let equations = equations.chain([Polynomial::linear(coefficients.into_iter())]).collect();
        Self { unknowns, equations, coordinates: self.coordinates.clone(), ..*self }
    }

    fn run<'a>(&self, field: Field, settings: &Settings<'a>) -> Result<Completed<'a>> {
        let images = self.equations.iter().map(|f| f.modulo(&field)).collect::<Option<Vec<_>>>();
        Completed::new(&self.ring(field), &images.expect("no denominator vanishes"), settings)
    }

    fn staircase(&self, run: &Completed) -> Result<Option<Staircase>> {
        let leads = run.leading_monomials(Part::Eliminated);
        Staircase::new(&leads, self.eliminated..self.unknowns, MAX_SOLUTIONS)
    }
}

pub enum Modular {
    Empty,
    Finite(Box<Separated>),
    /// No form was found, as may happen modulo a small prime.
    Unseparated,
    Infinite,
}

/// Finitely many solutions, as the values of a linear form in the coordinates.
pub struct Separated {
    pub field: Field,
    pub form: Vec<i64>,
    /// The equations, with the form as a new unknown if that is cheaper.
    pub ranked: Ranked,
    pub multiplication: Multiplication,
    pub matrix: Matrix,
    pub points: Points,
    /// About how many products a replay of the basis takes.
    pub products: f64,
}

impl Modular {
    /// By plain F4 runs. The prime must divide no denominator.
    pub fn solve(
        ranked: &Ranked,
        field: Field,
        Context { settings, observer, .. }: Context,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let report = |report: &_| observer(Event::Round(report));
        let (mode, seed) = (Mode::Probabilistic, random.u64(..));
        let settings = Settings { mode, seed, observer: Some(&report), ..settings };
        let run = ranked.run(field, &settings)?;
        let Some(staircase) = ranked.staircase(&run)? else { return Ok(Self::Infinite) };
        if staircase.monomials.is_empty() {
            return Ok(Self::Empty);
        }
        observer(Event::Basis { weighted: staircase.monomials.len() });
        let mut search = Search { ranked, field, settings, run, staircase, distinct: None };
        let last = ranked.coordinates.iter().max();
        let first: Vec<_> = ranked.coordinates.iter().map(|i| i64::from(Some(i) == last)).collect();
        let others = small_forms(first.len()).filter(|form| *form != first);
        for (form, tries) in zip(once(first.clone()).chain(others), 1..) {
            if let Some(found) = search.separated(form, random)? {
                observer(Event::Separated { tries, distinct: found.points.polynomial.len() - 1 });
                return Ok(Self::Finite(Box::new(found)));
            }
        }
        Ok(Self::Unseparated)
    }
}

struct Search<'a> {
    ranked: &'a Ranked,
    field: Field,
    settings: Settings<'a>,
    run: Completed<'a>,
    staircase: Staircase,
    /// The number of values of a random form, once it was needed.
    distinct: Option<usize>,
}

impl Search<'_> {
    /// `None` unless the form tells the solutions apart and gives their coordinates.
    fn separated(
        &mut self,
        form: Vec<i64>,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Separated>> {
        let Some(found) = self.values(form, random)? else { return Ok(None) };
        let points = &found.points;
        // The powers of the form span the quotient.
        if points.minimal_degree == self.staircase.monomials.len() {
            return Ok(Some(found));
        }
        // Where two solutions share a value, the coordinates depend on the functional. Only a
        // multiple solution can hide another, and then a random form has more values.
        let count = points.polynomial.len() - 1;
        if self.distinct.is_none() && count < points.minimal_degree {
            for _ in 0..repeats(self.field) {
                let general =
                    (0..found.form.len()).map(|_| random.u32(..self.field.prime()).into());
                let values = self.values(general.collect(), random)?;
                self.distinct = self.distinct.max(values.map(|v| v.points.polynomial.len() - 1));
            }
        }
        self.distinct = self.distinct.map(|distinct| distinct.max(count));
        let is_good = self.distinct.is_none_or(|distinct| distinct == count)
            && self.is_independent_of_functional(&found, random);
        Ok(is_good.then_some(found))
    }

    /// Modulo a small prime, many functionals miss a factor of the minimal polynomial. They do not
    /// count, but one that shows a further factor does.
    fn is_independent_of_functional(&self, found: &Separated, random: &mut fastrand::Rng) -> bool {
        let others = (0..64 * repeats(self.field))
            .filter_map(|_| found.matrix.points(self.staircase.monomials.len(), false, random));
        let complete = others.filter(|other| other.minimal_degree >= found.points.minimal_degree);
        complete.take(repeats(self.field)).take_while(|other| *other == found.points).count()
            == repeats(self.field)
    }

    fn values(&mut self, form: Vec<i64>, random: &mut fastrand::Rng) -> Result<Option<Separated>> {
        let (field, dimension) = (self.field, self.staircase.monomials.len());
        let terms = zip(self.ranked.coordinates.iter().copied(), form.iter().copied());
        let mut terms: Vec<_> = terms.filter(|&(_, c)| c != 0).collect();
        // Any form but the last unknown has a dense matrix, and its sequence takes a cubic time.
        let is_dear = terms != [(self.ranked.unknowns - 1, 1)]
            && dimension > SMALL_DIMENSION
            && (dimension as f64).powi(3) > 2.0 * self.run.products();
        let (mut ranked, mut staircase) = (self.ranked.clone(), self.staircase.clone());
        let mut own_run;
        let mut run = &mut self.run;
        if is_dear {
            ranked = ranked.with_unknown(&form);
            terms = vec![(ranked.unknowns - 1, 1)];
            own_run = ranked.run(field, &self.settings)?;
            run = &mut own_run;
            staircase = ranked.staircase(run)?.expect("the quotient is the same");
        }
        let multiplication = Multiplication::new(staircase, terms, ranked.coordinates.clone());
        let forms = run.normal_forms(&multiplication.wanted(field))?;
        let matrix =
            multiplication.matrix(field, &multiplication.places(&forms.monomials), &forms.rows);
        let matrix = matrix.expect("normal forms have only standard monomials");
        let mut points = None::<Points>;
        for _ in 0..repeats(field) {
            if points.as_ref().is_none_or(|points| points.minimal_degree < dimension) {
                let both = points.into_iter().chain(matrix.points(dimension, false, random));
                points = both.max_by_key(|points| points.minimal_degree);
            }
        }
        let products = run.products();
        Ok(points.map(|points| Separated {
            field,
            form,
            ranked,
            multiplication,
            matrix,
            points,
            products,
        }))
    }
}

/// How often a test that errs with probability 1 / p must pass.
fn repeats(field: Field) -> usize {
    (PRIME_BITS - 1).div_ceil(field.prime().ilog2()) as usize
}

/// Linear forms to try, the same in every run: small ones give short coefficients. None has a
/// coefficient beyond 2^27.
pub fn small_forms(variables: usize) -> impl Iterator<Item = Vec<i64>> {
    let mut random = fastrand::Rng::with_seed(0);
    let unit = move |index| (0..variables).map(|i| i64::from(i == index)).collect();
    let general = (2..56).map(move |step| {
        let bound = 1 << (step / 2);
        (0..variables).map(|_| random.i64(-bound..=bound)).collect()
    });
    (0..variables).rev().take(4).map(unit).chain(general)
}
