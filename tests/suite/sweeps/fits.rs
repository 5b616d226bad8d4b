//! `estimate` on sparse tables, mixtures and Gaussian graphs, against the classical iterations.

use std::iter::zip;

use fastrand::Rng;
use serde_json::Value;

use super::estimates::{joined, numbers};
use super::harness::sweep;

fn counts(size: usize, random: &mut Rng) -> Vec<f64> {
    let (zeros, most) =
        ([0.0, 0.1, 0.4, 0.7][random.usize(..4)], [3, 30, 100_000][random.usize(..3)]);
    let mut all = Vec::from_iter(
        (0..size).map(|_| if random.f64() < zeros { 0.0 } else { random.u32(1..most).into() }),
    );
    all[random.usize(..size)] += 1.0;
    all
}

fn log_likelihood(counts: &[f64], fitted: &[f64]) -> f64 {
    let total: f64 = fitted.iter().sum();
    zip(counts, fitted).filter(|(u, _)| **u > 0.0).map(|(u, m)| u * (m / total).ln()).sum()
}

fn assert_close(found: &Value, expected: f64) {
    assert!(
        (found.as_f64().unwrap() - expected).abs() < 1e-7 * (1.0 + expected.abs()) + 1e-5,
        "{found} is not {expected}"
    );
}

#[test]
fn log_linear_fits_are_those_of_proportional_fitting() {
    sweep("log-linear fits", 40, |case, random| {
        let levels =
            Vec::from_iter((0..random.usize(2..=4)).map(|_| [1, 2, 2, 3, 3, 4][random.usize(..6)]));
        let subset =
            |random: &mut Rng| Vec::from_iter((1..=levels.len()).filter(|_| random.u8(..5) < 3));
        let mut margins = Vec::from_iter((0..random.usize(1..8)).map(|_| subset(random)));
        margins.retain(|margin| (1..levels.len()).contains(&margin.len()));
        margins.push(vec![1]);
        let size = levels.iter().product();
        let (counts, weights) =
            (counts(size, random), Vec::from_iter((0..size).map(|_| random.u32(1..4))));
        case.write(
            "model.toml",
            format!("levels = {levels:?}\nmargins = {margins:?}\nweights = {weights:?}"),
        );
        let fit = case.json(&format!("estimate model.toml --data {}", joined(&counts, ",")));
        assert_eq!(fit["certain"], true, "{fit}");

        let class = |margin: &[usize], cell: usize| {
            let stride = |k: usize| levels[k..].iter().product::<usize>();
            margin.iter().map(|&k| cell / stride(k) % levels[k - 1] * stride(k)).sum::<usize>()
        };
        let classes = Vec::from_iter(
            margins.iter().map(|one| Vec::from_iter((0..size).map(|cell| class(one, cell)))),
        );
        let sums = |classes: &[usize], values: &[f64]| {
            let mut sums = vec![0.0; size];
            zip(classes, values).for_each(|(&class, value)| sums[class] += value);
            sums
        };
        let (ours, total) = (numbers(&fit["fitted"]).unwrap(), counts.iter().sum::<f64>());
        for classes in &classes {
            assert!(
                zip(sums(classes, &ours), sums(classes, &counts))
                    .all(|(a, b)| (a - b).abs() < 1e-11 * total),
                "{fit}"
            );
        }
        // The iteration may converge slowly, but on no support may it beat the estimate.
        let scaled = |is_kept: &dyn Fn(usize) -> bool| {
            let mut fitted = Vec::from_iter(
                (0..size).map(|cell| f64::from(weights[cell] * u32::from(is_kept(cell)))),
            );
            for classes in classes.iter().cycle().take(3000) {
                let (wanted, found) = (sums(classes, &counts), sums(classes, &fitted));
                zip(&mut fitted, classes)
                    .filter(|(m, _)| **m > 0.0)
                    .for_each(|(m, &k)| *m *= wanted[k] / found[k]);
            }
            log_likelihood(&counts, &fitted)
        };
        let value = log_likelihood(&counts, &ours);
        assert_close(&fit["max_log_likelihood"], value);
        assert_close(&fit["deviance"], 2.0 * (log_likelihood(&counts, &counts) - value));
        let (whole, on_face) = (scaled(&|_| true), scaled(&|cell| ours[cell] > 0.0));
        assert!(
            whole.max(on_face) < value + 1e-9 * total && value < whole + 0.01 * total,
            "{whole}: {fit}"
        );
        // On its support, the estimate's logarithms are sums of one term for each margin.
        let support = Vec::from_iter(ours.iter().map(|m| f64::from(*m > 0.0)));
        let mut rest = Vec::from_iter(
            zip(&ours, &weights)
                .map(|(m, &w)| if *m > 0.0 { (m / f64::from(w)).ln() } else { 0.0 }),
        );
        for classes in classes.iter().cycle().take(6000) {
            let (parts, sizes) = (sums(classes, &rest), sums(classes, &support));
            zip(&mut rest, zip(classes, &support))
                .for_each(|(x, (&k, kept))| *x -= kept * parts[k] / sizes[k].max(1.0));
        }
        assert!(rest.iter().all(|x| x.abs() < 1e-4), "{rest:?}: {fit}");
        assert_eq!(fit["on_boundary"], ours.contains(&0.0));
        assert_eq!(fit["aic"].is_null(), ours.contains(&0.0));
        case.count(if ours.contains(&0.0) { "on the boundary" } else { "inside" });
    });
}

