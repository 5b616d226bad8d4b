//! A list of definitions, in the syntax of plain text, LaTeX or an algebra system.

use std::io::Write;

use super::Format;
use super::names::Names;
use super::sum::Notation;
use crate::Result;

pub struct Script<'a> {
    pub format: Format,
    pub names: Names,
    pub out: &'a mut dyn Write,
    ring: String,
}

/// The names that make up S^`exponent` * `generic`(`coefficients`), as a function of `data`.
pub struct Substitution<'a> {
    pub data: &'a [String],
    pub sum: &'a str,
    pub exponent: i64,
    pub coefficients: &'a [String],
    /// A polynomial in `placeholders`, or a matrix that stands for its determinant.
    pub generic: &'a str,
    pub placeholders: &'a [String],
    pub is_matrix: bool,
}

impl<'a> Script<'a> {
    pub fn begin(format: Format, mut names: Names, out: &'a mut dyn Write) -> Result<Self> {
        out.write_all(match format {
            // No comment may be among the first two lines, where Python looks for an encoding.
            Format::Sage => b"from sage.all import PolynomialRing, QQ, matrix\n\n",
            Format::Latex => b"\\documentclass{article}\n\\usepackage{amsmath}\n\\begin{document}\n\\raggedright\n",
            _ => b"",
        })?;
        let ring = if format.expands() { names.fresh("R") } else { String::new() };
        Ok(Self { format, names, out, ring })
    }

    pub fn end(self) -> Result<()> {
        if self.format == Format::Latex {
            writeln!(self.out, "\\end{{document}}")?;
        }
        Ok(())
    }

    /// Whatever the text holds, it stays a comment.
    pub fn comment(&mut self, text: &str) -> Result<()> {
        let line = text.replace(|c: char| c.is_control() || c.is_whitespace() || c == '\\', " ");
        Ok(match self.format {
            Format::Singular => writeln!(self.out, "// {line}"),
            Format::Macaulay2 => writeln!(self.out, "-- {line}"),
            Format::Latex => writeln!(self.out, "% {line}"),
            Format::Mathematica => {
                writeln!(self.out, "(* {} *)", line.replace("*)", "* )").replace("(*", "( *"))
            }
            _ => writeln!(self.out, "# {line}"),
        }?)
    }

    /// Declares the polynomial ring, where the program has rings.
    pub fn declare(&mut self, variables: &[String]) -> Result<()> {
        let list = match variables {
            [] => self.names.fresh("x"),
            _ => variables.join(", "),
        };
        let (ring, count) = (&self.ring, variables.len().max(1));
        Ok(match self.format {
            Format::Singular => writeln!(self.out, "ring {ring} = 0, ({list}), lp;\nshort = 0;"),
            Format::Macaulay2 => writeln!(self.out, "{ring} = QQ[{list}, MonomialOrder => Lex];"),
            Format::Sage => writeln!(
                self.out,
                "{ring} = PolynomialRing(QQ, {count}, \"{list}\", order=\"lex\")\n({list},) = {ring}.gens()"
            ),
            _ => Ok(()),
        }?)
    }

    /// Names the polynomial that `value` writes.
    pub fn define(
        &mut self,
        name: &str,
        is_constant: bool,
        value: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        match self.format {
            Format::Singular => write!(self.out, "poly {name} = "),
            Format::Maple => write!(self.out, "{name} := "),
            Format::Latex => write!(self.out, "\n${name} = "),
            // A bare number would not be an element of the ring.
            Format::Macaulay2 if is_constant => write!(self.out, "{name} = 0_{} + ", self.ring),
            Format::Sage if is_constant => write!(self.out, "{name} = {}(0) + ", self.ring),
            _ => write!(self.out, "{name} = "),
        }?;
        value(self.out)?;
        Ok(writeln!(self.out, "{}", self.terminator())?)
    }

    pub fn define_text(&mut self, name: &str, is_constant: bool, value: &str) -> Result<()> {
        self.define(name, is_constant, |out| Ok(out.write_all(value.as_bytes())?))
    }

    /// Names a square matrix. Text and LaTeX name its determinant.
    pub fn define_matrix(&mut self, name: &str, rows: &[Vec<String>]) -> Result<()> {
        let join = |open: &str, between: &str, close: &str, separator: &str| {
            let rows = rows.iter().map(|row| format!("{open}{}{close}", row.join(between)));
            rows.collect::<Vec<_>>().join(separator)
        };
        let (lists, braces) = (join("[", ", ", "]", ",\n"), join("{", ", ", "}", ",\n"));
        let (size, ring) = (rows.len(), &self.ring);
        let statement = match self.format {
            Format::Singular => {
                format!("matrix {name}[{size}][{size}] =\n{}", join("", ", ", "", ",\n"))
            }
            Format::Macaulay2 => format!("{name} = matrix({ring}, {{\n{braces}}})"),
            Format::Sage => format!("{name} = matrix({ring}, [\n{lists}])"),
            Format::Maple => format!("{name} := Matrix([\n{lists}])"),
            Format::Mathematica => format!("{name} = {{\n{braces}}}"),
            Format::Latex => format!(
                "\n${name} = \\left|\\begin{{smallmatrix}}\n{}\n\\end{{smallmatrix}}\\right|",
                join("", " & ", "", " \\\\\n")
            ),
            _ => format!("{name} = det([{}])", join("[", ", ", "]", ", ")),
        };
        Ok(writeln!(self.out, "{statement}{}", self.terminator())?)
    }

