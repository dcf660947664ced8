//! What `check` returns.

use alloc::vec::Vec;
use core::fmt;
use core::panic::Location;

use crate::chain_rule::Evaluation;

/// The places where the derivatives of one call became undefined, infinite or doubtful.
///
/// Its `Display` lists them, each with the way out.
#[derive(Clone, Debug)]
#[must_use]
pub struct Report {
    findings: Vec<Finding>,
}

/// One place in a [`Report`].
#[derive(Clone, Copy, Debug)]
pub struct Finding {
    location: &'static Location<'static>,
    operation: &'static str,
    cause: Cause,
    /// Those that the operation has, and that are known.
    operands: [Option<f64>; 2],
    count: u64,
}

/// What went wrong at a [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The slopes on the two sides differ, as for `abs` at 0 or `max` on a tie.
    Kink,
    /// The slope is infinite, as for `sqrt` at 0.
    Infinite,
    /// There is no slope, as for `ln` below 0 or `hypot` at the origin.
    Undefined,
    /// The slope is finite, but the chain rule took a derivative past the range of `f64`.
    Overflow,
    /// A comparison or a step function such as `floor` is exactly on its boundary. The derivative
    /// is finite, but only that of the path taken.
    Boundary,
    /// What [`at_root`](crate::at_root()) was given is not near a root, so its derivatives are not the root's.
    Residual,
}

impl Cause {
    pub(crate) fn leaves_finite(self) -> bool {
        matches!(self, Self::Boundary | Self::Residual)
    }
}

impl Report {
    pub(crate) fn new(findings: Vec<Finding>) -> Self {
        Self { findings }
    }

    /// Whether nothing was found.
    pub fn is_clean(&self) -> bool {
        self.findings.is_empty()
    }

    /// The places, in the order in which the call first met them.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }
}

impl Finding {
    /// What it would mean if this operation spoilt a derivative.
    pub(crate) fn of(operation: &Evaluation, location: &'static Location<'static>) -> Self {
        let Evaluation { name, operands: [value, other], varies, slopes } = *operation;
        let any_slope =
            |test: fn(f64) -> bool| (0..2).any(|side| varies[side] && test(slopes.partials[side]));
        let cause = match slopes.beyond_kink {
            _ if any_slope(f64::is_nan) => Cause::Undefined,
            Some(_) => Cause::Kink,
            None if any_slope(f64::is_infinite) => Cause::Infinite,
            None => Cause::Overflow,
        };
        // A unary operation's second operand is a constant zero, with a slope of zero.
        let is_binary = varies[1]
            || other != 0.0
            || slopes.partials[1] != 0.0
            || slopes.beyond_kink.is_some_and(|beyond| beyond[1] != 0.0);
        Self {
            location,
            operation: name,
            cause,
            operands: [Some(value), is_binary.then_some(other)],
            count: 1,
        }
    }

    pub(crate) fn boundary(
        operation: &'static str,
        value: f64,
        location: &'static Location<'static>,
    ) -> Self {
        Self {
            location,
            operation,
            cause: Cause::Boundary,
            operands: [Some(value), None],
            count: 1,
        }
    }

    pub(crate) fn residual(value: f64, location: &'static Location<'static>) -> Self {
        Self { cause: Cause::Residual, ..Self::boundary("at_root", value, location) }
    }

    /// A running sum of derivatives overflowed. It has no line or operands of its own.
    pub(crate) fn in_sum() -> Self {
        Self {
            location: Location::caller(),
            operation: "+",
            cause: Cause::Overflow,
            operands: [None; 2],
            count: 1,
        }
    }

    pub(crate) fn at(self, location: &'static Location<'static>) -> Self {
        Self { location, ..self }
    }

    /// Whether the two are one thing happening at one place.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        (self.cause, self.location, self.operation)
            == (other.cause, other.location, other.operation)
    }

    pub(crate) fn absorb(&mut self, later: &Self) {
        self.count += later.count;
    }

    /// The user's file, line and column.
    pub fn location(&self) -> &'static Location<'static> {
        self.location
    }

    /// The operator's symbol, or the name of the method or custom rule.
    pub fn operation(&self) -> &str {
        self.operation
    }

    /// What went wrong.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The values of the operands, the first time. A boundary has one, and a long sum none.
    pub fn operands(&self) -> impl Iterator<Item = f64> + use<> {
        self.operands.into_iter().flatten()
    }

    /// How often it happened in the call.
    pub fn count(&self) -> u64 {
        self.count
    }

    fn is_comparison(&self) -> bool {
        self.operation.starts_with(['<', '>', '=', '!'])
            || self.operation.starts_with("is_")
            || matches!(
                self.operation,
                "partial_cmp" | "total_cmp" | "match" | "classify" | "contains"
            )
    }

    /// What happened, and the way out.
    fn explanation(&self) -> (&'static str, &'static str) {
        match self.cause {
            Cause::Kink if self.operation.starts_with("&mut ") => (
                "comes with a derivative that this rule has no column for, so the derivatives are NaN",
                "if the body ignores the old values, begin it with `fill(0.0)` on this parameter; if not, add the parameter to `wrt`",
            ),
            Cause::Kink => (
                "has a kink, so the derivative is NaN",
                "add `kinks = \"one_sided\"` to this function's attribute to take one side, or smooth the kink",
            ),
            Cause::Infinite | Cause::Undefined if !self.operands().all(f64::is_finite) => (
                "has an operand that is not finite, so the derivative is not either",
                "look for the input, parameter or earlier operation that made the operand so",
            ),
            Cause::Infinite | Cause::Undefined if self.operation == "at_root" => (
                "has a singular or undefined Jacobian, so the root has no derivative",
                "look for a multiple root, a turning point, or equations that are not independent",
            ),
            Cause::Residual => (
                "is the residual, which is not near 0, so the derivatives are not those of a root",
                "make sure that the solver converged, and that it solves the equation in the closure",
            ),
            Cause::Infinite => (
                "has an infinite slope",
                "keep the operand away from this value, or rewrite the formula without the operation (x * x + y * y for a squared norm)",
            ),
            Cause::Undefined => (
                "has no derivative, so it is NaN",
                "keep the operands inside the function's domain and off its singular points, or give this case a branch of its own",
            ),
            Cause::Overflow => {
                ("makes the derivative overflow", "rescale the variables, or work with logarithms")
            }
            Cause::Boundary if self.is_comparison() => (
                "is exactly on its boundary, so the derivative is only that of the path taken",
                "make sure that both paths have the same slope here, or remove the special case; if they do, compare `constant!(..)` values",
            ),
            Cause::Boundary => (
                "is exactly on a jump, which the derivative ignores",
                "evaluate away from the jump; if it is meant, wrap the operand in `constant!(..)`",
            ),
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { location, operation, count, .. } = self;
        write!(formatter, "{location}: `{operation}`")?;
        for (word, value) in ["at", "and"].into_iter().zip(self.operands()) {
            write!(formatter, " {word} {value:?}")?;
        }
        let ((what, way_out), plural) = (self.explanation(), if *count == 1 { "" } else { "s" });
        write!(formatter, " {what} ({count} time{plural})\n  help: {way_out}")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, rest)) = self.findings.split_first() else {
            return formatter.write_str("every derivative is defined at this point");
        };
        write!(formatter, "{first}")?;
        rest.iter().try_for_each(|finding| write!(formatter, "\n{finding}"))
    }
}
