//! The irreducible components over the rationals of the zeros and poles of some functions.
//!
//! Write function j as a product of f_k^(order_jk), with irreducible f_k. On a random line b + t v
//! with integer coordinates, each f_k(b + t v) is irreducible in t, by Hilbert's irreducibility
//! theorem. That gives the degree of f_k, the order_jk, and a zero of f_k. Each f_k is then found
//! separately: from `tangents` if it has few possible terms, and else by the driver (`large`). See
//! "Factors" in docs/mathematics.md.

mod conditions;
mod large;
mod sections;
mod tangents;

use std::sync::Arc;

use rug::Integer;

use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::factor::{Piece, pieces};
use crate::algebra::lift::Image;
use crate::algebra::line::Line;
use crate::algebra::polynomial::{PackedPolynomial, Polynomial};
use crate::engine::interpolate::{Atom, Recipe, Reduction, Target, atoms, evaluator, explicit};
use crate::engine::lines::{Fraction, Restrictor, probe_field};
use crate::engine::run::Run;
use crate::engine::tape::{Graph, Tape};
use crate::error::Cause;

/// Of a coordinate of the line. It is special with a chance of about 2^-LINE_BITS, and each degree
/// of a reducible atom costs that many bits in its lift.
const LINE_BITS: u32 = 24;

/// Rational functions, none of which is zero.
#[derive(Clone)]
pub struct Functions {
    pub graph: Graph,
    pub tape: Arc<Tape>,
}

impl Functions {
    pub fn new(graph: Graph) -> Self {
        Self { tape: Arc::new(graph.compile()), graph }
    }

    pub fn on(&self, line: &Line) -> Result<Vec<Fraction<u32>>> {
        Restrictor::functions_on(line, evaluator(&self.tape, line.field))
    }
}

impl From<&Target> for Functions {
    fn from(target: &Target) -> Self {
        Self { graph: target.graph.clone(), tape: target.tape.clone() }
    }
}

pub struct Divisor {
    functions: Functions,
    /// Its coordinates are below every prime that is used, so they serve for all.
    pub line: Line,
    /// How to single out each atom that was examined.
    recipes: Vec<Recipe>,
    /// All of them, on the line.
    atoms: Vec<Atom>,
    /// By ascending degree.
    pub components: Vec<Component>,
}

pub struct Component {
    /// In each function: positive at a zero, and negative at a pole.
    pub orders: Vec<i64>,
    /// Monic, on the divisor's line.
    pub on_line: Vec<u32>,
    /// Its primitive polynomial, once that has been found.
    pub polynomial: Option<Polynomial>,
    recipe: usize,
    piece: Piece,
}

impl Component {
    pub fn degree(&self) -> u32 {
        self.piece.degree as u32
    }
}

impl Divisor {
    /// The components whose orders are wanted.
    pub fn new(
        functions: &Functions,
        is_wanted: impl Fn(&[i64]) -> bool,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let line = integer_line(functions.graph.inputs(), random);
        let (field, fractions) = (line.field, functions.on(&line)?);
        let (ring, atoms) = (Univariate(&field), atoms(&field, &fractions));
        let wanted = (0..atoms.len()).filter(|&atom| is_wanted(&atoms[atom].orders));
        let recipes = wanted.map(|atom| Recipe::new(&atoms, atom, &fractions).ok_or(Cause::Line));
        let recipes = recipes.collect::<std::result::Result<Vec<_>, _>>()?;
        let polynomials =
            recipes.iter().map(|one| ring.monic(&atoms[one.atom].polynomial)).collect();
        let first = Image { field, polynomials };
        let images = |field: &Field, numbers: &[usize]| {
            let recipes = Vec::from_iter(numbers.iter().map(|&number| &recipes[number]));
            atoms_on(&Line { field: *field, ..line.clone() }, &functions.tape, &recipes)
        };
        let mut components = Vec::new();
        for (recipe, pieces) in pieces(&first, &images, random)?.into_iter().enumerate() {
            components.extend(pieces.into_iter().map(|piece| Component {
                orders: atoms[recipes[recipe].atom].orders.clone(),
                on_line: match &piece.coefficients {
                    Some(coefficients) => monic_image(&field, coefficients),
                    None => first.polynomials[recipe].clone(),
                },
                polynomial: None,
                recipe,
                piece,
            }));
        }
        components.sort_by_key(Component::degree);
        Ok(Self { functions: functions.clone(), line, recipes, atoms, components })
    }

    /// The number of distinct zeros and poles that these functions have on a line.
    fn places(&self, functions: &[usize]) -> usize {
        let own = self.atoms.iter().filter(|atom| functions.iter().any(|&f| atom.orders[f] != 0));
        own.map(|atom| atom.polynomial.len() - 1).sum()
    }

    /// A general point of a component modulo some prime: a line, and its parameter there.
    pub fn witness(&self, component: &Component) -> (Line, u32) {
        let (field, root) = component.piece.root;
        (Line { field, ..self.line.clone() }, root)
    }

