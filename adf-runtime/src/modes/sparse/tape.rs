//! Storage for the entries of sparse tangents, and how a new tangent is merged from old ones.

use alloc::boxed::Box;
use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::mem::{ManuallyDrop, swap};
use core::ops::Range;

use super::entries::{Entries, Entry, try_each};
use super::sum::{Cell, Spares};
use super::{INLINE, NODE, Sparse};
use crate::chain_rule::Term;
use crate::support::cold;
use crate::support::position;

/// The longest list that is copied rather than made a node.
const NARROW: usize = 16;

/// A wide list. Its entries name only columns and earlier nodes.
pub(super) struct Node {
    pub entries: Range<u32>,
    /// Its weight in the sweep under way, if it is queued.
    pub adjoint: Option<f64>,
    /// Where it stands in the list being merged; see [`Tape::merge`].
    pub position: u32,
}

#[derive(Default)]
pub(crate) struct Tape {
    pub(super) ncols: usize,
    pub(super) entries: Entries,
    pub(super) nodes: Vec<Node>,
    /// Where each column stands in the list being merged.
    positions: Vec<u32>,
    pub(super) queue: BinaryHeap<u32>,
    /// The nodes before this one name only columns.
    pub(super) flattened: usize,
    /// The work that sweeps have done, less the work spent on flattening nodes. See `sweep.rs`.
    pub(super) sweep_debt: isize,
    /// The node that the last tie made, if all its entries are NaN.
    pub(super) all_undefined: Option<u32>,
    /// Cleared rows for long sums.
    pub(super) spare_rows: Vec<Box<[Cell]>>,
    pub(super) spare_parts: Spares,
    /// How many sums of this call have taken a row.
    pub(super) rows_taken: usize,
}

std::thread_local! {
    // Empty between calls, so it needs no destructor, and access needs no check for one.
    static TAPE: RefCell<ManuallyDrop<Tape>> = const { RefCell::new(ManuallyDrop::new(Tape::EMPTY)) };
}

/// Runs `action` on the tape of the thread's innermost derivative call.
#[inline(always)]
pub(crate) fn with_tape<R>(action: impl FnOnce(&mut Tape) -> R) -> R {
    // Unlike `with`, this is inlined into every codegen unit.
    let result = TAPE.try_with(
        #[inline(always)]
        |tape| action(&mut tape.borrow_mut()),
    );
    result.expect("a thread local with no destructor is always there")
}

/// [`with_tape`] with no way to panic, so that a cold path which makes no call saves no registers.
#[inline(always)]
pub(crate) fn try_with_tape<R>(action: impl FnOnce(&mut Tape) -> Option<R>) -> Option<R> {
    let result = TAPE.try_with(
        #[inline(always)]
        move |tape| action(&mut *tape.try_borrow_mut().ok()?),
    );
    result.ok().flatten()
}

/// [`try_with_tape`] for an action that only reads the long lists.
#[inline(always)]
pub(crate) fn try_with_lists<R>(action: impl FnOnce(&[Entry]) -> Option<R>) -> Option<R> {
    try_with_tape(
        #[inline(always)]
        move |tape| action(&tape.entries),
    )
}

/// The same for one of them.
#[inline(always)]
pub(crate) fn try_with_list<R>(
    start: usize,
    len: usize,
    action: impl FnOnce(&[Entry]) -> Option<R>,
) -> Option<R> {
    try_with_tape(
        #[inline(always)]
        move |tape| action(tape.entries.list(start, len)?),
    )
}

/// The tangent of the `len` entries of `terms`, which are more than [`INLINE`].
#[inline(always)]
pub(super) fn combine<const K: usize>(terms: &[Term<Sparse>; K], len: usize) -> Sparse {
    if len > NARROW {
        return cold(move || merge(terms));
    }
    let end = try_with_tape(
        #[inline(always)]
        |tape| tape.try_join(terms, len),
    );
    Sparse::on_tape(end.unwrap_or_else(|| cold(move || join(terms, len))), len)
}

