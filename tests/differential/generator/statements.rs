//! Statements: bindings, writes, control flow and aliases.

use super::Generator;
use super::chains::Source;
use super::floats::Binding;
use super::scope::{Type, Variable};

impl Generator {
    /// One or more lines. What they declare stays in scope.
    pub(super) fn statement(&mut self) -> String {
        self.choose(&[
            (8, |g| Some(g.binding(Type::Float))),
            (5, |g| {
                use Type::*;
                let ty = g.pick(&[
                    Array, Array, Vec, Vec, Vec, Grid, Pair, Tagged, Option, Result, Integer,
                ]);
                Some(g.binding(ty))
            }),
            (12, |g| g.topic.derived().map(|ty| g.binding(ty))),
            (3, Self::destructuring),
            (1, Self::late_binding),
            (2, Self::accumulator),
            (2, Self::short_sum),
            (1, Self::shared_alias),
            (2, Self::let_closure),
            (20, |g| Some(g.effect())),
        ])
    }

    /// A statement that declares nothing.
    fn effect(&mut self) -> String {
        self.choose(&[
            (28, |g| g.writable(Type::has_places).map(|variable| g.write(&variable))),
            (4, Self::reassignment),
            (6, Self::conditional),
            (6, Self::repetition),
            (4, Self::write_each),
            (6, Self::sequence_method),
            (24, Self::growth),
            (4, Self::exclusive_alias),
            (2, Self::exchange),
            (3, Self::write_parts),
            (12, Self::topical_effect),
            (1, Self::mutating_closure),
            (4, Self::jump),
            (16, |g| Some(format!("{};\n", g.helper_call(Type::Unit)?))),
            (1, |g| {
                // This one fits in any scope.
                Some(match g.overt() {
                    Some(()) => format!("assert!({} || tick(0) < 3);\n", g.condition()),
                    None => format!("let _ = {};\n", g.condition()),
                })
            }),
        ])
    }

    /// The inside of a block, which ends by changing something if it can.
    fn body(&mut self) -> String {
        self.scoped(|g| {
            let first =
                if g.one_in(2) && g.spend().is_some() { g.statement() } else { String::new() };
            first + &g.effect()
        })
    }

    fn binding(&mut self, ty: Type) -> String {
        let value =
            if ty == Type::Float && self.one_in(6) { self.literal() } else { self.value(ty) };
        let (name, is_mutable, is_annotated) = (self.name(), !self.one_in(3), self.one_in(4));
        self.declare(&name, ty, is_mutable, value.is_typed || is_annotated);
        let annotation = if is_annotated { format!(": {}", ty.name()) } else { String::new() };
        format!("let {}{name}{annotation} = {value};\n", if is_mutable { "mut " } else { "" })
    }

    fn destructuring(&mut self) -> Option<String> {
        let forms =
            [(Type::Pair, "(A, mut B)"), (Type::Pair, "(A, B)"), (Type::Array, "[A, _, mut B]")];
        let (ty, pattern) = self.pick(&forms);
        let (value, a, b) = (self.value(ty), self.name(), self.name());
        (a != b).then(|| {
            self.declare(&a, Type::Float, false, value.is_typed);
            self.declare(&b, Type::Float, pattern.contains("mut"), value.is_typed);
            format!("let {} = {value};\n", pattern.replace('A', &a).replace('B', &b))
        })
    }

    fn late_binding(&mut self) -> Option<String> {
        let name = self.fresh("v");
        let text = match self.scope.result.filter(|_| self.one_in(2)) {
            Some(result) => {
                let (ty, variant) = self.pick(&[(Type::Option, "Some"), (Type::Result, "Ok")]);
                let (wrapped, early) = (self.value(ty), self.value(result));
                format!("let {variant}({name}) = ({wrapped}) else {{ return {early}; }};\n")
            }
            _ => {
                let annotation = self.pick(&["", ": f64"]);
                let (condition, a, b) = (self.condition(), self.float(), self.float());
                format!(
                    "let {name}{annotation};\nif {condition} {{ {name} = {a}; }} else {{ {name} = {b}; }}\n"
                )
            }
        };
        self.declare(&name, Type::Float, false, false);
        Some(text)
    }

