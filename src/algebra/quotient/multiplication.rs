//! Multiplication by a linear form t in a large quotient, as in the sparse FGLM algorithm.
//!
//! If t is the last variable, most standard monomials are only shifted, and few rows of the matrix
//! are normal forms. A functional is a vector of values on the staircase. Composing it with t again
//! and again gives the [`Sequences`] from which the solutions are read.

use std::iter::zip;
use std::ops::Range;

use eliminant_kernels::InstructionSet;
use eliminant_kernels::rows::Dense;
use rayon::prelude::*;

use super::MAX_DIMENSION;
use super::sequences::Sequences;
use super::staircase::{Staircase, times};
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::groebner::{Sparse, centred, positive};
use crate::algebra::interrupt;
use crate::algebra::polynomial::ModularPolynomial;
use crate::algebra::threads;

/// The most solutions, with multiplicities. A matrix may take four bytes times their square.
pub const MAX_SOLUTIONS: usize = 1 << 15;

/// An entry of a sparse row costs as much as this many of a dense one.
const SPARSE_COST: usize = 16;
/// With fewer dense rows, one sequence is cheapest.
const LEAST_ROWS: usize = 40;
/// How many dense rows are padded to one length.
const BAND: usize = 16;

/// A product with so many entries takes some microseconds, which is worth a task.
const TASK_ENTRIES: usize = 1 << 17;
/// Rows are padded to whole vectors of this many entries.
const ALIGNMENT: usize = 16;

/// What the matrix has in common modulo all primes.
pub struct Multiplication {
    staircase: Staircase,
    /// Pairs of a variable and its coefficient.
    form: Vec<(usize, i64)>,
    /// The variables whose values are wanted.
    coordinates: Vec<usize>,
    /// Runs of standard monomials whose products are standard too, and where those start.
    shifts: Vec<(Range<usize>, usize)>,
    /// The other standard monomials.
    reduced: Vec<usize>,
}

/// The rows that are normal forms, modulo one prime.
#[derive(PartialEq, Eq)]
pub struct Matrix {
    field: Field,
    dimension: usize,
    shifts: Vec<(Range<usize>, usize)>,
    bands: Vec<Band>,
    sparse: Vec<(usize, Terms)>,
    coordinates: Vec<Terms>,
}

/// A rational univariate representation modulo a prime.
#[derive(PartialEq, Eq)]
pub struct Points {
    /// The degree of the form's minimal polynomial.
    pub minimal_degree: usize,
    /// Its squarefree part f, monic.
    pub polynomial: Vec<u32>,
    /// `x f'` modulo f for each coordinate x, with as many coefficients as f has roots.
    pub numerators: Vec<Vec<u32>>,
}

/// Places in the staircase, descending, with their coefficients.
type Terms = Vec<(u32, u32)>;

/// Dense rows of one length. A normal form has only smaller monomials, so early rows are short.
#[derive(PartialEq, Eq)]
struct Band {
    places: Vec<usize>,
    length: usize,
    entries: Vec<i32>,
}

impl Multiplication {
    /// The form has nonzero coefficients, and at least one.
    pub fn new(staircase: Staircase, form: Vec<(usize, i64)>, coordinates: Vec<usize>) -> Self {
        let (mut shifts, mut reduced) = (Vec::<(Range<usize>, usize)>::new(), Vec::new());
        for (place, monomial) in staircase.monomials.iter().enumerate() {
            let product = match form[..] {
                [(variable, 1)] => staircase.place(&times(monomial, variable)),
                _ => None,
            };
            match (product.map(|product| product as usize), shifts.last_mut()) {
                (None, _) => reduced.push(place),
                (Some(product), Some((run, start)))
                    if run.end == place && *start + run.len() == product =>
                {
                    run.end += 1;
                }
                (Some(product), _) => shifts.push((place..place + 1, product)),
            }
        }
        Self { staircase, form, coordinates, shifts, reduced }
    }

    pub fn dimension(&self) -> usize {
        self.staircase.monomials.len()
    }

