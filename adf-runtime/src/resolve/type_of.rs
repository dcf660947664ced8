//! Questions about the type of an expression, which only rustc can answer.
//!
//! Code that never runs shows a [`TypeOf`] the expression. An inherent method then answers where its
//! bound holds, and [`Answers`] elsewhere.

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, vec, vec::Vec};
use core::cell::Cell;
use core::marker::PhantomData;
use core::ops::{self, Deref};
use core::panic::RefUnwindSafe;
use core::{iter, slice};

use crate::chain_rule::Mode;
use crate::convert::with_tuples;
use crate::number::Active;
use crate::resolve::lookup::never;

/// Stands for the type `T`.
pub struct TypeOf<T: ?Sized>(PhantomData<fn(&T)>);

impl<T: ?Sized> Clone for TypeOf<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for TypeOf<T> {}

impl<T: ?Sized> TypeOf<T> {
    /// One whose type is yet to be inferred.
    pub const NEW: Self = Self(PhantomData);

    /// That of a place.
    #[inline(always)]
    pub fn of(_: &T) -> Self {
        Self::NEW
    }

    /// Learns the type of a place, and stands in for it in code that never runs.
    pub fn sees<'a>(self, _: &T) -> &'a mut T {
        never()
    }

    /// The same for a value.
    pub fn takes<'a>(self, _: T) -> &'a mut T
    where
        T: Sized,
    {
        never()
    }
}

/// A type of the standard library, whatever it holds. Indexing or iterating it runs none of the user's code.
pub trait Standard {}

/// A [`Standard`] type that holds only such types, so that nothing done with it runs the user's code.
pub trait Builtin {}

macro_rules! standard {
    ($([$($generics:tt)*] $type:ty $(where $($part:ty),*)? $(=> $($item:ty),*)?;)*) => {$(
        impl<$($generics)*> Standard for $type where $($($part: Standard),*)? {}
        impl<$($generics)*> Builtin for $type where $($($part: Standard,)*)? $($($item: Builtin),*)? {}
    )*};
    ($($index:tt $T:ident $A:ident)*) => { standard!([$($T),*] ($($T,)*) => $($T),*;); };
}

