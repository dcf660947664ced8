//! Lets a function of `f32` take the arguments, and give the results, of one of `f64`.

use adf_runtime::Dual;

use crate::{Arguments, Flat, Flatten, Number, Seeded, Single, WIDTH};

pub trait Wide: Copy {
    type Narrow: Copy;

    fn narrow(self) -> Self::Narrow;
    fn widen(narrow: Self::Narrow) -> Self;
}

macro_rules! pairs {
    ($($wide:ty, $narrow:ty, $convert:expr;)*) => {$(
        impl Wide for $wide {
            type Narrow = $narrow;

            fn narrow(self) -> $narrow {
                $convert(self)
            }

            fn widen(narrow: $narrow) -> Self {
                $convert(narrow)
            }
        }

        impl Flatten<$wide> for $narrow {
            fn flatten(self, flat: &mut Flat<$wide>) {
                flat.floats.push(Wide::widen(self));
            }
        }
    )*};
}

pairs! {
    f64, f32, |float| float as _;
    Number, Single, crate::number::Real::cast;
    Seeded, Dual<WIDTH, f32>, Dual::with_precision;
}

/// Makes a call with the arguments in single precision, and keeps what it writes to them.
pub fn narrowed<T: Wide, R>(
    arguments: &mut Arguments<T>,
    call: impl FnOnce(&mut Arguments<T::Narrow>) -> R,
) -> R {
    let mut narrow = arguments.each_ref().map(|list| list.iter().map(|x| x.narrow()).collect());
    let result = call(&mut narrow);
    *arguments = narrow.map(|list| list.into_iter().map(T::widen).collect());
    result
}
