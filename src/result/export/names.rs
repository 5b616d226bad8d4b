//! Names that are legal and distinct in each format.

use rustc_hash::FxHashSet;

use super::Format;

/// What each program reserves, and the functions that our own scripts call.
const SINGULAR: &str = include_str!("reserved/singular.txt");
const MACAULAY2: &str = include_str!("reserved/macaulay2.txt");
const MAPLE: &str = "\
    and assuming break by catch description do done elif else end error export fi finally for from \
    global if implies in intersect local minus mod module next not od option options or proc quit \
    read return save stop subset then to try union until use uses while xor \
    args nargs procname thismodule thisproc true false FAIL NULL infinity undefined constants \
    lasterror lastexception libname printlevel Catalan Digits Order Pi gamma D I O \
    eval Equate LinearAlgebra Determinant Matrix";
const SAGE: &str = "\
    False None True and as assert async await break class continue def del elif else except \
    finally for from global if import in is lambda nonlocal not or pass raise return try while \
    with yield Integer PolynomialRing QQ matrix sum";

/// In the order of Unicode, which has a final sigma.
const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "mu", "nu", "xi", "omicron", "pi", "rho", "varsigma", "sigma", "tau", "upsilon",
    "phi", "chi", "psi", "omega",
];

/// Hands out names, none of them twice.
pub struct Names {
    format: Format,
    taken: FxHashSet<String>,
}

impl Names {
    /// Also returns the spelling of each of the user's names. Those that are legal stay as they are.
    pub fn new(format: Format, users: &[&str]) -> (Self, Vec<String>) {
        let reserved = match format {
            Format::Singular => SINGULAR,
            Format::Macaulay2 => MACAULAY2,
            Format::Maple => MAPLE,
            Format::Sage => SAGE,
            _ => "",
        };
        let mut names =
            Self { format, taken: reserved.split_whitespace().map(From::from).collect() };
        let mut keeps = |name: &str| spell(format, name) == name && names.taken.insert(name.into());
        let kept: Vec<_> = users.iter().map(|name| keeps(name)).collect();
        let spelled = users.iter().zip(kept).map(|(&name, kept)| match kept {
            true => name.to_owned(),
            false => names.fresh(name),
        });
        let spelled = spelled.collect();
        (names, spelled)
    }

    /// The free and legal name nearest to the wish.
    pub fn fresh(&mut self, wish: &str) -> String {
        let mut name = spell(self.format, wish);
        while !self.taken.insert(name.clone()) {
            name.push(match self.format {
                Format::Macaulay2 | Format::Latex => '\'',
                Format::Mathematica => 'x',
                _ => '_',
            });
        }
        name
    }

    /// `stem0`, `stem1` and so on.
    pub fn family(&mut self, stem: &str, count: usize) -> Vec<String> {
        (0..count).map(|index| self.fresh(&format!("{stem}{index}"))).collect()
    }
}

fn spell(format: Format, name: &str) -> String {
    match format {
        Format::Text | Format::Expanded | Format::Json | Format::Model => name.to_owned(),
        Format::Latex => latex(name),
        Format::Maple | Format::Singular | Format::Sage => parts(name).join("_"),
        // An underscore is an operator in both.
        Format::Macaulay2 => joined(name),
        Format::Mathematica => match joined(name) {
            name if may_be_built_in(&name) => format!("my{name}"),
            name => name,
        },
    }
}

/// Mathematica's thousands of symbols are single capitals, or start with two letters or a word.
fn may_be_built_in(name: &str) -> bool {
    match name.as_bytes() {
        [letter] => b"CDEIKNO".contains(letter),
        [first, rest @ ..] => first.is_ascii_uppercase() && !rest.iter().all(u8::is_ascii_digit),
        [] => false,
    }
}

/// The stem and the indices of a name, in ASCII letters and digits. The stem starts with a letter.
fn parts(name: &str) -> Vec<String> {
    let pieces = name.split(|c: char| !c.is_alphanumeric()).filter(|piece| !piece.is_empty());
    let mut parts: Vec<String> = pieces.map(|piece| piece.chars().map(ascii).collect()).collect();
    if !parts.first().is_some_and(|stem| stem.starts_with(char::is_alphabetic)) {
        parts.insert(0, "x".into());
    }
    parts
}

fn ascii(letter: char) -> String {
    let greek = |first: char| GREEK[letter as usize - first as usize];
    match letter {
        'α'..='ω' => greek('α').into(),
        'Α'..='Ω' => greek('Α')[..1].to_uppercase() + &greek('Α')[1..],
        _ if letter.is_ascii() => letter.into(),
        _ => format!("u{:x}", letter as u32),
    }
}

/// `p12` for `p_12`, and `p1x2` for `p[1,2]`.
fn joined(name: &str) -> String {
    parts(name).into_iter().fold(String::new(), |name, part| {
        let runs_on = name.ends_with(char::is_numeric) && part.starts_with(char::is_numeric);
        name + if runs_on { "x" } else { "" } + &part
    })
}

/// `p_{12}` for `p12`, and `\theta_{1,2}` for `theta[1,2]`.
fn latex(name: &str) -> String {
    let mut parts = parts(name);
    let letters = parts[0].trim_end_matches(char::is_numeric).len();
    let digits = parts[0].split_off(letters);
    if !digits.is_empty() {
        parts.insert(1, digits);
    }
    let word = |word: &String| match word.as_str() {
        "Gamma" | "Delta" | "Theta" | "Lambda" | "Xi" | "Pi" | "Sigma" | "Upsilon" | "Phi"
        | "Psi" | "Omega" => format!("\\{word}"),
        greek if GREEK.contains(&greek) && greek != "omicron" => format!("\\{word}"),
        _ if word.len() == 1 || word.starts_with(char::is_numeric) => word.clone(),
        _ => format!("\\mathit{{{word}}}"),
    };
    match &parts.iter().map(word).collect::<Vec<_>>()[..] {
        [stem, indices @ ..] if !indices.is_empty() => format!("{stem}_{{{}}}", indices.join(",")),
        stem => stem.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_become_legal_and_stay_distinct() {
        let users = ["p[1,2]", "p_1_2", "u_a", "ua", "λ", "if", "_1", "S", "E"];
        let spelled = |format| {
            let (mut names, spelled) = Names::new(format, &users);
            format!("{} | {}", spelled.join(" "), names.fresh("S"))
        };
        assert_eq!(spelled(Format::Text), "p[1,2] p_1_2 u_a ua λ if _1 S E | S_");
        assert_eq!(spelled(Format::Sage), "p_1_2_ p_1_2 u_a ua lambda_ if_ x_1 S E | S_");
        assert_eq!(spelled(Format::Macaulay2), "p1x2 p1x2' ua' ua lambda if' x1 S E | S'");
        assert_eq!(spelled(Format::Mathematica), "p1x2 p1x2x uax ua lambda if x1 S myE | Sx");
        let latex = r"p_{1,2} p_{1,2}' u_{a} \mathit{ua} \lambda \mathit{if} x_{1} S E | S'";
        assert_eq!(spelled(Format::Latex), latex);
    }
}
