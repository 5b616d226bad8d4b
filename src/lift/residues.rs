//! The residues of one prime, in memory or on disk, and the Chinese remainder theorem on them.

use std::borrow::Cow;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use rug::{Assign, Integer};

use crate::arithmetic::{Arithmetic, Field};
use crate::{Error, Result};

pub enum Residues {
    Memory(Vec<u32>),
    /// An anonymous temporary file, and its directory.
    Disk(Mutex<File>, PathBuf),
}

impl Residues {
    pub fn new(values: Vec<u32>, directory: Option<&PathBuf>) -> Result<Self> {
        let Some(directory) = directory else { return Ok(Self::Memory(values)) };
        let write = |mut file: File| file.write_all(bytemuck::cast_slice(&values)).map(|()| file);
        let file = tempfile::tempfile_in(directory)
            .and_then(write)
            .map_err(Error::file("write a temporary file in", directory))?;
        Ok(Self::Disk(Mutex::new(file), directory.clone()))
    }

    pub fn read(&self, places: Range<usize>) -> Result<Cow<'_, [u32]>> {
        match self {
            Self::Memory(values) => Ok(Cow::Borrowed(&values[places])),
            Self::Disk(file, directory) => {
                let mut values = vec![0u32; places.len()];
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                let start = file.seek(SeekFrom::Start(4 * places.start as u64));
                let read =
                    start.and_then(|_| file.read_exact(bytemuck::cast_slice_mut(&mut values)));
                read.map_err(Error::file("read a temporary file in", directory))?;
                Ok(Cow::Owned(values))
            }
        }
    }
}

/// Garner's mixed-radix form of the Chinese remainder theorem, with a factor for each prime.
pub struct Garner {
    /// For prime `i`, the weights of the digits before it and then of its own residue.
    rows: Vec<(Field, Vec<u32>)>,
    pub modulus: Integer,
    half: Integer,
    small_modulus: Option<i128>,
}

impl Garner {
    /// Each residue will be multiplied by the factor that comes with its field.
    pub fn new(fields: impl Iterator<Item = (Field, u32)>) -> Self {
        let (mut rows, mut modulus) = (Vec::<(Field, Vec<u32>)>::new(), Integer::from(1));
        for (field, factor) in fields {
            let mut radix = field.inverse(field.residue(&modulus));
            let own = field.multiply(radix, factor);
            let earlier = rows.iter().map(|(earlier, _)| {
                let next = field.multiply(radix, field.reduce(earlier.prime().into()));
                field.negate(std::mem::replace(&mut radix, next))
            });
            let weights = earlier.chain([own]).collect();
            rows.push((field, weights));
            modulus *= field.prime();
        }
        Self { rows, half: Integer::from(&modulus >> 1), small_modulus: modulus.to_i128(), modulus }
    }

    #[inline]
    pub fn digits(&self, residues: impl Iterator<Item = u32>, digits: &mut [u32]) {
        for (index, ((field, weights), residue)) in self.rows.iter().zip(residues).enumerate() {
            digits[index] = residue;
            // Primes have at most 29 bits, so 64 products fit in a sum.
            let part = |(weights, digits): (&[u32], &[u32])| {
                field.reduce(
                    weights.iter().zip(digits).map(|(&w, &d)| u64::from(w) * u64::from(d)).sum(),
                )
            };
            digits[index] = weights
                .chunks(64)
                .zip(digits.chunks(64))
                .map(part)
                .fold(0, |sum, part| field.add(sum, part));
        }
    }

    /// The number of least size with these digits, if the modulus fits in 127 bits.
    #[inline]
    pub fn small(&self, digits: &[u32]) -> Option<i128> {
        let modulus = self.small_modulus?;
        let horner = |value: i128, ((field, _), &digit): (&(Field, _), &u32)| {
            value * i128::from(field.prime()) + i128::from(digit)
        };
        let value = self.rows.iter().zip(digits).rev().fold(0, horner);
        Some(if value > modulus / 2 { value - modulus } else { value })
    }

    /// The number of least size with these digits.
    pub fn assign(&self, digits: &[u32], value: &mut Integer) {
        value.assign(0);
        for (rows, digits) in self.rows.chunks(2).zip(digits.chunks(2)).rev() {
            *value *= rows.iter().map(|(field, _)| u64::from(field.prime())).product::<u64>();
            *value += u64::from(digits[0])
                + digits.get(1).map_or(0, |&high| u64::from(high) * u64::from(rows[0].0.prime()));
        }
        if *value > self.half {
            *value -= &self.modulus;
        }
    }

    pub fn integer(&self, residues: impl Iterator<Item = u32>) -> Integer {
        let (mut digits, mut value) = (vec![0; self.rows.len()], Integer::new());
        self.digits(residues, &mut digits);
        self.assign(&digits, &mut value);
        value
    }
}
