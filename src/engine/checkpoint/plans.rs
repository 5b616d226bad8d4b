//! The file of one plan: a magic, three little-endian 64-bit words (job, seed, the XXH3 of the rest),
//! and CBOR. That names its fields, so a later plan may have more.

use std::fs;
use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64;

use super::{Access, WorkDirectory};
use crate::result::atomic;
use crate::{Error, Result};

pub const DIRECTORY: &str = "plans";
const MAGIC: [u8; 8] = *b"ELIMPLAN";

impl WorkDirectory {
    /// `None` if it is to be made. Only a process that has the directory to itself may do that.
    pub fn load_plan<T: DeserializeOwned>(&self, stage: &str) -> Result<Option<T>> {
        if !self.legacy().stores_plans() {
            return Ok(None);
        }
        let (path, length) = (self.plan_path(stage), self.plan_header(&[]).len());
        let bytes = fs::read(&path).unwrap_or_default();
        let intact = bytes
            .split_at_checked(length)
            .filter(|(header, body)| *header == self.plan_header(body));
        match intact.map(|(_, body)| ciborium::from_reader(body)) {
            Some(Ok(plan)) => Ok(Some(plan)),
            Some(Err(_)) => {
                Err(Error::input(format!("{} needs a newer eliminant", path.display())))
            }
            None if self.access == Access::Whole => Ok(None),
            None => Err(Error::input(format!(
                "the plan {} is missing or damaged; run `eliminant plan` again",
                path.display()
            ))),
        }
    }

    pub fn store_plan(&self, stage: &str, plan: &impl Serialize) -> Result<()> {
        let (directory, mut body) = (self.path.join(DIRECTORY), Vec::new());
        ciborium::into_writer(plan, &mut body).map_err(Error::failed)?;
        fs::create_dir_all(&directory).map_err(Error::file("create", &directory))?;
        atomic::write(&self.plan_path(stage), |file| {
            Ok(file.write_all(&self.plan_header(&body)).and_then(|()| file.write_all(&body))?)
        })
    }

    /// Whether its plan can be read, or none is needed.
    pub fn require_plan(&self, stage: &str) -> Result<()> {
        let path = self.plan_path(stage);
        match self.legacy().stores_plans() {
            true => fs::metadata(&path).map(drop).map_err(Error::file("find", &path)),
            false => Ok(()),
        }
    }

    fn plan_path(&self, stage: &str) -> PathBuf {
        self.path.join(DIRECTORY).join(format!("{}{stage}.plan", self.prefix))
    }

    fn plan_header(&self, body: &[u8]) -> Vec<u8> {
        [&MAGIC, [self.identity, self.seed(), xxh3_64(body)].map(u64::to_le_bytes).as_flattened()]
            .concat()
    }
}