#[inline(never)]
fn join(terms: &[Term<Sparse>], len: usize) -> u32 {
    with_tape(|tape| {
        tape.entries.reserve(len);
        tape.try_join(terms, len).expect("there is room")
    })
}

#[inline(never)]
pub(super) fn merge(terms: &[Term<Sparse>]) -> Sparse {
    with_tape(|tape| tape.combine(terms))
}

/// Appends the entries as they are, and returns where they end.
#[inline(always)]
pub(super) fn push_list<const K: usize>(entries: [Entry; K]) -> u32 {
    let fill = |_: &[Entry], room: &mut [Entry]| {
        room.iter_mut().zip(entries).for_each(|(place, entry)| *place = entry);
        Some(())
    };
    match try_with_tape(
        #[inline(always)]
        |tape| tape.entries.try_append(K, fill),
    ) {
        Some(end) => end,
        None => cold(move || {
            with_tape(|tape| {
                tape.entries.extend_from_slice(&entries);
                tape.entries.len() as u32
            })
        }),
    }
}

impl Tape {
    const EMPTY: Self = Self {
        ncols: 0,
        entries: Entries::EMPTY,
        nodes: Vec::new(),
        positions: Vec::new(),
        queue: BinaryHeap::new(),
        flattened: 0,
        sweep_debt: 0,
        all_undefined: None,
        spare_rows: Vec::new(),
        spare_parts: Spares::NONE,
        rows_taken: 0,
    };

