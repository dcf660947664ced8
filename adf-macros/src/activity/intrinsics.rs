//! The functions on floats that the runtime has a rule for. Their derivatives are there.

use std::collections::HashSet;
use std::sync::LazyLock;

/// The methods of the arithmetic operators, which a user's type may have too.
pub const OPERATORS: &[&str] = &["add", "sub", "mul", "div", "rem", "neg"];

/// The methods that compare with a borrowed operand.
pub const COMPARISONS: &[&str] = &["partial_cmp", "eq", "ne", "lt", "le", "gt", "ge"];

/// What a method of `f64` does to an active value.
#[derive(Clone, Copy, PartialEq)]
pub enum Intrinsic {
    /// Has a rule that preaccumulated regions apply.
    Rule,
    /// Passes on the derivative of one operand, which ends a region.
    Choice,
    /// Has a derivative of zero.
    Staircase,
    /// Returns no float.
    Test,
    /// `sin_cos`.
    Pair,
    /// Takes the value where no derivative can follow.
    Escape,
}

/// Whether the runtime's table for this library has the rule.
pub fn has_row(library: &str, name: &str, operands: usize) -> bool {
    static ROWS: LazyLock<HashSet<&str>> =
        LazyLock::new(|| include_str!("rules.txt").lines().collect());
    ROWS.contains(&*format!("{library} {name} {operands}"))
}

/// The method with this name and this number of arguments besides the receiver.
pub fn method(name: &str, arguments: usize) -> Option<Intrinsic> {
    Some(match (name, arguments) {
        _ if has_row("std", name, arguments + 1) && !OPERATORS.contains(&name) => Intrinsic::Rule,
        ("abs", 0) | ("max" | "min", 1) | ("mul_add" | "clamp", 2) => Intrinsic::Rule,
        ("copysign" | "abs_sub", 1) => Intrinsic::Choice,
        ("floor" | "ceil" | "round" | "round_ties_even" | "trunc" | "signum", 0)
        | ("div_euclid", 1) => Intrinsic::Staircase,
        ("is_nan" | "is_infinite" | "is_finite" | "is_normal" | "is_subnormal" | "classify", 0)
        | ("is_sign_positive" | "is_sign_negative", 0)
        | ("total_cmp", 1) => Intrinsic::Test,
        ("sin_cos", 0) => Intrinsic::Pair,
        ("to_bits" | "to_be_bytes" | "to_le_bytes" | "to_ne_bytes" | "to_int_unchecked", 0) => {
            Intrinsic::Escape
        }
        _ => return None,
    })
}

/// Whether integers or iterators have a method of this name too.
pub fn is_shared_with_integers(name: &str) -> bool {
    matches!(
        name,
        "abs" | "max" | "min" | "clamp" | "signum" | "midpoint" | "rem_euclid" | "div_euclid"
    )
}

/// Whether `kinks = "one_sided"` changes the method.
pub fn has_kink(name: &str) -> bool {
    matches!(name, "abs" | "max" | "min" | "clamp" | "copysign" | "abs_sub")
}

/// The position of the operand that is an integer, counting the receiver.
pub fn integer_operand(name: &str) -> Option<usize> {
    match name {
        "powi" => Some(1),
        "jn" | "yn" => Some(0),
        _ => None,
    }
}

/// The runtime's name and the kind of a function of the `libm` crate, in either precision.
pub fn libm(name: &str, arguments: usize) -> Option<(&str, Intrinsic)> {
    let lookup = |name| {
        let name = match name {
            "log" => "ln",
            "log1p" => "ln_1p",
            "expm1" => "exp_m1",
            "pow" => "powf",
            "fabs" => "abs",
            "fma" => "mul_add",
            "fmax" => "max",
            "fmin" => "min",
            "fdim" => "abs_sub",
            "rint" | "roundeven" => "round_ties_even",
            "sincos" => "sin_cos",
            "fmod" => return Some(("rem", Intrinsic::Rule)),
            _ if has_row("libm", name, arguments) => return Some((name, Intrinsic::Rule)),

            same => same,
        };
        Some((name, method(name, arguments.checked_sub(1)?)?))
    };
    lookup(name).or_else(|| lookup(name.strip_suffix('f')?))
}

/// The float type of the function of this name in `libm`, if it takes and returns only floats.
pub fn libm_float(name: &str, arguments: usize) -> Option<&'static str> {
    const FUNCTIONS: [&str; 3] = [
        "acos acosh asin asinh atan atanh cbrt ceil cos cosh exp exp2 expm1 fabs floor \
         log log10 log1p log2 rint round sin sinh sqrt tan tanh trunc",
        "atan2 copysign fdim fmax fmin fmod hypot pow",
        "fma",
    ];
    let functions = FUNCTIONS.get(arguments.checked_sub(1)?)?;
    let is_known = |name: &str| {
        functions.split(' ').any(|it| it == name) || (arguments == 1 && has_row("libm", name, 1))
    };
    is_known(name).then_some("f64").or_else(|| is_known(name.strip_suffix('f')?).then_some("f32"))
}
