#[differentiate(wrt = x)]
fn scaled(x: f64) -> f64 {
    2.0 * tables::shape(x)
}
