//! A known table is written in some layout, order, spelling and format, and must be read back.

mod layouts;
mod saving;

use fastrand::Rng;
use serde_json::{Value, json};

use super::harness::{Case, sweep};
use layouts::Table;
use saving::{Entry, Grid, save};

fn data_of(answer: &Value) -> Value {
    let rows = answer.as_array().map_or(std::slice::from_ref(answer), |rows| rows);
    rows.iter().map(|row| row["data"].clone()).collect()
}

fn texts(rows: &[Vec<u32>]) -> Value {
    json!(Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(u32::to_string)))))
}

#[test]
fn contingency_tables_are_read_back() {
    sweep("contingency tables", 150, |case, random| {
        let table = Table::random(random);
        case.write("model.toml", table.model());
        let (layout, grid) = table.laid_out(random);
        case.count(layout);
        let data = save(case, &grid, random);
        let answer = case.json(&format!("solve model.toml {data}"));
        assert_eq!(data_of(&answer), texts(&[table.counts]));
    });
}

#[test]
fn batches_are_read_back_or_refused() {
    sweep("batches", 100, |case, random| {
        let length = [2, 3, 9, 140, 300][random.usize(..5)];
        let rows: Vec<Vec<u32>> =
            (0..length).map(|_| (0..3).map(|_| random.u32(1..999)).collect()).collect();
        let mut order = [0, 1, 2];
        random.shuffle(&mut order);
        let text = |text: String| Entry::Text(text);
        let mut grid: Grid = vec![vec![text("sample".into())]];
        grid[0].extend(order.map(|k| text(format!("u{k}"))));
        let mut identifiers = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            let kinds = ["#{}", "B{}", "{},5", "1.{}00", "lot # {}", "#ff{}", "é{}", "\"{}\" x"];
            identifiers.push(random.choice(kinds).unwrap().replace("{}", &(index + 1).to_string()));
            grid.push(vec![text(identifiers[index].clone())]);
            grid[index + 1].extend(order.map(|k| Entry::Number(row[k])));
        }
        // Among numbers alone, `#1` would be a row that was commented out.
        (identifiers[0], grid[1][0]) = ("first".into(), text("first".into()));
        case.write("model.toml", "probabilities = 'p0 p1 p2'\ninvariants = []");
        if random.u8(..4) == 0 {
            return refuses_a_doubtful_cell(case, grid, random);
        }
        let has_totals = random.bool();
        if has_totals {
            grid.push(vec![text("Total".into())]);
            let sum = |k: usize| Entry::Number(rows.iter().map(|row| row[k]).sum());
            grid[length + 1].extend(order.map(sum));
        }
        let data = save(case, &grid, random);
        let ending = case.attempt(&format!("solve model.toml {data} --json"));
        assert_eq!(ending.status, Some(0), "{}", ending.errors);
        assert_eq!(ending.errors.contains("totals"), has_totals, "{}", ending.errors);
        let answer: Value = serde_json::from_str(&ending.output).unwrap();
        assert_eq!(data_of(&answer), texts(&rows));
        if !data.contains("code-page") {
            let read = answer.as_array().unwrap().iter().map(|row| &row["identifiers"]["sample"]);
            assert_eq!(json!(Vec::from_iter(read)), json!(identifiers));
        }
    });
}

/// In any row, and whatever the labels look like.
fn refuses_a_doubtful_cell(case: &Case, mut grid: Grid, random: &mut Rng) {
    let (row, column) = (random.usize(1..grid.len()), random.usize(1..4));
    let (file, cause) = if random.bool() {
        grid[row][column] = Entry::Formula;
        (saving::workbook(case, &grid, random), "never calculated")
    } else {
        grid[row][column] = Entry::Text(random.choice(["1.234", "1,234"]).unwrap().into());
        case.write("data.csv", saving::delimited(&grid, ';', false));
        ("--data data.csv".into(), "--decimal")
    };
    case.count(format!("refused: {cause}"));
    let ending = case.attempt(&format!("solve model.toml {file}"));
    assert_eq!(ending.status, Some(2));
    assert!(ending.errors.contains(cause), "{}", ending.errors);
}
