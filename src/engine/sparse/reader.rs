//! Reading the monomial of a term that is alone in its bucket, from its values at several shifts.

use std::array::from_fn;
use std::iter::zip;

use eliminant_kernels::{InstructionSet, memory};

use super::logarithm::Logarithms;
use super::{Axis, Buckets, ORDER, Packing};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// The cells whose powers are taken side by side, and how many such vectors share an inversion.
const LANES: usize = 64;
const VECTORS: usize = 16;

pub struct Reader {
    pub field: Field,
    pub packing: Packing,
    /// The number of polynomials.
    pub width: usize,
    /// The exponents that share a logarithm, the least significant first.
    pub words: Vec<Vec<Digit>>,
    groups: Vec<Vec<Digits>>,
    pub logarithms: Logarithms,
}

pub struct Digit {
    axis: usize,
    pub radix: u32,
    pub stride: u32,
    /// See [`Packing::place`].
    pub place: (usize, u32),
}

/// Neighbouring digits of one piece, which are read at once.
struct Digits {
    piece: usize,
    /// What each of their values adds to the piece, or `NONE` unless all are multiples of their strides.
    table: Vec<u32>,
    /// The ceiling of 2^64 over the table's length.
    reciprocal: u64,
}

impl Digits {
    const MAX_VALUES: usize = 1 << 12;
    const NONE: u32 = u32::MAX;

    fn of(word: &[Digit]) -> Vec<Self> {
        let mut groups = Vec::<Self>::new();
        for &Digit { radix, stride, place: (piece, unit), .. } in word {
            let joins = |last: &mut Self| {
                last.piece == piece && last.table.len() * radix as usize <= Self::MAX_VALUES
            };
            let lower = groups.pop_if(joins).map_or(vec![0], |last| last.table);
            let added = |digit: u32| {
                if digit.is_multiple_of(stride) { digit / stride * unit } else { Self::NONE }
            };
            let sums = (0..radix)
                .map(added)
                .flat_map(|own| lower.iter().map(move |sum| sum.saturating_add(own)));
            let table: Vec<_> = sums.collect();
            groups.push(Self { piece, reciprocal: u64::MAX / table.len() as u64 + 1, table });
        }
        groups
    }
}

impl Axis {
    /// Bounds the exponents as they are, stride included.
    fn radix(&self) -> u32 {
        (self.extent - 1) * self.stride + 1
    }
}

/// First fit: each axis goes to the first word with room for it, of so many values.
pub fn words(axes: &[Axis], limit: u32) -> Vec<Vec<usize>> {
    let mut words: Vec<(u32, Vec<usize>)> = Vec::new();
    for (index, axis) in axes.iter().enumerate().filter(|(_, axis)| axis.extent > 1) {
        match words.iter_mut().find(|(range, _)| *range <= limit / axis.radix()) {
            Some((range, word)) => {
                *range *= axis.radix();
                word.push(index);
            }
            None => words.push((axis.radix(), vec![index])),
        }
    }
    words.into_iter().map(|(_, word)| word).collect()
}

impl Reader {
    /// The logarithms reach at least `limit`.
    pub fn new(
        field: Field,
        axes: &[Axis],
        width: usize,
        logarithms: Logarithms,
        limit: u32,
    ) -> Self {
        let packing = Packing::new(axes);
        let digit = |&axis: &usize| {
            let (radix, stride, place) =
                (axes[axis].radix(), axes[axis].stride, packing.place(axis));
            Digit { axis, radix, stride, place }
        };
        let words: Vec<Vec<_>> =
            words(axes, limit).iter().map(|word| word.iter().map(digit).collect()).collect();
        let groups = words.iter().map(|word| Digits::of(word)).collect();
        Self { field, packing, width, words, groups, logarithms }
    }

    /// A random point, and then one for each word.
    pub fn shifts(&self, random: &mut fastrand::Rng) -> Vec<Vec<u32>> {
        let (field, first) = (&self.field, self.field.random(self.packing.axes.len(), random));
        let shifted = |word: &Vec<Digit>| {
            let (mut shift, mut place) = (first.clone(), self.logarithms.generator);
            for &Digit { axis, radix, .. } in word {
                shift[axis] = field.multiply(shift[axis], place);
                place = field.power(place, radix.into());
            }
            shift
        };
        [first.clone()].into_iter().chain(self.words.iter().map(shifted)).collect()
    }

