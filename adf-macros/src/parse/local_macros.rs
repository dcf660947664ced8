//! Expands the `macro_rules!` that a body defines, so that the later stages see their arithmetic.
//!
//! Whatever is not understood here stays an invocation, which is an error if it gets active values.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident};
use syn::ext::IdentExt;
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};
use syn::visit::{self, Visit};
use syn::{Block, Error, Expr, ItemMacro, Local, Pat, Result, Stmt};

use super::{has_word, is_cfg};
use crate::names::is_capitalised;

/// The kinds of fragment that are understood.
const KINDS: &[&str] = &["expr", "literal", "ident", "ty", "path", "block", "pat", "tt"];

pub(super) struct LocalMacro {
    /// The matcher and the template of each rule.
    rules: Vec<(Vec<Piece>, Vec<Piece>)>,
    /// The names that were bound since the definition, and so no longer mean what it meant.
    pub rebound: BTreeSet<String>,
}

enum Piece {
    Token(TokenTree),
    Group(Group, Vec<Piece>),
    /// `$name`, with its kind in a matcher.
    Fragment(String, String),
    /// `$(..)`, its separator, and `*`, `+` or `?`.
    Repeated(Vec<Piece>, Vec<TokenTree>, char),
}

#[derive(Clone)]
enum Capture {
    One(TokenStream),
    Many(Vec<Captures>),
}

type Captures = HashMap<String, Capture>;

impl LocalMacro {
    pub fn parse(definition: &ItemMacro) -> Option<Self> {
        let groups = definition.mac.tokens.clone().into_iter().filter_map(|token| match token {
            TokenTree::Group(group) => Some(group.stream()),
            _ => None,
        });
        let groups: Vec<_> = groups.collect();
        let rule = |pair: &[TokenStream]| Some((pieces(&pair[0], true)?, pieces(&pair[1], false)?));
        let rules = groups.chunks_exact(2).map(rule).collect::<Option<_>>()?;
        // A `cfg` could make another definition the one that counts.
        let is_conditional = definition.attrs.iter().any(is_cfg);
        (!is_conditional).then(|| Self { rules, rebound: BTreeSet::new() })
    }

    /// The statements of an invocation. The variables that they declare end in `serial`.
    pub fn expand(&self, arguments: &TokenStream, serial: usize) -> Option<Vec<Stmt>> {
        let (captures, template) = self.rules.iter().find_map(|(matcher, template)| {
            let parser = |input: ParseStream<'_>| matched(matcher, input);
            Some((parser.parse2(arguments.clone()).ok()?, template))
        })?;
        let parse = |rename: &mut dyn FnMut(&Ident) -> Ident| {
            Block::parse_within.parse2(transcribe(template, &captures, rename)?).ok()
        };
        let mut declared = Declared::default();
        parse(&mut Ident::clone)?.iter().for_each(|statement| declared.visit_stmt(statement));
        let mut is_faithful = true;
        let statements = parse(&mut |name| {
            if declared.variables.contains(name) {
                return format_ident!("{}__{serial}", name, span = name.span());
            }
            is_faithful &= match declared.constants.contains(name) {
                // It may be a variable after all, which must not hide one that an argument names.
                true => !has_word(arguments, name),
                false => !self.rebound.contains(&name.unraw().to_string()),
            };
            name.clone()
        });
        statements.filter(|_| is_faithful)
    }
}

/// The names in an expansion's patterns.
#[derive(Default)]
struct Declared {
    variables: BTreeSet<Ident>,
    /// The capitalised ones in patterns that can fail. Under a new name they would match anything.
    constants: BTreeSet<Ident>,
    can_fail: bool,
}

impl Declared {
    fn within(&mut self, can_fail: bool, visit: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.can_fail, can_fail);
        visit(self);
        self.can_fail = outer;
    }
}

impl Visit<'_> for Declared {
    fn visit_expr(&mut self, expr: &Expr) {
        let can_fail = matches!(expr, Expr::Match(_) | Expr::Let(_));
        self.within(can_fail, |this| visit::visit_expr(this, expr));
    }

    fn visit_local(&mut self, local: &Local) {
        let can_fail = local.init.as_ref().is_some_and(|init| init.diverge.is_some());
        self.within(can_fail, |this| visit::visit_local(this, local));
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        let name = pattern.ident.clone();
        if name != "None" {
            let is_constant = self.can_fail && is_capitalised(&name);
            if is_constant { &mut self.constants } else { &mut self.variables }.insert(name);
        }
    }
}

fn pieces(tokens: &TokenStream, is_matcher: bool) -> Option<Vec<Piece>> {
    let (mut tokens, mut all) = (tokens.clone().into_iter(), Vec::new());
    while let Some(token) = tokens.next() {
        all.push(match token {
            TokenTree::Punct(dollar) if dollar.as_char() == '$' => match tokens.next()? {
                TokenTree::Group(group) => {
                    let mut separator = Vec::new();
                    let count = loop {
                        match tokens.next()? {
                            TokenTree::Punct(count) if "*+?".contains(count.as_char()) => {
                                break count.as_char();
                            }
                            other => separator.push(other),
                        }
                    };
                    Piece::Repeated(pieces(&group.stream(), is_matcher)?, separator, count)
                }
                name if is_matcher => {
                    let kind = tokens.nth(1)?.to_string();
                    KINDS.contains(&&*kind).then(|| Piece::Fragment(name.to_string(), kind))?
                }
                name => Piece::Fragment(name.to_string(), String::new()),
            },
            TokenTree::Group(group) => {
                let inner = pieces(&group.stream(), is_matcher)?;
                Piece::Group(group, inner)
            }
            other => Piece::Token(other),
        });
    }
    Some(all)
}

