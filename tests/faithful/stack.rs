//! Local arrays fit the stack in every call.

use adf_runtime::differentiate;

#[differentiate]
fn field(p: &[f64; 12]) -> f64 {
    let mut grid = [[0.0; 100]; 100];
    for i in 0..100 {
        for j in 0..100 {
            grid[i][j] = p[(i + j) % 12] * p[i % 12];
        }
    }
    grid[50][51] + grid[99][3]
}

#[test]
fn on_the_stack_of_a_main_thread() {
    let thread = std::thread::Builder::new().stack_size(8 << 20);
    assert_eq!(thread.spawn(|| field::hessian(&[1.5; 12]).0).unwrap().join().unwrap(), 4.5);
}

#[test]
fn in_a_helper() {
    #[differentiate]
    fn caller(p: &[f64; 12]) -> f64 {
        2.0 * field(p)
    }
    let run = || {
        let (value, slopes) = caller::grad(&[1.5; 12]);
        (value, slopes.iter().sum::<f64>(), caller::jacobian(&[1.5; 12]).0)
    };
    let thread = std::thread::Builder::new().stack_size(8 << 20);
    assert_eq!(thread.spawn(run).unwrap().join().unwrap(), (9.0, 12.0, 9.0));
}

#[test]
fn a_length_that_is_computed() {
    const N: usize = 3;
    #[differentiate]
    fn f(x: f64) -> f64 {
        let powers: [f64; N - 1] = [x, x * x];
        powers[0] + powers[1]
    }
    assert_eq!(f::grad(3.0), (12.0, 7.0));
}
