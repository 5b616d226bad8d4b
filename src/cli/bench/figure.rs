//! One panel for each table, with a logarithmic axis on which faster is further right.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::report::{Kind, Report, Row, Table, Work, digits, scaled, time};
use crate::Result;
use crate::cli::figure::{self, AZURE, Drawn, FAINT, Figure, INK, ORANGE, TEAL};

const WIDTH: i32 = 1000;
const LINE: i32 = 19;
const TOP: i32 = 96;
/// The ends of the axes.
const LEFT: i32 = 200;
const RIGHT: i32 = 780;
/// The lines of a panel besides its rows.
const FRAME: usize = 4;

const KINDS: [(Kind, RGBColor, &str); 4] = [
    (Kind::Processor, AZURE, "processor"),
    (Kind::Gpu, TEAL, "GPU"),
    (Kind::Software, RGBColor(150, 150, 150), "software driver, not a GPU"),
    (Kind::Peer, ORANGE, "another program (hollow: estimated)"),
];

impl Report {
    pub fn svg(&self) -> Result<String> {
        let height = |table: &Table| LINE * (table.rows.len() + FRAME) as i32;
        let bottom = TOP + self.tables.iter().map(height).sum::<i32>();
        figure::svg(WIDTH, bottom + LINE * (self.captions.len() as i32 + 1), |figure| {
            figure.text(
                "Speed of each device: further right is faster",
                (20, 24),
                20,
                INK,
                HPos::Left,
            )?;
            let mut x = 26;
            for (_, color, label) in KINDS.into_iter().filter(|(kind, ..)| self.has(*kind)) {
                figure.0.draw(&Circle::new((x, 54), 5, color.filled()))?;
                figure.text(label, (x + 12, 54), 14, INK, HPos::Left)?;
                x += 44 + 7 * label.len() as i32;
            }
            let mut top = TOP;
            for table in &self.tables {
                panel(figure, table, top)?;
                top += height(table);
            }
            let captions = [self.machine.to_string()].into_iter().chain(self.captions.clone());
            let mut lines = (bottom..).step_by(LINE as usize).zip(captions);
            lines.try_for_each(|(y, caption)| figure.text(&caption, (20, y), 13, INK, HPos::Left))
        })
    }

    fn has(&self, kind: Kind) -> bool {
        self.tables.iter().flat_map(|table| &table.rows).any(|row| row.kind == kind)
    }
}

fn panel(figure: &Figure, table: &Table, top: i32) -> Drawn {
    let counts_products = matches!(table.workload, Work::Peak | Work::Matrix);
    let is_whole = matches!(table.workload, Work::Eliminate | Work::Basis);
    let unit = match table.workload {
        Work::Peak | Work::Matrix => "multiplications per second",
        Work::Replay => "specializations per second",
        Work::Eliminate | Work::Basis => "time of a whole run",
    };
    let speed =
        |row: &Row| if counts_products { row.multiplications_per_second } else { row.rate() };
    let label = |speed: f64| if is_whole { time(1.0 / speed) } else { scaled(speed, "/s") };
    figure.text(&format!("{}: {unit}", table.title()), (20, top), 16, INK, HPos::Left)?;
    figure.text(&table.description, (20, top + LINE - 2), 12, INK, HPos::Left)?;
    let decades = || table.rows.iter().filter_map(speed).map(|speed| speed.log10().floor() as i32);
    let (first, last) = (decades().min().unwrap_or(0), decades().max().unwrap_or(0) + 1);
    let position =
        |speed| figure::position([(LEFT, 10f64.powi(first)), (RIGHT, 10f64.powi(last))], speed);
    let line = |row: usize| top + LINE * (row as i32 + 2);
    let bottom = line(table.rows.len());
    for tick in (first..=last).map(|decade| 10f64.powi(decade)) {
        let x = position(tick);
        figure
            .0
            .draw(&PathElement::new([(x, line(0) - LINE / 2), (x, bottom - LINE / 2)], FAINT))?;
        figure.text(
            &label(tick).replace(".00", "").replace(".0 ", " "),
            (x, bottom),
            12,
            INK,
            HPos::Center,
        )?;
    }
    for (y, row) in (0..).map(line).zip(&table.rows) {
        figure.text(&row.label(), (36, y), 13, INK, HPos::Left)?;
        let color = KINDS.iter().find(|(kind, ..)| *kind == row.kind).map_or(INK, |kind| kind.1);
        let Some(speed) = speed(row) else {
            figure.text(
                row.note.as_deref().unwrap_or_default(),
                (LEFT + 8, y),
                13,
                color,
                HPos::Left,
            )?;
            continue;
        };
        let at = (position(speed), y);
        figure.0.draw(&PathElement::new([(LEFT, y), at], color.mix(0.35)))?;
        figure.0.draw(&Circle::new(at, 5, color.filled()))?;
        if row.estimate {
            figure.0.draw(&Circle::new(at, 3, WHITE.filled()))?;
        }
        figure.text(&label(speed), (RIGHT + 85, y), 13, INK, HPos::Right)?;
        if let Some(ratio) = row.times_msolve.filter(|_| row.kind != Kind::Peer) {
            figure.text(
                &format!("{} × msolve", digits(ratio)),
                (WIDTH - 16, y),
                13,
                INK,
                HPos::Right,
            )?;
        }
    }
    Ok(())
}
