//! Places that may be unable to take a derivative. These traits exist for their messages.

use crate::chain_rule::Mode;
use crate::number::Active;
use crate::support::Real;

/// A plain float.
#[diagnostic::on_unimplemented(
    message = "this argument is differentiated, but the helper's parameter is not in its `wrt`",
    label = "expected a plain `{F}`",
    note = "add the parameter to the helper's `wrt`, or mark the helper with a bare `#[differentiate]`",
    note = "to cut the derivative on purpose, wrap the argument in `adf_runtime::constant!(..)`"
)]
pub trait Passive<F> {
    /// The float itself.
    fn passive(self) -> F;
}

#[diagnostic::do_not_recommend]
impl<F: Real> Passive<F> for F {
    #[inline(always)]
    fn passive(self) -> F {
        self
    }
}

/// A slice of plain floats.
#[diagnostic::on_unimplemented(
    message = "this argument is differentiated, but the helper's parameter is not in its `wrt`",
    label = "expected a plain `&[{F}]`",
    note = "add the parameter to the helper's `wrt`, or mark the helper with a bare `#[differentiate]`",
    note = "to cut the derivative on purpose, wrap the argument in `adf_runtime::constant!(..)`"
)]
pub trait PassiveSlice<F> {
    /// The slice itself.
    fn passive(&self) -> &[F];
}

#[diagnostic::do_not_recommend]
impl<F, S: AsRef<[F]> + ?Sized> PassiveSlice<F> for S {
    #[inline(always)]
    fn passive(&self) -> &[F] {
        self.as_ref()
    }
}

/// A value for a place of type `T`, which may or may not be active.
///
/// It passes any type through as it is. [`Accepts`](super::Accepts) cannot: it converts the parts
/// of containers, and those impls would overlap one for every type.
#[diagnostic::on_unimplemented(
    message = "a differentiated value goes where only a plain `{T}` fits, and would lose its derivative",
    label = "this is `{Self}`",
    note = "if the place is a field, put `#[derive(Differentiable)]` on its struct",
    note = "to cut the derivative on purpose, wrap the value in `adf_runtime::constant!(..)`"
)]
pub trait Fit<T> {
    /// The value, made active if the place is.
    fn fit(self) -> T;
}

#[diagnostic::do_not_recommend]
impl<T> Fit<T> for T {
    #[inline(always)]
    fn fit(self) -> T {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<M: Mode, F: Real> Fit<Active<M, F>> for F {
    #[inline(always)]
    fn fit(self) -> Active<M, F> {
        Active::constant(self)
    }
}

/// [`Fit`] for a place whose type rustc knows without the value.
#[diagnostic::on_unimplemented(
    message = "a differentiated value goes into a field that holds a plain `{T}`, and would lose its derivative",
    label = "this is differentiated",
    note = "put `#[derive(Differentiable)]` on the struct",
    note = "to cut the derivative on purpose, wrap the value in `adf_runtime::constant!(..)`"
)]
pub trait FitField<T> {
    /// The value, made active if the field is.
    fn fit(self) -> T;
}

#[diagnostic::do_not_recommend]
impl<T> FitField<T> for T {
    #[inline(always)]
    fn fit(self) -> T {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<M: Mode, F: Real> FitField<Active<M, F>> for F {
    #[inline(always)]
    fn fit(self) -> Active<M, F> {
        Active::constant(self)
    }
}

// With a single impl for an active number, rustc would equate the types and report a bare mismatch.
#[diagnostic::do_not_recommend]
impl<M: Mode, F: Real> FitField<Decoy> for Active<M, F> {
    fn fit(self) -> Decoy {
        Decoy
    }
}

/// The type of no field.
pub struct Decoy;

/// An operand that the macro takes for passive. If it is wrong, the build must fail.
#[diagnostic::on_unimplemented(
    message = "`{Self}` meets a differentiated float here, and adf expected a plain float",
    note = "to multiply by a struct or a vector, name it in `wrt` or multiply its parts"
)]
pub trait Constant<F> {
    /// The float itself.
    fn constant(&self) -> F;
}

impl<F: Real> Constant<F> for F {
    #[inline(always)]
    fn constant(&self) -> F {
        *self
    }
}

macro_rules! constant_behind {
    ($($type:ty),*) => {$(
        impl<F: Real> Constant<F> for $type {
            #[inline(always)]
            fn constant(&self) -> F {
                Constant::constant(&**self)
            }
        }
    )*};
}
constant_behind!(&F, &mut F, &&F, &&mut F, &&&F);
