//! The methods of iterators, some of which `Option` shares.

use syn::{Expr, GenericArgument};

use super::Call;
use crate::activity::{AbstractType, Action, Activity, Adjustment, Analyzer, Container, Join};

impl<'a> Analyzer<'a> {
    /// The methods that make one iterator or option of another.
    pub(super) fn adapter(&mut self, call: &Call<'a>) -> Option<AbstractType> {
        let container = match call.receiver.referent() {
            AbstractType::Many(container, _) => *container,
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
                let is_copy = match &*call.syntax.receiver {
                    Expr::Array(array) => array.elems.iter().all(|it| matches!(it, Expr::Lit(_))),
                    receiver => {
                        matches!((&item, receiver), (AbstractType::Float(_), Expr::Path(_)))
                    }
                };
                let result = self.callback(function, &[item]).ty;
                let result =
                    if is_copy { self.array_element(call.expr, function, result) } else { result };
                self.buffered(result, call.expr)
            }
            ("map", [function]) => self.callback(function, &[item]).ty,
            ("filter" | "take_while" | "skip_while" | "inspect", [test]) => {
                self.callback(test, &[item.clone().shared()]);
                item
            }
            ("filter_map" | "map_while" | "and_then", [function]) => {
                self.callback(function, &[item]).ty.item()
            }
            ("flat_map", [function]) => self.callback(function, &[item]).ty.iterated(),
            ("flatten", []) if matches!(item.referent(), AbstractType::Stored(_)) => {
                self.buffered(item, call.expr).iterated()
            }
            ("flatten", []) => item.iterated(),
            ("enumerate", []) => AbstractType::Tuple(vec![AbstractType::Discrete, item]),
            ("zip", [other]) => AbstractType::Tuple(vec![item, self.flowing(other).iterated()]),
            ("chain" | "or", [other]) => {
                let own = self.buffered(item, call.expr);
                let other_ty = self.value(other);
                let joined = own.join(&other_ty.iterated()).uniform();
                self.lift(&call.syntax.receiver, &joined.clone().inside(container));
                self.lift(other, &other_ty.lifted(joined.activity()));
                joined
            }
            ("copied" | "cloned", []) => match item {
                AbstractType::Shared(referent) | AbstractType::Exclusive(referent, _) => {
                    match *referent {
                        AbstractType::Stored(parameter) => {
                            self.act(call.expr, Action::ReadEach(parameter));
                            self.element(parameter, call.expr)
                        }
                        other => other,
                    }
                }
                other => other,
            },
            ("scan", [initial, function]) => {
                // The state is changed through a reference, so it is as active as anything near it.
                let place = Join::State(self.facts.node(call.expr));
                let state = self.value(initial).join(&AbstractType::Unknown(item.activity()));
                let state = self.join_at(place, &state);
                self.lift(initial, &state);
                let holder = self.holder(state.clone());
                let state = self.join_at(place, &self.facts.variable(holder).ty.clone());
                self.callback(function, &[state.exclusive(vec![holder]), item]).ty.item()
            }
            _ => return None,
        };
        Some(item.inside(container))
    }

    /// The methods that run an iterator.
    pub(super) fn consumer(&mut self, call: &Call<'a>) -> Option<AbstractType> {
        let (item, receiver) = (call.item.clone(), &*call.syntax.receiver);
        let place = Join::State(self.facts.node(call.expr));
        Some(match (call.name.as_str(), &call.arguments[..]) {
            ("count", []) => AbstractType::Discrete,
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
                AbstractType::Discrete
            }
            ("find" | "rfind" | "min_by_key" | "max_by_key", [test]) => {
                self.callback(test, &[item.clone().shared()]);
                item.wrapped()
            }
            ("min_by" | "max_by", [order]) => {
                self.callback(order, &[item.clone().shared(), item.clone().shared()]);
                item.wrapped()
            }
            ("find_map", [function]) => self.callback(function, &[item]).ty,
            ("sum" | "product", []) => {
                self.facts
                    .repeated_sums
                    .extend((self.depth > 0).then(|| self.facts.node(call.expr)));
                let item = match *item.referent() {
                    AbstractType::Stored(parameter) => {
                        self.adjust(
                            receiver,
                            Adjustment::Lift { from: item.clone().iterator(), brief: false },
                        );
                        self.element(parameter, call.expr)
                    }
                    _ => self.buffered(item, call.expr).referent().clone(),
                };
                self.with_turbofish(call, item)
            }
            ("collect" | "unzip" | "partition", _) => {
                let item = self.buffered(item, call.expr).uniform();
                self.lift(receiver, &item.clone().iterator());
                if let [test] = call.arguments[..] {
                    self.callback(test, &[item.clone().shared()]);
                }
                let ty = match (call.name.as_str(), item) {
                    ("unzip", AbstractType::Tuple(fields)) => AbstractType::Tuple(
                        fields.into_iter().map(AbstractType::sequence).collect(),
                    ),
                    ("partition", item) => AbstractType::Tuple(vec![item.sequence(); 2]),
                    (
                        "collect",
                        item @ (AbstractType::Float(_)
                        | AbstractType::Discrete
                        | AbstractType::Shared(_)
                        | AbstractType::Many(Container::Sequence, _)),
                    ) => item.sequence(),
                    // Options may collect into a list of them or into one of a list, and pairs into a map.
                    (_, item) => AbstractType::Unknown(item.activity()),
                };
                self.with_turbofish(call, ty)
            }
            ("fold" | "rfold", [initial, function]) => {
                self.value(initial);
                self.accumulate(place, Some(initial), function, &[self.joined(place), item])
            }
            ("try_fold", [initial, function]) => {
                let state = self.value(initial).wrapped();
                let state = self.join_at(place, &state).item();
                self.lift(initial, &state);
                self.accumulate(place, None, function, &[state, item])
            }
            ("reduce", [function]) => {
                let item = self.buffered(item, call.expr);
                let state = self.join_at(place, &item);
                self.lift(receiver, &state.clone().iterator());
                self.accumulate(place, None, function, &[state.clone(), state]).wrapped()
            }
            _ => return None,
        })
    }

    /// A state that starts as the analysed `initial`, and that `function` replaces again and again.
    pub(in crate::activity) fn accumulate(
        &mut self,
        place: Join,
        initial: Option<&'a Expr>,
        function: &'a Expr,
        arguments: &[AbstractType],
    ) -> AbstractType {
        if let Some(initial) = initial {
            let ty = self.adjusted_ty(initial);
            self.join_at(place, &ty);
        }
        let mut results = self.callback(function, arguments);
        let ty = self.buffered(results.ty.clone(), function);
        let state = self.join_at(place, &ty);
        self.lift_results(&mut results, &state);
        initial.into_iter().for_each(|initial| self.lift(initial, &state));
        state
    }

    /// The result of a method that may name its type, as in `sum::<f64>()`.
    fn with_turbofish(&mut self, call: &Call<'a>, ty: AbstractType) -> AbstractType {
        let declared = match call.syntax.turbofish.as_ref().map(|turbofish| &turbofish.args) {
            Some(types) if types.len() == 1 => match &types[0] {
                GenericArgument::Type(ty) => {
                    AbstractType::of_type(ty, Activity::Passive, &self.function.types)
                }
                _ => AbstractType::Never,
            },
            _ => AbstractType::Never,
        };
        if declared == AbstractType::Discrete {
            return declared;
        }
        let ty = declared.join(&ty);
        if ty.may_be_active() {
            self.act(call.expr, Action::ActiveTurbofish);
        }
        ty.uniform()
    }
}
