//! Signatures, and whole functions.

use super::Generator;
use super::floats::Expr;
use super::scope::{Scope, Type};
use super::topics::Topic;
use super::{generic, precision};

/// A parameter's type, and how to pass it from `#`, a list of floats. `@` is the derived
/// type, and `WEIGHT` and `AT` are the fields of the struct.
pub struct Form {
    pub text: &'static str,
    pub ty: Type,
    /// The number of floats, unless any will do.
    pub length: Option<usize>,
    pub argument: &'static str,
}

impl Form {
    const fn new(
        text: &'static str,
        ty: Type,
        length: Option<usize>,
        argument: &'static str,
    ) -> Self {
        Self { text, ty, length, argument }
    }

    pub fn is_output(&self) -> bool {
        self.text.starts_with("&mut")
    }
}

const INTEGER: Form = Form::new("usize", Type::Integer, Some(0), "integer");
const PROBE: Form = Form::new("&Probe", Type::Probe, Some(0), "PROBE");
const FLOAT: Form = Form::new("f64", Type::Float, Some(1), "#[0]");
const REFERENCE: Form = Form::new("&f64", Type::Reference, Some(1), "&#[0]");
const SLICE: Form = Form::new("&[f64]", Type::Slice, None, "#");
const ARRAY: Form = Form::new("[f64; 3]", Type::Array, Some(3), "*array(#)");
const TAGGED: Form = Form::new("(f64, usize)", Type::Tagged, Some(1), "(#[0], integer)");
const OPTION: Form = Form::new("Option<f64>", Type::Option, Some(1), "Some(#[0])");
const RESULT: Form = Form::new("Result<f64, usize>", Type::Result, Some(1), "Ok(#[0])");
const DYN_FUNCTION: Form = Form::new("&dyn Fn(f64) -> f64", Type::Function, Some(0), "");
const FUNCTION: Form = Form::new("impl Fn(f64) -> f64", Type::Function, Some(0), "");
const SLICE_OUTPUT: Form = Form::new("&mut [f64]", Type::Slice, None, "#");
const FLOAT_OUTPUT: Form = Form::new("&mut f64", Type::Reference, Some(1), "&mut #[0]");

const INPUTS: &[&Form] = &[
    &SLICE,
    &SLICE,
    &SLICE,
    &SLICE,
    &SLICE,
    &FLOAT,
    &FLOAT,
    &ARRAY,
    &REFERENCE,
    &Form::new("&Vec<f64>", Type::Slice, None, "#"),
    &Form::new("Vec<f64>", Type::Vec, None, "#.clone()"),
    &Form::new("&[f64; 3]", Type::Slice, Some(3), "array(#)"),
    &Form::new("&[f64; 18]", Type::Slice, Some(18), "array(#)"),
    &Form::new("(f64, f64)", Type::Pair, Some(2), "(#[0], #[1])"),
    &Form::new("[[f64; 2]; 3]", Type::Grid, Some(6), "*array(pairs(#))"),
    &Form::new("&[[f64; 2]]", Type::Grid, Some(6), "pairs(#)"),
    &TAGGED,
    &OPTION,
    &RESULT,
];
const STRUCT_INPUTS: &[&Form] = &[
    &Form::new("Point", Type::Point, Some(4), "@ { WEIGHT, tag: integer, AT }"),
    &Form::new("&Point", Type::LentPoint, Some(4), "&@ { WEIGHT, tag: integer, AT }"),
];
const ENUM_INPUTS: &[&Form] = &[
    &Form::new("Shape", Type::Shape, Some(1), "@::Round(#[0])"),
    &Form::new(
        "Shape",
        Type::Shape,
        Some(4),
        "@::Block { height: #[0], tag: integer, sides: *array(&#[1..]) }",
    ),
];
const OUTPUTS: &[&Form] = &[
    &SLICE_OUTPUT,
    &SLICE_OUTPUT,
    &SLICE_OUTPUT,
    &SLICE_OUTPUT,
    &FLOAT_OUTPUT,
    &Form::new("&mut [f64; 3]", Type::Slice, Some(3), "array_mut(#)"),
    &Form::new("&mut Vec<f64>", Type::LentVec, None, "#"),
    &Form::new("&mut [[f64; 2]]", Type::Grid, Some(6), "#.as_chunks_mut().0"),
];
const HELPER_INPUTS: &[&Form] = &[
    &FLOAT, &FLOAT, &FLOAT, &SLICE, &SLICE, &SLICE, &REFERENCE, &ARRAY, &TAGGED, &OPTION, &RESULT,
];
const RESULTS: &[Type] =
    &[Type::Pair, Type::Tagged, Type::Array, Type::Vec, Type::Option, Type::Result];

#[derive(Clone)]
pub struct Parameter {
    pub name: String,
    pub form: &'static Form,
    pub is_input: bool,
}

