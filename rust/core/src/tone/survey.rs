//! Finding the patches in each cell, and measuring their mismatch along the seams.

use std::ops::Range;

use super::field::SLACK;
use super::{COLOURS, Colours, Lanes, Tone};
use crate::render::Sample;
use crate::simd::*;
use crate::{Context, Result, ensure};

/// The part of one patch that lies in one cell.
pub(super) struct Node {
    /// Source minus position, which is the same all over a patch.
    pub(super) patch: u32,
    pub(super) area: u32,
    /// Whether its pixels stand where they stood in the example.
    pub(super) in_place: bool,
}

/// Two neighbouring pixels of different patches.
pub(super) struct Link {
    pub(super) patches: [u32; 2],
    /// The second pixel's cell, which is the first's or follows it.
    pub(super) second_cell: u32,
    /// The second patch minus the first, as a share of the example's range.
    pub(super) mismatch: Lanes,
}

/// The nodes and links of a rectangle of cells, in reading order.
pub(super) struct Survey {
    pub(super) rows: Range<isize>,
    pub(super) columns: Range<isize>,
    pub(super) nodes: Vec<Node>,
    pub(super) links: Vec<Link>,
    /// Where each cell's nodes start, and where the last one's end.
    pub(super) node_starts: Vec<usize>,
    pub(super) link_starts: Vec<usize>,
}

impl Survey {
    #[inline(always)]
    pub(super) fn nodes_of(&self, cell: usize) -> Range<usize> {
        self.node_starts[cell]..self.node_starts[cell + 1]
    }

    #[inline(always)]
    pub(super) fn find(&self, cell: usize, patch: u32) -> Option<usize> {
        self.nodes_of(cell).find(|&node| self.nodes[node].patch == patch)
    }

    #[inline(always)]
    fn add_area(&mut self, patch: u32, area: usize, in_place: impl Fn() -> bool) {
        let first = self.node_starts[self.node_starts.len() - 1];
        match self.nodes[first..].iter_mut().find(|node| node.patch == patch) {
            Some(node) => node.area += area as u32,
            None => self.nodes.push(Node { patch, area: area as u32, in_place: in_place() }),
        }
    }
}

