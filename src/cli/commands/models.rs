//! `eliminant models`.

use serde_json::json;

use crate::cli::console;
use crate::problem::input::built_in;
use crate::problem::{Form, Matrix};
use crate::{Problem, Result};

const EXAMPLES: &str = "\
Examples:
  eliminant models
  eliminant models model4 > my-model.toml";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The model to print
    #[arg(value_parser = clap::builder::PossibleValuesParser::new(built_in().map(|model| model.0)))]
    name: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let chosen =
            built_in().filter(|(name, _)| self.name.as_ref().is_none_or(|wanted| wanted == name));
        let models: Vec<_> =
            chosen.map(|(name, text)| Problem::from_source(name, text)).collect::<Result<_>>()?;
        if self.json {
            let describe = |model: &Problem| {
                let Problem { name, title, variables, parameters, source, .. } = model;
                json!({ "name": name, "title": title, "probabilities": variables, "data": parameters, "source": source })
            };
            return console::print_json(&models.iter().map(describe).collect::<Vec<_>>());
        }
        if let [model] = &models[..] {
            return console::print(&model.source);
        }
        console::print("name                variables  form           title")?;
        models.iter().try_for_each(|Problem { name, variables, form, title, .. }| {
            let form = match form {
                Form::Invariants | Form::Equations => "invariants",
                Form::Product | Form::General(_) | Form::Derived(_) => "likelihood",
                Form::Weighted { .. } => "toric",
                Form::Parametrized { .. } => "parametrized",
                Form::Toric { levels, .. } if levels.is_empty() => "toric",
                Form::Toric { .. } => "log-linear",
                Form::Gaussian { matrix: Matrix::Covariance, .. } => "covariance",
                Form::Gaussian { matrix: Matrix::Concentration, .. } => "concentration",
            };
            let title = title.as_deref().unwrap_or_default();
            console::print(format_args!("{name:<20}{:>9}  {form:<15}{title}", variables.len()))
        })
    }
}