    /// A sum that nothing reads until its loop is over.
    fn accumulator(&mut self) -> Option<String> {
        let (name, first) = (self.fresh("sum"), self.literal());
        let text = self.scoped(|g| {
            let (Source { items, pattern }, operator) = (g.source(false), g.pick(&["+=", "-="]));
            format!(
                "let mut {name} = {first};\nfor {pattern} in {items} {{ {name} {operator} {}; }}\n",
                g.float()
            )
        });
        self.declare(&name, Type::Float, true, first.is_typed);
        Some(text)
    }

    /// A sum over a range of literals, which the macro may unroll.
    fn short_sum(&mut self) -> Option<String> {
        let (items, factor) = (self.readable(Type::is_sequence)?, self.readable(Type::has_places)?);
        let (name, first, factor) = (self.fresh("sum"), self.literal(), self.place(&factor));
        let (index, item, is_mutable) = (self.name(), self.fresh("item"), self.one_in(4));
        let is_clear = index != items.name && !factor.text.contains(&index);
        is_clear.then(|| self.declare(&name, Type::Float, is_mutable, first.is_typed))?;
        Some(format!(
            "let mut {name} = {first};\nfor {index} in 0..3 {{ let {item} = {}[{index}] - {factor}; {name} += {item} * {item}; }}\n",
            items.name
        ))
    }

    /// Assigns to one float of a variable, or updates it.
    pub(super) fn write(&mut self, variable: &Variable) -> String {
        let place = self.place(variable);
        self.write_to(&place.text)
    }

    pub(super) fn write_to(&mut self, place: &str) -> String {
        let operator = self.pick(&["=", "=", "=", "=", "+=", "+=", "+=", "-=", "-=", "*=", "/="]);
        let value = if operator == "/=" { self.positive() } else { self.float() };
        match self.for_oracle && !self.scope.is_generic {
            // Only for primitive types does `+=` evaluate its right side first.
            true => format!("{{ let right = {value}; {place} {operator} right; }}\n"),
            false => format!("{place} {operator} {value};\n"),
        }
    }

    /// Replaces a whole variable.
    fn reassignment(&mut self) -> Option<String> {
        use Type::*;
        let variable = self
            .writable(|ty| matches!(ty, Array | Vec | Pair | Tagged | Option | Result | Integer))?;
        Some(format!("{} = {};\n", variable.name, self.value(variable.ty)))
    }

    fn conditional(&mut self) -> Option<String> {
        self.spend()?;
        Some(match self.below(6) {
            0 => format!(
                "match {} {{\n0 => {{\n{}}}\n1 => {{}}\n_ => {{\n{}}}\n}}\n",
                self.integer(),
                self.body(),
                self.body()
            ),
            1 => {
                let option = self.value(Type::Option);
                self.scoped(|g| {
                    let name = g.bind(Type::Float, option.is_typed);
                    format!(
                        "if let Some({name}) = {} {{\n{}}}\n",
                        option.at(Binding::Atom),
                        g.body()
                    )
                })
            }
            2 | 3 => format!(
                "if {} {{\n{}}} else {{\n{}}}\n",
                self.condition(),
                self.body(),
                self.body()
            ),
            _ => format!("if {} {{\n{}}}\n", self.condition(), self.body()),
        })
    }

