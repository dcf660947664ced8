//! One row of the matrix, while it is put together from a recording.

use alloc::vec::Vec;

use super::record::weight;
use super::recording::Writes;
use crate::chain_rule::Term;
use crate::modes::sparse::{NODE, Sparse, Tape};
use crate::support::cold_path;

/// The longest row that is sorted in place. Calling the library's sort costs more than that.
const SHORT: usize = 16;

#[derive(Default)]
pub(super) struct Scratch {
    nodes: Vec<Term<Sparse>>,
    long_row: Vec<(u32, f64)>,
}

/// A finished row.
pub(super) struct Placed {
    pub len: usize,
    /// The number of different columns among its live entries.
    pub distinct: usize,
    /// Whether one of those entries is a node, and so has no slot yet.
    pub has_nodes: bool,
}

/// Gives out slots in the order in which columns are first met.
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
    #[inline(always)]
    pub fn merged(
        mut self,
        known: &[u32],
        index: usize,
        writes: &mut Writes<'_>,
        tape: &mut Tape,
        scratch: &mut Scratch,
    ) -> Placed {
        let has_nodes;
        (self.end, has_nodes) =
            add_live(self.ends, self.columns, self.values, self.start, writes.reborrow(), index);
        let distinct = self.end - self.start;
        known.iter().for_each(|&column| _ = self.add(column, 0.0));
        if has_nodes {
            self = self.with_nodes(index, writes.reborrow(), tape, &mut scratch.nodes);
        }
        if self.sort(&mut scratch.long_row) {
            renumber(self.ends, writes.reborrow(), index);
        }
        Placed { len: self.end - self.start, distinct, has_nodes }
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
            totals.iter().for_each(|entry| _ = self.add(entry.id, 0.0));
        });
        self
    }

    /// Adds to an entry, and returns its slot; `None` if `id` is no column.
    #[inline(always)]
    fn add(&mut self, id: u32, weight: f64) -> Option<u32> {
        let end = self.ends.get_mut(id as usize)?;
        if *end as usize > self.start {
            let slot = *end - 1;
            self.values[slot as usize] += weight;
            return Some(slot);
        }
        (self.columns[self.end], self.values[self.end]) = (id, weight);
        self.end += 1;
        *end = self.end as u32;
        Some(*end - 1)
    }

    /// Puts the columns in order, and returns whether any slot changed.
    #[inline(always)]
    fn sort(&mut self, scratch: &mut Vec<(u32, f64)>) -> bool {
        let slots = self.start..self.end;
        let (columns, values) = (&mut self.columns[slots.clone()], &mut self.values[slots]);
        let Some(first_unsorted) = (1..columns.len()).find(|&at| columns[at - 1] > columns[at])
        else {
            return false;
        };
        if columns.len() > SHORT {
            sort_long(columns, values, scratch);
        } else {
            for unsorted in first_unsorted..columns.len() {
                let (column, value, mut at) = (columns[unsorted], values[unsorted], unsorted);
                while at > 0 && columns[at - 1] > column {
                    (columns[at], values[at]) = (columns[at - 1], values[at - 1]);
                    at -= 1;
                }
                (columns[at], values[at]) = (column, value);
            }
        }
        for (offset, &column) in columns.iter().enumerate() {
            self.ends[column as usize] = (self.start + offset + 1) as u32;
        }
        true
    }
}

/// Adds a row's live entries, and returns where it then ends and whether one was a node. As a function
/// of its own, this loop has all its values in registers.
#[inline(never)]
fn add_live(
    ends: &mut [u32],
    columns: &mut [u32],
    values: &mut [f64],
    start: usize,
    mut writes: Writes<'_>,
    index: usize,
) -> (usize, bool) {
    let (mut row, mut has_nodes) = (Row::new(ends, columns, values, start), false);
    writes.for_each_live(index, |entries| {
        for entry in entries {
            match row.add(entry[0], weight(entry)) {
                Some(slot) => entry[1] = slot,
                None => {
                    cold_path();
                    has_nodes = true;
                }
            }
        }
    });
    (row.end, has_nodes)
}

/// Gives each of a row's live entries the slot that its column has now.
#[inline(never)]
fn renumber(ends: &[u32], mut writes: Writes<'_>, index: usize) {
    writes.for_each_live(index, |entries| {
        for [id, slot, _] in entries {
            match ends.get(*id as usize) {
                Some(end) => *slot = end - 1,
                None => cold_path(),
            }
        }
    });
}

#[inline(never)]
fn sort_long(columns: &mut [u32], values: &mut [f64], scratch: &mut Vec<(u32, f64)>) {
    scratch.clear();
    scratch.extend(columns.iter().copied().zip(values.iter().copied()));
    scratch.sort_unstable_by_key(|entry| entry.0);
    for (at, &entry) in scratch.iter().enumerate() {
        (columns[at], values[at]) = entry;
    }
}
