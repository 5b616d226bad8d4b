//! Undirected graphical models: discrete if there are `levels`, and else Gaussian.

use std::collections::BTreeSet;

use super::{Document, Statement, gaussian, indexed, list, toric};
use crate::algebra::polynomial::Polynomial;
use crate::problem::input::limits;
use crate::problem::input::source::{Fault, Parsed};
use crate::problem::{Form, Matrix};

pub fn read(document: &Document) -> Parsed<Statement> {
    let is_discrete = document.table.contains_key("levels");
    if let Some(key) = ["weights", "constants", "probabilities"]
        .into_iter()
        .find(|&key| !is_discrete && document.table.contains_key(key))
    {
        return Err(Fault::new(
            document.place(key),
            format!("without `levels`, a graph is a Gaussian model, which has no `{key}`"),
        ));
    }
    let (names, levels) = if is_discrete { toric::factors(document)? } else { Default::default() };
    let most = if is_discrete { levels.len() } else { limits::FITTED_ROWS };
    let (mut edges, mut count) = (BTreeSet::new(), levels.len());
    for edge in list(document.required("graph")?, "a list of edges: [[1, 2], [2, 3]]")? {
        let ends = list(edge, "an edge such as [1, 2], or a lone vertex such as [3]")?.iter();
        let ends = ends
            .map(|end| toric::factor(document, end, &names, most))
            .collect::<Parsed<Vec<_>>>()?;
        count = ends.iter().fold(count, |count, end| count.max(end + 1));
        edges.extend(
            ends.iter().flat_map(|&a| ends.iter().map(move |&b| (a, b))).filter(|(a, b)| a != b),
        );
    }
    if is_discrete {
        let mut found = Vec::new();
        cliques(&edges, Vec::new(), (0..count).collect(), Vec::new(), &mut found);
        return toric::with_margins(document, (names, levels), found);
    }
    if count == 0 {
        return Err(document.missing("graph"));
    }
    let cells = (0..count).flat_map(|i| (i..count).map(move |j| (i, j)));
    let cells = Vec::from_iter(cells.filter(|&(i, j)| i == j || edges.contains(&(i, j))));
    let variables = Vec::from_iter(
        cells.iter().map(|&(i, j)| (document.place("graph"), indexed('k', &[i + 1, j + 1], count))),
    );
    let entry = |cell: usize| {
        let (i, j) = (cell / count, cell % count);
        cells
            .binary_search(&(i.min(j), i.max(j)))
            .map_or(Polynomial::zero(cells.len()), |index| Polynomial::variable(cells.len(), index))
    };
    Ok(Statement {
        parameters: gaussian::data(document, &variables, count)?,
        variables,
        form: Form::Gaussian { matrix: Matrix::Concentration, rows: count },
        polynomials: (0..count * count).map(entry).collect(),
        nonzero: Vec::new(),
    })
}

/// The maximal cliques that add some `open` vertices to one, by the method of Bron and Kerbosch.
fn cliques(
    edges: &BTreeSet<(usize, usize)>,
    clique: Vec<usize>,
    mut open: Vec<usize>,
    mut done: Vec<usize>,
    found: &mut Vec<Vec<usize>>,
) {
    let Some(&pivot) = done.first().or(open.first()) else { return found.push(clique) };
    for vertex in
        Vec::from_iter(open.iter().copied().filter(|&vertex| !edges.contains(&(pivot, vertex))))
    {
        let beside = |all: &[usize]| {
            all.iter().copied().filter(|&other| edges.contains(&(vertex, other))).collect()
        };
        cliques(edges, [&clique[..], &[vertex]].concat(), beside(&open), beside(&done), found);
        open.retain(|&other| other != vertex);
        done.push(vertex);
    }
}
