//! Calls that find their tangent function by a name which other functions or layers could have had.

use std::cell::RefCell;
use std::ops::Deref;
use std::rc::Rc;

use adf_runtime::{Differentiable, differentiate};

#[derive(Clone, Copy, Debug, PartialEq, Differentiable)]
struct Line(f64);

#[differentiate]
impl Line {
    fn at(&self, x: f64) -> f64 {
        self.0 * x
    }

    fn height(&self) -> f64 {
        self.0
    }
}

struct Labelled(Line);

impl Deref for Labelled {
    type Target = Line;

    fn deref(&self) -> &Line {
        &self.0
    }
}

#[test]
fn layers_that_hide_nothing() {
    #[differentiate(wrt = x)]
    fn sum(own: &&Labelled, shared: &Rc<Labelled>, cell: &RefCell<Labelled>, x: f64) -> f64 {
        own.at(x) + shared.at(x) + cell.borrow().at(x) + cell.borrow_mut().at(x)
    }
    let [a, b, c] = [1.0, 10.0, 100.0].map(|slope| Labelled(Line(slope)));
    assert_eq!(sum::grad(&&a, &Rc::new(b), &RefCell::new(c), 2.0), (422.0, 211.0));
}

#[test]
fn a_marked_method_may_hide_another() {
    struct Mirrored(Line);

    impl Deref for Mirrored {
        type Target = Line;

        fn deref(&self) -> &Line {
            &self.0
        }
    }

    impl Mirrored {
        #[differentiate]
        fn at(&self, x: f64) -> f64 {
            self.0.at(-x)
        }
    }

    #[differentiate(wrt = x)]
    fn f(line: &Mirrored, x: f64) -> f64 {
        line.at(x)
    }
    assert_eq!(f::grad(&Mirrored(Line(3.0)), 2.0), (-6.0, -3.0));
}

trait ByValue {
    fn height(self) -> f64;
}

impl ByValue for Line {
    fn height(self) -> f64 {
        -self.0
    }
}

#[test]
fn a_reference_comes_before_a_method_that_takes_the_value() {
    #[differentiate]
    fn f(line: &Line) -> f64 {
        line.height()
    }
    assert_eq!((f::grad(&Line(3.0)), Line(3.0).height()), ((3.0, Line(1.0)), -3.0));
}

#[test]
fn the_receiver_is_evaluated_once() {
    #[differentiate(wrt = x)]
    fn f(lines: &[Labelled], x: f64) -> f64 {
        let mut next = 0..;
        lines[next.next().unwrap()].at(x) + lines.get(next.next().unwrap()).unwrap().at(x)
    }
    assert_eq!(f::grad(&[1.0, 10.0, 100.0].map(|slope| Labelled(Line(slope))), 2.0), (22.0, 11.0));
}

mod marked {
    use adf_runtime::differentiate;

    #[differentiate]
    pub fn first<const N: usize>(x: [f64; N]) -> f64 {
        x[0]
    }

    #[differentiate]
    pub fn apply<F: Fn(f64) -> f64>(f: F, x: f64) -> f64 {
        f(x)
    }

    #[differentiate]
    pub fn same<T: num_traits::Float>(x: T) -> T {
        x
    }
}

mod hiding {
    #[allow(unused_imports, reason = "only the companions are not hidden")]
    use super::marked::*;

    fn first<const N: usize>(x: [f64; N]) -> f64 {
        -x[0]
    }

    fn apply(f: impl Fn(f64) -> f64, x: f64) -> f64 {
        -f(x)
    }

    fn same(x: f64) -> f64 {
        -x
    }

    macro_rules! refused {
        ($($test:ident: |$x:ident| $call:expr;)*) => {$(
            #[test]
            #[should_panic(expected = "has no derivative, and the one in scope")]
            fn $test() {
                #[adf_runtime::differentiate]
                fn f($x: f64) -> f64 {
                    $call
                }
                f::grad(1.0);
            }
        )*};
    }

    refused! {
        generic_over_a_length: |x| first([x, x]);
        generic_over_a_closure: |x| apply(|t| t * t, x);
        generic_over_floats: |x| same(x);
    }
}

#[test]
fn names_that_other_types_have_too() {
    struct Gain(f64);

    #[differentiate]
    impl Gain {
        fn value(&self, x: f64) -> f64 {
            self.0 * x
        }

        fn try_into(self, x: f64) -> f64 {
            self.0 * x * x
        }
    }

    #[differentiate]
    fn f(x: f64) -> f64 {
        Gain(2.0).value(x) + Gain(3.0).try_into(x)
    }
    assert_eq!(f::grad(5.0), (85.0, 32.0));
}
