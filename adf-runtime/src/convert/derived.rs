//! The user's own types, and how an `impl` block learns whether its type is one of them.

use core::cmp::Ordering;
use core::marker::PhantomData;

use super::{Copied, Floats, Layout, Opaque};
use crate::chain_rule::{ChainRule, Mode};
use crate::number::{Dual, Inline};

/// A struct or enum whose floats can be inputs and outputs. Implement it with the derive.
///
/// ```
/// use adf_runtime::{Differentiable, differentiate};
///
/// #[derive(Clone, Debug, PartialEq, Differentiable)]
/// struct Spring {
///     stiffness: f64,
///     rest: f64,
/// }
///
/// #[differentiate(wrt = spring)]
/// fn force(spring: &Spring, length: f64) -> f64 {
///     spring.stiffness * (length - spring.rest)
/// }
///
/// let spring = Spring { stiffness: 3.0, rest: 1.0 };
/// assert_eq!(force::grad(&spring, 1.5), (1.5, Spring { stiffness: 0.5, rest: -3.0 }));
///
/// let seeded = spring.into_independent::<2>(0);
/// assert_eq!(force::tangent(&seeded, 1.5).deriv(1), -3.0);
/// ```
pub trait Differentiable: Layout<Plain = Self> + Sized {
    /// The value with each float an input, numbered in field order from `first_index`.
    ///
    /// # Panics
    ///
    /// Where [`Dual::independent`] does.
    fn into_independent<const L: usize>(self, first_index: usize) -> DualOf<Self, L> {
        let mut next_index = first_index;
        Self::seed::<Inline<L>>(self, &mut || {
            let input = Dual::<L>::independent(next_index, 0.0);
            next_index += 1;
            input.tangent
        })
    }

    /// The value with each float a constant.
    fn into_constant<const L: usize>(self) -> DualOf<Self, L> {
        Self::seed::<Inline<L>>(self, &mut || Inline::CONSTANT)
    }
}

/// What `tangent` takes and returns for a `T`: the same fields, with [`Dual<L>`] for each float.
///
/// Struct expressions and patterns accept it: `DualOf::<Point, 2> { x, y }`.
pub type DualOf<T, const L: usize> = <T as Layout>::Active<Inline<L>>;

/// A copy of an active value without its derivatives, and whether it had any.
#[inline]
pub fn plain_copy<M: Mode, L: Layout<Active<M>: Clone>>(active: &L::Active<M>) -> (L::Plain, bool) {
    let (copy, mut varies) = (L::copy_active::<M>(active).unwrap_or_else(|| active.clone()), false);
    (L::unseed::<M>(copy, &mut |tangent| varies |= M::varies(tangent)), varies)
}

/// The copy that a method of the plain type runs on.
#[inline]
pub fn plain_stand_in<M: Mode, L: Layout<Active<M>: Clone>>(active: &L::Active<M>) -> L::Plain {
    L::require::<Copied>();
    plain_copy::<M, L>(active).0
}

fn first_float<L: Layout>(mut plain: L::Plain) -> Option<f64> {
    let mut first = None;
    L::overwrite(&mut plain, &mut |value| {
        first.get_or_insert(value);
        value
    });
    first
}

/// `is_equal`, of which `check` hears if a side `varies`.
#[inline]
#[track_caller]
pub fn noted_if_equal<M: Mode, L: Layout>(is_equal: bool, side: L::Plain, varies: bool) -> bool {
    if is_equal && varies {
        M::on_boundary("==", first_float::<L>(side).unwrap_or(f64::NAN));
    }
    is_equal
}

/// The order of two copies from [`plain_copy`]. A derived one looks past the first float only on a tie.
#[inline]
#[track_caller]
pub fn ordered<M: Mode, L: Layout>(
    (a, a_varies): (L::Plain, bool),
    (b, b_varies): (L::Plain, bool),
    compare: impl FnOnce(&L::Plain, &L::Plain) -> Option<Ordering>,
) -> Option<Ordering> {
    let order = compare(&a, &b);
    if (a_varies || b_varies)
        && let Some(value) = first_float::<L>(a)
        && (order == Some(Ordering::Equal) || first_float::<L>(b) == Some(value))
    {
        M::on_boundary("partial_cmp", value);
    }
    order
}

/// Without an allocator there is no room to follow the floats through the type's own `Clone`.
#[cfg(not(feature = "alloc"))]
#[inline]
pub fn cloned<M: Mode, L: Layout>(
    copy: impl Fn() -> L::Active<M>,
    _: impl Fn(&L::Plain) -> Option<L::Plain>,
) -> L::Active<M> {
    copy()
}

/// The active type of the type that a layout describes, or `T` if it has none of its own.
pub trait ActiveOr<M, T> {
    /// One of the two.
    type Type;
}

impl<M: Mode, T, L: Layout> ActiveOr<M, T> for Floats<L> {
    type Type = L::Active<M>;
}

impl<M, T, Plain> ActiveOr<M, T> for Opaque<Plain> {
    type Type = T;
}

/// Tells whether a type has the derive. [`Underived`] answers for those that do not.
pub struct Derivation<T: ?Sized>(PhantomData<T>);

impl<T: Differentiable> Derivation<T> {
    /// It has, and so has an active type unless it holds no floats.
    pub const IS_DERIVED: bool = T::HOLDS_FLOATS;
}

/// See [`Derivation`].
pub trait Underived {
    /// It has not.
    const IS_DERIVED: bool = false;
}

impl<T: ?Sized> Underived for Derivation<T> {}

/// Answers yes to an `impl` block. The derive imports it under the name of the active type.
#[doc(hidden)]
#[macro_export]
macro_rules! __derived {
    ($($question:tt)*) => { $crate::__private::siblings! { true $($question)* } };
}

/// Answers no, where [`__derived`] does not hide it.
#[doc(hidden)]
#[macro_export]
macro_rules! __underived {
    ($($question:tt)*) => { $crate::__private::siblings! { false $($question)* } };
}
