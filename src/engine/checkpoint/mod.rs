//! Work directories: a description of one job, its plans, and its samples in units that are whole or absent.

mod legacy;
mod plans;
mod unit;

pub use legacy::Legacy;
use unit::Origin;
pub use unit::{Contents, Unit};

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::result::atomic;
use crate::{Error, Method, Problem, Result, Wall};

/// Of `job.json`, the plans and the units. A directory keeps the format that it was started with.
const FORMAT: u32 = 4;

/// What is being computed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub goal: Goal,
    pub name: String,
    pub source: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "result", rename_all = "kebab-case")]
pub enum Goal {
    /// The discriminant of the eliminant belongs to the same job.
    Eliminant {
        variable: String,
        method: String,
    },
    DataDiscriminant,
    /// One of the other walls.
    Wall {
        wall: Wall,
    },
    EulerDiscriminant,
    /// Over the field of the parameters.
    Basis {
        order: String,
    },
}

impl Job {
    pub fn eliminant(problem: &Problem, variable: usize, method: Method) -> Self {
        Self::new(
            problem,
            Goal::Eliminant {
                variable: problem.variables[variable].clone(),
                method: method.name().into(),
            },
        )
    }

    pub fn new(problem: &Problem, goal: Goal) -> Self {
        Self { goal, name: problem.name.clone(), source: problem.source.clone() }
    }

    pub fn problem(&self) -> Result<Problem> {
        Problem::from_source(&self.name, &self.source)
    }

    /// A hash of the mathematics, which neither a comment nor the file's name changes.
    fn identity(&self) -> Result<u64> {
        let mut text = self.problem()?.definition();
        if let Goal::Eliminant { variable, method } = &self.goal {
            text += &format!("{variable};{method}");
        }
        if let Goal::Wall { wall } = self.goal {
            text += wall.description();
        }
        if let Goal::Basis { order } = &self.goal {
            text += &format!("basis {order}");
        }
        if self.goal == Goal::EulerDiscriminant {
            text += "Euler discriminant";
        }
        Ok(xxhash_rust::xxh3::xxh3_64(text.as_bytes()))
    }

    fn describe(&self) -> String {
        match &self.goal {
            Goal::Eliminant { variable, method } => {
                format!("the eliminant of {} in {variable} by the {method} method", self.name)
            }
            Goal::Wall { wall } => format!("the {} of {}", wall.description(), self.name),
            Goal::Basis { .. } => format!("a Groebner basis of {}", self.name),
            Goal::EulerDiscriminant => format!("the Euler discriminant of {}", self.name),
            Goal::DataDiscriminant => format!("the data-discriminant of {}", self.name),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u32,
    #[serde(flatten)]
    job: Job,
    seed: u64,
    /// If the job was planned for a cluster.
    shares: Option<usize>,
}

/// What a process does in a work directory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// All of the job, alone.
    Whole,
    /// One unit, beside others that do the same.
    Unit,
    /// Reads the units, and names one that is missing.
    Merge,
}

pub struct WorkDirectory {
    path: PathBuf,
    manifest: Manifest,
    identity: u64,
    access: Access,
    /// Of the names of plans and units.
    prefix: &'static str,
    /// The system releases it when the process ends, however it ends.
    _lock: File,
}

impl WorkDirectory {
    /// Starts the job in a directory, or resumes it there with the seed that it started with.
    pub fn open(path: &Path, job: Job, seed: u64) -> Result<Self> {
        let units = path.join(unit::DIRECTORY);
        fs::create_dir_all(&units).map_err(|cause| {
            Error::input(format!("cannot use {} as a work directory: {cause}", path.display()))
        })?;
        let (lock, identity) = (lock(path, Access::Whole)?, job.identity()?);
        let foreign = |other: String| {
            let (path, mut this) = (path.display(), job.describe());
            if this == other {
                this = "this one, whose equations differ".into();
            }
            Err(Error::input(format!(
                "the work directory {path} belongs to another job ({other}), not to {this}; use another directory"
            )))
        };
        let (manifest, is_new) = match read_manifest(path)? {
            Some(manifest) if manifest.job.identity()? == identity => (manifest, false),
            Some(manifest) => return foreign(manifest.job.describe()),
            // Without a description, an intact unit still tells the job and its seed.
            None => match unit::any_origin(&units) {
                Some(Origin { job: other, .. }) if other != identity => {
                    return foreign("whose description is lost".into());
                }
                origin => {
                    let (format, seed) =
                        origin.map_or((FORMAT, seed), |origin| (origin.format, origin.seed));
                    (Manifest { format, job, seed, shares: None }, true)
                }
            },
        };
        let work = Self {
            path: path.into(),
            manifest,
            identity,
            access: Access::Whole,
            prefix: "",
            _lock: lock,
        };
        if is_new {
            work.write_manifest()?;
        }
        [path, &units, &path.join(unit::PLANNING), &path.join(plans::DIRECTORY)]
            .into_iter()
            .for_each(atomic::remove_leftovers);
        Ok(work)
    }

