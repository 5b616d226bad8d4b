//! A line on the terminal that tells how far a long computation of unknown length has come.

use std::fmt::{Display, Write};
use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use super::console;
use crate::algebra::groebner::Report;
use crate::tasks::solve::Event;
use crate::{Monitor, Progress};

/// Shorter runs show nothing.
const PATIENCE: Duration = Duration::from_secs(1);

/// After this time, the line gives its advice.
const LONG: Duration = Duration::from_secs(3);

pub struct Status {
    bar: ProgressBar,
    text: Arc<Mutex<String>>,
    advice: Arc<OnceLock<&'static str>>,
    /// When the current stage began, if stages are reported.
    stage: Option<Mutex<Instant>>,
}

impl Status {
    pub fn new(is_shown: bool, reports_stages: bool) -> Self {
        Self::following(None, is_shown, reports_stages)
    }

    /// With the monitor's stage before the line's own text, for as long as that stage lasts.
    pub fn following(monitor: Option<Monitor>, is_shown: bool, reports_stages: bool) -> Self {
        let text =
            Arc::new(Mutex::new(String::from(if monitor.is_some() { "" } else { "starting" })));
        let latest = Arc::new(Mutex::new(None));
        let advice = Arc::new(OnceLock::new());
        let (shared, given, mut bar) = (text.clone(), advice.clone(), ProgressBar::hidden());
        if is_shown && io::stderr().is_terminal() {
            let line = move |state: &ProgressState, output: &mut dyn Write| {
                if state.elapsed() >= PATIENCE {
                    let mut text = shared.lock().unwrap_or_else(PoisonError::into_inner);
                    if let Some(Progress { stage, .. }) = monitor.as_ref().map(Monitor::progress) {
                        let before = latest
                            .lock()
                            .unwrap_or_else(PoisonError::into_inner)
                            .replace(stage.clone());
                        if before.is_some_and(|before| before != stage) {
                            text.clear();
                        }
                        let _ =
                            write!(output, "{stage}{}", if text.is_empty() { "" } else { ", " });
                    }
                    let _ = write!(output, "{text} ({} s)", state.elapsed().as_secs());
                }
                if let Some(advice) = given.get().filter(|_| state.elapsed() >= LONG) {
                    let _ = write!(output, "; {advice}");
                }
            };
            let style = ProgressStyle::with_template("{line}").expect("the template is valid");
            bar = ProgressBar::new_spinner().with_style(style.with_key("line", line));
            bar = bar.with_finish(ProgressFinish::AndClear);
            bar.enable_steady_tick(PATIENCE / 4);
        }
        Self { bar, text, advice, stage: reports_stages.then(|| Mutex::new(Instant::now())) }
    }

    pub fn show(&self, text: impl Display) {
        if !self.bar.is_hidden() {
            *self.text.lock().unwrap_or_else(PoisonError::into_inner) = text.to_string();
        }
    }

    pub fn advise(&self, advice: &'static str) {
        self.advice.get_or_init(|| advice);
    }

    /// Writes a line that stays.
    pub fn remark(&self, text: impl Display) {
        self.bar.suspend(|| console::remark(text));
    }

    pub fn round(&self, report: &Report) {
        let Report { degree, rows, columns, .. } = report;
        self.show(format_args!(
            "Groebner basis: reduced a {rows} x {columns} matrix in degree {degree}"
        ));
    }

    pub fn primes(&self, count: usize) {
        self.show(format_args!("lifting to the rationals: {count} primes"));
    }

    /// Follows the solver.
    pub fn observe(&self, event: Event) {
        match event {
            Event::Round(report) => self.round(report),
            Event::Primes(count) => self.primes(count),
            Event::Basis { weighted } => {
                self.finish("basis", format_args!("{weighted} solutions with multiplicity"));
                self.show(format_args!("separating {weighted} solutions"));
            }
            Event::Separated { tries, distinct } => {
                self.finish(
                    "linear form",
                    format_args!("{distinct} distinct solutions, try {tries}"),
                );
            }
            Event::Recorded => self.finish("record", "a second run, confirmed"),
            Event::Lifted { primes, bits } => {
                self.finish("lift", format_args!("{primes} primes, coefficients of {bits} bits"));
                self.show("isolating and refining the roots");
            }
        }
    }

    /// Ends a stage, and reports it if that is wanted.
    pub fn finish(&self, stage: &str, outcome: impl Display) {
        if let Some(start) = &self.stage {
            let mut start = start.lock().unwrap_or_else(PoisonError::into_inner);
            let seconds = std::mem::replace(&mut *start, Instant::now()).elapsed().as_secs_f64();
            self.remark(format_args!("{stage}: {seconds:.3} s, {outcome}"));
        }
    }
}
