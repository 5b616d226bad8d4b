//! A fit for one data vector: as text, as JSON and as a row of a table.

use std::iter::zip;

use rug::Rational;

use crate::cli::batch::Line;
use crate::cli::json::{identified, list, or_null, string, strings};
use crate::problem::equations::triangle_index;
use crate::problem::{Form, Kind};
use crate::{Fit, Problem};

pub struct Report<'a> {
    pub problem: &'a Problem,
    /// Of the parameters.
    pub names: &'a [String],
    /// For each datum, or for none.
    pub labels: &'a [Vec<String>],
    pub sample_size: Option<u64>,
    /// Empty if a value is missing.
    pub data: Vec<Rational>,
    pub fit: Fit<String>,
}

/// The keys of the figures, and their names in a text.
const FIGURES: [[&str; 2]; 8] = [
    ["max_log_likelihood", "log-likelihood"],
    ["deviance", "deviance"],
    ["pearson", "Pearson's statistic"],
    ["dimension", "dimension"],
    ["degrees_of_freedom", "degrees of freedom"],
    ["p_value", "p-value"],
    ["aic", "AIC"],
    ["bic", "BIC"],
];

impl<'a> Report<'a> {
    pub fn failed(
        problem: &'a Problem,
        names: &'a [String],
        data: Vec<Rational>,
        note: String,
    ) -> Self {
        Self {
            problem,
            names,
            labels: &[],
            sample_size: None,
            data,
            fit: Fit { notes: vec![note], ..Fit::none(None, None) },
        }
    }

    /// Of its cells. The parameters of a Gaussian model are its unknowns.
    pub fn headings(problem: &Problem, names: &[String]) -> Vec<String> {
        let fitted = problem.parameters.iter().map(|name| format!("fitted_{name}"));
        let probabilities = problem.variables.iter().filter(|_| problem.kind == Kind::Model);
        let figures = FIGURES.iter().map(|[key, _]| *key).chain(["certain"]).map(String::from);
        let estimate = probabilities.chain(names).cloned().chain(fitted);
        problem
            .parameters
            .iter()
            .cloned()
            .chain(figures)
            .chain(estimate)
            .chain(["notes".into()])
            .collect()
    }

    fn figures(&self) -> [Option<String>; 8] {
        let (fit, whole) = (&self.fit, |count: Option<usize>| count.map(|count| count.to_string()));
        [
            fit.max_log_likelihood.clone(),
            fit.deviance.clone(),
            fit.pearson.clone(),
            whole(fit.dimension),
            whole(fit.degrees_of_freedom),
            fit.p_value
                .map(|p| serde_json::json!(format!("{p:.9e}").parse::<f64>().ok()).to_string()),
            fit.aic.clone(),
            fit.bic.clone(),
        ]
    }

    fn is_certain(&self) -> Option<bool> {
        self.fit.mle.as_ref().map(|_| self.fit.doubt.is_none())
    }

    pub fn text(&self) -> String {
        let fit = &self.fit;
        let mut text = match (&fit.mle, &fit.doubt) {
            (None, None) => return fit.notes.join("\n"),
            (None, Some(doubt)) => return format!("no estimate was found: {doubt}"),
            (_, None) if fit.is_on_boundary => {
                "the estimate is certain, and on the boundary\n\n".to_owned()
            }
            (_, None) => "the estimate is certain\n\n".into(),
            (_, Some(doubt)) => format!("the estimate is not certain: {doubt}\n\n"),
        };
        let figure = |([_, name], value): ([&str; 2], Option<String>)| {
            vec![name.into(), value.unwrap_or("-".into())]
        };
        text += &aligned(zip(FIGURES, self.figures()).map(figure).collect(), 1);
        if !fit.parameters.is_empty() {
            let line = |(name, value): &(String, Option<String>)| {
                vec![name.clone(), value.clone().unwrap_or("-".into())]
            };
            text +=
                &format!("\nparameters\n{}", aligned(fit.parameters.iter().map(line).collect(), 1));
        }
        text + &match self.problem.form {
            Form::Gaussian { rows, .. } => {
                format!("\nfitted covariance\n{}", aligned(self.covariance(rows), 1))
            }
            _ => format!(
                "\nfitted counts\n{}",
                aligned(self.counts(), self.labels.first().map_or(1, Vec::len))
            ),
        }
    }

