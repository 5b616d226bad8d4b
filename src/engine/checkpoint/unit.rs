//! The file of one unit: a share of the grid modulo one prime.
//!
//! All numbers are little-endian. After the magic come six 64-bit words (format, job, seed,
//! fingerprint, whether the prime is usable, the XXH3 of the values), the XXH3 of all that, and
//! the 32-bit values.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use super::{Access, FORMAT, WorkDirectory};
use crate::result::atomic;
use crate::{Error, Result};

pub const DIRECTORY: &str = "units";
pub const PLANNING: &str = "planning";
const DEVICES: &str = "devices";
const MAGIC: [u8; 8] = *b"ELIMUNIT";

/// Primes and shares count from 0.
#[derive(Clone, Copy, Debug)]
pub struct Unit<'a> {
    pub stage: &'a str,
    pub prime: usize,
    pub share: usize,
}

pub enum Contents {
    Values,
    /// The prime turned out unusable.
    Unlucky,
}

impl WorkDirectory {
    pub fn path_of(&self, Unit { stage, prime, share }: Unit) -> PathBuf {
        self.path.join(DIRECTORY).join(format!("{}{stage}-{prime}-{share}.unit", self.prefix))
    }

    /// `None` for a unit that is absent, damaged or from another sampling, and is to be computed.
    /// Values with another fingerprint are kept if `adopt` can convert them.
    pub fn load(
        &self,
        unit: Unit,
        fingerprint: u64,
        values: &mut [u32],
        adopt: impl FnOnce(&mut [u32]) -> bool,
    ) -> Result<Option<Contents>> {
        let path = self.path_of(unit);
        match self.read(&path, fingerprint, values, adopt) {
            None if self.access == Access::Merge => Err(Error::failed(format!(
                "the unit {} is {}; compute it with `eliminant unit --work-dir {} --prime {} --share {}`",
                path.display(),
                if path.exists() { "damaged" } else { "missing" },
                self.path.display(),
                unit.prime,
                unit.share
            ))),
            contents => Ok(contents),
        }
    }

    /// Without values, records that the prime is unlucky.
    pub fn store(
        &self,
        unit: Unit,
        fingerprint: u64,
        values: Option<&[u32]>,
        device: &str,
    ) -> Result<()> {
        // The device is kept apart, so that a unit has the same bytes wherever it was sampled.
        let (directory, path) = (self.path.join(DEVICES), self.device_path(unit));
        let written = fs::create_dir_all(directory).and_then(|()| fs::write(&path, device));
        written.map_err(Error::file("write", &path))?;
        self.write(&self.path_of(unit), fingerprint, values)
    }

    /// What sampled a unit.
    pub fn device_of(&self, unit: Unit) -> String {
        let name = fs::read_to_string(self.device_path(unit)).ok().filter(|name| !name.is_empty());
        name.map_or("an unknown device".into(), |name| name.escape_debug().to_string())
    }

    /// Whether the values of a step of planning are there, and intact.
    pub fn recall(&self, name: &str, fingerprint: u64, values: &mut [u32]) -> bool {
        let path = self.path.join(PLANNING).join(name);
        matches!(self.read(&path, fingerprint, values, |_| false), Some(Contents::Values))
    }

    pub fn remember(&self, name: &str, fingerprint: u64, values: &[u32]) -> Result<()> {
        let directory = self.path.join(PLANNING);
        fs::create_dir_all(&directory).map_err(Error::file("create", &directory))?;
        self.write(&directory.join(name), fingerprint, Some(values))
    }

    fn device_path(&self, Unit { stage, prime, share }: Unit) -> PathBuf {
        self.path.join(DEVICES).join(format!("{}{stage}-{prime}-{share}", self.prefix))
    }

    fn read(
        &self,
        path: &Path,
        fingerprint: u64,
        values: &mut [u32],
        adopt: impl FnOnce(&mut [u32]) -> bool,
    ) -> Option<Contents> {
        let mut file = File::open(path).ok()?;
        let [_, job, _, stored, usable, checksum] = read_header(&mut file)?;
        (job == self.identity).then_some(())?;
        if usable == 0 {
            return (stored == fingerprint).then_some(Contents::Unlucky);
        }
        let bytes = bytemuck::cast_slice_mut(values);
        file.read_exact(bytes).ok().filter(|()| xxh3_64(bytes) == checksum)?;
        values.iter_mut().for_each(|value| *value = u32::from_le(*value));
        (stored == fingerprint || adopt(values)).then_some(Contents::Values)
    }

    fn write(&self, path: &Path, fingerprint: u64, values: Option<&[u32]>) -> Result<()> {
        let bytes: Vec<u8> =
            values.unwrap_or_default().iter().flat_map(|value| value.to_le_bytes()).collect();
        let words = [
            self.manifest.format.into(),
            self.identity,
            self.seed(),
            fingerprint,
            values.is_some().into(),
            xxh3_64(&bytes),
        ];
        let mut header = [&MAGIC, words.map(u64::to_le_bytes).as_flattened()].concat();
        header.extend(xxh3_64(&header).to_le_bytes());
        atomic::write(path, |file| {
            Ok(file.write_all(&header).and_then(|()| file.write_all(&bytes))?)
        })
    }
}

pub struct Origin {
    pub format: u32,
    pub job: u64,
    pub seed: u64,
}

/// Of some unit in the directory whose header is intact.
pub fn any_origin(directory: &Path) -> Option<Origin> {
    let mut files =
        fs::read_dir(directory).ok()?.filter_map(|entry| File::open(entry.ok()?.path()).ok());
    files.find_map(|mut file| read_header(&mut file)).map(|[format, job, seed, ..]| Origin {
        format: format as u32,
        job,
        seed,
    })
}

fn read_header(file: &mut File) -> Option<[u64; 6]> {
    let mut header = [[0; 8]; 8];
    file.read_exact(header.as_flattened_mut()).ok()?;
    let [_, words @ .., checksum] = header.map(u64::from_le_bytes);
    (header[0] == MAGIC
        && (1..=u64::from(FORMAT)).contains(&words[0])
        && checksum == xxh3_64(header[..7].as_flattened()))
    .then_some(words)
}
