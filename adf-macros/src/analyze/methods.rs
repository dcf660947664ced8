//! Method calls: those of floats, of the standard containers and iterators, and the user's own.
//!
//! The containers share one table, keyed by name and number of arguments, because the receiver's
//! type is often unknown.

use syn::{Expr, ExprMethodCall, GenericArgument};

use super::intrinsics;
use super::{Action, Activity, Analyzer, Container, Node, Shape, VariableId};
use crate::parse::names_floats;

/// A method call whose receiver is analysed.
pub(super) struct Call<'a> {
    pub expr: &'a Expr,
    pub syntax: &'a ExprMethodCall,
    pub name: String,
    pub arguments: Vec<&'a Expr>,
    pub receiver: Shape,
    /// An item of the receiver.
    pub item: Shape,
    /// The variables that hold the receiver.
    pub roots: Vec<VariableId>,
}

impl<'a> Analyzer<'a> {
    pub(super) fn method_call(&mut self, expr: &'a Expr, syntax: &'a ExprMethodCall) -> Shape {
        let receiver = self.operand(&syntax.receiver);
        self.method_of(expr, syntax, receiver)
    }

    fn method_of(&mut self, expr: &'a Expr, syntax: &'a ExprMethodCall, receiver: Shape) -> Shape {
        let (name, arguments) = (syntax.method.to_string(), syntax.args.iter().collect());
        let roots = self.referent_roots(&syntax.receiver);
        let call = Call { expr, syntax, name, arguments, item: receiver.item(), receiver, roots };
        let is_own = self.function.options.using.get(std::iter::once(&syntax.method)).is_some()
            || matches!(&*syntax.receiver, Expr::Path(path) if path.path.is_ident("self") || path.path.is_ident("__adf_self"));
        let known = if is_own {
            None
        } else {
            self.vector_method(&call)
                .or_else(|| self.scalar_method(&call))
                .or_else(|| self.container_method(&call))
        };
        known.unwrap_or_else(|| self.user_method(&call))
    }

    fn scalar_method(&mut self, call: &Call<'a>) -> Option<Shape> {
        let referent = call.receiver.referent();
        if let (Shape::Float(_) | Shape::Unknown(_) | Shape::Discrete, Some(kind)) =
            (referent, intrinsics::method(&call.name, call.arguments.len()))
        {
            call.arguments.iter().for_each(|argument| drop(self.operand(argument)));
            let operands: Vec<_> = std::iter::once(&*call.syntax.receiver)
                .chain(call.arguments.iter().copied())
                .collect();
            return Some(self.intrinsic(call.expr, &call.syntax.method, kind, &operands, false));
        }
        Some(match (call.name.as_str(), &call.arguments[..]) {
            ("partial_cmp" | "eq" | "ne" | "lt" | "le" | "gt" | "ge", [other])
                if !matches!(referent, Shape::Many(..)) =>
            {
                let other_shape = self.brief(other);
                if referent.is_float()
                    && referent.activity().max(other_shape.activity()) == Activity::Active
                {
                    self.act(
                        call.expr,
                        Action::Method { name: call.syntax.method.clone(), passive: false },
                    );
                }
                Shape::Discrete
            }
            ("into", []) if referent.is_float() && self.mixes_precisions() => referent.clone(),
            ("clone" | "to_owned" | "into", []) if *referent == Shape::Float(Activity::Active) => {
                self.act(
                    call.expr,
                    if call.name == "into" {
                        Action::Identity
                    } else {
                        Action::Method {
                            name: syn::Ident::new("clone", call.syntax.method.span()),
                            passive: false,
                        }
                    },
                );
                referent.clone()
            }
            ("to_string", []) => {
                self.note_printed(referent);
                Shape::Discrete
            }
            ("parse", [])
                if self.memory.prints_active
                    && !self.is_cutting
                    && may_parse_float(call.syntax) =>
            {
                let message = "this text may come from a differentiated value, whose derivative it has lost; \
                               wrap the call in `adf_runtime::constant!(..)` if the result is constant";
                self.reject(&call.syntax.method, message)
            }
            ("then", [item]) => self.callback(item, &[]).shape.wrapped(),
            ("then_some", [item]) => self.flowing(item).wrapped(),
            ("then_with", [order]) => self.callback(order, &[]).shape,
            _ => return None,
        })
    }

