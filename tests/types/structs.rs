//! Derived structs and enums as inputs, locals, outputs and results.

use std::marker::PhantomData;

use adf_runtime::{Differentiable, Dual, DualOf, differentiate};

use crate::{assert_close, assert_rows};

#[derive(Clone, Copy, Debug, Default, PartialEq, Differentiable)]
struct Point {
    x: f64,
    y: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Differentiable)]
struct Meters(f64);

#[derive(Clone, Copy, Debug, PartialEq, Differentiable)]
struct Marker;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Law {
    Linear,
    Cubic,
}

#[derive(Clone, Debug, PartialEq, Differentiable)]
struct Body {
    name: String,
    mass: f64,
    at: Point,
    law: Law,
    #[differentiable(passive)]
    gravity: f64,
    marker: Marker,
    weights: Vec<f64>,
}

fn body() -> Body {
    let (name, at, weights) = ("moon".to_owned(), Point { x: 2.0, y: 5.0 }, vec![0.5, 4.0]);
    Body { name, mass: 3.0, at, law: Law::Cubic, gravity: 10.0, marker: Marker, weights }
}

#[test]
fn the_gradient_of_a_nested_struct_is_the_struct() {
    #[differentiate(wrt = body)]
    fn energy(body: &Body) -> f64 {
        let spring = match body.law {
            Law::Linear => body.at.x,
            Law::Cubic => body.at.x.powi(3),
        };
        body.mass * body.gravity * body.at.y
            + spring
            + body.weights.iter().map(|w| w * w).sum::<f64>()
    }
    let (value, gradient) = energy::grad(&body());
    assert_eq!(value, energy(&body()));
    let at = Point { x: 12.0, y: 30.0 };
    assert_eq!(gradient, Body { mass: 50.0, at, weights: vec![1.0, 8.0], ..body() });
    assert_eq!(energy::grad(&Body { law: Law::Linear, ..body() }).1.at.x, 1.0);
}

#[test]
fn literals_patterns_and_updates() {
    #[differentiate]
    fn turn(p: Point, angle: f64) -> Point {
        let Point { x, y } = p;
        let mut q = Point { x: x * angle.cos() - y * angle.sin(), ..Point::default() };
        q.y += x * angle.sin() + y * angle.cos();
        q
    }
    let (p, (sin, cos)) = (Point { x: 2.0, y: 3.0 }, 0.4_f64.sin_cos());
    let (q, jacobian) = turn::jacobian(p, 0.4);
    assert_eq!(q, turn(p, 0.4));
    assert_rows(&jacobian, &[[cos, -sin, -q.y], [sin, cos, q.x]]);
}

#[test]
fn a_constant_struct_becomes_active() {
    const ORIGIN: Point = Point { x: 0.0, y: 0.0 };
    #[differentiate]
    fn walk(steps: &[f64]) -> f64 {
        let mut at: Point = ORIGIN;
        for step in steps {
            at = if at == ORIGIN {
                Point { x: *step, y: 1.0 }
            } else {
                Point { x: at.y, y: at.x * step }
            };
        }
        assert_eq!(format!("{at:?}"), "Point { x: 1.0, y: 6.0 }");
        at.x + at.y
    }
    assert_eq!(walk::grad(&[2.0, 3.0]), (7.0, vec![3.0, 2.0]));
}

#[test]
fn constants_go_in_active_and_in_passive_fields() {
    #[differentiate(wrt = mass)]
    fn dropped(mass: f64, old: &Body) -> f64 {
        let (name, weights) = (String::new(), old.weights.clone());
        let mut new = Body {
            name,
            mass,
            at: old.at,
            law: Law::Linear,
            gravity: old.gravity,
            marker: Marker,
            weights,
        };
        new.gravity = 2.0 * old.gravity;
        new.at = Default::default();
        new.weights = vec![1.5];
        new.mass * new.gravity * new.weights[0] + new.at.x
    }
    assert_eq!(dropped::grad(2.0, &body()), (60.0, 30.0));
}

#[test]
fn outputs_and_slices_of_structs() {
    #[differentiate(wrt = points)]
    fn spread(points: &[Point], sum: &mut Point, squares: &mut [Point]) {
        *sum = Point { x: 0.0, y: 0.0 };
        for (point, square) in points.iter().zip(squares) {
            sum.x += point.x * point.y;
            square.y = point.x * point.x;
        }
    }
    let (mut sum, mut squares) = (Point::default(), [Point { x: 9.0, y: 9.0 }]);
    let jacobian = spread::jacobian(&[Point { x: 2.0, y: 3.0 }], &mut sum, &mut squares);
    assert_eq!((sum, squares), (Point { x: 6.0, y: 0.0 }, [Point { x: 9.0, y: 4.0 }]));
    assert_rows(&jacobian, &[[3.0, 2.0], [0.0, 0.0], [0.0, 0.0], [4.0, 0.0]]);
}

