//! Expressions, expanded to polynomials as they are parsed.
//!
//! ```text
//! equation = sum ["=" sum]
//! sum      = product {("+" | "-") product}
//! product  = factor {["*" | "/"] factor}
//! factor   = {"+" | "-"} atom ["^" factor | superscript]
//! atom     = number | name | "(" sum ")" | "det" "(" matrix ")"
//! ```
//!
//! Sums and products are loops, and a product of numbers and variables makes no polynomial, so
//! a long expanded polynomial is read term by term.

use rug::{Integer, Rational};
use rustc_hash::FxHashMap;

use super::expansion::{Bounded, Expansion, bits, height};
use super::lexer::{Lexeme, Lexer, Token};
use super::source::{Fault, Parsed, quoted};
use super::{limits, names};
use crate::algebra::polynomial::Polynomial;

/// The names that expressions may use.
#[derive(Default)]
pub struct Scope {
    meanings: FxHashMap<String, Meaning>,
}

pub enum Meaning {
    Variable(usize),
    Definition(Polynomial),
    /// A name that may not be used, and why.
    Reserved(&'static str),
}

impl Scope {
    /// Returns whether the name is new.
    pub fn declare(&mut self, name: &str, meaning: Meaning) -> bool {
        self.meanings.insert(name.to_owned(), meaning).is_none()
    }

    pub fn contains(&self, name: &str) -> bool {
        self.meanings.contains_key(name)
    }

    fn hint(&self, unknown: &str) -> String {
        let usable = self.meanings.iter().filter(|(_, m)| !matches!(m, Meaning::Reserved(_)));
        let mut known: Vec<&str> = usable.map(|(name, _)| name.as_str()).collect();
        known.sort_unstable();
        names::hint(unknown, known)
    }
}

/// Reads one expression or equation.
pub fn parse(text: &str, scope: &Scope, expansion: &mut Expansion) -> Parsed<Polynomial> {
    let is_declared = |name: &str| scope.contains(name);
    let mut parser = Parser::new(Lexer::new(text, &is_declared), scope, expansion, false)?;
    let polynomial = parser.equation()?;
    match parser.current.token {
        Token::End => Ok(polynomial),
        Token::Symbol(',') => Err(parser
            .fault("unexpected `,`: each equation has its own quotes, and decimals have a point")),
        _ => Err(parser.expected("an operator")),
    }
}

/// Reads expressions separated by commas, each with its offset.
pub fn parse_list(
    text: &str,
    scope: &Scope,
    expansion: &mut Expansion,
) -> Parsed<Vec<(usize, Polynomial)>> {
    let is_declared = |name: &str| scope.contains(name);
    let mut parser = Parser::new(Lexer::new(text, &is_declared), scope, expansion, true)?;
    let mut polynomials = Vec::new();
    while parser.current.token != Token::End {
        polynomials.push((parser.current.offset, parser.equation()?));
        if !parser.take(',')? {
            // Maple and Singular end a list with one of these.
            let _ = parser.take(';')? || parser.take(':')?;
            if parser.current.token != Token::End {
                return Err(parser.expected("`,` or an operator"));
            }
        }
    }
    Ok(polynomials)
}

enum Factor {
    Number(Rational),
    Power {
        variable: usize,
        exponent: u32,
    },
    /// Not constant.
    Polynomial(Polynomial),
}

impl From<Polynomial> for Factor {
    fn from(f: Polynomial) -> Self {
        match f.degree() {
            0 => Self::Number(f.leading_coefficient()),
            _ => Self::Polynomial(f),
        }
    }
}

impl Factor {
    fn reciprocal(self, expansion: &mut Expansion) -> Bounded<Self> {
        let f = match self {
            Self::Number(number) if number == 0 => return Err("division by zero".into()),
            Self::Number(number) => return Ok(Self::Number(number.recip())),
            Self::Power { variable, exponent } => {
                Polynomial::variable(expansion.variables, variable).power(exponent)
            }
            Self::Polynomial(f) => f,
        };
        expansion.reciprocal(&f).map(Self::from)
    }
}

/// A term, times a polynomial once a factor is one.
struct Product {
    coefficient: Rational,
    exponents: Vec<u32>,
    degree: u32,
    polynomial: Option<Polynomial>,
}

impl Product {
    fn multiply(&mut self, factor: Factor, expansion: &mut Expansion) -> Bounded<()> {
        match factor {
            Factor::Number(number) => {
                self.coefficient *= number;
                expansion.spend(0.125, bits(&self.coefficient))?;
            }
            Factor::Power { variable, exponent } => {
                self.degree = expansion.degree(u64::from(self.degree) + u64::from(exponent))?;
                self.exponents[variable] += exponent;
            }
            Factor::Polynomial(f) => {
                self.polynomial = Some(match &self.polynomial {
                    None => f,
                    Some(g) => expansion.multiply(&f, g)?,
                });
            }
        }
        Ok(())
    }

