//! Large integer polynomials, held as compressed chunks in memory or on disk.

mod encoding;
mod evaluate;
mod orbits;
mod storage;

use rayon::prelude::*;
use rug::Rational;

pub use encoding::{ChunkBuilder, Coefficient, NarrowBuilder, Reader};
pub use orbits::Mean;
pub use storage::{Chunk, ChunkFile, Extent, Spill};

use super::Polynomial;
use crate::Result;

type Chunks<'a> = Box<dyn Iterator<Item = Result<Chunk>> + Send + Sync + 'a>;

/// An integer polynomial with its terms in descending lexicographic order. Clones share the terms.
///
/// Whatever reads the terms can fail, as a chunk may lie in a damaged file.
#[derive(Clone, Debug)]
pub struct PackedPolynomial {
    chunks: Vec<Chunk>,
    /// If the chunks have one term of each orbit.
    mean: Option<Mean>,
    extent: Extent,
}

impl PackedPolynomial {
    /// Joins consecutive runs of terms. Empty chunks are dropped.
    pub fn new(variables: usize, mut chunks: Vec<Chunk>) -> Self {
        chunks.retain(|chunk| chunk.extent().terms > 0);
        let mut extent = Extent::empty(variables);
        chunks.iter().for_each(|chunk| extent.include(chunk.extent()));
        Self { chunks, mean: None, extent }
    }

    /// The polynomial for which these terms stand.
    pub fn with_mean(self, mean: Mean) -> Self {
        Self { extent: mean.extent(&self.extent), mean: Some(mean), chunks: self.chunks }
    }

    /// The same with all its terms stored.
    pub fn expanded(&self) -> Result<Self> {
        Ok(Self::new(self.variables(), self.chunks().collect::<Result<_>>()?))
    }

    pub fn extent(&self) -> &Extent {
        &self.extent
    }

    pub fn variables(&self) -> usize {
        self.extent.degrees.len()
    }

    pub fn terms(&self) -> u64 {
        self.extent.terms
    }

    pub fn is_zero(&self) -> bool {
        self.chunks.is_empty()
    }

    /// The length in bits of the largest coefficient.
    pub fn bits(&self) -> u32 {
        self.extent.bits
    }

    /// The total degree, 0 for the zero polynomial.
    pub fn degree(&self) -> u32 {
        self.extent.degree
    }

    /// The degree in each variable.
    pub fn degrees(&self) -> &[u32] {
        &self.extent.degrees
    }

    pub fn stored(&self) -> (&[Chunk], Option<&Mean>) {
        (&self.chunks, self.mean.as_ref())
    }

    /// Those of all terms, in their order.
    pub fn chunks(&self) -> Chunks<'_> {
        match &self.mean {
            Some(mean) => Box::new(orbits::Expansion::new(self, mean)),
            None => Box::new(self.chunks.iter().cloned().map(Ok)),
        }
    }

    /// Streams the terms, with few of them in memory at a time.
    pub fn reader(&self) -> Reader<'_> {
        Reader::new(self.variables(), self.chunks())
    }

    /// The multiple by a nonzero integer.
    pub fn scaled(&self, factor: &rug::Integer) -> Result<Self> {
        let scale = |chunk: &Chunk| {
            let (mut reader, mut builder) =
                (Reader::of(chunk), ChunkBuilder::new(self.variables()));
            while reader.advance()? {
                builder.push(reader.exponents(), &(reader.coefficient().to_integer() * factor));
            }
            Ok(builder.finish())
        };
        // Only all the terms tell how long the largest coefficient becomes.
        let chunks = self.chunks().collect::<Result<Vec<_>>>()?;
        Ok(Self::new(self.variables(), chunks.par_iter().map(scale).collect::<Result<_>>()?))
    }

    pub fn to_polynomial(&self) -> Result<Polynomial> {
        let (mut polynomial, mut reader) = (Polynomial::zero(self.variables()), self.reader());
        while reader.advance()? {
            let coefficient = Rational::from(reader.coefficient().to_integer());
            polynomial.add_term(reader.exponents().to_vec(), coefficient);
        }
        Ok(polynomial)
    }
}

