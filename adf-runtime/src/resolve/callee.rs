//! Calls from one tangent function to another.
//!
//! A call `helper(a, b)` imports the name `helper` under an alias, which a stand-in from
//! [`unmarked`] already has. If `helper` has a companion, the import brings it and hides the
//! stand-in. Otherwise the stand-in calls the plain function, if that takes the arguments.

use core::any::{Any, type_name};
use core::marker::PhantomData;

use crate::chain_rule::Mode;
use crate::convert::Layout;
use crate::number::{Active, Scalar};
use crate::slices::{ReadBack, View, Written};
use crate::support::Real;

/// A tangent function's first argument, which names the mode. `P` is what a stand-in may call, or `()`, and
/// `R` is where the elements of a returned `Vec` go.
#[derive(Clone, Copy)]
pub struct CallSite<M, P, R = ()>(P, PhantomData<M>, pub R);

impl<M, P> CallSite<M, P> {
    /// Wraps what a stand-in may call, or `()`.
    #[inline(always)]
    pub fn new(plain: P) -> Self {
        Self(plain, PhantomData, ())
    }

    /// Says where the elements of a `Vec` that the tangent function returns go.
    #[inline(always)]
    pub fn with_results<R>(self, results: R) -> CallSite<M, P, R> {
        CallSite(self.0, PhantomData, results)
    }

    /// The plain function, for a type that turns out to have no tangent function of it.
    #[inline(always)]
    pub fn into_plain(self) -> P {
        self.0
    }
}

impl<M, P> CallSite<M, Plain<P>> {
    /// For a call that certainly needs a tangent function.
    #[inline(always)]
    pub fn tangent_fn_only(self) -> CallSite<M, ()> {
        CallSite::new(())
    }
}

/// A [`CallSite`] that leads to a tangent function already.
pub trait ToTangentFn: Sized {
    /// Itself.
    #[inline(always)]
    fn tangent_fn_only(self) -> Self {
        self
    }
}

impl<M, P> ToTangentFn for CallSite<M, P> {}

/// What a companion has, unless it knows better.
pub trait Companion {
    /// A bit for each parameter whose floats, or text, the tangent function would take for constants.
    const __CONSTANT_READS: u64 = 0;

    /// The tangent function's first argument, given the function that the call names.
    #[inline(always)]
    fn __call_site<M, P>(_: CallSite<M, ()>, _: &P) -> CallSite<M, ()> {
        CallSite::new(())
    }

    /// Whether running the function twice cannot be told from running it once, as far as can be
    /// seen through so many levels of helpers.
    #[inline(always)]
    fn __is_pure(_depth: u8) -> bool {
        false
    }

    /// A [`Declared`], an [`OnlyRead`] or an [`Inferred`] for each parameter.
    #[inline(always)]
    fn __parameters(_: &()) -> Undeclared {
        Undeclared::default()
    }
}

impl<T> Companion for T {}

type I = Inferred;
type Undeclared = (I, I, I, I, I, I, I, I, I, I, I, I);

/// Gives an argument like `None` its type, as a tangent function's generic parameter would not.
pub struct Declared<T>(pub PhantomData<T>);

impl<T> Declared<T> {
    /// The argument.
    #[inline(always)]
    pub fn is(&self, argument: T) -> T {
        argument
    }
}

/// Stands in for [`Declared`].
#[derive(Default)]
pub struct Inferred;

impl Inferred {
    /// The argument.
    #[inline(always)]
    pub fn is<T>(&self, argument: T) -> T {
        argument
    }

    /// The argument, which is part of an output.
    #[inline(always)]
    pub fn output<'a, S, E>(&self, sink: S, elements: &'a mut [E]) -> Written<'a, S, E> {
        Written(sink, elements)
    }
}

/// A slice parameter. It borrows an output only to read it, as the plain function's would.
pub struct OnlyRead;

impl OnlyRead {
    /// The argument.
    #[inline(always)]
    pub fn is<T>(&self, argument: T) -> T {
        argument
    }

    /// The argument, which is part of an output.
    #[inline(always)]
    pub fn output<'a, S, E>(&self, sink: S, elements: &'a [E]) -> View<'a, ReadBack<S>, E> {
        View(ReadBack(sink), elements)
    }
}

/// Checks that a companion belongs to the function that a call names. A function without one hides
/// a marked function of the same name, but not that one's companion. An optimised build knows the
/// answer, but types cannot tell it: a function's has no name.
#[inline(always)]
#[track_caller]
pub fn check_owner<Called: Any, Owner: Any>(called: &Called, _: Owner) {
    if !(called as &dyn Any).is::<Owner>() {
        wrong_owner(type_name::<Called>(), type_name::<Owner>());
    }
}

/// [`check_owner`] for a function whose instance has no name here. Its companion has its path.
#[inline(always)]
#[track_caller]
pub fn check_path<Called, Companion>(_: &Called) {
    let (called, owner) = (type_name::<Called>(), type_name::<Companion>());
    if !matches!(called.strip_prefix(owner).map(str::as_bytes), Some([] | [b'<', ..])) {
        wrong_owner(called, owner);
    }
}

