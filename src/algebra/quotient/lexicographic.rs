//! Lexicographic bases. With finitely many solutions they come from a grevlex basis by linear
//! algebra in the quotient, as in the FGLM algorithm, and otherwise from F4 in that order.

use std::collections::BTreeMap;
use std::iter::{once, zip};

use eliminant_kernels::InstructionSet;
use eliminant_kernels::rows::Dense;

use super::staircase::{Staircase, times};
use super::{MAX_SOLUTIONS, Matrix, Multiplication, divides};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::groebner::{
    Completed, First, Image, Method, Order, Part, Plain, Reduced, Ring, Settings, Sparse, centred,
    positive,
};
use crate::algebra::interrupt;
use crate::algebra::polynomial::ModularPolynomial;

/// Gives the reduced basis for the lexicographic order, whatever order an image names.
pub struct Lexicographic(pub Part);

/// How the grevlex basis of an ideal with finitely many solutions is converted.
struct Conversion {
    /// Whether the last variable is known to generate the quotient.
    is_shape: bool,
    /// By that variable alone if so, and otherwise by each.
    multiplications: Vec<Multiplication>,
    variables: usize,
}

impl Method for Lexicographic {
    fn fresh(&self, image: &Image, settings: &Settings) -> Result<Reduced<u32>> {
        let (field, ring) = (image.ring.field, Ring { order: Order::Grevlex, ..image.ring });
        let mut run = Completed::new(&ring, &image.generators, settings)?;
        let Some(conversion) = Conversion::new(&mut run, &ring)? else {
            return Plain(self.0).fresh(image, settings);
        };
        let forms = run.normal_forms(&conversion.wanted(field))?;
        let places = conversion.multiplications[0].places(&forms.monomials);
        let basis = conversion.basis(field, &places, &forms.rows);
        Ok(basis.expect("the conversion was made for this prime").part(image.ring.order, self.0))
    }

    fn first(&self, image: &Image, settings: &Settings) -> Result<First> {
        let (field, ring) = (image.ring.field, Ring { order: Order::Grevlex, ..image.ring });
        let mut run = Completed::recorded(&ring, &image.generators, settings)?;
        let Some(conversion) = Conversion::new(&mut run, &ring)? else {
            return Plain(self.0).first(image, settings);
        };
        let (forms, record) = run.record_normal_forms(&conversion.wanted(field))?;
        let (places, order, part) =
            (conversion.multiplications[0].places(&forms.monomials), image.ring.order, self.0);
        let basis = move |field, rows: &[Sparse]| {
            Some(conversion.basis(field, &places, rows)?.part(order, part))
        };
        let first = basis(field, &forms.rows).expect("the conversion was made for this prime");
        let monomials = first.monomials.clone();
        let replay = move |image: &Image, extent, settings: &Settings| {
            let field = image.ring.field;
            let rows = record.replay(field, &image.generators, extent, settings)?;
            let same =
                rows.and_then(|rows| basis(field, &rows)).filter(|b| b.monomials == monomials);
            let tail = |(numbers, residues): (Vec<u32>, Vec<u32>)| Sparse {
                columns: numbers[1..].to_vec(),
                coefficients: residues[1..].iter().map(|&c| centred(field, c)).collect(),
            };
            Ok(same.map(|basis| basis.polynomials.into_iter().map(tail).collect()))
        };
        Ok(First { basis: first, replay: Box::new(replay) })
    }
}

impl Conversion {
    /// `None` unless there are finitely many solutions, at least one and not too many.
    fn new(run: &mut Completed, ring: &Ring) -> Result<Option<Self>> {
        let (field, variables) = (ring.field, ring.variables);
        let staircase =
            Staircase::new(&run.leading_monomials(Part::Whole), 0..variables, MAX_SOLUTIONS);
        let Some(staircase) = staircase.ok().flatten().filter(|s| !s.monomials.is_empty()) else {
            return Ok(None);
        };
        let by = |variable, coordinates| {
            Multiplication::new(staircase.clone(), vec![(variable, 1)], coordinates)
        };
        let last = by(variables - 1, (0..variables - 1).collect());
        let forms = run.normal_forms(&last.wanted(field))?;
        let matrix = last.matrix(field, &last.places(&forms.monomials), &forms.rows);
        let is_shape = matrix.and_then(|matrix| matrix.shape()).is_some();
        let multiplications = match is_shape {
            true => vec![last],
            false => (0..variables).map(|variable| by(variable, Vec::new())).collect(),
        };
        Ok(Some(Self { is_shape, multiplications, variables }))
    }

    fn wanted(&self, field: Field) -> Vec<ModularPolynomial> {
        self.multiplications.iter().flat_map(|by| by.wanted(field)).collect()
    }

