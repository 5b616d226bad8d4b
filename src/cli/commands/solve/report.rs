//! The answer for one data vector: as text, as JSON and as a row of a table.

use std::fmt::Display;

use rug::Rational;
use rustc_hash::FxHashSet;

use super::Arguments;
use crate::algebra::real::complex::Rectangle;
use crate::problem::Form;
use crate::tasks::estimate::{self, Description, Estimator, Maximum, Nature, Parameters};
use crate::tasks::solve::{Point, Solutions};
use crate::{Problem, Result};

pub struct Report<'a> {
    pub asked: &'a Arguments,
    pub problem: &'a Problem,
    /// Empty if a value is missing.
    pub data: Vec<Rational>,
    pub digits: u32,
    /// Why there are no solutions to report.
    pub failure: Option<String>,
    pub solutions: Solutions,
    pub maximum: Maximum,
    /// One for each real solution, unless only a row of a table is wanted.
    pub descriptions: Vec<Description>,
}

impl<'a> Report<'a> {
    pub fn new(asked: &'a Arguments, problem: &'a Problem, data: Vec<Rational>) -> Self {
        let (solutions, maximum, descriptions) = Default::default();
        let digits = asked.digits;
        Self { asked, problem, data, digits, failure: None, solutions, maximum, descriptions }
    }

    pub fn solved(
        mut self,
        solutions: Solutions,
        estimator: &Estimator,
        describes: bool,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        self.maximum = estimator.maximum(&self.data, &solutions, self.digits, random)?;
        if describes {
            self.descriptions = estimator.describe(&self.data, &solutions, self.digits, random)?;
        }
        Ok(Self { solutions, ..self })
    }

    pub fn text(&self) -> String {
        const LIKELIHOOD: &str = "log-likelihood";
        let problem = self.problem;
        let mut text = match self.counts() {
            Some([complex, real, positive]) => {
                format!("{}: {complex} complex, {real} real, {positive} positive\n", problem.noun())
            }
            None => format!("{}: infinitely many\n", problem.noun()),
        };
        let lengths = problem
            .variables
            .iter()
            .chain(problem.own_parameters())
            .map(|name| name.chars().count());
        let width =
            lengths.chain(problem.has_likelihood().then_some(LIKELIHOOD.len())).max().unwrap_or(0);
        let line = |name: &str, value: &str| {
            let padding = if value.starts_with('-') { "" } else { " " };
            format!("  {name:width$}  {padding}{value}\n")
        };
        let values = |point: &Point, parameters: Option<&Parameters>| {
            let coordinates = problem.variables.iter().zip(self.coordinates(point));
            let parameters = problem.own_parameters().iter().zip(self.parameters(parameters));
            let all =
                coordinates.chain(parameters.filter_map(|(name, value)| Some((name, value?))));
            let likelihood = self.log_likelihood(point).map(|value| line(LIKELIHOOD, &value));
            all.map(|(name, value)| line(name, &value)).chain(likelihood).collect::<String>()
        };
        let (points, best) = (&self.solutions.real, self.maximum.best.as_ref());
        let listed = best.and_then(|best| points.iter().position(|one| one.coincides(&best.point)));
        if let Some(best) = best.filter(|_| listed.is_none()) {
            let is_on_boundary = self.maximum.allowed.is_some() || !best.point.is_positive;
            text += if is_on_boundary {
                "\nthe most likely point, on the boundary\n"
            } else {
                "\nthe most likely point\n"
            };
            text += &values(&best.point, best.parameters.as_ref());
        }
        for (index, (point, description)) in points.iter().zip(&self.descriptions).enumerate() {
            let is_best = listed == Some(index);
            let labels = self.labels(index, is_best).join(", ");
            let parameters = best.filter(|_| is_best).and_then(|best| best.parameters.as_ref());
            text += &format!("\npoint {}: {labels}\n", index + 1);
            text += &values(point, parameters.or(description.parameters.as_ref()));
        }
        for (point, number) in self.non_real().zip(points.len() + 1..) {
            text += &format!("\npoint {number}: not real\n");
            for (name, [real, imaginary]) in problem.variables.iter().zip(point) {
                let (sign, size) =
                    imaginary.strip_prefix('-').map_or(('+', &*imaginary), |x| ('-', x));
                text += &line(name, &format!("{real} {sign} {size} i"));
            }
        }
        text
    }

