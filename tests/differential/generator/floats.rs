//! Expressions of type `f64`, and the integers and conditions inside them.

use super::Generator;
use super::scope::{Type, Variable};

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Binding {
    Block,
    Sum,
    Product,
    Prefix,
    Atom,
}

pub struct Expr {
    pub text: String,
    pub binding: Binding,
    /// See [`Variable::is_typed`].
    pub is_typed: bool,
}

impl Expr {
    pub fn atom(text: String, is_typed: bool) -> Self {
        Self { text, binding: Binding::Atom, is_typed }
    }

    pub fn block(text: String, is_typed: bool) -> Self {
        Self { text, binding: Binding::Block, is_typed }
    }

    /// The text, in parentheses unless it binds this tightly.
    pub fn at(&self, binding: Binding) -> String {
        if self.binding >= binding { self.text.clone() } else { format!("({self})") }
    }

    pub fn binary(&self, operator: &str, right: &Self) -> Self {
        let (binding, tighter) = match operator {
            "+" | "-" => (Binding::Sum, Binding::Product),
            _ => (Binding::Product, Binding::Prefix),
        };
        let text = format!("{} {operator} {}", self.at(binding), right.at(tighter));
        Self { text, binding, is_typed: self.is_typed || right.is_typed }
    }
}

impl std::fmt::Display for Expr {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.text)
    }
}

pub const TOTAL_METHODS: &[&str] =
    &["sin", "cos", "tanh", "atan", "asinh", "exp", "abs", "exp_m1", "exp2", "to_radians"];

impl Generator {
    pub(super) fn float(&mut self) -> Expr {
        if self.one_in(5) || self.spend().is_none() {
            return self.leaf();
        }
        if self.scope.is_generic {
            return self.generic_operation();
        }
        self.choose(&[
            (22, |g| Some(g.arithmetic())),
            (10, |g| Some(g.intrinsic())),
            (4, |g| Some(g.branch(Type::Float))),
            (4, |g| Some(g.block_value())),
            (1, |g| Some(g.loop_value())),
            (6, Self::reduction),
            (4, Self::unwrapped),
            (16, Self::unwrapped_call),
            (6, Self::closure_call),
            (12, |g| g.helper_call(Type::Float)),
            (2, Self::part),
            (1, Self::stored),
            (1, Self::replaced),
            (2, Self::matched),
            (2, Self::local_item),
            (20, Self::topical_float),
            (1, Self::cut),
            (1, Self::long_expression),
        ])
    }

    fn leaf(&mut self) -> Expr {
        self.choose(&[
            (28, |g| g.readable(Type::has_places).map(|variable| g.place(&variable))),
            (5, |g| Some(g.literal())),
            (1, |g| g.overt().map(|()| g.noise())),
            (1, |g| {
                g.concrete()?;
                let integer = g.integer();
                let float = if g.for_oracle { "_" } else { "f64" };
                Some(Expr::atom(g.constant(&format!("({integer} as {float})")), true))
            }),
        ])
    }

    /// A constant that has a side effect.
    pub(super) fn noise(&mut self) -> Expr {
        let call = format!("noise({})", self.fresh(""));
        let text = match self.has_singles() {
            true if self.for_oracle => format!("{call} as _"),
            true if !self.scope.is_generic => format!("({call} as f64)"),
            _ => call,
        };
        Expr::atom(self.constant(&text), true)
    }

    pub(super) fn literal(&mut self) -> Expr {
        let text = self.pick(&["0.5", "1.25", "0.3", "1.0", "0.7f64", "1.5_f64", "2.0", "0.0"]);
        Expr::atom(self.constant(text), text.ends_with("f64"))
    }

    /// One float of a variable.
    pub(super) fn place(&mut self, variable: &Variable) -> Expr {
        let name = &variable.name;
        let text = match variable.ty {
            Type::Float => name.clone(),
            Type::Reference => {
                let text = format!("*{name}");
                return Expr { text, binding: Binding::Prefix, is_typed: variable.is_typed };
            }
            Type::Pair => format!("{name}.{}", self.below(2)),
            Type::Tagged => format!("{name}.0"),
            ty if ty.is_point() => self.point_place(name),
            Type::Grid => format!("{name}[{} % 3][{}]", self.pure(Self::integer), self.below(2)),
            ty if ty.is_vec() => format!("{name}[{} % 3]", self.index_beside(name)),
            _ => format!("{name}[{}]", self.index(name)),
        };
        Expr::atom(text, variable.is_typed)
    }

