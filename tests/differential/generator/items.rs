//! Items: those of the module, and local constants, macros, recursion and stated rules.

use super::Generator;
use super::enums::SHAPE;
use super::floats::Expr;
use super::scope::Type;
use super::topics::Topic;

/// An attribute, an item that declares `local`, and the start of a call with two floats.
const LOCAL_ITEMS: &[(&str, &str, &str)] = &[
    (
        "",
        "macro_rules! local { ($a:expr, $b:expr) => {{ let mut s = $b; s *= $a; s - $a }}; }",
        "local!(",
    ),
    (
        "#[differentiate]",
        "fn local(n: u8, a: f64, b: f64) -> f64 { if n == 0 { a } else { local(n - 1, b.sin(), a) * b } }",
        "local(2, ",
    ),
    (
        "#[differentiate(partials = [b * a.cos(), a.sin()], second_partials = [-b * a.sin(), a.cos(), 0.0])]",
        "fn local(a: f64, b: f64) -> f64 { a.sin() * b }",
        "local(",
    ),
];

impl Generator {
    fn attribute<'a>(&self, text: &'a str) -> &'a str {
        if self.for_oracle { "" } else { text }
    }

    /// Adds an item to the module. One that nothing uses would only cost compile time.
    pub(super) fn require(&mut self, item: &'static str) {
        if !self.items.contains(&item) {
            self.items.push(item);
        }
    }

    /// The program's types, and the items that its functions required.
    pub(super) fn module_items(&self) -> String {
        let layout = self.topic.layout();
        let types = layout.map(|it| it.items).or((self.topic == Topic::Enum).then_some(SHAPE));
        let items: String = types.iter().chain(&self.items).map(|it| format!("\n{it}\n")).collect();
        items
            .replace("DERIVE", self.attribute("#[derive(adf_runtime::Differentiable)]"))
            .replace("ATTRIBUTE", self.attribute("#[differentiate]"))
    }

    /// Two reads that are spelt alike, and whose indices are different constants.
    pub(super) fn shadowed_constant(&mut self) -> Expr {
        let (index, first, outer) = (self.fresh("INDEX"), self.fresh("first"), self.below(3));
        let inner = (outer + 1 + self.below(2)) % 3;
        let (binding, items) = match self.readable(Type::is_sequence) {
            Some(sequence) => (String::new(), sequence.name),
            None => {
                let name = self.fresh("v");
                (format!("let {name} = {}; ", self.value(Type::Array)), name)
            }
        };
        let (factor, operator) = (self.pure(Self::float), self.pick(&["+", "-", "*"]));
        let read = Expr::atom(format!("{items}[{index}]"), false);
        let text = format!(
            "{{ {binding}const {index}: usize = {outer}; let {first} = {};
{{ const {index}: usize = {inner}; {first} {operator} {read} }} }}",
            factor.binary("*", &read)
        );
        Expr::block(text, false)
    }

    pub(super) fn local_item(&mut self) -> Option<Expr> {
        self.overt()?;
        let ((attribute, item, call), name) = (self.pick(LOCAL_ITEMS), self.fresh("local"));
        let head = format!("{} {item}\n{call}", self.attribute(attribute)).replace("local", &name);
        let (a, b) = self.in_closure(|g| (g.float(), g.float()));
        Some(Expr::block(format!("{{ {head}{a}, {b}) }}"), false))
    }
}
