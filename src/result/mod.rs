//! Layer 3: results, the `.elim` file that stores them, and their exports as text.
//!
//! A result can be evaluated and written here, but nothing is computed from equations. It may use
//! `algebra` and `problem`.

/// Calls a macro with the kinds of result. A new kind implements [`Content`] in a file of its own,
/// and joins this list; `tasks::stored` then asks how it is checked.
macro_rules! with_kinds {
    ($callback:ident) => {
        $callback!(Eliminant, DataDiscriminant, Discriminant, Factorization, Invariants);
    };
}

pub mod atomic;
pub mod compact;
mod data_discriminant;
mod discriminant;
mod eliminant;
pub mod export;
mod factorization;
mod file;
mod invariants;
pub mod outline;
pub mod restriction;
mod storage;
mod terms;
#[cfg(test)]
mod tests;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub use data_discriminant::{DataDiscriminant, Wall};
pub use discriminant::Discriminant;
pub(crate) use discriminant::{Factor, Form, Role};
pub use eliminant::Eliminant;
pub(crate) use eliminant::Factored;
pub use factorization::{Factorization, IrreducibleFactor};
pub(crate) use factorization::{Subject, order_of};
pub(crate) use file::is_result_file;
pub use invariants::Invariants;
pub(crate) use terms::terms;
pub(crate) use with_kinds;

use crate::algebra::forms::LinearForms;
use crate::{Error, Problem, Result};
use outline::Outline;
use storage::{Loader, Saver};

/// A kind of result.
pub(crate) trait Content: Sized {
    /// Its part of the header of a `.elim` file.
    type Stored;
    /// For a file that holds another kind.
    const NOUN: &str;

    fn outline(&self) -> Outline<'_>;
    fn stored<'a>(&'a self, saver: &mut Saver<'a>) -> Self::Stored;
    fn restored(stored: Self::Stored, loader: &mut Loader) -> Result<Self>;
}

macro_rules! any_of {
    ($($kind:ident),*) => {
        /// Whatever a `.elim` file holds. Clones share the polynomials.
        #[derive(Clone, Debug)]
        pub(crate) enum AnyResult {
            $($kind($kind)),*
        }

        #[derive(Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        enum StoredResult {
            $($kind(Box<<$kind as Content>::Stored>)),*
        }

        impl AnyResult {
            pub fn outline(&self) -> Outline<'_> {
                match self {
                    $(Self::$kind(result) => result.outline()),*
                }
            }

            fn stored<'a>(&'a self, saver: &mut Saver<'a>) -> StoredResult {
                match self {
                    $(Self::$kind(result) => StoredResult::$kind(result.stored(saver).into())),*
                }
            }

            fn restored(stored: StoredResult, loader: &mut Loader) -> Result<Self> {
                match stored {
                    $(StoredResult::$kind(stored) => $kind::restored(*stored, loader).map(Self::$kind)),*
                }
            }
        }

        $(impl $kind {
            /// Opens a `.elim` file. Its terms are read, and their checksums compared, as they are needed.
            pub fn load(path: impl AsRef<Path>) -> Result<Self> {
                match AnyResult::load(path.as_ref())? {
                    AnyResult::$kind(result) => Ok(result),
                    other => Err(other.unexpected(path.as_ref(), Self::NOUN)),
                }
            }

            /// Writes a `.elim` file, atomically.
            pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
                AnyResult::$kind(self.clone()).save(path.as_ref())
            }
        })*
    };
}

with_kinds!(any_of);

impl AnyResult {
    pub fn problem(&self) -> &Problem {
        self.outline().problem
    }

    pub fn forms(&self) -> &LinearForms {
        self.outline().forms
    }

    pub fn kind(&self) -> &'static str {
        self.outline().kind
    }

    fn unexpected(&self, path: &Path, expected: &str) -> Error {
        let (path, kind, name) = (path.display(), self.kind(), &self.problem().name);
        Error::input(format!("{path} holds the {kind} of {name}, not its {expected}"))
    }
}

/// How a result was made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Provenance {
    /// Of this crate.
    pub version: String,
    pub method: String,
    pub backend: String,
    pub seed: u64,
    pub threads: usize,
    pub primes: Vec<u32>,
    /// The number of specializations, over all primes.
    pub points: u64,
    /// Seconds by stage.
    pub timings: Vec<(String, f64)>,
    /// What the user should know about the result.
    pub notes: Vec<String>,
}

impl Default for Provenance {
    fn default() -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            method: String::new(),
            backend: String::new(),
            seed: 0,
            threads: rayon::current_num_threads(),
            primes: Vec::new(),
            points: 0,
            timings: Vec::new(),
            notes: Vec::new(),
        }
    }
}
