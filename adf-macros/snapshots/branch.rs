#[differentiate(wrt = x)]
fn ramp(x: f64, k: f64) -> f64 {
    let scale = table(k * 2.0).sin();
    if k < 0.0 { 1.0 } else { x * scale }
}
