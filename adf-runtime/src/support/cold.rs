//! Keeps the cold paths out of hot loops.

macro_rules! cold {
    ($abi:literal) => {
        /// Runs `way` out of line. It should capture by value, so that what it needs has no place in
        /// memory on the hot path.
        ///
        /// What a loop keeps across a call, however rare, must sit in registers that the callee
        /// preserves. On x86-64 the Windows convention preserves 18 and the usual one 6.
        #[cold]
        #[inline(never)]
        #[allow(improper_ctypes_definitions, reason = "only Rust calls it")]
        pub(crate) extern $abi fn cold<R>(way: impl FnOnce() -> R) -> R {
            way()
        }
    };
}

#[cfg(target_arch = "x86_64")]
cold!("win64-unwind");
#[cfg(not(target_arch = "x86_64"))]
cold!("Rust");

/// Tells the compiler that the branch to here is seldom taken. Of a call of `cold` that may
/// unwind it cannot tell, and then lays the cold path out in the middle of the usual one.
#[cold]
#[inline(always)]
pub fn cold_path() {}
