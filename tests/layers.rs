//! The order of the layers, read off the paths that the source files name.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each may use those before it.
const LAYERS: [&str; 8] =
    ["error", "algebra", "problem", "result", "engine", "tasks", "binding", "cli"];

type Module = Vec<String>;

/// Words, `::` and single symbols, without comments.
fn tokens(source: &str) -> Vec<String> {
    let mut tokens: Vec<String> = Vec::new();
    let is_word = |symbol: char| symbol.is_alphanumeric() || symbol == '_';
    for line in source.lines().filter(|line| !line.trim_start().starts_with("//")) {
        let mut previous = ' ';
        for symbol in line.chars() {
            if is_word(previous) && is_word(symbol) || previous == ':' && symbol == ':' {
                tokens.last_mut().unwrap().push(symbol);
            } else if !symbol.is_whitespace() {
                tokens.push(symbol.into());
            }
            previous = symbol;
        }
    }
    tokens
}

/// Reads one path or one tree of paths, and adds each to `found`.
fn read_tree(rest: &mut &[String], mut path: Module, found: &mut Vec<Module>) {
    loop {
        match rest.split_off_first().map_or("", String::as_str) {
            "{" => {
                while rest[0] != "}" {
                    read_tree(rest, path.clone(), found);
                    *rest = &rest[if rest[0] == "as" { 2 } else { 0 }..];
                    *rest = &rest[usize::from(rest[0] == ",")..];
                }
                return *rest = &rest[1..];
            }
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" | "*" => {}
            name => path.push(name.into()),
        }
        if rest.first().is_none_or(|token| token != "::") {
            return found.push(path);
        }
        *rest = &rest[1..];
    }
}

/// The paths from the crate's root that start with one of these words.
fn paths(source: &str, module: &Module, starts: &[&str]) -> Vec<Module> {
    let (tokens, mut found) = (tokens(source), Vec::new());
    let mut rest = &tokens[..];
    while let [word, separator, ..] = rest {
        match starts.contains(&word.as_str()) && separator == "::" {
            true => read_tree(&mut rest, module.clone(), &mut found),
            false => rest = &rest[1..],
        }
    }
    found
}

fn sources(directory: &Path, module: &Module, found: &mut Vec<(Module, String)>) {
    for path in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let inner = module.iter().cloned().chain((name != "mod").then(|| name.into())).collect();
        if path.is_dir() {
            sources(&path, &inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.push((inner, fs::read_to_string(&path).unwrap()));
        }
    }
}

/// A module, a path that it names, and whether only its tests do.
struct Use {
    user: Module,
    used: Module,
    in_test: bool,
}

/// Names that lib.rs exports count as the paths that they stand for.
fn uses(files: &[(Module, String)]) -> Vec<Use> {
    let root = &files.iter().find(|(module, _)| module == &["lib"]).unwrap().1;
    let exports = paths(root, &Vec::new(), &LAYERS);
    let resolved = |path: Module| {
        let exported = exports.iter().find(|export| export.last() == path.first());
        exported.cloned().unwrap_or(path)
    };
    let mut uses = Vec::new();
    for (module, source) in files.iter().filter(|(module, _)| LAYERS.contains(&&*module[0])) {
        let (code, tests) = source.split_once("mod tests {").unwrap_or((source, ""));
        let inner = [&module[..], &["tests".into()]].concat();
        for (text, place) in [(code, module), (tests, &inner)] {
            let in_test = place.iter().any(|name| name == "tests");
            let named = paths(text, place, &["crate", "super"]).into_iter().map(resolved);
            uses.extend(named.map(|used| Use { user: module.clone(), used, in_test }));
        }
    }
    uses
}

fn against_the_order(uses: &[Use]) -> Vec<String> {
    let rank =
        |path: &Module| LAYERS.iter().position(|layer| path.first().is_some_and(|p| p == layer));
    let upward = uses.iter().filter(|Use { user, used, .. }| rank(used) > rank(user));
    upward
        .map(|found| format!("{} uses {}", found.user.join("::"), found.used.join("::")))
        .collect()
}

/// The modules directly inside a layer that lie on a cycle, or lead to one. A layer's own types
/// are spread over the files beside its mod.rs, so uses of those do not count.
fn on_cycles(uses: &[Use]) -> Vec<String> {
    let mut edges = BTreeMap::<String, BTreeSet<String>>::new();
    for Use { user, used, in_test } in uses {
        if !in_test && user.len() > 1 && used.len() > 1 && user[..2] != used[..2] {
            edges.entry(user[..2].join("::")).or_default().insert(used[..2].join("::"));
        }
    }
    while let Some((leaf, _)) =
        edges.iter().find(|(_, to)| !to.iter().any(|m| edges.contains_key(m)))
    {
        edges.remove(&leaf.clone());
    }
    edges.into_keys().collect()
}

#[test]
fn no_layer_uses_a_later_one_and_no_modules_form_a_cycle() {
    let mut files = Vec::new();
    sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new(), &mut files);
    let tops: BTreeSet<_> = files.iter().map(|(module, _)| module[0].as_str()).collect();
    assert_eq!(tops, LAYERS.into_iter().chain(["lib", "main"]).collect());
    let uses = uses(&files);
    assert_eq!(against_the_order(&uses), [""; 0]);
    assert_eq!(on_cycles(&uses), [""; 0]);
}

#[test]
fn violations_are_found_however_they_are_written() {
    let file =
        |module: &str, text: &str| (module.split('/').map(Into::into).collect(), text.into());
    let uses = uses(&[
        file("lib", "pub use engine::options::{Method, Options};"),
        file("algebra/a", "use crate::{algebra::b::B as C, Options}; // fine"),
        file("algebra/b", "fn f() { super::a::g(); super::super::cli::main() }"),
        file("tasks/c", "/// See crate::cli::main.\nuse crate::engine::{self, run::Run};"),
    ]);
    let expected = ["algebra::a uses engine::options::Options", "algebra::b uses cli::main"];
    assert_eq!(against_the_order(&uses), expected);
    assert_eq!(on_cycles(&uses), ["algebra::a", "algebra::b"]);
}

#[test]
fn python_takes_nothing_from_the_command_but_its_entry() {
    let mut files = Vec::new();
    sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("python/src"), &Vec::new(), &mut files);
    let named = files.iter().flat_map(|(_, source)| paths(source, &Vec::new(), &["eliminant"]));
    let of_command: Vec<_> = named.filter(|path| path[1] == "cli").collect();
    assert_eq!(of_command, [["eliminant", "cli", "embedded"]]);
}
