//! One cell of a table: a command in a process of its own, under caps, and then its check.

use std::path::Path;
use std::process::Stdio;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Settings;
use crate::cli::children::Child;
use crate::cli::limits::OUT_OF_TIME;
use crate::{Error, Result};

/// A check takes far less than its computation, but not less than a very small cap.
const LEAST_CHECK_SECONDS: f64 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Task {
    Standard,
    Interpolation,
    Structured,
    Structure,
    Discriminant,
    DataDiscriminant,
}

impl Task {
    pub const METHODS: [Self; 3] = [Self::Standard, Self::Interpolation, Self::Structured];

    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Interpolation => "interpolation",
            Self::Structured => "structured",
            Self::Structure => "structure",
            Self::Discriminant => "discriminant",
            Self::DataDiscriminant => "data-discriminant",
        }
    }

    /// The name of the file that its result is stored in.
    pub fn file(self, model: usize) -> String {
        format!("model{model}-{}.elim", self.name())
    }

    fn arguments(self, model: usize) -> Vec<String> {
        let (input, output) = (format!("model{model}"), self.file(model));
        let eliminant = Self::Structured.file(model);
        let words: &[&str] = match self {
            Self::Structure => &["structure", &input],
            Self::Discriminant => &["discriminant", &eliminant, "--form", "compact", "-o", &output],
            Self::DataDiscriminant => &["data-discriminant", &input, "-o", &output],
            method => &["eliminate", &input, "--method", method.name(), "-o", &output],
        };
        words.iter().map(|&word| word.to_owned()).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Caps {
    pub seconds: f64,
    pub bytes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// The command ended, and so did `verify` on what it stored.
    Done,
    TimeCap,
    /// Reached, or foreseen.
    MemoryCap,
    Failed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cell {
    pub model: usize,
    pub task: Task,
    pub status: Status,
    /// Of the whole process, from its start to its stored result or its cap.
    pub seconds: f64,
    pub caps: Caps,
    /// What the command printed with `--json`, if it ended.
    pub report: Value,
    /// Why it did not end.
    pub message: Option<String>,
}

impl Cell {
    /// The result's file is left in `directory`.
    pub fn run(
        model: usize,
        task: Task,
        caps: Caps,
        settings: &Settings,
        directory: &Path,
    ) -> Result<Self> {
        let mut arguments = task.arguments(model);
        arguments.extend(["--backend".into(), settings.backend.clone()]);
        arguments.extend(settings.devices.iter().map(|device| format!("--device={device}")));
        let start = Instant::now();
        let outcome = execute(&arguments, caps, settings, settings.seed, directory)?;
        let seconds = start.elapsed().as_secs_f64();
        let mut cell = Self {
            model,
            task,
            status: Status::Done,
            seconds,
            caps,
            report: Value::Null,
            message: None,
        };
        match outcome {
            Ok(report) => cell.report = report,
            Err(message) => {
                let status = match message {
                    _ if message.contains(OUT_OF_TIME) => Status::TimeCap,
                    _ if message.contains("--max-memory") => Status::MemoryCap,
                    _ => Status::Failed,
                };
                return Ok(Self { status, message: Some(message), ..cell });
            }
        }
        if task != Task::Structure {
            let caps = Caps { seconds: caps.seconds.max(LEAST_CHECK_SECONDS), ..caps };
            // Another seed gives other points and another prime than the computation's own check.
            let arguments = ["verify".into(), task.file(model)];
            if let Err(message) = execute(&arguments, caps, settings, !settings.seed, directory)? {
                cell.fail(format!("its check failed: {message}"));
            }
        }
        Ok(cell)
    }

    pub fn fail(&mut self, message: String) {
        (self.status, self.message) = (Status::Failed, Some(message));
    }

    /// Whether running it again under these caps would tell nothing new.
    pub fn settles(&self, caps: Caps) -> bool {
        match self.status {
            Status::Done => true,
            Status::TimeCap => caps.seconds <= self.caps.seconds,
            Status::MemoryCap => caps.bytes <= self.caps.bytes,
            Status::Failed => false,
        }
    }
}

/// Runs this program, and returns its report or its message.
fn execute(
    arguments: &[String],
    caps: Caps,
    settings: &Settings,
    seed: u64,
    directory: &Path,
) -> Result<std::result::Result<Value, String>> {
    let mut command = crate::cli::relaunch()?;
    let program = std::path::PathBuf::from(command.get_program());
    command
        .args(arguments)
        .args(["--json", "--quiet", &format!("--seed={seed}")])
        .args([format!("--timeout={}", caps.seconds), format!("--max-memory={}", caps.bytes)])
        .arg(format!("--threads={}", settings.threads))
        .current_dir(directory)
        .stdin(Stdio::null());
    let output = Child::output(&mut command).map_err(Error::file("run", &program))?;
    if output.status.success() {
        return Ok(serde_json::from_slice(&output.stdout).map_err(|cause| cause.to_string()));
    }
    Ok(Err(crate::cli::children::complaint(&output)))
}
