//! Splitting some functions into pairwise coprime squarefree factors, their atoms.
//!
//! That is done on one general line. Each atom is then the set of places at which a few of the
//! functions have certain orders, which makes it a target like any other.

use super::{Plan, Reduction, Target, interpolate};
use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::polynomial::Polynomial;
use crate::engine::lines::Fraction;
use crate::engine::run::Run;
use crate::engine::tape::Graph;

/// A squarefree polynomial on the line.
pub struct Atom {
    pub polynomial: Vec<u32>,
    /// Its order in each function.
    pub orders: Vec<i64>,
}

/// The coarsest coprime factors of which all the functions are power products, by ascending degree.
pub fn atoms(field: &Field, functions: &[Fraction<u32>]) -> Vec<Atom> {
    let (ring, mut atoms) = (Univariate(field), Vec::<Atom>::new());
    for (index, function) in functions.iter().enumerate() {
        let zeros = ring.multiplicity_classes(&function.numerator).into_iter().zip(1..);
        let poles = ring
            .multiplicity_classes(&function.denominator)
            .into_iter()
            .zip((1..).map(|order: i64| -order));
        for (mut class, order) in zeros.chain(poles).filter(|(class, _)| class.len() > 1) {
            // The class splits each atom that it meets, and what is left of it is a new one.
            let mut parts = Vec::new();
            for atom in &mut atoms {
                let common = ring.gcd(&atom.polynomial, &class);
                if common.len() > 1 {
                    (class, atom.polynomial) =
                        (ring.quotient(&class, &common), ring.quotient(&atom.polynomial, &common));
                    parts.push(Atom { polynomial: common, orders: atom.orders.clone() });
                }
            }
            parts.push(Atom { polynomial: class, orders: vec![0; functions.len()] });
            parts.iter_mut().for_each(|part| part.orders[index] = order);
            atoms.extend(parts);
            atoms.retain(|atom| atom.polynomial.len() > 1);
        }
    }
    atoms.sort_by_key(|atom| atom.polynomial.len());
    atoms
}

/// How to single out an atom: by its orders in a few of the functions.
pub struct Recipe {
    pub atom: usize,
    pub functions: Vec<usize>,
    pub orders: Vec<i64>,
    /// The values that determine those functions on a line.
    pub samples: usize,
}

impl Recipe {
    /// `None` if these functions do not tell the atom from all others.
    pub fn new(atoms: &[Atom], atom: usize, functions: &[Fraction<u32>]) -> Option<Self> {
        let orders = &atoms[atom].orders;
        let simplest = |suits: &dyn Fn(usize) -> bool| {
            (0..functions.len()).filter(|&f| suits(f)).min_by_key(|&f| functions[f].samples())
        };
        let mut chosen = vec![simplest(&|function| orders[function] != 0)?];
        for (_, other) in atoms.iter().enumerate().filter(|&(other, _)| other != atom) {
            let separates = |function: usize| orders[function] != other.orders[function];
            if !chosen.iter().any(|&function| separates(function)) {
                chosen.push(simplest(&separates)?);
            }
        }
        let samples = chosen.iter().map(|&function| functions[function].samples()).max()?;
        Some(Self {
            atom,
            orders: chosen.iter().map(|&function| orders[function]).collect(),
            functions: chosen,
            samples,
        })
    }

    /// Those that any of them needs, ascending.
    pub fn functions_of(recipes: &[&Self]) -> Vec<usize> {
        let all = recipes.iter().flat_map(|recipe| recipe.functions.iter().copied());
        Vec::from_iter(std::collections::BTreeSet::from_iter(all))
    }

    /// The functions are the graph's outputs.
    pub fn polynomial(
        &self,
        graph: &Graph,
        homogeneous: bool,
        run: &mut Run,
    ) -> Result<Polynomial> {
        let reduction = Reduction::Atom { orders: self.orders.clone() };
        let target = Target::new(graph.selected(&self.functions), reduction, &mut run.random)?;
        run.report(format_args!("an auxiliary factor of degree {}", target.degree()));
        explicit(&target, homogeneous, run)
    }
}

/// The one polynomial of a target that is a step towards some result.
pub fn explicit(target: &Target, homogeneous: bool, run: &mut Run) -> Result<Polynomial> {
    if target.degree() == 0 {
        return Ok(Polynomial::constant(target.parameters(), 1));
    }
    let plan = Plan::new(target, homogeneous, None, run)?;
    interpolate(&plan, None, run, &|found, run| target.agrees(found, &mut run.random))?[0]
        .to_polynomial()
}
