//! Runs the command, and the programs that it is compared with, in a scratch directory.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// A file of the repository.
pub fn repository(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// The right answers for a model or a system.
pub fn reference(name: &str) -> Value {
    let text = std::fs::read_to_string(repository(&format!("tests/reference/{name}.json")));
    serde_json::from_str(&text.unwrap()).unwrap()
}

/// A built-in model, or an input among the references.
pub fn load(name: &str) -> eliminant::Problem {
    let path = repository(&format!("tests/reference/{name}.toml"));
    eliminant::Problem::load(if Path::new(&path).exists() { &path } else { name }).unwrap()
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The sorted names in the directory.
    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The arguments are separated by spaces. A leading `@` stands for the repository.
    pub fn command(&self, arguments: &str) -> Command {
        let resolve = |word: &str| word.strip_prefix('@').map_or(word.to_owned(), repository);
        let mut command = Command::new(env!("CARGO_BIN_EXE_eliminant"));
        command
            .args(arguments.split_whitespace().map(resolve))
            .current_dir(&self.0)
            .env("ELIMINANT_NO_FALLBACK", "1")
            .stdin(Stdio::null());
        command
    }

    /// The standard output of a command that must succeed.
    pub fn run(&self, arguments: &str) -> String {
        success(arguments, self.command(arguments).output().unwrap())
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"))).unwrap()
    }

    /// Asserts the exit status of a command, and a part of its message.
    pub fn refuses(&self, arguments: &str, status: i32, message: &str) {
        let output = self.command(arguments).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "`{arguments}`: {errors}");
        assert!(errors.contains(message), "`{arguments}`: {errors}");
    }

    /// The standard output of another program, which must be installed and must succeed.
    pub fn peer(&self, program: &str, arguments: &[&str]) -> String {
        let output = Command::new(program)
            .args(arguments)
            .current_dir(&self.0)
            .stdin(Stdio::null())
            .output();
        success(
            program,
            output.unwrap_or_else(|cause| panic!("this test needs {program} on PATH: {cause}")),
        )
    }
}

fn success(command: &str, output: Output) -> String {
    assert!(output.status.success(), "`{command}`: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The right answers for a folder of `tests/cases`, by name.
pub fn cases(folder: &str) -> serde_json::Map<String, Value> {
    let text = std::fs::read_to_string(repository(&format!("tests/cases/{folder}/answers.json")));
    serde_json::from_str(&text.unwrap()).unwrap()
}

/// The texts of the irreducible factors in a report.
pub fn factor_texts(report: &Value) -> Vec<&str> {
    let factors = report["irreducible_factors"].as_array().unwrap();
    factors.iter().map(|factor| factor["polynomial"].as_str().unwrap()).collect()
}
