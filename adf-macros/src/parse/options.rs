//! The attribute's options.

use darling::FromMeta;
use darling::ast::NestedMeta;
use proc_macro2::TokenStream;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{
    Error, Expr, Ident, Meta, MetaNameValue, Pat, Path, Token, parse_quote, parse_quote_spanned,
};

#[derive(Default, FromMeta)]
pub struct Options {
    pub wrt: Option<Names>,
    pub name: Option<Ident>,
    #[darling(default)]
    pub kinks: Kinks,
    #[darling(rename = "crate")]
    runtime: Option<Path>,
    #[darling(default)]
    pub using: Substitutes,
    pub partials: Option<Rule>,
    pub second_partials: Option<Rule>,
    pub jacobian: Option<Matrix>,
}

impl Options {
    /// The options, or the defaults if they have errors.
    pub fn parse(tokens: TokenStream, errors: &mut Vec<Error>) -> Self {
        let list = match NestedMeta::parse_meta_list(tokens) {
            Ok(list) => list,
            Err(error) => {
                errors.push(error);
                return Self::default();
            }
        };
        Self::from_list(&list).unwrap_or_else(|error| {
            errors.push(error.into());
            // The sound options still shape the companion, which spares its users a second error.
            let sound = list
                .into_iter()
                .filter(|option| Self::from_list(std::slice::from_ref(option)).is_ok());
            Self::from_list(&sound.collect::<Vec<_>>()).unwrap_or_default()
        })
    }

    /// The path of `adf_runtime`.
    pub fn runtime(&self) -> Path {
        self.runtime.clone().unwrap_or_else(|| parse_quote!(::adf_runtime))
    }

    /// Whether the derivatives are stated, so that the body runs only for its values.
    pub fn has_rule(&self) -> bool {
        self.partials.is_some() || self.jacobian.is_some()
    }

    pub fn one_sided(&self) -> bool {
        matches!(self.kinks, Kinks::OneSided)
    }
}

#[derive(Default, FromMeta)]
#[darling(rename_all = "snake_case")]
pub enum Kinks {
    #[default]
    Undefined,
    OneSided,
}

/// `wrt = x`, `wrt(x, y)`, `wrt = (x, y)` or `wrt = [x, y]`.
pub struct Names(pub Vec<Ident>);

impl FromMeta for Names {
    fn from_meta(meta: &Meta) -> darling::Result<Self> {
        let expected =
            || darling::Error::custom("expected parameter names, as in `wrt = x` or `wrt(x, y)`");
        let items = match meta {
            Meta::List(list) => {
                list.parse_args_with(Punctuated::<Expr, Token![,]>::parse_terminated)?
            }
            Meta::NameValue(pair) => match ungrouped(&pair.value) {
                Expr::Tuple(tuple) => tuple.elems.clone(),
                Expr::Array(array) => array.elems.clone(),
                single => Punctuated::from_iter([single.clone()]),
            },
            Meta::Path(_) => Punctuated::new(),
        };
        if items.is_empty() {
            return Err(expected().with_span(meta));
        }
        let name = |item| match ungrouped(item) {
            Expr::Path(path) => {
                path.path.get_ident().cloned().ok_or_else(|| expected().with_span(item))
            }
            _ => Err(expected().with_span(item)),
        };
        items.iter().map(name).collect::<darling::Result<_>>().map(Self)
    }
}

/// `using(callee = companion, ..)`: the companions to use for calls that have none of their own.
#[derive(Default)]
pub struct Substitutes(Vec<(Path, Path)>);

impl Substitutes {
    /// The companion for a callee whose path ends like one of the keys.
    pub fn get<'a>(
        &self,
        callee: impl DoubleEndedIterator<Item = &'a Ident> + Clone,
    ) -> Option<&Path> {
        let ends_with = |key: &Path| {
            let mut callee = callee.clone().rev();
            key.segments.iter().rev().all(|segment| callee.next() == Some(&segment.ident))
        };
        self.0.iter().find(|(key, _)| ends_with(key)).map(|(_, companion)| companion)
    }
}

impl FromMeta for Substitutes {
    fn from_meta(meta: &Meta) -> darling::Result<Self> {
        let pairs = meta
            .require_list()?
            .parse_args_with(Punctuated::<MetaNameValue, Token![,]>::parse_terminated)?;
        let pair = |pair: MetaNameValue| match ungrouped(&pair.value) {
            Expr::Path(companion) => Ok((pair.path.clone(), companion.path.clone())),
            other => Err(darling::Error::custom("expected a path, as in `using(erf = my_erf)`")
                .with_span(other)),
        };
        pairs.into_iter().map(pair).collect::<darling::Result<_>>().map(Self)
    }
}

/// `[a, b]` or `|result| [a, b]`: derivatives that the user states.
pub struct Rule {
    /// Binds the function's result.
    pub result: Pat,
    pub derivatives: syn::ExprArray,
}

impl FromMeta for Rule {
    fn from_expr(expr: &Expr) -> darling::Result<Self> {
        match ungrouped(expr) {
            Expr::Array(array) => Ok(Self { result: parse_quote!(_), derivatives: array.clone() }),
            Expr::Closure(closure) if closure.inputs.len() == 1 => {
                Ok(Self { result: closure.inputs[0].clone(), ..Self::from_expr(&closure.body)? })
            }
            other => Err(darling::Error::custom(
                "expected `[derivative, ..]` or `|result| [derivative, ..]`",
            )
            .with_span(other)),
        }
    }
}

/// `matrix`, `|result| matrix` or `|result, before| matrix`, each as a closure.
pub struct Matrix(pub syn::ExprClosure);

impl FromMeta for Matrix {
    fn from_meta(meta: &Meta) -> darling::Result<Self> {
        let expected = || {
            darling::Error::custom(
                "expected `jacobian = matrix`, `jacobian = |result| matrix` or `jacobian = |result, before| matrix`",
            )
        };
        let Meta::NameValue(pair) = meta else { return Err(expected().with_span(meta)) };
        match ungrouped(&pair.value) {
            Expr::Closure(closure) => match closure.inputs.get(2) {
                Some(extra) => Err(expected().with_span(extra)),
                None => Ok(Self(closure.clone())),
            },
            Expr::Lit(literal) => Err(expected().with_span(literal)),
            matrix => Ok(Self(parse_quote_spanned!(matrix.span()=> || #matrix))),
        }
    }
}

fn ungrouped(expr: &Expr) -> &Expr {
    match expr {
        Expr::Group(group) => ungrouped(&group.expr),
        Expr::Paren(paren) => ungrouped(&paren.expr),
        _ => expr,
    }
}
