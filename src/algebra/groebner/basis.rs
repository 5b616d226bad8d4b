//! The polynomials of a run.

use std::borrow::Cow;
use std::iter::zip;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;

use super::divisors::Divisors;
use super::linear::{Sparse, centred};
use super::monomial::{Layout, Outcome};
use super::settings::{Aim, Part};
use super::supports::Supports;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::polynomial::ModularPolynomial;
use crate::algebra::{interrupt, threads};

/// A monic polynomial, or zero. Its tail is a suffix of a support, with zeros for absent terms.
#[derive(Clone)]
pub struct Element {
    /// The number of nonzero terms.
    pub terms: usize,
    /// A range of [`Basis::monomials`], counted in monomials.
    pub support: Range<usize>,
    /// Whether other elements have the same support.
    pub is_shared: bool,
    /// The length of the tail.
    pub length: usize,
    /// Where the tail starts in [`Basis::coefficients`].
    pub coefficients: usize,
    /// By how much the degree exceeds that of the leading monomial: 0 for grevlex.
    pub ecart: u32,
    /// See [`Layout::mask`], for the lead.
    mask: u64,
    /// Of two elements that could reduce a monomial, the one of lower rank does.
    pub rank: (u32, u32, u64),
}

pub struct Basis {
    pub layout: Layout,
    pub aim: Aim,
    pub elements: Vec<Element>,
    leads: Vec<u64>,
    /// The supports, each descending.
    pub monomials: Vec<u64>,
    /// Centred residues.
    pub coefficients: Vec<i32>,
    /// The admitted elements with minimal leading monomials, by rank.
    pub minimal: Vec<usize>,
    /// Those, and the elements that make up for their lead by a lower ecart, by rank.
    pub reducers: Vec<usize>,
    pub preference: Preference,
    pub shares_supports: bool,
    /// The monomials and the entries of the latest matrix, for which the next one makes room.
    pub latest: [AtomicUsize; 2],
}

/// Which of several elements reduces a monomial. One may lead through far more rows than another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preference {
    Rank,
    Oldest,
    Shortest,
    Newest,
}

/// An element that is minimal for some of a batch of new ones, as they are admitted in turn.
pub struct Tenure {
    pub element: usize,
    pub turns: Range<usize>,
}

impl Basis {
    /// The generators, made monic and not yet admitted.
    pub fn new(
        field: Field,
        layout: &Layout,
        generators: &[ModularPolynomial],
        aim: Aim,
    ) -> Outcome<Self> {
        let mut basis = Self::empty(layout, aim);
        generators.iter().try_for_each(|generator| basis.push(field, generator))?;
        Ok(basis)
    }

    fn empty(layout: &Layout, aim: Aim) -> Self {
        Self {
            layout: layout.clone(),
            aim,
            elements: Vec::new(),
            leads: Vec::new(),
            monomials: Vec::new(),
            coefficients: Vec::new(),
            minimal: Vec::new(),
            reducers: Vec::new(),
            preference: Preference::Rank,
            shares_supports: false,
            latest: Default::default(),
        }
    }

    /// The basis as [`Self::new`] made it from so many generators.
    pub fn first(&self, count: usize) -> Self {
        let (elements, words) = (self.elements[..count].to_vec(), self.layout.words);
        let terms = elements.last().map_or(0, |last| last.support.end);
        Self {
            elements,
            leads: self.leads[..count * words].to_vec(),
            monomials: self.monomials[..terms * words].to_vec(),
            coefficients: self.coefficients[..terms].to_vec(),
            ..Self::empty(&self.layout, self.aim)
        }
    }

    fn push(&mut self, field: Field, polynomial: &ModularPolynomial) -> Outcome<()> {
        let layout = &self.layout;
        let (monomials, residues) = sorted_terms(field, layout, polynomial)?;
        let mut terms = zip(monomials.chunks(layout.words), residues);
        let (start, coefficients) = (self.monomials.len() / layout.words, self.coefficients.len());
        let lead = terms.next();
        if let Some((monomial, coefficient)) = lead {
            self.leads.extend_from_slice(monomial);
            let scale = field.inverse(coefficient);
            for (monomial, coefficient) in terms {
                self.monomials.extend_from_slice(monomial);
                self.coefficients.push(centred(field, field.multiply(coefficient, scale)));
            }
        }
        let length = self.coefficients.len() - coefficients;
        let (terms, support) = (length + usize::from(lead.is_some()), start..start + length);
        self.leads.resize((self.elements.len() + 1) * layout.words, 0);
        let tail = self.monomials[start * layout.words..].chunks(layout.words);
        let degree = tail.map(|monomial| layout.degree(monomial)).max().unwrap_or(0);
        let ecart = degree.saturating_sub(lead.map_or(0, |(monomial, _)| layout.degree(monomial)));
        let rank = self.rank(ecart, terms);
        self.elements.push(Element {
            terms,
            support,
            is_shared: false,
            length,
            coefficients,
            ecart,
            mask: layout.mask(self.lead(self.elements.len())),
            rank,
        });
        Ok(())
    }

