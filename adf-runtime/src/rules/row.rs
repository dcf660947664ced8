//! Turns a row of a rule table into a method of `Step`, which fused regions call, and one of
//! `Active`, which everything else calls.
//!
//! ```text
//! name(x) -> r { slope d = …; curvature …; singular …; jumps …; }
//! ```
//!
//! | part | meaning |
//! | --- | --- |
//! | `(x)`, `-> r` | the operands and, if the row needs it, the result, all as `f64` |
//! | `where v` | binary rows only: which operands depend on an input |
//! | `if p` | binary rows only: whether the first operand is passive, which costs nothing to test |
//! | `hastily s` | binary rows only: the `Slopes` for a hasty mode, if they can do without the test of `usually`; each is right or not finite |
//! | `usually c => d` | where `c` holds, the slope is `d`, and finite but for overflow; elsewhere a fused region is retraced, and only then pays for `slope` |
//! | `slope d` | the first derivative, or both partials; the curvature may use it |
//! | `curvature` | the second derivative, or ∂²/∂x², ∂²/∂x∂y and ∂²/∂y²; `None` if it is zero everywhere |
//! | `singular` | when finite operands may give a slope that is not finite, overflow apart |
//! | `factored` | binary rows only: `Slopes::factored`, if the second operand depends on an input |
//! | `absorbs` | binary rows only: which operand, if it is a constant 0, makes the result constant |
//! | `cone` | binary rows only: when there is no slope, though those all around are bounded |
//! | `jumps` | when the value is exactly on a discontinuity |

use super::range::rarely;
use crate::real::Real;

macro_rules! unary {
    ($(
        $name:ident($x:pat $(, $n:ident)?) $(-> $r:ident)? {
            $(usually $is_usual:expr => $usual:expr;)?
            slope $d:pat = $slope:expr;
            curvature $curvature:expr;
            $(singular $singular:expr;)?
            $(jumps $jumps:expr;)?
        }
    )*) => {
        pub(super) const UNARY: &[&str] = &[$(stringify!($name)),*];

        impl<M: Mode, F: Real> Step<M, F> {$(
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[track_caller]
            pub fn $name(self $(, $n: i32)?) -> Self {
                let value = self.value.$name($($n)?);
                let operand = self.value.widen();
                let $x = operand;
                let _result = || $crate::rules::row::widened(value, move || Real::$name(operand $(, $n)?));
                $(let $r = _result();)?
                $(if self.varies() && $jumps {
                    M::on_boundary(stringify!($name), operand);
                })?
                $(if M::FUSED {
                    #[inline]
                    fn exactly([x, _]: [f64; 2]) -> $crate::mode::Slopes {
                        $crate::rules::exact::operand(x).$name().slopes
                    }
                    return self.then_usually(Self::constant(F::default()), value, $is_usual, [$usual, 0.0], exactly);
                })?
                let slope: f64 = $slope;
                let $d = slope;
                self.then_unary(stringify!($name), false $(|| $singular)?, value, slope, || Into::into($curvature))
            }
        )*}

        impl<M: Mode, F: Real> Active<M, F> {$(
            #[doc = concat!("Like `", stringify!($name), "` of a plain float, with the derivative.")]
            #[inline]
            #[track_caller]
            pub fn $name(self $(, $n: i32)?) -> Self {
                self.after_unary(self.step().$name($($n)?))
            }
        )*}

        $($crate::rules::unfused::unfused!(unary $name $($n)?);)*
    };
}

macro_rules! binary {
    (@method $name:ident $symbol:literal) => {};
    (@method $name:ident) => {
        impl<M: Mode, F: Real> Active<M, F> {
            #[doc = concat!("Like `", stringify!($name), "` of a plain float, with the derivative.")]
            #[inline]
            #[track_caller]
            pub fn $name(self, other: impl Scalar<M, F>) -> Self {
                let other = other.active();
                self.after_binary(other, self.step().$name(other.step()))
            }
        }
    };
    ($(
        $name:ident $(as $symbol:literal)? ($x:pat, $y:pat) $(-> $r:ident)? $(where $varies:ident)? $(if $passive:ident)? {
            $(hastily $hasty:expr;)?
            $(usually $is_usual:expr => $usual:expr;)?
            slope $d:pat = $slope:expr;
            curvature $curvature:expr;
            $(singular $singular:expr;)?
            $(factored $factored:expr;)?
            $(absorbs $absorbing:ident;)?
            $(cone $cone:expr;)?
            $(jumps $jumps:expr;)?
        }
    )*) => {
        pub(super) const BINARY: &[&str] = &[$(stringify!($name)),*];

        impl<M: Mode, F: Real> Step<M, F> {$(
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[track_caller]
            #[allow(clippy::should_implement_trait)]
            pub fn $name(self, other: Self) -> Self {
                let name = [$($symbol,)? stringify!($name)][0];
                let value = self.value.$name(other.value);
                let absorbing = [$(Absorbing::$absorbing,)? Absorbing::Neither][0];
                let operands = (self.value.widen(), other.value.widen());
                let ($x, $y) = operands;
                $(let $r = $crate::rules::row::widened(value, move || operands.0.$name(operands.1));)?
                $(let $varies = [self.varies(), other.varies()];)?
                $(let $passive = self.is_passive;)?
                $(if (self.varies() || other.varies()) && $jumps {
                    M::on_boundary(name, operands.0);
                })?
                $(if M::HASTY {
                    return self.then(other, name, false, value, $hasty, || Curvature::FLAT);
                })?
                $(if M::FUSED {
                    #[inline]
                    fn exactly(operands: [f64; 2]) -> Slopes {
                        let [x, y] = operands.map($crate::rules::exact::operand);
                        x.$name(y).slopes
                    }
                    return self.then_usually(other, value, $is_usual, $usual, exactly).absorbing(absorbing);
                })?
                let partials: [f64; 2] = $slope;
                let $d = partials;
                let factored = None $(.or(if other.varies() { $factored } else { None }))?;
                let beyond_kink = None $(.or($cone.then_some(partials)))?;
                let slopes = Slopes { partials, beyond_kink, factored };
                self.then(other, name, false $(|| $singular)?, value, slopes, || Into::into($curvature)).absorbing(absorbing)
            }
        )*}

        $(binary!(@method $name $($symbol)?);)*
        $($crate::rules::unfused::unfused!(binary $name);)*
    };
}

pub(super) use {binary, unary};

/// A result as `f64`. One that left the range of `f32` is computed again, since its slope may fit.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn widened<F: Real>(value: F, in_f64: impl FnOnce() -> f64) -> f64 {
    if F::MANTISSA_DIGITS == f64::MANTISSA_DIGITS || value.is_normal() {
        value.widen()
    } else {
        rarely(in_f64)
    }
}
