//! Each kind of argument is left as one plain call would leave it, and none stops a build.

use std::cell::Cell;
use std::fmt::Write;

use adf_runtime::{Differentiable, differentiate};

use super::assert_clean;

#[derive(Clone, Default)]
struct Log {
    calls: usize,
}

#[differentiate(wrt(state, gain))]
fn advance(
    state: &mut [f64; 2],
    gain: Vec<f32>,
    log: &mut Log,
    visits: &mut [u32],
    shared: &Cell<u32>,
    label: String,
    history: &mut Vec<f64>,
) -> usize {
    log.calls += 1;
    visits[0] += 1;
    shared.set(shared.get() + 1);
    state[0] += state[1] * f64::from(gain[0]);
    history.push(state[0]);
    label.len()
}

#[test]
fn the_arguments_see_one_call() {
    let (mut state, mut log, mut visits) = ([1.0, 2.0], Log::default(), [0]);
    let (shared, mut history) = (Cell::new(0), vec![9.0]);
    let (gain, label) = (vec![3.0], String::new());
    assert_clean(advance::verify(
        &mut state,
        gain,
        &mut log,
        &mut visits,
        &shared,
        label,
        &mut history,
    ));
    assert_eq!((state, history), ([7.0, 2.0], vec![9.0, 7.0]));
    assert_eq!((log.calls, visits, shared.get()), (1, [1], 1));
}

#[derive(Clone, Differentiable)]
struct Spring {
    stiffness: f64,
}

struct Unique(usize);

#[differentiate]
fn probed(spring: &Spring, spare: Spring, unique: &Unique, log: Log, (a, b): (f64, f64)) -> f64 {
    spring.stiffness * a + spare.stiffness * b * (unique.0 + log.calls) as f64
}

#[differentiate(wrt = x)]
fn generic<T: Into<u32>, const N: usize>(
    x: &[f64; N],
    count: T,
    scale: impl Fn(usize) -> f64,
    next: &mut impl Iterator<Item = u8>,
) -> f64 {
    x[0] * f64::from(count.into()) * scale(1) * f64::from(next.next().unwrap_or(0))
}

#[differentiate]
fn any_float<T: num_traits::Float>(x: &[T], y: T) -> T {
    x[0].sin() * y
}

#[differentiate(wrt = x)]
fn borrowed<'a>(x: &[f64], name: &'a mut String, unit: Option<&str>) -> (f64, &'a str) {
    name.push_str(unit.unwrap_or(""));
    (x[0] * x[0], name)
}

#[test]
fn other_signatures() {
    let (spring, mut next, mut name) = (Spring { stiffness: 2.0 }, 1..9, String::new());
    assert_clean(probed::verify(&spring, spring.clone(), &Unique(2), Log::default(), (1.0, 2.0)));
    assert_clean(generic::verify(&[2.0], 3u8, |i| i as f64, &mut next));
    assert_clean(any_float::verify(&[2f32], 3.0));
    assert_clean(borrowed::verify(&[2.0], &mut name, Some("m")));

    assert_eq!((next.start, &name[..]), (2, "m"));
}

trait Model<P> {
    fn rate(&mut self, x: f64, parameter: P) -> f64;
}

#[differentiate]
impl<P: Into<u32>> Model<P> for Log {
    fn rate(&mut self, x: f64, parameter: P) -> f64 {
        self.calls += 1;
        x * f64::from(parameter.into())
    }
}

#[differentiate]
impl Unique {
    fn shared(&self, x: f64) -> f64 {
        x * self.0 as f64
    }

    fn taken(self, x: f64) -> f64 {
        x * self.0 as f64
    }

    fn taken_verify(&self) -> usize {
        self.0
    }
}

#[test]
fn methods() {
    let mut log = Log::default();
    assert_clean(log.rate_verify(2.0, 3u8));
    assert_clean(Unique(2).shared_verify(1.0));
    assert_eq!((log.calls, Unique(2).taken_verify(), Unique(2).taken(1.0)), (1, 2, 2.0));
}

struct Sink<'a, 'b>(&'a mut Vec<&'b str>);

#[differentiate(wrt = x)]
fn not_clone(x: f64, unique: Unique, sink: Sink, more: Option<&mut Vec<&str>>) -> f64 {
    x * (unique.0 + sink.0.len() + more.map_or(0, |it| it.len())) as f64
}

#[differentiate(wrt = x)]
fn objects(x: f64, text: &mut dyn Write, mut tick: impl FnMut(), last: Box<dyn FnOnce()>) -> f64 {
    let _ = text.write_str("x");
    tick();
    last();
    x
}

#[differentiate(wrt = x)]
fn tied<'a>(x: &[f64], name: &'a mut str, names: &mut Vec<&'a str>) -> f64 {
    names.push(name);
    x[0]
}

#[expect(clippy::needless_lifetimes, reason = "their bounds differ in nothing else")]
#[differentiate(wrt = x)]
fn two_lifetimes<'a, 'b, T>(
    x: f64,
    a: Option<&'a T>,
    b: Option<&'b T>,
    c: &mut (&T, &mut u8),
) -> f64 {
    x * f64::from(u8::from(a.is_some() && b.is_some()) + *c.1)
}

#[test]
fn the_other_calls_need_no_copies() {
    let (mut ticks, mut text) = (0, String::new());
    assert_eq!(not_clone::grad(1.0, Unique(2), Sink(&mut Vec::new()), None).1, 2.0);
    assert_eq!(objects::grad(1.0, &mut text, || ticks += 1, Box::new(|| ())).1, 1.0);
    assert_eq!(tied::grad(&[1.0], &mut text, &mut Vec::new()).1, [1.0]);
    assert_eq!(two_lifetimes::grad(1.0, None, None, &mut (&Unique(0), &mut 2)).1, 2.0);
}
