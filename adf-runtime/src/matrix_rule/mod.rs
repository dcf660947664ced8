//! A rule that the user states with `jacobian`.

mod matrix;
mod plain;

use alloc::borrow::ToOwned;

use self::matrix::StatedMatrix;
use self::plain::Separable;
use crate::chain_rule::{Mode, Operation, SecondPartials, Slopes, Sum};
use crate::convert::{ActiveRef, Exclusive, Layout, Pooled};
use crate::number::Active;
use crate::rules::{inside, through_partial};

/// The longest row that is summed as a short one.
const SHORT_ROW: usize = 8;

/// Fails the build, as a constant, in a mode that needs second derivatives.
pub const fn refuse_second_order<M: Mode>() {
    assert!(
        !M::SECOND_ORDER,
        "second derivatives cannot pass through a rule that is stated with `jacobian`: write the function without the rule, or from rules that have `second_partials`"
    );
}

/// A copy of a `&mut` input, for a rule that wants its value before the call.
pub fn before_call<T: ToOwned + ?Sized>(input: &T) -> T::Owned {
    input.to_owned()
}

/// A plain stand-in for a `&mut` parameter.
type Output<'a, M, R> = Exclusive<'a, <R as Layout>::Plain, &'a mut [<R as Layout>::Active<M>]>;

/// One call of a function with such a rule. It takes the tangents from the arguments in `wrt` order,
/// hears of the rows, applies the matrix, and gives the rows their tangents.
pub struct MatrixRule<M: Mode> {
    name: &'static str,
    columns: Pooled<Active<M>>,
    rows: Pooled<Active<M>>,
    /// How many rows have been given their tangents.
    finished: usize,
    /// NaN for each input that reaches the body other than through a column.
    unstated: M::Tangent,
}

impl<M: Mode> MatrixRule<M> {
    /// Begins a call of the function `name`.
    pub fn new(name: &'static str) -> Self {
        let (columns, rows) = (Pooled::from_iter([]), Pooled::from_iter([]));
        Self { name, columns, rows, finished: 0, unstated: M::CONSTANT }
    }

    /// An input passed by value.
    pub fn value<L: Layout>(&mut self, active: L::Active<M>) -> L::Plain {
        plain::separate::<M, L>(active, &mut self.columns)
    }

    /// Inputs that are borrowed.
    pub fn shared<'a, R: Separable<M>>(
        &mut self,
        items: &'a [R::Active<M>],
    ) -> ActiveRef<'a, R::Plain> {
        R::shared(items, &mut self.columns)
    }

    /// Outputs that are inputs too.
    pub fn exclusive<'a, R: Separable<M>>(
        &mut self,
        items: &'a mut [R::Active<M>],
    ) -> Output<'a, M, R> {
        R::exclusive(items, &mut self.columns)
    }

    /// Outputs that have no columns. Unless they are known to be overwritten, the body may read them
    /// or leave them, and the matrix cannot say what then becomes of their derivatives.
    #[track_caller]
    pub fn output<'a, R: Separable<M>>(
        &mut self,
        items: &'a mut [R::Active<M>],
        parameter: &'static str,
        is_overwritten: bool,
    ) -> Output<'a, M, R> {
        let first = self.columns.len();
        let output = self.exclusive::<R>(items);
        let mut unstated = M::Sum::start(self.unstated);
        for old in self.columns.drain(first..) {
            if !is_overwritten && M::varies(old.tangent) {
                unstated.add([(kept_or_lost(parameter, old), 1.0)]);
            }
        }
        self.unstated = unstated.tangent();
        output
    }

    /// Hears that the floats of these items are the next rows.
    pub fn rows<L: Layout>(&mut self, items: &mut [L::Plain]) {
        for item in items {
            L::overwrite(item, &mut |value| {
                self.rows.push(Active::constant(value));
                value
            });
        }
    }

    /// Hears of the last rows, and computes the tangents of all.
    #[track_caller]
    pub fn apply<'a, L: Layout, Before, J: StatedMatrix>(
        &mut self,
        result: &'a mut L::Plain,
        before: Before,
        matrix: impl FnOnce(&'a L::Plain, Before) -> J,
    ) {
        self.rows::<L>(core::slice::from_mut(result));
        // A `None` or an `Err` has no Jacobian. A type whose floats adf cannot find must fail the test of size.
        if L::HOLDS_FLOATS && self.rows.is_empty() {
            return;
        }
        let matrix = matrix(result, before);
        matrix::check_size(&matrix, self.name, self.rows.len(), self.columns.len());
        for row in 0..self.rows.len() {
            self.rows[row].tangent = self.product(matrix.row(row), self.rows[row].value);
        }
    }

    #[track_caller]
    fn product(&self, entries: impl Iterator<Item = (usize, f64)>, value: f64) -> M::Tangent {
        let (mut sum, is_short) =
            (M::Sum::start(self.unstated), entries.size_hint().0 <= SHORT_ROW);
        for (column, partial) in entries {
            let (input, partial) = (self.columns[column], inside(value, partial));
            let term = match M::PREACCUMULATES && partial.is_finite() {
                true => (input.tangent, partial),
                false => (through_partial(self.name, input, partial), 1.0),
            };
            if is_short { sum.add_to_short([term]) } else { sum.add([term]) }
        }
        sum.tangent()
    }

    /// Ends what [`Self::exclusive`] or [`Self::output`] began.
    pub fn close<R: Layout>(&mut self, output: Output<'_, M, R>) {
        if let Exclusive::Copied(mut plain, home) = output {
            for (active, plain) in home.iter_mut().zip(plain.drain(..)) {
                *active = self.result::<R>(plain);
            }
        }
    }

    /// The function's result, or part of an output, with the tangents of the next rows.
    pub fn result<L: Layout>(&mut self, plain: L::Plain) -> L::Active<M> {
        L::seed::<M>(plain, &mut || {
            self.finished += 1;
            self.rows[self.finished - 1].tangent
        })
    }
}

/// A derivative that may or may not go on, which is a kink: NaN unless it is zero. A zero must pass,
/// since in `jvp` an output that was never written cannot be told from one whose rate is zero.
#[track_caller]
fn kept_or_lost<M: Mode>(parameter: &'static str, old: Active<M>) -> M::Tangent {
    let slopes = Slopes { beyond_kink: Some([0.0; 2]), ..Slopes::smooth([1.0, 0.0]) };
    let none = Operation::constant(0.0);
    let kink = old.operand().then(none, parameter, false, 0.0, slopes, || SecondPartials::FLAT);
    old.after_unary(kink).tangent
}
