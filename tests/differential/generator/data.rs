//! Tuples and buffers: how they are made, and how floats come out of them.

use super::Generator;
use super::floats::{Binding, Expr};
use super::scope::{Type, Variable};

impl Generator {
    /// An expression of a type that can be owned.
    pub(super) fn value(&mut self, ty: Type) -> Expr {
        if ty == Type::Float {
            return self.float();
        }
        let other = match self.below(8) {
            0 if ty != Type::Unit => self.spend().map(|()| self.branch(ty)),
            // A grid may be borrowed.
            1..3 => self.readable(|own| own == ty && ty != Type::Grid).map(|it| self.copy(&it)),
            3..7 => self.helper_call(ty),
            _ => None,
        };
        other.unwrap_or_else(|| match ty {
            Type::Integer => Expr::atom(self.integer(), true),
            Type::Pair if self.one_in(4) => {
                let angle = self.float();
                self.method(&angle, "sin_cos", "")
            }
            Type::Pair => {
                let (a, b) = (self.float(), self.float());
                Expr::atom(format!("({a}, {b})"), a.is_typed && b.is_typed)
            }
            Type::Tagged => {
                let float = self.float();
                Expr::atom(format!("({float}, {})", self.integer()), float.is_typed)
            }
            Type::Grid => {
                let (a, b) = (self.float(), self.float());
                Expr::atom(format!("[[{a}, {b}]; 3]"), a.is_typed)
            }
            Type::Point => self.point(),
            Type::Shape => self.shape(),
            Type::Array => self.array(),
            Type::Vec => self.vector(),
            Type::Option => self.option(),
            Type::Result => self.result(),
            _ => Expr::atom("()".to_owned(), true),
        })
    }

    /// The value of a variable, which stays usable.
    pub(super) fn copy(&self, Variable { name, ty, is_typed, .. }: &Variable) -> Expr {
        let moves = *ty == Type::Vec || *ty == Type::Point && !self.layout().is_copy;
        Expr::atom(format!("{name}{}", if moves { ".clone()" } else { "" }), *is_typed)
    }

    /// An `if` or a `match` whose arms are of this type.
    pub(super) fn branch(&mut self, ty: Type) -> Expr {
        let head = match self.below(6) {
            0 => format!("match {} {{ 0 | 2 => ", self.integer()),
            1 => format!(
                "match {} % 3 {{ 0 | 1 if {} => ",
                self.pure(Self::integer),
                self.pure(Self::condition)
            ),
            _ => {
                let (condition, a, b) = (self.condition(), self.value(ty), self.value(ty));
                let text = format!("if {condition} {{ {a} }} else {{ {b} }}");
                return Expr::block(text, a.is_typed && b.is_typed);
            }
        };
        let (a, b) = (self.value(ty), self.value(ty));
        Expr::block(format!("{head}{a}, _ => {b} }}"), a.is_typed && b.is_typed)
    }

    fn array(&mut self) -> Expr {
        self.choose(&[
            (2, |g| {
                let item = g.literal();
                Some(Expr::atom(format!("[{item}; 3]"), item.is_typed))
            }),
            (3, |g| {
                let (a, b, c) = (g.float(), g.float(), g.float());
                Some(Expr::atom(format!("[{a}, {b}, {c}]"), a.is_typed))
            }),
            (1, |g| {
                let (index, item) = g.in_closure(|g| (g.bind(Type::Integer, true), g.float()));
                let text = format!("std::array::from_fn::<_, 3, _>(|{index}| {item})");
                Some(Expr::atom(text, item.is_typed))
            }),
            (2, |g| {
                let array = g.readable(|ty| ty == Type::Array)?;
                let (name, item) =
                    g.in_closure(|g| (g.bind(Type::Float, array.is_typed), g.float()));
                Some(Expr::atom(format!("{}.map(|{name}| {item})", array.name), item.is_typed))
            }),
        ])
    }

