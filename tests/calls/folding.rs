//! Long sums, whose tape reverse mode folds as they go, with state that outlives a turn.
//!
//! `jacobian` and `hessian` fold nothing, so they say what `grad`, `vjp` and `hvp` should give.

use std::collections::VecDeque;

use adf_runtime::{Differentiable, at_root, constant, differentiate, release_memory};

/// Enough for reverse mode.
const N: usize = 10;
/// Enough for a fold at two entries a turn, and for several in most of these loops.
const TURNS: usize = 36_000;

fn point() -> Vec<f64> {
    (0..N).map(|i| 0.25 + i as f64 / 16.0).collect()
}

fn direction() -> Vec<f64> {
    (0..N).map(|i| (i as f64 + 0.5).cos()).collect()
}

fn data(len: usize) -> Vec<f64> {
    (0..len).map(|i| (0.7 * i as f64 + 0.1).sin()).collect()
}

/// A lost turn would change a sum by far more than this allows.
#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], call: &str) {
    let finite = expected.iter().filter(|it| it.is_finite());
    let tolerance = 1e-10 * finite.fold(1.0, |most: f64, it| most.max(it.abs()));
    let is_close =
        |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= tolerance || (a.is_nan() && b.is_nan());
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{call}: {found:?}, not {expected:?}"
    );
}

/// Compares the calls that fold with those that do not, for a function of `x` and the data.
macro_rules! compare {
    ($f:ident) => {{
        let (x, data, v) = (point(), data(TURNS), direction());
        let (value, jacobian) = $f::jacobian(&x, &data);
        let slopes: Vec<_> = (0..N).map(|column| jacobian.get(0, column)).collect();
        let (found, mut buffer) = $f::grad(&x, &data);
        assert_eq!(found, value);
        assert_close(&buffer, &slopes, "grad");
        assert_eq!($f::vjp(&x, &data, &[-2.0], &mut buffer), value);
        assert_close(&buffer, &Vec::from_iter(slopes.iter().map(|it| -2.0 * it)), "vjp");

        let mut product = vec![0.0; N];
        $f::hessian(&x, &data).2.mul_vec(&v, &mut product);
        assert_eq!($f::hvp(&x, &data, &v, &mut buffer), value);
        for i in (0..N).filter(|&i| !slopes[i].is_finite()) {
            (buffer[i], product[i]) = (0.0, 0.0);
        }
        assert_close(&buffer, &product, "hvp");
    }};
}

