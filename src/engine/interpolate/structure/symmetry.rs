//! The permutations of the parameters that fix a target, and whether sampling by orbits repays.
//!
//! Mark some parameters with distinct random values, and give all others one common value. A
//! permutation that fixes the target must take the marked parameters to others at which the same
//! marks give the same values. That prunes a search, and with all parameters marked it is a test at
//! a general point.

use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::line::Line;
use crate::algebra::orbit::orbit;
use crate::engine::backend::Engine;
use crate::engine::grid::{Bound, LowerSet, Symmetry, random_nodes};
use crate::engine::interpolate::probe::Probe;
use crate::engine::interpolate::target::degrees;
use crate::engine::interpolate::{Reduction, Target, evaluator};
use crate::engine::lines::probe_field;
use crate::engine::run::Run;

/// Of a larger group, a subgroup is used.
const MAX_ORDER: usize = 5040;

/// The points of the grid at which the tape is tried.
const TRIAL_POINTS: usize = 512;

/// Costs for each point of the grid, in products of a tape: of finding its orbit and copying its
/// value, and of interpolating one value along one axis.
const ORBIT_COST: f64 = 150.0;
const NEWTON_COST: f64 = 15.0;

/// All elements of a group that fixes the target, the identity first. Only parameters of one colour
/// are exchanged. The search takes about so many specializations at most.
pub fn permutations(
    target: &Target,
    colours: &[u32],
    specializations: f64,
    run: &mut Run,
) -> Result<Vec<Vec<usize>>> {
    let size = target.parameters();
    let mut group = vec![Vec::from_iter(0..size)];
    let (engine, field) = (Engine::processor(), probe_field(&mut run.random));
    let has_twins = (1..size).any(|i| colours[..i].contains(&colours[i]));
    let probe = has_twins.then(|| Probe::new(target, None, &engine, field, run.random.u64(..)));
    let Some(probe) = probe.flatten() else { return Ok(group) };
    let mut search = Search {
        probe,
        colours,
        marks: field.random(size + 1, &mut run.random),
        expected: Vec::new(),
        points_left: (specializations / target.samples as f64) as usize + 4 * size * size,
    };
    search.expected = search.values((1..=size).map(|count| (0..count).collect()).collect())?;

    // From the last parameter to the first: which others can it go to while the earlier ones stay?
    let mut generators = Vec::new();
    for parameter in (0..size).rev() {
        for start in search.continuations(&Vec::from_iter(0..parameter))? {
            if group.iter().any(|known| known[..=parameter] == start) {
                continue;
            }
            let Some(permutation) = search.completed(start)? else { continue };
            generators.push(permutation);
            let Some(larger) = generated(&generators) else { return Ok(group) };
            group = larger;
        }
    }
    Ok(group)
}

struct Search<'a> {
    probe: Probe<'a>,
    colours: &'a [u32],
    /// The last is for the parameters without a mark.
    marks: Vec<u32>,
    /// The values with the first 1, 2, .. parameters marked.
    expected: Vec<Option<Vec<u32>>>,
    points_left: usize,
}

impl Search<'_> {
    /// For each list of marked parameters. `None` at a point that is too special.
    fn values(&mut self, lists: Vec<Vec<usize>>) -> Result<Vec<Option<Vec<u32>>>> {
        let (size, width) = (self.colours.len(), self.probe.width());
        let mut points = vec![self.marks[size]; lists.len() * size];
        for (point, marked) in points.chunks_mut(size).zip(&lists) {
            marked.iter().zip(&self.marks).for_each(|(&parameter, &mark)| point[parameter] = mark);
        }
        self.points_left = self.points_left.saturating_sub(lists.len());
        let mut values = vec![0; lists.len() * width];
        let failures = self.probe.try_values(&points, &mut values, 1)?;
        let mut rows: Vec<_> = values.chunks(width).map(|row| Some(row.to_vec())).collect();
        failures.into_iter().for_each(|index| rows[index] = None);
        Ok(rows)
    }

    /// The images of one more parameter that the values do not rule out.
    fn continuations(&mut self, images: &[usize]) -> Result<Vec<Vec<usize>>> {
        let (size, next) = (self.colours.len(), images.len());
        let suits =
            |image: &usize| !images.contains(image) && self.colours[*image] == self.colours[next];
        let lists: Vec<_> =
            (0..size).filter(suits).map(|image| [images, &[image]].concat()).collect();
        if lists.len() == 1 && next + 1 < size {
            return Ok(lists);
        }
        let values = self.values(lists.clone())?;
        let agrees = |found: &Option<Vec<u32>>| match (found, &self.expected[next]) {
            (Some(found), Some(expected)) => found == expected,
            _ => next + 1 < size,
        };
        Ok(lists
            .into_iter()
            .zip(values)
            .filter(|(_, found)| agrees(found))
            .map(|(list, _)| list)
            .collect())
    }

    fn completed(&mut self, images: Vec<usize>) -> Result<Option<Vec<usize>>> {
        if images.len() == self.colours.len() {
            return Ok(Some(images));
        }
        if self.points_left > 0 {
            for longer in self.continuations(&images)? {
                if let Some(permutation) = self.completed(longer)? {
                    return Ok(Some(permutation));
                }
            }
        }
        Ok(None)
    }
}