fn matched(matcher: &[Piece], input: ParseStream<'_>) -> Result<Captures> {
    let mut captures = Captures::new();
    for piece in matcher {
        match piece {
            Piece::Token(token) => expect(token, input)?,
            Piece::Group(expected, inner) => match input.parse()? {
                TokenTree::Group(group) if group.delimiter() == expected.delimiter() => {
                    let parser = |input: ParseStream<'_>| matched(inner, input);
                    captures.extend(parser.parse2(group.stream())?);
                }
                other => return Err(Error::new(other.span(), "expected a group")),
            },
            Piece::Fragment(name, kind) => {
                captures.insert(name.clone(), Capture::One(fragment(kind, input)?));
            }
            Piece::Repeated(inner, separator, count) => {
                let mut rounds = Vec::new();
                while !(input.is_empty() || *count == '?' && rounds.len() == 1) {
                    let ahead = input.fork();
                    let mut between = separator.iter().filter(|_| !rounds.is_empty());
                    let separated = between.try_for_each(|token| expect(token, &ahead));
                    match separated.and_then(|()| matched(inner, &ahead)) {
                        Ok(round) if ahead.cursor() != input.cursor() => rounds.push(round),
                        _ => break,
                    }
                    input.advance_to(&ahead);
                }
                if *count == '+' && rounds.is_empty() {
                    return Err(input.error("expected at least one"));
                }
                let named = fragment_names(inner).into_iter().cloned();
                captures.extend(named.map(|name| (name, Capture::Many(rounds.clone()))));
            }
        }
    }
    Ok(captures)
}

fn expect(token: &TokenTree, input: ParseStream<'_>) -> Result<()> {
    let found: TokenTree = input.parse()?;
    let is_same = found.to_string() == token.to_string();
    if is_same { Ok(()) } else { Err(Error::new(found.span(), "expected another token")) }
}

fn fragment(kind: &str, input: ParseStream<'_>) -> Result<TokenStream> {
    let grouped = |tokens| Group::new(Delimiter::None, tokens).into_token_stream();
    Ok(match kind {
        // Parentheses keep the precedence even where syn would look through an invisible group.
        "expr" => match input.parse::<Expr>()? {
            atom @ (Expr::Path(_) | Expr::Lit(_)) => grouped(atom.into_token_stream()),
            other => {
                Group::new(Delimiter::Parenthesis, other.into_token_stream()).into_token_stream()
            }
        },
        "literal" => grouped(input.parse::<syn::Lit>()?.into_token_stream()),
        "ident" => input.call(Ident::parse_any)?.into_token_stream(),
        "ty" => input.parse::<syn::Type>()?.into_token_stream(),
        "path" => input.parse::<syn::Path>()?.into_token_stream(),
        "block" => input.parse::<Block>()?.into_token_stream(),
        "pat" => Pat::parse_multi(input)?.into_token_stream(),
        _ => input.parse::<TokenTree>()?.into_token_stream(),
    })
}

fn fragment_names(pieces: &[Piece]) -> Vec<&String> {
    let mut names = Vec::new();
    for piece in pieces {
        match piece {
            Piece::Token(_) => {}
            Piece::Fragment(name, _) => names.push(name),
            Piece::Group(_, inner) | Piece::Repeated(inner, ..) => {
                names.extend(fragment_names(inner))
            }
        }
    }
    names
}

/// `rename` sees each identifier of the template itself that may be a variable.
fn transcribe(
    template: &[Piece],
    captures: &Captures,
    rename: &mut dyn FnMut(&Ident) -> Ident,
) -> Option<TokenStream> {
    let mut tokens = TokenStream::new();
    let is_dot = |back: usize, index: usize| {
        let earlier = index.checked_sub(back).map(|index| &template[index]);
        matches!(earlier, Some(Piece::Token(TokenTree::Punct(dot))) if dot.as_char() == '.')
    };
    for (index, piece) in template.iter().enumerate() {
        match piece {
            Piece::Token(TokenTree::Ident(name)) if !is_dot(1, index) || is_dot(2, index) => {
                rename(name).to_tokens(&mut tokens);
            }
            Piece::Token(token) => token.to_tokens(&mut tokens),
            Piece::Group(original, inner) => {
                let mut group =
                    Group::new(original.delimiter(), transcribe(inner, captures, rename)?);
                group.set_span(original.span());
                group.to_tokens(&mut tokens);
            }
            Piece::Fragment(name, _) => match captures.get(name)? {
                Capture::One(fragment) => fragment.to_tokens(&mut tokens),
                Capture::Many(_) => return None,
            },
            Piece::Repeated(inner, separator, _) => {
                let rounds = |name| match captures.get(name) {
                    Some(Capture::Many(rounds)) => Some((name, rounds)),
                    _ => None,
                };
                let repeated: Vec<_> =
                    fragment_names(inner).into_iter().filter_map(rounds).collect();
                for round in 0..repeated.first()?.1.len() {
                    let mut own = captures.clone();
                    for (name, rounds) in &repeated {
                        own.insert((*name).clone(), rounds.get(round)?.get(*name)?.clone());
                    }
                    tokens.extend(separator.iter().filter(|_| round > 0).cloned());
                    tokens.extend(transcribe(inner, &own, rename)?);
                }
            }
        }
    }
    Some(tokens)
}
