//! A loop over the few terms of a region that is certain to be unrolled.

/// `for $index in 0..$count`, written out for a constant count.
///
/// The compiler does not unroll a loop with a long body. The terms would then have to be in
/// memory, and what is known of each at compile time would be lost.
macro_rules! unrolled {
    (for $index:ident in 0..$count:ident $body:block) => {
        unrolled!(@each $index $count $body 0 1 2 3 4 5 6 7 8 9 10 11 12);
        if const { $count > 13 } {
            for $index in (0..$count).skip(13) $body
        }
    };
    (@each $index:ident $count:ident $body:block $($at:literal)*) => {$(
        if const { $at < $count } {
            let $index = $at;
            $body
        }
    )*};
}

pub(crate) use unrolled;
