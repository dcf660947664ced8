//! A gradient inside a tangent function. Its arguments lose their tangents, the Hessian is taken
//! at their plain values, and each row of it weights those tangents.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::array::from_fn;

use super::call::Call;
use super::gradient::{LastRow, last_row};
use super::hessian::sparse_hessian;
use crate::chain_rule::{Mode, Sum};
use crate::convert::{ActiveRef, Floats, Layout, Opaque};
use crate::jacobian::Jacobian;
use crate::modes::second::{Jet, Taped};
use crate::number::Active;
use crate::rules::stated;

/// Fails the build, as a constant, in a mode that would differentiate a gradient twice.
pub const fn refuse_third_order<M: Mode>() {
    assert!(
        !M::SECOND_ORDER,
        "this needs a third derivative, which adf does not take: a function that calls `grad` on \
         differentiated values has no `hessian` or `hvp`, and its own `grad` cannot be differentiated"
    );
}

/// The floats of a gradient's arguments, by column. Up to `N` need no allocation.
pub struct Arguments<M: Mode, const N: usize> {
    few: [Active<M>; N],
    rest: Vec<Active<M>>,
    len: usize,
}

/// The first and second derivatives of a function at its plain arguments.
#[allow(missing_docs)]
pub enum Derivatives<const N: usize> {
    Dense(Jet<N>),
    Sparse(Vec<f64>, Box<Jacobian>),
}

impl<const N: usize> Derivatives<N> {
    /// The gradient.
    #[inline(always)]
    pub fn slopes(&self) -> &[f64] {
        match self {
            Self::Dense(jet) => &jet.gradient.lanes,
            Self::Sparse(slopes, _) => slopes,
        }
    }
}

impl<M: Mode, const N: usize> Arguments<M, N> {
    /// None as yet.
    pub const NEW: Self =
        Self { few: [Active { value: 0.0, tangent: M::CONSTANT }; N], rest: Vec::new(), len: 0 };

    /// The plain form of a value, whose floats take the next columns.
    #[inline]
    pub fn value<L: Layout>(&mut self, active: L::Active<M>) -> L::Plain {
        let mut column = self.len;
        let mut plain = L::unseed::<M>(active, &mut |tangent| {
            let number = Active { value: 0.0, tangent };
            match self.few.get_mut(self.len) {
                Some(place) => *place = number,
                None => self.rest.push(number),
            }
            self.len += 1;
        });
        // `check` reports the operand of an undefined derivative.
        L::overwrite(&mut plain, &mut |value| {
            self.few.get_mut(column).unwrap_or_else(|| &mut self.rest[column - N]).value = value;
            column += 1;
            value
        });
        plain
    }

    #[inline(always)]
    fn get(&self, column: usize) -> Active<M> {
        *self.few.get(column).unwrap_or_else(|| &self.rest[column - N])
    }

    /// Whether [`Arguments::dense`] has a lane for each.
    #[inline(always)]
    pub fn are_few(&self) -> bool {
        self.len <= N
    }

