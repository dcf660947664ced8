//! The `Program` that tells the oracle crate how to make each call of a function.

use super::functions::{Parameter, Signature};
use super::scope::Type;

const SEEDED_POINT: &str = "adf_runtime::DualOf::<subject::Point, WIDTH>";

/// The struct as a result of each type of number, and as a gradient.
fn flatten_points() -> String {
    let each = [("f64", "subject::Point"), ("Number", "oracle::Point"), ("Seeded", SEEDED_POINT)];
    let implementation = |(number, point)| {
        format!(
            "impl Flatten<{number}> for {point} {{
    fn flatten(self, flat: &mut Flat<{number}>) {{ (self.weight, self.tag, self.at).flatten(flat) }}
}}
"
        )
    };
    each.map(implementation).concat()
}

pub fn descriptor(seed: u64, Signature { parameters, wrt, result, .. }: &Signature) -> String {
    let outputs: Vec<_> =
        (0..parameters.len()).filter(|&at| parameters[at].form.is_output()).collect();
    let length = |parameter: &Parameter| {
        parameter.form.length.map_or("Length::Any".to_owned(), |n| format!("Length::Fixed({n})"))
    };
    let lengths = parameters.iter().map(length).collect::<Vec<_>>().join(", ");
    let arguments = |active: [&str; 2], passive: [&str; 2]| {
        let argument = |(index, parameter): (usize, &Parameter)| {
            let is_active = parameter.is_input || parameter.form.is_output();
            let [floats, point] = if is_active { active } else { passive };
            parameter.form.argument.replace('#', &format!("{floats}{index}")).replace('@', point)
        };
        parameters.iter().enumerate().map(argument).collect::<Vec<_>>().join(", ")
    };
    let (subject, oracle) = (["a", "subject::Point"], ["a", "oracle::Point"]);
    let (plain, numbers) = (arguments(subject, subject), arguments(oracle, oracle));
    let seeded = arguments(["d", SEEDED_POINT], subject);
    let has_point = parameters.iter().any(|parameter| parameter.form.ty.is_point());
    let flatten = if has_point || result.is_point() { flatten_points() } else { String::new() };
    let head = "|[a0, a1, a2, a3, a4, a5], integer";
    let fresh = match result {
        Type::Unit => format!("*j = f::jacobian({plain}); flat(())"),
        _ => format!("let result; (result, *j) = f::jacobian({plain}); flat(result)"),
    };
    let scalar = match *result == Type::Float && outputs.is_empty() {
        true => format!(
            "grad: Some({head}| {{ let (y, g) = f::grad({plain}); (y, flat(g)) }}),
    hessian: Some({head}| {{ let (y, g, h) = f::hessian({plain}); (y, flat(g), h) }}),"
        ),
        false => "grad: None, hessian: None,".to_owned(),
    };
    format!(
        "use adf_oracle::*;
use subject::f;
{flatten}pub static PROGRAM: Program = Program {{
    seed: {seed}, lengths: &[{lengths}], inputs: &{wrt:?}, outputs: &{outputs:?},
    oracle: {head}| flat(oracle::f({numbers})),
    plain: {head}| flat(f({plain})),
    jacobian: {head}, j| {{ {fresh} }},
    jacobian_into: {head}, j| flat(f::jacobian_into({plain}, j)),
    jvp: {head}, v, jv| flat(f::jvp({plain}, v, jv)),
    tangent: {head}, [d0, d1, d2, d3, d4, d5]| flat(f::tangent({seeded})),
    {scalar}
}};
"
    )
}