    /// Defines a function without arguments, since a polynomial would be multiplied out at once.
    pub fn define_product(&mut self, name: &str, product: &str) -> Result<()> {
        let (ring, format) = (&self.ring, self.format);
        let statement = match format {
            Format::Singular => format!("proc {name}() {{ return(poly({product})); }}"),
            Format::Macaulay2 => format!("{name} = () -> 1_{ring}*({product});"),
            Format::Sage => format!("def {name}():\n    return {ring}({product})"),
            _ => return self.define_text(name, false, product),
        };
        self.comment(&format!("{name}() multiplies the discriminant out."))?;
        Ok(writeln!(self.out, "{statement}")?)
    }

    /// Defines a function of a list of data, since a polynomial would be multiplied out at once.
    /// Text and LaTeX just show the formula.
    pub fn define_substitution(&mut self, name: &str, parts: &Substitution) -> Result<()> {
        let Substitution { sum, exponent, generic, is_matrix, .. } = *parts;
        let (format, ring) = (self.format, self.ring.clone());
        let [point, at, values] = ["point", "at", "images"].map(|wish| self.names.fresh(wish));
        let at_point = |polynomial: &str| match format {
            Format::Singular => format!("{at}({polynomial})"),
            Format::Macaulay2 => format!("({at} {polynomial})"),
            Format::Sage => format!("{polynomial}(*{at})"),
            Format::Maple => format!("eval({polynomial}, {at})"),
            Format::Mathematica => format!("({polynomial} /. {at})"),
            _ => polynomial.to_owned(),
        };
        let images = parts.coefficients.iter().map(|b| at_point(b)).collect::<Vec<_>>().join(", ");
        let (data, placeholders) = (parts.data.join(", "), parts.placeholders.join(", "));
        let leading_data: String = parts.data.iter().map(|name| format!("{name}, ")).collect();
        let substituted = match format {
            Format::Singular => format!("{values}({generic})"),
            Format::Macaulay2 => format!("({values} {generic})"),
            Format::Sage if is_matrix => {
                format!("{generic}.apply_map(lambda {point}: {point}(*{values}))")
            }
            Format::Sage => format!("{generic}(*{values})"),
            Format::Maple => format!("eval({generic}, Equate([{placeholders}], [{images}]))"),
            Format::Mathematica => {
                format!("({generic} /. Thread[{{{placeholders}}} -> {{{images}}}])")
            }
            _ => format!("{generic}({images})"),
        };
        let value = match format {
            Format::Singular | Format::Macaulay2 if is_matrix => format!("det({substituted})"),
            Format::Sage if is_matrix => format!("{substituted}.det()"),
            Format::Maple if is_matrix => format!("LinearAlgebra:-Determinant({substituted})"),
            Format::Mathematica if is_matrix => format!("Det[{substituted}]"),
            _ => substituted,
        };
        let (notation, sum) = (Notation { format, variables: &[] }, at_point(sum));
        let value = match exponent < 0 && format.expands() {
            true => {
                let divide = if format == Format::Singular { "/" } else { "//" };
                format!("{value} {divide} {}", notation.product([(&*sum, -exponent)]))
            }
            false => notation.product([(&*sum, exponent), (&value, 1)]),
        };
        let statement = match format {
            Format::Singular => format!(
                "proc {name}(ideal {point})\n{{\n  map {at} = {ring}, {point};\n  \
                 map {values} = {ring}, {leading_data}{images};\n  return({value});\n}}"
            ),
            Format::Macaulay2 => format!(
                "{name} = {point} -> (\n  {at} := map({ring}, {ring}, {point} | {{{placeholders}}});\n  \
                 {values} := map({ring}, {ring}, {{{leading_data}{images}}});\n  {value});"
            ),
            Format::Sage => format!(
                "def {name}({point}):\n    {at} = [*{point}, {placeholders}]\n    \
                 {values} = [{leading_data}{images}]\n    return {value}"
            ),
            Format::Maple => format!(
                "{name} := proc({point}) local {at};\n  {at} := Equate([{data}], {point});\n  {value}\nend proc:"
            ),
            Format::Mathematica => {
                format!(
                    "{name}[{point}_List] := With[{{{at} = Thread[{{{data}}} -> {point}]}},\n  {value}];"
                )
            }
            _ => return self.define_text(name, false, &value),
        };
        let call = match format {
            Format::Singular => format!("{name}(ideal({data}))"),
            Format::Macaulay2 => format!("{name} {{{data}}}"),
            Format::Mathematica => format!("{name}[{{{data}}}]"),
            _ => format!("{name}([{data}])"),
        };
        self.comment(&format!("{call} is the discriminant. Put in numbers for its value."))?;
        Ok(writeln!(self.out, "{statement}")?)
    }

    fn terminator(&self) -> &'static str {
        match self.format {
            Format::Singular | Format::Macaulay2 | Format::Mathematica => ";",
            Format::Maple => ":",
            Format::Latex => "$",
            _ => "",
        }
    }
}
