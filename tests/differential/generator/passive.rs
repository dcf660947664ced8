//! Changes to variables, inside code whose own result carries no derivative.

use super::Generator;
use super::floats::{Binding, Expr};
use super::scope::Type;

/// It has no attribute, and changes no float.
const COUNTER: &str = "impl Point {
    fn next_tag(&mut self) -> usize { self.tag += 1; self.tag % 4 }
    fn draw(&mut self) -> f64 { self.tag += 1; self.at[self.tag % 3] }
}";

impl Generator {
    /// Runs `inner` on a variable that it may change, which is a new one if there is none.
    fn on_variable(&mut self, ty: Type, inner: impl FnOnce(&mut Self, &str) -> String) -> Expr {
        self.scoped(|g| {
            let (name, binding) = match g.writable(|own| own == ty).filter(|_| !g.one_in(4)) {
                Some(variable) => (variable.name, String::new()),
                None => {
                    let (name, value) = (g.fresh("v"), g.value(ty));
                    g.declare(&name, ty, true, value.is_typed);
                    // In an error's closure, adf refuses to assign to what it cannot tell is a float.
                    let annotation = if ty == Type::Float { ": f64" } else { "" };
                    (name.clone(), format!("let mut {name}{annotation} = {value}; "))
                }
            };
            Expr::block(format!("{{ {binding}{} }}", inner(g, &name)), false)
        })
    }

    /// A `&mut self` call inside `constant!` or `Err`, and then a float that shows the change.
    pub(super) fn passive_mutation(&mut self) -> Expr {
        self.require(COUNTER);
        self.on_variable(Type::Point, |g, name| match g.one_in(2) {
            true => format!("{} * {}", g.without_slope(&format!("{name}.draw()")), g.moment(name)),
            false => {
                let status = g.fresh("_status");
                format!(
                    "let {status}: Result<f64, usize> = Err({name}.next_tag()); {}",
                    g.moment(name)
                )
            }
        })
    }

    /// An assignment inside the closure that makes an error, and then the variable.
    pub(super) fn error_closure(&mut self) -> Expr {
        self.on_variable(Type::Float, |g, name| {
            let (ty, head) =
                g.pick(&[(Type::Option, "ok_or_else(||"), (Type::Result, "map_err(|_|")]);
            let (status, mut receiver) = (g.fresh("status"), g.value(ty).at(Binding::Atom));
            if ty == Type::Option {
                // Most options are `Some`, and then the closure would not run.
                receiver += &format!(".filter(|_| tick({}) == 0)", g.fresh(""));
            }
            let (write, error) = g.in_closure(|g| {
                let call = g.helper_call(Type::Float);
                let write =
                    call.map_or_else(|| g.write_to(name), |call| format!("{name} = {call};"));
                (write, g.integer())
            });
            let rest =
                if g.one_in(2) { format!(" * {status}.unwrap_or({name})") } else { String::new() };
            format!("let {status} = {receiver}.{head} {{ {write} {error} }}); {name}{rest}")
        })
    }
}
