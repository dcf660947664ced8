//! num-dual's hyper-dual number, with the methods of `f64` and `f32`.
//!
//! Each value is taken from the primitive type, so that a program takes the same branches on both.

use std::cmp::Ordering;
use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

use num_dual::{DualNum, HyperDual64};

use crate::conditions::note;

pub type Number = Real<false>;
pub type Single = Real<true>;

/// Its derivatives are `f64` in either precision.
#[derive(Clone, Copy, Debug)]
pub struct Real<const IS_SINGLE: bool> {
    pub(crate) dual: HyperDual64,
    /// A bit for each input that it depends on.
    pub(crate) inputs: u64,
}

/// A method of the primitive type, on the values of numbers.
macro_rules! plain {
    ($receiver:ident.$name:ident($($argument:ident),* $(; $integer:ident)?)) => {
        match IS_SINGLE {
            true => f64::from(($receiver.dual.re as f32).$name($($argument.dual.re as f32),* $($integer)?)),
            false => $receiver.dual.re.$name($($argument.dual.re),* $($integer)?),
        }
    };
}

macro_rules! smooth {
    ($($name:ident)*) => {$(
        pub fn $name(self) -> Self {
            Self::new(plain!(self.$name()), self.dual.$name(), self.inputs)
        }
    )*};
}

macro_rules! staircase {
    ($($name:ident)*) => {$(
        pub fn $name(self) -> Self {
            Self::constant(plain!(self.$name()))
        }
    )*};
}

impl Number {
    /// A constant.
    pub fn of(value: f64) -> Self {
        Self::constant(value)
    }

    pub fn value(self) -> f64 {
        self.dual.re
    }
}

impl Single {
    /// A constant.
    pub fn of(value: f32) -> Self {
        Self::constant(value.into())
    }

    pub fn value(self) -> f32 {
        self.dual.re as f32
    }
}

impl<const IS_SINGLE: bool> Real<IS_SINGLE> {
    fn constant(value: f64) -> Self {
        Self::new(value, HyperDual64::from_re(value), 0)
    }

    pub(crate) fn new(value: f64, dual: HyperDual64, inputs: u64) -> Self {
        let dual = match inputs {
            0 => HyperDual64::from_re(value),
            _ => HyperDual64 { re: value, ..dual },
        };
        let size = value.abs() + dual.eps1.abs() + dual.eps2.abs() + dual.eps1eps2.abs();
        note(|met| {
            met.peak = met.peak.max(if size.is_nan() { f64::INFINITY } else { size });
            met.has_single |= IS_SINGLE;
        });
        Self { dual, inputs }
    }

    /// What `as` does.
    pub fn cast<const FROM: bool>(Real { dual, inputs }: Real<FROM>) -> Self {
        Self::new(if IS_SINGLE { f64::from(dual.re as f32) } else { dual.re }, dual, inputs)
    }

    fn with(self, other: Self, value: f64, dual: HyperDual64) -> Self {
        Self::new(value, dual, self.inputs | other.inputs)
    }

    fn kink_at(self, other: Self) {
        if self == other && self.inputs | other.inputs != 0 {
            note(|met| met.peak = f64::INFINITY);
        }
    }

    smooth!(recip sqrt cbrt exp exp2 exp_m1 ln ln_1p log2 log10);
    smooth!(sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
    staircase!(floor ceil round trunc signum);

    pub fn fract(self) -> Self {
        Self::new(plain!(self.fract()), self.dual, self.inputs)
    }

    pub fn to_radians(self) -> Self {
        Self::new(plain!(self.to_radians()), self.dual * 1f64.to_radians(), self.inputs)
    }

    pub fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    /// With the values of another library's function.
    pub fn sin_cos_by(self, function: fn(f64) -> (f64, f64)) -> (Self, Self) {
        let ((sin, cos), Self { dual, inputs }) = (function(self.dual.re), self);
        (Self::new(sin, dual.sin(), inputs), Self::new(cos, dual.cos(), inputs))
    }

    pub fn powi(self, n: i32) -> Self {
        Self::new(plain!(self.powi(; n)), self.dual.powi(n), self.inputs)
    }

    pub fn powf(self, n: Self) -> Self {
        self.with(n, plain!(self.powf(n)), self.dual.powd(n.dual))
    }

    pub fn log(self, base: Self) -> Self {
        self.with(base, plain!(self.log(base)), self.dual.ln() / base.dual.ln())
    }

    pub fn hypot(self, other: Self) -> Self {
        let squared = self.dual * self.dual + other.dual * other.dual;
        self.with(other, plain!(self.hypot(other)), squared.sqrt())
    }

    pub fn atan2(self, other: Self) -> Self {
        self.with(other, plain!(self.atan2(other)), self.dual.atan2(other.dual))
    }

    pub fn midpoint(self, other: Self) -> Self {
        self.with(other, plain!(self.midpoint(other)), (self.dual + other.dual) * 0.5)
    }

    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        let Self { dual, inputs } = self * factor + addend;
        Self::new(plain!(self.mul_add(factor, addend)), dual, inputs)
    }

