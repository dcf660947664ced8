//! In each function the plain call goes to an unmarked method, and a marked one has its name.

use adf_runtime::{Differentiable, differentiate};

#[derive(Clone, Copy, Differentiable)]
struct Line(f64);

#[differentiate]
impl Line {
    fn at(&self, x: f64) -> f64 {
        self.0 * x
    }

    fn height(&self) -> f64 {
        self.0
    }

    fn scaled(&self, by: f64) -> f64 {
        self.0 * by
    }
}

struct Mirrored(Line);

impl std::ops::Deref for Mirrored {
    type Target = Line;

    fn deref(&self) -> &Line {
        &self.0
    }
}

impl Mirrored {
    fn at(&self, x: f64) -> f64 {
        self.0.at(-x)
    }
}

#[differentiate(wrt = x)]
fn behind_deref(line: &Mirrored, x: f64) -> f64 {
    line.at(x)
}

#[differentiate]
fn behind_deref_of_a_temporary(x: f64) -> f64 {
    Box::new(Mirrored(Line(1.0))).at(x)
}

trait ByValue {
    fn scaled(self, by: f64) -> f64;
    fn height(self) -> f64;
}

impl ByValue for Line {
    fn scaled(self, by: f64) -> f64 {
        self.0 / by
    }

    fn height(self) -> f64 {
        -self.0
    }
}

#[differentiate(wrt = x)]
fn by_an_earlier_receiver(line: Line, x: f64) -> f64 {
    line.scaled(x)
}

#[differentiate]
fn of_a_differentiated_receiver(line: Line) -> f64 {
    line.height()
}

mod metric {
    pub trait Length {
        fn length(&self, x: f64) -> f64;
    }

    pub struct Rod;

    #[adf_runtime::differentiate]
    impl Length for Rod {
        fn length(&self, x: f64) -> f64 {
            x
        }
    }
}

trait Imperial {
    fn length(&self, x: f64) -> f64;
}

impl Imperial for metric::Rod {
    fn length(&self, x: f64) -> f64 {
        x / 0.3048
    }
}

#[differentiate]
fn of_the_trait_in_scope(x: f64) -> f64 {
    metric::Rod.length(x)
}

struct Renamed;

impl Renamed {
    #[differentiate(name = second)]
    fn first(&self, x: f64) -> f64 {
        x
    }

    fn second(&self, x: f64) -> f64 {
        -x
    }
}

#[differentiate]
fn under_another_name(x: f64) -> f64 {
    Renamed.second(x)
}

fn main() {}
