//! Critical pairs, pruned by the criteria of Gebauer and Moeller.

use std::iter::zip;

use super::basis::Basis;
use super::monomial::Outcome;
use crate::algebra::interrupt;

#[derive(Clone, Copy)]
struct Pair {
    elements: [usize; 2],
    /// The highest degree of a term in its two multiples.
    degree: u32,
    mask: u64,
    /// The number of its least common multiple in `Pairs::lcms`.
    lcm: usize,
}

#[derive(Default)]
pub struct Pairs {
    pairs: Vec<Pair>,
    lcms: Vec<u64>,
    /// Elements that are not admitted, but reduced in the round of their degree.
    pub waiting: Vec<usize>,
}

/// The pairs of one round.
pub struct Selection {
    pub degree: u32,
    pub lcms: Vec<u64>,
    pub elements: Vec<[usize; 2]>,
    pub singles: Vec<usize>,
}

impl Pairs {
    pub fn len(&self) -> usize {
        self.pairs.len()
    }

    /// Accounts for an element that is about to be admitted to the basis.
    pub fn update(&mut self, basis: &Basis, new: usize) -> Outcome<()> {
        interrupt::poll();
        let (layout, lead) = (&basis.layout, basis.lead(new));
        let mask = layout.mask(lead);
        self.pairs.retain(|pair| {
            if mask & !pair.mask != 0 {
                return true;
            }
            let lcm = layout.at(&self.lcms, pair.lcm);
            let same_lcm = |i| layout.excess(basis.lead(i), lead).eq(layout.excess(lcm, lead));
            !layout.divides(lead, lcm) || pair.elements.into_iter().any(same_lcm)
        });
        for partner in partners(basis, lead) {
            let number = self.lcms.len() / layout.words;
            layout.lcm(lead, basis.lead(partner), &mut self.lcms)?;
            let lcm = layout.at(&self.lcms, number);
            let ecart = basis.elements[new].ecart.max(basis.elements[partner].ecart);
            let (degree, mask) = (layout.degree(lcm).saturating_add(ecart), layout.mask(lcm));
            self.pairs.push(Pair { elements: [partner, new], degree, mask, lcm: number });
        }
        Ok(())
    }

    /// Removes the pairs of the lowest degree.
    pub fn select(&mut self, basis: &Basis) -> Option<Selection> {
        let degree_of = |index: &usize| basis.layout.degree(basis.lead(*index));
        let degrees = self.pairs.iter().map(|pair| pair.degree);
        let degree = degrees.chain(self.waiting.iter().map(degree_of)).min()?;
        let singles = self.waiting.extract_if(.., |index| degree_of(index) == degree).collect();
        let mut selection = Selection { degree, lcms: Vec::new(), elements: Vec::new(), singles };
        let lcms = std::mem::take(&mut self.lcms);
        self.pairs.retain_mut(|pair| {
            let lcm = basis.layout.at(&lcms, pair.lcm);
            if pair.degree == degree {
                selection.lcms.extend_from_slice(lcm);
                selection.elements.push(pair.elements);
            } else {
                pair.lcm = self.lcms.len() / lcm.len();
                self.lcms.extend_from_slice(lcm);
            }
            pair.degree != degree
        });
        Some(selection)
    }
}

/// One element for each minimal generator of the ideal quotient (leading monomials) : `lead`,
/// except those generators that Buchberger's product criterion settles.
fn partners(basis: &Basis, lead: &[u64]) -> Vec<usize> {
    let layout = &basis.layout;
    let mut quotients = Vec::with_capacity(basis.minimal.len() * layout.words);
    for &index in &basis.minimal {
        quotients.extend(layout.excess(basis.lead(index), lead));
    }
    let quotients = || quotients.chunks_exact(layout.words);
    // Most generators are variables, and they rule out most quotients at the cost of one mask.
    let mut variables = vec![0; layout.words];
    quotients().filter_map(|q| layout.as_variable(q)).for_each(|(w, bits)| variables[w] |= bits);
    let mut candidates: Vec<_> = zip(quotients(), &basis.minimal)
        .filter(|(q, _)| {
            zip(*q, &variables).all(|(q, v)| q & v == 0) || layout.as_variable(q).is_some()
        })
        .map(|(q, &index)| (q, !layout.coprime(basis.lead(index), lead), index))
        .collect();
    // A divisor sorts before its multiples; among equals the coprime come first, then the short.
    candidates.sort_by_key(|&(quotient, needed, _)| (quotient, needed));
    let mut generators: Vec<&[u64]> = Vec::new();
    let mut partners = Vec::new();
    for (quotient, needed, index) in candidates {
        if !generators.iter().any(|generator| layout.divides(generator, quotient)) {
            generators.push(quotient);
            partners.extend(needed.then_some(index));
        }
    }
    partners
}
