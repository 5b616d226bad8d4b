//! Joins the crossings of a curve with the mesh into paths to draw.

use std::collections::BTreeMap;

use super::mesh::{Crossings, Edge, Mesh};

/// Points as fractions of the two axes.
pub type Path = Vec<[f64; 2]>;

type Place = [u32; 2];

/// The parts of a curve that cross the edges for which `is_shown` holds.
pub fn paths(crossings: &Crossings, mesh: Mesh, is_shown: impl Fn(Edge) -> bool) -> Vec<Path> {
    let mut neighbours: BTreeMap<Place, Vec<Place>> = BTreeMap::new();
    let mut join = |a: Place, b: Place| {
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    };
    for [i, j] in mesh.nodes().filter(|node| node.iter().all(|k| k + 1 < mesh.cells)) {
        let sides = [([i, j], 0), ([i, j], 1), ([i, j + 1], 0), ([i + 1, j], 1)];
        let shown = sides
            .into_iter()
            .map(|(start, axis)| Edge { start, axis })
            .filter(|&edge| is_shown(edge));
        let places: Vec<Place> = shown.flat_map(|edge| crossings.on(edge)).collect();
        match places[..] {
            [] | [_] => {}
            [a, b] => join(a, b),
            // Within one cell, a picture cannot show which branch goes where.
            _ => {
                let mean = |k: usize| {
                    places.iter().map(|place| place[k]).sum::<u32>() / places.len() as u32
                };
                places.iter().for_each(|&place| join(place, [mean(0), mean(1)]));
            }
        }
    }

    // Loose ends come first, so that an arc is one path.
    let mut starts: Vec<Place> = neighbours.keys().copied().collect();
    starts.sort_by_key(|place| neighbours[place].len().is_multiple_of(2));
    let mut paths = Vec::new();
    for start in starts {
        while !neighbours[&start].is_empty() {
            let step = |from: &Place| {
                let to = neighbours.get_mut(from)?.pop()?;
                let back = neighbours.get_mut(&to)?;
                back.swap_remove(back.iter().position(|place| place == from)?);
                Some(to)
            };
            let places = std::iter::successors(Some(start), step);
            paths.push(simplified(
                &places.map(|place| place.map(|k| mesh.fraction(k))).collect::<Path>(),
            ));
        }
    }
    paths
}

/// Drops the points that a picture cannot tell from a straight line (Douglas and Peucker).
fn simplified(path: &[[f64; 2]]) -> Path {
    const TOLERANCE: f64 = 2e-4;
    let (first, last) = (path[0], path[path.len() - 1]);
    let chord = [last[0] - first[0], last[1] - first[1]];
    let distance = |index: &usize| {
        let [x, y] = [0, 1].map(|k| path[*index][k] - first[k]);
        let along = (x * chord[0] + y * chord[1]) / (chord[0].powi(2) + chord[1].powi(2) + 1e-30);
        let along = along.clamp(0.0, 1.0);
        (x - along * chord[0]).hypot(y - along * chord[1])
    };
    match (1..path.len() - 1).max_by(|a, b| distance(a).total_cmp(&distance(b))) {
        Some(far) if distance(&far) > TOLERANCE => {
            [&simplified(&path[..=far]), &simplified(&path[far..])[1..]].concat()
        }
        _ => vec![first, last],
    }
}
