//! The usual rows of a stencil: each is one assignment of a few different columns.
//!
//! Their columns mostly come in the same order as in the row before, which is cheaper to confirm
//! than to find.

use core::array::from_fn;

use super::record::{Action, Tag, weight};
use super::recording::Writes;
use crate::modes::sparse::NODE;

/// The lists of a matrix that is being filled, with spare room.
pub(super) struct Lists<'a> {
    pub row_starts: &'a mut [u32],
    pub columns: &'a mut [u32],
    pub values: &'a mut [f64],
}

/// Fills the rows from one on, for as long as they are of this kind and of one length, and there is
/// room. Returns the next row.
type Filler = fn(usize, Writes<'_>, Lists<'_>) -> usize;

/// The filler that may suit a row whose only write has this tag.
#[inline(always)]
pub(super) fn filler(tag: Tag) -> Option<Filler> {
    const FILLERS: [Filler; 9] = [
        fill_rows::<1>,
        fill_rows::<2>,
        fill_rows::<3>,
        fill_rows::<4>,
        fill_rows::<5>,
        fill_rows::<6>,
        fill_rows::<7>,
        fill_rows::<8>,
        fill_rows::<9>,
    ];
    FILLERS.get(tag.count().wrapping_sub(1)).copied().filter(|_| tag.action() == Action::Set)
}

fn fill_rows<const N: usize>(first: usize, mut writes: Writes<'_>, lists: Lists<'_>) -> usize {
    let Lists { row_starts, columns, values } = lists;
    let (mut start, mut places) = (row_starts[first], from_fn(|at| at));
    let columns = columns[start as usize..].as_chunks_mut::<N>().0;
    let values = values[start as usize..].as_chunks_mut::<N>().0;
    let mut row = first;
    for ((columns, values), end) in columns.iter_mut().zip(values).zip(&mut row_starts[first + 1..])
    {
        let Some(([_, tag, _], entries)) = writes.only_write(row) else { break };
        let Some(entries) = entries.first_chunk_mut::<N>() else { break };
        let ids = from_fn(|at| entries[at][0]);
        if Tag(*tag) != Tag::new(Action::Set, N) {
            break;
        }
        if !arrange(ids, places, columns) {
            places = ranks(ids);
            if !arrange(ids, places, columns) {
                break;
            }
        }
        for (entry, place) in entries.iter_mut().zip(places) {
            values[place] = weight(entry);
            entry[1] = start + place as u32;
        }
        (start, row) = (start + N as u32, row + 1);
        (*tag, *end) = (Tag::new(Action::Store, N).0, start);
    }
    row
}

/// Puts the ids in these places, and returns whether they are then ascending columns.
#[inline(always)]
fn arrange<const N: usize>(ids: [u32; N], places: [usize; N], columns: &mut [u32; N]) -> bool {
    ids.into_iter().zip(places).for_each(|(id, place)| columns[place] = id);
    (1..N).all(|at| columns[at - 1] < columns[at]) && columns[N - 1] & NODE == 0
}

/// The place of each id in ascending order.
#[inline(always)]
fn ranks<const N: usize>(ids: [u32; N]) -> [usize; N] {
    let mut ranks = [0; N];
    for later in 1..N {
        for earlier in 0..later {
            let is_ascending = ids[earlier] < ids[later];
            ranks[later] += usize::from(is_ascending);
            ranks[earlier] += usize::from(!is_ascending);
        }
    }
    ranks
}
