//! The slice that a user means, with defaults for what is left unsaid.

use rug::Rational;

use super::{Axis, Slice};
use crate::algebra::arithmetic::primes::is_prime;
use crate::problem::Kind;
use crate::problem::input::data;
use crate::problem::signs::ranges;
use crate::{Error, Problem, Result};

/// Reads the user's data for a problem. It is tried with all data, and then with the fixed ones.
pub type Reader<'a> = &'a dyn Fn(&Problem) -> Result<Vec<Rational>>;

impl Slice {
    /// And whether a whole data vector was given. An axis is `NAME` or `NAME=LOW:HIGH`.
    pub fn chosen(
        problem: &Problem,
        axes: [Option<&str>; 2],
        data: Option<Reader>,
    ) -> Result<(Self, bool)> {
        let size = problem.parameters.len();
        if size < 2 {
            return Err(Error::input(format!(
                "a picture needs two parameters, and {} has {size}",
                problem.name
            )));
        }
        let read = |argument: Option<&str>| argument.map(|text| axis(text, problem)).transpose();
        let (x, y) = (read(axes[0])?, read(axes[1])?);
        let first_but = |other: &Option<Choice>| (usize::from(matches!(other, Some((0, _)))), None);
        let x = x.unwrap_or_else(|| first_but(&y));
        let y = y.unwrap_or((usize::from(x.0 == 0), None));
        if x.0 == y.0 {
            return Err(Error::input(format!("both axes are {}", problem.parameters[x.0])));
        }

        let (data, is_whole) = Self::fixed_data(problem, [x.0, y.0], data)?;
        let largest =
            data.iter().map(|value| value.clone().abs()).max().filter(|largest| *largest > 0);
        let high = largest.unwrap_or(2.into()) * 2u32;
        let low = if problem.kind == Kind::Model { Rational::new() } else { -high.clone() };
        let limits = ranges(&problem.assumed, size);
        let axes = [x, y].map(|(parameter, range)| {
            let ([low, high], is_default) = match (range, limits[parameter].clone()) {
                (Some(range), _) => (range, false),
                (_, [Some(least), Some(most)]) if least < most => ([least, most], false),
                (_, [Some(least), _]) => ([least.clone(), least + &high], true),
                (_, [_, Some(most)]) if low == 0 && most > 0 => ([low.clone(), most], false),
                (_, [_, Some(most)]) => ([most.clone() - &high, most], true),
                _ => ([low.clone(), high.clone()], true),
            };
            Axis { parameter, low, high, is_default }
        });
        Ok((Self { axes, data }, is_whole))
    }

    fn fixed_data(
        problem: &Problem,
        ranging: [usize; 2],
        reader: Option<Reader>,
    ) -> Result<(Vec<Rational>, bool)> {
        let is_fixed = |index: &usize| !ranging.contains(index);
        let fixed: Vec<usize> = (0..problem.parameters.len()).filter(is_fixed).collect();
        let values = match reader {
            None => {
                let primes = (2..).filter(|&number| is_prime(number));
                let limits = ranges(&problem.assumed, problem.parameters.len());
                let within = |(&datum, prime): (&usize, u32)| match limits[datum].clone() {
                    [Some(low), Some(high)] => (high - &low) / prime + low,
                    [None, Some(high)] if problem.kind == Kind::Model => high / prime,
                    [None, Some(high)] => high - prime,
                    [low, None] => low.unwrap_or_default() + prime,
                };
                fixed.iter().zip(primes).map(within).collect()
            }
            Some(vector) => match vector(problem) {
                Ok(whole) => return Ok((whole, true)),
                Err(error) => {
                    let pick = |names: &[String]| {
                        fixed.iter().filter_map(|&k| names.get(k).cloned()).collect()
                    };
                    let (variables, parameters) =
                        (pick(&problem.variables), pick(&problem.parameters));
                    vector(&Problem { variables, parameters, ..problem.clone() })
                        .map_err(|_| error)?
                }
            },
        };
        let mut data = vec![Rational::new(); problem.parameters.len()];
        fixed.into_iter().zip(values).for_each(|(index, value)| data[index] = value);
        Ok((data, false))
    }
}

/// A parameter, and its range if one is given.
pub type Choice = (usize, Option<[Rational; 2]>);

pub fn axis(text: &str, problem: &Problem) -> Result<Choice> {
    let Some((name, range)) = text.split_once('=') else {
        return Ok((problem.parameter(text)?, None));
    };
    let refuse = |cause: &str| Error::input(format!("the range `{text}`: {cause}"));
    let ends = [":", "..", ","].iter().find_map(|separator| range.split_once(separator));
    let (low, high) = ends.ok_or_else(|| refuse("expected a range, as in u0=0:10"))?;
    let number = |text: &str| data::number(text.trim()).map_err(|cause| refuse(&cause));
    let (low, high) = (number(low)?, number(high)?);
    if low >= high {
        return Err(refuse("the range must go from low to high"));
    }
    // Only the labels are floating point.
    if !(high.to_f64() - low.to_f64()).is_normal() {
        return Err(refuse("the range is too narrow or too wide to label"));
    }
    Ok((problem.parameter(name)?, Some([low, high])))
}
