//! How much of the runtime a body may inline, and whether its callers must inline it.
//!
//! Many of the optimiser's passes cost the size of the function for each piece inlined into it.

use super::ir::Part;
use super::{Kernel, Statement, Value};

/// The most operations on active floats in a body of each [`Length`] but the last.
const MAX_SHORT: usize = 160;
const MAX_LONG: usize = 1200;

/// The most operations, operands and results together in a helper that is always inlined.
const MAX_SMALL: usize = 56;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Length {
    /// Everything is inlined.
    #[default]
    Short,
    /// Regions are preaccumulated, but read their inputs and hand over their results by calls.
    Long,
    /// Each operation is a call.
    VeryLong,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Inlining {
    pub length: Length,
    /// Whether the tangent function is always inlined, so that the compiler knows the tangents of its arguments.
    pub is_small: bool,
}

#[derive(Default)]
struct Size {
    operations: usize,
    parts: usize,
    has_loop: bool,
}

impl Size {
    fn add(&mut self, code: &mut super::Code) {
        code.walk(&mut |part| match part {
            Part::Value(Value::Apply(_))
            | Part::Statement(Statement::Update(_) | Statement::Store { .. }) => {
                self.operations += 1;
            }
            Part::Value(Value::Local(..)) | Part::Operand(_) => {}
            Part::Statement(Statement::Repeat(repeat)) => {
                // The walk counts one turn itself.
                (1..repeat.turns.len()).for_each(|_| self.add(&mut repeat.body));
                self.has_loop |= repeat.written.is_some() && !repeat.is_only_sums();
            }
            Part::Value(_) | Part::Statement(_) => self.parts += 1,
        });
    }
}

impl Inlining {
    pub(super) fn of(kernel: &mut Kernel) -> Self {
        let mut size = Size::default();
        size.add(&mut kernel.body);
        let length = match size.operations {
            count if count <= MAX_SHORT => Length::Short,
            count if count <= MAX_LONG => Length::Long,
            _ => Length::VeryLong,
        };
        let is_straight = !kernel.has_long_runs && !size.has_loop;
        Self { length, is_small: is_straight && size.operations + size.parts <= MAX_SMALL }
    }
}

impl Length {
    /// Why a body of this length is off the fast path, if it is.
    pub fn slowness(self) -> Option<String> {
        let (most, effect) = match self {
            Self::Short => return None,
            Self::Long => (MAX_SHORT, "each read and write is a call"),
            Self::VeryLong => (MAX_LONG, "it is not preaccumulated"),
        };
        Some(format!(
            "the body has more than {most} operations, so {effect}; move its hot loops into helpers"
        ))
    }
}
