//! What is to be interpolated: polynomials that a graph gives at points, or only on lines.
//!
//! A graph computes rational functions. If they are the wanted polynomials, any point can be
//! sampled. Often those are only their denominator or their squarefree part, which has no value at
//! a single point. Then the functions are recovered on a whole line, and a [`Reduction`] gives the
//! polynomials there, up to a constant that differs from line to line.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Poles, Reduction};
use crate::Result;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::line::Line;
use crate::algebra::polynomial::PackedPolynomial;
use crate::engine::backend::Cpu;
use crate::engine::grid::LowerSet;
use crate::engine::lines::{Fraction, Restrictor, Values, probe_field};
use crate::engine::tape::{Graph, Recorder, Tape, Value, record};
use crate::error::Cause;

/// Polynomials in the parameters, given up to one constant. The last of them is not zero.
#[derive(Clone, Debug)]
pub struct Target {
    pub graph: Graph,
    pub tape: Arc<Tape>,
    pub reduction: Reduction,
    /// The number of values that determine the graph's functions on a line.
    pub samples: usize,
    /// The total degrees; `None` for a zero polynomial.
    pub degrees: Vec<Option<u32>>,
    /// Whether the graph computes one polynomial, of which the target is the squarefree part.
    pub is_radical_of_polynomial: bool,
}

impl Target {
    /// Compiles the graph, and reads the degrees off a random line.
    pub fn new(graph: Graph, reduction: Reduction, random: &mut fastrand::Rng) -> Result<Self> {
        Self::of_tape(graph.compile(), graph, reduction, random)
    }

    fn of_tape(
        tape: Tape,
        graph: Graph,
        reduction: Reduction,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let line = Line::random(probe_field(random), graph.inputs(), random);
        let fractions = Restrictor::functions_on(&line, evaluator(&tape, line.field))?;
        let has_poles = fractions.iter().any(|fraction| fraction.denominator.len() > 1);
        if reduction == Reduction::None && has_poles {
            return Err(Cause::Poles.into());
        }
        let is_radical_of_polynomial =
            matches!(reduction, Reduction::Radical(_)) && fractions.len() == 1 && !has_poles;
        let samples = fractions.iter().map(Fraction::samples).max().unwrap_or(1);
        Ok(Self {
            degrees: degrees(&reduction.apply(&line.field, fractions)),
            graph,
            tape: Arc::new(tape),
            reduction,
            samples,
            is_radical_of_polynomial,
        })
    }

    /// The same in some ascending parameters, with the others at 1. `None` if a pivot vanishes all
    /// over there.
    pub fn of_parameters(
        &self,
        kept: &[usize],
        random: &mut fastrand::Rng,
    ) -> Result<Option<Self>> {
        if kept.len() == self.parameters() {
            return Ok(Some(self.clone()));
        }
        let (tape, graph) = (self.tape.of_inputs(kept), self.graph.of_inputs(kept));
        match Self::of_tape(tape, graph, self.reduction.clone(), random) {
            Err(error) if error.cause().is_some() => Ok(None),
            other => other.map(Some),
        }
    }

