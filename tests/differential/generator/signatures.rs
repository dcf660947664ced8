//! Signatures, and the types of their parameters.

use super::Generator;
use super::scope::Type;
use super::topics::Topic;

/// A parameter's type, and how to pass it from `#`, a list of floats. `@` is the derived
/// type.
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
    &Form::new(
        "Point",
        Type::Point,
        Some(4),
        "@ { weight: #[0], tag: integer, at: *array::<_, 3>(&#[1..]) }",
    ),
    &Form::new(
        "&Point",
        Type::LentPoint,
        Some(4),
        "&@ { weight: #[0], tag: integer, at: *array::<_, 3>(&#[1..]) }",
    ),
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

    pub(super) fn main_signature(&mut self) -> Signature {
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

    pub(super) fn helper_signature(&mut self) -> Signature {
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
}
