//! The TOML files of models and systems. Each form has a file that reads its keys.

mod assumptions;
mod changes;
mod definitions;
mod equations;
mod gaussian;
mod graph;
mod parametrized;
mod product;
mod text;
mod toric;
mod tree;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::expression::{Meaning, Scope};
use super::source::{Fault, Parsed, Source, quoted};
use super::{limits, names};
use crate::Result;
use crate::algebra::polynomial::Polynomial;
use crate::problem::{Form, Kind, Problem};
use text::Text;

/// One way to state a problem.
struct Layout {
    noun: &'static str,
    /// Keys that no other layout has.
    own: &'static [&'static str],
    shared: &'static [&'static str],
    read: fn(&Document) -> Parsed<Statement>,
}

const LAYOUTS: [Layout; 9] = [
    Layout {
        noun: "model",
        own: &["invariants"],
        shared: &["probabilities", "data", "nonzero", "title", "definitions"],
        read: equations::model,
    },
    Layout {
        noun: "system",
        own: &["equations"],
        shared: &["variables", "parameters", "nonzero", "title", "definitions"],
        read: equations::system,
    },
    Layout {
        noun: "parametrized model",
        own: &["parametrization"],
        shared: &["bounds", "parameters", "probabilities", "data", "title", "definitions"],
        read: parametrized::read,
    },
    Layout {
        noun: "log-linear model",
        own: &["margins"],
        shared: &[
            "levels",
            "weights",
            "constants",
            "probabilities",
            "data",
            "title",
            "definitions",
        ],
        read: toric::log_linear,
    },
    Layout {
        noun: "toric model",
        own: &["design"],
        shared: &["weights", "constants", "probabilities", "data", "title", "definitions"],
        read: toric::design,
    },
    Layout {
        noun: "Gaussian model",
        own: &["covariance", "concentration"],
        shared: &["data", "title", "definitions"],
        read: gaussian::read,
    },
    Layout {
        noun: "model with a `likelihood`",
        own: &["likelihood"],
        shared: &["variables", "constants", "data", "title", "definitions"],
        read: product::read,
    },
    Layout {
        noun: "graphical model",
        own: &["graph"],
        shared: &[
            "levels",
            "weights",
            "constants",
            "probabilities",
            "data",
            "title",
            "definitions",
        ],
        read: graph::read,
    },
    Layout {
        noun: "model on a tree",
        own: &["tree", "substitution"],
        shared: &["bounds", "data", "title"],
        read: tree::read,
    },
];

/// Those that readers of `.elim` files of version 2 do not know.
const RECENT_KEYS: [&str; 8] =
    ["assume", "fix", "keep", "constants", "likelihood", "graph", "tree", "substitution"];

/// The keys of a model, and those of a system that play the same parts.
const COUNTERPARTS: [[&str; 2]; 3] =
    [["probabilities", "variables"], ["data", "parameters"], ["invariants", "equations"]];

impl Layout {
    fn keys(&self) -> impl Iterator<Item = &'static str> {
        self.own.iter().chain(self.shared).chain(&changes::KEYS).copied()
    }
}

/// What the keys of a layout say. The fields are those of [`Problem`].
struct Statement {
    variables: Vec<Name>,
    parameters: Vec<Name>,
    form: Form,
    polynomials: Vec<Polynomial>,
    nonzero: Vec<Polynomial>,
}

pub fn read(mut source: Source) -> Result<Problem> {
    if DeTable::parse(&source.text).is_err() {
        // Word processors curl quotes and harden spaces. A valid file may have them in its title.
        source.text = source.text.replace(['“', '”', '„'], "\"").replace(['‘', '’'], "'");
        source.text = source.text.replace(['\u{a0}', '\u{2009}', '\u{202f}'], " ");
    }
    Document::parse(&source.text)
        .and_then(|document| document.problem(&source.name))
        .map_err(|fault| source.error(fault))
}

struct Document<'a> {
    text: &'a str,
    table: DeTable<'a>,
}

/// A name and its offset in the file.
type Name = (usize, String);

type Value<'a> = Spanned<DeValue<'a>>;

