//! `eliminant ml-degree`.

use serde_json::json;

use crate::cli::arguments::{Compute, Input, Points};
use crate::cli::console;
use crate::cli::status::Status;
use crate::{Counting, PointCount, Result, count_points};

const EXAMPLES: &str = "\
Examples:
  eliminant ml-degree model6
  eliminant ml-degree my-model.toml --json
  eliminant ml-degree tree.toml --method numerical --work-dir points";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    points: Points,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = self.points.start(&self.compute)?;
        let (problem, common) = (self.input.load(&mut options)?, &self.compute.common);
        let (monitor, name, is_json) =
            (options.monitor.clone().unwrap_or_default(), problem.name.clone(), common.json);
        console::set_last_words(Some(Box::new(move || {
            if let count @ 1.. = monitor.progress().found {
                let note = format!("the run was stopped; {count} is a proved lower bound");
                console::remark(format_args!("note: {note}"));
                let found = PointCount {
                    count,
                    method: Counting::Numerical,
                    is_complete: false,
                    notes: vec![note],
                };
                // The process is ending, and has no better use for an error.
                let _ = print(&name, &found, is_json);
            }
        })));
        let status = Status::following(options.monitor.clone(), options.progress, false);
        let found = count_points(&problem, &options);
        console::set_last_words(None);
        drop(status);
        let found = found?;
        print(&problem.name, &found, is_json)?;
        found.notes.iter().for_each(|note| common.note(note));
        Points::say_if_none_were_kept(&self.compute, &options, "ml-degree");
        Ok(())
    }
}

fn print(name: &str, found: &PointCount, is_json: bool) -> Result<()> {
    if !is_json {
        return console::print(found.count);
    }
    console::print_json(&json!({
        "name": name,
        "ml_degree": found.count,
        "method": found.method.name(),
        "complete": found.is_complete,
        "notes": found.notes,
    }))
}
