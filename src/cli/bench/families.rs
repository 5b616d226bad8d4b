//! The standard benchmark systems in msolve's format.

use std::collections::BTreeMap;

/// Terms as a coefficient and a list of variables, which may repeat.
type Terms = Vec<(i64, Vec<usize>)>;

/// The system `FAMILY-N` in N variables, for N from 2 to 64, or `None` for an unknown name.
pub fn system(name: &str, characteristic: u32) -> Option<String> {
    let (family, size) = name.rsplit_once('-')?;
    let n: usize = size.parse().ok().filter(|n| (2..=64).contains(n))?;
    let equation = match family {
        "cyclic" => cyclic,
        "katsura" => katsura,
        "eco" => eco,
        "noon" => noon,
        "reimer" => reimer,
        "quadrics" => quadrics,
        _ => return None,
    };
    let variables: Vec<_> = (0..n).map(|i| format!("x{i}")).collect();
    let equations: Vec<_> = (0..n).map(|k| written(equation(n, k))).collect();
    Some(format!("{}\n{characteristic}\n{}\n", variables.join(","), equations.join(",\n")))
}

/// A random system of 5 to 10 variables, with about as many equations of 2 to 5 terms and degree up
/// to 3. The runs of such systems are long, narrow and unlike one another.
pub fn sparse(seed: u64, characteristic: u32) -> String {
    let random = &mut fastrand::Rng::with_seed(seed).fork();
    let n = random.usize(5..=10);
    let term = |random: &mut fastrand::Rng| {
        let factors = (0..[0, 1, 2, 2, 3][random.usize(..5)]).map(|_| random.usize(..n)).collect();
        (random.i64(1..8), factors)
    };
    let count = n - random.usize(..3) / 2 - random.usize(..2);
    let equation = |_| written((0..random.usize(2..=5)).map(|_| term(random)).collect());
    let (variables, equations) = ((0..n).map(|i| format!("x{i}")), (0..count).map(equation));
    format!(
        "{}\n{characteristic}\n{}\n",
        Vec::from_iter(variables).join(","),
        Vec::from_iter(equations).join(",\n")
    )
}

fn cyclic(n: usize, k: usize) -> Terms {
    let window = |start: usize| (1, (start..=start + k).map(|i| i % n).collect());
    if k + 1 < n { (0..n).map(window).collect() } else { vec![window(0), (-1, vec![])] }
}

fn katsura(n: usize, k: usize) -> Terms {
    let (last, m) = (n as isize - 1, k as isize);
    if k + 1 < n {
        let product = |i: isize| (1, vec![i.unsigned_abs(), i.abs_diff(m)]);
        (m - last..=last).map(product).chain([(-1, vec![k])]).collect()
    } else {
        (-last..=last).map(|i| (1, vec![i.unsigned_abs()])).chain([(-1, vec![])]).collect()
    }
}

fn eco(n: usize, k: usize) -> Terms {
    if k + 1 < n {
        let products = (0..n - k - 2).map(|i| (1, vec![i, i + k + 1, n - 1]));
        products.chain([(1, vec![k, n - 1]), (-1 - k as i64, vec![])]).collect()
    } else {
        (0..n - 1).map(|i| (1, vec![i])).chain([(1, vec![])]).collect()
    }
}

fn noon(n: usize, k: usize) -> Terms {
    let cubes = (0..n).filter(|&i| i != k).map(|i| (10, vec![k, i, i]));
    cubes.chain([(-11, vec![k]), (10, vec![])]).collect()
}

fn reimer(n: usize, k: usize) -> Terms {
    (0..n).map(|i| ([2, -2][i % 2], vec![i; k + 2])).chain([(-1, vec![])]).collect()
}

/// Dense, with random coefficients.
fn quadrics(n: usize, k: usize) -> Terms {
    let mut random = fastrand::Rng::with_seed(k as u64);
    let pairs = (0..=n).flat_map(|i| (i..=n).map(move |j| [i, j]));
    let term =
        |pair: [usize; 2]| (random.i64(1..10_000), pair.into_iter().filter(|&i| i < n).collect());
    pairs.map(term).collect()
}

/// With like terms and factors collected, since msolve misreads repeated ones.
fn written(terms: Terms) -> String {
    let mut sums = BTreeMap::new();
    for (coefficient, mut factors) in terms {
        factors.sort_unstable();
        *sums.entry(factors).or_insert(0) += coefficient;
    }
    let term = |(factors, coefficient): (&Vec<usize>, &i64)| {
        let powers =
            factors.chunk_by(|a, b| a == b).map(|run| format!("*x{}^{}", run[0], run.len()));
        format!("{coefficient:+}{}", powers.collect::<String>())
    };
    sums.iter().rev().map(term).collect::<String>().trim_start_matches('+').into()
}
