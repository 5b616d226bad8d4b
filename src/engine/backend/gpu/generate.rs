//! A piece of a program as straight-line WGSL, after the declarations of `compiled.wgsl`.
//!
//! Every value is a `let`, and so a register. The text names no constant and no slot: both come
//! from a table. So one pipeline serves all primes, and all pieces that compute alike.
//!
//! The arithmetic of `field.wgsl` is written out, since Mesa takes quadratic time to inline calls.
//! The prime is below R / 8, and every value of the tape is in `0..prime`.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::encoding::encoded;
use super::encoding::place;
use super::kernel::compiled_source;
use super::program::{Program, slots_of};
use crate::algebra::arithmetic::Arithmetic;
use crate::engine::tape::{BoundTape, Dot, Instruction};

pub struct Generated {
    pub source: String,
    pub table: Vec<Entry>,
    /// The words that one point moves to and from the slots.
    pub traffic: usize,
}

/// One word of a piece's table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entry {
    Slot(u32),
    Constant { index: u32, negated: bool },
}

impl Entry {
    pub fn word(self, BoundTape { field, constants, .. }: &BoundTape) -> u32 {
        match self {
            Self::Slot(slot) => place(slot),
            Self::Constant { index, negated } => {
                let constant = encoded(field, constants[index as usize]);
                if negated { field.negate(constant) } else { constant }
            }
        }
    }
}

pub fn generate(program: &Program, piece: usize, native_64_bits: bool) -> Generated {
    let mut writer = Writer { units: &program.units, native_64_bits, ..Writer::default() };
    let range = program.pieces[piece].clone();
    for index in range.clone() {
        let instruction = &program.tape.instructions[index];
        let (destination, operands) = slots_of(instruction);
        operands.iter().for_each(|&slot| writer.load(slot));
        let value = match instruction {
            Instruction::Dot(dot) => writer.sum(dot),
            Instruction::Invert(_) => writer.inverse(operands[0]),
        };
        writer.values.insert(destination, value);
        if program.last_readers[index] >= range.end {
            writer.store(destination);
        }
    }
    writer.finish()
}

#[derive(Default)]
struct Writer<'a> {
    units: &'a [i8],
    native_64_bits: bool,
    body: String,
    table: Vec<Entry>,
    /// Where each constant is in the table.
    constants: FxHashMap<Entry, usize>,
    /// The name of each slot's present value.
    values: FxHashMap<u32, String>,
    widened: FxHashMap<String, String>,
    defined: usize,
    traffic: usize,
    inverts: bool,
}

