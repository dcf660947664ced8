//! Arguments and results of any signature, as lists of floats.

use crate::{Number, Seeded};

/// The floats of each parameter.
pub type Arguments<T> = [Vec<T>; 6];

/// How many floats a parameter holds.
#[derive(Clone, Copy)]
pub enum Length {
    Fixed(usize),
    Any,
}

pub fn array<T, const N: usize>(floats: &[T]) -> &[T; N] {
    floats.try_into().expect("the length is fixed")
}

pub fn array_mut<T, const N: usize>(floats: &mut [T]) -> &mut [T; N] {
    floats.try_into().expect("the length is fixed")
}

pub fn pairs<T>(floats: &[T]) -> &[[T; 2]] {
    floats.as_chunks().0
}

/// The contents of a result or a gradient.
pub struct Flat<T> {
    pub(crate) floats: Vec<T>,
    pub(crate) integers: Vec<usize>,
}

pub fn flat<T>(value: impl Flatten<T>) -> Flat<T> {
    let mut flat = Flat { floats: Vec::new(), integers: Vec::new() };
    value.flatten(&mut flat);
    flat
}

pub trait Flatten<T> {
    fn flatten(self, flat: &mut Flat<T>);
}

macro_rules! floats {
    ($($float:ty),*) => {$(
        impl Flatten<Self> for $float {
            fn flatten(self, flat: &mut Flat<Self>) {
                flat.floats.push(self);
            }
        }
    )*};
}
floats!(f64, Number, Seeded);

impl<T> Flatten<T> for usize {
    fn flatten(self, flat: &mut Flat<T>) {
        flat.integers.push(self);
    }
}

impl<T> Flatten<T> for () {
    fn flatten(self, _: &mut Flat<T>) {}
}

impl<T, A: Flatten<T>, B: Flatten<T>> Flatten<T> for (A, B) {
    fn flatten(self, flat: &mut Flat<T>) {
        self.0.flatten(flat);
        self.1.flatten(flat);
    }
}

impl<T, A: Flatten<T>, B: Flatten<T>, C: Flatten<T>> Flatten<T> for (A, B, C) {
    fn flatten(self, flat: &mut Flat<T>) {
        ((self.0, self.1), self.2).flatten(flat);
    }
}

impl<T, A: Flatten<T>> Flatten<T> for Vec<A> {
    fn flatten(self, flat: &mut Flat<T>) {
        flat.integers.push(self.len());
        self.into_iter().for_each(|item| item.flatten(flat));
    }
}

impl<T, A: Flatten<T>, const N: usize> Flatten<T> for [A; N] {
    fn flatten(self, flat: &mut Flat<T>) {
        Vec::from(self).flatten(flat);
    }
}

impl<T, A: Flatten<T>> Flatten<T> for Option<A> {
    fn flatten(self, flat: &mut Flat<T>) {
        Vec::from_iter(self).flatten(flat);
    }
}

impl<T, A: Flatten<T>> Flatten<T> for Result<A, usize> {
    fn flatten(self, flat: &mut Flat<T>) {
        flat.integers.extend(self.as_ref().err());
        self.ok().flatten(flat);
    }
}
