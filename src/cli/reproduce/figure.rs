//! The paper's times against ours, on a logarithmic axis.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::cell::{Status, Task};
use super::paper::{self, Time};
use super::{MODELS, Record, Table};
use crate::Result;
use crate::cli::figure::{self, AZURE as HERE, Drawn, FAINT, Figure, INK, ORANGE as PAPER};

const WIDTH: i32 = 1000;
const ROW: i32 = 19;
const TOP: i32 = 112;
/// The pixels and the seconds at the two ends of the axis.
const AXIS: [(i32, f64); 2] = [(110, 1e-3), (860, 1e11)];
const YEAR: f64 = 365.25 * 86_400.0;
const TICKS: [(f64, &str); 8] = [
    (1e-3, "1 ms"),
    (1.0, "1 s"),
    (60.0, "1 min"),
    (3600.0, "1 h"),
    (86_400.0, "1 day"),
    (YEAR, "1 year"),
    (30.0 * YEAR, "30 years"),
    (1000.0 * YEAR, "1000 years"),
];

/// The text of an SVG file.
pub fn draw(record: &Record) -> Result<String> {
    let mut groups: Vec<(&str, Task, Vec<usize>)> = Vec::new();
    if record.tables.contains(&Table::Table1) {
        groups.push(("Eliminant, standard method", Task::Standard, MODELS.collect()));
        groups.push(("Eliminant, interpolation", Task::Interpolation, MODELS.collect()));
    }
    let structured = MODELS.filter(|&model| record.cell(model, Task::Structured).is_some());
    groups.push(("Eliminant, structured", Task::Structured, structured.collect()));
    if record.tables.contains(&Table::Table3) {
        let models = || record.discriminant_models().collect();
        groups.push(("Compact discriminant, given the eliminant", Task::Discriminant, models()));
        groups.push(("Data-discriminant", Task::DataDiscriminant, models()));
    }
    let rows: usize = groups.iter().map(|(_, _, models)| models.len() + 2).sum();
    let bottom = TOP + ROW * rows as i32 - ROW / 2;
    figure::svg(WIDTH, bottom + 96, |figure| {
        figure.frame(record, bottom)?;
        let mut y = TOP;
        for (title, task, models) in groups {
            figure.text(title, (20, y), 15, INK, HPos::Left)?;
            for model in models {
                y += ROW;
                figure.row(record, model, task, y)?;
            }
            y += 2 * ROW;
        }
        Ok(())
    })
}

impl Figure<'_> {
    fn frame(&self, record: &Record, bottom: i32) -> Drawn {
        self.text(
            "Time of each computation, on a logarithmic scale",
            (20, 24),
            20,
            INK,
            HPos::Left,
        )?;
        let legend = [
            (26, PAPER, true, "paper (quoted)"),
            (160, PAPER, false, "paper's estimate"),
            (310, HERE, true, "here"),
            (390, HERE, false, "here: stopped at a cap, or estimated"),
        ];
        for (x, color, measured, label) in legend {
            self.marker((x, 54), color, measured)?;
            self.text(label, (x + 12, 54), 14, INK, HPos::Left)?;
        }
        for (seconds, label) in TICKS {
            let x = position(seconds);
            self.0.draw(&PathElement::new([(x, TOP + ROW / 2), (x, bottom)], FAINT))?;
            self.text(label, (x, TOP - 22), 13, INK, HPos::Center)?;
            self.text(label, (x, bottom + 12), 13, INK, HPos::Center)?;
        }
        let captions = [
            format!("Paper: {}", paper::HARDWARE),
            format!("Here: {}", record.settings.machine),
            record.conditions(),
        ];
        let mut lines = (bottom + 42..).step_by(17).zip(captions);
        lines.try_for_each(|(y, caption)| self.text(&caption, (20, y), 13, INK, HPos::Left))
    }

    fn row(&self, record: &Record, model: usize, task: Task, y: i32) -> Drawn {
        self.text(&format!("Model {model}"), (36, y), 13, INK, HPos::Left)?;
        let quoted = paper::time(model, task);
        let theirs = quoted.and_then(Time::seconds).map(position);
        let cell = record.cell(model, task).filter(|cell| cell.status != Status::Failed);
        let ours = cell.map(|cell| position(record.estimate(model, task).unwrap_or(cell.seconds)));
        if let (Some(theirs), Some(ours)) = (theirs, ours) {
            self.0.draw(&PathElement::new([(ours, y), (theirs, y)], INK.mix(0.3)))?;
        }
        match (quoted, theirs) {
            (Some(time), Some(x)) => {
                self.marker((x, y), PAPER, !matches!(time, Time::EstimatedDays(_)))?
            }
            (Some(time), None) => {
                self.text(&format!("paper: {time}"), (AXIS[1].0 - 60, y), 13, PAPER, HPos::Right)?
            }
            (None, _) => {}
        }
        if let Some(x) = ours {
            self.marker((x, y), HERE, record.done(model, task).is_some())?;
        }
        let outcome = record.time(model, task);
        self.text(
            outcome.rsplit("; ").next().unwrap_or_default(),
            (WIDTH - 16, y),
            13,
            HERE,
            HPos::Right,
        )
    }

    /// A square for the paper and a disc for us, hollow unless the time was measured to the end.
    fn marker(&self, (x, y): (i32, i32), color: RGBColor, measured: bool) -> Drawn {
        let inside = if measured { color } else { WHITE };
        [(5, color), (3, inside)].into_iter().try_for_each(|(r, fill)| match color == PAPER {
            true => self.0.draw(&Rectangle::new([(x - r, y - r), (x + r, y + r)], fill.filled())),
            false => self.0.draw(&Circle::new((x, y), r, fill.filled())),
        })
    }
}

fn position(seconds: f64) -> i32 {
    figure::position(AXIS, seconds)
}
