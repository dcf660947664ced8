//! One row of the matrix, while it is put together from a recording.

use alloc::vec::Vec;
use core::array::from_fn;

use super::record::{Recorded, weight};
use super::recording::Writes;
use crate::aside::seldom;
use crate::mode::Term;
use crate::modes::sparse::{NODE, Sparse, Tape};

/// The most columns that are put in order by counting.
const FEW: usize = 8;

/// A finished row.
pub(super) struct Placed {
    pub len: usize,
    /// The number of its live writes.
    pub writes: usize,
    /// Whether one of their entries is a node, and so has no slot yet.
    pub has_nodes: bool,
    /// Whether each slot has exactly one of their entries.
    pub is_covered: bool,
}

/// For each of the first `len` ids, how many of them are lower. It takes a few vector instructions
/// for each, and no branch that depends on them.
#[inline(always)]
fn ranks(ids: [u32; FEW], len: usize) -> [u32; FEW] {
    let mut ranks = [0; FEW];
    for &other in &ids[..len] {
        ranks = from_fn(|at| ranks[at] + u32::from((other as i32) < ids[at] as i32));
    }
    ranks
}

/// Makes a row of the usual write of a stencil: the first `len` entries, if they are a few different
/// columns. Its slots begin at `start`.
#[inline(always)]
pub(super) fn place_stencil(
    entries: &mut [Recorded],
    len: usize,
    (columns, values): (&mut [u32], &mut [f64]),
    start: usize,
) -> Option<Placed> {
    let entries = entries.first_chunk_mut::<FEW>().filter(|_| len <= FEW)?;
    let columns = columns.get_mut(start..)?.first_chunk_mut::<FEW>()?;
    let values = values.get_mut(start..)?.first_chunk_mut::<FEW>()?;
    let ranks = ranks(from_fn(|at| entries[at][0]), len);
    let (mut taken, mut bits) = (0_u32, 0);
    for (entry, rank) in entries[..len].iter().zip(ranks) {
        let rank = rank as usize % FEW;
        (columns[rank], values[rank]) = (entry[0], weight(entry));
        (taken, bits) = (taken | 1 << rank, bits | entry[0]);
    }
    if taken + 1 != 1 << len || bits & NODE != 0 {
        return None;
    }
    for (entry, rank) in entries[..len].iter_mut().zip(ranks) {
        entry[1] = start as u32 + rank;
    }
    Some(Placed { len, writes: 1, has_nodes: false, is_covered: true })
}

/// Any row.
pub(super) struct Row<'a> {
    /// For each column of the matrix, one more than its slot in the last row that had it.
    ends: &'a mut [u32],
    /// With room for all the columns past `start`, like `values`.
    columns: &'a mut [u32],
    values: &'a mut [f64],
    start: usize,
    end: usize,
}

impl<'a> Row<'a> {
    /// An empty row, whose slots begin at `start`.
    #[inline(always)]
    pub fn new(
        ends: &'a mut [u32],
        columns: &'a mut [u32],
        values: &'a mut [f64],
        start: usize,
    ) -> Self {
        Self { ends, values: &mut values[..columns.len()], columns, start, end: start }
    }

    /// Merges the live entries of row `index` with the columns that it is `known` to have.
    #[inline(never)]
    pub fn merged(
        mut self,
        known: &[u32],
        index: usize,
        mut writes: Writes<'_>,
        (tape, nodes): (&mut Tape, &mut Vec<Term<Sparse>>),
    ) -> Placed {
        let (mut write_count, mut entry_count, mut has_nodes) = (0, 0, false);
        writes.for_each_live(index, |entries| {
            (write_count, entry_count) = (write_count + 1, entry_count + entries.len());
            for entry in entries {
                if self.include(entry[0]).is_none() {
                    seldom();
has_nodes = true;
                }
            }
        });
        let are_distinct = entry_count == self.end - self.start;
        known.iter().for_each(|&column| _ = self.include(column));
        if has_nodes {
            self = self.with_nodes(index, writes.reborrow(), tape, nodes);
        }
        self.sort();
        writes.for_each_live(index, |entries| {
            for entry in entries {
                if let Some(end) = self.ends.get(entry[0] as usize) {
                    self.values[*end as usize - 1] += weight(entry);
                    entry[1] = end - 1;
                }
            }
        });
        let len = self.end - self.start;
        Placed { len, writes: write_count, has_nodes, is_covered: are_distinct && entry_count == len }
    }

    /// The row, with the columns of the nodes that it names.
    #[inline(never)]
    fn with_nodes(
        mut self,
        index: usize,
        mut writes: Writes<'_>,
        tape: &mut Tape,
        nodes: &mut Vec<Term<Sparse>>,
    ) -> Self {
        writes.for_each_live(index, |entries| {
            let ids = entries.iter().map(|entry| entry[0]).filter(|id| id & NODE != 0);
            nodes.extend(ids.map(|id| (Sparse::single(id), 1.0)));
        });
        tape.with_totals(nodes.drain(..), |totals| {
            totals.iter().for_each(|entry| _ = self.include(entry.id));
        });
        self
    }

    /// Gives a column a slot with a zero in it, unless it has one; `None` if `id` is no column.
    #[inline(always)]
    fn include(&mut self, id: u32) -> Option<()> {
        let end = self.ends.get_mut(id as usize)?;
        if *end as usize <= self.start {
            (self.columns[self.end], self.values[self.end]) = (id, 0.0);
            self.end += 1;
            *end = self.end as u32;
        }
        Some(())
    }

    #[inline(always)]
    fn sort(&mut self) {
        let (len, first) = (self.end - self.start, self.start as u32 + 1);
        let columns = &mut self.columns[self.start..];
        if let Some(columns) = columns.first_chunk_mut::<FEW>().filter(|_| len <= FEW) {
            let unsorted = *columns;
            for (&column, rank) in unsorted[..len].iter().zip(ranks(unsorted, len)) {
                columns[rank as usize % FEW] = column;
                self.ends[column as usize] = first + rank;
            }
        } else {
            columns[..len].sort_unstable();
            for (&column, end) in columns[..len].iter().zip(first..) {
                self.ends[column as usize] = end;
            }
        }
    }
}
