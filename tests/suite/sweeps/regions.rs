//! Classes within assumptions, against systems whose roots are planted.

use std::collections::BTreeSet;

use eliminant::Rational;
use fastrand::Rng;
use serde_json::Value;

use super::harness::sweep;

/// The value of a sum of terms such as `-3*a^2*b`.
fn value(text: &str, [a, b]: &[Rational; 2]) -> Rational {
    let factor = |text: &str| {
        let (base, exponent) = text.split_once('^').unwrap_or((text, "1"));
        let base = match base {
            "a" => a.clone(),
            "b" => b.clone(),
            number => number.parse().unwrap(),
        };
        (0..exponent.parse().unwrap()).map(|_: u32| base.clone()).product::<Rational>()
    };
    let text = text.replace(' ', "").replace('-', "+-1*");
    text.split('+')
        .filter(|term| !term.is_empty())
        .map(|term| term.split('*').map(factor).product::<Rational>())
        .sum()
}

/// Whether a condition of the report holds. `None` on one of its walls.
fn holds(condition: &str, report: &Value, point: &[Rational; 2]) -> Option<bool> {
    let literal = |text: &str| {
        let (side, _) = text.split_once(['<', '>']).unwrap();
        let value = value(report["walls"][side.trim()].as_str().unwrap_or(side), point);
        (value != 0).then_some((value > 0) == text.contains('>'))
    };
    let all = |text: &str| {
        text.trim_matches(['(', ')'])
            .split(" and ")
            .try_fold(true, |all, one| Some(literal(one)? && all))
    };
    condition.split(" or ").try_fold(false, |any, one| Some(all(one)? || any))
}

fn polynomial(is_homogeneous: bool, random: &mut Rng) -> String {
    let monomials: &[&str] = match (is_homogeneous, random.bool()) {
        (true, true) => &["a", "b"],
        (true, false) => &["a^2", "a*b", "b^2"],
        (false, true) => &["1", "a", "b"],
        (false, false) => &["1", "a", "b", "a^2", "a*b", "b^2"],
    };
    let mut term = || {
        format!(
            "{:+}*{}",
            [-7, -2, -1, 1, 1, 3][random.usize(..6)],
            monomials[random.usize(..monomials.len())]
        )
    };
    let text = term() + &term() + &term();
    if value(&text, &[101.into(), 7919.into()]) == 0 {
        "a".into()
    } else {
        text.trim_start_matches('+').into()
    }
}

/// The solutions of x = f and y^2 = g: two are real if g > 0, and one is positive if f > 0 too.
#[test]
fn classes_witnesses_and_conditions_keep_to_the_region() {
    sweep("regions", 40, |case, random| {
        let (is_homogeneous, is_real) = (random.u8(..3) == 0, random.u8(..4) == 0);
        let [f, g] = [(); 2].map(|()| polynomial(is_homogeneous, random));
        let assumed =
            Vec::from_iter((0..random.usize(..4)).map(|_| polynomial(is_homogeneous, random)));
        let inequalities = Vec::from_iter(
            assumed
                .iter()
                .map(|h| if random.bool() { format!("{h} > 0") } else { format!("0 < {h}") }),
        );
        case.write("s.toml", format!("variables = 'x, y'\nparameters = 'a, b'\nequations = ['x = {f}', 'y^2 = {g}']\nassume = {inequalities:?}"));
        let report = case.json(&format!(
            "classify s.toml --count {} --seed {}",
            if is_real { "real" } else { "positive" },
            random.u32(..)
        ));
        assert_eq!(report["complete"], true, "{report}");
        let pair = |point: &[Rational; 2]| {
            let [f, g] = [&f, &g].map(|text| value(text, point));
            let is_inside = g != 0
                && (is_real || f != 0 || g < 0)
                && assumed.iter().all(|h| value(h, point) > 0);
            is_inside
                .then(|| (2 * u64::from(g > 0), (!is_real).then_some(u64::from(g > 0 && f > 0))))
        };
        let classes = report["classes"].as_array().unwrap();
        let own = |class: &Value| (class["real"].as_u64().unwrap(), class["positive"].as_u64());
        for class in classes {
            assert_eq!(
                pair(&[0, 1].map(|k| class["witness"][k].as_str().unwrap().parse().unwrap())),
                Some(own(class))
            );
            assert_eq!(class["decided"], true, "{report}");
        }
        let (listed, mut met) = (BTreeSet::from_iter(classes.iter().map(own)), BTreeSet::new());
        for _ in 0..300 {
            let point = [(); 2].map(|()| {
                Rational::from((2 * random.i32(-5000..5000) + 1, 1009)) << random.i32(-4..4)
            });
            let Some(pair) = pair(&point) else { continue };
            met.insert(pair);
            for class in classes {
                let verdict = class["condition"]
                    .as_str()
                    .map_or(Some(true), |text| holds(text, &report, &point));
                assert!(verdict.is_none_or(|is| is == (own(class) == pair)), "{point:?}: {report}");
            }
        }
        assert!(met.is_subset(&listed), "{met:?}: {report}");
        assert_eq!(report["empty"], listed.is_empty());
        case.count(format!("{} classes", listed.len()));
    });
}
