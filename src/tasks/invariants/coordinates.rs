//! Gradings, and linear coordinates in which they are finest.
//!
//! A matrix A is an infinitesimal symmetry of the cone if n.Ap = 0 for each point p and each normal n
//! there. The diagonal ones are the gradings. Any other that commutes with those and has rational
//! eigenvectors becomes one more grading in them.

use std::collections::BTreeMap;

use rug::Integer;

use super::model::{Cone, Map, composed};
use crate::Result;
use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::groebner::{RowSpace, Settings, Vector, sparse};
use crate::algebra::lattice::{Rows, echelon};
use crate::algebra::lift::fraction;
use crate::algebra::polynomial::Polynomial;
use crate::engine::interpolate::relations;
use crate::problem::equations::closure::single_terms;

/// The most entries of A that are solved for, which takes a second or two.
const MAX_ENTRIES: usize = 4500;

/// So many single symmetries are tried, if a general one has no rational eigenvectors.
const SINGLE_TRIES: usize = 40;

pub struct Graded {
    pub cone: Cone,
    /// Its coordinates, in those of the model.
    pub forms: Vec<Vec<i64>>,
    pub gradings: Rows,
    /// For each coordinate, a random combination of its weights. Equal sums stand for equal weights.
    pub weights: Vec<i128>,
}

impl Graded {
    pub fn new(map: Map, forms: Vec<Vec<i64>>, random: &mut fastrand::Rng) -> Result<Self> {
        let cone = Cone::new(map, random)?;
        let (ones, mut gradings) = (vec![Integer::from(1); cone.size], gradings(&cone, random));
        gradings.push(ones);
        let (gradings, mut weights) = (echelon(gradings), vec![0i128; cone.size]);
        for grading in &gradings {
            let factor = i128::from(random.u64(..));
            weights.iter_mut().zip(grading).for_each(|(sum, weight)| {
                *sum = sum.wrapping_add(factor.wrapping_mul(weight.to_i128_wrapping()))
            });
        }
        Ok(Self { cone, forms, gradings, weights })
    }

