//! What each way to the maximum returns.

use crate::algebra::real::interval::Interval;

/// Its numbers have one precision.
pub struct Found {
    /// The probabilities, or the unknowns of a Gaussian model.
    pub coordinates: Vec<Interval>,
    pub log_likelihood: Interval,
    /// `None` where one is infinite or not determined.
    pub parameters: Vec<Option<Interval>>,
    /// Whether it is no smooth point inside the model, where the usual asymptotics would hold.
    pub is_on_boundary: bool,
    /// Why it need not be the maximum.
    pub doubt: Option<String>,
    pub notes: Vec<String>,
}

impl Found {
    /// A proved maximum inside the model.
    pub fn new(coordinates: Vec<Interval>, log_likelihood: Interval) -> Self {
        Self {
            coordinates,
            log_likelihood,
            parameters: Vec::new(),
            is_on_boundary: false,
            doubt: None,
            notes: Vec::new(),
        }
    }
}

pub enum Outcome {
    Found(Found),
    /// It is proved that there is no maximum, for this reason.
    Absent(String),
    /// Why none was found.
    Unknown(String),
}
