//! `eliminant plot`.

use std::path::{Path, PathBuf};

use crate::cli::arguments::{Assumptions, Compute, Data, Input, check_output};
use crate::cli::console;
use crate::engine::run::Run;
use crate::result::atomic;
use crate::tasks::slice::picture::{Format, Picture};
use crate::tasks::slice::{Count, Map, Slice};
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
    #[command(flatten)]
    assumptions: Assumptions,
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
        let problem = self.assumptions.on(&self.input.load(&mut options)?)?;
        let (axes, quiet) = ([&self.x, &self.y].map(Option::as_deref), self.compute.common.quiet);
        let read = |problem: &Problem| self.data.vector(problem, quiet);
        let (mut slice, marks_data) =
            Slice::chosen(&problem, axes, self.data.text().map(|_| &read as _))?;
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
}

fn format(output: &Path) -> Result<Format> {
    match output.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "svg" => Ok(Format::Svg),
        Some(extension) if extension == "png" => Ok(Format::Png),
        _ => Err(Error::input(format!("{} must end in .svg or .png", output.display()))),
    }
}
