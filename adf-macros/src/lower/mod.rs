//! Stage 3: rewrites the body in place, as the facts direct.
//!
//! The code that it writes names the mode `__M` and the runtime's hidden module `__adf`.

mod boundaries;
mod callee;
mod calls;
mod captures;
mod conversions;
mod destinations;
mod graph;
mod inferred;
mod methods;
mod objects;
mod patterns;
mod region;
mod shortcuts;
mod statements;
mod unfused;
mod writes;

use std::collections::{HashMap, HashSet};

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Ident, Item, Stmt};

pub use self::callee::{HELPER_DEPTH, is_repeatable};
use self::graph::{Graph, StepId};
pub use self::shortcuts::MAX_LANES;
use crate::analyze::{
    Action, Activity, Adjustment, Facts, Length, Node, Shape, VariableId, operator_rule,
};
use crate::names;
use crate::parse::{Function, has_word, macros, names_floats, restore_update, take_unrolled_mark};

/// The twin's statements, to follow those that unpack its parameters. There are none if the
/// twin calls the plain function.
pub fn lower(function: &mut Function, facts: &Facts) -> TokenStream {
    if function.options.partials.is_some() || function.is_generic_over_floats() {
        return TokenStream::new();
    }
    let (signature, body) = (&function.signature, &function.body);
    let may_take_shortcuts = !has_word(signature, "unsafe") && !has_word(body, "unsafe");
    let mut statements = std::mem::take(&mut function.body.stmts);
    let mut lowerer = Lowerer {
        function,
        facts,
        graph: Graph::new(Length::of(facts)),
        fused: HashMap::new(),
        escaped: HashSet::new(),
        prelude: TokenStream::new(),
        guards: Vec::new(),
        keeps: Vec::new(),
        destinations: HashMap::new(),
        changes_nothing: false,
        lowered: HashMap::new(),
        waiting_from: None,
        may_take_shortcuts,
        locals: 0,
    };
    let rebound: TokenStream =
        (0..function.parameters.len()).map(|index| lowerer.rebind(VariableId(index))).collect();
    lowerer.statements(&mut statements);
    let (keeps, refusals) = (&lowerer.keeps, calls::refusals(facts));
    quote! {
        #(let #keeps = &__adf::Keep::default();)*
        #refusals
        #rebound
        { #(#statements)* }
    }
}

struct Lowerer<'a> {
    function: &'a Function,
    facts: &'a Facts,
    graph: Graph,
    /// The variables that are steps of a region, and have no tangent of their own.
    fused: HashMap<VariableId, StepId>,
    /// Those of them that are also used outside regions, and so need one after all.
    escaped: HashSet<VariableId>,
    /// Statements that must follow the pattern last visited.
    prelude: TokenStream,
    /// Conditions that the pattern last visited no longer tests itself.
    guards: Vec<TokenStream>,
    /// The variables that keep active copies of passive data alive.
    keeps: Vec<Ident>,
    /// The expressions whose values go to a target, and are not returned.
    destinations: HashMap<Node, TokenStream>,
    /// Whether the region at hand leaves every variable as it is until it has its result.
    changes_nothing: bool,
    /// The replacements of expressions that were lowered before their turn.
    lowered: HashMap<Node, TokenStream>,
    /// The first step of the region at hand, if its calls wait until it has a target.
    waiting_from: Option<StepId>,
    /// A helper could change a `static mut` that the rest of its region reads.
    may_take_shortcuts: bool,
    locals: usize,
}

