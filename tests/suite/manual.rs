//! Runs the examples of README.md and docs/*.md, and follows their links.
//!
//! Each page gets an empty directory, in which its blocks are taken in order.
//!
//! | Block | Meaning |
//! |---|---|
//! | `sh` | Each line is a command, which must succeed. |
//! | `console` | So is each line after `$ `. The lines below it, if any, are its output. |
//! | `toml` | An input, which `ml-degree` must count within 20 s. |
//! | after `<!-- file: NAME -->` | It is saved under that name. |
//! | after `<!-- not run: REASON -->` | It is left out. |
//!
//! Bash runs the commands, which must start with `eliminant`, `msolve` or `cat`. `$ cat FILE`
//! creates the file from the lines below it, unless it exists. A file of the repository that a
//! command names is copied in. In an output, a line `..` stands for any lines, and ` ..` for any
//! text within a line. Lines that start with `note: ` are sought on standard error.
//!
//! The Python blocks are run by python/tests/test_manual.py.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::support::{Scratch, repository};

/// Under the name `msolve`, the program acts as its command `msolve`.
const PRELUDE: &str = r#"set -eo pipefail
eliminant() { "$PROGRAM" "$@"; }
msolve() { "$PROGRAM" msolve "$@"; }"#;

struct Page {
    /// Its path in the repository.
    name: String,
    /// The lines outside the blocks.
    prose: Vec<String>,
    blocks: Vec<Block>,
}

struct Block {
    line: usize,
    language: String,
    mark: Option<Mark>,
    text: String,
}

enum Mark {
    File(String),
    NotRun,
}

impl Mark {
    fn parse(line: &str) -> Option<Self> {
        let (key, value) = line.strip_prefix("<!-- ")?.strip_suffix(" -->")?.split_once(": ")?;
        match key {
            "file" => Some(Self::File(value.to_owned())),
            "not run" => Some(Self::NotRun),
            _ => None,
        }
    }
}

impl Page {
    fn all() -> Vec<Self> {
        let entries = fs::read_dir(repository("docs")).unwrap();
        let names = entries.map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
        let pages = names.filter(|name| name.ends_with(".md")).chain(["README.md".to_owned()]);
        BTreeSet::from_iter(pages).into_iter().map(Self::read).collect()
    }

    fn read(name: String) -> Self {
        let source = fs::read_to_string(repository(&name)).unwrap();
        let (mut prose, mut blocks, mut mark) = (Vec::new(), Vec::new(), None);
        let mut lines = (1..).zip(source.lines());
        while let Some((line, text)) = lines.next() {
            if let Some(language) = text.trim().strip_prefix("```") {
                let body = lines.by_ref().map(|(_, text)| text);
                let body = body.take_while(|text| text.trim() != "```");
                let text = body.flat_map(|text| [text, "\n"]).collect();
                blocks.push(Block { line, language: language.to_owned(), mark: mark.take(), text });
            } else if !text.is_empty() {
                assert!(mark.is_none(), "{name}:{line}: the mark above belongs to no block");
                mark = Mark::parse(text.trim());
                prose.push(text.to_owned());
            }
        }
        Self { name, prose, blocks }
    }

    /// The targets of the links and images.
    fn links(&self) -> impl Iterator<Item = &str> {
        let outside_code = self.prose.iter().flat_map(|line| line.split('`').step_by(2));
        let starts = outside_code.flat_map(|text| text.split("](").skip(1));
        starts.filter_map(|text| Some(text.split_once(')')?.0))
    }

    /// The anchors that GitHub gives the headings.
    fn anchors(&self) -> BTreeSet<String> {
        let mut anchors = BTreeSet::new();
        for heading in self.prose.iter().filter(|line| line.starts_with('#')) {
            let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            let plain = title.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "");
            let mut names =
                [plain.clone()].into_iter().chain((1..).map(|n| format!("{plain}-{n}")));
            anchors.insert(names.find(|name| !anchors.contains(name)).unwrap());
        }
        anchors
    }
}

impl Block {
    /// Each command, with the output that is shown for it.
    fn examples(&self) -> Vec<(String, String)> {
        let text = self.text.replace("\\\n", " ");
        let mut examples = Vec::new();
        for line in text.lines() {
            match (self.language.as_str(), line.strip_prefix("$ ")) {
                ("sh", _) if line.is_empty() || line.starts_with('#') => {}
                ("sh", _) => examples.push((line.to_owned(), String::new())),
                ("console", Some(command)) => examples.push((command.to_owned(), String::new())),
                ("console", None) => {
                    examples.last_mut().expect("a console block starts with `$ `").1 +=
                        &format!("{line}\n");
                }
                (_, prompted) => assert!(
                    prompted.is_none() && !line.starts_with("eliminant "),
                    "`{line}` belongs in a block of the kind sh or console"
                ),
            }
        }
        examples
    }
}