    /// The gradient of a random combination of the logarithms of those functions whose zeros and
    /// poles make up the target. What leaves these functions as they are also leaves the target so.
    pub fn gradients(
        &self,
        field: &Field,
        points: &[Vec<u32>],
        random: &mut fastrand::Rng,
    ) -> Option<Vec<Vec<u32>>> {
        let relevant = match self.reduction {
            Reduction::Radical(Poles::Excluded) | Reduction::Atom { .. } => 1,
            _ => self.graph.outputs(),
        };
        let weights = field.random(relevant, random);
        points.iter().map(|point| self.graph.logarithmic_gradient(field, point, &weights)).collect()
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

    /// The graph's rational functions on a random line over a large field.
    pub fn functions_on(&self, line: &Line) -> Result<Vec<Fraction<u32>>> {
        Ok(self.restrictor(line.field).restrict(std::slice::from_ref(line))?.remove(0))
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

    /// The reduction on each line on which the functions can be had.
    pub fn try_restrict(
        &self,
        restrictor: &Restrictor,
        lines: &[Line],
    ) -> Result<Vec<Option<Vec<Vec<u32>>>>> {
        let reduce = |(line, functions): (&Line, Option<Vec<_>>)| {
            Some(
                self.reduction
                    .apply(&line.field, functions.filter(|f| self.reduction.applies_to(f))?),
            )
        };
        Ok(lines
            .par_iter()
            .zip(restrictor.try_restrict(lines)?)
            .with_min_len(16)
            .map(reduce)
            .collect())
    }

    /// Whether a reduction has kept all degrees, as it does on a line on which nothing cancels.
    pub fn is_general(&self, polynomials: &[Vec<u32>]) -> bool {
        self.reduction == Reduction::None || degrees(polynomials) == self.degrees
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
        let direction = self.direction_of_full_degree(random)?;
        let value_at_start = |recorder: &Recorder, polynomials: Vec<Vec<Value>>| {
            Some(vec![Univariate(recorder).monic(&polynomials[0])[0]])
        };
        Self::new(self.line_graph(&direction, random, value_at_start)?, Reduction::None, random)
    }

    /// The first axis if it will do, or else (1, c_2, .., c_n) with small random entries.
    fn direction_of_full_degree(&self, random: &mut fastrand::Rng) -> Result<Vec<u32>> {
        let mut line = Line::random(probe_field(random), self.parameters(), random);
        line.direction = (0..self.parameters()).map(|axis| u32::from(axis == 0)).collect();
        for bits in 3..line.field.prime().ilog2() {
            let restricted = self.restrict_last(std::slice::from_ref(&line))?.remove(0);
            if restricted.len() == self.degree() as usize + 1 {
                return Ok(line.direction);
            }
            line.direction[1..].fill_with(|| random.u32(1..1 << bits));
        }
        Err(Cause::Line.into())
    }

    /// A graph from a point to what `finish` makes of the polynomials in t at `point + t * direction`.
    /// It holds one copy of this graph for each sample, less all that does not depend on t.
    pub fn line_graph(
        &self,
        direction: &[u32],
        random: &mut fastrand::Rng,
        finish: impl Fn(&Recorder, Vec<Vec<Value>>) -> Option<Vec<Value>>,
    ) -> Result<Graph> {
        // One line with this direction tells the degrees that the functions have on all of them.
        let mut line = Line::random(probe_field(random), self.parameters(), random);
        line.direction = direction.to_vec();
        let examples = self.functions_on(&line)?;
        let graph = record(self.parameters(), random, |recorder, start| {
            let functions = self.recorded_functions(recorder, start, direction, &examples)?;
            finish(recorder, self.reduction.apply(recorder, functions))
        });
        graph.ok_or_else(|| Cause::Pivot.into())
    }

    /// Cauchy's interpolation of each function from t = 0, 1, .., with the degrees of its example.
    fn recorded_functions(
        &self,
        recorder: &Recorder,
        start: &[Value],
        direction: &[u32],
        examples: &[Fraction<u32>],
    ) -> Option<Vec<Fraction<Value>>> {
        let ring = Univariate(recorder);
        let samples = examples.iter().map(Fraction::samples).max().unwrap_or(1);
        let nodes: Vec<_> = (0..samples as i64).map(|t| recorder.integer(t)).collect();
        let values_at = |&t: &Value| {
            let point = start.iter().zip(direction).map(|(&x, &step)| {
                recorder.add(x, recorder.multiply(t, recorder.integer(step.into())))
            });
            self.graph.evaluate(recorder, &point.collect::<Vec<_>>())
        };
        let rows: Vec<_> = nodes.iter().map(values_at).collect::<Option<_>>()?;
        let (basis, vanishing) = (ring.lagrange_basis(&nodes), ring.vanishing(&nodes));
        let function = |(output, example): (usize, &Fraction<u32>)| {
            let values: Vec<_> = rows.iter().map(|row| row[output]).collect();
            let is_short = |numerator: usize, _| numerator <= example.numerator.len();
            Fraction::reconstruct(
                recorder,
                &ring.interpolate(&basis, &values),
                &vanishing,
                is_short,
            )
        };
        examples.iter().enumerate().map(function).collect()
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

pub(super) fn degrees(polynomials: &[Vec<u32>]) -> Vec<Option<u32>> {
    polynomials.iter().map(|polynomial| (polynomial.len() as u32).checked_sub(1)).collect()
}
