//! Each result as a list of definitions, every one before its first use.

use std::io::Write;

use super::Format;
use super::coordinates::{Coordinates, form_text};
use super::names::Names;
use super::script::Script;
use super::substitution::Substitution;
use super::sum::{Notation, Sum};
use crate::algebra::polynomial::{PackedPolynomial, monomials};
use crate::result::compact::{Compact, Generic};
use crate::result::outline::{Product, Shape, Symbol};
use crate::result::{AnyResult, Factored};
use crate::{Eliminant, Result};

/// An algebra system gets the linear forms as variables if a coefficient could have more terms than
/// this when it is multiplied out.
const LOADABLE_TERMS: f64 = 1e8;

pub fn write(result: &AnyResult, format: Format, out: &mut dyn Write) -> Result<()> {
    let outline = result.outline();
    let problem = outline.problem;
    let mut users: Vec<&str> = outline.variables.iter().map(String::as_str).collect();
    if let Shape::Coefficients(eliminant) = outline.shape {
        users.push(eliminant.variable_name());
    }
    let (names, variables) = Names::new(format, &users);
    let mut script = Script::begin(format, names, out)?;
    script.comment(&outline.heading)?;
    problem.title.iter().try_for_each(|title| script.comment(title))?;
    let renamed =
        users.iter().zip(&variables).filter(|(old, new)| *old != new && format.is_script());
    for (old, new) in renamed {
        script.comment(&format!("{new} stands for {old}"))?;
    }
    let (data, kept) = variables.split_at(outline.variables.len());
    let Coordinates { names, defined } = Coordinates::new(outline.forms, data, &mut script.names);
    let degree =
        outline.polynomials().iter().map(|polynomial| polynomial.degree()).max().unwrap_or(0);
    let is_loadable = monomials(data.len().saturating_sub(1), degree) <= LOADABLE_TERMS;
    let notation = Notation { format, variables: &names };
    let mut writer = Definitions { script, data, notation, forms: &defined, is_loadable };
    match &outline.shape {
        Shape::Coefficients(eliminant) => writer.eliminant(eliminant, &kept[0])?,
        Shape::Compact(eliminant) => writer.compact(&Compact::new(eliminant)?)?,
        Shape::Polynomial(symbol, polynomial) => writer.single(symbol, polynomial)?,
        Shape::List(generators) => writer.ideal(generators)?,
        Shape::Product(product) => writer.product(product)?,
    }
    writer.script.end()
}

struct Definitions<'a> {
    script: Script<'a>,
    data: &'a [String],
    /// In the result's linear forms, which may be the data.
    notation: Notation<'a>,
    /// The forms that have names of their own.
    forms: &'a [(String, &'a [i64])],
    is_loadable: bool,
}

