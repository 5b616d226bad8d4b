//! What the wide and the narrow kernels have in common.

use super::{LANES, Lanes};

/// The unit of a block's memory.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Line(pub Lanes);

/// A factor for each lane, and a coefficient for each due column.
pub(super) type Source<'a> = (&'a Lanes, &'a [i32]);

/// All methods are inlined into the caller that enables the instruction set.
///
/// # Safety
/// A `Column` is plain integers, aligned to at most a [`Line`], and zero bytes are the number zero.
pub(super) unsafe trait Arithmetic: Copy {
    type Column: Copy;
    type Scratch;

    fn scratch() -> Self::Scratch;
    /// Zeroes a column, and returns its centred residues or their negatives.
    fn take(self, column: &mut Self::Column, is_negated: bool) -> Lanes;
    fn add(self, column: &mut Self::Column, residues: &Lanes);
    /// Adds each source's factor times its coefficients to the due columns, which are counted from `first`.
    fn update(
        self,
        columns: &mut [Self::Column],
        first: usize,
        due: &[u32],
        sources: &[Source],
        scratch: &mut Self::Scratch,
    );
}

#[inline(always)]
pub(super) fn take<A: Arithmetic>(
    arithmetic: A,
    lines: &mut [Line],
    columns: &[u32],
    taken: &mut (Vec<u32>, Vec<Lanes>),
) {
    // SAFETY: by the trait's contract, any lines are columns.
    let (_, all, _) = unsafe { lines.align_to_mut::<A::Column>() };
    for &index in columns {
        let lanes = arithmetic.take(&mut all[index as usize], false);
        if lanes != [0; LANES] {
            taken.0.push(index);
            taken.1.push(lanes);
        }
    }
}
