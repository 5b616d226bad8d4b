//! `eliminant discriminant`.

use crate::cli::arguments::{Compute, Input};
use crate::cli::output::Output;
use crate::result::AnyResult;
use crate::tasks::{discriminant::discriminant, verify};
use crate::{DiscriminantForm, Eliminant, Format, Options, Result};

const EXAMPLES: &str = "\
Examples:
  eliminant discriminant die --form factored
  eliminant discriminant m6.elim -o d6.elim     from a stored eliminant
  eliminant discriminant model9 --json          its degree, power of S and sizes";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// How far it is multiplied out [default: compact, or expanded with --format expanded]
    #[arg(long, value_enum)]
    form: Option<DiscriminantForm>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = self.compute.start()?;
        self.output.check(&self.input.path)?;
        self.output.prepare(&mut options);
        let eliminant = self.eliminant(&mut options)?;
        let implied =
            (self.output.format == Some(Format::Expanded)).then_some(DiscriminantForm::Expanded);
        let discriminant =
            discriminant(&eliminant, self.form.or(implied).unwrap_or_default(), &options)?;
        self.output.deliver(&AnyResult::Discriminant(discriminant), &self.compute.common)
    }

    /// A stored one if it keeps the right variable. No result is built on an unchecked one.
    fn eliminant(&self, options: &mut Options) -> Result<Eliminant> {
        let (problem, stored) = self.input.load_with_eliminant(options)?;
        let variable = problem.kept_variable(options.variable.as_deref()).ok();
        match stored.filter(|stored| Some(stored.variable) == variable) {
            Some(stored) => verify::eliminant(&stored, options).map(|()| stored),
            None => crate::eliminate(&problem, options),
        }
    }
}
