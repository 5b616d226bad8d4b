//! `eliminant classify`.

use std::sync::Arc;

use rug::Rational;
use serde_json::json;

use crate::cli::arguments::{Compute, Input};
use crate::cli::console;
use crate::tasks::classify::{Class, Classification, Tally, classify_into};
use crate::{Problem, Result};

const EXAMPLES: &str = "\
With up to three free data the answer is complete, and otherwise it comes from a search. --timeout
is the time that either may take [default: 10m and 45s]. Ctrl-C prints what has been found.

Examples:
  eliminant classify die
  eliminant classify model4 --fix u11=10,u12=9,u13=1,u22=21
  eliminant classify model8 --timeout 5m --json";

/// The time limit is the method's to keep. The watchdog steps in only this much later.
const GRACE: std::time::Duration = std::time::Duration::from_secs(2);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(mut self) -> Result<()> {
        let time_limit = self.compute.common.limits.timeout;
        self.compute.common.limits.timeout = time_limit.map(|limit| limit.saturating_add(GRACE));
        let mut options = self.compute.start()?;
        let (problem, fixed) = self.input.load_with_values(&mut options)?;
        if options.work_dir.is_some() && options.progress {
            console::remark("note: classify keeps no checkpoints, so --work-dir is ignored");
        }

        let (tally, as_json) = (Arc::new(Tally::new(&problem)), self.compute.common.json);
        let (so_far, its_problem) = (tally.clone(), problem.clone());
        console::set_last_words(Some(Box::new(move || {
            let mut found = so_far.classification();
            if !found.complete {
                found.notes.push("the list may be incomplete: the run was stopped".into());
            }
            // The process is ending, and has no better use for an error.
            let _ = print(&its_problem, &found, as_json);
        })));
        let outcome = classify_into(&tally, &problem, &fixed, time_limit, &options);
        console::set_last_words(None);
        outcome.and_then(|()| print(&problem, &tally.classification(), as_json))
    }
}

fn print(problem: &Problem, found: &Classification, as_json: bool) -> Result<()> {
    let witness = |class: &Class| Vec::from_iter(class.witness.iter().map(Rational::to_string));
    let complex = found.is_counted.then_some(found.complex);
    if as_json {
        let sampled = |share: f64| (found.samples > 0).then_some(share);
        let class = |class: &Class| {
            json!({
                "real": class.real, "positive": class.positive, "witness": witness(class),
                "local_maxima": class.local_maxima,
                "frequency": sampled(class.frequency),
                "frequency_error": sampled(class.frequency_error),
            })
        };
        return console::print_json(&json!({
            "complete": found.complete, "complex": complex, "data": problem.parameters,
            "classes": Vec::from_iter(found.classes.iter().map(class)),
            "samples": found.samples, "cells": found.cells, "lines": found.lines, "notes": found.notes,
        }));
    }
    let maxima = |text: &dyn std::fmt::Display| {
        if problem.has_likelihood() { format!("{text:>8}") } else { String::new() }
    };
    let mut text = format!(
        "{}: {} complex {}\n\n",
        problem.name.escape_debug(),
        complex.map_or("an unknown number of".into(), |count| count.to_string()),
        problem.noun()
    );
    text += &format!(
        "real  positive{}{:>18}  {}\n",
        maxima(&"maxima"),
        "uniform data",
        problem.parameters.join(",")
    );
    for class in &found.classes {
        let share = match found.samples {
            0 => "?".into(),
            _ => format!("{:.1}% +- {:.1}", 100.0 * class.frequency, 100.0 * class.frequency_error),
        };
        let count = class.local_maxima.map_or("?".into(), |count| count.to_string());
        text += &format!(
            "{:4}{:10}{}{share:>18}  {}\n",
            class.real,
            class.positive,
            maxima(&count),
            witness(class).join(",")
        );
    }
    text += &match found.complete {
        true => format!("\nThe list is complete: all {} cells were visited.", found.cells),
        false => format!("\n{} lines were classified exactly.", found.lines),
    };
    text += &format!(" The shares are of {} random data.\n", found.samples);
    found.notes.iter().for_each(|note| text += &format!("note: {note}\n"));
    console::print(text)
}
