//! The solutions for given data: exact counts, and the real ones to any number of digits.
//!
//! The data go into the equations first, so special data are treated as what they are. Modular
//! runs give a [`Representation`] over the rationals, whose real roots are the real solutions.

mod closed;
mod family;
mod ideal;
mod likelihood;
mod modular;
mod non_real;
mod point;
mod progress;
mod representation;
mod residues;
mod special;
#[cfg(test)]
mod tests;

pub use closed::{Candidates, cached};
pub use ideal::{ModularSolutions, Solved, isolating_boxes, solve_ideal};
pub use likelihood::{Gaussian, Likelihood};
pub use modular::small_forms;
pub use non_real::NonReal;
pub use point::Point;
pub use progress::{Context, Event};
pub use representation::{Found, Representation};
pub use special::Source;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use rug::Rational;

use crate::algebra::arithmetic::primes;
use crate::algebra::groebner::Settings;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::quotient::Fiber;
use crate::problem::Form;
use crate::problem::equations::System;
use crate::problem::input::msolve;
use crate::{Counting, Error, Problem, Result};
use family::Family;
use modular::Ranked;
use progress::Observer;
use representation::Multiplicities;
use special::Reading;

/// With this many data vectors, it pays to record a tape for all.
const FAMILY_ROWS: usize = 8;

/// What is wanted of the solutions.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub digits: u32,
    pub lists_non_real: bool,
    /// Whether multiplicities are wanted, and the kind and the parameters of each real one.
    pub describes: bool,
    pub observer: Observer<'a>,
    /// The devices for F4.
    pub settings: Settings<'a>,
}

impl Request<'_> {
    /// The real solutions to so many digits.
    pub fn new(digits: u32) -> Self {
        let Context { settings, observer, .. } = Context::default();
        Self { digits, lists_non_real: false, describes: false, observer, settings }
    }
}

/// Finitely many solutions. Points are distinct, and multipliers are no part of them.
#[derive(Default)]
pub struct Solutions {
    pub complex: usize,
    /// In the order of [`Point::sort`].
    pub real: Vec<Point>,
    /// The others, if they were requested.
    pub non_real: Vec<NonReal>,
    /// The count with multiplicities.
    pub weighted: usize,
    /// Whether infinitely many solutions, each zero where a datum is, were left out.
    pub omits_boundary: bool,
    pub source: Source,
    /// Whether none is counted or listed, as they are infinitely many or were abandoned.
    pub is_uncounted: bool,
    /// If they come from the numerical method.
    pub followed: Option<Followed>,
}

/// How far the ends of paths can be trusted. Each is a solution, and no two are alike.
pub struct Followed {
    /// The paths that led to no solution of their own.
    pub lost: usize,
    /// The real points whose reality, or the sign of a coordinate, is not proved.
    pub undecided: usize,
    /// Whether an exact count shows that none is missing.
    pub is_complete: bool,
    pub notes: Vec<String>,
}

impl Solutions {
    pub fn method(&self) -> Counting {
        if self.followed.is_some() { Counting::Numerical } else { Counting::Exact }
    }

    /// Whether it is shown that none is missing.
    pub fn is_complete(&self) -> bool {
        let is_whole = self.is_plain() && self.source != Source::Chart;
        self.followed.as_ref().map_or(is_whole, |followed| followed.is_complete)
    }

    /// Whether none was left out for being one of infinitely many.
    pub fn is_plain(&self) -> bool {
        !self.is_uncounted && !self.omits_boundary
    }

    /// Those that have a likelihood.
    pub fn feasible(&self) -> impl Iterator<Item = &Point> {
        self.real.iter().filter(|point| point.log_likelihood.is_some())
    }

    pub fn positive(&self) -> impl Iterator<Item = &Point> {
        self.real.iter().filter(|point| point.is_positive)
    }
}

pub struct Solver {
    system: System,
    /// The same with the parameters of its chart among the variables, if a solution has only one.
    exposed: Option<System>,
    /// The equations for special data, once some were met.
    special: OnceLock<System>,
    likelihood: Likelihood,
    /// The ML degree, if `system` is right for general data only.
    degree: Option<usize>,
    /// How many data vectors were given so far.
    rows: AtomicUsize,
    family: OnceLock<Family>,
    learned: closed::Learned,
    /// The work that one system for special data may take, before the count is abandoned.
    patience: f64,
}

