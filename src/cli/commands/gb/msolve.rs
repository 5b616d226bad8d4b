//! `eliminant msolve`: msolve's command line, with its answers in its text.

use clap::value_parser;

use super::flags::Flags;
use super::{basis_text, solution_text};
use crate::algebra::groebner::{Order, Part};
use crate::algebra::polynomial::Polynomial;
use crate::cli::console;
use crate::problem::input::msolve::Ideal;
use crate::tasks::basis::{self, Answer};
use crate::tasks::solve::{Context, Event, Solved, isolating_boxes, solve_ideal};
use crate::{Error, Result};

/// The version of msolve whose flags and formats these are.
const VERSION: &str = "0.10.1";

/// What `-h` prints first. Sage knows a working msolve by the first 45 bytes.
pub fn greeting() -> String {
    let own = env!("CARGO_PKG_VERSION");
    format!(
        "\nmsolve library for polynomial system solving: the command line of version {VERSION}\n\
         This is eliminant {own}, another program, which takes msolve's flags and writes its text.\n\n"
    )
}

const EXAMPLES: &str = "\
The program acts as this command when it is called under the name msolve. The flags -c, -d, -i, -L,
-m, -q, -s and -u only tune msolve, and are accepted.

Examples:
  eliminant msolve -f system.ms -p 64     boxes around the real solutions
  eliminant msolve -f system.ms -P 2      a rational parametrization of all solutions
  eliminant msolve -f system.ms -S -g 2   the basis of the saturation by the last polynomial
  eliminant msolve -f system.ms -n 3      the normal forms of the last three polynomials";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Arguments {
    /// 0 solves, 1 prints the leading ideal, 2 the reduced basis
    #[arg(short, long, value_name = "N", default_value_t = 0, value_parser = value_parser!(u8).range(..=2))]
    groebner_basis: u8,
    /// The bits to which real solutions are isolated
    #[arg(short, long, value_name = "BITS", default_value_t = 128)]
    #[arg(value_parser = value_parser!(u32).range(..=1 << 24))]
    precision: u32,
    /// Over the rationals, 1 also prints a parametrization, and 2 prints only that
    #[arg(short = 'P', long, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = value_parser!(u8).range(..=2))]
    parametrization: u8,
    /// Saturate the ideal of the other polynomials by the last one
    #[arg(short = 'S')]
    saturate: bool,
    /// Reduce the last N polynomials by the ideal of the others, modulo a prime. -S overrides it
    #[arg(short, long, value_name = "N", default_value_t = 0)]
    normal_form: usize,
    /// Print only the first N elements of a basis over the rationals [default: all]
    #[arg(short = 'N', value_name = "N", allow_negative_numbers = true)]
    truncation: Option<i64>,
    /// Print the version of msolve that this command follows
    #[arg(short = 'V', long, exclusive = true)]
    version: bool,
    #[command(flatten)]
    flags: Flags,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        if self.version {
            return console::print(VERSION);
        }
        let (flags, order) = (&self.flags, Order::Eliminate(self.flags.elimination));
        flags.with_ideal(|mut ideal| {
            let normal_forms = if self.saturate { 0 } else { self.normal_form };
            if normal_forms > 0 && ideal.characteristic == 0 {
                return Err(Error::input(
                    "-n (normal forms) needs a prime characteristic, as in msolve",
                ));
            }
            let reduced = self.split_off(&mut ideal, normal_forms, "-n")?;
            if let [by] = &self.split_off(&mut ideal, self.saturate.into(), "-S")?[..] {
                ideal = flags.with_settings(|settings| basis::saturated(ideal, by, settings))?;
            }
            if !reduced.is_empty() {
                let forms = flags.with_settings(|settings| {
                    basis::normal_forms(&ideal, order, &reduced, settings)
                })?;
                let forms = Answer::Modular(forms);
                return flags.write(|output| basis_text::write_list(output, &ideal, &forms));
            }
            match (self.groebner_basis, flags.elimination) {
                (0, 0) => return self.solve(&ideal),
                (0, _) => {
                    console::remark("note: with -e, the answer is a Groebner basis, as in msolve")
                }
                _ => {}
            }
            match self.truncation.filter(|&length| length > 0 && ideal.characteristic == 0) {
                Some(length) => self.print_truncated(&ideal, order, length as usize),
                None => flags.print_basis(&ideal, order, false, self.groebner_basis == 1),
            }
        })
    }

    fn print_truncated(&self, ideal: &Ideal, order: Order, length: usize) -> Result<()> {
        let (leads_only, part) = (self.groebner_basis == 1, Part::Eliminated);
        let compute = if leads_only { basis::leading_ideal } else { basis::basis };
        let title = if leads_only { "Leading ideal" } else { "Truncated reduced Groebner basis" };
        let mut answer =
            self.flags.with_settings(|settings| compute(ideal, order, part, settings))?;
        match &mut answer {
            Answer::Leads(leads) => leads.truncate(length),
            Answer::Modular(basis) => basis.polynomials.truncate(length),
            Answer::Wide(basis) => basis.polynomials.truncate(length),
            Answer::Rational(basis) => basis.polynomials.truncate(length),
        }
        self.flags.write(|output| {
            basis_text::write_ring(output, ideal, order, part, title, answer.len())?;
            writeln!(output, "#---")?;
            basis_text::write_list(output, ideal, &answer)
        })
    }

    /// Takes the last polynomials of the file, which are no generators.
    fn split_off(&self, ideal: &mut Ideal, count: usize, flag: &str) -> Result<Vec<Polynomial>> {
        let (file, available) = (self.flags.file().display(), ideal.generators.len());
        let cause = || {
            format!(
                "{flag} takes the last {count} of the polynomials in {file}, but there are {available}"
            )
        };
        let first = available.checked_sub(count).ok_or_else(|| Error::input(cause()))?;
        Ok(ideal.generators.split_off(first))
    }

    fn solve(&self, ideal: &Ideal) -> Result<()> {
        let engine = self.flags.engine()?;
        let (status, random) =
            (self.flags.status(), &mut fastrand::Rng::with_seed(self.flags.seed()));
        let observer = &|event: Event| status.observe(event);
        let context = Context { settings: engine.settings(), observer, ..Context::default() };
        let text = match solve_ideal(ideal, context, random)? {
            Solved::Empty => "[-1]".into(),
            Solved::Infinite => format!("[1, {}, -1, []]", ideal.variables.len()),
            Solved::Modular(found) => format!("[0, {}]", solution_text::modular(ideal, &found)),
            Solved::Rational(found) => {
                let parametrization =
                    (self.parametrization > 0).then(|| solution_text::rational(ideal, &found));
                let boxes = (self.parametrization < 2).then(|| {
                    let boxes = isolating_boxes(&found, self.precision);
                    status.finish("roots", format_args!("{} real", boxes.len()));
                    solution_text::boxes(&boxes)
                });
                format!(
                    "[0, {}]",
                    parametrization.into_iter().chain(boxes).collect::<Vec<_>>().join(",")
                )
            }
        };
        drop(status);
        self.flags.write(|output| writeln!(output, "{text}:"))
    }
}