    /// Joins a job that was planned in a directory.
    pub fn join(path: &Path, access: Access) -> Result<Self> {
        let manifest = read_manifest(path)?.ok_or_else(|| {
            Error::input(format!("{} holds no planned job: its job.json is missing or damaged; run `eliminant plan` first", path.display()))
        })?;
        Ok(Self {
            path: path.into(),
            identity: manifest.job.identity()?,
            manifest,
            access,
            prefix: "",
            _lock: lock(path, access)?,
        })
    }

    pub fn job(&self) -> &Job {
        &self.manifest.job
    }

    pub fn legacy(&self) -> Legacy {
        Legacy::of(self.manifest.format)
    }

    /// From now on, plans and units are those of the plain grid. The others stay.
    pub fn fall_back(&mut self) {
        self.prefix = "plain-";
    }

    pub fn seed(&self) -> u64 {
        self.manifest.seed
    }

    pub fn shares(&self) -> Option<usize> {
        self.manifest.shares
    }

    /// Fixes the number of shares for all who work here.
    pub fn set_shares(&mut self, shares: usize) -> Result<()> {
        self.manifest.shares = Some(shares);
        self.write_manifest()
    }

    fn write_manifest(&self) -> Result<()> {
        let text = serde_json::to_string_pretty(&self.manifest).map_err(Error::failed)?;
        atomic::write(&self.path.join("job.json"), |file| Ok(writeln!(file, "{text}")?))
    }
}

/// `None` if there is none, or a damaged one.
fn read_manifest(directory: &Path) -> Result<Option<Manifest>> {
    let path = directory.join("job.json");
    let text = match fs::read(&path) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(None),
        other => other.map_err(Error::file("read", &path))?,
    };
    let Ok(value) = serde_json::from_slice::<serde_json::Value>(&text) else { return Ok(None) };
    match value["format"].as_u64() {
        Some(format) if format > u64::from(FORMAT) => Err(Error::input(format!(
            "{} has format version {format}, which needs a newer eliminant",
            path.display()
        ))),
        Some(_) => Ok(serde_json::from_value(value).ok().filter(|manifest: &Manifest| {
            manifest.job.problem().is_ok() && manifest.shares != Some(0)
        })),
        None => Err(Error::input(format!(
            "{} is not eliminant's, and would be overwritten; use another directory",
            path.display()
        ))),
    }
}

fn lock(directory: &Path, access: Access) -> Result<File> {
    let path = directory.join("lock");
    let file = File::options()
        .read(true)
        .append(true)
        .create(true)
        .open(&path)
        .map_err(Error::file("create", &path))?;
    match if access == Access::Whole { file.try_lock() } else { file.try_lock_shared() } {
        Err(TryLockError::WouldBlock) => Err(Error::input(format!(
            "the work directory {} is in use by another process",
            directory.display()
        ))),
        // Some cluster file systems have no locks. Units are safe to write twice all the same.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(file),
    }
}
