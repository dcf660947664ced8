//! The vertices of a region, and its result.
//!
//! `out[i] = a * x[i].sin()`, with `a` passive, becomes
//!
//! ```text
//! let v0 = Operation::constant(a);
//! let leaf1 = origin.read(&x[i]);  let v1 = leaf1.operand();
//! let v2 = v1.sin();
//! let v3 = v0.mul(v2);
//! if v3.preaccumulates() {
//!     let a3 = 1.0 * v3.slopes.partials[1];  let a2 = a3 * v2.slopes.partials[0];
//!     v3.finish(target, [(leaf1.tangent(), a2)])
//! } else {
//!     target.put_fallback(v3.value, [leaf1.tangent()], &mut [v2.entry(0, NONE), v3.entry(NONE, 1)])
//! }

//! ```

use proc_macro2::{Literal, Span, TokenStream};
use quote::{quote, quote_spanned};

use super::inferred_as_active;
use super::statements::Printer;
use crate::kernel::graph::{Cone, Operation, Reach, Region, Vertex, VertexId};
use crate::kernel::{Length, Operand};
use crate::names::local;

impl Printer<'_> {
    /// An expression that hands a region's result to `target`, or else gives it as a new number.
    pub fn evaluated(&self, region: &Region, target: Option<&TokenStream>) -> TokenStream {
        let (vertices, result) = self.parts(region, target);
        quote!({ #vertices #result })
    }

    /// The same as statements and a last expression.
    pub fn parts(
        &self,
        region: &Region,
        target: Option<&TokenStream>,
    ) -> (TokenStream, TokenStream) {
        match region.speculates {
            true => self.speculative(region, target),
            false => (self.vertices(region), self.result(region.result, target)),
        }
    }

    pub fn vertices(&self, region: &Region) -> TokenStream {
        region.vertices.iter().map(|id| self.definition(*id)).collect()
    }

    /// The statements that evaluate a vertex.
    pub fn definition(&self, id: VertexId) -> TokenStream {
        let (name, leaf) = (id.name(), id.leaf());
        let number = match self.graph.vertex(id) {
            Vertex::Rust(code) => return self.code(code),
            Vertex::Operation(operation) => return self.operation(id, operation),
            Vertex::Constant(Operand { code, span, is_inferred, .. }) => {
                let value = self.code(code);
                let float = if *is_inferred {
                    value
                } else {
                    quote_spanned!(*span=> __adf::Constant::constant(&#value))
                };
                return quote_spanned!(*span=> let #name = __adf::Operation::<__M, _>::constant(#float););
            }
            Vertex::Read {
                operand: Operand { code, span, is_inferred, .. }, is_borrowed, ..
            } => {
                let value = self.code(code);
                if self.graph.has_address(id) {
                    let address = id.address();
                    let read = quote_spanned!(*span=> __adf::read_with_address::<__M, _>(&#value));
                    return quote!(let (#leaf, #address) = #read; let #name = #leaf.operand(););
                }
                match () {
                    () if *is_borrowed => quote_spanned!(*span=> &#value),
                    () if *is_inferred => inferred_as_active(&value),
                    () => quote_spanned!(*span=> __adf::Scalar::<__M, _>::active(&#value)),
                }
            }
            Vertex::Call(call, _) => {
                let invocation = self.code(&call.invocation);
                quote_spanned!(call.span=> __adf::Scalar::<__M, _>::active(&#invocation))
            }
            Vertex::Result(result) => self.result(*result, None),
        };
        quote!(let #leaf = #number; let #name = #leaf.operand();)
    }

    fn operation(&self, id: VertexId, operation: &Operation) -> TokenStream {
        let Operation { rule, operands, arguments, value, .. } = operation;
        let mut operands = operands.iter().flatten().copied();
        let (name, first, second) = (id.name(), operands.next(), operands.next());
        let (receiver, other, value) =
            (first.map(VertexId::name), second.map(VertexId::name).into_iter(), value.iter());
        let vertex = quote_spanned!(rule.span()=> let #name = #receiver.#rule(#(#other,)* #(#arguments),*) #(.with_value(#value))*;);
        let (Some(first), Some(second), true) = (first, second, operation.is_choice()) else {
            return vertex;
        };
        let (leaf, [first, second]) =
            (id.leaf(), [first, second].map(|side| self.regular_number(side)));
        quote! {
            #vertex
            let (#leaf, #name) = if const { !<__M as __adf::Mode>::PREACCUMULATES } { __adf::Active::<__M, _>::default() }
                else if #name.takes_first() { #first } else { #second }.chosen_by(#name);
        }
    }

    /// A vertex as a number, which is right unless the vertex is singular.
    fn regular_number(&self, id: VertexId) -> TokenStream {
        let (name, leaf) = (id.name(), id.leaf());
        match () {
            () if self.graph.is_constant(id) => {
                quote!(__adf::Active::<__M, _>::constant(#name.value))
            }
            () if self.graph.has_leaf(id) => quote!(__adf::Scalar::<__M, _>::active(&#leaf)),
            () => {
                let (sweep, terms) = self.sweep(id, &self.graph.cone(id, Reach::Hot));
                let target = self.outlined(new_number());
                quote!({ #sweep #name.finish(#target, #terms) })
            }
        }
    }

    fn outlined(&self, target: TokenStream) -> TokenStream {
        if self.length == Length::Short { target } else { quote!(__adf::Outlined(#target)) }
    }

    /// Hands a result, all of whose vertices are defined, to `target`. That is evaluated once, and last.
    pub fn result(&self, result: VertexId, target: Option<&TokenStream>) -> TokenStream {
        let (name, destination, cold) =
            (result.name(), local("destination", 0), self.graph.cone(result, Reach::Cold));
        if cold.operations.is_empty() && target.is_none() {
            return self.regular_number(result);
        }
        let (opened, target) =
            (target.cloned().unwrap_or_else(new_number), self.outlined(quote!(#destination)));
        let tangents =
            cold.leaves.iter().map(|group| group[0].leaf()).map(|leaf| quote!(#leaf.tangent()));
        if cold.operations.is_empty() {
            return quote!({ let #destination = #opened; __adf::Target::<__M, _>::put(#target, #name.value, [#((#tangents, 1.0)),*]) });
        }
        let hot = self.graph.cone(result, Reach::Hot);
        let (sweep, terms) = self.sweep(result, &hot);
        let finish = self.by_width(&hot, &target, |target| quote!(#name.finish(#target, #terms)));
        let (tape, same_elements) = (self.tape(&cold), self.same_elements(&cold));
        let (count, width) = (cold.leaves.len() + tape.len(), cold.leaves.len());
        // `check` reports the line of this call if adding to the target overflows.
        let span = opened.clone().into_iter().next().map_or_else(Span::call_site, |it| it.span());
        let fallback =
            quote_spanned!(span=> __adf::Target::<__M, _>::put_fallback::<#count, #width>);
        let arguments =
            quote_spanned!(span=> (#target, #name.value, [#(*#tangents),*], &mut [#(#tape),*]));
        quote!({ let #destination = #opened; if #name.preaccumulates() #(&& #same_elements)* {
                #sweep
                #finish
            } else {
                __adf::cold_path();
                #fallback #arguments
            }
        })
    }

    /// The tests that reads which the hot path merges were of one element. An `Index` of the user's may
    /// give another each time, and for an array the compiler drops them.
    fn same_elements(&self, cold: &Cone) -> Vec<TokenStream> {
        let reads =
            cold.leaves.iter().map(|group| group[0]).filter(|id| self.graph.has_address(*id));
        let test = |id: VertexId| {
            let first = reads
                .clone()
                .find(|it| self.graph.key(*it) == self.graph.key(id))
                .filter(|it| *it != id)?;
            let [first, other] = [first, id].map(VertexId::address);
            Some(quote!(#first == #other))
        };
        reads.clone().filter_map(test).collect()
    }

    /// The operations, as the cold path takes them.
    fn tape(&self, Cone { operations, leaves }: &Cone) -> Vec<TokenStream> {
        let position = |operand: Option<VertexId>| {
            let leaf =
                leaves.iter().position(|group| operand.is_some_and(|id| group.contains(&id)));
            let operation = || Some(leaves.len() + operations.binary_search(&operand?).ok()?);
            Literal::usize_unsuffixed(leaf.or_else(operation).unwrap_or(u8::MAX.into()))
        };
        let entry = |&id: &VertexId| {
            let (vertex, [a, b]) = (id.name(), self.graph.operands(id).map(position));
            quote!(#vertex.entry(#a, #b))
        };
        operations.iter().map(entry).collect()
    }

    /// The code that finishes a result, in three forms if some of its leaves are in buffers.
    ///
    /// The compiler does not know the width of a tangent in a buffer. It is usually two, as for the
    /// flux between two cells, and that case gets straight code of its own. A long one is written
    /// out of line, since a loop with loops inside is optimised less.
    fn by_width(
        &self,
        cone: &Cone,
        target: &TokenStream,
        finish: impl Fn(&TokenStream) -> TokenStream,
    ) -> TokenStream {
        let is_borrowed = |id: &VertexId| {
            matches!(self.graph.vertex(*id), Vertex::Read { is_borrowed: true, .. })
        };
        let borrowed: Vec<_> = cone
            .leaves
            .iter()
            .map(|group| group[0])
            .filter(is_borrowed)
            .map(VertexId::leaf)
            .collect();
        if borrowed.is_empty() || self.length != Length::Short {
            return finish(target);
        }
        let (apart, finish) = (finish(&quote!(__adf::OutOfLinePlace(#target))), finish(target));
        let all = quote!((#(__adf::core::option::Option::Some(#borrowed),)*));
        quote! {
            match (#(#borrowed.as_pair(),)*) {
                #all if const { __M::HAS_PAIRS } => #finish,
                _ => match (#(#borrowed.as_short(),)*) { #all => #finish, _ => #apart },
            }
        }
    }
}

/// The target that makes a new active number.
pub(super) fn new_number() -> TokenStream {
    quote!(__adf::Active::<__M, _>::NEW)
}
