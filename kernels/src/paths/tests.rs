use super::*;

fn product([a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    [a * c - b * d, a * d + b * c]
}

#[test]
fn each_lane_solves_a_system_that_needs_its_own_pivots() {
    let (size, width, mut random) = (6, 8, fastrand::Rng::with_seed(1));
    let system = Vec::from_iter((FIRST_INPUT..).take(size * width));
    let program = Program {
        inputs: size * width,
        slots: 2 + size * width,
        size,
        system,
        ..Program::default()
    };
    for (set, is_precise) in
        InstructionSet::available().into_iter().flat_map(|set| [(set, false), (set, true)])
    {
        let mut stepper = Stepper::new(set, &program, is_precise);
        let mut entries = vec![vec![[0.0; 2]; size * width]; LANES];
        for (lane, entries) in entries.iter_mut().enumerate() {
            for (place, entry) in entries.iter_mut().enumerate() {
                let (row, column) = (place / width, place % width);
                if column >= size || (row + lane) % size == column || row != column && random.bool()
                {
                    *entry = [random.f64() + 0.5, random.f64()];
                }
                stepper.set(place, lane, *entry);
            }
        }
        stepper.run();
        for (lane, entries) in entries.iter().enumerate() {
            for (row, side) in entries.chunks(width).flat_map(|row| [(row, 0), (row, 1)]) {
                let terms = (0..size).map(|k| product(row[k], stepper.solution(side, k, lane)));
                let rest = terms.fold(row[size + side], |[a, b], [c, d]| [a - c, b - d]);
                assert!(rest[0].hypot(rest[1]) < 1e-11, "{set:?}, lane {lane}: {rest:?}");
            }
        }
    }
}

#[test]
fn pairs_of_doubles_survive_a_cancellation_that_doubles_do_not() {
    // Slot 3 is 1 / (x^2 - 1 - 2^-39), which at x = 1 + 2^-40 is 2^80.
    let constant = Term { coefficient: [-1.0 - 0.5f64.powi(39), 0.0], factors: [ONE, ONE] };
    let program = Program {
        inputs: 1,
        slots: 4,
        steps: vec![Step { target: 3, linear: 1, products: 1, inverts: true }],
        terms: vec![constant, Term { coefficient: [1.0, 0.0], factors: [2, 2] }],
        size: 1,
        system: vec![ONE, 3, ZERO],
    };
    for set in InstructionSet::available() {
        let [plain, precise] = [false, true].map(|is_precise| {
            let mut stepper = Stepper::new(set, &program, is_precise);
            stepper.set(0, 5, [1.0 + 0.5f64.powi(40), 0.0]);
            stepper.run();
            stepper.solution(0, 0, 5)[0]
        });
        assert!(!plain.is_finite());
        assert_eq!(precise, 2f64.powi(80));
    }
}
