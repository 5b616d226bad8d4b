//! The `.elim` file: a preamble, a JSON header, then the chunks. See docs/formats.md.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::storage::{Loader, Means, Saver, damaged};
use super::{AnyResult, StoredResult, atomic};
use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::packed::ChunkFile;
use crate::{Error, Problem, Result};

/// As in PNG, the first byte is not text and the line ends reveal a transfer as text.
const MAGIC: &[u8; 8] = b"\x89ELIM\r\n\x1a";
/// Version 2 adds linear forms and other walls, version 3 irreducible factors, constants and fixed
/// data, and version 4 polynomials by their orbits. A result is written in the least version that holds it.
const VERSION: u32 = 4;
/// The magic, the version, and the header's length and checksum.
const PREAMBLE: usize = 28;

#[derive(Serialize, Deserialize)]
struct Header {
    name: String,
    source: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    forms: Option<LinearForms>,
    result: StoredResult,
    #[serde(default, skip_serializing_if = "Means::is_empty")]
    means: Means,
}

/// Whether a path names a stored result, by its extension or its first bytes.
pub fn is_result_file(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    // Reading from a pipe would take bytes from its real reader.
    let mut read =
        || path.is_file() && File::open(path).and_then(|mut f| f.read(&mut start)).is_ok();
    path.extension().is_some_and(|extension| extension == "elim") || read() && start == *MAGIC
}

impl AnyResult {
    pub fn save(&self, path: &Path) -> Result<()> {
        atomic::write(path, |out| self.store(out))
    }

    /// The least that can hold it.
    fn version(&self) -> u32 {
        let of_forms = if self.forms().is_identity() { 1 } else { 2 };
        self.outline().version.max(if self.problem().has_recent_keys() { 3 } else { of_forms })
    }

    pub fn store(&self, out: &mut dyn Write) -> Result<()> {
        let (header, Saver { chunks, means }) = self.layout();
        out.write_all(&preamble(if means.is_empty() { self.version() } else { 4 }, &header))?;
        out.write_all(&header)?;
        chunks.iter().try_for_each(|chunk| Ok(out.write_all(&chunk.read()?)?))
    }

    /// The length of the file that [`Self::save`] writes.
    pub fn stored_bytes(&self) -> u64 {
        let (header, Saver { chunks, .. }) = self.layout();
        (PREAMBLE + header.len()) as u64 + chunks.iter().map(|chunk| chunk.length()).sum::<u64>()
    }

    fn layout(&self) -> (Vec<u8>, Saver<'_>) {
        let mut saver = Saver::default();
        let Problem { name, source, .. } = self.problem();
        let forms =
            Some(self.forms().clone()).filter(|forms| !forms.is_identity() && !self.is_ideal());
        let header = Header {
            name: name.clone(),
            source: source.clone(),
            forms,
            result: self.stored(&mut saver),
            means: saver.means.clone(),
        };
        (serde_json::to_vec(&header).expect("a header has only strings and numbers as keys"), saver)
    }

    /// Reads and checks the header. The chunks stay in the file.
    pub fn load(path: &Path) -> Result<Self> {
        let unreadable = |cause| Error::input(Error::file("read", path)(cause));
        let refuse = |cause: &str| Error::input(format!("{} {cause}", path.display()));
        let mut file = File::open(path).map_err(unreadable)?;
        let metadata = file.metadata().map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(refuse("is not a regular file, as a stored result must be"));
        }
        let mut read = |length| {
            let mut bytes = Vec::new();
            (&mut file).take(length).read_to_end(&mut bytes).map(|_| bytes).map_err(unreadable)
        };
        let start = read(PREAMBLE as u64)?;
        if start.iter().zip(MAGIC).any(|(a, b)| a != b) {
            return Err(refuse(
                "is not a stored result, or its start is altered. `-o FILE.elim` stores one",
            ));
        }
        if start.len() < PREAMBLE {
            return Err(refuse("is truncated: it ends before its header"));
        }
        let field = |range: std::ops::Range<usize>| {
            start[range].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
        };
        let (version, header_length) = (field(8..12), field(12..20));
        if !(1..=u64::from(VERSION)).contains(&version) {
            return Err(refuse(&format!(
                "is altered, or from a newer eliminant: it has format version {version}, and this program reads up to {VERSION}"
            )));
        }
        if header_length > metadata.len().saturating_sub(PREAMBLE as u64) {
            return Err(refuse("is truncated or altered: it ends inside its header"));
        }
        let header = read(header_length)?;
        if start != preamble(version as u32, &header) {
            return Err(damaged(path, "the header's checksum does not match"));
        }
        let header: Header =
            serde_json::from_slice(&header).map_err(|cause| damaged(path, cause))?;
        let problem = Problem::from_source(&header.name, &header.source)
            .map_err(|cause| damaged(path, format!("its input does not read: {cause}")))?;
        let (offset, length) = (PREAMBLE as u64 + header_length, metadata.len());
        let data = problem.parameters.len();
        let forms = match (version, header.forms) {
            (_, None) => LinearForms::identity(data),
            (2.., Some(forms)) if forms.is_basis(data) => forms,
            _ => {
                return Err(damaged(
                    path,
                    "its linear forms do not match its version or its input",
                ));
            }
        };
        let (file, means) = (ChunkFile::new(file, path), header.means);
        let mut loader = Loader { path, problem, forms, file, means, number: 0, offset, length };
        loader.require(version >= 4 || loader.means.is_empty(), "its version has no symmetries")?;
        let result = Self::restored(header.result, &mut loader)?;
        loader.require(loader.means.is_empty(), "a symmetry belongs to no polynomial")?;
        loader.require(loader.offset == length, "bytes follow its last block")?;
        loader.require(
            u64::from(result.outline().version) <= version,
            "its version does not match its kind",
        )?;
        Ok(result)
    }
}

pub(super) fn preamble(version: u32, header: &[u8]) -> Vec<u8> {
    let (length, checksum) = (header.len() as u64, xxh3_64(header));
    [&MAGIC[..], &version.to_le_bytes(), &length.to_le_bytes(), &checksum.to_le_bytes()].concat()
}
