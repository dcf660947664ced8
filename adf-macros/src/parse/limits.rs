//! Refuses code so deep that the recursive stages could overflow the compiler's stack.
//!
//! Even parsing recurses, so this works on tokens, and bounds the depth of the syntax tree from above.

use std::mem::take;

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};
use syn::{Error, Result};

/// The most operators above any token. An unoptimised macro then fits rustc's stack with room to spare.
const MAX_DEPTH: usize = 1200;
/// What a level of each kind counts as. Types have the largest frames.
const BRACKET: usize = 15;
const GENERICS: usize = 20;
const PREFIX: usize = 8;

pub fn check_size(item: &TokenStream) -> Result<()> {
    depth(item.clone(), 0).map(drop)
}

fn too_deep(span: Span) -> Error {
    let message = format!(
        "this is nested too deeply for adf, whose limit is {MAX_DEPTH} chained operators or {} \
         levels of brackets; split it with `let`, or move a part into a helper",
        MAX_DEPTH / BRACKET
    );
    Error::new(span, message)
}

fn depth(tokens: TokenStream, outer: usize) -> Result<usize> {
    let (mut tokens, mut chain, mut deepest) = (tokens.into_iter().peekable(), Chain::default(), 0);
    while let Some(token) = tokens.next() {
        match &token {
            TokenTree::Group(group) if outer + BRACKET > MAX_DEPTH => {
                return Err(too_deep(group.span_open()));
            }
            TokenTree::Group(group) => {
                chain.group(BRACKET + depth(group.stream(), outer + BRACKET)?);
            }
            TokenTree::Punct(punct) => {
                let mut symbol = punct.to_string();
                let completes = |next: &TokenTree| PAIRS.contains(&&*format!("{symbol}{next}"));
                if punct.spacing() == Spacing::Joint {
                    let is_punct = |next: &TokenTree| matches!(next, TokenTree::Punct(_));
                    let second = tokens.next_if(|next| is_punct(next) && completes(next));
                    symbol.extend(second.map(|second| second.to_string()));
                }
                chain.symbol(&symbol);
            }
            TokenTree::Ident(word) => chain.word(&word.to_string()),
            TokenTree::Literal(_) => chain.last = Last::Value,
        }
        deepest = deepest.max(chain.depth());
        if outer + deepest > MAX_DEPTH {
            return Err(too_deep(token.span()));
        }
        if ends_statement(&token, tokens.peek()) {
            chain = Chain::default();
        }
    }
    Ok(deepest)
}

/// The symbols whose halves would mean something else.
const PAIRS: &[&str] = &["::", "=>", "->", "==", "!=", "<=", "&&", "||"];

/// Whether the token is a block that needs no semicolon before what follows.
fn ends_statement(token: &TokenTree, next: Option<&TokenTree>) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
        && match next {
            Some(TokenTree::Ident(word)) => word != "else" && word != "as" && word != "in",
            Some(TokenTree::Punct(punct)) => matches!(punct.as_char(), '#' | '\''),
            _ => false,
        }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Last {
    #[default]
    Operator,
    /// What generic arguments may follow.
    Name,
    Value,
    /// The start of a lifetime or a label.
    Quote,
}

/// One statement or item of a list, so far.
#[derive(Default)]
struct Chain {
    /// Closures, assignments and keywords, which take in all that follows.
    prefixes: usize,
    /// The operators between terms.
    infixes: usize,
    /// The operators within the current term, and its deepest group.
    factors: usize,
    group: usize,
    /// The deepest of the earlier terms, and of the earlier branches of an `if`.
    term: usize,
    branch: usize,
    /// For each `<` that may open generic arguments, the greatest depth inside.
    angles: Vec<usize>,
    in_parameters: bool,
    last: Last,
}

impl Chain {
    fn depth(&self) -> usize {
        self.prefixes + self.branch_depth()
    }

    fn branch_depth(&self) -> usize {
        self.branch.max(self.infixes + self.term.max(self.factors + self.group))
    }

    fn group(&mut self, depth: usize) {
        self.factors += 1;
        self.group = self.group.max(depth);
        self.angles.last_mut().into_iter().for_each(|inner| *inner = depth.max(*inner));
        self.last = Last::Value;
    }

    fn word(&mut self, word: &str) {
        let last = take(&mut self.last);
        match word {
            _ if last == Last::Quote => {}
            "else" => {
                let (prefixes, branch) = (self.prefixes + 1, self.branch_depth());
                *self = Self { prefixes, branch, ..Self::default() };
            }
            // The `else` has counted.
            "if" if self.branch > 0 && self.infixes + self.factors == 0 => self.factors += 1,
            "if" | "match" | "while" | "for" | "return" | "break" | "yield" | "become" => {
                self.prefixes += PREFIX;
            }
            "as" => self.factors += PREFIX,
            "move" | "mut" | "const" | "in" => {}
            _ => self.last = Last::Name,
        }
    }