impl Writer<'_> {
    fn line(&mut self, line: std::fmt::Arguments) {
        writeln!(self.body, "    {line}").expect("a string takes all that is written");
    }

    fn value(&self, slot: u32) -> String {
        self.values[&slot].clone()
    }

    /// Gives the expression a name.
    fn define(&mut self, expression: String) -> String {
        let name = format!("v{}", self.defined);
        self.defined += 1;
        self.line(format_args!("let {name} = {expression};"));
        name
    }

    /// A factor in 64 bits. Each is written once, as naga takes quadratic time in the expressions.
    fn wide(&mut self, factor: &str) -> String {
        if !self.widened.contains_key(factor) {
            let name = self.define(format!("u64({factor})"));
            self.widened.insert(factor.into(), name);
        }
        self.widened[factor].clone()
    }

    /// Slots never share an entry, so that the text does not show which of them coincide.
    fn entry(&mut self, entry: Entry) -> String {
        let end = self.table.len();
        let at = match entry {
            Entry::Slot(_) => end,
            Entry::Constant { .. } => *self.constants.entry(entry).or_insert(end),
        };
        self.table.extend((at == end).then_some(entry));
        format!("table[{}].{}", at / 4, ['x', 'y', 'z', 'w'][at % 4])
    }

    fn memory(&mut self, slot: u32) -> String {
        self.traffic += 1;
        format!("slots[start + {}]", self.entry(Entry::Slot(slot)))
    }

    fn load(&mut self, slot: u32) {
        if !self.values.contains_key(&slot) {
            let memory = self.memory(slot);
            let value = self.define(memory);
            self.values.insert(slot, value);
        }
    }

    fn store(&mut self, slot: u32) {
        let (memory, value) = (self.memory(slot), self.value(slot));
        self.line(format_args!("{memory} = {value};"));
    }

    fn inverse(&mut self, pivot: u32) -> String {
        let pivot = self.value(pivot);
        self.inverts = true;
        self.line(format_args!("least_pivot = min(least_pivot, {pivot});"));
        self.define(format!("invert({pivot})"))
    }

    /// Terms with a factor of 1 or -1 are added after the reduction, and cost no product.
    fn sum(&mut self, dot: &Dot) -> String {
        // The products are summed with the sign that most have, since the others need negating.
        let negated = dot.subtracted.len() > dot.added.len();
        let (most, others) =
            if negated { (&dot.subtracted, &dot.added) } else { (&dot.added, &dot.subtracted) };
        let mut products: Vec<_> = most.iter().map(|pair| pair.map(|s| self.value(s))).collect();
        for &[a, b] in others {
            products.push([format!("prime - {}", self.value(a)), self.value(b)]);
        }
        let (mut added, mut subtracted) = (Vec::new(), Vec::new());
        for &[index, slot] in &dot.scaled {
            let value = self.value(slot);
            match self.units[index as usize] {
                1 => added.push(value),
                -1 => subtracted.push(value),
                _ => products.push([self.entry(Entry::Constant { index, negated }), value]),
            }
        }
        added.extend(dot.offset.map(|index| self.entry(Entry::Constant { index, negated: false })));
        if !products.is_empty() {
            if negated { &mut subtracted } else { &mut added }.push(self.reduced(&products));
        }
        let mut added = added.into_iter();
        let mut sum = added.next().unwrap_or("0u".into());
        for term in added {
            let total = self.define(format!("{sum} + {term}"));
            sum = self.fold(&total, 1);
        }
        for term in subtracted {
            let difference = self.define(format!("{sum} - {term}"));
            sum = self.define(format!("min({difference}, {difference} + prime)"));
        }
        sum
    }

    /// Subtracts so many primes if the value reaches that.
    fn fold(&mut self, value: &str, primes: usize) -> String {
        let bound = if primes == 1 { "prime".into() } else { format!("{primes}u * prime") };
        self.define(format!("min({value}, {value} - {bound})"))
    }

    /// The sum of the products, over R.
    fn reduced(&mut self, products: &[[String; 2]]) -> String {
        let expression = if self.native_64_bits {
            let products =
                products.iter().map(|[a, b]| format!("{} * {}", self.wide(a), self.wide(b)));
            let sum = products.collect::<Vec<_>>().join(" + ");
            let (sum, prime) = (self.define(sum), self.wide("prime"));
            format!("u32(({sum} + u64(u32({sum}) * negated_inverse) * {prime}) >> 32u)")
        } else {
            let sum = products.chunks(4).fold("Wide()".into(), |sum, four| {
                let factors = |side: usize| {
                    let factor = |k: usize| four.get(k).map_or("0u", |pair| &pair[side]);
                    [0, 1, 2, 3].map(factor).join(", ")
                };
                format!("add_four_products({sum}, vec4({}), vec4({}))", factors(0), factors(1))
            });
            format!("almost_divide_by_radix({sum})")
        };
        // The value is below one prime, and one more for each eight products.
        let mut primes = (1 + products.len().div_ceil(8)).next_power_of_two();
        let mut value = self.define(expression);
        while primes > 1 {
            primes /= 2;
            value = self.fold(&value, primes);
        }
        value
    }

    fn finish(mut self) -> Generated {
        if self.inverts {
            self.traffic += 2;
            self.line(format_args!("slots[start] |= u32(least_pivot == 0u);"));
        }
        let text = format!(
            "const TABLE_LENGTH = {};\n\nfn run(lane: u32) {{\n    \
             let start = lane_start(lane);\n    let prime = launch.prime;\n    \
             let negated_inverse = launch.negated_inverse;\n    var least_pivot = 1u;\n{}}}\n",
            self.table.len().div_ceil(4).max(1),
            self.body
        );
        let source = compiled_source(&text, self.native_64_bits);
        Generated { source, table: self.table, traffic: self.traffic }
    }
}
