//! The sink that sends derivatives straight into the rows of a result.

use core::marker::PhantomData;
use core::ops::Range;

use super::Sink;
use super::output::Loaded;
use crate::chain_rule::{Mode, TermRef};
use crate::convert::Exclusive;
use crate::number::Active;
use crate::support::Real;

/// A result that takes derivatives by row.
pub trait RowStore<M: Mode>: Copy {
    /// Replaces a row, or adds to it if `ADD`.
    fn write<const ADD: bool, const K: usize>(self, row: usize, terms: [TermRef<'_, M>; K]);
    /// See [`Sink::write_out_of_line`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_out_of_line<const ADD: bool, const K: usize>(
        self,
        row: usize,
        terms: [TermRef<'_, M>; K],
    ) {
        self.write::<ADD, K>(row, terms);
    }
    /// Empties rows.
    fn clear(self, rows: Range<usize>);
    /// Whether rows are certainly empty, which is cheaper to learn than what they hold.
    fn are_empty(self, rows: Range<usize>) -> bool;
    /// What a row holds so far.
    fn read(self, row: usize) -> M::Tangent;
}

/// The sink of the caller's own slice of floats, where an element's address gives its row.
#[derive(Clone, Copy)]
pub struct Rows<S, F> {
    store: S,
    /// The address that row 0 would have.
    base: usize,
    float: PhantomData<F>,
}

impl<S, F> Rows<S, F> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn new(store: S, elements: &[F], first_row: usize) -> Self {
        Self {
            store,
            base: elements.as_ptr().addr().wrapping_sub(first_row * size_of::<F>()),
            float: PhantomData,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rows(&self, elements: &[F]) -> Range<usize> {
        let first = elements.as_ptr().addr().wrapping_sub(self.base) / size_of::<F>();
        first..first + elements.len()
    }
}

impl<M: Mode, F: Real, S: RowStore<M>> Sink<M, F> for Rows<S, F> {
    type Element = F;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write<const ADD: bool, const K: usize>(
        self,
        element: &mut F,
        value: F,
        terms: [TermRef<'_, M>; K],
    ) {
        *element = if ADD { *element + value } else { value };
        if K > 0 || !ADD {
            self.store.write::<ADD, K>(self.rows(core::slice::from_ref(element)).start, terms);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_out_of_line<const ADD: bool, const K: usize>(
        self,
        element: &mut F,
        value: F,
        terms: [TermRef<'_, M>; K],
    ) {
        *element = if ADD { *element + value } else { value };
        self.store
            .write_out_of_line::<ADD, K>(self.rows(core::slice::from_ref(element)).start, terms);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fill(self, elements: &mut [F], value: F) {
        elements.fill(value);
        self.store.clear(self.rows(elements));
    }

    fn read(self, element: &F) -> Active<M, F> {
        let row = self.rows(core::slice::from_ref(element)).start;
        Active { value: *element, tangent: self.store.read(row) }
    }

    fn load(self, elements: &mut [F]) -> Loaded<'_, M, F, Self> {
        let rows = self.rows(elements);
        let empty = self.store.are_empty(rows.clone());
        let number = |(&value, row)| Active {
            value,
            tangent: if empty { M::CONSTANT } else { self.store.read(row) },
        };
        Loaded {
            items: Exclusive::Copied(
                elements.iter().zip(rows).map(number).collect(),
                (self, elements),
            ),
        }
    }
}
