//! Makes each Rust snippet of the README and the manual a doctest.

#![cfg(doctest)]

macro_rules! pages {
    ($($(#[$condition:meta])* $page:ident)*) => {$(
        $(#[$condition])*
        #[doc = include_str!(concat!("../../docs/", stringify!($page), ".md"))]
        mod $page {}
    )*};
}

#[doc = include_str!("../../README.md")]
mod readme {}

pages! {
    adf95
    architecture
    attribute
    derivatives
    nested
    performance
    rules
    #[cfg(feature = "solvers")]
    solvers
    supported
    types
    #[cfg(feature = "vectors")]
    vectors
    verify
}
