//! `eliminant verify`.

use std::path::PathBuf;

use serde_json::json;

use crate::Result;
use crate::cli::arguments::Compute;
use crate::cli::console;
use crate::result::AnyResult;
use crate::tasks::stored::check_afresh;

const EXAMPLES: &str = "\
Examples:
  eliminant verify m8.elim

Exit status: 0 right, 1 wrong, 2 truncated, altered or unreadable.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A file written by `-o FILE.elim`
    result: PathBuf,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let options = self.compute.start()?;
        self.compute.ignores_all("verify", &[]);
        let result = AnyResult::load(&self.result)?;
        check_afresh(&result, &options)?;
        let (kind, name) = (result.kind(), &result.problem().name);
        match self.compute.common.json {
            true => console::print_json(&json!({ "verified": true, "kind": kind, "input": name })),
            false => {
                console::print(format_args!("verified: the {kind} of {}", name.escape_debug()))
            }
        }
    }
}