    fn labels(&self, index: usize, is_best: bool) -> Vec<&'static str> {
        let point = &self.solutions.real[index];
        let place = match (point.is_positive, &point.log_likelihood) {
            (true, _) => "positive",
            (false, Some(_)) => "on the boundary",
            (false, None) => "not positive",
        };
        let nature = self.descriptions[index].nature.map(|nature| match nature {
            Nature::Maximum => "local maximum",
            Nature::Minimum => "local minimum",
            other => other.name(),
        });
        let is_unreached = point.log_likelihood.is_some() && self.is_allowed(index) == Some(false);
        let unreached = is_unreached.then_some("not reached within the bounds");
        [Some(place), is_best.then_some("the most likely"), nature, unreached]
            .into_iter()
            .flatten()
            .collect()
    }

    /// Written by hand, since serde's numbers have at most 17 digits.
    pub fn json(&self, identifiers: &[(&String, &String)]) -> String {
        let (names, best) = (self.problem.own_parameters(), self.maximum.best.as_ref());
        let count = |index: usize| or_null(self.counts().map(|counts| counts[index]));
        let coordinates = |point: &Point| list(self.coordinates(point));
        let parameters = |values: Option<&Parameters>| {
            or_null(values.map(|_| list(self.parameters(values).into_iter().map(or_null))))
        };
        let points = self.solutions.real.iter().zip(&self.descriptions).enumerate();
        let points = points.map(|(index, (point, description))| {
            let mut members = vec![
                ("coordinates", coordinates(point)),
                ("positive", point.is_positive.to_string()),
                ("log_likelihood", or_null(self.log_likelihood(point))),
                ("kind", or_null(description.nature.map(|nature| string(nature.name())))),
            ];
            if !names.is_empty() {
                members.push(("parameters", parameters(description.parameters.as_ref())));
            }
            members.extend(self.is_allowed(index).map(|is| ("allowed", is.to_string())));
            object(members)
        });
        let mut members = vec![
            ("variables", strings(&self.problem.variables)),
            ("data", strings(&self.data)),
            ("complex", count(0)),
            ("real", count(1)),
            ("positive", count(2)),
            ("mle", or_null(best.map(|best| coordinates(&best.point)))),
            ("max_log_likelihood", or_null(best.and_then(|best| self.log_likelihood(&best.point)))),
            ("certain", or_null(best.map(|_| self.maximum.doubt.is_none()))),
            ("doubt", or_null(self.maximum.why_doubtful().map(string))),
        ];
        if !names.is_empty() {
            members.push(("parameter_names", strings(names)));
            members.push(("mle_parameters", parameters(self.best_parameters())));
        }
        members.extend([("points", block("[]", points)), ("notes", strings(&self.notes()))]);
        if self.asked.complex {
            let point =
                |parts: Vec<_>| object([("coordinates", list(parts.into_iter().map(list)))]);
            members.push(("non_real_points", block("[]", self.non_real().map(point))));
        }
        if !identifiers.is_empty() {
            let member = |(key, text): &(_, _)| format!("{}: {}", string(key), string(text));
            members.insert(0, ("identifiers", block("{}", identifiers.iter().map(member))));
        }
        object(members)
    }

    /// Of [`Self::cells`].
    pub fn headings(problem: &Problem) -> Vec<String> {
        let mut headings = problem.parameters.clone();
        headings.extend(["complex", "real", "positive"].map(String::from));
        if problem.has_likelihood() {
            headings.push("max_log_likelihood".into());
            headings.extend_from_slice(&problem.variables);
        }
        if let Form::Parametrized { names, bounds: Some(_) } = &problem.form {
            headings.extend(names.iter().cloned().chain(["certain".into()]));
        }
        headings.push("notes".into());
        headings
    }

    /// The data, the counts, a model's estimate and the notes.
    pub fn cells(&self) -> Vec<String> {
        let mut cells: Vec<_> = self.data.iter().map(Rational::to_string).collect();
        if let Some(counts) = self.counts() {
            cells.extend(counts.map(|count| count.to_string()));
        }
        cells.resize(self.problem.parameters.len() + 3, String::new());
        if let Some(best) = &self.maximum.best {
            cells.extend(self.log_likelihood(&best.point));
            cells.extend(self.coordinates(&best.point));
            if self.maximum.allowed.is_some() {
                cells.extend(
                    self.parameters(best.parameters.as_ref())
                        .into_iter()
                        .map(Option::unwrap_or_default),
                );
                cells.push(self.maximum.doubt.is_none().to_string());
            }
        } else {
            cells.resize(Self::headings(self.problem).len() - 1, String::new());
        }
        cells.push(self.notes().join("; "));
        cells
    }

    /// What is special about these data.
    pub fn notes(&self) -> Vec<String> {
        if let Some(failure) = &self.failure {
            return vec![failure.clone()];
        }
        let (noun, solutions) = (self.problem.noun(), &self.solutions);
        let notes = [
            (self.digits > self.asked.digits).then(|| {
                let digits = self.digits;
                format!(
                    "numbers have {digits} digits, since some distinct {noun} agree to {}",
                    digits / 2
                )
            }),
            (self.asked.compute.common.json && prints_alike(solutions, self.digits)).then(|| {
                format!(
                    "some distinct {noun} agree in all their digits: ask for more with --digits"
                )
            }),
        ];
        let special = estimate::notes(self.problem, &self.data, solutions, &self.maximum);
        special.into_iter().chain(notes.into_iter().flatten()).collect()
    }

    /// Whether the estimate is the maximum, where that does not go without saying.
    pub fn caveat(&self) -> Option<String> {
        let is_bounded = self.maximum.best.is_some() && self.maximum.allowed.is_some();
        match self.maximum.why_doubtful() {
            Some(doubt) => {
                Some(format!("the estimate need not be the maximum over the closed model: {doubt}"))
            }
            None => {
                is_bounded.then(|| "the estimate is certainly the maximum within the bounds".into())
            }
        }
    }

    /// Complex, real and positive.
    fn counts(&self) -> Option<[usize; 3]> {
        let all = &self.solutions;
        (self.failure.is_none() && !all.is_infinite)
            .then(|| [all.complex, all.real.len(), all.positive().count()])
    }

    /// `None` without bounds.
    fn is_allowed(&self, index: usize) -> Option<bool> {
        self.maximum.allowed.as_ref().map(|allowed| allowed[index])
    }

    fn best_parameters(&self) -> Option<&Parameters> {
        self.maximum.parameters(&self.solutions, &self.descriptions)
    }

    /// The real and imaginary part of each coordinate.
    fn non_real(&self) -> impl Iterator<Item = Vec<[String; 2]>> {
        let points = self.solutions.non_real.iter();
        points.map(|point| point.iter().map(|x| x.decimals(self.digits)).collect())
    }

    fn coordinates(&self, point: &Point) -> Vec<String> {
        point.coordinates.iter().map(|x| x.decimal(self.digits)).collect()
    }

    fn parameters(&self, values: Option<&Parameters>) -> Vec<Option<String>> {
        values.into_iter().flatten().map(|x| Some(x.as_ref()?.decimal(self.digits))).collect()
    }

    fn log_likelihood(&self, point: &Point) -> Option<String> {
        point.log_likelihood.as_ref().map(|value| value.decimal(self.digits))
    }
}

