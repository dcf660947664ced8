//! Whether a body is *pure*: whether nothing could tell that it ran twice, given new outputs.
//!
//! It may have only constructs that run none of the user's code on the standard library's types,
//! and calls of pure helpers. Where the syntax does not show an operand's type, rustc is asked.

mod proof;

use std::collections::{HashMap, HashSet};

use proc_macro2::TokenStream;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, ExprCall, ExprMethodCall, Item, UnOp};

use super::{AbstractType, Action, Container, Facts, Helper, Node, ObjectAction, VariableId};
use crate::parse::macros::{self, Known};
use crate::parse::{Function, Passing, has_word};

/// The methods that only arrange the items of a standard container or iterator, or hand them to a closure.
const ARRANGING: &[&str] = &[
    "all",
    "any",
    "chain",
    "chunks",
    "chunks_exact",
    "chunks_exact_mut",
    "chunks_mut",
    "copied",
    "count",
    "enumerate",
    "filter",
    "first",
    "fold",
    "for_each",
    "get",
    "into_iter",
    "is_empty",
    "iter",
    "iter_mut",
    "last",
    "len",
    "map",
    "rev",
    "skip",
    "split_at",
    "step_by",
    "take",
    "windows",
    "zip",
];

/// The methods of iterators that a slice has only through a trait of the user's.
const OF_ITERATORS: &[&str] =
    &["all", "any", "count", "fold", "for_each", "max", "min", "next", "product", "sum"];

/// What a body needs to be pure.
pub struct Purity {
    pub helpers: Vec<Helper>,
    /// An expression that is true if the types allow it.
    pub proof: TokenStream,
}

/// What must hold of an expression's type. Each implies those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Question {
    /// It has no `Deref` of the user's, which a field or a coercion would run.
    Direct,
    /// It is the standard library's, whatever it holds.
    Standard,
    /// It is the standard library's throughout.
    Builtin,
}

/// `None` if the body may have side effects whatever the types.
pub(super) fn purity(function: &Function, facts: &Facts) -> Option<Purity> {
    let takes_code =
        function.parameters.iter().any(|it| matches!(it.passing, Passing::Function { .. }));
    if function.options.has_rule() || takes_code || has_word(&function.signature, "unsafe") {
        return None;
    }
    let mut finder = Finder {
        function,
        facts,
        helpers: Some(Vec::new()),
        questions: HashMap::new(),
        asked: HashSet::new(),
    };
    finder.visit_block(&function.body);
    Some(Purity {
        helpers: finder.helpers?,
        proof: proof::proof(function, facts, &finder.questions)?,
    })
}

struct Finder<'a> {
    function: &'a Function,
    facts: &'a Facts,
    helpers: Option<Vec<Helper>>,
    questions: HashMap<Node, Question>,
    /// A variable has one type, however often it is used.
    asked: HashSet<(VariableId, Question)>,
}