    /// From the normal forms of the wanted polynomials. `None` if they do not fit.
    fn basis(
        &self,
        field: Field,
        places: &[Option<u32>],
        mut rows: &[Sparse],
    ) -> Option<Reduced<u32>> {
        let matrix = |by: &Multiplication| by.matrix(field, places, rows.split_off(..by.rows())?);
        let matrices: Vec<_> = self.multiplications.iter().map(matrix).collect::<Option<_>>()?;
        let (standard, relations) = match self.is_shape {
            true => in_shape_position(field, self.variables, &matrices[0])?,
            false => eliminated(field, &matrices, self.multiplications[0].dimension()),
        };
        let mut monomials: Vec<_> =
            standard.iter().chain(relations.iter().map(|r| &r.0)).cloned().collect();
        monomials.sort_unstable_by(|a, b| b.cmp(a));
        let number =
            |monomial: &Vec<u32>| monomials.partition_point(|other| other > monomial) as u32;
        let numbers: Vec<_> = standard.iter().map(number).collect();
        let polynomial = |(lead, tail): &Relation| {
            let terms = zip(numbers.iter().copied(), tail.iter().copied()).rev();
            once((number(lead), 1)).chain(terms.filter(|&(_, c)| c != 0)).unzip()
        };
        let polynomials = relations.iter().map(polynomial).collect();
        Some(Reduced { monomials, polynomials })
    }
}

/// A leading monomial, and the coefficients of the standard monomials below it, ascending.
type Relation = (Vec<u32>, Vec<u32>);

/// The standard monomials and the basis, both ascending, if those are powers of the last variable.
fn in_shape_position(
    field: Field,
    variables: usize,
    last: &Matrix,
) -> Option<(Vec<Vec<u32>>, Vec<Relation>)> {
    let (mut minimal, coordinates) = last.shape()?;
    minimal.pop();
    let power = |variable: usize, exponent: usize| -> Vec<u32> {
        (0..variables).map(|index| if index == variable { exponent as u32 } else { 0 }).collect()
    };
    let standard = (0..minimal.len()).map(|exponent| power(variables - 1, exponent)).collect();
    let relation = |(variable, x): (usize, Vec<u32>)| {
        (power(variable, 1), x.into_iter().map(|c| field.negate(c)).collect())
    };
    let others = coordinates.into_iter().enumerate().rev().map(relation);
    Some((standard, once((power(variables - 1, minimal.len()), minimal)).chain(others).collect()))
}

/// As [`in_shape_position`], for any ideal: each monomial in turn is standard, or a combination of
/// the standard ones before it.
fn eliminated(
    field: Field,
    matrices: &[Matrix],
    dimension: usize,
) -> (Vec<Vec<u32>>, Vec<Relation>) {
    let kernels = Dense::new(InstructionSet::best(), field.prime());
    let (mut standard, mut relations) = (Vec::new(), Vec::<Relation>::new());
    // For each standard monomial its normal form. Each row of the echelon form has its pivot, minus
    // the inverse of that, and after its entries the combination of monomials that it stands for.
    let (mut forms, mut echelon) = (Vec::<Vec<i32>>::new(), Vec::<(usize, u32, Vec<i32>)>::new());
    let mut candidates = BTreeMap::from([(vec![0; matrices.len()], None::<(usize, usize)>)]);
    while let Some((monomial, origin)) = candidates.pop_first() {
        interrupt::poll();
        if relations.iter().any(|(lead, _)| divides(lead, &monomial)) {
            continue;
        }
        let form = match origin {
            Some((variable, factor)) => matrices[variable].times(&forms[factor]),
            None => (0..dimension).map(|place| i32::from(place == 0)).collect(),
        };
        let mut row = form.clone();
        row.resize(dimension + standard.len(), 0);
        for (pivot, scale, other) in &echelon {
            if row[*pivot] != 0 {
                let factor = centred(field, field.multiply(positive(field, row[*pivot]), *scale));
                kernels.add_multiple(&mut row[*pivot..], factor, &other[*pivot..]);
            }
        }
        let Some(pivot) = row[..dimension].iter().position(|&entry| entry != 0) else {
            relations
                .push((monomial, row[dimension..].iter().map(|&c| positive(field, c)).collect()));
            continue;
        };
        row.push(1);
        echelon.push((pivot, field.negate(field.inverse(positive(field, row[pivot]))), row));
        for variable in 0..matrices.len() {
            // The last variable has the sparsest matrix.
            let origin = candidates.entry(times(&monomial, variable)).or_default();
            *origin = (*origin).max(Some((variable, standard.len())));
        }
        forms.push(form);
        standard.push(monomial);
    }
    (standard, relations)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_equation_is_its_own_basis_though_most_functionals_miss_a_root() {
        for prime in [2, 3, 7, 11] {
            let generator =
                ModularPolynomial { exponents: vec![prime, 1], coefficients: vec![1, prime - 1] };
            let ring =
                Ring { field: Field::new(prime), variables: 1, order: Order::Lexicographic(0) };
            let image = Image { ring, generators: vec![generator] };
            let basis = Lexicographic(Part::Whole).fresh(&image, &Settings::default()).unwrap();
            assert_eq!(basis.into_modular(), image.generators);
        }
    }
}
