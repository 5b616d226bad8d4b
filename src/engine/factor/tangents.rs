//! Components with few possible terms, by linear algebra on their tangent hyperplanes.
//!
//! One line gives d n conditions on a polynomial of degree d in n parameters, and all components
//! share the lines. Where a tape is long, that takes a hundredth of the samples of a grid.

use std::iter::zip;

use rug::Rational;

use super::Divisor;
use super::conditions::Conditions;
use super::sections::{Follower, Gradient, Section, Sections};
use crate::Result;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;
use crate::algebra::lift::{self, Image};
use crate::algebra::polynomial::{Polynomial, monomials};
use crate::engine::lines::probe_field;
use crate::engine::run::Run;
use crate::error::Cause;

/// Solving for m coefficients costs m^3. Up to the first bound on m that is always cheap, up to the
/// second it is cheaper than a recorded plane, and beyond the third it takes seconds.
const MONOMIALS: [usize; 3] = [150, 1000, 3000];

/// No more monomials than this are tested against the gradings.
const MAX_LISTED: f64 = 3e6;

type Monomial = Vec<u32>;

impl Divisor {
    /// Finds the polynomials of those among these components that are small.
    pub fn find_small(&mut self, wanted: &[usize], run: &mut Run) -> Result<()> {
        let unknown =
            wanted.iter().copied().filter(|&index| self.components[index].polynomial.is_none());
        let unknown = Vec::from_iter(unknown);
        if unknown.is_empty() {
            return Ok(());
        }
        let components = Vec::from_iter(unknown.iter().map(|&index| &self.components[index]));
        let gradient = Gradient::new(self, &components, &mut run.random)?;
        for _ in 0..4 {
            let (field, seed) = (probe_field(&mut run.random), run.random.u64(..));
            if let Some(found) = self.small_from(&unknown, &gradient, field, seed) {
                found
                    .into_iter()
                    .for_each(|(index, f)| self.components[index].polynomial = Some(f));
                return Ok(());
            }
            interrupt::check()?;
        }
        Err(Cause::Factor.into())
    }

    /// The first prime gives the terms, and checks their coefficients, which others give.
    fn small_from(
        &self,
        unknown: &[usize],
        gradient: &Gradient,
        field: Field,
        seed: u64,
    ) -> Option<Vec<(usize, Polynomial)>> {
        let (mut sections, mut supports) =
            (Sections::new(self, gradient, field, seed)?, Vec::new());
        let mut reference = Image { field, polynomials: Vec::new() };
        for &index in unknown {
            let mut follower = sections.follow(&self.components[index])?;
            let possible = possible_terms(&mut sections, &mut follower, self.most_terms(index))?;
            let Some(possible) = possible else { continue };
            let terms =
                zip(possible.clone(), coefficients(&mut sections, &mut follower, &possible)?);
            let (support, image): (Vec<_>, Vec<_>) = terms.filter(|(_, c)| *c != 0).unzip();
            supports.push((index, support));
            reference.polynomials.push(image);
        }
        if supports.is_empty() {
            return Some(Vec::new());
        }
        let lifted = lift::polynomials(&reference, |field| {
            let (mut sections, mut all) =
                (Sections::new(self, gradient, *field, seed)?, Vec::new());
            for (index, support) in &supports {
                let mut follower = sections.follow(&self.components[*index])?;
                let image = coefficients(&mut sections, &mut follower, support)?;
                all.extend(Some(image).filter(|image| image.last() == Some(&1))?);
            }
            Some(all)
        })?;
        let polynomial = |((index, support), lifted): ((_, Vec<_>), lift::Lifted)| {
            let terms = zip(support, lifted.numerator.into_iter().map(Rational::from));
            (index, Polynomial::from_terms(self.line.base.len(), terms).primitive())
        };
        Some(zip(supports, lifted).map(polynomial).collect())
    }

    /// With more possible terms than this, the driver is quicker.
    fn most_terms(&self, index: usize) -> usize {
        let samples = self.recipes[self.components[index].recipe].samples;
        let balanced = (samples * self.functions.tape.cost() / 4).isqrt();
        let is_last = self.unknown_beside(index).last() == Some(&index);
        balanced.clamp(MONOMIALS[usize::from(!is_last)], MONOMIALS[2])
    }
}

