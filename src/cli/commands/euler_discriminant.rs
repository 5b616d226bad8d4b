//! `eliminant euler-discriminant`.

use crate::Result;
use crate::cli::arguments::{Compute, Input};
use crate::cli::output::Output;
use crate::result::AnyResult;

const EXAMPLES: &str = "\
INPUT is a toric model, or has a `likelihood` with `constants`. A toric model without constants gets
one for each weight, and the result is then its principal A-determinant.

Examples:
  eliminant euler-discriminant veronese-3
  eliminant euler-discriminant sunrise.toml --fix m1=1 --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = self.compute.start()?;
        self.compute
            .common
            .ignores("euler-discriminant", &[("--var", self.input.variable.is_some())]);
        let problem = self.input.load(&mut options)?;
        self.output.check(&self.input.path)?;
        let factors = crate::euler_discriminant(&problem, &options)?;
        self.output.deliver(&AnyResult::Factorization(factors), &self.compute.common)
    }
}
