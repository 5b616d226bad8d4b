//! Where the samples of one prime live, from their points to their coefficients: in the host's memory,
//! or on one card. The driver is written once, over [`Side`].

use std::borrow::Cow;

use super::Points;
use crate::algebra::arithmetic::Field;
use crate::algebra::fault::Step;
use crate::algebra::lift::MixedRadix;
use crate::engine::grid::{AlongLines, Images, Layout, Members};
use crate::engine::sparse::{Cosets, Peeling, Reader, Support};
use crate::engine::tape::BoundTape;

/// Hears how many points are done.
pub type Advance<'a> = &'a (dyn Fn(usize) + Sync);

pub trait Side: Copy + Send + Sync {
    /// Residues, mostly a row for each of some points.
    type Samples: Send + Sync + 'static;

    /// Whether its steps are checked one by one, as those of a device that may be faulty.
    const IS_CHECKED: bool;

    fn name(self) -> String;
    /// It holds no more samples in this job.
    fn set_aside(self);
    /// The words that make a good batch.
    fn batch(self) -> usize;

    fn upload(self, words: Vec<u32>) -> Step<Self::Samples>;
    fn download(self, samples: &Self::Samples) -> Step<Cow<'_, [u32]>>;
    fn into_host(self, samples: Self::Samples) -> Step<Vec<u32>>;

    /// The tape's outputs, and the ascending numbers of the points that met a zero pivot. Their rows
    /// mean nothing.
    fn replay(
        self,
        tape: &BoundTape,
        points: Points,
        advance: Advance,
    ) -> Step<(Self::Samples, Vec<usize>)>;
    /// Replaces the rows with these numbers.
    fn patch(self, samples: &mut Self::Samples, rows: &[usize], values: &[u32]) -> Step<()>;
    /// There is a factor for each value, or for each row.
    fn multiply(self, field: &Field, samples: &mut Self::Samples, by: &Self::Samples) -> Step<()>;
    /// See [`AlongLines::evaluate`].
    fn along_lines(
        self,
        lines: &AlongLines,
        coefficients: &Self::Samples,
        starts: &Self::Samples,
    ) -> Step<Self::Samples>;
    /// A grid that has no value yet.
    fn grid<'a>(self, field: Field, layout: &'a Layout) -> Step<Box<dyn Grid<Self::Samples> + 'a>>
    where
        Self: 'a;

    /// The Fourier transform on each coset: see [`Subgroup::transform`](crate::engine::sparse::Subgroup).
    fn transform(self, cosets: &Cosets, samples: &mut Self::Samples) -> Step<()>;
    fn peeling<'a>(self, reader: &'a Reader) -> Step<Box<dyn Peeling<Self::Samples> + 'a>>
    where
        Self: 'a;
    /// This and the next two are those of [`Support`].
    fn solve(
        self,
        field: &Field,
        support: &Support,
        sums: &[Self::Samples],
    ) -> Step<Option<Self::Samples>>;
    fn weigh(
        self,
        field: &Field,
        support: &Support,
        values: &mut Self::Samples,
        point: &[u32],
    ) -> Step<()>;
    fn evaluate(
        self,
        field: &Field,
        support: &Support,
        values: &Self::Samples,
        point: &[u32],
    ) -> Step<Vec<u32>>;

    /// See [`MixedRadix::combine`]. The residues come from the host, so that a lost card takes no
    /// finished prime with it.
    fn combine(self, radix: &MixedRadix, residues: &[&[u32]]) -> Step<Vec<u32>>;
}

/// The operations of [`Values`](crate::engine::grid::Values), on either side.
pub trait Grid<Samples>: Send {
    fn spread(&mut self, members: &Members, images: &Images, samples: &Samples) -> Step<()>;
    fn interpolate(&mut self, nodes: &[Vec<u32>]) -> Step<()>;
    fn evaluate(&mut self, point: &[u32]) -> Step<Vec<u32>>;
    fn divide(&mut self, diagonal: [usize; 2]) -> Step<()>;
    fn collect(&mut self, members: &Members, offset: &[u32]) -> Step<Vec<u32>>;
}
