//! The sparse-indexed number of ADF95: a value and a few (index, derivative) pairs, inline.

use core::fmt;

use super::Active;
use crate::chain_rule::{ChainRule, Mode, PlainSum, Term, tied};
use crate::support::Real;

/// A value and its derivatives with respect to at most `L` inputs.
///
/// It is `Copy`, needs no allocator, takes about 12 (`L` + 1) bytes, and has the operators and
/// methods of `f64`, mixed with `f64` on either side. A result that depends on more than `L`
/// inputs panics and says how many it needs.
///
/// ```
/// use adf_runtime::Dual;
///
/// let x = Dual::<2>::independent(0, 3.0);
/// let y = Dual::<2>::independent(7, 0.5);
/// let f = x * x * y + 1.0;
/// assert_eq!((f.value(), f.deriv(0), f.deriv(7), f.deriv(1)), (5.5, 3.0, 9.0, 0.0));
/// assert_eq!(f.to_string(), "5.5 [d0: 3, d7: 9]");
/// ```
pub type Dual<const L: usize, F = f64> = Active<Inline<L>, F>;

/// The mode of [`Dual`], and its tangent: derivatives sorted by index.
#[derive(Clone, Copy)]
pub struct Inline<const L: usize> {
    derivatives: [f64; L],
    indices: [u32; L],
    len: u32,
}

impl<const L: usize> Inline<L> {
    fn entries(&self) -> impl Iterator<Item = (u32, f64)> + '_ {
        self.indices.iter().copied().zip(self.derivatives).take(self.len as usize)
    }

    /// For each index in any operand, in order, stores what `entry` makes of the operands' derivatives.
    #[inline]
    #[track_caller]
    fn merge<const K: usize>(
        operands: [&Self; K],
        entry: impl Fn([Option<f64>; K]) -> f64,
    ) -> Self {
        let mut result = Self::CONSTANT;
        let mut cursors = [0; K];
        let mut needed = 0;
        loop {
            let head = |k: usize| {
                (cursors[k] < operands[k].len as usize).then(|| operands[k].indices[cursors[k]])
            };
            let heads: [Option<u32>; K] = core::array::from_fn(head);
            let Some(index) = heads.into_iter().flatten().min() else { break };
            let derivatives = core::array::from_fn(|k| {
                (heads[k] == Some(index)).then(|| {
                    cursors[k] += 1;
                    operands[k].derivatives[cursors[k] - 1]
                })
            });
            if needed < L {
                result.indices[needed] = index;
                result.derivatives[needed] = entry(derivatives);
            }
            needed += 1;
        }
        assert!(
            needed <= L,
            "this result needs {needed} entries, but `Dual<{L}>` holds {L}: use `Dual<{needed}>` or larger"
        );
        result.len = needed as u32;
        result
    }
}

impl<const L: usize> ChainRule for Inline<L> {
    type Tangent = Self;

    const CONSTANT: Self = Self { derivatives: [0.0; L], indices: [0; L], len: 0 };

    #[inline]
    fn varies(tangent: Self) -> bool {
        tangent.len != 0
    }

    #[inline]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        Self::merge::<K>(core::array::from_fn(|k| &terms[k].0), |derivatives| {
            (0..K).filter_map(|k| Some(derivatives[k]? * terms[k].1)).sum()
        })
    }

    fn any_input(like: Self) -> Self {
        Self { derivatives: [1.0; L], len: like.len.min(1), ..like }
    }

    fn slope(tangent: Self, input: Self, _: usize) -> f64 {
        let is_input = |entry: &(u32, f64)| input.indices.first() == Some(&entry.0);
        tangent.entries().find(is_input).map_or(0.0, |entry| entry.1)
    }

    fn tie(a: Self, b: Self) -> Self {
        Self::merge([&a, &b], |[a, b]| tied(a.unwrap_or(0.0), b.unwrap_or(0.0)))
    }

    fn format(tangent: &Self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(" [")?;
        for (position, (index, derivative)) in tangent.entries().enumerate() {
            write!(formatter, "{}d{index}: ", if position == 0 { "" } else { ", " })?;
            fmt::Display::fmt(&derivative, formatter)?;
        }
        formatter.write_str("]")
    }
}

impl<const L: usize> Mode for Inline<L> {
    type Note = ();
    type Sum = PlainSum<Self>;
}

impl<const L: usize, F: Real> Dual<L, F> {
    /// Input number `index`, whose derivative with respect to itself is 1.
    ///
    /// # Panics
    ///
    /// If `L` is 0, or if `index` does not fit 32 bits.
    #[track_caller]
    pub fn independent(index: usize, value: F) -> Self {
        assert!(L > 0, "an independent variable needs 1 entry, but `Dual<0>` holds 0");
        let Ok(index) = u32::try_from(index) else {
            panic!("index {index} is past {}, the largest that `Dual` can store", u32::MAX);
        };
        let mut tangent = Inline::CONSTANT;
        (tangent.indices[0], tangent.derivatives[0], tangent.len) = (index, 1.0, 1);
        Self { value, tangent }
    }

    /// Each of `values` as an input, numbered from `first_index`.
    pub fn independents(
        first_index: usize,
        values: &[F],
    ) -> impl ExactSizeIterator<Item = Self> + '_ {
        let seed = move |(offset, &value): (usize, &F)| {
            Self::independent(first_index.saturating_add(offset), value)
        };
        values.iter().enumerate().map(seed)
    }

    /// The number as `f32` or `f64`, like an `as` cast. Derivatives are `f64` in both.
    pub fn with_precision<To: Real>(self) -> Dual<L, To> {
        Dual { value: To::narrow(self.value.widen()), tangent: self.tangent }
    }

    /// The derivative with respect to input `index`; 0.0 if the number does not depend on it.
    pub fn deriv(&self, index: usize) -> f64 {
        self.derivs().find(|entry| entry.0 == index).map_or(0.0, |entry| entry.1)
    }

    /// The stored (index, derivative) pairs, by index.
    pub fn derivs(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.tangent.entries().map(|(index, derivative)| (index as usize, derivative))
    }
}
