//! What is to be interpolated, and how it is read off a graph's rational functions.

use crate::arithmetic::{Arithmetic, Field, univariate::Univariate};
use crate::backend::Cpu;
use crate::grid::LowerSet;
use crate::line::{Fraction, Line, Restrictor, Values, probe_field};
use crate::polynomial::PackedPolynomial;
use crate::tape::{Graph, Tape, Value, record};
use crate::{Error, Result};

type Dense<A> = Vec<<A as Arithmetic>::Element>;

/// From rational functions on a line to the wanted polynomials there, up to a common constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// The functions are those polynomials, constant included, so single points can be sampled.
    None,
    /// The functions times their common denominator.
    ClearDenominators,
    /// The denominator of the one function.
    Denominator,
    /// The zeros of the first function, each once. A second function's poles are left out, or else
    /// put in. Any further functions must vanish too.
    Radical { with_poles: bool },
    /// The zeros of exactly this multiplicity of the one function, each once.
    Multiplicity(u32),
    /// Those zeros and poles of the first function, each once, that are zeros or poles of just the
    /// functions whose bits are set.
    Part { shared: u64 },
}

impl Reduction {
    pub fn apply<A: Arithmetic>(
        self,
        arithmetic: &A,
        mut fractions: Vec<Fraction<A::Element>>,
    ) -> Vec<Dense<A>> {
        let ring = Univariate(arithmetic);
        match self {
            Self::None => fractions.into_iter().map(|fraction| fraction.numerator).collect(),
            Self::ClearDenominators => {
                let common = fractions.iter().fold(vec![arithmetic.one()], |common, f| {
                    ring.multiply(
                        &common,
                        &ring.quotient(&f.denominator, &ring.gcd(&common, &f.denominator)),
                    )
                });
                fractions
                    .iter()
                    .map(|f| ring.multiply(&f.numerator, &ring.quotient(&common, &f.denominator)))
                    .collect()
            }
            Self::Denominator => vec![fractions.remove(0).denominator],
            Self::Radical { with_poles } => {
                let shared = |zeros: Vec<_>, f: &Fraction<_>| ring.gcd(&zeros, &f.numerator);
                let zeros = fractions.iter().skip(2).fold(fractions[0].numerator.clone(), shared);
                let zeros = ring.squarefree(&zeros);
                let poles = fractions
                    .get(1)
                    .map_or(vec![arithmetic.one()], |f| ring.squarefree(&f.denominator));
                let others = ring.quotient(&zeros, &ring.gcd(&zeros, &poles));
                vec![if with_poles { ring.multiply(&others, &poles) } else { others }]
            }
            Self::Part { shared } => {
                let divisor = |f: &Fraction<_>| ring.multiply(&f.numerator, &f.denominator);
                let narrow = |part: Dense<A>, (index, fraction): (usize, _)| {
                    let common = ring.gcd(&divisor(fraction), &part);
                    if shared >> index & 1 == 1 { common } else { ring.quotient(&part, &common) }
                };
                vec![
                    fractions
                        .iter()
                        .enumerate()
                        .skip(1)
                        .fold(ring.squarefree(&divisor(&fractions[0])), narrow),
                ]
            }
            Self::Multiplicity(multiplicity) => {
                let classes = ring.multiplicity_classes(&fractions[0].numerator);
                vec![
                    classes
                        .into_iter()
                        .nth(multiplicity as usize - 1)
                        .unwrap_or(vec![arithmetic.one()]),
                ]
            }
        }
    }
}

/// Polynomials in the parameters, given up to one constant. The last of them is not zero.
#[derive(Clone, Debug)]
pub struct Target {
    pub graph: Graph,
    pub tape: Tape,
    pub reduction: Reduction,
    /// The number of values that determine the graph's functions on a line.
    pub samples: usize,
    /// The total degrees; `None` for a zero polynomial.
    pub degrees: Vec<Option<u32>>,
}

impl Target {
    pub fn new(graph: Graph, reduction: Reduction, random: &mut fastrand::Rng) -> Result<Self> {
        let tape = graph.compile();
        let line = Line::random(probe_field(random), graph.inputs(), random);
        let (restrictor, fractions) = Restrictor::new(&line, evaluator(&tape, line.field))?;
        if reduction == Reduction::None
            && fractions.iter().any(|fraction| fraction.denominator.len() > 1)
        {
            return Err(Error::unlucky());
        }
        let samples = restrictor.samples();
        drop(restrictor);
        Ok(Self {
            degrees: degrees(&reduction.apply(&line.field, fractions)),
            graph,
            tape,
            reduction,
            samples,
        })
    }

    pub fn parameters(&self) -> usize {
        self.graph.inputs()
    }

    pub fn degree(&self) -> u32 {
        self.degrees.iter().flatten().copied().max().unwrap_or(0)
    }

    /// About how many specializations it takes to cover a set with lines along its axes.
    pub fn line_samples(&self, set: &LowerSet) -> f64 {
        let per_node = self.samples as f64 / f64::from(self.degree() + 1);
        (0..set.axes())
            .map(|axis| set.projection(axis).size() as f64 * set.extent(axis) as f64 * per_node)
            .sum()
    }

