//! `eliminant ml-degree`.

use serde_json::json;

use crate::Result;
use crate::cli::arguments::{Compute, Input};
use crate::cli::console;
use crate::tasks::ml_degree::ml_degree;

const EXAMPLES: &str = "\
Examples:
  eliminant ml-degree model6
  eliminant ml-degree my-model.toml --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = self.compute.start()?;
        let problem = self.input.load(&mut options)?;
        let degree = ml_degree(&problem, &options)?;
        match self.compute.common.json {
            true => console::print_json(&json!({ "name": problem.name, "ml_degree": degree })),
            false => console::print(degree),
        }
    }
}
