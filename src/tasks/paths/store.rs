//! The solutions for general data, in a work directory. See docs/formats.md.

use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::algebra::homotopy::{Compiled, Complex, Datum, Evidence, Fibre};
use crate::result::atomic;
use crate::{Error, Options, Problem, Result};

const FORMAT: u32 = 1;

#[derive(Deserialize)]
struct Version {
    format: u32,
}

/// Nothing in it is trusted but the evidence.
#[derive(Serialize, Deserialize)]
pub struct Stored {
    format: u32,
    /// Of the choices that fix the unknowns.
    pub seed: u64,
    /// `None` while the search goes on.
    evidence: Option<Evidence>,
    data: Vec<[f64; 2]>,
    points: Vec<Vec<[f64; 2]>>,
}

fn path(problem: &Problem, options: &Options) -> Option<PathBuf> {
    let directory = options.work_dir.as_ref()?;
    let identity = xxhash_rust::xxh3::xxh3_64(problem.definition().as_bytes());
    Some(directory.join(format!("points-{identity:016x}.cbor")))
}

pub fn exists(problem: &Problem, options: &Options) -> bool {
    path(problem, options).is_some_and(|path| path.exists())
}

impl Stored {
    pub fn new(seed: u64, fibre: &Fibre, evidence: Option<Evidence>) -> Self {
        let pairs = |vector: &Vec<Complex>| vector.iter().map(|z| [z.re, z.im]).collect();
        let (data, points) =
            (pairs(&fibre.datum.rounded()), fibre.points.iter().map(pairs).collect());
        Self { format: FORMAT, seed, evidence, data, points }
    }

    /// Makes the directory if need be. A damaged file leaves a note.
    pub fn read(
        problem: &Problem,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        let Some((path, directory)) = path(problem, options).zip(options.work_dir.as_ref()) else {
            return Ok(None);
        };
        fs::create_dir_all(directory).map_err(Error::file("keep points in", directory))?;
        let bytes = match fs::read(&path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes.map_err(Error::file("read", &path))?,
        };
        if let Ok(Version { format }) = ciborium::from_reader(&bytes[..])
            && format > FORMAT
        {
            return Err(Error::failed(format!(
                "{} has format {format}, and this version reads up to {FORMAT}; upgrade eliminant",
                path.display()
            )));
        }
        let stored = ciborium::from_reader(&bytes[..]).ok();
        notes.extend(
            stored.is_none().then(|| {
                format!("{} was damaged, so the points were sought again", path.display())
            }),
        );
        Ok(stored)
    }

    pub fn write(&self, problem: &Problem, options: &Options) -> Result<()> {
        let Some(path) = path(problem, options) else { return Ok(()) };
        atomic::write(&path, |file| ciborium::into_writer(self, file).map_err(Error::failed))
    }

    /// The points that can be certified, with the evidence if those are all.
    pub fn fibre(self, compiled: &Compiled) -> Option<(Fibre, Option<Evidence>)> {
        let vector = |pairs: &[[f64; 2]], length| {
            let vector = Vec::from_iter(pairs.iter().map(|&[re, im]| Complex::new(re, im)));
            (vector.len() == length && vector.iter().all(|z| z.is_finite())).then_some(vector)
        };
        let mut fibre = Fibre::new(Datum::Complex(vector(&self.data, compiled.parameters)?));
        let points =
            Vec::from_iter(self.points.iter().map(|point| vector(point, compiled.unknowns)));
        fibre.absorb(compiled, &points, |_| Some(()));
        let evidence = self.evidence.filter(|_| fibre.points.len() == points.len());
        Some((fibre, evidence))
    }
}
