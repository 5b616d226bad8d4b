//! What a Radeon's compiler makes of the real shaders, and the rates that this lets one estimate.
//! No card is needed, and nothing is run: `cargo bench --bench radeon [-- WORD..]`.
//!
//! The words keep the rows that contain them all, such as `navi21 model6`. With `32-bit`, the
//! shaders are those for adapters without 64-bit integers. A loop counts as eight iterations, which
//! suits an inversion but says little of a fixed kernel's cycles. `docs/shaders.md` explains the estimate.

mod compiler;

use std::cell::LazyCell;

use compiler::{Compiler, Statistics};
use eliminant::internal::shaders::{Sampling, kernel_sources};

struct Card {
    family: &'static str,
    class: &'static str,
    /// The SIMD units, two for each compute unit, times their clock.
    cycles_per_second: f64,
    bytes_per_second: f64,
}

const CARDS: [Card; 2] = [
    Card {
        family: "navi21",
        class: "RX 6800",
        cycles_per_second: 120.0 * 2.1e9,
        bytes_per_second: 512e9,
    },
    Card {
        family: "gfx1100",
        class: "RX 7900 XT",
        cycles_per_second: 168.0 * 2.4e9,
        bytes_per_second: 800e9,
    },
];

/// One thread of the host copies the coefficients out of the driver's memory. The bus is faster.
const READBACK_BYTES_PER_SECOND: f64 = 5e9;

/// Opening a card and its self-test, by assumption.
const START_UP_SECONDS: f64 = 0.5;

/// Spreading, checking and collecting the values count as so many further passes over them.
const OTHER_PASSES: f64 = 4.0;

/// A name, the input, and whether the job is its eliminant or its data-discriminant.
const JOBS: [(&str, &str, bool); 6] = [
    ("model6", "model6", true),
    ("model8", "model8", true),
    ("hyperdeterminant", "tests/reference/sparse/hyperdeterminant-2x2x2x2.toml", true),
    ("M_0,6", "tests/cases/models/scattering-6.toml", false),
    ("model6", "model6", false),
    ("model9", "model9", false),
];

/// The counts of all dispatches that one point goes through.
#[derive(Default)]
struct Totals {
    instructions: f64,
    /// These two are those of the worst shader.
    registers: f64,
    spills: f64,
    /// For which one point keeps a SIMD unit busy.
    cycles: f64,
    /// For one point, if each spilled register is written and read once.
    spilled_bytes: f64,
    /// Once for each shader.
    compile_seconds: f64,
}

impl Totals {
    fn add(&mut self, shader: &Statistics, uses: usize) {
        let uses = uses as f64;
        self.instructions += uses * shader.get("Instructions");
        self.registers = self.registers.max(shader.get("VGPRs"));
        self.spills = self.spills.max(shader.get("Spilled VGPRs"));
        self.cycles += uses * shader.get("Inverse Throughput") / shader.get("Lanes");
        self.spilled_bytes += uses * 8.0 * shader.get("Spilled VGPRs");
        self.compile_seconds += shader.get("Milliseconds") / 1e3;
    }

    fn columns(&self) -> String {
        let Self { instructions, registers, spills, cycles, compile_seconds, .. } = self;
        format!("{instructions:>13}{registers:>10}{spills:>7}{cycles:>9.0}{compile_seconds:>9.1} s")
    }
}

fn main() {
    let mut words: Vec<_> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let native_64_bits = words.extract_if(.., |word| word == "32-bit").count() == 0;
    let wanted = |row: &str| words.iter().all(|word| row.contains(word));
    let compiler = Compiler::new();
    println!(
        "Counts from Mesa's compiler, for one point. The rates are estimates: nothing was run."
    );
    println!(
        "{:<44}{:>13}{:>10}{:>7}{:>9}{:>11}",
        "", "instructions", "registers", "spills", "cycles", "compiling"
    );
    for (model, input, is_eliminant) in JOBS {
        let sampling = LazyCell::new(|| Sampling::of(input, is_eliminant, native_64_bits).unwrap());
        let result = if is_eliminant { "eliminant" } else { "data-discriminant" };
        for card in &CARDS {
            let row = format!("{} {model} {result}", card.family);
            if wanted(&row) {
                report_job(&row, &sampling, card, &compiler);
            }
        }
    }
    for (name, source) in kernel_sources(native_64_bits) {
        for card in &CARDS {
            let (row, mut totals) = (format!("{} kernel {name}", card.family), Totals::default());
            if wanted(&row) {
                totals.add(&compiler.statistics(card.family, &source), 1);
                println!("{row:<44}{}", totals.columns());
            }
        }
    }
}

fn report_job(row: &str, sampling: &Sampling, card: &Card, compiler: &Compiler) {
    let Sampling { shaders, multiplications, outputs, lanes, .. } = sampling;
    let pieces: usize = shaders.sources.iter().map(|(_, uses)| uses).sum();
    let mut totals = Totals::default();
    for (source, uses) in &shaders.sources {
        totals.add(&compiler.statistics(card.family, source), *uses);
    }
    println!("{row:<44}{}", totals.columns());
    // Outputs are read from the slots, written in order, and read again for the grid.
    let bytes = 4.0 * (shaders.traffic + 3 * outputs) as f64 + totals.spilled_bytes;
    println!(
        "    {lanes} points for each prime, each with {multiplications} multiplications, {outputs} \
         outputs, {} slots and {bytes} bytes of traffic, in {pieces} pieces on {} shaders",
        shaders.slots,
        shaders.sources.len()
    );
    let rates = [card.cycles_per_second / totals.cycles, card.bytes_per_second / bytes];
    println!(
        "    estimate for an {}: {:.1} million points/s by arithmetic, {:.1} by memory",
        card.class,
        rates[0] / 1e6,
        rates[1] / 1e6
    );
    // A product of a pass is taken to cost what one of the tape costs. A pass reads and writes a word.
    let Sampling { values, passes, products, planning_seconds, .. } = sampling;
    let each = (products * totals.cycles / *multiplications as f64 / card.cycles_per_second)
        .max(8.0 / card.bytes_per_second);
    let (replay, rest) =
        (*lanes as f64 / rates[0].min(rates[1]), values * (passes + OTHER_PASSES) * each);
    let readback = 4.0 * values / READBACK_BYTES_PER_SECOND;
    println!(
        "    estimate of the whole job: {:.2} s once, of which {planning_seconds:.2} are this \
         host's planning, and {:.3} s for each prime: replay {replay:.3}, interpolation {rest:.3}, \
         readback {readback:.3}",
        planning_seconds + START_UP_SECONDS + totals.compile_seconds,
        replay + rest + readback
    );
}
