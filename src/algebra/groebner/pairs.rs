//! Critical pairs, pruned by the criteria of Gebauer and Moeller.

use std::iter::zip;

use super::basis::{Basis, Tenure};
use super::monomial::{Outcome, unrolled};
use crate::algebra::{interrupt, threads};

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

    /// Admits elements to the basis, with the pairs that they would leave if they came one by one.
    pub fn update(&mut self, basis: &mut Basis, new: &[usize]) -> Outcome<()> {
        let tenures = basis.admit(new);
        let (basis, layout) = (&*basis, &basis.layout);
        let leads = Vec::from_iter(tenures.iter().flat_map(|own| basis.lead(own.element)).copied());
        let masks = Vec::from_iter(new.iter().map(|&index| layout.mask(basis.lead(index))));
        // The chain criterion, by the new elements from a turn on.
        let survives = |pair: &Pair, lcm: &[u64], first: usize| {
            let settles = |lead: &[u64]| {
                let same_lcm = |i| layout.excess(basis.lead(i), lead).eq(layout.excess(lcm, lead));
                layout.divides(lead, lcm) && !pair.elements.into_iter().any(same_lcm)
            };
            let mut later = zip(&masks[first..], &new[first..]);
            !later.any(|(mask, &index)| mask & !pair.mask == 0 && settles(basis.lead(index)))
        };
        let is_parallel =
            threads::are_worth(new.len() * (20 * tenures.len() + 2 * self.pairs.len()));
        let fresh = threads::map(is_parallel, new.len(), |turn| {
            interrupt::poll();
            let (lead, mut own) = (basis.lead(new[turn]), Self::default());
            for partner in partners(basis, &tenures, &leads, turn, lead) {
                let number = own.pairs.len();
                layout.lcm(lead, basis.lead(partner), &mut own.lcms)?;
                let lcm = layout.at(&own.lcms, number);
                let ecart = basis.elements[new[turn]].ecart.max(basis.elements[partner].ecart);
                let (degree, mask) = (layout.degree(lcm).saturating_add(ecart), layout.mask(lcm));
                own.pairs.push(Pair { elements: [partner, new[turn]], degree, mask, lcm: number });
            }
            own.pairs.retain(|pair| survives(pair, layout.at(&own.lcms, pair.lcm), turn + 1));
            Outcome::Ok(own)
        });
        let verdicts = threads::map(is_parallel, self.pairs.len(), |number| {
            let pair = &self.pairs[number];
            survives(pair, layout.at(&self.lcms, pair.lcm), 0)
        });
        let mut verdicts = verdicts.into_iter();
        self.pairs.retain(|_| verdicts.next() == Some(true));
        for own in fresh {
            let (own, first) = (own?, self.lcms.len() / layout.words);
            self.lcms.extend(own.lcms);
            self.pairs.extend(own.pairs.iter().map(|pair| Pair { lcm: first + pair.lcm, ..*pair }));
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
fn partners(
    basis: &Basis,
    tenures: &[Tenure],
    leads: &[u64],
    turn: usize,
    lead: &[u64],
) -> Vec<usize> {
    let layout = &basis.layout;
    // Most generators are variables, and they rule out most quotients at the cost of one mask.
    let (mut variables, mut quotients, mut elements) =
        (vec![0; layout.words], Vec::new(), Vec::new());
    unrolled!(words = layout.words => for (tenure, other) in zip(tenures, leads.chunks_exact(words)) {
        let start = quotients.len();
        // One that exceeds by a known variable is still needed if it is the first coprime one.
        let is_multiple = zip(layout.excess(other, &lead[..words]), &variables[..words]).any(|(q, v)| q & v != 0);
        if tenure.turns.contains(&turn) && (!is_multiple || layout.coprime(other, &lead[..words])) {
            quotients.extend(layout.excess(other, &lead[..words]));
            elements.push(tenure.element);
            layout.as_variable(&quotients[start..]).into_iter().for_each(|(w, bits)| variables[w] |= bits);
        }
    });
    let mut candidates: Vec<_> = zip(quotients.chunks_exact(layout.words), elements)
        .filter(|(q, _)| {
            zip(*q, &variables).all(|(q, v)| q & v == 0) || layout.as_variable(q).is_some()
        })
        .map(|(q, index)| (q, !layout.coprime(basis.lead(index), lead), index))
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