impl Finder<'_> {
    /// Asks about an expression, unless the syntax shows its type.
    fn doubt(&mut self, expr: &Expr, question: Question) {
        if !matches!(expr, Expr::Closure(_))
            && self.facts.ty(expr).all().iter().any(|it| it.is_unknown())
        {
            self.ask(expr, question);
        }
    }

    fn ask(&mut self, expr: &Expr, question: Question) {
        if self.facts.variable_of(expr).is_none_or(|id| self.asked.insert((id, question))) {
            let asked = self.questions.entry(self.facts.node(expr)).or_insert(question);
            *asked = question.max(*asked);
        }
    }

    /// Whether an expression does nothing but evaluate its parts, if the answers about them are yes.
    fn is_harmless(&mut self, expr: &Expr) -> bool {
        match (self.facts.action(expr), expr) {
            (
                Some(
                    Action::Object(ObjectAction::CallTangentFnIfAny)
                    | Action::Call(_)
                    | Action::Isolate { .. },
                ),
                _,
            ) => return false,
            // The tangent function compiles only if the operands are floats.
            (
                Some(
                    Action::Rule(_)
                    | Action::Compare
                    | Action::Update
                    | Action::Write(_)
                    | Action::Method { .. },
                ),
                _,
            ) => {}
            (_, Expr::Binary(binary)) if !matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) => {
                [&binary.left, &binary.right]
                    .into_iter()
                    .for_each(|it| self.doubt(it, Question::Builtin));
            }
            (_, Expr::Unary(unary)) if matches!(unary.op, UnOp::Deref(_)) => {
                [expr, &unary.expr].into_iter().for_each(|it| self.doubt(it, Question::Direct));
            }
            (_, Expr::Unary(unary)) => self.doubt(&unary.expr, Question::Builtin),
            (_, Expr::Index(index)) => {
                self.doubt(&index.expr, Question::Standard);
                self.doubt(&index.index, Question::Builtin);
                self.doubt(expr, Question::Direct);
            }
            (_, Expr::Field(field)) => {
                [expr, &field.base].into_iter().for_each(|it| self.doubt(it, Question::Direct))
            }
            (_, Expr::Path(_)) => self.doubt(expr, Question::Direct),
            (_, Expr::ForLoop(repeat)) => self.doubt(&repeat.expr, Question::Standard),
            // It may convert an error.
            (_, Expr::Try(attempt)) => self.ask(&attempt.expr, Question::Builtin),
            (_, Expr::MethodCall(call)) => return self.is_standard_method(expr, call),
            (_, Expr::Call(call)) => return self.is_standard_call(expr, call),
            (
                _,
                Expr::Macro(_)
                | Expr::Struct(_)
                | Expr::Unsafe(_)
                | Expr::Const(_)
                | Expr::Verbatim(_),
            ) => return false,
            _ => {}
        }
        true
    }

    fn is_standard_method(&mut self, expr: &Expr, call: &ExprMethodCall) -> bool {
        let is_any = |names: &[&str]| names.iter().any(|name| call.method == name);
        let question = if is_any(ARRANGING) { Question::Standard } else { Question::Builtin };
        let is_slice = matches!(
            self.facts.ty(&call.receiver).referent(),
            AbstractType::Many(Container::Sequence, _)
        );
        if !self.facts.standard_calls.contains(&self.facts.node(expr))
            || (is_slice && is_any(OF_ITERATORS))
        {
            return false;
        }
        [&*call.receiver].into_iter().chain(&call.args).for_each(|it| self.doubt(it, question));
        // These give any type that the user has an `impl` for.
        if is_any(&["collect", "into", "partition", "product", "sum", "try_into", "unzip"]) {
            self.ask(expr, Question::Builtin);
        }
        true
    }

    fn is_standard_call(&mut self, expr: &Expr, call: &ExprCall) -> bool {
        let (is_standard, question) = match &*call.func {
            // Its argument is an array only between the stages, so the question goes to the `Vec`.
            Expr::Macro(callee) if macros::known(&callee.mac) == Some(Known::Vec) => {
                self.doubt(expr, Question::Builtin);
                return true;
            }
            Expr::Macro(callee) => (is_silent(&callee.mac), Question::Builtin),
            callee if matches!(self.facts.ty(callee).referent(), AbstractType::Closure(..)) => {
                (true, Question::Direct)
            }
            _ => (self.facts.standard_calls.contains(&self.facts.node(expr)), Question::Builtin),
        };
        // A named argument of a format is no expression.
        let has_names = call.args.iter().any(|it| matches!(it, Expr::Assign(_)));
        call.args
            .iter()
            .filter(|_| is_standard && !has_names)
            .for_each(|it| self.doubt(it, question));
        is_standard && !has_names
    }
}

/// Whether a known macro at most panics.
fn is_silent(invocation: &syn::Macro) -> bool {
    match macros::known(invocation) {
        Some(Known::Format) => macros::is_assertion(invocation),
        known => known.is_some_and(|known| known != Known::Debug),
    }
}

impl Visit<'_> for Finder<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        match Helper::of(expr, self.function, self.facts) {
            _ if self.helpers.is_none() => return,
            Some(helper) => self.helpers.iter_mut().for_each(|all| all.push(helper.clone())),
            None if self.is_harmless(expr) => {}
            None => return self.helpers = None,
        }
        match expr {
            Expr::Call(call) if matches!(*call.func, Expr::Path(_) | Expr::Macro(_)) => {
                call.attrs.iter().for_each(|attribute| self.visit_attribute(attribute));
                call.args.iter().for_each(|argument| self.visit_expr(argument));
            }
            Expr::Repeat(repeat) => self.visit_expr(&repeat.expr),
            _ => visit::visit_expr(self, expr),
        }
    }

    /// An import or a nested function could give a helper's name another meaning than it has outside.
    fn visit_item(&mut self, item: &Item) {
        self.helpers.take_if(|_| !matches!(item, Item::Const(_)));
    }

    /// A helper may not exist where its call is configured out.
    fn visit_attribute(&mut self, attribute: &syn::Attribute) {
        self.helpers.take_if(|_| has_word(attribute, "cfg") || has_word(attribute, "cfg_attr"));
    }

    fn visit_stmt_macro(&mut self, _: &syn::StmtMacro) {
        self.helpers = None;
    }

    /// Only a guard runs.
    fn visit_pat(&mut self, pattern: &syn::Pat) {
        if let syn::Pat::Guard(guarded) = pattern {
            self.visit_expr(&guarded.guard);
        }
    }

    fn visit_type(&mut self, _: &syn::Type) {}

    fn visit_generic_argument(&mut self, _: &syn::GenericArgument) {}
}
