//! Every operation of a [`Side`] on small random inputs, to compare a card with the processor.

use super::{Points, Side};
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::fault::Step;
use crate::algebra::lift::MixedRadix;
use crate::algebra::orbit::orbit;
use crate::engine::grid::{AlongLines, Bound, Layout, LowerSet, Orbits, Symmetry, random_nodes};
use crate::engine::sparse::{Axis, Search, Support, search_field};
use crate::engine::tape::{PRIME_BITS, Recorder, Tape, Value, record};

const SUBGROUP_TRIES: usize = 30;

/// The name of each step, with the shaders that it is the first to use, and its result.
pub type Transcript = Vec<(&'static str, Vec<u32>)>;

/// The same for all sides that are right.
pub fn transcript(side: impl Side, seed: u64) -> Step<Transcript> {
    let (random, mut steps) = (&mut fastrand::Rng::with_seed(seed), Vec::new());
    on_grid(side, random, &mut steps)?;
    on_support(side, random, &mut steps)?;
    let scaled = |field: Field| (field, field.random(1, random)[0]);
    let count = 1 + seed as usize * 5 % MixedRadix::MAX_PRIMES;
    let fields: Vec<_> = primes::below(1 << PRIME_BITS).take(count).map(scaled).collect();
    let residues: Vec<_> = fields.iter().map(|(field, _)| field.random(300, random)).collect();
    let residues: Vec<_> = residues.iter().map(Vec::as_slice).collect();
    steps.push(("combine", side.combine(&MixedRadix::new(&fields), &residues)?));
    Ok(steps)
}

/// A random cyclic group on so many axes, with the diagonals of one orbit or with none, and bounds that
/// it preserves.
pub fn random_symmetry(
    axes: usize,
    degree: u32,
    random: &mut fastrand::Rng,
) -> (Symmetry, Vec<Bound>) {
    let (identity, mut generator) = (Vec::from_iter(0..axes), Vec::from_iter(0..axes));
    random.shuffle(&mut generator);
    let product = |p: &Vec<usize>, g: &Vec<usize>| p.iter().map(|&i| g[i]).collect();
    let group =
        orbit(identity.clone(), &[generator.clone()], usize::MAX, product).expect("it is finite");
    let images = |subset: &[usize]| {
        let sorted = |g: &Vec<usize>| Vec::from_iter((0..axes).filter(|&i| subset.contains(&g[i])));
        let mut images: Vec<_> = group.iter().map(sorted).collect();
        images.sort_unstable();
        images.dedup();
        images
    };
    let moved = (0..axes).find(|&axis| generator[axis] != axis).filter(|_| random.bool());
    let pairs = moved.map_or(Vec::new(), |axis| images(&[axis, generator[axis]]));
    let subset = Vec::from_iter((0..axes).filter(|_| random.bool()));
    let mut bounds = vec![Bound { axes: identity, degree }];
    bounds.extend(images(&subset).into_iter().map(|axes| Bound { axes, degree: 2 * degree / 3 }));
    let diagonals = pairs.iter().map(|pair| [pair[0], pair[1]]).collect();
    (Symmetry { group, diagonals }, bounds)
}

/// Polynomial k is a product of `degree - k` trinomials, or 1.
fn products(inputs: usize, width: usize, degree: usize, random: &mut fastrand::Rng) -> Tape {
    let seed = random.u64(..);
    let program = |recorder: &Recorder, x: &[Value]| {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut trinomial = |_| {
            let terms = [random.choice(x), random.choice(x), None]
                .map(|x| x.copied().unwrap_or(recorder.one()));
            recorder.dot(terms.map(|x| (recorder.integer(random.i64(1..100)), x)))
        };
        let product = |k: usize| recorder.product(Vec::from_iter((k..degree).map(&mut trinomial)));
        Some((0..width).map(product).collect())
    };
    record(inputs, random, program).expect("nothing is inverted").compile()
}

fn on_grid<S: Side>(side: S, random: &mut fastrand::Rng, steps: &mut Transcript) -> Step<()> {
    let (field, axes, width) =
        (primes::random(PRIME_BITS, random), random.usize(1..6), random.usize(1..4));
    let degree = [0, 23, 19, 11, 7, 5][axes];
    let (symmetry, bounds) = random_symmetry(axes, degree, random);
    let (bounds, top) = (symmetry.raised(&bounds), degree + symmetry.diagonals.len() as u32);
    let set = LowerSet::new(axes, &bounds);
    let layout = Layout::new(&set, &bounds, (0..width as u32).map(|k| top - 2 * k).collect());
    let ([sampled, _], [all, _]) = (
        Orbits::new(&layout, &set, &symmetry),
        Orbits::new(&layout, &set, &Symmetry::trivial(axes)),
    );
    let (members, all) =
        (sampled.members(&layout, 0..sampled.len()), all.members(&layout, 0..all.len()));
    let nodes = random_nodes(&set, &field, random).expect("the prime is large");

    let tape = products(axes, width, 5, random);
    let tape = tape.bind(field).expect("it has no denominators");
    let (mut samples, _) = side.replay(&tape, Points::Members(&members, &nodes), &|_| {})?;
    steps.push(("points, replay, outputs", side.download(&samples)?.into_owned()));
    let points = Points::Listed { coordinates: &field.random(70 * axes, random), count: 70 };
    steps.push(("listed", side.into_host(side.replay(&tape, points, &|_| {})?.0)?));
    side.patch(&mut samples, &[0, members.len() - 1], &field.random(2 * width, random))?;
    steps.push(("patch", side.download(&samples)?.into_owned()));
    side.multiply(&field, &mut samples, &side.upload(field.random(members.len(), random))?)?;
    steps.push(("multiply", side.download(&samples)?.into_owned()));

    let ((starts, lines), length) = (members.lines(axes - 1), random.usize(1..80));
    let powers = field.random(set.extent(axes - 1) * length, random);
    let along =
        AlongLines { field, members: &members, axis: axes - 1, lines: &lines, length, powers };
    let [coefficients, starts] =
        [length, 1].map(|each| field.random(starts.len() * width * each, random));
    let values = side.along_lines(&along, &side.upload(coefficients)?, &side.upload(starts)?)?;
    steps.push(("lines", side.into_host(values)?));

    let (mut grid, zero) = (side.grid(field, &layout)?, vec![0; axes]);
    let identity = Symmetry::trivial(axes).images();
    grid.spread(&all, &identity, &side.upload(field.random(all.len() * width, random))?)?;
    grid.spread(&members, &symmetry.images(), &samples)?;
    steps.push(("spread, collect", grid.collect(&all, &zero)?));
    grid.interpolate(&nodes)?;
    steps.push(("sweep", grid.collect(&all, &zero)?));
    steps.push(("evaluate", grid.evaluate(&field.random(axes, random))?));
    for pair in (0..axes).flat_map(|j| (0..j).map(move |i| [i, j])) {
        grid.divide(pair)?;
    }
    steps.push(("divide", grid.collect(&all, &zero)?));
    Ok(())
}

fn on_support<S: Side>(side: S, random: &mut fastrand::Rng, steps: &mut Transcript) -> Step<()> {
    let (field, width, degree) = (search_field(random), random.usize(1..4), random.usize(3..8));
    let axes = vec![Axis { extent: degree as u32 + 1, stride: 1 }; random.usize(1..14)];
    let (tape, reader) =
        (products(axes.len(), width, degree, random), Search::reader(field, &axes, width));
    let (tape, mut peeling) =
        (tape.bind(field).expect("it has no denominators"), side.peeling(&reader)?);
    let (mut search, mut is_first) = (Search::new(&reader, 100.0, random), true);
    // A wrong side would find ever more terms.
    while let Some(round) = search.round().filter(|round| round.size() < 1 << 14) {
        let (mut sums, _) =
            side.replay(&tape, Points::of_cosets(&round, 0..round.size()), &|_| {})?;
        steps.extend(is_first.then_some(("cosets", side.download(&sums)?.into_owned())));
        side.transform(&round, &mut sums)?;
        steps.extend(
            std::mem::take(&mut is_first)
                .then_some(("butterfly", side.download(&sums)?.into_owned())),
        );
        search.absorb(&mut *peeling, sums, random)?;
    }
    let [terms, values] = search.finish(&mut *peeling)?;
    steps.push(("read, subtract, occupied", [&terms[..], &values].concat()));

    let mut support = Support::new(reader.packing.clone(), terms, width);
    let mut solved = None;
    // Terms that share their cells in all subgroups need more of those.
    for _ in 0..SUBGROUP_TRIES {
        support.add_subgroups(random);
        let cosets = support.cosets(&search.roots, &search.shifts[0]);
        let (mut sums, _) =
            side.replay(&tape, Points::of_cosets(&cosets, 0..cosets.size()), &|_| {})?;
        side.transform(&cosets, &mut sums)?;
        if let Some(values) = side.solve(&field, &support, &[sums])? {
            solved = Some(side.into_host(values)?);
            break;
        }
    }
    steps.push(("tally, peel", solved.unwrap_or_default()));
    let mut values = side.upload(values)?;
    side.weigh(&field, &support, &mut values, &field.random(axes.len(), random))?;
    steps.push(("weigh", side.download(&values)?.into_owned()));
    steps.push((
        "total",
        side.evaluate(&field, &support, &values, &field.random(axes.len(), random))?,
    ));
    Ok(())
}
