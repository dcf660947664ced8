//! Comparisons, which look at values alone.

use core::cmp::Ordering;

use super::{Active, Scalar};
use crate::chain_rule::Mode;
use crate::support::Real;

macro_rules! compare {
    ([$($generics:tt)*] $float:ty: $left:ty, $right:ty) => {
        #[allow(clippy::partialeq_ne_impl, reason = "`check` names the operator and its line")]
        impl<$($generics)*> PartialEq<$right> for $left {
            compare!(@method $float: $right, eq "==" bool);
            compare!(@method $float: $right, ne "!=" bool);
        }

        impl<$($generics)*> PartialOrd<$right> for $left {
            compare!(@method $float: $right, lt "<" bool);
            compare!(@method $float: $right, le "<=" bool);
            compare!(@method $float: $right, gt ">" bool);
            compare!(@method $float: $right, ge ">=" bool);
            compare!(@method $float: $right, partial_cmp "partial_cmp" Option<Ordering>);
        }
    };
    (@method $float:ty: $right:ty, $method:ident $symbol:literal $result:ty) => {
        #[inline]
        #[track_caller]
        fn $method(&self, other: &$right) -> $result {
            let (left, right): (Active<M, $float>, Active<M, $float>) = (Scalar::active(self), Scalar::active(other));
            let (left, right) = left.operand().compared($symbol, right.operand());
            left.$method(&right)
        }
    };
}

compare!([M: Mode, F: Real] F: Active<M, F>, Active<M, F>);
compare!([M: Mode] f64: Active<M, f64>, f64);
compare!([M: Mode] f32: Active<M, f32>, f32);
compare!([M: Mode] f64: f64, Active<M, f64>);
compare!([M: Mode] f32: f32, Active<M, f32>);

impl<M: Mode, F: Real> Active<M, F> {
    /// Like `f64::total_cmp`, on the values.
    #[inline]
    #[track_caller]
    pub fn total_cmp(&self, other: impl Scalar<M, F>) -> Ordering {
        let (left, right) = self.operand().compared("total_cmp", other.active().operand());
        left.total_order(right)
    }
}