    /// How many polynomials are wanted.
    pub fn rows(&self) -> usize {
        self.reduced.len() + self.coordinates.len()
    }

    /// The polynomials whose normal forms [`Self::matrix`] takes.
    pub fn wanted(&self, field: Field) -> Vec<ModularPolynomial> {
        let product = |place: usize, form: &[(usize, i64)]| {
            let mut product = ModularPolynomial::default();
            for &(variable, c) in form {
                product.push(&times(&self.staircase.monomials[place], variable), field.integer(c));
            }
            product
        };
        let coordinates = self.coordinates.iter().map(|&variable| product(0, &[(variable, 1)]));
        self.reduced.iter().map(|&place| product(place, &self.form)).chain(coordinates).collect()
    }

    /// The place in the staircase of each of these monomials that is standard.
    pub fn places(&self, monomials: &[Vec<u32>]) -> Vec<Option<u32>> {
        monomials.iter().map(|monomial| self.staircase.place(monomial)).collect()
    }

    /// `places` are those of the rows' columns. `None` if a row has a term that is not standard.
    pub fn matrix(&self, field: Field, places: &[Option<u32>], rows: &[Sparse]) -> Option<Matrix> {
        let terms = |row: &Sparse| -> Option<Terms> {
            let term = |(&column, &c)| Some((places[column as usize]?, positive(field, c)));
            zip(&row.columns, &row.coefficients).map(term).collect()
        };
        let (products, coordinates) = rows.split_at(self.reduced.len());
        let (mut dense, mut sparse) = (Vec::new(), Vec::new());
        for (&place, row) in zip(&self.reduced, products) {
            let last = row.columns.first().map_or(Some(0), |&column| places[column as usize])?;
            match row.columns.len() * SPARSE_COST > last as usize + 8 * SPARSE_COST {
                true => dense.push((place, last as usize + 1, row)),
                false => sparse.push((place, terms(row)?)),
            }
        }
        let band = |rows: &[(usize, usize, &Sparse)]| {
            let length = rows.iter().map(|row| row.1).max()?.next_multiple_of(ALIGNMENT);
            let mut entries = vec![0; rows.len() * length];
            for (entries, (_, _, row)) in zip(entries.chunks_mut(length), rows) {
                for (&column, &coefficient) in zip(&row.columns, &row.coefficients) {
                    entries[places[column as usize]? as usize] = coefficient;
                }
            }
            Some(Band { places: rows.iter().map(|row| row.0).collect(), length, entries })
        };
        Some(Matrix {
            field,
            dimension: self.dimension(),
            shifts: self.shifts.clone(),
            bands: dense.chunks(BAND).map(band).collect::<Option<_>>()?,
            sparse,
            coordinates: coordinates.iter().map(terms).collect::<Option<_>>()?,
        })
    }
}

impl Matrix {
    /// The values of the form, each once, and the coordinates there as far as a random functional
    /// tells them. `None` if the minimal polynomial seems to exceed the degree.
    ///
    /// Unless it is known to be squarefree, its repeated factors are applied to the functional. For
    /// a general form, each coordinate then acts by its values alone.
    pub fn points(
        &self,
        degree: usize,
        is_squarefree: bool,
        random: &mut fastrand::Rng,
    ) -> Option<Points> {
        let ring = Univariate(&self.field);
        let mut sequences = self.sequences(degree, random);
        let mut recurrence = sequences.recurrence();
        let minimal_degree =
            Some(recurrence.degree()).filter(|found| (1..=degree).contains(found))?;
        if !is_squarefree {
            let excess =
                ring.quotient(&recurrence.polynomial, &radical(self.field, &recurrence.polynomial));
            if excess.len() > 1 {
                sequences = sequences.times(&excess);
                recurrence = sequences.recurrence();
            }
        }
        let numerators = sequences.multiples(&recurrence, &ring.derivative(&recurrence.polynomial));
        Some(Points { minimal_degree, polynomial: recurrence.polynomial, numerators })
    }

