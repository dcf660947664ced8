//! The declarative macros: one for users, and the rest for generated code.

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
    // A tangent function uses this form, so that another macro of the name cannot cut a derivative.
    (@adf $value:expr) => {
        $value
    };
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

/// Picks the expression that needs `libm`.
#[cfg(feature = "libm")]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_libm {
    ($with:expr, $without:expr) => {
        $with
    };
}

/// Picks the expression that does not need `libm`.
#[cfg(not(feature = "libm"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_libm {
    ($with:expr, $without:expr) => {
        $without
    };
}

/// Expands to an item that only an `impl` block refuses, so that rustc prints this macro's name.
#[doc(hidden)]
#[macro_export]
macro_rules! __inside_an_impl_block_put_the_attribute_on_the_block_too {
    () => {
        #[allow(unused_imports)]
        use {};
    };
}

/// Expands to a method that only an inherent `impl` block accepts, for the same purpose.
#[doc(hidden)]
#[macro_export]
macro_rules! __for_a_trait_put_the_attribute_on_each_impl_block {
    ($name:ident) => {
        #[allow(dead_code, non_snake_case)]
        pub(self) fn $name() {}
    };
}
