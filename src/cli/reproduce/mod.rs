//! Recomputes the tables of the paper, and sets them beside the figures that it prints.

mod cell;
mod figure;
mod layout;
mod paper;
mod tables;

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub use cell::Caps;
use cell::{Cell, Status, Task};

use crate::cli::machine::Machine;
use crate::result::atomic;
use crate::{Error, Result};

const MODELS: std::ops::RangeInclusive<usize> = 1..=9;
/// Table 3 lacks it, but its data-discriminant is within reach.
const EXTRA_MODEL: usize = 7;
const VERSION: u32 = 1;
const RECORD: &str = "results.json";
const SCRATCH: &str = ".eliminant-cells";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Table {
    Table1,
    Table2,
    Table3,
}

pub struct Request {
    pub tables: Vec<Table>,
    pub settings: Settings,
    /// Whether an earlier run with another seed may be continued.
    pub any_seed: bool,
    /// Whether the cells of an earlier run are ignored.
    pub fresh: bool,
    /// For the structured method, `structure` and the compact discriminant.
    pub caps: Caps,
    /// For the other methods, which are expected to reach them.
    pub other_caps: Caps,
    pub data_discriminant_caps: Caps,
    /// Whether Table 3 gains a row for [`EXTRA_MODEL`].
    pub heavy: bool,
    pub out: Option<PathBuf>,
}

/// What every cell of a run has in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub machine: Machine,
    pub backend: String,
    pub devices: Vec<String>,
    pub threads: usize,
    pub seed: u64,
}

/// All that is known so far. It is saved after each cell.
#[derive(Serialize, Deserialize)]
pub struct Record {
    format_version: u32,
    #[serde(flatten)]
    settings: Settings,
    tables: Vec<Table>,
    cells: Vec<Cell>,
}

/// Runs the cells that are missing. `note` gets a line about each.
pub fn run(request: &Request, note: &dyn Fn(String)) -> Result<Record> {
    let scratch = match &request.out {
        Some(out) => {
            fs::create_dir_all(out)
                .map_err(|cause| Error::input(Error::file("create", out)(cause)))?;
            atomic::check_writable(&out.join(RECORD))?;
            // A killed run leaves its scratch directory behind.
            let _ = fs::remove_dir_all(out.join(SCRATCH));
            atomic::Scratch::new(|| {
                tempfile::Builder::new().prefix(SCRATCH).rand_bytes(0).tempdir_in(out)
            })?
        }
        None => atomic::Scratch::new(tempfile::tempdir)?,
    };
    let mut record = Record::resume(request, note)?;
    let plan = request.plan();
    for (index, &(model, task)) in plan.iter().enumerate() {
        let caps = request.caps(task);
        let is_kept = record.cell(model, task).is_some_and(|cell| cell.settles(caps));
        if !is_kept {
            let cell = record.compute(model, task, caps, scratch.path())?;
            record.cells.retain(|old| (old.model, old.task) != (model, task));
            record.cells.push(cell);
            request.out.iter().try_for_each(|out| record.save(out))?;
        }
        let (outcome, kept) = (record.time(model, task), if is_kept { " (kept)" } else { "" });
        note(format!(
            "[{}/{}] Model {model}, {}: {outcome}{kept}",
            index + 1,
            plan.len(),
            task.name()
        ));
    }
    request.out.iter().try_for_each(|out| record.save(out))?;
    Ok(record)
}

impl Request {
    /// The cells that are sure to end come first.
    fn plan(&self) -> Vec<(usize, Task)> {
        let needs = |table, model, task| match (table, task) {
            (Table::Table1, _) => task == Task::Structure || Task::METHODS.contains(&task),
            (Table::Table2, _) => matches!(task, Task::Structure | Task::Structured),
            (Table::Table3, Task::Structured | Task::Discriminant | Task::DataDiscriminant) => {
                paper::discriminant(model).is_some() || self.heavy && model == EXTRA_MODEL
            }
            (Table::Table3, _) => false,
        };
        let tasks = [
            Task::Structured,
            Task::Structure,
            Task::Discriminant,
            Task::Interpolation,
            Task::Standard,
            Task::DataDiscriminant,
        ];
        let cells = tasks.into_iter().flat_map(|task| MODELS.map(move |model| (model, task)));
        cells
            .filter(|&(model, task)| self.tables.iter().any(|&table| needs(table, model, task)))
            .collect()
    }

    fn caps(&self, task: Task) -> Caps {
        match task {
            Task::Structured | Task::Structure | Task::Discriminant => self.caps,
            Task::Standard | Task::Interpolation => self.other_caps,
            Task::DataDiscriminant => self.data_discriminant_caps,
        }
    }
}

