//! Unrolls a short sum over a range of literals, so that it can stay in one fused region.
//!
//! ```text
//! let mut r2 = 0.0;                             let r2 = 0.0;
//! for k in 0..2 { let d = ..; r2 += d * d; }    let k = 0; let d = ..; let r2 = r2 + (d * d);
//!                                               let k = 1; let d = ..; let r2 = r2 + (d * d);
//! ```

use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{
    BinOp, Expr, ExprBinary, ExprForLoop, Ident, Lit, LitInt, Pat, PatIdent, RangeLimits, Stmt,
    Token, parse_quote, parse_quote_spanned,
};

use super::has_word;

const MAX_TURNS: usize = 4;
const MAX_STATEMENTS: usize = 6;

pub(super) fn unroll_sums(statements: &mut Vec<Stmt>) {
    for at in (0..statements.len()).rev() {
        let (before, rest) = statements.split_at_mut(at);
        if let [Stmt::Expr(Expr::ForLoop(repeat), _), after @ ..] = rest
            && let Some(unrolled) = unrolled(before, repeat, after)
        {
            statements.splice(at..=at, unrolled);
        }
    }
}

/// The statements that replace a loop. Its sums then lose their `mut`.
fn unrolled(before: &mut [Stmt], repeat: &ExprForLoop, after: &[Stmt]) -> Option<Vec<Stmt>> {
    let (counter, turns, body) =
        (plain_name(&repeat.pat)?, turns(&repeat.expr)?, &repeat.body.stmts);
    let (mut locals, mut sums, mut turn) = (vec![counter], Vec::new(), Vec::new());
    for (at, statement) in body.iter().enumerate() {
        turn.push(match statement {
            Stmt::Local(local) if local.attrs.is_empty() => {
                let (name, init) = (plain_name(&local.pat)?, local.init.as_ref()?);
                // The next turn must not take it for an outer variable of its name.
                let is_new =
                    !has_word(&init.expr, name) && !body[..at].iter().any(|it| has_word(it, name));
                locals.push(name);
                (is_new && init.diverge.is_none() && is_plain(&init.expr))
                    .then(|| statement.clone())?
            }
            Stmt::Expr(Expr::Binary(update), _) => {
                let (sum, rebound) = rebinding(update)?;
                sums.push(sum);
                rebound
            }
            _ => return None,
        });
    }
    let is_fit = repeat.attrs.is_empty()
        && (1..=MAX_STATEMENTS).contains(&body.len())
        && locals.iter().all(|name| !sums.contains(name) && !Uses::of(name, after).is_free)
        && sums
            .iter()
            .all(|sum| !Uses::of(sum, after).may_change && declaration(sum, before).is_some());
    if !is_fit || sums.is_empty() {
        return None;
    }
    for sum in sums {
        declaration(sum, before)?.mutability = None;
    }
    // The reference hides the constant from lints that would refuse an index in code that never runs.
    let counted =
        |value| std::iter::once(parse_quote!(let #counter = *&#value;)).chain(turn.clone());
    Some(turns.into_iter().flat_map(counted).collect())
}

fn plain_name(pattern: &Pat) -> Option<&Ident> {
    match pattern {
        Pat::Ident(PatIdent { by_ref: None, mutability: None, subpat: None, ident, .. }) => {
            Some(ident)
        }
        _ => None,
    }
}

/// The values of a short range of literals without a suffix.
fn turns(range: &Expr) -> Option<Vec<LitInt>> {
    let Expr::Range(range) = range else { return None };
    let literal = |end: &Option<Box<Expr>>| match end.as_deref()? {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(it), .. }) if it.suffix().is_empty() => {
            Some((usize::from(it.base10_parse::<u8>().ok()?), it.span()))
        }
        _ => None,
    };
    let ((start, span), (end, _)) = (literal(&range.start)?, literal(&range.end)?);
    let values = start..end + usize::from(matches!(range.limits, RangeLimits::Closed(_)));
    let is_short = (1..=MAX_TURNS).contains(&values.len());
    is_short.then(|| values.map(|value| LitInt::new(&value.to_string(), span)).collect())
}

