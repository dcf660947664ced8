//! Gets the writes of a tangent function into a `Jacobian`.
//!
//! The first call records each write, and turns the recording into a pattern and a *plan*: the
//! same writes with the slot of each. Later calls check their writes against the plan and add
//! straight into the slots. At a difference that cannot be patched they go back to recording, from
//! what the slots hold, so the function need not run again.

mod miss;
mod patches;
mod pattern;
mod placement;
mod plan;
mod record;
mod recording;
mod replay;
mod room;
mod row;
mod stencil;

use core::cell::Cell;

use self::miss::{Differences, Miss};
use self::patches::Slots;
use self::placement::Placement;
use self::plan::Plan;
pub use self::replay::Assembly;
use crate::modes::sparse::Tape;
use crate::support::Csr;

/// What a `Jacobian` keeps between calls.
#[derive(Default)]
pub(crate) struct Memory {
    plan: Plan,
    placement: Placement,
    differences: Differences,
    tape: Tape,
    /// The shape changed in a call that has not ended, or that panicked.
    is_reshaped: bool,
}

impl Clone for Memory {
    /// A copy of a matrix learns its plan anew.
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Memory {
    /// Fills `matrix` from the writes of `run`, which returns its result and the number of rows.
    /// Sets `has_changed` to whether the shape or the pattern did, unless `run` panics.
    #[inline]
    pub fn assemble<R>(
        &mut self,
        matrix: &mut Csr,
        ncols: usize,
        has_changed: &mut bool,
        run: impl FnOnce(Assembly<'_, '_>, &mut Tape) -> (R, usize),
    ) -> R {
        if matrix.ncols != ncols {
            self.reshape(matrix, ncols);
        }
        self.placement.clear_sums(&mut matrix.values);
        let (row_starts, columns, values) =
            (&matrix.row_starts, &matrix.columns, cells(&mut matrix.values));
        let slots = Slots { row_starts, columns, values };
        let miss = Miss::new(&self.plan, slots, &mut self.differences);
        let cursor = miss.resumed.clone();
        let (result, nrows) = run(Assembly { cursor: &cursor, miss: &miss }, &mut self.tape);

        let has_replayed = self.plan.ends_at(cursor.get()) && nrows == row_starts.len() - 1;
        if !has_replayed {
            miss.recording(cursor.get());
        }
        *has_changed = false;
        if !(has_replayed && self.placement.add_nodes(matrix, &mut self.tape)) {
            *has_changed = self.replan(matrix, nrows);
        }
        result
    }

    /// Drops the plan, since the matrix has been filled in another way.
    pub fn forget(&mut self) {
        self.plan = Plan::default();
        self.placement.forget();
    }

    #[cold]
    fn reshape(&mut self, matrix: &mut Csr, ncols: usize) {
        self.forget();
        *matrix = Csr::with_columns(ncols);
        self.differences.recording.expected_rows = ncols;
        self.is_reshaped = true;
    }

    /// Makes a plan of the call's writes, and returns whether the shape or the pattern has changed.
    #[cold]
    fn replan(&mut self, matrix: &mut Csr, nrows: usize) -> bool {
        let Self { plan, placement, differences, tape, is_reshaped } = self;
        if !differences.has_left_plan {
            differences.leave(plan, plan.records().len(), cells(&mut matrix.values));
        }
        // Should the matrix outgrow its indices, the next call must not find this plan.
        let (storage, recording) = (plan.take_storage(), &mut differences.recording);
        if matrix.nrows() != nrows {
            (*matrix, *is_reshaped) = (Csr::with_columns(matrix.ncols), true);
        }
        let has_grown = placement.place(recording, matrix, nrows, tape);
        assert!(placement.add_nodes(matrix, tape), "the pattern was made to hold every write");
        *plan = recording.hand_over(storage, matrix.values.len());
        differences.patches.renew(plan, recording.has_dead_writes);
        core::mem::take(is_reshaped) || has_grown
    }
}

#[inline(always)]
fn cells(values: &mut [f64]) -> &[Cell<f64>] {
    Cell::from_mut(values).as_slice_of_cells()
}
