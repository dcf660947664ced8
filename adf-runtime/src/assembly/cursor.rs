//! The way through the plan during one write.

use core::cell::Cell;

use super::record::{Action, Record, STORES};
use crate::mode::Term;
use crate::modes::sparse::{Entry, INLINE, Sparse};

/// The part of the plan that is still to come.
pub(super) type Remaining<'a> = &'a [Record];

pub(super) struct Cursor<'a> {
    pub remaining: Remaining<'a>,
    values: &'a [Cell<f64>],
    /// Whether the slots hold the last call's values, and are not to be added to.
    stores: bool,
}

impl<'a> Cursor<'a> {
    /// The way on from the first of `remaining`, if that is this header.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn after(
        action: Action,
        row: usize,
        remaining: Remaining<'a>,
        values: &'a [Cell<f64>],
    ) -> Option<Self> {
        let (header, remaining) = remaining.split_first()?;
        let stores = action == Action::Set && header.word == STORES;
        (header.key == action.key(row)).then_some(Self { remaining, values, stores })
    }

    /// Puts entries into their slots and steps over them, if the plan has just these next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn follow<const K: usize>(&mut self, entries: [Entry; K]) -> bool {
        let Some((records, rest)) = self.remaining.split_first_chunk::<K>() else { return false };
        let mut slots = [0; K];
        for at in 0..K {
            slots[at] = records[at].slot_for(entries[at].id);
            if slots[at] >= self.values.len() as u64 {
                return false;
            }
        }
        if self.stores {
            for at in 0..K {
                self.values[slots[at] as usize].set(entries[at].weight);
            }
        } else {
            for at in 0..K {
                let slot = &self.values[slots[at] as usize];
                slot.set(slot.get() + entries[at].weight);
            }
        }
        self.remaining = rest;
        true
    }

    /// [`Self::follow`] for a term's entries, with straight code for each length up to `longest`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn follow_term(&mut self, (tangent, weight): &Term<Sparse>, longest: usize) -> bool {
        let entry = |at| tangent.entry(at, *weight);
        match tangent.len() {
            0 => true,
            1 => self.follow([entry(0)]),
            2 if longest >= 2 => self.follow([entry(0), entry(1)]),
            INLINE if longest == INLINE => self.follow([entry(0), entry(1), entry(2)]),
            _ => false,
        }
    }
}
