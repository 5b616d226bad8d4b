//! A component's polynomial f and its gradient on lines parallel to the divisor's, modulo one prime.
//!
//! The gradient of psi = sum w_j log(function j) is sum c_k grad(f_k) / f_k, where c_k = sum w_j
//! order_jk. On a line with direction v, write it as N / Q. The components with the residue c are
//! gcd(Q, v.N - c Q'), and grad f = f' N / v.N modulo f. All its poles are simple, so high orders
//! cost no samples.

use std::iter::zip;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Component, Divisor, monic_image};
use crate::Result;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::factor::lift_in_series;
use crate::algebra::line::Line;
use crate::engine::backend::Cpu;
use crate::engine::interpolate::Recipe;
use crate::engine::lines::Restrictor;
use crate::engine::tape::{BoundTape, Tape, record};
use crate::error::Cause;

/// Less than this many products are not worth another thread.
const PARALLEL_PRODUCTS: usize = 1_000_000;

/// The gradient of psi, which serves for all primes.
pub struct Gradient {
    /// Its first output is the derivative along the divisor's line.
    pub tape: Tape,
    /// The functions in psi, with their weights.
    weights: Vec<(usize, i64)>,
    pub samples: usize,
}

impl Gradient {
    /// Of enough functions to single out the atoms of these components.
    pub fn new(
        divisor: &Divisor,
        wanted: &[&Component],
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let recipes = Vec::from_iter(wanted.iter().map(|one| &divisor.recipes[one.recipe]));
        let functions = Recipe::functions_of(&recipes);
        let graph = divisor.functions.graph.selected(&functions);
        let weights =
            Vec::from_iter(functions.iter().map(|&function| (function, random.i64(1..1 << 27))));
        let recorded = record(graph.inputs(), random, |recorder, point| {
            let weights =
                Vec::from_iter(weights.iter().map(|&(_, weight)| recorder.integer(weight)));
            let gradient = graph.recorded_gradient(recorder, point, &weights)?;
            let direction = divisor.line.direction.iter().map(|&v| recorder.integer(v.into()));
            Some([vec![recorder.dot(zip(direction, gradient.iter().copied()))], gradient].concat())
        });
        let samples = 2 * divisor.places(&functions) + 1;
        Ok(Self { tape: recorded.ok_or(Cause::Pivot)?.compile(), weights, samples })
    }
}

/// f / f_top(v), which is monic on every such line.
pub struct Section {
    pub line: Line,
    pub polynomial: Vec<u32>,
    pub gradient: Vec<Vec<u32>>,
}

/// Q, v.N and N.
struct Poles {
    denominator: Vec<u32>,
    along: Vec<u32>,
    numerators: Vec<Vec<u32>>,
}

/// Line (k, 0) is the k-th of a chain that starts with the divisor's. Line (k, s) lies s times as far
/// from line k - 1 as line k does.
type Place = (usize, usize);

pub struct Sections<'a> {
    pub field: Field,
    divisor: &'a Divisor,
    gradient: &'a Gradient,
    tape: BoundTape<'a>,
    seed: u64,
    known: FxHashMap<Place, Poles>,
}

/// One component, as it is followed along the chain.
pub struct Follower {
    residue: u32,
    /// Whether it depends on each parameter.
    support: Vec<bool>,
    /// Of all components that have the same residue and support.
    class_degree: usize,
    /// On the first lines of the chain.
    pub sections: Vec<Section>,
}

impl Follower {
    pub fn degree(&self) -> usize {
        self.sections[0].polynomial.len() - 1
    }

    pub fn support(&self) -> &[bool] {
        &self.support
    }
}

impl<'a> Sections<'a> {
    /// Here and below, `None` stands for an unlucky prime.
    pub fn new(
        divisor: &'a Divisor,
        gradient: &'a Gradient,
        field: Field,
        seed: u64,
    ) -> Option<Self> {
        let tape = gradient.tape.bind(field)?;
        Some(Self { field, divisor, gradient, tape, seed, known: FxHashMap::default() })
    }

    pub fn follow(&mut self, component: &Component) -> Option<Follower> {
        self.sample(vec![(0, 0)])?;
        let (field, poles) = (&self.field, &self.known[&(0, 0)]);
        let terms =
            self.gradient.weights.iter().map(|&(function, w)| w * component.orders[function]);
        let residue = field.integer(terms.sum());
        let polynomial = match &component.piece.coefficients {
            Some(coefficients) => monic_image(field, coefficients),
            None => poles.with_residue(field, residue),
        };
        (polynomial.len() == component.on_line.len()).then_some(())?;
        let section = poles.section(self.line((0, 0)), polynomial)?;
        let support =
            Vec::from_iter(section.gradient.iter().map(|derivative| !derivative.is_empty()));
        let class_degree = poles.class(field, residue, &support).len() - 1;
        Some(Follower { residue, support, class_degree, sections: vec![section] })
    }