/// Gives the function that a call names the generic arguments `G` of its tangent function.
pub struct Instance<G>(pub PhantomData<fn() -> G>);

impl<G> Clone for Instance<G> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<G> Copy for Instance<G> {}

#[diagnostic::do_not_recommend]
impl<M, G, T> Passes<T, T> for CallSite<M, Instance<G>> {
    #[inline(always)]
    fn pass(self, argument: T) -> T {
        argument
    }
}

/// What a tangent function with the generic arguments `G` takes in its [`CallSite`].
pub trait Names<G> {}

impl<G> Names<G> for Instance<G> {}
impl<G> Names<G> for () {}
impl<G, D> Names<G> for PhantomData<D> {}

/// Checks that a function with the path of one in `std` or `libm` is that one, or computes the same.
/// `sample` gives the values of the two at a point.
#[inline(always)]
#[track_caller]
pub fn check_library<Called, F: Real>(_: &Called, sample: impl Fn(F) -> [F; 2]) {
    let called = type_name::<Called>();
    let agree = |at: f64| {
        let [own, known] = sample(F::narrow(at)).map(F::widen);
        (own - known).abs() <= 1e-4 * known.abs() || (own.is_nan() && known.is_nan())
    };
    assert!(
        matches!(
            called.as_bytes(),
            [b'l', b'i', b'b', b'm', b':', ..]
                | [b's', b't', b'd', b':', ..]
                | [b'c', b'o', b'r', b'e', b':', ..]
        ) || [0.375, 1.75].into_iter().all(agree),
        "`{called}` is not the library function that its path suggests; mark it, and import it under another name"
    );
}

#[cold]
#[track_caller]
fn wrong_owner(called: &str, owner: &str) -> ! {
    panic!(
        "`{called}` has no derivative, and the one in scope under its name is that of `{owner}`; \
         put `#[differentiate]` on it"
    )
}

macro_rules! without_derivative {
    ($($item:item)*) => {$(
        #[diagnostic::on_unimplemented(
            message = "this function gets a differentiated value, but has no derivative",
            label = "the function is not marked `#[differentiate]`",
            note = "put `#[differentiate]` on it, or `#[differentiate(partials = [..])]` if adf cannot see into it",
            note = "if it is in another crate or has `name = ..`, add `using(function = companion)` to this attribute",
            note = "to cut the derivative on purpose, wrap the call in `adf_runtime::constant!(..)`"
        )]
        $item
    )*};
}

without_derivative! {
    /// What a stand-in can call with these arguments.
    pub trait PlainCall<Arguments, R> {
        /// Calls the function.
        fn call(self, arguments: Arguments) -> R;
    }

    /// Hands over an argument that may or may not be active. It exists for its message.
    pub trait Passes<Argument, Parameter> {
        /// The argument.
        fn pass(self, argument: Argument) -> Parameter;
    }
}

/// A function that has no companion.
#[derive(Clone, Copy)]
pub struct Plain<P>(pub(super) P);

#[diagnostic::do_not_recommend]
impl<M, T> Passes<T, T> for CallSite<M, ()> {
    #[inline(always)]
    fn pass(self, argument: T) -> T {
        argument
    }
}

#[diagnostic::do_not_recommend]
impl<M, P, T> Passes<T, T> for CallSite<M, Plain<P>> {
    #[inline(always)]
    fn pass(self, argument: T) -> T {
        argument
    }
}

// With a single impl, rustc would equate the two types and report a bare mismatch.
#[diagnostic::do_not_recommend]
impl<M, P, T> Passes<T, Plain<T>> for CallSite<M, Plain<P>> {
    fn pass(self, argument: T) -> Plain<T> {
        Plain(argument)
    }
}

/// The stand-ins for a missing companion, by number of parameters.
#[allow(missing_docs, clippy::too_many_arguments)]
pub mod unmarked {
    use super::{CallSite, Layout, Mode, NoTangentFn, Plain, PlainCall, Pointer};

    macro_rules! stand_ins {
        ([$($done:tt)*] $Name:ident $next:ident $Next:ident $($rest:tt)*) => {
            stand_ins!([$($done)*] $Name);
            stand_ins!([$($done)* $next $Next] $($rest)*);
        };
        ([$($a:ident $A:ident)*] $Name:ident) => {
            pub enum $Name {}

            impl $Name {
                pub const fn __local_floats(_depth: u8) -> usize {
                    0
                }
                #[inline(always)]
                pub fn __call_site<M, P>(_: CallSite<M, ()>, plain: &P) -> CallSite<M, Plain<&P>> {
                    CallSite::new(Plain(plain))
                }

                #[inline(always)]
                pub fn __pointer<M>(_: CallSite<M, ()>) -> NoTangentFn {
                    NoTangentFn
                }

                #[inline(always)]
                pub fn __differentiated<M, P, R, $($A),*>(site: CallSite<M, P>, $($a: $A),*) -> R
                where
                    P: PlainCall<($($A,)*), R>,
                {
                    site.0.call(($($a,)*))
                }
            }

            impl<$($A: Layout,)* R: Layout> Pointer for fn($($A),*) -> R {
                type Active<M: Mode> = fn($($A::Active<M>),*) -> R::Active<M>;
            }

            #[diagnostic::do_not_recommend]
            impl<$($A,)* R, P: Fn($($A),*) -> R> PlainCall<($($A,)*), R> for Plain<&P> {
                #[inline(always)]
                fn call(self, ($($a,)*): ($($A,)*)) -> R {
                    self.0($($a),*)
                }
            }
        };
    }

