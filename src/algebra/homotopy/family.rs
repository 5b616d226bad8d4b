//! Square systems with parameters, and what else a solution must satisfy.

use super::circuit::{Circuit, ONE, Value, ZERO};
use super::listing::Listing;

/// The inputs of the circuit are the unknowns, and then the parameters.
pub struct Family {
    pub circuit: Circuit,
    /// One for each unknown.
    pub equations: Vec<Value>,
    /// The equations are affine in so many of the first parameters.
    pub linear: usize,
    /// Whether the solutions for all parameters form one irreducible set, over which a general point
    /// of the unknowns lies. Monodromy then leads from any solution to any other.
    pub is_irreducible: bool,
    /// Whether the Jacobian matrix is.
    pub is_symmetric: bool,
    /// Whether no unknown can vanish, so that each is measured against itself, however small.
    pub is_on_torus: bool,
    /// Solutions that agree in these count once.
    pub outputs: Vec<Value>,
    /// These must be defined at a solution.
    pub guards: Vec<Value>,
    /// These must vanish, which intervals can refute but not prove.
    pub relations: Vec<Value>,
    /// Vectors that must be independent.
    pub tangents: Vec<Vec<Value>>,
}

impl Family {
    /// With the unknowns as outputs, and no other conditions.
    pub fn new(circuit: Circuit, equations: Vec<Value>) -> Self {
        Self {
            outputs: (0..equations.len()).map(Value::input).collect(),
            circuit,
            equations,
            linear: 0,
            is_irreducible: false,
            is_symmetric: false,
            is_on_torus: false,
            guards: Vec::new(),
            relations: Vec::new(),
            tangents: Vec::new(),
        }
    }
}

/// A family, ready to be evaluated.
pub struct Compiled {
    pub family: Family,
    pub unknowns: usize,
    pub parameters: usize,
    pub(super) equations: Listing,
    /// Row by row.
    pub(super) jacobian: Listing,
    pub(super) outputs: Listing,
    /// The relations, the tangents one after another, and the guards.
    pub(super) conditions: Listing,
    /// Of the unknowns, t, and the four vectors of a route: the system for Newton's step and the
    /// derivative by t.
    pub(super) homotopy: Listing,
}

impl Compiled {
    pub fn new(mut family: Family) -> Self {
        let (unknowns, is_symmetric) = (family.equations.len(), family.is_symmetric);
        let parameters = family.circuit.inputs - unknowns;
        let columns = family.circuit.derivatives(&family.equations, 0..unknowns);
        let entry = |i: usize, j: usize| {
            if is_symmetric { columns[i.max(j)][i.min(j)] } else { columns[j][i] }
        };
        let jacobian =
            Vec::from_iter((0..unknowns * unknowns).map(|k| entry(k / unknowns, k % unknowns)));

        let (mut circuit, t) =
            (Circuit::new(unknowns + 1 + 4 * parameters), Value::input(unknowns));
        let rest = circuit.linear([(1, ONE), (-1, t)]);
        let both = circuit.product(t, rest);
        let weights = [rest, t, circuit.product(both, rest), circuit.product(both, t)];
        let moving = (0..parameters).map(|index| {
            let vector = |k: usize| Value::input(unknowns + 1 + k * parameters + index);
            circuit.sum((0..4).map(|k| (1.into(), [weights[k], vector(k)])))
        });
        let inputs = Vec::from_iter((0..unknowns).map(Value::input).chain(moving));
        let values =
            circuit.compose(&family.circuit, &inputs, &[&family.equations[..], &jacobian].concat());
        let (equations, matrix) = values.split_at(unknowns);
        let slopes = circuit.derivatives(equations, unknowns..unknowns + 1).remove(0);
        let row =
            |i: usize| [&matrix[i * unknowns..][..unknowns], &[equations[i], slopes[i]]].concat();
        let mut homotopy = Listing::new(&circuit, &Vec::from_iter((0..unknowns).flat_map(row)));
        homotopy.program.size = unknowns;

        let listing = |values: &[Value]| Listing::new(&family.circuit, values);
        family.relations.retain(|relation| *relation != ZERO);
        let conditions =
            [&family.relations[..], &family.tangents.concat(), &family.guards].concat();
        Self {
            unknowns,
            parameters,
            equations: listing(&family.equations),
            jacobian: listing(&jacobian),
            outputs: listing(&family.outputs),
            conditions: listing(&conditions),
            homotopy,
            family,
        }
    }
}
