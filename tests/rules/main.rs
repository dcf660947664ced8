//! The derivative rules, the intrinsics and `Dual`, each on its own.

mod accuracy;
mod catalogue;
mod probe;
mod undefined;