/// A test of each function. Those that are `flat` must need no more memory for more data.
macro_rules! losses {
    ($($(#[$flat:ident])? fn $name:ident($x:ident, $data:ident) $body:block)*) => {$(
        #[test]
        fn $name() {
            #[differentiate(wrt = $x)]
            fn loss($x: &[f64], $data: &[f64]) -> f64 $body

            compare!(loss);
            $($flat(|x, data| _ = loss::grad(x, data));)?
        }
    )*};
}

#[track_caller]
fn flat(call: impl Fn(&[f64], &[f64])) {
    let peak = |len| {
        let (x, data) = (point(), data(len));
        release_memory();
        allocation_counter::measure(|| call(&x, &data)).bytes_max
    };
    let (short, long) = (peak(TURNS), peak(4 * TURNS));
    assert!(long <= short + short / 4, "{short} bytes, and {long} for four times the data");
}

#[differentiate(wrt = x)]
fn layer(x: &[f64], t: f64, out: &mut [f64]) {
    for i in 0..out.len() {
        out[i] = (x[i] * t + x[i + 5]).sin();
    }
}

#[differentiate(wrt = x)]
fn misfit(x: &[f64], data: &[f64]) -> f64 {
    let mut total = 0.0;
    for (i, t) in data.iter().enumerate() {
        total += (x[i % x.len()] * t).sin() * x[0];
    }
    total
}

#[differentiate]
fn advanced(mut state: Vec<f64>, by: f64) -> Vec<f64> {
    state[0] = state[1] * by;
    state[1] = by.sin();
    state
}

#[derive(Clone, Copy, Differentiable)]
struct Filter {
    last: f64,
    gain: f64,
}

#[differentiate]
impl Filter {
    fn step(&mut self, input: f64) -> f64 {
        let output = self.last * input;
        self.last = (self.gain * input).sin();
        output
    }
}

#[differentiate(wrt = x)]
fn remembering(x: &[f64], data: &[f64], last: &mut f64) -> f64 {
    let mut total = 0.0;
    for (i, t) in data.iter().enumerate() {
        total += *last * x[i % N];
        *last = (x[i % 7] * t).sin();
    }
    total
}

#[differentiate(wrt = x)]
fn fallible(x: &[f64], data: &[f64]) -> Option<f64> {
    let (mut total, mut last) = (0.0, x[0]);
    for i in 0..data.len() {
        total += last * *x.get(i % N)?;
        last = (x[i % 7] * data[i]).sin();
    }
    Some(total + last)
}

losses! {
    #[flat]
    fn no_state(x, data) {
        let (scale, mut total) = (x[0] * x[1], x[2].exp());
        for (i, t) in data.iter().enumerate() {
            let e = (x[i % N] * t).sin();
            total -= scale * e * e;
        }
        total * scale
    }

    #[flat]
    fn a_scratch_vec_that_is_read_afterwards(x, data) {
        let (mut hidden, mut total) = (vec![0.0; 2], 0.0);
        for &t in data {
            layer(x, t, &mut hidden);
            total += hidden[0] * hidden[1];
        }
        total + 1e3 * hidden[1]
    }

    #[flat]
    fn an_array_as_a_delay_line(x, data) {
        let (mut ring, mut total) = ([x[0]; 5], 0.0);
        for (i, t) in data.iter().enumerate() {
            total += ring[i % 5] * ring[(i + 2) % 5];
            ring[i % 5] = (x[i % N] * t).sin() * x[3];
        }
        total + ring.iter().product::<f64>()
    }

    #[flat]
    fn numbers_from_early_turns_that_outlive_every_fold(x, data) {
        let (mut early, mut total) = (vec![x[1]; 3], 0.0);
        for (i, t) in data.iter().enumerate() {
            let e = (x[i % N] * t).sin();
            if i == 7 || i == 20_000 {
                early[1] = early[0] * e;
                early[0] = e * x[2];
                early[2] = early[0];
            }
            total += e * early[i % 3];
        }
        total * early[1]
    }

    #[flat]
    fn the_last_turns_scalar(x, data) {
        let (mut last, mut total) = (0.0, 0.0);
        for (i, t) in data.iter().enumerate() {
            let now = (x[i % N] * t).sin();
            total += (now - last).powi(2);
            last = now;
        }
        total + last
    }

    fn a_scalar_recurrence(x, data) {
        let (mut state, mut total) = (x[9], 0.0);
        for (i, t) in data.iter().enumerate() {
            state = (state * x[i % N] + t).sin();
            total += state * state;
        }
        total + state
    }

    fn a_recurrence_that_restarts(x, data) {
        let (mut state, mut total) = (x[9], 0.0);
        for (i, t) in data.iter().enumerate() {
            state = if i % 1000 == 0 { x[0] } else { (state * x[i % N] + t).sin() };
            total += state * state;
        }
        total + state
    }

    #[flat]
    fn nested_vecs_and_arrays(x, data) {
        let (mut grid, mut pairs, mut total) = (vec![vec![x[0]; 2]; 3], vec![[0.0; 2]; 2], 0.0);
        for (i, t) in data.iter().enumerate() {
            total += grid[i % 3][i % 2] * pairs[i % 2][1];
            grid[i % 3][i % 2] = (x[i % N] * t).sin();
            pairs[i % 2] = [x[1], x[i % 7] * grid[0][1]];
        }
        total
    }

    fn swapped_and_moved_buffers(x, data) {
        let (mut old, mut new, mut total) = (x[..2].to_vec(), vec![0.0; 2], 0.0);
        for (i, t) in data.iter().enumerate() {
            new = advanced(new, x[i % N] * t);
            total += old[0] * new[1];
            std::mem::swap(&mut old, &mut new);
        }
        total
    }

    fn a_buffer_that_was_moved_before_the_loop(x, data) {
        let mut buffer = x[..2].to_vec();
        let first = advanced(buffer, x[4]);
        let mut total = 0.0;
        for (i, t) in data.iter().enumerate() {
            buffer = vec![x[i % N] * t, x[0].sin()];
            total += buffer[0] * buffer[1] * first[0];
        }
        total
    }

    fn a_buffer_that_each_turn_gives_away(x, data) {
        let (mut buffer, mut total) = (x[..2].to_vec(), 0.0);
        total += buffer[0];
        for (i, t) in data.iter().enumerate() {
            buffer = vec![x[0], x[i % N] * t];
            total += advanced(buffer, x[4])[0].sin();
        }
        total
    }

    fn buffers_that_are_assigned_together(x, data) {
        let (mut left, mut right, mut total) = (x[..2].to_vec(), x[2..4].to_vec(), 0.0);
        total += advanced(left, right[0])[0];
        for (i, t) in data.iter().enumerate() {
            (left, right) = (vec![x[0], x[i % N] * t], vec![x[i % 7].sin()]);
            total += left[1] * right[0];
        }
        total
    }

    #[flat]
    fn buffers_that_are_replaced_whole(x, data) {
        let mut pair = [x[0]; 2];
        let (mut state, mut total) = (x[..2].to_vec(), 0.0);
        total += pair[0];
        for (i, t) in data.iter().enumerate() {
            pair = [x[1], (x[i % N] * t).sin()];
            state = vec![state[1] * pair[1], pair[1].sin()];
            total += state[0] * pair[0];
        }
        total
    }

    fn a_lent_buffer_that_is_named_on_the_way_out(x, data) {
        let (mut buffer, mut total) = (x[..2].to_vec(), 0.0);
        let slot = &mut buffer[0];
        for (i, t) in data.iter().enumerate() {
            if *t > 2.0 {
                return buffer[1];
            }
            total += (x[i % N] * t).sin() * x[0];
        }
        *slot = total;
        buffer[0] * buffer[1]
    }

    fn a_vec_that_grows(x, data) {
        let (mut kept, mut total) = (Vec::new(), 0.0);
        for (i, t) in data.iter().enumerate() {
            let e = (x[i % N] * t).sin();
            if i % 97 == 0 {
                kept.push(e * x[1]);
            }
            total += e * kept[kept.len() / 2];
        }
        total + kept.iter().map(|e| e * e).sum::<f64>()
    }

    fn a_queue(x, data) {
        let (mut queue, mut total) = (VecDeque::new(), 0.0);
        queue.push_back(x[0]);
        for (i, t) in data.iter().enumerate() {
            queue.push_back((x[i % N] * t).sin());
            total += queue.pop_front().unwrap() * x[2];
        }
        total
    }

    fn an_option_and_a_tuple(x, data) {
        let (mut last, mut pair, mut total) = (None, (x[0], 0), 0.0);
        for (i, t) in data.iter().enumerate() {
            total += last.unwrap_or(1.0) * pair.0 * x[pair.1];
            last = Some((x[i % N] * t).sin());
            pair = (x[i % 7].exp(), i % 3);
        }
        total
    }

    fn a_struct_with_a_method(x, data) {
        let (mut filter, mut total) = (Filter { last: 0.0, gain: x[0] }, 0.0);
        for (i, t) in data.iter().enumerate() {
            total += filter.step(x[i % N] * t);
        }
        total + filter.last
    }

    fn structs_in_a_vec(x, data) {
        let (mut filters, mut total) = (vec![Filter { last: 0.0, gain: x[0] }; 3], 0.0);
        for (i, t) in data.iter().enumerate() {
            total += filters[i % 3].step(x[i % N] * t);
        }
        total
    }

    fn a_mutable_reference(x, data) {
        let (mut buffer, mut total) = (vec![x[0]; 4], 0.0);
        let (_, tail) = buffer.split_at_mut(2);
        for (i, t) in data.iter().enumerate() {
            total += tail[i % 2] * x[3];
            tail[i % 2] = (x[i % N] * t).sin();
        }
        total + buffer[3]
    }

    fn a_reference_that_moves(x, data) {
        let squares: Vec<f64> = x.iter().map(|x| x * x).collect();
        let (mut chosen, mut rest, mut total) = (&squares[0], &squares[..], 0.0);
        for (i, t) in data.iter().enumerate() {
            total += (chosen * t).sin() * rest[0];
            chosen = &squares[i % N];
            rest = &squares[i % 7..];
        }
        total
    }

    fn a_view_that_is_borrowed_between_turns(x, data) {
        let (mut buffer, mut total) = (vec![x[0]; 3], 0.0);
        let mut view = &buffer[..];
        for (i, t) in data.iter().enumerate() {
            total += view[0] * x[3];
            buffer[i % 3] = (x[i % N] * t).sin();
            view = &buffer[i % 3..];
        }
        total
    }

    fn a_mutable_parameter(x, data) {
        let mut last = x[1];
        remembering(x, data, &mut last) * last
    }

    fn a_closure_that_reads(x, data) {
        let scale = x[0] * x[1];
        let model = |i: usize, t: f64| (scale * t + x[i % N]).sin();
        let mut total = 0.0;
        for (i, &t) in data.iter().enumerate() {
            total += model(i, t).powi(2);
        }
        total
    }

    fn a_closure_that_remembers(x, data) {
        let (mut last, mut total) = (x[0], 0.0);
        let mut exchange = |new: f64| std::mem::replace(&mut last, new);
        for (i, t) in data.iter().enumerate() {
            total += exchange((x[i % N] * t).sin()) * x[4];
        }
        total + last
    }

    fn a_closure_that_owns_its_state(x, data) {
        let (mut last, mut total) = (x[0], 0.0);
        let mut exchange = move |new: f64| std::mem::replace(&mut last, new);
        for (i, t) in data.iter().enumerate() {
            total += exchange((x[i % N] * t).sin()) * x[4];
        }
        total
    }

    fn a_closure_inside_the_loop(x, data) {
        let (mut buffer, mut total) = ([x[0]; 2], 0.0);
        for (i, t) in data.iter().enumerate() {
            total += buffer[0] * buffer[1];
            (0..2).for_each(|k| buffer[k] = (x[(i + k) % N] * t).sin());
        }
        total
    }

    fn an_iterator_with_state(x, data) {
        let delayed = data.iter().enumerate().scan(x[0], |last, (i, t)| {
            Some(std::mem::replace(last, (x[i % N] * t).sin()))
        });
        let mut total = 0.0;
        for (i, e) in delayed.enumerate() {
            total += e * x[i % 7];
        }
        total
    }

    fn an_iterator_that_looks_ahead(x, data) {
        let mut terms = (0..data.len()).map(|i| (x[i % N] * data[i]).sin()).peekable();
        let mut total = 0.0;
        for _ in 1..data.len() {
            let now = terms.next().unwrap();
            total += now * *terms.peek().unwrap();
        }
        total
    }

    fn an_iterator_that_computes_in_batches(x, data) {
        let terms = data.iter().flat_map(|t| [(x[0] * t).sin(), x[1] * x[2], (x[3] + t).cos()]);
        let mut total = 0.0;
        for e in terms {
            total += e * x[5];
        }
        total
    }

    #[flat]
    fn a_mapped_sum(x, data) {
        data.iter().map(|&t| misfit(x, &[t, 0.5]).powi(2)).sum::<f64>()
    }

    fn a_mapped_sum_with_state(x, data) {
        let (mut last, mut hidden) = (x[0], vec![0.0; 2]);
        let total: f64 = data
            .iter()
            .map(|&t| {
                let term = last * hidden[1];
                layer(x, t, &mut hidden);
                last = hidden[0] * x[9];
                term
            })
            .sum();
        total + last * hidden[0]
    }

    #[flat]
    fn continue_and_labels(x, data) {
        let (mut last, mut total) = (x[0], 0.0);
        'data: for (i, &t) in data.iter().enumerate() {
            if i % 11 == 0 {
                continue;
            }
            for k in 0..i % 4 + 1 {
                total += last * x[k];
                last = (x[i % N] * t).sin();
                if t > 0.5 {
                    continue 'data;
                }
            }
        }
        total + last
    }

    fn early_exits(x, data) {
        let (mut last, mut total) = (x[0], 0.0);
        for (i, t) in data.iter().enumerate() {
            total += last * x[1];
            last = (x[i % N] * t).sin();
            if i == data.len() - 5 {
                break;
            }
        }
        total + last * fallible(x, data).unwrap()
    }

    fn shadowed_names(x, data) {
        let (mut last, mut total) = (x[0], 0.0);
        for (i, t) in data.iter().enumerate() {
            total += last * x[1];
            last = (x[i % N] * t).sin();
            let last = last * x[2];
            total += last * last;
        }
        total
    }

    fn two_sums(x, data) {
        let (mut first, mut second) = (0.0, 0.0);
        for (i, t) in data.iter().enumerate() {
            let e = (x[i % N] * t).exp();
            first += e * x[0];
            second += e * e;
        }
        first * first / second
    }

    fn a_sum_that_its_loop_reads(x, data) {
        let (mut total, mut halfway) = (0.0, 0.0);
        for (i, t) in data.iter().enumerate() {
            let e = (x[i % N] * t).exp();
            total += e * x[0];
            if i == 1000 {
                halfway = total;
            }
        }
        total + halfway * x[1]
    }

    fn one_sum_in_two_loops(x, data) {
        let (mut total, mut other) = (0.0, 0.0);
        other += x[0] * x[1];
        for (i, t) in data.iter().enumerate() {
            let e = (x[i % N] * t).exp();
            total += e * e.sin();
        }
        other += x[2] * x[3];
        let mean = total / data.len() as f64;
        for (i, t) in data.iter().enumerate() {
            let e = x[i % 7] * t - mean;
            total += e * e.sin();
        }
        total * other
    }

    fn helpers_that_fold_inside_a_loop_that_folds(x, data) {
        let (mut last, mut total) = (x[0], 0.0);
        for (i, t) in data.iter().enumerate() {
            total += last * x[i % N];
            let len = if i % 15_000 == 100 { data.len() } else { 2 };
            last = (misfit(x, &data[..len]) * t / len as f64).sin();
        }
        total
    }

    fn ties_in_some_turns(x, data) {
        let (mut last, mut total) = (x[0], 0.0);
        for (i, t) in data.iter().enumerate() {
            total += last * x[1];
            let e = (x[i % 7] * t).sin();
            last = if i % 5000 == 9 { e.max((t * x[i % 7]).sin()) } else { e };
            if i == 100 {
                total += (x[8] - constant!(x[8])).abs();
            }
        }
        total
    }

    fn a_pole_in_one_turn(x, data) {
        let (mut last, mut total) = (x[0], 0.0);
        for (i, t) in data.iter().enumerate() {
            total += last * x[1];
            last = (x[i % 7] * t).sin();
            if i == 25_000 {
                total += (2.0 * x[8] - x[8] - constant!(x[8])).sqrt();
            }
        }
        total
    }

    fn a_pole_that_a_buffer_keeps_for_later(x, data) {
        let (mut kept, mut total) = ([0.0; 2], 0.0);
        for (i, t) in data.iter().enumerate() {
            kept[0] = (x[i % 7] * t).sin();
            total += kept[0] * x[1];
            if i == 100 {
                kept[1] = (2.0 * x[8] - x[8] - constant!(x[8])).sqrt();
            }
        }
        total + kept[1]
    }

    #[flat]
    fn poles_that_lose(x, data) {
        let mut total = 0.0;
        for (i, t) in data.iter().enumerate() {
            total += (x[8] - constant!(x[8])).sqrt().max((x[i % 7] * t).exp()).sin();
        }
        total
    }

    fn a_root_in_each_turn(x, data) {
        let mut total = 0.0;
        for (i, t) in data.iter().enumerate() {
            let p = x[i % N] + t * t;
            total += at_root(|r| r * r * r - p, constant!(p.cbrt())) * x[0];
        }
        total
    }

    fn a_long_sum_inside_a_residual(x, data) {
        let residual = |r: f64| misfit(&[r, x[1], x[2]], data) + 1e4 * (r - x[3]);
        at_root(residual, 0.5) * x[4]
    }
}

