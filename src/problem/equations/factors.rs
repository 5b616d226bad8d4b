//! Common and repeated factors of polynomials, and maximal minors.

use crate::Result;
use crate::algebra::arithmetic::primes;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::groebner::{self, Order, Part, Settings};
use crate::algebra::line::Line;
use crate::algebra::polynomial::Polynomial;

/// The greatest common divisor of polynomials that are not all zero.
pub fn gcd(polynomials: &[Polynomial], random: &mut fastrand::Rng) -> Result<Polynomial> {
    let nonzero = polynomials.iter().filter(|f| !f.is_zero());
    let mut polynomials: Vec<_> = nonzero.map(Polynomial::primitive).collect();
    polynomials.sort_by_key(|f| (f.degree(), f.terms().len()));
    let size = polynomials[0].variables();
    let least = |a: Vec<u32>, b: Vec<u32>| a.into_iter().zip(b).map(|(a, b)| a.min(b)).collect();
    let exponents = polynomials.iter().map(Polynomial::monomial_factor).reduce(least);
    let monomial = Polynomial::monomial(exponents.expect("one is not zero"));
    if polynomials[0].terms().len() == 1 {
        return Ok(monomial);
    }
    // A line tells the degree, which mostly settles the matter.
    let line = Line::random(primes::random(31, random), size, random);
    let mut on_line = line.polynomial(&polynomials[0])?;
    for f in &polynomials[1..] {
        if on_line.len() > monomial.degree() as usize + 1 {
            on_line = Univariate(&line.field).gcd(&on_line, &line.polynomial(f)?);
        }
    }
    let degree = on_line.len().saturating_sub(1) as u32;
    if degree == monomial.degree() {
        return Ok(monomial);
    }
    let mut divisor = polynomials[0].clone();
    for f in &polynomials[1..] {
        if divisor.degree() > degree && f.quotient(&divisor).is_none() {
            let cofactor = lcm(&divisor, f)?.quotient(f).expect("it is a multiple");
            divisor = divisor.quotient(&cofactor).expect("gcd times lcm is the product");
        }
    }
    Ok(divisor.primitive())
}

/// It generates the intersection of the two ideals.
fn lcm(f: &Polynomial, g: &Polynomial) -> Result<Polynomial> {
    let size = f.variables();
    let shifted = |polynomial: &Polynomial| polynomial.renamed(size + 1, |index| index + 1);
    let switch = Polynomial::variable(size + 1, 0);
    let generators =
        [&switch * &shifted(f), &(&switch - &Polynomial::constant(size + 1, 1)) * &shifted(g)];
    let settings = Settings::default();
    let basis =
        groebner::rational_basis(Order::Eliminate(1), &generators, Part::Eliminated, &settings)?;
    Ok(basis[0].renamed(size, |index| index - 1))
}

/// The polynomials over their greatest common divisor.
pub fn coprime(polynomials: &[Polynomial], random: &mut fastrand::Rng) -> Result<Vec<Polynomial>> {
    let divisor = gcd(polynomials, random)?;
    Ok(polynomials.iter().map(|f| f.quotient(&divisor).expect("it divides")).collect())
}

/// The product of the distinct factors of a nonzero polynomial, with coprime integer coefficients.
pub fn squarefree(f: &Polynomial, random: &mut fastrand::Rng) -> Result<Polynomial> {
    let size = f.variables();
    let partials = (0..size).map(|i| f.derivative(i).scaled(&random.u32(1..1 << 20).into()));
    let derivative = Polynomial::sum(size, partials);
    Ok(coprime(&[f.clone(), derivative], random)?[0].primitive())
}

/// Coprime polynomials of whose powers each given one is a product, if fewer than `limit` will do.
pub fn coprime_base(
    polynomials: &[Polynomial],
    limit: usize,
    random: &mut fastrand::Rng,
) -> Result<Option<Vec<Polynomial>>> {
    let size = polynomials[0].variables();
    let mut base: Vec<_> = (0..size).map(|index| Polynomial::variable(size, index)).collect();
    let mut pending = polynomials.to_vec();
    pending.sort_by_key(|f| std::cmp::Reverse(f.terms().len()));
    'pending: while let Some(mut f) = pending.pop() {
        for h in &base {
            while let Some(rest) = f.quotient(h) {
                f = rest;
            }
        }
        if f.degree() == 0 {
            continue;
        }
        let repeated = f.quotient(&squarefree(&f, random)?).expect("it divides");
        if repeated.degree() > 0 {
            pending.extend([f.quotient(&repeated).expect("it divides"), repeated]);
            continue;
        }
        for index in (0..base.len()).filter(|&index| base[index].degree() > 1).collect::<Vec<_>>() {
            let common = gcd(&[base[index].clone(), f.clone()], random)?;
            if common.degree() > 0 {
                pending.extend([f, base.remove(index), common]);
                continue 'pending;
            }
        }
        base.push(f.primitive());
        if base.len() >= limit.saturating_add(size) {
            return Ok(None);
        }
    }
    base.retain(|h| polynomials.iter().any(|f| f.quotient(h).is_some()));
    Ok((base.len() < limit).then_some(base))
}

/// Some nonzero maximal minors of a matrix with independent columns, the simplest first. They have
/// all rows but one in common. This is Bareiss's elimination, with the simplest pivots.
pub fn maximal_minors(mut columns: Vec<Vec<Polynomial>>) -> Vec<Polynomial> {
    let size = |f: &Polynomial| (f.is_zero(), f.degree(), f.terms().len());
    let mut previous = Polynomial::constant(columns[0][0].variables(), 1);
    while columns.len() > 1 {
        let places = (0..columns.len()).flat_map(|j| (0..columns[j].len()).map(move |i| (j, i)));
        let (j, i) = places.min_by_key(|&(j, i)| size(&columns[j][i])).expect("there are entries");
        let mut pivot_column = columns.remove(j);
        let pivot = pivot_column.remove(i);
        for column in &mut columns {
            let factor = column.remove(i);
            for (entry, other) in column.iter_mut().zip(&pivot_column) {
                let minor = &(&*entry * &pivot) - &(&factor * other);
                *entry = minor.quotient(&previous).expect("by Sylvester's identity");
            }
        }
        previous = pivot;
    }
    let mut minors = columns.remove(0);
    minors.retain(|minor| !minor.is_zero());
    minors.sort_by_key(size);
    minors
}