/// The coefficients must be integers.
impl From<&Polynomial> for PackedPolynomial {
    fn from(polynomial: &Polynomial) -> Self {
        let mut builder = ChunkBuilder::new(polynomial.variables());
        for (exponents, coefficient) in polynomial.terms() {
            assert!(*coefficient.denom() == 1, "a packed polynomial has integer coefficients");
            builder.push(exponents, coefficient.numer());
        }
        Self::new(polynomial.variables(), vec![builder.finish()])
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use rug::{Integer, ops::Pow};

    use super::*;
    use crate::algebra::arithmetic::{Arithmetic, Field};

    /// Coefficients of every encoded length, and small exponents, so that prefixes are shared.
    pub fn random_polynomial(variables: usize, random: &mut fastrand::Rng) -> Polynomial {
        let terms = (0..random.usize(..60)).map(|_| {
            let exponents = (0..variables).map(|_| random.u32(..4)).collect();
            let shift = [0, 0, 0, 60, 120, 490, 600][random.usize(..7)];
            (exponents, ((Integer::from(random.i16(..)) << shift as u32) + random.i8(..)).into())
        });
        Polynomial::from_terms(variables, terms.collect::<Vec<_>>())
    }

    /// Chunks of seven terms, every other one on disk.
    pub fn scattered(polynomial: &Polynomial) -> PackedPolynomial {
        let spill = Spill::new(&std::env::temp_dir()).unwrap();
        let terms: Vec<_> = polynomial.terms().collect();
        let chunks = terms.chunks(7).enumerate().map(|(index, run)| {
            let mut builder = ChunkBuilder::new(polynomial.variables());
            run.iter().for_each(|(exponents, c)| builder.push(exponents, c.numer()));
            let chunk = builder.finish();
            if index % 2 == 0 { chunk } else { spill.store(chunk).unwrap() }
        });
        PackedPolynomial::new(polynomial.variables(), chunks.collect())
    }

    #[test]
    fn packing_keeps_terms_sizes_and_values() {
        let (field, mut random) = (Field::new((1 << 31) - 1), fastrand::Rng::with_seed(1));
        for round in 0..120 {
            let variables = round % 5;
            let polynomial = random_polynomial(variables, &mut random);
            let packed = scattered(&polynomial);
            assert_eq!(packed.to_polynomial().unwrap(), polynomial);
            assert_eq!(packed.terms(), polynomial.terms().len() as u64);
            assert_eq!(packed.degree(), polynomial.degree());
            let bits = polynomial.terms().map(|(_, c)| c.numer().significant_bits());
            assert_eq!(packed.bits(), bits.max().unwrap_or(0));

            let point: Vec<_> = (0..variables)
                .map(|_| Rational::from((random.i8(-3..9), random.u8(1..4))))
                .collect();
            let term = |(exponents, coefficient): (&[u32], &Rational)| {
                let powers = point.iter().zip(exponents).map(|(x, &e)| x.clone().pow(e));
                powers.product::<Rational>() * coefficient
            };
            let expected: Rational = polynomial.terms().map(term).sum();
            assert_eq!(packed.evaluate(&point).unwrap(), expected);
            let residues = vec![point.iter().map(|x| field.literal(x).unwrap()).collect(); 3];
            let values = packed.evaluate_modulo(&field, &residues).unwrap();
            assert_eq!(values, [field.literal(&expected).unwrap(); 3]);
        }
    }

    #[test]
    fn any_number_of_points_gets_its_own_values_modulo_any_prime() {
        let random = &mut fastrand::Rng::with_seed(2);
        for (count, prime) in (0..70).zip([2, 251, (1 << 31) - 1].into_iter().cycle()) {
            let (field, polynomial) = (Field::new(prime), random_polynomial(1 + count % 4, random));
            let point =
                |_| Vec::from_iter((0..polynomial.variables()).map(|_| random.u32(..prime)));
            let points = Vec::from_iter((0..count).map(point));
            let expected = points.iter().map(|point| polynomial.evaluate(&field, point).unwrap());
            let values = PackedPolynomial::from(&polynomial).evaluate_modulo(&field, &points);
            assert_eq!(values.unwrap(), Vec::from_iter(expected), "{count} points");
        }
    }

    #[test]
    fn extreme_terms_survive() {
        let terms = [([300, 1], i128::MIN), ([299, 2], i128::MAX), ([0, 70_000], -1), ([0, 0], 0)];
        let mut builder = ChunkBuilder::new(2);
        terms.iter().for_each(|(exponents, c)| builder.push_small(exponents, *c));
        let packed = PackedPolynomial::new(2, vec![builder.finish()]);
        let expected = Polynomial::from_terms(2, terms.map(|(e, c)| (e.to_vec(), c.into())));
        assert_eq!(packed.to_polynomial().unwrap(), expected);
        assert_eq!((packed.terms(), packed.bits(), packed.degrees()), (3, 128, &[300, 70_000][..]));
    }
}