    fn symbol(&mut self, symbol: &str) {
        let last = take(&mut self.last);
        match symbol {
            "," if self.in_parameters || !self.angles.is_empty() => {}
            "," | ";" | "=>" => *self = Self::default(),
            "::" | ":" | "#" => {}
            "'" => self.last = Last::Quote,
            "|" if self.in_parameters => self.in_parameters = false,
            "||" if self.in_parameters => self.prefixes += PREFIX,
            "|" | "||" if last == Last::Operator => {
                self.in_parameters = symbol == "|";
                self.prefixes += PREFIX;
            }
            "=" | "@" => self.prefixes += PREFIX,
            "->" => self.prefixes += GENERICS,
            ">" if !self.angles.is_empty() => {
                let inner = self.angles.pop().unwrap_or(0);
                self.group(GENERICS + inner);
            }
            "." => self.factors += 1,
            "?" => (self.factors, self.last) = (self.factors + 1, Last::Value),
            "-" | "!" if last == Last::Operator => self.factors += PREFIX,
            // These may be types.
            "&" | "&&" | "*" if last == Last::Operator => self.factors += BRACKET * symbol.len(),
            "*" | "/" | "%" | "!" => self.factors += 1,
            _ => {
                self.angles.extend((symbol == "<" && last != Last::Value).then_some(0));
                self.term = self.term.max(take(&mut self.factors) + take(&mut self.group));
                self.infixes += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expand::differentiate;

    /// Each is `before OPEN*n core CLOSE*n after`, with the least `n` that must be accepted.
    const NESTINGS: &[([&str; 5], usize)] = &[
        (["x", " + 0.5 * x.powi(2) * (x - 1.0)", "", "", ""], 1000),
        (["x * (1.0", " + 1.0", "", "", ")"], 1000),
        (["x", ".sin()", "", "", ""], 500),
        (["[x].into_iter()", ".map::<_, _>(|t| t)", "", "", ".sum()"], 300),
        (["x * TABLE", "[0]", "", "", ""], 500),
        (["x", " as f64", "", "", ""], 100),
        (["", "if x < 1.0 && x > 0.0 { x } else ", "{ x }", "", ""], 1000),
        (["", "- ", "x", "", ""], 100),
        (["", "return ", "x", "", ""], 100),
        (["", "match ", "x", " { y => y }", ""], 100),
        (["", "(x * ", "x", ")", ""], 64),
        (["", "{", "x", "}", ""], 64),
        (["", "helper(", "x", ")", ""], 64),
        (["", "if x > 0.0 {", "x", "} else { 1.0 }", ""], 40),
        (["", "Some(x).map(|x| ", "x", ").unwrap()", ""], 32),
        (["let _ = ", "vec![", "x", "]", "; x"], 64),
        (["let _ = ", "&", "x", "", "; x"], 64),
        (["let _ = ", "move |a: f64, b: f64| ", "x", "", "; x"], 100),
        (["let mut u; ", "u = ", "()", "", "; x"], 100),
        (["let _: ", "Result<u8, ", "f64", ">", "; x"], 48),
        (["let _: ", "[", "f64", "; 1]", "; x"], 64),
        (["let _: ", "&'static ", "f64", "", "; x"], 64),
        (["let _: ", "*const ", "f64", "", "; x"], 64),
        (["let _: ", "fn(u8, u8) -> ", "f64", "", "; x"], 48),
        (["let _: ", "Box<dyn Fn(", "f64", ")>", "; x"], 24),
        (["let ", "(", "y", ",)", " = z; x"], 64),
    ];

    fn function([before, open, core, close, after]: [&str; 5], n: usize) -> TokenStream {
        let body = [before, &open.repeat(n), core, &close.repeat(n), after].concat();
        format!("fn f(x: f64) -> f64 {{ {body} }}").parse().unwrap()
    }

    fn is_refused(nesting: [&str; 5], n: usize) -> bool {
        differentiate(TokenStream::new(), function(nesting, n))
            .to_string()
            .contains("nested too deeply")
    }

    /// Three quarters of what rustc gives a macro, which leaves room for its own frames.
    fn on_a_small_stack(test: fn()) {
        std::thread::Builder::new().stack_size(6 << 20).spawn(test).unwrap().join().unwrap();
    }

    #[test]
    fn each_nesting_expands_up_to_the_limit_and_is_refused_past_it() {
        on_a_small_stack(|| {
            for &(nesting, accepted) in NESTINGS {
                assert!(is_refused(nesting, 2000), "{nesting:?}");
                let fits = |&n: &usize| check_size(&function(nesting, n)).is_ok();
                let deepest = Vec::from_iter(1..2000).partition_point(fits);
                assert!(deepest >= accepted, "{nesting:?} is refused past {deepest}");
                assert!(!is_refused(nesting, deepest), "{nesting:?}");
            }
        });
    }

    #[test]
    fn length_is_not_depth() {
        let statements = [
            ["", "let x = x * x;", "x"],
            ["", "if x < 0.0 { return x; }", "x"],
            ["match 0 {", "1 if x < 0.0 => { x }", "_ => x }"],
            ["[", "-x * 2.0, ", "][0]"],
        ];
        for [before, item, after] in statements {
            let body = [before, &item.repeat(5000), after].concat();
            assert!(check_size(&body.parse().unwrap()).is_ok(), "{item}");
        }
    }
}