    fn covariance(&self, rows: usize) -> Vec<Vec<String>> {
        let name =
            |k: usize| self.labels.get(k).map_or((k + 1).to_string(), |pair| pair[1].clone());
        let row = |i: usize| {
            let entries = (0..rows).map(|j| self.fit.fitted[triangle_index(rows, i, j)].clone());
            [name(i)].into_iter().chain(entries).collect()
        };
        [[String::new()].into_iter().chain((0..rows).map(name)).collect()]
            .into_iter()
            .chain((0..rows).map(row))
            .collect()
    }

    fn counts(&self) -> Vec<Vec<String>> {
        let mut header = vec![String::new(); self.labels.first().map_or(1, Vec::len)];
        if let Form::Toric { factors, .. } = &self.problem.form
            && factors.len() == header.len()
        {
            header.clone_from(factors);
        }
        header.extend(["observed", "fitted", "probability"].map(String::from));
        let row = |(cell, probability): (usize, &String)| {
            let mut row = self
                .labels
                .get(cell)
                .cloned()
                .unwrap_or_else(|| vec![self.problem.variables[cell].clone()]);
            row.extend([
                self.data[cell].to_string(),
                self.fit.fitted[cell].clone(),
                probability.clone(),
            ]);
            row
        };
        [header].into_iter().chain(self.fit.mle.iter().flatten().enumerate().map(row)).collect()
    }
}

impl Line for Report<'_> {
    fn json(&self, identifiers: &[(&String, &String)]) -> String {
        let fit = &self.fit;
        let if_found = |value: String| or_null(fit.mle.as_ref().map(|_| value));
        let parameters = list(fit.parameters.iter().map(|(_, value)| or_null(value.as_ref())));
        let labels =
            (!self.labels.is_empty()).then(|| list(self.labels.iter().map(|all| strings(all))));
        let mut members = vec![
            ("variables", strings(&self.problem.variables)),
            ("data", strings(&self.data)),
            ("labels", or_null(labels)),
            ("sample_size", or_null(self.sample_size)),
            ("mle", or_null(fit.mle.clone().map(list))),
            ("certain", or_null(self.is_certain())),
            ("doubt", or_null(fit.doubt.as_ref().map(string))),
            ("on_boundary", if_found(fit.is_on_boundary.to_string())),
            ("parameter_names", strings(self.names)),
            ("mle_parameters", if_found(parameters)),
            ("fitted", if_found(list(fit.fitted.clone()))),
        ];
        members.extend(zip(FIGURES, self.figures()).map(|([key, _], value)| (key, or_null(value))));
        members.push(("notes", strings(&fit.notes)));
        identified(identifiers, members)
    }

    fn cells(&self) -> Vec<String> {
        let (fit, mut cells) =
            (&self.fit, Vec::from_iter(self.data.iter().map(Rational::to_string)));
        if let Some(mle) = &fit.mle {
            let figures =
                self.figures().into_iter().chain([self.is_certain().map(|is| is.to_string())]);
            cells.extend(figures.map(Option::unwrap_or_default));
            cells.extend(mle.iter().filter(|_| self.problem.kind == Kind::Model).cloned());
            cells.extend(fit.parameters.iter().map(|(_, value)| value.clone().unwrap_or_default()));
            cells.extend_from_slice(&fit.fitted);
        } else {
            cells.resize(Self::headings(self.problem, self.names).len() - 1, String::new());
        }
        cells.push(Vec::from_iter(fit.doubt.iter().chain(&fit.notes).cloned()).join("; "));
        cells
    }

    fn caveat(&self) -> Option<String> {
        self.fit.doubt.as_ref().map(|_| "some estimates are not certain; their rows say why".into())
    }
}

/// Columns of labels, and then of numbers, whose signs stand out.
fn aligned(mut rows: Vec<Vec<String>>, labels: usize) -> String {
    let mut widths = vec![0; rows[0].len()];
    for (column, cell) in rows.iter_mut().flat_map(|row| row.iter_mut().enumerate()) {
        *cell = cell.replace(char::is_control, " ");
        if column >= labels && !cell.starts_with('-') || cell == "-" {
            cell.insert(0, ' ');
        }
        widths[column] = widths[column].max(cell.chars().count());
    }
    let line = |row: Vec<String>| {
        let padded = zip(row, &widths).map(|(cell, &width)| {
            " ".repeat(2) + &cell + &" ".repeat(width - cell.chars().count())
        });
        String::from_iter(padded).trim_end().to_owned() + "\n"
    };
    rows.into_iter().map(line).collect()
}
