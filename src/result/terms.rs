//! Reading the terms of a result, one at a time.

use super::Form;
use crate::algebra::polynomial::PackedPolynomial;
use crate::{DataDiscriminant, Discriminant, Eliminant, Error, Result, Term};

impl Eliminant {
    /// The linear forms in which the terms are written, each with a coefficient for every datum.
    /// They are the data themselves, unless fewer forms save much.
    pub fn linear_forms(&self) -> &[Vec<i64>] {
        self.forms.rows()
    }

    /// The power of S, the sum of the data, that [`Self::terms`] leaves out of A_k.
    pub fn sum_power(&self, k: usize) -> u32 {
        self.coefficients.get(k).map_or(0, |a| a.sum_power)
    }

    /// The terms of A_k / S^[`sum_power`](Self::sum_power), in descending lexicographic order. An
    /// error ends them if a stored result cannot be read.
    ///
    /// ```
    /// use eliminant::{Options, Problem, Term, eliminate};
    ///
    /// let system = Problem::parse("variables = 'x, y'\nparameters = 'a'\nequations = ['x = y^2', 'y^3 = a']")?;
    /// let eliminant = eliminate(&system, &Options::default())?;
    /// // x^3 - a^2
    /// assert_eq!(eliminant.terms(0).collect::<Result<Vec<_>, _>>()?, [Term::new(-1, [2])]);
    /// assert_eq!(eliminant.terms(1).count(), 0);
    /// assert_eq!((eliminant.sum_power(0), eliminant.linear_forms()), (0, &[vec![1]][..]));
    /// # Ok::<(), eliminant::Error>(())
    /// ```
    pub fn terms(&self, k: usize) -> impl Iterator<Item = Result<Term>> {
        self.coefficients.get(k).into_iter().flat_map(|a| terms(&a.rest, &a.monomial))
    }
}

impl DataDiscriminant {
    /// As [`Eliminant::linear_forms`].
    pub fn linear_forms(&self) -> &[Vec<i64>] {
        self.forms.rows()
    }

    /// Its terms, as [`Eliminant::terms`] gives them.
    ///
    /// ```
    /// use eliminant::{Options, Problem, Term, data_discriminant};
    ///
    /// let system = Problem::parse("variables = 'x'\nparameters = 'p, q'\nequations = ['x^2 + p x + q']")?;
    /// let terms: Result<Vec<_>, _> = data_discriminant(&system, &Options::default())?.terms().collect();
    /// assert_eq!(terms?, [Term::new(1, [2, 0]), Term::new(-4, [0, 1])]);
    /// # Ok::<(), eliminant::Error>(())
    /// ```
    pub fn terms(&self) -> impl Iterator<Item = Result<Term>> {
        terms(&self.polynomial, &[])
    }
}

impl Discriminant {
    /// As [`Eliminant::linear_forms`].
    pub fn linear_forms(&self) -> &[Vec<i64>] {
        self.eliminant.forms.rows()
    }

    /// Its terms, as [`Eliminant::terms`] gives them. Only the expanded form has any.
    ///
    /// ```
    /// use eliminant::{DiscriminantForm, Options, Problem, discriminant, eliminate};
    ///
    /// let cubic = Problem::parse("variables = 'x'\nparameters = 'p, q'\nequations = ['x^3 + p x + q']")?;
    /// let options = Options::default();
    /// let expanded = discriminant(&eliminate(&cubic, &options)?, DiscriminantForm::Expanded, &options)?;
    /// assert_eq!(expanded.terms()?.count(), 2);
    /// # Ok::<(), eliminant::Error>(())
    /// ```
    pub fn terms(&self) -> Result<impl Iterator<Item = Result<Term>>> {
        match &self.form {
            Form::Expanded(polynomial) => Ok(terms(polynomial, &[])),
            form => Err(Error::input(format!(
                "a discriminant in {} form has no list of terms",
                form.name()
            ))),
        }
    }
}

/// The terms of the product.
pub(crate) fn terms(
    polynomial: &PackedPolynomial,
    monomial: &[u32],
) -> impl Iterator<Item = Result<Term>> {
    let mut open = Some(polynomial.reader());
    std::iter::from_fn(move || {
        let mut reader = open.take()?;
        if let Err(error) = reader.advance().map(|has_term| has_term.then_some(())).transpose()? {
            return Some(Err(error));
        }
        let mut term = Term::new(reader.coefficient().to_integer(), reader.exponents());
        term.exponents.iter_mut().zip(monomial).for_each(|(exponent, shift)| *exponent += shift);
        open = Some(reader);
        Some(Ok(term))
    })
}
