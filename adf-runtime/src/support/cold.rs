//! Keeps the cold paths out of hot loops.

macro_rules! cold {
    ($abi:literal) => {
        /// Runs `path` out of line. It should capture by value, so that what it needs has no place in
        /// memory on the hot path.
        ///
        /// What a loop keeps across a call, however rare, must sit in registers that the callee
        /// preserves. On x86-64 the Windows convention preserves 18 and the usual one 6.
        #[cold]
        #[inline(never)]
        #[allow(improper_ctypes_definitions, reason = "only Rust calls it")]
        pub(crate) extern $abi fn cold<R>(path: impl FnOnce() -> R) -> R {
            path()
        }
    };
}

#[cfg(target_arch = "x86_64")]
cold!("win64-unwind");
#[cfg(not(target_arch = "x86_64"))]
cold!("Rust");

/// Marks the branch to here as cold. A call of `cold` does not do that if it may
/// unwind, and the compiler then lays the cold path out in the middle of the hot one.
#[cold]
#[inline(always)]
pub fn cold_path() {}
