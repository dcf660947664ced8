//! Expands nodes into columns, where the total derivative with respect to each input is needed.

use super::{Entry, NODE, Sparse, Tape};
use crate::chain_rule::{ChainRule, Term};
use crate::support::position;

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

    /// Adds the total derivatives of a tangent to a dense row.
    pub fn add_totals(&mut self, tangent: Sparse, row: &mut [f64]) {
        self.sweep([(tangent, 1.0)].into_iter(), 0, |_, entry| {
            row[entry.id as usize] += entry.weight
        });
    }

    /// The derivative with respect to column 0, through the nodes from `first_node` on.
    pub(super) fn first_slope(&mut self, tangent: Sparse, first_node: usize) -> f64 {
        let (mut slope, debt) = (0.0, self.sweep_debt);
        self.sweep([(tangent, 1.0)].into_iter(), first_node, |_, entry| {
            slope += if entry.id == 0 { entry.weight } else { 0.0 };
        });
        self.sweep_debt = debt;
        slope
    }

    /// The same tangent with each column once and no nodes inside.
    pub(super) fn totalled(&mut self, tangent: Sparse) -> Sparse {
        if self.is_all_undefined(tangent) {
            return tangent;
        }
        self.flatten_ahead();
        let start = self.push_totals([(tangent, 1.0)].into_iter());
        self.seal(start)
    }

    /// See [`ChainRule::tie`]: `a`, with NaN added for each input where `b` differs from it.
    pub(super) fn tie(&mut self, a: Sparse, b: Sparse) -> Sparse {
        // A running maximum over equal values ties again and again, and must not expand it all each time.
        let (kept, a, b) = match (self.is_all_undefined(a), self.is_all_undefined(b)) {
            (true, true) => return a,
            (true, false) => (a, Sparse::CONSTANT, b),
            (false, true) => (b, Sparse::CONSTANT, a),
            (false, false) => {
                let a = self.totalled(a);
                (a, a, self.totalled(b))
            }
        };
        let start = self.push_totals([(a, 1.0), (b, -1.0)].into_iter());
        let mut all_differ = true;
        for entry in &mut self.entries[start..] {
            all_differ &= entry.weight != 0.0;
            entry.weight = if entry.weight == 0.0 { 0.0 } else { f64::NAN };
        }
        let marks = self.seal(start);
        let start = self.push_terms(&[(kept, 1.0), (marks, 1.0)]);
        if !all_differ || self.entries[start..].iter().all(|entry| entry.id & NODE == 0) {
            return self.seal(start);
        }
        let node = self.push_node(start);
        self.all_undefined = Some(node);
        Sparse::single(node)
    }

    fn is_all_undefined(&self, tangent: Sparse) -> bool {
        let is_undefined = |entry: Entry| (Some(entry.id) == self.all_undefined).then_some(());
        Sparse::varies(tangent) && self.try_each(&[(tangent, 1.0)], is_undefined).is_some()
    }

    /// Appends the total derivatives of a weighted sum, and returns where they start.
    fn push_totals(&mut self, terms: impl Iterator<Item = Term<Sparse>>) -> usize {
        let start = self.entries.len();
        self.sweep(
            terms,
            0,
            #[inline(always)]
            |tape, entry| tape.merge(start, entry),
        );
        self.sweep_debt -= (self.entries.len() - start) as isize;
        start
    }

    /// Hands each contribution of a column to a weighted sum to `take`. Earlier nodes than
    /// `first_node` count as constants.
    #[inline(always)]
    fn sweep(
        &mut self,
        terms: impl Iterator<Item = Term<Sparse>>,
        first_node: usize,
        mut take: impl FnMut(&mut Self, Entry),
    ) {
        for term in terms {
            for at in 0..term.0.len() {
                self.spread(self.entry(&term, at), &mut take);
            }
        }
        // Latest first, so that each node is expanded once, with its whole weight.
        while let Some(index) = self.queue.pop() {
            let node = &mut self.nodes[index as usize];
            let (entries, adjoint) =
                (node.entries.clone(), node.adjoint.take().unwrap_or_default());
            if (index as usize) < first_node {
                continue;
            }
            self.sweep_debt += entries.len() as isize;
            for at in entries {
                let entry = self.entries[at as usize];
                self.spread(Entry { id: entry.id, weight: adjoint * entry.weight }, &mut take);
            }
        }
    }

    /// Hands a column to `take`, or queues a node.
    #[inline(always)]
    fn spread(&mut self, entry: Entry, take: &mut impl FnMut(&mut Self, Entry)) {
        if entry.id & NODE == 0 { take(self, entry) } else { self.enqueue(entry) }
    }

    fn enqueue(&mut self, entry: Entry) {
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
