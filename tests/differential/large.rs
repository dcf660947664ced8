//! Very long and very deep functions, in the real compiler.

use crate::batch::Workshop;

/// The value and the gradient at (1, 2, 3).
fn gradient(name: &str, body: &str) -> Result<String, String> {
    let source = format!(
        "#[adf_runtime::differentiate]
        fn f(x: &[f64]) -> f64 {{ {body} }}
        fn main() {{ print!(\"{{:?}}\", f::grad(&[1.0, 2.0, 3.0])) }}"
    );
    Workshop::new().output(name, &source)
}

#[test]
#[ignore = "slow to compile"]
fn a_sum_of_500_terms() {
    let terms: Vec<_> = (1..=500).map(|k| format!("{k}.0 * x[0] * x[1]")).collect();
    let expected = "(250500.0, [250500.0, 125250.0, 0.0])";
    assert_eq!(gradient("sum", &terms.join(" + ")).as_deref(), Ok(expected));
}

#[test]
#[ignore = "slow to compile"]
fn a_body_of_2000_statements() {
    // s = x₁ (1 + x₀ + .. + x₀¹⁹⁹⁹)
    let expected = "(4000.0, [3998000.0, 2000.0, 0.0])";
    // Each `let` also nests a scope in the debug information.
    for binding in ["", "let"] {
        let statements = format!("{binding} s = s * x[0] + x[1];").repeat(2000);
        let body = format!("let mut s = 0.0; {statements} s");
        assert_eq!(gradient("statements", &body).as_deref(), Ok(expected));
    }
}

#[test]
#[ignore = "slow to compile"]
fn a_sum_past_the_limit_is_an_error_and_no_crash() {
    let errors = gradient("deep", &vec!["x[0]"; 1500].join(" + ")).unwrap_err();
    assert!(errors.starts_with("exit") && errors.contains("nested too deeply"), "{errors}");
}