    fn remainder(self, divisor: Self, value: f64) -> Self {
        let quotient = ((self.dual.re - value) / divisor.dual.re).round();
        self.with(divisor, value, self.dual - divisor.dual * quotient)
    }

    pub fn rem_euclid(self, divisor: Self) -> Self {
        self.remainder(divisor, plain!(self.rem_euclid(divisor)))
    }

    pub fn abs(self) -> Self {
        self.kink_at(Self::constant(0.0));
        if self.dual.re.is_sign_negative() { -self } else { self }
    }

    pub fn copysign(self, sign: Self) -> Self {
        if sign.dual.re.is_sign_negative() { -self.abs() } else { self.abs() }
    }

    pub fn max(self, other: Self) -> Self {
        self.kink_at(other);
        if self < other { other } else { self }
    }

    pub fn min(self, other: Self) -> Self {
        self.kink_at(other);
        if self > other { other } else { self }
    }

    pub fn clamp(self, low: Self, high: Self) -> Self {
        self.max(low).min(high)
    }

    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.dual.re.total_cmp(&other.dual.re)
    }
}

impl<const IS_SINGLE: bool> Default for Real<IS_SINGLE> {
    fn default() -> Self {
        Self::constant(0.0)
    }
}

impl<const IS_SINGLE: bool> PartialEq for Real<IS_SINGLE> {
    fn eq(&self, other: &Self) -> bool {
        self.dual.re == other.dual.re
    }
}

impl<const IS_SINGLE: bool> PartialOrd for Real<IS_SINGLE> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.dual.re.partial_cmp(&other.dual.re)
    }
}

impl<const IS_SINGLE: bool> Neg for Real<IS_SINGLE> {
    type Output = Self;

    fn neg(self) -> Self {
        Self { dual: -self.dual, ..self }
    }
}

macro_rules! operators {
    ($($trait:ident $name:ident $assign_trait:ident $assign:ident |$a:ident, $b:ident| $result:expr;)*) => {$(
        operators!(@one $trait $name Real<IS_SINGLE>, Real<IS_SINGLE>, |$a, $b| $result);
        operators!(@one $trait $name &Real<IS_SINGLE>, Real<IS_SINGLE>, |a, b| (*a).$name(b));
        operators!(@one $trait $name Real<IS_SINGLE>, &Real<IS_SINGLE>, |a, b| a.$name(*b));
        operators!(@one $trait $name &Real<IS_SINGLE>, &Real<IS_SINGLE>, |a, b| (*a).$name(*b));

        impl<const IS_SINGLE: bool> $assign_trait for Real<IS_SINGLE> {
            fn $assign(&mut self, other: Self) {
                *self = (*self).$name(other);
            }
        }
    )*};
    (@one $trait:ident $name:ident $left:ty, $right:ty, |$a:ident, $b:ident| $result:expr) => {
        impl<const IS_SINGLE: bool> $trait<$right> for $left {
            type Output = Real<IS_SINGLE>;

            fn $name(self, $b: $right) -> Real<IS_SINGLE> {
                let $a = self;
                $result
            }
        }
    };
}

operators! {
    Add add AddAssign add_assign |a, b| a.with(b, plain!(a.add(b)), a.dual + b.dual);
    Sub sub SubAssign sub_assign |a, b| a.with(b, plain!(a.sub(b)), a.dual - b.dual);
    Mul mul MulAssign mul_assign |a, b| a.with(b, plain!(a.mul(b)), a.dual * b.dual);
    Div div DivAssign div_assign |a, b| a.with(b, plain!(a.div(b)), a.dual / b.dual);
    Rem rem RemAssign rem_assign |a, b| a.remainder(b, plain!(a.rem(b)));
}

macro_rules! reductions {
    ($($item:ty),*) => {$(
        impl<'a, const IS_SINGLE: bool> Sum<$item> for Real<IS_SINGLE> {
            fn sum<I: Iterator<Item = $item>>(items: I) -> Self {
                items.fold(Self::constant(-0.0), |sum, item| sum + item)
            }
        }

        impl<'a, const IS_SINGLE: bool> Product<$item> for Real<IS_SINGLE> {
            fn product<I: Iterator<Item = $item>>(items: I) -> Self {
                items.fold(Self::constant(1.0), |product, item| product * item)
            }
        }
    )*};
}
reductions!(Real<IS_SINGLE>, &'a Real<IS_SINGLE>);
