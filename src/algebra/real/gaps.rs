//! The open intervals into which the roots of some integer polynomials cut the real line.

use std::collections::hash_map::Entry;

use rayon::prelude::*;
use rug::{Integer, Rational};
use rustc_hash::FxHashMap;

use super::roots::{self, Root};
use crate::Result;
use crate::algebra::{integer, interrupt};

const FIRST_PRECISION: u32 = 12;

/// Roots that are still together at this precision may be one, which a gcd decides.
const SUSPICIOUS_PRECISION: u32 = 48;

/// An open interval without a root. `None` is an infinite end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gap {
    pub low: Option<Rational>,
    pub high: Option<Rational>,
}

struct Enclosed {
    /// The number of its polynomial.
    owner: usize,
    root: Root,
    precision: u32,
    ends: [Rational; 2],
}

impl Enclosed {
    fn new(owner: usize, mut root: Root, f: &[Integer], precision: u32) -> Self {
        Self { owner, ends: root.refine(f, precision).ends(), root, precision }
    }
}

/// One gap inside each interval between neighbouring roots, and beyond the outer ones, ascending.
/// With `positive`, of the positive half-line. Zero polynomials are passed over.
pub fn gaps(
    polynomials: Vec<Vec<Integer>>,
    positive: bool,
    random: &mut fastrand::Rng,
) -> Result<Vec<Gap>> {
    let mut squarefree = Vec::from_iter(positive.then(|| vec![0.into(), 1.into()]));
    for mut f in polynomials {
        while f.pop_if(|leading| *leading == 0).is_some() {}
        if f.len() > 1 {
            squarefree.push(integer::squarefree(f, random)?);
        }
    }
    let isolated = |(owner, f): (usize, &Vec<Integer>)| {
        let roots = roots::isolate(f);
        Vec::from_iter(roots.into_iter().map(|root| Enclosed::new(owner, root, f, FIRST_PRECISION)))
    };
    let mut roots: Vec<_> =
        squarefree.par_iter().enumerate().with_min_len(8).flat_map_iter(isolated).collect();
    let mut common_factors = FxHashMap::default();
    loop {
        interrupt::check()?;
        roots.retain(|root| !positive || root.ends[1] >= 0);
        roots.sort_by(|a, b| a.ends[0].cmp(&b.ends[0]));
        let touching: Vec<_> =
            (1..roots.len()).filter(|&i| roots[i - 1].ends[1] >= roots[i].ends[0]).collect();
        if touching.is_empty() {
            break;
        }
        let (mut is_coarse, mut is_repeat) = (vec![false; roots.len()], vec![false; roots.len()]);
        for second in touching {
            let mut pair = [second - 1, second];
            pair.sort_by_key(|&index| roots[index].owner);
            let [earlier, later] = pair.map(|index| &roots[index]);
            if earlier.owner != later.owner
                && earlier.precision.min(later.precision) >= SUSPICIOUS_PRECISION
            {
                let (f, g) = (&squarefree[earlier.owner], &squarefree[later.owner]);
                let common = match common_factors.entry([earlier.owner, later.owner]) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => new.insert(integer::gcd(f, g, random)?),
                };
                // A root of an earlier polynomial is listed under that one too.
                is_repeat[pair[1]] |= later.root.is_root_of(common);
            }
            let coarsest = earlier.precision.min(later.precision);
            pair.into_iter()
                .for_each(|index| is_coarse[index] |= roots[index].precision == coarsest);
        }
        let refined = |(index, root): (usize, Enclosed)| match is_coarse[index] {
            _ if is_repeat[index] => None,
            true => Some(Enclosed::new(
                root.owner,
                root.root,
                &squarefree[root.owner],
                2 * root.precision,
            )),
            false => Some(root),
        };
        roots = roots.into_iter().enumerate().filter_map(refined).collect();
    }
    let lows = [None].into_iter().chain(roots.iter().map(|root| Some(root.ends[1].clone())));
    let highs = roots.iter().map(|root| Some(root.ends[0].clone())).chain([None]);
    Ok(lows.zip(highs).map(|(low, high)| Gap { low, high }).skip(positive.into()).collect())
}

impl Gap {
    /// The number in it with the least denominator, and then the least size.
    pub fn simplest(&self) -> Rational {
        match (&self.low, &self.high) {
            (_, Some(high)) if *high <= 0 => {
                -Self { low: Some(-high.clone()), high: self.low.clone().map(|low| -low) }
                    .simplest()
            }
            (Some(low), high) if *low >= 0 => simplest_between(low.clone(), high.clone()),
            _ => Rational::new(),
        }
    }

    /// A number in it that is unlikely to be special.
    pub fn random(&self, random: &mut fastrand::Rng) -> Rational {
        let (middle, share) = (self.simplest(), Rational::from((random.u32(1..1 << 20), 1 << 20)));
        let high = self.high.clone().unwrap_or_else(|| middle.clone() + 1u32);
        (high - &middle) * share + middle
    }
}

/// By continued fractions, for `0 <= low < high`.
fn simplest_between(mut low: Rational, mut high: Option<Rational>) -> Rational {
    let mut quotients = Vec::new();
    let mut value = loop {
        let whole = low.clone().floor();
        let Some(top) = high.filter(|high| *high <= whole.clone() + 1u32) else {
            break whole + 1u32;
        };
        let rest = low - &whole;
        (low, high) = ((top - &whole).recip(), (rest != 0).then(|| rest.recip()));
        quotients.push(whole);
    };
    for whole in quotients.into_iter().rev() {
        value = value.recip() + whole;
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::integer::Dense;
    use crate::algebra::polynomial::written::parse;

    #[test]
    fn shared_repeated_and_close_roots_each_count_once() {
        let random = &mut fastrand::Rng::with_seed(1);
        let text =
            "(x^2 - 2)^2*(x - 3), (x^2 - 2)*x, 2*x + 7, 3*x - 9, 10^40*(x - 3) - 1, x^2 + 1, 5";
        let polynomials: Vec<_> =
            parse("x", text).iter().map(|f| Dense::new(f).coefficients).collect();
        let mut samples = |positive| -> Vec<Rational> {
            gaps(polynomials.clone(), positive, random).unwrap().iter().map(Gap::simplest).collect()
        };
        let (all, positive) = (samples(false), samples(true));
        assert_eq!(
            (all.len(), &all[..5], &all[6]),
            (7, &[-4, -2, -1, 1, 2].map(Rational::from)[..], &4.into())
        );
        assert!(
            all[5] > 3 && (all[5].clone() - 3u32) * Integer::from(Integer::u_pow_u(10, 40)) < 1
        );
        assert_eq!(positive, all[3..]);
        let gap = Gap { low: Some((-3, 8).into()), high: Some((-1, 3).into()) };
        assert_eq!(gap.simplest(), Rational::from((-4, 11)));
    }
}
