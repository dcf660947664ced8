//! Slices that a tangent function only writes, whose derivatives can go straight into the result.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use crate::chain_rule::Target;
use crate::chain_rule::{Mode, TermRef};
use crate::convert::Exclusive;
use crate::number::Active;
use crate::support::Real;

/// Takes the derivatives of one slice's elements.
pub trait Sink<M: Mode, F: Real>: Copy {
    /// What the slice holds.
    type Element;

    /// Assigns to an element, or adds to it if `ADD`.
    fn write<const ADD: bool, const K: usize>(
        self,
        element: &mut Self::Element,
        value: F,
        terms: [TermRef<'_, M>; K],
    );

    /// [`Sink::write`] with as little code in the caller as may be.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_out_of_line<const ADD: bool, const K: usize>(
        self,
        element: &mut Self::Element,
        value: F,
        terms: [TermRef<'_, M>; K],
    ) {
        self.write::<ADD, K>(element, value, terms);
    }

    /// Assigns a constant to some of the elements.
    fn fill(self, elements: &mut [Self::Element], value: F);

    /// What an element holds so far.
    fn read(self, element: &Self::Element) -> Active<M, F>;

    /// Some of the elements as active numbers, for a tangent function that also reads them.
    fn load(self, elements: &mut [Self::Element]) -> Loaded<'_, M, F, Self>;

    /// The target of `element = …`, or of `element += …` if `ADD`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn target<const ADD: bool>(
        self,
        element: &mut Self::Element,
    ) -> Place<'_, Self, Self::Element, ADD> {
        Place(self, element)
    }
}

/// See [`Sink::target`].
pub struct Place<'a, S, E, const ADD: bool>(S, &'a mut E);

impl<M: Mode, F: Real, S: Sink<M, F, Element = E>, E, const ADD: bool> Target<M, F>
    for Place<'_, S, E, ADD>
{
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put<const K: usize>(self, value: F, terms: [TermRef<'_, M>; K]) {
        self.0.write::<ADD, K>(self.1, value, terms);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put_cold(self, value: F, tangent: M::Tangent) {
        OutOfLinePlace(self).put(value, [(&tangent, 1.0)]);
    }
}

/// A place that is written by [`Sink::write_out_of_line`].
pub struct OutOfLinePlace<P>(pub P);

impl<M: Mode, F: Real, S: Sink<M, F, Element = E>, E, const ADD: bool> Target<M, F>
    for OutOfLinePlace<Place<'_, S, E, ADD>>
{
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put<const K: usize>(self, value: F, terms: [TermRef<'_, M>; K]) {
        let Place(sink, element) = self.0;
        sink.write_out_of_line::<ADD, K>(element, value, terms);
    }
}

/// Where loaded numbers came from.
type Home<'a, S, E> = (S, &'a mut [E]);

/// See [`Sink::load`]. Dropping it writes the numbers back.
pub struct Loaded<'a, M: Mode, F: Real, S: Sink<M, F>> {
    /// The numbers.
    pub items: Exclusive<'a, Active<M, F>, Home<'a, S, S::Element>>,
}

impl<M: Mode, F: Real, S: Sink<M, F>> Drop for Loaded<'_, M, F, S> {
    #[inline]
    fn drop(&mut self) {
        #[cfg(feature = "alloc")]
        if let Exclusive::Copied(numbers, (sink, elements)) = &mut self.items {
            for (element, number) in elements.iter_mut().zip(numbers.iter()) {
                sink.write::<false, 1>(element, number.value, [(&number.tangent, 1.0)]);
            }
        }
    }
}

/// The sink of a buffer of active numbers.
#[derive(Clone, Copy)]
pub struct InPlace;

impl<M: Mode, F: Real> Sink<M, F> for InPlace {
    type Element = Active<M, F>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write<const ADD: bool, const K: usize>(
        self,
        element: &mut Active<M, F>,
        value: F,
        terms: [TermRef<'_, M>; K],
    ) {
        if ADD {
            element.accumulator().put(value, terms)
        } else {
            *element = Active::NEW.put(value, terms)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fill(self, elements: &mut [Active<M, F>], value: F) {
        elements.fill(Active::constant(value));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(self, element: &Active<M, F>) -> Active<M, F> {
        *element
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(self, elements: &mut [Active<M, F>]) -> Loaded<'_, M, F, Self> {
        Loaded { items: Exclusive::borrowed(elements) }
    }
}

/// An argument for a parameter of type `&mut [F]`.
#[diagnostic::on_unimplemented(
    message = "a helper writes differentiated values into this buffer, which cannot hold them",
    label = "not a local buffer or a `&mut` parameter of floats",
    note = "a field of a passive struct or a static would lose the derivative: pass a local buffer"
)]
pub trait Outputs<M: Mode, F: Real> {
    /// Takes the elements' derivatives.
    type Sink: Sink<M, F, Element = Self::Element>;
    /// What the slice holds.
    type Element;

    /// The slice and its sink.
    fn open(&mut self) -> (Self::Sink, &mut [Self::Element]);
}

macro_rules! buffer {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<M: Mode, F: Real, $($generics)*> Outputs<M, F> for $type {
            type Sink = InPlace;
            type Element = Active<M, F>;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn open(&mut self) -> (InPlace, &mut [Active<M, F>]) {
                (InPlace, self)
            }
        }
    )*};
}

buffer!([] [Active<M, F>]; [const N: usize] [Active<M, F>; N]; [Home] Exclusive<'_, Active<M, F>, Home>;);
#[cfg(feature = "alloc")]
buffer!([] Vec<Active<M, F>>;);

#[diagnostic::do_not_recommend]
impl<M: Mode, F: Real, S: Outputs<M, F> + ?Sized> Outputs<M, F> for &mut S {
    type Sink = S::Sink;
    type Element = S::Element;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn open(&mut self) -> (S::Sink, &mut [S::Element]) {
        S::open(self)
    }
}

/// A slice with its sink, on its way to a helper.
pub struct Written<'a, S, E>(pub S, pub &'a mut [E]);

#[diagnostic::do_not_recommend]
impl<M: Mode, F: Real, S: Sink<M, F, Element = E>, E> Outputs<M, F> for Written<'_, S, E> {
    type Sink = S;
    type Element = E;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn open(&mut self) -> (S, &mut [E]) {
        (self.0, self.1)
    }
}
