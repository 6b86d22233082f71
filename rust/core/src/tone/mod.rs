//! Removing the steps of tone between the patches of a rendered map.
//!
//! The canvas is divided into cells, and each patch gets a shift of tone in each cell that it
//! touches. A fixed number of sweeps finds shifts that cancel the mismatch along the seams, so a
//! pixel depends only on the map near it, and any window equals that part of the whole.

mod axis;
mod field;
mod membrane;
mod survey;

use std::ops::Range;

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::render::Sample;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};
use axis::Axis;
use field::Field;

/// Channels that are corrected together.
const COLOURS: usize = 3;
/// A value for each of them, and a weight.
type Lanes = [f32; COLOURS + 1];

/// Rows of cells in one task. Fewer are mostly margin; more take memory.
const TASK_CELLS: [usize; 2] = [32, 160];

/// The pixels of the example whose range is one task.
const RANGE_TASK: usize = 1 << 17;

pub struct Tuning {
    /// The cells over which a shift falls to 1/e.
    pub decay: f32,
    /// How much more firmly a seam is closed than a patch resists bending.
    pub stiffness: f32,
    /// A mismatch beyond this many times the usual one around it counts less and less.
    pub tolerance: f32,
}

pub struct Tone<'a, T> {
    /// (h, w, channels).
    pub example: Grid<'a, T>,
    /// (h, w): non-zero where a pixel has a say.
    pub allowed: Grid<'a, u8>,
    /// The whole map, as flat indices into the example.
    pub sources: Grid<'a, u32>,
    /// The (y, x) in the map of the picture's first pixel.
    pub corner: [usize; 2],
    /// Whether the map repeats down and across.
    pub wrap: [bool; 2],
    /// That of the cross-fade with which the picture was rendered.
    pub radius: usize,
    /// The least side of a cell, in pixels.
    pub cell: usize,
    /// How many of the leading channels are corrected.
    pub colours: usize,
    pub tuning: Tuning,
}

/// Up to `COLOURS` channels, with their ranges among the allowed pixels.
struct Colours {
    channels: Range<usize>,
    lows: [f64; COLOURS],
    highs: [f64; COLOURS],
    /// Never zero. A whole range might overflow.
    half_ranges: [f64; COLOURS],
}

impl<T: Sample + PartialOrd> Tone<'_, T> {
    /// Corrects a rendered `picture`. Patches that stand where they stood in the example are kept.
    pub fn level(&self, cx: &Context, picture: GridMut<T>) -> Result<()> {
        let ([height, width, _], [rows, columns, depth]) = (picture.shape(), self.example.shape());
        let ([top, left], map) = (self.corner, self.sources.shape());
        ensure!(self.radius <= 64, "radius {} is too large", self.radius);
        ensure!((1..1 << 15).contains(&self.cell), "cell {} is out of range", self.cell);
        ensure!(self.colours <= depth, "{} colours exceed {depth} channels", self.colours);
        expect_shape("picture", picture.shape(), [height, width, depth])?;
        expect_shape("allowed", self.allowed.shape(), [rows, columns, 1])?;
        expect_shape("sources", map, [map[0], map[1], 1])?;
        let inside = top.saturating_add(height) <= map[0] && left.saturating_add(width) <= map[1];
        ensure!(inside, "{height}x{width} from {:?} leaves the map of {map:?}", self.corner);

        let [least, most] = TASK_CELLS.map(|cells| cells * self.cell);
        let tasks = height.div_ceil(most).next_multiple_of(rayon::current_num_threads());
        let strip = height.div_ceil(tasks).max(least).min(height);
        for first in (0..self.colours).step_by(COLOURS) {
            let colours = self.ranges(first..self.colours.min(first + COLOURS))?;
            let strips = picture.data.par_chunks_mut(strip * width * depth).enumerate();
            strips.try_for_each(|(number, out)| {
                let top = top + number * strip;
                dispatch!(cx.level, s => self.strip(s, cx, &colours, top, width, out))
            })?;
        }
        Ok(())
    }

    fn ranges(&self, channels: Range<usize>) -> Result<Colours> {
        let first = self.allowed.data.iter().position(|&flag| flag != 0);
        ensure!(first.is_some(), "allowed is zero everywhere");
        let (depth, first) = (self.example.depth, self.example.site(first.unwrap_or(0)));
        let parts = self.example.data.par_chunks(RANGE_TASK * depth);
        let parts = parts.zip(self.allowed.data.par_chunks(RANGE_TASK));
        let found: Vec<_> = parts.map(|(pixels, flags)| extremes(pixels, flags, first)).collect();
        let (mut lows, mut highs) = ([0.0; COLOURS], [0.0; COLOURS]);
        for (lane, channel) in channels.clone().enumerate() {
            let values = found.iter().flat_map(|part| part.chunks_exact(depth));
            let values = values.map(|pixel| pixel[channel].into());
            lows[lane] = values.clone().fold(f64::INFINITY, f64::min);
            highs[lane] = values.fold(f64::NEG_INFINITY, f64::max);
        }
        let half_range =
            |lane: usize| (0.5 * highs[lane] - 0.5 * lows[lane]).max(f64::MIN_POSITIVE);
        Ok(Colours { channels, lows, highs, half_ranges: std::array::from_fn(half_range) })
    }
}

