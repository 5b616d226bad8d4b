//! Certified real roots of squarefree integer polynomials, with coefficients from low to high.

use std::cmp::Ordering;

use rug::{Integer, Rational};

use super::interval::Interval;
use super::subdivision::{self, Found};
use super::value::{Value, sign, value};
use crate::algebra::interrupt;

/// From this many coefficients on, each octave is searched by itself.
const OCTAVES_LENGTH: usize = 48;

/// The number `index / 2^level` if exact. Otherwise the only root between that and
/// `(index + 1) / 2^level`, neither of which is a root.
#[derive(Clone, Debug)]
pub struct Root {
    index: Integer,
    level: i32,
    is_exact: bool,
    /// The bits that the next step of refinement tries to gain.
    step: u32,
    /// By about how many bits the values at the ends are below the polynomial's largest term.
    cancelled: u32,
}

/// All real roots of a nonzero squarefree polynomial, in no particular order.
pub fn isolate(f: &[Integer]) -> Vec<Root> {
    let alternate = |(k, c): (usize, &Integer)| if k % 2 == 1 { -c.clone() } else { c.clone() };
    let mirrored: Vec<_> = f.iter().enumerate().map(alternate).collect();
    let (mut roots, negative) = match f.len() >= OCTAVES_LENGTH {
        true => rayon::join(|| positive_roots(f), || positive_roots(&mirrored)),
        false => (positive_roots(f), positive_roots(&mirrored)),
    };
    let negated = |root: Found| Found { index: -root.index - i32::from(!root.is_exact), ..root };
    roots.extend(negative.into_iter().map(negated));
    if f[0] == 0 {
        roots.push(Found { index: Integer::new(), level: 0, is_exact: true });
    }
    roots.into_iter().map(Root::new).collect()
}

fn positive_roots(f: &[Integer]) -> Vec<Found> {
    let Some(size) = root_bound(f.iter().rev()) else { return Vec::new() };
    let signs: Vec<_> = f.iter().map(Integer::cmp0).filter(|sign| sign.is_ne()).collect();
    if f[0] != 0 && signs.chunk_by(Ordering::eq).count() == 2 {
        return vec![Found { index: Integer::new(), level: -size, is_exact: false }];
    }
    if f.len() < OCTAVES_LENGTH {
        return subdivision::below(f, size, i32::MAX);
    }
    let reciprocal = root_bound(f.iter().skip_while(|c| **c == 0));
    subdivision::in_octaves(f, -reciprocal.expect("the signs change")..size)
}

/// No positive root reaches 2 to this power, by twice the largest `(-f_k / f_n)^(1 / (n - k))`.
/// `None` if no signs differ.
fn root_bound<'a>(mut high_to_low: impl Iterator<Item = &'a Integer>) -> Option<i32> {
    let leading = high_to_low.next().expect("a nonzero polynomial");
    let opposed = high_to_low.zip(1..).filter(|(c, _)| c.cmp0() == leading.cmp0().reverse());
    let sizes = opposed.map(|(c, distance)| {
        let ratio = (c.significant_bits() + 1).saturating_sub(leading.significant_bits());
        ratio.div_ceil(distance) as i32 + 1
    });
    sizes.max()
}

/// The roots of a nonzero polynomial strictly between 0 and `2^size`. An interval that is still
/// unresolved at `max_level`, as one around a multiple root is, stands for a root too.
pub fn inside(f: &[Integer], size: u32, max_level: i32) -> Vec<Root> {
    subdivision::below(f, size as i32, max_level).into_iter().map(Root::new).collect()
}

impl Root {
    fn new(Found { index, level, is_exact }: Found) -> Self {
        Self { index, level, is_exact, step: 2, cancelled: 0 }
    }

    /// Narrows this root of `f` to a width of `2^-precision`, and encloses it.
    ///
    /// This is Abbott's quadratic interval refinement: the secant picks one of `2^step` pieces,
    /// signs confirm it, and the step doubles after each success.
    pub fn refine(&mut self, f: &[Integer], precision: u32) -> Interval {
        let mut ends = None;
        while !self.is_exact && self.level < precision as i32 {
            interrupt::poll();
            let missing = (precision as i32 - self.level) as u32;
            let step = self.step.min(missing);
            let ends = ends.get_or_insert_with(|| {
                let end = |k| {
                    value(f, &(self.index.clone() + k), self.level, step + 2, &mut self.cancelled)
                };
                [0, 1].map(end)
            });
            let next_step = (2 * step).min(missing - step);
            self.step = match self.narrow(f, ends, step, next_step + 2) {
                true => self.step.max(2 * step),
                false => step / 2,
            };
        }
        let shift = precision as i32 - self.level;
        let high = self.index.clone() + i32::from(!self.is_exact);
        Interval { low: self.index.clone() << shift, high: -(-high << shift), precision }
    }

