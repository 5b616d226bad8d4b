//! The part of a circuit that some values need, as steps on slots that are reused.

use eliminant_kernels::paths::{Program, Step, Term};
use rug::Rational;

use super::Complex;
use super::circuit::{Circuit, Node, ONE, Value};
use super::disc::Disc;
use super::enclosure::{Coefficient, Enclosure};

pub struct Listing {
    /// Its `system` holds the slots of the values.
    pub program: Program,
    /// For each term.
    coefficients: Vec<Coefficient>,
}

impl Listing {
    pub fn new(circuit: &Circuit, values: &[Value]) -> Self {
        let (is_needed, given) = (circuit.needed(values), 2 + circuit.inputs);
        let nodes = || circuit.nodes.iter().enumerate().skip(given).filter(|(k, _)| is_needed[*k]);
        let mut last_use = vec![0; is_needed.len()];
        for (index, node) in nodes() {
            node.operands().iter().for_each(|value| last_use[value.index()] = index);
        }
        values.iter().for_each(|value| last_use[value.index()] = usize::MAX);

        let mut program = Program { inputs: circuit.inputs, slots: given, ..Program::default() };
        let (mut slots, mut free) = (Vec::from_iter(0..is_needed.len() as u32), Vec::new());
        let mut coefficients = Vec::new();
        for (index, node) in nodes() {
            let mut terms = match node {
                Node::Sum(terms) => terms.clone(),
                _ => vec![(Rational::from(1), [node.operands()[0], ONE])],
            };
            terms.sort_by_key(|(_, factors)| factors[1] != ONE);
            let linear = terms.iter().filter(|(_, factors)| factors[1] == ONE).count() as u32;
            let products = terms.len() as u32 - linear;
            for (exact, factors) in terms {
                let (coefficient, factors) =
                    (Coefficient::new(exact), factors.map(|x| slots[x.index()]));
                program.terms.push(Term { coefficient: coefficient.parts, factors });
                coefficients.push(coefficient);
            }
            for operand in node.operands().into_iter().map(Value::index) {
                if operand >= given && last_use[operand] == index {
                    last_use[operand] = 0;
                    free.push(slots[operand]);
                }
            }
            slots[index] = free.pop().unwrap_or_else(|| {
                program.slots += 1;
                program.slots as u32 - 1
            });
            let inverts = matches!(node, Node::Reciprocal(_));
            program.steps.push(Step { target: slots[index], linear, products, inverts });
        }
        program.system = values.iter().map(|value| slots[value.index()]).collect();
        Self { program, coefficients }
    }

    /// `None` if a divisor may be zero.
    pub fn evaluate<E: Enclosure>(
        &self,
        [first, second]: [&[E]; 2],
        precision: u32,
    ) -> Option<Vec<E>> {
        let [zero, one] = [0.0, 1.0].map(|x| E::around(x.into(), precision));
        let mut slots = [&[zero.clone(), one], first, second].concat();
        slots.resize(self.program.slots, zero.clone());
        let mut terms = self.program.terms.iter().zip(&self.coefficients);
        for step in &self.program.steps {
            let mut sum = zero.clone();
            for (term, coefficient) in terms.by_ref().take(step.linear as usize) {
                sum.add_multiple(coefficient, &slots[term.factors[0] as usize]);
            }
            for (Term { factors: [a, b], .. }, coefficient) in
                terms.by_ref().take(step.products as usize)
            {
                sum.add_multiple(coefficient, &slots[*a as usize].times(&slots[*b as usize]));
            }
            if sum.is_too_large() {
                return None;
            }
            slots[step.target as usize] = if step.inverts { sum.reciprocal()? } else { sum };
        }
        Some(self.program.system.iter().map(|&slot| slots[slot as usize].clone()).collect())
    }

    /// In floating point.
    pub fn at(&self, inputs: &[Complex]) -> Option<Vec<Complex>> {
        let discs = Vec::from_iter(inputs.iter().map(|&z| Disc::around(z, 0)));
        Some(self.evaluate([&discs, &[]], 0)?.iter().map(|disc| disc.centre).collect())
    }
}
