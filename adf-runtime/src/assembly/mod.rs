//! Gets the writes of a twin into a `Jacobian`.
//!
//! The first call records each write, and turns the recording into a pattern and a *plan*: the
//! same writes with the slot of each. Later calls check their writes against the plan and add
//! straight into the slots. On the first difference they go back to recording, from what the slots
//! hold, so the function never runs twice.

mod detour;
mod pattern;
mod placement;
mod record;
mod recording;
mod replay;
mod room;
mod row;
mod stencil;

use alloc::vec::Vec;
use core::cell::Cell;

use self::detour::Detour;
use self::placement::Placement;
use self::record::{PADDING, Record};
use self::recording::Recording;
pub use self::replay::Assembly;
use crate::csr::Csr;
use crate::modes::sparse::Tape;

/// What a `Jacobian` keeps between calls.
#[derive(Default)]
pub(crate) struct Memory {
    plan: Vec<Record>,
    placement: Placement,
    recording: Recording,
    tape: Tape,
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
        let reshaped = matrix.ncols != ncols;
        if reshaped {
            self.plan.clear();
            self.placement.forget();
            *matrix = Csr::with_columns(ncols);
            self.recording.expected_rows = ncols;
        }
        self.placement.clear_sums(&mut matrix.values);
        let (remaining, values) = (Cell::new(&self.plan[..]), cells(&mut matrix.values));
        let detour = Detour::new(&self.plan, values, &mut self.recording);
        let (result, nrows) =
            run(Assembly { remaining: &remaining, values, detour: &detour }, &mut self.tape);

        let replayed = detour.finish(remaining.get(), nrows == matrix.row_starts.len() - 1);
        *has_changed = reshaped;
        if !(replayed && self.placement.add_nodes(matrix, &mut self.tape)) {
            *has_changed |= self.replan(matrix, nrows, replayed);
        }
        result
    }

    /// Makes the recording the plan, and returns whether the pattern had to change.
    #[cold]
    fn replan(&mut self, matrix: &mut Csr, nrows: usize, replayed: bool) -> bool {
        let Self { plan, placement, recording, tape } = self;
        if replayed {
            recording.restart(&plan[..plan.len() - PADDING], cells(&mut matrix.values));
        }
        // Should the matrix outgrow its indices, the next call must not find this plan.
        let mut old_plan = core::mem::take(plan);
        let reshaped = matrix.nrows() != nrows;
        if reshaped {
            *matrix = Csr::with_columns(matrix.ncols);
        }
        let has_grown = placement.place(recording, matrix, nrows, tape);
        assert!(placement.add_nodes(matrix, tape), "the pattern was made to hold every write");
        recording.hand_over(&mut old_plan);
        *plan = old_plan;
        reshaped || has_grown
    }
}

#[inline(always)]
fn cells(values: &mut [f64]) -> &[Cell<f64>] {
    Cell::from_mut(values).as_slice_of_cells()
}
