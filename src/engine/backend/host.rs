//! Samples in the host's memory. All devices of the engine share their replay, and the processor does
//! the rest.

use std::borrow::Cow;
use std::iter::zip;

use eliminant_kernels::memory;
use rayon::prelude::*;

use super::{Advance, Engine, Grid, Points, Side};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::fault::Step;
use crate::algebra::lift::MixedRadix;
use crate::engine::grid::{AlongLines, Images, Layout, Members, Values};
use crate::engine::sparse::{Cosets, Peeling, Reader, Rounds, Support};
use crate::engine::tape::BoundTape;

/// Enough for many threads, and little beside a large grid.
const BATCH_WORDS: usize = 1 << 22;

#[derive(Clone, Copy)]
pub struct Host<'a>(pub &'a Engine);

/// In a build without GPUs, where there is no card, this stands for its type.
#[cfg(not(feature = "gpu"))]
impl<'a> Host<'a> {
    pub(super) fn new(engine: &'a Engine, _: &super::gpu::Gpu) -> Self {
        Self(engine)
    }
}

impl Side for Host<'_> {
    type Samples = Vec<u32>;

    const IS_CHECKED: bool = false;

    fn name(self) -> String {
        self.0.name()
    }

    /// The host is the last resort.
    fn set_aside(self) {}

    fn batch(self) -> usize {
        BATCH_WORDS
    }

    fn upload(self, words: Vec<u32>) -> Step<Vec<u32>> {
        Ok(words)
    }

    fn download(self, samples: &Vec<u32>) -> Step<Cow<'_, [u32]>> {
        Ok(Cow::Borrowed(samples))
    }

    fn into_host(self, samples: Vec<u32>) -> Step<Vec<u32>> {
        Ok(samples)
    }

    fn replay(
        self,
        tape: &BoundTape,
        points: Points,
        advance: Advance,
    ) -> Step<(Vec<u32>, Vec<usize>)> {
        let mut values = memory::zeros(points.len() * tape.tape.outputs.len());
        let failures = self.0.replay(tape, points, &mut values, advance)?;
        Ok((values, failures))
    }

    fn patch(self, samples: &mut Vec<u32>, rows: &[usize], values: &[u32]) -> Step<()> {
        let width = values.len() / rows.len();
        for (row, values) in zip(rows, values.chunks(width)) {
            samples[row * width..][..width].copy_from_slice(values);
        }
        Ok(())
    }

    fn multiply(self, field: &Field, samples: &mut Vec<u32>, by: &Vec<u32>) -> Step<()> {
        let width = samples.len() / by.len();
        samples.par_chunks_mut(width).zip(by).with_min_len(1 << 14).for_each(|(row, &factor)| {
            row.iter_mut().for_each(|value| *value = field.multiply(*value, factor));
        });
        Ok(())
    }

    fn along_lines(
        self,
        lines: &AlongLines,
        coefficients: &Vec<u32>,
        starts: &Vec<u32>,
    ) -> Step<Vec<u32>> {
        Ok(lines.evaluate(self.0.cpu.0, coefficients, starts))
    }

    fn grid<'a>(self, field: Field, layout: &'a Layout) -> Step<Box<dyn Grid<Vec<u32>> + 'a>>
    where
        Self: 'a,
    {
        Ok(Box::new(Values::new(self.0.cpu.0, field, layout)))
    }

    fn transform(self, cosets: &Cosets, samples: &mut Vec<u32>) -> Step<()> {
        let (width, mut rest) = (samples.len() / cosets.size(), &mut samples[..]);
        for (subgroup, _) in &cosets.cosets {
            let own = rest.split_off_mut(..subgroup.size() * width).expect("a row for each point");
            subgroup.transform(self.0.cpu.0, cosets.roots, own);
        }
        Ok(())
    }

    fn peeling<'a>(self, reader: &'a Reader) -> Step<Box<dyn Peeling<Vec<u32>> + 'a>>
    where
        Self: 'a,
    {
        Ok(Box::new(Rounds::new(self.0.cpu.0, reader)))
    }

    fn solve(self, field: &Field, support: &Support, sums: &[Vec<u32>]) -> Step<Option<Vec<u32>>> {
        Ok(support.solve(field, sums))
    }

    fn weigh(
        self,
        field: &Field,
        support: &Support,
        values: &mut Vec<u32>,
        point: &[u32],
    ) -> Step<()> {
        support.weigh(field, values, point);
        Ok(())
    }

    fn evaluate(
        self,
        field: &Field,
        support: &Support,
        values: &Vec<u32>,
        point: &[u32],
    ) -> Step<Vec<u32>> {
        Ok(support.evaluate(field, values, point))
    }

    fn combine(self, radix: &MixedRadix, residues: &[&[u32]]) -> Step<Vec<u32>> {
        Ok(radix.combine(self.0.cpu.0, residues))
    }
}

impl Grid<Vec<u32>> for Values<'_> {
    fn spread(&mut self, members: &Members, images: &Images, samples: &Vec<u32>) -> Step<()> {
        Values::spread(self, members, images, samples);
        Ok(())
    }

    fn interpolate(&mut self, nodes: &[Vec<u32>]) -> Step<()> {
        Values::interpolate(self, nodes);
        Ok(())
    }

    fn evaluate(&mut self, point: &[u32]) -> Step<Vec<u32>> {
        Ok(Values::evaluate(self, point))
    }

    fn divide(&mut self, diagonal: [usize; 2]) -> Step<()> {
        Values::divide(self, diagonal);
        Ok(())
    }

    fn collect(&mut self, members: &Members, offset: &[u32]) -> Step<Vec<u32>> {
        Ok(Values::collect(self, members, offset))
    }
}