impl Solver {
    pub fn new(problem: &Problem, random: &mut fastrand::Rng) -> Result<Self> {
        if let Form::Derived(_) = problem.form {
            return Err(Error::input(format!(
                "{} has data fixed or a parameter kept (as by --fix or --var), which serves eliminants, walls and the ML degree; \
                 give the model itself, with all values in its data",
                problem.name
            )));
        }
        Ok(Self::of(System::new(problem, random)?, Likelihood::of(problem), random))
    }

    pub fn of(system: System, likelihood: Likelihood, random: &mut fastrand::Rng) -> Self {
        let degree = system.is_for_general_data().then(|| system.degree(random).unwrap_or(0));
        let chart = system.chart().filter(|_| system.sheets == 1);
        let exposed =
            chart.map(|chart| system.exposing(system.unknowns - chart.size()..system.unknowns));
        let (special, family, learned) = Default::default();
        Self {
            system,
            exposed,
            special,
            likelihood,
            degree,
            rows: 0.into(),
            family,
            learned,
            patience: f64::MAX,
        }
    }

    /// Gives each system for special data this much work, and more for a high ML degree.
    pub fn with_patience(self, work: f64) -> Self {
        let size = (self.degree.unwrap_or(0) * self.system.sheets) as f64 / 200.0;
        Self { patience: work * size.powi(3).max(1.0), ..self }
    }

    pub fn system(&self) -> &System {
        &self.system
    }

    pub fn likelihood(&self) -> &Likelihood {
        &self.likelihood
    }

    /// The equations that are solved first.
    fn usual(&self) -> &System {
        self.exposed.as_ref().unwrap_or(&self.system)
    }

