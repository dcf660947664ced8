//! The rules as calls, for a body so long that inlining them would not compile in linear time.

use crate::mode::Mode;
use crate::number::{Active, Scalar};
use crate::real::Real;
use crate::step::Step;

/// An operand in a body too long to fuse. It has the rules of [`Step`], each as one call.
#[derive(Clone, Copy)]
pub struct Unfused<M: Mode, F>(pub Active<M, F>);

/// Gives [`Unfused`] the rule of this name.
macro_rules! unfused {
    (unary $name:ident $($n:ident)?) => {
        impl<M: Mode, F: Real> $crate::rules::Unfused<M, F> {
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[inline(never)]
            #[track_caller]
            #[allow(clippy::should_implement_trait)]
            pub fn $name(self $(, $n: i32)?) -> Self {
                Self(self.0.after_unary(self.0.step().$name($($n)?)))
            }
        }
    };
    (choice $name:ident) => {
        impl<M: Mode, F: Real> $crate::rules::Unfused<M, F> {
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[inline(never)]
            #[track_caller]
            pub fn $name(self, other: Self) -> Self {
                Self(self.0.after_choice(other.0, self.0.step().$name(other.0.step())))
            }
        }
    };
    (binary $name:ident) => {
        impl<M: Mode, F: Real> $crate::rules::Unfused<M, F> {
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[inline(never)]
            #[track_caller]
            #[allow(clippy::should_implement_trait)]
            pub fn $name(self, other: Self) -> Self {
                Self(self.0.after_binary(other.0, self.0.step().$name(other.0.step())))
            }
        }
    };
}
pub(super) use unfused;

unfused!(unary neg);
unfused!(unary abs);
unfused!(unary abs_one_sided);

impl<M: Mode, F: Real> Unfused<M, F> {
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

    /// See [`Step::compared`].
    #[inline(never)]
    #[track_caller]
    pub fn compared(self, operator: &'static str, other: Self) -> (F, F) {
        Step::compared(self.0.step(), operator, other.0.step())
    }
}