    fn vector(&mut self) -> Expr {
        self.choose(&[
            (2, |g| {
                let item = if g.one_in(2) { g.literal() } else { g.float() };
                let length = g.readable(Type::is_sequence).map(|v| format!("{}.len()", v.name));
                let text = format!("vec![{item}; {}]", length.as_deref().unwrap_or("4"));
                Some(Expr::atom(text, item.is_typed))
            }),
            (1, |g| {
                let (a, b, c) = (g.float(), g.float(), g.float());
                Some(Expr::atom(format!("vec![{a}, {b}, {c}]"), a.is_typed))
            }),
            (2, |g| {
                let source = g.readable(Type::is_sequence)?;
                Some(Expr::atom(format!("{}.to_vec()", source.name), source.is_typed))
            }),
            (3, |g| {
                let (items, item) = (g.floats(true)?, g.pick(&["f64", "_"]));
                Some(Expr::atom(format!("{items}.collect::<Vec<{item}>>()"), item == "f64"))
            }),
            (1, |g| {
                let list = g.fresh("list");
                let (index, item) = g.in_closure(|g| (g.bind(Type::Integer, true), g.float()));
                let text = format!(
                    "{{ let mut {list} = Vec::new(); for {index} in 0..4usize {{ {list}.push({item}); }} {list} }}"
                );
                Some(Expr::block(text, item.is_typed))
            }),
            (1, |g| {
                let (list, items, last) = (g.fresh("list"), g.floats(true)?, g.float());
                let empty = g.pick(&["new()", "with_capacity(4)"]);
                let text = format!(
                    "{{ let mut {list} = Vec::{empty}; {list}.extend({items}); {list}.push({last}); {list} }}"
                );
                Some(Expr::block(text, false))
            }),
        ])
    }

    /// A float that has been through a container which only a local can be.
    pub(super) fn stored(&mut self) -> Option<Expr> {
        let (name, a, b) = (self.fresh("store"), self.float(), self.float());
        let (first, rest) = match self.below(3) {
            0 => (format!("Box::new({a})"), format!("*{name} *= {b}; *{name}")),
            1 => (
                format!("std::collections::VecDeque::new(); {name}.push_back({a})"),
                format!("{name}.push_front({b}); {name}[0] - {name}[1]"),
            ),
            _ => (
                format!("std::collections::BTreeMap::new(); {name}.insert(1, {a})"),
                format!("{name}.insert(0, {b}); {name}[&0] * {name}[&1]"),
            ),
        };
        Some(Expr::block(format!("{{ let mut {name} = {first}; {rest} }}"), false))
    }

    /// A float out of a pattern that binds by value or by reference.
    pub(super) fn matched(&mut self) -> Option<Expr> {
        let whole = self.readable(|ty| ty.is_sequence() || ty == Type::Pair)?;
        self.pure(|g| {
            let (prefix, binder, ty) = g.pick(&[
                ("", "", Type::Float),
                ("&", "", Type::Reference),
                ("", "ref ", Type::Reference),
            ]);
            let other = g.float();
            let (a, b) = (g.bind(ty, whole.is_typed), g.bind(ty, whole.is_typed));
            let (scrutinee, pattern) = match whole.ty {
                Type::Pair => (whole.name, format!("({binder}{a}, {binder}{b})")),
                _ => (format!("{}[..]", whole.name), format!("[{binder}{a}, .., {binder}{b}]")),
            };
            let arm = format!("{pattern} if {} => {}", g.condition(), g.float());
            Some(Expr::block(format!("match {prefix}{scrutinee} {{ {arm}, _ => {other} }}"), false))
        })
    }

    /// A float out of a temporary.
    pub(super) fn part(&mut self) -> Option<Expr> {
        let parts =
            [(Type::Pair, ".1"), (Type::Tagged, ".0"), (Type::Array, "[1]"), (Type::Vec, "[2]")];
        let (ty, part) = self.pick(&parts);
        let whole = self.value(ty);
        Some(Expr::atom(format!("{}{part}", whole.at(Binding::Atom)), whole.is_typed))
    }
}
