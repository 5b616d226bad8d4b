//! Large arrays of words that threads write all over.

use std::sync::atomic::{AtomicU32, AtomicU64};

/// The size of a huge page on the common processors.
const HUGE_PAGE: usize = 2 << 20;

/// A virtual machine may have handed its free huge pages back to its host, and then takes longer for one
/// than for all its small pages. Only arrays of this size repay that risk.
const LONG_ARRAY: usize = 256 << 20;

/// Zeros. On Linux a long array gets huge pages, which spare most faults and misses in the page table.
pub fn zeros<T: Clone + Default>(length: usize) -> Vec<T> {
    let values = vec![T::default(); length];
    advised(values)
}

/// An empty array whose room is like that of [`zeros`].
pub fn with_room<T>(capacity: usize) -> Vec<T> {
    advised(Vec::with_capacity(capacity))
}

fn advised<T>(values: Vec<T>) -> Vec<T> {
    let bytes = values.capacity() * size_of::<T>();
    if bytes >= LONG_ARRAY {
        prefer_huge_pages(values.as_ptr().cast(), bytes);
    }
    values
}

fn prefer_huge_pages(start: *const u8, bytes: usize) {
    let skipped = start.align_offset(HUGE_PAGE);
    let length = bytes.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies in one allocation, and this advice changes no contents.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::madvise(start.add(skipped).cast_mut().cast(), length, libc::MADV_HUGEPAGE)
        };
    }
}

/// The same words, for several threads at once.
pub fn shared(words: &mut [u32]) -> &[AtomicU32] {
    const { assert!(align_of::<AtomicU32>() == align_of::<u32>()) };
    // SAFETY: both types have one size, alignment and validity, and the borrow is exclusive.
    unsafe { &*(std::ptr::from_mut(words) as *const [AtomicU32]) }
}

/// As [`shared`].
pub fn shared_wide(words: &mut [u64]) -> &[AtomicU64] {
    assert!(words.as_ptr().cast::<AtomicU64>().is_aligned());
    // SAFETY: both types have one size and validity, the words are aligned, and the borrow is exclusive.
    unsafe { &*(std::ptr::from_mut(words) as *const [AtomicU64]) }
}

/// Asks for the cache line of a value that will be needed soon.
#[inline(always)]
pub fn prefetch<T>(values: &[T], index: usize) {
    let _address = values.as_ptr().wrapping_add(index);
    // SAFETY: every x86-64 processor has SSE, and a prefetch cannot fault.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}

/// For a process that allocates and frees large arrays in quick turns, and ends when its work is done.
/// glibc then keeps what is freed, in one heap whose first so many bytes get huge pages. To be called
/// before the working threads start. Under `ulimit` it does nothing, as even untouched room counts there.
pub fn keep_heap(bytes: usize, threads: usize) {
    let _ = (bytes, threads);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if [libc::RLIMIT_AS, libc::RLIMIT_DATA]
        .into_iter()
        .any(|own| crate::exhaustion::limit(own).is_some())
    {
        return;
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes any of these numbers, and `sbrk(0)` only tells the end of the heap.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, i32::MAX);
        if threads == 1 {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
        // The heap grows by this much at its next step, which the array below brings about.
        let start = libc::sbrk(0).cast::<u8>();
        libc::mallopt(libc::M_TOP_PAD, bytes as i32);
        drop(std::hint::black_box(Vec::<u8>::with_capacity(1 << 20)));
        libc::mallopt(libc::M_TOP_PAD, 1 << 20);
        prefer_huge_pages(start, libc::sbrk(0).addr().saturating_sub(start.addr()));
    }
}
