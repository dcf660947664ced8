//! One derivative call: numbers the columns and rows, and converts each argument for the tangent function.

use alloc::vec::Vec;
use core::cell::Cell;
use core::marker::PhantomData;

use crate::chain_rule::{ChainRule, Mode};
use crate::convert::{ActiveRef, Exclusive, Input, Layout, Pooled, Referent};
use crate::number::Active;
use crate::slices::{Origin, Outputs, Results, View};
use crate::support::Real;
use crate::support::check_dimension;

/// The number of floats in each `wrt` parameter; `None` for one whose type turns out to hold none.
pub type Widths = [Option<usize>];

/// The width of a parameter with these items.
#[inline(always)]
pub fn width<R: Layout>(items: &[R::Plain]) -> Option<usize> {
    R::require::<Input>();
    R::HOLDS_FLOATS.then(|| items.iter().map(R::count).sum())
}

#[inline]
#[track_caller]
pub(super) fn count_columns(widths: &Widths) -> usize {
    let ncols = widths.iter().flatten().fold(0, |sum: usize, &width| sum.saturating_add(width));
    check_dimension(ncols, "inputs");
    ncols
}

/// Panics unless a buffer of the call `name` has one place for each input.
#[inline]
#[track_caller]
pub fn require_columns(name: &str, buffer: &str, len: usize, widths: &Widths) {
    require_length(name, buffer, len, count_columns(widths), "input");
}

#[inline]
#[track_caller]
pub(super) fn require_length(name: &str, buffer: &str, len: usize, expected: usize, each: &str) {
    assert!(
        len == expected,
        "{name}: expected `{buffer}` of length {expected}, one for each {each}, but its length is {len}"
    );
}

/// Whether the inputs fit a dense tangent of `lanes` lanes.
#[inline]
pub fn few_columns(widths: &Widths, lanes: usize) -> bool {
    count_columns(widths) <= lanes
}

pub(super) type Tangent<D> = <<D as Driver>::Mode as ChainRule>::Tangent;

/// One kind of derivative call.
pub trait Driver: Copy {
    /// How its tangent function carries tangents.
    type Mode: Mode;
    /// What stands for an output slice that the tangent function only writes.
    type Sink<'a, F: Real>: Outputs<Self::Mode, F>;

    /// Where the elements of a returned `Vec` go.
    type Results<'a, F: Real>: Results<Self::Mode, F>;

    /// Prepares for a returned `Vec`, whose rows begin at `first_row`. The driver may hand its floats back through `values`.
    fn results<F: Real>(
        self,
        first_row: usize,
        values: &Cell<Option<Vec<F>>>,
    ) -> Self::Results<'_, F>;
    /// The tangent of an input.
    fn column(self, column: usize) -> Tangent<Self>;
    /// Takes the final tangent of an output.
    fn finish_row(self, row: usize, tangent: Tangent<Self>);
    /// Prepares an output slice, whose rows begin at `first_row`.
    fn open_sink<F: Real>(self, output: &mut [F], first_row: usize) -> Self::Sink<'_, F>;
    /// Ends what [`Driver::open_sink`] began.
    fn close_sink<F: Real>(self, sink: &mut Self::Sink<'_, F>, first_row: usize);
}

/// The sink of a driver that has no place for a row until it is final.
pub(super) type Buffer<'a, M, F> = Exclusive<'a, Active<M, F>, &'a mut [F]>;

/// Implements the sink of a [`Driver`] as a [`Buffer`].
macro_rules! buffered_sink {
    () => {
        type Sink<'a, F: $crate::support::Real> = $crate::drivers::call::Buffer<'a, Self::Mode, F>;
        type Results<'a, F: $crate::support::Real> = ();

        #[inline(always)]
        fn results<F: $crate::support::Real>(
            self,
            _: usize,
            _: &core::cell::Cell<Option<alloc::vec::Vec<F>>>,
        ) {
        }

        #[inline]
        fn open_sink<F: $crate::support::Real>(
            self,
            output: &mut [F],
            _: usize,
        ) -> Self::Sink<'_, F> {
            $crate::drivers::Call::new(self).exclusive::<$crate::convert::Floats<F>>(output, false)
        }

        #[inline]
        fn close_sink<F: $crate::support::Real>(
            self,
            sink: &mut Self::Sink<'_, F>,
            first_row: usize,
        ) {
            $crate::drivers::Call::from_row(self, first_row)
                .close::<$crate::convert::Floats<F>>(sink);
        }
    };
}
pub(super) use buffered_sink;

