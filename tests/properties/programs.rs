//! Random cases, and sequences of cases that differ a little.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::machine::{Case, Op, REGISTERS, Route};

/// `PROPTEST_CASES` asks for a longer run.
pub fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1995),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn op(inputs: usize, outputs: usize) -> impl Strategy<Value = Op> {
    let registers = [0..REGISTERS, 0..REGISTERS, 0..REGISTERS];
    let parts = (0..23, registers, [0..inputs, 0..inputs], [0..outputs, 0..outputs], 0..40usize);
    parts.prop_map(|(kind, [to, a, b], [i, j], [row, other], len)| match kind {
        0 => Op::Load { to, i },
        1 => Op::Reset { to },
        2 | 3 => Op::Mix { to, a, b, i },
        4 | 5 => Op::LongSum { to, a, i, len },
        6 => Op::Max { to, a, b },
        7 | 8 => Op::Set { row, a },
        9 | 10 => Op::Add { row, a, i },
        11 => Op::SetProduct { row, i, j },
        12 | 13 => Op::SubtractProduct { row, i, j },
        14 => Op::SetConstant { row },
        15 => Op::Clear { from: row.min(other), len: row.abs_diff(other) + len % 2 },
        16 => Op::Couple { row, other, a },
        17 | 18 => Op::Gather { to, i, len: len % 6 },
        19 => Op::Gather { to, i, len },
        20 | 21 => Op::Copy { to, a },
        _ => Op::SkipIfNegative { i },
    })
}

fn point(inputs: usize) -> impl Strategy<Value = Vec<f64>> {
    vec((-2..=2).prop_map(f64::from), inputs)
}

/// A running maximum, whose sides are wide or narrow and often tie.
fn running_maximum(inputs: usize) -> impl Strategy<Value = Vec<Op>> {
    let step = (0..inputs, 0..3usize, 0..30usize).prop_map(|(i, side, len)| {
        let candidate = match side {
            0 => Op::LongSum { to: 1, a: 2, i, len },
            1 => Op::Mix { to: 1, a: 0, b: 2, i },
            _ => Op::Load { to: 1, i },
        };
        [candidate, Op::Max { to: 0, a: len % 2, b: 1 - len % 2 }]
    });
    vec(step, 0..24).prop_map(|steps| steps.concat())
}

/// The programs are too short for any number to outgrow the 53 bits of a float.
pub fn case() -> impl Strategy<Value = Case> {
    let inputs = prop_oneof![1..=8usize, 9..=20usize, 21..=60usize];
    (inputs, 1..5usize).prop_flat_map(|(inputs, outputs)| {
        let program =
            prop_oneof![4 => vec(op(inputs, outputs), 0..24), 1 => running_maximum(inputs)];
        (point(inputs), program).prop_map(move |(x, program)| Case { x, program, outputs })
    })
}

pub fn route() -> impl Strategy<Value = Route> {
    prop_oneof![4 => Just(Route::Direct), 1 => Just(Route::Buffered)]
}

/// How one call differs from the one before.
#[derive(Clone, Debug)]
enum Edit {
    Repeat,
    Move(Vec<f64>),
    Insert(Index, Op),
    Replace(Index, Op),
    Remove(Index),
    Truncate(Index),
    AddInput,
    AddOutput,
    /// Back to the first case, and so to its shape.
    Restore,
}

/// Cases with long stretches in common, so that a call leaves the last one's plan at any point.
pub fn history() -> impl Strategy<Value = Vec<Case>> {
    let with_edits = case().prop_flat_map(|first| {
        let (inputs, outputs, at) = (first.x.len(), first.outputs, any::<Index>);
        let edit = prop_oneof![
            1 => Just(Edit::Repeat),
            4 => point(inputs).prop_map(Edit::Move),
            3 => (at(), op(inputs, outputs)).prop_map(|(at, op)| Edit::Insert(at, op)),
            3 => (at(), op(inputs, outputs)).prop_map(|(at, op)| Edit::Replace(at, op)),
            2 => at().prop_map(Edit::Remove),
            1 => at().prop_map(Edit::Truncate),
            1 => Just(Edit::AddInput),
            1 => Just(Edit::AddOutput),
            2 => Just(Edit::Restore),
        ];
        (Just(first), vec(edit, 1..10))
    });
    with_edits.prop_map(|(first, edits)| {
        let mut cases = vec![first];
        for edit in edits {
            let mut case = cases[cases.len() - 1].clone();
            let len = case.program.len();
            match edit {
                Edit::Move(x) => case.x[..x.len()].copy_from_slice(&x),
                Edit::Insert(at, op) => case.program.insert(at.index(len + 1), op),
                Edit::Replace(at, op) if len > 0 => case.program[at.index(len)] = op,
                Edit::Remove(at) if len > 0 => drop(case.program.remove(at.index(len))),
                Edit::Truncate(at) => case.program.truncate(at.index(len + 1)),
                Edit::AddInput => case.x.push(1.0),
                Edit::AddOutput => case.outputs += 1,
                Edit::Restore => case = cases[0].clone(),
                Edit::Repeat | Edit::Replace(..) | Edit::Remove(_) => {}
            }
            cases.push(case);
        }
        cases
    })
}
