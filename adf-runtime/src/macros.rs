//! The declarative macros: one for users, and one for generated code.

/// Marks an expression as constant on purpose: inside a `#[differentiate]` function it has no
/// derivative, and may call anything. Elsewhere it is just the expression.
///
/// ```
/// use adf_runtime::{constant, differentiate};
///
/// #[differentiate]
/// fn lagged(x: f64) -> f64 {
///     constant!(x * x) * x
/// }
///
/// assert_eq!(lagged::grad(3.0), (27.0, 9.0));
/// ```
#[macro_export]
macro_rules! constant {
    ($value:expr $(,)?) => {
        $value
    };
}

/// Keeps the companion's calls that need `std`.
#[cfg(feature = "std")]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_std {
    ($($item:tt)*) => { $($item)* };
}

/// Drops the companion's calls that need `std`.
#[cfg(not(feature = "std"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_std {
    ($($item:tt)*) => {};
}
