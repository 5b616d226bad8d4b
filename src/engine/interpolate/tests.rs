use super::frame::{Frame, Grading};
use super::structure::Extent;
use super::*;
use crate::Options;
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::polynomial::{Polynomial, monomials, written::parse};
use crate::engine::grid::{Bound, LowerSet, Symmetry};
use crate::engine::tape::record;

fn with_run<T: Send>(body: impl FnOnce(&mut Run) -> Result<T> + Send) -> T {
    Run::perform(&Options { seed: Some(1), ..Options::default() }, None, body).unwrap()
}

/// The tape divides by `pivot`, and so fails wherever that vanishes.
fn target(
    f: &Polynomial,
    pivot: &Polynomial,
    reduction: Reduction,
    run: &mut Run,
) -> Result<Target> {
    let power = if reduction == Reduction::None { f.clone() } else { f * f };
    let graph = record(f.variables(), &mut run.random, |recorder, point| {
        let inverse = recorder.inverse(pivot.evaluate(recorder, point)?);
        Some(vec![recorder.multiply((&power * pivot).evaluate(recorder, point)?, inverse)])
    });
    Target::new(graph.unwrap(), reduction, &mut run.random)
}

fn result(plan: &Plan, target: &Target, run: &mut Run) -> Result<Polynomial> {
    Ok(results(plan, target, run)?.remove(0))
}

#[test]
fn gradings_strides_and_sparsity_are_found_in_any_mixture() {
    let random = &mut fastrand::Rng::with_seed(1);
    for round in 0..12 {
        // Variable 1 follows from the others by a grading, and variable 3 has a stride.
        let (stride, is_graded, bits) = (1 + round % 3, round % 2 == 0, 40 * (round % 4));
        let term = |_| {
            let mut e: Vec<u32> = (0..6).map(|_| random.u32(..9)).collect();
            e[3] *= stride;
            e[1] = if is_graded { 16 + 3 * e[4] - 2 * e[0] } else { e[1] };
            (e, ((rug::Integer::from(random.i8(..)) << bits) + 1u32).into())
        };
        let f = Polynomial::from_terms(6, (0..60).map(term).collect::<Vec<_>>()).primitive();
        let reduction =
            if round < 10 { Reduction::None } else { Reduction::Radical(Poles::Excluded) };
        let f = if round < 10 { f } else { (&f + &Polynomial::constant(6, 1)).primitive() };
        with_run(|run| {
            let target = target(&f, &Polynomial::constant(6, 1), reduction, run)?;
            let plan = Plan::new(&target, false, None, run)?;
            assert!(matches!(plan.points, Points::Sparse { .. }), "round {round}: {plan}");
            assert_eq!(plan.frame.gradings.len(), usize::from(is_graded && round < 10));
            assert_eq!(plan.frame.strides[3], stride);
            assert_eq!(result(&plan, &target, run)?, f);
            assert!(
                round >= 10
                    || run.provenance.points <= 20 * 60 * run.provenance.primes.len() as u64
            );
            Ok(())
        });
    }
}

#[test]
fn the_prime_of_a_search_suffices_for_short_coefficients_unless_it_divides_one() {
    let primes_for = |coefficient: u64| {
        let random = &mut fastrand::Rng::with_seed(1);
        let term = |k: u64| {
            let exponents = Vec::from_iter((0..6).map(|_| random.u32(..9)));
            (exponents, if k == 30 { coefficient } else { k }.into())
        };
        let f = Polynomial::from_terms(6, Vec::from_iter((1..60).map(term)));
        with_run(|run| {
            let target = target(&f, &Polynomial::constant(6, 1), Reduction::None, run)?;
            let plan = Plan::new(&target, false, None, run)?;
            assert!(matches!(plan.points, Points::Sparse { .. }));
            assert_eq!(result(&plan, &target, run)?, f);
            Ok(run.provenance.primes.clone())
        })
    };
    let [prime] = primes_for(30)[..] else { panic!("one prime suffices") };
    assert_eq!(primes_for(1 << 40)[0], prime);
    // That prime does not show the term, so the search starts again with another.
    assert!(!primes_for(prime.into()).contains(&prime));
}

