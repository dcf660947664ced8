//! Every derivative rule.

mod exact;
#[cfg(feature = "libm")]
mod gamma;
mod out_of_line;
mod power;
mod range;
mod row;
#[cfg(feature = "libm")]
mod special;
mod stated;
mod table;

pub(crate) use self::range::spoils_if_huge;
#[cfg(feature = "alloc")]
pub(crate) use self::{range::inside, stated::through_partial};
pub use out_of_line::OutOfLine;
pub use stated::{require_first_order, stated};

/// The library, the name and the number of operands of each row of the tables. The macro's list of
/// rules is generated from this, and the tests insist on reference values for every one.
pub fn rule_list() -> impl Iterator<Item = (&'static str, &'static str, usize)> {
    let tables = [
        ("std", table::UNARY),
        ("std", table::BINARY),
        #[cfg(feature = "libm")]
        ("libm", special::UNARY),
    ];
    tables
        .into_iter()
        .flat_map(|(library, rows)| rows.iter().map(move |&(name, arity)| (library, name, arity)))
}
