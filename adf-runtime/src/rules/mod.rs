//! Every derivative rule.

mod exact;
#[cfg(feature = "libm")]
mod gamma;
mod power;
mod range;
mod row;
#[cfg(feature = "libm")]
mod special;
mod stated;
mod table;
mod unfused;

pub(crate) use self::range::spoils_if_huge;
pub use stated::{require_first_order, stated};
pub use unfused::Unfused;

/// The name of each row of the tables, so that the tests can insist on a check for every one.
pub fn rule_names() -> impl Iterator<Item = &'static str> {
    let tables = [
        table::UNARY,
        table::BINARY,
        #[cfg(feature = "libm")]
        special::UNARY,
    ];
    tables.into_iter().flatten().copied()
}
