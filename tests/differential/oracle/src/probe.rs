//! A user's types that have side effects behind syntax and names that look harmless.

use std::ops::{Deref, Index, Mul, Neg};

use crate::{noise, tick};

/// Nothing in its type shows that it counts: it is `Sync`, and has no cell.
pub struct Probe([f64; 3]);

pub const PROBE: &Probe = &Probe([0.6, 0.9, 1.4]);

impl Probe {
    pub fn iter(&self) -> Readings {
        Readings { left: 1 + tick(801) }
    }

    #[expect(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        tick(802)
    }

    pub fn sqrt(&self) -> f64 {
        noise(803)
    }

    pub fn max(&self, other: f64) -> f64 {
        noise(804).max(other)
    }
}

pub struct Readings {
    left: usize,
}

impl Iterator for Readings {
    type Item = f64;

    fn next(&mut self) -> Option<f64> {
        self.left = self.left.checked_sub(1)?;
        Some(noise(805))
    }
}

impl IntoIterator for &Probe {
    type Item = f64;
    type IntoIter = Readings;

    fn into_iter(self) -> Readings {
        self.iter()
    }
}

impl Index<usize> for Probe {
    type Output = f64;

    fn index(&self, index: usize) -> &f64 {
        &self.0[(index + tick(806)) % 3]
    }
}

impl Deref for Probe {
    type Target = f64;

    fn deref(&self) -> &f64 {
        &self.0[tick(807)]
    }
}

impl Mul<f64> for &Probe {
    type Output = f64;

    fn mul(self, factor: f64) -> f64 {
        noise(808) * factor
    }
}

impl Neg for &Probe {
    type Output = f64;

    fn neg(self) -> f64 {
        -noise(809)
    }
}

impl PartialEq for Probe {
    fn eq(&self, _: &Self) -> bool {
        tick(810) == 0
    }
}

/// A guard that is made without a call or a struct literal.
pub enum Span {
    Open,
}

pub const SPAN: Span = Span::Open;

impl Drop for Span {
    fn drop(&mut self) {
        tick(811);
    }
}