/// A few pixels that hold each channel's extremes among those flagged and a `known` one.
fn extremes<T: Copy + PartialOrd>(pixels: &[T], flags: &[u8], known: &[T]) -> Vec<T> {
    const RUN: usize = 64;
    let (depth, mut lows, mut highs) = (known.len(), known.repeat(RUN), known.repeat(RUN));
    let mut widen = |values: &[T]| {
        for ((low, high), &value) in lows.iter_mut().zip(&mut highs).zip(values) {
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    };
    for (run, flags) in pixels.chunks(RUN * depth).zip(flags.chunks(RUN)) {
        if flags.iter().fold(true, |all, &flag| all & (flag != 0)) {
            widen(run);
        } else {
            let flagged = run.chunks_exact(depth).zip(flags).filter(|(_, flag)| **flag != 0);
            flagged.for_each(|(pixel, _)| widen(pixel));
        }
    }
    [lows, highs].concat()
}

impl<T: Sample> Tone<'_, T> {
    #[inline(always)]
    fn axes(&self) -> [Axis; 2] {
        let [height, width, _] = self.sources.shape();
        [Axis::new(height, self.cell, self.wrap[0]), Axis::new(width, self.cell, self.wrap[1])]
    }

    #[inline(always)]
    fn strip<S: Simd>(
        &self,
        simd: S,
        cx: &Context,
        colours: &Colours,
        top: usize,
        width: usize,
        out: &mut [T],
    ) -> Result<()> {
        let ([down, across], radius, depth) = (self.axes(), self.radius, self.example.depth);
        let with_fade = |start: usize, length: usize| {
            start as isize - radius as isize..(start + length + radius) as isize
        };
        let (ys, xs) =
            (with_fade(top, out.len() / (width * depth)), with_fade(self.corner[1], width));
        let (rows, columns) =
            (down.around(&ys, membrane::REACH), across.around(&xs, membrane::REACH));
        let survey = self.survey(simd, cx, colours, rows, columns)?;
        let shifts = membrane::relax(simd, &survey, self.cell, &self.tuning);
        let field = Field::new(&survey, shifts, across, xs.clone());

        // A ring holds the rows of shifts that one row of pixels fades between.
        let side = 2 * radius + 1;
        let pitch = xs.len() + field::SLACK;
        let mut ring = vec![vec![0.0; colours.channels.len() * pitch]; side];
        let (mut wide, mut faded) = (ring[0].clone(), ring[0].clone());
        let (mut patches, mut recent) = (vec![0; pitch], Vec::new());
        for (i, y) in ys.enumerate() {
            self.read_patches(y, xs.start, &mut patches[..xs.len()])?;
            let between = down.between(down.confined(y));
            field.read(simd, between, &patches, &mut recent, &mut ring[i % side]);
            let Some(done) = i.checked_sub(2 * radius) else { continue };
            field::feather(radius, |dy| &ring[(done + dy) % side], &mut wide);
            field::feather(radius, |dx| &wide[dx..], &mut faded);
            let row = &mut out[done * width * depth..][..width * depth];
            // The usual cases get loops of a known stride.
            match depth {
                1 => field::add(colours, 1, &faded, pitch, row),
                3 => field::add(colours, 3, &faded, pitch, row),
                _ => field::add(colours, depth, &faded, pitch, row),
            }
            cx.check()?;
        }
        Ok(())
    }
}
