//! A float with its tangent.

use core::fmt;
use core::marker::PhantomData;

use crate::chain_rule::{Mode, NO_OPERAND, TapeEntry, TermRef, owned};
use crate::chain_rule::{Operation, Target};
use crate::support::Real;

/// A float that carries a derivative. Tangent functions use it in place of `f64` and `f32`.
#[derive(Clone, Copy)]
pub struct Active<M: Mode, F = f64> {
    pub(crate) value: F,
    pub(crate) tangent: M::Tangent,
}

impl<M: Mode, F: Real> Active<M, F> {
    /// A number that depends on no input.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn constant(value: F) -> Self {
        Self { value, tangent: M::CONSTANT }
    }

    /// The value, without its derivatives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn value(&self) -> F {
        self.value
    }

    /// This number as the leaf of a region.
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn operand(self) -> Operation<M, F> {
        Operation::leaf(self.value, self.tangent)
    }

    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn tangent(&self) -> &M::Tangent {
        &self.tangent
    }

    /// See [`Mode::as_pair`].
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn as_pair(&self) -> Option<Self> {
        Some(Self { value: self.value, tangent: M::as_pair(&self.tangent)? })
    }

    /// See [`Mode::as_short`].
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn as_short(&self) -> Option<Self> {
        Some(Self { value: self.value, tangent: M::as_short(&self.tangent)? })
    }

    /// Takes the value from another library's version of the same function.
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn with_value(self, value: F) -> Self {
        Self { value, ..self }
    }

    /// The target that adds to a number in a buffer.
    #[doc(hidden)]
    #[inline(always)]
    pub fn accumulator(&mut self) -> Accumulator<'_, M, F> {
        Accumulator(self)
    }

    /// The target that makes a new number of a region's result.
    #[doc(hidden)]
    pub const NEW: PhantomData<Self> = PhantomData;

    /// A choice as the leaf of what follows, given the number that it takes.
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn chosen_by(self, choice: Operation<M, F>) -> (Self, Operation<M, F>) {
        let (operation, tangent) = choice.chosen(self.tangent);
        (Self { value: operation.value, tangent }, operation)
    }

    /// Ends a region of one operation on `self`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn after_unary(self, operation: Operation<M, F>) -> Self {
        if operation.preaccumulates() {
            Self::NEW.put(operation.value, [(&self.tangent, operation.slopes.partials[0])])
        } else {
            Self::NEW.put_fallback::<2, 1>(
                operation.value,
                [self.tangent],
                &mut [operation.entry(0, NO_OPERAND)],
            )
        }
    }

    /// Ends a region of one choice between `self` and `other`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn after_choice(self, other: Self, operation: Operation<M, F>) -> Self {
        match (operation.slopes.beyond_kink, operation.takes_first()) {
            (Some(_), _) => self.after_binary(other, operation),
            (None, true) => self.with_value(operation.value),
            (None, false) => other.with_value(operation.value),
        }
    }

    /// Ends a region of one operation on `self` and `other`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn after_binary(self, other: Self, operation: Operation<M, F>) -> Self {
        let [da, db] = operation.slopes.partials;
        if operation.preaccumulates() {
            Self::NEW.put(operation.value, [(&self.tangent, da), (&other.tangent, db)])
        } else {
            Self::NEW.put_fallback::<3, 2>(
                operation.value,
                [self.tangent, other.tangent],
                &mut [operation.entry(0, 1)],
            )
        }
    }
}

impl<M: Mode, F> Target<M, F> for PhantomData<Active<M, F>> {
    type Output = Active<M, F>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put<const K: usize>(self, value: F, terms: [TermRef<'_, M>; K]) -> Active<M, F> {
        Active { value, tangent: M::combine(owned::<M, K>(terms)) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reformed(fallback: M::Tangent, leaves: &[M::Tangent]) -> M::Tangent {
        M::reformed(fallback, leaves)
    }
}

/// See [`Active::accumulator`].
pub struct Accumulator<'a, M: Mode, F>(&'a mut Active<M, F>);

impl<M: Mode, F: Real> Target<M, F> for Accumulator<'_, M, F> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put<const K: usize>(self, value: F, terms: [TermRef<'_, M>; K]) {
        self.0.value = self.0.value + value;
        M::accumulate(&mut self.0.tangent, owned::<M, K>(terms));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn put_fallback<const N: usize, const K: usize>(
        self,
        value: F,
        leaves: [M::Tangent; K],
        tape: &mut [TapeEntry<M>],
    ) {
        if M::SECOND_ORDER {
            self.0.value = self.0.value + value;
            return M::accumulate_region::<N, K>(&mut self.0.tangent, leaves, tape);
        }
        let term = Active::NEW.put_fallback::<N, K>(value, leaves, tape);
        match M::PREACCUMULATES {
            true => self.put(value, [(&term.tangent, 1.0)]),
            // `check` sees the addition too, as it may overflow.
            false => *self.0 = self.0.after_binary(term, self.0.operand().add(term.operand())),
        }
    }
}

/// A float, plain or active, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` meets a differentiated `{F}` here, but is not one",
    label = "expected a float",
    note = "a struct that holds differentiated floats needs `#[derive(Differentiable)]`"
)]
pub trait Scalar<M: Mode, F> {
    /// The float as an active one.
    fn active(&self) -> Active<M, F>;
}

impl<M: Mode, F: Real> Scalar<M, F> for F {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn active(&self) -> Active<M, F> {
        Active::constant(*self)
    }
}

impl<M: Mode, F: Real> Scalar<M, F> for Active<M, F> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn active(&self) -> Self {
        *self
    }
}

// One impl for all `&S` would overlap the one for `F`, and that one lets a bare literal infer.
macro_rules! scalar_behind {
    ($([$($reference:tt)*])*) => {$(
        scalar_behind!(@one $($reference)* F);
        scalar_behind!(@one $($reference)* Active<M, F>);
    )*};
    (@one $type:ty) => {
        impl<M: Mode, F: Real> Scalar<M, F> for $type {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn active(&self) -> Active<M, F> {
                Scalar::active(&**self)
            }
        }
    };
}
scalar_behind!([&] [&mut] [& &] [& &mut] [& & &]);

impl<M: Mode, F: Real> From<F> for Active<M, F> {
    #[inline]
    fn from(value: F) -> Self {
        Self::constant(value)
    }
}

impl<M: Mode> From<Active<M, f32>> for Active<M, f64> {
    #[inline]
    fn from(Active { value, tangent }: Active<M, f32>) -> Self {
        Self { value: value.into(), tangent }
    }
}

impl<M: Mode, F: Real> Default for Active<M, F> {
    #[inline]
    fn default() -> Self {
        Self::constant(F::default())
    }
}

macro_rules! format_as {
    ($($style:ident)*) => {$(
        impl<M: Mode, F: Real> fmt::$style for Active<M, F> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::$style::fmt(&self.value, formatter)?;
                M::format(&self.tangent, formatter)
            }
        }
    )*};
}
format_as!(Debug Display LowerExp UpperExp);