    /// If the powers of the form span the quotient: its minimal polynomial, and each coordinate as
    /// a polynomial in it. Modulo a small prime, that may go unnoticed.
    pub fn shape(&self) -> Option<(Vec<u32>, Vec<Vec<u32>>)> {
        let random = &mut fastrand::Rng::with_seed(self.field.prime().into());
        let sequences = self.sequences(self.dimension, random);
        let recurrence = Some(sequences.recurrence()).filter(|r| r.degree() == self.dimension)?;
        let coordinates = sequences.multiples(&recurrence, &[1]);
        Some((recurrence.polynomial, coordinates))
    }

    /// Monic. `None` if it is not the minimal one, and the quotient is too large for elimination.
    ///
    /// Each orbit of the form is followed until it closes modulo the earlier ones. That makes the
    /// matrix block triangular, with one companion matrix for each orbit.
    pub fn characteristic_polynomial(&self) -> Option<Vec<u32>> {
        let (field, dimension, ring) = (self.field, self.dimension, Univariate(&self.field));
        if dimension > MAX_DIMENSION {
            return self.shape().map(|(minimal, _)| minimal);
        }
        let kernels = Dense::new(InstructionSet::best(), field.prime());
        // A basis of the span so far. Each vector ends with a 1, in its own place.
        let (mut basis, mut product) = (vec![Vec::<i32>::new(); dimension], vec![1]);
        while let Some(start) = basis.iter().position(Vec::is_empty) {
            // Modulo earlier orbits, each vector is such a polynomial in the form times the start.
            let (mut multipliers, mut multiplier) = (vec![Vec::new(); dimension], vec![1]);
            let mut vector = Vec::from_iter((0..=start).map(|place| i32::from(place == start)));
            while let Some(top) = vector.iter().rposition(|&entry| positive(field, entry) != 0) {
                vector.truncate(top + 1);
                if basis[top].is_empty() {
                    let inverse = field.inverse(positive(field, vector[top]));
                    for entry in vector.iter_mut().chain(&mut multiplier) {
                        *entry = centred(field, field.multiply(positive(field, *entry), inverse));
                    }
                    (basis[top], multipliers[top]) = (vector.clone(), multiplier.clone());
                    vector.resize(dimension, 0);
                    vector = self.times(&vector);
                    multiplier.insert(0, 0);
                } else {
                    let factor = -vector[top];
                    kernels.add_multiple(&mut vector, factor, &basis[top]);
                    kernels.add_multiple(&mut multiplier, factor, &multipliers[top]);
                }
            }
            let block = Vec::from_iter(multiplier.iter().map(|&c| positive(field, c)));
            product = ring.multiply(&product, &ring.monic(&block));
        }
        Some(product)
    }

    /// The product of the form with an element, both as centred residues on the staircase.
    pub fn times(&self, element: &[i32]) -> Vec<i32> {
        interrupt::poll();
        let (field, kernels) = (self.field, Dense::new(InstructionSet::best(), self.field.prime()));
        let mut product = vec![0; self.dimension.next_multiple_of(ALIGNMENT)];
        for (run, start) in &self.shifts {
            product[*start..][..run.len()].copy_from_slice(&element[run.clone()]);
        }
        for (row, terms) in self.sparse.iter().filter(|(row, _)| element[*row] != 0) {
            for &(place, coefficient) in terms {
                let term = field.multiply(coefficient, positive(field, element[*row]));
                let entry = &mut product[place as usize];
                *entry = centred(field, field.add(positive(field, *entry), term));
            }
        }
        for Band { places, length, entries } in &self.bands {
            for (&row, entries) in
                zip(places, entries.chunks(*length)).filter(|(row, _)| element[**row] != 0)
            {
                kernels.add_multiple(&mut product, element[row], entries);
            }
        }
        product.truncate(self.dimension);
        product
    }

    /// In the dense rows.
    fn entries(&self) -> usize {
        self.bands.iter().map(|band| band.entries.len()).sum()
    }

