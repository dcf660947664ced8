//! Runs the macros over the sources of our own dependencies, which nobody wrote with them in mind.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::{fs, thread};

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Block, FnArg, Item, Signature, parse_quote};

use crate::{derive, expand};

/// That of rustc's own thread, on which macros run.
const STACK_BYTES: usize = 8 << 20;

#[test]
#[ignore = "takes minutes"]
fn every_item_gives_valid_rust_or_a_spanned_error() {
    let (files, total) = (Mutex::new(dependency_sources()), Mutex::new(Tally::default()));
    let next_file = || files.lock().unwrap().pop();
    let work = || {
        while let Some(path) = next_file() {
            let tally = expand_file(&path);
            let mut total = total.lock().unwrap();
            total.functions += tally.functions;
            total.accepted += tally.accepted;
            total.refused += tally.refused;
            total.faults.extend(tally.faults.iter().map(|it| format!("{}:{it}", path.display())));
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).unwrap();
        }
    });
    let Tally { functions, accepted, refused, faults } = total.into_inner().unwrap();
    println!("{functions} functions; {accepted} expansions accepted and {refused} refused");
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    assert!(functions > 10_000 && accepted > functions / 2, "too little was exercised");
}

fn dependency_sources() -> Vec<PathBuf> {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--format-version=1", "--filter-platform=host-tuple"])
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))
        .output()
        .expect("cargo runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap().iter();
    let mut pending: Vec<_> = packages
        .filter(|package| !package["source"].is_null())
        .map(|package| Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("src"))
        .collect();
    let mut files = Vec::new();
    while let Some(path) = pending.pop() {
        match fs::read_dir(&path) {
            Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) if path.extension().is_some_and(|it| it == "rs") => files.push(path),
            Err(_) => {}
        }
    }
    files
}

fn expand_file(path: &Path) -> Tally {
    let mut tally = Tally::default();
    // A few files are fragments for `include!`.
    if let Ok(file) = syn::parse_file(&fs::read_to_string(path).unwrap()) {
        tally.visit_file(&file);
    }
    proc_macro2::extra::invalidate_current_thread_spans();
    tally
}

#[derive(Default)]
struct Tally {
    functions: usize,
    accepted: usize,
    refused: usize,
    faults: Vec<String>,
}

impl Tally {
    fn judge(&mut self, place: &dyn Spanned, form: &str, expand: impl FnOnce() -> TokenStream) {
        let fault = match catch_unwind(AssertUnwindSafe(expand)) {
            Err(_) => "the macro panicked".to_owned(),
            Ok(tokens) => match (syn::parse2::<syn::File>(tokens.clone()), &errors(tokens)[..]) {
                (Err(error), _) => format!("invalid Rust: {error}"),
                (_, []) => return self.accepted += 1,
                (_, errors) => match errors.iter().find(|it| it.span().byte_range().is_empty()) {
                    Some(error) => format!("no span: {error}"),
                    None => return self.refused += 1,
                },
            },
        };
        self.faults.push(format!("{}: {form}: {fault}", place.span().start().line));
    }

    /// Most functions hold no floats, so each body is also tried with every parameter active.
    fn function(&mut self, signature: &Signature, body: &Block) {
        self.functions += 1;
        let (mut active, name) = (signature.clone(), &signature.ident);
        let inputs = signature.inputs.iter().enumerate().map(|(index, input)| -> FnArg {
            let FnArg::Typed(typed) = input else { return parse_quote!(#name: f64) };
            let pattern = &typed.pat;
            match (&*typed.ty, index % 2) {
                (syn::Type::Reference(_), 0) => parse_quote!(#pattern: &[f64]),
                (syn::Type::Reference(_), _) => parse_quote!(#pattern: &mut [f64]),
                _ => parse_quote!(#pattern: f64),
            }
        });
        (active.inputs, active.output) = (inputs.collect(), parse_quote!(-> f64));
        for (form, signature) in [("as written", signature), ("all active", &active)] {
            self.judge(name, form, || expand::differentiate(quote!(), quote!(#signature #body)));
        }
    }
}

/// The messages of the errors that stand beside the items.
fn errors(tokens: TokenStream) -> Vec<TokenTree> {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let is_error =
        |token: &TokenTree| matches!(token, TokenTree::Ident(it) if it == "compile_error");
    tokens.windows(3).filter(|call| is_error(&call[0])).map(|call| call[2].clone()).collect()
}

impl Visit<'_> for Tally {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Fn(function) => self.function(&function.sig, &function.block),
            Item::Impl(block) => {
                // As if each type that the block asks about had the derive.
                let input = quote!(true [true true] () #block);
                self.judge(&block.impl_token, "block", || expand::siblings(input));
            }
            Item::Struct(syn::ItemStruct { ident, .. })
            | Item::Enum(syn::ItemEnum { ident, .. }) => {
                self.judge(ident, "derive", || derive::differentiable(item.to_token_stream()));
            }
            _ => {}
        }
        visit::visit_item(self, item);
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        self.function(&method.sig, &method.block);
        visit::visit_impl_item_fn(self, method);
    }

    fn visit_trait_item_fn(&mut self, method: &syn::TraitItemFn) {
        method.default.iter().for_each(|body| self.function(&method.sig, body));
        visit::visit_trait_item_fn(self, method);
    }
}
