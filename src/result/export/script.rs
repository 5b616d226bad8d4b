//! A list of definitions, in the syntax of plain text, LaTeX or an algebra system.

use std::io::Write;

use super::Format;
use super::names::Names;
use crate::Result;

pub struct Script<'a> {
    pub format: Format,
    pub names: Names,
    pub out: &'a mut dyn Write,
    /// Empty where the format has no rings.
    pub ring: String,
}

impl<'a> Script<'a> {
    pub fn begin(format: Format, mut names: Names, out: &'a mut dyn Write) -> Result<Self> {
        out.write_all(match format {
            // No comment may be among the first two lines, where Python looks for an encoding.
            Format::Sage => b"from sage.all import PolynomialRing, QQ, matrix\n\n",
            Format::Latex => b"\\documentclass{article}\n\\usepackage{amsmath,graphicx}\n\\begin{document}\n\\raggedright\n",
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
                "\n${name} = \\resizebox{{\\linewidth}}{{!}}{{$\\left|\\begin{{smallmatrix}}\n{}\n\
                 \\end{{smallmatrix}}\\right|$}}",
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

    /// Text and LaTeX have the generators alone.
    pub fn define_ideal(&mut self, name: &str, generators: &[String]) -> Result<()> {
        let (ring, list) = (
            &self.ring,
            Vec::from_iter(generators.chunks(16).map(|line| line.join(", "))).join(",\n"),
        );
        let statement = match self.format {
            Format::Singular => {
                format!("ideal {name} = {}", if list.is_empty() { "0" } else { &list })
            }
            Format::Macaulay2 if list.is_empty() => format!("{name} = ideal(0_{ring})"),
            Format::Macaulay2 => format!("{name} = ideal({list})"),
            Format::Sage => format!("{name} = {ring}.ideal([{list}])"),
            Format::Maple => format!("{name} := [{list}]"),
            Format::Mathematica => format!("{name} = {{{list}}}"),
            _ => return Ok(()),
        };
        Ok(writeln!(self.out, "{statement}{}", self.terminator())?)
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
