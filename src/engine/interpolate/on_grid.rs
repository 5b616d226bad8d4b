//! Sampling on a grid: all of it, or one point of each orbit.

use std::iter::zip;
use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::lift::{Block, Monomials, Shelf};
use super::on_lines::{Level, Lines};
use super::plan::GridPlan;
use super::probe::{Probe, Sampled};
use super::scheme::{Sampler, Solved};
use super::{Plan, Reduction};
use crate::Result;
use crate::algebra::arithmetic::Arithmetic;
use crate::engine::backend::{Advance, Grid, Points, Side};
use crate::engine::grid::{Images, Layout, LowerSet, Members, Orbits, Symmetry, random_nodes};
use crate::engine::run::Run;
use crate::engine::tape::{BoundTape, Tape, record};
use crate::error::Cause;

pub struct OnGrid<'a> {
    plan: &'a Plan,
    grid: &'a GridPlan,
    symmetry: Symmetry,
    layout: Layout,
    /// The points that are sampled, and those on the diagonals.
    sampled: Orbits,
    zeros: Orbits,
    /// The monomials of the result, if they are not those of the sampled points.
    terms: Option<Orbits>,
    /// The permutations of the parameters by which the result is stored.
    permutations: Vec<Vec<usize>>,
    /// Gives the product of the diagonals' equations.
    multiplier: Option<Tape>,
    /// One for each axis, if the target is known on lines only.
    levels: Vec<Level>,
}

impl<'a> OnGrid<'a> {
    pub fn new(plan: &'a Plan, grid: &'a GridPlan, run: &mut Run) -> Result<Self> {
        let (GridPlan { bounds, set, .. }, axes) = (grid, grid.set.axes());
        let symmetry = grid.symmetry.clone().unwrap_or_else(|| Symmetry::trivial(axes));
        let level = |axis| {
            let lines = set.projection(axis).size() / symmetry.group.len();
            Level::new(&plan.target, axis, lines, &mut run.random)
        };
        let by_lines = (0..axes).filter(|_| plan.target.reduction != Reduction::None);
        let levels = by_lines.map(level).collect::<Result<_>>()?;

        let layout = grid.layout(&symmetry, plan.width());
        let bytes = 4.0 * layout.size() as f64;
        plan.check_bytes(bytes, run.memory_for(bytes))?;
        let [sampled, zeros] = Orbits::new(&layout, set, &symmetry);
        let extended = |g: &Vec<usize>| Some((g.clone(), plan.frame.extended(g)?));
        let (group, permutations): (Vec<_>, _) = symmetry.group.iter().filter_map(extended).unzip();
        let terms =
            (!symmetry.diagonals.is_empty() || group.len() < symmetry.group.len()).then(|| {
                let (set, diagonals) = (LowerSet::new(axes, &bounds.common), Vec::new());
                let [terms, _] = Orbits::new(&layout, &set, &Symmetry { group, diagonals });
                terms
            });
        let multiplier = |_| {
            let random = &mut fastrand::Rng::with_seed(0);
            let graph =
                record(axes, random, |recorder, x| Some(vec![symmetry.multiplier(recorder, x)]));
            graph.map(|graph| graph.compile()).ok_or(Cause::Pivot)
        };
        let multiplier = symmetry.diagonals.first().map(multiplier).transpose()?;
        Ok(Self {
            plan,
            grid,
            symmetry,
            layout,
            sampled,
            zeros,
            terms,
            permutations,
            multiplier,
            levels,
        })
    }

    pub fn samples(&self) -> usize {
        self.sampled.len()
    }

    pub fn specializations(&self) -> f64 {
        // The plan has only an estimate of the orbits, and of what special points add.
        self.plan.specializations.max(self.samples() as f64)
    }

    fn terms(&self) -> &Orbits {
        self.terms.as_ref().unwrap_or(&self.sampled)
    }

