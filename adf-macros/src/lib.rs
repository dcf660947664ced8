//! The macros of adf.
