//! `eliminant eliminate`.

use crate::cli::arguments::{Compute, Input};
use crate::cli::output::Output;
use crate::result::AnyResult;
use crate::{Method, Options, Result};

const EXAMPLES: &str = "\
Examples:
  eliminant eliminate die
  eliminant eliminate model8 -o m8.elim
  eliminant eliminate my-model.toml --var p12 --format macaulay2
  eliminant eliminate arm.ms --parameters a,b --format expanded";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The algorithm. All give the same result
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = Options { method: self.method, ..self.compute.start_sampling()? };
        let problem = self.input.load(&mut options)?;
        self.output.check(&self.input.path)?;
        self.output.prepare(&mut options);
        let eliminant = crate::eliminate(&problem, &options)?;
        self.output.deliver(&AnyResult::Eliminant(eliminant), &self.compute.common)
    }
}
