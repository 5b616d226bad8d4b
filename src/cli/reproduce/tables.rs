//! What the three tables say.

use bytesize::ByteSize;
use serde_json::Value;

use super::cell::{Status, Task};
use super::layout::{Document, Section};
use super::{MODELS, Record, Table, paper};

const ABSENT: &str = "-";

impl Record {
    pub(super) fn document(&self, tables: &[Table]) -> Document {
        let section = |table: &Table| match table {
            Table::Table1 => self.eliminants(),
            Table::Table2 => self.structures(),
            Table::Table3 => self.discriminants(),
        };
        let introduction = vec![
            format!(
                "\"Paper\" is quoted from {}, which used {}.",
                paper::CITATION,
                paper::HARDWARE
            ),
            format!("\"Here\" is recomputed by {}; {}.", self.settings.machine, self.conditions()),
            "A time here is that of a whole process, with its start, its own check and its stored \
             result. Each result was then verified again in another process."
                .into(),
        ];
        Document { introduction, sections: tables.iter().map(section).collect() }
    }

    pub(super) fn conditions(&self) -> String {
        let super::Settings { backend, threads, seed, .. } = &self.settings;
        let used = match &self.backends()[..] {
            [] => String::new(),
            names => format!(" ({})", names.join(", ")),
        };
        format!("backend {backend}{used}, threads {threads}, seed {seed}")
    }

    fn eliminants(&self) -> Section {
        let row = |model| {
            let structure = self.report(model, Task::Structure);
            let mut row = vec![
                model.to_string(),
                paper::structure(model)[0].to_string(),
                figure(&structure["ml_degree"]),
            ];
            row.extend(Task::METHODS.into_iter().flat_map(|task| self.times(model, task)));
            row
        };
        Section {
            title: "Table 1: time to compute the eliminant",
            compared: vec!["ML degree", "Standard", "Interpolation", "Structured"],
            rows: MODELS.map(row).collect(),
            notes: vec![
                "Structured is the paper's Algorithm 1. A cell that names a cap was stopped at it, or \
                 refused because it would pass it."
                    .into(),
                "An estimate is an extrapolation, made as the paper does: the number of samples times the \
                 time of one. Here it counts the samples of one prime, and a whole run may take more \
                 time or less."
                    .into(),
            ],
        }
    }

    fn structures(&self) -> Section {
        let (mut rows, mut notes) = (Vec::new(), Vec::new());
        for model in MODELS {
            let (structure, mut row) =
                (self.report(model, Task::Structure), vec![model.to_string()]);
            for (key, quoted) in
                ["degree", "t", "l", "delta"].into_iter().zip(paper::structure(model))
            {
                let differs = structure[key].as_u64().is_some_and(|here| here != quoted);
                let here = figure(&structure[key]);
                if differs {
                    notes.push(format!("Model {model} differs: the paper prints {key} = {quoted}, and its definition gives {here}."));
                }
                row.extend([
                    quoted.to_string(),
                    if differs { format!("{here} (differs)") } else { here },
                ]);
            }
            rows.push(row);
            if self.cell(model, Task::Structure).is_some_and(|cell| cell.status != Status::Done) {
                notes.push(format!("Model {model}: {}.", self.time(model, Task::Structure)));
            }
        }
        notes.push(
            "By definition t = l + delta + max(k - alpha_k), where alpha_k is the power of the sum of \
             the data in the coefficient A_k. N and these powers are compared with the verified eliminant."
                .into(),
        );
        let title = "Table 2: the structure of the eliminant";
        Section { title, compared: vec!["N", "t", "l", "delta"], rows, notes }
    }

    fn discriminants(&self) -> Section {
        let (mut rows, mut notes) = (Vec::new(), Vec::new());
        notes.push(
            "The form computed is the compact one, S^e * D_N(B_0, .., B_N), not multiplied out. Size is \
             that of its text with each B_k written in place. Discriminant is the time given the \
             eliminant, and D_J the time for the data-discriminant, expanded."
                .into(),
        );
        for model in self.discriminant_models() {
            let (quoted, here) =
                (paper::discriminant(model), self.report(model, Task::Discriminant));
            let quote =
                |field: fn(&paper::Discriminant) -> String| quoted.map_or(ABSENT.into(), field);
            let seconds = |task| Some(self.done(model, task)?.seconds);
            let total = seconds(Task::Structured).zip(seconds(Task::Discriminant));
            let mut row = vec![
                model.to_string(),
                quote(|row| row.degree.to_string()),
                figure(&here["degree"]),
            ];
            row.extend([quote(|row| row.size.into()), size(&here["substituted_bytes"])]);
            row.extend(
                [Task::Structured, Task::Discriminant]
                    .into_iter()
                    .flat_map(|task| self.times(model, task)),
            );
            row.extend([
                quote(|row| row.total.to_string()),
                total.map_or(ABSENT.into(), |(a, b)| duration(a + b)),
            ]);
            row.extend(self.times(model, Task::DataDiscriminant));
            rows.push(row);
            if !here.is_null() {
                let (power, stored) = (&here["sum_power"], size(&here["stored_bytes"]));
                let mut note = format!(
                    "Model {model}: S divides it exactly {power} times, and with each B_k named once it is stored in {stored}."
                );
                let dj = self.report(model, Task::DataDiscriminant);
                if !dj.is_null() {
                    let (degree, terms, bits) = (&dj["degree"], &dj["terms"], &dj["bits"]);
                    note += &format!(
                        " D_J has degree {degree} and {terms} terms of up to {bits} bits."
                    );
                }
                notes.push(note);
            }
        }
        let compared = vec!["Degree", "Size", "Eliminant", "Discriminant", "Total", "D_J"];
        Section { title: "Table 3: discriminants", compared, rows, notes }
    }

    pub(super) fn discriminant_models(&self) -> impl Iterator<Item = usize> {
        let is_row = |&model: &usize| {
            paper::discriminant(model).is_some() || self.cell(model, Task::Discriminant).is_some()
        };
        MODELS.filter(is_row)
    }

    /// The paper's, then ours.
    fn times(&self, model: usize, task: Task) -> [String; 2] {
        [
            paper::time(model, task).map_or(ABSENT.into(), |time| time.to_string()),
            self.time(model, task),
        ]
    }

    pub(super) fn time(&self, model: usize, task: Task) -> String {
        let Some(cell) = self.cell(model, task) else { return "not run".into() };
        let outcome = match cell.status {
            Status::Done => duration(cell.seconds),
            Status::TimeCap => format!("time cap of {} s", cell.caps.seconds),
            Status::MemoryCap => {
                format!("memory cap of {}", ByteSize(cell.caps.bytes).display().si())
            }
            Status::Failed => "failed".into(),
        };
        match self.estimate(model, task) {
            Some(seconds) => format!("{outcome}; about {} (estimate)", duration(seconds)),
            None => outcome,
        }
    }
}

fn figure(value: &Value) -> String {
    value.as_u64().map_or(ABSENT.into(), |number| number.to_string())
}

fn size(bytes: &Value) -> String {
    bytes.as_u64().map_or(ABSENT.into(), |bytes| ByteSize(bytes).display().si().to_string())
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{seconds:.3} s"),
        ..100.0 => format!("{seconds:.1} s"),
        ..172_800.0 => format!("{seconds:.0} s"),
        _ => format!("{:.0} d", seconds / 86_400.0),
    }
}
