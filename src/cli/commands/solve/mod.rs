//! `eliminant solve`.

mod report;

use crate::cli::arguments::{Compute, Data, Input, Points};
use crate::cli::batch::{self, Line};
use crate::cli::console;
use crate::cli::status::Status;
use crate::engine::backend::MatrixEngine;
use crate::engine::run::Run;
use crate::problem::Form;
use crate::problem::input::data::Row;
use crate::tasks::answer::Driver;
use crate::tasks::solve::{Event, Request};
use crate::{Problem, Result};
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
    points: Points,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = self.points.start(&self.compute)?;
        let problem = self.input.load_to_solve(&mut options)?;
        problem.kept_variable(self.input.variable.as_deref())?;
        let common = &self.compute.common;
        common.ignores("solve", &[("--var", self.input.variable.is_some())]);
        let mut rows = self.data.rows(&problem, common.quiet)?;
        let (monitor, noun) = (options.monitor.clone().unwrap_or_default(), problem.noun());
        console::set_last_words(Some(Box::new(move || {
            if let found @ 1.. = monitor.progress().found {
                console::remark(format_args!("note: general data have at least {found} {noun}"));
            }
        })));
        Run::perform(&options, None, |run| {
            let engine = MatrixEngine::open(&options)?;
            let request = Request { settings: engine.settings(), ..Request::new(self.digits) };
            let status = Status::following(
                options.monitor.clone(),
                options.progress && rows.is_single,
                options.verbose,
            );
            if problem.has_likelihood() {
                status.advise("`eliminant estimate` finds the maximum alone");
            }
            let driver = Driver::new(&problem, &options, &mut run.random)?;
            if !rows.is_single {
                if self.complex && !common.json {
                    common.note("a table has no place for --complex; --json has");
                }
                return run.stage("solve", |run| {
                    let answers =
                        |chunk: &[Row]| reports(&self, &problem, &driver, request, chunk, run);
                    batch::print(common, Report::headings(&problem), rows, answers)
                });
            }
            let (data, observer) = (rows.only()?, &|event: Event| status.observe(event));
            let request =
                Request { lists_non_real: self.complex, describes: true, observer, ..request };
            let (answer, digits) = driver.only(&data, request, &mut run.random)?;
            status.finish("roots", format_args!("{} real", answer.solutions.real.len()));
            let report = Report { answer, digits, ..Report::new(&self, &problem, data) };
            drop(status);
            Data::say_notes(&mut rows, common.quiet);
            console::print(if common.json { report.json(&[]) } else { report.text() })?;
            report.notes().into_iter().chain(report.caveat()).for_each(|note| common.note(note));
            Ok(())
        })?;
        Points::say_if_none_were_kept(&self.compute, &options, "solve");
        Ok(())
    }
}

fn reports<'a>(
    asked: &'a Arguments,
    problem: &'a Problem,
    driver: &Driver,
    request: Request,
    rows: &[Row],
    run: &mut Run,
) -> Result<Vec<Report<'a>>> {
    let is_json = asked.compute.common.json;
    let lists_non_real = asked.complex && is_json;
    let describes = is_json || matches!(problem.form, Form::Parametrized { bounds: None, .. });
    let request = Request { lists_non_real, describes, ..request };
    let complete: Vec<_> = rows.iter().filter_map(|row| row.values.as_deref().ok()).collect();
    let mut outcomes = driver.outcomes(&complete, request, &mut run.random)?.into_iter();
    let report = |row: &Row| {
        let report = Report::new(asked, problem, row.values.as_ref().cloned().unwrap_or_default());
        Some(match &row.values {
            Err(missing) => Report { failure: Some(missing.note.clone()), ..report },
            Ok(_) => match outcomes.next()? {
                Ok(answer) => Report { answer, ..report },
                Err(infinite) => Report { failure: Some(infinite.message(problem)), ..report },
            },
        })
    };
    Ok(rows.iter().filter_map(report).collect())
}
