//! How a step on a device can end without its result.

use crate::Error;

pub enum Fault {
    /// The device has failed or has no room, and has been set aside. The step's inputs on it are gone.
    Lost,
    Error(Error),
}

pub type Step<T> = Result<T, Fault>;

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl Fault {
    /// Where nothing takes over from a lost device.
    pub fn or(self, lost: impl FnOnce() -> Error) -> Error {
        match self {
            Self::Lost => lost(),
            Self::Error(error) => error,
        }
    }
}