impl<'a> Document<'a> {
    fn parse(text: &'a str) -> Parsed<Self> {
        let table = DeTable::parse(text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            Fault::new(offset, format!("not valid TOML: {}", error.message()))
        })?;
        Ok(Self { text, table: table.into_inner() })
    }

    fn problem(&self, name: &str) -> Parsed<Problem> {
        let Statement { variables, parameters, form, polynomials, nonzero } =
            (self.layout()?.read)(self)?;
        let title = self.table.get("title").map(|value| self.string(value)).transpose()?;
        let is_model =
            matches!(form, Form::Invariants | Form::Parametrized { .. } | Form::Toric { .. });
        let problem = self.derived(Problem {
            name: name.to_owned(),
            source: self.text.to_owned(),
            title: title.map(|title| title.value.to_owned()),
            kind: if is_model { Kind::Model } else { Kind::System },
            variables: plain(variables),
            parameters: plain(parameters),
            form,
            polynomials,
            nonzero,
            assumed: Vec::new(),
        })?;
        Ok(Problem { assumed: self.assumed(&problem.parameters)?, ..problem })
    }

    /// The layout that explains most keys. Every other key is refused.
    fn layout(&self) -> Parsed<&'static Layout> {
        let given = || self.table.keys().map(|key| key.get_ref().as_ref());
        let explains_all =
            |layout: &&Layout| given().all(|name| layout.keys().any(|key| key == name));
        if let Some(layout) = LAYOUTS.iter().find(explains_all) {
            return Ok(layout);
        }
        // A misspelt key still tells what was meant.
        let fit = |layout: &&Layout| {
            let is_near = |key: &str| layout.keys().any(|known| names::distance(key, known) <= 2);
            given().filter(|key| is_near(key)).count()
        };
        let layout = LAYOUTS.iter().rev().max_by_key(fit).expect("there are layouts");
        let is_allowed = |name: &str| layout.keys().any(|key| key == name);
        let strangers = self.table.keys().filter(|key| !is_allowed(key.get_ref()));
        let Some(key) = strangers.min_by_key(|key| key.span().start) else { return Ok(layout) };
        let (name, noun) = (key.get_ref().as_ref(), layout.noun);
        let pair = COUNTERPARTS.iter().find(|pair| pair.contains(&name));
        let hint = match pair.into_iter().flatten().find(|key| is_allowed(key)) {
            Some(meant) => format!(" in a {noun}; did you mean `{meant}`?"),
            None if is_key(name) => format!(" in a {noun}: state the model in one way only"),
            None => names::hint(name, layout.keys()),
        };
        Err(Fault::new(key.span().start, format!("unknown key {}{hint}", quoted(name))))
    }

    /// The names of a model's data, which `scope` must not hold yet.
    fn data(&self, probabilities: &[Name], scope: &mut Scope) -> Parsed<Vec<Name>> {
        let meaning = || Meaning::Reserved("is a datum, and invariants are in the probabilities");
        if self.table.contains_key("data") {
            let data = self.names("data")?;
            if data.len() != probabilities.len() {
                let (found, needed) = (data.len(), probabilities.len());
                let cause = format!("{found} names of data for {needed} probabilities");
                return Err(Fault::new(self.place("data"), cause));
            }
            data.iter().try_for_each(|name| declare(scope, name, meaning()))?;
            return Ok(data);
        }
        let default = |(offset, probability): &Name| {
            let datum = match probability.strip_prefix('p') {
                Some(index) => format!("u{index}"),
                None => format!("u_{probability}"),
            };
            if !scope.declare(&datum, meaning()) {
                let cause = format!(
                    "the datum of `{probability}` would be `{datum}`, which is taken: \
                     name the data with `data = [..]`"
                );
                return Err(Fault::new(*offset, cause));
            }
            Ok((*offset, datum))
        };
        probabilities.iter().map(default).collect()
    }

    /// The entries of a table such as `[definitions]`, in the order of the file.
    fn entries(&self, key: &str) -> Parsed<Vec<(Name, &Value<'a>)>> {
        let Some(value) = self.table.get(key) else { return Ok(Vec::new()) };
        let table = value.get_ref().as_table().ok_or_else(|| {
            let cause = format!("expected a table: `[{key}]`, then lines `name = ..`");
            Fault::new(value.span().start, cause)
        })?;
        let mut entries = Vec::new();
        for (name, value) in table {
            let (offset, name) = (name.span().start, name.get_ref().as_ref());
            // Released inputs may define these names.
            if is_key(name) && !RECENT_KEYS.contains(&name) {
                return Err(Fault::new(offset, format!("`{name}` must come before `[{key}]`")));
            }
            let Ok([(_, name)]) = <[Name; 1]>::try_from(names::list(name).unwrap_or_default())
            else {
                return Err(Fault::new(offset, format!("{} is not a name", quoted(name))));
            };
            entries.push(((offset, name), value));
        }
        entries.sort_by_key(|((offset, _), _)| *offset);
        Ok(entries)
    }

    /// A table whose values are expressions.
    fn expressions(&self, key: &str) -> Parsed<Vec<(Name, Text<'_>)>> {
        let entries = self.entries(key)?.into_iter();
        entries.map(|(name, value)| Ok((name, self.string(value)?))).collect()
    }

    /// The rows of a matrix, which are equally long and not empty.
    fn matrix(&self, key: &str) -> Parsed<Vec<&[Value<'a>]>> {
        let values = list(self.required(key)?, "a matrix, as a list of rows")?;
        let row = |value| list(value, "a row in brackets");
        let rows = values.iter().map(row).collect::<Parsed<Vec<_>>>()?;
        let width = rows.first().map_or(0, |row| row.len());
        if let Some(index) = rows.iter().position(|row| row.len() != width) {
            let (number, length) = (index + 1, rows[index].len());
            let cause = format!("row {number} has {length} entries, but row 1 has {width}");
            return Err(Fault::new(values[index].span().start, cause));
        }
        if width == 0 {
            return Err(Fault::new(self.place(key), format!("`{key}` has no entries")));
        }
        Ok(rows)
    }

    fn required(&self, key: &str) -> Parsed<&Value<'a>> {
        self.table.get(key).ok_or_else(|| self.missing(key))
    }

    fn missing(&self, key: &str) -> Fault {
        Fault::new(self.place(key), format!("no `{key}` given"))
    }

    fn names(&self, key: &str) -> Parsed<Vec<Name>> {
        let mut all = Vec::new();
        for text in self.strings(key)? {
            let names = names::list(text.value).map_err(|fault| text.locate(fault))?;
            let is_list = self.table.get(key).is_some_and(|value| value.get_ref().is_array());
            if is_list && names.len() != 1 && !text.value.contains(',') {
                let cause = format!("{} is not a name", quoted(text.value));
                return Err(Fault::new(text.span.start, cause));
            }
            all.extend(names.into_iter().map(|(offset, name)| (text.offset(offset), name)));
            if let Some((offset, _)) = all.get(limits::VARIABLES) {
                return Err(names::too_many(*offset));
            }
        }
        Ok(all)
    }

    /// The entries of a list. One string stands for a list of one, and no key for none.
    fn strings(&self, key: &str) -> Parsed<Vec<Text<'_>>> {
        let Some(value) = self.table.get(key) else { return Ok(Vec::new()) };
        let entries = value.get_ref().as_array().map_or(std::slice::from_ref(value), |list| list);
        entries.iter().map(|entry| self.string(entry)).collect()
    }

    fn string<'b>(&'b self, value: &'b Value<'a>) -> Parsed<Text<'b>> {
        let span = value.span();
        let written = self.text.get(span.clone()).unwrap_or_default();
        match value.get_ref() {
            DeValue::String(value) => Ok(Text { value, written, span }),
            DeValue::Integer(_) | DeValue::Float(_) => Ok(Text { value: written, written, span }),
            other => {
                let cause = format!("expected text in quotes, found this {}", other.type_str());
                Err(Fault::new(span.start, cause))
            }
        }
    }

    fn place(&self, key: &str) -> usize {
        self.table.get(key).map_or(0, |value| value.span().start)
    }
}