    fn mixes_precisions(&self) -> bool {
        let crate::parse::Function { signature, body, .. } = self.function;
        let names =
            |float| crate::parse::mentions(quote::quote!(#signature #body), &|word| word == float);
        names("f32") && names("f64")
    }

    fn container_method(&mut self, call: &Call<'a>) -> Option<Shape> {
        if !matches!(call.receiver.referent(), Shape::Many(..) | Shape::Unknown(_)) {
            return None;
        }
        // The user's own method may share the name, and then takes a float where the standard one cannot.
        let is_float = |argument: &&Expr| self.looks_like_active_float(argument);
        let takes_item = matches!(
            call.name.as_str(),
            "push"
                | "push_back"
                | "push_front"
                | "insert"
                | "resize"
                | "fill"
                | "fold"
                | "rfold"
                | "try_fold"
                | "scan"
                | "unwrap_or"
                | "map_or"
                | "ok_or"
                | "get_or_insert"
                | "or_insert"
        );
        if call.receiver.is_unknown() && !takes_item && call.arguments.iter().any(is_float) {
            return None;
        }
        self.borrowing_method(call)
            .or_else(|| self.adapter(call))
            .or_else(|| self.consumer(call))
            .or_else(|| self.wrapper_method(call))
            .or_else(|| self.owning_method(call))
    }

    /// Whether an argument that is not yet analysed is arithmetic on an active float.
    fn looks_like_active_float(&self, argument: &Expr) -> bool {
        match argument {
            Expr::Path(path) => {
                path.path.get_ident().and_then(|name| self.lookup(name)).is_some_and(|id| {
                    self.facts.variable(id).shape == Shape::Float(Activity::Active)
                })
            }
            Expr::Binary(binary) => {
                self.looks_like_active_float(&binary.right)
                    || self.looks_like_active_float(&binary.left)
            }
            Expr::Paren(paren) => self.looks_like_active_float(&paren.expr),
            _ => false,
        }
    }

    fn analyse_all(&mut self, arguments: &[&'a Expr]) {
        arguments.iter().for_each(|argument| drop(self.value(argument)));
    }

    /// The methods that lend out parts of a sequence, and so leave a slice parameter in place.
    fn borrowing_method(&mut self, call: &Call<'a>) -> Option<Shape> {
        let name = call.name.strip_suffix("_mut").unwrap_or(&call.name);
        let borrow = |part: Shape| {
            if name == call.name { part.shared() } else { part.exclusive(call.roots.clone()) }
        };
        let (one, some) = (borrow(call.item.clone()), borrow(call.item.clone().sequence()));
        let is_iterator = matches!(call.receiver.referent(), Shape::Many(Container::Iterator, _));
        let shape = match (name, call.arguments.len()) {
            ("len", 0) if self.may_be_own_length(call) => Shape::Unknown(Activity::Unsure),
            ("len" | "is_empty", 0) => Shape::Discrete,
            ("iter", 0) => one.iterator(),
            ("into_iter", 0) => call.receiver.iterated().iterator(),
            ("last", 0) if is_iterator => return None,
            ("first" | "last" | "front" | "back" | "peek", 0) => one.wrapped(),
            ("get" | "get_unchecked", 1) => {
                let part = if matches!(self.value(call.arguments[0]), Shape::Many(..)) {
                    some
                } else {
                    one
                };
                // The user's own `get` may return anything.
                let part = if name == "get" { part.wrapped() } else { part };
                return Some(if call.receiver.is_unknown() && name == call.name {
                    call.item.clone()
                } else {
                    part
                });
            }
            ("windows" | "chunks" | "chunks_exact" | "rchunks" | "rchunks_exact", 1) => {
                some.iterator()
            }
            ("split_at", 1) => Shape::Tuple(vec![some.clone(), some]),
            ("split_first" | "split_last", 0) => Shape::Tuple(vec![one, some]).wrapped(),
            ("partition_point" | "binary_search_by", 1) => {
                self.callback(call.arguments[0], &[one]);
                return Some(Shape::Discrete);
            }
            _ => return None,
        };
        self.analyse_all(&call.arguments);
        Some(shape)
    }

    /// The methods that make one iterator or option of another.
    fn adapter(&mut self, call: &Call<'a>) -> Option<Shape> {
        let container = match call.receiver.referent() {
            Shape::Many(container, _) => *container,
            _ => Container::Iterator,
        };
        let item = call.item.clone();
        if container == Container::Sequence && call.name != "map" {
            return None;
        }
        let item = match (call.name.as_str(), &call.arguments[..]) {
            ("rev" | "cycle" | "peekable" | "fuse" | "by_ref" | "ok" | "take", [])
            | ("skip" | "take" | "step_by", [_]) => {
                self.analyse_all(&call.arguments);
                item
            }
            ("map", [function]) if container == Container::Sequence => {
                let item = self.buffered(item, call.expr);
                let result = self.callback(function, &[item]).shape;
                self.buffered(result, call.expr)
            }
            ("map", [function]) => self.callback(function, &[item]).shape,
            ("filter" | "take_while" | "skip_while" | "inspect", [test]) => {
                self.callback(test, &[item.clone().shared()]);
                item
            }
            ("filter_map" | "map_while" | "and_then", [function]) => {
                self.callback(function, &[item]).shape.item()
            }
            ("flat_map", [function]) => self.callback(function, &[item]).shape.iterated(),
            ("flatten", []) if matches!(item.referent(), Shape::Stored(_)) => {
                self.buffered(item, call.expr).iterated()
            }
            ("flatten", []) => item.iterated(),
            ("enumerate", []) => Shape::Tuple(vec![Shape::Discrete, item]),
            ("zip", [other]) => Shape::Tuple(vec![item, self.flowing(other).iterated()]),
            ("chain" | "or", [other]) => {
                let own = self.buffered(item, call.expr);
                let other_shape = self.value(other);
                let joined = own.join(&other_shape.iterated());
                let joined = joined.lifted(joined.activity());
                self.lift(&call.syntax.receiver, &joined.clone().inside(container));
                self.lift(other, &other_shape.lifted(joined.activity()));
                joined
            }
            ("copied" | "cloned", []) => match item {
                Shape::Shared(referent) | Shape::Exclusive(referent, _) => match *referent {
                    Shape::Stored(parameter) => {
                        self.act(call.expr, Action::ReadEach(parameter));
                        self.element(parameter, call.expr)
                    }
                    other => other,
                },
                other => other,
            },
            ("scan", [initial, function]) => {
                // The state is changed through a reference, so it is as active as anything near it.
                let place = (Node::of(call.expr).address(), 0);
                let state = self.value(initial).join(&Shape::Unknown(item.activity()));
                let state = self.meet(place, &state);
                self.lift(initial, &state);
                let holder = self.holder(state.clone());
                let state = self.meet(place, &self.facts.variable(holder).shape.clone());
                self.callback(function, &[state.exclusive(vec![holder]), item]).shape.item()
            }
            _ => return None,
        };
        Some(item.inside(container))
    }

    /// The methods that run an iterator.
    fn consumer(&mut self, call: &Call<'a>) -> Option<Shape> {
        let (item, receiver) = (call.item.clone(), &*call.syntax.receiver);
        let place = (Node::of(call.expr).address(), 0);
        Some(match (call.name.as_str(), &call.arguments[..]) {
            ("count", []) => Shape::Discrete,
            ("next" | "next_back" | "last" | "min" | "max", []) | ("nth", [_]) => {
                self.analyse_all(&call.arguments);
                if call.receiver.is_unknown() { item } else { item.wrapped() }
            }
            (
                "any" | "all" | "position" | "rposition" | "for_each" | "try_for_each"
                | "is_some_and" | "is_ok_and" | "is_none_or",
                [function],
            ) => {
                self.callback(function, &[item]);
                Shape::Discrete
            }
            ("find" | "rfind" | "min_by_key" | "max_by_key", [test]) => {
                self.callback(test, &[item.clone().shared()]);
                item.wrapped()
            }
            ("min_by" | "max_by", [order]) => {
                self.callback(order, &[item.clone().shared(), item.clone().shared()]);
                item.wrapped()
            }
            ("find_map", [function]) => self.callback(function, &[item]).shape,
            ("sum" | "product", []) => {
                let item = match *item.referent() {
                    Shape::Stored(parameter) => {
                        self.adjust(
                            receiver,
                            super::Adjustment::Lift { from: item.clone().iterator(), brief: false },
                        );
                        self.element(parameter, call.expr)
                    }
                    _ => self.buffered(item, call.expr).referent().clone(),
                };
                self.with_turbofish(call, item)
            }
            ("collect" | "unzip" | "partition", _) => {
                let item = self.buffered(item, call.expr);
                let item = item.lifted(item.activity());
                self.lift(receiver, &item.clone().iterator());
                if let [test] = call.arguments[..] {
                    self.callback(test, &[item.clone().shared()]);
                }
                let shape = match (call.name.as_str(), item) {
                    ("unzip", Shape::Tuple(fields)) => {
                        Shape::Tuple(fields.into_iter().map(Shape::sequence).collect())
                    }
                    ("partition", item) => Shape::Tuple(vec![item.sequence(); 2]),
                    (
                        "collect",
                        item @ (Shape::Float(_)
                        | Shape::Discrete
                        | Shape::Shared(_)
                        | Shape::Many(Container::Sequence, _)),
                    ) => item.sequence(),
                    // Options may collect into a list of them or into one of a list, and pairs into a map.
                    (_, item) => Shape::Unknown(item.activity()),
                };
                self.with_turbofish(call, shape)
            }
            ("fold" | "rfold", [initial, function]) => {
                self.value(initial);
                self.accumulate(place, Some(initial), function, &[self.meeting(place), item])
            }
            ("try_fold", [initial, function]) => {
                let state = self.value(initial).wrapped();
                let state = self.meet(place, &state).item();
                self.lift(initial, &state);
                self.accumulate(place, None, function, &[state, item])
            }
            ("reduce", [function]) => {
                let item = self.buffered(item, call.expr);
                let state = self.meet(place, &item);
                self.lift(receiver, &state.clone().iterator());
                self.accumulate(place, None, function, &[state.clone(), state]).wrapped()
            }
            _ => return None,
        })
    }

    /// A state that starts as the analysed `initial`, and that `function` replaces again and again.
    pub(super) fn accumulate(
        &mut self,
        place: (usize, usize),
        initial: Option<&'a Expr>,
        function: &'a Expr,
        arguments: &[Shape],
    ) -> Shape {
        if let Some(initial) = initial {
            let shape = self.adjusted_shape(initial);
            self.meet(place, &shape);
        }
        let mut results = self.callback(function, arguments);
        let shape = self.buffered(results.shape.clone(), function);
        let state = self.meet(place, &shape);
        self.lift_results(&mut results, &state);
        initial.into_iter().for_each(|initial| self.lift(initial, &state));
        state
    }

    /// The result of a method that may name its type, as in `sum::<f64>()`.
    fn with_turbofish(&mut self, call: &Call<'a>, shape: Shape) -> Shape {
        let declared = match call.syntax.turbofish.as_ref().map(|turbofish| &turbofish.args) {
            Some(types) if types.len() == 1 => match &types[0] {
                GenericArgument::Type(ty) => {
                    Shape::of_type(ty, Activity::Passive, &self.function.types)
                }
                _ => Shape::Never,
            },
            _ => Shape::Never,
        };
        if declared == Shape::Discrete {
            return declared;
        }
        let shape = declared.join(&shape);
        if shape.may_be_active() {
            self.act(call.expr, Action::ActiveTurbofish);
        }
        shape.lifted(shape.activity())
    }

    /// The methods of `Option` and `Result` that iterators lack.
    fn wrapper_method(&mut self, call: &Call<'a>) -> Option<Shape> {
        let (item, receiver) = (call.item.clone(), &*call.syntax.receiver);
        let error = self.failure(&call.receiver);
        Some(match (call.name.as_str(), &call.arguments[..]) {
            ("is_some" | "is_none" | "is_ok" | "is_err", []) => Shape::Discrete,
            ("unwrap" | "unwrap_or_default", []) | ("expect", [_]) => {
                self.analyse_all(&call.arguments);
                item
            }
            ("err" | "unwrap_err", []) => error,
            ("ok_or" | "ok_or_else" | "map_err" | "context" | "with_context", [failure]) => {
                let outer = std::mem::replace(&mut self.is_cutting, true);
                self.arguments(&[failure]);
                self.plain_call(&[failure], Activity::Passive);
                self.is_cutting = outer;
                item.wrapped()
            }
            ("unwrap_or", [default]) => {
                let joined = self.buffered(item, call.expr).join(&self.value(default));
                let joined = joined.lifted(joined.activity());
                self.lift(receiver, &joined.clone().wrapped());
                self.lift(default, &joined);
                joined
            }
            ("unwrap_or_else" | "or_else", [default]) => {
                let own = self.buffered(
                    if call.name == "or_else" { item.wrapped() } else { item },
                    call.expr,
                );
                let place = (Node::of(call.expr).address(), 0);
                self.meet(place, &own);
                let joined = self.accumulate(place, None, default, &[error]);
                self.lift(
                    receiver,
                    &if call.name == "or_else" { joined.clone() } else { joined.clone().wrapped() },
                );
                joined
            }
            ("map_or", [default, function]) => {
                self.value(default);
                self.accumulate(
                    (Node::of(call.expr).address(), 0),
                    Some(default),
                    function,
                    &[item],
                )
            }
            ("map_or_else", [default, function]) => {
                let place = (Node::of(call.expr).address(), 0);
                self.accumulate(place, None, default, &[error]);
                self.accumulate(place, None, function, &[item])
            }
            _ => return None,
        })
    }

    /// The methods that change a container or copy it.
    fn owning_method(&mut self, call: &Call<'a>) -> Option<Shape> {
        let receiver = &*call.syntax.receiver;
        match (call.name.as_str(), &call.arguments[..], call.receiver.stored_slice()) {
            ("fill", [value], Some(parameter)) => {
                if self.value(value).may_be_active() {
                    self.buffer(parameter, call.expr);
                }
                self.act(call.expr, Action::Fill(parameter));
                return Some(Shape::Discrete);
            }
            ("to_vec", [], Some(_)) => {
                return Some(self.briefly(receiver, call.receiver.clone()).referent().clone());
            }
            ("clone", [], None) if matches!(call.receiver, Shape::Many(Container::Iterator, _)) => {
                return Some(call.receiver.clone());
            }
            _ => {}
        }
        let own = self.buffered(call.receiver.clone(), call.expr).referent().clone();
        let item = own.item();
        Some(match (call.name.as_str(), &call.arguments[..]) {
            ("clone" | "to_owned" | "into" | "into_boxed_slice" | "into_vec", []) => own,
            ("to_vec", []) | ("repeat" | "split_off", [_]) => {
                self.analyse_all(&call.arguments);
                item.sequence()
            }
            ("try_into", []) => call.receiver.borrowing(own).wrapped().map_leaves(&|leaf| {
                if matches!(leaf, Shape::Stored(_)) { item.clone() } else { leaf.clone() }
            }),
            ("concat", []) => item.referent().clone(),
            ("as_ref" | "as_deref", []) if matches!(own, Shape::Many(Container::Wrapper, _)) => {
                item.referent().clone().shared().wrapped()
            }
            ("as_mut" | "as_deref_mut", [])
                if matches!(own, Shape::Many(Container::Wrapper, _)) =>
            {
                item.exclusive(call.roots.clone()).wrapped()
            }
            ("as_slice" | "as_ref", []) => own.shared(),
            ("as_mut_slice" | "as_mut", []) => own.exclusive(call.roots.clone()),
            ("values" | "values_mut" | "into_values", []) if item.may_be_active() => {
                match call.name.as_str() {
                    "values" => item.shared(),
                    "values_mut" => item.exclusive(call.roots.clone()),
                    _ => item,
                }
                .iterator()
            }
            ("as_flattened", []) => item.item().sequence().shared(),
            ("entry", [key]) => {
                self.value(key);
                own.exclusive(call.roots.clone())
            }
            ("or_default", []) => item.exclusive(call.roots.clone()),
            ("get_or_insert" | "or_insert" | "replace", [value])
                if call.name != "replace" || matches!(own, Shape::Many(Container::Wrapper, _)) =>
            {
                self.value(value);
                self.store_item(call, &item, value);
                if call.name == "replace" { own } else { item.exclusive(call.roots.clone()) }
            }
            ("fill_with", [function]) | ("resize_with", [_, function]) => {
                self.analyse_all(&call.arguments[..call.arguments.len() - 1]);
                let mut results = self.callback(function, &[]);
                self.activate(&call.roots, results.shape.activity(), function);
                self.lift_results(&mut results, &item);
                Shape::Discrete
            }
            ("retain_mut", [function]) => {
                self.callback(function, &[item.exclusive(call.roots.clone())]);
                Shape::Discrete
            }
            ("select_nth_unstable_by", [position, order]) => {
                self.value(position);
                self.callback(order, &[item.clone().shared(), item.clone().shared()]);
                let parts = [item.clone().sequence(), item.clone(), item.sequence()];
                Shape::Tuple(parts.map(|part| part.exclusive(call.roots.clone())).into())
            }
            ("pop" | "pop_front" | "pop_back", []) => item.wrapped(),
            ("remove" | "swap_remove" | "drain", [position]) => {
                self.value(position);
                if call.name == "drain" { item.iterator() } else { item }
            }
            ("clear" | "reverse" | "dedup" | "shrink_to_fit" | "capacity" | "is_sorted", [])
            | ("truncate" | "reserve" | "reserve_exact" | "rotate_left" | "rotate_right", [_])
            | ("swap" | "copy_within", [_, _]) => {
                self.analyse_all(&call.arguments);
                Shape::Discrete
            }
            (
                "sort_by"
                | "sort_unstable_by"
                | "sort_by_key"
                | "sort_unstable_by_key"
                | "retain"
                | "sort_by_cached_key"
                | "is_sorted_by",
                [function],
            ) => {
                self.callback(function, &[item.clone().shared(), item.shared()]);
                Shape::Discrete
            }
            ("contains", [sought]) => {
                let sought_shape = self.brief(sought);
                if matches!(own, Shape::Many(Container::Sequence, _)) {
                    let activity = item.activity().max(sought_shape.activity());
                    if item.may_be_active() {
                        self.lift_briefly(sought, &item.lifted(activity).shared())
                    } else {
                        drop(self.strip(sought))
                    }
                }
                Shape::Discrete
            }
            ("push" | "push_back" | "push_front" | "fill", [value])
            | ("insert" | "resize", [_, value]) => {
                self.analyse_all(&call.arguments);
                let shape = self.adjusted_shape(value);
                self.learn_items(call, &shape);
                self.store_item(call, &item, value);
                Shape::Discrete
            }
            (
                "extend" | "extend_from_slice" | "copy_from_slice" | "clone_from_slice" | "append"
                | "swap_with_slice",
                [items],
            ) => {
                let shape = self.brief(items);
                self.learn_items(call, shape.item().referent());
                if item != Shape::Discrete {
                    self.activate(&call.roots, shape.activity(), items);
                }
                self.lift_briefly(items, &shape.lifted(item.activity()));
                Shape::Discrete
            }
            _ => return None,
        })
    }

    /// Puts an analysed value in the receiver, whose own type may be inferred from it.
    fn store_item(&mut self, call: &Call<'a>, item: &Shape, value: &'a Expr) {
        if self.facts.variable_of(&call.syntax.receiver).is_some() || call.name == "or_insert" {
            self.lift(value, item);
        }
        self.store(&call.roots, item, value);
    }

    /// Notes the shape of what goes into a variable that began as an empty sequence.
    fn learn_items(&mut self, call: &Call<'a>, item: &Shape) {
        if let (Some(id), Shape::Many(..)) =
            (self.facts.variable_of(&call.syntax.receiver), &call.receiver)
        {
            self.learn_written(id, &item.clone().sequence());
        }
    }
}

fn may_parse_float(call: &ExprMethodCall) -> bool {
    call.turbofish.as_ref().is_none_or(names_floats) && !matches!(*call.receiver, Expr::Lit(_))
}