/// Runs one command, and compares what it prints unless nothing is shown.
fn run(scratch: &Scratch, command: &str, shown: &str) -> Result<(), String> {
    if !["eliminant ", "msolve ", "cat "].iter().any(|program| command.starts_with(program)) {
        return Err("is another program: put `<!-- not run: REASON -->` before the block".into());
    }
    for word in command.split_whitespace().filter(|word| word.contains('/')) {
        let (original, copy) = (repository(word), scratch.path(word));
        if Path::new(&original).is_file() && !copy.exists() {
            fs::create_dir_all(copy.parent().unwrap()).unwrap();
            fs::copy(original, copy).unwrap();
        }
    }
    let output = Command::new("bash")
        .args(["-c", &format!("{PRELUDE}\n{command}")])
        .current_dir(scratch.path(""))
        .env("PROGRAM", env!("CARGO_BIN_EXE_eliminant"))
        .env("ELIMINANT_NO_FALLBACK", "1")
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let [printed, errors] = [&output.stdout, &output.stderr].map(|b| String::from_utf8_lossy(b));
    let (notes, results): (Vec<_>, Vec<_>) =
        shown.lines().partition(|line| line.starts_with("note: "));
    if !output.status.success() {
        Err(format!("fails with {}\n{errors}", output.status))
    } else if (results.is_empty() || lines_match(&results, &Vec::from_iter(printed.lines())))
        && notes.iter().all(|note| errors.lines().any(|line| line_matches(note, line)))
    {
        Ok(())
    } else {
        Err(format!("prints\n{printed}{errors}but the page shows\n{shown}"))
    }
}

fn lines_match(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((first, rest)) if first.trim() == ".." => {
            (0..=printed.len()).any(|skipped| lines_match(rest, &printed[skipped..]))
        }
        Some((first, rest)) => printed
            .split_first()
            .is_some_and(|(line, others)| line_matches(first, line) && lines_match(rest, others)),
    }
}

fn line_matches(shown: &str, printed: &str) -> bool {
    let Some((start, rest)) = shown.split_once(" ..") else {
        return shown.trim_end() == printed.trim_end();
    };
    printed.strip_prefix(start).is_some_and(|tail| {
        (0..=tail.len()).filter_map(|cut| tail.get(cut..)).any(|end| line_matches(rest, end))
    })
}

#[test]
fn the_examples_of_the_manual_print_what_it_shows() {
    let (mut failures, mut commands, mut compared) = (Vec::new(), 0, 0);
    for page in Page::all() {
        let scratch = Scratch::new();
        for block in page.blocks.iter().filter(|block| !matches!(block.mark, Some(Mark::NotRun))) {
            let mut examples = block.examples();
            if let Some(Mark::File(name)) = &block.mark {
                scratch.write(name, &block.text);
            }
            if block.language == "toml" {
                scratch.write("block.toml", &block.text);
                examples
                    .push(("eliminant ml-degree block.toml --timeout 20".into(), String::new()));
            }
            for (command, shown) in examples {
                match command.strip_prefix("cat ") {
                    Some(name) if !scratch.path(name).exists() => scratch.write(name, shown),
                    _ => {
                        commands += 1;
                        compared += usize::from(!shown.is_empty());
                        if let Err(failure) = run(&scratch, &command, &shown) {
                            failures.push(format!(
                                "{}:{}: `{command}` {failure}",
                                page.name, block.line
                            ));
                        }
                    }
                }
            }
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
    assert!(commands >= 60 && compared >= 30, "{commands} commands, {compared} with output");
}

#[test]
fn an_elision_hides_no_other_difference() {
    let printed = ["x = 1 + 2 + 3", "", "took 0.5 s"];
    assert!(lines_match(&["x = 1 + ..", "  ..", "took .. s"], &printed));
    assert!(!lines_match(&["x = 2 + ..", ".."], &printed));
    assert!(!lines_match(&["..", "took .. ms"], &printed));
    assert!(!lines_match(&["x = 1 + 2 + 3"], &printed));
    assert!(!lines_match(&["x = 1", ".."], &printed));
}

#[test]
fn the_links_of_the_manual_resolve_and_its_index_lists_every_page() {
    let (pages, mut failures, mut links) = (Page::all(), Vec::new(), 0);
    let place = |page: &Page| PathBuf::from(repository(&page.name)).canonicalize().unwrap();
    for page in &pages {
        for link in page.links().filter(|link| !link.contains("://")) {
            let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
            let file = if path.is_empty() { place(page) } else { place(page).with_file_name(path) };
            let resolves = file.canonicalize().is_ok_and(|file| {
                let has_anchor = |to: &Page| place(to) == file && to.anchors().contains(anchor);
                anchor.is_empty() || pages.iter().any(has_anchor)
            });
            if !resolves {
                failures.push(format!("{}: {link} leads nowhere", page.name));
            }
            links += 1;
        }
    }
    let index = pages.iter().find(|page| page.name == "docs/README.md").unwrap();
    for name in pages.iter().filter_map(|page| page.name.strip_prefix("docs/")) {
        if name != "README.md" && !index.links().any(|link| link == name) {
            failures.push(format!("docs/README.md does not list {name}"));
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
    assert!(links >= 150, "{links} links");
}