#[test]
fn a_dense_polynomial_in_squares_with_two_gradings_stays_on_a_grid() {
    let f = parse("a,b,c,d,e", "(a^2*d + 3*b^2*d + c^2*d - 2*e^3)^30").remove(0);
    with_run(|run| {
        let target = target(&f, &Polynomial::constant(5, 1), Reduction::None, run)?;
        let plan = Plan::new(&target, true, None, run)?;
        assert_eq!(
            (plan.size(), &plan.frame.strides[..]),
            (f.terms().len() as f64, &[2, 2, 2][..])
        );
        assert_eq!(result(&plan, &target, run)?, f);
        Ok(())
    });
}

/// Dense polynomials of a degree in four variables, with the terms that `keeps` allows each.
fn dense_where(
    degrees: &[u32],
    keeps: impl Fn(usize, &[u32]) -> bool,
    run: &mut Run,
) -> Result<(Vec<Polynomial>, Target)> {
    let mut polynomial = |(output, &degree): (usize, &u32)| {
        let set = LowerSet::new(4, &[Bound { axes: vec![0, 1, 2, 3], degree }]);
        let members = (0..set.size()).map(|member| set.member(member));
        let terms =
            members.filter(|a| keeps(output, a)).map(|a| (a, run.random.i32(1..1000).into()));
        Polynomial::from_terms(4, terms)
    };
    let polynomials: Vec<_> = degrees.iter().enumerate().map(&mut polynomial).collect();
    let graph = record(4, &mut run.random, |recorder, point| {
        polynomials.iter().map(|f| f.evaluate(recorder, point)).collect()
    });
    Ok((polynomials, Target::new(graph.unwrap(), Reduction::None, &mut run.random)?))
}

fn results(plan: &Plan, target: &Target, run: &mut Run) -> Result<Vec<Polynomial>> {
    let found =
        interpolate(plan, Some("test"), run, &|found, run| target.agrees(found, &mut run.random))?;
    found.iter().map(PackedPolynomial::to_polynomial).collect()
}

#[test]
fn lattices_are_found_with_a_coset_for_each_polynomial() {
    type Keeps = fn(usize, &[u32]) -> bool;
    let cases: [(u32, f64, Keeps); 6] = [
        (26, 2.0, |k, a| (a.iter().sum::<u32>() as usize + k).is_multiple_of(2)),
        (30, 7.0, |k, a| (a[0] + 2 * a[1] + 4 * a[3]) as usize % 7 == k + 1),
        (30, 12.0, |k, a| (a[0] + a[2]) as usize % 2 == k && (a[1] + 3 * a[2] + a[3]) % 6 == 0),
        // Beyond a stride, and odd powers alone.
        (42, 6.0, |_, a| a[0] % 2 == 0 && (a[0] / 2 + a[1]) % 3 == 0 && a[3] % 2 == 1),
        // A term that no curve shows leaves a part of the congruences, or none.
        (30, 3.0, |_, a| (a[0] + a[1] + a[2] + a[3]) % 6 == 0 || a == [4, 5, 3, 3]),
        (26, 1.0, |_, a| (a[0] + a[1] + a[2]) % 3 == 0 || a == [4, 5, 4, 3]),
    ];
    for (degree, index, keeps) in cases {
        with_run(|run| {
            let (polynomials, target) = dense_where(&[degree, degree - 6], keeps, run)?;
            let plan = Plan::new(&target, false, None, run)?;
            assert_eq!(plan.lattice.as_ref().map_or(1.0, |(_, lattice)| lattice.index()), index);
            assert_eq!(matches!(plan.points, Points::Listed(_)), index > 1.0, "{index}: {plan}");
            assert!(results(&plan, &target, run)? == polynomials, "{index}");
            let samples = scheme(&plan, None, None, run)?.0.samples() as f64;
            assert!(samples * index <= 1.7 * monomials(4, degree), "{index}: {samples}");
            Ok(())
        });
    }
}

