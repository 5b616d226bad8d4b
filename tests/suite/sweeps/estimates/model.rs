//! Random parametrized models, and their largest likelihood on a grid.

use fastrand::Rng;

pub const NAMES: [&str; 3] = ["s", "t", "w"];

/// A constant, and then a coefficient for each parameter.
type Linear = Vec<i64>;

/// A sum of products, which vanish together far more often than dense polynomials do.
type Value = Vec<(i64, Vec<Linear>)>;

pub struct Model {
    pub size: usize,
    pub values: Vec<Value>,
    pub ranges: Vec<[f64; 2]>,
}

fn linear(size: usize, index: usize, random: &mut Rng) -> Linear {
    let shapes = [[0, 1], [0, 1], [0, 1], [1, -1], [1, -1], [1, 1], [-1, 2], [2, -1], [1, 3]];
    let mut factor = vec![0; size + 1];
    [factor[0], factor[index + 1]] = shapes[random.usize(..shapes.len())];
    if random.u8(..6) == 0 {
        factor[random.usize(1..=size)] += [-1, 1][random.usize(..2)];
    }
    factor
}

impl Model {
    pub fn random(size: usize, random: &mut Rng) -> Self {
        let degree = if size == 1 { 3 } else { 2 };
        loop {
            let product = |random: &mut Rng| {
                let factors = 0..random.usize(0..=degree).max(random.usize(0..=degree));
                let factors = factors.map(|_| linear(size, random.usize(..size), random)).collect();
                (random.i64(1..5), factors)
            };
            let value = |random: &mut Rng| {
                Vec::from_iter((0..1 + usize::from(random.u8(..3) == 0)).map(|_| product(random)))
            };
            let values = (0..random.usize(size.max(2)..size + 4)).map(|_| value(random)).collect();
            let model =
                Self { size, values, ranges: vec![[f64::NEG_INFINITY, f64::INFINITY]; size] };
            let point = &[0.31, 0.57, 0.83][..size];
            let (here, moved) = (model.at(point), |k: usize| {
                model.at(&Vec::from_iter((0..size).map(|j| point[j] + f64::from(j == k) * 0.07)))
            });
            let is_used = |k| moved(k).iter().zip(&here).any(|(a, b)| (a - b).abs() > 1e-9);
            let is_nonzero = |x: &f64| x.abs() > 1e-9;
            if here.iter().all(is_nonzero)
                && is_nonzero(&here.iter().sum())
                && (0..size).all(is_used)
            {
                return model;
            }
        }
    }

    pub fn bounded(mut self, random: &mut Rng) -> Self {
        const INFINITY: f64 = f64::INFINITY;
        let finite = [[0.0, 1.0], [0.0, 1.0], [0.0, 1.0], [0.0, 0.5], [-1.0, 1.0], [0.25, 2.0]];
        let infinite = [[0.0, INFINITY], [0.0, INFINITY], [-INFINITY, 1.0], [-INFINITY, INFINITY]];
        for range in &mut self.ranges {
            let choices = if random.u8(..6) == 0 { &infinite[..] } else { &finite };
            *range = choices[random.usize(..choices.len())];
        }
        self
    }

    pub fn expressions(&self) -> Vec<String> {
        let linear = |factor: &Linear| {
            let terms = factor[1..].iter().zip(NAMES).map(|(c, name)| format!("{c:+}*{name}"));
            format!("*({}{})", factor[0], String::from_iter(terms.filter(|t| !t.starts_with("+0"))))
        };
        let product = |(c, factors): &(i64, Vec<_>)| {
            format!("{c}{}", String::from_iter(factors.iter().map(linear)))
        };
        self.values.iter().map(|sum| Vec::from_iter(sum.iter().map(product)).join(" + ")).collect()
    }

    pub fn file(&self, has_bounds: bool) -> String {
        let mut text = parametrized(self.size, &self.expressions());
        if has_bounds {
            text += "[bounds]\n";
            for (name, [low, high]) in NAMES.iter().zip(&self.ranges) {
                text += &format!("{name} = [{low}, {high}]\n");
            }
        }
        text
    }

