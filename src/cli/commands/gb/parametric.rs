//! `gb` on a system with parameters, or on a TOML file.

use std::io::{self, Write};

use super::basis_text;
use super::flags::Flags;
use crate::algebra::groebner::Part;
use crate::tasks::basis::leading_ideal;
use crate::tasks::parametric::{ParametricBasis, Request};
use crate::{Options, Problem, Result, Term};

pub fn print(
    flags: &Flags,
    problem: &Problem,
    request: Request,
    leads_only: bool,
    options: &Options,
) -> Result<()> {
    let Request { ref ideal, order, part, .. } = request;
    if problem.parameters.is_empty() {
        return flags.print_basis(ideal, order, part == Part::Whole, leads_only);
    }
    let random = &mut fastrand::Rng::with_seed(flags.seed());
    let (special, _) = request.specialized(0, random);
    if leads_only {
        let leads =
            flags.with_settings(|settings| leading_ideal(&special, order, part, settings))?;
        return flags.write(|output| basis_text::write(output, &special, order, part, &leads));
    }
    let ParametricBasis { elements, conditions, is_sufficient } = request.compute(options)?;
    let names = [&problem.variables[..], &problem.parameters].concat();
    flags.write(|output| {
        basis_text::write_ring(
            output,
            &special,
            order,
            part,
            "Reduced Groebner basis",
            elements.len(),
        )?;
        writeln!(output, "#parameters:           {}", problem.parameters.join(", "))?;
        let label = if is_sufficient {
            "specializes if nonzero:"
        } else {
            "necessary, but not known to suffice, is that this be nonzero:"
        };
        write!(output, "#{label} {}", if conditions.is_empty() { "1" } else { "" })?;
        for (index, factor) in conditions.iter().enumerate() {
            write!(output, "{}(", if index > 0 { "*" } else { "" })?;
            polynomial(output, factor, &problem.parameters, 0)?;
            write!(output, ")")?;
        }
        write!(output, "\n#---\n[{}", if elements.is_empty() { "0" } else { "" })?;
        for (index, element) in elements.iter().enumerate() {
            write!(output, "{}", if index > 0 { ", \n" } else { "" })?;
            polynomial(output, element, &names, problem.variables.len())?;
        }
        writeln!(output, "]:")
    })
}

/// The names from `first` on come first in each term, as coefficients do.
fn polynomial(
    output: &mut dyn Write,
    terms: &[Term],
    names: &[String],
    first: usize,
) -> io::Result<()> {
    let mut text = Vec::new();
    for (place, Term { coefficient, exponents }) in terms.iter().enumerate() {
        let parts = [first..names.len(), 0..first]
            .map(|range| basis_text::factors(&names[range.clone()], &exponents[range], false));
        basis_text::push_term(&mut text, place == 0, coefficient.numer(), &parts.concat());
        output.write_all(&text)?;
        text.clear();
    }
    Ok(())
}
