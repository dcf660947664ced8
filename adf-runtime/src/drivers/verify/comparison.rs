//! The report of `verify`.

use alloc::collections::BTreeSet;
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::fmt;

use super::trial::Trial;
use crate::jacobian::verify::{Mismatch, write_first};

/// How many findings of each kind `Display` lists.
const SHOWN: usize = 10;

/// What a companion's `verify` found, on comparing the values and the Jacobian with differences of
/// the plain function. `Display` lists the worst findings and their likely causes, and `{:#}` all.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Comparison {
    /// Each parameter's name, and its number of floats.
    inputs: Vec<(&'static str, usize)>,
    outputs: Vec<(&'static str, usize)>,
    /// The Jacobian's number of rows, if the plain function has another.
    pub(super) other_row_count: Option<usize>,
    /// The rows whose values differ, with the tangent function's value and the plain one.
    pub(super) values: Vec<(usize, f64, f64)>,
    pub(super) faults: Vec<Fault>,
    /// The entries that are NaN or infinite.
    pub(super) undefined: Vec<(usize, usize, f64)>,
    /// The rows that disagree when many inputs move together, with no one input found to blame.
    pub(super) untraced: BTreeSet<usize>,
    /// Whether one of those is certainly wrong, by entries too small to measure one at a time.
    pub(super) has_diffuse_error: bool,
    /// The rows with a slope that differences could not measure.
    pub(super) unknown: BTreeSet<usize>,
    /// The number of inputs that did not move with the others, for an undefined entry.
    pub(super) held: usize,
}

/// An entry that differences contradict.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fault {
    pub row: usize,
    pub column: usize,
    /// `None` if it is not in the pattern.
    pub entry: Option<f64>,
    /// What differences give, and its error.
    pub slope: f64,
    pub error: f64,
    pub symptom: Symptom,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Symptom {
    Slope,
    /// Steps shorter than this agree with the entry.
    Window(f64),
    /// Differences grow without limit.
    NoSlope,
}

impl Comparison {
    pub(super) fn new(plain: &Trial) -> Self {
        let outputs = [&plain.outputs.names[..], &plain.result.names].concat();
        Self { inputs: plain.inputs.names.clone(), outputs, ..Self::default() }
    }

    /// Whether the values agree, each entry is finite, and differences contradict none.
    pub fn is_clean(&self) -> bool {
        self.other_row_count.is_none()
            && self.values.is_empty()
            && self.faults.is_empty()
            && self.undefined.is_empty()
            && !self.has_diffuse_error
    }

    pub(super) fn sort(&mut self) {
        let mismatch = |fault: &Fault| Mismatch {
            row: fault.row,
            col: fault.column,
            given: Some(fault.slope),
            exact: fault.entry,
        };
        self.faults.sort_by(|a, b| mismatch(a).worst_first(&mismatch(b)));
    }

    fn entry(&self, row: usize, column: usize) -> String {
        let (output, input) = (name(&self.outputs, row), name(&self.inputs, column));
        format!("d {output} / d {input} (row {row}, column {column})")
    }

    fn describe(&self, fault: &Fault) -> String {
        let (place, slope) =
            (self.entry(fault.row, fault.column), rounded(fault.slope, fault.error));
        let entry = fault.entry.map_or("not in the pattern".into(), |entry| format!("{entry:?}"));
        match fault.symptom {
            Symptom::Slope => format!("{place} is {entry}, but differences give {slope:?}"),
            Symptom::Window(width) => format!(
                "{place} is {entry}, but differences give {slope:?} for steps over about {width:.0e}"
            ),
            Symptom::NoSlope => format!("{place} is {entry}, but differences grow without limit"),
        }
    }

    fn advice(&self) -> Vec<&'static str> {
        let has = |test: fn(&Fault) -> bool| self.faults.iter().any(test);
        let mut advice = vec![];
        if self.other_row_count.is_some() || !self.values.is_empty() {
            advice.push("the function gives other values when it runs again: it may keep state outside its arguments, or draw random numbers");
        }
        if !self.faults.is_empty() || self.has_diffuse_error {
            advice.push("a loop that starts at its solution, or bisects, gives the root no slope: pass the root through `at_root`");
            advice.push("a cache that is still warm returns a value with no slope: clear it before a derivative call");
        }
        if self.has_diffuse_error || has(|fault| !matches!(fault.symptom, Symptom::Window(_))) {
            advice.push("a branch such as `if x == 0.0` gives the slope of that branch alone: `check` names the line, and `partials` can state the slope");
            advice
                .push("a custom rule may be mistyped: `verify` each function that has `partials`");
            advice.push("`constant!` cuts a slope on purpose, and differences still see it");
        }
        if !self.undefined.is_empty() {
            advice.push("an entry is NaN or infinite at a kink, a pole or the edge of a domain: `check` names the line");
        }
        advice
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_complete = self.unknown.is_empty() && self.untraced.is_empty();
        formatter.write_str(match (self.is_clean(), is_complete) {
            (true, true) => "the values and the Jacobian agree with the plain function",
            (true, false) => "no entry was found to disagree with the plain function",
            (false, _) => "the plain function does not confirm these derivatives, worst first:",
        })?;
        if let Some(count) = self.other_row_count {
            let plain: usize = self.outputs.iter().map(|output| output.1).sum();
            write!(
                formatter,
                "\n  the Jacobian has {count} rows, but the plain function gave {plain}"
            )?;
        }
        let values = self.values.iter().map(|&(row, twin, plain)| {
            let output = name(&self.outputs, row);
            format!("{output} (row {row}) is {twin:?}, but the plain function gave {plain:?}")
        });
        write_first(formatter, SHOWN, values)?;
        write_first(formatter, SHOWN, self.faults.iter().map(|fault| self.describe(fault)))?;
        let undefined = self.undefined.iter().map(|&(row, column, entry)| {
            format!("{} is {entry:?}, which no difference can confirm", self.entry(row, column))
        });
        write_first(formatter, SHOWN, undefined)?;

        let notes = [
            (
                &self.untraced,
                "differences disagree when many inputs move together, and were traced no further",
            ),
            (
                &self.unknown,
                "rounding or the edge of the domain hides some slopes from differences",
            ),
        ];
        for (rows, note) in notes {
            let Some(&first) = rows.first() else { continue };
            write!(formatter, "\n  note: in {}", name(&self.outputs, first))?;
            if rows.len() > 1 {
                write!(formatter, " and {} more", rows.len() - 1)?;
            }
            write!(formatter, ", {note}")?;
        }
        if self.held > 0 {
            write!(
                formatter,
                "\n  note: the inputs of the NaN or infinite entries were not compared"
            )?;
        }
        self.advice().iter().try_for_each(|advice| write!(formatter, "\n  help: {advice}"))
    }
}

/// The parameter that holds a float, and the float's position in it.
fn name(parameters: &[(&str, usize)], mut position: usize) -> String {
    for &(name, width) in parameters {
        match width {
            1 if position == 0 => return name.into(),
            _ if position < width => return format!("{name}[{position}]"),
            _ => position -= width,
        }
    }
    unreachable!("each row and column belongs to a parameter")
}

/// The value without the digits that its error makes meaningless.
fn rounded(value: f64, error: f64) -> f64 {
    if value.abs() <= error {
        return 0.0;
    }
    let decimals = (value.abs() / error).log10().clamp(1.0, 7.0) as usize - 1;
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}