    stand_ins!([] Of0 a A Of1 b B Of2 c C Of3 d D Of4 e E Of5 f F Of6 g G Of7 h H Of8 i I Of9 j J Of10 k K Of11 l L Of12);
}

/// A function pointer whose type has an alias.
#[diagnostic::on_unimplemented(
    message = "adf cannot see the signature of `{Self}`",
    note = "write the parameter's type out, as in `impl Fn(&[f64]) -> f64`"
)]
pub trait Pointer {
    /// The pointer to a tangent function.
    type Active<M: Mode>;
}

/// The result of a function pointer, where rustc fills in elided lifetimes.
pub trait Returns {
    /// The result.
    type Type;
}

impl<A, R> Returns for fn(A) -> R {
    type Type = R;
}

/// What a stand-in has in place of a pointer to a tangent function.
pub struct NoTangentFn;

/// A name that is passed as a value: the pointer that its companion gave, and what it names.
pub struct Named<TangentFn, T>(pub TangentFn, pub T);

impl<'a, T: Fn(f64) -> f64> Named<NoTangentFn, &'a T> {
    /// A function without a tangent function. The bound never holds.
    pub fn meaning<M: Mode, P: PlainCall<(), &'a Unary<M>>>(
        &self,
        site: CallSite<M, P>,
    ) -> &'a Unary<M> {
        site.0.call(())
    }
}

type Unary<M> = fn(Active<M>) -> Active<M>;

/// What a [`Named`] stands for in a tangent function.
pub trait Meaning {
    /// A pointer to a tangent function, or the type of a constant.
    type Value;
    /// The value.
    fn meaning<M>(&self, site: CallSite<M, ()>) -> &Self::Value;
}

impl<T> Meaning for Named<NoTangentFn, &T> {
    type Value = T;

    #[inline(always)]
    fn meaning<M>(&self, _: CallSite<M, ()>) -> &T {
        self.1
    }
}

// Behind one more reference, so that it is tried last.
impl<TangentFn, T> Meaning for &Named<TangentFn, T> {
    type Value = TangentFn;

    #[inline(always)]
    fn meaning<M>(&self, _: CallSite<M, ()>) -> &TangentFn {
        &self.0
    }
}

/// The callee of a call by a bare name like `sqrt`, and the function of that name in `libm`.
pub struct MaybeLibm<V, L>(pub V, pub L);

/// A closure that applies a rule to active numbers.
pub struct Rule<C, X>(C, PhantomData<X>);

impl<M: Mode, P> MaybeLibm<CallSite<M, Plain<P>>, P> {
    /// The two are one function, so the stand-in applies its rule.
    #[inline(always)]
    pub fn or_rule<F, C>(self, rule: C) -> CallSite<M, Rule<C, Active<M, F>>> {
        CallSite::new(Rule(rule, PhantomData))
    }
}

/// What [`MaybeLibm`] does for the user's own function.
pub trait NotLibm<V> {
    /// Asks for the function's own tangent function.
    fn or_rule<F, C>(self, _: C) -> V;
}

impl<V, L> NotLibm<V> for MaybeLibm<V, L> {
    #[inline(always)]
    fn or_rule<F, C>(self, _: C) -> V {
        self.0
    }
}

macro_rules! apply_rule {
    ($([$($a:ident $A:ident)*])*) => {$(
        #[diagnostic::do_not_recommend]
        impl<M: Mode, F: Real, R, C, $($A: Scalar<M, F>),*> PlainCall<($($A,)*), R> for Rule<C, Active<M, F>>
        where
            C: FnOnce($(apply_rule!(@active $A)),*) -> R,
        {
            #[inline(always)]
            fn call(self, ($($a,)*): ($($A,)*)) -> R {
                self.0($($a.active()),*)
            }
        }
    )*};
    (@active $A:ident) => { Active<M, F> };
}
apply_rule!([x X] [x X y Y] [x X y Y z Z]);

/// Never implemented: the bound of a derivative call that cannot exist.
#[diagnostic::on_unimplemented(
    message = "this function can be differentiated only from inside another `#[differentiate]` function",
    note = "it takes a closure that gets differentiated values, or references to floats inside a container",
    note = "mark a function that calls it with the closure written out, and take the derivative of that"
)]
pub trait SeesInside {}

/// Never implemented: the bound of a method that adf does not know, on an active number.
#[diagnostic::on_unimplemented(
    message = "adf has no derivative for this method",
    label = "called on a differentiated float",
    note = "write a function that calls it, state its derivative there with `#[differentiate(partials = [..])]`, \
            and add `using(method = that_function)` to this attribute"
)]
pub trait HasRule {}
