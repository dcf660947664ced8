//! libm's `sincos`, whose values must stay libm's.

use super::Generator;
use super::floats::Expr;

impl Generator {
    /// Its last bits differ from std's at few angles, so this branches on them at many.
    pub(super) fn libm_sincos(&mut self) -> Expr {
        let (name, first, step) = (self.fresh("sum"), self.float(), self.constant("0.37"));
        let call = match self.for_oracle {
            true => "angle.sin_cos_by(libm::sincos)",
            false => "libm::sincos(angle)",
        };
        let text = format!(
            "{{ let mut angle: f64 = {first}; let mut {name} = {}; for _ in 0..12 {{
let (sin, cos) = {call};
{name} += if sin == angle.sin() && cos == angle.cos() {{ sin }} else {{ cos }};
angle += {step};
}} {name} }}",
            self.literal()
        );
        Expr::block(text, true)
    }
}
