//! Calls of functions: the standard library's, closures, and helpers with tangent functions.

use syn::spanned::Spanned;
use syn::{Expr, ExprCall, Ident, Item, Path, ReturnType, Stmt};

use super::intrinsics;
use super::{AbstractType, Action, Activity, Adjustment, Analyzer, Callee, Certainty, Join};
use crate::names::{MAX_ARITY, is_capitalised, may_be_gradient, may_be_type};
use crate::parse::{Form, Passing, has_word, names_floats};

/// Whether the path is `Some` or `Ok`.
pub(super) fn is_success(path: &Path) -> bool {
    path.segments.last().is_some_and(|last| last.ident == "Some" || last.ident == "Ok")
}

pub(super) fn is_box_constructor(path: &Path) -> bool {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    names.next().is_some_and(|it| it == "new") && names.next().is_some_and(|it| it == "Box")
}

const CELLS: &[&str] = &["Cell", "RefCell", "UnsafeCell", "OnceCell", "Mutex", "RwLock"];

/// The calls of a companion that have no tangent function.
const DERIVATIVE_CALLS: &[&str] = &["jacobian", "jacobian_into", "jvp", "hessian", "tangent"];

impl<'a> Analyzer<'a> {
    pub(super) fn call(&mut self, expr: &'a Expr, call: &'a ExprCall) -> AbstractType {
        let arguments: Vec<_> = call.args.iter().collect();
        let callee = self.value(&call.func);
        match (&*call.func, callee.referent()) {
            (_, &AbstractType::Closure(node, _)) => self.call_closure(node, &arguments),
            (_, &AbstractType::Function(parameter, activity)) => {
                self.call_parameter(parameter, activity, &arguments)
            }
            (Expr::Path(path), _) if self.facts.action(&call.func).is_none() => {
                let substitute = self
                    .function
                    .options
                    .using
                    .get(path.path.segments.iter().map(|segment| &segment.ident));
                let known = self.known_function(expr, substitute.unwrap_or(&path.path), &arguments);
                self.facts.standard_calls.extend(known.is_some().then(|| self.facts.node(expr)));
                known.unwrap_or_else(|| self.call_helper(expr, path, substitute, &arguments))
            }
            _ => self.call_pointer(&call.func, &callee, &arguments),
        }
    }

