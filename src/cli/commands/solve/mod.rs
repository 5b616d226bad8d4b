//! `eliminant solve`.

mod batch;
mod report;

use crate::Result;
use crate::cli::arguments::{Compute, Data, Input};
use crate::cli::console;
use crate::cli::status::Status;
use crate::engine::run::Run;
use crate::tasks::answer::Driver;
use crate::tasks::solve::{Event, Request};
use report::Report;

const EXAMPLES: &str = "\
Examples:
  eliminant solve model4 --data 10,9,1,21,3,7
  eliminant solve die --data 5,6,11,32 --digits 50 --json
  eliminant solve my-model.toml --data samples.csv > estimates.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    data: Data,
    /// The significant digits of each number
    #[arg(long, value_name = "N", default_value_t = 16)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    digits: u32,
    /// List the solutions that are not real too
    #[arg(long)]
    complex: bool,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = self.compute.start()?;
        let problem = self.input.load_to_solve(&mut options)?;
        problem.kept_variable(self.input.variable.as_deref())?;
        self.compute.ignores_all("solve", &[("--var", self.input.variable.is_some())]);
        let common = &self.compute.common;
        let mut rows = self.data.rows(&problem, common.quiet)?;
        Run::perform(&options, None, |run| {
            let status = Status::new(options.progress && rows.is_single, options.verbose);
            let driver = Driver::new(&problem, &mut run.random)?;
            status.finish("equations", "written");
            if !rows.is_single {
                return run.stage("solve", |run| batch::print(&self, &problem, &driver, rows, run));
            }
            let (data, observer) = (rows.only()?, &|event: Event| status.observe(event));
            let request = Request {
                digits: self.digits,
                lists_non_real: self.complex,
                describes: true,
                observer,
            };
            let (answer, digits) = driver.only(&data, request, &mut run.random)?;
            status.finish("roots", format_args!("{} real", answer.solutions.real.len()));
            let report = Report { answer, digits, ..Report::new(&self, &problem, data) };
            drop(status);
            Data::say_notes(&mut rows, common.quiet);
            console::print(if common.json { report.json(&[]) } else { report.text() })?;
            report.notes().into_iter().chain(report.caveat()).for_each(|note| common.note(note));
            Ok(())
        })
    }
}
