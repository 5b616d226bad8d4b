//! The residues of one prime, in memory or on disk.

use std::borrow::Cow;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use eliminant_kernels::memory;

use crate::algebra::interrupt;
use crate::{Error, Result};

/// Where the residues of the next primes go.
pub struct Shelf {
    pub length: usize,
    /// `None` for the memory.
    pub directory: Option<PathBuf>,
}

impl Shelf {
    /// Empty ones.
    pub fn residues(&self) -> Result<Residues> {
        let Some(directory) = &self.directory else {
            return Ok(Residues::Memory(memory::with_room(self.length)));
        };
        let file = tempfile::tempfile_in(directory);
        let file = file.map_err(Error::file("write a temporary file in", directory))?;
        Ok(Residues::Disk(Mutex::new(file), directory.clone()))
    }

    pub fn holding(&self, values: Vec<u32>) -> Result<Residues> {
        let mut residues = self.residues()?;
        residues.push(values).map(|()| residues)
    }
}

pub enum Residues {
    Memory(Vec<u32>),
    /// An anonymous temporary file, and its directory.
    Disk(Mutex<File>, PathBuf),
}

impl Residues {
    /// All are pushed before any is read.
    pub fn push(&mut self, values: Vec<u32>) -> Result<()> {
        match self {
            Self::Memory(all) if values.len() == all.capacity() => *all = values,
            Self::Memory(all) => all.extend(values),
            Self::Disk(file, directory) => {
                let file = file.get_mut().unwrap_or_else(PoisonError::into_inner);
                let written = file.write_all(bytemuck::cast_slice(&values));
                written.map_err(Error::file("write a temporary file in", directory))?;
            }
        }
        Ok(())
    }

    pub fn read(&self, places: Range<usize>) -> Result<Cow<'_, [u32]>> {
        interrupt::poll();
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

    /// Among some rows of `width` places, the first or the last place in each of some columns whose
    /// residue is not zero.
    pub fn ends(
        &self,
        places: Range<usize>,
        width: usize,
        mut columns: Vec<usize>,
        is_last: bool,
    ) -> Result<Vec<usize>> {
        let (mut found, stretch) = (Vec::new(), 4096usize.next_multiple_of(width));
        let ordered = |index: usize, count: usize| if is_last { count - 1 - index } else { index };
        let stretches = places.len().div_ceil(stretch);
        for start in (0..stretches).map(|index| places.start + ordered(index, stretches) * stretch)
        {
            let values = self.read(start..places.end.min(start + stretch))?;
            let rows = values.len() / width;
            columns.retain(|&column| {
                let mut own = (0..rows).map(|row| ordered(row, rows) * width + column);
                let place = own.find(|&place| values[place] != 0);
                found.extend(place.map(|place| start + place));
                place.is_none()
            });
            if columns.is_empty() {
                break;
            }
        }
        Ok(found)
    }
}
