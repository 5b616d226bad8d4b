//! The answer for one data vector: as text, as JSON and as a row of a table.

use rug::Rational;

use super::Arguments;
use crate::Problem;
use crate::cli::batch::Line;
use crate::cli::json::{block, identified, list, object, or_null, string, strings};
use crate::tasks::answer::Answer;
use crate::tasks::estimate::{Nature, Parameters};
use crate::tasks::solve::Point;

pub struct Report<'a> {
    pub asked: &'a Arguments,
    pub problem: &'a Problem,
    /// Empty if a value is missing.
    pub data: Vec<Rational>,
    pub digits: u32,
    /// Why there are no solutions to report.
    pub failure: Option<String>,
    pub answer: Answer,
}

impl<'a> Report<'a> {
    pub fn new(asked: &'a Arguments, problem: &'a Problem, data: Vec<Rational>) -> Self {
        Self {
            asked,
            problem,
            data,
            digits: asked.digits,
            failure: None,
            answer: Answer::default(),
        }
    }

    pub fn text(&self) -> String {
        const LIKELIHOOD: &str = "log-likelihood";
        let problem = self.problem;
        let mut text = match self.counts() {
            Some([complex, real, positive]) => {
                let is_bound =
                    self.answer.solutions.followed.as_ref().is_some_and(|all| !all.is_complete);
                let bound = if is_bound { "at least " } else { "" };
                format!(
                    "{}: {bound}{complex} complex, {real} real, {positive} positive\n",
                    problem.noun()
                )
            }
            None => format!("{}: not counted\n", problem.noun()),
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
        let (points, best) = (&self.answer.solutions.real, self.answer.maximum.best.as_ref());
        let listed = self.answer.listed();
        if let Some(best) = best.filter(|_| listed.is_none()) {
            let is_on_boundary = self.answer.maximum.allowed.is_some() || !best.point.is_positive;
            text += if is_on_boundary {
                "\nthe most likely point, on the boundary\n"
            } else {
                "\nthe most likely point\n"
            };
            text += &values(&best.point, best.parameters.as_ref());
        }
        for (index, (point, description)) in
            points.iter().zip(&self.answer.descriptions).enumerate()
        {
            let is_best = listed == Some(index);
            let labels = self.labels(index, is_best).join(", ");
            let parameters = best.filter(|_| is_best).and_then(|best| best.parameters.as_ref());
            text +=
                &format!("\npoint {}: {labels}{}\n", index + 1, if_multiple(point.multiplicity));
            text += &values(point, parameters.or(description.parameters.as_ref()));
        }
        for ((point, multiplicity), number) in self.non_real().zip(points.len() + 1..) {
            text += &format!("\npoint {number}: not real{}\n", if_multiple(multiplicity));
            for (name, [real, imaginary]) in problem.variables.iter().zip(point) {
                let (sign, size) =
                    imaginary.strip_prefix('-').map_or(('+', &*imaginary), |x| ('-', x));
                text += &line(name, &format!("{real} {sign} {size} i"));
            }
        }
        text
    }

    fn labels(&self, index: usize, is_best: bool) -> Vec<&'static str> {
        let point = &self.answer.solutions.real[index];
        let place = match (point.is_positive, &point.log_likelihood) {
            (true, _) => "positive",
            (false, Some(_)) => "on the boundary",
            (false, None) => "not positive",
        };
        let nature = self.answer.descriptions[index].nature.map(|nature| match nature {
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
}

/// The last label of a point.
fn if_multiple(multiplicity: Option<usize>) -> String {
    multiplicity.filter(|&m| m > 1).map_or(String::new(), |m| format!(", multiplicity {m}"))
}

impl Line for Report<'_> {
    fn json(&self, identifiers: &[(&String, &String)]) -> String {
        let (names, best) = (self.problem.own_parameters(), self.answer.maximum.best.as_ref());
        let solutions = &self.answer.solutions;
        let count = |index: usize| or_null(self.counts().map(|counts| counts[index]));
        let coordinates = |point: &Point| list(self.coordinates(point));
        let parameters = |values: Option<&Parameters>| {
            or_null(values.map(|_| list(self.parameters(values).into_iter().map(or_null))))
        };
        let points = self.answer.solutions.real.iter().zip(&self.answer.descriptions).enumerate();
        let points = points.map(|(index, (point, description))| {
            let mut members = vec![
                ("coordinates", coordinates(point)),
                ("positive", point.is_positive.to_string()),
                ("log_likelihood", or_null(self.log_likelihood(point))),
                ("kind", or_null(description.nature.map(|nature| string(nature.name())))),
                ("multiplicity", or_null(point.multiplicity)),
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
            ("method", string(solutions.method().name())),
            ("complete", (self.failure.is_none() && solutions.is_complete()).to_string()),
            ("lost_paths", or_null(solutions.followed.as_ref().map(|followed| followed.lost))),
            ("mle", or_null(best.map(|best| coordinates(&best.point)))),
            ("max_log_likelihood", or_null(best.and_then(|best| self.log_likelihood(&best.point)))),
            ("certain", or_null(best.map(|_| self.answer.maximum.doubt.is_none()))),
            ("doubt", or_null(self.answer.maximum.why_doubtful().map(string))),
        ];
        if !names.is_empty() {
            members.push(("parameter_names", strings(names)));
            members.push(("mle_parameters", parameters(self.answer.parameters())));
        }
        members.extend([("points", block("[]", points)), ("notes", strings(&self.notes()))]);
        if self.asked.complex {
            let point = |(parts, multiplicity): (Vec<_>, _)| {
                object([
                    ("coordinates", list(parts.into_iter().map(list))),
                    ("multiplicity", or_null(multiplicity)),
                ])
            };
            members.push(("non_real_points", block("[]", self.non_real().map(point))));
        }
        identified(identifiers, members)
    }

    /// The data, the counts, a model's estimate, the notes, and the estimate's parameters and certainty.
    fn cells(&self) -> Vec<String> {
        let (problem, best) = (self.problem, self.answer.maximum.best.as_ref());
        let mut cells: Vec<_> = self.data.iter().map(Rational::to_string).collect();
        cells.extend(self.counts().into_iter().flatten().map(|count| count.to_string()));
        cells.resize(problem.parameters.len() + 3, String::new());
        if !problem.has_likelihood() {
            return [cells, vec![self.notes().join("; ")]].concat();
        }
        let mut estimate = Vec::from_iter(best.and_then(|best| self.log_likelihood(&best.point)));
        estimate.extend(best.into_iter().flat_map(|best| self.coordinates(&best.point)));
        estimate.resize(1 + problem.variables.len(), String::new());
        cells.extend(estimate.into_iter().chain([self.notes().join("; ")]));
        let mut parameters = self.parameters(self.answer.parameters());
        parameters.resize(problem.own_parameters().len(), None);
        parameters.push(best.map(|_| self.answer.maximum.doubt.is_none().to_string()));
        cells.extend(parameters.into_iter().map(Option::unwrap_or_default));
        cells
    }

    fn caveat(&self) -> Option<String> {
        let is_bounded =
            self.answer.maximum.best.is_some() && self.answer.maximum.allowed.is_some();
        match self.answer.maximum.why_doubtful() {
            Some(doubt) => {
                Some(format!("the estimate need not be the maximum over the closed model: {doubt}"))
            }
            None => {
                is_bounded.then(|| "the estimate is certainly the maximum within the bounds".into())
            }
        }
    }
}

impl Report<'_> {
    /// Of its cells. New columns go last, so that a script can count on the place of each.
    pub fn headings(problem: &Problem) -> Vec<String> {
        let mut headings = problem.parameters.clone();
        headings.extend(["complex", "real", "positive"].map(String::from));
        if problem.has_likelihood() {
            headings.push("max_log_likelihood".into());
            headings.extend(problem.variables.iter().cloned());
        }
        headings.push("notes".into());
        if problem.has_likelihood() {
            headings.extend(problem.own_parameters().iter().cloned().chain(["certain".into()]));
        }
        headings
    }

    /// What is special about these data.
    pub fn notes(&self) -> Vec<String> {
        match &self.failure {
            Some(failure) => vec![failure.clone()],
            None => self.answer.notes(self.problem, &self.data, [self.asked.digits, self.digits]),
        }
    }

    /// Complex, real and positive.
    fn counts(&self) -> Option<[usize; 3]> {
        let all = &self.answer.solutions;
        (self.failure.is_none() && !all.is_uncounted)
            .then(|| [all.complex, all.real.len(), all.positive().count()])
    }

    /// `None` without bounds.
    fn is_allowed(&self, index: usize) -> Option<bool> {
        self.answer.maximum.allowed.as_ref().map(|allowed| allowed[index])
    }

    /// The real and imaginary part of each coordinate, and the multiplicity.
    fn non_real(&self) -> impl Iterator<Item = (Vec<[String; 2]>, Option<usize>)> {
        let points = self.answer.solutions.non_real.iter();
        points.map(|point| {
            (
                point.coordinates.iter().map(|x| x.decimals(self.digits)).collect(),
                point.multiplicity,
            )
        })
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
