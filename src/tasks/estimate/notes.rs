//! What is special about an answer, in words.

use std::cmp::Ordering;

use rug::Rational;

use super::{Doubt, Maximum, Reach};
use crate::Problem;
use crate::problem::{Form, Kind};
use crate::tasks::solve::{Solutions, Source};

pub fn notes(
    problem: &Problem,
    data: &[Rational],
    solutions: &Solutions,
    maximum: &Maximum,
) -> Vec<String> {
    let noun = problem.noun();
    let Solutions { complex, weighted, omits_boundary, is_uncounted, source, .. } = *solutions;
    let has_count = |sign| problem.kind == Kind::Model && data.iter().any(|u| u.cmp0() == sign);
    let on_boundary = solutions.real.iter().filter(|point| point.has_zero()).count();
    let best = maximum.best.as_ref().map(|best| &best.point);
    let is_beaten = best.is_some_and(|best| solutions.real.iter().any(|one| one.beats(best)));
    let notes = [
        is_uncounted.then(|| match source {
            Source::Abandoned => {
                format!("these data are special, and their {noun} are too dear to count")
            }
            _ => infinitely_many(problem, true, None),
        }),
        (source == Source::Chart).then(|| {
            format!("these data are special: {noun} that no parameters give may be left uncounted")
        }),
        (weighted > complex).then(|| {
            format!(
                "some {noun} coincide, as they do for data on the discriminant: \
                     the counts are of the {complex} distinct ones, of {weighted} with multiplicity"
            )
        }),
        has_count(Ordering::Less).then(|| "some data are negative, so they are not counts".into()),
        (has_count(Ordering::Equal) && solutions.is_plain()).then(|| {
            format!(
                "a count is zero, so the likelihood equations allow its probability to be zero: \
                     such solutions are counted ({on_boundary} real), but not as positive"
            )
        }),
        omits_boundary.then(|| {
            "infinitely many solutions are zero where a count is; all such are left out".into()
        }),
        (problem.has_likelihood() && best.is_none()).then(|| match maximum.allowed {
            _ if maximum.doubt == Some(Doubt::Unsearched) => {
                "no critical point was found within the bounds, and their faces were not searched; `estimate` climbs there".into()
            }
            _ if maximum.doubt == Some(Doubt::Incomplete) => "no critical point that was found is positive, so none is an estimate".into(),
            Some(_) => {
                "no critical point within the bounds is positive, so none is an estimate".into()
            }
            None => "no critical point is positive, so none is an estimate".into(),
        }),
        best.filter(|best| !best.is_positive)
            .map(|_| "the estimate has a probability of zero".into()),
        is_beaten.then(|| "the most likely critical point is not reached within the bounds".into()),
    ];
    let on_paths = solutions.followed.iter().flat_map(|followed| followed.notes.clone());
    on_paths.chain(notes.into_iter().flatten()).chain(notes_on_estimate(problem, maximum)).collect()
}

/// Those that do not speak of the critical points.
pub fn notes_on_estimate(problem: &Problem, maximum: &Maximum) -> impl Iterator<Item = String> {
    let ties = (maximum.ties > 1).then(|| {
        format!("{} points share the largest likelihood, to the precision computed", maximum.ties)
    });
    maximum.best.as_ref().and_then(|best| how_reached(problem, best.reach)).into_iter().chain(ties)
}

fn how_reached(problem: &Problem, reach: Reach) -> Option<String> {
    let is_bounded = matches!(problem.form, Form::Parametrized { bounds: Some(_), .. });
    let limit = |of: String| match is_bounded {
        true => format!("the estimate is the limit as {of}"),
        false => format!(
            "no real parameters were found that reach the estimate: it is the limit as {of}"
        ),
    };
    let advice = "With [bounds], even infinite ones, only real parameters count";
    Some(match reach {
        Reach::Attained => return None,
        Reach::AtInfinity(index) => {
            limit(format!("{} goes to infinity", problem.own_parameters()[index]))
        }
        Reach::AtBasePoint => {
            limit("the parameters tend to a point that makes all values zero".into())
        }
        Reach::Never => {
            format!("no real parameters reach the estimate, but only complex ones. {advice}")
        }
        Reach::Unknown => {
            format!("no real parameters were found that reach the estimate. {advice}")
        }
    })
}

impl Maximum {
    /// Why the estimate need not be the maximum over the closed model.
    pub fn why_doubtful(&self) -> Option<String> {
        self.best.as_ref()?;
        Some(match self.doubt? {
            Doubt::Singular => {
                "the maximum may lie at a singular point, which is no critical point".into()
            }
            Doubt::Degenerating => "the likelihood may grow as the matrix becomes singular".into(),
            Doubt::NegativeData => "with negative data the likelihood may have no bound".into(),
            Doubt::Omitted => "infinitely many critical points were left out".into(),
            Doubt::Undefined => "some allowed parameters make all values zero".into(),
            Doubt::RankLoss => "the maximum may lie where the parametrization loses rank".into(),
            Doubt::Incomplete => "no exact count shows that every critical point was found".into(),
            Doubt::Unsearched => "the faces of the box of parameters were not searched".into(),
            Doubt::TooManyFaces => {
                "the box of parameters has too many faces to search them all".into()
            }
        })
    }
}

/// With the dimension comes advice.
pub fn infinitely_many(problem: &Problem, is_special: bool, dimension: Option<usize>) -> String {
    let is_model = problem.has_likelihood();
    let subject = if is_special { "these data are special: they" } else { "the equations" };
    let noun = problem.noun();
    let fact = format!("{subject} have infinitely many complex {noun}");
    let Some(dimension) = dimension else { return fact };
    let advice = match (is_model, is_special) {
        (true, true) => "Data that are changed a little have finitely many",
        (true, false) => "The likelihood is constant along it",
        (false, _) => {
            "To leave out a component, name a polynomial that is zero on it: in a TOML file as \
             `nonzero = [\"x - y\"]`, or last in an msolve file for `eliminant msolve -S`. If some \
             variables are parameters, declare them so (--parameters a,b for an msolve file)"
        }
    };
    format!("{fact}, which form a set of dimension {dimension}. {advice}")
}
