//! Pins each compile error. `TRYBUILD=overwrite cargo test --test ui` accepts new wording.

#[test]
fn errors_say_what_to_do() {
    trybuild::TestCases::new().compile_fail("tests/ui/*/*.rs");
}
