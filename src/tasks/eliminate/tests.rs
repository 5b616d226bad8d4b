use super::*;
use crate::algebra::polynomial::Polynomial;
use crate::tasks::data_discriminant::Branching;
use crate::tasks::verify;

/// Samples modulo the primes below a bound.
fn with_primes_below<T: Send>(
    bound: u32,
    seed: u64,
    body: impl FnOnce(&mut Run) -> Result<Option<T>> + Send,
) -> T {
    let options = Options { seed: Some(seed), ..Options::default() };
    let result = Run::perform(&options, None, |run| {
        run.prime_bound = bound;
        body(run)
    });
    result.unwrap().unwrap()
}

fn system(equations: &str) -> Problem {
    Problem::parse(&format!(
        "variables = ['x', 'y']\nparameters = ['a', 'b', 'c']\nequations = [{equations}]"
    ))
    .unwrap()
}

fn expanded(eliminant: &Eliminant) -> String {
    let mut text = Vec::new();
    eliminant.write(crate::Format::Expanded, &mut text).unwrap();
    String::from_utf8(text).unwrap().trim().into()
}

/// Modulo primes near 1000, a few points in a hundred meet a zero pivot, and S vanishes on some.
#[test]
fn small_primes_give_the_same_eliminant() {
    for (name, method, bound) in [
        ("model3", Method::Structured, 200),
        ("model4", Method::Structured, 1000),
        ("model5", Method::Structured, 1000),
        ("model3", Method::Interpolation, 3000),
    ] {
        let problem = Problem::load(name).unwrap();
        let expected = eliminate(&problem, &Options::default()).unwrap().to_string();
        for seed in 0..3 {
            let found = with_primes_below(bound, seed, |run| {
                Planned::new(&problem, 0, method, run)?.finish(usize::MAX, run)
            });
            assert!(found.provenance.primes.iter().all(|&prime| prime < bound));
            assert!(found.to_string() == expected, "{name} with seed {seed}");
        }
    }
}

/// Model 3 is sampled at points, and Model 4 on lines.
#[test]
fn small_primes_give_the_same_data_discriminant() {
    for (name, bound) in [("model3", 1000), ("model4", 30_000)] {
        let problem = Problem::load(name).unwrap();
        let found = with_primes_below(bound, 1, |run| {
            Branching::plan(&problem, run)?.finish(usize::MAX, run)
        });
        assert!(
            found.to_string()
                == crate::data_discriminant(&problem, &Options::default()).unwrap().to_string()
        );
    }
}

#[test]
fn primes_that_divide_the_input_are_passed_over() {
    let [first, second] = [0, 1].map(|index| {
        crate::algebra::arithmetic::primes::below(1 << 29).nth(index).unwrap().prime()
    });
    let found = eliminate(
        &system(&format!("'{first}*(a + b)*x^2 + y', 'y - {second}*c*x - 1'")),
        &Options::default(),
    )
    .unwrap();
    assert_eq!(expanded(&found), format!("{first}*a*x^2 + {first}*b*x^2 + {second}*c*x + 1"));
    assert!(!found.provenance.primes.contains(&first));
}

/// In each, y = 1 leaves the first equation as the eliminant.
#[test]
fn leading_coefficients_need_not_split_or_satisfy_assumption_a1() {
    let dense = "(a + 2*b + 3*c + 4)^9 + b";
    for leading in [
        "a^2 + b*c + 1",
        "a*b + c",
        "b^2 + c^3",
        "(2*a - 3*b + 1)^2*(a*c - b)*c",
        "a + 1000003*b",
        dense,
    ] {
        let equation = format!("'({leading})*x^2 + a*x*y - c - 1', 'y - 1'");
        let problem = system(&equation);
        let found = eliminate(&problem, &Options::default()).unwrap();
        let images: Vec<_> = (0..5)
            .map(|i| if i == 1 { Polynomial::constant(5, 1) } else { Polynomial::variable(5, i) })
            .collect();
        let expected = problem.polynomials[0].substituted(5, &images).coefficients_in(2);
        for (a, (_, expected)) in found.coefficients.iter().rev().zip(expected) {
            let monomial = Polynomial::from_terms(3, [(a.monomial.clone(), 1.into())]);
            assert_eq!(&a.rest.to_polynomial().unwrap() * &monomial, expected, "{leading}");
        }
    }
}

#[test]
fn multiple_solutions_and_missing_powers_are_no_obstacle() {
    let found = eliminate(&system("'(x^3 - a)^2', 'y^2 - b*x'"), &Options::default()).unwrap();
    assert!(["x^3 - a", "-a + x^3"].contains(&expanded(&found).as_str()));
}

#[test]
fn verification_rejects_any_changed_coefficient_and_any_multiple() {
    let options = Options::default();
    let right = eliminate(&Problem::load("model2").unwrap(), &options).unwrap();
    verify::eliminant(&right, &options).unwrap();
    for (k, coefficient) in right.coefficients.iter().enumerate() {
        let rest = coefficient.rest.to_polynomial().unwrap();
        for (exponents, _) in rest.terms() {
            let (mut wrong, mut changed) = (right.clone(), rest.clone());
            changed.add_term(exponents.to_vec(), 1.into());
            wrong.coefficients[k].rest = (&changed).into();
            assert!(verify::eliminant(&wrong, &options).is_err());
        }
    }
    for (factor, sum_power) in [(-1, 0), (2, 0), (1, 1)] {
        let mut wrong = right.clone();
        for a in &mut wrong.coefficients {
            (a.rest, a.sum_power) =
                (a.rest.scaled(&factor.into()).unwrap(), a.sum_power + sum_power);
        }
        assert!(verify::eliminant(&wrong, &options).is_err());
    }

    let mut data = crate::data_discriminant(&right.problem, &options).unwrap();
    verify::data_discriminant(&data, &options).unwrap();
    let mut changed = data.polynomial.to_polynomial().unwrap();
    changed.add_term(vec![1, 1, 1, 1, 0, 0], 1.into());
    data.polynomial = (&changed).into();
    assert!(verify::data_discriminant(&data, &options).is_err());
}
