//! What happens on the way to an error keeps its derivatives.

use adf_runtime::differentiate;

#[differentiate]
fn square(x: f64) -> f64 {
    x * x
}

#[differentiate(wrt = x)]
fn with_fallback(x: f64, cached: Option<f64>) -> f64 {
    let mut estimate = x;
    let _status = cached.ok_or_else(|| {
        estimate = square(x);
        "not cached"
    });
    estimate
}

#[test]
fn a_fallback_in_the_closure_of_an_error() {
    assert_eq!(with_fallback::grad(5.0, None), (25.0, 10.0));
}

#[test]
fn an_assignment_inside_an_error() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut last = 0.0;
        let _status: Result<(), &str> = Err({
            last += square(x);
            "stalled"
        });
        last
    }
    assert_eq!(f::grad(5.0), (25.0, 10.0));
}

#[test]
fn a_message_may_print_a_differentiated_value() {
    #[differentiate]
    fn root(x: f64) -> Result<f64, String> {
        if x < 0.0 { Err(format!("{} is negative", square(x) / x)) } else { Ok(x.sqrt()) }
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        root(x).unwrap_or_else(|message| x * message.len() as f64)
    }
    assert_eq!([f::grad(4.0), f::grad(-2.0)], [(2.0, 0.25), (-28.0, 14.0)]);
}
