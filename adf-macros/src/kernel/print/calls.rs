//! A body too long to preaccumulate: one call for each operation.
//!
//! `a * x.sin()`, with `a` passive, becomes `OutOfLine::constant(&a).mul(OutOfLine::active(&x).sin()).0`.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use super::{bound, comparison, filled, inferred_as_active};
use crate::kernel::{
    Application, Code, Element, Index, Library, Operand, Place, Slot, Statement, Update, Value,
};
use crate::names::local;

/// These statements have no branches, so a basic block is ended after so many.
const BLOCK_LENGTH: usize = 8;

pub(in crate::kernel) fn as_calls(body: &Code) -> TokenStream {
    Printer { statements: 0, named: None }.code(body)
}

struct Printer {
    statements: usize,
    /// The slot that the last `let` has bound under the variable's own name.
    named: Option<Slot>,
}

fn slot_name(Slot(variable, index): Slot) -> Ident {
    local(&format!("slot{}_", variable.0), if let Index::At(at) = index { at } else { 0 })
}

impl Printer {
    fn code(&mut self, code: &Code) -> TokenStream {
        self.part(&code.tokens, code)
    }

    fn part(&mut self, tokens: &TokenStream, code: &Code) -> TokenStream {
        filled(tokens, code, &mut |statement| self.statement(statement))
    }

