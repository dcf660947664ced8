//! Lists that grow in place, for a number in a buffer that is added to again and again.
//!
//! Such a list is followed on the tape by a mark and by spare room. Growing it overwrites the mark, so
//! a copy of the shorter tangent stays as it was, and finds no mark if it wants to grow too.

use super::tape::{merge, try_with_tape, with_tape};
use super::{Entry, INLINE, Sparse};
use crate::chain_rule::ChainRule;
use crate::support::{cold, cold_path};

/// Set in the id of a mark, beside the number of entries that the list may still gain.
const MARK: u32 = 1 << 31;
/// The most entries that a list grows to. Then they are merged.
const LONGEST: usize = 32;

/// See [`Mode::accumulate`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn accumulate(sum: &mut Sparse, added: Sparse) {
    if !Sparse::varies(*sum) {
        *sum = added;
    } else if try_grow(sum, added).is_some() {
        sum.len += added.len;
    } else {
        cold_path();
        let terms = [(*sum, 1.0), (added, 1.0)];
        *sum = cold(move || try_with_room(&terms).unwrap_or_else(|| cold(|| regrown(&terms))))
            .by_fields();
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
#[allow(clippy::needless_range_loop, reason = "plain loops of constant length are unrolled")]
fn try_grow(list: &Sparse, added: Sparse) -> Option<()> {
    if list.len() <= INLINE || list.scale() != 1.0 || added.len() > INLINE {
        return None;
    }
    let end = list.start() + list.len();
    try_with_tape(
        #[inline(always)]
        move |tape| {
            let room = tape.entries.get_mut(end..)?.get_mut(..=added.len())?;
            let mark = room[0].id.checked_sub(added.len).filter(|&mark| mark >= MARK)?;
            for at in 0..INLINE {
                if at < added.len() {
                    room[at] = added.entry(at, 1.0);
                }
            }
            room[added.len()].id = mark;
            Some(())
        },
    )
}

/// The length that a list of `len` entries gets room for, if it should get any.
#[inline(always)]
fn capacity(len: usize) -> Option<usize> {
    (INLINE < len && len <= LONGEST * 3 / 4).then(|| LONGEST.min(3 * len))
}

/// The sum as a new list with room, if the tape has enough.
#[inline(always)]
fn try_with_room(terms: &[(Sparse, f64); 2]) -> Option<Sparse> {
    let len = terms[0].0.len() + terms[1].0.len();
    let spare = capacity(len)? - len;
    try_with_tape(
        #[inline(always)]
        |tape| {
            let end = tape.try_join(terms, len + 1 + spare)? - 1 - spare as u32;
            *tape.entries.get_mut(end as usize)? = Entry { id: MARK | spare as u32, weight: 0.0 };
            Some(Sparse::on_tape(end, len))
        },
    )
}

#[inline(never)]
fn regrown(terms: &[(Sparse, f64); 2]) -> Sparse {
    with_tape(|tape| tape.entries.reserve(LONGEST + 1));
    try_with_room(terms).unwrap_or_else(|| merge(terms))
}
