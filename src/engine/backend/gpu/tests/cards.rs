//! Samples that stay on a card, against the host, and what becomes of a job when a card lets it down.

use super::super::kernel::OnPages;
use super::faults::{lose_submission, sabotaged};
use super::*;
use crate::Options;
use crate::algebra::polynomial::{Polynomial, written::parse};
use crate::engine::backend::comparison::transcript;
use crate::engine::backend::{Host, Side};
use crate::engine::interpolate::{Plan, Points as Planned, Reduction, Target, interpolate};
use crate::engine::run::Run;

#[test]
fn every_step_on_a_card_gives_what_it_gives_on_each_instruction_set() {
    let sets = eliminant_kernels::InstructionSet::available();
    for engine in engines() {
        for (seed, &set) in (0..10).zip(sets.iter().cycle()) {
            let host = Engine { cpu: Cpu(set), ..Engine::processor() };
            let [theirs, ours] =
                [transcript(Host(&host), seed), transcript(engine.cards(0.0)[0], seed)];
            let ours =
                ours.ok().unwrap_or_else(|| panic!("seed {seed}: {:?}", engine.gpus[0].failure()));
            for (ours, theirs) in ours.iter().zip(theirs.ok().unwrap()) {
                assert!(*ours == theirs && !ours.1.is_empty(), "{} with seed {seed}", ours.0);
            }
        }
    }
}

#[test]
fn a_dispatch_may_have_more_workgroups_than_one_dimension_or_one_submission_takes() {
    let engine = engine_with(CpuRole::Idle, &[Settings::of(&adapter(), None)]);
    let (card, field, count) = (engine.cards(0.0)[0], Field::new(LARGEST_PRIME), (1 << 24) + 77);
    let [mut samples, factor] =
        [(0..count).collect(), vec![3]].map(|words| card.upload(words).ok().unwrap());
    card.multiply(&field, &mut samples, &factor).ok().unwrap();
    assert!(card.into_host(samples).ok().unwrap().into_iter().eq((0..count).map(|x| 3 * x)));
}

const DENSE: &str = "(3*a + 1000*b - 7*c + 11*d + 5)^16";
const SPARSE: &str = "(a^9*b + 1000000*b^7*c^3 - 7*c^8*d + 11*d^5*a^4*b^2 + 5*a*b*c*d + 1)^5";

/// Interpolates on these devices, and compares. Returns the notes, and the cards that are left.
fn job(text: &str, engine: Engine) -> Result<(Vec<String>, usize)> {
    let f: Polynomial = parse("a,b,c,d", text).remove(0);
    Run::perform(&Options { seed: Some(1), ..Options::default() }, None, |run| {
        let graph = record(4, &mut run.random, |recorder, x| Some(vec![f.evaluate(recorder, x)?]));
        let target = Target::new(graph.unwrap(), Reduction::None, &mut run.random)?;
        let plan = Plan::new(&target, false, None, run)?;
        assert_eq!(matches!(plan.points, Planned::Grid(_)), text == DENSE);
        run.set_engine(engine);
        let found =
            interpolate(&plan, None, run, &|found, run| target.agrees(found, &mut run.random))?;
        assert!(found[0].to_polynomial()? == f.primitive());
        Ok((run.provenance.notes.clone(), run.engine(0.0)?.cards(0.0).len()))
    })
}

#[test]
fn several_cards_take_a_prime_each_in_pages_of_any_size() {
    for text in [DENSE, SPARSE] {
        let small =
            Settings { page_words: if text == DENSE { 1 << 12 } else { 1 << 20 }, ..CRAMPED };
        let engine = engine_with(CpuRole::Idle, &[CRAMPED, small]);
        assert_eq!(job(text, engine).unwrap(), (Vec::new(), 2));
    }
}

#[test]
fn a_card_without_room_only_replays() {
    for text in [DENSE, SPARSE] {
        let engine =
            engine_with(CpuRole::Idle, &[Settings { page_words: 1 << 10, pages: 1, ..CRAMPED }]);
        assert_eq!(job(text, engine).unwrap(), (Vec::new(), 0));
    }
}

#[test]
fn a_card_that_drops_any_submission_hands_its_prime_over() {
    for (text, lost) in
        [DENSE, SPARSE].into_iter().flat_map(|text| [0, 3, 8, 21, 34, 55].map(|n| (text, n)))
    {
        let engine = engine_with(CpuRole::Reserve, &[CRAMPED]);
        lose_submission(&engine.gpus[0], lost);
        assert_eq!(job(text, engine).unwrap().1, 0, "{lost}");
    }
    let engine = engine_with(CpuRole::Idle, &[CRAMPED]);
    lose_submission(&engine.gpus[0], 8);
    assert!(job(DENSE, engine).unwrap_err().to_string().contains("the processor would take over"));
}

#[test]
fn a_card_that_is_wrong_in_any_step_is_found_and_named() {
    let paged = |kernel| Kernel::Paged(kernel, 1, 20);
    for (text, kernel, fault) in [
        (
            DENSE,
            paged(OnPages::Spread),
            ["let value = samples[", "let value = u32(index == 99u) ^ samples["],
        ),
        (
            DENSE,
            paged(OnPages::Sweep),
            ["divide_by_radix(sum) |", "(divide_by_radix(sum) ^ u32(index == 0u)) |"],
        ),
        (
            DENSE,
            paged(OnPages::Collect),
            ["samples[index] = value_at", "samples[index] = u32(index == 99u) ^ value_at"],
        ),
        (
            SPARSE,
            Kernel::Weigh,
            ["values[term] = weighed", "values[term] = u32(term == 9u) ^ weighed"],
        ),
    ] {
        let (notes, cards) = job(text, sabotaged(CpuRole::Idle, kernel, fault)).unwrap();
        assert!(
            notes.len() == 1 && notes[0].contains(&format!("{}) gave wrong", adapter().label())),
            "{notes:?}"
        );
        assert_eq!(cards, 0);
    }
    let fault = ["var carry = 0u;", "var carry = u32(index == 99u);"];
    assert_eq!(job(DENSE, sabotaged(CpuRole::Reserve, Kernel::Combine, fault)).unwrap().1, 0);
}
