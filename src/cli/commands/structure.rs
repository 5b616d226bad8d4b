//! `eliminant structure`.

use std::sync::OnceLock;

use crate::Result;
use crate::cli::arguments::{Compute, Input};
use crate::cli::console;
use crate::cli::status::Status;
use crate::tasks::eliminate::structure_in_steps;

const EXAMPLES: &str = "\
Examples:
  eliminant structure model7
  eliminant structure my-model.toml --var p12 --json";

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
        self.compute.ignores_work_directory("structure");
        let (problem, common) = (self.input.load(&mut options)?, &self.compute.common);
        let status = OnceLock::new();
        let structure = structure_in_steps(&problem, &options, |variable, degree| {
            let count = if problem.has_ml_degree() { "ML degree" } else { "solutions" };
            match common.json {
                true => common.note(format_args!("{count} {degree}")),
                false => console::print(format_args!(
                    "{}, eliminant in {variable}\n\n{count:<18} {degree}",
                    problem.name
                ))?,
            }
            // Under -v the stages report themselves.
            let status =
                status.get_or_init(|| Status::new(options.progress && !options.verbose, false));
            status.show("recording F4, and reading the shape of the eliminant off lines");
            Ok(())
        })?;
        drop(status);
        match common.json {
            true => console::print_json(&structure),
            false => console::print(structure),
        }
    }
}
