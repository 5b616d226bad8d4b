//! Runs one trial on many seeds, each in its own directory and under limits on time and memory.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `SWEEP_SECONDS` | Go on for so long, from a fresh seed, in place of the few fixed seeds. |
//! | `SWEEP_SEED` | The first seed. Without `SWEEP_SECONDS`, the only one, whose input is printed. |
//! | `SWEEP_PROGRAM` | Another build of the command, such as an earlier release. |

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{Scratch, repository};

/// A long sweep ends after so many failures.
const MAX_FAILURES: usize = 40;

/// What one program may use. Time is the processor's, so a busy machine changes no verdict.
#[derive(Clone, Copy)]
pub struct Limits {
    pub seconds: u64,
    /// Of address space.
    pub megabytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { seconds: 60, megabytes: 4000 }
    }
}

/// How a program ended.
pub struct Ending {
    /// `None` after a signal, which is how a limit ends it.
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

/// One trial. It keeps a record of its files and commands, which a failure prints.
pub struct Case {
    pub scratch: Scratch,
    pub limits: Limits,
    record: RefCell<String>,
    labels: RefCell<Vec<String>>,
}

impl Case {
    pub fn new() -> Self {
        let (record, labels) = Default::default();
        Self { scratch: Scratch::new(), limits: Limits::default(), record, labels }
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let text: String = String::from_utf8_lossy(contents.as_ref()).chars().take(3000).collect();
        *self.record.borrow_mut() += &format!("--- {name}\n{text}\n");
        self.scratch.write(name, contents);
    }

    /// Counts this case under a label, so that the summary shows which kinds of input were met.
    pub fn count(&self, label: impl Into<String>) {
        self.labels.borrow_mut().push(label.into());
    }

    /// Runs the command, which must end by itself and not by a panic. The arguments are separated
    /// by spaces, and a leading `@` stands for the repository.
    pub fn attempt(&self, arguments: &str) -> Ending {
        let program = std::env::var("SWEEP_PROGRAM");
        let program = program.as_deref().unwrap_or(env!("CARGO_BIN_EXE_eliminant"));
        let resolve = |word: &str| word.strip_prefix('@').map_or(word.to_owned(), repository);
        let ending = self.limited(program, &Vec::from_iter(arguments.split(' ').map(resolve)));
        let Ending { status, errors, .. } = &ending;
        assert!(status.is_some(), "`{arguments}` passed its limits, or aborted: {errors}");
        assert!(!errors.contains("panicked"), "`{arguments}`: {errors}");
        ending
    }

    /// The standard output of a command that must succeed.
    pub fn run(&self, arguments: &str) -> String {
        let Ending { status, output, errors } = self.attempt(arguments);
        assert_eq!(status, Some(0), "`{arguments}`: {errors}");
        output
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"))).unwrap()
    }

    /// The standard output of an oracle. `None`, which is counted, if it passes the limits.
    pub fn peer(&self, program: &str, arguments: &[&str]) -> Option<String> {
        let arguments = Vec::from_iter(arguments.iter().map(|&word| word.to_owned()));
        let Ending { status, output, errors } = self.limited(program, &arguments);
        assert!(status.is_none_or(|code| code == 0), "this sweep needs {program}: {errors}");
        if status.is_none() {
            self.count(format!("{program} gave up"));
        }
        status.map(|_| output)
    }

    fn limited(&self, program: &str, arguments: &[String]) -> Ending {
        *self.record.borrow_mut() += &format!("$ {program} {}\n", arguments.join(" "));
        let Limits { seconds, megabytes } = self.limits;
        let limits = format!("ulimit -t {seconds}; ulimit -v {}; exec \"$@\"", megabytes * 1024);
        let streams = tempfile::tempdir().unwrap();
        let paths = ["output", "errors"].map(|name| streams.path().join(name));
        let mut child = Command::new("sh")
            .args(["-c", &limits, "sh", program])
            .args(arguments)
            .current_dir(self.scratch.path(""))
            .env("ELIMINANT_NO_FALLBACK", "1")
            .stdin(Stdio::null())
            .stdout(File::create(&paths[0]).unwrap())
            .stderr(File::create(&paths[1]).unwrap())
            .spawn()
            .unwrap();
        // A deadlock uses no processor time.
        let end = Instant::now() + Duration::from_secs(10 * seconds);
        let status = loop {
            match child.try_wait().unwrap() {
                Some(status) => break status.code(),
                None if Instant::now() > end => child.kill().unwrap(),
                None => std::thread::sleep(Duration::from_millis(2)),
            }
        };
        let [output, errors] =
            paths.map(|path| String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned());
        Ending { status, output, errors }
    }
}

fn variable(name: &str) -> Option<u64> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number")))
}

/// Runs the trial on the seeds below `quick`, or as the variables say. A trial fails by a panic.
pub fn sweep(name: &str, quick: u64, trial: impl Fn(&mut Case, &mut fastrand::Rng)) {
    let seconds = variable("SWEEP_SECONDS");
    let seeds = match (variable("SWEEP_SEED"), seconds) {
        (None, None) => 0..quick,
        (Some(seed), None) => seed..seed + 1,
        (first, Some(_)) => first.unwrap_or_else(|| fastrand::u64(1 << 20..1 << 40))..u64::MAX,
    };
    let (start, first) = (Instant::now(), seeds.start);
    let (mut cases, mut failed, mut labels) = (0, Vec::new(), BTreeMap::<_, u64>::new());
    let mut slowest = (Duration::ZERO, first);
    for seed in seeds {
        if seconds.is_some_and(|limit| start.elapsed().as_secs() >= limit)
            || failed.len() == MAX_FAILURES
        {
            break;
        }
        // Neighbouring seeds would begin alike.
        let (mut case, mut random) = (Case::new(), fastrand::Rng::with_seed(seed).fork());
        let begun = Instant::now();
        if catch_unwind(AssertUnwindSafe(|| trial(&mut case, &mut random))).is_err() {
            eprintln!("{name} failed with SWEEP_SEED={seed} on:\n{}", case.record.borrow());
            failed.push(seed);
        } else if variable("SWEEP_SEED").is_some() && seconds.is_none() {
            eprintln!("{name} passed on:\n{}", case.record.borrow());
        }
        (cases, slowest) = (cases + 1, slowest.max((begun.elapsed(), seed)));
        case.labels.take().into_iter().for_each(|label| *labels.entry(label).or_default() += 1);
    }
    eprintln!("sweep of {name}: {cases} cases from seed {first}, {} failed", failed.len());
    eprintln!("{:8.1} s for the slowest, seed {}", slowest.0.as_secs_f64(), slowest.1);
    labels.iter().for_each(|(label, count)| eprintln!("{count:8} {label}"));
    assert!(failed.is_empty(), "{name} failed for the seeds {failed:?}");
}
