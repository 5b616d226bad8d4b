//! The shape of an eliminant and the size of its job, without computing it.

use std::fmt;
use std::time::Instant;

use serde::Serialize;

use super::findings::Findings;
use super::{Elimination, Equations};
use crate::algebra::arithmetic::{Arithmetic, primes};
use crate::algebra::polynomial::ModularPolynomial;
use crate::algebra::polynomial::monomials;
use crate::algebra::quotient::Fiber;
use crate::engine::backend::Cpu;
use crate::engine::grid::{Bound, LowerSet};
use crate::engine::lines::probe_field;
use crate::engine::run::{Run, describe_seconds};
use crate::error::Cause;
use crate::problem::Kind;
use crate::problem::equations::{Origin, System};
use crate::{Method, Options, Problem, Result};

/// The shape of an eliminant and the size of its job. It displays, and serializes, as all that the
/// command `structure` prints.
#[derive(Clone, Debug, Serialize)]
pub struct Structure {
    pub(crate) name: String,
    pub(crate) variable: String,
    pub(crate) parameters: Vec<String>,
    /// The number of solutions for general data.
    pub ml_degree: usize,
    /// N, the degree in the kept variable.
    pub degree: usize,
    /// The largest total degree of an A_k.
    pub data_degree: u32,
    /// The power of S in each A_k. All that concerns S is `None` for a general system.
    pub(crate) sum_multiplicities: Option<Vec<u32>>,
    pub(crate) t: Option<i64>,
    pub(crate) l: Option<u32>,
    pub(crate) delta: Option<u32>,
    /// The power of each parameter that divides each A_k.
    pub(crate) monomial_multiplicities: Vec<Vec<u32>>,
    /// The degree of each A_k in each parameter.
    pub partial_degrees: Vec<Vec<u32>>,
    /// The monomials up to the largest degree of an R_k.
    pub(crate) dense_grid: u64,
    /// The specializations for one prime.
    pub points: u64,
    /// The same for `--method interpolation`.
    pub(crate) interpolation_points: u64,
    /// The multiplications for one specialization.
    pub multiplications: usize,
    /// Measured on this machine's processor, with the threads in use.
    pub(crate) seconds_per_specialization: f64,
    /// The memory for the residues of one prime.
    pub memory_bytes: u64,
    #[serde(flatten)]
    pub(crate) findings: Findings,
    pub(crate) notes: Vec<String>,
}

/// Finds the degrees and the structure of an eliminant, and what computing it would take.
///
/// ```
/// use eliminant::{Options, Problem, structure};
///
/// let found = structure(&Problem::load("die")?, &Options::default())?;
/// assert_eq!((found.degree, found.data_degree), (3, 2));
/// println!("{found}");
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn structure(problem: &Problem, options: &Options) -> Result<Structure> {
    structure_in_steps(problem, options, |_, _| Ok(()))
}

/// `counted` gets the kept variable and the ML degree, which are known long before the rest.
pub fn structure_in_steps(
    problem: &Problem,
    options: &Options,
    counted: impl FnOnce(&str, usize) -> Result<()> + Send,
) -> Result<Structure> {
    let problem = &*problem.with_variable(options.variable.as_deref())?;
    let variable = problem.kept_variable(options.variable.as_deref())?;
    Run::perform(options, None, |run| {
        let equations = Equations::new(problem, variable, Method::Structured, run)?;
        counted(&problem.variables[variable], equations.solutions)?;
        let Elimination { equations, shape, sampling } = equations.planned(run)?;
        let (system, plan) = (&equations.system, &sampling.plan);
        let random = &mut run.random;
        let model = problem.kind == Kind::Model;
        let l =
            model.then(|| vanishes_where_sum_does(system, variable, false, random)).transpose()?;
        let delta = match system.origin {
            _ if !model => None,
            Origin::Invariants { .. } => {
                Some(vanishes_where_sum_does(system, variable, true, random)?)
            }
            // A function on the model is unbounded unless it is constant.
            _ => Some(u32::from(shape.data_degree() > 0)),
        };
        let present = (0..).zip(&shape.coefficients).filter(|(_, a)| a.degree.is_some());
        let excess = present.map(|(k, a)| k - i64::from(a.sum_power)).max().unwrap_or(0);
        let partial_degrees = shape.partial_degrees(random)?;

        let axes = system.parameters - usize::from(shape.homogeneous);
        let largest = |axis: usize| partial_degrees.iter().map(|row| row[axis]).max().unwrap_or(0);
        let singles = (0..axes).map(|axis| Bound { axes: vec![axis], degree: largest(axis) });
        let dense = LowerSet::new(
            axes,
            &singles
                .chain([Bound { axes: (0..axes).collect(), degree: shape.data_degree() }])
                .collect::<Vec<_>>(),
        );

        let field = probe_field(random);
        let tape = plan.target.tape.bind(field).ok_or(Cause::Pivot)?;
        let count = (100_000_000 / (tape.tape.cost() + 2000)).next_multiple_of(1024).max(1024);
        let points: Vec<_> = (0..count).map(|_| field.random(tape.tape.inputs, random)).collect();
        let start = Instant::now();
        Cpu::choose(options)?.evaluate(&tape, &points);
        let seconds_per_specialization = start.elapsed().as_secs_f64() / count as f64;

        Ok(Structure {
            name: problem.name.clone(),
            variable: problem.variables[variable].clone(),
            parameters: problem.parameters.clone(),
            ml_degree: equations.solutions,
            degree: shape.degree(),
            data_degree: shape.data_degree(),
            sum_multiplicities: model
                .then(|| shape.coefficients.iter().map(|a| a.sum_power).collect()),
            t: l.zip(delta).map(|(l, delta)| i64::from(l + delta) + excess),
            l,
            delta,
            monomial_multiplicities: shape
                .coefficients
                .iter()
                .map(|a| a.monomial.clone())
                .collect(),
            dense_grid: monomials(axes, shape.rest_degree()) as u64,
            points: plan.specializations as u64,
            interpolation_points: shape.whole.line_samples(&dense) as u64,
            multiplications: plan.target.tape.multiplications(),
            seconds_per_specialization,
            memory_bytes: plan.image_bytes() as u64,
            partial_degrees,
            findings: Findings::new(&sampling, &problem.parameters),
            notes: Vec::from_iter(equations.note(shape.degree())),
        })
    })
}