impl<T: Sample> Tone<'_, T> {
    /// What a patch's number lacks to be the source of the pixel at (y, x).
    #[inline(always)]
    fn position(&self, y: isize, x: isize) -> u32 {
        (y as u32).wrapping_mul(self.example.width as u32).wrapping_add(x as u32)
    }

    /// Fills `line` with the patches of row `y` from column `left` on. Open edges continue theirs.
    #[inline(always)]
    pub(super) fn read_patches(&self, y: isize, left: isize, line: &mut [u32]) -> Result<()> {
        let [down, across] = self.axes();
        let (row, mut done) = (self.sources.row(down.stored(y)), 0);
        while done < line.len() {
            let x = left + done as isize;
            let sources = &row[across.stored(x)..];
            let inside = across.confined(x) == x;
            let count = if inside { sources.len().min(line.len() - done) } else { 1 };
            let (mut place, sources) =
                (self.position(down.confined(y), across.confined(x)), &sources[..count]);
            for (slot, &source) in line[done..].iter_mut().zip(sources) {
                (*slot, place) = (source.wrapping_sub(place), place.wrapping_add(1));
            }
            // A loop of its own, or neither is vectorised.
            let most = sources.iter().fold(0, |most, &source| source.max(most));
            ensure!((most as usize) < self.example.sites(), "a source is outside the example");
            done += count;
        }
        Ok(())
    }

    fn is_in_place(&self, patch: u32, y: isize, x: isize) -> bool {
        let [down, across] = self.axes();
        let own = down.stored(y) * self.sources.width + across.stored(x);
        self.sources.shape() == self.allowed.shape()
            && patch.wrapping_add(self.position(y, x)) as usize == own
    }

    /// The mean, at a pixel and the next, of the second patch minus the first, where both have a say.
    #[inline(always)]
    fn mismatch(&self, colours: &Colours, sites: [u32; 2], downward: bool) -> Option<Lanes> {
        let (pitch, allowed) = (self.example.width as u32, self.allowed.data);
        let step = if downward { pitch } else { 1 };
        let (mut sum, mut count) = (Lanes::default(), 0.0);
        // `sites` are those of the first pixel, as each patch has it.
        for (ahead, continued) in [(0, sites[1]), (step, sites[0])] {
            let (first, second) =
                (sites[0].wrapping_add(ahead) as usize, sites[1].wrapping_add(ahead) as usize);
            let usable = |site: usize| allowed.get(site).is_some_and(|&flag| flag != 0);
            let leaves_row = !downward && continued.wrapping_add(1) % pitch == 0;
            if leaves_row || !usable(first) || !usable(second) {
                continue;
            }
            let (first, second) = (self.example.site(first), self.example.site(second));
            for (lane, sum) in sum.iter_mut().enumerate().take(COLOURS) {
                let channel = colours.channels.start + lane;
                if channel < colours.channels.end {
                    let half = 0.5 * second[channel].into() - 0.5 * first[channel].into();
                    *sum += (half / colours.half_ranges[lane]) as f32;
                }
            }
            count += 1.0;
        }
        for lane in &mut sum {
            *lane /= count;
        }
        (count > 0.0).then_some(sum)
    }

    #[inline(always)]
    pub(super) fn survey<S: Simd>(
        &self,
        simd: S,
        cx: &Context,
        colours: &Colours,
        rows: Range<isize>,
        columns: Range<isize>,
    ) -> Result<Survey> {
        let [down, across] = self.axes();
        let left = across.start(columns.start);
        let edges: Vec<_> =
            (columns.start..=columns.end).map(|i| (across.start(i) - left) as usize).collect();
        // One more row and column show the seams along the far sides of the cells.
        let (pitch, mut patches) = (edges[columns.len()] + 1, Vec::new());
        let mut survey = Survey {
            rows: rows.clone(),
            columns,
            nodes: Vec::new(),
            links: Vec::new(),
            node_starts: vec![0],
            link_starts: vec![0],
        };
        let mut seamed = vec![0; pitch - 1];
        for row in rows {
            let top = down.start(row);
            let height = (down.start(row + 1) - top) as usize;
            let length = (height + 1) * pitch;
            patches.resize(length + SLACK, 0);
            for (dy, line) in patches[..length].chunks_exact_mut(pitch).enumerate() {
                self.read_patches(top + dy as isize, left, line)?;
            }
            mark_seamed_columns(&patches[..length], &mut seamed);
            for edge in edges.windows(2) {
                let span = edge[0]..edge[1];
                if seamed[span.clone()].iter().all(|&bits| bits == 0) {
                    let (patch, x) = (patches[span.start], left + span.start as isize);
                    survey.add_area(patch, height * span.len(), || self.is_in_place(patch, top, x));
                } else {
                    let corner = [top, left + span.start as isize];
                    let patches = &patches[span.start..];
                    self.survey_cell(
                        (simd, colours),
                        patches,
                        pitch,
                        corner,
                        [height, span.len()],
                        &mut survey,
                    );
                }
                survey.node_starts.push(survey.nodes.len());
                survey.link_starts.push(survey.links.len());
            }
            cx.check()?;
        }
        Ok(survey)
    }

    /// Adds the nodes and links of the next cell, whose `patches` lie in rows of `pitch`.
    #[inline(always)]
    fn survey_cell<S: Simd>(
        &self,
        (simd, colours): (S, &Colours),
        patches: &[u32],
        pitch: usize,
        [top, left]: [isize; 2],
        [height, width]: [usize; 2],
        survey: &mut Survey,
    ) {
        let (cell, columns) = (survey.node_starts.len() - 1, survey.columns.len());
        let (row, column) = (cell / columns, cell % columns);
        let right = (column + 1 < columns).then_some(cell + 1);
        let below = (row + 1 < survey.rows.len()).then_some(cell + columns);
        for dy in 0..height {
            let (line, next) = (&patches[dy * pitch..], &patches[(dy + 1) * pitch..]);
            let (y, mut run_start, mut dx) = (top + dy as isize, 0, 0);
            loop {
                // On to the next pixel at a seam, or else to the last.
                let own = u32x8::from_slice(simd, &line[dx..dx + SLACK]);
                let inner = own.simd_eq(u32x8::from_slice(simd, &line[dx + 1..][..SLACK]))
                    & own.simd_eq(u32x8::from_slice(simd, &next[dx..dx + SLACK]));
                dx = (dx + inner.to_bitmask().trailing_ones() as usize).min(width - 1);
                let (patch, x) = (line[dx], left + dx as isize);
                if line[dx + 1] != patch || dx + 1 == width {
                    survey.add_area(patch, dx + 1 - run_start, || self.is_in_place(patch, y, x));
                    run_start = dx + 1;
                }
                let neighbours = [
                    (line[dx + 1], false, if dx + 1 < width { Some(cell) } else { right }),
                    (next[dx], true, if dy + 1 < height { Some(cell) } else { below }),
                ];
                for (other, downward, second_cell) in neighbours {
                    let Some(second_cell) = second_cell.filter(|_| other != patch) else {
                        continue;
                    };
                    let patches = [patch, other];
                    let here = self.position(y, x);
                    let sites = [patch.wrapping_add(here), other.wrapping_add(here)];
                    if let Some(mismatch) = self.mismatch(colours, sites, downward) {
                        survey.links.push(Link {
                            patches,
                            second_cell: second_cell as u32,
                            mismatch,
                        });
                    }
                }
                dx += 1;
                if dx == width {
                    break;
                }
            }
        }
    }
}

/// Non-zero for each column in which a pixel's patch is not that to its right or below it.
#[inline(always)]
fn mark_seamed_columns(patches: &[u32], seamed: &mut [u32]) {
    let pitch = seamed.len() + 1;
    seamed.fill(0);
    for (line, next) in patches.chunks_exact(pitch).zip(patches[pitch..].chunks_exact(pitch)) {
        for (((bits, patch), right), below) in seamed.iter_mut().zip(line).zip(&line[1..]).zip(next)
        {
            *bits |= (patch ^ right) | (patch ^ below);
        }
    }
}
