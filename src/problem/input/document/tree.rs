//! Group-based models of evolution on a tree, with a uniform distribution at its root.
//!
//! The states form the group Z_2 or Z_2 x Z_2. A labelling c of the leaves by characters with sum zero
//! gives each edge the sum of the labels below it, and q_c is the product of the edges' parameters for
//! those sums. The probability of a pattern x is proportional to the sum of (-1)^(c.x) q_c.

use rug::Rational;
use rustc_hash::FxHashMap;

use super::text::Text;
use super::{Document, Statement, data_of, parametrized};
use crate::algebra::polynomial::Polynomial;
use crate::problem::Form;
use crate::problem::input::source::{Fault, Parsed, quoted};
use crate::problem::input::{limits, names};

/// For each, the letter of the parameter of each nontrivial character. State 2 is a transition.
const SUBSTITUTIONS: [(&str, &[u8]); 4] =
    [("CFN", b"a"), ("JC", b"aaa"), ("K2P", b"abb"), ("K3P", b"abc")];

pub fn read(document: &Document) -> Parsed<Statement> {
    let (text, name) = (
        document.string(document.required("tree")?)?,
        document.string(document.required("substitution")?)?,
    );
    let letters = SUBSTITUTIONS
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name.value.trim()))
        .ok_or_else(|| {
            let hint = names::hint(name.value, SUBSTITUTIONS.map(|(known, _)| known));
            Fault::new(
                name.span.start,
                format!("{} is no substitution model{hint}", quoted(name.value)),
            )
        })?
        .1;
    let (leaves, edges) = splits(&text)?;
    let (bits, kinds) =
        (letters.len().ilog2() as usize + 1, usize::from(letters[letters.len() - 1] - b'a') + 1);
    if leaves < 2 || bits * (leaves - 1) > limits::CELLS.ilog2() as usize {
        let most = limits::CELLS.ilog2() as usize / bits + 1;
        return Err(Fault::new(
            text.span.start,
            format!("the tree has {leaves} leaves, and this model takes 2 to {most}"),
        ));
    }
    // The first leaf has the state 0, and the label that makes the sum zero. The last is the lowest digit.
    let (count, size) = (1usize << (bits * (leaves - 1)), kinds * edges.len());
    let digit = |code: usize, leaf: usize| code >> (bits * (leaves - 1 - leaf)) & letters.len();
    let monomial = |labels: usize| {
        let mut exponents = vec![0; size];
        for (edge, side) in edges.iter().enumerate() {
            if let sum @ 1.. = side.iter().fold(0, |sum, &leaf| sum ^ digit(labels, leaf)) {
                exponents[usize::from(letters[sum - 1] - b'a') * edges.len() + edge] = 1;
            }
        }
        exponents
    };
    let mut monomials = Vec::from_iter((0..count).map(monomial));
    let all = monomials.clone();
    monomials.sort();
    monomials.dedup();
    let places =
        Vec::from_iter(all.iter().map(|one| monomials.partition_point(|other| other < one)));
    let (mut classes, mut known) = (Vec::<(usize, Vec<i32>, usize)>::new(), FxHashMap::default());
    for pattern in 0..count {
        let mut coefficients = vec![0; monomials.len()];
        (0..count).for_each(|labels| {
            coefficients[places[labels]] += 1 - 2 * ((labels & pattern).count_ones() % 2) as i32
        });
        let class = *known.entry(coefficients.clone()).or_insert(classes.len());
        classes.extend((class == classes.len()).then_some((pattern, coefficients, 0)));
        classes[class].2 += 1;
    }
    let polynomial = |(_, coefficients, members): &(_, Vec<i32>, usize)| {
        let terms = monomials.iter().zip(coefficients).map(|(exponents, &c)| {
            (exponents.clone(), Rational::from((c * *members as i32, count)))
        });
        Polynomial::from_terms(size, terms)
    };
    let pattern = |(code, ..): &(usize, _, _)| {
        (
            text.span.start,
            (0..leaves)
                .fold("p".into(), |name: String, leaf| format!("{name}{}", digit(*code, leaf))),
        )
    };
    let variables = Vec::from_iter(classes.iter().map(pattern));
    let names = Vec::from_iter((0..size).map(|index| {
        format!("{}{}", char::from(b'a' + (index / edges.len()) as u8), index % edges.len() + 1)
    }));
    Ok(Statement {
        parameters: data_of(document, &variables)?,
        variables,
        form: Form::Parametrized { bounds: parametrized::bounds(document, &names)?, names },
        polynomials: classes.iter().map(polynomial).collect(),
        nonzero: Vec::new(),
    })
}

/// The number of leaves, and for each edge the leaves on the side without the first. Edges to leaves
/// come first. Leaves are in the order of their numbers if all are numbers, and else as they come.
fn splits(text: &Text) -> Parsed<(usize, Vec<Vec<usize>>)> {
    let fault = |offset: usize, cause: &str| Fault::new(text.offset(offset), cause);
    let (mut labels, mut open, mut clades) = (Vec::<&str>::new(), Vec::new(), Vec::new());
    let (mut start, mut previous) = (0, ',');
    let end = text.value.trim_end().trim_end_matches(';').len();
    for (offset, mark) in text.value[..end]
        .char_indices()
        .filter(|(_, mark)| "(),;".contains(*mark))
        .chain([(end, ';')])
    {
        // A length after a colon, and the label of an inner node, say nothing about the model.
        let label = text.value[start..offset].split(':').next().unwrap_or_default().trim();
        match (previous, mark) {
            (')', '(') => return Err(fault(offset, "expected a comma before this bracket")),
            (_, '(') if !label.is_empty() => {
                return Err(fault(offset, "expected a comma before this bracket"));
            }
            (_, '(') => open.push(labels.len()),
            (')', _) => {}
            _ if label.is_empty() => return Err(fault(offset, "expected the name of a leaf")),
            _ if labels.contains(&label) => {
                return Err(fault(start, &format!("the leaf {} occurs twice", quoted(label))));
            }
            _ => labels.push(label),
        }
        match mark {
            ')' => clades.push(
                open.pop().ok_or_else(|| fault(offset, "this bracket closes none"))?..labels.len(),
            ),
            ',' if open.is_empty() => {
                return Err(fault(offset, "a tree is written in one pair of brackets"));
            }
            ';' if offset < end || !open.is_empty() => {
                return Err(fault(offset, "a bracket is not closed, or a second tree follows"));
            }
            _ => {}
        }
        (start, previous) = (offset + 1, mark);
    }
    let numbers: Option<Vec<u64>> = labels.iter().map(|label| label.parse().ok()).collect();
    let mut order = Vec::from_iter(0..labels.len());
    order.sort_by_key(|&place| numbers.as_ref().map(|numbers| numbers[place]));
    let mut edges: Vec<Vec<usize>> = Vec::new();
    for clade in order.iter().map(|&place| place..place + 1).chain(clades) {
        let is_far = |&leaf: &usize| clade.contains(&order[leaf]) != clade.contains(&order[0]);
        let side = Vec::from_iter((0..labels.len()).filter(is_far));
        edges.extend((!side.is_empty() && !edges.contains(&side)).then_some(side));
    }
    Ok((labels.len(), edges))
}
