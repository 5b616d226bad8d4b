//! The key `assume`: strict polynomial inequalities in the data.

use super::text::Text;
use super::{Document, scope_of};
use crate::algebra::polynomial::Polynomial;
use crate::problem::input::expansion::Expansion;
use crate::problem::input::expression::{self, Scope};
use crate::problem::input::limits;
use crate::problem::input::source::{Fault, Parsed};
use crate::{Problem, Result};

impl Document<'_> {
    /// Polynomials in these data that are positive. Fixed data and constants stand for their values.
    pub(super) fn assumed(&self, data: &[String]) -> Parsed<Vec<Polynomial>> {
        let (texts, size) = (self.strings("assume")?, data.len());
        if texts.is_empty() {
            return Ok(Vec::new());
        }
        let (fixed, values): (Vec<_>, Vec<_>) = self.fixed()?.into_iter().unzip();
        let scope =
            scope_of(&Vec::from_iter(data.iter().map(|name| (0, name.clone())).chain(fixed)))?;
        let values = values.iter().map(|value| Polynomial::constant(size, value));
        let images = Vec::from_iter((0..size).map(|k| Polynomial::variable(size, k)).chain(values));
        let (mut expansion, mut all) =
            (Expansion::new(images.len(), limits::DEGREE, self.text.len()), Vec::new());
        for text in texts {
            all.extend(
                chain(&text, &scope, &mut expansion)?.iter().map(|f| f.substituted(size, &images)),
            );
        }
        Ok(all)
    }
}

/// One polynomial for each `<` or `>`.
fn chain(text: &Text, scope: &Scope, expansion: &mut Expansion) -> Parsed<Vec<Polynomial>> {
    let refuse = |offset: usize, cause: &str| Err(text.locate(Fault::new(offset, cause)));
    if let Some(offset) = text.value.find(['=', '≤', '≥', '≠']) {
        return refuse(
            offset,
            "an assumption is a strict inequality, with `<` or `>`: classes are open sets",
        );
    }
    let (mut sides, mut start) = (Vec::new(), 0);
    for side in text.value.split(['<', '>']) {
        let moved = |fault: Fault| text.locate(Fault { offset: start + fault.offset, ..fault });
        sides.push(expression::parse(side, scope, expansion).map_err(moved)?);
        start += side.len() + 1;
    }
    if sides.len() < 2 {
        return refuse(0, "expected an inequality, as in \"a > 0\" or \"0 < b < 1\"");
    }
    let difference = |(pair, sign): (&[Polynomial], &str)| {
        if sign == ">" { &pair[0] - &pair[1] } else { &pair[1] - &pair[0] }
    };
    Ok(sides.windows(2).zip(text.value.matches(['<', '>'])).map(difference).collect())
}

impl Problem {
    /// The same problem with more strict inequalities in its data, such as `0 < b < 1`.
    /// [`crate::classify()`] keeps to the region where all hold.
    pub fn assume(&self, inequalities: &[&str]) -> Result<Self> {
        if inequalities.is_empty() {
            return Ok(self.clone());
        }
        let own = |document: Document| {
            Parsed::Ok(Vec::from_iter(
                document.strings("assume")?.iter().map(|text| text.value.to_owned()),
            ))
        };
        let mut all = Document::parse(&self.source).and_then(own).unwrap_or_default();
        all.extend(inequalities.iter().map(|&text| text.into()));
        self.with_keys([("assume", all.into())])
    }
}
