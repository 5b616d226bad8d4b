//! The main loop.

use super::basis::{Basis, Element};
use super::echelon::{self, Sparse};
use super::matrix::Matrix;
use super::monomial::{Layout, Outcome};
use super::pairs::Pairs;
use super::{Round, Row, Trace};
use crate::arithmetic::Field;
use crate::polynomial::ModularPolynomial;

pub fn reduced_basis(
    field: Field,
    layout: &Layout,
    generators: &[ModularPolynomial],
) -> Outcome<Vec<ModularPolynomial>> {
    let (basis, _) = run(field, layout, generators)?;
    let matrix = Matrix::of_elements(&basis, &basis.sorted())?;
    let reduced = remainders(field, &basis, &matrix, 1).into_iter().map(|(row, _)| {
        let Element { monomials, coefficients } = element(layout, &matrix, row);
        let mut exponents = Vec::new();
        layout.unpack(&monomials, &mut exponents);
        ModularPolynomial { exponents, coefficients }
    });
    Ok(reduced.collect())
}

pub fn trace(field: Field, layout: &Layout, generators: &[ModularPolynomial]) -> Outcome<Trace> {
    let (basis, rounds) = run(field, layout, generators)?;
    let supports = basis.elements.iter().map(|element| {
        let mut exponents = Vec::new();
        layout.unpack(&element.monomials, &mut exponents);
        exponents
    });
    Ok(Trace { supports: supports.collect(), rounds, basis: basis.sorted() })
}

fn run<'a>(
    field: Field,
    layout: &'a Layout,
    generators: &[ModularPolynomial],
) -> Outcome<(Basis<'a>, Vec<Round>)> {
    let elements = generators.iter().map(|generator| Element::new(field, layout, generator));
    let elements = elements.collect::<Outcome<_>>()?;
    let mut basis = Basis { layout, elements, minimal: Vec::new() };
    let (mut pairs, mut rounds, mut admitted) = (Pairs::default(), Vec::new(), 0);
    loop {
        let mut new: Vec<_> =
            (admitted..basis.elements.len()).filter(|&i| basis.length(i) > 0).collect();
        new.sort_by(|&a, &b| layout.compare(basis.lead(b), basis.lead(a)));
        for index in new {
            pairs.update(&basis, index)?;
            basis.admit(index);
            if layout.degree(basis.lead(index)) == 0 {
                return Ok((basis, rounds));
            }
        }
        admitted = basis.elements.len();
        let Some(selection) = pairs.select(&basis) else { return Ok((basis, rounds)) };
        let matrix = Matrix::of_pairs(&basis, &selection)?;
        let mut rests: Vec<_> =
            remainders(field, &basis, &matrix, 0).into_iter().zip(0..).collect();
        rests.sort_by_key(|((_, cost), _)| *cost);
        let rests = rests.iter().map(|((row, _), number)| (*number, row));
        let (results, independent) = echelon::echelon(field, &mut vec![0; matrix.columns], rests);
        if !results.is_empty() {
            let rows = independent.iter().map(|&i| matrix.rows[i].clone()).collect();
            let columns = results.iter().map(|row| row.columns.clone()).collect();
            basis.elements.extend(results.into_iter().map(|row| element(layout, &matrix, row)));
            let reducers = matrix.reducers;
            rounds.push(Round { columns: matrix.columns, reducers, rows, results: columns });
        }
    }
}

fn remainders(field: Field, basis: &Basis, matrix: &Matrix, keep: usize) -> Vec<(Sparse, usize)> {
    fn view<'a>(basis: &'a Basis, row: &'a Row) -> echelon::View<'a> {
        (&row.columns, &basis.elements[row.polynomial].coefficients)
    }
    let mut pivots = vec![None; matrix.columns];
    for row in &matrix.reducers {
        pivots[row.columns[0] as usize] = Some(view(basis, row));
    }
    let mut dense = vec![0; matrix.columns];
    let reduce = |row| echelon::reduce(field, &mut dense, view(basis, row), keep, |i| pivots[i]);
    matrix.rows.iter().map(reduce).collect()
}

fn element(layout: &Layout, matrix: &Matrix, row: Sparse) -> Element {
    let monomials = row.columns.iter().flat_map(|&i| layout.at(&matrix.monomials, i as usize));
    Element { monomials: monomials.copied().collect(), coefficients: row.coefficients }
}
