//! The usual row of a stencil: one write of a few different columns.
//!
//! Counting each column's place costs a third of merging and sorting them.

use super::record::Record;
use crate::modes::sparse::NODE;

/// The records that follow a header, and their high halves.
type Write<'a> = (&'a mut [Record], &'a [u32]);

/// Makes a row of a write, with slots from `start` on, if it is of this kind. Returns its length.
#[inline(always)]
pub(super) fn place(
    write: Write<'_>,
    columns: &mut [u32],
    values: &mut [f64],
    start: usize,
) -> Option<usize> {
    let place = match write.0.iter().take(10).position(|record| record.is_header())? {
        5 => place_few::<5>,
        6 => place_few::<6>,
        7 => place_few::<7>,
        8 => place_few::<8>,
        9 => place_few::<9>,
        _ => return None,
    };
    place(write, &mut columns[start..], &mut values[start..], start as u32)
}

fn place_few<const N: usize>(
    (records, high_halves): Write<'_>,
    columns: &mut [u32],
    values: &mut [f64],
    start: u32,
) -> Option<usize> {
    let (records, high_halves) = (records.first_chunk_mut::<N>()?, high_halves.first_chunk::<N>()?);
    let (columns, values) = (columns.first_chunk_mut::<N>()?, values.first_chunk_mut::<N>()?);
    let mut places = [0; N];
    for later in 1..N {
        for earlier in 0..later {
            let is_ascending = records[earlier].key < records[later].key;
            places[later] += usize::from(is_ascending);
            places[earlier] += usize::from(!is_ascending);
        }
    }
    for at in 0..N {
        columns[places[at]] = records[at].key;
    }
    if columns[N - 1] & NODE != 0 || (1..N).any(|at| columns[at - 1] == columns[at]) {
        return None;
    }
    for at in 0..N {
        values[places[at]] = records[at].weight(high_halves[at]);
        records[at].word = start + places[at] as u32;
    }
    Some(N)
}
