//! What a target's tape reveals before any grid is sampled. See "Structure" in docs/mathematics.md.
//!
//! Nothing here is declared by the user, and nothing is trusted: every prime's image is compared
//! with the tape, and the result with plain F4 runs.

mod bounds;
mod choices;
mod forms;
mod gradings;
mod lattice;
mod listing;
mod relations;
mod survey;
mod symmetry;
mod terms;

pub use bounds::DegreeBounds;
#[cfg(test)]
pub use bounds::degree_bounds;
pub use choices::Extent;
pub use forms::{in_forms, linear_forms};
pub use listing::Listing;
pub use relations::relations;
pub use survey::Survey;
pub use symmetry::worthwhile;
pub use terms::{TermCount, point_specializations};
