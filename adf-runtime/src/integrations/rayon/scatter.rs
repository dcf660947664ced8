//! Adding many arrays into one by fixed maps, in parallel and without locks.

use alloc::vec;
use alloc::vec::Vec;

use rayon::prelude::*;

/// How many elements of the sum one task owns: few enough to stay in the cache while it adds.
const CHUNK: usize = 1 << 12;

/// For each chunk of the sum, what is added to it. The order is that of the sources, so the
/// rounding does not depend on the threads.
#[derive(Clone, Default)]
pub(super) struct Scatter {
    chunks: Vec<Vec<Run>>,
}

/// Neighbours in one source that are also neighbours in the chunk.
#[derive(Clone, Copy)]
struct Run {
    source: u32,
    from: u32,
    to: u16,
    len: u16,
}

impl Scatter {
    /// Element `i` of each source goes to item `i` of its map, in a sum of `len` elements.
    pub fn new(len: usize, maps: impl Iterator<Item: Iterator<Item = usize>>) -> Self {
        let mut chunks = vec![Vec::<Run>::new(); len.div_ceil(CHUNK)];
        for (source, map) in (0..).zip(maps) {
            for (from, target) in (0..).zip(map) {
                let (runs, to) = (&mut chunks[target / CHUNK], (target % CHUNK) as u16);
                match runs.last_mut() {
                    Some(run) if run.next() == (source, from, to) => run.len += 1,
                    _ => runs.push(Run { source, from, to, len: 1 }),
                }
            }
        }
        Self { chunks }
    }

    /// Overwrites `sum`, given each source by its number.
    pub fn sum_into<'a>(&self, sum: &mut [f64], source: impl Fn(usize) -> &'a [f64] + Sync) {
        sum.par_chunks_mut(CHUNK).zip(&self.chunks).for_each(|(chunk, runs)| {
            // Only the elements before this one hold sums yet, so most runs are a plain copy.
            let mut reached = 0;
            for run in runs {
                let terms = &source(run.source as usize)[run.from as usize..][..run.len.into()];
                let start = usize::from(run.to);
                let (added, copied) =
                    terms.split_at(reached.max(start).min(start + terms.len()) - start);
                chunk[start..].iter_mut().zip(added).for_each(|(total, term)| *total += term);
                if !copied.is_empty() {
                    let first = start + added.len();
                    chunk[reached..first].fill(0.0);
                    reached = first + copied.len();
                    chunk[first..reached].copy_from_slice(copied);
                }
            }
            chunk[reached..].fill(0.0);
        });
    }
}

impl Run {
    fn next(&self) -> (u32, u32, u16) {
        (self.source, self.from + u32::from(self.len), self.to + self.len)
    }
}
