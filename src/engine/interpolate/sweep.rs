//! Planted polynomials with random symmetries, through the whole driver on every kind of device.
//!
//! `SWEEP_SECONDS` runs fresh seeds for so long, and `SWEEP_SEED` runs one.

use std::time::{Duration, Instant};

use super::frame::{Frame, Grading};
use super::*;
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::polynomial::Polynomial;
use crate::engine::backend::comparison::random_symmetry;
use crate::engine::grid::LowerSet;
use crate::engine::tape::record;
use crate::{Backend, Options};

/// Sums over orbits in the axes, made homogeneous by a parameter in any place, if there is one.
fn planted(
    set: &LowerSet,
    group: &[Vec<usize>],
    degree: u32,
    fixed: Option<usize>,
    random: &mut fastrand::Rng,
) -> Polynomial {
    let (bits, mut terms) = ([0, 0, 40, 70, 100, 300, 1000][random.usize(..7)], Vec::new());
    for term in 0..random.usize(1..40) {
        let a = set.member(if term == 0 { 0 } else { random.usize(..set.size()) });
        let c = (rug::Integer::from(random.i8(1..)) << random.u32(..=bits))
            * [1, -1][random.usize(..2)];
        let Some(missing) = degree.checked_sub(a.iter().sum()) else { continue };
        for g in group {
            let mut image = Vec::from_iter(g.iter().map(|&axis| a[axis]));
            fixed.inspect(|&place| image.insert(place, missing));
            terms.push((image, rug::Rational::from(&c + rug::Integer::from(term == 0) * 1000)));
        }
    }
    Polynomial::from_terms(set.axes() + usize::from(fixed.is_some()), terms)
}

fn case(seed: u64, run: &mut Run) -> Result<()> {
    let random = &mut fastrand::Rng::with_seed(seed);
    let (axes, is_on_lines) = (random.usize(1..6), random.u8(..5) == 0);
    let degree = random.u32(1..[0, 40, 20, 12, 9, 7][axes]);
    let (symmetry, bounds) = random_symmetry(axes, degree, random);
    let (set, fixed) = (LowerSet::new(axes, &bounds), random.bool().then(|| random.usize(..=axes)));
    let width = if is_on_lines { 1 } else { random.usize(1..5) };
    let mut polynomial =
        |k| planted(&set, &symmetry.group, degree.saturating_sub(2 * k), fixed, random);
    let polynomials: Vec<_> = (0..width as u32).map(&mut polynomial).collect();
    let (last, parameters) = (&polynomials[width - 1], polynomials[0].variables());
    if last.is_zero() {
        return Ok(());
    }
    // On lines the target is the denominator of a function. The tape fails on the diagonals.
    let graph = record(parameters, &mut run.random, |recorder, point| {
        let own = (0..parameters).filter(|&i| Some(i) != fixed).map(|i| point[i]);
        let pivot = symmetry.multiplier(recorder, &Vec::from_iter(own));
        let value = |f: &Polynomial| {
            let value = recorder.multiply(f.evaluate(recorder, point)?, pivot);
            let value = recorder.multiply(value, recorder.checked_inverse(pivot)?);
            if is_on_lines { recorder.checked_inverse(value) } else { Some(value) }
        };
        polynomials.iter().map(value).collect()
    });
    let reduction = if is_on_lines { Reduction::Denominator } else { Reduction::None };
    let target = Target::new(graph.unwrap(), reduction, &mut run.random)?;
    let plan = if random.u8(..4) == 0 {
        Plan::new(&target, fixed.is_some(), None, run)?
    } else {
        let degrees = target.degrees.iter().map(|degree| degree.unwrap_or(0));
        let grading = fixed.map(|fixed| Grading { fixed, ..Grading::total(parameters, degrees) });
        let frame = Frame::new(Vec::from_iter(grading), &vec![1; parameters]);
        let (bounds, set) =
            structure::degree_bounds(&target, &frame, &symmetry.group, 1e6, &mut run.random)?;
        let extent = structure::Extent::Dense { bounds, set, group: Vec::new() };
        let survey = Survey { frame, extent, symmetries: 1, lattice: None, specializations: 0.0 };
        let mut plan = Plan::following(survey, &target, run)?;
        let Points::Grid(grid) = &mut plan.points else { unreachable!("it is dense") };
        grid.set = LowerSet::new(axes, &symmetry.raised(&grid.bounds.common));
        grid.symmetry = Some(symmetry);
        plan
    };
    let found =
        interpolate(&plan, Some("test"), run, &|found, run| target.agrees(found, &mut run.random))?;
    let all = polynomials.iter().flat_map(|f| f.terms());
    let content = all.fold(rug::Integer::new(), |gcd, (_, c)| gcd.gcd(c.numer()));
    let scale =
        rug::Rational::from((last.terms().next().unwrap().1.numer().clone().signum(), content));
    for (found, f) in found.iter().zip(&polynomials) {
        assert!(found.to_polynomial()? == f.scaled(&scale), "SWEEP_SEED={seed}");
    }
    assert_eq!(run.provenance.notes, [""; 0], "SWEEP_SEED={seed}");
    Ok(())
}

fn sweep(backend: Backend, cases: u64) {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let (start, mut count) = (Instant::now(), 0);
    let seeds: Box<dyn Iterator<Item = u64> + Send> =
        match (number("SWEEP_SEED"), number("SWEEP_SECONDS")) {
            (Some(seed), _) => Box::new(seed..=seed),
            (_, Some(seconds)) => {
                let is_early = move |_: &u64| start.elapsed() < Duration::from_secs(seconds);
                Box::new((fastrand::u64(..1 << 40)..).take_while(is_early))
            }
            _ => Box::new(0..cases),
        };
    // One run, so that a device is opened once.
    let options = Options { backend, seed: Some(1), ..Options::default() };
    let all = |run: &mut Run| {
        for seed in seeds {
            (run.random, run.provenance.seed, count) =
                (fastrand::Rng::with_seed(seed), seed, count + 1);
            case(seed, run).unwrap_or_else(|error| panic!("SWEEP_SEED={seed}: {error}"));
        }
        Ok(run.engine(0.0)?.cards(0.0).len())
    };
    assert_eq!(Run::perform(&options, None, all).unwrap() > 0, backend == Backend::Gpu);
    println!("{count} cases on {backend:?}");
}

#[test]
fn planted_polynomials_come_back_on_the_processor() {
    sweep(Backend::Simd, 150);
    sweep(Backend::Scalar, 10);
}

#[test]
#[cfg(feature = "gpu")]
fn planted_polynomials_come_back_on_a_card() {
    sweep(Backend::Gpu, 40);
}
