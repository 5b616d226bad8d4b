//! `eliminant gb`: msolve's Groebner mode, with its flags and its text. [`msolve`] has the others.

mod basis_text;
mod flags;
pub mod msolve;
mod parametric;
mod solution_text;

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::cli::console;
use crate::problem::input::msolve::{Generators, read_generators};
use crate::tasks::parametric::Request;
use crate::{MonomialOrder, Result};
use flags::Flags;

const EXAMPLES: &str = "\
The file has a line of variables, the characteristic (0 or a prime below 2^63), and polynomials
separated by commas:
  x,y,z
  65521
  x^2+y*z-3, 2*x*y-z, z^2-y

msolve's flags -c, -d, -i, -L, -m, -q, -s and -u only tune it, and are accepted.

Examples:
  eliminant gb -f system.ms                       the reduced basis for grevlex
  eliminant gb -f system.ms --order lex           the lexicographic one
  eliminant gb -f system.ms -e 2 -o basis.ms      eliminate the first two variables
  eliminant gb -f system.ms --parameters y,z      over the field Q(y, z)
  eliminant gb -f system.ms -g 1 -l 44 -t 8 -v 2  the leading ideal, as fast as possible";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args = solving_flags(), args_override_self = true)]
pub struct Arguments {
    /// 1 prints the leading ideal, 2 the reduced basis
    #[arg(short = 'g', long = "groebner-basis", value_name = "N", default_value = "2")]
    #[arg(action = clap::ArgAction::Set)]
    #[arg(value_parser = PossibleValuesParser::new(["1", "2"]).map(|n| n == "1"))]
    leading_ideal: bool,
    /// The monomial order, in which the first variable is the largest
    #[arg(long, value_enum, default_value = "grevlex")]
    order: MonomialOrder,
    /// With -e over the rationals, print the whole basis and not only the elimination ideal
    #[arg(long)]
    whole: bool,
    /// The names in an msolve file that are parameters: the basis is then over Q(a, b)
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    parameters: Vec<String>,
    /// With parameters, keep checkpoints here, from which the same command resumes
    #[arg(long, value_name = "DIR", help_heading = "Resources")]
    work_dir: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

fn solving_flags() -> [clap::Arg; 4] {
    let flags = [
        (("-n", Some("normal-form")), "normal forms"),
        (("-p", Some("precision")), "real root isolation"),
        (("-P", Some("parametrization")), "rational parametrizations"),
        (("-S", None), "saturation"),
    ];
    flags.map(|(name, purpose)| {
        let reason = format!("({purpose}) is not supported by gb, but by `eliminant msolve`");
        flags::refused(name, reason, None)
    })
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (flags, eliminated) = (&self.flags, self.flags.elimination);
        flags.prepare()?;
        let generators = read_generators(flags.file(), &self.parameters)?;
        let has_parameters =
            matches!(&generators, Generators::System(system) if !system.parameters.is_empty());
        if self.work_dir.is_some() && !has_parameters {
            console::remark(
                "note: a basis without parameters keeps no checkpoints, so --work-dir is ignored",
            );
        }
        match generators {
            Generators::Ideal(ideal) => flags.on_threads(ideal, |ideal| {
                flags.print_basis(
                    &ideal,
                    self.order.eliminating(eliminated),
                    self.whole,
                    self.leading_ideal,
                )
            }),
            Generators::System(system) => {
                let request = Request::new(&system, self.order, eliminated, self.whole)?;
                let options = flags.options(self.work_dir.clone());
                flags.start_threads()?;
                rayon::scope(|_| {
                    parametric::print(flags, &system, request, self.leading_ideal, &options)
                })
            }
        }
    }
}
