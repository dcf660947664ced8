//! `Dual<L>` with no macro.

use adf_runtime::{Dual, Fillin, Jacobian};

use crate::undefined::{assert_slopes, inputs};

#[test]
fn a_second_difference_needs_three_entries() {
    let x: Vec<Dual<3>> = (0..10).map(|i| Dual::independent(i, 1.0)).collect();
    let f: Vec<Dual<3>> = x.windows(3).map(|w| w[2] - 2.0 * w[1] + w[0]).collect();
    assert_eq!((f[0].value(), f[0].deriv(1), f[0].deriv(7)), (0.0, -2.0, 0.0));
    let jacobian = Jacobian::from_rows(&f, 10);
    assert_eq!(jacobian.fillin(), Fillin { width: 3, lower: 0, upper: 2 });
    assert!(jacobian.triplets().skip(3).take(3).eq([(1, 1, 1.0), (1, 2, -2.0), (1, 3, 1.0)]));
}

#[test]
fn the_verification_output_of_adf95() {
    let f: Vec<_> = Dual::<1>::independents(0, &[1.0, 5.0]).map(|x| x.powi(2).sin()).collect();
    assert_eq!(format!("{:.15}", f[0]), "0.841470984807897 [d0: 1.080604611736280]");
    assert_eq!(format!("{:.15}", f[1]), "-0.132351750097773 [d1: 9.912028118634735]");
}

#[test]
fn indices_come_in_any_order() {
    let last = u32::MAX as usize;
    let [a, b, c] = [(last, 2.0), (0, 3.0), (41, 5.0)].map(|(i, x)| Dual::<3>::independent(i, x));
    for product in [a * b * c, c * (a * b), b * c * a] {
        assert!(product.derivs().eq([(0, 10.0), (41, 6.0), (last, 15.0)]));
    }
}

#[test]
#[allow(clippy::op_ref, reason = "references must work as they do for `f64`")]
fn operators_mix_with_plain_floats_and_references() {
    let [x, y] = inputs([4.0, 8.0]);
    assert_slopes(2.0 + x - 1.0 + (3.0 - y), [1.0, -1.0]);
    assert_slopes(2.0 * x * 3.0 + 16.0 / y, [6.0, -0.25]);
    assert_slopes(x / 2.0 + y % 3.0 + 9.0 % x, [-1.5, 1.0]);
    assert_slopes(&x * &y + &2.0 * -&x, [6.0, 4.0]);

    let mut z = x;
    z *= y;
    z += 1.0;
    z -= &x;
    z /= 2.0;
    z %= 100.0;
    assert_eq!(z.value(), 14.5);
    assert_slopes(z, [3.5, 2.0]);
}

#[test]
fn comparisons_look_at_values_alone() {
    let [x, y, z] = inputs([1.0, 1.0, 2.0]);
    assert_eq!([x == y, x < z, 1.5 < z, z <= 2.0, x != 1.0], [true, true, true, true, false]);
    assert_eq!(x.partial_cmp(&f64::NAN), None);
}

#[test]
fn sums_and_products() {
    let x = inputs([2.0, 0.0, 5.0]);
    assert_slopes(x.iter().sum(), [1.0; 3]);
    assert_slopes(x.into_iter().product(), [0.0, 10.0, 0.0]);
    let none = &x[..0];
    assert_eq!([none.iter().sum::<Dual<3>>(), none.iter().product()], [0.0, 1.0]);
}

#[test]
fn single_precision_has_single_precision_values() {
    let f = (Dual::<1, f32>::independent(0, 0.1) * 3.0).exp();
    assert_eq!(f.value(), (0.1_f32 * 3.0).exp());
    assert!((f.deriv(0) - 3.0 * 0.3_f64.exp()).abs() < 1e-6);
}

#[test]
fn precisions_mix_through_a_cast() {
    let [x, y] = inputs([0.1, 3.0]);
    let narrow = x.with_precision::<f32>() * 2.0;
    let f = narrow.with_precision::<f64>() * y;
    assert_eq!(f.value(), f64::from(0.2_f32) * 3.0);
    assert_slopes(f, [6.0, f64::from(0.2_f32)]);
}

#[test]
fn display_lists_the_entries() {
    let [x, y] = inputs([1.5, 2.0]);
    assert_eq!((x * y).to_string(), "3 [d0: 2, d1: 1.5]");
    assert_eq!(format!("{:.2}", x / y), "0.75 [d0: 0.50, d1: -0.38]");
    assert_eq!(Dual::<2>::from(7.0).to_string(), "7 []");
}

#[test]
fn it_takes_twelve_bytes_an_entry() {
    assert_eq!([size_of::<Dual<1>>(), size_of::<Dual<3>>(), size_of::<Dual<15>>()], [24, 48, 192]);
    assert!(size_of::<Dual<14>>() <= 12 * 15 + 4);
}

#[test]
#[should_panic(expected = "needs 4 entries, but `Dual<2>` holds 2")]
fn too_many_entries() {
    let x: Vec<_> = Dual::<2>::independents(0, &[1.0; 4]).collect();
    let _ = (x[0] + x[1]) * (x[2] + x[3]);
}

#[test]
#[should_panic(expected = "needs 2 entries")]
fn too_many_entries_on_a_tie() {
    Dual::<1>::independent(0, 1.0).max(Dual::independent(1, 1.0));
}

#[test]
#[cfg(target_pointer_width = "64")]
#[should_panic(expected = "index 4294967296 is past")]
fn an_index_that_does_not_fit() {
    Dual::<1>::independent(1 << 32, 1.0);
}

#[test]
#[should_panic(expected = "depends on index 5, but there are only 5 columns")]
fn too_few_columns() {
    Jacobian::from_rows(&[Dual::<1>::independent(5, 1.0)], 5);
}
