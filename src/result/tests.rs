//! The `.elim` reader against damaged and hostile files.

use std::fs;

use rug::Rational;

use super::*;
use crate::Format;
use crate::Result;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::polynomial::packed::tests::{random_polynomial, scattered};
use crate::result::export::report::Report;

fn samples() -> Vec<AnyResult> {
    let (problem, provenance) = (Problem::load("die").unwrap(), Provenance::default());
    let linear = |form: [i32; 4]| Polynomial::linear(form.into_iter());
    let coefficient =
        |(sum_power, rest): (u32, Polynomial)| Factored { sum_power, ..scattered(&rest).into() };
    let parts = [
        (0, linear([1, 0, -3, 0]).power(3)),
        (1, linear([2, 300, 1, 1]).power(2)),
        (2, linear([1, 1, 0, 0])),
    ];
    let coefficients = parts.map(coefficient).to_vec();
    let eliminant = Eliminant {
        problem: problem.clone(),
        variable: 1,
        forms: LinearForms::identity(4),
        coefficients,
        provenance: provenance.clone(),
    };
    let polynomial = scattered(&random_polynomial(4, &mut fastrand::Rng::with_seed(3)));
    let factors = vec![Factor { role: Role::Remaining, polynomial: polynomial.clone(), power: 2 }];
    let forms = [
        Form::Compact,
        Form::Factored { constant: (-4).into(), factors },
        Form::Expanded(polynomial.clone()),
    ];
    let discriminant =
        |form| Discriminant { eliminant: eliminant.clone(), form, provenance: provenance.clone() };
    let mut samples = Vec::from(forms.map(discriminant).map(AnyResult::Discriminant));
    let (subject, factors) = (Subject::Wall(Wall::Zero), [(polynomial.clone(), None)]);
    let factored =
        Factorization::new(&problem, subject, eliminant.forms.clone(), factors, provenance.clone());
    samples.push(AnyResult::Invariants(Invariants {
        problem: problem.clone(),
        forms: LinearForms::new(vec![
            vec![1, 1, 0, 0],
            vec![1, -1, 0, 0],
            vec![0, 0, 1, 0],
            vec![0, 0, 2, 1],
        ]),
        generators: vec![polynomial.clone()],
        dimension: 2,
        degree: 3,
        is_complete: false,
        provenance: provenance.clone(),
    }));
    samples.extend([AnyResult::Factorization(factored.unwrap()), AnyResult::Eliminant(eliminant)]);
    samples.push(AnyResult::DataDiscriminant(DataDiscriminant {
        problem,
        wall: Wall::Jacobian,
        forms: LinearForms::identity(4),
        polynomial,
        provenance,
    }));
    samples
}

fn bytes(result: &AnyResult) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    result.store(&mut bytes).map(|()| bytes)
}

#[test]
fn files_round_trip_and_any_cut_or_flipped_bit_is_named() {
    let (file, mut random) = (tempfile::NamedTempFile::new().unwrap(), fastrand::Rng::with_seed(6));
    let reread = |contents: &[u8]| {
        fs::write(&file, contents).unwrap();
        bytes(&AnyResult::load(file.path())?)
    };
    for sample in samples() {
        let whole = bytes(&sample).unwrap();
        assert_eq!(whole.len() as u64, sample.stored_bytes());
        assert_eq!(reread(&whole).unwrap(), whole);
        assert!(reread(&[&whole[..], b"\n"].concat()).unwrap_err().to_string().contains("altered"));
        for place in (0..30).chain((0..60).map(|_| random.usize(..whole.len()))) {
            let mut flipped = whole.clone();
            flipped[place] ^= 1 << (place % 8);
            for (contents, word) in [(&whole[..place], "truncated"), (&flipped, "altered")] {
                let error = reread(contents).unwrap_err();
                assert!(error.is_bad_input() && error.to_string().contains(word), "{error}");
            }
        }
    }
}

/// Changes numbers in the header or bytes in the chunks, and makes every checksum match again.
fn forge(whole: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    use serde_json::Value;

    fn visit(value: &mut Value, change: &mut impl FnMut(&mut Value)) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(|item| visit(item, change)),
            Value::Object(fields) => fields.values_mut().for_each(|field| visit(field, change)),
            _ => {}
        }
        change(value);
    }

    let length = u64::from_le_bytes(whole[12..20].try_into().unwrap()) as usize;
    let mut header: Value = serde_json::from_slice(&whole[28..][..length]).unwrap();
    let mut chunks = whole[28 + length..].to_vec();
    let in_header = random.bool();
    if !in_header {
        let place = random.usize(..chunks.len());
        chunks[place] = [random.u8(..), random.u8(..4), 0x40, 0xff][random.usize(..4)];
    }
    let mut rest = &chunks[..];
    visit(&mut header, &mut |value| {
        if let Some(length) = value.get("length").and_then(Value::as_u64) {
            let chunk = rest.split_off(..length as usize).unwrap();
            value["checksum"] = xxhash_rust::xxh3::xxh3_64(chunk).into();
        }
    });
    visit(&mut header, &mut |value| match value {
        _ if !in_header || random.u8(..60) > 0 => {}
        Value::Array(items) => drop(items.pop()),
        Value::Number(_) => {
            *value = [0, 1, 2, 7, 40, 1 << 31, u32::MAX.into(), u64::MAX][random.usize(..8)].into();
        }
        _ => {}
    });
    let header = serde_json::to_vec(&header).unwrap();
    [file::preamble(whole[8].into(), &header), header, chunks].concat()
}

#[test]
fn forged_files_give_a_value_or_an_error_of_input() {
    let (file, mut random) = (tempfile::NamedTempFile::new().unwrap(), fastrand::Rng::with_seed(7));
    let data = [3, -1, 4, 1].map(Rational::from);
    let exercise = |format| {
        let result = AnyResult::load(file.path())?;
        match &result {
            AnyResult::Eliminant(result) => {
                result.write(Format::Expanded, std::io::sink())?;
                result.evaluate(&data).map(drop)?;
            }
            AnyResult::DataDiscriminant(result) => result.evaluate(&data).map(drop)?,
            AnyResult::Discriminant(result) => result.evaluate(&data).map(drop)?,
            AnyResult::Invariants(result) => result.evaluate(&data).map(drop)?,
            AnyResult::Factorization(result) => result.evaluate(&data).map(drop)?,
        }
        Report::new(&result)?;
        result.write(format, &mut std::io::sink())
    };
    let (mut accepted, mut refused) = (0, 0);
    for sample in samples() {
        let whole = bytes(&sample).unwrap();
        for round in 0..300 {
            fs::write(&file, forge(&whole, &mut random)).unwrap();
            match exercise([Format::Text, Format::Json, Format::Singular][round % 3]) {
                Ok(()) => accepted += 1,
                Err(error) if error.is_bad_input() => refused += 1,
                Err(error) => panic!("{error}"),
            }
        }
    }
    assert!(accepted > 200 && refused > 200, "{accepted} accepted, {refused} refused");
}