    /// For a variable that `IndexMut` has already borrowed when the index of a write is computed.
    pub(super) fn index_beside(&mut self, name: &str) -> String {
        self.pure(|g| {
            g.hide(name);
            g.integer()
        })
    }

    fn index(&mut self, sequence: &str) -> String {
        let has_integer = self.readable(|ty| ty == Type::Integer).is_some();
        match self.below(if has_integer { 12 } else { 5 }) {
            0..3 => self.below(3).to_string(),
            3 => format!("{sequence}.len() - 1"),
            _ => format!("{} % {sequence}.len()", self.pure(Self::integer)),
        }
    }

    /// A small `usize`, as an atom.
    pub(super) fn integer(&mut self) -> String {
        self.choose(&[
            (16, |g| Some(g.readable(|ty| ty == Type::Integer)?.name)),
            (4, |g| Some(format!("({} + 1)", g.readable(|ty| ty == Type::Integer)?.name))),
            (1, |g| {
                Some(format!("{}.abs_diff(2).min(3)", g.readable(|ty| ty == Type::Integer)?.name))
            }),
            (2, |g| Some(format!("{}.1", g.readable(|ty| ty == Type::Tagged)?.name))),
            (1, |g| Some(format!("{}usize", g.below(4)))),
            (2, |g| g.overt().map(|()| format!("tick({})", g.fresh("")))),
            (1, |g| {
                g.concrete().and_then(|()| g.spend())?;
                let float = g.typed_float().at(Binding::Prefix);
                Some(format!("({} as usize % 4)", g.primitive(&float)))
            }),
        ])
    }

    pub(super) fn condition(&mut self) -> String {
        self.choose(&[
            (10, |g| {
                let [left, right] = [g.typed_float(), g.float()].map(|side| side.at(Binding::Sum));
                let operator = g.pick(&["<", ">", "<=", ">=", "<", ">", "==", "!="]);
                Some(format!("{} {operator} {}", g.primitive(&left), g.primitive(&right)))
            }),
            (3, |g| Some(format!("{} % 2 == 0", g.integer()))),
            (2, |g| {
                g.spend()?;
                Some(format!("!({}) {} {}", g.condition(), g.pick(&["&&", "||"]), g.condition()))
            }),
            (1, |g| {
                g.concrete()?;
                let float = g.typed_float().at(Binding::Prefix);
                Some(match g.one_in(2) {
                    true => format!("(0.0..=0.8).contains(&{})", g.primitive(&float)),
                    false => format!("matches!({}, ..-0.6 | 0.0..=0.8)", g.primitive(&float)),
                })
            }),
            (1, Self::quantifier),
            (1, |g| Some(format!("{}.is_some()", g.readable(|ty| ty == Type::Option)?.name))),
            (1, |g| Some(format!("{}.is_err()", g.readable(|ty| ty == Type::Result)?.name))),
        ])
    }

    pub(super) fn arithmetic(&mut self) -> Expr {
        match self.pick(&["+", "+", "+", "-", "-", "*", "*", "*", "*", "/", "/", "%", "neg", "&"]) {
            operator @ ("/" | "%") => self.float().binary(operator, &self.positive()),
            "neg" => {
                let operand = self.float();
                let text = format!("-{}", operand.at(Binding::Prefix));
                Expr { text, binding: Binding::Prefix, ..operand }
            }
            "&" => self.on_reference(),
            operator => self.float().binary(operator, &self.float()),
        }
    }

    /// An operator with a `&f64` on one side.
    fn on_reference(&mut self) -> Expr {
        let reference = match self.readable(Type::has_places) {
            Some(variable) if variable.is_typed && !self.scope.is_generic => {
                let place = self.place(&variable);
                let text = format!("&{place}");
                Expr { text, binding: Binding::Prefix, is_typed: true }
            }
            _ => self.literal(),
        };
        let (other, operator) = (self.pure(Self::float), self.pick(&["+", "-", "*"]));
        if self.one_in(2) {
            reference.binary(operator, &other)
        } else {
            other.binary(operator, &reference)
        }
    }

    /// A float that is well above zero.
    pub(super) fn positive(&mut self) -> Expr {
        let (operand, shift) = (self.float(), Expr::atom(self.constant("1.5"), false));
        match self.below(5) {
            0 => shift,
            1 => self.method(&operand, "cosh", ""),
            2 => self.method(&operand, "powi", "2").binary("+", &shift),
            _ => shift.binary("+", &self.method(&operand, "sin", "")),
        }
    }