    pub fn restrictor(&self, field: Field) -> Restrictor<'_> {
        Restrictor::with_samples(field, self.samples, evaluator(&self.tape, field))
    }

    /// The polynomials on each of some random lines over one large field.
    pub fn restrict(&self, lines: &[Line]) -> Result<Vec<Vec<Vec<u32>>>> {
        let Some(Line { field, .. }) = lines.first() else { return Ok(Vec::new()) };
        let restricted = self.restrictor(*field).restrict(lines)?;
        Ok(restricted.into_iter().map(|fractions| self.reduction.apply(field, fractions)).collect())
    }

    /// The last polynomial on each line.
    pub fn restrict_last(&self, lines: &[Line]) -> Result<Vec<Vec<u32>>> {
        Ok(self
            .restrict(lines)?
            .into_iter()
            .filter_map(|mut polynomials| polynomials.pop())
            .collect())
    }

    /// The polynomials on each line, if the line is general enough to keep all their degrees.
    pub fn restrict_general(
        &self,
        restrictor: &Restrictor,
        lines: &[Line],
    ) -> Result<Option<Vec<Vec<Vec<u32>>>>> {
        let general = |(line, fractions): (&Line, Option<Vec<_>>)| {
            let polynomials = self.reduction.apply(&line.field, fractions?);
            (self.reduction == Reduction::None || degrees(&polynomials) == self.degrees)
                .then_some(polynomials)
        };
        Ok(lines.iter().zip(restrictor.try_restrict(lines)?).map(general).collect())
    }

    /// Whether these are the polynomials, up to a constant, at a few points of a random line.
    pub fn agrees(
        &self,
        polynomials: &[PackedPolynomial],
        random: &mut fastrand::Rng,
    ) -> Result<bool> {
        let line = Line::random(probe_field(random), self.parameters(), random);
        let expected = self.restrict(std::slice::from_ref(&line))?.remove(0);
        line.is_proportional(&expected, random, |points| {
            polynomials
                .iter()
                .map(|polynomial| polynomial.evaluate_modulo(&line.field, points))
                .collect()
        })
    }

    /// One polynomial that is known on lines, as a target that can be sampled at points: the paper's
    /// Algorithms 3 and 4. Along a direction in which the polynomial has its full degree, its
    /// leading coefficient is the same on all lines, so making it monic fixes the constant.
    ///
    /// Assumption A1 says that the first parameter's axis is such a direction. If it is not, a
    /// random change of coordinates makes it one.
    pub fn pointwise(&self, random: &mut fastrand::Rng) -> Result<Self> {
        let mut line = Line::random(probe_field(random), self.parameters(), random);
        line.direction = (0..self.parameters()).map(|axis| u32::from(axis == 0)).collect();
        let mut range = 8u32;

        while self.restrict_last(std::slice::from_ref(&line))?[0].len()
            != self.degree() as usize + 1
        {
            line.direction[1..].fill_with(|| random.u32(1..range));
            range = range
                .checked_mul(2)
                .filter(|&range| range < line.field.prime())
                .ok_or_else(Error::unlucky)?;
        }
        let graph = self.line_graph(&line.direction, random, |recorder, polynomials| {
            Some(vec![Univariate(recorder).monic(&polynomials[0])[0]])
        })?;
        Self::new(graph, Reduction::None, random)
    }

    /// A graph from a point to what `finish` makes of the polynomials in t at `point + t * direction`.
    /// It holds one copy of this graph for each sample, less all that does not depend on t.
    pub fn line_graph(
        &self,
        direction: &[u32],
        random: &mut fastrand::Rng,
        finish: impl Fn(&crate::tape::Recorder, Vec<Vec<Value>>) -> Option<Vec<Value>>,
    ) -> Result<Graph> {
        let mut line = Line::random(probe_field(random), self.parameters(), random);
        line.direction = direction.to_vec();
        let shapes = self.restrictor(line.field).restrict(std::slice::from_ref(&line))?.remove(0);
        let count = shapes.iter().map(Fraction::samples).max().unwrap_or(1);
        let graph = record(self.parameters(), random, |recorder, point| {
            let ring = Univariate(recorder);
            let nodes: Vec<_> = (0..count as i64).map(|t| recorder.integer(t)).collect();
            let sample = |&t: &Value| {
                let moved = point.iter().zip(direction).map(|(&x, &step)| {
                    recorder.add(x, recorder.multiply(t, recorder.integer(step.into())))
                });
                self.graph.evaluate(recorder, &moved.collect::<Vec<_>>())
            };
            let rows: Vec<_> = nodes.iter().map(sample).collect::<Option<_>>()?;
            let (basis, vanishing) = (ring.lagrange_basis(&nodes), ring.vanishing(&nodes));
            let fraction = |(output, shape): (usize, &Fraction<u32>)| {
                let interpolant = ring
                    .interpolate(&basis, &rows.iter().map(|row| row[output]).collect::<Vec<_>>());
                Fraction::reconstruct(recorder, &interpolant, &vanishing, |top, _| {
                    top <= shape.numerator.len()
                })
            };
            let fractions = shapes.iter().enumerate().map(fraction).collect::<Option<_>>()?;
            finish(recorder, self.reduction.apply(recorder, fractions))
        });
        graph.ok_or_else(Error::unlucky)
    }
}

/// The tape's outputs modulo one prime, on the processor.
pub fn evaluator(tape: &Tape, field: Field) -> impl Fn(&[Vec<u32>]) -> Result<Values> {
    let bound = tape.bind(field);
    move |points| {
        Ok(bound
            .as_ref()
            .map_or(vec![None; points.len()], |bound| Cpu::best().evaluate(bound, points)))
    }
}

fn degrees(polynomials: &[Vec<u32>]) -> Vec<Option<u32>> {
    polynomials.iter().map(|polynomial| (polynomial.len() as u32).checked_sub(1)).collect()
}
