//! The residues of one prime, in memory or on disk.

use std::borrow::Cow;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use crate::algebra::interrupt;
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
}
