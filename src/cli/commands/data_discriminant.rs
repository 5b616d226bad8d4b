//! `eliminant data-discriminant`.

use crate::cli::arguments::{Compute, Input};
use crate::cli::output::Output;
use crate::result::AnyResult;
use crate::{Result, Wall};

const EXAMPLES: &str = "\
Examples:
  eliminant data-discriminant die
  eliminant data-discriminant die --wall infinity
  eliminant data-discriminant model6 -o dj6.elim --work-dir dj6.work --max-memory 16GB";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Which part of the boundary between classes of data
    #[arg(long, value_enum, default_value_t)]
    wall: Wall,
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
            .ignores("data-discriminant", &[("--var", self.input.variable.is_some())]);
        let problem = self.input.load(&mut options)?;
        self.output.check(&self.input.path)?;
        self.output.prepare(&mut options);
        let discriminant = crate::wall(&problem, self.wall, &options)?;
        self.output.deliver(&AnyResult::DataDiscriminant(discriminant), &self.compute.common)
    }
}
