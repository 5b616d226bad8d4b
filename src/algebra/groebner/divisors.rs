//! Finds a leading monomial that divides a given one.

use std::borrow::Cow;
use std::iter::zip;

use eliminant_kernels::InstructionSet;

use super::basis::Basis;

/// Larger exponents share one level.
const HIGHEST_LEVEL: u32 = 127;
const FEW_VARIABLES: usize = 32;
const WORDS: usize = 8;
const CHUNK: usize = 64 * WORDS;

/// For each variable and exponent, the set of reducers that need no more of that variable.
/// The divisors of a monomial lie in the intersection of one set for each variable. The ecart
/// counts as one more variable.
pub struct Divisors<'a> {
    basis: &'a Basis,
    reducers: Cow<'a, [usize]>,
    /// For each variable its first level and its highest exponent.
    levels: Vec<(u32, u32)>,
    /// For each chunk of the elements, the set of each level.
    sets: Vec<Vec<Set>>,
    instruction_set: InstructionSet,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Set([u64; WORDS]);

impl<'a> Divisors<'a> {
    pub fn new(basis: &'a Basis) -> Self {
        let exponents =
            |index| basis.layout.exponents(basis.lead(index)).chain([basis.elements[index].ecart]);
        let mut levels = vec![(0, 0); basis.layout.variables + 1];
        for &index in &basis.reducers {
            for ((_, highest), exponent) in zip(&mut levels, exponents(index)) {
                *highest = exponent.clamp(*highest, HIGHEST_LEVEL);
            }
        }
        let mut count = 0;
        for (first, highest) in &mut levels {
            *first = count;
            count += *highest + 1;
        }
        let chunk_sets = |chunk: &[usize]| {
            let mut sets = vec![Set([0; WORDS]); count as usize];
            for (bit, &index) in chunk.iter().enumerate() {
                for (&(first, highest), exponent) in zip(&levels, exponents(index)) {
                    sets[(first + exponent.min(highest)) as usize].0[bit / 64] |= 1 << (bit % 64);
                }
            }
            for level in levels.iter().flat_map(|&(first, highest)| first..first + highest) {
                let below = sets[level as usize];
                zip(&mut sets[level as usize + 1].0, below.0)
                    .for_each(|(word, bits)| *word |= bits);
            }
            sets
        };
        let reducers = basis.preferred();
        let sets = reducers.chunks(CHUNK).map(chunk_sets).collect();
        Self { basis, reducers, levels, sets, instruction_set: InstructionSet::best() }
    }

    /// The preferred element whose leading monomial divides this one, and whose multiple stays
    /// within the degree.
    pub fn find(&self, monomial: &[u64], degree: Option<u32>) -> Option<usize> {
        let layout = &self.basis.layout;
        let room = degree.map_or(u32::MAX, |most| most.saturating_sub(layout.degree(monomial)));
        let level = |&(first, highest): &(u32, u32), exponent: u32| first + exponent.min(highest);
        let (mut few, mut many) = ([0; FEW_VARIABLES], Vec::new());
        let query = few.get_mut(..self.levels.len()).unwrap_or_else(|| {
            many.resize(self.levels.len(), 0);
            &mut many
        });
        for ((own, levels), exponent) in
            zip(zip(&mut *query, &self.levels), layout.exponents(monomial))
        {
            *own = level(levels, exponent);
        }
        query[layout.variables] = level(&self.levels[layout.variables], room);
        self.instruction_set.vectorized(
            #[inline(always)]
            || self.search(monomial, query, room),
        )
    }

    #[inline(always)]
    fn search(&self, monomial: &[u64], query: &[u32], room: u32) -> Option<usize> {
        let (basis, layout) = (self.basis, &self.basis.layout);
        for (sets, chunk) in zip(&self.sets, self.reducers.chunks(CHUNK)) {
            let mut common = [u64::MAX; WORDS];
            for &level in query {
                zip(&mut common, sets[level as usize].0).for_each(|(word, bits)| *word &= bits);
            }
            if common.iter().fold(0, |bits, word| bits | word) == 0 {
                continue;
            }
            for (mut bits, elements) in zip(common, chunk.chunks(64)) {
                while bits != 0 {
                    let index = elements[bits.trailing_zeros() as usize];
                    if layout.divides(basis.lead(index), monomial)
                        && basis.elements[index].ecart <= room
                    {
                        return Some(index);
                    }
                    bits &= bits - 1;
                }
            }
        }
        None
    }
}
