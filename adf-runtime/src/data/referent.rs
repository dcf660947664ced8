//! What a companion does with a parameter of which only rustc knows whether it holds floats.

#[cfg(feature = "alloc")]
use super::Exclusive;
use super::{Floats, Held, Layout, Opaque};
use crate::mode::Mode;

/// [`Floats`] or [`Opaque`].
pub trait Referent: Layout {
    /// The gradients in `Before`, and `G` if this parameter has one.
    type Gathered<Before: List, G>: List;

    /// Appends this parameter's gradient.
    fn gather<Before: List, G>(before: Before, gradient: Option<G>) -> Self::Gathered<Before, G>;

    /// A copy to hold the gradient, if there is one.
    fn template(plain: &Self::Plain) -> Option<Self::Plain>;

    /// Borrowed items, with the next tangent for each float.
    fn shared<'a, M: Mode>(
        plain: &'a [Self::Plain],
        next: &mut impl FnMut() -> M::Tangent,
    ) -> Held<'a, Self::Twin<M>>;

    /// Mutably borrowed items, with the next tangent for each float.
    #[cfg(feature = "alloc")]
    fn exclusive<'a, M: Mode>(
        plain: &'a mut [Self::Plain],
        next: &mut impl FnMut() -> M::Tangent,
    ) -> Exclusive<'a, Self::Twin<M>, &'a mut [Self::Plain]>;
}

impl<L: Layout<Plain: Clone> + 'static> Referent for Floats<L> {
    type Gathered<Before: List, G> = Before::With<G>;

    #[inline(always)]
    fn gather<Before: List, G>(before: Before, gradient: Option<G>) -> Before::With<G> {
        before.with(gradient.expect("a parameter that holds floats has a template"))
    }

    #[inline(always)]
    fn template(plain: &L::Plain) -> Option<L::Plain> {
        Some(plain.clone())
    }

    #[inline(always)]
    fn shared<'a, M: Mode>(
        plain: &'a [L::Plain],
        next: &mut impl FnMut() -> M::Tangent,
    ) -> Held<'a, L::Twin<M>> {
        Held::collect(plain.iter().map(|item| L::seed::<M>(item.clone(), next)))
    }

    #[cfg(feature = "alloc")]
    #[inline]
    fn exclusive<'a, M: Mode>(
        plain: &'a mut [L::Plain],
        next: &mut impl FnMut() -> M::Tangent,
    ) -> Exclusive<'a, L::Twin<M>, &'a mut [L::Plain]> {
        Exclusive::Copied(
            plain.iter().map(|item| L::seed::<M>(item.clone(), next)).collect(),
            plain,
        )
    }
}

impl<T> Referent for Opaque<T> {
    type Gathered<Before: List, G> = Before;

    #[inline(always)]
    fn gather<Before: List, G>(before: Before, _: Option<G>) -> Before {
        before
    }

    #[inline(always)]
    fn template(_: &T) -> Option<T> {
        None
    }

    #[inline(always)]
    fn shared<'a, M: Mode>(plain: &'a [T], _: &mut impl FnMut() -> M::Tangent) -> Held<'a, T> {
        Held::Borrowed(plain)
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    fn exclusive<'a, M: Mode>(
        plain: &'a mut [T],
        _: &mut impl FnMut() -> M::Tangent,
    ) -> Exclusive<'a, T, &'a mut [T]> {
        Exclusive::borrowed(plain)
    }
}

/// The gradients of a function's parameters, gathered one at a time.
pub trait List: Sized {
    /// The list with one more.
    type With<G>: List;
    /// The list as `grad` returns it: a tuple, or its only item.
    type Shaped;

    /// Appends a gradient.
    fn with<G>(self, gradient: G) -> Self::With<G>;
    /// Ends the list.
    fn shaped(self) -> Self::Shaped;
}

impl List for () {
    type With<G> = (G,);
    type Shaped = ();

    fn with<G>(self, gradient: G) -> (G,) {
        (gradient,)
    }

    fn shaped(self) {}
}

macro_rules! list {
    // The macro gathers no more than the longest list holds, so that one drops no item in earnest.
    ([$($index:tt $G:ident)*]) => {
        list!(@impl [$($G)*] [] Self);
    };
    ([0 $G:ident] $next:tt $Next:ident $($rest:tt)*) => {
        list!(@impl [$G] [0 $G] $G, 0);
        list!([0 $G $next $Next] $($rest)*);
    };
    ([$($index:tt $G:ident)*] $next:tt $Next:ident $($rest:tt)*) => {
        list!(@impl [$($G)*] [$($index $G)*] Self);
        list!([$($index $G)* $next $Next] $($rest)*);
    };
    (@impl [$($G:ident)*] [$($index:tt $Kept:ident)*] $shaped:ty $(, $only:tt)?) => {
        impl<$($G),*> List for ($($G,)*) {
            type With<G> = ($($Kept,)* G,);
            type Shaped = $shaped;

            #[inline(always)]
            fn with<G>(self, gradient: G) -> Self::With<G> {
                ($(self.$index,)* gradient,)
            }

            #[inline(always)]
            fn shaped(self) -> $shaped {
                self $(.$only)?
            }
        }
    };
}

list!([0 G0] 1 G1 2 G2 3 G3 4 G4 5 G5 6 G6 7 G7 8 G8 9 G9 10 G10 11 G11 12 G12 13 G13 14 G14 15 G15);

/// The result of a function that has a gradient.
#[diagnostic::on_unimplemented(
    message = "this function returns `{Self}`, not one float, so it has no gradient",
    note = "call `jacobian` instead"
)]
pub trait OneFloat {}

impl OneFloat for f32 {}
impl OneFloat for f64 {}

/// The result of a function pointer, where rustc fills in elided lifetimes.
pub trait Returns {
    /// The result.
    type Type;
}

impl<A, R> Returns for fn(A) -> R {
    type Type = R;
}
