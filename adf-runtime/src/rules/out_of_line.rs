//! The rules as calls, for a body so long that inlining them would not compile in linear time.

use crate::chain_rule::Mode;
use crate::chain_rule::Operation;
use crate::number::{Active, Scalar};
use crate::support::Real;

/// An operand in a body too long to preaccumulate. It has the rules of [`Operation`], each as one call.
#[derive(Clone, Copy)]
pub struct OutOfLine<M: Mode, F>(pub Active<M, F>);

/// Gives [`OutOfLine`] the rule of this name.
macro_rules! out_of_line {
    (unary $name:ident $($n:ident)?) => {
        impl<M: Mode, F: Real> $crate::rules::OutOfLine<M, F> {
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[inline(never)]
            #[track_caller]
            #[allow(clippy::should_implement_trait)]
            pub fn $name(self $(, $n: i32)?) -> Self {
                Self(self.0.after_unary(self.0.operand().$name($($n)?)))
            }
        }
    };
    (choice $name:ident) => {
        impl<M: Mode, F: Real> $crate::rules::OutOfLine<M, F> {
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[inline(never)]
            #[track_caller]
            pub fn $name(self, other: Self) -> Self {
                Self(self.0.after_choice(other.0, self.0.operand().$name(other.0.operand())))
            }
        }
    };
    (binary $name:ident) => {
        impl<M: Mode, F: Real> $crate::rules::OutOfLine<M, F> {
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[inline(never)]
            #[track_caller]
            #[allow(clippy::should_implement_trait)]
            pub fn $name(self, other: Self) -> Self {
                Self(self.0.after_binary(other.0, self.0.operand().$name(other.0.operand())))
            }
        }
    };
}
pub(super) use out_of_line;

out_of_line!(unary neg);
out_of_line!(unary abs);
out_of_line!(unary abs_one_sided);

impl<M: Mode, F: Real> OutOfLine<M, F> {
    /// An operand that may be active.
    #[inline(never)]
    pub fn active(number: &(impl Scalar<M, F> + ?Sized)) -> Self {
        Self(number.active())
    }

    /// The rule for `mul_add`.
    #[inline(never)]
    #[track_caller]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(self.0.mul_add(factor.0, addend.0))
    }

    /// The rule for `clamp`.
    #[inline(never)]
    #[track_caller]
    pub fn clamp(self, low: Self, high: Self) -> Self {
        Self(self.0.clamp(low.0, high.0))
    }

    /// The same with `kinks = "one_sided"`.
    #[inline(never)]
    #[track_caller]
    pub fn clamp_one_sided(self, low: Self, high: Self) -> Self {
        let value = self.0.value.clamp(low.0.value, high.0.value);
        Self(self.at_least_one_sided(low).at_most_one_sided(high).0.with_value(value))
    }

    /// See [`Operation::compared`].
    #[inline(never)]
    #[track_caller]
    pub fn compared(self, operator: &'static str, other: Self) -> (F, F) {
        Operation::compared(self.0.operand(), operator, other.0.operand())
    }
}
