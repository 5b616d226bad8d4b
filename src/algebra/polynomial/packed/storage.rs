//! Where a chunk's bytes lie: in memory, or in a checksummed range of a file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::{Error, Result};

/// What is known of a run of terms without decoding it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Extent {
    pub terms: u64,
    /// The length of the largest coefficient.
    pub bits: u32,
    /// The total degree.
    pub degree: u32,
    /// The degree in each variable.
    pub degrees: Vec<u32>,
}

impl Extent {
    pub(super) fn empty(variables: usize) -> Self {
        Self { terms: 0, bits: 0, degree: 0, degrees: vec![0; variables] }
    }

    pub(super) fn include(&mut self, other: &Self) {
        assert_eq!(self.degrees.len(), other.degrees.len());
        self.terms += other.terms;
        self.bits = self.bits.max(other.bits);
        self.degree = self.degree.max(other.degree);
        self.degrees.iter_mut().zip(&other.degrees).for_each(|(a, &b)| *a = b.max(*a));
    }
}

/// A run of terms that decodes on its own.
#[derive(Clone, Debug)]
pub struct Chunk {
    extent: Extent,
    length: u64,
    checksum: u64,
    place: Place,
}

#[derive(Clone, Debug)]
enum Place {
    Memory(Arc<Vec<u8>>),
    File { file: Arc<ChunkFile>, offset: u64 },
}

impl Chunk {
    pub(super) fn in_memory(extent: Extent, mut bytes: Vec<u8>) -> Self {
        bytes.shrink_to_fit();
        let (length, checksum) = (bytes.len() as u64, xxh3_64(&bytes));
        Self { extent, length, checksum, place: Place::Memory(Arc::new(bytes)) }
    }

    /// The range must lie within the file, which bounds the memory that reading it takes.
    pub fn in_file(
        extent: Extent,
        file: &Arc<ChunkFile>,
        range: std::ops::Range<u64>,
        checksum: u64,
    ) -> Self {
        let place = Place::File { file: file.clone(), offset: range.start };
        Self { extent, length: range.end - range.start, checksum, place }
    }

    #[inline]
    pub fn extent(&self) -> &Extent {
        &self.extent
    }

    /// In bytes.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// XXH3 of the bytes.
    pub fn checksum(&self) -> u64 {
        self.checksum
    }

    pub fn read(&self) -> Result<Arc<Vec<u8>>> {
        let (source, offset) = match &self.place {
            Place::Memory(bytes) => return Ok(bytes.clone()),
            Place::File { file, offset } => (file, *offset),
        };
        let mut bytes = vec![0; self.length as usize];
        let mut file = source.lock();
        let read = file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut bytes));
        drop(file);
        read.map_err(Error::file("read", &source.path))?;
        if xxh3_64(&bytes) != self.checksum {
            return Err(self.damaged("a checksum does not match"));
        }
        Ok(Arc::new(bytes))
    }

    #[cold]
    pub(super) fn damaged(&self, cause: &str) -> Error {
        match &self.place {
            Place::Memory(_) => Error::failed(format!("a polynomial is damaged: {cause}")),
            Place::File { file, offset } => Error::input(format!(
                "{} is altered or damaged: {cause} in the block at byte {offset}",
                file.path.display()
            )),
        }
    }
}

/// An open file that chunks lie in, shared between threads.
#[derive(Debug)]
pub struct ChunkFile {
    file: Mutex<File>,
    /// For messages.
    path: PathBuf,
}

impl ChunkFile {
    pub fn new(file: File, path: &Path) -> Arc<Self> {
        Arc::new(Self { file: Mutex::new(file), path: path.to_owned() })
    }

    fn lock(&self) -> MutexGuard<'_, File> {
        // Every use seeks first, so a panic in another thread leaves nothing to repair.
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// An anonymous temporary file for chunks. It vanishes with the last of them, or with the process.
pub struct Spill(Arc<ChunkFile>);

impl Spill {
    pub fn new(directory: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(directory)
            .map_err(Error::file("create a temporary file in", directory))?;
        Ok(Self(ChunkFile::new(file, &directory.join("(temporary file)"))))
    }

    /// Moves a chunk out of memory. Threads may call this at once, in any order.
    pub fn store(&self, chunk: Chunk) -> Result<Chunk> {
        let bytes = chunk.read()?;
        let mut file = self.0.lock();
        let written =
            file.seek(SeekFrom::End(0)).and_then(|end| file.write_all(&bytes).map(|()| end));
        let offset = written.map_err(Error::file("write", &self.0.path))?;
        Ok(Chunk { place: Place::File { file: self.0.clone(), offset }, ..chunk })
    }
}