    fn at(&self, point: &[f64]) -> Vec<f64> {
        let linear = |factor: &Linear| {
            factor[0] as f64
                + factor[1..].iter().zip(point).map(|(&c, x)| c as f64 * x).sum::<f64>()
        };
        let product =
            |(c, factors): &(i64, Vec<_>)| *c as f64 * factors.iter().map(linear).product::<f64>();
        self.values.iter().map(|sum| sum.iter().map(product).sum()).collect()
    }

    /// `None` where rounding could decide the signs.
    pub fn probabilities(&self, point: &[f64]) -> Option<Vec<f64>> {
        let values = self.at(point);
        let (sum, size) = (values.iter().sum::<f64>(), values.iter().map(|x| x.abs()).sum::<f64>());
        (sum.abs() > 1e-9 * size.max(1.0)).then(|| values.iter().map(|x| x / sum).collect())
    }

    /// The best point of a grid, which is then refined around it.
    pub fn largest_likelihood(&self, data: &[u32], random: &mut Rng) -> Option<f64> {
        let value = |unit: &[f64]| {
            let parameter = |(&x, &[low, high]): (&f64, &[f64; 2])| {
                let stretched = |x: f64| x / (1.0 + 1e-7 - x);
                match (low.is_finite(), high.is_finite()) {
                    (true, true) => low + x * (high - low),
                    (true, false) => low + stretched(x),
                    (false, true) => high - stretched(x),
                    (false, false) => stretched(x) - stretched(1.0 - x),
                }
            };
            let point = Vec::from_iter(unit.iter().zip(&self.ranges).map(parameter));
            log_likelihood(&self.probabilities(&point)?, data)
        };
        let steps = [2048usize, 96, 24][self.size - 1];
        let node = |index: usize| {
            let digit = |k: usize| index / (steps + 1).pow(k as u32) % (steps + 1);
            Vec::from_iter((0..self.size).map(|k| digit(k) as f64 / steps as f64))
        };
        let nodes = (0..(steps + 1).pow(self.size as u32)).map(node);
        let valued = nodes.filter_map(|unit| Some((value(&unit)?, unit)));
        let (mut best, mut unit) = valued.max_by(|a, b| a.0.total_cmp(&b.0))?;
        for _ in 0..10_000 {
            let mut moved = |x: &f64| x + (random.f64() - 0.5) * 0.5f64.powi(random.i32(2..24));
            let other = Vec::from_iter(unit.iter().map(|x| moved(x).clamp(0.0, 1.0)));
            if let Some(better) = value(&other).filter(|&other| other > best) {
                (best, unit) = (better, other);
            }
        }
        Some(best)
    }
}

pub fn parametrized(size: usize, expressions: &[String]) -> String {
    let lines = expressions.iter().enumerate().map(|(i, text)| format!("p{i} = \"{text}\"\n"));
    let names = NAMES[..size].join(", ");
    format!("parameters = \"{names}\"\n[parametrization]\n{}", String::from_iter(lines))
}

/// `None` outside the simplex, and where a probability with a count is zero.
pub fn log_likelihood(probabilities: &[f64], data: &[u32]) -> Option<f64> {
    let term = |(&p, &count): (&f64, &u32)| match count {
        0 => (p >= 0.0).then_some(0.0),
        _ => (p > 0.0).then(|| f64::from(count) * p.ln()),
    };
    probabilities.iter().zip(data).map(term).sum()
}

/// Small counts, which are special more often. Not all are zero.
pub fn data(size: usize, random: &mut Rng) -> Vec<u32> {
    let (zeros, largest) = ([0, 0, 2, 4][random.usize(..4)], [3, 9, 60][random.usize(..3)]);
    let mut count = || if random.u8(..8) < zeros { 0 } else { random.u32(1..largest) };
    let mut data = Vec::from_iter((0..size).map(|_| count()));
    if data.iter().all(|&count| count == 0) {
        data[random.usize(..size)] = 2;
    }
    data
}
