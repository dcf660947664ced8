//! The backward sweep through a region, in plain floats.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::statements::Printer;
use crate::kernel::graph::{Cone, Vertex, VertexId};
use crate::names::local;

impl VertexId {
    /// What it passes to one of its operands.
    fn factor(self, side: usize) -> Ident {
        local("factor", 2 * self.0 + side)
    }

    fn adjoint(self) -> Ident {
        local("adjoint", self.0)
    }
}

impl Printer<'_> {
    /// The sweep's statements, and an array of each leaf's tangent and partial derivative.
    ///
    /// The slopes along a chain are multiplied together, and parallel ones added, before they meet
    /// an adjoint. They are known sooner, and often when the loop begins.
    pub fn sweep(
        &self,
        result: VertexId,
        Cone { operations, leaves }: &Cone,
    ) -> (TokenStream, TokenStream) {
        // For each vertex, the factor that each later adjoint has in its own. `None` is the result's.
        type Factors = BTreeMap<Option<VertexId>, Vec<TokenStream>>;
        let total = |factors: &Factors| {
            let term = |(source, factors): (&Option<VertexId>, &Vec<TokenStream>)| {
                let adjoint = source.map(VertexId::adjoint).into_iter();
                // Those of the earliest operations are known first.
                let factors = factors.iter().rev();
                quote!(#(#adjoint *)* (#(#factors)+*))
            };
            let terms = factors.iter().map(term);
            quote!(#(#terms)+*)
        };
        let first_of_group = |id: VertexId| {
            leaves.iter().find(|group| group.contains(&id)).map_or(id, |group| group[0])
        };
        let mut pending = BTreeMap::from([(result, Factors::from([(None, vec![quote!(1.0f64)])]))]);
        let mut statements = TokenStream::new();
        // A factor of ±1 passes to two operands at no cost, so the terms of a sum share one adjoint.
        let mut has_unit_factor = BTreeSet::from([result]);
        for &id in operations.iter().rev() {
            let (vertex, adjoint, own) =
                (id.name(), id.adjoint(), pending.remove(&id).unwrap_or_default());
            let operands = self.graph.operands(id).map(|operand| operand.map(first_of_group));
            let slope = |side: usize| quote!(#vertex.slopes.partials[#side]);
            let slopes = match operands {
                [Some(a), Some(b)] if a == b => vec![(a, [slope(0), slope(1)].to_vec())],
                _ => (0..2).filter_map(|side| Some((operands[side]?, vec![slope(side)]))).collect(),
            };
            let mut is_unit = has_unit_factor.contains(&id);
            let (source, factor) = match own.first_key_value() {
                Some((source, factors))
                    if own.len() == 1 && factors.len() == 1 && (is_unit || slopes.len() == 1) =>
                {
                    (*source, factors[0].clone())
                }
                _ => {
                    let sum = total(&own);
                    statements.extend(quote!(let #adjoint = #sum;));
                    is_unit = true;
                    (Some(id), quote!(1.0f64))
                }
            };
            for (side, (operand, slopes)) in slopes.into_iter().enumerate() {
                let passed = id.factor(side);
                statements.extend(quote!(let #passed = #factor * (#(#slopes)+*);));
                let factors = pending.entry(operand).or_default().entry(source).or_default();
                factors.push(passed.into_token_stream());
                has_unit_factor.extend(
                    (is_unit
                        && matches!(self.graph.vertex(id), Vertex::Operation(it) if it.is_sum()))
                    .then_some(operand),
                );
            }
        }
        let tangents = leaves.iter().map(|group| group[0].leaf());
        let partials = leaves.iter().map(|group| total(&pending[&group[0]]));
        (statements, quote!([#((#tangents.tangent(), #partials)),*]))
    }
}
