//! Every instruction set against 128-bit integers, at the edges of each stated range.

use super::*;
use crate::InstructionSet;

const PRIMES: [u32; 4] = [3, 251, 268_435_459, (1 << PRIME_BITS) - 3];

/// Residues that are extreme as they stand, or once multiplied by R.
fn boundary_values(prime: u32) -> [u32; 6] {
    let (radix, modulus) = (1u128 << 32, u128::from(prime));
    let inverse = (0..32).fold(1, |x: u128, _| (x + x % 2 * modulus) / 2);
    assert_eq!(inverse * radix % modulus, 1);
    [0, 1, prime / 2, prime - 1, inverse as u32, prime - inverse as u32]
}

#[test]
fn sums_of_every_length_and_kind_are_exact() {
    for (prime, set) in cases() {
        let values = boundary_values(prime);
        let operands = |lane: usize| [values[lane % 6], values[lane / 6 % 6]];
        for terms in 0..=MAX_TERMS {
            let third = terms / 3;
            for counts in
                [[terms, 0, 0], [0, terms, 0], [0, 0, terms], [third, third, terms - 2 * third]]
            {
                let [added, subtracted, scaled] = counts.map(|count| vec![[0, 1]; count]);
                let dot = Dot { destination: 0, offset: Some(0), added, subtracted, scaled };
                let program =
                    Program::new(prime, 2, 2, &[Instruction::Dot(dot)], &values[5..], &[0]);
                let (rows, _) = run(&program, set, 1, operands);
                for (lane, value) in rows.into_iter().enumerate() {
                    let ([a, b], constant) =
                        (operands(lane).map(i128::from), i128::from(values[5]));
                    let [added, subtracted, scaled] = counts.map(|count| count as i128);
                    let expected = constant + (added - subtracted) * a * b + scaled * constant * b;
                    let expected = expected.rem_euclid(prime.into()) as u32;
                    assert_eq!(value, expected, "{set:?} {prime} {counts:?}");
                }
            }
        }
    }
}

/// Sums of one repeated term come close to their bounds, where sums of random ones cancel.
#[test]
fn chains_of_sums_that_never_cancel_stay_within_their_words() {
    let mut random = fastrand::Rng::with_seed(1);
    for (prime, set) in cases().flat_map(|case| [case; 12]) {
        let (modulus, edges) = (u64::from(prime), boundary_values(prime));
        let constants = [1, prime - 1, (edges[4] as u64 * (modulus / 2) % modulus) as u32];
        let dot = |_| {
            let [a, b, destination] = [(); 3].map(|()| random.u32(..4));
            let (count, mut dot) = ([1, 2, 3, 7, 30, MAX_TERMS][random.usize(..6)], Dot::default());
            match random.u8(..5) {
                0 => dot.added = vec![[a, b]; count],
                1 => dot.subtracted = vec![[a, b]; count],
                kind => dot.scaled = vec![[u32::from(kind - 2), a]; count],
            }
            Dot { destination, offset: random.choice([None, Some(0), Some(2)]).unwrap(), ..dot }
        };
        let dots = Vec::from_iter((0..60).map(dot));
        let steps = Vec::from_iter(dots.iter().cloned().map(Instruction::Dot));
        let inputs =
            Vec::from_iter((0..BLOCK_LANES).map(|_| [(); 2].map(|()| random.u32(..prime))));
        let program = Program::new(prime, 4, 2, &steps, &constants, &[0, 1, 2, 3]);
        let (rows, _) = run(&program, set, 4, |lane| inputs[lane]);
        for (row, [a, b]) in rows.chunks(4).zip(inputs) {
            let mut slots = [a, b, 0, 0].map(i128::from);
            for Dot { destination, offset, added, subtracted, scaled } in &dots {
                let constant = |index: u32| i128::from(constants[index as usize]);
                let product = |&[a, b]: &[u32; 2]| slots[a as usize] * slots[b as usize];
                let scaled = scaled.iter().map(|&[c, a]| constant(c) * slots[a as usize]);
                let sum = added.iter().map(product).chain(scaled).sum::<i128>()
                    - subtracted.iter().map(product).sum::<i128>();
                slots[*destination as usize] =
                    (sum + offset.map_or(0, constant)).rem_euclid(prime.into());
            }
            assert_eq!(row, slots.map(|value| value as u32), "{set:?} {prime}");
        }
    }
}

