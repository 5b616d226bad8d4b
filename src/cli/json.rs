//! JSON that is written by hand, since serde's numbers have at most 17 digits.

use std::fmt::Display;

pub fn or_null(value: Option<impl Display>) -> String {
    value.map_or("null".into(), |value| value.to_string())
}

pub fn string(text: impl Display) -> String {
    serde_json::Value::from(text.to_string()).to_string()
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

pub fn strings(items: &[impl Display]) -> String {
    list(items.iter().map(string))
}

pub fn object<'a>(members: impl IntoIterator<Item = (&'a str, String)>) -> String {
    block("{}", members.into_iter().map(|(key, value)| format!("\"{key}\": {value}")))
}

/// JSON values between a pair of brackets, each on its own lines.
pub fn block(brackets: &str, items: impl Iterator<Item = String>) -> String {
    let (open, close) = brackets.split_at(1);
    match items.collect::<Vec<_>>().join(",\n") {
        inside if inside.is_empty() => brackets.into(),
        inside => format!("{open}\n  {}\n{close}", inside.replace('\n', "\n  ")),
    }
}

/// An object that begins with the identifiers of a row, if that has any.
pub fn identified(identifiers: &[(&String, &String)], members: Vec<(&str, String)>) -> String {
    let member = |(key, text): &(_, _)| format!("{}: {}", string(key), string(text));
    let first = (!identifiers.is_empty())
        .then(|| ("identifiers", block("{}", identifiers.iter().map(member))));
    object(first.into_iter().chain(members))
}
