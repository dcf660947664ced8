//! Lets code that takes only plain values work on an active value, and finds the tangents again afterwards.

use core::ops::{Deref, DerefMut};

use super::lift::lifted_copy;
use super::{HasLayout, Layout, Pooled, Probe};
use crate::chain_rule::Mode;
use crate::number::Active;

/// The plain value, and its floats with their tangents.
fn split<M: Mode, L: Layout>(active: L::Active<M>) -> (L::Plain, Pooled<Active<M>>) {
    let mut floats = Pooled::from_iter([]);
    let mut plain =
        L::unseed::<M>(active, &mut |tangent| floats.push(Active { value: 0.0, tangent }));
    floats
        .iter_mut()
        .zip(values::<L>(&mut plain).iter())
        .for_each(|(float, &value)| float.value = value);
    (plain, floats)
}

fn values<L: Layout>(plain: &mut L::Plain) -> Pooled<f64> {
    let mut values = Pooled::from_iter([]);
    L::overwrite(plain, &mut |value| {
        values.push(value);
        value
    });
    values
}

fn joined<M: Mode, L: Layout>(
    plain: L::Plain,
    mut tangents: impl Iterator<Item = M::Tangent>,
) -> L::Active<M> {
    L::seed::<M>(plain, &mut || tangents.next().unwrap_or(M::CONSTANT))
}

fn is_same(a: f64, b: f64) -> bool {
    a.to_bits() == b.to_bits()
}

/// NaN for each input that any of the floats depends on.
fn undefined<M: Mode>(floats: &[Active<M>]) -> M::Tangent {
    floats.iter().fold(M::CONSTANT, |all, it| M::combine([(all, 1.0), (it.tangent, f64::NAN)]))
}

/// What the type's own `Clone` makes of an active value, given a way to `copy` that field by field.
///
/// It runs on floats that are each shifted a little, so that none is taken for another or for a
/// constant. If they come back in order, as from the derive, that is the only time.
pub fn cloned<M: Mode, L: Layout>(
    copy: impl Fn() -> L::Active<M>,
    clone: impl Fn(&L::Plain) -> Option<L::Plain>,
) -> L::Active<M> {
    let (mut plain, floats) = split::<M, L>(copy());
    let mut shift = 0.0;
    L::overwrite(&mut plain, &mut |value| {
        shift += 4.0 * f64::from(f32::EPSILON);
        value + shift * (value.abs() + 1e-30)
    });
    let Some(mut clone_of_shifted) = clone(&plain) else { return copy() };
    let (before, after) = (values::<L>(&mut plain), values::<L>(&mut clone_of_shifted));
    let restore = |plain: &mut L::Plain| {
        let mut floats = floats.iter();
        L::overwrite(plain, &mut |value| floats.next().map_or(value, |it| it.value));
    };
    if before.len() == after.len() && before.iter().zip(after.iter()).all(|(a, b)| is_same(*a, *b))
    {
        restore(&mut clone_of_shifted);
        return joined::<M, L>(clone_of_shifted, floats.iter().map(|it| it.tangent));
    }

    restore(&mut plain);
    let Some(mut result) = clone(&plain) else { return copy() };
    let found = values::<L>(&mut result);
    let tangent = |(at, &value): (usize, &f64)| {
        let shifted = after.get(at).filter(|_| after.len() == found.len())?;
        let is_source =
            |&from: &usize| is_same(before[from], *shifted) && is_same(floats[from].value, value);
        let source = (at..before.len()).chain(0..at.min(before.len())).find(is_source);
        source.map(|from| floats[from].tangent).or(is_same(*shifted, value).then_some(M::CONSTANT))
    };
    let tangents =
        found.iter().enumerate().map(|it| tangent(it).unwrap_or_else(|| undefined(&floats)));
    joined::<M, L>(result, tangents)
}

/// A plain copy of an active value, which a method may change. The active value then gets the changes.
pub struct Detached<'a, M: Mode, L: Layout> {
    home: &'a mut L::Active<M>,
    /// Taken only by the destructor.
    plain: Option<L::Plain>,
    floats: Pooled<Active<M>>,

    /// Whether a float that changes is a constant. If not, its derivative is undefined.
    is_on_purpose: bool,
}

impl<'a, M: Mode, A: HasLayout<M, Layout: Layout<Active<M> = A>> + Clone> Probe<M, &'a mut A> {
    /// See [`Detached`].
    #[inline]
    pub fn detached(self, is_on_purpose: bool) -> Detached<'a, M, A::Layout> {
        let (plain, floats) = split::<M, A::Layout>(lifted_copy::<M, A::Layout, A>(self.0));
        Detached { home: self.0, plain: Some(plain), floats, is_on_purpose }
    }
}

impl<M: Mode, L: Layout> Deref for Detached<'_, M, L> {
    type Target = L::Plain;

    fn deref(&self) -> &L::Plain {
        self.plain.as_ref().expect("it is there until the end")
    }
}

impl<M: Mode, L: Layout> DerefMut for Detached<'_, M, L> {
    fn deref_mut(&mut self) -> &mut L::Plain {
        self.plain.as_mut().expect("it is there until the end")
    }
}

impl<M: Mode, L: Layout> Drop for Detached<'_, M, L> {
    fn drop(&mut self) {
        let Some(mut plain) = self.plain.take() else { return };
        let (after, mut lost) =
            (values::<L>(&mut plain), self.is_on_purpose.then_some(M::CONSTANT));
        let tangents = after.iter().enumerate().map(|(at, &value)| match self.floats.get(at) {
            Some(before) if is_same(before.value, value) => before.tangent,
            _ => *lost.get_or_insert_with(|| undefined(&self.floats)),
        });
        *self.home = joined::<M, L>(plain, tangents);
    }
}
