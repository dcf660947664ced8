//! Writes out the loops that build a small array or a short sum, so that it can stay in one region.
//!
//! ```text
//! let mut r2 = 0.0;                     let r2 = 0.0;
//! for k in 0..2 { r2 += d[k] * d[k] }   let r2 = r2 + d[0] * d[0];
//!                                       let r2 = r2 + d[1] * d[1];
//! ```

use std::collections::{BTreeMap, BTreeSet, HashMap};

use proc_macro2::{Ident, Literal};
use quote::quote;

use super::ir::Part;
use super::{
    Binding, Code, Effect, Index, Kernel, Let, Operand, Place, Repeat, Slot, Statement, Value,
    VariableId, Word,
};

/// Sums are written out only if `with_sums`.
pub(super) fn unroll(kernel: &mut Kernel, with_sums: bool) {
    let (mut starts, mut sums) = (HashMap::new(), BTreeSet::new());
    kernel.body.walk(&mut |part| {
        let Part::Statement(statement) = part else { return };
        match statement {
            Statement::Declare { variable, block, .. } => drop(starts.insert(*variable, *block)),
            Statement::Repeat(repeat) => {
                let own = repeat.sums();
                // The last turn's `let` must hide the variable wherever it is seen, and for good.
                let is_whole = |(sum, (_, count)): (&VariableId, &(Ident, usize))| {
                    starts.get(sum) == repeat.written.as_ref().map(|(block, _)| block)
                        && kernel.updates.get(sum) == Some(count)
                        && !repeat.named.contains(sum)
                };
                if repeat.written.is_none()
                    || (with_sums && repeat.is_only_sums() && own.iter().all(is_whole))
                {
                    sums.extend(own.keys().copied());
                    *statement = Statement::Rust(unrolled(repeat));
                }
            }
            _ => {}
        }
    });
    kernel.body.walk(&mut |part| {
        if let Part::Statement(statement) = part
            && let Statement::Declare { variable, start, .. } = statement
            && sums.contains(variable)
        {
            let (slot, value) = (Slot(*variable, Index::Whole), Value::Constant(start.clone()));
            *statement = Statement::Let(Box::new(Let { slot, value, name: None }));
        }
    });
}

impl Repeat {
    /// The variables that the body adds to, each with its name and the number of additions.
    fn sums(&self) -> BTreeMap<VariableId, (Ident, usize)> {
        let mut sums = BTreeMap::new();
        for (_, statement) in &self.body.holes {
            if let Statement::Update(update) = statement
                && let Place::Sum(sum) | Place::Variable(sum) = update.place
                && let Ok(name) = syn::parse2(update.code.tokens.clone())
            {
                sums.entry(sum).or_insert((name, 0)).1 += 1;
            }
        }
        sums
    }

    /// Whether the body only binds floats and adds to variables.
    pub(super) fn is_only_sums(&self) -> bool {
        let is_fit = |(_, statement): &(Ident, Statement)| match statement {
            Statement::Update(update) => {
                !matches!(update.place, Place::Memory)
                    && (update.rule == "add" || update.rule == "sub")
            }
            _ => matches!(statement, Statement::Let(_) | Statement::Bind(_)),
        };
        !self.sums().is_empty() && self.body.holes.iter().all(is_fit)
    }
}

fn unrolled(repeat: &Repeat) -> Code {
    let turns = repeat.turns.clone().map(|turn| {
        let (mut body, counter, value) =
            (repeat.body.clone(), &repeat.counter.0, Literal::usize_unsuffixed(turn));
        body.holes.iter_mut().for_each(|(_, statement)| rebind(statement));
        body.walk(&mut |part| at_turn(part, repeat, turn));
        // The reference hides the constant from lints that would refuse an index in code that never runs.
        let (tokens, ty) =
            (&body.tokens, repeat.is_usize.then(|| quote!(: __adf::core::primitive::usize)));
        body.tokens = quote!(let #counter #ty = *&#value; #tokens);
        Statement::Scope { body, block: None }
    });
    let bind = |(variable, (name, _))| {
        Statement::Bind(Binding { variable, name, parts: None, values: Vec::new() })
    };
    Code::sequence(turns.chain(repeat.sums().into_iter().map(bind)))
}

/// Turns `sum += term` into `let sum = sum + term`.
fn rebind(statement: &mut Statement) {
    if let Statement::Update(update) = statement
        && let Place::Sum(sum) | Place::Variable(sum) = update.place
    {
        let (slot, effect) =
            (Slot(sum, Index::Whole), Effect::Reads { words: Vec::new(), can_change: true });
        let before =
            Value::Local(slot, Box::new(Operand::new(update.code.clone(), update.span, effect)));
        let value = Value::apply(update.rule.clone(), vec![before, update.value.clone()]);
        *statement = Statement::Let(Box::new(Let { slot, value, name: None }));
    }
}

/// Puts in the counter's value, and tells the body's variables from those of other turns.
fn at_turn(part: Part<'_>, repeat: &Repeat, turn: usize) {
    let counter = repeat.counter.1;
    let resolve = |slot: &mut Slot| {
        if slot.1 == Index::Counter(counter) {
            slot.1 = Index::At(turn);
        }
    };
    match part {
        Part::Statement(Statement::Let(local)) => resolve(&mut local.slot),
        Part::Value(Value::Local(slot, _)) => resolve(slot),
        Part::Operand(Operand {
            effect: Effect::Reads { words, .. } | Effect::Indexes(Some(words)),
            ..
        }) => {
            for word in words {
                match word {
                    Word::Variable(id, _) if *id == counter => {
                        *word = Word::Symbol(turn.to_string())
                    }
                    Word::Variable(id, turns) if repeat.locals.contains(id) => turns.push(turn),
                    _ => {}
                }
            }
        }
        _ => {}
    }
}
