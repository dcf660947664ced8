//! What the derive asks of a field's type, to learn which uses of the whole would go wrong.

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, collections, rc::Rc, vec::Vec};
use core::cell::{Cell, OnceCell, RefCell};
use core::marker::PhantomData;
use core::ops::{Range, RangeInclusive};
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::layout::{with_floatless_types, with_tuples};

/// A use of a type that [`Layout::require`](super::Layout::require) may refuse.
pub trait Use {
    /// Its floats are columns, so adf must find them all.
    const IS_INPUT: bool = false;
    /// A copy stands in for it, so it must not change behind a shared reference.
    const IS_COPY: bool = false;
}

/// See [`Use::IS_INPUT`].
pub enum Input {}

impl Use for Input {
    const IS_INPUT: bool = true;
}

/// See [`Use::IS_COPY`].
pub enum Copied {}

impl Use for Copied {
    const IS_COPY: bool = true;
}

/// A type of which it is known whether it has floats, though it may have no layout.
pub trait Contents {
    /// Whether it has.
    const HAS_FLOATS: bool;
}

macro_rules! contents {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        impl<T: Contents + $($generics)*> Contents for $type {
            const HAS_FLOATS: bool = T::HAS_FLOATS;
        }
    )*};
    (@$has_floats:literal $($type:ty)*) => {$(
        impl Contents for $type {
            const HAS_FLOATS: bool = $has_floats;
        }
    )*};
    ($($index:tt $T:ident $A:ident)*) => {
        impl<$($T: Contents),*> Contents for ($($T,)*) {
            const HAS_FLOATS: bool = $($T::HAS_FLOATS)||*;
        }
    };
}

macro_rules! floatless {
    ($($type:ty)*) => { contents!(@false $($type)*); };
}

contents!(@true f32 f64);
with_floatless_types!(floatless);
with_tuples!(contents);
contents! {
    [] [T]; [, const N: usize] [T; N]; [] Option<T>; [, E] Result<T, E>; [?Sized] &T;
    [] Range<T>; [] RangeInclusive<T>; [] Cell<T>; [] RefCell<T>; [] OnceCell<T>;
}
#[cfg(feature = "alloc")]
contents! {
    [] Vec<T>; [?Sized] Box<T>; [?Sized] Rc<T>;
    [] collections::VecDeque<T>; [] collections::LinkedList<T>; [, K] collections::BTreeMap<K, T>;
}
#[cfg(feature = "std")]
contents! {
    [?Sized] std::sync::Arc<T>; [] std::sync::Mutex<T>; [] std::sync::RwLock<T>;
    [] std::sync::OnceLock<T>; [, K, S] std::collections::HashMap<K, T, S>;
}

/// Each constant is true where its bound holds, and comes from [`Otherwise`] elsewhere.
pub struct Field<T: ?Sized>(PhantomData<T>);

macro_rules! questions {
    ($($name:ident if [$($bound:tt)*] = $answer:expr;)*) => {
        $(#[allow(missing_docs)]
        impl<T: ?Sized + $($bound)*> Field<T> {
            pub const $name: bool = $answer;
        })*

        /// See [`Field`].
        #[allow(missing_docs)]
        pub trait Otherwise {
            $(const $name: bool = false;)*
        }
    };
}

questions! {
    HAS_FLOATS if [Contents] = T::HAS_FLOATS;
    IS_CLONE if [Clone] = true;
    IS_COPY if [Copy] = true;
    // A cell in the value itself is the one thing that has a trait of the first pair and none of the
    // second. One behind an `Rc`, which a copy shares, has none at all.
    IS_SEND if [Send] = true;
    IS_UNWIND_SAFE if [UnwindSafe] = true;
    IS_SYNC if [Sync] = true;
    IS_REF_UNWIND_SAFE if [RefUnwindSafe] = true;
}

impl<T: ?Sized> Otherwise for Field<T> {}
