//! Proves at compile time that a method call means the method whose tangent function it finds.
//!
//! A tangent function is found by its own name, so rustc's search for it passes over an unmarked method that
//! stops the search for the plain name. [`same_method!`](crate::__same_method) repeats that search
//! in code that never runs. It follows the receiver's `Deref`s to the type that has the tangent function, and
//! then offers a method of its own to each receiver type that rustc tries before the tangent function's. If
//! another method is there, that one wins or the call is ambiguous, and either is an error.
//!
//! Each choice between an inherent method and one of [`Searching`] is a test on types, since rustc
//! takes the inherent one where its `impl` applies. Their names must differ from the user's method's.

use core::marker::PhantomData;
use core::ops::Deref;

/// Stands for a type that needs no test.
pub struct Skip;

/// A type that the search has reached, and what it looks for.
pub struct Search<Base: ?Sized, Goal>(PhantomData<(*const Base, Goal)>);

/// What a marked method says of itself. `Owner` has the tangent function, and is `Plain` or its active type.
/// `Trait` is known only by the trait that the method belongs to, or is [`Skip`].
pub struct Marked<Owner: ?Sized, Plain: ?Sized, Receiver, Trait>(
    PhantomData<(*const Owner, *const Plain, Receiver, Trait)>,
);

/// What a type says that has no marked method of the name.
pub struct Absent;

type Done = Search<Skip, Marked<Skip, Skip, Skip, Skip>>;

/// Ends the code that runs.
pub fn never() -> ! {
    unreachable!("only rustc reads this code")
}

/// A value of any type, for code that never runs.
pub fn any<T>() -> T {
    never()
}

/// Gives `search` the type of a receiver, and returns the receiver.
#[inline(always)]
pub fn with_receiver<R>(receiver: R, _search: impl FnOnce(Search<R, ()>)) -> R {
    receiver
}

/// Likewise for a receiver that must stay in its place.
pub fn at_receiver<R: ?Sized>(_: &R, _search: impl FnOnce(Search<R, ()>)) {}

/// The result of the method that the search offers.
#[diagnostic::on_unimplemented(
    message = "this call goes to another method than the marked one of this name",
    label = "this method has no derivative",
    note = "mark the method that is called, or rename one of the two"
)]
pub trait Offered {}

#[diagnostic::do_not_recommend]
impl Offered for Skip {}

/// Fails to compile unless the call went to the method that the search offers.
pub fn no_other_method(_: impl Offered) {}

/// Fails to compile unless its first two arguments are one function.
pub fn no_other_method_has_this_name<Method>(of_trait: Method, _found_by_name: Method) -> Method {
    of_trait
}

macro_rules! type_functions {
    ($(impl[$($generics:tt)*] $Type:ty { $(fn $name:ident $(<$Other:ident>)? ($($parameter:ty)?) -> $Result:ty;)* })*) => {$(
        #[allow(missing_docs)]
        impl<$($generics)*> $Type {
            $(pub fn $name $(<$Other>)? (&self $(, _: $parameter)?) -> $Result { never() })*
        }
    )*};
}