#[test]
fn polynomials_of_unequal_degrees_take_room_by_their_own_degrees() {
    with_run(|run| {
        let (polynomials, target) = dense_where(
            &[3, 2, 26, 0, 5, 1],
            |k, a| k != 2 || a[0] % 5 < 2 && a[1] * a[2] < 9,
            run,
        )?;
        let survey = Survey::plain(&target, false, false, &mut run.random)?;
        let plan = Plan::following(survey, &target, run)?;
        let Points::Grid(grid) = &plan.points else { panic!("the plain survey has a grid") };
        let places = grid.layout(&Symmetry::trivial(4), 6).size();
        assert!(places < 2 * grid.set.size(), "{places}");
        assert!(results(&plan, &target, run)? == polynomials);
        Ok(())
    });
}

/// The first variable is the fixed one, so the terms must be sorted too.
#[test]
fn one_point_of_each_orbit_is_enough_at_points_and_on_lines() {
    let [f, everywhere, rarely] =
        parse("a,b,c,d", "(2*a + b + c + d)^6 - 7*a^3*b*c*d, b - c, (b - c)^2 + 3*(b - d)^2")
            .try_into()
            .unwrap();
    let group = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]].map(Vec::from);
    for (pivot, diagonals) in
        [(&everywhere, vec![[0, 1], [0, 2], [1, 2]]), (&rarely, vec![]), (&everywhere, vec![])]
    {
        for reduction in [Reduction::None, Reduction::Radical(Poles::Excluded)] {
            with_run(|run| {
                let target = target(&f, pivot, reduction, run)?;
                let mut survey = Survey::plain(&target, true, true, &mut run.random)?;
                survey.frame = Frame::new(
                    vec![Grading { fixed: 0, ..survey.frame.gradings.remove(0) }],
                    &[1; 4],
                );
                let mut plan = Plan::following(survey, &target, run)?;
                let Points::Grid(grid) = &mut plan.points else {
                    panic!("the plain survey has a grid")
                };
                let symmetry = Symmetry { group: group.to_vec(), diagonals: diagonals.clone() };
                (grid.set, grid.symmetry) =
                    (LowerSet::new(3, &symmetry.raised(&grid.bounds.common)), Some(symmetry));
                // These are the symmetric monomials of degree at most 6 in three variables.
                assert_eq!(scheme(&plan, None, None, run)?.0.samples(), 23);
                assert_eq!(result(&plan, &target, run)?, f);
                Ok(())
            });
        }
    }
}

#[test]
fn a_wrong_guess_of_structure_costs_only_time() {
    let f = parse("a,b,c", "(a + 2*b + c + 1)^14 + b").remove(0);
    let spoil: [fn(&mut Survey); 2] = [
        |survey| survey.frame.strides[1] = 2,
        |survey| {
            let Extent::Dense { set, bounds, .. } = &mut survey.extent else {
                panic!("it is dense")
            };
            bounds.common[0].degree -= 1;
            *set = LowerSet::new(3, &bounds.common);
        },
    ];
    for spoil in spoil {
        let task = |run: &mut Run| {
            let target = target(&f, &Polynomial::constant(3, 1), Reduction::None, run)?;
            let mut survey = Survey::new(&target, false, None, run)?;
            if run.seeks_structure {
                spoil(&mut survey);
            }
            result(&Plan::following(survey, &target, run)?, &target, run)
        };
        assert_eq!(
            with_run(|run| Ok((run.with_fallback(task)?, run.seeks_structure))),
            (f.clone(), false)
        );
        let notes = with_run(|run| run.with_fallback(task).map(|_| run.provenance.notes.clone()));
        assert!(
            notes.len() == 1 && notes[0].contains("(seed ") && notes[0].ends_with("plain grid")
        );
        let options =
            crate::Options { forbids_fallback: true, seed: Some(7), ..Default::default() };
        let error = Run::perform(&options, None, |run| run.with_fallback(task)).unwrap_err();
        assert!(error.cause().is_some() && error.seed() == Some(7), "{error}");
    }
}