#[derive(Clone)]
pub struct Signature {
    pub name: String,
    pub parameters: Vec<Parameter>,
    /// The positions in `wrt`. Without any, the attribute is bare.
    pub wrt: Vec<usize>,
    pub result: Type,
    pub is_generic: bool,
}

impl Generator {
    /// Some helpers, and the function `f` with its signature.
    pub(super) fn functions(mut self) -> (String, Signature) {
        let mut text = String::new();
        // An error's closure calls a helper.
        let needs_helper = self.topic == Topic::ErrorClosure;
        for _ in 0..if needs_helper { 1 } else { self.pick(&[0, 0, 0, 0, 1, 1, 1, 2]) } {
            let signature = self.helper_signature();
            let statements = if signature.is_generic { 0 } else { self.below(2) };
            text += &self.function(&signature, statements);
            self.helpers.push(signature);
        }
        let (signature, statements) = (self.main_signature(), 1 + self.below(4));
        // Only a short body runs speculatively.
        let statements = if self.overt().is_some() { statements } else { statements / 2 };
        text += &self.function(&signature, statements);
        let text = self.module_items() + &text;
        (if self.topic == Topic::Single { precision::swapped(&text) } else { text }, signature)
    }

    fn parameter(&mut self, forms: &[&'static Form], is_input: bool) -> Parameter {
        Parameter { name: self.fresh("p"), form: self.pick(forms), is_input }
    }

    /// One of these forms, or often the derived type if there is one.
    fn data_parameter(&mut self, forms: &[&'static Form], is_input: bool) -> Parameter {
        let forms = match self.topic.derived().filter(|_| self.one_in(2)) {
            Some(Type::Shape) => ENUM_INPUTS,
            Some(_) => STRUCT_INPUTS,
            None => forms,
        };
        self.parameter(forms, is_input)
    }

    /// One that allows a speculative run, and whose function can be called from any scope.
    fn simple_signature(&mut self, is_main: bool) -> Signature {
        let forms: &[_] =
            if is_main { &[&SLICE, &SLICE, &FLOAT] } else { &[&FLOAT, &FLOAT, &REFERENCE, &ARRAY] };
        let inputs = self.pick(&[1, 2]);
        let mut parameters: Vec<_> = (0..inputs).map(|_| self.parameter(forms, true)).collect();
        if self.overt().is_none() && self.one_in(2) {
            parameters.push(self.parameter(&[&PROBE], false));
        }
        if is_main && self.one_in(3) {
            parameters.push(self.parameter(&[&SLICE_OUTPUT], false));
        }
        let (name, wrt) = match is_main {
            true => ("f".to_owned(), (0..inputs).collect()),
            false => (self.fresh("helper"), Vec::new()),
        };
        Signature { name, parameters, wrt, result: Type::Float, is_generic: false }
    }

    fn main_signature(&mut self) -> Signature {
        if self.overt().is_none() {
            return self.simple_signature(true);
        }
        let inputs = self.pick(&[1, 1, 2]);
        let mut parameters: Vec<_> =
            (0..inputs).map(|_| self.data_parameter(INPUTS, true)).collect();
        if self.one_in(2) {
            parameters.push(self.data_parameter(INPUTS, false));
        }
        if self.one_in(2) {
            parameters.push(self.parameter(&[&INTEGER], false));
        }
        let outputs = self.pick(&[0, 0, 0, 1, 1, 1, 2]);
        for index in 0..outputs {
            let is_input = index == 0 && self.one_in(5);
            parameters.push(self.parameter(OUTPUTS, is_input));
        }
        let may_fail = self.helpers.iter().any(|helper| helper.result == Type::Result);
        let result = match self.below(4) {
            // So that `?` can pass on the helper's error.
            0 | 1 if may_fail => Type::Result,
            0 => self.topic.derived().unwrap_or_else(|| self.pick(RESULTS)),
            1 | 2 if outputs > 0 => Type::Unit,
            _ => Type::Float,
        };
        self.random.shuffle(&mut parameters);
        let mut wrt: Vec<_> = (0..parameters.len()).filter(|&at| parameters[at].is_input).collect();
        self.random.shuffle(&mut wrt);
        Signature { name: "f".to_owned(), parameters, wrt, result, is_generic: false }
    }

    fn helper_signature(&mut self) -> Signature {
        if self.overt().is_none() || self.topic == Topic::ErrorClosure {
            return self.simple_signature(false);
        }
        let inputs = self.pick(&[1, 2, 2]);
        let mut parameters: Vec<_> =
            (0..inputs).map(|_| self.data_parameter(HELPER_INPUTS, true)).collect();
        let (mut wrt, mut result) = (Vec::new(), Type::Float);
        match self.below(12) {
            0 => parameters.push(self.parameter(&[&INTEGER], false)),
            1 => {
                wrt.extend(0..inputs);
                parameters.push(self.parameter(&[&FLOAT], false));
            }
            2 | 3 => parameters.push(self.parameter(&[&FUNCTION, &FUNCTION, &DYN_FUNCTION], true)),
            4..7 => {
                parameters
                    .push(self.parameter(&[&SLICE_OUTPUT, &SLICE_OUTPUT, &FLOAT_OUTPUT], true));
                result = self.pick(&[Type::Unit, Type::Unit, Type::Float]);
            }
            7 => result = self.pick(RESULTS),
            8 | 9 => result = Type::Result,
            10 => result = self.topic.derived().unwrap_or(result),
            _ => {}
        }
        // A derived type's floats are `f64`.
        let is_generic = self.topic.derived().is_none() && self.one_in(5);
        Signature { name: self.fresh("helper"), parameters, wrt, result, is_generic }
    }

    fn function(&mut self, signature: &Signature, statements: usize) -> String {
        let Signature { name, parameters, wrt, result, is_generic } = signature;
        self.scope = Scope {
            result: Some(*result),
            is_generic: *is_generic,
            is_single: self.topic == Topic::Single,
            ..Scope::default()
        };
        let declarations: Vec<_> = parameters.iter().map(|p| self.declaration(p)).collect();
        let mut body = String::new();
        for _ in 0..statements {
            self.fuel = self.random.u32(1..5);
            body += &self.statement();
        }
        body += &self.ending(signature);
        let wrt: Vec<_> = wrt.iter().map(|&index| &*parameters[index].name).collect();
        let kinks = if self.one_in(8) && !is_generic { ", kinks = \"one_sided\"" } else { "" };
        let attribute = match (self.for_oracle, wrt.is_empty()) {
            (true, _) => String::new(),
            (_, true) => "#[differentiate]".to_owned(),
            (_, false) => format!("#[differentiate(wrt({}){kinks})]", wrt.join(", ")),
        };
        let result =
            if *result == Type::Unit { String::new() } else { format!(" -> {}", result.name()) };
        let text = format!(
            "\n{attribute}\npub fn {name}({}){result} {{\n{body}}}\n",
            declarations.join(", ")
        );
        if *is_generic && !self.for_oracle { generic::function(name, &text) } else { text }
    }

    fn declaration(&mut self, Parameter { name, form, .. }: &Parameter) -> String {
        let is_mutable = !form.text.starts_with(['&', 'i']) && self.one_in(3);
        self.declare(name, form.ty, is_mutable || form.is_output(), true);
        let is_readable = !form.is_output() || self.one_in(3);
        self.scope.variables.last_mut().expect("just declared").is_readable = is_readable;
        format!("{}{name}: {}", if is_mutable { "mut " } else { "" }, form.text)
    }

    /// Makes the rows depend on the latest variables, so that little of the body is dead.
    fn ending(&mut self, signature: &Signature) -> String {
        self.fuel = self.random.u32(1..4);
        let call = self.helpers.last().map(|helper| helper.result).filter(|_| !self.one_in(4));
        let mut text = match call.and_then(|result| Some((self.helper_call(result)?, result))) {
            Some((call, result @ (Type::Option | Type::Result))) => {
                let float = self.unwrap(result, &call);
                format!("let {} = {float};\n", self.bind(Type::Float, float.is_typed))
            }
            Some((call, result)) => format!("let {} = {call};\n", self.bind(result, call.is_typed)),
            None => String::new(),
        };
        let variables = self.scope.variables.clone();
        let latest = variables.iter().rev().filter(|v| v.is_readable && v.ty.has_places()).take(3);
        let mut digest = self.float();
        for variable in latest {
            let term = match variable.ty.is_sequence() && self.one_in(3) {
                true => Expr::atom(format!("{}.iter().sum::<f64>()", variable.name), true),
                false => self.place(variable),
            };
            digest = digest.binary(self.pick(&["+", "-", "*"]), &term);
        }
        let digest = self.with_topic(digest, signature.name == "f");
        if signature.result == Type::Float {
            return format!("{text}{digest}\n");
        }
        text += &format!("let {} = {digest};\n", self.bind(Type::Float, digest.is_typed));
        let outputs = signature.parameters.iter().filter(|parameter| parameter.form.is_output());
        for output in outputs {
            self.fuel = 2;
            let variable = variables
                .iter()
                .find(|v| v.is_writable && v.ty == output.form.ty && v.name == output.name);
            text += &variable.map(|variable| self.write(variable)).unwrap_or_default();
        }
        match signature.result {
            Type::Unit => text + &self.write_each().unwrap_or_default(),
            ty => format!("{text}{}\n", self.value(ty)),
        }
    }
}
