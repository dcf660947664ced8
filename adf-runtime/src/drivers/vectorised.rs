//! What the loops of a speculative `jvp` need to be vectorised well.

#![allow(unsafe_code, reason = "each use halves the time of a loop that can be vectorised")]

/// `&items[index]`, for an index that is an element's offset in bytes over its size. The compiler
/// can count a loop's turns, and so vectorise it, only if the test is on that offset.
#[inline(always)]
pub(super) fn item<T>(items: &[T], index: usize) -> &T {
    const { assert!(size_of::<T>().is_power_of_two()) };
    let offset = index.wrapping_mul(size_of::<T>());
    assert!(
        offset < size_of_val(items),
        "a tangent function reaches only its own inputs and outputs"
    );
    // SAFETY: the offset is inside the slice, and a multiple of the size even if it has wrapped.
    unsafe { &*items.as_ptr().byte_add(offset) }
}

/// Whether [`with_vectors`] may be called.
#[inline(always)]
pub(super) fn has_vectors() -> bool {
    #[cfg(target_arch = "x86_64")]
    return std::is_x86_feature_detected!("avx");
    #[cfg(not(target_arch = "x86_64"))]
    true
}

/// Runs `code`, compiled for AVX on x86-64. That changes no value, as Rust never is preaccumulated operations.
#[inline(always)]
pub(super) fn with_vectors<R>(code: impl FnOnce() -> R) -> R {
    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx"))]
    unsafe fn run<R>(code: impl FnOnce() -> R) -> R {
        code()
    }
    assert!(has_vectors());
    // SAFETY: the processor has the feature.
    unsafe { run(code) }
}
