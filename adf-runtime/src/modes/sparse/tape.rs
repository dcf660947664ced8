//! Storage for the entries of sparse tangents, and how a new tangent is merged from old ones.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::mem::{ManuallyDrop, swap};
use core::ops::Range;

use super::sum::Accumulator;
use super::{NODE, Sparse};
use crate::jacobian::csr::position;
use crate::mode::{Mode, Term};

/// The longest list that is copied rather than made a node.
const NARROW: usize = 16;
/// The longest list whose repeated ids are not worth merging.
const UNMERGED: usize = 8;

/// A derivative with respect to one column or node.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Entry {
    pub id: u32,
    pub weight: f64,
}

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
    pub(super) entries: Vec<Entry>,
    pub(super) nodes: Vec<Node>,
    /// Where each column stands in the list being merged.
    positions: Vec<u32>,
    pub(super) queue: BinaryHeap<u32>,
    /// The nodes before this one name only columns.
    pub(super) flattened: usize,
    /// Entries that sweeps have visited and that flattening has not yet matched.
    pub(super) sweep_debt: isize,
    /// The result of the last tie, if all its entries are NaN.
    pub(super) all_undefined: Option<Sparse>,
    pub(super) spare_accumulators: Vec<Accumulator>,
}

std::thread_local! {
    // Empty between calls, so it needs no destructor, and access needs no check for one.
    static TAPE: RefCell<ManuallyDrop<Tape>> = const { RefCell::new(ManuallyDrop::new(Tape::EMPTY)) };
}

/// Runs `action` on the tape of the thread's innermost derivative call.
#[inline(always)]
pub(crate) fn with_tape<R>(action: impl FnOnce(&mut Tape) -> R) -> R {
    TAPE.with(
        #[inline(always)]
        |tape| action(&mut tape.borrow_mut()),
    )
}

#[inline(never)]
pub(super) fn combine(terms: &[Term<Sparse>]) -> Sparse {
    with_tape(|tape| tape.combine(terms))
}

impl Tape {
    const EMPTY: Self = Self {
        ncols: 0,
        entries: Vec::new(),
        nodes: Vec::new(),
        positions: Vec::new(),
        queue: BinaryHeap::new(),
        flattened: 0,
        sweep_debt: 0,
        all_undefined: None,
        spare_accumulators: Vec::new(),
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
            self.spare_accumulators.clear();
        }
        self.entries.clear();
        self.nodes.clear();
        self.queue.clear();
        (self.ncols, self.flattened, self.sweep_debt, self.all_undefined) = (ncols, 0, 0, None);
    }

    /// Roughly the memory that the tape holds.
    pub fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Entry>()
    }

    /// The entries of a tangent that is not a single id.
    #[inline(always)]
    fn list(&self, tangent: Sparse) -> &[Entry] {
        &self.entries[tangent.start as usize..][..tangent.len as usize]
    }

    /// Visits the weighted entries of `terms`, as long as `visit` returns true.
    #[inline(always)]
    pub fn all_entries(
        &self,
        terms: &[Term<Sparse>],
        mut visit: impl FnMut(Entry) -> bool,
    ) -> bool {
        for &(tangent, weight) in terms {
            if tangent.is_single() {
                if !visit(Entry { id: tangent.start, weight }) {
                    return false;
                }
                continue;
            }
            for entry in self.list(tangent) {
                if !visit(Entry { id: entry.id, weight: weight * entry.weight }) {
                    return false;
                }
            }
        }
        true
    }

    /// A tangent with these entries.
    #[inline(always)]
    pub fn push_list(&mut self, entries: &[Entry]) -> Sparse {
        let start = self.entries.len();
        self.entries.extend_from_slice(entries);
        self.seal(start, entries.len())
    }

    /// A tangent with these entries, of which there may be many with one id.
    pub fn push_merged(&mut self, entries: impl Iterator<Item = Entry>) -> Sparse {
        let start = self.entries.len();
        entries.for_each(|entry| self.merge(start, entry));
        self.seal(start, self.entries.len() - start)
    }

    /// The tangent of the last `len` entries, which begin at `start`.
    #[inline(always)]
    pub(super) fn seal(&mut self, start: usize, len: usize) -> Sparse {
        let end = position(start + len);
        if len <= NARROW {
            Sparse { start: start as u32, len: len as u32 }
        } else {
            self.push_node(start as u32..end)
        }
    }

    fn push_node(&mut self, entries: Range<u32>) -> Sparse {
        let index = self.nodes.len();
        assert!(
            index < NODE as usize,
            "{index} intermediate results are more than adf can address"
        );
        self.nodes.push(Node { entries, adjoint: None, position: 0 });
        Sparse::single(NODE | index as u32)
    }

    #[inline]
    pub fn combine(&mut self, terms: &[Term<Sparse>]) -> Sparse {
        let width = |tangent: Sparse| if tangent.is_single() { 1 } else { tangent.len as usize };
        let total: usize = terms.iter().map(|term| width(term.0)).sum();
        if total == 0 {
            return Sparse::CONSTANT;
        }
        let start = self.entries.len();
        self.entries.reserve(total);
        for &(tangent, weight) in terms {
            for offset in 0..width(tangent) {
                let entry = if tangent.is_single() {
                    Entry { id: tangent.start, weight }
                } else {
                    let entry = self.entries[tangent.start as usize + offset];
                    Entry { id: entry.id, weight: weight * entry.weight }
                };
                if total <= UNMERGED { self.entries.push(entry) } else { self.merge(start, entry) }
            }
        }
        self.seal(start, self.entries.len() - start)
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
