//! Square tiles of words, turned over.

use std::array::from_fn;

use crate::InstructionSet;

type Tile = [[u32; 16]; 16];

#[inline]
pub fn transposed(instruction_set: InstructionSet, tile: &Tile) -> Tile {
    match instruction_set.level() {
        // SAFETY: an `InstructionSet` exists only for a level that the processor has.
        #[cfg(target_arch = "x86_64")]
        crate::Level::Avx512 => unsafe { with_avx512(tile) },
        _ => from_fn(|row| from_fn(|column| tile[column][row])),
    }
}

/// A perfect shuffle rotates the eight bits of a word's place by one, so four swap row and column.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn with_avx512(tile: &Tile) -> Tile {
    use std::arch::x86_64::*;

    let low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    let high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
    // SAFETY: both types are 256 words, each of any value.
    let mut rows = unsafe { std::mem::transmute::<Tile, [__m512i; 16]>(*tile) };
    for _ in 0..4 {
        let before = rows;
        for (row, pair) in rows.as_chunks_mut().0.iter_mut().enumerate() {
            let (a, b) = (before[row], before[row + 8]);
            *pair = [_mm512_permutex2var_epi32(a, low, b), _mm512_permutex2var_epi32(a, high, b)];
        }
    }
    // SAFETY: as above.
    unsafe { std::mem::transmute::<[__m512i; 16], Tile>(rows) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_become_columns() {
        let numbered = |[down, across]: [usize; 2]| -> Tile {
            from_fn(|row| from_fn(|column| (down * row + across * column) as u32))
        };
        for set in InstructionSet::available() {
            assert_eq!(transposed(set, &numbered([16, 1])), numbered([1, 16]), "{set:?}");
        }
    }
}