    pub fn sampler<S: Side>(&'a self, probe: &'a Probe<'a>, side: S) -> Option<GridSampler<'a, S>> {
        let field = probe.field;
        let mut nodes =
            random_nodes(&self.grid.set, &field, &mut fastrand::Rng::with_seed(probe.seed))?;
        self.symmetry.share_nodes(&mut nodes);
        let raise = |(nodes, &stride): (&Vec<u32>, &u32)| {
            let powers: Vec<_> =
                nodes.iter().map(|&node| field.power(node, stride.into())).collect();
            (stride == 1 || (1..powers.len()).all(|i| !powers[..i].contains(&powers[i])))
                .then_some(powers)
        };
        let powers = zip(&nodes, &self.plan.frame.strides).map(raise).collect::<Option<_>>()?;
        let multiplier =
            self.multiplier.as_ref().map_or(Some(None), |tape| tape.bind(field).map(Some))?;
        let lines = Lines::new(probe, &self.levels)?;
        Some(GridSampler {
            scheme: self,
            probe,
            side,
            lines,
            multiplier,
            nodes,
            powers,
            grid: None,
        })
    }

    pub fn block(&self) -> Block<'_> {
        let Self { layout, permutations, .. } = self;
        let monomials = Monomials::Grid { layout, orbits: self.terms(), permutations };
        Block { width: self.plan.width(), monomials }
    }
}

pub struct GridSampler<'a, S: Side> {
    scheme: &'a OnGrid<'a>,
    probe: &'a Probe<'a>,
    side: S,
    lines: Lines<'a>,
    multiplier: Option<BoundTape<'a>>,
    nodes: Vec<Vec<u32>>,
    /// The nodes to the power of their axis's stride, in which the polynomials are dense.
    powers: Vec<Vec<u32>>,
    /// From the first value on, until all are solved.
    grid: Option<Box<dyn Grid<S::Samples> + 'a>>,
}

impl<'a, S: Side + 'a> GridSampler<'a, S> {
    fn members(&self, range: Range<usize>) -> Members<'a> {
        self.scheme.sampled.members(&self.scheme.layout, range)
    }

    fn batches(&self, orbits: &'a Orbits) -> impl Iterator<Item = Members<'a>> + use<'a, S> {
        let (layout, batch) = (&self.scheme.layout, self.side.batch().div_ceil(self.probe.width()));
        let members =
            move |first: usize| orbits.members(layout, first..orbits.len().min(first + batch));
        (0..orbits.len()).step_by(batch).map(members)
    }

    fn take_grid(&mut self) -> Sampled<Box<dyn Grid<S::Samples> + 'a>> {
        let new = || self.side.grid(self.probe.field, &self.scheme.layout);
        Ok(self.grid.take().map_or_else(new, Ok)?)
    }

    /// Whether the coefficients are right at a point, for the target times the diagonals' equations or,
    /// once those are divided out, times what is left of them.
    fn agrees_at(
        &self,
        grid: &mut dyn Grid<S::Samples>,
        point: &[u32],
        witness: &Probe,
        is_divided: bool,
    ) -> Sampled<bool> {
        let (field, symmetry) = (&witness.field, &self.scheme.symmetry);
        let strides = zip(point, &self.scheme.plan.frame.strides);
        let powers: Vec<_> = strides.map(|(&x, &stride)| field.power(x, stride.into())).collect();
        let mut expected = witness.values(point)?;
        match is_divided {
            true => field.scale_all(&mut expected, symmetry.leftover_at(field, &powers)),
            false => field.scale_all(&mut expected, symmetry.multiplier(field, &powers)),
        }
        Ok(grid.evaluate(&powers)? == expected)
    }

    /// At a node of an axis, the interpolant depends only on the values up to that node. So the first
    /// node at which it is wrong belongs to the first wrong value, axis after axis.
    fn first_wrong_sample(
        &self,
        grid: &mut dyn Grid<S::Samples>,
        mut point: Vec<u32>,
        witness: &Probe,
    ) -> Sampled<Option<usize>> {
        let mut member = Vec::new();
        'axes: for (axis, nodes) in self.nodes.iter().enumerate() {
            for (&node, exponent) in zip(nodes, 0..) {
                point[axis] = node;
                if !self.agrees_at(grid, &point, witness, false)? {
                    member.push(exponent);
                    continue 'axes;
                }
            }
            return Ok(None);
        }
        let OnGrid { grid, layout, sampled, .. } = self.scheme;
        Ok(grid.set.node_under(&member).and_then(|_| sampled.number_of(layout, &member)))
    }

    /// Adds each coefficient once for each term of its orbit, which gives the values at (1, .., 1).
    fn add_orbits(&self, members: &Members, coefficients: &[u32], sums: &mut [u32]) {
        let (field, width) = (&self.probe.field, sums.len());
        for (output, sum) in sums.iter_mut().enumerate() {
            let mut total = u128::from(*sum);
            for (run, span) in members.spans() {
                let own: u64 = span.map(|row| u64::from(coefficients[row * width + output])).sum();
                total += u128::from(own * u64::from(run.orbit));
            }
            *sum = (total % u128::from(field.prime())) as u32;
        }
    }
}

