//! The generators over the rationals, one degree after another.

use std::iter::zip;
use std::sync::RwLock;

use rayon::prelude::*;
use rug::{Integer, Rational};

use super::coordinates::Graded;
use super::monomials::{ByWeight, Form, Monomial, Monomials};
use super::pieces::Pieces;
use super::roots::simple_roots;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::groebner::{PRIME_BITS, Settings};
use crate::algebra::interrupt;
use crate::algebra::lift::{self, Image};
use crate::algebra::polynomial::Polynomial;
use crate::engine::run::Run;
use crate::error::Cause;
use crate::{Error, Result};

/// Roots are sought once a weight has so many monomials.
const ROOTS_FROM: u32 = 200;

/// Of one weight in the tables.
const WEIGHT_BYTES: u64 = 200;

/// The work for a weight in the tables and for a monomial of a piece, in products of the kernels.
const WEIGHT_WORK: f64 = 30_000.0;
const MONOMIAL_WORK: f64 = 30_000.0;

/// With coprime integer coefficients.
type Generator = Vec<(Monomial, Integer)>;

pub struct Search<'a> {
    pub graded: &'a Graded,
    symmetries: Vec<Vec<usize>>,
    settings: &'a Settings<'a>,
    generators: Vec<Generator>,
}

impl<'a> Search<'a> {
    pub fn new(
        graded: &'a Graded,
        symmetries: Vec<Vec<usize>>,
        settings: &'a Settings<'a>,
    ) -> Self {
        Self { graded, symmetries, settings, generators: Vec::new() }
    }

    pub fn polynomials(&self) -> Vec<Polynomial> {
        let size = self.graded.cone.size;
        let term = |(monomial, c): &(Monomial, Integer)| {
            let mut exponents = vec![0; size];
            monomial.iter().for_each(|&variable| exponents[variable as usize] += 1);
            (exponents, Rational::from(c))
        };
        self.generators
            .iter()
            .map(|terms| Polynomial::from_terms(size, terms.iter().map(term)))
            .collect()
    }

    /// Adds the generators of the next degree, and returns their number and the work. `None` if that
    /// would be more than is allowed.
    pub fn advance(
        &mut self,
        degree: usize,
        allowed: f64,
        run: &mut Run,
    ) -> Result<Option<(usize, f64)>> {
        let (memory, seed) = (run.memory(), run.random.u64(..));
        let most = (allowed / WEIGHT_WORK).min((memory / WEIGHT_BYTES) as f64) as usize;
        let Some(monomials) = Monomials::new(&self.graded.weights, degree, most) else {
            let cause = format!(
                "degree {degree} has more than {most} weights, which do not fit in memory; choose a lower --degree"
            );
            return if allowed.is_finite() { Ok(None) } else { Err(Error::limit(cause)) };
        };
        let largest = monomials.pieces().values().map(|reach| reach.monomials).max().unwrap_or(0);
        let pieces = |field: Field| {
            self.pieces(field, &monomials, largest >= ROOTS_FROM && degree > 1, memory, seed)
        };
        for _ in 0..4 {
            let Some(first) = pieces(primes::random(PRIME_BITS, &mut run.random))? else {
                continue;
            };
            let orbits = self.orbits(&first);
            let work = |orbit: &Vec<i128>| {
                let size = f64::from(monomials.pieces()[&orbit[0]].monomials);
                size * MONOMIAL_WORK
                    + if first.roots.is_empty() { size.powi(3) / 3.0 } else { size.powi(2) }
            };
            let work = orbits.iter().map(work).sum::<f64>()
                + WEIGHT_WORK * monomials.pieces().len() as f64;
            if work > allowed {
                return Ok(None);
            }
            run.report(format_args!(
                "degree {degree}: {} weights with up to {largest} monomials, of which {} are examined with {} roots",
                monomials.pieces().len(),
                orbits.len(),
                first.roots.len()
            ));
            let bar = run.progress_bar(format!("degree {degree}"), orbits.len(), work);
            // The weights of an orbit have equally many generators.
            let examine = |orbit: &Vec<i128>| {
                let mut found = vec![(orbit[0], first.sources(orbit[0])?)];
                for &weight in
                    orbit[1..].iter().take(if found[0].1.is_empty() { 0 } else { usize::MAX })
                {
                    found.push((weight, first.sources(weight)?));
                }
                bar.inc(1);
                Ok(found)
            };
            let found: Vec<_> = orbits.par_iter().map(examine).collect::<Result<_>>()?;
            let (weights, sources): (Vec<_>, Vec<_>) =
                found.into_iter().flatten().filter(|(_, forms)| !forms.is_empty()).unzip();
            let reference = first.generated(sources.concat())?;
            let again = |field: &Field| {
                let other = pieces(*field).ok()??;
                let sources: Vec<_> = weights
                    .par_iter()
                    .map(|&weight| other.sources(weight))
                    .collect::<Result<_>>()
                    .ok()?;
                other.generated(sources.concat()).ok()
            };
            if let Some(new) = lifted(first.field, &reference, again) {
                drop(first);
                self.generators.extend(new);
                return Ok(Some((reference.len(), work)));
            }
            interrupt::check()?;
        }
        Err(Cause::Primes.into())
    }

