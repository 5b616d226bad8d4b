//! `eliminant eval`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use rug::Rational;
use serde_json::{Value, json};

use crate::Result;
use crate::cli::arguments::{Common, Data};
use crate::result::outline::Shape;
use crate::result::{AnyResult, export};

const EXAMPLES: &str = "\
Examples:
  eliminant eval e.elim --data 5,6,11,32
  eliminant eval e.elim --data '1/2 0.25 3 -1' --json
  eliminant eval dj.elim --data counts.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A file written by `-o FILE.elim`
    result: PathBuf,
    #[command(flatten)]
    data: Data,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.common.start()?;
        let result = AnyResult::load(&self.result)?;
        let (is_json, quiet) = (self.common.json, self.common.quiet);
        let mut rows = self.data.rows(result.problem(), quiet)?;
        let mut vectors = std::iter::from_fn(|| rows.next_complete()).peekable();
        let mut output = BufWriter::new(io::stdout().lock());
        // Several objects make a list, which is closed after a malformed row too.
        let mut is_list = false;
        let written = loop {
            let Some(data) = vectors.next() else { break Ok(()) };
            let (line, object) = match data.and_then(|data| evaluate(&result, &data)) {
                Ok(value) => value,
                Err(error) => break Err(error),
            };
            if !is_json {
                writeln!(output, "{line}")?;
            } else if is_list || vectors.peek().is_some() {
                let separator = if std::mem::replace(&mut is_list, true) { ',' } else { '[' };
                write!(output, "{separator}\n  {}", format!("{object:#}").replace('\n', "\n  "))?;
            } else {
                writeln!(output, "{object:#}")?;
            }
        };
        if is_list {
            writeln!(output, "\n]")?;
        }
        output.flush()?;
        Data::say_notes(&mut rows, quiet);
        written
    }
}

/// As text and as JSON.
fn evaluate(result: &AnyResult, data: &[Rational]) -> Result<(String, Value)> {
    let strings =
        |numbers: &[Rational]| numbers.iter().map(Rational::to_string).collect::<Vec<_>>();
    let outline = result.outline();
    let values = outline.evaluate(data)?;
    if let Shape::Coefficients(eliminant) = outline.shape {
        let variable = eliminant.variable_name();
        let object = json!({ "data": strings(data), "variable": variable, "coefficients": strings(&values) });
        return Ok((export::univariate(&values, variable), object));
    }
    if result.is_ideal() {
        return Ok((
            strings(&values).join(" "),
            json!({ "data": strings(data), "values": strings(&values) }),
        ));
    }
    let value = values[0].to_string();
    let mut object = json!({ "data": strings(data), "value": value });
    if let AnyResult::Factorization(factorization) = result {
        object["factor_values"] = strings(&factorization.evaluate(data)?).into();
    }
    Ok((value, object))
}