impl Lowerer<'_> {
    fn fresh(&mut self, name: &str) -> Ident {
        self.locals += 1;
        names::local(name, self.locals)
    }

    /// The lowered expression, safe to use as an operand.
    fn tokens(&mut self, expr: &mut Expr) -> TokenStream {
        let span = span_of(expr);
        self.visit_expr_mut(expr);
        quote_spanned!(span=> (#expr))
    }

    /// The replacement of an expression that acts on active values, unless it is changed in place.
    fn rewrite(&mut self, expr: &mut Expr, action: &Action) -> Option<TokenStream> {
        let span = span_of(expr);
        if self.graph.length == Length::VeryLong
            && let Some(calls) = self.unfused(expr, action)
        {
            return Some(calls);
        }
        Some(match action {
            Action::Variable(id) if self.facts.variable(*id).is_total() => {
                quote_spanned!(span=> #expr.get())
            }
            Action::Variable(id) => {
                self.escaped.insert(*id);
                return None;
            }
            Action::Rule(_) => self.fused_value(expr),
            Action::Isolate(variables) => self.isolated(expr, variables),
            Action::UnknownUpdate => self.value_first(expr),
            Action::Compare => self.comparison(expr),
            Action::Update | Action::Write(_) => self.write(expr, action),
            Action::Call(callee) => return self.twin_call(expr, callee),
            Action::Object(action) => return self.object_action(expr, *action),
            Action::Construct | Action::ActiveTurbofish => {
                visit_mut::visit_expr_mut(self, expr);
                self.name_active_types(expr);
                return None;
            }
            _ => self.runtime_call(expr, action),
        })
    }
}

impl VisitMut for Lowerer<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(replacement) = self.lowered.remove(&Node::of(expr)) {
            return *expr = Expr::Verbatim(replacement);
        }
        let (facts, span) = (self.facts, span_of(expr));
        let is_unrolled = take_unrolled_mark(expr);
        let adjustments = facts.adjustments(expr);
        let is_in_library = self.hands_to_library(expr);
        let user_method = self.user_method(expr);
        let is_open_sum = matches!(expr, Expr::MethodCall(_)) && self.is_inferred(expr);
        if let Some(replacement) = self.destined(expr) {
            *expr = Expr::Verbatim(quote_spanned!(span=> (#replacement)));
            return;
        }
        match facts.action(expr) {
            Some(action) => {
                if let Some(replacement) = self.rewrite(expr, action) {
                    *expr = Expr::Verbatim(quote_spanned!(span=> (#replacement)));
                }
            }
            None => self.descend(expr),
        }
        if is_unrolled && !facts.shape(expr).may_be_active() {
            restore_update(expr);
        }
        user_method.inspect(|method| method.require_same_method(expr));
        if is_in_library {
            *expr = boundaries::located(expr, span);
        }
        if let Expr::Call(call) = expr
            && let Some(invocation) = macros::close(call)
        {
            *expr = invocation;
        }
        // A sum without a type gets the active one if that is certain, and else that of its place.
        let is_active = *facts.shape(expr) == Shape::Float(Activity::Active);
        if is_open_sum && is_active {
            *expr = Expr::Verbatim(inferred::active(&expr.to_token_stream()));
        }
        for adjustment in adjustments {
            let fits =
                matches!(adjustment, Adjustment::Fit | Adjustment::FitField | Adjustment::Place);
            if fits && is_open_sum && !is_active {
                continue;
            }
            let adjusted = self.adjusted(expr, adjustment, span);
            *expr = Expr::Verbatim(quote_spanned!(span=> (#adjusted)));
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.statements(&mut block.stmts);
    }

    fn visit_pat_mut(&mut self, pattern: &mut syn::Pat) {
        self.pattern(pattern);
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    /// The twin's copy of a nested function may be unused, or may need a twin that it was not given.
    fn visit_item_mut(&mut self, item: &mut Item) {
        let mut attributes = quote!(#[allow(dead_code, unused_macros)]);
        if let Item::Fn(nested) = item
            && self.facts.called.contains(&nested.sig.ident.to_string())
            && !nested.attrs.iter().any(crate::parse::is_differentiate)
        {
            let runtime = self.function.options.runtime();
            attributes.extend(quote!(#[#runtime::differentiate(crate = #runtime)]));
        }
        *item = Item::Verbatim(quote!(#attributes #item));
    }
}

/// The span of one token that stands for the expression, which is cheaper than its whole span.
fn span_of(expr: &Expr) -> Span {
    match expr {
        Expr::Binary(binary) => syn::spanned::Spanned::span(&binary.op),
        Expr::MethodCall(call) => call.method.span(),
        Expr::Paren(paren) => paren.paren_token.span.join(),
        Expr::Block(block) => block.block.brace_token.span.open(),
        Expr::If(branch) => branch.if_token.span,
        Expr::Match(choice) => choice.match_token.span,
        Expr::ForLoop(repeat) => repeat.for_token.span,
        Expr::Call(call) => span_of(&call.func),
        Expr::Index(index) => span_of(&index.expr),
        _ => expr
            .to_token_stream()
            .into_iter()
            .next()
            .map_or_else(Span::call_site, |token| token.span()),
    }
}

/// The operands of an operator, or the receiver and the arguments of a call.
fn operands(expr: &mut Expr) -> Vec<&mut Expr> {
    match expr {
        Expr::Binary(binary) => vec![&mut binary.left, &mut binary.right],
        Expr::Assign(assignment) => vec![&mut assignment.left, &mut assignment.right],
        Expr::Unary(syn::ExprUnary { expr, .. }) | Expr::Cast(syn::ExprCast { expr, .. }) => {
            vec![expr]
        }
        Expr::MethodCall(call) => {
            std::iter::once(&mut *call.receiver).chain(&mut call.args).collect()
        }
        Expr::Call(call) => call.args.iter_mut().collect(),
        _ => Vec::new(),
    }
}

/// The rule of the operator in `place op= value`; `None` for a plain assignment.
fn update_rule(expr: &Expr) -> Option<Ident> {
    if let Expr::Binary(update) = expr { operator_rule(&update.op) } else { None }
}

/// The function that gives a rule's value, if it is another library's and so may round otherwise.
fn other_library(expr: &Expr) -> Option<&Expr> {
    let Expr::Call(call) = expr else { return None };
    let is_standard = matches!(&*call.func, Expr::Path(path) if names_floats(path));
    (!is_standard).then_some(&call.func)
}

/// A statement made of tokens that are already lowered.
fn verbatim(tokens: TokenStream) -> Stmt {
    Stmt::Item(Item::Verbatim(tokens))
}

#[cfg(test)]
mod tests;
