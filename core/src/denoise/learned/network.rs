//! A small U-Net (Ronneberger, Fischer and Brox, 2015) with residual blocks. `training/network.py` is its twin.

use super::weights::{CHANNELS, LAYER_LEN, LAYERS, Weights};
use crate::simd::{Lanes, with_simd};
use crate::{Need, Result, Scratch};
use fearless_simd::prelude::*;

/// The rows of the pictures that it takes.
pub(super) const ROWS: usize = 64;
/// It works on squares of 2 × 2 pixels, and halves that resolution three times. So columns come in multiples of this.
pub(super) const COLUMN_STEP: usize = 2 << HALVINGS;
const HALVINGS: usize = 3;
/// The pictures that go in, and that come out. Each gives a channel for each pixel of a square.
pub(super) const INPUTS: usize = CHANNELS / 4;
const OUTPUTS: usize = 2;
/// The rows whose sums are kept in registers together.
const TILE_ROWS: usize = 4;

type Pixel = [f32; CHANNELS];

/// Channels at one resolution, rows fastest, with a border of zeros.
struct Image<'a> {
    pixels: &'a mut [Pixel],
    rows: usize,
    columns: usize,
}

impl<'a> Image<'a> {
    fn need(rows: usize, columns: usize) -> Need {
        Need::of::<Pixel>((rows + 2) * (columns + 2))
    }

    fn new(rows: usize, columns: usize, scratch: &mut Scratch<'a>) -> Result<Self> {
        Ok(Self { pixels: scratch.take((rows + 2) * (columns + 2))?, rows, columns })
    }

    #[inline(always)]
    fn index(&self, row: usize, column: usize) -> usize {
        (column + 1) * (self.rows + 2) + row + 1
    }

    fn for_pixels(&mut self, mut visit: impl FnMut(usize, usize, &mut Pixel)) {
        for column in 0..self.columns {
            (0..self.rows).for_each(|row| visit(row, column, &mut self.pixels[self.index(row, column)]));
        }
    }

    fn add_to(&self, sum: &mut Pixel, row: usize, column: usize, share: f32) {
        sum.iter_mut().zip(&self.pixels[self.index(row, column)]).for_each(|(sum, value)| *sum += share * value);
    }

    fn rectify(&mut self) {
        self.pixels.as_flattened_mut().iter_mut().for_each(|value| *value = value.max(0.0));
    }

    /// Adds the first `outputs` channels of a layer's convolution of `input`.
    fn add_convolution(&mut self, layer: &[f32], input: &Image<'_>, outputs: usize) {
        with_simd!(simd => self.convolve(simd, layer, input, outputs));
    }

    #[inline(always)]
    fn convolve<S: Simd>(&mut self, simd: S, layer: &[f32], input: &Image<'_>, outputs: usize) {
        /// The three rows under one column of the stencil lie side by side.
        const RUN: usize = 3 * CHANNELS;
        let lanes = Lanes::<f32, S>::LEN;
        let load = |values: &Pixel, at: usize| Lanes::<f32, S>::from_slice(simd, &values[at..at + lanes]);
        let layer = layer.as_chunks::<CHANNELS>().0;
        for first in (0..outputs.min(CHANNELS)).step_by(2 * lanes) {
            for column in 0..self.columns {
                for row in (0..self.rows).step_by(TILE_ROWS) {
                    let at = self.index(row, column);
                    let mut sums = [[load(&layer[3 * RUN], first), load(&layer[3 * RUN], first + lanes)]; TILE_ROWS];
                    for side in 0..3 {
                        let corner = at + side * (self.rows + 2) - self.rows - 3;
                        let values = input.pixels[corner..][..TILE_ROWS + 2].as_flattened();
                        let weights = &layer[side * RUN..][..RUN];
                        for tap in 0..RUN {
                            let pair = [load(&weights[tap], first), load(&weights[tap], first + lanes)];
                            for below in 0..TILE_ROWS {
                                let value = values[below * CHANNELS + tap];
                                sums[below] =
                                    [pair[0].mul_add(value, sums[below][0]), pair[1].mul_add(value, sums[below][1])];
                            }
                        }
                    }
                    for (pixel, sums) in self.pixels[at..].iter_mut().zip(sums) {
                        for (at, sum) in [(first, sums[0]), (first + lanes, sums[1])] {
                            (sum + load(pixel, at)).store_slice(&mut pixel[at..at + lanes]);
                        }
                    }
                }
            }
        }
    }
}

pub(super) struct Network<'a> {
    weights: &'a [f32],
    scratch: Scratch<'a>,
}

type Layers<'l> = core::slice::ChunksExact<'l, f32>;

impl<'a> Network<'a> {
    /// For pictures of up to so many columns.
    pub(super) fn need(columns: usize) -> Need {
        Need::of::<f32>(LAYERS * LAYER_LEN) + Self::images_need(columns)
    }

    fn images_need(columns: usize) -> Need {
        (1..=HALVINGS + 1).fold(Need::NONE, |need, level| need + Image::need(ROWS >> level, columns >> level).times(4))
    }

