//! Groebner bases, saturations and normal forms of an ideal, modulo a prime or over the rationals.

use rug::Integer;

use crate::algebra::groebner::{
    self, Completed, Image, Method, Order, Part, Plain, Reduced, Ring, Settings, positive,
};
use crate::algebra::polynomial::Polynomial;
use crate::algebra::polynomial::term::summed;
use crate::algebra::quotient::Lexicographic;
use crate::engine::backend::MatrixEngine;
use crate::engine::run::Run;
use crate::problem::input::msolve::Ideal;
use crate::{Error, Options, Result, Term};

/// A monomial order in which the first variable is the largest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum MonomialOrder {
    /// By degree, and then reverse lexicographic
    #[default]
    Grevlex,
    /// Lexicographic
    Lex,
}

impl MonomialOrder {
    pub(crate) fn eliminating(self, count: usize) -> Order {
        match self {
            Self::Grevlex => Order::Eliminate(count),
            Self::Lex => Order::Lexicographic(count),
        }
    }
}

/// The reduced Groebner basis of an ideal's part without its first `eliminated` variables.
///
/// The basis ascends by leading monomial, and each polynomial's terms descend. For `characteristic`
/// 0 the coefficients are coprime integers. Otherwise that is a prime, and the basis is
/// monic.
///
/// ```
/// use eliminant::{MonomialOrder, Options, Term, groebner_basis};
///
/// // x^2 + y^2 - 1 and x - 2 y, without x
/// let circle = vec![Term::new(1, [2, 0]), Term::new(1, [0, 2]), Term::new(-1, [0, 0])];
/// let line = vec![Term::new(1, [1, 0]), Term::new(-2, [0, 1])];
/// let basis = groebner_basis(&[circle, line], MonomialOrder::Grevlex, 1, 0, &Options::default())?;
/// assert_eq!(basis, [[Term::new(5, [0, 2]), Term::new(-1, [0, 0])]]);
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn groebner_basis(
    generators: &[Vec<Term>],
    order: MonomialOrder,
    eliminated: usize,
    characteristic: u32,
    options: &Options,
) -> Result<Vec<Vec<Term>>> {
    groebner_basis_modulo(generators, order, eliminated, characteristic.into(), options)
}

/// As [`groebner_basis`], for 0 or any prime below 2^63.
pub fn groebner_basis_modulo(
    generators: &[Vec<Term>],
    order: MonomialOrder,
    eliminated: usize,
    characteristic: u64,
    options: &Options,
) -> Result<Vec<Vec<Term>>> {
    let Some(variables) = generators.iter().flatten().map(|term| term.exponents.len()).next()
    else {
        return Ok(Vec::new());
    };
    if eliminated >= variables {
        return Err(Error::input(format!(
            "eliminating {eliminated} of {variables} variables leaves none"
        )));
    }
    let ideal = Ideal::new(variables, characteristic, summed(generators, variables)?)?;
    Run::perform(options, None, |run| {
        let (engine, seed) = (MatrixEngine::open(options)?, run.random.u64(..));
        let settings = Settings { seed, ..engine.settings() };
        let order = order.eliminating(eliminated);
        Ok(match run.stage("basis", |_| basis(&ideal, order, Part::Eliminated, &settings))? {
            Answer::Modular(basis) => basis.into_terms(),
            Answer::Wide(basis) => basis.into_terms(),
            Answer::Rational(basis) => basis.into_terms(),
            Answer::Leads(_) => unreachable!("a basis was asked for"),
        })
    })
}

pub enum Answer {
    /// The minimal generators of the leading ideal, ascending.
    Leads(Vec<Vec<u32>>),
    Modular(Reduced<u32>),
    /// Modulo a prime above 2^31.
    Wide(Reduced<u64>),
    Rational(Reduced<Integer>),
}

impl Answer {
    pub fn len(&self) -> usize {
        match self {
            Self::Leads(leads) => leads.len(),
            Self::Modular(basis) => basis.polynomials.len(),
            Self::Wide(basis) => basis.polynomials.len(),
            Self::Rational(basis) => basis.polynomials.len(),
        }
    }
}