    /// Always succeeds with a step of one. The values at the new ends get so many bits.
    fn narrow(&mut self, f: &[Integer], ends: &mut [Value; 2], step: u32, bits: u32) -> bool {
        let exponent = ends[0].exponent.min(ends[1].exponent);
        let [before, after] =
            ends.each_ref().map(|end| end.mantissa.clone().abs() << (end.exponent - exponent));
        let guess = (before.clone() << step).div_rem_round(before + after).0;
        let pieces = Integer::from(1) << step;
        let guess = guess.clamp(&Integer::from(1), &Integer::from(&pieces - 1));

        let (start, level) = (self.index.clone() << step, self.level + step as i32);
        let mut cancelled = self.cancelled + step;
        let mut at = |piece: &Integer| match piece {
            _ if step == 1 && *piece != 1 => ends[usize::from(*piece != 0)].clone(),
            _ => value(f, &Integer::from(&start + piece), level, bits, &mut cancelled),
        };
        let at_guess = at(&guess);
        let is_left = at_guess.sign() == ends[0].sign();
        let neighbour: Integer = guess.clone() + if is_left { 1 } else { -1 };
        let at_neighbour = at(&neighbour);
        let (piece, is_exact) = match (at_guess.sign(), at_neighbour.sign()) {
            (Ordering::Equal, _) => (guess, true),
            (_, Ordering::Equal) => (neighbour, true),
            (a, b) if a != b => (guess.min(neighbour), false),
            _ => return false,
        };
        *ends = if is_left { [at_guess, at_neighbour] } else { [at_neighbour, at_guess] };
        *self = Self { index: start + piece, level, is_exact, cancelled, step: self.step };
        true
    }

    /// Sorts the roots of one polynomial.
    pub fn place(&self) -> Rational {
        Rational::from(self.index.clone() * 2 + i32::from(!self.is_exact)) >> (self.level + 1)
    }

    /// About how many bits are lost when polynomials like `f` are evaluated at this root of it.
    pub fn condition(&mut self, f: &[Integer]) -> u32 {
        self.refine(f, self.level.max(0) as u32 + 24);
        self.cancelled.saturating_sub(self.level.max(0) as u32)
    }

    /// Whether this is a root of `factor`, which divides its polynomial.
    pub fn is_root_of(&self, factor: &[Integer]) -> bool {
        let at_start = sign(factor, &self.index, self.level);
        match self.is_exact {
            true => at_start.is_eq(),
            false => at_start != sign(factor, &(self.index.clone() + 1), self.level),
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub fn times(f: &[Integer], g: &[Integer]) -> Vec<Integer> {
        let mut product = vec![Integer::new(); f.len() + g.len() - 1];
        for (i, a) in f.iter().enumerate() {
            g.iter().enumerate().for_each(|(j, b)| product[i + j] += a * b);
        }
        product
    }

    #[test]
    fn finds_planted_roots_among_close_and_complex_ones() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut planted: Vec<Rational> = (0..random.usize(1..7))
                .map(|_| (random.i64(-9..9) << random.u32(..20), random.i32(1..9)).into())
                .collect();
            planted.push(planted[0].clone() + (Rational::from((1, 3)) >> random.u32(..90)));
            planted.sort();
            planted.dedup();
            let linear = |root: &Rational| vec![-root.numer().clone(), root.denom().clone()];
            let complex = [1_000_001, -2_000_000, 1_000_000].map(Integer::from).to_vec();
            let f = planted.iter().fold(complex, |f, root| times(&f, &linear(root)));

            let mut roots = isolate(&f);
            assert_eq!(roots.len(), planted.len());
            for exact in &planted {
                let root = roots.iter_mut().find(|root| root.is_root_of(&linear(exact))).unwrap();
                let Interval { low, high, .. } = root.refine(&f, 300);
                let scaled = exact.clone() << 300u32;
                assert!(low <= scaled && scaled <= high && high - low <= 1);
            }
        }
    }

    #[test]
    fn finds_planted_roots_of_high_degree_and_many_sizes() {
        let mut random = fastrand::Rng::with_seed(2);
        for count in [50, 70, 130] {
            let root =
                |_| Rational::from((random.i64(-999..999), random.i32(1..9))) >> random.i32(-3..30);
            let mut planted: Vec<_> = (0..count).map(root).collect();
            planted.extend([0, 1, -4].map(Rational::from));
            planted.push(planted[0].clone() + (Rational::from((1, 3)) >> 300));
            planted.sort();
            planted.dedup();
            let linear = |root: &Rational| [-root.numer().clone(), root.denom().clone()];
            let complex = [1_000_001, -2_000_000, 1_000_000].map(Integer::from).to_vec();
            let f = planted.iter().fold(complex, |f, root| times(&f, &linear(root)));
            let mut found: Vec<_> =
                isolate(&f).iter_mut().map(|r| r.refine(&f, 400).ends()).collect();
            found.sort();
            assert_eq!(found.len(), planted.len());
            assert!(
                found.iter().zip(&planted).all(|([low, high], root)| low <= root && root <= high)
            );
        }
    }

    #[test]
    fn multiple_roots_are_found_once() {
        let factors = [[-1, 2], [-1, 2], [-1, 2], [-7, 3], [-7, 3], [-4, 1], [0, 1]];
        let f = factors.iter().fold(vec![1.into()], |f, g| times(&f, &g.map(Integer::from)));
        let place = |root: &mut Root| root.refine(&f, 20).decimal(4);
        assert_eq!(
            inside(&f, 2, 30).iter_mut().map(place).collect::<Vec<_>>(),
            ["0.5000", "2.333"]
        );
    }

    #[test]
    fn refines_the_square_root_of_two() {
        let f = [-2, 0, 1].map(Integer::from);
        let digits = isolate(&f)[0].refine(&f, 200).decimal(40);
        assert_eq!(digits, "1.414213562373095048801688724209698078570");
        assert!(isolate(&[Integer::from(5)]).is_empty());
    }
}
