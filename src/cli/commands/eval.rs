//! `eliminant eval`.

use std::path::PathBuf;

use rug::Rational;
use serde_json::{Value, json};

use crate::Result;
use crate::cli::arguments::{Common, Data};
use crate::cli::console;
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
        let vectors = self.data.rows(result.problem(), self.common.quiet)?.complete()?;
        let values = vectors.iter().map(|data| evaluate(&result, data));
        let (lines, objects): (Vec<_>, Vec<_>) = values.collect::<Result<_>>()?;
        match (self.common.json, &objects[..]) {
            (false, _) => console::print(lines.join("\n")),
            (true, [object]) => console::print_json(object),
            (true, _) => console::print_json(&objects),
        }
    }
}

/// As text and as JSON.
fn evaluate(result: &AnyResult, data: &[Rational]) -> Result<(String, Value)> {
    let strings =
        |numbers: &[Rational]| numbers.iter().map(Rational::to_string).collect::<Vec<_>>();
    let value = match result {
        AnyResult::Eliminant(eliminant) => {
            let (variable, values) = (eliminant.variable_name(), eliminant.evaluate(data)?);
            let object = json!({ "data": strings(data), "variable": variable, "coefficients": strings(&values) });
            return Ok((export::univariate(&values, variable), object));
        }
        AnyResult::DataDiscriminant(discriminant) => discriminant.evaluate(data)?.to_string(),
        AnyResult::Discriminant(discriminant) => discriminant.evaluate(data)?.to_string(),
    };
    let object = json!({ "data": strings(data), "value": value });
    Ok((value, object))
}
