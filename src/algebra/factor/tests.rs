use rug::Integer;

use super::integer::factors;
use super::*;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::integer::Dense;
use crate::algebra::lift::Image;
use crate::algebra::polynomial::written::parse;

fn univariate(text: &str) -> Vec<Integer> {
    Dense::new(&parse("x", text)[0]).coefficients
}

#[test]
fn factors_modulo_a_prime_are_the_planted_ones() {
    // -1 is no square and 2 no cube modulo this prime.
    let (field, random) = (Field::new(1_000_003), &mut fastrand::Rng::with_seed(1));
    assert_ne!(field.power(2, 1_000_002 / 3), 1);
    let mut planted = [&[5, 1][..], &[7, 1], &[1, 0, 1], &[4, 0, 1], &[2, 0, 0, 1], &[16, 0, 0, 1]];
    let product = planted.iter().fold(vec![1], |f, g| Univariate(&field).multiply(&f, g));
    planted.sort();
    for bound in 1..5 {
        let mut found = factors_up_to(&field, &product, bound, random);
        found.sort();
        assert_eq!(found, Vec::from_iter(planted.into_iter().filter(|f| f.len() <= bound + 1)));
    }
}

#[test]
fn factors_that_split_modulo_every_prime_are_put_together() {
    let planted = [
        "x",
        "3*x - 10^40",
        "x^4 + 1",
        "x^4 - 10*x^2 + 1",
        "(7*x + 2)^8 - 40*(7*x + 2)^6 + 352*(7*x + 2)^4 - 960*(7*x + 2)^2 + 576",
        "x^16 + 1",
    ];
    let f = univariate(&format!("({})", planted.join(")*(")));
    let mut expected = planted.map(univariate);
    expected.sort();
    for seed in 0..5 {
        let mut found = factors(&f, &mut fastrand::Rng::with_seed(seed));
        found.sort();
        assert_eq!(found, expected);
    }
}

#[test]
fn images_give_each_factor_with_a_root() {
    let all = ["x^9 - x - 10^90", "(x^8 + 1)*(5*x - 1)*(x^2 - 2)", "x^4 + 1"].map(univariate);
    let image = |field: &Field, f: &[Integer]| {
        Univariate(field).monic(&Vec::from_iter(f.iter().map(|c| field.residue(c))))
    };
    let images = |field: &Field, numbers: &[usize]| {
        Ok(Some(numbers.iter().map(|&k| image(field, &all[k])).collect()))
    };
    let field = Field::new((1 << 28) - 57);
    let first = Image { field, polynomials: all.iter().map(|f| image(&field, f)).collect() };
    let found = pieces(&first, &images, &mut fastrand::Rng::with_seed(1)).unwrap();
    let degrees = found.iter().map(|pieces| Vec::from_iter(pieces.iter().map(|one| one.degree)));
    assert_eq!(Vec::from_iter(degrees), [&[9][..], &[1, 2, 8], &[4]]);
    for (pieces, whole) in found.iter().zip(&all) {
        for Piece { coefficients, root: (field, root), .. } in pieces {
            let f = image(field, coefficients.as_ref().unwrap_or(whole));
            assert_eq!(Univariate(field).evaluate(&f, *root), 0);
        }
    }
}
