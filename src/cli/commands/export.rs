//! `eliminant export`.

use std::path::PathBuf;

use crate::Result;
use crate::cli::arguments::Common;
use crate::cli::output::Output;
use crate::result::AnyResult;

const EXAMPLES: &str = "\
Examples:
  eliminant export e.elim --format singular -o e.sing
  eliminant export e.elim -o e.m2
  eliminant export e.elim --format expanded | gzip > e.txt.gz";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A file written by `-o FILE.elim`
    result: PathBuf,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.common.start()?;
        let result = AnyResult::load(&self.result)?;
        match result.is_ideal() {
            true => self.output.check_for_invariants(&self.result, result.problem())?,
            false => self.output.check(&self.result)?,
        }
        self.output.deliver(&result, &self.common)
    }
}