    /// Appends the results of a round, whose columns stand for these monomials.
    pub fn extend(&mut self, monomials: &[u64], supports: &Supports, results: &[Sparse]) {
        let (layout, mut end) = (&self.layout, self.monomials.len() / self.layout.words);
        let mut ranges = Vec::with_capacity(supports.columns.len());
        for columns in &supports.columns {
            ranges.push((end..end + columns.len(), 0));
            end += columns.len();
        }
        supports.members.iter().for_each(|member| ranges[member.support].1 += 1);
        let mut coefficients = self.coefficients.len();
        for (member, result) in zip(&supports.members, results) {
            let ((support, users), length) = (ranges[member.support].clone(), member.length);
            let (terms, is_shared) = (result.columns.len(), users > 1);
            self.shares_supports |= is_shared;
            self.leads.extend_from_slice(layout.at(monomials, member.lead as usize));
            let degree = |column: u32| layout.degree(layout.at(monomials, column as usize));
            let terms_to_check = if layout.is_graded() { &[] } else { &result.columns[..] };
            let ecart = terms_to_check
                .iter()
                .map(|&column| degree(column))
                .max()
                .map_or(0, |most| most - degree(member.lead));
            let rank = self.rank(ecart, terms);
            self.elements.push(Element {
                terms,
                support,
                is_shared,
                length,
                coefficients,
                ecart,
                mask: layout.mask(self.lead(self.elements.len())),
                rank,
            });
            coefficients += length;
        }
        let is_parallel = threads::are_worth(8 * (coefficients - self.coefficients.len()));
        let lengths = supports.columns.iter().map(|columns| columns.len() * layout.words);
        threads::append(is_parallel, &mut self.monomials, lengths, |number, place| {
            layout.gather(monomials, &supports.columns[number], place);
        });
        let stored = supports.store(results, &mut self.coefficients, is_parallel);
        stored.expect("results fit their own supports");
    }

    /// The rank of the next element, whose leading monomial is in place.
    fn rank(&self, ecart: u32, terms: usize) -> (u32, u32, u64) {
        let (index, layout) = (self.elements.len(), &self.layout);
        let lead = self.lead(index);
        match self.aim {
            // Within a degree, the lead that uses least of the last variables leaves them to the
            // multiplier. Such multiples have few reducible terms and share their columns.
            Aim::Speed => (ecart, layout.degree(lead), layout.last_exponents(lead)),
            Aim::FewOperations => (ecart, terms as u32, !(index as u64)),
        }
    }

    #[inline]
    pub fn lead(&self, index: usize) -> &[u64] {
        self.layout.at(&self.leads, index)
    }

    pub fn tail(&self, index: usize) -> &[u64] {
        let Element { support, length, .. } = &self.elements[index];
        &self.monomials[(support.end - length) * self.layout.words..support.end * self.layout.words]
    }

