use std::collections::BTreeMap;

use eliminant_kernels::InstructionSet;

use super::*;
use crate::algebra::arithmetic::Arithmetic;

type Terms = BTreeMap<Vec<u16>, u32>;

fn values(axes: &[Axis], polynomials: &[Terms], cosets: &Cosets) -> Vec<u32> {
    let field = &cosets.roots.field;
    let row = |point: &[u32]| {
        let power = |(i, &a): (usize, &u16)| {
            field.power(point[i], u64::from(axes[i].stride) * u64::from(a))
        };
        let term = |(a, &c): (&Vec<u16>, &u32)| (c, field.product(a.iter().enumerate().map(power)));
        polynomials.iter().map(|terms| field.dot(terms.iter().map(term))).collect::<Vec<_>>()
    };
    cosets.points(0..cosets.size()).chunks(axes.len()).flat_map(row).collect()
}

fn transformed(set: InstructionSet, cosets: &Cosets, mut values: Vec<u32>) -> Vec<u32> {
    let (width, mut rest) = (values.len() / cosets.size(), &mut values[..]);
    for (subgroup, _) in &cosets.cosets {
        subgroup.transform(
            set,
            cosets.roots,
            rest.split_off_mut(..subgroup.size() * width).unwrap(),
        );
    }
    values
}

#[test]
fn random_sparse_polynomials_come_back_from_a_few_values_for_each_term() {
    let random = &mut fastrand::Rng::with_seed(1);
    let mut sets = InstructionSet::available().into_iter().cycle();
    for (shape, count, step) in [
        (vec![(3, 1); 40], 300, 1),
        (vec![(30, 2), (1, 1), (2, 4096), (50, 3)], 400, 1),
        (vec![(260, 1)], 5, 64),
        (vec![(7, 1); 5], 1, 1),
    ] {
        let axes: Vec<_> = shape.iter().map(|&(extent, stride)| Axis { extent, stride }).collect();
        let mut polynomial = |count: usize| -> Terms {
            let term = |_| {
                let exponent = |axis: &Axis| random.u16(..axis.extent as u16) / step * step;
                (axes.iter().map(exponent).collect(), random.u32(1..1000))
            };
            (0..count).map(term).collect()
        };
        let polynomials = [count, 0, count / 3 + 1].map(&mut polynomial);
        let expected: Vec<u32> = polynomials.iter().flat_map(|f| f.values().copied()).collect();

        // The guess of the number of terms is far too low, and one value of the first round is wrong.
        let (field, set) = (search_field(random), sets.next().unwrap());
        let reader = Search::reader(field, &axes, 3);
        let (mut search, mut rounds, mut points) =
            (Search::new(&reader, 1.0, random), Rounds::new(set, &reader), 0);
        while let Some(round) = search.round() {
            let mut values = values(&axes, &polynomials, &round);
            values[0] ^= u32::from(points == 0);
            points += round.size();
            let sums = transformed(set, &round, values);
            search.absorb(&mut rounds, sums, random).ok().unwrap();
        }
        assert!(points <= 20 * count + 2000, "{points} points for {count} terms");
        let [terms, mut found] = search.finish(&mut rounds).ok().unwrap();
        let mut support = Support::new(reader.packing.clone(), terms, 3);
        support.weigh(
            &field,
            &mut found,
            &Vec::from_iter(search.shifts[0].iter().map(|&x| field.inverse(x))),
        );
        assert_eq!(found, expected);
        for (output, terms) in polynomials.iter().enumerate() {
            let words = support.words_of(output).chunks(support.packing.length());
            assert!(
                words
                    .map(|term| Vec::from_iter(support.packing.unpack(term)))
                    .eq(terms.keys().cloned())
            );
        }

        let zeros = |support: &Support| [vec![0; 3 * support.points()]];
        while support.subgroups.is_empty() || support.solve(&field, &zeros(&support)).is_none() {
            support.add_subgroups(random);
        }
        let (support, roots) = (Support::from(support.outline()), Roots::new(search_field(random)));
        let shift = roots.field.random(axes.len(), random);
        let cosets = support.cosets(&roots, &shift);
        let values = values(&axes, &polynomials, &cosets);
        assert_eq!(support.evaluate(&roots.field, &expected, &shift), values[..3]);
        let mut shifted = expected.clone();
        support.weigh(&roots.field, &mut shifted, &shift);
        assert_eq!(
            support.solve(&roots.field, &[transformed(set, &cosets, values)]),
            Some(shifted)
        );
    }
}

#[test]
fn a_product_of_cycles_puts_a_term_into_its_bucket() {
    let random = &mut fastrand::Rng::with_seed(2);
    let axes = [(9, 1), (5, 6), (4, 1)].map(|(extent, stride)| Axis { extent, stride });
    let (roots, packing) = (Roots::new(search_field(random)), Packing::new(&axes));
    for (set, width) in InstructionSet::available().into_iter().zip([1, 2, 3, 9]) {
        let (subgroup, mut polynomials) =
            (Subgroup::random(1 << 16, &axes, random), vec![Terms::new(); width]);
        let cosets = Cosets { roots: &roots, cosets: vec![(&subgroup, &[1, 1, 1])] };
        polynomials[0].insert(vec![8, 3, 1], 7);
        let mut sums = transformed(set, &cosets, values(&axes, &polynomials, &cosets));
        let bucket = subgroup.buckets(&packing).of(&packing.pack(&[vec![8, 3, 1]]));
        assert_eq!(std::mem::take(&mut sums[bucket * width]), 7);
        assert!(sums.iter().all(|&sum| sum == 0));
    }
}