fn is_key(name: &str) -> bool {
    LAYOUTS.iter().flat_map(Layout::keys).any(|key| key == name)
}

fn list<'a, 'b>(value: &'b Value<'a>, expected: &str) -> Parsed<&'b [Value<'a>]> {
    let entries = value.get_ref().as_array().map(|entries| &entries[..]);
    entries.ok_or_else(|| Fault::new(value.span().start, format!("expected {expected}")))
}

fn plain(names: Vec<Name>) -> Vec<String> {
    names.into_iter().map(|(_, name)| name).collect()
}

/// `p12`, or `p1_2` where the `largest` index has two digits.
fn indexed(letter: char, indices: &[usize], largest: usize) -> String {
    let indices: Vec<_> = indices.iter().map(usize::to_string).collect();
    format!("{letter}{}", indices.join(if largest < 10 { "" } else { "_" }))
}

/// The names of the data of a model whose expressions are not in its probabilities.
fn data_of(document: &Document, probabilities: &[Name]) -> Parsed<Vec<Name>> {
    document.data(probabilities, &mut scope_of(probabilities)?)
}

fn scope_of(variables: &[Name]) -> Parsed<Scope> {
    let mut scope = Scope::default();
    for (index, name) in variables.iter().enumerate() {
        declare(&mut scope, name, Meaning::Variable(index))?;
    }
    Ok(scope)
}

fn declare(scope: &mut Scope, (offset, name): &Name, meaning: Meaning) -> Parsed<()> {
    match scope.declare(name, meaning) {
        true => Ok(()),
        false => Err(Fault::new(*offset, format!("the name {} is used twice", quoted(name)))),
    }
}
