//! Arguments of a nested gradient that are not in its `wrt`. These traits exist for their message.

use core::borrow::Borrow;

macro_rules! not_in_wrt {
    ($($item:item)*) => {$(
        #[diagnostic::on_unimplemented(
            message = "this argument is differentiated, but the function's parameter is not in its `wrt`",
            label = "expected a plain `{T}`",
            note = "add the parameter to the function's `wrt`, and take the part of the gradient that you need",
            note = "to cut the derivative on purpose, wrap the argument in `adf_runtime::constant!(..)`",
            note = "if it is only behind a pointer or a guard, write `&*` before it"
        )]
        $item
    )*};
}

not_in_wrt! {
    /// A plain value.
    pub trait Kept<T> {
        /// The value itself.
        fn kept(self) -> T;
    }

    /// What lends a plain value as the reference `T`.
    pub trait KeptBehind<'a, T> {
        /// The reference.
        fn kept(&'a self) -> T;
    }
}

#[diagnostic::do_not_recommend]
impl<T> Kept<T> for T {
    #[inline(always)]
    fn kept(self) -> T {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<'a, T: ?Sized, S: Borrow<T> + ?Sized> KeptBehind<'a, &'a T> for S {
    #[inline(always)]
    fn kept(&'a self) -> &'a T {
        self.borrow()
    }
}
