//! The input format of msolve: a line of variables, the characteristic, then polynomials
//! separated by commas.

use std::path::Path;

use rug::Integer;
use rug::integer::IsPrime;

use super::expansion::Expansion;
use super::expression::{self, Meaning, Scope};
use super::source::{Fault, Parsed, Source, quoted};
use super::{limits, names};
use crate::algebra::arithmetic::Field;
use crate::algebra::polynomial::Polynomial;
use crate::problem::Form;
use crate::{Error, Problem, Result};

#[derive(Debug)]
pub struct Ideal {
    pub variables: Vec<String>,
    /// 0, or a prime below 2^63 that divides no denominator of a generator.
    pub characteristic: u64,
    /// In the order of the file, zero polynomials included, and not yet reduced modulo the prime.
    pub generators: Vec<Polynomial>,
}

impl Ideal {
    /// In the reciprocals of a system's denominators, its variables, and its parameters.
    pub fn of_system(problem: &Problem) -> Result<Self> {
        if !matches!(problem.form, Form::Equations) {
            return Err(Error::input(format!(
                "{} is no system of `variables` and `equations`",
                problem.name
            )));
        }
        let (hidden, names) =
            (problem.reciprocals(), [&problem.variables[..], &problem.parameters].concat());
        let moved = |f: &Polynomial| {
            f.renamed(hidden + names.len(), |index| (index + hidden) % (hidden + names.len()))
        };
        let inverses = problem.nonzero.iter().enumerate().map(|(z, f)| {
            &(&moved(f) * &Polynomial::variable(hidden + names.len(), z))
                - &Polynomial::constant(hidden + names.len(), 1)
        });
        let generators = problem.polynomials.iter().map(moved).chain(inverses).collect();
        Ok(Self {
            variables: [vec![String::new(); hidden], names].concat(),
            characteristic: 0,
            generators,
        })
    }

    /// Whether its prime is too large for a [`Field`].
    pub fn is_wide(&self) -> bool {
        self.characteristic >= 1 << 31
    }

    /// For an ideal modulo a prime, and a purpose that needs a small one.
    pub fn field(&self, purpose: &str) -> Result<Field> {
        match self.is_wide() {
            false => Ok(Field::new(self.characteristic as u32)),
            true => Err(Error::input(format!(
                "{purpose} needs a prime below 2^31. Modulo {}, only Groebner bases are computed",
                self.characteristic
            ))),
        }
    }

    /// With the checks that a file passes, and variables without names.
    pub fn new(variables: usize, modulus: u64, generators: Vec<Polynomial>) -> Result<Self> {
        let characteristic = characteristic(&modulus.to_string()).map_err(Error::input)?;
        for (number, f) in (1..).zip(&generators) {
            let mut exponents =
                f.terms().map(|(exponents, _)| exponents.iter().map(|&e| u64::from(e)));
            if exponents.any(|term| term.sum::<u64>() > u64::from(limits::MSOLVE_DEGREE)) {
                let limit = limits::MSOLVE_DEGREE;
                return Err(Error::input(format!(
                    "polynomial {number} has a degree above {limit}"
                )));
            }
            if lacks_image(f, characteristic) {
                let cause =
                    format!("a denominator in polynomial {number} is zero modulo {modulus}");
                return Err(Error::input(cause));
            }
        }
        Ok(Self { variables: vec![String::new(); variables], characteristic, generators })
    }
}

fn lacks_image(f: &Polynomial, characteristic: u64) -> bool {
    let prime = Integer::from(characteristic);
    f.terms().any(|(_, coefficient)| coefficient.denom().is_divisible(&prime))
}

pub fn read(path: &Path) -> Result<Ideal> {
    from_source(&Source::read(path)?)
}

/// What `gb` takes.
pub enum Generators {
    Ideal(Ideal),
    System(Box<Problem>),
}

/// A system if the file is TOML, or some of its variables are parameters.
pub fn read_generators(path: &Path, parameters: &[String]) -> Result<Generators> {
    let source = Source::read(path)?;
    let is_document =
        Source::lines(&source.text).next().is_some_and(|(_, line)| line.contains('='));
    match is_document || !parameters.is_empty() {
        true => Problem::read_any(source, parameters).map(Box::new).map(Generators::System),
        false => from_source(&source).map(Generators::Ideal),
    }
}

/// As [`read`], from the text of a file with this name.
pub fn parse(name: &str, text: &str) -> Result<Ideal> {
    from_source(&Source::new(name, text))
}

fn from_source(source: &Source) -> Result<Ideal> {
    ideal(&source.text, limits::MSOLVE_DEGREE).map_err(|fault| source.error(fault))
}

/// Whether the text starts as an msolve file does, and as no TOML file can.
pub(super) fn recognizes(text: &str) -> bool {
    let mut lines = Source::lines(text).map(|(_, line)| line.trim_start());
    lines.next().is_some_and(|line| !line.contains('='))
        && lines.next().is_some_and(|line| line.starts_with(|c: char| c.is_ascii_digit()))
}

