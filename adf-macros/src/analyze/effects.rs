//! Whether a body is *repeatable*: whether nothing could tell that it ran twice, given new outputs.
//!
//! Only what is known to have no side effects counts. So do operators, indexing and iteration, as
//! long as the types of the parameters are inert, which is for rustc to say.

use syn::visit::{self, Visit};
use syn::{Expr, ExprCall, ExprMethodCall, ExprPath, Ident, Item, Path, Type, parse_quote};

use super::{Action, Callee, Facts, Node, Shape, intrinsics};
use crate::names::{is_capitalised, may_be_type};
use crate::parse::macros::{self, Known};
use crate::parse::{Function, Kind, has_lifetime, has_word, names_floats};

/// What any type that has a method of this name is taken to do without side effects.
const HARMLESS_METHODS: &[&str] = &["len", "is_empty", "iter", "windows", "chunks", "chunks_exact"];

/// The standard methods that take no function, where an argument of unknown type might be one.
const TAKING_VALUES: &[&str] = &[
    "chain",
    "chunks",
    "chunks_exact",
    "chunks_exact_mut",
    "chunks_mut",
    "fill",
    "get",
    "push",
    "skip",
    "split_at",
    "step_by",
    "take",
    "windows",
    "zip",
];

/// A callee whose companion or sibling tells whether it is repeatable.
#[derive(Clone)]
pub enum Helper {
    /// A function, and its number of parameters.
    Function(Path, usize),
    /// A method or an associated function of a type.
    Member(Box<Type>, Ident),
}

impl Helper {
    /// The callee of a call that goes to a twin, if it can be named outside the body.
    pub fn of(expr: &Expr, function: &Function, facts: &Facts) -> Option<Self> {
        match (facts.action(expr)?, expr) {
            (Action::Call(callee), Expr::Call(ExprCall { func, args, .. })) => {
                let Expr::Path(ExprPath { path, qself: None, .. }) = &**func else { return None };
                let segments: Vec<_> = path.segments.iter().collect();
                match (callee, &segments[..]) {
                    _ if segments.iter().any(|segment| !segment.arguments.is_none()) => None,
                    (Callee::Function(_), _) => Some(Self::Function(path.clone(), args.len())),
                    (Callee::Sibling, [owner, name]) if owner.ident == "Self" => {
                        Some(Self::Member(parse_quote!(#owner), name.ident.clone()))
                    }
                    _ => None,
                }
            }
            (Action::Call(Callee::Sibling), Expr::MethodCall(call)) => {
                let owner = borrowed_type(&call.receiver, function, facts)?;
                Some(Self::Member(Box::new(owner), call.method.clone()))
            }
            _ => None,
        }
    }
}

/// The type that `&self` or another borrowed parameter refers to.
fn borrowed_type(receiver: &Expr, function: &Function, facts: &Facts) -> Option<Type> {
    if matches!(receiver, Expr::Path(path) if path.path.is_ident("self"))
        && function.shares_receiver()
    {
        return Some(parse_quote!(Self));
    }
    let (types, parameter) =
        (&function.types, function.parameters.get(facts.variable_of(receiver)?.0)?);
    let Kind::Shared(ty) = types.kind(&parameter.ty) else { return None };
    let is_nameable = matches!(types.kind(ty), Kind::Named) && !types.is_generic(ty);
    (is_nameable && !has_lifetime(ty)).then(|| ty.clone())
}

/// The helpers that must be repeatable for the body to be, or `None` if it may have side effects.
pub(super) fn helpers(function: &Function, facts: &Facts) -> Option<Vec<Helper>> {
    let is_opaque = function.options.partials.is_some() || has_word(&function.signature, "unsafe");
    let mut finder = Finder { function, facts, helpers: (!is_opaque).then(Vec::new) };
    finder.visit_block(&function.body);
    finder.helpers
}

struct Finder<'a> {
    function: &'a Function,
    facts: &'a Facts,
    helpers: Option<Vec<Helper>>,
}

impl Finder<'_> {
    /// Whether an expression does nothing but evaluate its parts.
    fn is_harmless(&self, expr: &Expr) -> bool {
        match (self.facts.action(expr), expr) {
            (Some(Action::Object(_) | Action::Call(_) | Action::Isolate(_)), _) => false,
            (Some(Action::Variable(id)), _) => {
                !matches!(self.facts.variable(*id).shape.referent(), Shape::Function(..))
            }
            // A function that is passed by name may be called, and a new struct may have a destructor.
            (_, Expr::Path(ExprPath { path, .. })) => {
                let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
                let (last, owner) = (names.next(), names.next());
                last.is_some_and(|last| {
                    last == "self"
                        || last == "None"
                        || is_constant(last)
                        || (is_capitalised(last) && owner.is_some_and(is_capitalised))
                }) || names_floats(path)
            }
            (_, Expr::MethodCall(call)) => self.is_standard_method(expr, call),
            (_, Expr::Call(call)) => match &*call.func {
                Expr::Macro(callee) => is_silent(&callee.mac),
                callee => {
                    let takes_function = ["from_fn", "repeat_with", "successors"]
                        .iter()
                        .any(|name| has_word(callee, name));
                    (self.facts.standard_calls.contains(&Node::of(expr))
                        && !(takes_function && self.may_pass_function(&call.args)))
                        || matches!(self.facts.shape(callee).referent(), Shape::Closure(..))
                }
            },
            (_, Expr::Macro(_) | Expr::Struct(_) | Expr::Unsafe(_) | Expr::Verbatim(_)) => false,
            _ => true,
        }
    }

    fn is_standard_method(&self, expr: &Expr, call: &ExprMethodCall) -> bool {
        let name = call.method.to_string();
        let is_of_floats = intrinsics::method(&name, call.args.len()).is_some() && name != "log";
        self.facts.standard_calls.contains(&Node::of(expr))
            && (!self.facts.shape(&call.receiver).is_unknown()
                || is_of_floats
                || HARMLESS_METHODS.contains(&&*name))
            && (is_of_floats
                || TAKING_VALUES.contains(&&*name)
                || !self.may_pass_function(&call.args))
    }

    /// Whether an argument may be a function whose body is not in sight.
    fn may_pass_function<'e>(&self, arguments: impl IntoIterator<Item = &'e Expr>) -> bool {
        let is_opaque =
            |it: &Expr| !matches!(it, Expr::Closure(_)) && self.facts.shape(it).is_unknown();
        arguments.into_iter().any(is_opaque)
    }
}

fn is_constant(name: &Ident) -> bool {
    // A single capital is far likelier a constant than a unit struct.
    is_capitalised(name) && (!may_be_type(name) || !name.to_string().contains(char::is_lowercase))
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
            Some(helper) => self.helpers.iter_mut().for_each(|all| all.push(helper.clone())),
            None if self.is_harmless(expr) => {}
            None => return self.helpers = None,
        }
        match expr {
            Expr::Call(call) => {
                call.attrs.iter().for_each(|attribute| self.visit_attribute(attribute));
                call.args.iter().for_each(|argument| self.visit_expr(argument));
            }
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
}
