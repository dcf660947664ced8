//! The methods of iterators, some of which `Option` shares.

use syn::{Expr, GenericArgument};

use super::Call;
use crate::analyze::{Action, Activity, Adjustment, Analyzer, Container, Meeting, Shape};

impl<'a> Analyzer<'a> {
    /// The methods that make one iterator or option of another.
    pub(super) fn adapter(&mut self, call: &Call<'a>) -> Option<Shape> {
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
                let is_copy = matches!(item, Shape::Float(_))
                    && matches!(*call.syntax.receiver, Expr::Path(_));
                let result = self.callback(function, &[item]).shape;
                let result =
                    if is_copy { self.array_element(call.expr, function, result) } else { result };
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
                let joined = own.join(&other_shape.iterated()).uniform();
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
                let place = Meeting::State(self.facts.node(call.expr));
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
    pub(super) fn consumer(&mut self, call: &Call<'a>) -> Option<Shape> {
        let (item, receiver) = (call.item.clone(), &*call.syntax.receiver);
        let place = Meeting::State(self.facts.node(call.expr));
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
                self.facts
                    .repeated_sums
                    .extend((self.depth > 0).then(|| self.facts.node(call.expr)));
                let item = match *item.referent() {
                    Shape::Stored(parameter) => {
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
    pub(in crate::analyze) fn accumulate(
        &mut self,
        place: Meeting,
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
        shape.uniform()
    }
}
