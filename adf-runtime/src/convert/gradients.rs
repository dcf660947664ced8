//! The types in the signature of `grad`.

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

/// The layouts of parameters, as nested pairs, of which at least one holds floats.
#[diagnostic::on_unimplemented(
    message = "adf finds no input among this function's parameters, so its Jacobian would have no columns",
    note = "name the inputs in `wrt`, and put `#[derive(Differentiable)]` on your own types among them",
    note = "a library's vector needs the feature of its name, and a version that adf knows; or pass a slice",
    note = "`self` is an input only if the attribute is on a block whose type parameters are floats, or `wrt` names it"
)]
pub trait HasInputs {}

#[diagnostic::do_not_recommend]
impl<L, Rest> HasInputs for (super::Floats<L>, Rest) {}

#[diagnostic::do_not_recommend]
impl<T, Rest: HasInputs> HasInputs for (super::Opaque<T>, Rest) {}