#[differentiate(wrt = x)]
fn squares(x: &[f64], data: &[f64]) -> f64 {
    let (mut residual, mut total) = (vec![0.0; 1], 0.0);
    for row in data.windows(N) {
        residual[0] = x.iter().zip(row).map(|(x, a)| x * a).sum::<f64>() - 1.0;
        total += 0.5 * residual[0] * residual[0];
    }
    total
}

#[test]
fn linear_least_squares_has_its_closed_form_in_constant_memory() {
    let (x, data, v) = (point(), data(TURNS), direction());
    let normal = |u: &[f64], shift: f64| -> Vec<f64> {
        let dot = |row: &[f64]| row.iter().zip(u).map(|(a, u)| a * u).sum::<f64>();
        (0..N).map(|i| data.windows(N).map(|row| row[i] * (dot(row) - shift)).sum()).collect()
    };
    assert_close(&squares::grad(&x, &data).1, &normal(&x, 1.0), "grad");
    let mut hv = [0.0; N];
    squares::hvp(&x, &data, &v, &mut hv);
    assert_close(&hv, &normal(&v, 0.0), "hvp");
    flat(|x, data| _ = squares::hvp(x, data, &v, &mut [0.0; N]));
    flat(|x, data| _ = squares::vjp(x, data, &[1.0], &mut [0.0; N]));
}

