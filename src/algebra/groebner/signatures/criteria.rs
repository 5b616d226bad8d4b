//! The signatures of a basis, and the multiples of its elements that are left to reduce.
//!
//! The signature of a combination of the generators is its largest summand t e_i, where t e_i
//! compares as t times the lead of generator i, and then by i (Schreyer's order). Of two multiples
//! with the same lead, the one of larger signature has to be reduced by the other. By the theorem
//! of Gao, Volny and Wang that can be skipped if a syzygy or a multiple with a smaller lead has
//! the same signature.

use std::iter::zip;

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::algebra::groebner::basis::Basis;
use crate::algebra::groebner::divisors::Divisors;
use crate::algebra::groebner::monomial::{Layout, Monomial, Outcome, Stop, quotient};
use crate::algebra::threads;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Signature {
    /// Of the monomial, so that the derived order is that of signatures.
    key: Monomial,
    generator: usize,
}

/// A multiple of an element.
pub struct Multiple {
    pub lead: Monomial,
    pub element: usize,
}

/// What is kept for each element of the basis.
struct Signed {
    /// The signature's monomial.
    monomial: Monomial,
    generator: usize,
    /// The place in the order of signature over lead. Multiples with one lead are in that order.
    rank: usize,
    /// The multipliers that have been noted: the bits of those that are variables, and the others.
    variables: Monomial,
    multipliers: Vec<u64>,
}

#[derive(Default)]
pub struct Criteria {
    signed: Vec<Signed>,
    /// For each generator, the monomials of its elements' signatures, with those elements.
    families: Vec<(Vec<u64>, Vec<usize>)>,
    /// For each generator, the monomials of the signatures of rows that came to zero.
    syzygies: Vec<Vec<u64>>,
    /// With the degrees of their signatures.
    pending: Vec<(u32, Multiple)>,
}

impl Criteria {
    /// For a basis that holds only the generators, none of them zero.
    pub fn new(basis: &mut Basis) -> Outcome<Self> {
        let count = basis.elements.len();
        let mut criteria = Self::default();
        criteria.families.resize(count, Default::default());
        criteria.syzygies.resize(count, Vec::new());
        let own = |i| Signature { key: basis.layout.flipped(basis.lead(i)), generator: i };
        let signatures: Vec<_> = (0..count).map(own).collect();
        criteria.admit(basis, &signatures, None)?;
        Ok(criteria)
    }

    /// Of the multiple of an element that has this lead.
    pub fn signature(&self, basis: &Basis, lead: &[u64], element: usize) -> Outcome<Signature> {
        let Signed { monomial, generator, .. } = &self.signed[element];
        let words = zip(lead, basis.lead(element));
        let mut key = Monomial::from_slice(monomial);
        zip(&mut key, words).for_each(|(word, (lead, own))| *word += lead - own);
        if basis.layout.overflows(&key) {
            return Err(Stop::Overflow);
        }
        Ok(Signature { key: basis.layout.flipped(&key), generator: *generator })
    }

    /// Takes in the last elements of the basis, after the round of this degree. The reducers become
    /// all elements, the smallest signatures first, and their ecarts count up to their signatures.
    pub fn admit(
        &mut self,
        basis: &mut Basis,
        new: &[Signature],
        done: Option<u32>,
    ) -> Outcome<()> {
        let (first, words) = (self.signed.len(), basis.layout.words);
        for (index, Signature { key, generator }) in zip(first.., new) {
            let monomial = basis.layout.flipped(key);
            basis.elements[index].ecart =
                basis.layout.degree(&monomial) - basis.layout.degree(basis.lead(index));
            self.families[*generator].0.extend_from_slice(&monomial);
            self.families[*generator].1.push(index);
            let (variables, multipliers) = (Monomial::from_elem(0, words), Vec::new());
            self.signed.push(Signed {
                monomial,
                generator: *generator,
                rank: 0,
                variables,
                multipliers,
            });
        }
        // Keys are linear in the exponents, and leave the sign bit free.
        let ratio = |(index, signed): (usize, &Signed)| {
            let (mut ratio, below) =
                (basis.layout.flipped(&signed.monomial), basis.layout.flipped(basis.lead(index)));
            zip(&mut ratio[..], below)
                .for_each(|(above, below)| *above = above.wrapping_sub(below) ^ 1 << 63);
            Signature { key: ratio, generator: signed.generator }
        };
        let ratios = Vec::from_iter(self.signed.iter().enumerate().map(ratio));
        let mut order = std::mem::take(&mut basis.reducers);
        order.extend(first..self.signed.len());
        order.sort_by_key(|&index| &ratios[index]);
        for (rank, equals) in order.chunk_by(|&a, &b| ratios[a] == ratios[b]).enumerate() {
            equals.iter().for_each(|&index| self.signed[index].rank = rank);
        }
        basis.reducers = order;
        self.note_pairs(basis, first, done)
    }

