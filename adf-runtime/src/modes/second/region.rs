//! Reduces a region to first and second partials with respect to its leaves.
//!
//! In an optimised build a small region's shape is constant, so every `Option` here is decided at
//! compile time, and what remains is the arithmetic that one would write by hand.

use alloc::vec::Vec;

use crate::chain_rule::{Mode, SecondPartials, Singularities, Slopes, TapeEntry, with_room};

/// The most leaves of a region that is reduced in line.
const SMALL: usize = 4;
/// The most leaves and operations together of such a region.
const SMALL_SIZE: usize = 16;
/// The most turns that `each!` unrolls.
pub const MOST_UNROLLED: usize = 40;
/// The most leaves of a region that is reduced at all.
const LARGE: usize = 12;

/// The most kinks of one region whose sides are tried. Each doubles the work.
const MAX_KINKS: usize = 8;

/// A function of up to `K` operands, to second order. `None` is zero whatever the operands.
pub struct Quadratic<const K: usize> {
    pub slopes: [Option<f64>; K],
    /// The lower triangle of the second partials.
    pub seconds: [[Option<f64>; K]; K],
}

/// A mode that carries second derivatives.
pub trait SecondOrder: Mode<Note = SecondPartials> {
    /// The chain rule to second order.
    fn compose<const K: usize>(
        operands: &[Self::Tangent],
        function: &Quadratic<K>,
    ) -> Self::Tangent;
}

/// Runs `$body` for each `$index` below `$count`: unrolled if `$unroll`, which LLVM would not do
/// for a body of this size, and then `$count` is at most [`MOST_UNROLLED`].
macro_rules! each {
    ($index:ident < $count:ident, $unroll:expr, $body:block) => {
        if $unroll {
            $crate::modes::second::region::each!(@unrolled $index $count $body 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39);
        } else {
            for $index in 0..$count $body
        }
    };
    (@unrolled $index:ident $count:ident $body:block $($value:literal)*) => {$(
        if const { $value < $count } {
            let $index: usize = $value;
            $body
        }
    )*};
}

pub(crate) use each;

/// What `compose` makes of a region, or the tangent of one that is singular or too wide for that.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn fall_back<M: SecondOrder, const N: usize, const K: usize>(
    leaves: [M::Tangent; K],
    tape: &[TapeEntry<M>],
    mut compose: impl FnMut(&[M::Tangent], &Quadratic<K>) -> M::Tangent,
) -> Result<M::Tangent, M::Tangent> {
    let reduced = match const { N <= SMALL_SIZE && K <= SMALL } {
        true => reduce::<M, K, N, true>(tape),
        false if K <= LARGE => reduce_large::<M, K, N>(&copied::<M, N>(tape)[..N - K]),
        false => None,
    };
    match reduced {
        Some(function) => Ok(compose(&leaves, &function)),
        None => {
            Err(singular::<M>(&mut with_room::<M, N>(&leaves), &mut copied::<M, N>(tape)[..N - K]))
        }
    }
}

/// The tape entries at a new address, so that a path that is not taken does not keep them in memory.
#[inline(always)]
pub fn copied<M: Mode, const N: usize>(tape: &[TapeEntry<M>]) -> [TapeEntry<M>; N] {
    let mut copy = [tape[0]; N];
    copy[..tape.len()].copy_from_slice(tape);
    copy
}

#[inline(never)]
fn reduce_large<M: SecondOrder, const K: usize, const N: usize>(
    tape: &[TapeEntry<M>],
) -> Option<Quadratic<K>> {
    reduce::<M, K, N, false>(tape)
}

/// The region as one function of its leaves, unless it has a kink or a partial that is not finite.
///
/// Its second partials are the sum, over its operations, of each one's adjoint times its
/// second partial times the gradients of its operands.
#[cfg_attr(not(debug_assertions), inline(always))]
fn reduce<M: SecondOrder, const K: usize, const N: usize, const UNROLL: bool>(
    tape: &[TapeEntry<M>],
) -> Option<Quadratic<K>> {
    let leaves = N - tape.len();
    let mut gradients = [[None; K]; N];
    let mut is_regular = true;
    each!(at < N, UNROLL, {
        match at.checked_sub(leaves) {
            None => gradients[at][at % K] = Some(1.0),
            Some(index) => {
                is_regular &= tape[index].slopes.beyond_kink.is_none();
                gradients[at] = gradient(&tape[index], &gradients);
            }
        }
    });
    let mut function = Quadratic { slopes: gradients[N - 1], seconds: [[None; K]; K] };
    let mut adjoints = [None; N];
    adjoints[N - 1] = Some(1.0);
    each!(back < N, UNROLL, {
        if let Some(index) = tape.len().checked_sub(back + 1) {
            function.add_entry(&tape[index], adjoints[leaves + index], &mut adjoints, &gradients);
        }
    });
    // Each row has a sum of its own, so that the test waits for few additions.
    let mut total = -0.0;
    for row in 0..K {
        let mut part = function.slopes[row].unwrap_or(-0.0);
        for column in 0..K {
            part += function.seconds[row][column].unwrap_or(-0.0);
        }
        total += part * 0.0;
    }
    (is_regular && !total.is_nan()).then_some(function)
}