    pub(super) fn new<'b: 'a>(given: Weights<'_>, columns: usize, scratch: &mut Scratch<'b>) -> Result<Self> {
        let weights = scratch.take_uncleared(LAYERS * LAYER_LEN)?;
        given.unpack(weights);
        Ok(Self { weights, scratch: scratch.split(Self::images_need(columns))? })
    }

    /// Takes `input(row, column)` of each pixel, and gives its two results to `output`.
    pub(super) fn apply(
        &mut self,
        columns: usize,
        input: &dyn Fn(usize, usize) -> [f32; INPUTS],
        output: &mut dyn FnMut(usize, usize, [f32; OUTPUTS]),
    ) -> Result<()> {
        let (mut scratch, mut layers) = (self.scratch.reborrow(), self.weights.chunks_exact(LAYER_LEN));
        let (mut outer, mut inner) =
            (Image::new(ROWS / 2, columns / 2, &mut scratch)?, Image::new(ROWS / 2, columns / 2, &mut scratch)?);
        outer.for_pixels(|row, column, pixel| {
            for corner in 0..4 {
                let values = input(2 * row + corner / 2, 2 * column + corner % 2);
                (0..INPUTS).for_each(|picture| pixel[4 * picture + corner] = values[picture]);
            }
        });
        inner.add_convolution(layers.next().unwrap_or_default(), &outer, CHANNELS);
        add_coarser(&mut inner, HALVINGS, &mut layers, scratch.reborrow())?;
        add_block(&mut inner, &mut layers, scratch)?;
        inner.rectify();
        outer.pixels.fill([0.0; CHANNELS]);
        outer.add_convolution(layers.next().unwrap_or_default(), &inner, 4 * OUTPUTS);
        outer.for_pixels(|row, column, pixel| {
            (0..4).for_each(|at| output(2 * row + at / 2, 2 * column + at % 2, [pixel[at], pixel[4 + at]]));
        });
        Ok(())
    }
}

/// Adds to an image what two layers make of it.
fn add_block(image: &mut Image<'_>, layers: &mut Layers<'_>, mut scratch: Scratch<'_>) -> Result<()> {
    let mut rectified = Image::new(image.rows, image.columns, &mut scratch)?;
    let mut hidden = Image::new(image.rows, image.columns, &mut scratch)?;
    rectified.pixels.copy_from_slice(image.pixels);
    rectified.rectify();
    hidden.add_convolution(layers.next().unwrap_or_default(), &rectified, CHANNELS);
    hidden.rectify();
    image.add_convolution(layers.next().unwrap_or_default(), &hidden, CHANNELS);
    Ok(())
}

/// Adds to an image what the layers make of it at half its resolution, and at so many `halvings` in all.
fn add_coarser(
    image: &mut Image<'_>,
    halvings: usize,
    layers: &mut Layers<'_>,
    mut scratch: Scratch<'_>,
) -> Result<()> {
    let mut coarse = Image::new(image.rows / 2, image.columns / 2, &mut scratch)?;
    coarse.for_pixels(|row, column, mean| {
        (0..4).for_each(|corner| image.add_to(mean, 2 * row + corner / 2, 2 * column + corner % 2, 0.25));
    });
    add_block(&mut coarse, layers, scratch.reborrow())?;
    if halvings > 1 {
        add_coarser(&mut coarse, halvings - 1, layers, scratch.reborrow())?;
        add_block(&mut coarse, layers, scratch)?;
    }
    let neighbours = |at: usize, len: usize| [(at / 2, 0.75), ((at / 2 + 2 * (at % 2)).clamp(1, len) - 1, 0.25)];
    image.for_pixels(|row, column, sum| {
        for (column, across) in neighbours(column, coarse.columns) {
            neighbours(row, coarse.rows)
                .into_iter()
                .for_each(|(row, down)| coarse.add_to(sum, row, column, down * across));
        }
    });
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec::Vec;

    /// `training/reference.py` has the same pictures, and wrote the file.
    #[test]
    fn it_agrees_with_pytorch() {
        let (columns, mut outputs) = (80, [[[0.0; OUTPUTS]; 80]; ROWS]);
        let mut buffer = std::vec![0; Network::need(columns).bytes()];
        let mut network = Network::new(Weights::default(), columns, &mut Scratch::new(&mut buffer)).unwrap();
        let input = |row: usize, column: usize| {
            core::array::from_fn(|picture| {
                ((row * (3 + picture) + column * column + 5 * picture) % 23) as f32 / 23.0 - 0.5
            })
        };
        network.apply(columns, &input, &mut |row, column, values| outputs[row][column] = values).unwrap();
        let lines: Vec<_> = include_str!("from_pytorch.txt").lines().collect();
        assert!(lines.len() > 50);
        for line in lines {
            let numbers: Vec<f32> = line.split(' ').map(|word| word.parse().unwrap()).collect();
            let ours = outputs[numbers[0] as usize][numbers[1] as usize];
            assert!((0..OUTPUTS).all(|at| (ours[at] - numbers[2 + at]).abs() < 1e-4), "{line}: {ours:?}");
        }
    }
}
