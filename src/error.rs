//! The one error type.

use std::{fmt::Display, io, path::Path};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure, with a message in the user's terms that names the place and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{message}{}", SeedNote(*seed))]
pub struct Error {
    kind: Kind,
    message: String,
    seed: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    BadInput,
    /// A sound request that is too large. It has always counted as bad input too.
    Limit,
    ClosedPipe,
    Failed,
    Unlucky(Cause),
    Cancelled,
}

/// What went wrong in a step that makes random choices. By chance, each happens about once in a
/// million runs; one that recurs with other seeds shows a wrong guess of structure, or a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Cause {
    #[error("a pivot vanished at a random point")]
    Pivot,
    #[error("the equations were special at a random point")]
    Point,
    #[error("the functions were special on a random line")]
    Line,
    #[error("runs at random points kept disagreeing")]
    Disagreement,
    #[error("no small linear form told the solutions apart")]
    Form,
    #[error("a function that should be a polynomial has poles")]
    Poles,
    #[error("a factor that was found does not divide")]
    Factor,
    #[error("no search for the terms of the result was confirmed")]
    Support,
    #[error("the samples fit no polynomial of the planned shape")]
    Misfit,
    #[error("the images modulo primes did not settle")]
    Primes,
    #[error("the lifted result failed its check")]
    Check,
}

impl From<Cause> for Error {
    fn from(cause: Cause) -> Self {
        Self::new(Kind::Unlucky(cause), format_args!("{cause}; try another --seed"))
    }
}

/// What a message ends with, if a seed can repeat its failure.
pub(crate) struct SeedNote(pub Option<u64>);

impl Display for SeedNote {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.map_or(Ok(()), |seed| write!(f, " (seed {seed})"))
    }
}

impl Error {
    /// Whether the input or the request is at fault, rather than the machine or the computation.
    pub fn is_bad_input(&self) -> bool {
        matches!(self.kind, Kind::BadInput | Kind::Limit)
    }

    /// Whether the request is sound, but needs more memory or has more solutions than are allowed.
    /// Such an error [`is_bad_input`](Self::is_bad_input) too.
    pub fn is_limit(&self) -> bool {
        self.kind == Kind::Limit
    }

    /// The seed of the run that failed, with which it fails again.
    pub fn seed(&self) -> Option<u64> {
        self.seed
    }

    /// Unless the failure does not depend on a seed.
    pub(crate) fn with_seed(mut self, seed: u64) -> Self {
        if matches!(self.kind, Kind::Failed | Kind::Unlucky(_) | Kind::Limit) {
            self.seed.get_or_insert(seed);
        }
        self
    }

    fn new(kind: Kind, message: impl Display) -> Self {
        Self { kind, message: message.to_string(), seed: None }
    }

    /// Whether the run was stopped through its [`Monitor`](crate::Monitor).
    pub fn is_cancelled(&self) -> bool {
        self.kind == Kind::Cancelled
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(Kind::Cancelled, "the run was cancelled")
    }

    pub(crate) fn is_closed_pipe(&self) -> bool {
        self.kind == Kind::ClosedPipe
    }

    pub(crate) fn cause(&self) -> Option<Cause> {
        if let Kind::Unlucky(cause) = self.kind { Some(cause) } else { None }
    }

    /// Exit status 2.
    pub(crate) fn limit(message: impl Display) -> Self {
        Self::new(Kind::Limit, message)
    }

    /// Exit status 2.
    pub(crate) fn input(message: impl Display) -> Self {
        Self::new(Kind::BadInput, message)
    }

    /// Exit status 1.
    pub(crate) fn failed(message: impl Display) -> Self {
        Self::new(Kind::Failed, message)
    }

    /// For `map_err`: "cannot `action` `path`: cause".
    pub(crate) fn file(action: &str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::failed(format!("cannot {action} {}: {cause}", path.display()))
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        let closed = cause.kind() == io::ErrorKind::BrokenPipe;
        let kind = if closed { Kind::ClosedPipe } else { Kind::Failed };
        Self::new(kind, cause)
    }
}
