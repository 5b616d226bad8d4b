//! `eliminant reproduce`.

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;

use crate::cli::console;
use crate::cli::limits::{parse_size, parse_time};
use crate::cli::machine::Machine;
use crate::cli::reproduce::{self, Caps, Request, Settings, Table};
use crate::{Backend, Error, Result};

const EXAMPLES: &str = "\
Examples:
  eliminant reproduce all --quick
  eliminant reproduce all --out tables          the same command resumes it
  eliminant reproduce table3 --heavy --out tables";

const SECONDS: f64 = 60.0;
const QUICK_SECONDS: f64 = 2.0;
const HEAVY_SECONDS: f64 = 4.0 * 3600.0;
/// What the paper's machine had.
const BYTES: u64 = 8_000_000_000;
const HEAVY_BYTES: u64 = 16_000_000_000;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[arg(value_enum)]
    table: Choice,
    /// Give 2 s to each cell of the standard method, plain interpolation and D_J
    #[arg(long)]
    quick: bool,
    /// Give 4 hours and 16 GB to each D_J of Table 3, and add Model 7
    #[arg(long)]
    heavy: bool,
    /// Write Markdown, LaTeX, JSON and a chart here after each cell, and keep the cells it has
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Recompute the cells that DIR has
    #[arg(long)]
    fresh: bool,
    /// The time cap of each cell [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    timeout: Option<Duration>,
    /// The memory cap of each cell [default: 8GB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// Where each cell runs
    #[arg(long, value_enum, default_value_t)]
    backend: Backend,
    /// An adapter or instruction set, as `eliminant devices` names it; repeat it for several
    #[arg(long = "device", value_name = "NAME")]
    devices: Vec<String>,
    /// The threads of each cell [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// The seed of each cell [default: that of DIR, or fresh]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Print no line for each cell
    #[arg(short, long, overrides_with = "verbose")]
    quiet: bool,
    /// Print a line for each cell, as is the default
    #[arg(short, long)]
    verbose: bool,
    /// Print the cells as JSON in place of the tables
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Choice {
    /// Times for the eliminant, by three methods
    Table1,
    /// N, t, l and delta
    Table2,
    /// Discriminants
    Table3,
    All,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let request = self.request();
        let record = reproduce::run(&request, &|line| {
            if !self.quiet {
                console::remark(line);
            }
        })?;
        match self.json {
            true => console::print_json(&record.json())?,
            false => console::print(record.markdown(&request.tables))?,
        }
        match &record.failures()[..] {
            [] => Ok(()),
            failures => Err(Error::failed(format!("cells failed:\n{}", failures.join("\n")))),
        }
    }

    fn request(&self) -> Request {
        let machine = Machine::detect();
        // A default cap leaves the machine some room. Its memory is 0 if it is not known.
        let room = if machine.memory > 0 { machine.memory / 4 * 3 } else { u64::MAX };
        let caps = |seconds, bytes: u64| Caps {
            seconds: self.timeout.map_or(seconds, |timeout| timeout.as_secs_f64()),
            bytes: self.max_memory.unwrap_or(bytes.min(room)),
        };
        let other_caps = caps(if self.quick { QUICK_SECONDS } else { SECONDS }, BYTES);
        Request {
            tables: match self.table {
                Choice::Table1 => vec![Table::Table1],
                Choice::Table2 => vec![Table::Table2],
                Choice::Table3 => vec![Table::Table3],
                Choice::All => vec![Table::Table1, Table::Table2, Table::Table3],
            },
            settings: Settings {
                backend: format!("{:?}", self.backend).to_lowercase(),
                devices: self.devices.clone(),
                threads: self.threads.map_or(machine.cores, usize::from),
                seed: self.seed.unwrap_or_else(|| fastrand::u32(..).into()),
                machine,
            },
            any_seed: self.seed.is_none(),
            fresh: self.fresh,
            caps: caps(SECONDS, BYTES),
            other_caps,
            data_discriminant_caps: if self.heavy {
                caps(HEAVY_SECONDS, HEAVY_BYTES)
            } else {
                other_caps
            },
            heavy: self.heavy,
            out: self.out.clone(),
        }
    }
}
