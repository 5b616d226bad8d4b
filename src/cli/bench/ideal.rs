//! The inputs for Groebner bases, and a way to watch F4 work on them.

use std::path::Path;
use std::time::{Duration, Instant};

use eliminant_kernels::rows::Rows;

use super::families;
use crate::algebra::arithmetic::Field;
use crate::algebra::groebner::{self, LoadedPivots, Order, Part, Reduced, Reducer, Ring, Settings};
use crate::algebra::polynomial::ModularPolynomial;
use crate::problem::input::msolve;
use crate::{Error, Result};

/// For systems that come without a prime.
pub const PRIME: u32 = (1 << 31) - 1;

pub struct Ideal {
    pub name: String,
    pub ring: Ring,
    pub generators: Vec<ModularPolynomial>,
}

impl Ideal {
    /// Reads an msolve file, or makes a standard system such as `katsura-10`.
    pub fn load(path: &Path) -> Result<Self> {
        Self::load_modulo(path, Field::new(PRIME))
    }

    /// With this field for a system that comes without a prime.
    pub fn load_modulo(path: &Path, usual: Field) -> Result<Self> {
        let name = path.to_string_lossy().into_owned();
        let ideal = match families::system(&name, usual.prime()).filter(|_| !path.exists()) {
            Some(text) => msolve::parse(&name, &text)?,
            None => msolve::read(path)?,
        };
        let field = if ideal.characteristic == 0 { usual } else { ideal.field("bench")? };
        let ring = Ring { field, variables: ideal.variables.len(), order: Order::Grevlex };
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
