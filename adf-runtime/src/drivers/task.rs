//! The calls for gradients and Hessians, as values. A companion runs them all through one generic
//! function, so that each call that a program does not use costs its build a single line.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use super::call::{Call, Driver, Widths, count_columns, fits_stack, require_columns};
use super::gradient::{self, LastRow, Weighted};
use super::hessian::{self, second_order_lanes};
use super::hvp::{self, Direction};
use crate::convert::Spare;
use crate::jacobian::Jacobian;
use crate::modes::Dense;
use crate::modes::reverse::Reverse;
use crate::modes::second::{Jet, Taped};

/// A call with its buffers. It has one driver for few inputs and one for many.
pub trait Task: Sized {
    /// With `N` lanes, or with `JET` if it needs all second derivatives.
    type Few<'a, const N: usize, const JET: usize>: Driver;
    /// For any number of inputs.
    type Many<'a>: Driver;
    /// The size of its dense tangent.
    const SIZE: Size;

    /// Panics if a buffer does not have one place for each input.
    #[track_caller]
    fn check_lengths(&self, widths: &Widths);
    /// Runs a tangent function whose inputs fit the lanes.
    #[track_caller]
    fn few<const N: usize, const JET: usize, R>(
        self,
        widths: &Widths,
        run: impl FnOnce(&mut Call<Self::Few<'_, N, JET>>) -> R,
    ) -> R;
    /// Runs any other.
    #[track_caller]
    fn many<R>(self, widths: &Widths, run: impl FnOnce(&mut Call<Self::Many<'_>>) -> R) -> R;
}

/// What a dense tangent holds.
#[allow(missing_docs)]
pub enum Size {
    Gradient,
    GradientAndRate,
    Jet,
}

impl Size {
    /// How many of `lanes` it can afford.
    pub const fn lanes(self, lanes: usize) -> usize {
        if let Self::Jet = self { second_order_lanes(lanes) } else { lanes }
    }

    /// Whether it can have lanes for `inputs`, beside local arrays of so many floats.
    pub const fn fits(self, lanes: usize, inputs: usize, local_floats: usize) -> bool {
        let words = match self {
            Self::Gradient => lanes + 1,
            Self::GradientAndRate => 2 * lanes + 4,
            Self::Jet => (lanes + 1).pow(2),
        };
        fits_stack(local_floats, words) && inputs <= self.lanes(lanes)
    }
}

macro_rules! tasks {
    ($(
        $(#[$doc:meta])* $Task:ident($($field:ident: $type:ty),*) of $size:ident, $name:literal checks [$($checked:ident)*] {
            |$widths:pat_param, $run:ident| $Few:ty => $few:expr, $Many:ty => $many:expr
        }
    )*) => {$(
        $(#[$doc])*
        pub struct $Task<'b>($(pub $type),*);

        #[allow(unused_variables)]
        impl Task for $Task<'_> {
            type Few<'a, const N: usize, const JET: usize> = $Few;
            type Many<'a> = $Many;
            const SIZE: Size = Size::$size;

            #[inline(always)]
            fn check_lengths(&self, widths: &Widths) {
                let Self($($field),*) = self;
                $(require_columns($name, stringify!($checked), $checked.len(), widths);)*
            }

            #[inline(always)]
            fn few<const N: usize, const JET: usize, R>(self, $widths: &Widths, $run: impl FnOnce(&mut Call<Self::Few<'_, N, JET>>) -> R) -> R {
                let Self($($field),*) = self;
                $few
            }

            #[inline(always)]
            fn many<R>(self, $widths: &Widths, $run: impl FnOnce(&mut Call<Self::Many<'_>>) -> R) -> R {
                let Self($($field),*) = self;
                $many
            }
        }
    )*};
}

tasks! {
    /// `grad_into`, and `grad`.
    GradInto(g: &'b mut [f64]) of Gradient, "grad_into" checks [g] {
        |_, run| LastRow<'a, Dense<N>> => gradient::dense_gradient(g, run),
        LastRow<'a, Reverse> => gradient::reverse_gradient(g, run)
    }
    /// `vjp`.
    Vjp(w: &'b [f64], wj: &'b mut [f64]) of Gradient, "vjp" checks [wj] {
        |_, run| Weighted<'a, Dense<N>> => gradient::dense_vjp(w, wj, run),
        Weighted<'a, Reverse> => gradient::reverse_vjp(w, wj, run)
    }
    /// `hvp`.
    Hvp(v: &'b [f64], hv: &'b mut [f64]) of GradientAndRate, "hvp" checks [v hv] {
        |_, run| Direction<'a, [Dense<N>; 2]> => hvp::dense_hvp(v, hv, run),
        Direction<'a, Reverse> => hvp::reverse_hvp(v, hv, run)
    }
    /// `hessian_into`, and `hessian`.
    HessianInto(g: &'b mut [f64], matrix: &'b mut Jacobian) of Jet, "hessian_into" checks [g] {
        |widths, run| LastRow<'a, Jet<JET>> => hessian::dense_hessian(widths, g, matrix, run),
        LastRow<'a, Taped> => hessian::sparse_hessian(widths, g, matrix, run)
    }
    /// `weighted_hessian_into`.
    WeightedHessian(w: &'b [f64], matrix: &'b mut Jacobian) of Jet, "weighted_hessian_into" checks [] {
        |widths, run| Weighted<'a, Jet<JET>> => hessian::dense_weighted_hessian(widths, w, matrix, run),
        Weighted<'a, Taped> => hessian::sparse_weighted_hessian(widths, w, matrix, run)
    }
}

const FEW_SLOPES: usize = 16;

/// Room for a flat gradient that the caller does not get, which needs no allocation.
pub struct FlatGradient {
    few: [f64; FEW_SLOPES],
    many: Option<Spare<Vec<f64>>>,
    len: usize,
}

impl FlatGradient {
    /// One place for each input.
    #[inline(always)]
    #[track_caller]
    pub fn new(widths: &Widths) -> Self {
        let len = count_columns(widths);
        let mut many = (len > FEW_SLOPES).then(|| Spare::<Vec<f64>>::take(Box::default));
        many.iter_mut().for_each(|many| many.resize(len, 0.0));
        Self { few: [0.0; FEW_SLOPES], many, len }
    }
}

impl Deref for FlatGradient {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        self.many.as_deref().map_or_else(|| &self.few[..self.len], Vec::as_slice)
    }
}

impl DerefMut for FlatGradient {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        self.many.as_deref_mut().map_or_else(|| &mut self.few[..self.len], Vec::as_mut_slice)
    }
}
