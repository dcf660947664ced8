//! Statements whose values are regions.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::{bound, comparison, filled};
use crate::kernel::graph::{Graph, Reach, Region, Vertex, VertexId};
use crate::kernel::preaccumulate::updated_place;
use crate::kernel::{Code, Kernel, Length, Place, Statement, Update, Value};

pub(in crate::kernel) fn with_regions(
    kernel: &Kernel,
    graph: &Graph,
    length: Length,
) -> TokenStream {
    Printer { kernel, graph, length }.code(&kernel.body)
}

pub(super) struct Printer<'a> {
    pub kernel: &'a Kernel,
    pub graph: &'a Graph,
    pub length: Length,
}

pub(super) fn region(value: &Value) -> &Region {
    let Value::Region(region) = value else { unreachable!("every value is preaccumulated") };
    region
}

impl Printer<'_> {
    pub fn code(&self, code: &Code) -> TokenStream {
        filled(&code.tokens, code, &mut |statement| self.statement(statement, code))
    }

    fn statement(&self, statement: &Statement, around: &Code) -> TokenStream {
        match statement {
            Statement::Number(value) => self.evaluated(region(value), None),
            Statement::Compare(operator, sides) => {
                let sides = sides.each_ref().map(region);
                let vertices = sides.iter().map(|side| self.vertices(side)).collect();
                comparison(
                    operator,
                    &vertices,
                    sides.map(|side| side.result.name().into_token_stream()),
                )
            }
            Statement::Store { value, destination, .. } => {
                self.evaluated(region(value), Some(&self.code(&destination.code)))
            }
            Statement::Update(update) => self.update(update),
            Statement::Let(local) => self.vertices(region(&local.value)),
            Statement::Bind(binding) if self.kernel.escaped.contains(&binding.variable) => {
                let number = |value| self.result(region(value).result, None);
                bound(binding, &Vec::from_iter(binding.values.iter().map(number)))
            }
            // It still hides an outer variable, and cannot be mistaken for a plain float.
            Statement::Bind(binding) => {
                let name = &binding.name;
                quote!(let #name = ();)
            }
            Statement::Repeat(repeat) => {
                let (header, body) =
                    (repeat.written.iter().map(|it| &it.1), self.code(&repeat.body));
                quote!(#(#header)* { #body })
            }
            Statement::Scope { body, block } => {
                let (names, body, declare) =
                    (self.exports(body), self.code(body), block.is_none().then(|| quote!(let)));
                quote!(#declare (#(#names,)*) = { #body (#(#names,)*) };)
            }
            Statement::Hoist(block) => {
                let own = |(_, statement): &(Ident, Statement)| match statement {
                    Statement::Scope { body, block: Some(own) } if own == block => {
                        self.exports(body)
                    }
                    _ => Vec::new(),
                };
                let names = around.holes.iter().flat_map(own);
                quote!(let (#(#names,)*);)
            }
            Statement::Declare { code, .. } | Statement::Rust(code) => self.code(code),
        }
    }

    fn update(&self, Update { rule, value, place, code, span }: &Update) -> TokenStream {
        let (region, place_tokens) = (region(value), self.code(code));
        match place {
            Place::Sum(_) => self.evaluated(region, Some(&quote!(&mut #place_tokens))),
            Place::Memory if rule == "add" || rule == "sub" => {
                let target = quote_spanned!(*span=> __adf::Active::<__M, _>::accumulator(&mut #place_tokens));
                self.evaluated(region, Some(&target))
            }

            Place::Variable(_) | Place::Memory => {
                let (target, (vertices, number)) = (updated_place(), self.parts(region, None));
                quote!({ #vertices *#target = #number })
            }
        }
    }

    /// The variables of a scope's vertices that its slots need.
    fn exports(&self, scope: &Code) -> Vec<Ident> {
        let lets = scope.holes.iter().filter_map(|(_, statement)| match statement {
            Statement::Let(local) => Some(region(&local.value)),

            _ => None,
        });
        let own: BTreeSet<VertexId> =
            lets.clone().flat_map(|it| it.vertices.iter().copied()).collect();
        let mut names = BTreeSet::new();
        for result in lets.map(|it| it.result) {
            for id in self.graph.ancestors(result, Reach::Cold).intersection(&own).copied() {
                let has_leaf = self.graph.has_leaf(id);
                // Only speculation, which computes the vertices again, reads more than operations and leaves.
                let is_operation = matches!(self.graph.vertex(id), Vertex::Operation(_))
                    && !self.graph.is_constant(id);
                names.extend(
                    (is_operation || id == result || self.kernel.may_speculate).then(|| id.name()),
                );
                names.extend(has_leaf.then(|| id.leaf()));
                names.extend(self.graph.has_address(id).then(|| id.address()));
            }
        }
        names.into_iter().collect()
    }
}
