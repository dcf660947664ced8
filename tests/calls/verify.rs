//! `verify` is quiet on right derivatives, and names wrong ones.

mod arguments;
mod large;
mod right;
mod wrong;

use adf_runtime::Comparison;

#[track_caller]
fn assert_clean(report: Comparison) {
    assert!(report.is_clean(), "{report}");
}

#[track_caller]
fn assert_says(report: Comparison, parts: &[&str]) {
    let text = report.to_string();
    assert!(!report.is_clean() && parts.iter().all(|part| text.contains(part)), "{text}");
}
