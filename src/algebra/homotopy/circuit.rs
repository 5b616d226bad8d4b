//! Rational functions as a graph of sums of products, which can be differentiated.
//!
//! Equal nodes are shared, and constant factors move into the sums that use them.

use std::collections::BTreeMap;

use rug::Rational;
use rustc_hash::FxHashMap;

use crate::algebra::interrupt;
use crate::algebra::polynomial::Polynomial;

/// A node, which uses only earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(pub(super) u32);

pub const ZERO: Value = Value(0);
pub const ONE: Value = Value(1);

/// A coefficient and two factors, the later one first.
pub type Term = (Rational, [Value; 2]);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// An input, zero or one.
    Given,
    Sum(Vec<Term>),
    Reciprocal(Value),
}

#[derive(Clone)]
pub struct Circuit {
    pub(super) inputs: usize,
    pub(super) nodes: Vec<Node>,
    known: FxHashMap<Node, Value>,
}

impl Value {
    pub fn input(index: usize) -> Self {
        Self(2 + index as u32)
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Node {
    pub(super) fn operands(&self) -> Vec<Value> {
        match self {
            Self::Given => Vec::new(),
            Self::Sum(terms) => terms.iter().flat_map(|(_, factors)| *factors).collect(),
            Self::Reciprocal(value) => vec![*value],
        }
    }
}

impl Circuit {
    pub fn new(inputs: usize) -> Self {
        Self { inputs, nodes: vec![Node::Given; 2 + inputs], known: FxHashMap::default() }
    }

    fn node(&mut self, node: Node) -> Value {
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            Value(self.nodes.len() as u32 - 1)
        })
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Term>) -> Value {
        let mut merged = BTreeMap::<[Value; 2], Rational>::new();
        for (mut coefficient, mut factors) in terms {
            for factor in &mut factors {
                if let Node::Sum(inner) = &self.nodes[factor.index()]
                    && let [(scale, [scaled, ONE])] = &inner[..]
                {
                    coefficient *= scale;
                    *factor = *scaled;
                }
            }
            let [a, b] = factors;
            if a != ZERO && b != ZERO {
                *merged.entry([a.max(b), a.min(b)]).or_default() += coefficient;
            }
        }
        let terms = merged.into_iter().filter(|(_, c)| *c != 0).map(|(factors, c)| (c, factors));
        match Vec::from_iter(terms) {
            terms if terms.is_empty() => ZERO,
            terms if terms.len() == 1 && terms[0].0 == 1 && terms[0].1[1] == ONE => terms[0].1[0],
            terms => self.node(Node::Sum(terms)),
        }
    }

    pub fn linear(
        &mut self,
        terms: impl IntoIterator<Item = (impl Into<Rational>, Value)>,
    ) -> Value {
        self.sum(terms.into_iter().map(|(coefficient, x)| (coefficient.into(), [x, ONE])))
    }

    pub fn product(&mut self, a: Value, b: Value) -> Value {
        self.sum([(1.into(), [a, b])])
    }

    pub fn reciprocal(&mut self, value: Value) -> Value {
        if value == ONE { ONE } else { self.node(Node::Reciprocal(value)) }
    }

    pub fn monomial(&mut self, exponents: &[u32], point: &[Value]) -> Value {
        let mut product = ONE;
        for (&x, &exponent) in point.iter().zip(exponents).filter(|(_, e)| **e > 0) {
            let mut power = x;
            for bit in (0..exponent.ilog2()).rev() {
                power = self.product(power, power);
                if exponent >> bit & 1 == 1 {
                    power = self.product(power, x);
                }
            }
            product = self.product(product, power);
        }
        product
    }

    pub fn polynomial(&mut self, f: &Polynomial, point: &[Value]) -> Value {
        let terms = Vec::from_iter(f.terms().map(|(e, c)| (c.clone(), self.monomial(e, point))));
        self.linear(terms)
    }

    /// The gradient of the sum of w_i y_i in the first inputs, with the weights w held constant.
    pub fn gradient(&mut self, weighted: &[[Value; 2]], inputs: usize) -> Vec<Value> {
        let mut parts = vec![Vec::<Term>::new(); self.nodes.len()];
        for &[weight, value] in weighted {
            parts[value.index()].push((1.into(), [weight, ONE]));
        }
        for index in (2 + self.inputs..parts.len()).rev() {
            let adjoint = self.sum(std::mem::take(&mut parts[index]));
            match self.nodes[index].clone() {
                _ if adjoint == ZERO => {}
                Node::Given => {}
                Node::Sum(terms) => {
                    for (c, [a, b]) in terms {
                        parts[a.index()].push((c.clone(), [adjoint, b]));
                        parts[b.index()].push((c, [adjoint, a]));
                    }
                }
                Node::Reciprocal(x) => {
                    let square = self.product(Value(index as u32), Value(index as u32));
                    parts[x.index()].push(((-1).into(), [adjoint, square]));
                }
            }
        }
        parts.into_iter().skip(2).take(inputs).map(|terms| self.sum(terms)).collect()
    }

    /// For each of some inputs, the derivatives of the values by it.
    pub fn derivatives(
        &mut self,
        values: &[Value],
        inputs: std::ops::Range<usize>,
    ) -> Vec<Vec<Value>> {
        let is_needed = self.needed(values);
        let column = |input| {
            interrupt::poll();
            let mut slopes = vec![ZERO; is_needed.len()];
            slopes[Value::input(input).index()] = ONE;
            for index in (2 + self.inputs..slopes.len()).filter(|&index| is_needed[index]) {
                slopes[index] = match &self.nodes[index] {
                    Node::Sum(terms) => {
                        let both = terms.iter().flat_map(|(c, [a, b])| [(c, a, b), (c, b, a)]);
                        let moving = both.filter(|(_, a, _)| slopes[a.index()] != ZERO);
                        let terms = moving.map(|(c, a, b)| (c.clone(), [slopes[a.index()], *b]));
                        self.sum(Vec::from_iter(terms))
                    }
                    &Node::Reciprocal(x) if slopes[x.index()] != ZERO => {
                        let square = self.product(Value(index as u32), Value(index as u32));
                        self.sum([((-1).into(), [square, slopes[x.index()]])])
                    }
                    _ => ZERO,
                };
            }
            values.iter().map(|value| slopes[value.index()]).collect()
        };
        inputs.map(column).collect()
    }

    /// The values of another circuit, at these inputs.
    pub fn compose(&mut self, other: &Self, inputs: &[Value], values: &[Value]) -> Vec<Value> {
        let (is_needed, mut images) = (other.needed(values), [&[ZERO, ONE], inputs].concat());
        for (node, is_needed) in other.nodes.iter().zip(is_needed).skip(images.len()) {
            let image = |x: &Value| images[x.index()];
            images.push(match node {
                Node::Sum(terms) if is_needed => {
                    self.sum(terms.iter().map(|(c, [a, b])| (c.clone(), [image(a), image(b)])))
                }
                Node::Reciprocal(x) if is_needed => self.reciprocal(image(x)),
                _ => ZERO,
            });
        }
        values.iter().map(|value| images[value.index()]).collect()
    }

    /// For each node, whether one of the values depends on it.
    pub(super) fn needed(&self, values: &[Value]) -> Vec<bool> {
        let mut is_needed = vec![false; self.nodes.len()];
        values.iter().for_each(|value| is_needed[value.index()] = true);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if is_needed[index] {
                node.operands().iter().for_each(|value| is_needed[value.index()] = true);
            }
        }
        is_needed
    }
}
