//! `reproduce`: its cells, its caps and its files.

use serde_json::Value;

use crate::support::Scratch;

fn cell<'a>(record: &'a Value, model: u64, task: &str) -> &'a Value {
    let mut cells = record["cells"].as_array().unwrap().iter();
    cells.find(|cell| cell["model"] == model && cell["task"] == task).unwrap()
}

#[test]
fn table_3_is_recomputed_and_resumes_after_a_kill() {
    let scratch = Scratch::new();
    let command = "reproduce table3 --quick --out out";
    let mut child = scratch.command(command).stderr(std::process::Stdio::piped()).spawn().unwrap();
    let mut first_line = String::new();
    std::io::BufRead::read_line(
        &mut std::io::BufReader::new(child.stderr.take().unwrap()),
        &mut first_line,
    )
    .unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    let interrupted: Value = serde_json::from_str(&scratch.read("out/results.json")).unwrap();

    let record = scratch.json(command);
    assert_eq!(record["seed"], interrupted["seed"]);
    let seconds = |record| cell(record, 4, "structured")["seconds"].as_f64().unwrap();
    assert!((seconds(&record) - seconds(&interrupted)).abs() < 1e-12, "the cell ran again");
    for model in [4, 6, 9] {
        let discriminant = cell(&record, model, "discriminant");
        assert_eq!(discriminant["report"]["degree"], discriminant["quoted"]["degree"]);
    }
    assert!(cell(&record, 6, "data-discriminant")["status"].as_str().unwrap().ends_with("-cap"));
    assert!(scratch.read("out/tables.md").contains("> 13374 d (estimate)"));
    assert!(scratch.read("out/tables.tex").contains("$>$ 13374 d (estimate)"));
    assert!(scratch.read("out/times.svg").contains(&format!("seed {}", record["seed"])));
}

#[test]
fn a_cell_at_its_cap_says_so_and_a_foreign_record_is_kept() {
    let scratch = Scratch::new();
    let tables = scratch.run("reproduce table1 --timeout 1ms");
    let row = tables.lines().find(|line| line.starts_with("|     8 |")).unwrap();
    assert_eq!(row.matches("time cap of 0.001 s").count(), 3, "{row}");
    assert!(tables.contains("backend auto, threads") && tables.contains("is an extrapolation"));
    assert!(!tables.contains("bound"));
    scratch.write("results.json", "{}");
    scratch.refuses("reproduce table2 --out .", 2, "--fresh");
    assert_eq!(scratch.read("results.json"), "{}");
}