    /// The terms that are alone in some cells of a round, and the cells that have one.
    pub fn terms(
        &self,
        set: InstructionSet,
        buckets: &Buckets,
        sums: &[u32],
        mut cells: Vec<u32>,
    ) -> (Vec<u32>, Vec<u32>) {
        let mut count = 0;
        for index in 0..cells.len() {
            cells[count] = cells[index];
            count += usize::from(sums[cells[index] as usize] != 0);
        }
        let ranges = self.words.iter().map(|word| word.iter().map(|digit| digit.radix).product());
        let (ranges, constant) =
            (Vec::<u32>::from_iter(ranges), Vec::from_iter(self.packing.constant(0)));
        let (mut terms, mut found, mut powers) = (Vec::new(), Vec::new(), Vec::new());
        let mut logarithms = vec![0; ranges.len()];
        for cells in cells[..count].chunks(LANES * VECTORS) {
            interrupt::poll();
            set.vectorized(
                #[inline(always)]
                || self.powers(sums, buckets.size * self.width, cells, &mut powers),
            );
            'cells: for (index, &cell) in cells.iter().enumerate() {
                let own = &powers[index / LANES * ranges.len()..];
                for ((logarithm, range), [odd, even]) in zip(zip(&mut logarithms, &ranges), own) {
                    let slots = &self.logarithms.odd;
                    memory::prefetch(&slots.0, slots.first_slot(odd[(index + 8) % LANES] as u32));
                    let [odd, even] = [odd, even].map(|lanes| lanes[index % LANES] as u32);
                    match self.logarithms.of_powers(odd, even) {
                        Some(digits) if digits < *range => *logarithm = digits,
                        _ => continue 'cells,
                    }
                }
                let (start, width) = (terms.len(), self.width as u32);
                terms.extend(constant.iter().copied());
                terms[start] = cell % width;
                let term = &mut terms[start..];
                match self.place_digits(&logarithms, term)
                    && buckets.of(term) as u32 == cell / width
                {
                    true => found.push(cell),
                    false => terms.truncate(start),
                }
            }
        }
        (terms, found)
    }

    /// Returns whether each digit is a multiple of its stride.
    #[inline(always)]
    fn place_digits(&self, logarithms: &[u32], term: &mut [u32]) -> bool {
        for (groups, &(mut digits)) in zip(&self.groups, logarithms) {
            for Digits { piece, table, reciprocal } in groups {
                let rest = ((u128::from(digits) * u128::from(*reciprocal)) >> 64) as u32;
                let added = table[digits as usize - rest as usize * table.len()];
                if added == Digits::NONE {
                    return false;
                }
                (term[*piece], digits) = (term[*piece] + added, rest);
            }
        }
        true
    }

    /// For each vector of cells and each word, what [`Logarithms::of_powers`] takes for the ratio of
    /// that word's sum to the first.
    #[inline(always)]
    fn powers(&self, sums: &[u32], plane: usize, cells: &[u32], powers: &mut Vec<[Vector; 2]>) {
        let lanes = Montgomery::new(&self.field);
        let gather = |cells: &[u32], shift: usize| -> Vector {
            from_fn(|i| cells.get(i).map_or(1, |&cell| sums[shift * plane + cell as usize].into()))
        };
        // The factors 2^32 that plain residues lack cancel in each ratio.
        let (mut before, mut product) = (Vec::with_capacity(VECTORS), lanes.one);
        for cells in cells.chunks(LANES) {
            before.push((product, gather(cells, 0)));
            product = lanes.multiply(&product, &before[before.len() - 1].1);
        }
        let mut inverse = lanes.powers(product, self.field.prime() - 2)[1];
        powers.resize(before.len() * self.words.len(), [lanes.one; 2]);
        for (number, (cells, (product, first))) in
            zip(cells.chunks(LANES), &before).enumerate().rev()
        {
            let own = lanes.multiply(&inverse, product);
            inverse = lanes.multiply(&inverse, first);
            for word in 0..self.words.len() {
                let ratio = lanes.multiply(&gather(cells, 1 + word), &own);
                powers[number * self.words.len() + word] =
                    lanes.powers(ratio, self.logarithms.odd_order);
            }
        }
    }
}

/// Residues times 2^32, below twice the prime. Wide lanes spare the compiler all shuffles.
type Vector = [u64; LANES];

struct Montgomery {
    prime: u64,
    negated_inverse: u64,
    one: Vector,
}

impl Montgomery {
    fn new(field: &Field) -> Self {
        let (prime, one) = (field.prime().into(), [field.reduce(1 << 32).into(); LANES]);
        Self { prime, negated_inverse: field.negated_inverse().into(), one }
    }

    #[inline(always)]
    fn multiply(&self, a: &Vector, b: &Vector) -> Vector {
        let (low, mut products) = (|x: u64| x & 0xffff_ffff, [0; LANES]);
        for (result, (&a, &b)) in zip(&mut products, zip(a, b)) {
            let product = low(a) * low(b);
            let multiple = low(product) * low(self.negated_inverse);
            *result = (product + low(multiple) * low(self.prime)) >> 32;
        }
        products
    }

    /// The powers by [`ORDER`] and by an odd exponent, below the prime.
    #[inline(always)]
    fn powers(&self, mut square: Vector, exponent: u32) -> [Vector; 2] {
        let mut powers = [square; 2];
        for bit in 1..=exponent.ilog2().max(ORDER.ilog2()) {
            square = self.multiply(&square, &square);
            if bit == ORDER.ilog2() {
                powers[0] = square;
            }
            if exponent >> bit & 1 == 1 {
                powers[1] = self.multiply(&powers[1], &square);
            }
        }
        for power in powers.as_flattened_mut() {
            *power = power.wrapping_sub(self.prime).min(*power);
        }
        powers
    }
}