impl Record {
    fn resume(request: &Request, note: &dyn Fn(String)) -> Result<Self> {
        let (settings, tables) = (request.settings.clone(), request.tables.clone());
        let empty = Self { format_version: VERSION, settings, tables, cells: Vec::new() };
        let path = request.out.as_ref().map(|out| out.join(RECORD));
        let Some(path) = path.filter(|path| path.exists() && !request.fresh) else {
            return Ok(empty);
        };
        let text = fs::read(&path).map_err(Error::file("read", &path))?;
        let earlier = serde_json::from_slice::<Self>(&text).ok().filter(|earlier| {
            earlier.format_version == VERSION
                && earlier.cells.iter().all(|cell| MODELS.contains(&cell.model))
        });
        let Some(mut earlier) = earlier else {
            let path = path.display();
            return Err(Error::input(format!(
                "{path} is not a record of this command: choose another --out, or replace it with --fresh"
            )));
        };
        let seed = if request.any_seed { earlier.settings.seed } else { empty.settings.seed };
        if earlier.settings != (Settings { seed, ..empty.settings.clone() }) {
            note(format!(
                "{} has other settings or is from another machine: starting afresh",
                path.display()
            ));
            return Ok(empty);
        }
        earlier.tables.extend(empty.tables);
        earlier.tables.sort();
        earlier.tables.dedup();
        Ok(earlier)
    }

    fn compute(&self, model: usize, task: Task, caps: Caps, scratch: &Path) -> Result<Cell> {
        let eliminant = scratch.join(Task::Structured.file(model));
        if task == Task::Discriminant && !eliminant.exists() {
            let needed = Cell::run(model, Task::Structured, caps, &self.settings, scratch)?;
            if needed.status != Status::Done {
                return Ok(Cell { task, ..needed });
            }
        }
        let mut cell = Cell::run(model, task, caps, &self.settings, scratch)?;
        // `structure` stores nothing to verify, but it predicts the shape of a verified eliminant.
        let verified = self.report(model, Task::Structured);
        let keys = ["degree", "data_degree", "sum_multiplicities"];
        let differs = |key: &&str| cell.report[*key] != verified[*key];
        if task == Task::Structure
            && cell.status == Status::Done
            && !verified.is_null()
            && let Some(key) = keys.into_iter().find(differs)
        {
            cell.fail(format!("its {key} is not that of the eliminant"));
        }
        if task != Task::Structured {
            // It may be gigabytes, and it is absent if the cell did not end.
            let _ = fs::remove_file(scratch.join(task.file(model)));
        }
        Ok(cell)
    }

    fn cell(&self, model: usize, task: Task) -> Option<&Cell> {
        self.cells.iter().find(|cell| cell.model == model && cell.task == task)
    }

    fn done(&self, model: usize, task: Task) -> Option<&Cell> {
        self.cell(model, task).filter(|cell| cell.status == Status::Done)
    }

    /// Null unless the cell is done.
    fn report(&self, model: usize, task: Task) -> &Value {
        self.done(model, task).map_or(&Value::Null, |cell| &cell.report)
    }

    /// For a method that reached a cap, the seconds to sample the grid of one prime, if that is
    /// more than it was seen to take.
    fn estimate(&self, model: usize, task: Task) -> Option<f64> {
        let cell = self
            .cell(model, task)
            .filter(|cell| matches!(cell.status, Status::TimeCap | Status::MemoryCap))?;
        let structure = self.report(model, Task::Structure);
        let points = match task {
            Task::Structured => &structure["points"],
            Task::Interpolation => &structure["interpolation_points"],
            _ => return None,
        };
        let seconds = points.as_f64()? * structure["seconds_per_specialization"].as_f64()?;
        (seconds > cell.seconds).then_some(seconds)
    }

    /// The messages of the cells that failed otherwise than by a cap.
    pub fn failures(&self) -> Vec<String> {
        let failed = self.cells.iter().filter(|cell| cell.status == Status::Failed);
        let describe = |Cell { model, task, message, .. }: &Cell| {
            format!("Model {model}, {}: {}", task.name(), message.as_deref().unwrap_or_default())
        };
        failed.map(describe).collect()
    }

    pub fn markdown(&self, tables: &[Table]) -> String {
        layout::markdown(&self.document(tables))
    }

    /// The record, with the paper's figures beside its cells.
    pub fn json(&self) -> Value {
        let mut value = json!(self);
        value["backends_used"] = json!(self.backends());
        value["paper"] = json!({ "citation": paper::CITATION, "hardware": paper::HARDWARE });
        for (index, &Cell { model, task, .. }) in self.cells.iter().enumerate() {
            let [degree, t, l, delta] = paper::structure(model);
            value["cells"][index]["estimated_seconds"] = json!(self.estimate(model, task));
            value["cells"][index]["quoted"] = match task {
                Task::Structure => json!({ "degree": degree, "t": t, "l": l, "delta": delta }),
                Task::Discriminant => json!(paper::discriminant(model)),
                _ => json!({ "time": paper::time(model, task) }),
            };
        }
        value
    }

    /// The instruction sets and adapters that the cells ran on.
    fn backends(&self) -> Vec<&str> {
        let names = self.cells.iter().filter_map(|cell| cell.report["backend"].as_str());
        // A record may hold this word for a cell that sampled nothing.
        let names = names.filter(|&name| name != "none");
        names.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    fn save(&self, out: &Path) -> Result<()> {
        let document = self.document(&self.tables);
        let files = [
            (RECORD, format!("{:#}\n", self.json())),
            ("tables.md", layout::markdown(&document)),
            ("tables.tex", layout::latex(&document)),
            ("times.svg", figure::draw(self)?),
        ];
        files.iter().try_for_each(|(name, text)| {
            atomic::write(&out.join(name), |file| Ok(file.write_all(text.as_bytes())?))
        })
    }
}