    /// The expression, now and then in a basic block of its own.
    fn counted(&mut self, expression: TokenStream) -> TokenStream {
        self.statements += 1;
        match self.statements % BLOCK_LENGTH {
            0 => quote!({ __adf::end_block(); #expression }),
            _ => quote!((#expression)),
        }
    }

    fn number(&mut self, value: &Value) -> TokenStream {
        let value = self.value(value);
        self.counted(quote!(#value.0))
    }

    fn statement(&mut self, statement: &Statement) -> TokenStream {
        match statement {
            Statement::Number(value) => self.number(value),
            Statement::Compare(operator, sides) => {
                comparison(operator, &quote!(), sides.each_ref().map(|it| self.value(it)))
            }
            Statement::Store { value, minus, destination } => {
                let (value, negates) = (self.value(value), minus.is_some());
                let store = match &destination.element {
                    Some((Element { storage, slice, index }, adds)) => {
                        quote!(#value.write::<#adds, #negates, _>(#storage, #index, #slice))
                    }
                    None => {
                        let target = &destination.code.tokens;
                        quote!(#value.finish::<#negates, _>(#target))
                    }
                };
                let store = self.part(&store, &destination.code);
                self.counted(store)
            }
            Statement::Update(update) => self.update(update),
            Statement::Let(local) => {
                let (number, name) = (self.number(&local.value), local.name.clone());
                self.named = name.is_some().then_some(local.slot);
                let name = name.unwrap_or_else(|| slot_name(local.slot));
                quote!(let #name = #number;)
            }
            Statement::Bind(binding) => {
                let slot = |index| Slot(binding.variable, index);
                let indices = binding
                    .parts
                    .map_or(vec![Index::Whole], |(_, len)| (0..len).map(Index::At).collect());
                let names: Vec<_> = indices
                    .into_iter()
                    .map(|it| slot_name(slot(it)))
                    .map(|it| quote!(#it))
                    .collect();
                if self.named.take() == Some(slot(Index::Whole)) {
                    quote!()
                } else {
                    bound(binding, &names)
                }
            }
            Statement::Repeat(repeat) => {
                let (header, body) =
                    (repeat.written.iter().map(|it| &it.1), self.code(&repeat.body));
                quote!(#(#header)* { #body })
            }
            Statement::Scope { body, block: None } => {
                let names: Vec<_> = (body.holes.iter())
                    .filter_map(|(_, it)| match it {
                        Statement::Let(local) if local.slot.1 != Index::Whole => {
                            Some(slot_name(local.slot))
                        }
                        _ => None,
                    })
                    .collect();
                let body = self.code(body);
                quote!(let (#(#names,)*) = { #body (#(#names,)*) };)
            }
            Statement::Hoist(_) => quote!(),
            Statement::Declare { code, .. }
            | Statement::Scope { body: code, .. }
            | Statement::Rust(code) => self.code(code),
        }
    }

    /// The value comes before the place, as in Rust.
    fn update(&mut self, Update { rule, value, place, code, span }: &Update) -> TokenStream {
        let (value, tokens, negates) = (self.value(value), self.code(code), rule == "sub");
        let (operand, target) = (local("operand", 0), local("target", 0));
        let after = quote_spanned!(rule.span()=> __adf::OutOfLine(*#target).#rule(#operand));
        self.counted(match place {
            Place::Sum(_) => quote!(#value.finish::<#negates, _>(&mut #tokens)),
            Place::Variable(_) | Place::Memory => quote_spanned!(*span=> {
                let #operand = #value;
                let #target: &mut __adf::Active<__M, _> = &mut #tokens;
                *#target = #after.0
            }),
        })
    }

    fn value(&mut self, value: &Value) -> TokenStream {
        match value {
            Value::Apply(application) => {
                let operands =
                    application.operands.iter().map(|operand| self.value(operand)).collect();
                self.application(application, operands)
            }
            _ => self.leaf(value),
        }
    }

    /// Kept out of its caller, whose stack frame repeats for each operator of a long chain.
    fn leaf(&mut self, value: &Value) -> TokenStream {
        match value {
            Value::Constant(operand) => self.operand(operand, false),
            Value::Read(operand) | Value::Local(_, operand) => self.operand(operand, true),
            Value::Call(call) => {
                let bind = |(name, argument): &(Ident, Operand)| {
                    let argument = self.code(&argument.code);
                    quote!(let #name = #argument;)
                };
                let bindings: TokenStream = call.bindings.iter().map(bind).collect();
                let invocation = self.code(&call.invocation);
                quote_spanned!(call.span=> __adf::OutOfLine::<__M, _>::active(&{ #bindings #invocation }))
            }
            Value::After(code, value) => {
                let (code, value) = (self.code(code), self.value(value));
                quote!(({ #code #value }))
            }
            Value::Apply(_) | Value::Region(_) => {
                unreachable!("it is a leaf, and is not preaccumulated")
            }
        }
    }

    /// Thousands of bounds checks would slow the optimiser down, so the runtime does the indexing.
    fn operand(
        &mut self,
        Operand { code, span, is_inferred, element, .. }: &Operand,
        is_active: bool,
    ) -> TokenStream {
        let value = &code.tokens;
        let tokens = match (element, is_inferred, is_active) {
            (Some(Element { storage: Some(storage), slice, index }), ..) => {
                quote_spanned!(*span=> __adf::OutOfLine::<__M, _>::read(#storage, #index, #slice))
            }
            (Some(Element { slice, index, .. }), ..) => {
                quote_spanned!(*span=> __adf::OutOfLine::<__M, _>::constant_at(#index, #slice))
            }
            (None, true, true) => {
                let number = inferred_as_active(value);
                quote_spanned!(*span=> __adf::OutOfLine(#number))
            }
            (None, true, false) => {
                quote_spanned!(*span=> __adf::OutOfLine(__adf::Active::<__M, _>::constant(#value)))
            }
            (None, false, true) => {
                quote_spanned!(*span=> __adf::OutOfLine::<__M, _>::active(&#value))
            }
            (None, false, false) => {
                quote_spanned!(*span=> __adf::OutOfLine::<__M, _>::constant(&#value))
            }
        };
        self.part(&tokens, code)
    }

    fn application(
        &mut self,
        Application { rule, integer, library, .. }: &Application,
        mut operands: Vec<TokenStream>,
    ) -> TokenStream {
        let position = integer.as_ref().map(|(position, _)| *position);
        integer
            .iter()
            .for_each(|(position, integer)| operands.insert(*position, self.code(&integer.code)));
        let applied = |mut arguments: Vec<TokenStream>| {
            let receiver = arguments.remove(usize::from(position == Some(0)));
            quote_spanned!(rule.span()=> #receiver.#rule(#(#arguments),*))
        };
        let Some(Library { function, check }) = library else { return applied(operands) };
        let names: Vec<_> = (0..operands.len())
            .map(|index| local("operand", index))
            .map(|it| quote!(#it))
            .collect();
        let value = |(index, name)| {
            if position == Some(index) { quote!(#name) } else { quote!(#name.0.value()) }
        };
        let (result, values) = (applied(names.clone()), names.iter().enumerate().map(value));
        quote!((match (#(#operands,)*) {
            (#(#names,)*) => { #check __adf::OutOfLine(#result.0.with_value(#function(#(#values),*))) }
        }))
    }
}
