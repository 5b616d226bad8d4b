//! Newton's method with paths as the lanes: a straight-line program in complex doubles fills a matrix
//! and two right-hand sides, and each lane solves its own linear system.
//!
//! Inputs and results are doubles. In between, a precise [`Stepper`] carries pairs of doubles.

mod number;
mod solve;
#[cfg(test)]
mod tests;
mod vector;

use crate::InstructionSet;
use number::{Doubled, Real};
use solve::Space;

pub const LANES: usize = 8;

/// The slots of the constants 0 and 1. The inputs follow.
pub const ZERO: u32 = 0;
pub const ONE: u32 = 1;
pub const FIRST_INPUT: u32 = 2;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

/// A coefficient, which is the sum of the two doubles, times two slots.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub coefficient: [f64; 2],
    pub factors: [u32; 2],
}

/// Writes the sum of the next terms, or its reciprocal. The second factor of a linear term is not read.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub target: u32,
    pub linear: u32,
    pub products: u32,
    pub inverts: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub inputs: usize,
    pub slots: usize,
    pub steps: Vec<Step>,
    pub terms: Vec<Term>,
    /// The number of equations, and of unknowns.
    pub size: usize,
    /// Row by row, the slots of the matrix and of both right-hand sides.
    pub system: Vec<u32>,
}

/// A complex number is its real and its imaginary part.
struct Exchange {
    inputs: Vec<[Lanes; 2]>,
    scales: Vec<Lanes>,
    /// For each unknown, and each right-hand side.
    solutions: Vec<[[Lanes; 2]; 2]>,
}

type Solver = Box<dyn FnMut(&Program, &mut Exchange)>;

pub struct Stepper<'a> {
    program: &'a Program,
    exchange: Exchange,
    solver: Solver,
}

impl<'a> Stepper<'a> {
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn new(set: InstructionSet, program: &'a Program, is_precise: bool) -> Self {
        let exchange = Exchange {
            inputs: vec![Default::default(); program.inputs],
            scales: vec![Lanes([1.0; LANES]); program.size],
            solutions: vec![Default::default(); program.size],
        };
        #[cfg(target_arch = "x86_64")]
        if let Some(solver) = vector::x86::solver(set, program, is_precise) {
            return Self { program, exchange, solver };
        }
        let solver = if is_precise {
            portable::<Doubled<Lanes>>(program)
        } else {
            portable::<Lanes>(program)
        };
        Self { program, exchange, solver }
    }

    /// An input keeps its value until it is set again.
    #[inline]
    pub fn set(&mut self, input: usize, lane: usize, value: [f64; 2]) {
        let [real, imaginary] = &mut self.exchange.inputs[input];
        [real.0[lane], imaginary.0[lane]] = value;
    }

    /// The size that an unknown is measured in when pivots are chosen.
    #[inline]
    pub fn set_scale(&mut self, unknown: usize, lane: usize, scale: f64) {
        self.exchange.scales[unknown].0[lane] = scale;
    }

    /// After [`Self::run`]. A lane with a singular matrix has no finite solution.
    #[inline]
    pub fn solution(&self, side: usize, unknown: usize, lane: usize) -> [f64; 2] {
        let [real, imaginary] = &self.exchange.solutions[unknown][side];
        [real.0[lane], imaginary.0[lane]]
    }

    pub fn run(&mut self) {
        (self.solver)(self.program, &mut self.exchange);
    }
}

fn portable<R: Real + 'static>(program: &Program) -> Solver {
    let mut space = Space::<R>::new(program);
    Box::new(move |program, exchange| space.run(program, exchange))
}