    /// How many sequences are best followed at once. Each more spares products with the matrix, and
    /// costs about as much as three of its rows. Modulo a small prime, random ones may be dependent.
    fn projections(&self) -> usize {
        let rows = self.entries() / self.dimension;
        if rows < LEAST_ROWS || self.field.prime() < 1 << 20 { 1 } else { (rows / 3).isqrt() }
    }

    /// The sequences of a random functional, long enough for a recurrence of this degree to show
    /// that it is one.
    fn sequences(&self, degree: usize, random: &mut fastrand::Rng) -> Sequences {
        let (field, dimension, projections) = (self.field, self.dimension, self.projections());
        let length = degree + degree.div_ceil(projections) + 2;
        let kernels = Dense::new(InstructionSet::best(), field.prime());
        let mut functional = vec![0; dimension.next_multiple_of(ALIGNMENT)];
        let mut next = functional.clone();
        let mut residue = || centred(field, random.u32(..field.prime()));
        functional[..dimension].fill_with(&mut residue);
        // Random elements of the quotient, whose multiples give the other sequences.
        let elements: Vec<_> =
            (0..(projections - 1) * functional.len()).map(|_| residue()).collect();
        let (mut others, mut values) =
            (vec![Vec::new(); projections - 1], vec![0; projections - 1]);
        let mut powers = Vec::with_capacity(length);
        let mut coordinates = vec![Vec::new(); self.coordinates.len()];
        let (mut results, tasks) =
            (vec![[0; BAND]; self.bands.len()], self.entries() / TASK_ENTRIES);
        for _ in 0..length {
            let value = |terms: &Terms| {
                let term =
                    |&(place, c): &(u32, u32)| (positive(field, functional[place as usize]), c);
                centred(field, field.dot(terms.iter().map(term)))
            };
            powers.push(functional[0]);
            kernels.dots(&elements, functional.len(), &functional, &mut values);
            zip(&mut others, &values).for_each(|(list, &value)| list.push(value));
            zip(&mut coordinates, &self.coordinates).for_each(|(list, x)| list.push(value(x)));
            for (run, start) in &self.shifts {
                next[run.clone()].copy_from_slice(&functional[*start..][..run.len()]);
            }
            self.sparse.iter().for_each(|(place, terms)| next[*place] = value(terms));
            let dots = |(Band { places, length, entries }, results): (&Band, &mut [i32; BAND])| {
                kernels.dots(
                    entries,
                    *length,
                    &functional[..*length],
                    &mut results[..places.len()],
                );
            };
            if tasks > 1 && threads::are_idle() {
                let pairs = self.bands.par_iter().zip(&mut results);
                pairs.with_min_len(self.bands.len() / tasks).for_each(dots);
            } else {
                zip(&self.bands, &mut results).for_each(dots);
            }
            for (band, results) in zip(&self.bands, &results) {
                zip(&band.places, results).for_each(|(&place, &result)| next[place] = result);
            }
            std::mem::swap(&mut functional, &mut next);
        }
        let mut sequences = Sequences { field, kernels, powers, coordinates };
        if projections > 1 {
            sequences.extend(others, 2 * degree + 2);
        }
        sequences
    }
}

/// The product of the distinct factors of monic `f`, whose degree may exceed the characteristic.
fn radical(field: Field, f: &[u32]) -> Vec<u32> {
    let ring = Univariate(&field);
    let mut repeated = ring.gcd(f, &ring.derivative(f));
    let simple = ring.quotient(f, &repeated);
    // That misses the factors whose multiplicity the prime divides. Together they are a p-th power.
    while repeated.len() > field.prime() as usize {
        let common = ring.gcd(&repeated, &simple);
        if common.len() == 1 {
            let root: Vec<_> = repeated.into_iter().step_by(field.prime() as usize).collect();
            return ring.multiply(&simple, &radical(field, &root));
        }
        repeated = ring.quotient(&repeated, &common);
    }
    simple
}
