//! `eliminant invariants`.

use crate::Result;
use crate::cli::arguments::{Compute, Input};
use crate::cli::output::Output;
use crate::result::AnyResult;

const EXAMPLES: &str = "\
Examples:
  eliminant invariants four-cycle
  eliminant invariants two-coins -o implicit.toml     a model file for the other commands
  eliminant invariants tree.toml --degree 3 --format macaulay2";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The highest degree [default: as far as is cheap]
    #[arg(long, value_name = "D")]
    degree: Option<u32>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = self.compute.start()?;
        self.compute.common.ignores("invariants", &[("--var", self.input.variable.is_some())]);
        self.compute.ignores_work_directory("invariants");
        let problem = self.input.load(&mut options)?;
        self.output.check_for_invariants(&self.input.path, &problem)?;
        self.output.prepare(&mut options);
        let invariants = crate::invariants(&problem, self.degree, &options)?;
        self.output.deliver(&AnyResult::Invariants(invariants), &self.compute.common)
    }
}
