//! Expands nodes into columns, where the total derivative with respect to each input is needed.

use super::{Entry, NODE, Sparse, Tape};
use crate::jacobian::csr::position;
use crate::mode::{Mode, Term};

impl Tape {
    /// Calls `action` with the total derivatives of a weighted sum: each column once, in any order.
    pub fn with_totals<R>(
        &mut self,
        terms: impl Iterator<Item = Term<Sparse>>,
        action: impl FnOnce(&mut [Entry]) -> R,
    ) -> R {
        self.flatten_ahead();
        let start = self.push_totals(terms);
        let result = action(&mut self.entries[start..]);
        self.entries.truncate(start);
        result
    }

    /// The same tangent with each column once and no nodes inside.
    pub(super) fn totalled(&mut self, tangent: Sparse) -> Sparse {
        if Some(tangent) == self.all_undefined {
            return tangent;
        }
        self.flatten_ahead();
        let start = self.push_totals([(tangent, 1.0)].into_iter());
        self.seal(start, self.entries.len() - start)
    }

    /// See [`Mode::tie`]: `a`, with NaN added for each input where `b` differs from it.
    pub(super) fn tie(&mut self, a: Sparse, b: Sparse) -> Sparse {
        // A running maximum over equal values ties again and again, and must not expand it all each time.
        let undefined = self
            .all_undefined
            .filter(|&undefined| self.is_copy(a, undefined) || self.is_copy(b, undefined));
        let (a, b) = match undefined {
            Some(undefined) if self.is_copy(a, undefined) => (Sparse::CONSTANT, b),
            Some(_) => (Sparse::CONSTANT, a),
            None => (self.totalled(a), self.totalled(b)),
        };
        let start = self.push_totals([(a, 1.0), (b, -1.0)].into_iter());
        let mut all_differ = true;
        for entry in &mut self.entries[start..] {
            all_differ &= entry.weight != 0.0;
            entry.weight = if entry.weight == 0.0 { 0.0 } else { f64::NAN };
        }
        let marks = self.seal(start, self.entries.len() - start);
        let result = self.combine(&[(undefined.unwrap_or(a), 1.0), (marks, 1.0)]);
        self.all_undefined = all_differ.then_some(result);
        result
    }

    /// Whether `tangent` is `node`, or a multiple of it.
    fn is_copy(&self, tangent: Sparse, node: Sparse) -> bool {
        node.is_single()
            && Sparse::varies(tangent)
            && self.all_entries(&[(tangent, 1.0)], |entry| entry.id == node.start)
    }

    /// Appends the total derivatives of a weighted sum, and returns where they start.
    fn push_totals(&mut self, terms: impl Iterator<Item = Term<Sparse>>) -> usize {
        let start = self.entries.len();
        for (tangent, weight) in terms {
            if tangent.is_single() {
                self.spread(start, Entry { id: tangent.start, weight });
            } else {
                self.spread_list(start, tangent.start..tangent.start + tangent.len, weight);
            }
        }
        // Latest first, so that each node is expanded once, with its whole weight.
        while let Some(index) = self.queue.pop() {
            let node = &mut self.nodes[index as usize];
            let (entries, adjoint) =
                (node.entries.clone(), node.adjoint.take().unwrap_or_default());
            self.sweep_debt += entries.len() as isize;
            self.spread_list(start, entries, adjoint);
        }
        self.sweep_debt -= (self.entries.len() - start) as isize;
        start
    }

    fn spread_list(&mut self, start: usize, entries: core::ops::Range<u32>, weight: f64) {
        for at in entries {
            let entry = self.entries[at as usize];
            self.spread(start, Entry { id: entry.id, weight: weight * entry.weight });
        }
    }

    #[inline(always)]
    fn spread(&mut self, start: usize, entry: Entry) {
        if entry.id & NODE == 0 {
            return self.merge(start, entry);
        }
        let index = entry.id ^ NODE;
        match &mut self.nodes[index as usize].adjoint {
            Some(adjoint) => *adjoint += entry.weight,
            unqueued => {
                *unqueued = Some(entry.weight);
                self.queue.push(index);
            }
        }
    }

    /// Spends as much work on rewriting the earliest nodes in columns as sweeps have spent on them.
    ///
    /// Sweeping suits a few rows of a long computation, and flattening suits many rows of one with
    /// few inputs. Each is quadratic where the other is linear; together they cost twice the cheaper.
    fn flatten_ahead(&mut self) {
        while self.sweep_debt > 0 && self.flattened < self.nodes.len() {
            let debt = self.sweep_debt;
            let start =
                self.push_totals([(Sparse::single(NODE | self.flattened as u32), 1.0)].into_iter());
            let work = (self.sweep_debt - debt) + (self.entries.len() - start) as isize;
            self.nodes[self.flattened].entries = start as u32..position(self.entries.len());
            self.flattened += 1;
            self.sweep_debt = debt - work;
        }
    }
}