/// The monomials that the degree, the support and all gradings allow. `Some(None)` if they are more
/// than `most`.
fn possible_terms(
    sections: &mut Sections,
    follower: &mut Follower,
    most: usize,
) -> Option<Option<Vec<Monomial>>> {
    let (field, degree, size) =
        (sections.field, follower.degree() as u32, follower.support().len());
    let axes = Vec::from_iter((0..size).filter(|&axis| follower.support()[axis]));
    let count = monomials(axes.len(), degree);
    if count > MAX_LISTED {
        return Some(None);
    }
    // A grading is a relation sum w_i x_i df/dx_i + c f = 0, and says w.e + c = 0 of each exponent e.
    let (mut relations, mut gradings) = (Conditions::new(field, axes.len() + 1), Vec::new());
    let ring = Univariate(&field);
    for line in (0..).take_while(|_| degree > 1 && count > 40.0) {
        sections.extend(follower, line + 1)?;
        let (Section { line, polynomial, gradient }, before) =
            (&follower.sections[line], relations.rank);
        let scaled =
            axes.iter().map(|&axis| ring.multiply(&line.coordinate(axis), &gradient[axis]));
        let columns = Vec::from_iter(scaled.chain([polynomial.clone()]));
        for power in 0..polynomial.len() {
            relations.impose(&Vec::from_iter(
                columns.iter().map(|f| f.get(power).copied().unwrap_or(0)),
            ));
        }
        if relations.rank == before || relations.rank > axes.len() {
            gradings = relations.kernel();
            break;
        }
    }
    let (mut possible, mut exponents) = (Vec::new(), vec![0; axes.len()]);
    loop {
        let holds = |w: &Vec<u32>| {
            field.dot(zip(w.iter().copied(), exponents.iter().copied().chain([1]))) == 0
        };
        if gradings.iter().all(holds) {
            let mut monomial = vec![0; size];
            zip(&axes, &exponents).for_each(|(&axis, &exponent)| monomial[axis] = exponent);
            possible.push(monomial);
        }
        if possible.len() > most && degree > 1 {
            return Some(None);
        }
        // The next exponents in lexicographic order.
        let is_full = exponents.iter().sum::<u32>() == degree;
        let last = if is_full { exponents.iter().rposition(|&e| e > 0) } else { Some(axes.len()) };
        let Some(place @ 1..) = last else { return Some(Some(possible)) };
        exponents[place..].fill(0);
        exponents[place - 1] += 1;
    }
}

/// The c_a of f = sum c_a x^a over these terms, scaled so that the last nonzero c_a is 1.
fn coefficients(
    sections: &mut Sections,
    follower: &mut Follower,
    terms: &[Monomial],
) -> Option<Vec<u32>> {
    let (field, degree) = (sections.field, follower.degree());
    let axes =
        Vec::from_iter((0..follower.support().len()).filter(|&axis| follower.support()[axis]));
    // The conditions are homogeneous in (c, y), where y multiplies the sampled values and is the
    // last column. A kernel vector with y = 1 exists unless the values contradict the terms.
    let (mut conditions, mut used, mut gain) =
        (Conditions::new(field, terms.len() + 1), 0, degree * axes.len() + 1);
    while conditions.rank < terms.len() {
        let count = used + (terms.len() - conditions.rank).div_ceil(gain);
        sections.extend(follower, count)?;
        for section in &follower.sections[used..count] {
            let before = conditions.rank;
            (0..=degree as u32).for_each(|t| impose(&mut conditions, section, t, &axes, terms));
            gain = conditions.rank - before;
            if conditions.rank >= terms.len() {
                break;
            }
        }
        used = (gain > 0).then_some(count)?;
    }
    let mut solution = conditions.kernel().pop().filter(|solution| solution[terms.len()] == 1)?;
    solution.pop();
    let scale = field.inverse(*solution.iter().rfind(|&&c| c != 0)?);
    field.scale_all(&mut solution, scale);
    Some(solution)
}

/// At the point t of a section: f if t = 0, and else each x_i df/dx_i. Those have degrees below d.
fn impose(
    conditions: &mut Conditions,
    section: &Section,
    t: u32,
    axes: &[usize],
    terms: &[Monomial],
) {
    let (field, point) = (&section.line.field, section.line.point(t));
    let powers = Vec::from_iter(point.iter().map(|&x| field.powers(x, section.polynomial.len())));
    let value =
        |term: &Monomial| field.product(axes.iter().map(|&axis| powers[axis][term[axis] as usize]));
    let (ring, values) = (Univariate(field), Vec::from_iter(terms.iter().map(value)));
    if t == 0 {
        return conditions.impose(&[values, vec![ring.evaluate(&section.polynomial, t)]].concat());
    }
    for &axis in axes {
        let derivative = field.multiply(point[axis], ring.evaluate(&section.gradient[axis], t));
        let entries = zip(terms, &values).map(|(term, &value)| field.multiply(term[axis], value));
        conditions.impose(&Vec::from_iter(entries.chain([derivative])));
    }
}
