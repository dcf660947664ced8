//! Turns a row of a rule table into a method of `Operation`, which regions call, and one of
//! `Active`, which everything else calls.
//!
//! ```text
//! name(x) -> r { slope d = …; second partial …; singular …; jumps …; }
//! ```
//!
//! | part | meaning |
//! | --- | --- |
//! | `(x)`, `-> r` | the operands and, if the row needs it, the result, all as `f64` |
//! | `value f, g` | unary rows only: the function for `f32` and for `f64`, unless it is a method of `Real` |
//! | `where v` | binary rows only: which operands depend on an input |
//! | `if p` | binary rows only: whether the first operand is passive, which costs nothing to test |
//! | `usually c => d` | where `c` holds, the slope is `d`, and finite but for overflow; elsewhere a region falls back, and only then pays for `slope` |
//! | `unguarded s` | after `usually`, in binary rows: `Slopes` that need no test, as each is right or not finite |
//! | `slope d` | the first derivative, or both partials; the second partial may use it |
//! | `second` | the second derivative, or ∂²/∂x², ∂²/∂x∂y and ∂²/∂y²; `None` if it is zero everywhere |
//! | `singular` | when finite operands may give a slope that is not finite, overflow apart |
//! | `factored` | binary rows only: `Slopes::factored`, if the second operand depends on an input |
//! | `absorbs` | binary rows only: which operand, if it is a constant 0, makes the result constant |
//! | `cone` | binary rows only: when there is no slope, though those all around are bounded |
//! | `jumps` | when the value is exactly on a discontinuity |

use super::range::cold;
use crate::support::Real;

macro_rules! value_of {
    ($x:expr, [$name:ident $($n:ident)?]) => { Real::$name($x $(, $n)?) };
    ($x:expr, $method:tt $single:expr, $double:expr) => { $x.in_precision($single, $double) };

}

macro_rules! unary {
    ($(
        $name:ident($x:pat $(, $n:ident)?) $(-> $r:ident)? {
            $(value $single:expr, $double:expr;)?
            $(usually $is_usual:expr => $usual:expr;)?
            slope $d:pat = $slope:expr;
            second $second:expr;
            $(singular $singular:expr;)?
            $(jumps $jumps:expr;)?
        }
    )*) => {
        pub(super) const UNARY: &[(&str, usize)] = &[$((stringify!($name), ["x" $(, stringify!($n))?].len())),*];

        impl<M: Mode, F: Real> Operation<M, F> {$(
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[track_caller]
            pub fn $name(self $(, $n: i32)?) -> Self {
                let value = value_of!(self.value, [$name $($n)?] $($single, $double)?);
                let operand = self.value.widen();
                let $x = operand;
                let _result = || $crate::rules::row::widened(value, move || value_of!(operand, [$name $($n)?] $($single, $double)?));
                $(let $r = _result();)?
                $(if self.varies() && $jumps {
                    M::on_boundary(stringify!($name), operand);
                })?
                $(if M::PREACCUMULATES {
                    #[inline]
                    fn exactly([x, _]: [f64; 2]) -> $crate::chain_rule::Slopes {
                        $crate::rules::exact::operand(x).$name().slopes
                    }
                    let usual = $crate::chain_rule::Usual { holds: $is_usual, partials: [$usual, 0.0], unguarded: None };
                    return self.then_usually(Self::constant(F::default()), value, usual, exactly);
                })?
                let slope: f64 = $slope;
                let $d = slope;
                self.then_unary(stringify!($name), false $(|| $singular)?, value, slope, || Into::into($second))
            }
        )*}

        impl<M: Mode, F: Real> Active<M, F> {$(
            #[doc = concat!("Like `", stringify!($name), "` of a plain float, with the derivative.")]
            #[inline]
            #[track_caller]
            pub fn $name(self $(, $n: i32)?) -> Self {
                self.after_unary(self.operand().$name($($n)?))
            }
        )*}

        $($crate::rules::out_of_line::out_of_line!(unary $name $($n)?);)*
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
                self.after_binary(other, self.operand().$name(other.operand()))
            }
        }
    };
    ($(
        $name:ident $(as $symbol:literal)? ($x:pat, $y:pat) $(-> $r:ident)? $(where $varies:ident)? $(if $passive:ident)? {
            $(usually $is_usual:expr => $usual:expr $(, unguarded $unguarded:expr)?;)?
            slope $d:pat = $slope:expr;
            second $second:expr;
            $(singular $singular:expr;)?
            $(factored $factored:expr;)?
            $(absorbs $absorbing:ident;)?
            $(cone $cone:expr;)?
            $(jumps $jumps:expr;)?
        }
    )*) => {
        pub(super) const BINARY: &[(&str, usize)] = &[$((stringify!($name), 2)),*];

        impl<M: Mode, F: Real> Operation<M, F> {$(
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
                $(if M::PREACCUMULATES {
                    #[inline]
                    fn exactly(operands: [f64; 2]) -> Slopes {
                        let [x, y] = operands.map($crate::rules::exact::operand);
                        x.$name(y).slopes
                    }
                    let usual = Usual { holds: $is_usual, partials: $usual, unguarded: None $(.or(Some($unguarded)))? };
                    return self.then_usually(other, value, usual, exactly).absorbing(absorbing);
                })?
                let partials: [f64; 2] = $slope;
                let $d = partials;
                let factored = None $(.or(if other.varies() { $factored } else { None }))?;
                let beyond_kink = None $(.or($cone.then_some(partials)))?;
                let slopes = Slopes { partials, beyond_kink, factored };
                self.then(other, name, false $(|| $singular)?, value, slopes, || Into::into($second)).absorbing(absorbing)
            }
        )*}

        $(binary!(@method $name $($symbol)?);)*
        $($crate::rules::out_of_line::out_of_line!(binary $name);)*
    };
}

pub(super) use {binary, unary, value_of};

/// A result as `f64`. One that left the range of `f32` is computed again, since its slope may fit.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn widened<F: Real>(value: F, in_f64: impl FnOnce() -> f64) -> f64 {
    if F::MANTISSA_DIGITS == f64::MANTISSA_DIGITS || value.is_normal() {
        value.widen()
    } else {
        cold(in_f64)
    }
}
