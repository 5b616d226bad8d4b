//! Where a result goes: a file, a pipe or a terminal.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::arguments::{Common, check_output};
use super::console;
use crate::result::export::report::Report;
use crate::result::export::{SHORT_TEXT, check_model_file};
use crate::result::{AnyResult, atomic};
use crate::tasks::stored::fit_for;
use crate::{Error, Format, Options, Problem, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Write to a file. FILE.elim stores the result; other extensions choose a format
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How to write the result [default: text]
    #[arg(long, value_enum)]
    pub format: Option<Format>,
}

impl Output {
    /// Refuses now what would fail after the computation.
    pub fn check(&self, input: &Path) -> Result<()> {
        self.check_as(input, None)
    }

    pub fn check_for_invariants(&self, input: &Path, problem: &Problem) -> Result<()> {
        self.check_as(input, Some(problem))
    }

    fn check_as(&self, input: &Path, ideal_of: Option<&Problem>) -> Result<()> {
        if self.chosen(ideal_of.is_some()) == Format::Model {
            check_model_file(ideal_of)?;
        }
        let Some(path) = self.file() else { return Ok(()) };
        if self.stores() && self.format.is_some() {
            let path = path.display();
            return Err(Error::input(format!(
                "{path} would be a stored result, which has no --format: drop the option or choose another extension"
            )));
        }
        check_output(path, input)
    }

    /// A result that will be multiplied out is computed so from the start.
    pub fn prepare(&self, options: &mut Options) {
        options.multiplied_out = self.format == Some(Format::Expanded);
    }

    pub fn deliver(&self, result: &AnyResult, common: &Common) -> Result<()> {
        let format = self.chosen(result.is_ideal());
        let fit = fit_for(result, format, &common.options())?;
        match self.file() {
            Some(path) if self.stores() => result.save(path)?,
            Some(path) => atomic::write(path, |out| fit.write(format, out))?,
            None if common.json => {}
            None if io::stdout().is_terminal() => return show(&fit, format),
            None => {
                let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
                return fit.write(format, &mut out).and_then(|()| Ok(out.flush()?));
            }
        }
        if common.json {
            let mut report = Report::new(result)?;
            report.record(match self.file() {
                Some(path) => json!({ "output": path.to_string_lossy() }),
                None => json!({ "result": self.embedded(&fit, format)? }),
            });
            console::print_json(&report.fields)?;
        } else if let (Some(path), false) = (self.file(), common.quiet) {
            console::remark(format_args!("{}\nWrote {}", Report::new(result)?, path.display()));
        }
        Ok(())
    }

    /// The result within a report: whole if a format was asked for, else only if it is short.
    fn embedded(&self, result: &AnyResult, format: Format) -> Result<Value> {
        let limit = if self.format.is_some() { usize::MAX } else { SHORT_TEXT };
        Ok(match result.text_within(limit, format)? {
            Some(text) if format == Format::Json => {
                serde_json::from_str(&text).map_err(io::Error::from)?
            }
            text => json!(text),
        })
    }

    /// Any other result goes into a `.toml` file as text.
    fn chosen(&self, is_ideal: bool) -> Format {
        let by_name =
            self.file().and_then(format_of).filter(|&format| is_ideal || format != Format::Model);
        self.format.or(by_name).unwrap_or_default()
    }

    fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    fn stores(&self) -> bool {
        self.file().and_then(Path::extension).is_some_and(|end| end.eq_ignore_ascii_case("elim"))
    }
}

fn format_of(path: &Path) -> Option<Format> {
    Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "json" => Format::Json,
        "mpl" => Format::Maple,
        "m2" => Format::Macaulay2,
        "sing" => Format::Singular,
        "sage" | "py" => Format::Sage,
        "wl" | "m" => Format::Mathematica,
        "tex" => Format::Latex,
        "toml" => Format::Model,
        _ => return None,
    })
}

fn show(result: &AnyResult, format: Format) -> Result<()> {
    match result.text_within(SHORT_TEXT, format)? {
        Some(text) => console::print(text),
        None => console::print(format_args!(
            "{}\nToo long for a terminal: store it with -o FILE.elim, or redirect the output.",
            Report::new(result)?
        )),
    }
}