/// `None` if the group is too large.
fn generated(generators: &[Vec<usize>]) -> Option<Vec<Vec<usize>>> {
    let product = |element: &Vec<usize>, generator: &Vec<usize>| {
        element.iter().map(|&i| generator[i]).collect()
    };
    orbit(Vec::from_iter(0..generators[0].len()), generators, MAX_ORDER, product)
}

/// The symmetry with its grid and the specializations for one prime, if a trial of the tape at
/// points of that grid shows that it saves time. `plain` is the grid without it, and its cost.
pub fn worthwhile(
    target: &Target,
    group: &[Vec<usize>],
    bounds: &[Bound],
    plain: (&LowerSet, f64),
    random: &mut fastrand::Rng,
) -> Result<Option<(Symmetry, LowerSet, f64)>> {
    if group.len() < 2 || plain.0.size() >= Symmetry::MAX_POINTS {
        return Ok(None);
    }
    let (axes, field) = (target.parameters(), probe_field(random));
    let mut symmetry = Symmetry { group: group.to_vec(), diagonals: Vec::new() };
    let pairs = (0..axes).flat_map(|j| (0..j).map(move |i| [i, j]));
    let pairs: Vec<_> =
        pairs.filter(|&[i, j]| symmetry.first_in_orbit(i) == symmetry.first_in_orbit(j)).collect();
    let on_diagonal = |&[i, j]: &[usize; 2]| {
        let mut point = field.random(axes, random);
        point[j] = point[i];
        point
    };
    let fails = failures(target, field, pairs.iter().map(on_diagonal).collect(), random)?;
    let failing: Vec<_> =
        pairs.iter().zip(fails).filter_map(|(&pair, fails)| fails.then_some(pair)).collect();
    let is_image = |&[i, j]: &[usize; 2]| {
        group.iter().any(|g| failing.contains(&[g[i].min(g[j]), g[i].max(g[j])]))
    };
    symmetry.diagonals = pairs.into_iter().filter(is_image).collect();

    let set = match symmetry.diagonals[..] {
        [] => plain.0.clone(),
        _ => LowerSet::new(axes, &symmetry.raised(bounds)),
    };
    let Some(mut nodes) =
        random_nodes(&set, &field, random).filter(|_| set.size() < Symmetry::MAX_POINTS)
    else {
        return Ok(None);
    };
    symmetry.share_nodes(&mut nodes);
    let members = (0..TRIAL_POINTS).map(|_| set.member(random.usize(..set.size())));
    let members: Vec<_> = members.filter(|member| !symmetry.is_on_diagonal(member)).collect();
    let point =
        |member: &Vec<u32>| nodes.iter().zip(member).map(|(nodes, &a)| nodes[a as usize]).collect();
    let fails = failures(target, field, members.iter().map(point).collect(), random)?;

    // A member stands for its share of its orbit.
    let usual = plain.1 / plain.0.size() as f64;
    let recovery = match target.reduction {
        Reduction::None => (0..axes).map(|axis| set.extent(axis) as f64 / axes as f64 + 0.5).sum(),
        _ => target.samples as f64,
    };
    let specializations = |(member, fails): (&Vec<u32>, bool)| {
        let fixing = group.iter().filter(|g| g.iter().zip(member).all(|(&i, &a)| member[i] == a));
        (usual + if fails { recovery } else { 0.0 }) * fixing.count() as f64 / group.len() as f64
    };
    let mean = members.iter().zip(fails).map(specializations).sum::<f64>() / TRIAL_POINTS as f64;
    let symmetric = mean * set.size() as f64;
    let passes = 1.0 + symmetry.diagonals.len() as f64;
    let cost =
        grid_cost(target, set.size() as f64, symmetric) + passes * ORBIT_COST * set.size() as f64;
    let repays =
        !members.is_empty() && cost < 0.85 * grid_cost(target, plain.0.size() as f64, plain.1);
    Ok(repays.then_some((symmetry, set, symmetric)))
}

/// Of one prime, in products of a tape.
pub fn grid_cost(target: &Target, points: f64, specializations: f64) -> f64 {
    let newton = NEWTON_COST * ((target.parameters() + 2) * target.degrees.len()) as f64;
    specializations * target.tape.cost() as f64 + points * newton
}

/// Whether sampling fails at each point or, if it goes by lines, on its line along the last axis.
fn failures(
    target: &Target,
    field: Field,
    points: Vec<Vec<u32>>,
    random: &mut fastrand::Rng,
) -> Result<Vec<bool>> {
    if target.reduction == Reduction::None {
        return Ok(evaluator(&target.tape, field)(&points)?.iter().map(Option::is_none).collect());
    }
    let general = Line::along(field, target.parameters(), &[target.parameters() - 1], random);
    let lines = points.into_iter().map(|base| Line { base, ..general.clone() });
    let lines: Vec<_> = lines.chain([general.clone()]).collect();
    let restricted = target.try_restrict(&target.restrictor(field), &lines)?;
    let mut degrees: Vec<_> =
        restricted.iter().map(|found| found.as_deref().map(degrees)).collect();
    let expected = degrees.pop().flatten();
    Ok(degrees.into_iter().map(|found| found.is_none() || found != expected).collect())
}