#[inline(always)]
pub fn sum(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a + b),
        _ => a.or(b),
    }
}

#[inline(always)]
pub fn product(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    Some(a? * b?)
}

/// The gradients of an operation's operands.
#[inline(always)]
fn operands<M: Mode, const K: usize>(
    entry: &TapeEntry<M>,
    gradients: &[[Option<f64>; K]],
) -> [[Option<f64>; K]; 2] {
    let of = |at: u8| gradients.get(usize::from(at)).copied().unwrap_or([None; K]);
    [of(entry.operands[0]), of(entry.operands[1])]
}

/// `da` · `a` + `db` · `b`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn blend<const K: usize>(
    [da, db]: [Option<f64>; 2],
    [a, b]: &[[Option<f64>; K]; 2],
) -> [Option<f64>; K] {
    let mut blended = [None; K];
    for leaf in 0..K {
        blended[leaf] = sum(product(da, a[leaf]), product(db, b[leaf]));
    }
    blended
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn gradient<M: Mode, const K: usize>(
    entry: &TapeEntry<M>,
    gradients: &[[Option<f64>; K]],
) -> [Option<f64>; K] {
    let [da, db] = entry.slopes.partials;
    blend([Some(da), Some(db)], &operands(entry, gradients))
}

impl<const K: usize> Quadratic<K> {
    /// Adds the second partial of one operation, and passes its adjoint on to its operands.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_entry<M: SecondOrder>(
        &mut self,
        entry: &TapeEntry<M>,
        adjoint: Option<f64>,
        adjoints: &mut [Option<f64>],
        gradients: &[[Option<f64>; K]],
    ) {
        for side in 0..2 {
            if let Some(passed) = adjoints.get_mut(usize::from(entry.operands[side])) {
                *passed = sum(*passed, product(adjoint, Some(entry.slopes.partials[side])));
            }
        }
        let [aa, ab, bb] = entry.note.0;
        if aa.or(ab).or(bb).is_none() {
            return;
        }
        let [aa, ab, bb] = [product(adjoint, aa), product(adjoint, ab), product(adjoint, bb)];
        let sides = operands(entry, gradients);
        self.add_outer(&blend([aa, ab], &sides), &sides[0]);
        self.add_outer(&blend([ab, bb], &sides), &sides[1]);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    #[allow(clippy::needless_range_loop, reason = "plain loops of constant length are unrolled")]
    fn add_outer(&mut self, rows: &[Option<f64>; K], columns: &[Option<f64>; K]) {
        for row in 0..K {
            if rows[row].is_none() {
                continue;
            }
            for column in 0..K {
                if column <= row {
                    let second = &mut self.seconds[row][column];
                    *second = sum(*second, product(rows[row], columns[column]));
                }
            }
        }
    }
}

/// A region that has a singular operation. A kink with a weight of 0 leaves the first derivatives alone,
/// but not the second, so the region is taken on each side of each such kink, and the results tied.
#[cold]
#[inline(never)]
pub fn singular<M: SecondOrder>(
    tangents: &mut [M::Tangent],
    tape: &mut [TapeEntry<M>],
) -> M::Tangent {
    let found = Singularities::of(&tangents[..tangents.len() - tape.len()], tape);
    let kinks = found.harmless_kinks(tape.len()).take(MAX_KINKS);
    let kinks: Vec<_> = kinks.map(|index| (index, tape[index].slopes)).collect();
    let pieces = (0..1 << kinks.len()).map(|sides: usize| {
        for (bit, (index, slopes)) in kinks.iter().enumerate() {
            tape[*index].slopes = slopes.side(sides >> bit & 1 == 1);
        }
        entry_by_entry(tangents, tape)
    });
    pieces.reduce(M::tie).unwrap_or(M::CONSTANT)
}

/// The chain rule at each operation, where the answer depends on each operand's total derivative.
fn entry_by_entry<M: SecondOrder>(
    tangents: &mut [M::Tangent],
    tape: &[TapeEntry<M>],
) -> M::Tangent {
    let leaves = tangents.len() - tape.len();
    for (index, TapeEntry { operands, slopes, note, .. }) in tape.iter().enumerate() {
        let operands =
            operands.map(|at| tangents.get(usize::from(at)).copied().unwrap_or(M::CONSTANT));
        let (Slopes { partials, beyond_kink, .. }, [aa, ab, bb]) = (slopes, note.0);
        let function = Quadratic { slopes: partials.map(Some), seconds: [[aa, None], [ab, bb]] };
        tangents[leaves + index] = match beyond_kink {
            None => M::compose(&operands, &function),
            Some(_) => slopes.apply::<M>(operands),
        };
    }
    tangents[tangents.len() - 1]
}

/// See [`crate::chain_rule::ChainRule::with_second_partial`].
pub fn with_second_partial<M: SecondOrder>(
    tangent: M::Tangent,
    a: M::Tangent,
    b: Option<M::Tangent>,
    partial: f64,
) -> M::Tangent {
    let mut function = Quadratic { slopes: [Some(1.0), None, None], seconds: [[None; 3]; 3] };
    function.seconds[if b.is_some() { 2 } else { 1 }][1] = Some(partial);
    M::compose(&[tangent, a, b.unwrap_or(M::CONSTANT)], &function)
}
