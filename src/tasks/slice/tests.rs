use rug::Integer;

use super::*;
use crate::Options;
use crate::algebra::arithmetic::Field;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::problem::equations::System;

fn slice(ranges: [(usize, i32, i32); 2], data: &[i32]) -> Slice {
    let axes = ranges.map(|(parameter, low, high)| Axis {
        parameter,
        low: low.into(),
        high: high.into(),
        is_default: false,
    });
    Slice { axes, data: data.iter().map(|&value| value.into()).collect() }
}

fn in_run<T: Send>(body: impl FnOnce(&mut Run) -> Result<T> + Send) -> T {
    Run::perform(&Options { seed: Some(1), ..Options::default() }, None, body).unwrap()
}

fn map(problem: &Problem, slice: &Slice, count: Count, cells: usize) -> Map {
    in_run(|run| Map::new(problem, &mut slice.clone(), count, cells, run))
}

/// Compares every node of the square from -3 to 3 with a count that is known in closed form.
fn assert_counts(equation: &str, count: Count, expected: impl Fn(f64, f64) -> usize) -> Map {
    let text = format!("variables = 'x'\nparameters = 'a b'\nequations = '{equation}'");
    let slice = slice([(0, -3, 3), (1, -3, 3)], &[0, 0]);
    let map = map(&Problem::parse(&text).unwrap(), &slice, count, 40);
    for node in map.mesh.nodes() {
        let [a, b] = map.mesh.values(&slice, node).map(|value| value.to_f64());
        assert_eq!(map.counts[map.mesh.index(node)], Some(expected(a, b)), "{equation}: {a}, {b}");
    }
    map
}

#[test]
fn the_cusp_of_a_cubic_bounds_three_real_roots() {
    let discriminant = |a: f64, b: f64| 4.0 * a.powi(3) + 27.0 * b * b;
    let map =
        assert_counts(
            "x^3 + a x + b",
            Count::Real,
            |a, b| if discriminant(a, b) < 0.0 { 3 } else { 1 },
        );
    assert_eq!((map.discriminant_degree, map.discriminant.len(), map.other_walls.len()), (3, 1, 0));
    for [a, b] in map.discriminant[0].iter().map(|point| point.map(|fraction| 6.0 * fraction - 3.0))
    {
        assert!(discriminant(a, b).abs() < 0.3, "{a}, {b}");
    }
}

#[test]
fn counts_also_change_at_infinity_and_at_zero() {
    let escaping = assert_counts("(a - b) x^2 = 1", Count::Real, |a, b| 2 * usize::from(a > b));
    assert_eq!((escaping.discriminant.len(), escaping.other_walls.len()), (0, 1));
    let positive = |a: f64, b: f64| {
        let root = (a * a - 4.0 * b).sqrt();
        [a + root, a - root].iter().filter(|&&twice| twice > 0.0).count()
    };
    assert_counts("x^2 - a x + b", Count::Positive, positive);
    // A root that is always zero, and roots that are always double.
    assert_counts("x (x^2 - a x + b)^2", Count::Positive, positive);
    assert_counts("x = 1", Count::Positive, |_, _| 1);
}

#[test]
fn a_wall_may_run_along_the_nodes() {
    // The nodes of the first column have a = -3 + (6/40) (15/32).
    assert_counts("x^2 = 128 a + 375", Count::Real, |a, _| if a < -2.9 { 1 } else { 2 });
}

#[test]
fn every_node_of_a_model_has_the_count_that_solve_finds() {
    let random = &mut fastrand::Rng::with_seed(2);
    for (name, slice) in [
        ("model4", slice([(0, -20, 40), (3, -20, 40)], &[0, 9, 1, 0, 3, 7])),
        ("model3", slice([(0, -9, 9), (1, -9, 9)], &[0, 0, 3, 0, 3, 1])),
    ] {
        let model = Problem::load(name).unwrap();
        let [real, positive] =
            [Count::Real, Count::Positive].map(|count| map(&model, &slice, count, 12));
        assert!(positive.shares().len() > 1);
        let solver = Solver::new(&model, random).unwrap();
        for (index, node) in real.mesh.nodes().enumerate() {
            let data = slice.with(real.mesh.values(&slice, node), Rational::clone);
            let solutions = solver.solve(&data, 1, random).unwrap().unwrap();
            assert_eq!(real.counts[index], Some(solutions.real.len()));
            assert_eq!(positive.counts[index], Some(solutions.positive().count()));
        }
    }
}

#[test]
fn a_special_slice_gets_the_multipliers_that_it_needs() {
    let text =
        "probabilities = 'a b c d e f'\ninvariants = ['a e = b d', 'a f = c d', 'b f = c e']";
    // Each column in turn is zero, and one of them is shared by the two minors with multipliers.
    for column in 0..3 {
        let data = [0, 1, 2, 0, 1, 2].map(|other| i32::from(other != column));
        let slice = slice([1, 2].map(|step| ((column + step) % 3, 0, 9)), &data);
        assert_eq!(
            map(&Problem::parse(text).unwrap(), &slice, Count::Real, 8).shares(),
            [(Some(1), 1.0)]
        );
    }
}

#[test]
fn the_curve_is_the_reference_data_discriminant() {
    let random = &mut fastrand::Rng::with_seed(3);
    for name in ["die", "model1", "model2", "model3", "model4"] {
        let path = format!("{}/tests/reference/{name}.json", env!("CARGO_MANIFEST_DIR"));
        let reference: serde_json::Value =
            serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        let reference = &reference["data_discriminant"];
        let list = |key: &str| serde_json::from_value::<Vec<u32>>(reference[key].clone()).unwrap();
        // A plane in which y = 0 is the reference's line.
        let datum = |(a, b): (u32, u32)| {
            &Polynomial::linear([b, random.u32(..1000)].into_iter()) + &Polynomial::constant(2, a)
        };
        let plane: Vec<_> = list("a").into_iter().zip(list("b")).map(datum).collect();
        let system = System::new(&Problem::load(name).unwrap(), random).unwrap();
        let meeting = in_run(|run| {
            explicit(
                &Walls::new(&system.restricted(2, &plane), Vec::new(), run)?.meeting,
                false,
                run,
            )
        });
        let field = Field::new(reference["prime"].as_u64().unwrap() as u32);
        let on_line: Vec<_> =
            curve(&meeting)[0].iter().map(|c: &Integer| field.residue(c)).collect();
        assert_eq!(Univariate(&field).monic(&on_line), list("monic_on_line"), "{name}");
    }
}

#[test]
fn default_ranges_stretch_until_something_happens() {
    let problem =
        Problem::parse("variables = 'x'\nparameters = 'a b'\nequations = 'x^2 = a + b - 300'")
            .unwrap();
    for (is_default, classes) in [(false, 1), (true, 2)] {
        let mut slice = slice([(0, -4, 4), (1, -4, 4)], &[0, 0]);
        slice.axes.iter_mut().for_each(|axis| axis.is_default = is_default);
        assert_eq!(
            in_run(|run| Map::new(&problem, &mut slice, Count::Real, 16, run)).shares().len(),
            classes
        );
    }
}
