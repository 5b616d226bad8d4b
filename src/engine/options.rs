//! How a computation runs. No option changes its result, but for how much of a count is proved.

use std::path::PathBuf;

use super::monitor::Monitor;

/// Where specializations and large matrices are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if the job repays its start-up, else SIMD
    #[default]
    Auto,
    /// Compute shaders, on a software adapter if there is no other
    Gpu,
    /// The processor's vector instructions
    Simd,
    /// One lane at a time: the slow reference
    Scalar,
}

/// How an eliminant is computed: the three columns of the paper's Table 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Method {
    /// Interpolation that uses the eliminant's structure (Tang, de Wolff and Zhao)
    #[default]
    Structured,
    /// Interpolation on the dense grid (Rodriguez and Tang)
    Interpolation,
    /// One Groebner basis with the data as variables
    Standard,
}

impl Method {
    /// As the command line and work directories spell it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Structured => "structured",
            Self::Interpolation => "interpolation",
            Self::Standard => "standard",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        let all = [Self::Structured, Self::Interpolation, Self::Standard];
        all.into_iter().find(|method| method.name() == name)
    }
}

/// How the solutions of a problem are counted and found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Counting {
    /// The exact method wherever it is quick
    #[default]
    Auto,
    /// Groebner bases, which miss nothing
    Exact,
    /// Monodromy and paths, with a certificate for each point: a lower bound
    Numerical,
}

impl Counting {
    /// As the command line spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Numerical => "numerical",
        }
    }
}

/// Settings of a computation. Start from [`Options::default`] and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The kept variable; the first one if `None`.
    pub variable: Option<String>,
    /// The method for eliminants.
    pub method: Method,
    /// The method for ML degrees, solutions and estimates.
    pub counting: Counting,
    /// Where the work runs.
    pub backend: Backend,
    /// Adapters or an instruction set, as `eliminant devices` names them; the best if empty.
    pub devices: Vec<String>,
    /// The number of threads; all cores if `None`.
    pub threads: Option<usize>,
    /// Seeds every random choice; a fresh seed if `None`.
    pub seed: Option<u64>,
    /// A directory for checkpoints, from which an interrupted job resumes.
    pub work_dir: Option<PathBuf>,
    /// The memory that a job may plan with, in bytes; what the machine has free if `None`.
    pub max_memory: Option<u64>,
    /// Whether progress bars and notes go to standard error.
    pub progress: bool,
    /// Whether each stage is reported on standard error.
    pub verbose: bool,
    /// Lets another thread follow the run, and cancel it.
    pub monitor: Option<Monitor>,
    /// Whether a job fails, where it would otherwise leave a note and run again on the plain grid.
    pub forbids_fallback: bool,
    /// Whether a result must be written in the data, however much linear forms would save.
    pub(crate) multiplied_out: bool,
}

impl Options {
    /// The same, for a run that can keep deadlines.
    pub(crate) fn stoppable(&self) -> Self {
        Self { monitor: Some(self.monitor.clone().unwrap_or_default()), ..self.clone() }
    }

    /// A fresh seed is short enough to type, and to survive JSON readers that know only doubles.
    pub(crate) fn seed_or_fresh(&self) -> u64 {
        self.seed.unwrap_or_else(|| fastrand::u32(..).into())
    }
}
