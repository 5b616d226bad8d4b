//! `eliminant plot`.

use std::path::{Path, PathBuf};

use rug::Rational;

use crate::algebra::arithmetic::primes::is_prime;
use crate::cli::arguments::{Compute, Data, Input, check_output};
use crate::cli::console;
use crate::cli::picture::{Format, Picture};
use crate::engine::run::Run;
use crate::problem::Kind;
use crate::problem::input::data;
use crate::result::atomic;
use crate::tasks::slice::{Axis, Count, Map, Slice};
use crate::{Error, Problem, Result};

const EXAMPLES: &str = "\
--data gives the data that stay fixed, or all data, which are then marked. Without it, the fixed
data are 2, 3, 5, 7 and so on.

Examples:
  eliminant plot model4 --data 10,9,1,21,3,7 -x u11=0:40 -y u22=0:40 -o model4.svg
  eliminant plot die -x u0=-10:10 -y u1=-10:10 --data u2=1,u3=2 --count positive -o die.png";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The datum on the horizontal axis, and its range [default: the first datum]
    #[arg(short, long, value_name = "NAME[=LOW:HIGH]")]
    x: Option<String>,
    /// The datum on the vertical axis, and its range [default: the next datum]
    #[arg(short, long, value_name = "NAME[=LOW:HIGH]")]
    y: Option<String>,
    #[command(flatten)]
    data: Data,
    /// Which solutions to count
    #[arg(long, value_enum, default_value = "real")]
    count: Count,
    /// The number of cells along each axis
    #[arg(long, value_name = "N", default_value_t = 400)]
    #[arg(value_parser = clap::value_parser!(u16).range(8..=2000))]
    resolution: u16,
    /// The picture: FILE.svg or FILE.png
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = self.compute.start()?;
        self.compute.ignores_all("plot", &[("--var", self.input.variable.is_some())]);
        let format = format(&self.output)?;
        check_output(&self.output, &self.input.path)?;
        let problem = self.input.load(&mut options)?;
        let (mut slice, marks_data) = self.slice(&problem)?;
        let map = Run::perform(&options, None, |run| {
            Map::new(&problem, &mut slice, self.count, self.resolution.into(), run)
        })?;
        let picture =
            Picture { problem: &problem, slice: &slice, count: self.count, map: &map, marks_data };
        atomic::write(&self.output, |out| picture.write(format, out))?;

        let shares = map.shares();
        if self.compute.common.json {
            let share =
                |(count, share): &(_, f64)| serde_json::json!({ "count": count, "share": share });
            return console::print_json(&serde_json::json!({
                "output": self.output.to_string_lossy(),
                "complex": map.complex,
                "discriminant_degree": map.discriminant_degree,
                "counts": shares.iter().map(share).collect::<Vec<_>>(),
            }));
        }
        if options.progress {
            let counts: Vec<_> =
                shares.iter().filter_map(|share| Some(share.0?.to_string())).collect();
            let (output, degree) = (self.output.display(), map.discriminant_degree);
            console::remark(format_args!(
                "wrote {output}: counts {}, and a discriminant of degree {degree}",
                counts.join(", ")
            ));
        }
        Ok(())
    }

    /// The slice, and whether the user gave a whole data vector.
    fn slice(&self, problem: &Problem) -> Result<(Slice, bool)> {
        let size = problem.parameters.len();
        if size < 2 {
            return Err(Error::input(format!(
                "a picture needs two parameters, and {} has {size}",
                problem.name
            )));
        }
        let read = |argument: &Option<String>| {
            argument.as_deref().map(|text| axis(text, problem)).transpose()
        };
        let (x, y) = (read(&self.x)?, read(&self.y)?);
        let first_but = |other: &Option<Choice>| (usize::from(matches!(other, Some((0, _)))), None);
        let x = x.unwrap_or_else(|| first_but(&y));
        let y = y.unwrap_or((usize::from(x.0 == 0), None));
        if x.0 == y.0 {
            return Err(Error::input(format!("both axes are {}", problem.parameters[x.0])));
        }

        let (data, is_whole) = self.data(problem, [x.0, y.0])?;
        let largest =
            data.iter().map(|value| value.clone().abs()).max().filter(|largest| *largest > 0);
        let high = largest.unwrap_or(2.into()) * 2u32;
        let low = if problem.kind == Kind::Model { Rational::new() } else { -high.clone() };
        let axes = [x, y].map(|(parameter, range)| {
            let is_default = range.is_none();
            let [low, high] = range.unwrap_or_else(|| [low.clone(), high.clone()]);
            Axis { parameter, low, high, is_default }
        });
        Ok((Slice { axes, data }, is_whole))
    }

    fn data(&self, problem: &Problem, ranging: [usize; 2]) -> Result<(Vec<Rational>, bool)> {
        let is_fixed = |index: &usize| !ranging.contains(index);
        let fixed: Vec<usize> = (0..problem.parameters.len()).filter(is_fixed).collect();
        let vector = |problem: &_| self.data.vector(problem, self.compute.common.quiet);
        let values = match self.data.text() {
            None => {
                let primes = (2..).filter(|&number| is_prime(number));
                primes.take(fixed.len()).map(Rational::from).collect()
            }
            Some(_) => match vector(problem) {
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
type Choice = (usize, Option<[Rational; 2]>);

fn axis(text: &str, problem: &Problem) -> Result<Choice> {
    let Some((name, range)) = text.split_once('=') else {
        return Ok((problem.parameter(text)?, None));
    };
    let refuse = |cause: &str| Error::input(format!("the axis `{text}`: {cause}"));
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

fn format(output: &Path) -> Result<Format> {
    match output.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "svg" => Ok(Format::Svg),
        Some(extension) if extension == "png" => Ok(Format::Png),
        _ => Err(Error::input(format!("{} must end in .svg or .png", output.display()))),
    }
}
