//! Polynomials in a `.elim` file: the header lists their chunks, which follow it in that order.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::packed::{Chunk, ChunkFile, Extent, Mean, PackedPolynomial};
use crate::{Error, Problem, Result};

/// Bounds the tables of powers that a file can ask for.
pub const MAX_DEGREE: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
pub struct StoredChunk {
    extent: Extent,
    length: u64,
    checksum: u64,
}

pub fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("{} is altered or damaged: {cause}", path.display()))
}

/// Collects the chunks in the order of the header.
#[derive(Default)]
pub struct Saver<'a> {
    pub chunks: Vec<&'a Chunk>,
    pub means: Means,
}

/// For each polynomial that is stored by its orbits, by the number of its first chunk in the file.
pub type Means = BTreeMap<usize, Mean>;

impl<'a> Saver<'a> {
    pub fn polynomial(&mut self, polynomial: &'a PackedPolynomial) -> Vec<StoredChunk> {
        let (chunks, mean) = polynomial.stored();
        self.means.extend(mean.map(|mean| (self.chunks.len(), mean.clone())));
        self.chunks.extend(chunks);
        let stored = |chunk: &Chunk| StoredChunk {
            extent: chunk.extent().clone(),
            length: chunk.length(),
            checksum: chunk.checksum(),
        };
        chunks.iter().map(stored).collect()
    }
}

/// Checks a header against its problem and its file, whatever its checksum says.
pub struct Loader<'a> {
    pub path: &'a Path,
    pub problem: Problem,
    pub forms: LinearForms,
    pub file: Arc<ChunkFile>,
    /// Those that no polynomial has taken yet.
    pub means: Means,
    /// Of the next chunk.
    pub number: usize,
    pub offset: u64,
    pub length: u64,
}

impl Loader<'_> {
    pub fn polynomial(&mut self, stored: Vec<StoredChunk>) -> Result<PackedPolynomial> {
        let mean = stored.first().and_then(|_| self.means.remove(&self.number));
        self.number += stored.len();
        let chunks = stored.into_iter().map(|StoredChunk { extent, length, checksum }| {
            if length > self.length - self.offset {
                let (path, length) = (self.path.display(), self.length);
                return Err(Error::input(format!("{path} is truncated: it ends at byte {length}")));
            }
            let degree_bound = self.exponents(&extent.degrees)?;
            let fits = (1..=length / 2).contains(&extent.terms)
                && u64::from(extent.bits / 8) <= length
                && u64::from(extent.degree) <= degree_bound
                && extent.degrees.iter().all(|&degree| degree <= extent.degree);
            self.require(fits, "the sizes of a block contradict each other")?;
            self.offset += length;
            Ok(Chunk::in_file(extent, &self.file, self.offset - length..self.offset, checksum))
        });
        let chunks = chunks.collect::<Result<_>>()?;
        let mut polynomial = PackedPolynomial::new(self.forms.count(), chunks);
        if let Some(mean) = mean {
            self.require(mean.fits(polynomial.extent()), "its symmetries do not match its terms")?;
            polynomial = polynomial.with_mean(mean);
        }
        self.exponents(polynomial.degrees())?;
        Ok(polynomial)
    }

    /// Checks that there is one for each form, and returns their sum.
    pub fn exponents(&self, exponents: &[u32]) -> Result<u64> {
        let sum = exponents.iter().map(|&exponent| u64::from(exponent)).sum();
        let matches = exponents.len() == self.forms.count();
        self.require(matches, "its polynomials do not match its input")?;
        self.require(sum <= MAX_DEGREE, "a degree is out of range").map(|()| sum)
    }

    pub fn require(&self, holds: bool, otherwise: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(damaged(self.path, otherwise)) }
    }
}