/// The paper's l, or with `scaled` its delta: 1 if S divides the generator of the elimination
/// ideal. It does exactly if, for general data with S = 0, the kept variable can take any value.
///
/// The scaled equations replace p by x / S and clear denominators. At S = 0 that leaves of each
/// equation its terms of highest degree in p.
fn vanishes_where_sum_does(
    system: &System,
    variable: usize,
    scaled: bool,
    random: &mut fastrand::Rng,
) -> Result<u32> {
    let field = primes::random(31, random);
    let mut data = field.random(system.parameters - 1, random);
    data.push(field.subtract_dot(0, data.iter().map(|&u| (1, u))));
    let mut generators = Vec::new();
    for equation in &system.equations {
        let terms = equation.coefficients_in(system.unknowns);
        let degree = |exponents: &[u32]| exponents[..system.variables].iter().sum::<u32>();
        let top = terms.iter().map(|(exponents, _)| degree(exponents)).max();
        let mut generator = ModularPolynomial::default();
        for (exponents, coefficient) in
            terms.iter().filter(|(exponents, _)| !scaled || Some(degree(exponents)) == top)
        {
            generator.push(
                exponents,
                coefficient.evaluate(&field, &data).expect("the coefficients are integers"),
            );
        }
        generators.push(generator);
    }
    let mut fixed = ModularPolynomial::default();
    fixed.push(
        &(0..system.unknowns).map(|index| u32::from(index == variable)).collect::<Vec<_>>(),
        1,
    );
    fixed.push(&vec![0; system.unknowns], field.random(1, random)[0]);
    generators.push(fixed);
    // Zero multipliers solve the scaled stationarity equations, which spares most of the work.
    if scaled {
        generators.drain(..system.variables);
    }
    Ok(u32::from(!matches!(Fiber::of(&field, system.unknowns, &generators)?, Fiber::Empty)))
}

/// All but the name and the ML degree.
impl fmt::Display for Structure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "degree N           {}\ndegree in the data {}", self.degree, self.data_degree)?;
        if let (Some(t), Some(l), Some(delta)) = (self.t, self.l, self.delta) {
            writeln!(f, "t, l, delta        {t}, {l}, {delta}")?;
        }
        writeln!(f, "\nDegree of A_k in each datum, and its known factors:")?;
        let width = self.parameters.iter().map(String::len).max().unwrap_or(0).max(3);
        write!(f, "{:>4}", "k")?;
        self.parameters.iter().try_for_each(|name| write!(f, " {name:>width$}"))?;
        for (k, (degrees, monomial)) in
            self.partial_degrees.iter().zip(&self.monomial_multiplicities).enumerate()
        {
            write!(f, "\n{k:>4}")?;
            degrees.iter().try_for_each(|degree| write!(f, " {degree:>width$}"))?;
            let sum = self.sum_multiplicities.iter().map(|powers| ("S", powers[k]));
            let factors =
                sum.chain(self.parameters.iter().map(String::as_str).zip(monomial.iter().copied()));
            factors
                .filter(|&(_, power)| power > 0)
                .try_for_each(|(name, power)| write!(f, "  {name}^{power}"))?;
        }
        writeln!(f, "\n{}\nFor each prime:", self.findings)?;
        writeln!(
            f,
            "points             {} (dense grid {}; {} without structure)",
            self.points, self.dense_grid, self.interpolation_points
        )?;
        writeln!(f, "multiplications    {} for each point", self.multiplications)?;
        writeln!(
            f,
            "sampling time      about {} on this processor",
            describe_seconds(self.seconds_per_specialization * self.points as f64)
        )?;
        writeln!(f, "memory             {}", bytesize::ByteSize(self.memory_bytes).display().si())?;
        self.notes.iter().try_for_each(|note| writeln!(f, "note: {note}"))
    }
}