    /// Runs `call` with this as the thread's tape. An enclosing call gets its own back afterwards,
    /// also on a panic.
    #[inline]
    pub fn record<R>(&mut self, ncols: usize, call: impl FnOnce() -> R) -> R {
        struct Installed<'a>(&'a mut Tape);
        impl Drop for Installed<'_> {
            fn drop(&mut self) {
                with_tape(|current| swap(current, self.0));
            }
        }

        self.reset(ncols);
        with_tape(|current| swap(current, self));
        let _installed = Installed(self);
        call()
    }

    fn reset(&mut self, ncols: usize) {
        if self.ncols != ncols {
            self.spare_rows.clear();
        }
        self.entries.truncate(0);
        self.nodes.clear();
        self.queue.clear();
        self.rows_taken = 0;
        (self.ncols, self.flattened, self.sweep_debt, self.all_undefined) = (ncols, 0, 0, None);
    }

    /// One of a tangent's entries, weighted.
    #[inline(always)]
    pub(super) fn entry(&self, (tangent, weight): &Term<Sparse>, at: usize) -> Entry {
        if tangent.len() <= INLINE {
            return tangent.entry(at, *weight);
        }
        tangent.listed(self.entries[tangent.start() + at], *weight)
    }

    /// Visits the weighted entries of `terms`, until `visit` gives `None`.
    #[inline(always)]
    #[allow(clippy::redundant_closure, reason = "a call through `&mut` may not be inlined")]
    pub fn try_each(
        &self,
        terms: &[Term<Sparse>],
        mut visit: impl FnMut(Entry) -> Option<()>,
    ) -> Option<()> {
        for term in terms {
            try_each(
                (&term.0, term.1),
                &self.entries,
                #[inline(always)]
                |entry| visit(entry),
            )?;
        }
        Some(())
    }

    /// Visits the weighted entries of `terms`.
    #[inline(always)]
    pub fn for_each(&self, terms: &[Term<Sparse>], mut visit: impl FnMut(Entry)) {
        let visited = self.try_each(
            terms,
            #[inline(always)]
            |entry| {
                visit(entry);
                Some(())
            },
        );
        visited.expect("a tangent's list stays on the tape");
    }

    /// A tangent with the entries that `fill` adds, of which there may be many with one id.
    pub fn merged(&mut self, fill: impl FnOnce(&mut dyn FnMut(Entry))) -> Sparse {
        let start = self.entries.len();
        fill(&mut |entry| self.merge(start, entry));
        self.seal(start)
    }

    /// The tangent of the entries from `start` to the end of the tape.
    #[inline(always)]
    pub(super) fn seal(&mut self, start: usize) -> Sparse {
        match self.entries.len() - start {
            ..=INLINE => {
                let tangent = Sparse::of_entries(&self.entries[start..]);
                self.entries.truncate(start);
                tangent
            }
            len @ ..=NARROW => Sparse::on_tape(position(start + len), len),
            _ => Sparse::single(self.push_node(start)),
        }
    }

    /// The same tangent as one node.
    pub(super) fn as_node(&mut self, tangent: Sparse) -> Sparse {
        let start = self.push_terms(&[(tangent, 1.0)]);
        Sparse::single(self.push_node(start))
    }

    /// Makes a node of the entries from `start` to the end of the tape, and returns its id.
    pub(super) fn push_node(&mut self, start: usize) -> u32 {
        let index = self.nodes.len();
        assert!(
            index < NODE as usize,
            "{index} intermediate results are more than adf can address"
        );
        let entries = start as u32..position(self.entries.len());
        self.nodes.push(Node { entries, adjoint: None, position: 0 });
        NODE | index as u32
    }

    /// The tangent of a weighted sum, with each id once.
    #[inline]
    pub fn combine(&mut self, terms: &[Term<Sparse>]) -> Sparse {
        let start = self.push_terms(terms);
        self.seal(start)
    }

    /// Appends the entries of `terms` unmerged, padded to `len`, if there is room. Returns where
    /// that ends. A repeated id costs its users less than a search for it would cost here.
    #[inline(always)]
    pub(super) fn try_join(&mut self, terms: &[Term<Sparse>], len: usize) -> Option<u32> {
        self.entries.try_append(
            len,
            #[inline(always)]
            |earlier, room| {
                let mut places = room.iter_mut();
                for term in terms {
                    try_each(
                        (&term.0, term.1),
                        earlier,
                        #[inline(always)]
                        |entry| places.next().map(|place| *place = entry),
                    )?;
                }
                Some(())
            },
        )
    }

    /// Appends the merged entries of `terms`, and returns where they start.
    #[inline(always)]
    pub(super) fn push_terms(&mut self, terms: &[Term<Sparse>]) -> usize {
        let start = self.entries.len();
        if terms.iter().map(|term| term.0.len()).sum::<usize>() > NARROW {
            for term in terms {
                (0..term.0.len()).for_each(|at| self.merge(start, self.entry(term, at)));
            }
            return start;
        }
        // A search of so few costs less than the table of positions, which is seldom in the cache.
        let (mut list, mut len) = ([Entry { id: 0, weight: 0.0 }; NARROW], 0);
        self.for_each(
            terms,
            #[inline(always)]
            |entry| match list[..len].iter_mut().find(|earlier| earlier.id == entry.id) {
                Some(earlier) => earlier.weight += entry.weight,
                None => (list[len], len) = (entry, len + 1),
            },
        );
        self.entries.extend_from_slice(&list[..len]);
        start
    }

    /// Adds an entry to the list that runs from `start` to the end of the tape.
    ///
    /// Positions are never cleared: one counts only if it points into this list, at the same id.
    #[inline(always)]
    pub(super) fn merge(&mut self, start: usize, entry: Entry) {
        let position = if entry.id & NODE == 0 {
            if self.positions.len() < self.ncols {
                self.positions.resize(self.ncols, 0);
            }
            &mut self.positions[entry.id as usize]
        } else {
            &mut self.nodes[(entry.id ^ NODE) as usize].position
        };
        match self.entries.get_mut(*position as usize) {
            Some(earlier) if *position as usize >= start && earlier.id == entry.id => {
                earlier.weight += entry.weight
            }
            _ => {
                *position = self.entries.len() as u32;
                self.entries.push(entry);
            }
        }
    }
}

/// Lends a tape to a call that has no `Jacobian` to keep one in.
#[inline]
pub(crate) fn with_spare_tape<R>(ncols: usize, call: impl FnOnce() -> R) -> R {
    crate::convert::Spare::<Tape>::take(Default::default).record(ncols, call)
}