/// `sum += term` as `let sum = sum + (term);`.
fn rebinding(update: &ExprBinary) -> Option<(&Ident, Stmt)> {
    let (Expr::Path(sum), term) = (&*update.left, &update.right) else { return None };
    let (sum, span) = (sum.path.get_ident()?, syn::spanned::Spanned::span(&update.op));
    let operator = match update.op {
        BinOp::AddAssign(_) => BinOp::Add(Token![+](span)),
        BinOp::SubAssign(_) => BinOp::Sub(Token![-](span)),
        _ => return None,
    };
    let (attrs, right) =
        (vec![parse_quote!(#[__adf_unrolled])], parse_quote_spanned!(span=> (#term)));
    let mut rebound = parse_quote!(let #sum = (););
    if let Stmt::Local(syn::Local { init: Some(init), .. }) = &mut rebound {
        *init.expr =
            Expr::Binary(ExprBinary { attrs, left: update.left.clone(), op: operator, right });
    }
    (update.attrs.is_empty() && is_plain(term)).then_some((sum, rebound))
}

/// Whether [`rebinding`] made this sum. It must be asked before the sum is printed.
pub fn take_unrolled_mark(expr: &mut Expr) -> bool {
    let Expr::Binary(sum) = expr else { return false };
    sum.attrs.pop_if(|attribute| attribute.path().is_ident("__adf_unrolled")).is_some()
}

/// Gives such a sum the user's operator again. A passive term may be of a type that has no other.
pub fn restore_update(expr: &mut Expr) {
    if let Expr::Binary(ExprBinary { left, op, right, .. }) = expr {
        let update = if matches!(op, BinOp::Add(_)) { quote!(+=) } else { quote!(-=) };
        *expr = Expr::Verbatim(quote!({ let mut #left = #left; #left #update #right; #left }));
    }
}

/// Whether an expression has no control flow, binds nothing, and changes no variable that it names.
fn is_plain(expr: &Expr) -> bool {
    match expr {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Paren(syn::ExprParen { expr, .. })
        | Expr::Unary(syn::ExprUnary { expr, .. })
        | Expr::Cast(syn::ExprCast { expr, .. })
        | Expr::Field(syn::ExprField { base: expr, .. }) => is_plain(expr),
        Expr::Index(index) => is_plain(&index.expr) && is_plain(&index.index),
        Expr::Binary(binary) => {
            !assigns(&binary.op) && is_plain(&binary.right) && is_plain(&binary.left)
        }
        Expr::MethodCall(call) => {
            takes_float_by_value(call) && is_plain(&call.receiver) && call.args.iter().all(is_plain)
        }
        _ => false,
    }
}

fn assigns(operator: &BinOp) -> bool {
    let text = operator.to_token_stream().to_string();
    text.ends_with('=') && !matches!(&*text, "==" | "!=" | "<=" | ">=")
}

fn takes_float_by_value(call: &syn::ExprMethodCall) -> bool {
    let methods =
        ["abs", "cos", "exp", "ln", "max", "min", "powf", "powi", "recip", "sin", "sqrt", "tanh"];
    methods.iter().any(|method| call.method == method)
}

/// The `mut sum` that starts from a float literal, if the last statement to name it declares it so.
fn declaration<'a>(sum: &Ident, before: &'a mut [Stmt]) -> Option<&'a mut PatIdent> {
    fn find<'a>(sum: &Ident, pattern: &'a mut Pat, value: &Expr) -> Option<&'a mut PatIdent> {
        match (pattern, value) {
            (Pat::Type(typed), _) => find(sum, &mut typed.pat, value),
            (Pat::Tuple(patterns), Expr::Tuple(values))
                if patterns.elems.len() == values.elems.len() =>
            {
                patterns
                    .elems
                    .iter_mut()
                    .zip(&values.elems)
                    .find_map(|(pattern, value)| find(sum, pattern, value))
            }
            (Pat::Ident(name), Expr::Lit(syn::ExprLit { lit: Lit::Float(_), .. })) => {
                (name.ident == *sum && name.by_ref.is_none()).then_some(name)
            }
            _ => None,
        }
    }
    let Stmt::Local(local) = before.iter_mut().rfind(|statement| has_word(statement, sum))? else {
        return None;
    };
    find(sum, &mut local.pat, &local.init.as_ref()?.expr).filter(|_| local.attrs.is_empty())
}

/// What statements may do with a name.
struct Uses<'a> {
    name: &'a Ident,
    /// It may occur where nothing has bound it anew.
    is_free: bool,
    may_change: bool,
}

impl<'a> Uses<'a> {
    fn of(name: &'a Ident, statements: &[Stmt]) -> Self {
        let mut uses = Self { name, is_free: false, may_change: false };
        for statement in statements {
            match statement {
                Stmt::Local(local)
                    if local.attrs.is_empty() && plain_name(&local.pat) == Some(name) =>
                {
                    local.init.iter().for_each(|init| uses.visit_local_init(init));
                    break;
                }
                _ => uses.visit_stmt(statement),
            }
        }
        uses
    }

    fn changes(&mut self, place: &Expr) {
        match place {
            Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Index(syn::ExprIndex { expr, .. }) => {
                self.changes(expr)
            }
            Expr::Binary(_) | Expr::MethodCall(_) => {}
            _ => self.may_change |= has_word(place, self.name),
        }
    }
}

impl Visit<'_> for Uses<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::ForLoop(repeat) if plain_name(&repeat.pat) == Some(self.name) => {
                return self.visit_expr(&repeat.expr);
            }
            Expr::Assign(assignment) => self.changes(&assignment.left),
            Expr::Binary(update) if assigns(&update.op) => self.changes(&update.left),
            Expr::Reference(borrow) if borrow.mutability.is_some() => self.changes(&borrow.expr),
            Expr::RawAddr(borrow) => self.changes(&borrow.expr),
            Expr::MethodCall(call) if !takes_float_by_value(call) => self.changes(&call.receiver),
            // A format string may capture it.
            Expr::Lit(literal) => {
                self.is_free |= literal.to_token_stream().to_string().contains('{')
            }
            _ => {}
        }
        visit::visit_expr(self, expr);
    }

    fn visit_pat_ident(&mut self, pattern: &PatIdent) {
        self.may_change |= pattern.by_ref.is_some();
        visit::visit_pat_ident(self, pattern);
    }

    /// An unknown macro may do anything, and one that the body defines may name any variable.
    fn visit_macro(&mut self, invocation: &syn::Macro) {
        let is_opened = invocation.tokens.is_empty() && super::macros::known(invocation).is_some();
        (self.is_free, self.may_change) =
            (self.is_free || !is_opened, self.may_change || !is_opened);
    }

    fn visit_ident(&mut self, name: &Ident) {
        self.is_free |= name == self.name;
    }
}
