//! The inputs for Groebner bases, and a way to watch F4 work on them.

use std::path::Path;
use std::time::{Duration, Instant};

use eliminant_kernels::rows::Rows;

use crate::arithmetic::{Arithmetic, Field};
use crate::groebner::{self, LoadedPivots, Order, Part, Reduced, Reducer, Ring, Settings};
use crate::input::msolve;
use crate::polynomial::ModularPolynomial;
use crate::{Error, Result};

/// For systems that come without a prime.
const PRIME: u32 = (1 << 31) - 1;

pub struct Ideal {
    pub name: String,
    pub ring: Ring,
    pub generators: Vec<ModularPolynomial>,
}

impl Ideal {
    /// Reads an msolve file, or makes `katsura-N`.
    pub fn load(path: &Path) -> Result<Self> {
        let name = path.to_string_lossy().into_owned();
        let ring =
            |variables, prime| Ring { field: Field::new(prime), variables, order: Order::Grevlex };
        if let Some(size) = name.strip_prefix("katsura-").filter(|_| !path.exists()) {
            let size = size.parse().ok().filter(|size| (2..=20).contains(size));
            let size =
                size.ok_or_else(|| Error::input(format!("{name}: the size must be from 2 to 20")))?;
            let ring = ring(size, PRIME);
            return Ok(Self { name, ring, generators: katsura(&ring) });
        }
        let ideal = msolve::read(path)?;
        let ring = ring(
            ideal.variables.len(),
            if ideal.characteristic == 0 { PRIME } else { ideal.characteristic },
        );
        let images = ideal.generators.iter().filter(|f| !f.is_zero()).filter_map(|f| {
            match ideal.characteristic {
                0 => f.primitive().modulo(&ring.field),
                _ => f.modulo(&ring.field),
            }
        });
        Ok(Self { name, ring, generators: images.filter(|f| !f.coefficients.is_empty()).collect() })
    }

    /// The reduced basis, or `None` if a matrix starts after the timeout. `watch` sees the pivots
    /// of each matrix, and the number of its other rows.
    pub fn basis(
        &self,
        settings: Settings,
        timeout: Duration,
        watch: &(dyn Fn(Rows, usize) + Sync),
    ) -> Result<Option<Reduced<u32>>> {
        let watcher = Watcher { start: Instant::now(), timeout, watch, inner: settings.reducer };
        let settings = Settings { reducer: Some(&watcher), ..settings };
        match groebner::reduced_basis(&self.ring, &self.generators, Part::Whole, &settings) {
            Err(_) if watcher.is_late() => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}

struct Watcher<'a> {
    start: Instant,
    timeout: Duration,
    watch: &'a (dyn Fn(Rows, usize) + Sync),
    inner: Option<&'a dyn Reducer>,
}

impl Watcher<'_> {
    fn is_late(&self) -> bool {
        self.start.elapsed() > self.timeout
    }
}

impl Reducer for Watcher<'_> {
    fn load<'a>(
        &'a self,
        field: Field,
        pivots: Rows<'a>,
        rows: usize,
    ) -> Result<Option<Box<dyn LoadedPivots + 'a>>> {
        if self.is_late() {
            return Err(Error::failed("the time is up"));
        }
        (self.watch)(pivots, rows);
        self.inner.map_or(Ok(None), |inner| inner.load(field, pivots, rows))
    }
}

/// With x(-i) = x(i): the x(i) add up to 1, and x(m) is the sum of the x(i) x(m - i).
fn katsura(&Ring { field, variables, .. }: &Ring) -> Vec<ModularPolynomial> {
    let last = variables as i32 - 1;
    let polynomial = |terms: Vec<Vec<i32>>, right_side: &[i32]| {
        let monomial = |factors: &[i32]| -> Vec<u32> {
            (0..=last)
                .map(|i| factors.iter().filter(|factor| factor.abs() == i).count() as u32)
                .collect()
        };
        let mut monomials: Vec<_> = terms.iter().map(|factors| monomial(factors)).collect();
        monomials.sort_unstable();
        let mut f = ModularPolynomial::default();
        monomials.chunk_by(|a, b| a == b).for_each(|equal| f.push(&equal[0], equal.len() as u32));
        f.push(&monomial(right_side), field.integer(-1));
        f
    };
    let products = |m: i32| (m - last..=last).map(|i| vec![i, m - i]).collect();
    let linear = polynomial((-last..=last).map(|i| vec![i]).collect(), &[]);
    (0..last).map(|m| polynomial(products(m), &[m])).chain([linear]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_katsura_system_has_its_known_number_of_solutions() {
        let Ideal { ring, generators, .. } = Ideal::load("katsura-6".as_ref()).unwrap();
        let basis = groebner::basis(&ring, &generators).unwrap();
        let leads: Vec<_> = basis.iter().map(|f| f.terms().next().unwrap().0).collect();
        let monomial = |number: u32| (0..6).map(move |i| number / 7u32.pow(i) % 7);
        let divides =
            |lead: &[u32], number| lead.iter().zip(monomial(number)).all(|(&a, b)| a <= b);
        let standard = (0..7u32.pow(6)).filter(|&n| !leads.iter().any(|lead| divides(lead, n)));
        assert_eq!(standard.count(), 32);
    }
}
