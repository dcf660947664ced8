use adf_runtime::differentiate;

#[differentiate(jacobian = [x[1], x[0]])]
fn not_a_matrix(x: [f64; 2]) -> f64 {
    x[0] * x[1]
}

// Beside another macro's error, rustc would not report a name.
mod apart {
    #[adf_runtime::differentiate(jacobian = [[y]])]
    fn unknown_name(x: f64) -> f64 {
        x
    }
}

#[differentiate(jacobian)]
fn no_value(x: f64) -> f64 {
    x
}

#[differentiate(jacobian = |result, before, more| [[1.0]])]
fn three_parameters(x: f64) -> f64 {
    x
}

#[differentiate(wrt = x, jacobian = |_, before| [[1.0]])]
fn nothing_before(x: f64, out: &mut f64) {
    *out = x;
}

#[differentiate(jacobian = [[1.0]], partials = [1.0])]
fn stated_twice(x: f64) -> f64 {
    x
}

#[differentiate(jacobian = [[1.0]], second_partials = [0.0])]
fn second_order(x: f64) -> f64 {
    x
}

#[differentiate(jacobian = [[1.0]])]
fn no_rows(x: f64) -> bool {
    x > 0.0
}

#[differentiate(jacobian = [[1.0]])]
fn closure_input(x: f64, f: impl Fn(f64) -> f64) -> f64 {
    f(x)
}

#[differentiate(jacobian = [[1.0]])]
fn nested_references(x: &[&[f64]]) -> f64 {
    x[0][0]
}

#[differentiate(jacobian = { out[0] = 0.0; [[1.0]] })]
fn changes_an_output(out: &mut [f64]) {
    out[0] += 1.0;
}

struct Token(f64);

#[differentiate(wrt = x, jacobian = [[token.0]])]
fn consumed(x: f64, token: Token) -> f64 {
    x * token.0
}

fn main() {}
