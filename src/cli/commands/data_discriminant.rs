//! `eliminant data-discriminant`.

use crate::cli::arguments::{Compute, Input};
use crate::cli::output::Output;
use crate::result::AnyResult;
use crate::{Result, Wall};

const EXAMPLES: &str = "\
Examples:
  eliminant data-discriminant die
  eliminant data-discriminant die --wall infinity --factor
  eliminant data-discriminant model4 --fix u11=10,u12=9,u13=1
  eliminant data-discriminant model6 -o dj6.elim --work-dir dj6.work --max-memory 16GB";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Which part of the boundary between classes of data
    #[arg(long, value_enum, default_value_t)]
    wall: Wall,
    /// Give the irreducible factors over the rationals, each computed by itself
    #[arg(long)]
    factor: bool,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = self.compute.start_sampling()?;
        self.compute
            .common
            .ignores("data-discriminant", &[("--var", self.input.variable.is_some())]);
        let problem = self.input.load(&mut options)?;
        self.output.check(&self.input.path)?;
        self.output.prepare(&mut options);
        let result = match self.factor {
            true => AnyResult::Factorization(crate::factored_wall(&problem, self.wall, &options)?),
            false => AnyResult::DataDiscriminant(crate::wall(&problem, self.wall, &options)?),
        };
        self.output.deliver(&result, &self.compute.common)
    }
}
