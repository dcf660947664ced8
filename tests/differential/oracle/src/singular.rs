//! Steps without a derivative, for where the generator knows that the whole formula has one.

use num_dual::HyperDual64;

use crate::Number;
use crate::conditions::note;

impl Number {
    /// Takes the receiver's side of a tie. The formula around it makes the choice irrelevant.
    fn side(self, other: Self, takes_other: bool) -> Self {
        if self == other {
            note(|met| (met.has_kink, met.has_idle_inputs) = (true, true));
        }
        if takes_other { other } else { self }
    }

    pub fn abs_at_kink(self) -> Self {
        let Self { dual, inputs } = self.max_at_kink(-self);
        Self::new(self.value().abs(), dual, inputs)
    }

    pub fn max_at_kink(self, other: Self) -> Self {
        self.side(other, self < other)
    }

    pub fn min_at_kink(self, other: Self) -> Self {
        self.side(other, self > other)
    }

    /// `sqrt` of a product with a constant 0.
    pub fn sqrt_of_zero(self) -> Self {
        self.vanishing(self.value().sqrt())
    }

    /// `powf` of a product with a constant 0, for a positive exponent.
    pub fn powf_of_zero(self, exponent: Self) -> Self {
        self.vanishing(self.value().powf(exponent.value()))
    }

    fn vanishing(self, value: f64) -> Self {
        let HyperDual64 { re, eps1, eps2, eps1eps2, .. } = self.dual;
        // NaN comes from a singular operand, and such a point is not judged.
        let is_zero = [re, eps1, eps2, eps1eps2].iter().all(|part| *part == 0.0 || part.is_nan());
        assert!(is_zero, "the generator took {self:?} for a constant 0");
        note(|met| met.has_idle_inputs = true);
        Self::of(value)
    }
}
