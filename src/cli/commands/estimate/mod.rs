//! `eliminant estimate`.

mod report;

use crate::cli::arguments::{Compute, Data, Input, Points};
use crate::cli::batch::{self, Line};
use crate::cli::console;
use crate::cli::status::Status;
use crate::problem::input::data::Row;
use crate::tasks::fit::{Fitter, MAX_DIGITS};
use crate::{Error, Result};
use report::Report;

const EXAMPLES: &str = "\
Examples:
  eliminant estimate die --data 5,6,11,32
  eliminant estimate all-pairs.toml --data table.csv --digits 6
  eliminant estimate graph.toml --data covariance.csv --sample-size 88 --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    data: Data,
    /// The number of observations behind a sample covariance matrix
    #[arg(long, value_name = "N")]
    sample_size: Option<u64>,
    /// The significant digits of each number
    #[arg(long, value_name = "N", default_value_t = 16)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_DIGITS)))]
    digits: u32,
    #[command(flatten)]
    points: Points,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = self.points.start(&self.compute)?;
        let problem = &self.input.load_to_solve(&mut options)?;
        self.compute.ignores_devices("estimate", &[("--var", self.input.variable.is_some())]);
        let common = &self.compute.common;
        let mut rows = self.data.rows(problem, common.quiet)?;
        let details = std::mem::take(&mut rows.details);
        if let Some((given, found)) =
            self.sample_size.zip(details.sample_size).filter(|(a, b)| a != b)
        {
            return Err(Error::input(format!(
                "--sample-size is {given}, but the data are {found} observations"
            )));
        }
        let sample_size = self.sample_size.or(details.sample_size);
        Fitter::perform(problem, sample_size, self.digits, &options, |fitter, run| {
            let names = &fitter.names.clone();
            let mut report = |data: Vec<_>| {
                let fit = fitter.fit(&data, &mut run.random)?.map(|x| x.decimal(self.digits));
                Result::Ok(Report {
                    problem,
                    names,
                    labels: &details.labels,
                    sample_size,
                    data,
                    fit,
                })
            };
            if !rows.is_single {
                let mut line = |row: &Row| match row
                    .values
                    .as_ref()
                    .map(|data| (data, report(data.clone())))
                {
                    Err(missing) => {
                        Ok(Report::failed(problem, names, Vec::new(), missing.note.clone()))
                    }
                    Ok((data, Err(error))) if error.is_bad_input() => {
                        Ok(Report::failed(problem, names, data.clone(), error.to_string()))
                    }
                    Ok((_, report)) => report,
                };
                let headings = Report::headings(problem, names);
                return batch::print(common, headings, rows, |chunk| {
                    chunk.iter().map(&mut line).collect()
                });
            }
            let status = Status::following(options.monitor.clone(), options.progress, false);
            let report = report(rows.only()?)?;
            drop(status);
            Data::say_notes(&mut rows, common.quiet);
            console::print(if common.json { report.json(&[]) } else { report.text() })?;
            report
                .fit
                .notes
                .iter()
                .filter(|_| report.fit.mle.is_some() || common.json)
                .for_each(|note| common.note(note));
            Ok(())
        })?;
        Points::say_if_none_were_kept(&self.compute, &options, "estimate");
        Ok(())
    }
}
