//! One run on copies of the arguments: sets the inputs, and reads the rows.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::spare::required;
use crate::convert::{Layout, Referent};
use crate::jacobian::Jacobian;

/// Copies the arguments and calls `jacobian_into` on them, or the plain function if it has no matrix.
pub(super) type Run<'a> = dyn FnMut(&mut Trial, Option<&mut Jacobian>) + 'a;

/// No `f32` holds this number.
const NEEDS_F64: f64 = 1.0 + f64::EPSILON;

/// The floats of some parameters, in order.
#[derive(Default)]
pub(super) struct Flattened {
    pub values: Vec<f64>,
    /// Each parameter's name, and its number of floats.
    pub names: Vec<(&'static str, usize)>,
    /// Whether each is an `f32`. Only a recording trial finds out.
    pub are_single: Vec<bool>,
}

impl Flattened {
    fn read<L: Layout>(&mut self, name: &'static str, items: &mut [L::Plain], records: bool) {
        let first = self.values.len();
        for item in items.iter_mut() {
            L::overwrite(item, &mut |value| {
                self.values.push(value);
                if records { NEEDS_F64 } else { value }
            });
        }
        self.names.push((name, self.values.len() - first));
        for item in items.iter_mut().filter(|_| records) {
            L::overwrite(item, &mut |stored| {
                self.are_single.push(stored != NEEDS_F64);
                self.values[self.are_single.len() - 1]
            });
        }
    }
}

/// Takes the inputs in `wrt` order, then the result, and then the outputs in row order.
#[derive(Default)]
pub struct Trial {
    /// The next input to set, or `None` to keep and record the caller's own.
    next: Option<usize>,
    pub(super) inputs: Flattened,
    pub(super) outputs: Flattened,
    pub(super) result: Flattened,
}

impl Trial {
    pub(super) fn recording() -> Self {
        Self::default()
    }

    pub(super) fn at(values: Vec<f64>) -> Self {
        let inputs = Flattened { values, ..Flattened::default() };
        Self { next: Some(0), inputs, ..Self::default() }
    }

    pub(super) fn rows(&self) -> Vec<f64> {
        [&self.outputs.values[..], &self.result.values].concat()
    }

    /// Copies a parameter that may be an input, and gives it this run's floats.
    pub fn input<'a, R: Referent>(
        &mut self,
        name: &'static str,
        items: &'a [R::Plain],
    ) -> TrialCopy<'a, R::Plain> {
        let mut copied = self.copy::<R>(items);
        let items = copied.copy.as_deref_mut().unwrap_or_default();
        match &mut self.next {
            None => self.inputs.read::<R>(name, items, true),
            Some(next) => items.iter_mut().for_each(|item| {
                R::overwrite(item, &mut |_| {
                    *next += 1;
                    self.inputs.values[*next - 1]
                });
            }),
        }
        copied
    }

    /// Copies a parameter, if it holds floats.
    pub fn copy<'a, R: Referent>(&self, items: &'a [R::Plain]) -> TrialCopy<'a, R::Plain> {
        TrialCopy { original: items, copy: items.iter().map(R::template).collect() }
    }

    /// Reads a parameter that the run has written.
    pub fn output<R: Layout>(&mut self, name: &'static str, copied: &mut TrialCopy<'_, R::Plain>) {
        self.outputs.read::<R>(name, copied.vec_mut(), self.next.is_none());
    }

    /// Reads what the run returned.
    pub fn result<L: Layout>(&mut self, result: L::Plain) {
        self.result.read::<L>("result", &mut [result], self.next.is_none());
    }
}

/// The items of a parameter, for one run. A parameter that is no sequence has one.
pub struct TrialCopy<'a, T> {
    original: &'a [T],
    copy: Option<Vec<T>>,
}

impl<T> TrialCopy<'_, T> {
    /// Tries another way to copy the items, if they hold no floats.
    pub fn or(mut self, copy: impl FnOnce() -> Option<Box<[T]>>) -> Self {
        self.copy = self.copy.or_else(|| copy().map(Vec::from));
        self
    }

    /// The copy, or else the caller's own items.
    pub fn shared(&self) -> &[T] {
        self.copy.as_deref().unwrap_or(self.original)
    }

    /// The copy.
    pub fn vec_mut(&mut self) -> &mut Vec<T> {
        required(self.copy.as_mut())
    }

    /// The copy of the only item.
    pub fn take(&mut self) -> T {
        self.vec_mut().remove(0)
    }
}
