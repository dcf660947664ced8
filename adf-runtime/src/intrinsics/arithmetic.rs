//! The intrinsics of two numbers.

use super::{Mix, Number};
use crate::chain_rule::Mode;
use crate::number::Active;
use crate::support::Real;

/// `x - y` where that is positive, else zero. It has a kink at `x == y`.
#[inline]
#[track_caller]
pub fn dim<X: Mix<Y>, Y: Copy>(x: X, y: Y) -> X::Output {
    let [x, y] = x.mixed(y);
    Number::lowered(x.excess::<false>(y, "dim"))
}

/// The magnitude of `a` with the sign of `b`. It has a kink at `a == 0`.
#[inline]
#[track_caller]
pub fn sign<A: Mix<B>, B: Copy>(a: A, b: B) -> A::Output {
    let [a, b] = a.mixed(b);
    Number::lowered(a.copysign(b))
}

/// `a - floor(a / p) * p`: the remainder with the sign of `p`.
#[inline]
#[track_caller]
pub fn modulo<A: Mix<P>, P: Copy>(a: A, p: P) -> A::Output {
    let [a, p] = a.mixed(p);
    Number::lowered(floored_remainder(a, p))
}

#[inline]
#[track_caller]
fn floored_remainder<M: Mode, F: Real>(a: Active<M, F>, p: Active<M, F>) -> Active<M, F> {
    let zero = F::default();
    // `%` reports the other jumps, but is continuous at this one.
    if M::varies(a.tangent) && a.value == zero {
        M::on_boundary("modulo", 0.0);
    }
    let truncated = a % p;
    if truncated.value != zero && (truncated.value < zero) != (p.value < zero) {
        truncated + p
    } else {
        truncated
    }
}
