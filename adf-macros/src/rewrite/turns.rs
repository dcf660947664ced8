//! Tells a sum of each turn of its loop, so that reverse mode can fold the tape.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprForLoop};

use super::Rewriter;
use crate::activity::{Holding, Turns};

impl Rewriter<'_> {
    /// The statements that a `for` loop needs, if it only adds to a sum. It is not yet rewritten.
    pub(super) fn loop_turns(
        &mut self,
        repeat: &ExprForLoop,
    ) -> Option<Box<(TokenStream, TokenStream)>> {
        let turns = Turns::of_loop(repeat, self.facts)?;
        let total = &self.facts.variable(turns.total?).name;
        Some(Box::new(self.turns(&turns, &quote!(#total))))
    }

    /// Puts those into the rewritten loop. What its iterator computes must be older than the loop.
    pub(super) fn with_turns(
        &mut self,
        expr: &mut Expr,
        (begin, next): &(TokenStream, TokenStream),
    ) {
        let Expr::ForLoop(ExprForLoop { attrs, label, pat, expr: iterator, body, .. }) = expr
        else {
            return;
        };
        let (items, item) = (self.fresh("items"), self.fresh("item"));
        *expr = Expr::Verbatim(quote! {
            #(#attrs)* match #iterator { #items => { #begin #label for #item in #items { #next let (#pat) = #item; #body } } }
        });
    }
    /// The statement that goes before the loop, and the one that begins each turn.
    pub(super) fn turns(
        &mut self,
        turns: &Turns,
        total: &TokenStream,
    ) -> (TokenStream, TokenStream) {
        let (state, visit) = (self.fresh("turns"), self.fresh("visit"));
        let (mut frozen, mut held) = (Vec::new(), Vec::new());
        for &(id, holding) in &turns.held {
            self.kernel.escaped.insert(id);
            let name = &self.facts.variable(id).name;
            match holding {
        Holding::Changed => held.push(quote!(__adf::Held::<__M, _>::new(&mut #name).lend(#visit))),
        Holding::Mutable => held.push(quote!(__adf::Held::<__M, _>::new(&#name).show(#visit))),
        // Code that never runs may name a variable of which a part has moved.
        Holding::Unknown => frozen.push(quote!(if true { __adf::TypeOf::NEW } else { loop {}; __adf::TypeOf::of(&#name) }.is_frozen())),
    }
        }
        let are_frozen = self.fresh("are_frozen");
        (
            quote! {
                #[allow(unreachable_code)]
                let #are_frozen = true #(&& #frozen)*;
                let mut #state = #total.begin_turns();
            },
            quote!(#total.next_turn(&mut #state, |#visit: &mut dyn __adf::core::ops::FnMut(&mut _, _)| #are_frozen #(&& #held)*);),
        )
    }
}
