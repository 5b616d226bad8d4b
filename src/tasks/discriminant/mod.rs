//! Discriminants of eliminants.

mod by_multiplicity;
mod expanded;
mod factored;
mod multiplied;

use crate::result::{Form, Provenance};
use crate::{Discriminant, Eliminant, Error, Options, Result};

/// How far a discriminant is multiplied out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum DiscriminantForm {
    /// S^e * D_N(B_0, .., B_N), with each B_k named once
    #[default]
    Compact,
    /// A constant and the irreducible factors, each expanded
    Factored,
    /// One polynomial
    Expanded,
}

/// The discriminant of an eliminant in its kept variable. A form that cannot fit is refused.
///
/// ```
/// use eliminant::{DiscriminantForm, Options, Problem, Rational, discriminant, eliminate};
///
/// let system = Problem::parse("variables = 'x'\nparameters = 'p, q'\nequations = ['x^3 + p x + q']")?;
/// let options = Options::default();
/// let cubic = discriminant(&eliminate(&system, &options)?, DiscriminantForm::Expanded, &options)?;
/// assert!(cubic.to_string().ends_with("discr = -4*p^3 - 27*q^2"));
/// assert_eq!(cubic.evaluate(&[-3, 2].map(Rational::from))?, 0);
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn discriminant(
    eliminant: &Eliminant,
    form: DiscriminantForm,
    options: &Options,
) -> Result<Discriminant> {
    if eliminant.degree() == 0 {
        let name = &eliminant.problem.name;
        return Err(Error::input(format!(
            "{name} has no solution for general data, so its eliminant has no discriminant"
        )));
    }
    match form {
        DiscriminantForm::Compact => {
            let provenance =
                Provenance { method: "compact".into(), ..eliminant.provenance.clone() };
            Ok(Discriminant { eliminant: eliminant.clone(), form: Form::Compact, provenance })
        }
        DiscriminantForm::Factored => multiplied::compute(eliminant, options, factored::form),
        DiscriminantForm::Expanded => multiplied::compute(eliminant, options, expanded::form),
    }
}
