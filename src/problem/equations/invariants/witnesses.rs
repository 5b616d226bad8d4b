//! The points in which a random linear space meets the largest components of a model.

use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::groebner::Order;
use crate::algebra::polynomial::{ModularPolynomial, Polynomial};
use crate::algebra::quotient::{Fiber, Parametrization};
use crate::error::Cause;
use crate::problem::equations::lagrange::normalization;
use crate::problem::equations::trial::{basis_within, zeros_within};

/// The zeros of some invariants among the probabilities that add up to 1.
pub struct Variety<'a> {
    pub size: usize,
    pub invariants: &'a [Polynomial],
    pub field: Field,
}

pub enum Section<'a> {
    Empty,
    Simple(Witnesses<'a>),
    /// The invariants define a component with multiplicity.
    Multiple,
}

pub struct Witnesses<'a> {
    /// Within the simplex.
    pub codimension: usize,
    points: Parametrization<'a, Field>,
}

impl Witnesses<'_> {
    pub fn lie_in_torus(&self) -> bool {
        self.points.coordinates.iter().all(|coordinate| self.points.norm(coordinate) != 0)
    }
}

impl Variety<'_> {
    /// `None` if that takes more work than the limit.
    pub fn section(&self, limit: f64, random: &mut fastrand::Rng) -> Result<Option<Section<'_>>> {
        let Some(least) = self.least_codimension(limit)? else { return Ok(None) };
        for codimension in least..self.size {
            let mut generators = self.generators();
            let one = Polynomial::constant(self.size, 1);
            generators.extend((codimension + 1..self.size).map(|_| &self.form(random) - &one));
            let Some(fiber) = zeros_within(&self.field, &generators, limit).or_else(|error| {
                // There are more points than a quotient may have.
                if limit < f64::MAX { Ok(None) } else { Err(error) }
            })?
            else {
                return Ok(None);
            };
            let Some(mut quotient) = fiber.finite() else { continue };
            if 10.0 * (quotient.dimension() as f64).powi(3) > limit {
                return Ok(None);
            }
            let points = quotient.parametrization(&self.field.random(self.size, random));
            let is_simple = |points: &Parametrization<Field>| {
                let values = &points.minimal_polynomial;
                Univariate(&self.field).squarefree(values).len() == values.len()
            };
            return Ok(Some(match points.filter(is_simple) {
                Some(points) => Section::Simple(Witnesses { codimension, points }),
                None => Section::Multiple,
            }));
        }
        Ok(Some(Section::Empty))
    }

    /// A lower bound that is mostly exact, from the leading monomials.
    fn least_codimension(&self, limit: f64) -> Result<Option<usize>> {
        // The sum would only make the basis of a cone dense.
        let is_cone = self.invariants.iter().all(Polynomial::is_homogeneous);
        let generators = if is_cone { self.invariants.to_vec() } else { self.generators() };
        let support = |f: &ModularPolynomial| {
            (0..self.size).filter(|&index| f.exponents[index] > 0).collect::<Vec<_>>()
        };
        Ok(basis_within(self.field, Order::Grevlex, &generators, limit)?.map(|basis| {
            let supports = basis.iter().map(support).collect();
            smallest_cover(supports, self.size + 1) - usize::from(!is_cone)
        }))
    }

    /// As many invariants as the codimension, whose gradients are independent at every witness.
    /// Where no choice serves all components, combinations of them do.
    pub fn independent(
        &self,
        witnesses: &Witnesses,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Polynomial>> {
        let Witnesses { codimension, points } = witnesses;
        if *codimension == self.invariants.len() {
            return Ok(self.invariants.to_vec());
        }
        let (ring, modulus) = (Univariate(&self.field), &points.minimal_polynomial);
        // Gaussian elimination at all witnesses at once, on the derivatives along random
        // directions inside the simplex.
        let directions: Vec<_> = (0..*codimension).map(|_| self.direction(random)).collect();
        let derivatives = |g: &Polynomial| {
            let partial = |i| points.element(&g.derivative(i), &[]).expect("it has no denominator");
            let gradient: Vec<_> = (0..self.size).map(partial).collect();
            let along = |direction: &Vec<u32>| {
                let terms = gradient.iter().zip(direction);
                terms.fold(Vec::new(), |sum, (entry, &c)| ring.subtract_product(&sum, entry, &[c]))
            };
            directions.iter().map(along).collect::<Vec<_>>()
        };
        let mut candidates = self.invariants.to_vec();
        candidates.sort_by_key(|invariant| (invariant.degree(), invariant.terms().len()));
        let mut candidates = candidates.into_iter();
        let (mut chosen, mut rows) = (Vec::new(), Vec::<Vec<Vec<u32>>>::new());
        for _ in 0..self.invariants.len() + 2 * codimension + 8 {
            if chosen.len() == *codimension {
                return Ok(chosen);
            }
            let candidate = candidates.next().unwrap_or_else(|| self.combination(random));
            let mut row = derivatives(&candidate);
            for pivot in &rows {
                let factor = ring.remainder(&row.remove(0), modulus);
                for (entry, other) in row.iter_mut().zip(pivot) {
                    *entry = ring.subtract_product(entry, &factor, other);
                }
            }
            if let Some(inverse) = ring.inverse_modulo(&ring.remainder(&row[0], modulus), modulus) {
                let scaled = |entry: &Vec<u32>| ring.multiply_modulo(entry, &inverse, modulus);
                rows.push(row[1..].iter().map(scaled).collect());
                chosen.push(candidate);
            }
        }
        Err(Cause::Point.into())
    }

    /// A quick sufficient test that all components have one dimension. Let R be the ring of the
    /// cone over the model's projective closure, and let l be dim R general linear forms. Then R is
    /// Cohen-Macaulay exactly if length(R / (l)) = deg R.
    pub fn is_cohen_macaulay(
        &self,
        witnesses: &Witnesses,
        random: &mut fastrand::Rng,
    ) -> Result<bool> {
        let top_form = |f: &ModularPolynomial| {
            let degree: u32 = f.exponents[..self.size].iter().sum();
            let mut form = ModularPolynomial::default();
            let top = f.terms().filter(|(exponents, _)| exponents.iter().sum::<u32>() == degree);
            top.for_each(|(exponents, coefficient)| form.push(exponents, coefficient));
            form
        };
        let basis = basis_within(self.field, Order::Grevlex, &self.generators(), f64::MAX)?;
        let mut forms: Vec<_> = basis.iter().flatten().map(top_form).collect();
        let linear = (witnesses.codimension + 1..self.size).map(|_| self.form(random));
        forms.extend(linear.filter_map(|form| form.modulo(&self.field)));
        let reduction = Fiber::of(&self.field, self.size, &forms)?.finite();
        let length = reduction.map(|quotient| quotient.dimension());
        Ok(length == Some(witnesses.points.minimal_polynomial.len() - 1))
    }

    fn generators(&self) -> Vec<Polynomial> {
        [self.invariants, &[normalization(self.size)]].concat()
    }

    fn form(&self, random: &mut fastrand::Rng) -> Polynomial {
        Polynomial::linear(self.field.random(self.size, random).into_iter())
    }

    /// A random vector whose entries add up to zero.
    fn direction(&self, random: &mut fastrand::Rng) -> Vec<u32> {
        let mut direction = self.field.random(self.size - 1, random);
        let sum = self.field.reduce(direction.iter().map(|&entry| u64::from(entry)).sum());
        direction.push((self.field.prime() - sum) % self.field.prime());
        direction
    }

    fn combination(&self, random: &mut fastrand::Rng) -> Polynomial {
        let multiples = self.invariants.iter().map(|g| g.scaled(&random.i32(-99..100).into()));
        Polynomial::sum(self.size, multiples)
    }
}

/// The fewest elements that meet every set, or `bound` if that is less.
fn smallest_cover(mut sets: Vec<Vec<usize>>, mut bound: usize) -> usize {
    sets.sort_by_key(Vec::len);
    let mut disjoint: Vec<&Vec<usize>> = Vec::new();
    for set in &sets {
        if !disjoint.iter().any(|other| other.iter().any(|element| set.contains(element))) {
            disjoint.push(set);
        }
    }
    let least = disjoint.len();
    let Some(smallest) = sets.first().cloned() else { return 0 };
    for element in smallest {
        if bound <= least {
            break;
        }
        let missed = sets.iter().filter(|set| !set.contains(&element)).cloned().collect();
        bound = 1 + smallest_cover(missed, bound - 1);
        // The covers that hold this element are done with.
        sets.iter_mut().for_each(|set| set.retain(|&other| other != element));
    }
    bound
}
