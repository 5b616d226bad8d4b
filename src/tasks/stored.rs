//! What takes a computation for a result of any kind: checking it, and multiplying it out.

use std::io::{BufWriter, Write};

use super::data_discriminant::wall;
use super::discriminant::{DiscriminantForm, discriminant};
use super::eliminate::eliminate;
use super::invariants::invariants;
use super::verify;
use crate::algebra::polynomial::Polynomial;
use crate::result::{AnyResult, Subject, with_kinds};
use crate::{DataDiscriminant, Eliminant, Error, Factorization, Format, Options, Result, Wall};

/// Of terms in one product of polynomials, which takes some ten seconds.
const MAX_PRODUCTS: u64 = 20_000_000;

pub fn check_afresh(result: &AnyResult, options: &Options) -> Result<()> {
    match result {
        AnyResult::Eliminant(result) => verify::eliminant(result, options),
        AnyResult::DataDiscriminant(result) => verify::data_discriminant(result, options),
        AnyResult::Discriminant(result) => verify::discriminant(result, options),
        AnyResult::Factorization(result) => verify::factorization(result, options),
        AnyResult::Invariants(result) => verify::invariants(result, options),
    }
}

/// The result in a form that the format can show. Multiplying out is interpolation in the data, which
/// is far quicker than products of polynomials, and is refused if it cannot fit.
pub fn fit_for(result: &AnyResult, format: Format, options: &Options) -> Result<AnyResult> {
    if format != Format::Expanded || result.is_multiplied_out() {
        return Ok(result.clone());
    }
    let options = Options { multiplied_out: true, ..options.clone() };
    let in_data = |eliminant: &Eliminant| match eliminant.forms.is_identity() {
        true => Ok(eliminant.clone()),
        false => {
            let variable = Some(eliminant.variable_name().into());
            eliminate(&eliminant.problem, &Options { variable, ..options.clone() })
        }
    };
    Ok(match result {
        AnyResult::Eliminant(eliminant) => AnyResult::Eliminant(in_data(eliminant)?),
        AnyResult::DataDiscriminant(result) => {
            AnyResult::DataDiscriminant(wall(&result.problem, result.wall, &options)?)
        }
        AnyResult::Discriminant(result) => AnyResult::Discriminant(discriminant(
            &in_data(&result.eliminant)?,
            DiscriminantForm::Expanded,
            &options,
        )?),
        AnyResult::Invariants(result) => {
            AnyResult::Invariants(invariants(&result.problem, Some(result.degree), &options)?)
        }
        AnyResult::Factorization(result) => AnyResult::DataDiscriminant(match result.subject {
            Subject::Wall(kind) => wall(&result.problem, kind, &options)?,
            Subject::Euler { .. } => multiplied_out(result)?,
        }),
    })
}

/// The product, in the guise of a wall, as only its terms will be written.
fn multiplied_out(result: &Factorization) -> Result<DataDiscriminant> {
    let mut product = Polynomial::constant(result.forms.count(), 1);
    for factor in result.factors().iter().rev() {
        if product.terms().len() as u64 * factor.polynomial.terms() > MAX_PRODUCTS {
            return Err(Error::limit("the product of the factors is too large; use --format text"));
        }
        product = &product * &factor.polynomial.to_polynomial()?;
    }
    let Factorization { problem, forms, provenance, .. } = result.clone();
    Ok(DataDiscriminant {
        problem,
        wall: Wall::Jacobian,
        forms,
        polynomial: (&product).into(),
        provenance,
    })
}

macro_rules! writable {
    ($($result:ident),*) => {$(
        impl crate::$result {
            /// Streams the result as text. [`Format::Expanded`] multiplies it out first, or fails if
            /// that cannot fit.
            pub fn write(&self, format: Format, out: impl Write) -> Result<()> {
                let mut out = BufWriter::new(out);
                let result = AnyResult::$result(self.clone());
                fit_for(&result, format, &Options::default())?.write(format, &mut out)?;
                Ok(out.flush()?)
            }
        }
    )*};
}

with_kinds!(writable);