/// Whether two points have the same digits in all coordinates.
pub fn prints_alike(solutions: &Solutions, digits: u32) -> bool {
    let real =
        |point: &Point| point.coordinates.iter().map(|x| [x.decimal(digits), "0".into()]).collect();
    let non_real = |point: &Vec<Rectangle>| point.iter().map(|x| x.decimals(digits)).collect();
    let mut texts = solutions.real.iter().map(real).chain(solutions.non_real.iter().map(non_real));
    let mut seen = FxHashSet::<Vec<[String; 2]>>::default();
    !texts.all(|text| seen.insert(text))
}

fn or_null(value: Option<impl Display>) -> String {
    value.map_or("null".into(), |value| value.to_string())
}

fn string(text: impl Display) -> String {
    serde_json::Value::from(text.to_string()).to_string()
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

fn strings(items: &[impl Display]) -> String {
    list(items.iter().map(string))
}

fn object<'a>(members: impl IntoIterator<Item = (&'a str, String)>) -> String {
    block("{}", members.into_iter().map(|(key, value)| format!("\"{key}\": {value}")))
}

/// JSON values between a pair of brackets, each on its own lines.
fn block(brackets: &str, items: impl Iterator<Item = String>) -> String {
    let (open, close) = brackets.split_at(1);
    match items.collect::<Vec<_>>().join(",\n") {
        inside if inside.is_empty() => brackets.into(),
        inside => format!("{open}\n  {}\n{close}", inside.replace('\n', "\n  ")),
    }
}