#[differentiate(wrt = x)]
fn rows_and_sum(x: &[f64], data: &[f64], out: &mut [f64]) -> f64 {
    let mut total = 0.0;
    out[0] = x[0] * x[1];
    for (i, t) in data.iter().enumerate() {
        let e = (x[i % N] * t).sin();
        out[1 + i % 2] += e * x[2];
        total += e * e.exp();
    }
    out[3] = misfit(x, data);
    total
}

#[test]
fn outputs_that_are_written_in_and_around_a_long_sum() {
    let (x, data, w) = (point(), data(TURNS), [1.0, -2.0, 3.0, 0.5, 4.0]);
    let (_, jacobian) = rows_and_sum::jacobian(&x, &data, &mut [0.0; 4]);
    let (mut found, mut expected) = ([0.0; N], [0.0; N]);
    jacobian.triplets().for_each(|(row, column, entry)| expected[column] += w[row] * entry);
    rows_and_sum::vjp(&x, &data, &mut [0.0; 4], &w, &mut found);
    assert_close(&found, &expected, "vjp");
}

#[test]
fn a_passive_iterator_whose_closure_stores_numbers() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], n: usize) -> f64 {
        let (mut product, mut total) = (1.0, 0.0);
        let turns = (0..n).map(|i| {
            product *= x[0];
            i % x.len()
        });
        for i in turns {
            total += x[i] * x[i];
        }
        total + product
    }
    let (value, slopes) = f::grad(&[1.0; 10], 100_000);
    assert_eq!((value, slopes[0], slopes[1]), (100_001.0, 120_000.0, 20_000.0));
}
