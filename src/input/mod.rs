//! Reading models, systems and data as users write them.

use crate::polynomial::Polynomial;

/// A statistical model, or a polynomial system with parameters.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The built-in name or the file's name, for messages and results.
    pub(crate) name: String,
    /// Text that reads back as this problem on its own. Results store it.
    pub(crate) source: String,
    pub(crate) title: Option<String>,
    pub(crate) kind: Kind,
    /// The probabilities of a model, or the unknowns of a system.
    pub(crate) variables: Vec<String>,
    /// The data of a model, one for each probability, or the parameters of a system.
    pub(crate) parameters: Vec<String>,
    /// A model's invariants, in `variables`; a system's equations, in `variables` then `parameters`.
    pub(crate) polynomials: Vec<Polynomial>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Model,
    System,
}