    fn repetition(&mut self) -> Option<String> {
        self.spend()?;
        let label = self.fresh("'outer");
        Some(match self.below(6) {
            0 => self.in_closure(|g| {
                let Source { items, pattern } = g.source(false);
                format!("{items}.for_each(|{pattern}| {{\n{}}});\n", g.body())
            }),
            1 => self.scoped(|g| {
                let (condition, count) = (g.pure(Self::condition), g.bind(Type::Integer, true));
                g.scope.loops.push(label.clone());
                format!(
                    "let mut {count} = 0usize;\n{label}: while {count} < 3 && ({count} == 0 || {condition}) {{\n{count} += 1;\n{}}}\n",
                    g.body()
                )
            }),
            _ => self.scoped(|g| {
                let Source { items, pattern } = g.source(false);
                g.scope.loops.push(label.clone());
                format!("{label}: for {pattern} in {items} {{\n{}}}\n", g.body())
            }),
        })
    }

    fn jump(&mut self) -> Option<String> {
        let jump = match self.scope.loops.len() {
            0 => format!("return {}", self.scope.result.map(|ty| self.value(ty))?),
            count => {
                let depth = self.below(count);
                format!("{} {}", self.pick(&["break", "continue"]), self.scope.loops[depth])
            }
        };
        Some(format!("if {} {{ {jump}; }}\n", self.condition()))
    }

    /// A loop that writes each item of a sequence.
    pub(super) fn write_each(&mut self) -> Option<String> {
        let variable = self.writable(Type::is_sequence)?;
        let (name, item) = (&variable.name, self.fresh("item"));
        self.in_closure(|g| {
            if g.one_in(2) {
                let index = g.bind(Type::Integer, true);
                // Nothing inside may shorten it.
                g.freeze(name);
                let write = g.write_to(&format!("{name}[{index}]"));
                return Some(format!(
                    "for {index} in {}..{name}.len() {{\n{write}}}\n",
                    g.below(2)
                ));
            }
            g.hide(name);
            let Source { items, pattern } = g.source(false);
            if variable.is_readable {
                g.declare(&item, Type::Reference, true, variable.is_typed);
            }
            let (pairs, write) =
                (format!("{name}.iter_mut().zip({items})"), g.write_to(&format!("*{item}")));
            Some(match g.one_in(3) {
                true => format!("{pairs}.for_each(|({item}, {pattern})| {{\n{write}}});\n"),
                false => format!("for ({item}, {pattern}) in {pairs} {{\n{write}}}\n"),
            })
        })
    }

    /// Writes through the parts that a sequence lends out.
    fn write_parts(&mut self) -> Option<String> {
        let variable = self.writable(Type::is_sequence)?;
        let (name, a, b) = (&variable.name, self.fresh("part"), self.fresh("part"));
        let whole = if matches!(variable.ty, Type::Array | Type::Vec) { "&mut " } else { "&mut *" };
        let (head, places) = match self.below(5) {
            0 => (format!("{{ let ({a}, {b}) = {name}.split_at_mut(1);"), ["A[0]", "B[1]"]),
            1 => (format!("for {a} in {name}.chunks_exact_mut(2) {{"), ["A[1]", "A[0]"]),
            2 => (format!("for {a} in {whole}{name} {{"), ["*A", "*A"]),
            3 => (format!("if let Some({a}) = {name}.last_mut() {{"), ["*A", "*A"]),
            _ => (format!("if let [{a}, {b} @ ..] = &mut {name}[..] {{"), ["B[0]", "*A"]),
        };
        let [first, second] = places.map(|place| place.replace('A', &a).replace('B', &b));
        self.in_closure(|g| {
            g.hide(name);
            let mut text = format!("{head}\n{}", g.write_to(&first));
            if variable.is_readable {
                text += &format!("let {} = {first};\n", g.bind(Type::Float, variable.is_typed));
            }
            Some(format!("{text}{}}}\n", g.write_to(&second)))
        })
    }