    fn add_to(self, sum: &mut Polynomial, expansion: &mut Expansion) -> Bounded<()> {
        // Long denominators multiply in a sum.
        let is_long = self.coefficient.denom().significant_bits() > 4096;
        expansion.spend(1.0, if is_long { height(sum) + bits(&self.coefficient) } else { 0 })?;
        let Some(f) = self.polynomial else {
            sum.add_term(self.exponents, self.coefficient);
            return Ok(());
        };
        let term = Polynomial::from_terms(f.variables(), [(self.exponents, self.coefficient)]);
        for (exponents, coefficient) in expansion.multiply(&f, &term)?.terms() {
            sum.add_term(exponents.to_vec(), coefficient.clone());
        }
        Ok(())
    }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    current: Lexeme<'a>,
    scope: &'a Scope,
    expansion: &'a mut Expansion,
    /// In a list, `x y` is a missing comma rather than a product.
    in_list: bool,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn new(
        mut lexer: Lexer<'a>,
        scope: &'a Scope,
        expansion: &'a mut Expansion,
        in_list: bool,
    ) -> Parsed<Self> {
        Ok(Self { current: lexer.next()?, lexer, scope, expansion, in_list, depth: 0 })
    }

    fn equation(&mut self) -> Parsed<Polynomial> {
        let left = self.sum()?;
        Ok(if self.take('=')? { &left - &self.sum()? } else { left })
    }

    fn sum(&mut self) -> Parsed<Polynomial> {
        let mut sum = Polynomial::zero(self.expansion.variables);
        loop {
            let start = self.current.offset;
            self.product()?.add_to(&mut sum, self.expansion).map_err(at(start))?;
            if !matches!(self.current.token, Token::Symbol('+' | '-')) {
                return Ok(sum);
            }
        }
    }

    fn product(&mut self) -> Parsed<Product> {
        let exponents = vec![0; self.expansion.variables];
        let mut product = Product { coefficient: 1.into(), exponents, degree: 0, polynomial: None };
        let mut divides = false;
        loop {
            if self.signs()? {
                product.coefficient = -product.coefficient;
            }
            let start = self.current.offset;
            let factor = self.power(divides)?;
            product.multiply(factor, self.expansion).map_err(at(start))?;
            divides = self.take('/')?;
            if !(divides || self.take('*')? || self.continues_product()) {
                return Ok(product);
            }
        }
    }

    /// A number never does: `x 2` may be a power that lost its place in a PDF.
    fn continues_product(&self) -> bool {
        matches!(self.current.token, Token::Name(_) | Token::Symbol('('))
            && !(self.in_list && self.current.spaced)
    }

    /// Takes any signs, and returns whether they negate.
    fn signs(&mut self) -> Parsed<bool> {
        let mut negative = false;
        while let Token::Symbol(sign @ ('+' | '-')) = self.current.token {
            negative ^= sign == '-';
            self.advance()?;
        }
        Ok(negative)
    }

    /// With `divides`, its reciprocal.
    fn power(&mut self, divides: bool) -> Parsed<Factor> {
        if self.depth > limits::NESTING {
            return Err(self.fault(&format!("nested past the limit of {}", limits::NESTING)));
        }
        self.depth += 1;
        let place = self.current.offset;
        let mut base = self.atom()?;
        let start = self.current.offset;
        let exponent = self.exponent()?;
        self.depth -= 1;
        if divides != exponent.as_ref().is_some_and(|exponent| *exponent < 0) {
            base = base.reciprocal(self.expansion).map_err(at(place))?;
        }
        let Some(exponent) = exponent.map(Integer::abs) else { return Ok(base) };
        let power = match base {
            Factor::Number(base) => {
                self.expansion.number_power(base, &exponent).map(Factor::Number)
            }
            Factor::Power { variable, exponent: inner } => (self.expansion)
                .power_degree(inner, &exponent)
                .map(|exponent| Factor::Power { variable, exponent }),
            Factor::Polynomial(f) => self.expansion.power(&f, &exponent).map(Factor::from),
        };
        power.map_err(at(start))
    }

