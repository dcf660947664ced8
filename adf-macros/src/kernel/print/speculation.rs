//! Arithmetic on the results of pure helpers, tried first on dense lanes: one for each of its leaves.
//!
//! `out[i] = flux(u[i]) - flux(u[i] + h)` becomes
//!
//! ```text
//! let l0 = ..;  let l1 = ..;  let v2 = Operation::constant(h);  let v3 = v1.add(v2);
//! match if M::SPECULATES_ON_CALLS && flux::__is_pure(..) {
//!     let mut lanes = Speculation::<M, 1>::NEW;
//!     let l0 = lanes.number(&l0);  let l1 = l0;
//!     { type M = Speculative<1>;  /* all vertices again, with the calls */  lanes.checked(..) }
//! } else { None } {

//!     Some((lanes, result)) => lanes.finish(result, target),
//!     None => { /* the calls, the vertices that wait for them, and the result */ }
//! }
//! ```

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::regions::new_number;
use super::statements::Printer;
use crate::kernel::graph::{Reach, Region, Vertex, VertexId};
use crate::names::local;

impl Printer<'_> {
    /// The vertices that need no helper, and the expression that does the rest.
    pub fn speculative(
        &self,
        region: &Region,
        target: Option<&TokenStream>,
    ) -> (TokenStream, TokenStream) {
        let (graph, mut waiting, mut calls) = (self.graph, BTreeSet::new(), Vec::new());
        for &id in &region.vertices {
            match graph.vertex(id) {
                Vertex::Call(call, _) => calls.push(call),
                _ if graph.operands(id).iter().flatten().any(|it| waiting.contains(it)) => {}
                _ => continue,
            }
            waiting.insert(id);
        }
        let definitions = |waits: bool| -> TokenStream {
            region
                .vertices
                .iter()
                .filter(|id| waiting.contains(id) == waits)
                .map(|id| self.definition(*id))
                .collect()
        };
        let (later, direct) = (definitions(true), self.result(region.result, target));

        // The helper of an earlier `let` has run, and is a leaf like any other.
        let is_leaf = |id: &VertexId| {
            !graph.is_constant(*id)
                && !waiting.contains(id)
                && !matches!(graph.vertex(*id), Vertex::Operation(_))
        };
        let again = graph.ancestors(region.result, Reach::Arguments).into_iter().map(|id| {
            let (name, leaf) = (id.name(), id.leaf());
            match () {
                () if graph.is_constant(id) => {
                    quote!(let #name = __adf::Operation::<__M, _>::constant(#name.value);)
                }
                () if is_leaf(&id) => quote!(let #name = #leaf.operand();),
                () => self.definition(id),
            }
        });
        let (lanes, number) = (local("lanes", 0), local("number", 0));
        let groups = graph.cone(region.result, Reach::Arguments).leaves;
        let seeds = groups.iter().map(|group| {
            let (first, others) = (group[0].leaf(), group[1..].iter().map(|id| id.leaf()));
            quote!(let #first = #lanes.number(&#first); #(let #others = #first;)*)
        });
        let (count, result, option) =
            (groups.len(), self.result(region.result, None), quote!(__adf::core::option::Option));
        let mut tried = quote!({
            let mut #lanes = __adf::Speculation::<__M, #count>::NEW;
            #(#seeds)*
            { type __M = __adf::Speculative<#count>; #(#again)* #lanes.checked(#result) }
        });
        for variable in calls.iter().flat_map(|call| &call.variables) {
            tried = quote!(match __adf::Again(&#variable).again() { #option::Some(#variable) => #tried, _ => #option::None });
        }
        let (tests, target) =
            (calls.iter().map(|call| &call.is_pure), target.cloned().unwrap_or_else(new_number));
        let rest = quote!(match if const { __M::SPECULATES_ON_CALLS } #(&& #tests)* { #tried } else { #option::None } {
            #option::Some((#lanes, #number)) => #lanes.finish(#number, #target),
            #option::None => { #later #direct }
        });
        (definitions(false), rest)
    }
}