/// The TOML text of the same system, in which the named variables are parameters.
pub(super) fn as_document(source: &Source, parameters: &[String]) -> Result<String> {
    let ideal = ideal(&source.text, limits::DEGREE).map_err(|fault| source.error(fault))?;
    let refuse = |cause: &str| Err(Error::input(format!("{}: {cause}", source.name)));
    if ideal.characteristic != 0 {
        return refuse(
            "the characteristic must be 0; only `gb` and `msolve` work modulo a prime, and without parameters",
        );
    }
    // The command line may have split `a[1,2]` at its comma.
    let parameters = Source::new("--parameters", &parameters.join(","));
    let mut chosen: Vec<&String> = Vec::new();
    for (_, name) in names::list(&parameters.text).map_err(|fault| parameters.error(fault))? {
        match ideal.variables.iter().find(|variable| **variable == name) {
            Some(name) if chosen.contains(&name) => {
                return refuse(&format!("--parameters names `{name}` twice"));
            }
            Some(name) => chosen.push(name),
            None => {
                let hint = names::hint(&name, ideal.variables.iter().map(String::as_str));
                return refuse(&format!("the parameter `{name}` is not on the first line{hint}"));
            }
        }
    }
    let unknowns: Vec<_> = ideal.variables.iter().filter(|name| !chosen.contains(name)).collect();
    if unknowns.is_empty() {
        return refuse("--parameters leaves no variable to solve for");
    }
    if ideal.generators.is_empty() {
        return refuse("there are no equations");
    }
    let equations: Vec<_> = ideal.generators.iter().map(|f| written(f, &ideal.variables)).collect();
    let list = |strings: &[&String]| {
        strings.iter().map(|string| format!("\"{string}\"")).collect::<Vec<_>>().join(", ")
    };
    Ok(format!(
        "variables = [{}]\nparameters = [{}]\nequations = [{}]\n",
        list(&unknowns),
        list(&chosen),
        list(&Vec::from_iter(&equations))
    ))
}

/// As msolve itself reads it, if the coefficients are integers.
pub fn written(f: &Polynomial, variables: &[String]) -> String {
    let terms = f.terms().map(|(exponents, coefficient)| {
        let powers = variables.iter().zip(exponents).filter(|(_, exponent)| **exponent > 0);
        let powers: String = powers.map(|(name, exponent)| format!("*{name}^{exponent}")).collect();
        format!("{coefficient:+}{powers}")
    });
    if f.is_zero() { "0".into() } else { terms.collect::<String>().trim_start_matches('+').into() }
}

pub(super) fn ideal(text: &str, max_degree: u32) -> Parsed<Ideal> {
    let shifted = |start: usize| move |fault: Fault| Fault::new(start + fault.offset, fault.cause);
    let mut lines = Source::lines(text);
    let (start, line) = lines.next().unwrap_or_default();
    let (mut scope, mut variables) = (Scope::default(), Vec::new());
    for (offset, name) in names::list(line).map_err(shifted(start))? {
        if !scope.declare(&name, Meaning::Variable(variables.len())) {
            return Err(Fault::new(start + offset, format!("{} is listed twice", quoted(&name))));
        }
        variables.push(name);
    }
    if variables.is_empty() {
        return Err(Fault::new(start, "expected the variables on the first line"));
    }

    let (start, line) = lines.next().unwrap_or((text.len(), ""));
    let characteristic = characteristic(line).map_err(|cause| Fault::new(start, cause))?;

    let start = start + line.len();
    let mut expansion = Expansion::new(variables.len(), max_degree, text.len());
    let list = expression::parse_list(&text[start..], &scope, &mut expansion);
    let mut generators = Vec::new();
    for (offset, f) in list.map_err(shifted(start))? {
        if lacks_image(&f, characteristic) {
            let cause = format!("a denominator in this polynomial is zero modulo {characteristic}");
            return Err(Fault::new(start + offset, cause));
        }
        generators.push(f);
    }
    Ok(Ideal { variables, characteristic, generators })
}

fn characteristic(line: &str) -> std::result::Result<u64, String> {
    let digits = line.split('#').next().unwrap_or_default().trim().trim_end_matches(',');
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(
            "expected the characteristic, 0 or a prime, on the line after the variables".into()
        );
    }
    // No composite below 2^64 passes the test of Baillie and others, with which GMP begins.
    let is_prime = |number: u64| Integer::from(number).is_probably_prime(25) != IsPrime::No;
    match digits.parse().ok().filter(|&number: &u64| number < 1 << 63) {
        Some(number) if number == 0 || is_prime(number) => Ok(number),
        Some(number) => Err(format!("the characteristic {number} is not a prime")),
        None => Err(format!("the characteristic {} is not below 2^63", quoted(digits))),
    }
}