/// Implements the sink of a [`Driver`] that is its own `RowStore`.
macro_rules! direct_sink {
    () => {
        type Sink<'a, F: $crate::support::Real> =
            $crate::slices::Written<'a, $crate::slices::Rows<Self, F>, F>;
        type Results<'a, F: $crate::support::Real> = $crate::slices::ResultRows<'a, Self, F>;

        #[inline(always)]
        fn results<F: $crate::support::Real>(
            self,
            first_row: usize,
            values: &core::cell::Cell<Option<alloc::vec::Vec<F>>>,
        ) -> Self::Results<'_, F> {
            $crate::slices::ResultRows { store: self, first_row, values }
        }

        #[inline(always)]
        fn open_sink<F: $crate::support::Real>(
            self,
            output: &mut [F],
            first_row: usize,
        ) -> Self::Sink<'_, F> {
            $crate::slices::Written($crate::slices::Rows::new(self, output, first_row), output)
        }

        #[inline(always)]
        fn close_sink<F: $crate::support::Real>(self, _: &mut Self::Sink<'_, F>, _: usize) {}
    };
}
pub(super) use direct_sink;

/// Converts the `wrt` arguments in `wrt` order, and then the outputs in row order.
pub struct Call<D> {
    driver: D,
    columns: usize,
    pub(super) rows: usize,
}

/// `&mut Call`, in a form that leaves the elided lifetimes of a signature as they were.
pub trait Calling<D> {
    /// The call.
    fn call(&mut self) -> &mut Call<D>;
}

impl<D> Calling<D> for &mut Call<D> {
    #[inline(always)]
    fn call(&mut self) -> &mut Call<D> {
        self
    }
}

impl<D: Driver> Call<D> {
    #[inline(always)]
    pub(super) fn new(driver: D) -> Self {
        Self::from_row(driver, 0)
    }

    #[inline(always)]
    pub(super) fn from_row(driver: D, rows: usize) -> Self {
        Self { driver, columns: 0, rows }
    }

    /// Gives out the next columns, or constants for an output that is not in `wrt`.
    #[inline(always)]
    fn seeds(&mut self, in_wrt: bool) -> impl FnMut() -> Tangent<D> {
        move || {
            if !in_wrt {
                return D::Mode::CONSTANT;
            }
            self.columns += 1;
            self.driver.column(self.columns - 1)
        }
    }

    /// An input passed by value.
    #[inline(always)]
    pub fn value<L: Layout>(&mut self, plain: L::Plain) -> L::Active<D::Mode> {
        L::seed::<D::Mode>(plain, &mut self.seeds(true))
    }

