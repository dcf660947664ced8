//! Pictures of the pattern, for the terminal and as SVG.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt::{self, Write};

use super::Jacobian;

impl Jacobian {
    /// A picture of the pattern for the terminal, with `X` where an entry is NaN or infinite.
    ///
    /// It is at most 74 characters wide. In a large matrix, a dot stands for a block of entries.
    pub fn pattern(&self) -> impl fmt::Display + '_ {
        Terminal(self)
    }

    /// A picture of the pattern as an SVG document, with NaN and infinite entries ringed in red.
    pub fn pattern_svg(&self) -> impl fmt::Display + '_ {
        Svg(self)
    }
}

/// One line about a matrix: `3 x 4, 7 entries, 1 undefined`.
pub(super) struct Summary<'a>(pub &'a Jacobian);

impl fmt::Display for Summary<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(jacobian) = self;
        let noun = if jacobian.nnz() == 1 { "entry" } else { "entries" };
        write!(
            formatter,
            "{} x {}, {} {noun}",
            jacobian.nrows(),
            jacobian.ncols(),
            jacobian.nnz()
        )?;
        match jacobian.as_csr().values.iter().filter(|value| !value.is_finite()).count() {
            0 => Ok(()),
            undefined => write!(formatter, ", {undefined} undefined"),
        }
    }
}

/// Where entries share a cell, the greatest mark shows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Empty,
    Stored,
    Undefined,
}

/// The pattern, shrunk so that each cell covers a whole number of rows and columns.
struct Raster {
    lines: Vec<Vec<Mark>>,
    width: usize,
    /// The rows and columns in a cell.
    cell: (usize, usize),
}

impl Raster {
    fn new(jacobian: &Jacobian, max_cells: usize) -> Self {
        let span = |count: usize| count.div_ceil(max_cells).max(1);
        let cell = (span(jacobian.nrows()), span(jacobian.ncols()));
        let width = jacobian.ncols().div_ceil(cell.1);
        let mut lines = vec![vec![Mark::Empty; width]; jacobian.nrows().div_ceil(cell.0)];
        for (row, col, value) in jacobian.triplets() {
            let mark = &mut lines[row / cell.0][col / cell.1];
            *mark = (*mark).max(if value.is_finite() { Mark::Stored } else { Mark::Undefined });
        }
        Self { lines, width, cell }
    }

    /// The (x, y) of each cell with an undefined entry.
    fn undefined(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let cells = (0..self.lines.len()).flat_map(|y| (0..self.width).map(move |x| (x, y)));
        cells.filter(|&(x, y)| self.lines[y][x] == Mark::Undefined)
    }

    /// What a caption says about the scale.
    fn write_scale(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cell {
            (1, 1) => Ok(()),
            (rows, columns) => write!(formatter, "; a dot is {rows} x {columns}"),
        }
    }
}

struct Terminal<'a>(&'a Jacobian);

impl Terminal<'_> {
    /// Up to this size, each entry gets two characters, which are about square.
    const MAX_ENTRIES: usize = 36;
    /// Past it, a Braille character holds 4 x 2 dots.
    const MAX_DOTS: usize = 128;
}

impl fmt::Display for Terminal<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let raster = Raster::new(self.0, Self::MAX_DOTS);
        let small = self.0.nrows().max(self.0.ncols()) <= Self::MAX_ENTRIES;
        let (lines_per_character, width) =
            if small { (1, 2 * raster.width) } else { (4, raster.width.div_ceil(2)) };

        write!(formatter, "{}", Summary(self.0))?;
        if raster.undefined().next().is_some() {
            formatter.write_str(" (X)")?;
        }
        raster.write_scale(formatter)?;
        write!(formatter, "\n┌{:─<width$}┐", "")?;
        for lines in raster.lines.chunks(lines_per_character) {
            formatter.write_str("\n│")?;
            for x in 0..width {
                formatter.write_char(if small {
                    glyph(&lines[0], x)
                } else {
                    braille(lines, x)
                })?;
            }
            formatter.write_char('│')?;
        }
        write!(formatter, "\n└{:─<width$}┘", "")
    }
}

fn glyph(line: &[Mark], x: usize) -> char {
    match (line[x / 2], x % 2) {
        (Mark::Stored, 0) => '■',
        (Mark::Undefined, 0) => 'X',
        _ => ' ',
    }
}

fn braille(lines: &[Vec<Mark>], x: usize) -> char {
    // Unicode numbers the dots down the left, then down the right, and the bottom pair last.
    const BITS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
    let mut dots = 0;
    for (line, bits) in lines.iter().zip(BITS) {
        for (mark, bit) in line[2 * x..].iter().zip(bits) {
            match mark {
                Mark::Empty => {}
                Mark::Stored => dots |= bit,
                Mark::Undefined => return 'X',
            }
        }
    }
    char::from_u32(0x2800 + dots).expect("all 256 Braille patterns are characters")
}

struct Svg<'a>(&'a Jacobian);

impl Svg<'_> {
    const MAX_CELLS: usize = 240;
    /// In pixels, as are the next two.
    const MAX_SIDE: usize = 480;
    const MAX_CELL_SIDE: usize = 24;
    const MARGIN: usize = 12;
}

impl fmt::Display for Svg<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let raster = Raster::new(self.0, Self::MAX_CELLS);
        let longest = raster.width.max(raster.lines.len()).max(1);
        let side = (Self::MAX_SIDE / longest).min(Self::MAX_CELL_SIDE);
        let (plot_width, plot_height) = (side * raster.width, side * raster.lines.len());
        let margin = Self::MARGIN;
        // The full width even for a narrow plot, so that the caption fits.
        let (width, height) = (Self::MAX_SIDE + 2 * margin, plot_height + 4 * margin);
        let left = (width - plot_width) / 2;

        writeln!(
            formatter,
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<rect width="{width}" height="{height}" fill="#fff"/>
<g transform="translate({left} {margin})">
<rect x="-1.5" y="-1.5" width="{}" height="{}" fill="none" stroke="#999"/>"##,
            plot_width + 3,
            plot_height + 3,
        )?;
        write!(formatter, r##"<path fill="#1f4e8c" transform="scale({side})" d=""##)?;
        for (y, line) in raster.lines.iter().enumerate() {
            let mut x = 0;
            for run in line.chunk_by(|a, b| a == b) {
                if run[0] == Mark::Stored {
                    write!(formatter, "M{x} {y}h{0}v1h-{0}z", run.len())?;
                }
                x += run.len();
            }
        }
        writeln!(formatter, r#""/>"#)?;
        for (x, y) in raster.undefined() {
            let (x, y, half) = (x * side, y * side, side as f64 / 2.0);
            writeln!(
                formatter,
                r##"<rect x="{x}" y="{y}" width="{side}" height="{side}" fill="#d62718"/><circle cx="{}" cy="{}" r="{}" fill="none" stroke="#d62718"/>"##,
                x as f64 + half,
                y as f64 + half,
                1.5 * half + 3.0,
            )?;
        }
        write!(
            formatter,
            r##"</g>
<text x="{}" y="{}" text-anchor="middle" font-family="sans-serif" font-size="12" fill="#222">{}"##,
            width / 2,
            height - margin,
            Summary(self.0),
        )?;
        if raster.undefined().next().is_some() {
            formatter.write_str(" (ringed)")?;
        }
        raster.write_scale(formatter)?;
        formatter.write_str("</text>\n</svg>\n")
    }
}
