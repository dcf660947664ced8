//! Iterators, and what consumes them.

use super::Generator;
use super::floats::{Expr, TOTAL_METHODS};
use super::scope::Type;

/// An iterator, and a pattern for its items.
pub struct Source {
    pub items: String,
    pub pattern: String,
}

impl Generator {
    /// Declares the pattern's variables, and freezes what the iterator borrows.
    /// One that `is_long` has at least three items.
    pub(super) fn source(&mut self, is_long: bool) -> Source {
        if let Some(grid) = self.readable(|ty| ty == Type::Grid).filter(|_| self.one_in(2)) {
            self.freeze(&grid.name);
            let item = self.bind(Type::Float, grid.is_typed);
            let (adapter, pattern) = self.pick(&[("", "&[_, #]"), (".flatten()", "&#")]);
            let items = format!("{}.iter(){adapter}", grid.name);
            return Source { items, pattern: pattern.replace('#', &item) };
        }
        let Some(sequence) = self.readable(Type::is_sequence).filter(|_| !self.one_in(8)) else {
            return Source {
                items: "(0..3usize)".to_owned(),
                pattern: self.bind(Type::Integer, true),
            };
        };
        let (name, is_typed) = (&sequence.name, sequence.is_typed);
        let other = self.readable(Type::is_sequence).unwrap_or_else(|| sequence.clone());
        let item = |g: &mut Self, is_typed| match g.one_in(2) {
            true => g.bind(Type::Reference, is_typed),
            false => format!("&{}", g.bind(Type::Float, is_typed)),
        };
        let (items, pattern) = match self.below(if is_long { 9 } else { 14 }) {
            0 => (format!("{name}.iter()"), item(self, is_typed)),
            1 => (format!("{name}.iter().rev()"), item(self, is_typed)),
            2 => (format!("{name}.iter().copied()"), self.bind(Type::Float, is_typed)),
            3 | 4 => (format!("(0..{name}.len())"), self.bind(Type::Integer, true)),
            5 => {
                let pattern =
                    format!("({}, {})", self.bind(Type::Integer, true), item(self, is_typed));
                (format!("{name}.iter().enumerate()"), pattern)
            }
            6 | 7 => {
                let pattern = format!("({}, {})", item(self, is_typed), item(self, other.is_typed));
                (format!("{name}.iter().zip({}.iter())", other.name), pattern)
            }
            8 => (format!("{name}.iter().chain(&{}[1..])", other.name), item(self, is_typed)),
            9 | 10 => {
                let parts = self.pick(&["windows", "chunks_exact"]);
                (format!("{name}.{parts}(3)"), self.bind(Type::Slice, is_typed))
            }
            11 => (format!("{name}[1..].iter()"), item(self, is_typed)),
            _ => {
                let adapter = self.pick(&["skip(1)", "take(2)", "step_by(2)"]);
                (format!("{name}.iter().{adapter}"), item(self, is_typed))
            }
        };
        self.freeze(&items);
        Source { items, pattern }
    }

    /// An iterator of floats. Its closures write nothing, since they are alive together.
    pub(super) fn floats(&mut self, is_long: bool) -> Option<Expr> {
        self.pure(|g| {
            let mut chain = match g.readable(Type::is_sequence).filter(|_| g.one_in(4)) {
                Some(sequence) => {
                    Expr::atom(format!("{}.iter().copied()", sequence.name), sequence.is_typed)
                }
                None => g.scoped(|g| {
                    let (Source { items, pattern }, item) = (g.source(is_long), g.float());
                    Expr::atom(format!("{items}.map(|{pattern}| {item})"), item.is_typed)
                }),
            };
            let adapter = match g.below(12) {
                0 => format!("map(f64::{})", g.pick(TOTAL_METHODS)),
                1 => format!("map(&{})", g.readable(|ty| ty == Type::Function)?.name),
                2 => format!("chain([{}])", g.float()),
                3 | 4 if !is_long => {
                    let (name, adapter) =
                        (g.bind(Type::Float, chain.is_typed), g.pick(&["filter", "take_while"]));
                    format!("{adapter}(|&{name}| {})", g.condition())
                }
                5 => {
                    let (first, item) = (g.literal(), g.bind(Type::Float, chain.is_typed));
                    let state = g.bind(Type::Reference, first.is_typed);
                    chain.is_typed = first.is_typed;
                    let next = g.float();
                    format!(
                        "scan({first}, |{state}, {item}| {{ *{state} = {next}; Some(*{state}) }})"
                    )
                }
                _ => return Some(chain),
            };
            Some(Expr { text: format!("{chain}.{adapter}"), ..chain })
        })
    }

    pub(super) fn reduction(&mut self) -> Option<Expr> {
        let text = match self.below(8) {
            0..3 => format!("{}.sum::<f64>()", self.floats(false)?),
            3 => format!("{}.product::<f64>()", self.floats(false)?),
            4 => format!("{}.iter().sum::<f64>()", self.readable(Type::is_sequence)?.name),
            5 => {
                let (items, first) = (self.floats(false)?, self.literal());
                format!("{items}.fold({first}, f64::{})", self.pick(&["max", "min", "hypot"]))
            }
            _ => {
                let first = self.pure(Self::float);
                return Some(self.in_closure(|g| {
                    let Source { items, pattern } = g.source(false);
                    let state = Expr::atom(g.bind(Type::Float, first.is_typed), first.is_typed);
                    let next = state.binary(g.pick(&["+", "-", "*"]), &g.float());
                    let text = format!("{items}.fold({first}, |{state}, {pattern}| {next})");
                    Expr::atom(text, first.is_typed)
                }));
            }
        };
        Some(Expr::atom(text, true))
    }

    /// An optional item of an iterator.
    pub(super) fn search(&mut self) -> Option<Expr> {
        self.concrete().and_then(|()| self.spend())?;
        let items = self.floats(false)?;
        let consumer = self.pure(|g| {
            let name = g.bind(Type::Float, items.is_typed);
            match g.below(5) {
                0 => format!("find(|&{name}| {})", g.condition()),
                1 => format!(
                    "reduce(|{name}, {}| {})",
                    g.bind(Type::Float, items.is_typed),
                    g.float()
                ),
                2 => "max_by(|a, b| f64::total_cmp(a, b))".to_owned(),
                3 if items.is_typed => {
                    "min_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Less))".to_owned()
                }
                _ => g.pick(&["last()", "nth(1)"]).to_owned(),
            }
        });
        Some(Expr::atom(format!("{items}.{consumer}"), items.is_typed))
    }

    pub(super) fn quantifier(&mut self) -> Option<String> {
        self.spend()?;
        self.in_closure(|g| {
            let Source { items, pattern } = g.source(false);
            Some(format!("{items}.{}(|{pattern}| {})", g.pick(&["any", "all"]), g.condition()))
        })
    }
}