/// The reduced basis.
pub fn basis(ideal: &Ideal, order: Order, part: Part, settings: &Settings) -> Result<Answer> {
    let method: &dyn Method = match order {
        Order::Lexicographic(_) => &Lexicographic(part),
        _ => &Plain(part),
    };
    Ok(match ideal.characteristic {
        0 => Answer::Rational(groebner::rational_reduced_basis(
            order,
            &ideal.generators,
            method,
            settings,
        )?),
        _ if ideal.is_wide() => Answer::Wide(wide_basis(ideal, order, part, settings)?),
        _ => Answer::Modular(method.fresh(&image(ideal, order, "a basis")?, settings)?),
    })
}

/// Over the rationals, two random primes agree on it.
pub fn leading_ideal(
    ideal: &Ideal,
    order: Order,
    part: Part,
    settings: &Settings,
) -> Result<Answer> {
    let leads = |image: &Image| match order {
        Order::Lexicographic(_) => {
            Ok(Lexicographic(part).fresh(image, settings)?.leading_monomials())
        }
        _ => groebner::leading_monomials(&image.ring, &image.generators, part, settings),
    };
    Ok(Answer::Leads(match ideal.characteristic {
        0 => groebner::agreed(order, &ideal.generators, settings.seed, leads)?,
        _ if ideal.is_wide() => wide_basis(ideal, order, part, settings)?.leading_monomials(),
        _ => leads(&image(ideal, order, "a basis")?)?,
    }))
}

/// Generators of the saturation by a polynomial: what is left of the ideal where that is nonzero.
pub fn saturated(mut ideal: Ideal, by: &Polynomial, settings: &Settings) -> Result<Ideal> {
    let size = ideal.variables.len();
    let shifted = |f: &Polynomial| f.renamed(size + 1, |index| index + 1);
    let inverse =
        &(&Polynomial::variable(size + 1, 0) * &shifted(by)) - &Polynomial::constant(size + 1, 1);
    ideal.generators = ideal.generators.iter().map(shifted).chain([inverse]).collect();
    ideal.variables.insert(0, String::new());
    let generators = match basis(&ideal, Order::Eliminate(1), Part::Eliminated, settings)? {
        Answer::Modular(basis) => basis.into_rational(),
        Answer::Wide(basis) => basis.into_rational(),
        Answer::Rational(basis) => basis.into_rational(),
        Answer::Leads(_) => unreachable!("a basis was asked for"),
    };
    ideal.generators = generators.iter().map(|f| f.renamed(size, |index| index - 1)).collect();
    ideal.variables.remove(0);
    Ok(ideal)
}

/// The remainders of the polynomials, in their order, for an ideal modulo a prime.
pub fn normal_forms(
    ideal: &Ideal,
    order: Order,
    polynomials: &[Polynomial],
    settings: &Settings,
) -> Result<Reduced<u32>> {
    let Image { ring, generators } = image(ideal, order, "-n (normal forms)")?;
    let polynomials: Vec<_> =
        polynomials.iter().map(|f| f.modulo(&ring.field).expect(DENOMINATORS)).collect();
    let forms = Completed::new(&ring, &generators, settings)?.normal_forms(&polynomials)?;
    let rows = forms.rows.into_iter().map(|row| {
        (row.columns, row.coefficients.into_iter().map(|c| positive(ring.field, c)).collect())
    });
    Ok(Reduced { monomials: forms.monomials, polynomials: rows.collect() })
}

const DENOMINATORS: &str = "the reader refuses denominators that vanish";

fn wide_basis(
    ideal: &Ideal,
    order: Order,
    part: Part,
    settings: &Settings,
) -> Result<Reduced<u64>> {
    let ring = (ideal.variables.len(), order);
    groebner::wide_basis(ideal.characteristic, ring, &ideal.generators, part, settings)
}

fn image(ideal: &Ideal, order: Order, purpose: &str) -> Result<Image> {
    let field = ideal.field(purpose)?;
    let generators = ideal.generators.iter().map(|f| f.modulo(&field).expect(DENOMINATORS));
    let ring = Ring { field, variables: ideal.variables.len(), order };
    Ok(Image { ring, generators: generators.collect() })
}
