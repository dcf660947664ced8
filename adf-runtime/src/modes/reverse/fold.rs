//! Keeps the tape short in a loop that only adds to a sum, such as a loss over data.
//!
//! Now and then, all that the loop has recorded is swept, and replaced by one statement: the sum so
//! far, in the numbers from before the loop. What the loop's buffers still refer to is kept.

use alloc::vec::Vec;
use core::mem::take;

use super::stage::{position, with_tape};
use super::sum::TapeSum;
use super::tape::{CONSTANT, Entry, Tape};
use super::weight::Weight;
use crate::chain_rule::Turns;
use crate::support::cold;

/// The fewest entries that are folded at once. They should fit in a processor's cache.
const MIN_ENTRIES: usize = 1 << 16;
/// A fold passes over all older ids, so it waits for this many entries for each.
const ENTRIES_PER_ID: usize = 24;

/// The statements that outlive a fold.
pub(super) struct Kept<W: Copy> {
    /// For each statement of the loop, its new id, or [`CONSTANT`] if it is dropped.
    ids: Vec<u32>,
    /// Backwards.
    entries: Vec<Entry<W>>,
}

impl<W: Copy> Kept<W> {
    pub const EMPTY: Self = Self { ids: Vec::new(), entries: Vec::new() };
}

/// Shows each id that the loop holds to a visitor, with whether it may change, and returns whether that was all.
pub(super) type Held<'a> = dyn FnMut(&mut dyn FnMut(&mut u32, bool)) -> bool + 'a;

impl<W: Weight> TapeSum<W> {
    #[inline(always)]
    pub fn begin_turns(&mut self) -> Turns {
        self.is_private = false;
        let (first_id, first_entry) = position::<W>();
        Turns {
            first_id,
            first_entry,
            due: first_entry + MIN_ENTRIES.max(ENTRIES_PER_ID * first_id as usize),
        }
    }

    #[inline(always)]
    pub fn next_turn(
        &mut self,
        turns: &mut Turns,
        mut held: impl FnMut(&mut dyn FnMut(&mut u32, bool)) -> bool,
    ) {
        if position::<W>().1 > turns.due {
            let (id, before) = (self.id, *turns);
            (self.id, turns.due) = cold(move || fold::<W>(id, before, &mut held));
            self.is_private = false;
        }
    }
}

/// Returns the sum's new id, and when the next fold is due.
fn fold<W: Weight>(sum: u32, turns: Turns, held: &mut Held<'_>) -> (u32, usize) {
    with_tape(|tape: &mut Tape<W>| {
        let (mut kept, recorded) =
            (core::mem::replace(&mut tape.kept, Kept::EMPTY), tape.len() - turns.first_entry);
        let folded = kept.find(tape, turns, held).and_then(|()| kept.fold(tape, sum, turns, held));
        tape.kept = kept;
        match folded {
            // Keeping a statement costs about as much as recording it, so a fold waits until that is a small part.
            Some(id) => {
                (id, turns.due.max(turns.first_entry + 20 * (tape.len() - turns.first_entry)))
            }
            None => (sum, tape.len() + 3 * recorded),
        }
    })
}

impl<W: Weight> Kept<W> {
    /// Copies the statements that the held ids depend on, unless those are many or cannot move.
    fn find(&mut self, tape: &Tape<W>, turns: Turns, held: &mut Held<'_>) -> Option<()> {
        let Self { ids, entries } = self;
        ids.clear();
        ids.resize((tape.next - turns.first_id) as usize, CONSTANT);
        entries.clear();
        // Gives 1 for a statement of the loop that had no mark.
        let mark = |ids: &mut [u32], id: u32| {
            let mark = ids.get_mut(id.wrapping_sub(turns.first_id) as usize);
            usize::from(mark.is_some_and(|mark| take(mark) == CONSTANT))
        };
        let (mut pending, mut are_movable) = (0, true);
        let is_all = held(&mut |id, is_movable| {
            pending += mark(ids, *id);
            are_movable &= is_movable || !(turns.first_id..tape.next).contains(id);
        });
        (is_all && are_movable).then_some(())?;
        let (mut index, most) = (ids.len(), (tape.len() - turns.first_entry) / 2);
        for &entry in tape.parts(turns.first_entry..tape.len()).flatten().rev() {
            if pending == 0 {
                break;
            }
            if ids[index - 1] != CONSTANT {
                (entries.len() < most).then_some(())?;
                entries.push(entry);
                pending = pending + mark(ids, entry.id()) - usize::from(entry.is_first());
            }
            index -= usize::from(entry.is_first());
        }
        Some(())
    }

    fn fold(
        &mut self,
        tape: &mut Tape<W>,
        sum: u32,
        turns: Turns,
        held: &mut Held<'_>,
    ) -> Option<u32> {
        let mut row = tape.spare_rows.pop().unwrap_or_default();
        row.resize(turns.first_id as usize, W::UNREACHED);
        tape.sweep::<false, _>(sum, turns.first_entry, |_, adjoints| {
            adjoints[..row.len()].swap_with_slice(&mut row)
        });
        // A kink or a pole needs its operands' total derivatives, and so the whole tape.
        let id = row.iter().all(|weight| weight.is_finite()).then(|| {
            tape.truncate(turns.first_id, turns.first_entry);
            tape.push_row(CONSTANT, &mut row)
        });
        row.clear();
        tape.spare_rows.push(row);
        id?;

        let survivors = self.ids.iter_mut().filter(|id| **id != CONSTANT);
        survivors.zip(tape.next..).for_each(|(id, new)| *id = new);
        let renumbered =
            |id: u32| *self.ids.get(id.wrapping_sub(turns.first_id) as usize).unwrap_or(&id);
        for statement in self.entries.split_inclusive(|entry| entry.is_first()).rev() {
            tape.push(statement.iter().map(|entry| (renumbered(entry.id()), entry.weight)));
        }
        held(&mut |id, _| *id = renumbered(*id));
        id
    }
}
