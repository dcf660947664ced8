//! How much of the runtime a body may inline.
//!
//! Many of the optimiser's passes cost the size of the function for each piece inlined into it.

use super::{Action, Facts};

/// The most operations on active floats in a body of each [`Length`] but the last.
const MAX_SHORT: usize = 160;
const MAX_LONG: usize = 1200;

#[derive(Clone, Copy, PartialEq)]
pub enum Length {
    /// Everything is inlined.
    Short,
    /// Regions are fused, but read their inputs and hand over their results by calls.
    Long,
    /// Each operation is a call.
    VeryLong,
}

impl Length {
    pub fn of(facts: &Facts) -> Self {
        let is_operation = |action: &&Action| {
            matches!(action, Action::Rule(_) | Action::Update | Action::Write(_))
        };
        match facts.actions.values().filter(is_operation).count() {
            count if count <= MAX_SHORT => Self::Short,
            count if count <= MAX_LONG => Self::Long,
            _ => Self::VeryLong,
        }
    }

    /// Why a body of this length is off the fast path, if it is.
    pub(super) fn slowness(self) -> Option<String> {
        let (most, effect) = match self {
            Self::Short => return None,
            Self::Long => (MAX_SHORT, "each read and write is a call"),
            Self::VeryLong => (MAX_LONG, "it is not fused"),
        };
        Some(format!(
            "the body has more than {most} operations, so {effect}; move its hot loops into helpers"
        ))
    }
}
