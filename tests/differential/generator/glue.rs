//! The `Program` that tells the oracle crate how to make each call of a function.

use super::scope::Type;
use super::signatures::{Parameter, Signature};
use super::topics::Topic;

/// The path of a derived type, for one type of number.
type Path = fn(&str) -> String;

const SUBJECT: Path = |name| format!("subject::{name}");
const ORACLE: Path = |name| format!("oracle::{name}");
const SEEDED: Path = |name| format!("adf_runtime::DualOf::<subject::{name}, WIDTH>");

const FLATTEN_SHAPE: &str = "match self {
        Self::Empty => 0usize.flatten(flat),
        Self::Round(radius) => (1usize, radius).flatten(flat),
        Self::Block { height, tag, sides } => (height, 2 + tag, sides).flatten(flat),
    }";

/// The derived type as a result of each type of number, and as a gradient.
fn flatten(topic: Topic, ty: Type) -> String {
    let fields = "(self.weight, self.tag, self.at).flatten(flat)";
    let body = if topic.layout().is_some() { fields } else { FLATTEN_SHAPE };

    let implementation = |(number, path): (&str, Path)| {
        format!(
            "impl Flatten<{number}> for {} {{
    fn flatten(self, flat: &mut Flat<{number}>) {{ {body} }}
}}
",
            path(ty.name())
        )
    };
    [("f64", SUBJECT), ("Number", ORACLE), ("Seeded", SEEDED)].map(implementation).concat()
}

/// An argument made of the list `floats`.
fn argument(topic: Topic, parameter: &Parameter, floats: &str, path: Path) -> String {
    let text = parameter.form.argument;

    text.replace('#', floats).replace('@', &path(topic.derived().map_or("", Type::name)))
}

pub fn descriptor(seed: u64, topic: Topic, signature: &Signature) -> String {
    let Signature { parameters, wrt, result, .. } = signature;
    let outputs: Vec<_> =
        (0..parameters.len()).filter(|&at| parameters[at].form.is_output()).collect();
    let length = |parameter: &Parameter| {
        parameter.form.length.map_or("Length::Any".to_owned(), |n| format!("Length::Fixed({n})"))
    };
    let lengths = parameters.iter().map(length).collect::<Vec<_>>().join(", ");
    let arguments = |active: (&str, Path), passive: (&str, Path)| {
        let argument = |(index, parameter): (usize, &Parameter)| {
            let is_active = parameter.is_input || parameter.form.is_output();
            let (list, path) = if is_active { active } else { passive };
            argument(topic, parameter, &format!("{list}{index}"), path)
        };
        parameters.iter().enumerate().map(argument).collect::<Vec<_>>().join(", ")
    };
    let (subject, oracle) = (("a", SUBJECT), ("a", ORACLE));
    let (plain, numbers) = (arguments(subject, subject), arguments(oracle, oracle));
    let seeded = arguments(("d", SEEDED), subject);
    let mut types = parameters.iter().map(|parameter| parameter.form.ty).chain([*result]);
    let is_flattened = types.any(|ty| ty.is_point() || ty == Type::Shape);
    let derived = topic.derived().filter(|_| is_flattened);
    let flatten = derived.map(|ty| flatten(topic, ty)).unwrap_or_default();
    let is_single = topic == Topic::Single;
    // Names the floats of each parameter in `list`.
    let unpacked = |list: &str, body: &str| {
        let pattern = "[#0, #1, #2, #3, #4, #5]".replace('#', list);
        match is_single {
            true => format!("narrowed({list}, |{pattern}| {{ {body} }})"),
            false => format!("{{ let {pattern} = {list}; {body} }}"),
        }
    };
    let call = |more: &str, body: String| format!("|a, integer{more}| {}", unpacked("a", &body));
    let fresh = match result {
        Type::Unit => format!("*j = f::jacobian({plain}); flat(())"),
        _ => format!("let result; (result, *j) = f::jacobian({plain}); flat(result)"),
    };
    let scalar = |more: &str, body: String| match *result == Type::Float && outputs.is_empty() {
        true => format!("Some({})", call(more, body)),
        false => "None".to_owned(),
    };
    format!(
        "use adf_oracle::*;
use subject::f;
{flatten}pub static PROGRAM: Program = Program {{
    seed: {seed}, is_single: {is_single}, lengths: &[{lengths}], inputs: &{wrt:?}, outputs: &{outputs:?},
    oracle: {},
    plain: {},
    jacobian: {},
    jacobian_into: {},
    jvp: {},
    vjp: {},
    weighted_hessian_into: {},
    tangent: {},
    grad: {},
    grad_into: {},
    hvp: {},
    hessian: {},
    hessian_into: {},
}};
",
        call("", format!("flat(oracle::f({numbers}))")),
        call("", format!("flat(f({plain}))")),
        call(", j", fresh),
        call(", j", format!("flat(f::jacobian_into({plain}, j))")),
        call(", v, jv", format!("flat(f::jvp({plain}, v, jv))")),
        call(", w, wj", format!("flat(f::vjp({plain}, w, wj))")),
        call(", w, h", format!("flat(f::weighted_hessian_into({plain}, w, h))")),
        call(", d", unpacked("d", &format!("flat(f::tangent({seeded}))"))),
        scalar("", format!("let (y, g) = f::grad({plain}); (y.into(), flat(g))")),
        scalar(", g", format!("f::grad_into({plain}, g).into()")),
        scalar(", v, hv", format!("f::hvp({plain}, v, hv).into()")),
        scalar("", format!("let (y, g, h) = f::hessian({plain}); (y.into(), flat(g), h)")),
        scalar(", g, h", format!("f::hessian_into({plain}, g, h).into()")),
    )
}
