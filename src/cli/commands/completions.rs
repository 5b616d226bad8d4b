//! `eliminant completions`.

use clap::CommandFactory;

use super::Cli;
use crate::Result;
use crate::cli::console;

const EXAMPLES: &str = "\
Examples:
  source <(eliminant completions bash)
  eliminant completions fish > ~/.config/fish/completions/eliminant.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    shell: clap_complete::Shell,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "eliminant", &mut script);
        console::print(String::from_utf8_lossy(&script))
    }
}
