//! The methods of `Option` and `Result`.

use super::Call;
use crate::activity::{AbstractType, Activity, Analyzer, Join};

impl<'a> Analyzer<'a> {
    /// The methods of `Option` and `Result` that iterators lack.
    pub(super) fn wrapper_method(&mut self, call: &Call<'a>) -> Option<AbstractType> {
        let (item, receiver) = (call.item.clone(), &*call.syntax.receiver);
        let error = self.failure(&call.receiver);
        Some(match (call.name.as_str(), &call.arguments[..]) {
            ("is_some" | "is_none" | "is_ok" | "is_err", []) => AbstractType::Discrete,
            ("unwrap" | "unwrap_or_default", []) | ("expect", [_]) => {
                self.analyse_all(&call.arguments);
                item
            }
            ("err" | "unwrap_err", []) => error,
            ("ok_or" | "ok_or_else" | "map_err" | "context" | "with_context", [failure]) => {
                self.failing(|this| {
                    this.arguments(&[failure]);
                    this.plain_call(&[failure], Activity::Passive);
                });
                item.wrapped()
            }
            ("unwrap_or", [default]) => {
                let joined = self.buffered(item, call.expr).join(&self.value(default)).uniform();
                self.lift(receiver, &joined.clone().wrapped());
                self.lift(default, &joined);
                joined
            }
            ("unwrap_or_else" | "or_else", [default]) => {
                let own = self.buffered(
                    if call.name == "or_else" { item.wrapped() } else { item },
                    call.expr,
                );
                let place = Join::State(self.facts.node(call.expr));
                self.join_at(place, &own);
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
                    Join::State(self.facts.node(call.expr)),
                    Some(default),
                    function,
                    &[item],
                )
            }
            ("map_or_else", [default, function]) => {
                let place = Join::State(self.facts.node(call.expr));
                self.accumulate(place, None, default, &[error]);
                self.accumulate(place, None, function, &[item])
            }
            _ => return None,
        })
    }
}
