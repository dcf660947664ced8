//! Writes random well-typed functions.
//!
//! A seed is generated twice with the same choices: once in plain Rust with the attribute, and
//! once for the oracle, where `f64` and `f32` name its numbers. Every sequence has at least
//! three items.

mod calls;
mod chains;
mod data;
mod enums;
mod fallible;
mod floats;
mod functions;
mod generic;
mod glue;
mod hidden;
mod items;
mod libm;
mod operators;
mod passive;
mod precision;
mod scope;
mod signatures;
mod singular;
mod statements;
mod structs;
mod topics;

use self::scope::Scope;
use self::signatures::Signature;
pub use self::topics::Topic;

const IMPORTS: &str = "PROBE, Probe, SPAN, Span, noise, tick";

/// The source of a module with a `PROGRAM` for the oracle crate to run.
pub fn program(seed: u64, topic: Topic) -> String {
    let (subject, signature) = Generator::new(seed, topic, false).functions();
    let (oracle, _) = Generator::new(seed, topic, true).functions();
    format!(
        "mod subject {{\nuse adf_oracle::{{{IMPORTS}}};\nuse adf_runtime::differentiate;\n{subject}}}\n\n\
         mod oracle {{\nuse adf_oracle::{{Number as f64, Single as f32, {IMPORTS}}};\n{oracle}}}\n\n{}",
        glue::descriptor(seed, topic, &signature)
    )
}

struct Generator {
    random: fastrand::Rng,
    for_oracle: bool,
    scope: Scope,
    helpers: Vec<Signature>,
    topic: Topic,
    /// The `impl` blocks that the functions use.
    items: Vec<&'static str>,
    /// How many more compound forms the current statement may have.
    fuel: u32,
    /// Numbers the names and the sites of side effects.
    count: usize,
}

/// A way to write something, which fails if the scope lacks what it needs.
type Form<T> = fn(&mut Generator) -> Option<T>;

impl Generator {
    fn new(seed: u64, topic: Topic, for_oracle: bool) -> Self {
        let random = fastrand::Rng::with_seed(seed);
        Self {
            random,
            for_oracle,
            scope: Scope::default(),
            helpers: Vec::new(),
            topic,
            items: Vec::new(),
            fuel: 0,
            count: 0,
        }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.random.u32(..limit as u32) as usize
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Tries forms, each as often as its weight says, until one fits.
    fn choose<T>(&mut self, forms: &[(usize, Form<T>)]) -> T {
        let weighted: Vec<_> =
            forms.iter().flat_map(|&(weight, form)| std::iter::repeat_n(form, weight)).collect();
        loop {
            if let Some(written) = self.pick(&weighted)(self) {
                return written;
            }
        }
    }

    /// Takes the fuel for one compound form, if there is any.
    fn spend(&mut self) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(())
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.count += 1;
        format!("{prefix}{}", self.count)
    }

    /// An expression of the primitive type, as a float of the program.
    fn constant(&self, text: &str) -> String {
        match (self.for_oracle, self.scope.is_generic) {
            (true, _) => format!("f64::of({text})"),
            (_, true) => generic::constant(text),
            _ => text.to_owned(),
        }
    }

    /// A float of the program, as a constant.
    fn without_slope(&self, text: &str) -> String {
        match self.for_oracle {
            true => self.constant(&self.primitive(text)),
            false => format!("adf_runtime::constant!({text})"),
        }
    }

    /// A float of the program, as one of the primitive type.
    fn primitive(&self, text: &str) -> String {
        if self.for_oracle { format!("({text}).value()") } else { text.to_owned() }
    }
}