    /// Inputs that are borrowed, and copied.
    #[inline(always)]
    pub fn shared<'a, R: Referent>(
        &mut self,
        plain: &'a [R::Plain],
    ) -> ActiveRef<'a, R::Active<D::Mode>> {
        R::shared::<D::Mode>(plain, &mut self.seeds(true))
    }

    /// Inputs that are read in place. Each element must hold the same number of floats.
    #[inline(always)]
    pub fn view<'a, R: Referent>(
        &mut self,
        plain: &'a [R::Plain],
    ) -> View<'a, Columns<D, R>, R::Plain> {
        let origin = Columns {
            driver: self.driver,
            base: plain.as_ptr().addr(),
            first: self.columns,
            layout: PhantomData,
        };
        self.columns += plain.first().map_or(0, R::count) * plain.len();
        View(origin, plain)
    }

    /// Outputs that the tangent function may read.
    #[inline(always)]
    pub fn exclusive<'a, R: Referent>(
        &mut self,
        plain: &'a mut [R::Plain],
        in_wrt: bool,
    ) -> Exclusive<'a, R::Active<D::Mode>, &'a mut [R::Plain]> {
        R::exclusive::<D::Mode>(plain, &mut self.seeds(in_wrt))
    }

    /// Ends what [`Call::exclusive`] began.
    #[inline]
    pub fn close<R: Referent>(
        &mut self,
        output: &mut Exclusive<'_, R::Active<D::Mode>, &mut [R::Plain]>,
    ) {
        if let Exclusive::Copied(actives, plain) = output {
            plain
                .iter_mut()
                .zip(actives.drain(..))
                .for_each(|(plain, active)| *plain = self.result::<R>(active));
        }
    }

    /// An output `Vec`, which the tangent function may resize.
    #[inline]
    pub fn resizable<F: Real>(&mut self, plain: &[F], in_wrt: bool) -> Pooled<Active<D::Mode, F>> {
        let mut next = self.seeds(in_wrt);
        plain.iter().map(|&value| Active { value, tangent: next() }).collect()
    }

    /// Ends what [`Call::resizable`] began.
    #[inline]
    pub fn close_resizable<F: Real>(&mut self, actives: &[Active<D::Mode, F>], plain: &mut Vec<F>) {
        plain.clear();
        plain.extend(actives.iter().map(|&active| self.result::<F>(active)));
    }

    /// Outputs that the tangent function only writes, and their first row. All earlier outputs must be such.
    #[inline(always)]
    pub fn sink<'a, F: Real>(&mut self, plain: &'a mut [F]) -> (D::Sink<'a, F>, usize) {
        let first_row = self.rows;
        self.rows += plain.len();
        check_dimension(self.rows, "outputs");
        (self.driver.open_sink(plain, first_row), first_row)
    }

    /// Ends what [`Call::sink`] began.
    #[inline(always)]
    pub fn close_sink<F: Real>(&mut self, (sink, first_row): &mut (D::Sink<'_, F>, usize)) {
        self.driver.close_sink(sink, *first_row);
    }

    /// Where the elements of a returned `Vec` go. All outputs must be sinks.
    #[inline(always)]
    pub fn results<'a, F: Real>(&self, values: &'a Cell<Option<Vec<F>>>) -> D::Results<'a, F> {
        self.driver.results(self.rows, values)
    }

    /// Ends what [`Call::results`] began.
    #[inline(always)]
    pub fn close_results<F: Real>(
        &mut self,
        values: Option<Vec<F>>,
        actives: Vec<Active<D::Mode, F>>,
    ) -> Vec<F> {
        let Some(values) = values else { return self.result::<Vec<F>>(actives) };
        self.rows += values.len();
        check_dimension(self.rows, "outputs");
        values
    }

    /// The function's result, or part of an output. Its floats are the next rows.
    #[inline(always)]
    pub fn result<L: Layout>(&mut self, active: L::Active<D::Mode>) -> L::Plain {
        L::unseed::<D::Mode>(active, &mut |tangent| {
            self.rows += 1;
            check_dimension(self.rows, "outputs");
            self.driver.finish_row(self.rows - 1, tangent);
        })
    }
}

/// The origin of the caller's own slice of inputs, where an element's address gives its columns.
pub struct Columns<D, R> {
    driver: D,
    base: usize,
    first: usize,
    layout: PhantomData<R>,
}

impl<D: Copy, R> Clone for Columns<D, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<D: Copy, R> Copy for Columns<D, R> {}

impl<D: Driver, R: Referent> Origin<D::Mode, R> for Columns<D, R> {
    type Element = R::Plain;

    #[inline(always)]
    fn buffer(self, elements: &[R::Plain]) -> ActiveRef<'_, R::Active<D::Mode>> {
        let index = elements.as_ptr().addr().wrapping_sub(self.base) / size_of::<R::Plain>().max(1);
        let columns = self.first + index * elements.first().map_or(0, R::count);
        Call { driver: self.driver, columns, rows: 0 }.shared::<R>(elements)
    }

    #[inline(always)]
    fn values(self, elements: &[R::Plain]) -> ActiveRef<'_, R::Plain> {
        ActiveRef::Borrowed(elements)
    }
}

/// Whether local arrays of so many floats may have dense tangents, each of `words` floats.
///
/// A thread may have a stack of 2 MB, and an unoptimised tangent function holds a few copies of each array.
pub const fn fits_stack(local_floats: usize, words: usize) -> bool {
    // A sparse tangent has five words itself.
    words <= 5 || local_floats.saturating_mul(words + 1) <= (512 << 10) / size_of::<f64>()
}
