//! Calls from one twin to another.
//!
//! A call `helper(a, b)` becomes
//!
//! ```text
//! { type Callee = Unmarked<2>; { use helper as Callee; Callee::__differentiated(via, a, b) } }
//! ```
//!
//! If `helper` has a companion, the import brings it and hides the stand-in.

use core::marker::PhantomData;

/// A twin's first argument, which names the mode. `P` is the plain function if the arguments may
/// all turn out passive, and `()` otherwise.
pub struct Via<M, P>(pub(crate) P, PhantomData<M>);

impl<M, P> Via<M, P> {
    /// Wraps the plain function, or `()`.
    #[inline(always)]
    pub fn new(plain: P) -> Self {
        Self(plain, PhantomData)
    }
}

/// Stands in for the companion of a function of `N` parameters that has none.
pub struct Unmarked<const N: usize>;

/// A function that takes these arguments as they are.
#[diagnostic::on_unimplemented(
    message = "this function gets a differentiated value, but has no derivative",
    label = "not marked `#[differentiate]`",
    note = "put `#[differentiate]` on it, or `#[differentiate(partials = [..])]` if adf cannot see into it",
    note = "if it is in another crate, mark a wrapper and add `using(function = wrapper)` to this attribute",
    note = "to cut the derivative on purpose, wrap the call in `adf_runtime::constant!(..)`"
)]
pub trait PlainCall<Arguments, R> {
    /// Calls the function.
    fn call(self, arguments: Arguments) -> R;
}

macro_rules! unmarked {
    ([$($a:ident $A:ident)*]) => {};
    ([$($a:ident $A:ident)*] $count:literal $next:ident $Next:ident $($rest:tt)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($A,)* $Next, R, P: FnOnce($($A,)* $Next) -> R> PlainCall<($($A,)* $Next,), R> for P {
            #[inline(always)]
            fn call(self, ($($a,)* $next,): ($($A,)* $Next,)) -> R {
                self($($a,)* $next)
            }
        }

        #[allow(clippy::too_many_arguments, missing_docs)]
        impl Unmarked<$count> {
            #[inline(always)]
            pub fn __differentiated<M, P, R, $($A,)* $Next>(via: Via<M, P>, $($a: $A,)* $next: $Next) -> R
            where
                P: PlainCall<($($A,)* $Next,), R>,
            {
                via.0.call(($($a,)* $next,))
            }
        }

        unmarked!([$($a $A)* $next $Next] $($rest)*);
    };
}

unmarked!([] 1 a A 2 b B 3 c C 4 d D 5 e E 6 f F 7 g G 8 h H 9 i I 10 j J 11 k K 12 l L);

impl Unmarked<0> {
    /// Stands in for the twin of a function that is passed by name.
    pub fn __pointer<M, P: PlainCall<(), R>, R>(via: Via<M, P>) -> R {
        via.0.call(())
    }
}

/// Never implemented: the bound of a derivative call that cannot exist.
#[diagnostic::on_unimplemented(
    message = "this function can be differentiated only from inside another `#[differentiate]` function",
    note = "it takes a closure that gets differentiated values, or references to floats inside a container",
    note = "mark a function that calls it with the closure written out, and take the derivative of that"
)]
pub trait SeesInside {}