    fn sequence_method(&mut self) -> Option<String> {
        let Variable { name, ty, is_readable, .. } = self.writable(Type::is_sequence)?;
        let call = self.in_closure(|g| {
            g.hide(&name);
            Some(
                match g.below(if ty.is_vec() {
                    12
                } else if is_readable {
                    8
                } else {
                    4
                }) {
                    0 => format!(".fill({})", g.literal()),
                    1 => format!("[1..].fill({})", g.float()),
                    2 => format!(
                        "[..2].copy_from_slice(&{}[1..3])",
                        g.readable(Type::is_sequence)?.name
                    ),
                    3 => format!(
                        "[..3].copy_from_slice(&{})",
                        g.value(Type::Array).at(Binding::Prefix)
                    ),
                    4 => format!(".swap(0, {} % 3)", g.integer()),
                    5 => g
                        .pick(&[".reverse()", ".rotate_left(1)", ".copy_within(..2, 1)"])
                        .to_owned(),
                    6 | 7 => ".sort_by(f64::total_cmp)".to_owned(),
                    8 | 9 => format!(".push({})", g.float()),
                    10 => format!(".extend({}.take(2))", g.floats(false)?),
                    _ => g.pick(&[".truncate(3)", ".insert(1, Default::default())"]).to_owned(),
                },
            )
        })?;
        Some(format!("{name}{call};\n"))
    }

    /// Lengthens a `Vec` by several items, and then by one.
    fn growth(&mut self) -> Option<String> {
        let name = self.writable(Type::is_vec)?.name;
        self.in_closure(|g| {
            g.hide(&name);
            let call = match g.below(5) {
                0 => format!("extend_from_slice(&{}[1..3])", g.readable(Type::is_sequence)?.name),
                1 => format!("extend({})", g.value(Type::Array)),
                2 => format!("resize({name}.len() + 2, {})", g.float()),
                _ => format!("extend({}.take(5))", g.floats(false)?),
            };
            Some(format!("{name}.{call};\n{name}.push({});\n", g.float()))
        })
    }

    fn shared_alias(&mut self) -> Option<String> {
        let (variable, name) = (self.readable(Type::has_places)?, self.name());
        let (ty, referent) = match variable.ty.is_sequence() && self.one_in(2) {
            true => (Type::Slice, format!("{0}[{0}.len() - 3..]", variable.name)),
            false => (Type::Reference, self.place(&variable).text),
        };
        self.freeze(&variable.name);
        self.declare(&name, ty, false, variable.is_typed);
        Some(format!("let {name} = &{referent};\n"))
    }

    /// A block that writes through a reference, perhaps to either of two variables.
    fn exclusive_alias(&mut self) -> Option<String> {
        self.spend()?;
        let (variable, alias) = (self.writable(Type::has_places)?, self.fresh("alias"));
        let is_slice = variable.ty.is_sequence() && self.one_in(2);
        let borrow = |g: &mut Self, variable: &Variable| match is_slice {
            true => format!("&mut {}[..]", variable.name),
            false => format!("&mut {}", g.place(variable)),
        };
        self.scoped(|g| {
            let condition = g.condition();
            let mut value = borrow(g, &variable);
            g.hide(&variable.name);
            let other = g.writable(if is_slice { Type::is_sequence } else { Type::has_places });
            if let Some(other) = other.filter(|_| g.one_in(2)) {
                value = format!("if {condition} {{ {value} }} else {{ {} }}", borrow(g, &other));
                g.hide(&other.name);
            }
            let ty = if is_slice { Type::Slice } else { Type::Reference };
            let variable = Variable { name: alias.clone(), ty, ..variable.clone() };
            g.scope.variables.push(variable.clone());
            Some(format!("{{\nlet {alias} = {value};\n{}{}}}\n", g.write(&variable), g.effect()))
        })
    }

    /// Writes two places at once.
    fn exchange(&mut self) -> Option<String> {
        let first = self.writable(Type::has_places)?;
        let (a, b) = self.scoped(|g| {
            let a = g.place(&first);
            g.hide(&first.name);
            let second = g.writable(Type::has_places)?;
            Some((a, g.place(&second)))
        })?;
        Some(match self.below(3) {
            0 => format!("std::mem::swap(&mut {a}, &mut {b});\n"),
            _ => format!("({a}, {b}) = {};\n", self.value(Type::Pair)),
        })
    }
}