    /// Makes elements available to pairs and matrices one after another, each in place of those that
    /// it supersedes. Returns, by rank, what each of them finds among the minimal ones.
    pub fn admit(&mut self, new: &[usize]) -> Vec<Tenure> {
        let Self { layout, elements, leads, minimal, reducers, .. } = self;
        let divides = |a: usize, b: usize| {
            elements[a].mask & !elements[b].mask == 0
                && layout.divides(layout.at(leads, a), layout.at(leads, b))
        };
        // Of equal ranks, the later one comes first.
        let all = Vec::from_iter(new.iter().rev().chain(&*minimal).copied());
        let (count, masks) =
            (new.len(), Vec::from_iter(all.iter().map(|&index| elements[index].mask)));
        let tenures = threads::map(threads::are_worth(3 * count * all.len()), all.len(), |place| {
            interrupt::poll();
            let (element, later) = (all[place], place.min(count));
            let is_below =
                |&other: &usize| masks[other] & !masks[place] == 0 && divides(all[other], element);
            let is_redundant = place < count
                && (place + 1..all.len())
                    .filter(is_below)
                    .any(|other| !divides(element, all[other]));
            let end = (0..later).rev().find(is_below).map_or(count + 1, |other| count - other);
            (!is_redundant).then_some(Tenure { element, turns: count - later..end })
        });
        let mut tenures = Vec::from_iter(tenures.into_iter().flatten());
        tenures.sort_by_key(|tenure| elements[tenure.element].rank);
        minimal.clear();
        minimal.extend(tenures.iter().filter(|own| own.turns.end > count).map(|own| own.element));
        if layout.is_graded() {
            reducers.clone_from(minimal);
        } else {
            let supersedes =
                |a: usize, b: usize| elements[a].ecart <= elements[b].ecart && divides(a, b);
            new.iter().for_each(|&index| insert(reducers, elements, index, supersedes));
        }
        tenures
    }

    /// As [`Self::admit`] for all elements at once, in a graded order. None may be zero.
    pub fn admit_all(&mut self) {
        self.elements.iter_mut().for_each(|element| element.ecart = 0);
        self.reducers = (0..self.elements.len()).collect();
        self.reducers.sort_by_key(|&index| self.elements[index].rank);
        // Ranks ascend with the degree, so the first divisor of any lead is a minimal one.
        let divisors = Divisors::new(self);
        let if_minimal = |place: usize| {
            divisors
                .find(self.lead(self.reducers[place]), None)
                .filter(|&index| index == self.reducers[place])
        };
        let count = self.reducers.len();
        self.minimal = threads::map(threads::are_worth(500 * count), count, if_minimal)
            .into_iter()
            .flatten()
            .collect();
        self.reducers.clone_from(&self.minimal);
    }

    /// The reducers, the preferred ones first.
    pub fn preferred(&self) -> Cow<'_, [usize]> {
        let key = |index: usize| match self.preference {
            Preference::Rank | Preference::Oldest => index,
            Preference::Shortest => self.elements[index].terms,
            Preference::Newest => !index,
        };
        let mut reducers = Cow::from(&self.reducers);
        if self.preference != Preference::Rank {
            reducers.to_mut().sort_by_key(|&index| (self.elements[index].ecart, key(index)));
        }
        reducers
    }

    /// The minimal basis by ascending leading monomial.
    pub fn sorted(&self, part: Part) -> Vec<usize> {
        let mut indices = self.minimal.clone();
        indices.retain(|&index| part == Part::Whole || self.layout.is_eliminated(self.lead(index)));
        indices.sort_unstable_by(|&a, &b| self.layout.compare(self.lead(a), self.lead(b)));
        indices
    }
}

/// Puts an element into a list by rank, which keeps none that another supersedes.
fn insert(
    list: &mut Vec<usize>,
    elements: &[Element],
    index: usize,
    supersedes: impl Fn(usize, usize) -> bool,
) {
    list.retain(|&other| !supersedes(index, other));
    if !list.iter().any(|&other| supersedes(other, index)) {
        let rank = elements[index].rank;
        list.insert(list.partition_point(|&other| elements[other].rank < rank), index);
    }
}

/// The packed monomials, descending, and their nonzero coefficients.
pub fn sorted_terms(
    field: Field,
    layout: &Layout,
    polynomial: &ModularPolynomial,
) -> Outcome<(Vec<u64>, Vec<u32>)> {
    let mut packed = Vec::with_capacity(polynomial.coefficients.len() * layout.words);
    for (exponents, _) in polynomial.terms() {
        layout.pack(|variable| exponents[variable], &mut packed)?;
    }
    let mut terms: Vec<_> = zip(packed.chunks(layout.words), &polynomial.coefficients).collect();
    terms.sort_unstable_by(|a, b| layout.compare(b.0, a.0));
    let mut sorted = (Vec::with_capacity(packed.len()), Vec::with_capacity(terms.len()));
    for like in terms.chunk_by(|a, b| a.0 == b.0) {
        let coefficient = field.reduce(like.iter().map(|term| u64::from(*term.1)).sum());
        if coefficient != 0 {
            sorted.0.extend_from_slice(like[0].0);
            sorted.1.push(coefficient);
        }
    }
    Ok(sorted)
}
