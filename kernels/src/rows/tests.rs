//! Every instruction set against 128-bit integers, with residues at their limits.

use super::*;

const PRIMES: [u32; 13] = [
    2,
    3,
    5,
    251,
    32003,
    43691,
    65519,
    65521,
    65537,
    (1 << 30) + 3,
    1_717_986_917,
    (1 << 31) - 19,
    (1 << 31) - 1,
];
const WIDTH: usize = 150;

/// Calls `check` with a block and a source of residues: all largest, all smallest, or mixed.
fn for_all_cases(check: impl Fn(&mut Block, i128, &mut dyn FnMut() -> i32)) {
    let mut random = fastrand::Rng::with_seed(1);
    for set in InstructionSet::available() {
        for prime in PRIMES {
            let half = (prime / 2) as i32;
            let mut block = Block::new(set, prime);
            block.widen(WIDTH);
            check(&mut block, prime.into(), &mut || half);
            check(&mut block, prime.into(), &mut || -half);
            check(&mut block, prime.into(), &mut || random.i32(-1..=1) * half);
            check(&mut block, prime.into(), &mut || random.i32(-half..=half));
        }
    }
}

/// Rows whose tails are suffixes of a few lists of columns: long groups, ragged ones and loners.
fn sample_rows() -> (Vec<Row>, Vec<u32>) {
    let patterns: [Vec<u32>; 3] = [(70..150).collect(), (1..149).step_by(3).collect(), vec![140]];
    let mut columns = patterns.concat();
    let ends = [80, 130, 131];
    let rows = (0..100).chain([149]).map(|lead| {
        let mut end = ends[if lead < 60 { 0 } else { lead as usize % 3 }];
        let mut length = patterns[ends.iter().position(|&e| e == end).unwrap()]
            .iter()
            .filter(|&&column| column > lead)
            .count();
        if lead % 11 == 10 {
            columns.extend([lead + 1, lead + 30]);
            (end, length) = (columns.len(), 2);
        }
        Row { lead, length: length as u32, columns: end - length, coefficients: 80 * lead as usize }
    });
    (rows.collect(), columns)
}

/// Whole or in stripes, by turns.
fn cut(rows: Rows) -> Plan {
    static TURN: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
    let (mut plan, turn) =
        (Plan::new(rows), TURN.fetch_add(1, std::sync::atomic::Ordering::Relaxed));
    plan.cut([1, 2, 7, 200, 1][turn % 5], &|count, task| (0..count).map(task).collect());
    plan
}

fn share(pass: Pass) {
    std::thread::scope(|scope| (0..3).for_each(|_| drop(scope.spawn(|| pass.work(&|| true)))));
    assert!(!pass.is_abandoned());
}

fn add_row(dense: &mut [[i128; LANES]], rows: &Rows, row: &Row, factors: [i128; LANES]) {
    let (columns, coefficients) = rows.tail(row);
    for (&column, &coefficient) in columns.iter().zip(coefficients).chain([(&row.lead, &1)]) {
        for (entry, factor) in dense[column as usize].iter_mut().zip(factors) {
            *entry += factor * i128::from(coefficient);
        }
    }
}

fn assert_congruent(actual: Lanes, expected: [i128; LANES], prime: i128) {
    for (actual, expected) in actual.map(i128::from).into_iter().zip(expected) {
        assert!(actual.abs() <= prime / 2 && (actual - expected) % prime == 0, "modulo {prime}");
    }
}

fn assert_holds(block: &mut Block, expected: &[[i128; LANES]], prime: i128) {
    let (columns, lanes) = block.take(&(0..WIDTH as u32).collect::<Vec<_>>());
    assert!(!lanes.contains(&[0; LANES]));
    for (column, &expected) in (0..).zip(expected) {
        let actual = columns.binary_search(&column).map_or([0; LANES], |index| lanes[index]);
        assert_congruent(actual, expected, prime);
    }
}

#[test]
fn combinations_are_exact() {
    let (rows, columns) = sample_rows();
    for_all_cases(|block, prime, residue| {
        let coefficients: Vec<_> = (0..80 * WIDTH).map(|_| residue()).collect();
        let rows =
            Rows { width: WIDTH, rows: &rows, columns: &columns, coefficients: &coefficients };
        // Odd lanes have the other sign, so that sums run to both ends of their range.
        let mut factor = |lane| if lane % 2 == 0 { residue() } else { -residue() };
        let factors: Vec<Lanes> =
            rows.rows.iter().map(|_| std::array::from_fn(&mut factor)).collect();
        let mut expected = vec![[0; LANES]; WIDTH];
        for (row, factors) in rows.rows.iter().zip(&factors) {
            add_row(&mut expected, &rows, row, factors.map(i128::from));
        }
        share(block.combination(&cut(rows), &factors));
        assert_holds(block, &expected, prime);
    });
}

#[test]
fn elimination_is_exact() {
    let (rows, columns) = sample_rows();
    for_all_cases(|block, prime, residue| {
        let coefficients: Vec<_> = (0..80 * WIDTH).map(|_| residue()).collect();
        let rows =
            Rows { width: WIDTH, rows: &rows, columns: &columns, coefficients: &coefficients };
        let mut expected = vec![[0; LANES]; WIDTH];
        for column in (0..WIDTH).filter(|column| column % 7 != 3) {
            let lanes = [(); LANES].map(|_| residue());
            (0..LANES).for_each(|lane| block.set(column as u32, lane, lanes[lane]));
            expected[column] = lanes.map(i128::from);
        }
        for row in rows.rows {
            let factors = expected[row.lead as usize].map(|entry| -entry % prime);
            add_row(&mut expected, &rows, row, factors);
        }
        share(block.elimination(&cut(rows)));
        assert_holds(block, &expected, prime);
    });
}

#[test]
fn transformation_is_exact_and_stops_at_a_watched_lane() {
    for_all_cases(|block, prime, residue| {
        let matrix = [(); LANES].map(|_| [(); LANES].map(|_| residue()));
        let mut inputs = vec![[0; LANES]; 2];
        inputs.extend((0..200).map(|_| [(); LANES].map(|_| residue())));
        let mut outputs = inputs.clone();
        assert_eq!(block.transform(&matrix, &mut outputs, 0), None);
        for (input, &output) in inputs.iter().zip(&outputs) {
            let product =
                |i: usize, lane: usize| i128::from(input[i]) * i128::from(matrix[i][lane]);
            let expected = std::array::from_fn(|lane| (0..LANES).map(|i| product(i, lane)).sum());
            assert_congruent(output, expected, prime);
        }
        let first = outputs.iter().position(|lanes| lanes[13] != 0);
        assert_eq!(block.transform(&matrix, &mut inputs, 1 << 13), first);
    });
}