    fn exponent(&mut self) -> Parsed<Option<Integer>> {
        if let Token::Superscript(exponent) = &self.current.token {
            let exponent = exponent.clone();
            self.advance()?;
            return Ok(Some(exponent));
        }
        if !self.take('^')? {
            return Ok(None);
        }
        let start = self.current.offset;
        let sign = if self.signs()? { -1 } else { 1 };
        match self.power(false)? {
            Factor::Number(number) if *number.denom() == 1 => {
                Ok(Some(number.into_numer_denom().0 * sign))
            }
            _ => Err(Fault::new(start, "an exponent must be a whole number")),
        }
    }

    fn atom(&mut self) -> Parsed<Factor> {
        if !matches!(
            self.current.token,
            Token::Number(_) | Token::Name(_) | Token::Symbol('(' | '[' | '{')
        ) {
            return Err(self.expected("a number, a name or `(`"));
        }
        let Lexeme { token, offset, .. } = self.advance()?;
        match token {
            Token::Number(number) => Ok(Factor::Number(number)),
            Token::Name(name) => self.named(&name, offset),
            open => {
                let inside = self.sum()?;
                self.close(&open, offset)?;
                Ok(inside.into())
            }
        }
    }

    fn named(&mut self, name: &str, offset: usize) -> Parsed<Factor> {
        let cause = match self.scope.meanings.get(name) {
            Some(&Meaning::Variable(variable)) => {
                return Ok(Factor::Power { variable, exponent: 1 });
            }
            Some(Meaning::Definition(f)) => {
                return self.expansion.copy(f).map(Factor::from).map_err(at(offset));
            }
            Some(Meaning::Reserved(reason)) => format!("{} {reason}", quoted(name)),
            None if name.eq_ignore_ascii_case("det") => return self.determinant(offset),
            None if name.len() > 2 && self.current.token == Token::Symbol('(') => {
                let hint = self.scope.hint(name);
                format!("unknown name {} (the only function is det){hint}", quoted(name))
            }
            None => format!("unknown name {}{}", quoted(name), self.scope.hint(name)),
        };
        Err(Fault::new(offset, cause))
    }

    fn determinant(&mut self, offset: usize) -> Parsed<Factor> {
        let matrices = self.list(|parser| parser.list(|parser| parser.list(Self::sum)))?;
        let rows = match &matrices[..] {
            [rows] if rows.iter().all(|row| row.len() == rows.len()) => rows,
            _ => return Err(Fault::new(offset, "det takes one square matrix")),
        };
        self.expansion.determinant(rows).map(Factor::from).map_err(at(offset))
    }

    /// Items in brackets, separated by commas.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if !matches!(self.current.token, Token::Symbol('(' | '[' | '{')) {
            return Err(self.expected("a bracket, as in det([[a, b], [c, d]])"));
        }
        let open = self.advance()?;
        let mut items = vec![item(self)?];
        while self.take(',')? && !matches!(self.current.token, Token::Symbol(')' | ']' | '}')) {
            items.push(item(self)?);
        }
        self.close(&open.token, open.offset)?;
        Ok(items)
    }

    fn close(&mut self, open: &Token, offset: usize) -> Parsed<()> {
        let close = match open {
            Token::Symbol('[') => ']',
            Token::Symbol('{') => '}',
            _ => ')',
        };
        match self.current.token {
            Token::End => Err(Fault::new(offset, "this bracket is never closed")),
            Token::Symbol(symbol) if symbol == close => self.advance().map(drop),
            _ => Err(self.expected(&format!("`{close}` or an operator"))),
        }
    }

    fn advance(&mut self) -> Parsed<Lexeme<'a>> {
        Ok(std::mem::replace(&mut self.current, self.lexer.next()?))
    }

    fn take(&mut self, symbol: char) -> Parsed<bool> {
        let found = self.current.token == Token::Symbol(symbol);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn expected(&self, what: &str) -> Fault {
        self.fault(&match self.current.token {
            Token::End => format!("expected {what}, but the expression ends"),
            _ => format!("expected {what} before {}", quoted(self.current.text)),
        })
    }

    fn fault(&self, cause: &str) -> Fault {
        Fault::new(self.current.offset, cause)
    }
}

fn at(offset: usize) -> impl FnOnce(String) -> Fault {
    move |cause| Fault { offset, cause }
}
