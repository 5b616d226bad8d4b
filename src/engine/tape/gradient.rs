//! Derivatives of a graph's outputs, by one pass backwards through its nodes.

use super::Recorder;
use super::graph::{Graph, Operation, Value};
use crate::algebra::arithmetic::{Arithmetic, Field};

/// A sum of products that grows a term at a time.
trait Sum<A: Arithmetic>: Clone + Default {
    fn add(&mut self, arithmetic: &A, a: A::Element, b: A::Element);
    fn total(self, arithmetic: &A) -> A::Element;
}

impl Sum<Field> for u32 {
    fn add(&mut self, field: &Field, a: u32, b: u32) {
        *self = field.add(*self, field.multiply(a, b));
    }

    fn total(self, _: &Field) -> u32 {
        self
    }
}

/// One long sum makes a far smaller graph than many short ones.
impl Sum<Recorder> for Vec<(Value, Value)> {
    fn add(&mut self, _: &Recorder, a: Value, b: Value) {
        self.push((a, b));
    }

    fn total(self, recorder: &Recorder) -> Value {
        recorder.dot(self)
    }
}

impl Graph {
    /// The gradient of the sum of `weights[k] * log(output k)`. Outputs that are zero at the point
    /// are left out. `None` at a zero pivot.
    pub fn logarithmic_gradient(
        &self,
        field: &Field,
        point: &[u32],
        weights: &[u32],
    ) -> Option<Vec<u32>> {
        self.backwards::<_, u32>(field, point, weights)
    }

    /// The same, as a part of another graph.
    pub fn recorded_gradient(
        &self,
        recorder: &Recorder,
        point: &[Value],
        weights: &[Value],
    ) -> Option<Vec<Value>> {
        self.backwards::<_, Vec<_>>(recorder, point, weights)
    }

    fn backwards<A: Arithmetic, S: Sum<A>>(
        &self,
        arithmetic: &A,
        point: &[A::Element],
        weights: &[A::Element],
    ) -> Option<Vec<A::Element>> {
        let values = self.node_values(arithmetic, point)?;
        let get = |value: Value| value.among(arithmetic, &values);
        // The derivative of the sum by each node.
        let mut adjoints = vec![S::default(); values.len()];
        let add = |adjoints: &mut [S], value: Value, a, b| {
            let a = if value.is_negated() { arithmetic.negate(a) } else { a };
            adjoints[value.node()].add(arithmetic, a, b);
        };
        for (&output, &weight) in self.outputs.iter().zip(weights) {
            let inverse = arithmetic.checked_inverse(get(output)).unwrap_or(arithmetic.zero());
            add(&mut adjoints, output, weight, inverse);
        }
        let mut gradient = vec![arithmetic.zero(); self.inputs];
        for (index, node) in self.nodes.iter().enumerate().rev().filter(|(_, node)| !node.constant)
        {
            let adjoint = std::mem::take(&mut adjoints[index]).total(arithmetic);
            match &node.operation {
                Operation::Input(input) => gradient[*input] = adjoint,
                Operation::Literal(_) => {}
                Operation::Dot(terms) => {
                    for &[a, b] in terms {
                        add(&mut adjoints, a, adjoint, get(b));
                        add(&mut adjoints, b, adjoint, get(a));
                    }
                }
                Operation::Inverse(value) => {
                    let square = arithmetic.multiply(values[index], values[index]);
                    add(&mut adjoints, *value, adjoint, arithmetic.negate(square));
                }
            }
        }
        Some(gradient)
    }
}