    /// Runs a tangent function with at most `N` inputs.
    #[inline]
    pub fn dense<R>(
        &self,
        run: impl FnOnce(&mut Call<LastRow<'_, Jet<N>>>) -> R,
    ) -> (R, Derivatives<N>) {
        let (result, jet) = last_row(run);
        (result, Derivatives::Dense(jet))
    }

    /// Runs a tangent function with any number of inputs.
    #[inline]
    pub fn sparse<R>(
        &self,
        run: impl FnOnce(&mut Call<LastRow<'_, Taped>>) -> R,
    ) -> (R, Derivatives<N>) {
        let (mut slopes, mut hessian) = (alloc::vec![0.0; self.len], Jacobian::default());
        let result = sparse_hessian(&[Some(self.len)], &mut slopes, &mut hessian, run);
        (result, Derivatives::Sparse(slopes, Box::new(hessian)))
    }

    /// What `grad` returned, with its tangents. The first float is the function's value.
    #[inline]
    #[track_caller]
    pub fn chained<L: Layout>(
        &self,
        plain: L::Plain,
        derivatives: &Derivatives<N>,
    ) -> L::Active<M> {
        // A closure does not pass its caller's line on, so `check` is told of that afterwards.
        let mut rows = core::iter::once(None).chain((0..).map(Some));
        let active = L::seed::<M>(plain, &mut || match (derivatives, rows.next().flatten()) {
            (Derivatives::Dense(Jet { gradient, .. }), None) => {
                self.dense_sum(|column| gradient.has(column).then(|| gradient.lanes[column]))
            }
            // The two triangles may have rounded differently.
            (Derivatives::Dense(Jet { rows, .. }), Some(row)) => self.dense_sum(|column| {
                rows[row].has(column).then(|| rows[row.max(column)].lanes[row.min(column)])
            }),
            (Derivatives::Sparse(slopes, _), None) => self.sum(slopes.iter().copied().enumerate()),
            (Derivatives::Sparse(_, hessian), Some(row)) => self.sum(hessian.matrix.entries(row)),
        });
        M::locate();
        active
    }

    /// [`Arguments::sum`] as one combination. `weight` is `None` outside the pattern.
    #[inline(always)]
    fn dense_sum(&self, weight: impl Fn(usize) -> Option<f64>) -> M::Tangent {
        let terms: [_; N] = from_fn(|column| {
            weight(column).map_or((M::CONSTANT, 0.0), |weight| (self.few[column].tangent, weight))
        });
        match M::PREACCUMULATES && terms.iter().all(|term| term.1.is_finite()) {
            true => M::combine(terms),
            false => self.sum((0..N).filter_map(|column| Some((column, weight(column)?)))),
        }
    }

    /// The sum of the tangents of these columns, each with its weight.
    fn sum(&self, weights: impl Iterator<Item = (usize, f64)>) -> M::Tangent {
        let mut sum = M::Sum::start(M::CONSTANT);
        for (column, weight) in weights {
            // A stated rule knows what each mode makes of a weight that is not finite.
            let term = stated("grad", 0.0, [self.get(column)], [weight], &[]);
            sum.add_to_short([(term.tangent, 1.0)]);
        }
        sum.tangent()
    }
}

/// A mode in which borrowed arguments that `R` describes can be made plain.
pub trait Unshares<R: Layout>: Mode {
    /// [`Arguments::value`] for each item.
    fn plain<'a, const N: usize>(
        arguments: &mut Arguments<Self, N>,
        items: &'a [R::Active<Self>],
    ) -> ActiveRef<'a, R::Plain>;
}

impl<M: Mode, L: Layout<Active<M>: Clone, Plain: 'static>> Unshares<Floats<L>> for M {
    #[inline]
    fn plain<'a, const N: usize>(
        arguments: &mut Arguments<M, N>,
        items: &'a [L::Active<M>],
    ) -> ActiveRef<'a, L::Plain> {
        let copy = |item| L::copy_active::<M>(item).unwrap_or_else(|| item.clone());
        ActiveRef::collect(items.iter().map(|item| arguments.value::<L>(copy(item))))
    }
}

impl<M: Mode, T> Unshares<Opaque<T>> for M {
    #[inline(always)]
    fn plain<'a, const N: usize>(_: &mut Arguments<M, N>, items: &'a [T]) -> ActiveRef<'a, T> {
        ActiveRef::Borrowed(items)
    }
}

/// Describes a `&mut` parameter of a gradient, of which only rustc knows whether it holds floats.
pub trait Unwritten: Layout {
    /// The items. It fails the build if they hold floats, whose derivatives would be lost.
    fn plain<M: Mode>(items: &mut [Self::Active<M>]) -> &mut [Self::Plain];
}

impl<L: Layout> Unwritten for Floats<L> {
    fn plain<M: Mode>(_: &mut [L::Active<M>]) -> &mut [L::Plain] {
        // An optimised build evaluates a bare `panic!` even if nothing calls this.
        const {
            assert!(
                !L::HOLDS_FLOATS,
                "a `grad` inside a differentiated function cannot write floats through a `&mut` \
                 parameter; make them local, or mark the fields `#[differentiable(passive)]`"
            );
        }
        &mut []
    }
}

impl<T> Unwritten for Opaque<T> {
    #[inline(always)]
    fn plain<M: Mode>(items: &mut [T]) -> &mut [T] {
        items
    }
}