/// Inside the simplex of its weights, EM finds the estimate of a mixture of known components.
#[test]
fn linear_fits_beat_the_em_algorithm() {
    sweep("linear fits", 30, |case, random| {
        let (size, parts) = (random.usize(4..14), random.usize(2..=4));
        let components = Vec::from_iter(
            (0..parts).map(|_| Vec::from_iter((0..size).map(|_| random.u32(1..20)))),
        );
        let value = |cell: usize| {
            let terms = (1..parts).map(|k| format!(" + {}*t{k}", components[k][cell]));
            format!("p{cell} = '{}{}'\n", components[0][cell], String::from_iter(terms))
        };
        let names = Vec::from_iter((1..parts).map(|k| format!("t{k}")));
        case.write(
            "model.toml",
            format!(
                "parameters = {names:?}\n[parametrization]\n{}",
                String::from_iter((0..size).map(value))
            ),
        );
        let counts = counts(size, random);
        // The other methods give up by the clock.
        let fit = case
            .json(&format!("estimate model.toml --method exact --data {}", joined(&counts, ",")));
        let share = |k: usize, cell: usize| {
            f64::from(components[k][cell]) / f64::from(components[k].iter().sum::<u32>())
        };
        let mixed = |weights: &[f64]| {
            Vec::from_iter(
                (0..size).map(|cell| (0..parts).map(|k| weights[k] * share(k, cell)).sum::<f64>()),
            )
        };
        let (mut weights, total) = (vec![1.0 / parts as f64; parts], counts.iter().sum::<f64>());
        let slopes = |p: &[f64], k: usize| {
            (0..size)
                .filter(|&i| counts[i] > 0.0)
                .map(|i| counts[i] * share(k, i) / p[i])
                .sum::<f64>()
                / total
        };
        for _ in 0..500 {
            let p = mixed(&weights);
            (0..parts).for_each(|k| weights[k] *= slopes(&p, k));
        }
        let p = numbers(&fit["mle"]).unwrap();
        assert_close(&fit["max_log_likelihood"], log_likelihood(&counts, &p));
        assert!(
            log_likelihood(&counts, &p) > log_likelihood(&counts, &mixed(&weights)) - 1e-9 * total,
            "{fit}"
        );
        if !p.contains(&0.0) {
            assert!((0..parts).all(|k| (slopes(&p, k) - 1.0).abs() < 1e-8), "{fit}");
        }
        case.count(format!("certain: {}, on the boundary: {}", fit["certain"], fit["on_boundary"]));
    });
}

/// A positive definite K of the model whose inverse has the sample's entries on the graph is the estimate.
#[test]
fn gaussian_fits_match_their_sample_on_the_graph() {
    sweep("Gaussian fits", 40, |case, random| {
        let (size, density) = (random.usize(2..9), random.f64());
        let mut edges = Vec::from_iter((0..size).flat_map(|i| (i..size).map(move |j| [i, j])));
        let cells = edges.clone();
        edges.retain(|[i, j]| i == j || random.f64() < density);
        let count = [random.usize(2..=size + 1), 3 * size][random.usize(..2)];
        let scales =
            Vec::from_iter((0..size).map(|_| [1.0, 1.0, 1024.0, 0.125][random.usize(..4)]));
        let rows = Vec::from_iter((0..count).map(|_| {
            Vec::from_iter(scales.iter().map(|scale| scale * f64::from(random.i32(-20..20))))
        }));
        case.write(
            "model.toml",
            format!("graph = {:?}", Vec::from_iter(edges.iter().map(|edge| edge.map(|k| k + 1)))),
        );
        case.write("data.csv", String::from_iter(rows.iter().map(|row| joined(row, ",") + "\n")));
        let fit = case.json("estimate model.toml --data data.csv --layout observations");
        assert_eq!(fit["sample_size"], count);
        let mean =
            |of: &dyn Fn(&[f64]) -> f64| rows.iter().map(|row| of(row)).sum::<f64>() / count as f64;
        let sample = |i: usize, j: usize| {
            mean(&|row| row[i] * row[j]) - mean(&|row| row[i]) * mean(&|row| row[j])
        };
        let Some(fitted) = numbers(&fit["fitted"]) else {
            // With many more observations than variables, the sample is positive definite.
            assert!(count <= size + 1, "{fit}");
            return case.count(if fit["doubt"].is_null() {
                "proved not to exist"
            } else {
                "seems not to exist"
            });
        };
        let entry = |all: &[[usize; 2]], values: &[f64], i: usize, j: usize| {
            all.iter().position(|cell| *cell == [i.min(j), i.max(j)]).map_or(0.0, |k| values[k])
        };
        let concentration = numbers(&fit["mle"]).unwrap();
        for &[i, j] in &cells {
            let terms = (0..size)
                .map(|k| entry(&edges, &concentration, i, k) * entry(&cells, &fitted, k, j));
            let (sum, length) =
                terms.fold((0.0, 1.0), |(sum, length), term| (sum + term, length + f64::abs(term)));
            assert!((sum - f64::from(i == j)).abs() < 1e-9 * length, "{fit}");
            let is_matched =
                (entry(&cells, &fitted, i, j) - sample(i, j)).abs() < 1e-9 * scales[i] * scales[j];
            assert!(is_matched || !edges.contains(&[i, j]), "{fit}");
        }
        assert_eq!(fit["certain"], true);
        case.count(if count > size { "a regular sample" } else { "a singular sample" });
    });
}