#[test]
fn tuple_structs() {
    #[differentiate]
    fn stretch(length: Meters, factor: f64) -> Meters {
        let Meters(raw) = length;
        Meters(raw * factor * length.0)
    }
    #[differentiate]
    fn square(length: Meters) -> Meters {
        Meters(length.0 * length.0)
    }
    let (length, jacobian) = stretch::jacobian(Meters(2.0), 5.0);
    assert_eq!(length, Meters(20.0));
    assert_rows(&jacobian, &[[20.0, 4.0]]);
    assert_rows(&square::jacobian(Meters(3.0)).1, &[[6.0]]);
}

#[derive(Clone, Copy, Debug, PartialEq, Differentiable)]
enum Shape {
    Empty,
    Circle(f64),
    Box { corner: Point, sides: u8 },
}

#[differentiate]
fn area(shape: &Shape) -> f64 {
    match shape {
        Shape::Empty => 0.0,
        Shape::Circle(radius) => 3.0 * radius * radius,
        Shape::Box { corner: Point { x, y }, .. } => x * y,
    }
}

#[test]
fn enums() {
    #[differentiate]
    fn grown(size: f64) -> f64 {
        let shape = match size {
            ..0.0 => Shape::Empty,
            ..1.0 => Shape::Circle(2.0 * size),
            _ => Shape::Box { corner: Point { x: size, y: 7.0 }, sides: 4 },
        };
        area(&shape)
    }
    assert_eq!(area::grad(&Shape::Circle(2.0)), (12.0, Shape::Circle(12.0)));
    assert_eq!(area::grad(&Shape::Empty), (0.0, Shape::Empty));
    assert_eq!([-1.0, 0.5, 2.0].map(grown::grad), [(0.0, 0.0), (3.0, 12.0), (14.0, 7.0)]);
}

#[test]
fn generic_and_recursive_types() {
    #[derive(Clone, Debug, PartialEq, Differentiable)]
    #[differentiable(crate = adf_runtime)]
    struct Series<T, Unit, const N: usize> {
        terms: [T; N],
        unit: PhantomData<Unit>,
    }
    #[derive(Clone, Debug, PartialEq, Differentiable)]
    struct Tree {
        weight: f32,
        children: Vec<Self>,
    }
    #[differentiate]
    fn ends(series: &Series<f64, Law, 3>) -> f64 {
        let copy: Series<f64, Law, 3> = series.clone();
        let Series { terms, .. } = series;
        copy.terms[0] * terms[2]
    }
    #[differentiate(wrt = tree)]
    fn total(tree: &Tree) -> f32 {
        tree.weight * (1.0 + tree.children.iter().map(total).sum::<f32>())
    }
    assert_eq!(
        ends::grad(&Series { terms: [2.0, 3.0, 5.0], unit: PhantomData }).1.terms,
        [5.0, 0.0, 2.0]
    );
    let tree =
        |root, leaf| Tree { weight: root, children: vec![Tree { weight: leaf, children: vec![] }] };
    assert_eq!(total::grad(&tree(2.0, 3.0)), (8.0, tree(4.0, 2.0)));
}

#[test]
fn a_hand_written_default_holds_for_the_active_type() {
    #[derive(Differentiable)]
    struct Gain(f64);
    impl Default for Gain {
        fn default() -> Self {
            Self(4.0)
        }
    }
    assert_eq!(DualOf::<Gain, 1>::default().0.value(), 4.0);
}

#[test]
fn tangent_takes_and_returns_duals_in_fields() {
    #[differentiate]
    fn fold(p: &Point) -> Point {
        Point { x: p.x * p.y, y: 1.0 }
    }
    let folded = fold::tangent(&Point { x: 2.0, y: 3.0 }.into_independent::<2>(5));
    assert_close(&[folded.x.value(), folded.x.deriv(5), folded.x.deriv(6)], &[6.0, 3.0, 2.0]);
    assert_eq!(folded, fold(&Point { x: 2.0, y: 3.0 }));
    let by_hand = DualOf::<Point, 1> { x: Dual::independent(0, 2.0), y: Dual::constant(7.0) };
    assert_eq!(fold::tangent(&by_hand).x.deriv(0), 7.0);
    assert_eq!(fold::tangent(&Point::default().into_constant::<1>()).x.derivs().count(), 0);
}
