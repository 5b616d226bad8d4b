//! Where a tape is replayed. Only listed points take room: the others are made where they are used.

use std::iter::zip;
use std::ops::Range;

use eliminant_kernels::InstructionSet;
use eliminant_kernels::montgomery::BLOCK_LANES;

use crate::algebra::arithmetic::Arithmetic;
use crate::engine::grid::{Layout, Members};
use crate::engine::sparse::Cosets;

#[derive(Clone, Copy)]
pub enum Points<'a> {
    /// Their coordinates, point after point.
    Listed {
        coordinates: &'a [u32],
        count: usize,
    },
    /// With the nodes of each axis.
    Members(&'a Members<'a>, &'a [Vec<u32>]),
    Cosets {
        cosets: &'a Cosets<'a>,
        first: usize,
        count: usize,
    },
}

/// One coordinate of a block of points.
pub type Lanes = [u32; BLOCK_LANES];

impl<'a> Points<'a> {
    pub fn of_cosets(cosets: &'a Cosets<'a>, range: Range<usize>) -> Self {
        Self::Cosets { cosets, first: range.start, count: range.len() }
    }

    pub fn len(self) -> usize {
        match self {
            Self::Listed { count, .. } | Self::Cosets { count, .. } => count,
            Self::Members(members, _) => members.len(),
        }
    }

    pub fn point(self, number: usize) -> Vec<u32> {
        match self {
            Self::Listed { coordinates, count } => {
                let inputs = coordinates.len() / count;
                coordinates[number * inputs..][..inputs].to_vec()
            }
            Self::Members(members, nodes) => members.point(nodes, number),
            Self::Cosets { cosets, first, .. } => cosets.points(first + number..first + number + 1),
        }
    }
}

/// Writes blocks of points for the processor's kernels.
pub struct Writer<'a> {
    instruction_set: InstructionSet,
    points: Points<'a>,
    /// For each input.
    lanes: Vec<Lanes>,
    /// The address of the latest subgroup, and its first points.
    subgroup: (usize, Vec<Lanes>),
}

impl<'a> Writer<'a> {
    pub fn new(instruction_set: InstructionSet, points: Points<'a>, inputs: usize) -> Self {
        let lanes = vec![[0; BLOCK_LANES]; inputs];
        Self { instruction_set, points, lanes, subgroup: Default::default() }
    }

    /// Takes at most a block.
    pub fn write(&mut self, range: Range<usize>) -> &[Lanes] {
        let inputs = self.lanes.len();
        match self.points {
            Points::Listed { coordinates, .. } => {
                for (lane, number) in range.enumerate() {
                    let point = zip(&mut self.lanes, &coordinates[number * inputs..]);
                    point.for_each(|(lanes, &x)| lanes[lane] = x);
                }
            }
            Points::Members(members, nodes) => self.write_members(members, nodes, range),
            Points::Cosets { cosets, first, .. } => {
                self.write_cosets(cosets, first + range.start..first + range.end);
            }
        }
        &self.lanes
    }

    fn write_members(&mut self, members: &Members, nodes: &[Vec<u32>], range: Range<usize>) {
        let (runs, Layout { rows, columns, .. }) = (&members.runs, members.layout);
        let (mut run, mut halves) = (members.run_of(range.start), [[0; BLOCK_LANES]; 2]);
        for (lane, member) in range.clone().enumerate() {
            run += usize::from(runs[run + 1].first as usize == member);
            halves[0][lane] = runs[run].prefix;
            halves[1][lane] = runs[run].suffix + (member as u32 - runs[run].first);
        }
        // A prefix lasts for many points.
        let mut lane = 0;
        for same in halves[0][..range.len()].chunk_by(|a, b| a == b) {
            for (axis, &exponent) in rows.member(same[0] as usize).iter().enumerate() {
                self.lanes[axis][lane..][..same.len()].fill(nodes[axis][exponent as usize]);
            }
            lane += same.len();
        }
        for (own, axis) in columns.axes.clone().enumerate() {
            let (exponents, count, nodes) =
                (&columns.exponents[own..], columns.axes.len(), &nodes[axis][..]);
            for (x, &number) in zip(&mut self.lanes[axis], &halves[1][..range.len()]) {
                *x = nodes[exponents[number as usize * count] as usize];
            }
        }
    }

    /// An aligned block of a coset is the subgroup's first block, times a point.
    fn write_cosets(&mut self, cosets: &Cosets, range: Range<usize>) {
        let (roots, mut lane) = (cosets.roots, 0);
        for (subgroup, shift, mut indices) in cosets.parts(range).filter(|part| !part.2.is_empty())
        {
            if self.subgroup.0 != std::ptr::from_ref(subgroup).addr() {
                let block =
                    |axis| std::array::from_fn(|index| subgroup.coordinate(roots, index, axis));
                self.subgroup =
                    (std::ptr::from_ref(subgroup).addr(), (0..shift.len()).map(block).collect());
            }
            while !indices.is_empty() {
                let skipped = indices.start % BLOCK_LANES;
                let count = indices.len().min(BLOCK_LANES - skipped);
                for (axis, (lanes, block)) in zip(&mut self.lanes, &self.subgroup.1).enumerate() {
                    let start = subgroup.coordinate(roots, indices.start - skipped, axis);
                    let lanes = &mut lanes[lane..][..count];
                    lanes.copy_from_slice(&block[skipped..][..count]);
                    self.instruction_set.vectorized(
                        #[inline(always)]
                        || roots.field.scale_all(lanes, roots.field.multiply(start, shift[axis])),
                    );
                }
                (lane, indices.start) = (lane + count, indices.start + count);
            }
        }
    }
}
