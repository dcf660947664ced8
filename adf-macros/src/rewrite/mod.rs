//! Stage 3: rewrites the body in place, as the facts direct, and builds the IR of its scalar code.
//!
//! The code that it writes names the mode `__M` and the runtime's hidden module `__adf`.

mod boundaries;
mod callee;
mod calls;
mod captures;
mod conversions;
mod destinations;

mod inferred;
mod libraries;
mod methods;
mod nested;
mod objects;
mod order;
mod patterns;

mod statements;
mod turns;
mod values;
mod writes;

use std::collections::HashMap;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Ident, Item, Stmt};

pub use self::callee::{HELPER_DEPTH, is_pure, local_floats};

use crate::activity::{
    AbstractType, Action, Activity, Adjustment, Facts, Node, VariableId, operator_rule,
};
use crate::kernel::{self, Inlining, Kernel, Length, Statement, inferred_as_active};
use crate::names;
use crate::parse::{Function, Types, has_word, macros};

/// A tangent function's statements, to follow those that unpack its parameters.
#[derive(Default)]
pub struct Body {
    /// There are none if the tangent function calls the plain function.
    pub statements: TokenStream,
    pub inlining: Inlining,
}

pub fn rewrite(function: &mut Function, facts: &Facts) -> Body {
    if function.options.has_rule() || function.is_generic_over_floats() {
        return Body {
            inlining: Inlining { is_small: true, ..Inlining::default() },
            ..Body::default()
        };
    }
    let (statements, inlining) = kernel::compile(build(function, facts));
    let read =
        if inlining.length == Length::Short { quote!(read_inlined) } else { quote!(read_outlined) };
    Body { statements: quote!(use __adf::#read as __adf_read; #statements), inlining }
}

/// The IR of the function, whose body this uses up.
pub fn build(function: &mut Function, facts: &Facts) -> Kernel {
    let ids = (0..facts.variables.len()).map(VariableId);
    let kernel = Kernel {
        escaped: ids.clone().filter(|id| facts.variable(*id).usage.is_captured).collect(),
        shared: ids.filter(|id| facts.variable(*id).usage.reads > 1).collect(),
        // A helper could change a `static mut` that the rest of its region reads.
        may_speculate: !has_word(&function.signature, "unsafe")
            && !has_word(&function.body, "unsafe"),
        has_long_runs: !facts.called.is_empty(),
        ..Kernel::default()
    };
    let mut statements = std::mem::take(&mut function.body.stmts);
    let mut rewriter = Rewriter {
        function,
        facts,
        kernel,
        holes: Vec::new(),
        aggregates: HashMap::new(),
        item_scope: 0,
        prelude: TokenStream::new(),
        first_statements: TokenStream::new(),
        guards: Vec::new(),
        arenas: Vec::new(),
        destinations: HashMap::new(),
        rewritten: HashMap::new(),
        locals: 0,
        loop_start: VariableId(0),
        detached: 0,
    };
    let body = rewriter.code(|this| {
        let rebound: TokenStream =
            (0..function.parameters.len()).map(|index| this.rebind(VariableId(index))).collect();
        this.statements(&mut statements);
        let (arenas, refusals, checks) =
            (&this.arenas, calls::refusals(facts), libraries::require_inherent_methods(facts));
        quote! {
            #(let #arenas = &__adf::Arena::default();)*
            #checks
            #refusals
            #rebound
            { #(#statements)* }
        }
    });
    Kernel { body, ..rewriter.kernel }
}

struct Rewriter<'a> {
    function: &'a Function,
    facts: &'a Facts,
    /// All but its body.
    kernel: Kernel,
    /// The holes of the code at hand.
    holes: Vec<(Ident, Statement)>,
    /// The arrays and tuples whose floats are slots of the IR, with their lengths.
    aggregates: HashMap<VariableId, usize>,
    /// Tells apart the places in which a path may mean different items.
    item_scope: usize,

    /// Statements that must follow the pattern last visited.
    prelude: TokenStream,
    /// Statements that must begin the next closure.
    first_statements: TokenStream,
    /// Conditions that the pattern last visited no longer tests itself.
    guards: Vec<TokenStream>,
    /// The variables that keep active copies of passive data alive.
    arenas: Vec<Ident>,
    /// The expressions whose values go to a target, and are not returned.
    destinations: HashMap<Node, TokenStream>,
    /// The replacements of expressions that were rewritten before their turn.
    rewritten: HashMap<Node, TokenStream>,
    locals: usize,
    /// The variables before this one are declared outside the innermost `for` loop.
    loop_start: VariableId,
    /// The number of receivers so far that a method may change through a plain copy.
    detached: usize,
}

impl Rewriter<'_> {
    fn fresh(&mut self, name: &str) -> Ident {
        self.locals += 1;
        names::local(name, self.locals)
    }

    /// The rewritten expression, safe to use as an operand.
    fn tokens(&mut self, expr: &mut Expr) -> TokenStream {
        let span = span_of(expr);
        self.visit_expr_mut(expr);
        quote_spanned!(span=> (#expr))
    }

    /// The replacement of an expression that acts on active values, unless it is changed in place.
    fn rewrite(&mut self, expr: &mut Expr, action: &Action) -> Option<TokenStream> {
        let span = span_of(expr);
        Some(match action {
            Action::Variable(id) if self.facts.variable(*id).is_total() => {
                let operand = kernel::Operand::new(
                    kernel::Code::plain(quote_spanned!(span=> #expr.get())),
                    span,
                    self.effect(expr),
                );
                self.hole(Statement::Number(kernel::Value::Local(
                    kernel::Slot(*id, kernel::Index::Whole),
                    Box::new(operand),
                )))
            }
            Action::Variable(id) => {
                self.kernel.escaped.insert(*id);
                return None;
            }
            Action::Rule(rule) => {
                let value = self.application(expr, rule);
                self.hole(Statement::Number(value))
            }
            Action::Product { lifts } => {
                let value = self.product(expr, *lifts);
                self.hole(Statement::Number(value))
            }
            Action::SmallArray => self.small_array(expr),

            Action::Isolate { copied, others } => self.isolated(expr, copied, others),
            Action::UnknownUpdate => self.unknown_update(expr),
            Action::Compare => {
                let Expr::Binary(binary) = expr else { return None };
                let sides = [self.value(&mut binary.left), self.value(&mut binary.right)];
                self.hole(Statement::Compare(binary.op, Box::new(sides)))
            }
            Action::Update | Action::Write(_) => self.write(expr, action),
            Action::Call(callee) => return self.tangent_fn_call(expr, callee),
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

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(replacement) = self.rewritten.remove(&self.facts.node(expr)) {
            return *expr = Expr::Verbatim(replacement);
        }
        let (facts, span) = (self.facts, span_of(expr));
        self.kernel.has_long_runs |=
            matches!(expr, Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_));
        let adjustments = facts.adjustments(expr);
        let (is_in_library, detached) = (self.hands_to_library(expr), self.detached);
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

        user_method.inspect(|method| method.require_same_method(expr));
        if is_in_library {
            *expr = boundaries::located(expr, span);
        }
        if let Expr::Call(call) = expr
            && let Some(invocation) = macros::close(call)
        {
            *expr = invocation;
            // The copy goes back into its active value when it is dropped, which must not wait for the statement's end.
            if self.detached > detached
                && matches!(expr, Expr::Macro(it) if matches!(macros::known(&it.mac), Some(macros::Known::Constant)))
            {
                let value = self.fresh("value");
                *expr = Expr::Verbatim(quote_spanned!(span=> ({ let #value = #expr; #value })));
            }
        }
        // A sum without a type gets the active one if that is certain, and else that of its place.
        let is_active_sum = is_open_sum && *facts.ty(expr) == AbstractType::Float(Activity::Active);
        if is_active_sum {
            *expr = Expr::Verbatim(inferred_as_active(&expr.to_token_stream()));
        }
        for adjustment in adjustments {
            let fits =
                matches!(adjustment, Adjustment::Fit | Adjustment::FitField | Adjustment::Place);
            if fits && is_open_sum && !is_active_sum {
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

    /// The tangent function's copy of a nested function may be unused, or may need a tangent function that it was not given.
    fn visit_item_mut(&mut self, item: &mut Item) {
        ConstantStatics(&self.function.types).visit_item_mut(item);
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

/// Has rustc refuse a static that an alias or a struct lets change, as no constant may borrow one.
struct ConstantStatics<'a>(&'a Types);

impl VisitMut for ConstantStatics<'_> {
    fn visit_item_static_mut(&mut self, item: &mut syn::ItemStatic) {
        let (ty, value) = (&item.ty, &item.expr);
        // A value that is computed once is the same in each copy.
        if !self.0.named_parts(ty).is_empty()
            && !has_word(ty, "LazyLock")
            && !has_word(ty, "OnceLock")
        {
            *item.expr = Expr::Verbatim(quote_spanned!(item.ident.span()=> {
                const __DECLARE_A_STATIC_THAT_CHANGES_OUTSIDE_THE_FUNCTION: &#ty = &(#value);
                #value
            }));
        }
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

/// A statement made of tokens that are already rewritten.
fn verbatim(tokens: TokenStream) -> Stmt {
    Stmt::Item(Item::Verbatim(tokens))
}