    /// Changes the coordinates for as long as that adds a grading. A toric cone has as many as it can.
    pub fn refined(
        mut self,
        dimension: usize,
        settings: &Settings,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        'refining: while self.gradings.len() < dimension {
            let field = primes::random(30, random);
            let by_terms = self.by_terms(&field, settings)?;
            if let Some(finer) = self.in_coordinates(&field, by_terms, random)? {
                self = finer;
                continue;
            }
            for matrix in self.commuting(&field, settings, random)? {
                let eigenvectors = eigenvectors(&field, &matrix, settings, random)?;
                if let Some(finer) = self.in_coordinates(&field, eigenvectors, random)? {
                    self = finer;
                    continue 'refining;
                }
            }
            break;
        }
        Ok(self)
    }

    /// `None` unless the rows are a basis of small rational vectors that gives more gradings.
    fn in_coordinates(
        &self,
        field: &Field,
        rows: Vec<Vector>,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Self>> {
        let (size, prime) = (self.cone.size, Integer::from(field.prime()));
        let integers = |row: &Vector| {
            let scale = field.inverse(row[0].1);
            let term = |&(column, x): &(u32, u32)| {
                Some(
                    Polynomial::variable(size, column as usize)
                        .scaled(&fraction(&field.multiply(x, scale).into(), &prime)?),
                )
            };
            let form = Polynomial::sum(size, row.iter().map(term).collect::<Option<Vec<_>>>()?)
                .primitive();
            let mut coefficients = vec![0; size];
            for (exponents, c) in form.terms() {
                coefficients[exponents.iter().position(|&e| e > 0)?] = c.numer().to_i32()?.into();
            }
            Some(coefficients)
        };
        let is_change = rows.len() == size && rows.iter().any(|row| row.len() > 1);
        let rows: Option<Vec<_>> = is_change.then(|| rows.iter().map(integers).collect()).flatten();
        let Some((map, forms)) =
            rows.and_then(|rows| self.cone.map.in_forms(&rows).zip(composed(&rows, &self.forms)))
        else {
            return Ok(None);
        };
        Ok(Some(Self::new(map, forms, random)?)
            .filter(|new| new.gradings.len() > self.gradings.len()))
    }

    /// The combinations of the coordinates whose polynomials are in reduced echelon form. If scaling the
    /// parameters acts linearly on the model, these are homogeneous.
    fn by_terms(&self, field: &Field, settings: &Settings) -> Result<Vec<Vector>> {
        let Map::Polynomials(values) = &self.cone.map else { return Ok(Vec::new()) };
        let mut columns = BTreeMap::from_iter(
            values.iter().flat_map(Polynomial::terms).map(|(exponents, _)| (exponents, 0)),
        );
        columns.values_mut().rev().zip(0..).for_each(|(column, number)| *column = number);
        let (width, mut space) =
            (columns.len() as u32, RowSpace::new(*field, columns.len() + values.len(), settings));
        let row = |(f, own): (&Polynomial, u32)| {
            let terms = f.terms().filter_map(|(exponents, c)| {
                Some((columns[exponents], field.literal(c).filter(|&c| c != 0)?))
            });
            terms.chain([(own, 1)]).collect()
        };
        space.add(values.iter().zip(width..).map(row))?;
        let combination = |row: Vector| {
            row.into_iter()
                .filter_map(|(column, x)| Some((column.checked_sub(width)?, x)))
                .collect()
        };
        Ok(space.basis()?.into_iter().map(combination).collect())
    }

    /// Symmetries of weight zero that are not diagonal: a general one, and then some of a basis.
    fn commuting(
        &self,
        field: &Field,
        settings: &Settings,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Vec<Vec<u32>>>> {
        let size = self.cone.size;
        let cells = (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
        let cells = Vec::from_iter(cells.filter(|&(i, j)| self.weights[i] == self.weights[j]));
        let pairs = (size + 1..=MAX_ENTRIES)
            .contains(&cells.len())
            .then(|| self.cone.conormals(field, cells.len() + 4, random));
        let Some(pairs) = pairs.flatten() else { return Ok(Vec::new()) };
        let space = symmetries_on(field, &cells, &pairs, settings)?;
        if cells.len() - space.rank() == self.gradings.len() {
            return Ok(Vec::new());
        }
        let matrix = |entries: Vec<u32>| {
            let mut matrix = vec![vec![0; size]; size];
            cells.iter().zip(entries).for_each(|(&(i, j), entry)| matrix[i][j] = entry);
            matrix
        };
        let singles = space
            .free()
            .into_iter()
            .take(SINGLE_TRIES)
            .map(|own| space.solution(|column| u32::from(column == own)));
        Ok([space.solution(|_| random.u32(..field.prime()))]
            .into_iter()
            .chain(singles)
            .map(matrix)
            .collect())
    }
}

/// The conditions for a symmetry whose entries lie in these cells.
pub fn symmetries_on<'a>(
    field: &Field,
    cells: &[(usize, usize)],
    pairs: &[[Vec<u32>; 2]],
    settings: &Settings<'a>,
) -> Result<RowSpace<'a>> {
    let mut space = RowSpace::new(*field, cells.len(), settings);
    let row = |[point, normal]: &[Vec<u32>; 2]| {
        sparse(cells.iter().map(|&(i, j)| field.multiply(normal[i], point[j])))
    };
    pairs.chunks(super::pieces::BATCH).try_for_each(|batch| space.add(batch.iter().map(row)))?;
    Ok(space)
}

fn gradings(cone: &Cone, random: &mut fastrand::Rng) -> Rows {
    if let Map::Polynomials(values) = &cone.map
        && let Some(terms) = single_terms(values)
    {
        return (0..cone.map.parameters())
            .map(|k| terms.iter().map(|(exponents, _)| exponents[k].into()).collect())
            .collect();
    }
    relations(cone.size, random, |field, random| {
        let [point, normal] = cone.conormals(field, 1, random)?.pop()?;
        Some(point.into_iter().zip(normal).map(|(p, n)| field.multiply(p, n)).collect())
    })
}

/// Reduced bases of the left eigenspaces, if all eigenvalues lie in the field.
fn eigenvectors(
    field: &Field,
    matrix: &[Vec<u32>],
    settings: &Settings,
    random: &mut fastrand::Rng,
) -> Result<Vec<Vector>> {
    let (size, mut powers) = (matrix.len(), Echelon::new(field));
    let mut vector = field.random(size, random);
    let lower = loop {
        match powers.insert(&vector) {
            Some(relation) => break relation,
            None => {
                vector = matrix
                    .iter()
                    .map(|row| field.dot(row.iter().copied().zip(vector.iter().copied())))
                    .collect()
            }
        }
    };
    let minimal = Vec::from_iter(lower.into_iter().map(|c| field.negate(c)).chain([1]));
    let (roots, mut all) = (Univariate(field).roots(&minimal, random), Vec::new());
    for &root in roots.iter().filter(|_| roots.len() + 1 == minimal.len()) {
        let [mut columns, mut space] = [(); 2].map(|()| RowSpace::new(*field, size, settings));
        let column = |j: usize| {
            sparse((0..size).map(|i| field.subtract(matrix[i][j], if i == j { root } else { 0 })))
        };
        columns.add((0..size).map(column))?;
        space.add(columns.kernel().into_iter().map(sparse))?;
        all.extend(space.basis()?);
    }
    all.sort();
    Ok(all)
}