#[test]
fn a_zero_pivot_flags_its_own_lane_alone() {
    for (prime, set) in cases() {
        let values = boundary_values(prime);
        let operands = |lane: usize| [values[lane % 6], values[lane / 7 % 6]];
        let swap = Instruction::Invert(vec![[0, 1], [1, 0], [2, 0]]);
        let program = Program::new(prime, 3, 2, &[swap], &[], &[0, 1]);
        let (rows, failures) = run(&program, set, 2, operands);
        for lane in 0..BLOCK_LANES {
            assert_eq!(failures.contains(&lane), operands(lane).contains(&0));
            for slot in (0..2).filter(|_| !failures.contains(&lane)) {
                let product =
                    u128::from(rows[2 * lane + slot]) * u128::from(operands(lane)[1 - slot]);
                assert_eq!(product % u128::from(prime), 1, "{set:?} {prime}");
            }
        }
    }
}

#[test]
fn a_pivot_that_was_summed_without_a_reduction_is_zero_at_any_multiple_of_the_prime() {
    for (prime, set) in cases() {
        let values = boundary_values(prime);
        let operands = |lane: usize| [values[lane % 6], values[lane / 6 % 6]];
        let sum = Dot { scaled: vec![[0, 0], [0, 0], [0, 0], [0, 1]], ..Dot::default() };
        let steps = [Instruction::Dot(sum), Instruction::Invert(vec![[0, 0]])];
        let (rows, failures) =
            run(&Program::new(prime, 2, 2, &steps, &[1], &[0]), set, 1, operands);
        for (lane, inverse) in rows.into_iter().enumerate() {
            let ([a, b], modulus) = (operands(lane).map(u64::from), u64::from(prime));
            let pivot = (3 * a + b) % modulus;
            assert_eq!(failures.contains(&lane), pivot == 0, "{set:?} {prime}");
            assert!(pivot == 0 || pivot * u64::from(inverse) % modulus == 1, "{set:?} {prime}");
        }
    }
}

#[test]
fn triangular_products_are_exact_and_leave_other_vectors_alone() {
    let mut random = fastrand::Rng::with_seed(1);
    for (prime, set) in cases() {
        let sizes = (1..12).chain([2 * MAX_TERMS + 3]);
        let shapes = sizes.flat_map(|size| [(Triangle::Lower, size), (Triangle::Upper, size)]);
        for (triangle, size, extreme) in
            shapes.flat_map(|(t, size)| [(t, size, true), (t, size, false)])
        {
            let mut fill = |length, largest| -> Vec<u32> {
                (0..length).map(|_| if extreme { largest } else { random.u32(..prime) }).collect()
            };
            let matrix: Vec<_> = (0..size).map(|_| fill(size, boundary_values(prime)[5])).collect();
            let vector = |_| <[u32; LINE_LANES]>::try_from(fill(LINE_LANES, prime - 1)).unwrap();
            let before: Vec<_> = (0..2 * size).map(vector).collect();
            let (mut after, mut lines) = (before.clone(), Lines::default());
            lines.push(&Vec::from_iter((0..size as u32).map(|row| 2 * row)));
            Triangular::new(prime, triangle, &matrix).apply(set, &lines, &mut after);
            for (row, lane) in (0..size).flat_map(|row| (0..LINE_LANES).map(move |i| (row, i))) {
                let sources = if triangle == Triangle::Lower { 0..row + 1 } else { row..size };
                let term = |k: usize| u128::from(matrix[row][k]) * u128::from(before[2 * k][lane]);
                let expected = sources.map(term).sum::<u128>() % u128::from(prime);
                assert_eq!(u128::from(after[2 * row][lane]), expected, "{set:?} {prime}");
                assert_eq!(after[2 * row + 1], before[2 * row + 1]);
            }
        }
    }
}

fn cases() -> impl Iterator<Item = (u32, InstructionSet)> {
    InstructionSet::available().into_iter().flat_map(|set| PRIMES.map(|prime| (prime, set)))
}

/// The rows of outputs, and the lanes that failed.
fn run(
    program: &Program,
    set: InstructionSet,
    width: usize,
    operands: impl Fn(usize) -> [u32; 2],
) -> (Vec<u32>, Vec<usize>) {
    let (mut block, mut rows) = (Block::new(program, BLOCK_LANES), vec![0; width * BLOCK_LANES]);
    (0..2).for_each(|slot| block.set(slot, 0, &std::array::from_fn(|lane| operands(lane)[slot])));
    block.run(set, BLOCK_LANES);
    block.outputs(&mut rows);
    (rows, block.failures().collect())
}
