//! num-dual's hyper-dual number, with the methods of `f64`.
//!
//! Each value is taken from `f64` itself, so that a program takes the same branches on both.

use std::cell::Cell;
use std::cmp::Ordering;
use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

use num_dual::{DualNum, HyperDual64};

thread_local! {
    /// The largest value or derivative so far, which bounds rounding errors. Infinite after a kink.
    pub(crate) static PEAK: Cell<f64> = const { Cell::new(0.0) };
}

#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub(crate) dual: HyperDual64,
    /// A bit for each input that it depends on.
    pub(crate) inputs: u64,
}

macro_rules! smooth {
    ($($name:ident)*) => {$(
        pub fn $name(self) -> Self {
            Self::new(self.value().$name(), self.dual.$name(), self.inputs)
        }
    )*};
}

macro_rules! staircase {
    ($($name:ident)*) => {$(
        pub fn $name(self) -> Self {
            Self::of(self.value().$name())
        }
    )*};
}

impl Number {
    /// A constant.
    pub fn of(value: f64) -> Self {
        Self::new(value, HyperDual64::from_re(value), 0)
    }

    fn new(value: f64, dual: HyperDual64, inputs: u64) -> Self {
        let dual = match inputs {
            0 => HyperDual64::from_re(value),
            _ => HyperDual64 { re: value, ..dual },
        };
        let size = value.abs() + dual.eps1.abs() + dual.eps2.abs() + dual.eps1eps2.abs();
        PEAK.set(PEAK.get().max(if size.is_nan() { f64::INFINITY } else { size }));
        Self { dual, inputs }
    }

    fn with(self, other: Self, value: f64, dual: HyperDual64) -> Self {
        Self::new(value, dual, self.inputs | other.inputs)
    }

    fn kink_at(self, other: Self) {
        if self == other && self.inputs | other.inputs != 0 {
            PEAK.set(f64::INFINITY);
        }
    }

    pub fn value(self) -> f64 {
        self.dual.re
    }

    smooth!(recip sqrt cbrt exp exp2 exp_m1 ln ln_1p log2 log10);
    smooth!(sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
    staircase!(floor ceil round trunc signum);

    pub fn fract(self) -> Self {
        Self::new(self.value().fract(), self.dual, self.inputs)
    }

    pub fn to_radians(self) -> Self {
        Self::new(self.value().to_radians(), self.dual * 1f64.to_radians(), self.inputs)
    }

    pub fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    pub fn powi(self, n: i32) -> Self {
        Self::new(self.value().powi(n), self.dual.powi(n), self.inputs)
    }

    pub fn powf(self, n: Self) -> Self {
        self.with(n, self.value().powf(n.value()), self.dual.powd(n.dual))
    }

    pub fn log(self, base: Self) -> Self {
        self.with(base, self.value().log(base.value()), self.dual.ln() / base.dual.ln())
    }

    pub fn hypot(self, other: Self) -> Self {
        let squared = self.dual * self.dual + other.dual * other.dual;
        self.with(other, self.value().hypot(other.value()), squared.sqrt())
    }

    pub fn atan2(self, other: Self) -> Self {
        self.with(other, self.value().atan2(other.value()), self.dual.atan2(other.dual))
    }

    pub fn midpoint(self, other: Self) -> Self {
        self.with(other, self.value().midpoint(other.value()), (self.dual + other.dual) * 0.5)
    }

    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        let Self { dual, inputs } = self * factor + addend;
        Self::new(self.value().mul_add(factor.value(), addend.value()), dual, inputs)
    }

    fn remainder(self, divisor: Self, value: f64) -> Self {
        let quotient = ((self.value() - value) / divisor.value()).round();
        self.with(divisor, value, self.dual - divisor.dual * quotient)
    }

    pub fn rem_euclid(self, divisor: Self) -> Self {
        self.remainder(divisor, self.value().rem_euclid(divisor.value()))
    }

    pub fn abs(self) -> Self {
        self.kink_at(Self::of(0.0));
        if self.value().is_sign_negative() { -self } else { self }
    }

    pub fn copysign(self, sign: Self) -> Self {
        if sign.value().is_sign_negative() { -self.abs() } else { self.abs() }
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
        self.value().total_cmp(&other.value())
    }
}

impl Default for Number {
    fn default() -> Self {
        Self::of(0.0)
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.value() == other.value()
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.value().partial_cmp(&other.value())
    }
}

impl Neg for Number {
    type Output = Self;

    fn neg(self) -> Self {
        Self { dual: -self.dual, ..self }
    }
}

macro_rules! operators {
    ($($trait:ident $name:ident $assign_trait:ident $assign:ident |$a:ident, $b:ident| $result:expr;)*) => {$(
        operators!(@one $trait $name Number, Number, |$a, $b| $result);
        operators!(@one $trait $name &Number, Number, |a, b| (*a).$name(b));
        operators!(@one $trait $name Number, &Number, |a, b| a.$name(*b));
        operators!(@one $trait $name &Number, &Number, |a, b| (*a).$name(*b));

        impl $assign_trait for Number {
            fn $assign(&mut self, other: Self) {
                *self = (*self).$name(other);
            }
        }
    )*};
    (@one $trait:ident $name:ident $left:ty, $right:ty, |$a:ident, $b:ident| $result:expr) => {
        impl $trait<$right> for $left {
            type Output = Number;

            fn $name(self, $b: $right) -> Number {
                let $a = self;
                $result
            }
        }
    };
}

operators! {
    Add add AddAssign add_assign |a, b| a.with(b, a.value() + b.value(), a.dual + b.dual);
    Sub sub SubAssign sub_assign |a, b| a.with(b, a.value() - b.value(), a.dual - b.dual);
    Mul mul MulAssign mul_assign |a, b| a.with(b, a.value() * b.value(), a.dual * b.dual);
    Div div DivAssign div_assign |a, b| a.with(b, a.value() / b.value(), a.dual / b.dual);
    Rem rem RemAssign rem_assign |a, b| a.remainder(b, a.value() % b.value());
}

macro_rules! reductions {
    ($($item:ty),*) => {$(
        impl<'a> Sum<$item> for Number {
            fn sum<I: Iterator<Item = $item>>(items: I) -> Self {
                items.fold(Self::of(-0.0), |sum, item| sum + item)
            }
        }

        impl<'a> Product<$item> for Number {
            fn product<I: Iterator<Item = $item>>(items: I) -> Self {
                items.fold(Self::of(1.0), |product, item| product * item)
            }
        }
    )*};
}
reductions!(Number, &'a Number);
