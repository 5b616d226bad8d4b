//! `eliminant classify`.

use std::sync::Arc;

use rug::Rational;
use serde_json::{Map, json};

use crate::cli::arguments::{Assumptions, Compute, Input};
use crate::cli::console;
use crate::tasks::classify::{Class, Classification, Question, Tally, classify_into};
use crate::tasks::slice::{Count, axis};
use crate::{Error, Problem, Result};

const EXAMPLES: &str = "\
With up to three free data the answer is complete, and otherwise it comes from a search. --timeout
is the time that either may take [default: 10m and 45s]. Ctrl-C prints what has been found.

Examples:
  eliminant classify die
  eliminant classify model4 --fix u11=10,u12=9,u13=1,u22=21
  eliminant classify die --assume 'u0 > u3' --count real
  eliminant classify model8 --timeout 5m --json";

/// The characters of the longest polynomial that a text shows.
const LONG_WALL: usize = 1500;

/// The time limit is the method's to keep. The watchdog steps in only this much later.
const GRACE: std::time::Duration = std::time::Duration::from_secs(2);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    assumptions: Assumptions,
    /// Which solutions to count; the positive ones are counted beside the real ones
    #[arg(long, value_enum, default_value = "positive")]
    count: Count,
    /// The box of the random data for the shares [default: one that follows the region]
    #[arg(long = "box", value_name = "NAME=LOW:HIGH", value_delimiter = ',')]
    sides: Vec<String>,
    #[command(flatten)]
    compute: Compute,
}

impl Arguments {
    pub fn run(mut self) -> Result<()> {
        let time_limit = self.compute.common.limits.timeout;
        self.compute.common.limits.timeout = time_limit.map(|limit| limit.saturating_add(GRACE));
        let mut options = self.compute.start()?;
        let (problem, fixed) = self.input.load_with_values(&mut options)?;
        let (problem, count) = (self.assumptions.on(&problem)?, self.count);
        let side = |text: &String| match axis(text, &problem)? {
            (datum, Some(range)) => Ok((problem.parameters[datum].clone(), range)),
            _ => Err(Error::input(format!("--box needs a range, as in {text}=0:10"))),
        };
        let sides = self.sides.iter().map(side).collect::<Result<_>>()?;
        let fixed = fixed.into_iter().map(|(name, value)| (name.into(), value)).collect();
        let question = Question { fixed, count, sides, time_limit };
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
            let _ = print(&its_problem, &found, count, as_json);
        })));
        let outcome = classify_into(&tally, &problem, &question, &options);
        console::set_last_words(None);
        outcome.and_then(|()| print(&problem, &tally.classification(), count, as_json))
    }
}

fn print(problem: &Problem, found: &Classification, count: Count, as_json: bool) -> Result<()> {
    let has_signs = count == Count::Positive;
    let witness = |class: &Class| Vec::from_iter(class.witness.iter().map(Rational::to_string));
    let complex = found.is_counted.then_some(found.complex);
    if as_json {
        let sampled = |share: f64| (found.samples > 0).then_some(share);
        let class = |class: &Class| {
            json!({
                "real": class.real, "positive": has_signs.then_some(class.positive), "witness": witness(class),
                "local_maxima": class.local_maxima,
                "frequency": sampled(class.frequency),
                "frequency_error": sampled(class.frequency_error),
                "condition": class.condition, "decided": class.is_decided,
            })
        };
        let side = |(name, ends): &(String, [Rational; 2])| {
            (name.clone(), json!(ends.each_ref().map(Rational::to_string)))
        };
        let wall = |(name, text): &(String, String)| (name.clone(), json!(text));
        return console::print_json(&json!({
            "complete": found.complete, "complex": complex, "data": problem.parameters,
            "classes": Vec::from_iter(found.classes.iter().map(class)),
            "empty": found.is_empty, "walls": Map::from_iter(found.walls.iter().map(wall)),
            "box": (!found.sides.is_empty()).then(|| Map::from_iter(found.sides.iter().map(side))),
            "samples": found.samples, "cells": found.cells, "lines": found.lines, "notes": found.notes,
        }));
    }
    if found.is_empty {
        return console::print(format!(
            "{}: the region is empty, so there are no classes",
            problem.name.escape_debug()
        ));
    }
    let positive = |text: &dyn std::fmt::Display| {
        if has_signs { format!("{text:>10}") } else { String::new() }
    };
    let maxima = |text: &dyn std::fmt::Display| {
        if problem.has_likelihood() && has_signs { format!("{text:>8}") } else { String::new() }
    };
    let mut text = format!(
        "{}: {} complex {}\n\n",
        problem.name.escape_debug(),
        complex.map_or("an unknown number of".into(), |count| count.to_string()),
        if complex.is_some_and(|count| count == 1) {
            problem.noun().trim_end_matches('s')
        } else {
            problem.noun()
        }
    );
    text += &format!(
        "real{}{}{:>18}  {}\n",
        positive(&"positive"),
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
            "{:4}{}{}{share:>18}  {}\n",
            class.real,
            positive(&class.positive),
            maxima(&count),
            witness(class).join(",")
        );
    }
    text += &conditions(found, has_signs);
    text += &match (found.complete, found.cells, found.lines) {
        (true, 0, _) => "\nThe list is complete: there is no cell to visit.".into(),
        (true, 1, _) => "\nThe list is complete: the only cell was visited.".into(),
        (true, cells, _) => format!("\nThe list is complete: all {cells} cells were visited."),
        (false, _, 1) => "\n1 line was classified exactly.".into(),
        (false, _, lines) => format!("\n{lines} lines were classified exactly."),
    };
    let sides = Vec::from_iter(
        found.sides.iter().map(|(name, [low, high])| format!("{name}={low}:{high}")),
    );
    let place =
        if sides.is_empty() { String::new() } else { format!(" in the box {}", sides.join(",")) };
    text += &format!(" The shares are of {} random data{place}.\n", found.samples);
    found.notes.iter().for_each(|note| text += &format!("note: {note}\n"));
    console::print(text)
}

fn conditions(found: &Classification, has_signs: bool) -> String {
    let line = |class: &Class| {
        let positive =
            if has_signs { format!(" and {} positive", class.positive) } else { String::new() };
        let link = if class.is_decided { "exactly if" } else { "only if" };
        Some(format!("  {} real{positive} {link} {}\n", class.real, class.condition.as_ref()?))
    };
    let wall = |(name, text): &(String, String)| match text.len() > LONG_WALL {
        true => format!("  {name} is long: --json has it\n"),
        false => format!("  {name} = {text}\n"),
    };
    match String::from_iter(
        found.classes.iter().filter_map(line).chain(found.walls.iter().map(wall)),
    ) {
        lines if lines.is_empty() => lines,
        lines => format!("\nIn the region and off the walls, there are\n{lines}"),
    }
}
