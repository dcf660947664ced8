//! The derivative rules, the intrinsics and `Dual`, each on its own.

mod accuracy;
mod annotated;
mod catalogue;
mod dual;
mod intrinsics;
mod probe;
mod undefined;
