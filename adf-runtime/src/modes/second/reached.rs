//! Sums that know whether they have any term, since even a term of zero belongs in a pattern.

/// A NaN that no arithmetic makes. It marks a node that the result does not depend on, such as the
/// losing side of a `max`, and an entry that is not stored.
pub(super) const UNREACHED: f64 = f64::from_bits(0x7ff8_0000_0adf_0adf);

#[inline(always)]
pub(super) fn is_reached(sum: f64) -> bool {
    sum.to_bits() != UNREACHED.to_bits()
}

/// Adds to a sum that starts as [`UNREACHED`].
#[inline(always)]
pub(super) fn accumulate(sum: &mut f64, term: f64) {
    *sum = if is_reached(*sum) { *sum + term } else { term };
}