impl Definitions<'_> {
    /// Declares the ring of the data and of other variables, and names the forms: as polynomials if
    /// the program can multiply them out, and else as variables that stand between those others.
    fn declare(&mut self, before: &[String], after: &[String], is_loadable: bool) -> Result<()> {
        let format = self.notation.format;
        let as_variables = format.expands() && !is_loadable;
        let forms = self.forms.iter().map(|(name, _)| name).filter(|_| as_variables);
        let ring = self.data.iter().chain(before).chain(forms).chain(after);
        self.script.declare(&Vec::from_iter(ring.cloned()))?;
        for (name, coefficients) in self.forms {
            let value = form_text(format, coefficients, self.data);
            match as_variables {
                true => self.script.comment(&format!("{name} stands for {value}"))?,
                false => self.script.define_text(name, false, &value)?,
            }
        }
        Ok(())
    }

    fn eliminant(&mut self, eliminant: &Eliminant, kept: &String) -> Result<()> {
        self.declare(&[], std::slice::from_ref(kept), self.is_loadable)?;
        let sum = self.script.names.fresh("S");
        if eliminant.coefficients.iter().any(|a| a.sum_power > 0) {
            self.define_sum(&sum)?;
        }
        let sum = Sum { name: &sum, is_expanded: self.notation.format.expands() };
        let names = self.coefficients("A", &eliminant.coefficients, sum)?;
        let (notation, kept) = (self.notation, &**kept);
        let term = |(k, name): (usize, &String)| notation.product([(&**name, 1), (kept, k as i64)]);
        let terms: Vec<_> = names.iter().enumerate().rev().map(term).collect();
        let name = self.script.names.fresh("E");
        self.script.define_text(&name, false, &terms.join(" + "))
    }

    fn single(&mut self, symbol: &Symbol, polynomial: &PackedPolynomial) -> Result<()> {
        self.declare(&[], &[], self.is_loadable)?;
        self.polynomial(symbol, polynomial).map(drop)
    }

    fn compact(&mut self, compact: &Compact) -> Result<()> {
        let Compact { exponent, coefficients, degrees, .. } = compact;
        let (format, count) = (self.notation.format, coefficients.len());
        self.script.comment(&degrees.to_string())?;
        let placeholders = &self.script.names.family("c", count);
        let name = &self.script.names.fresh("S");
        let sum =
            (*exponent != 0 || coefficients.iter().any(|b| b.sum_power > 0)).then_some(&**name);
        self.declare(&Vec::from_iter(sum.map(String::from)), placeholders, false)?;
        match sum {
            // Multiplied out, the B_k would be hundreds of times larger.
            Some(sum) if format.expands() => {
                self.script.comment(&format!("{sum} stands for the sum of the data"))?
            }
            Some(sum) => self.define_sum(sum)?,
            None => {}
        }
        let coefficients =
            &self.coefficients("B", coefficients, Sum { name, is_expanded: false })?;
        let is_matrix = matches!(compact.generic, Generic::Determinant(_));
        let stem = if is_matrix && format.is_script() { "M" } else { "D" };
        let generic = &self.script.names.fresh(&format!("{stem}{}", count - 1));
        let head = match format.is_script() {
            true => generic.clone(),
            false => format!("{generic}({})", placeholders.join(format.comma())),
        };
        let notation = Notation { format, variables: placeholders };
        match &compact.generic {
            Generic::Expanded(polynomial) => {
                self.script
                    .define(&head, count == 2, |out| notation.write_polynomial(polynomial, out))?;
            }
            Generic::Determinant(rows) => {
                self.script.define_matrix(&head, &notation.entries(rows))?
            }
        }
        let (name, data, exponent) = (&self.script.names.fresh("discr"), self.data, *exponent);
        Substitution {
            name,
            data,
            forms: self.forms,
            sum,
            exponent,
            coefficients,
            generic,
            placeholders,
            is_matrix,
        }
        .define(&mut self.script)
    }

    fn product(&mut self, Product { symbol, constant, parts, .. }: &Product) -> Result<()> {
        self.declare(&[], &[], self.is_loadable)?;
        let mut powers = vec![(constant.to_string(), 1)];
        for part in parts {
            part.remark.iter().try_for_each(|remark| self.script.comment(remark))?;
            powers.push((self.polynomial(&part.symbol, part.polynomial)?, i64::from(part.power)));
        }
        let name = self.fresh(symbol);
        let skipped = usize::from(*constant == 1 && !parts.is_empty());
        let product =
            self.notation.product(powers[skipped..].iter().map(|(base, e)| (&**base, *e)));
        self.script.define_product(&name, &product)
    }

    fn ideal(&mut self, generators: &[PackedPolynomial]) -> Result<()> {
        // Generators have linear forms only if they are too long without.
        self.declare(&[], &[], false)?;
        let define = |(generator, number): (_, usize)| {
            self.polynomial(&Symbol::new(format!("g{number}")), generator)
        };
        let names: Vec<_> = generators.iter().zip(1..).map(define).collect::<Result<_>>()?;
        let name = self.script.names.fresh("I");
        self.script.define_ideal(&name, &names)
    }

    fn define_sum(&mut self, name: &str) -> Result<()> {
        self.script.define_text(name, false, &self.data.join(" + "))
    }

    /// Returns their names.
    fn coefficients(
        &mut self,
        stem: &str,
        coefficients: &[Factored],
        sum: Sum,
    ) -> Result<Vec<String>> {
        let (names, notation) = (self.script.names.family(stem, coefficients.len()), self.notation);
        for (name, a) in names.iter().zip(coefficients).rev() {
            self.script
                .define(name, a.degree() == 0, |out| notation.write_factored(a, sum, out))?;
        }
        Ok(names)
    }

    fn polynomial(&mut self, symbol: &Symbol, polynomial: &PackedPolynomial) -> Result<String> {
        let (name, notation) = (self.fresh(symbol), self.notation);
        self.script.define(&name, polynomial.degree() == 0, |out| {
            notation.write_polynomial(polynomial, out)
        })?;
        Ok(name)
    }

    fn fresh(&mut self, Symbol { plain, latex }: &Symbol) -> String {
        self.script.names.fresh(if self.notation.format == Format::Latex { latex } else { plain })
    }
}
