//! The `Program` that tells the oracle crate how to make each call of a function.

use super::functions::{Parameter, Signature};
use super::scope::Type;

pub fn descriptor(seed: u64, Signature { parameters, wrt, result, .. }: &Signature) -> String {
    let outputs: Vec<_> =
        (0..parameters.len()).filter(|&at| parameters[at].form.is_output()).collect();
    let length = |parameter: &Parameter| {
        parameter.form.length.map_or("Length::Any".to_owned(), |n| format!("Length::Fixed({n})"))
    };
    let lengths = parameters.iter().map(length).collect::<Vec<_>>().join(", ");
    let arguments = |active: &str| {
        let argument = |(index, parameter): (usize, &Parameter)| {
            let is_active = parameter.is_input || parameter.form.is_output();
            parameter
                .form
                .argument
                .replace('#', &format!("{}{index}", if is_active { active } else { "a" }))
        };
        parameters.iter().enumerate().map(argument).collect::<Vec<_>>().join(", ")
    };
    let (plain, seeded) = (arguments("a"), arguments("d"));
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
pub static PROGRAM: Program = Program {{
    seed: {seed}, lengths: &[{lengths}], inputs: &{wrt:?}, outputs: &{outputs:?},
    oracle: {head}| flat(oracle::f({plain})),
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
