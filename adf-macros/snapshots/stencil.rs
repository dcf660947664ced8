#[differentiate(wrt = x)]
fn wave(x: &[f64], a: f64, out: &mut [f64]) {
    for i in 0..x.len() {
        let height = x[i].sin();
        out[i] = a * height;
    }
}