    fn known_function(
        &mut self,
        expr: &'a Expr,
        path: &Path,
        arguments: &[&'a Expr],
    ) -> Option<AbstractType> {
        let mut segments = path.segments.iter().rev().map(|segment| &segment.ident);
        let name = segments.next()?;
        let (text, owner) =
            (name.to_string(), segments.next().map(Ident::to_string).unwrap_or_default());
        let is_primitive = segments.next().is_none_or(|module| module == "primitive");
        let intrinsic = match owner.as_str() {
            "f64" | "f32" if is_primitive => arguments
                .len()
                .checked_sub(1)
                .and_then(|count| intrinsics::method(&text, count))
                .map(|kind| (&*text, kind)),
            "libm" => intrinsics::libm(&text, arguments.len()),
            _ => None,
        };
        if let Some((rule, kind)) = intrinsic {
            arguments.iter().for_each(|argument| drop(self.operand(argument)));
            return Some(self.intrinsic(
                expr,
                &Ident::new(rule, name.span()),
                kind,
                arguments,
                true,
            ));
        }
        Some(match (owner.as_str(), text.as_str(), arguments) {
            (_, "Some" | "Ok", [item]) => self.flowing(item).wrapped(),
            (_, "Err", [error]) => {
                // Its success type is the active one, so that a helper that unpacks it knows what was lost.
                let is_lost = self.failing(|this| drop(this.cut(error)));
                if is_lost { AbstractType::Unknown(Activity::Active) } else { AbstractType::Never }
                    .wrapped()
            }
            ("f64" | "f32", "from", [number]) => {
                let ty = self.value(number);
                if ty.may_be_active() {
                    self.act(expr, Action::CastToFloat);
                }
                AbstractType::Float(if ty.is_float() {
                    ty.activity()
                } else {
                    ty.activity().min(Activity::Unsure)
                })
            }
            ("Vec" | "VecDeque", "new" | "with_capacity", _)
                if path.segments.iter().all(|segment| segment.arguments.is_none()) =>
            {
                self.analyse_all(arguments);
                AbstractType::Never.sequence()
            }
            ("f64" | "f32" | "FromStr", "from_str", [text]) | ("str", "parse", [text]) => {
                self.value(text);
                self.parsed(name, text).unwrap_or(AbstractType::UNKNOWN)
            }
            ("Vec" | "VecDeque", "from", [items]) => self.brief(items).item().sequence(),
            ("Box", "new", [inner])
            | ("" | "hint", "black_box", [inner])
            | ("mem", "take", [inner]) => {
                let ty = self.value(inner);
                if text == "take" { ty.referent().clone() } else { ty }
            }
            ("" | "mem", "drop", [inner]) => {
                self.value(inner);
                AbstractType::Discrete
            }
            ("mem", "swap", [a, b]) => {
                let sides = [(*a, self.value(a)), (*b, self.value(b))];
                self.unify(&sides);
                AbstractType::Discrete
            }
            ("mem", "replace", [place, value]) => {
                let target = self.value(place).referent().clone();
                self.value(value);
                self.store(&self.referent_roots(place), &target, value);
                target
            }
            ("array", "from_fn", [item]) => {
                let ty = self.callback(item, &[AbstractType::Discrete]).ty;
                let ty = self.array_element(expr, item, ty);
                self.buffered(ty, item).sequence()
            }
            ("iter", "once" | "repeat", [item]) => self.value(item).iterator(),
            ("iter", "repeat_with", [item]) => self.callback(item, &[]).ty.iterator(),
            ("iter", "from_fn", [item]) => self.callback(item, &[]).ty.item().iterator(),
            ("iter", "repeat_n", [item, count]) => {
                (self.value(item), self.value(count)).0.iterator()
            }
            ("iter", "zip", [a, b]) => {
                AbstractType::Tuple(vec![self.flowing(a).iterated(), self.flowing(b).iterated()])
                    .iterator()
            }
            ("iter", "successors", [first, next]) => {
                self.value(first);
                let place = Join::State(self.facts.node(expr));
                let item = self.joined(place).item();
                self.accumulate(place, Some(first), next, &[item.shared()]).item().iterator()
            }
            _ => return None,
        })
    }

    /// A call of a function that is a parameter.
    fn call_parameter(
        &mut self,
        parameter: usize,
        activity: Activity,
        arguments: &[&'a Expr],
    ) -> AbstractType {
        let function = self.function;
        let Passing::Function { inputs, output } = &function.parameters[parameter].passing else {
            return AbstractType::UNKNOWN;
        };
        for (argument, ty) in arguments.iter().zip(inputs) {
            if self.brief(argument).may_be_active() && !function.types.is_discrete(ty) {
                self.learned |= self.memory.active_functions.insert(parameter);
            }
            self.lift_briefly(argument, &AbstractType::of_type(ty, activity, &function.types));
        }
        match output {
            ReturnType::Type(_, ty) => AbstractType::of_type(ty, activity, &function.types),
            ReturnType::Default => AbstractType::Discrete,
        }
    }

    /// A call through a value. If it is a local variable, the functions put in it become tangent functions.
    fn call_pointer(
        &mut self,
        callee: &Expr,
        ty: &AbstractType,
        arguments: &[&'a Expr],
    ) -> AbstractType {
        let activity = arguments
            .iter()
            .map(|argument| self.brief(argument).activity())
            .fold(ty.activity(), Activity::max);
        if self.is_cutting && !ty.may_be_active() {
            arguments.iter().for_each(|argument| drop(self.strip(argument)));
            return AbstractType::UNKNOWN;
        }
        if activity == Activity::Active {
            let Some(id) =
                self.facts.variable_of(callee).filter(|id| id.0 >= self.function.parameters.len())
            else {
                return self.reject(callee, "adf cannot tell which function this is; take it as a parameter of type `impl Fn(f64) -> f64`");
            };
            self.learn_written(id, &AbstractType::Unknown(activity));
            arguments
                .iter()
                .for_each(|argument| self.lift_briefly(argument, &AbstractType::Unknown(activity)));
        }
        AbstractType::Unknown(activity)
    }

    fn call_helper(
        &mut self,
        expr: &Expr,
        callee: &syn::ExprPath,
        substitute: Option<&Path>,
        arguments: &[&'a Expr],
    ) -> AbstractType {
        let activity = self.arguments(arguments);
        if substitute.is_none()
            && let Some(ty) = self.object_function(expr, callee, arguments, activity)
        {
            return ty;
        }
        let mut segments = callee.path.segments.iter().rev().map(|segment| &segment.ident);
        let (Some(name), owner) = (segments.next(), segments.next()) else {
            return AbstractType::UNKNOWN;
        };
        let is_associated = callee.qself.is_some()
            || owner.is_some_and(|owner| is_capitalised(owner) || is_primitive(owner));
        let is_foreign = is_associated && owner.is_none_or(|owner| owner != "Self");
        let is_standard =
            callee.path.segments.first().is_some_and(|first| {
                ["std", "core", "alloc"].iter().any(|root| first.ident == root)
            });
        let is_gradient = callee.qself.is_none() && may_be_gradient(&callee.path);
        let certainty = match self.certainty(name, arguments, activity) {
            Certainty::MayBeDiscrete if is_gradient => Certainty::Active,
            certainty => certainty,
        };
        let is_library = is_standard || owner.is_some_and(is_primitive);
        let is_escape = name.to_string().starts_with("transmute")
            || owner.is_some_and(|owner| CELLS.iter().any(|cell| owner == cell));
        let is_plain = substitute.is_none()
            && match certainty {
                Certainty::Unsure if name == "transmute_copy" => false,
                Certainty::Unsure => is_foreign || is_standard || may_be_type(name),
                Certainty::MayBeDiscrete => is_library && !is_escape,
                Certainty::Active => false,
            };
        if !activity.may_be_active() || self.is_cutting || is_plain {
            return self.plain_call(arguments, activity.min(Activity::Unsure));
        }
        if (activity == Activity::Active || is_escape) && substitute.is_none() {
            let text = name.to_string();
            if owner.is_some_and(|owner| !is_capitalised(owner))
                && DERIVATIVE_CALLS.contains(&&*text)
            {
                let message = format!(
                    "`{name}` of a differentiated value would be a nested derivative, which adf takes only of `grad`; use that, \
                     or write the inner derivative as a function (if this is an ordinary helper, import it and call it by its bare name)"
                );
                return self.reject(callee, message);
            }
            if is_escape || is_library {
                let message = "a derivative cannot follow a value into this function; keep the value in plain variables, \
                               state the derivative with `#[differentiate(partials = [..])]` on a helper, \
                               or wrap the call in `adf_runtime::constant!(..)`";
                return self.reject(callee, message);
            }
        }
        self.facts.called.insert(name.to_string());
        // No stand-in can pass these on.
        let needs_path = callee.path.segments.last().is_some_and(|last| !last.arguments.is_none())
            || arguments.len() > MAX_ARITY
            || arguments.iter().any(|argument| closure_literal(argument).is_some());
        let callee = match substitute {
            Some(companion) => Callee::Substitute(companion.clone()),
            None if is_associated => Callee::Sibling,
            None if is_gradient && needs_path && activity == Activity::Active => Callee::Gradient,
            None => Callee::Function(certainty),
        };
        self.tangent_fn_call(expr, callee, arguments, activity)
    }

    fn certainty(
        &mut self,
        callee: &Ident,
        arguments: &[&'a Expr],
        activity: Activity,
    ) -> Certainty {
        let mut is_certain = |argument: &&Expr| match closure_literal(argument) {
            Some(closure) => self.returns_active(closure),
            None => self.adjusted_ty(argument).shows_active_floats(),
        };
        // These may be the standard library's, which take active floats as they do any value.
        let moves_values = ["swap", "replace", "take"].iter().any(|name| callee == name);
        let may_be_libm = intrinsics::libm_float(&callee.to_string(), arguments.len()).is_some();
        if activity != Activity::Active {
            Certainty::Unsure
        } else if may_be_libm
            || may_be_type(callee)
            || !moves_values && arguments.iter().any(&mut is_certain)
        {
            Certainty::Active
        } else {
            Certainty::MayBeDiscrete
        }
    }

    /// Analyses the arguments of a call that may go to a tangent function, and returns the highest activity.
    pub(super) fn arguments(&mut self, arguments: &[&'a Expr]) -> Activity {
        let activity = |argument: &&'a Expr| match closure_literal(argument) {
            Some(closure) => {
                let ty = self.closure_argument(closure);
                let layers = std::iter::successors(Some(*argument), |layer| match layer {
                    Expr::Reference(syn::ExprReference { expr, .. })
                    | Expr::Paren(syn::ExprParen { expr, .. }) => Some(&**expr),
                    _ => None,
                });
                for layer in layers {
                    self.facts.tys.insert(self.facts.node(layer), ty.clone());
                }
                ty.activity()
            }
            None => self.flowing(argument).activity(),
        };
        arguments.iter().map(activity).max().unwrap_or(Activity::Passive)
    }

    /// Leaves a call with analysed arguments as it is written.
    pub(super) fn plain_call(
        &mut self,
        arguments: &[&'a Expr],
        activity: Activity,
    ) -> AbstractType {
        for argument in arguments {
            let ty = self.adjusted_ty(argument);
            self.briefly(argument, ty);
            if self.is_cutting {
                self.strip(argument);
            }
        }
        AbstractType::Unknown(if self.is_cutting { Activity::Passive } else { activity })
    }

    /// Sends a call with analysed arguments to a tangent function.
    pub(super) fn tangent_fn_call(
        &mut self,
        expr: &Expr,
        callee: Callee,
        arguments: &[&'a Expr],
        activity: Activity,
    ) -> AbstractType {
        let certainty =
            if let Callee::Function(certainty) = callee { Some(certainty) } else { None };
        self.act(expr, Action::Call(callee));
        for (position, &argument) in arguments.iter().enumerate() {
            let ty = self.tangent_fn_argument(argument, certainty.map(|_| position));
            let is_lost = ty.activity() == Activity::Lost;
            match certainty {
                Some(_) if is_lost || self.facts.texts.contains(&self.facts.node(argument)) => {
                    self.facts
                        .lost_arguments
                        .entry(self.facts.node(expr))
                        .or_default()
                        .push((position, argument.span()));
                }
                None if is_lost => self.adjust(argument, Adjustment::RefuseHiddenFloats),
                _ => {}
            }
            let is_value = matches!(
                ty,
                AbstractType::Unknown(Activity::Active) | AbstractType::Float(Activity::Unsure)
            );
            match certainty {
                Some(_) if !ty.may_be_active() && takes_type_from_context(argument) => {
                    self.adjust(argument, Adjustment::Declare(position));
                }
                Some(Certainty::MayBeDiscrete) if is_value => {
                    self.adjust(argument, Adjustment::Offer)
                }
                _ => {}
            }
        }
        AbstractType::Unknown(if certainty == Some(Certainty::Unsure) {
            activity
        } else {
            Activity::Active
        })
    }

    /// Prepares an analysed argument for a tangent function, and returns its abstract type.
    fn tangent_fn_argument(&mut self, argument: &'a Expr, position: Option<usize>) -> AbstractType {
        if let Some(closure) = closure_literal(argument) {
            self.give_closure_argument_away(closure);
            return AbstractType::Discrete;
        }
        self.refuse_lost_floats(argument);
        let ty = self.adjusted_ty(argument);
        if let Some(parameter) = ty.stored_slice() {
            self.pass_slice(argument, parameter, &ty, position);
            return ty;
        }
        let ty = self.briefly(argument, ty);
        let borrowed =
            if let Expr::Reference(reference) = argument { Some(&*reference.expr) } else { None };
        match (&ty, ty.referent()) {
            (_, &AbstractType::Closure(node, _)) => self.give_closure_away(node),
            (_, AbstractType::Function(..)) => {}
            (AbstractType::Exclusive(referent, roots), _) => match borrowed {
                Some(temporary) if roots.is_empty() => {
                    self.lift(temporary, &referent.lifted(Activity::Active));
                }
                // The helper may write to it.
                _ if !referent.is_lifted() => self.activate(roots, Activity::Unsure, argument),
                _ => {}
            },
            // A tangent function's generic parameter does not coerce `&&T` to `&T`.
            (AbstractType::Shared(referent), _)
                if matches!(**referent, AbstractType::Shared(_) | AbstractType::Exclusive(..)) =>
            {
                self.adjust(argument, Adjustment::Deref);
            }
            _ if self.is_function_name(borrowed.unwrap_or(argument)) => {
                self.point_to_tangent_fn(borrowed.unwrap_or(argument));
            }
            _ => {}
        }
        ty
    }

    fn pass_slice(
        &mut self,
        argument: &Expr,
        parameter: usize,
        ty: &AbstractType,
        position: Option<usize>,
    ) {
        let is_whole = self.facts.variable_of(argument).is_some_and(|id| id.0 == parameter);
        match self.function.parameters[parameter].passing {
            // The helper may want to resize it.
            Passing::Output { form: Form::Vec, .. } if is_whole => self.buffer(parameter, argument),
            Passing::Output { .. } if matches!(ty, AbstractType::Shared(_)) => {
                self.buffer(parameter, argument)
            }
            _ => self.adjust(argument, Adjustment::Pass { parameter, is_whole, position }),
        }
    }

    /// Adds to the functions whose tangent functions are needed the nested ones that those call with floats.
    pub(super) fn follow_nested_calls(&mut self) {
        let nested = self.function.body.stmts.iter().filter_map(|statement| match statement {
            Stmt::Item(Item::Fn(nested)) => Some(nested),
            _ => None,
        });
        let called = &mut self.facts.called;
        let mut pending: Vec<_> =
            nested.clone().filter(|it| called.contains(&it.sig.ident.to_string())).collect();
        while let Some(caller) = pending.pop() {
            pending.extend(nested.clone().filter(|callee| {
                names_floats(&callee.sig.inputs)
                    && has_word(&caller.block, &callee.sig.ident)
                    && called.insert(callee.sig.ident.to_string())
            }));
        }
    }

    pub(super) fn point_to_tangent_fn(&mut self, name: &Expr) {
        if let Expr::Path(path) = name {
            self.facts.called.extend(path.path.get_ident().map(Ident::to_string));
        }
        self.adjust(name, Adjustment::Pointer);
    }
}

pub fn closure_literal(argument: &Expr) -> Option<&syn::ExprClosure> {
    match argument {
        Expr::Closure(closure) => Some(closure),
        Expr::Reference(reference) => closure_literal(&reference.expr),
        Expr::Paren(paren) => closure_literal(&paren.expr),
        _ => None,
    }
}

/// Whether rustc needs the parameter's type to infer the argument's.
fn takes_type_from_context(argument: &Expr) -> bool {
    match argument {
        Expr::Path(path) => path.path.is_ident("None"),
        Expr::Paren(paren) => takes_type_from_context(&paren.expr),
        Expr::Array(array) => array.elems.is_empty(),
        Expr::Tuple(tuple) => tuple.elems.iter().any(takes_type_from_context),
        Expr::Call(_) | Expr::MethodCall(_) | Expr::Try(_) => true,
        _ => false,
    }
}

fn is_primitive(name: &Ident) -> bool {
    let name = name.to_string();
    name.starts_with(['i', 'u', 'f'])
        && (name[1..].parse::<u8>().is_ok_and(|bits| bits >= 8 && bits.is_power_of_two())
            || &name[1..] == "size")
}