    /// The polynomials of these components.
    pub fn polynomials(&mut self, wanted: &[usize], run: &mut Run) -> Result<Vec<Polynomial>> {
        self.find_small(wanted, run)?;
        let mut polynomial = |&index: &usize| {
            if let Some(known) = &self.components[index].polynomial {
                return Ok(known.clone());
            }
            let found = explicit(&self.target(index, &mut run.random)?, false, run)?;
            Ok(self.components[index].polynomial.insert(found).clone())
        };
        wanted.iter().map(&mut polynomial).collect()
    }

    /// Coprime polynomials for all components. Each is irreducible, but for the product of
    /// several large components with the same orders. The `known` polynomials are the first functions.
    pub fn coprime_factors(
        &mut self,
        known: &[Polynomial],
        run: &mut Run,
    ) -> Result<Vec<Polynomial>> {
        for component in &mut self.components {
            let is_whole =
                |&(f, &order): &(&Polynomial, &i64)| order == 1 && f.degree() == component.degree();
            component.polynomial =
                known.iter().zip(&component.orders).find(is_whole).map(|(f, _)| f.primitive());
        }
        self.find_small(&Vec::from_iter(0..self.components.len()), run)?;
        let mut factors =
            Vec::from_iter(self.components.iter().filter_map(|one| one.polynomial.clone()));
        for recipe in 0..self.recipes.len() {
            if self.unknown_in(recipe).next().is_some() {
                factors.push(explicit(&self.unknown_part(recipe, &mut run.random)?, false, run)?);
            }
        }
        Ok(factors)
    }

    /// The components that have the same orders as this one and are not known yet, itself included.
    pub fn unknown_beside(&self, index: usize) -> Vec<usize> {
        self.unknown_in(self.components[index].recipe).collect()
    }

    fn unknown_in(&self, recipe: usize) -> impl Iterator<Item = usize> {
        (0..self.components.len()).filter(move |&index| {
            self.components[index].recipe == recipe && self.components[index].polynomial.is_none()
        })
    }
}

/// By its factors on a random line. A constant is not irreducible.
pub fn is_irreducible(f: &PackedPolynomial, random: &mut fastrand::Rng) -> Result<bool> {
    let (line, degree) = (integer_line(f.variables(), random), f.degree() as usize);
    let image = |field: &Field, _: &[usize]| {
        let values = |points: &[_]| {
            Ok(f.evaluate_modulo(field, points)?.into_iter().map(|x| vec![x]).collect())
        };
        let restricted = Line { field: *field, ..line.clone() }.restrict(degree, values)?;
        Result::Ok(Some(vec![Univariate(field).monic(&restricted[0])]))
    };
    let first =
        Image { field: line.field, polynomials: image(&line.field, &[])?.unwrap_or_default() };
    if degree == 0 || Univariate(&line.field).squarefree(&first.polynomials[0]).len() <= degree {
        return Ok(false);
    }
    Ok(pieces(&first, &image, random)?[0].len() == 1)
}

fn integer_line(dimension: usize, random: &mut fastrand::Rng) -> Line {
    let mut vector = || Vec::from_iter((0..dimension).map(|_| random.u32(1..1 << LINE_BITS)));
    let (base, direction) = (vector(), vector());
    Line { field: probe_field(random), base, direction }
}

fn monic_image(field: &Field, f: &[Integer]) -> Vec<u32> {
    let ring = Univariate(field);
    ring.monic(&ring.trim(f.iter().map(|c| field.residue(c)).collect()))
}

/// Monic. Only the functions that the recipes name are recovered.
fn atoms_on(line: &Line, tape: &Tape, recipes: &[&Recipe]) -> Result<Option<Vec<Vec<u32>>>> {
    let (needed, all) = (Recipe::functions_of(recipes), evaluator(tape, line.field));
    let samples = recipes.iter().map(|recipe| recipe.samples).max().unwrap_or(1);
    let restrictor = Restrictor::with_samples(line.field, samples, |points| {
        let chosen = |row: Vec<u32>| needed.iter().map(|&function| row[function]).collect();
        Ok(all(points)?.into_iter().map(|row| row.map(chosen)).collect())
    });
    let Some(fractions) = restrictor.try_restrict(std::slice::from_ref(line))?.remove(0) else {
        return Ok(None);
    };
    let atom = |recipe: &&Recipe| {
        let fraction =
            |function| fractions[needed.partition_point(|other| other < function)].clone();
        let own = Vec::from_iter(recipe.functions.iter().map(fraction));
        let reduction = Reduction::Atom { orders: recipe.orders.clone() };
        (reduction.applies_to(&own))
            .then(|| Univariate(&line.field).monic(&reduction.apply(&line.field, own)[0]))
    };
    Ok(recipes.iter().map(atom).collect())
}