    /// Notes the multiples that have become reducible through the elements from `first` on. A
    /// multiple of a noted one needs no note.
    fn note_pairs(&mut self, basis: &Basis, first: usize, done: Option<u32>) -> Outcome<()> {
        let layout = &basis.layout;
        // All leads by ratio, the new ones alone, and how many words of each an element has before it.
        let (mut all, mut new, mut before) = (Vec::new(), Vec::new(), vec![0; self.signed.len()]);
        for equals in basis.reducers.chunk_by(|&a, &b| self.signed[a].rank == self.signed[b].rank) {
            for &element in equals {
                before[element] = if element < first { new.len() } else { all.len() };
            }
            for &element in equals {
                all.extend_from_slice(basis.lead(element));
                new.extend(basis.lead(element).iter().filter(|_| element >= first));
            }
        }
        let note = |quotients: &mut Vec<u64>, (element, signed): (usize, &mut Signed)| {
            let (lead, partners) = (basis.lead(element), if element < first { &new } else { &all });
            layout.new_quotients(
                &partners[..before[element]],
                lead,
                &mut signed.variables,
                quotients,
            );
            let is_new = |quotient: &&[u64]| {
                zip(*quotient, &signed.variables).all(|(q, v)| q & v == 0)
                    || layout.as_variable(quotient).is_some()
            };
            let mut sorted: Vec<_> = quotients.chunks(layout.words).filter(is_new).collect();
            // A divisor sorts before its multiples.
            sorted.sort_unstable();
            let mut noted = Vec::new();
            for quotient in sorted {
                let known = &mut signed.multipliers;
                if known.chunks(layout.words).any(|other| layout.divides(other, quotient)) {
                    continue;
                }
                known.extend_from_slice(quotient);
                let lead = multiplied(layout, lead, quotient)?;
                let degree = layout.degree(&lead) + basis.elements[element].ecart;
                if Some(degree) > done {
                    noted.push((degree, Multiple { lead, element }));
                }
            }
            Outcome::Ok(noted)
        };
        let noted: Vec<_> = if threads::are_worth(4 * self.signed.len() * new.len()) {
            self.signed
                .par_iter_mut()
                .enumerate()
                .with_max_len(32)
                .map_init(Vec::new, note)
                .collect()
        } else {
            let quotients = &mut Vec::new();
            self.signed.iter_mut().enumerate().map(|item| note(quotients, item)).collect()
        };
        noted.into_iter().try_for_each(|own| own.map(|own| self.pending.extend(own)))
    }

    /// Removes the multiples whose signatures have the lowest degree.
    pub fn select(&mut self) -> Option<(u32, Vec<Multiple>)> {
        let degree = self.pending.iter().map(|(degree, _)| *degree).min()?;
        let selected = self.pending.extract_if(.., |(own, _)| *own == degree);
        Some((degree, selected.map(|(_, multiple)| multiple).collect()))
    }

    pub fn note_syzygy(&mut self, layout: &Layout, signature: &Signature) {
        self.syzygies[signature.generator].extend(layout.flipped(&signature.key));
    }

    /// Whether the multiple of an element with this signature has to be reduced.
    pub fn is_needed(
        &self,
        layout: &Layout,
        divisors: &Divisors,
        signature: &Signature,
        element: usize,
    ) -> bool {
        let monomial = layout.flipped(&signature.key);
        let (monomials, elements) = &self.families[signature.generator];
        let mut below = SmallVec::<[&Signed; 16]>::new();
        for number in layout.divisors(monomials, &monomial) {
            let other = &self.signed[elements[number]];
            if other.rank > self.signed[element].rank {
                return false;
            }
            below.push(other);
        }
        // For elements f and g, the syzygy f g - g f has the larger of their two signatures.
        let is_koszul = |other: &Signed| {
            let multiplier = quotient(&monomial, &other.monomial);
            divisors.find(&multiplier, None).is_some_and(|g| self.signed[g].rank < other.rank)
        };
        layout.divisors(&self.syzygies[signature.generator], &monomial).is_empty()
            && !below.into_iter().any(is_koszul)
    }
}

/// The product with a quotient, which has no degree of its own.
fn multiplied(layout: &Layout, monomial: &[u64], quotient: &[u64]) -> Outcome<Monomial> {
    let exponents = zip(layout.exponents(monomial), layout.exponents(quotient));
    let sums: SmallVec<[u32; 16]> = exponents.map(|(a, b)| a + b).collect();
    let mut product = Vec::new();
    layout.pack(|variable| sums[variable], &mut product)?;
    Ok(product.into())
}
