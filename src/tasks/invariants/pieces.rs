//! The new generators of one degree modulo one prime, weight by weight.
//!
//! The ideal's part of a weight is the kernel of its monomials' values at random points. The multiples
//! of earlier generators are left out by keeping only the monomials with which none of them starts.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::zip;
use std::sync::{PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::coordinates::Graded;
use super::monomials::{Form, Monomial, Monomials, divisors, product};
use super::roots::{Root, collected};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::groebner::{RowSpace, Settings, Vector, sparse};
use crate::algebra::interrupt;
use crate::engine::run::describe_bytes;
use crate::error::Cause;
use crate::{Error, Result};

/// The dense rows that are reduced at a time, by the processor or a GPU.
pub const BATCH: usize = 256;

pub struct Pieces<'a> {
    pub field: Field,
    pub graded: &'a Graded,
    pub monomials: &'a Monomials<'a>,
    pub roots: Vec<Root>,
    pub settings: &'a Settings<'a>,
    pub memory: u64,
    /// The generators of lower degrees, by their first monomials.
    pub earlier: FxHashMap<Monomial, Form>,
    pub earlier_degrees: BTreeSet<usize>,
    pub points: RwLock<(Vec<Vec<u32>>, fastrand::Rng)>,
}

impl<'a> Pieces<'a> {
    /// Forms of this weight that vanish on the model and are not generated yet. With roots, only those
    /// of highest weight.
    pub fn sources(&self, weight: i128) -> Result<Vec<Form>> {
        let columns = self.monomials.of_weight(weight);
        let candidates = match self.roots.is_empty() {
            true => self
                .multiples(&columns)?
                .free()
                .into_iter()
                .map(|column| vec![(column, 1)])
                .collect(),
            false => self.highest(&columns)?,
        };
        let mut found = self.vanishing(&columns, &candidates)?;
        if !self.roots.is_empty() && !found.is_empty() {
            let mut remainders = self.multiples(&columns)?.reduce(&found)?.into_iter();
            found.retain(|_| remainders.next().is_some_and(|remainder| !remainder.is_empty()));
        }
        Ok(found.iter().map(|vector| form(&columns, vector)).collect())
    }

    /// A basis of the module that these generate, modulo the earlier generators: the reduced echelon
    /// form of each weight, by first monomial.
    pub fn generated(&self, mut pending: Vec<Form>) -> Result<Vec<Form>> {
        let mut weights = BTreeMap::<i128, Vec<Form>>::new();
        let mut generators = Vec::new();
        // Lowering only leads to smaller weights, so the largest one is complete.
        loop {
            for form in pending.drain(..).filter(|form| !form.is_empty()) {
                weights.entry(self.monomials.weight(&form[0].0)).or_default().push(form);
            }
            let Some((weight, forms)) = weights.pop_last() else { break };
            let columns = self.monomials.of_weight(weight);
            let vectors =
                Vec::from_iter(forms.iter().map(|form| vector(&columns, form.iter().cloned())));
            let mut space = RowSpace::new(self.field, columns.len(), self.settings);
            space.add(self.multiples(&columns)?.reduce(&vectors)?)?;
            for new in space.basis()?.iter().map(|row| form(&columns, row)) {
                pending
                    .extend(self.roots.iter().map(|root| root.lowering.apply(&self.field, &new)));
                generators.push(new);
            }
        }
        generators.sort();
        Ok(generators)
    }

    fn multiples(&self, columns: &[Monomial]) -> Result<RowSpace<'a>> {
        let mut rows = Vec::new();
        for monomial in columns {
            interrupt::poll();
            for &degree in &self.earlier_degrees {
                divisors(monomial, degree, &mut |divisor, cofactor| {
                    let multiple = |form: &Form| {
                        vector(columns, form.iter().map(|(term, c)| (product(term, cofactor), *c)))
                    };
                    rows.extend(self.earlier.get(divisor).map(multiple));
                });
            }
        }
        let mut space = RowSpace::new(self.field, columns.len(), self.settings);
        space.add(rows).map(|()| space)
    }

    /// A basis of the forms that all raising operators kill.
    fn highest(&self, columns: &[Monomial]) -> Result<Vec<Vector>> {
        let mut images = FxHashMap::<Monomial, Vector>::default();
        for (monomial, column) in columns.iter().zip(0..) {
            interrupt::poll();
            for (image, c) in self.roots.iter().flat_map(|root| root.raising.on_monomial(monomial))
            {
                images.entry(image).or_default().push((column, c));
            }
        }
        let mut space = RowSpace::new(self.field, columns.len(), self.settings);
        space.add(images.into_values().map(|row| collected(&self.field, row)))?;
        Ok(space.kernel().into_iter().map(sparse).collect())
    }

    /// The combinations of the candidates that vanish on the model.
    fn vanishing(&self, columns: &[Monomial], candidates: &[Vector]) -> Result<Vec<Vector>> {
        let (field, count) = (&self.field, candidates.len());
        let bytes = 3.0 * rayon::current_num_threads() as f64 * (count as f64).powi(2);
        if bytes > self.memory as f64 {
            return Err(Error::limit(format!(
                "degree {} has {count} monomials of one weight, whose matrices need {}; choose a lower --degree",
                columns[0].len(),
                describe_bytes(bytes)
            )));
        }
        let (mut space, mut used) = (RowSpace::new(*field, count, self.settings), 0);
        // Two points that add nothing show that none would.
        while space.rank() < count && used < space.rank() + 2 {
            let end = (used + BATCH).min(count + 2);
            let row = |point: &Vec<u32>| {
                let value = |&(column, c): &(u32, u32)| {
                    (
                        c,
                        field.product(
                            columns[column as usize]
                                .iter()
                                .map(|&variable| point[variable as usize]),
                        ),
                    )
                };
                sparse(candidates.iter().map(|candidate| field.dot(candidate.iter().map(value))))
            };
            self.draw(end)?;
            let rows = Vec::from_iter(
                self.points.read().unwrap_or_else(PoisonError::into_inner).0[used..end]
                    .iter()
                    .map(row),
            );
            space.add(rows)?;
            interrupt::check()?;
            used = end;
        }
        let combination = |factors: Vec<u32>| {
            let multiples = zip(candidates, factors).filter(|(_, factor)| *factor != 0);
            collected(
                field,
                multiples
                    .flat_map(|(candidate, factor)| {
                        candidate
                            .iter()
                            .map(move |&(column, c)| (column, field.multiply(c, factor)))
                    })
                    .collect(),
            )
        };
        Ok(space.kernel().into_iter().map(combination).collect())
    }

    /// Makes sure of so many points, which all pieces share.
    fn draw(&self, count: usize) -> Result<()> {
        if self.points.read().unwrap_or_else(PoisonError::into_inner).0.len() < count {
            let (points, random) =
                &mut *self.points.write().unwrap_or_else(PoisonError::into_inner);
            while points.len() < count {
                points.push(
                    (0..4)
                        .find_map(|_| self.graded.cone.point(&self.field, random))
                        .ok_or(Cause::Point)?,
                );
            }
        }
        Ok(())
    }
}

fn form(columns: &[Monomial], vector: &Vector) -> Form {
    vector.iter().map(|&(column, c)| (columns[column as usize].clone(), c)).collect()
}

/// The terms ascend, and are among the columns.
fn vector(columns: &[Monomial], terms: impl Iterator<Item = (Monomial, u32)>) -> Vector {
    terms
        .map(|(monomial, c)| (columns.partition_point(|other| *other < monomial) as u32, c))
        .collect()
}
