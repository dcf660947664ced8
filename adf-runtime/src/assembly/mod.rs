//! Gets the writes of a twin into a `Jacobian`.
//!
//! The first call records each write, and turns the recording into a pattern and a *plan*: the
//! same writes with the slot of each. Later calls check their writes against the plan and add
//! straight into the slots. On the first difference they go back to recording, from what the slots
//! hold, so the function never runs twice.

mod cursor;
mod detour;
mod pattern;
mod placement;
mod record;
mod recording;
mod replay;

use alloc::vec::Vec;
use core::cell::Cell;

use self::detour::Detour;
use self::pattern::Pattern;
use self::placement::Placement;
use self::record::Record;
use self::recording::Recording;
pub use self::replay::Assembly;
use crate::jacobian::Jacobian;
use crate::jacobian::csr::Csr;
use crate::modes::sparse::Tape;

/// What a `Jacobian` keeps between calls.
#[derive(Default)]
pub(crate) struct Memory {
    plan: Vec<Record>,
    pattern: Pattern,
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

/// Fills `jacobian` from the writes of `run`, which returns its result and the number of rows.
#[inline]
pub(crate) fn assemble<R>(
    jacobian: &mut Jacobian,
    ncols: usize,
    run: impl FnOnce(Assembly<'_, '_>, &mut Tape) -> (R, usize),
) -> R {
    let Jacobian { matrix, memory, pattern_changed, .. } = jacobian;
    let reshaped = matrix.ncols != ncols;
    if reshaped {
        memory.forget_plan();
        *matrix = Csr::with_columns(ncols);
        memory.recording.expected_rows = ncols;
    }
    if memory.plan.is_empty() {
        matrix.values.fill(0.0);
    } else {
        memory.placement.clear_sums(&mut matrix.values);
    }
    let (remaining, values) = (Cell::new(&memory.plan[..]), cells(&mut matrix.values));
    let detour = Detour::new(&memory.plan, values, &mut memory.recording);
    let (result, nrows) =
        run(Assembly { remaining: &remaining, values, detour: &detour }, &mut memory.tape);

    let replayed = detour.finish(remaining.get(), nrows == matrix.row_starts.len() - 1);
    *pattern_changed = reshaped;
    if !(replayed && memory.placement.add_nodes(matrix, &mut memory.tape)) {
        *pattern_changed |= memory.replan(matrix, nrows, replayed);
    }
    #[cfg(feature = "rayon")]
    jacobian.stamp.take_if(|_| jacobian.pattern_changed);
    result
}

#[inline(always)]
fn cells(values: &mut [f64]) -> &[Cell<f64>] {
    Cell::from_mut(values).as_slice_of_cells()
}

impl Memory {
    fn forget_plan(&mut self) {
        self.plan.clear();
        self.placement.forget();
    }

    /// Makes the recording the plan, and returns whether the pattern had to change.
    #[cold]
    fn replan(&mut self, matrix: &mut Csr, nrows: usize, replayed: bool) -> bool {
        if replayed {
            self.recording.restart(&self.plan, cells(&mut matrix.values));
        }
        self.forget_plan();
        let Self { plan, pattern, placement, recording, tape } = self;
        let reshaped = matrix.nrows() != nrows;
        if reshaped {
            *matrix = Csr::with_columns(matrix.ncols);
        }
        let changed = reshaped || !pattern.fits(matrix, recording, tape);
        if changed {
            *matrix = pattern.grown(matrix, nrows, recording, tape);
        }
        placement.place(recording, matrix);
        assert!(placement.add_nodes(matrix, tape), "the pattern was made to hold every write");
        core::mem::swap(plan, &mut recording.records);
        if self.recording.was_read {
            // The next call will record too, and should find room.
            self.recording.records.clear();
            self.recording.records.reserve(self.plan.len());
        }
        changed
    }
}