macro_rules! each {
    (atom $($type:ty)*) => { $(standard!([] $type;);)* };
    (lending $($($name:ident)::*,)*) => { $(standard!(['a, T] $($name)::*<'a, T> => T;);)* };
    (holding $($($name:ident)::*,)*) => { $(standard!([T] $($name)::*<T> => T;);)* };
    (adapting $($name:ident<I $(, $other:ident)?>)*) => {
        $(standard!([I: Iterator $(, $other)?] iter::$name<I $(, $other)?> where I => I::Item;);)*
    };
}

each!(atom () bool char str f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
each!(atom core::cmp::Ordering ops::RangeFull);
each!(holding Option, ops::Range, ops::RangeFrom, ops::RangeTo, ops::RangeInclusive, ops::RangeToInclusive,);
each!(holding iter::Once,);
each!(lending slice::Iter, slice::IterMut, slice::Windows, slice::Chunks, slice::ChunksMut,);
each!(lending slice::ChunksExact, slice::ChunksExactMut,);
each!(adapting Copied<I> Cloned<I> Enumerate<I> Rev<I> Skip<I> StepBy<I> Take<I> Filter<I, P>);
with_tuples!(standard);
standard! {
    [M: Mode, F] Active<M, F>;
    [T] [T] => T;
    [T, const N: usize] [T; N] => T;
    [T, const N: usize] core::array::IntoIter<T, N> => T;
    [T: ?Sized] &T where T => T;
    [T: ?Sized] &mut T where T => T;
    [I: Iterator, R, F: FnMut(I::Item) -> R] iter::Map<I, F> where I => R;
    [A: Iterator, B: Iterator] iter::Zip<A, B> where A, B => A::Item, B::Item;
    [A: Iterator, B] iter::Chain<A, B> where A, B => A::Item;
}
#[cfg(feature = "alloc")]
standard!([] alloc::string::String; [T] Vec<T> => T; [T] vec::IntoIter<T> => T; [T: ?Sized] Box<T> where T => T;);

impl<T: ?Sized + Standard> TypeOf<T> {
    /// Whether the type is [`Standard`].
    #[inline(always)]
    pub fn is_standard(self) -> bool {
        true
    }

    /// The type, unless it is [`Standard`] and so needs no more questions.
    #[inline(always)]
    pub fn unless_standard(self) -> TypeOf<()> {
        TypeOf::NEW
    }
}

impl<T: ?Sized + Builtin> TypeOf<T> {
    /// Whether the type is [`Builtin`].
    #[inline(always)]
    pub fn is_builtin(self) -> bool {
        true
    }

    /// The type, unless it is [`Builtin`] and so needs no more questions.
    #[inline(always)]
    pub fn unless_builtin(self) -> TypeOf<()> {
        TypeOf::NEW
    }
}

impl<T: ?Sized + core::panic::UnwindSafe + core::panic::RefUnwindSafe> TypeOf<T> {
    /// Whether the type has no `&mut` and no cell inside, so that nothing can be stored through it.
    #[inline(always)]
    pub fn is_frozen(self) -> bool {
        true
    }
}

impl<T: ?Sized + Deref> TypeOf<T> {
    /// Whether reaching a field or a coercion may call `deref`.
    #[inline(always)]
    pub fn derefs(self) -> bool {
        true
    }
}

macro_rules! pointers {
    ($($type:ty),*) => {$(
        impl<T: ?Sized> TypeOf<$type> {
            /// What a reference points to; any other type itself.
            #[inline(always)]
            pub fn referent(self) -> TypeOf<T> {
                TypeOf::NEW
            }
        }
    )*};
}

pointers!(&T, &mut T);
#[cfg(feature = "alloc")]
pointers!(Box<T>);

/// What a [`TypeOf`] answers where it has no inherent method of the name.
#[allow(missing_docs, clippy::wrong_self_convention)]
pub trait Answers<T: ?Sized>: Sized {
    #[inline(always)]
    fn is_standard(self) -> bool {
        false
    }

    #[inline(always)]
    fn unless_standard(self) -> Self {
        self
    }

    #[inline(always)]
    fn is_builtin(self) -> bool {
        false
    }

    #[inline(always)]
    fn unless_builtin(self) -> Self {
        self
    }

    #[inline(always)]
    fn derefs(self) -> bool {
        false
    }

    #[inline(always)]
    fn is_frozen(self) -> bool {
        false
    }

    #[inline(always)]
    fn referent(self) -> Self {
        self
    }

    #[inline(always)]
    fn needs_drop(self) -> bool {
        core::mem::needs_drop::<T>()
    }

    /// Borrows, so that it comes after [`Unshared::storage`].
    fn storage(&self) -> MayStore {
        MayStore
    }

    /// Fails the build unless the type's alignment shows that it has no floats and no pointers.
    #[inline(always)]
    fn require_no_floats(self)
    where
        T: Sized,
    {
        const {
            assert!(
                align_of::<T>() < align_of::<f32>(),
                "a value out of an `Err` goes to a method, where any floats in it would pass for constants; \
                 wrap it in `adf_runtime::constant!(..)` if they are, or it has none"
            );
        }
    }
}

impl<T: ?Sized> Answers<T> for TypeOf<T> {}

/// A float could be put into a value of the type through a shared reference.
pub struct MayStore;

/// It could not.
#[diagnostic::on_unimplemented(
    message = "this macro gets differentiated values without their derivatives, and could store one in here",
    note = "write the expansion out, or define the macro inside this function"
)]
pub trait CannotStore {}

#[diagnostic::do_not_recommend]
impl CannotStore for () {}

/// Fails to compile unless the answer of `storage` is that nothing can be stored.
pub fn cannot_store(_: impl CannotStore) {}

/// The answer for a type that shows no cell.
pub trait Unshared: Sized {
    /// Nothing can be stored.
    fn storage(self) {}
}

impl<T: ?Sized + RefUnwindSafe> Unshared for TypeOf<T> {}

macro_rules! storage {
    ($answer:ty: $([$($generics:tt)*] $type:ty)*) => {$(
        impl<$($generics)*> TypeOf<$type> {
            /// Whether a float can be stored, for a type on which [`Unshared`] would be wrong.
            pub fn storage(self) -> $answer {
                never()
            }
        }
    )*};
}

storage!((): [] Cell<bool> [] Cell<i32> [] Cell<u32> [] Cell<u64> [] Cell<usize>);
#[cfg(feature = "std")]
storage!(MayStore: [T] std::sync::Mutex<T> [T] std::sync::RwLock<T> [T] std::sync::OnceLock<T>);
#[cfg(feature = "std")]
storage!(MayStore: [T] std::sync::Arc<std::sync::Mutex<T>> [T] std::sync::mpsc::Sender<T>);
#[cfg(feature = "std")]
storage!(MayStore: [T] std::thread::LocalKey<T>);

/// Hands `value` on, and its type to `require`.
#[inline(always)]
pub fn with_type<T>(value: T, require: impl FnOnce(TypeOf<T>)) -> T {
    require(TypeOf::NEW);
    value
}
