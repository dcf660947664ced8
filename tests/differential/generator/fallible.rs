//! Options and results: how they are made, and how floats come out of them.

use super::Generator;
use super::floats::{Binding, Expr};
use super::scope::Type;

impl Generator {
    pub(super) fn option(&mut self) -> Expr {
        self.choose(&[
            (3, |g| {
                let (condition, item) = (g.condition(), g.float());
                let text = format!("if {condition} {{ Some({item}) }} else {{ None }}");
                Some(Expr::block(text, item.is_typed))
            }),
            (1, |g| {
                let (condition, item) = (g.condition(), g.in_closure(Self::float));
                let head = g.pick(&["then(|| ", "then_some("]);
                Some(Expr::atom(format!("({condition}).{head}{item})"), item.is_typed))
            }),
            (2, |g| {
                let sequence = g.readable(Type::is_sequence)?;
                let get = format!("get({})", g.pure(Self::integer));
                let text =
                    format!("{}.{}.copied()", sequence.name, g.pick(&["first()", "last()", &get]));
                Some(Expr::atom(text, sequence.is_typed))
            }),
            (2, |g| {
                g.spend()?;
                let option = g.value(Type::Option);
                let adapter = g.in_closure(|g| {
                    let name = g.bind(Type::Float, option.is_typed);
                    match g.below(3) {
                        0 => format!("filter(|&{name}| {})", g.condition()),
                        1 => format!("and_then(|{name}| {})", g.option()),
                        _ => format!("map(|{name}| {})", g.float()),
                    }
                });
                Some(Expr::atom(format!("{}.{adapter}", option.at(Binding::Atom)), false))
            }),
            (2, Self::search),
            (1, |g| {
                g.spend()?;
                let result = g.value(Type::Result);
                Some(Expr::atom(format!("{}.ok()", result.at(Binding::Atom)), result.is_typed))
            }),
        ])
    }

    /// Its error is an integer, since an `Err` carries no derivatives.
    pub(super) fn result(&mut self) -> Expr {
        self.choose(&[
            (4, |g| {
                let (condition, item, error) = (g.condition(), g.float(), g.integer());
                let text = format!("if {condition} {{ Ok({item}) }} else {{ Err({error}) }}");
                Some(Expr::block(text, item.is_typed))
            }),
            (1, |g| {
                let item = g.float();
                Some(Expr::atom(format!("Ok::<_, usize>({item})"), item.is_typed))
            }),
            (1, |g| {
                g.spend()?;
                let (option, error) = (g.value(Type::Option), g.integer());
                let text = format!("{}.ok_or({error})", option.at(Binding::Atom));
                Some(Expr::atom(text, option.is_typed))
            }),
            (4, Self::adapted_result),
        ])
    }

    fn adapted_result(&mut self) -> Option<Expr> {
        self.spend()?;
        let result = self.value(Type::Result);
        let (adapter, parameter, body) = self.pick(&[
            ("map", Type::Float, Type::Float),
            ("and_then", Type::Float, Type::Result),
            ("map_err", Type::Integer, Type::Integer),
            ("or_else", Type::Integer, Type::Result),
        ]);
        let (name, body) = self.in_closure(|g| (g.bind(parameter, result.is_typed), g.value(body)));
        Some(Expr::atom(format!("{}.{adapter}(|{name}| {body})", result.at(Binding::Atom)), false))
    }

    /// A float out of an option or a result, more likely of the kind that `?` takes here.
    pub(super) fn unwrapped(&mut self) -> Option<Expr> {
        let returned = self.scope.result;
        let ty = match returned {
            Some(ty @ (Type::Option | Type::Result)) if !self.one_in(4) => ty,
            _ => self.pick(&[Type::Option, Type::Option, Type::Result]),
        };
        let wrapped = self.value(ty);
        Some(self.unwrap(ty, &wrapped))
    }

    /// A float out of what a helper returns.
    pub(super) fn unwrapped_call(&mut self) -> Option<Expr> {
        let ty = self.pick(&[Type::Option, Type::Result]);
        let call = self.helper_call(ty)?;
        Some(self.unwrap(ty, &call))
    }

    pub(super) fn unwrap(&mut self, ty: Type, wrapped: &Expr) -> Expr {
        let receiver = wrapped.at(Binding::Atom);
        if self.scope.result == Some(ty) && !self.one_in(3) {
            return Expr::atom(format!("{receiver}?"), wrapped.is_typed);
        }
        let (name, some) = self.in_closure(|g| (g.bind(Type::Float, wrapped.is_typed), g.float()));
        let form = self.below(6);
        let sees_error = ty == Type::Result && form < 2;
        let (error, default) = self.in_closure(|g| {
            (if sees_error { g.bind(Type::Integer, true) } else { String::new() }, g.float())
        });
        let (present, absent) = match ty {
            Type::Option => (format!("Some({name})"), "None".to_owned()),
            _ => (format!("Ok({name})"), format!("Err({error})")),
        };
        let text = match form {
            0 => format!("{receiver}.unwrap_or_else(|{error}| {default})"),
            1 => format!("(match {receiver} {{ {present} => {some}, {absent} => {default} }})"),
            2 => format!("(if let {present} = {receiver} {{ {some} }} else {{ {default} }})"),
            3 => format!("{receiver}.map_or({default}, |{name}| {some})"),
            _ => format!("{receiver}.unwrap_or({default})"),
        };
        Expr::atom(text, default.is_typed)
    }
}
