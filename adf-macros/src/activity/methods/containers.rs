//! The methods of slices, arrays, `Vec` and the other collections.

use syn::Expr;

use super::Call;
use crate::activity::{AbstractType, Action, Activity, Analyzer, Container};

impl<'a> Analyzer<'a> {
    /// The methods that lend out parts of a sequence, and so leave a slice parameter in place.
    pub(super) fn borrowing_method(&mut self, call: &Call<'a>) -> Option<AbstractType> {
        let name = call.name.strip_suffix("_mut").unwrap_or(&call.name);
        let borrow = |part: AbstractType| {
            if name == call.name { part.shared() } else { part.exclusive(call.roots.clone()) }
        };
        let (one, some) = (borrow(call.item.clone()), borrow(call.item.clone().sequence()));
        let is_iterator =
            matches!(call.receiver.referent(), AbstractType::Many(Container::Iterator, _));
        let ty = match (name, call.arguments.len()) {
            ("len", 0) if self.may_be_own_length(call) => AbstractType::Unknown(Activity::Unsure),
            ("len" | "is_empty", 0) => AbstractType::Discrete,
            ("iter", 0) => one.iterator(),
            ("into_iter", 0) => call.receiver.iterated().iterator(),
            ("last", 0) if is_iterator => return None,
            ("first" | "last" | "front" | "back" | "peek", 0) => one.wrapped(),
            ("get" | "get_unchecked", 1) => {
                let part = if matches!(self.value(call.arguments[0]), AbstractType::Many(..)) {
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
            ("split_at", 1) => AbstractType::Tuple(vec![some.clone(), some]),
            ("split_first" | "split_last", 0) => AbstractType::Tuple(vec![one, some]).wrapped(),
            ("partition_point" | "binary_search_by", 1) => {
                self.callback(call.arguments[0], &[one]);
                return Some(AbstractType::Discrete);
            }
            _ => return None,
        };
        self.analyse_all(&call.arguments);
        Some(ty)
    }

    /// The methods that change a container or copy it.
    pub(super) fn owning_method(&mut self, call: &Call<'a>) -> Option<AbstractType> {
        let receiver = &*call.syntax.receiver;
        match (call.name.as_str(), &call.arguments[..], call.receiver.stored_slice()) {
            ("fill", [value], Some(parameter)) => {
                match self.value(value).activity() {
                    Activity::Passive => {}
                    Activity::Lost => drop(self.reject_lost(value)),
                    Activity::Unsure | Activity::Active => self.buffer(parameter, call.expr),
                }
                self.act(call.expr, Action::Fill(parameter));
                return Some(AbstractType::Discrete);
            }
            ("to_vec", [], Some(_)) => {
                return Some(self.briefly(receiver, call.receiver.clone()).referent().clone());
            }
            ("clone", [], None)
                if matches!(call.receiver, AbstractType::Many(Container::Iterator, _)) =>
            {
                return Some(call.receiver.clone());
            }
            _ => {}
        }
        // A method that is not one of these may need no copy of a slice parameter.
        let own = self.with_elements_read(call.receiver.clone(), call.expr).referent().clone();
        let ty = self.method_of_copy(call, own)?;
        self.buffered(call.receiver.clone(), call.expr);
        Some(ty)
    }

    /// The methods that need a receiver of active numbers, whose abstract type is then `own`.
    fn method_of_copy(&mut self, call: &Call<'a>, own: AbstractType) -> Option<AbstractType> {
        let item = own.item();
        Some(match (call.name.as_str(), &call.arguments[..]) {
            ("clone" | "to_owned" | "into" | "into_boxed_slice" | "into_vec", []) => own,
            ("to_vec", []) | ("repeat" | "split_off", [_]) => {
                self.analyse_all(&call.arguments);
                item.sequence()
            }
            ("try_into", []) => call.receiver.borrowing(own).wrapped().map_leaves(&|leaf| {
                if matches!(leaf, AbstractType::Stored(_)) { item.clone() } else { leaf.clone() }
            }),
            ("concat", []) => item.referent().clone(),
            ("as_ref" | "as_deref", [])
                if matches!(own, AbstractType::Many(Container::Wrapper, _)) =>
            {
                item.referent().clone().shared().wrapped()
            }
            ("as_mut" | "as_deref_mut", [])
                if matches!(own, AbstractType::Many(Container::Wrapper, _)) =>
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
                if call.name != "replace"
                    || matches!(own, AbstractType::Many(Container::Wrapper, _)) =>
            {
                self.value(value);
                self.store_item(call, &item, value);
                if call.name == "replace" { own } else { item.exclusive(call.roots.clone()) }
            }
            ("fill_with", [function]) | ("resize_with", [_, function]) => {
                self.analyse_all(&call.arguments[..call.arguments.len() - 1]);
                let mut results = self.callback(function, &[]);
                self.activate(&call.roots, results.ty.activity(), function);
                self.lift_results(&mut results, &item);
                AbstractType::Discrete
            }
            ("retain_mut", [function]) => {
                self.callback(function, &[item.exclusive(call.roots.clone())]);
                AbstractType::Discrete
            }
            ("select_nth_unstable_by", [position, order]) => {
                self.value(position);
                self.callback(order, &[item.clone().shared(), item.clone().shared()]);
                let parts = [item.clone().sequence(), item.clone(), item.sequence()];
                AbstractType::Tuple(parts.map(|part| part.exclusive(call.roots.clone())).into())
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
                AbstractType::Discrete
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
                AbstractType::Discrete
            }
            ("contains", [sought]) => {
                let sought_ty = self.brief(sought);
                if matches!(own, AbstractType::Many(Container::Sequence, _)) {
                    let activity = item.activity().max(sought_ty.activity());
                    if item.may_be_active() {
                        self.lift_briefly(sought, &item.lifted(activity).shared())
                    } else if item.is_float() && sought_ty.shows_active_floats() {
                        self.act(call.expr, Action::Contains);
                    } else {
                        drop(self.strip(sought))
                    }
                }
                AbstractType::Discrete
            }
            ("push" | "push_back" | "push_front" | "fill", [value])
            | ("insert" | "resize", [_, value]) => {
                self.analyse_all(&call.arguments);
                let ty = self.adjusted_ty(value);
                self.learn_items(call, &ty);
                self.store_item(call, &item, value);
                AbstractType::Discrete
            }
            (
                "extend" | "extend_from_slice" | "copy_from_slice" | "clone_from_slice" | "append"
                | "swap_with_slice",
                [items],
            ) => {
                let ty = self.brief(items);
                self.learn_items(call, ty.item().referent());
                if item != AbstractType::Discrete {
                    self.activate(&call.roots, ty.activity(), items);
                }
                self.lift_briefly(items, &ty.lifted(item.activity()));
                let receiver = self.facts.variable_of(&call.syntax.receiver);
                let is_vec = receiver.is_some_and(|id| self.facts.variable(id).is_vec);
                if call.name == "extend" && is_vec && item.shows_active_floats() {
                    self.act(call.expr, Action::Extend);
                }
                AbstractType::Discrete
            }
            _ => return None,
        })
    }

    /// Puts an analysed value in the receiver, whose own type may be inferred from it.
    fn store_item(&mut self, call: &Call<'a>, item: &AbstractType, value: &'a Expr) {
        if self.facts.variable_of(&call.syntax.receiver).is_some() || call.name == "or_insert" {
            self.lift(value, item);
        }
        self.store(&call.roots, item, value);
    }

    /// Notes the abstract type of what goes into a variable that began as an empty sequence.
    fn learn_items(&mut self, call: &Call<'a>, item: &AbstractType) {
        if let (Some(id), AbstractType::Many(..)) =
            (self.facts.variable_of(&call.syntax.receiver), &call.receiver)
        {
            self.learn_written(id, &item.clone().sequence());
        }
    }
}
