//! The statements of a call, and the backward sweep over them.
//!
//! Ids below `ncols` are inputs, and the rest are statements, in order. A statement is a run of
//! entries, one for each operand, of which the first has a flag. So a partial derivative takes 12
//! bytes, and a statement just the 8 of its adjoint.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::mem::replace;
use core::ops::Range;

use super::weight::Weight;
use crate::support::cold;

/// Set in the first entry of a statement.
pub(super) const FIRST: u32 = 1 << 31;
/// The id of a number that depends on no input.
pub(crate) const CONSTANT: u32 = FIRST - 1;
/// Leaves room for the statements that are recorded between two tests of it.
pub(super) const MAX_IDS: u32 = FIRST / 2 - (1 << 16);
/// The entries in a chunk. A list of chunks grows without moving, and wastes at most one.
const CHUNK: usize = 1 << 13;

/// An operand of a statement.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Entry<W: Copy> {
    pub weight: W,
    /// Its id, with [`FIRST`].
    pub operand: u32,
}

impl<W: Copy> Entry<W> {
    #[inline(always)]
    pub fn id(self) -> u32 {
        self.operand & !FIRST
    }

    #[inline(always)]
    pub fn is_first(self) -> bool {
        self.operand & FIRST != 0
    }
}

pub(crate) struct Tape<W: Copy> {
    pub ncols: u32,
    /// The id of the next statement.
    pub next: u32,
    len: usize,
    chunks: Vec<Box<[Entry<W>]>>,
    /// Where each statement begins, as far as a cold path has had to look, and how far that is.
    starts: RefCell<(Vec<usize>, usize)>,
    /// One for each id. All are `UNREACHED` between sweeps.
    adjoints: Vec<W>,
    /// Storage for long sums, all `UNREACHED`.
    pub(super) spare_rows: Vec<Vec<W>>,
    pub(super) kept: super::fold::Kept<W>,
}

impl<W: Weight> Tape<W> {
    #[allow(clippy::declare_interior_mutable_const, reason = "it only starts a tape")]
    pub(super) const EMPTY: Self = Self {
        ncols: 0,
        next: 0,
        len: 0,
        chunks: Vec::new(),
        starts: RefCell::new((Vec::new(), 0)),
        adjoints: Vec::new(),
        spare_rows: Vec::new(),
        kept: super::fold::Kept::EMPTY,
    };

