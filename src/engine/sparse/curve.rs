//! A few terms of polynomials that may be dense.
//!
//! On a monomial curve, the terms of the least and of the largest weighted degrees have buckets to
//! themselves, however crowded those in between are.

use eliminant_kernels::InstructionSet;

use super::logarithm::Logarithms;
use super::reader::{Reader, words};
use super::subgroup::ORDER;
use super::{Axis, Cosets, Roots, Subgroup};

/// The range of the weights, for each axis: what leaves several terms alone at each end, and what
/// still leaves some.
const AMPLE_RANGE: usize = 6;
const LEAST_RANGE: usize = 2;

/// Curves for polynomials of one total degree.
pub struct Curves {
    pub roots: Roots,
    reader: Reader,
    size: usize,
    /// No weighted degree reaches the size, so that the ends do not wrap around.
    largest_weight: u32,
}

pub struct Curve<'a> {
    curves: &'a Curves,
    subgroup: Subgroup,
    shifts: Vec<Vec<u32>>,
}

impl Curves {
    /// `None` if no curve makes do with so many points. `roots` is called only if one does.
    pub fn new(
        axes: &[Axis],
        width: usize,
        degree: u32,
        points: usize,
        roots: impl FnOnce() -> Roots,
    ) -> Option<Self> {
        let (unit, shifts) = (axes.len() * degree as usize, words(axes, ORDER as u32).len() + 1);
        let size = 1 << (AMPLE_RANGE * unit).min(ORDER).min(points / shifts).checked_ilog2()?;
        (size > LEAST_RANGE * unit).then(roots).map(|roots| Self {
            reader: Reader::new(
                roots.field,
                axes,
                width,
                Logarithms::of_roots(&roots),
                ORDER as u32,
            ),
            roots,
            size,
            largest_weight: (size as u32 - 1) / degree,
        })
    }

    pub fn random(&self, random: &mut fastrand::Rng) -> Curve<'_> {
        let axes = &self.reader.packing.axes;
        let mut weights = random.choose_multiple(1..=self.largest_weight, axes.len());
        random.shuffle(&mut weights);
        let subgroup = Subgroup::on_curve(self.size, axes, &weights);
        Curve { curves: self, subgroup, shifts: self.reader.shifts(random) }
    }
}

impl Curve<'_> {
    pub fn cosets(&self) -> Cosets<'_> {
        let cosets = self.shifts.iter().map(|shift| (&self.subgroup, &shift[..])).collect();
        Cosets { roots: &self.curves.roots, cosets }
    }

    /// From a row of values for each point: each polynomial's terms that are alone in their buckets.
    pub fn terms(&self, mut values: Vec<u32>) -> Vec<Vec<Vec<u16>>> {
        let Curves { roots, reader, size, .. } = self.curves;
        let (set, plane, packing) = (InstructionSet::best(), size * reader.width, &reader.packing);
        values.chunks_mut(plane).for_each(|coset| self.subgroup.transform(set, roots, coset));
        let cells = (0..plane as u32).collect();
        let (terms, _) = reader.terms(set, &self.subgroup.buckets(packing), &values, cells);
        let mut found = vec![Vec::new(); reader.width];
        for term in terms.chunks(packing.length()) {
            found[term[0] as usize].push(packing.unpack(term).collect());
        }
        found
    }
}