    /// `None` if there are infinitely many solutions.
    pub fn solve(
        &self,
        data: &[Rational],
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Solutions>> {
        self.solve_rows(&[data], Request::new(digits), random).remove(0)
    }

    /// As [`Self::solve`], for each data vector. Some hundreds at once cost far less for each.
    pub fn solve_rows(
        &self,
        rows: &[&[Rational]],
        request: Request,
        random: &mut fastrand::Rng,
    ) -> Vec<Result<Option<Solutions>>> {
        let before = self.rows.fetch_add(rows.len(), Relaxed);
        // One caller learns, and no other waits for it.
        if (before..before + rows.len()).contains(&(FAMILY_ROWS - 1))
            && let Some(family) = Family::learn(self.usual(), random)
        {
            self.family.get_or_init(|| family);
        }
        let share = rows.len().div_ceil(rayon::current_num_threads()).max(1);
        let known: Vec<_> = match self.family.get() {
            Some(family) => {
                rows.par_chunks(share).flat_map_iter(|rows| family.representations(rows)).collect()
            }
            None => rows.iter().map(|_| None).collect(),
        };
        let seeded: Vec<_> = known.into_iter().map(|known| (known, random.fork())).collect();
        let solve = |(data, (known, mut random)): (&&[Rational], _)| {
            self.solve_from(known, data, request, &mut random)
        };
        rows.par_iter().zip(seeded).map(solve).collect()
    }

    /// The dimension of the set of solutions for data that have infinitely many.
    pub fn dimension(&self, data: &[Rational], random: &mut fastrand::Rng) -> Result<usize> {
        let system = if self.is_doubtful(None) { &self.eliminating(random)? } else { &self.system };
        Ranked::new(&at(system, data)).dimension(random)
    }

    /// Whether general data have finitely many solutions, so that others are special.
    pub fn is_finite_in_general(&self, random: &mut fastrand::Rng) -> Result<bool> {
        let data: Vec<_> = (0..self.system.parameters).map(|_| random.u64(..).into()).collect();
        Ok(Ranked::new(&at(&self.system, &data)).dimension(random)? == 0)
    }

    /// Whether zero counts take the usual equations past the patience, though general data are cheap.
    fn is_far_dearer(&self, data: &[Rational], random: &mut fastrand::Rng) -> Result<bool> {
        if self.patience == f64::MAX || data.iter().all(|count| *count != 0) {
            return Ok(false);
        }
        let general = Vec::from_iter(data.iter().map(|_| random.u32(1..).into()));
        let mut is_within =
            |data, limit| Ranked::new(&at(self.usual(), data)).is_within(limit, random);
        Ok(!is_within(data, self.patience)? && is_within(&general, self.patience)?)
    }

    /// `known` is the representation, if the family's tape gave it.
    fn solve_from(
        &self,
        known: Option<Representation>,
        data: &[Rational],
        request: Request,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Solutions>> {
        let Request { digits, lists_non_real, describes, observer, settings } = request;
        let context = Context { settings, observer, tells_multiplicities: describes };
        // The tape gives only the sum of the multiplicities, which settles them if all are simple.
        let known =
            known.and_then(|known| match known.weighted == known.degree() * self.system.sheets {
                true => Some(Representation {
                    multiplicities: Multiplicities::Equal(self.system.sheets),
                    ..known
                }),
                false => (!describes).then_some(known),
            });
        let found = match known {
            Some(representation) => Some(Found::Finite(representation)),
            None if self.is_far_dearer(data, random)? => None,
            None => Some(Representation::find(&at(self.usual(), data), context, random)?),
        };
        let read = |found| self.reading(found, (data, self.patience), context, random);
        let Some(Reading { found, sheets, source, omits_boundary }) =
            found.map_or(Ok(None), read)?
        else {
            return Ok(Some(Solutions {
                is_uncounted: true,
                source: Source::Abandoned,
                ..Solutions::default()
            }));
        };
        let none = Solutions { omits_boundary, source, ..Solutions::default() };
        let representation = match found {
            Found::Infinite => return Ok(None),
            Found::Empty => return Ok(Some(none)),
            Found::Finite(representation) => representation,
        };
        let mut non_real = match lists_non_real {
            true => non_real::points(&representation, digits),
            false => Vec::new(),
        };
        non_real.iter_mut().for_each(|point| point.coordinates.truncate(self.system.variables));
        let mut real = point::real_points(&representation, &self.likelihood, data, digits)?;
        let on_model = |multiplicity: usize| match source {
            // Such a chart may ramify or miss a sheet, which changes all but a simple solution.
            Source::Chart => (multiplicity == 1).then_some(1),
            _ => multiplicity.is_multiple_of(sheets).then_some(multiplicity / sheets),
        };
        let multiplicities = real.iter_mut().map(|point| &mut point.multiplicity);
        for multiplicity in
            multiplicities.chain(non_real.iter_mut().map(|point| &mut point.multiplicity))
        {
            *multiplicity = multiplicity.and_then(on_model);
        }
        let complex = representation.degree();
        let weighted = complex.max(representation.weighted / sheets);
        Ok(Some(Solutions { complex, real, non_real, weighted, ..none }))
    }

    /// The equations on a subspace, whose coordinates give the data as `images`, with their number
    /// of solutions at a general point of it. `None` if that is infinite.
    pub fn on_subspace(
        &self,
        dimension: usize,
        images: &[Polynomial],
        random: &mut fastrand::Rng,
    ) -> Result<(System, Option<usize>)> {
        let counted = |system: &System, random: &mut fastrand::Rng| {
            let (system, field) =
                (system.restricted(dimension, images), primes::random(31, random));
            let count = match system.fiber(&field, &field.random(dimension, random))? {
                Fiber::Empty => Some(0),
                Fiber::Finite(mut quotient) => Some(system.points(&field, &mut quotient, random)),
                Fiber::Infinite => None,
            };
            Ok((system, count))
        };
        match counted(&self.system, random)? {
            (_, count) if self.is_doubtful(count) => counted(self.special(random)?, random),
            usual => Ok(usual),
        }
    }
}

/// The equations that [`Solver`] starts from, as input for msolve. Their variables come last.
pub fn msolve_input(problem: &Problem, data: &[Rational]) -> Result<String> {
    let system = at(&System::new(problem, &mut fastrand::Rng::with_seed(0))?, data);
    let names: Vec<_> = (0..system.unknowns).map(|index| format!("x{index}")).collect();
    let equations: Vec<_> = system.equations.iter().map(|f| msolve::written(f, &names)).collect();
    let (variables, multipliers) = names.split_at(system.variables);
    Ok(format!("{}\n0\n{}\n", [multipliers, variables].concat().join(","), equations.join(",\n")))
}

/// The equations for these data.
pub fn at(system: &System, data: &[Rational]) -> System {
    let constants: Vec<_> = data.iter().map(|value| Polynomial::constant(0, value)).collect();
    system.restricted(0, &constants)
}
