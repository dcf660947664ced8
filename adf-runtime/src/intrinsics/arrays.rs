//! The intrinsics of vectors and matrices.

use core::array;

use super::operand::Lifted;
use super::{Mix, Number};
use crate::chain_rule::ChainRule;
use crate::number::Active;
use crate::support::Real;

/// The sum of `a[i] * b[i]`.
///
/// # Panics
///
/// If the lengths differ.
#[inline]
#[track_caller]
pub fn dot_product<A: Mix<B>, B: Copy>(a: &[A], b: &[B]) -> A::Output {
    dot_product_of(a.iter().copied(), b.iter().copied())
}

/// The product of two matrices, each an array of rows. A vector is one row or one column.
#[inline]
pub fn matmul<A: Mix<B>, B: Copy, const ROWS: usize, const INNER: usize, const COLS: usize>(
    a: &[[A; INNER]; ROWS],
    b: &[[B; COLS]; INNER],
) -> [[A::Output; COLS]; ROWS] {
    a.map(|row| array::from_fn(|col| dot_product_of(row.into_iter(), b.iter().map(|b| b[col]))))
}

/// The largest item, or the most negative float if there is none. A tie is a kink, as for `max`.
#[inline]
#[track_caller]
pub fn maxval<N: Number>(items: &[N]) -> N {
    extreme(items, Extreme::Largest)
}

/// The smallest item, or the largest float if there is none. A tie is a kink, as for `min`.
#[inline]
#[track_caller]
pub fn minval<N: Number>(items: &[N]) -> N {
    extreme(items, Extreme::Smallest)
}

/// The index of the first largest item, from 0; `None` if there are no items.
#[inline]
#[track_caller]
pub fn maxloc<N: Number>(items: &[N]) -> Option<usize> {
    reported_position(items, Extreme::Largest, "maxloc")
}

/// The index of the first smallest item, from 0; `None` if there are no items.
#[inline]
#[track_caller]
pub fn minloc<N: Number>(items: &[N]) -> Option<usize> {
    reported_position(items, Extreme::Smallest, "minloc")
}

#[inline]
#[track_caller]
pub(super) fn dot_product_of<A: Mix<B>, B: Copy>(
    a: impl ExactSizeIterator<Item = A>,
    b: impl ExactSizeIterator<Item = B>,
) -> A::Output {
    let (left, right) = (a.len(), b.len());
    assert!(left == right, "`dot_product` needs equal lengths, but got {left} and {right}");
    Number::lowered(a.zip(b).map(|(a, b)| a.mixed(b)).map(|[a, b]| a * b).sum())
}

#[derive(Clone, Copy)]
enum Extreme {
    Largest,
    Smallest,
}

/// Where the extreme is first met. A NaN is chosen only if there is nothing else.
#[inline]
fn position<N: Number>(items: &[N], extreme: Extreme) -> Option<usize> {
    let values = items.iter().map(|item| item.lifted().value).enumerate();
    let first = values.reduce(|best, next| {
        let beats = match extreme {
            Extreme::Largest => next.1 > best.1,
            Extreme::Smallest => next.1 < best.1,
        };
        if beats || (best.1.is_nan() && !next.1.is_nan()) { next } else { best }
    });
    first.map(|(index, _)| index)
}

/// The items after `index` that equal it.
#[inline]
fn ties<N: Number>(items: &[N], index: usize) -> impl Iterator<Item = Lifted<N>> {
    let value = items[index].lifted().value;
    items[index + 1..].iter().map(|item| item.lifted()).filter(move |item| item.value == value)
}

#[inline]
#[track_caller]
fn reported_position<N: Number>(
    items: &[N],
    extreme: Extreme,
    name: &'static str,
) -> Option<usize> {
    let index = position(items, extreme)?;
    let best = items[index].lifted();
    if ties(items, index).any(|tie| N::Mode::varies(best.tangent) || N::Mode::varies(tie.tangent)) {
        N::Mode::on_boundary(name, best.value.widen());
    }
    Some(index)
}

/// Only ties with the winner count: a plain fold would also meet those between losers.
#[inline]
#[track_caller]
fn extreme<N: Number>(items: &[N], extreme: Extreme) -> N {
    let (name, of_nothing) = match extreme {
        Extreme::Largest => ("maxval", -N::Float::MAX),
        Extreme::Smallest => ("minval", N::Float::MAX),
    };
    let Some(index) = position(items, extreme) else {
        return N::lowered(Active::constant(of_nothing));
    };
    let mut best = items[index].lifted();
    for tie in ties(items, index) {
        best = best.choose::<false>(tie, name, |first, _| first);
    }
    N::lowered(best)
}