    /// `None` at an unlucky prime.
    fn pieces<'b>(
        &'b self,
        field: Field,
        monomials: &'b Monomials,
        seeks_roots: bool,
        memory: u64,
        seed: u64,
    ) -> Result<Option<Pieces<'b>>> {
        let mut random = fastrand::Rng::with_seed(seed ^ u64::from(field.prime())).fork();
        let roots = if seeks_roots {
            simple_roots(self.graded, &field, &mut random)?
        } else {
            Some(Vec::new())
        };
        let image = |terms: &Generator| {
            let form = Vec::from_iter(
                terms.iter().map(|(monomial, c)| (monomial.clone(), field.residue(c))),
            );
            form.iter().all(|(_, c)| *c != 0).then(|| (terms[0].0.clone(), form))
        };
        Ok(roots.zip(self.generators.iter().map(image).collect()).map(|(roots, earlier)| Pieces {
            field,
            graded: self.graded,
            monomials,
            roots,
            settings: self.settings,
            memory,
            earlier,
            earlier_degrees: self.generators.iter().map(|terms| terms[0].0.len()).collect(),
            points: RwLock::new((Vec::new(), random)),
        }))
    }

    /// The weights that can have new generators, by their orbits under the symmetries. A single monomial
    /// vanishes only if it is a coordinate.
    fn orbits(&self, Pieces { monomials, roots, .. }: &Pieces) -> Vec<Vec<i128>> {
        let mut open: ByWeight<()> = Default::default();
        for (&weight, reach) in monomials.pieces() {
            if reach.monomials > 1 || monomials.example(weight).len() == 1 {
                open.insert(weight, ());
            }
        }
        let mut orbits = Vec::new();
        for start in Vec::from_iter(open.keys().copied()) {
            interrupt::poll();
            let (mut pending, mut orbit) =
                (Vec::from_iter(open.remove(&start).map(|()| start)), Vec::new());
            while let Some(weight) = pending.pop() {
                let example = monomials.example(weight);
                orbit.extend(roots.iter().all(|root| root.allows(&example)).then_some(weight));
                let image = |images: &Vec<usize>| {
                    monomials.weight(&Monomial::from_iter(
                        example.iter().map(|&variable| images[variable as usize] as u16),
                    ))
                };
                pending.extend(
                    self.symmetries.iter().map(image).filter(|image| open.remove(image).is_some()),
                );
            }
            orbits.extend((!orbit.is_empty()).then_some(orbit));
        }
        orbits
    }
}

/// The generators that have these monic images, and those that `again` gives for other primes.
fn lifted(
    field: Field,
    reference: &[Form],
    again: impl Fn(&Field) -> Option<Vec<Form>> + Sync,
) -> Option<Vec<Generator>> {
    if reference.is_empty() {
        return Some(Vec::new());
    }
    let residues = |form: &Form| Vec::from_iter(form.iter().rev().map(|(_, c)| *c));
    let fits =
        |(a, b): (&Form, &Form)| a.iter().map(|term| &term.0).eq(b.iter().map(|term| &term.0));
    let lifted = lift::polynomials(
        &Image { field, polynomials: reference.iter().map(residues).collect() },
        |field| {
            let forms = again(field).filter(|forms| {
                forms.len() == reference.len() && zip(forms, reference).all(fits)
            })?;
            Some(forms.iter().flat_map(residues).collect())
        },
    )?;
    let generator = |(form, lifted): (&Form, lift::Lifted)| {
        zip(form.iter().map(|term| term.0.clone()), lifted.numerator.into_iter().rev()).collect()
    };
    Some(zip(reference, lifted).map(generator).collect())
}