impl<'a, S: Side + 'a> Sampler<S> for GridSampler<'a, S> {
    fn fingerprint(&self) -> u64 {
        let bounds = self.scheme.grid.bounds.common.iter().flat_map(|bound| {
            bound.axes.iter().map(|&axis| axis as u32).chain([bound.degree, u32::MAX])
        });
        let nodes = self.nodes.iter().flatten().copied();
        let words = nodes.chain(bounds).chain([self.scheme.samples() as u32]);
        xxh3_64(&Vec::from_iter(words.flat_map(u32::to_le_bytes)))
    }

    fn point(&self, sample: usize) -> Vec<u32> {
        self.members(sample..sample + 1).point(&self.nodes, 0)
    }

    fn batch(&self) -> usize {
        self.side.batch().div_ceil(self.probe.width() * self.lines.longest())
    }

    fn sample(&self, range: Range<usize>, advance: Advance) -> Sampled<S::Samples> {
        let (probe, side, members) = (self.probe, self.side, self.members(range));
        let points = Points::Members(&members, &self.nodes);
        if probe.target.reduction == Reduction::None {
            return probe.sample(side, points, advance);
        }
        let mut values = self.lines.sample(side, &self.nodes, self.nodes.len(), &members)?;
        advance(members.len());
        probe.multiply_by_factors(side, points, &mut values).map(|()| values)
    }

    fn place(&mut self, range: Range<usize>, mut samples: S::Samples) -> Sampled<()> {
        let (mut grid, members) = (self.take_grid()?, self.members(range));
        if let Some(tape) = &self.multiplier {
            let (factors, _) =
                self.side.replay(tape, Points::Members(&members, &self.powers), &|_| {})?;
            self.side.multiply(&self.probe.field, &mut samples, &factors)?;
        }
        grid.spread(&members, &self.scheme.symmetry.images(), &samples)?;
        self.grid = Some(grid);
        Ok(())
    }

    fn solve(&mut self, witness: &Probe, shelf: &Shelf) -> Sampled<Solved> {
        let (mut grid, OnGrid { symmetry, zeros, .. }) = (self.take_grid()?, self.scheme);
        let (grid, images, width): (_, Images, _) =
            (&mut *grid, symmetry.images(), self.probe.width());
        for members in self.batches(zeros) {
            grid.spread(&members, &images, &self.side.upload(vec![0; members.len() * width])?)?;
        }
        grid.interpolate(&self.powers)?;
        let mut random = fastrand::Rng::with_seed(witness.seed.rotate_left(13));
        let point = witness.field.random(self.nodes.len(), &mut random);
        if !self.agrees_at(grid, &point, witness, false)? {
            return Ok(Solved::Mismatch(self.first_wrong_sample(grid, point, witness)?));
        }
        symmetry.diagonals.iter().try_for_each(|&diagonal| grid.divide(diagonal))?;
        let (mut residues, mut sums) = (shelf.residues()?, vec![0; width]);
        for members in self.batches(self.scheme.terms()) {
            let coefficients = grid.collect(&members, &symmetry.leftover())?;
            if S::IS_CHECKED {
                self.add_orbits(&members, &coefficients, &mut sums);
            }
            residues.push(coefficients)?;
        }
        let is_right = !S::IS_CHECKED
            || grid.evaluate(&vec![1; point.len()])? == sums
                && (symmetry.diagonals.is_empty()
                    || self.agrees_at(grid, &point, witness, true)?);
        Ok(if is_right { Solved::Coefficients(residues) } else { Solved::Mismatch(None) })
    }
}
