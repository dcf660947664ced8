//! Recognises the vectors and matrices of nalgebra and ndarray by name, if their feature is on.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Block, Expr, Local, Macro, Pat, Path, PathArguments, Signature, Stmt, Token, Type, parse_quote,
    parse_quote_spanned,
};

use super::{has_word, mentions, names_floats};

/// Which libraries' types a function names.
#[derive(Clone, Copy, Default)]
pub struct Vectors {
    nalgebra: bool,
    /// Whether it names ndarray's, to which a float can be added.
    pub broadcasts: bool,
}

impl Vectors {
    /// Whether a value of unknown type can be one at all.
    pub const ARE_KNOWN: bool = cfg!(any(feature = "nalgebra", feature = "ndarray"));

    pub fn named_in(tokens: &TokenStream) -> Self {
        Self {
            nalgebra: mentions(tokens.clone(), &is_nalgebra),
            broadcasts: mentions(tokens.clone(), &is_ndarray),
        }
    }

    pub fn is_used(self) -> bool {
        self.nalgebra || self.broadcasts
    }

    /// Rewrites the ways to make a vector that the later stages could not follow.
    pub(super) fn normalize(self, signature: &Signature, body: &mut Block) {
        let names = |float: &str| has_word(signature, float);
        let float = if names("f32") && !names("f64") { quote!(f32) } else { quote!(f64) };
        let signature = signature.to_token_stream().to_string();
        Constructors { vectors: self, float, signature }.visit_block_mut(body);
    }
}

struct Constructors {
    vectors: Vectors,
    float: TokenStream,
    signature: String,
}

impl Constructors {
    /// `dvector![a, b]` as a call.
    fn opened(&self, invocation: &Macro) -> Option<Expr> {
        let items =
            invocation.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated).ok()?;
        let (span, is_flat) =
            (Span::call_site(), !items.iter().any(|item| matches!(item, Expr::Array(_))));
        let function = match invocation.path.segments.last()?.ident.to_string().as_str() {
            "vector" if self.vectors.nalgebra => {
                let len = items.len();
                return Some(
                    parse_quote_spanned!(span=> __adf::nalgebra::SVector::<_, #len>::from([#items])),
                );
            }
            "dvector" if self.vectors.nalgebra => quote!(nalgebra::DVector::from_column_slice),
            "array" if self.vectors.broadcasts && is_flat => quote!(ndarray::arr1),
            "array" if self.vectors.broadcasts => quote!(ndarray::arr2),
            _ => return None,
        };
        Some(parse_quote_spanned!(span=> __adf::#function(&[#items])))
    }

    /// Names the float of `DVector::zeros(n)`, which would be inferred too late to be made active.
    fn pin_float(&self, function: &mut Path) {
        let mut segments = function.segments.iter_mut().rev();
        let (Some(name), Some(owner)) = (segments.next(), segments.next()) else { return };
        let takes_no_floats =
            ["zeros", "ones", "identity", "eye", "x", "y", "z"].iter().any(|it| name.ident == it);
        let (text, float) = (owner.ident.to_string(), &self.float);
        let has_one_parameter = text.ends_with(char::is_numeric) || text.contains('D');
        // A struct of the user's may have the same name, and no parameter.
        let is_own =
            self.signature.contains(&text) && !self.signature.contains(&format!("{text} <"));
        if takes_no_floats && is_vector(&owner.ident) && owner.arguments.is_none() && !is_own {
            match text.as_str() {
                _ if has_one_parameter => {
                    owner.arguments = PathArguments::AngleBracketed(parse_quote!(::<#float>))
                }
                "Array" => {
                    owner.arguments = PathArguments::AngleBracketed(parse_quote!(::<#float, _>))
                }
                _ => {}
            }
        }
    }
}

impl VisitMut for Constructors {
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_local_mut(&mut self, local: &mut Local) {
        match (&local.pat, local.init.as_mut().map(|init| &mut *init.expr)) {
            (Pat::Type(_), Some(Expr::Call(call))) => visit_mut::visit_expr_call_mut(self, call),
            _ => visit_mut::visit_local_mut(self, local),
        }
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        if let Stmt::Macro(invocation) = statement
            && let Some(call) = self.opened(&invocation.mac)
        {
            *statement = Stmt::Expr(call, invocation.semi_token);
        }
        visit_mut::visit_stmt_mut(self, statement);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Macro(invocation) = expr
            && let Some(call) = self.opened(&invocation.mac)
        {
            *expr = call;
        }
        if let Expr::Call(call) = expr
            && let Expr::Path(function) = &mut *call.func
        {
            self.pin_float(&mut function.path);
        }
        visit_mut::visit_expr_mut(self, expr);
    }
}

pub fn is_vector(name: &Ident) -> bool {
    is_nalgebra(name) || is_ndarray(name)
}

/// The type's name, if its arguments name a float.
fn generic_over_floats(ty: &Type) -> Option<&Ident> {
    let Type::Path(path) = ty else { return None };
    path.path.segments.last().filter(|last| names_floats(&last.arguments)).map(|last| &last.ident)
}

pub(super) fn is_vector_of_floats(ty: &Type) -> bool {
    generic_over_floats(ty).is_some_and(is_vector)
}

/// Whether it is a view of floats that can be written, or any view if it `is_input`.
pub(super) fn is_view(ty: &Type, is_input: bool) -> bool {
    let name = generic_over_floats(ty).filter(|name| is_vector(name)).map(Ident::to_string);
    name.is_some_and(|name| name.contains(if is_input { "View" } else { "ViewMut" }))
}

/// Whether the name is a stem followed by nothing but a size, like `Matrix2x3`.
fn is_sized(name: &Ident, stems: &[&str]) -> bool {
    let name = name.to_string();
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let stem =
        stem.strip_suffix('x').filter(|rows| rows.ends_with(char::is_numeric)).unwrap_or(stem);
    stems.contains(&stem.trim_end_matches(|c: char| c.is_ascii_digit()))
}

fn is_nalgebra(name: &Ident) -> bool {
    const STEMS: &[&str] = &[
        "Vector",
        "RowVector",
        "Matrix",
        "DVector",
        "RowDVector",
        "DMatrix",
        "SVector",
        "RowSVector",
        "SMatrix",
        "OVector",
        "OMatrix",
        "DVectorView",
        "DVectorViewMut",
        "DMatrixView",
        "DMatrixViewMut",
    ];
    cfg!(feature = "nalgebra") && name != "Vector" && name != "Matrix" && is_sized(name, STEMS)
}

fn is_ndarray(name: &Ident) -> bool {
    cfg!(feature = "ndarray") && is_sized(name, &["Array", "ArrayD", "ArrayView", "ArrayViewMut"])
}