    /// Follows it over so many lines in all.
    pub fn extend(&mut self, follower: &mut Follower, count: usize) -> Option<()> {
        let (field, residue, class_degree) = (self.field, follower.residue, follower.class_degree);
        let (ring, new) = (Univariate(&field), follower.sections.len()..count);
        // A class of several components is recovered on the whole plane between two lines.
        let last = if class_degree > follower.degree() { class_degree } else { 1 };
        let places =
            |k: usize| [(k - 1, 0), (k, 0)].into_iter().chain((2..=last).map(move |s| (k, s)));
        self.sample(new.clone().flat_map(|k| places(k).skip(1)).collect())?;
        for k in new {
            let class = |place| {
                let class = self.known[&place].class(&field, residue, &follower.support);
                (class.len() == class_degree + 1).then_some(class)
            };
            let polynomial = match last {
                1 => class((k, 0))?,
                _ => {
                    let at_nodes: Vec<_> = places(k).map(class).collect::<Option<_>>()?;
                    let series =
                        lift_in_series(&field, &at_nodes, &follower.sections[k - 1].polynomial)?;
                    series.iter().fold(Vec::new(), |sum, term| ring.add(&sum, term))
                }
            };
            follower.sections.push(self.known[&(k, 0)].section(self.line((k, 0)), polynomial)?);
        }
        Some(())
    }

    fn line(&self, (k, s): Place) -> Line {
        let (field, Line { base, direction, .. }) = (self.field, &self.divisor.line);
        let base_of = |k: usize| match k {
            0 => base.clone(),
            _ => field.random(
                base.len(),
                &mut fastrand::Rng::with_seed(self.seed ^ (k as u64) << 32).fork(),
            ),
        };
        let base = match s {
            0 => base_of(k),
            _ => Line::through(field, &base_of(k - 1), &base_of(k)).point(s as u32),
        };
        Line { field, base, direction: direction.clone() }
    }

    fn sample(&mut self, mut places: Vec<Place>) -> Option<()> {
        places.retain(|place| !self.known.contains_key(place));
        let (Gradient { tape, samples, .. }, field) = (self.gradient, self.field);
        let lines = Vec::from_iter(places.iter().map(|&place| self.line(place)));
        let part = (PARALLEL_PRODUCTS / (samples * tape.cost()).max(1))
            .max(lines.len().div_ceil(rayon::current_num_threads()))
            .max(1);
        let restrict = |lines: &[Line]| {
            let evaluate = |points: &[_]| Ok(Cpu::best().evaluate(&self.tape, points));
            Restrictor::with_samples(field, *samples, evaluate).restrict(lines).ok()
        };
        let found: Vec<_> = lines.par_chunks(part).map(restrict).collect::<Option<_>>()?;
        let ring = Univariate(&field);
        for (place, mut fractions) in zip(places, found.into_iter().flatten()) {
            let along = fractions.remove(0);
            let numerators = fractions.iter().map(|fraction| {
                ring.multiply(
                    &fraction.numerator,
                    &ring.quotient(&along.denominator, &fraction.denominator),
                )
            });
            let numerators = numerators.collect();
            self.known.insert(
                place,
                Poles { denominator: along.denominator, along: along.numerator, numerators },
            );
        }
        Some(())
    }
}

impl Poles {
    fn with_residue(&self, field: &Field, residue: u32) -> Vec<u32> {
        let (ring, poles) = (Univariate(field), &self.denominator);
        ring.gcd(poles, &ring.subtract_product(&self.along, &ring.derivative(poles), &[residue]))
    }

    /// The product of the components that have this residue and depend on just these parameters.
    fn class(&self, field: &Field, residue: u32, support: &[bool]) -> Vec<u32> {
        let ring = Univariate(field);
        zip(&self.numerators, support).fold(
            self.with_residue(field, residue),
            |class, (entry, &depends)| {
                let independent = ring.gcd(&class, entry);
                if depends { ring.quotient(&class, &independent) } else { independent }
            },
        )
    }

    fn section(&self, line: Line, polynomial: Vec<u32>) -> Option<Section> {
        let (ring, f) = (Univariate(&line.field), &polynomial);
        let scale =
            ring.multiply_modulo(&ring.inverse_modulo(&self.along, f)?, &ring.derivative(f), f);
        let derivative =
            |entry: &Vec<u32>| ring.multiply_modulo(&ring.remainder(entry, f), &scale, f);
        let gradient = self.numerators.iter().map(derivative).collect();
        Some(Section { line, polynomial, gradient })
    }
}