    pub(super) fn reset(&mut self, ncols: usize) {
        self.ncols = ncols as u32;
        self.truncate(self.ncols, 0);
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Drops the statement `next`, whose first entry is at `len`, and all after it.
    pub(super) fn truncate(&mut self, next: u32, len: usize) {
        let (starts, end) = self.starts.get_mut();
        (self.next, self.len, *end) = (next, len, 0);
        starts.clear();
    }

    pub(super) fn extend(&mut self, mut entries: &[Entry<W>]) {
        while !entries.is_empty() {
            let room = self.room();
            let (now, later) = entries.split_at(entries.len().min(room.len()));
            room[..now.len()].copy_from_slice(now);

            (self.len, entries) = (self.len + now.len(), later);
        }
    }

    /// The rest of the chunk in use.
    #[inline(always)]
    fn room(&mut self) -> &mut [Entry<W>] {
        if self.len / CHUNK == self.chunks.len() {
            cold(|| self.chunks.push(vec![Entry { weight: W::ZERO, operand: 0 }; CHUNK].into()));
        }
        &mut self.chunks[self.len / CHUNK][self.len % CHUNK..]
    }

    /// Records a statement with these operands, and returns its id.
    pub fn push(&mut self, terms: impl IntoIterator<Item = (u32, W)>) -> u32 {
        let (mut terms, mut flag) = (terms.into_iter(), FIRST);
        while let Some(first) = terms.next() {
            let (room, mut count) = (self.room(), 0);
            let mut put = |(id, weight)| {
                room[count] = Entry { weight, operand: id | replace(&mut flag, 0) };
                count += 1;
                count < room.len()
            };
            _ = put(first) && terms.all(put);
            self.len += count;
        }
        if flag != 0 {
            return CONSTANT;
        }
        self.next += 1;
        self.next - 1
    }

    /// Records `onto` plus the reached weights of a row that is indexed by id, and leaves them `UNREACHED`.
    pub fn push_row(&mut self, onto: u32, row: &mut [W]) -> u32 {
        let all = row.iter_mut().zip(0..).map(|(weight, id)| (id, replace(weight, W::UNREACHED)));
        self.push(
            all.filter(|(_, weight)| weight.is_reached())
                .chain((onto != CONSTANT).then_some((onto, W::of(1.0)))),
        )
    }

    /// The entries at these positions, in parts.
    pub fn parts(
        &self,
        Range { start, end }: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = &[Entry<W>]> {
        (start / CHUNK..end.div_ceil(CHUNK)).map(move |index| {
            let first = index * CHUNK;
            &self.chunks[index][start.saturating_sub(first)..CHUNK.min(end - first)]
        })
    }

    /// The id and the weight of each operand of a statement.
    pub fn operands(&self, statement: u32) -> impl Iterator<Item = (u32, W)> {
        let (index, (starts, end)) =
            ((statement - self.ncols) as usize, &mut *self.starts.borrow_mut());
        if index + 1 >= starts.len() {
            let new = self.parts(*end..self.len).flatten().zip(*end..);
            starts.extend(new.filter(|(entry, _)| entry.is_first()).map(|(_, at)| at));
            *end = self.len;
        }
        let entries = self.parts(starts[index]..*starts.get(index + 1).unwrap_or(end));

        entries.flatten().map(|entry| (entry.id(), entry.weight))
    }

    /// Sweeps back from `root` through the entries from the position `from` on.
    ///
    /// `read` gets the adjoints. It must leave those of the earlier statements and the inputs
    /// `UNREACHED`, and if the sweep `KEEPS` the others, also those.
    pub fn sweep<const KEEPS: bool, R>(
        &mut self,
        root: u32,
        from: usize,
        read: impl FnOnce(&Self, &mut [W]) -> R,
    ) -> R {
        // If `read` panics, the adjoints go with it, and the next sweep starts afresh.
        let (mut storage, len) = (core::mem::take(&mut self.adjoints), self.next as usize);
        if storage.len() < len {
            // An eighth more spares a series of growing sweeps its copies.
            storage.reserve_exact((len - storage.len()).max(storage.len() / 8));
            storage.resize(storage.capacity(), W::UNREACHED);
        }
        let adjoints = &mut storage[..len];
        if root != CONSTANT {
            adjoints[root as usize] = W::of(1.0);
            let mut id = len - 1;
            for part in self.parts(from..self.len).rev() {
                id = sweep_part::<W, KEEPS>(part, adjoints, id);
            }
        }
        let result = read(self, adjoints);
        self.adjoints = storage;
        result
    }

    /// The derivative of `root` with respect to the first input, through the entries from `from` on.
    pub fn first_slope(&mut self, root: u32, from: usize) -> f64 {
        self.sweep::<false, _>(root, from, |tape, adjoints| {
            let slope = adjoints[0].parts()[0] + 0.0;
            let operands = tape.parts(from..tape.len).flatten().map(|entry| entry.id());
            for id in operands.chain((root != CONSTANT).then_some(root)) {
                adjoints[id as usize] = W::UNREACHED;
            }
            slope
        })
    }
}

/// Passes on adjoints through entries whose last belongs to the statement `id`, and returns the
/// statement that the entry before them belongs to.
#[inline(never)]
fn sweep_part<W: Weight, const KEEPS: bool>(
    entries: &[Entry<W>],
    adjoints: &mut [W],
    mut id: usize,
) -> usize {
    let mut entries = entries.iter().rev();
    loop {
        let adjoint = adjoints[id];
        let has_ended = match adjoint.is_reached() {
            true => entries.any(|&entry| {
                adjoints[entry.id() as usize].add_early(adjoint.times(entry.weight));
                entry.is_first()
            }),
            false => entries.any(|entry| entry.is_first()),
        };
        if !has_ended {
            return id;
        }
        if !KEEPS {
            adjoints[id] = W::UNREACHED;
        }
        id -= 1;
    }
}