    pub(super) fn method(&mut self, receiver: &Expr, name: &str, arguments: &str) -> Expr {
        let text = match receiver.is_typed && !self.one_in(8) {
            true => format!("{}.{name}({arguments})", receiver.at(Binding::Atom)),
            false if arguments.is_empty() => format!("f64::{name}({receiver})"),
            false => format!("f64::{name}({receiver}, {arguments})"),
        };
        Expr::atom(text, true)
    }

    pub(super) fn intrinsic(&mut self) -> Expr {
        let none = String::new;
        let (receiver, names, arguments): (_, &[_], _) = match self.below(20) {
            0..5 => (self.float(), TOTAL_METHODS, none()),
            5..8 => (
                self.positive(),
                &["sqrt", "ln", "recip", "cbrt", "log2", "log10", "ln_1p"],
                none(),
            ),
            8 => {
                let operand = self.float();
                let half = Expr::atom(self.constant("0.5"), false);
                let small = half.binary("*", &self.method(&operand, "cos", ""));
                (small, &["asin", "acos", "atanh", "tan", "sinh"], none())
            }
            9 => (self.float(), &["floor", "ceil", "round", "trunc", "signum", "fract"], none()),
            10 => (self.float(), &["powi"], self.pick(&["1", "2", "3"]).to_owned()),
            11 => (self.positive(), &["powi"], format!("{} as i32 % 4 - 2", self.integer())),
            12 => (self.positive(), &["powf"], self.float().text),
            13 => (self.float(), &["hypot", "atan2", "rem_euclid"], self.positive().text),
            14..17 => (
                self.float(),
                &["max", "min", "max", "min", "copysign", "midpoint"],
                self.float().text,
            ),
            17 => (self.float(), &["mul_add"], format!("{}, {}", self.float(), self.float())),
            18 => (
                self.float(),
                &["clamp"],
                format!("{}, {}", self.constant("-0.4"), self.positive()),
            ),
            _ => {
                let base = self.positive().binary("+", &Expr::atom(self.constant("1.0"), false));
                match self.one_in(2) {
                    true => (base, &["acosh"], none()),
                    false => (self.positive(), &["log"], base.text),
                }
            }
        };
        let name = match self.pick(names) {
            // `Float` lacks these two.
            "midpoint" | "rem_euclid" if self.scope.is_generic => names[0],
            name => name,
        };
        self.method(&receiver, name, &arguments)
    }

    /// Statements in the middle of an expression.
    fn block_value(&mut self) -> Expr {
        self.scoped(|g| {
            let (statement, value) = (g.statement(), g.float());
            Expr::block(format!("{{\n{statement}{value}\n}}"), value.is_typed)
        })
    }

    fn loop_value(&mut self) -> Expr {
        let (label, condition) = (self.fresh("'block"), self.condition());
        // A `break` or `continue` inside a labelled block needs a label of its own.
        let [early, late] = self.scoped(|g| {
            g.scope.loops.clear();
            [g.float(), g.float()]
        });
        let text = match self.one_in(2) {
            true => format!("{label}: {{ if {condition} {{ break {label} ({early}); }} {late} }}"),
            false => format!("loop {{ if {condition} {{ break ({early}); }} break ({late}); }}"),
        };
        Expr::block(text, false)
    }

    /// More operands than one region takes.
    fn long_expression(&mut self) -> Option<Expr> {
        self.readable(Type::is_sequence).filter(|_| self.one_in(3))?;
        let mut sum = self.leaf();
        for _ in 0..14 {
            let term = Expr::atom(self.readable(Type::is_sequence)?.name, true);
            let index = self.below(18);
            let term = Expr::atom(format!("{term}[{index} % {term}.len()]"), false);
            sum = sum.binary(self.pick(&["+", "-", "*"]), &term);
        }
        Some(sum)
    }

    fn cut(&mut self) -> Option<Expr> {
        self.overt()?;
        let value = self.readable(Type::has_places).map(|variable| self.place(&variable))?;
        Some(Expr::atom(self.without_slope(&value.text), false))
    }

    /// Reads a place and changes it at once.
    fn replaced(&mut self) -> Option<Expr> {
        let variable = self.writable(Type::has_places)?;
        let place = self.place(&variable);
        let value = self.scoped(|g| {
            g.hide(&variable.name);
            g.float()
        });
        let text = match self.one_in(3) {
            true => format!("std::mem::take(&mut {place})"),
            false => format!("std::mem::replace(&mut {place}, {value})"),
        };
        Some(Expr::atom(text, variable.is_typed))
    }
}
