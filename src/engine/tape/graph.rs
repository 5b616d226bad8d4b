//! A recorded computation, before slots are assigned.

use std::sync::Arc;

use rug::Rational;
use serde::{Deserialize, Serialize};

use crate::algebra::arithmetic::Arithmetic;

/// A node of a graph, or its negative: signs cost nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Value(u32);

impl Value {
    /// Every graph starts with the literals 0 and 1.
    pub(super) const ONE: Self = Self(2);

    pub(super) fn of(node: usize) -> Self {
        Self((node as u32) << 1)
    }

    pub(super) fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// From the values of the nodes.
    pub(super) fn among<A: Arithmetic>(self, arithmetic: &A, values: &[A::Element]) -> A::Element {
        if self.is_negated() { arithmetic.negate(values[self.node()]) } else { values[self.node()] }
    }

    pub(super) fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Operation {
    Input(usize),
    Literal(#[serde(with = "as_text")] Box<Rational>),
    Dot(Vec<[Value; 2]>),
    Inverse(Value),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Node {
    pub operation: Operation,
    /// Whether the value is the same at all points, be it only by cancellation.
    pub constant: bool,
}

impl Operation {
    pub fn operands(&self) -> &[Value] {
        match self {
            Self::Input(_) | Self::Literal(_) => &[],
            Self::Dot(terms) => terms.as_flattened(),
            Self::Inverse(value) => std::slice::from_ref(value),
        }
    }
}

/// Rational functions of some inputs. Each node reads earlier nodes only.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Graph {
    pub(super) inputs: usize,
    pub(super) nodes: Arc<Vec<Node>>,
    pub(super) outputs: Vec<Value>,
}

impl Graph {
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    /// `None` at a zero pivot. Over a recorder, this makes the graph part of a larger one.
    pub fn evaluate<A: Arithmetic>(
        &self,
        arithmetic: &A,
        point: &[A::Element],
    ) -> Option<Vec<A::Element>> {
        let values = self.node_values(arithmetic, point)?;
        Some(self.outputs.iter().map(|output| output.among(arithmetic, &values)).collect())
    }

    pub(super) fn node_values<A: Arithmetic>(
        &self,
        arithmetic: &A,
        point: &[A::Element],
    ) -> Option<Vec<A::Element>> {
        let mut values = Vec::with_capacity(self.nodes.len());
        let get = |values: &[A::Element], value: Value| value.among(arithmetic, values);
        for node in self.nodes.iter() {
            values.push(match &node.operation {
                Operation::Input(index) => point[*index],
                Operation::Literal(value) => arithmetic.literal(value)?,
                Operation::Dot(terms) => {
                    arithmetic.dot(terms.iter().map(|&[a, b]| (get(&values, a), get(&values, b))))
                }
                Operation::Inverse(value) => arithmetic.checked_inverse(get(&values, *value))?,
            });
        }
        Some(values)
    }

    /// The same computation, with every nonconstant pivot as a further output.
    pub fn with_pivots(&self) -> Self {
        let pivots = self.nodes.iter().filter_map(|node| match node.operation {
            Operation::Inverse(pivot) if !node.constant => Some(pivot),
            _ => None,
        });
        Self { outputs: self.outputs.iter().copied().chain(pivots).collect(), ..self.clone() }
    }

    /// The functions of some ascending inputs, with the others at 1.
    pub fn of_inputs(&self, kept: &[usize]) -> Self {
        let mut nodes = self.nodes.to_vec();
        for Node { operation, .. } in &mut nodes {
            if let Operation::Input(index) = operation {
                // The nodes that read it go on taking it for a variable.
                let one = Operation::Dot(vec![[Value::ONE; 2]]);
                *operation = kept.binary_search(index).map_or(one, Operation::Input);
            }
        }
        Self { inputs: kept.len(), nodes: Arc::new(nodes), outputs: self.outputs.clone() }
    }

    /// The graph of some of the outputs.
    pub fn selected(&self, outputs: &[usize]) -> Self {
        let outputs: Vec<_> = outputs.iter().map(|&index| self.outputs[index]).collect();
        Self::pruned(self.inputs, &self.nodes, &outputs)
    }

    /// The graph of these outputs, without the nodes that they do not need.
    pub(super) fn pruned(inputs: usize, nodes: &[Node], outputs: &[Value]) -> Self {
        let mut needed = vec![false; nodes.len()];
        needed[..=Value::ONE.node()].fill(true);
        outputs.iter().for_each(|output| needed[output.node()] = true);
        for (index, node) in nodes.iter().enumerate().rev() {
            if needed[index] {
                node.operation.operands().iter().for_each(|operand| needed[operand.node()] = true);
            }
        }
        let mut numbers = vec![0; nodes.len()];
        let renumber = |numbers: &[usize], value: Value| {
            Value::of(numbers[value.node()]).negated_if(value.is_negated())
        };
        let mut kept = Vec::new();
        for (index, node) in nodes.iter().enumerate().filter(|&(index, _)| needed[index]) {
            let operation = match &node.operation {
                Operation::Dot(terms) => Operation::Dot(
                    terms.iter().map(|term| term.map(|value| renumber(&numbers, value))).collect(),
                ),
                Operation::Inverse(value) => Operation::Inverse(renumber(&numbers, *value)),
                leaf => leaf.clone(),
            };
            numbers[index] = kept.len();
            kept.push(Node { operation, constant: node.constant });
        }
        Self {
            inputs,
            nodes: Arc::new(kept),
            outputs: outputs.iter().map(|&value| renumber(&numbers, value)).collect(),
        }
    }
}

/// A stored literal is a fraction in decimal.
mod as_text {
    use rug::Rational;
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(value: &Rational, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&value.to_string())
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(
        deserializer: D,
    ) -> Result<Box<Rational>, D::Error> {
        String::deserialize(deserializer)?.parse().map(Box::new).map_err(D::Error::custom)
    }
}
