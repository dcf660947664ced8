//! Branches, loops, patterns and the order of effects.

use std::cell::RefCell;

use adf_runtime::differentiate;

use crate::compare::when;

#[test]
fn loops_of_each_kind() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let (mut term, mut sum, mut k) = (1.0f64, 1.0, 0.0);
        while term.abs() > 1e-18 {
            k += 1.0;
            term *= x / k;
            sum += term;
        }
        let mut root = 1.0;
        let root = 'outer: loop {
            for step in 0.. {
                if step % 2 == 0 {
                    continue;
                }
                root = 0.5 * (root + x / root);
                if step > 40 {
                    break 'outer root;
                }
            }
            break 0.0;
        };
        let early = 'block: {
            if x < 0.0 {
                break 'block 1.0;
            }
            x
        };
        let mut stack = vec![x, 2.0];
        while let Some(top) = stack.pop() {
            sum += top;
        }
        sum + root + early
    }
    slopes!(f(x = 0.7); [x.exp() + 0.5 / x.sqrt() + 2.0]);
}

#[test]
fn activity_travels_backwards_through_a_loop() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let (mut a, mut b, mut c) = (0.0, 0.0, 0.0);
        for _ in 0..3 {
            a = b;
            (b, c) = (2.0 * c, x);
        }
        a
    }
    slopes!(f(x = 0.7); [2.0]);
}

#[test]
fn a_loop_returns() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        for (i, &value) in x.iter().enumerate() {
            if i == 2 {
                return value * value;
            }
        }
        f64::NAN
    }
    each_slope!(f(x); |x, i| when(i == 2, 2.0 * x[2]));
}

#[test]
fn floats_are_matched() {
    const EDGE: f64 = 7.0;
    #[differentiate]
    fn f(x: f64) -> f64 {
        let by_value = match x {
            0.0 | -1.0 => 1.0,
            EDGE => 2.0,
            small @ ..1.0 => small * small,
            large if large > 5.0 => 3.0 * large,
            _ => x,
        };
        match (x > 0.0, x, x.partial_cmp(&2.0)) {
            (true, 1.0..2.0, Some(std::cmp::Ordering::Less)) => 2.0 * by_value,
            _ if matches!(x, 100.0..) => 0.0,
            _ => by_value,
        }
    }
    slopes!(f(x = 0.5); [1.0]);
    slopes!(f(x = 1.5); [2.0]);
    slopes!(f(x = 6.0); [3.0]);
    slopes!(f(x = 7.0); [0.0]);
}

#[test]
fn patterns_of_each_kind() {
    #[differentiate]
    fn f((a, n): (f64, i32), [b, _]: [f64; 2], rest: &[f64], mut c: f64) -> f64 {
        let [first, middle @ .., last] = rest else { return 0.0 };
        let ref alias = a;
        let ((Some(d), _) | (None, d)) = (Some(b), a);
        let ref mut changed = c;
        *changed *= 2.0;
        alias.powi(n) + d + first * last + middle[0] + c
    }
    gradient!(f((2.0, 3), [1.0, 1.0], &[5.0, 6.0, 7.0], 1.0); [12.0, 1.0, 0.0, 7.0, 1.0, 5.0, 2.0]);
}

#[test]
fn a_running_sum_is_changed_through_a_pattern() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut sum = 0.0;
        for _ in 0..3 {
            sum += x;
        }
        match sum {
            ref mut place => *place *= x,
        }
        sum
    }
    slopes!(f(x = 0.7); [6.0 * x]);
}

#[test]
fn operands_change_what_they_read() {
    #[differentiate]
    fn f(mut x: f64) -> f64 {
        let before = x * x;
        let mixed = x * {
            x *= 3.0;
            x
        } + x;
        let x = x + 1.0;
        let x = x * 2.0;
        before + mixed + x
    }
    slopes!(f(x = 0.7); [8.0 * x + 9.0]);
}

#[test]
fn closures_change_what_they_capture() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let (mut sum, mut copied) = (0.0, 1.0);
        let mut add = |term: f64| sum += term * x;
        add(1.0);
        add(x);
        let mut own = move || {
            copied *= x;
            copied
        };
        let set = |place: &mut f64, value: f64| *place = value;
        let mut slot = 0.0;
        set(&mut slot, x);
        own() + own() + copied + sum + slot + (|t: f64| t * x)(2.0)
    }
    slopes!(f(x = 0.7); [5.0 + 4.0 * x]);
}

#[test]
fn effects_happen_once_and_in_order() {
    #[differentiate(wrt = x)]
    fn f(x: f64, log: &RefCell<String>) -> f64 {
        let note = |letter: char| {
            log.borrow_mut().push(letter);
            2.0
        };
        let mut slots = [x, x];
        slots[note('b') as usize - 1] += note('a') * x;
        (note('c') * x).max(note('d')) + slots[1].powi(note('e') as i32)
    }
    let (plain, differentiated) = (RefCell::default(), RefCell::default());
    assert_eq!(f::grad(3.0, &differentiated), (f(3.0, &plain), 56.0));
    assert_eq!([plain.take(), differentiated.take()], ["abcde"; 2]);
}

#[test]
fn an_update_reads_the_container_that_a_helper_gave() {
    #[differentiate]
    fn copy(x: &[f64]) -> Vec<f64> {
        x.to_vec()
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = copy(x);
        v[0] -= v[1] * v[2];
        let mut order = 0..;
        v[order.next().unwrap()] += v[order.next().unwrap()];
        v[1]
    }
    each_slope!(f(x); |x, i| *[1.0, 1.0 - x[2], -x[1]].get(i).unwrap_or(&0.0));
}
