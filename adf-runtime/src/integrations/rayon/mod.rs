//! Independent blocks, evaluated in parallel and assembled into one matrix.

mod pattern;
mod scatter;

use alloc::vec;
use alloc::vec::Vec;

use rayon::prelude::*;

use self::pattern::Pattern;
use self::scatter::Scatter;
use crate::Jacobian;
use crate::jacobian::entries::check_global;
use crate::jacobian::products::check_length;
use crate::support::{Csr, check_dimension};

/// A function made of blocks that are evaluated in parallel, such as the partitions of a mesh.
/// Needs the `rayon` feature.
///
/// Each block reads some of the inputs and adds to some of the outputs. Blocks may share both.
/// The result does not depend on the number of threads.
///
/// ```
/// use adf_runtime::{Blocks, Dual, Jacobian};
///
/// // Two springs in a row, which both pull on the middle point.
/// let mut springs = Blocks::new(3, 3, [([0, 1], [0, 1]), ([1, 2], [1, 2])]);
/// let mut force = [0.0; 3];
/// let jacobian = springs.jacobian(&[0.0, 1.0, 3.0], &mut force, |_, x, force, jacobian| {
///     let pull = Dual::<2>::independent(1, x[1]) - Dual::independent(0, x[0]);
///     force.copy_from_slice(&[pull.value(), -pull.value()]);
///     *jacobian = Jacobian::from_rows(&[pull, -pull], 2);
/// });
/// assert_eq!(force, [1.0, 1.0, -2.0]);
/// assert_eq!(jacobian.to_dense()[1], [1.0, -2.0, 1.0]);
/// ```
#[derive(Clone)]
pub struct Blocks {
    blocks: Vec<Block>,
    whole: Jacobian,
    outputs: Scatter,
    /// `None` until the whole's pattern is known.
    entries: Option<Scatter>,
}

#[derive(Clone)]
struct Block {
    rows: Vec<u32>,
    columns: Vec<u32>,
    /// Where the inputs start, if they are one range and so can be read in place.
    first_column: Option<usize>,
    inputs: Vec<f64>,
    outputs: Vec<f64>,
    jacobian: Jacobian,
    /// What `Blocks::entries` was made for. `pattern_changed` is no substitute, because it forgets
    /// all but the last call.
    assembled: Pattern,
}

impl Blocks {
    /// A function of `nrows` outputs and `ncols` inputs. Each block is a pair of maps: the global
    /// number of each of its rows, and of each of its columns.
    ///
    /// # Panics
    ///
    /// If a map names a row or column outside the matrix.
    #[track_caller]
    pub fn new<R, C>(nrows: usize, ncols: usize, maps: impl IntoIterator<Item = (R, C)>) -> Self
    where
        R: IntoIterator<Item = usize>,
        C: IntoIterator<Item = usize>,
    {
        let whole = Jacobian::from_triplets(nrows, ncols, []);
        let mut blocks = Vec::new();
        for (rows, columns) in maps {
            blocks.push(Block::new(narrow(rows, nrows, "row"), narrow(columns, ncols, "column")));
        }
        check_dimension(blocks.len(), "blocks");
        let rows = blocks.iter().map(|block| block.rows.iter().map(|&row| row as usize));
        Self { outputs: Scatter::new(nrows, rows), blocks, whole, entries: None }
    }

    /// Writes the outputs at `x` to `f`, and returns their Jacobian.
    ///
    /// `evaluate` gets a block's number, its inputs, its outputs (zeroed) and its own `Jacobian`,
    /// and passes them to a `jacobian_into`. All storage is reused while the patterns stand.
    ///
    /// # Panics
    ///
    /// If `x` or `f` has the wrong length, or a block's Jacobian is not the shape of its maps.
    #[track_caller]
    pub fn jacobian(
        &mut self,
        x: &[f64],
        f: &mut [f64],
        evaluate: impl Fn(usize, &[f64], &mut [f64], &mut Jacobian) + Sync,
    ) -> &Jacobian {
        check_length("x", x.len(), self.whole.ncols(), "column");
        check_length("f", f.len(), self.whole.nrows(), "row");
        let evaluated = self.blocks.par_iter_mut().enumerate().map(|(index, block)| {
            block.evaluate(index, x, &evaluate);
            block.assembled.is_that_of(&block.jacobian)
        });
        // Not `all`, which would stop evaluating at the first change.
        if !evaluated.reduce(|| true, |a, b| a && b) {
            self.entries = None;
        }

        let (blocks, whole) = (&mut self.blocks, &mut self.whole);
        whole.pattern_changed = false;
        let entries = self.entries.get_or_insert_with(|| lay_out(blocks, whole));
        rayon::join(
            || entries.sum_into(&mut whole.matrix.values, |at| &blocks[at].jacobian.matrix.values),
            || self.outputs.sum_into(f, |at| &blocks[at].outputs),
        );
        &self.whole
    }
}

/// Gives `whole` the union of the blocks' patterns, and finds the place in it of each entry.
fn lay_out(blocks: &mut [Block], whole: &mut Jacobian) -> Scatter {
    let triplets = blocks.iter().flat_map(Block::positions).map(|(row, col)| (row, col, 0.0));
    let matrix = Csr::from_triplets(whole.nrows(), whole.ncols(), triplets);
    let slot = |(row, col)| matrix.find(row, col as u32).expect("the union holds every entry");
    let slots = blocks.iter().map(|block| block.positions().map(slot));
    let scatter = Scatter::new(matrix.columns.len(), slots);
    for block in blocks {
        block.assembled = Pattern::of(&mut block.jacobian);
    }
    *whole = Jacobian::from_csr(matrix);
    scatter
}

#[track_caller]
fn narrow(map: impl IntoIterator<Item = usize>, count: usize, what: &str) -> Vec<u32> {
    let mut indices = Vec::new();
    for index in map {
        check_global(index, count, what);
        indices.push(index as u32);
    }
    indices
}

impl Block {
    fn new(rows: Vec<u32>, columns: Vec<u32>) -> Self {
        let is_range = columns.is_sorted_by(|left, right| left + 1 == *right);
        Self {
            first_column: columns.first().filter(|_| is_range).map(|&first| first as usize),
            inputs: Vec::new(),
            outputs: vec![0.0; rows.len()],
            jacobian: Jacobian::default(),
            assembled: Pattern::default(),
            rows,
            columns,
        }
    }

    fn evaluate(
        &mut self,
        index: usize,
        x: &[f64],
        evaluate: impl Fn(usize, &[f64], &mut [f64], &mut Jacobian),
    ) {
        let inputs = if let Some(first) = self.first_column {
            &x[first..first + self.columns.len()]
        } else {
            self.inputs.clear();
            self.inputs.extend(self.columns.iter().map(|&column| x[column as usize]));
            &self.inputs
        };
        self.outputs.fill(0.0);
        evaluate(index, inputs, &mut self.outputs, &mut self.jacobian);

        let (nrows, ncols) = (self.jacobian.nrows(), self.jacobian.ncols());
        let (rows, columns) = (self.rows.len(), self.columns.len());
        assert!(
            (nrows, ncols) == (rows, columns),
            "block {index} has a {nrows} x {ncols} Jacobian, but its maps are for {rows} x {columns}"
        );
    }

    /// The global row and column of each stored entry.
    fn positions(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let entries = self.jacobian.triplets();
        entries.map(|(row, col, _)| (self.rows[row] as usize, self.columns[col] as usize))
    }
}
