//! A `Vec` that a tangent function only fills and returns, whose derivatives can go straight into the result.

use alloc::vec::Vec;
use core::cell::Cell;

use super::output::{InPlace, Place};
use super::{RowStore, Rows, Sink};
use crate::chain_rule::Mode;
use crate::number::Active;
use crate::support::Real;

/// Where the elements of a returned `Vec` go.
pub trait Results<M: Mode, F: Real> {
    /// Takes the elements' derivatives.
    type Sink: Sink<M, F, Element = Self::Element>;
    /// What the `Vec` holds meanwhile.
    type Element: Clone;

    /// An element that depends on no input.
    fn constant(value: F) -> Self::Element;
    /// The sink of all the elements, good until they move.
    fn sink(&self, elements: &[Self::Element]) -> Self::Sink;
    /// What the tangent function returns.
    fn finish(self, elements: Vec<Self::Element>) -> Vec<Active<M, F>>;
}

/// Into active numbers, for a caller that is a tangent function.
impl<M: Mode, F: Real> Results<M, F> for () {
    type Sink = InPlace;
    type Element = Active<M, F>;

    #[inline(always)]
    fn constant(value: F) -> Active<M, F> {
        Active::constant(value)
    }

    #[inline(always)]
    fn sink(&self, _: &[Active<M, F>]) -> InPlace {
        InPlace
    }

    #[inline(always)]
    fn finish(self, elements: Vec<Active<M, F>>) -> Vec<Active<M, F>> {
        elements
    }
}

/// Into the rows of a result. The values go round the tangent function's return value, which stays empty.
pub struct ResultRows<'a, S, F> {
    pub(crate) store: S,
    pub(crate) first_row: usize,
    pub(crate) values: &'a Cell<Option<Vec<F>>>,
}

impl<M: Mode, F: Real, S: RowStore<M>> Results<M, F> for ResultRows<'_, S, F> {
    type Sink = Rows<S, F>;
    type Element = F;

    #[inline(always)]
    fn constant(value: F) -> F {
        value
    }

    #[inline(always)]
    fn sink(&self, elements: &[F]) -> Rows<S, F> {
        Rows::new(self.store, elements, self.first_row)
    }

    #[inline(always)]
    fn finish(self, elements: Vec<F>) -> Vec<Active<M, F>> {
        self.values.set(Some(elements));
        Vec::new()
    }
}

/// Stands for the `Vec` in the tangent function.
pub struct Returned<M: Mode, F: Real, R: Results<M, F>> {
    results: R,
    elements: Vec<R::Element>,
}

impl<M: Mode, F: Real, R: Results<M, F>> Returned<M, F, R> {
    /// `vec![value; len]`.
    #[inline(always)]
    pub fn filled(results: R, value: F, len: usize) -> Self {
        Self { results, elements: alloc::vec![R::constant(value); len] }
    }

    /// `Vec::with_capacity(capacity)`.
    #[inline(always)]
    pub fn with_capacity(results: R, capacity: usize) -> Self {
        Self { results, elements: Vec::with_capacity(capacity) }
    }

    /// The number of elements.
    #[inline(always)]
    #[allow(clippy::len_without_is_empty, reason = "only generated code calls it")]
    pub fn len(&self) -> usize {
        self.elements.len()
    }

    /// The target of `vec[index] = …`, or of `vec[index] += …` if `ADD`.
    #[inline(always)]
    #[track_caller]
    pub fn at<const ADD: bool>(&mut self, index: usize) -> Place<'_, R::Sink, R::Element, ADD> {
        self.results.sink(&self.elements).target(&mut self.elements[index])
    }

    /// The target of `vec.push(…)`.
    #[inline(always)]
    pub fn pushed(&mut self) -> Place<'_, R::Sink, R::Element, false> {
        let index = self.elements.len();
        self.elements.push(R::constant(F::default()));
        self.at(index)
    }

    /// What the tangent function returns.
    #[inline(always)]
    pub fn finish(self) -> Vec<Active<M, F>> {
        self.results.finish(self.elements)
    }
}
