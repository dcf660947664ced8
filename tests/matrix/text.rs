use adf_runtime::Jacobian;
use proptest::prelude::*;

use crate::model::{config, matrix};

proptest! {
    #![proptest_config(config())]

    #[test]
    fn matrix_market_reads_back_exactly(model in matrix(prop::num::f64::ANY)) {
        let text = model.jacobian().matrix_market().to_string();
        let (lines, triplets): (Vec<_>, _) = (text.lines().collect(), model.triplets());
        prop_assert_eq!(lines[0], "%%MatrixMarket matrix coordinate real general");
        prop_assert_eq!(lines[1], format!("{} {} {}", model.rows.len(), model.ncols, triplets.len()));
        prop_assert_eq!(lines.len(), 2 + triplets.len());
        for (line, (row, col, value)) in lines[2..].iter().zip(triplets) {
            let (position, read) = line.rsplit_once(' ').unwrap();
            let read: f64 = read.parse().unwrap();
            prop_assert_eq!(position, format!("{} {}", row + 1, col + 1));
            prop_assert!(read.to_bits() == value.to_bits() || (read.is_nan() && value.is_nan()));
        }
    }

    #[test]
    fn pictures_mark_each_undefined_entry(model in matrix(prop::num::f64::ANY)) {
        let undefined = model.triplets().iter().filter(|entry| !entry.2.is_finite()).count();
        let jacobian = model.jacobian();
        let picture = jacobian.pattern().to_string();
        let (_caption, picture) = picture.split_once('\n').unwrap();
        prop_assert_eq!(picture.matches('X').count(), undefined);
        prop_assert_eq!(picture.matches('■').count(), model.triplets().len() - undefined);
        prop_assert_eq!(jacobian.pattern_svg().to_string().matches("<circle").count(), undefined);
    }
}

fn small() -> Jacobian {
    let entries =
        [(0, 0, 1.0 / 3.0), (0, 1, 0.0), (1, 0, -4.44e11), (1, 2, f64::NAN), (2, 1, 25.0)];
    Jacobian::from_triplets(3, 3, entries)
}

#[test]
fn a_small_matrix_prints_as_a_table() {
    let expected = "3 x 3, 5 entries, 1 undefined
  0.333333   0    .
  -4.44e11   .  NaN
         .  25    .";
    assert_eq!(small().to_string(), expected);
    let identity = Jacobian::from_triplets(1, 2, [(0, 0, 1.0)]);
    assert_eq!(format!("{identity:.2}"), "1 x 2, 1 entry\n  1.00  .");
}

#[test]
fn a_small_pattern_has_a_character_for_each_entry() {
    let expected = "3 x 3, 5 entries, 1 undefined (X)
┌──────┐
│■ ■   │
│■   X │
│  ■   │
└──────┘";
    assert_eq!(small().pattern().to_string(), expected);
}

#[test]
fn a_wide_matrix_prints_as_braille() {
    let entries = [(0, 0, 1.0), (1, 1, 1.0), (2, 2, 1.0), (3, 3, 1.0), (4, 38, 1.0)];
    let picture = Jacobian::from_triplets(5, 39, entries).to_string();
    let lines: Vec<_> = picture.lines().collect();
    // Dots 1 and 5, dots 3 and 8, and dot 1.
    assert_eq!(lines[2], format!("│⠑⢄{}│", "\u{2800}".repeat(18)));
    assert_eq!(lines[3], format!("│{}⠁│", "\u{2800}".repeat(19)));
}

#[test]
fn one_undefined_entry_shows_in_a_huge_matrix() {
    let n = 100_000;
    let diagonal = (0..n).map(|i| (i, i, if i == n - 1 { f64::INFINITY } else { 1.0 }));
    let jacobian = Jacobian::from_triplets(n, n, diagonal);
    let picture = jacobian.to_string();
    let lines: Vec<_> = picture.lines().collect();
    assert_eq!(lines[0], "100000 x 100000, 100000 entries, 1 undefined (X); a dot is 782 x 782");
    assert!(lines.len() <= 36 && lines.iter().all(|line| line.chars().count() <= 74));
    assert!(lines[lines.len() - 2].ends_with("X│"));
    let svg = jacobian.pattern_svg().to_string();
    assert!(svg.len() < 10_000 && svg.matches("<circle").count() == 1);
}