type_functions! {
    // The first marked method along the `Deref`s is the goal.
    impl[] Absent { fn __or<Next>(Next) -> Next; fn __goal() -> Marked<Skip, Skip, Skip, Skip>; }
    impl[O: ?Sized, P: ?Sized, R, T] Marked<O, P, R, T> {
        fn __or<Next>(Next) -> Self;
        fn __goal() -> Self;
        fn __of_trait() -> T;
    }
    impl[B: ?Sized, G] Search<B, G> { fn __borrowed() -> &B; fn __towards<Goal>(Goal) -> Search<B, Goal>; }
    impl[B: Deref + ?Sized, G] Search<B, G> { fn __target() -> Search<B::Target, G>; }
    impl[B, G] Search<B, G> { fn __value() -> B; }
    impl[G] Search<Skip, G> { fn __receiver_has_few_enough_layers() -> (); }

    // The plain call sees the plain type where the tangent function's call sees the active one.
    impl[O, P, R, T] Search<O, Marked<O, P, R, T>> { fn __plain() -> Search<P, Marked<O, P, R, T>>; }
    impl['a, O, P, R, T] Search<&'a O, Marked<O, P, R, T>> {
        fn __plain() -> Search<&'a P, Marked<O, P, R, T>>;
    }
    impl['a, O, P, R, T] Search<&'a mut O, Marked<O, P, R, T>> {
        fn __plain() -> Search<&'a mut P, Marked<O, P, R, T>>;
    }

    // rustc tries the type, a shared borrow of it and an exclusive one. These come before the goal.
    impl[B, O: ?Sized, P: ?Sized, T] Search<B, Marked<O, P, B, T>> {
        fn __earlier() -> (Done, Skip, Skip, Done);
    }
    impl['a, B: ?Sized, O: ?Sized, P: ?Sized, T] Search<B, Marked<O, P, &'a B, T>> {
        fn __earlier() -> (Self, Skip, Skip, Done);
    }
    impl['a, B: ?Sized, O: ?Sized, P: ?Sized, T] Search<B, Marked<O, P, &'a mut B, T>> {
        fn __earlier() -> (Self, &'a B, Skip, Done);
    }
    impl[B: ?Sized] Search<B, Marked<Skip, Skip, Skip, Skip>> { fn __unless_absent() -> Done; }
}

/// What a [`Search`] does where it has no inherent method of the name.
#[allow(missing_docs)]
pub trait Searching<B: ?Sized, G>: Sized {
    fn __target(&self) -> Search<Skip, G> {
        never()
    }

    fn __value(&self) -> Skip {
        never()
    }

    fn __plain(&self) -> Self {
        never()
    }

    fn __earlier(&self) -> (Self, &B, &mut B, Self) {
        never()
    }

    fn __unless_absent(&self) -> Self {
        never()
    }
}

impl<B: ?Sized, G> Searching<B, G> for Search<B, G> {}

/// `a.__unless_skip(b)` has the type of `a`, or that of `b` if `a` is [`Skip`].
#[allow(missing_docs)]
pub trait UnlessSkip: Sized {
    fn __unless_skip<Next>(self, _: Next) -> Self {
        self
    }
}

impl<T> UnlessSkip for T {}

#[allow(missing_docs)]
impl Skip {
    pub fn __unless_skip<Next>(self, next: Next) -> Next {
        next
    }
}

/// The closure for [`with_receiver`]. It takes the method, its sibling that returns [`Marked`], and
/// a name for each argument.
#[doc(hidden)]
#[macro_export]
macro_rules! __same_method {
    ($method:ident $marked:ident $($name:ident)*) => {
        $crate::__same_method!(
            [a b c d e f] $method $marked (self $(, $name: ())*) ($({ let $name = __lookup::any(); $name }),*)
        )
    };
    ([$($layer:ident)*] $method:ident $marked:ident $parameters:tt $arguments:tt) => {
        |start| {
            use $crate::__private::lookup::{self as __lookup, Searching as _, UnlessSkip as _};
            trait __Unmarked {
                fn $marked(&self) -> __lookup::Absent { __lookup::Absent }
            }
            impl<T: ?$crate::__private::core::marker::Sized> __Unmarked for T {}

            __lookup::never();
            let (search, found) = (&start, __lookup::Absent);
            $(
                let $layer = search.__borrowed().$marked();
                let (search, found) = (search.__target(), found.__or($layer));
            )*
            search.__receiver_has_few_enough_layers();

            // It stands in for `Skip`, since an inherent method comes before any trait's.
            struct __Skipped;
            impl __Skipped {
                fn $method $parameters -> __lookup::Skip { __lookup::Skip }
            }
            // With its trait out of scope, the plain call is to another trait's method.
            let _ = found.__goal().__of_trait().__unless_skip(__Skipped).$method $arguments;
            {
                trait ButNoOtherMethodMayHaveThisName: $crate::__private::core::marker::Sized {
                    fn $method $parameters -> __lookup::Skip { __lookup::Skip }
                }
                impl<T> ButNoOtherMethodMayHaveThisName for T {}

                let (search, other) = (start.__towards(found.__goal()).__unless_absent(), __lookup::Skip);
                $(
                    let ($layer, shared, exclusive, search) = search.__plain().__earlier();
                    let other = other
                        .__unless_skip($layer.__value().__unless_skip(__Skipped).$method $arguments)
                        .__unless_skip(shared.__unless_skip(__Skipped).$method $arguments)
                        .__unless_skip(exclusive.__unless_skip(__Skipped).$method $arguments);
                    let search = search.__target();
                )*
                __lookup::no_other_method(other);
            }
        }
    };
}
