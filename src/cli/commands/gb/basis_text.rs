//! The text that msolve 0.10 prints for a basis.

use std::io::{self, Write};
use std::iter::zip;

use rug::Integer;

use crate::algebra::arithmetic::decimal;
use crate::algebra::groebner::{Order, Part};
use crate::algebra::threads;
use crate::problem::input::msolve::Ideal;
use crate::tasks::basis::Answer;

/// The polynomials in one task of formatting, and the tasks for each thread between writes.
const BATCH: usize = 4;
const TASKS: usize = 2;

const PIECE: usize = 64;

pub fn write(
    output: &mut dyn Write,
    ideal: &Ideal,
    order: Order,
    part: Part,
    answer: &Answer,
) -> io::Result<()> {
    let title =
        if let Answer::Leads(_) = answer { "Leading ideal" } else { "Reduced Groebner basis" };
    write_ring(output, ideal, order, part, title, answer.len())?;
    writeln!(output, "#---")?;
    write_list(output, ideal, answer)
}

/// The polynomials alone.
pub fn write_list(output: &mut dyn Write, ideal: &Ideal, answer: &Answer) -> io::Result<()> {
    let is_modular = ideal.characteristic != 0;
    let monomials = match answer {
        Answer::Leads(leads) => leads,
        Answer::Modular(basis) => &basis.monomials,
        Answer::Wide(basis) => &basis.monomials,
        Answer::Rational(basis) => &basis.monomials,
    };
    let texts =
        threads::map(threads::are_worth(200 * monomials.len()), monomials.len(), |number| {
            factors(&ideal.variables, &monomials[number], is_modular)
        });
    let monomials = Monomials::new(&texts);
    let separator = if is_modular { ",\n" } else { ", \n" };
    let element = |text: &mut Vec<u8>, index: usize| {
        text.extend_from_slice(if index == 0 { "[" } else { separator }.as_bytes());
        match answer {
            Answer::Leads(_) => {
                text.extend_from_slice(monomials.get(index as u32).get(1..).unwrap_or(b"1"))
            }
            Answer::Modular(basis) => modular(text, &monomials, &basis.polynomials[index]),
            Answer::Wide(basis) => modular(text, &monomials, &basis.polynomials[index]),
            Answer::Rational(basis) => rational(text, &monomials, &basis.polynomials[index]),
        }
    };
    let length = answer.len();
    let [mut texts, mut ready] =
        [(); 2].map(|()| vec![Vec::new(); TASKS * rayon::current_num_threads()]);
    // Each batch is written while the next is formatted, so the last turn only writes.
    for start in (0..length + BATCH * texts.len()).step_by(BATCH * texts.len()) {
        rayon::in_place_scope(|scope| {
            for (task, text) in texts.iter_mut().enumerate() {
                let indices = (start + task * BATCH..length).take(BATCH);
                scope.spawn(move |_| {
                    text.clear();
                    indices.for_each(|index| element(text, index));
                });
            }
            ready.iter().try_for_each(|text| output.write_all(text))
        })?;
        std::mem::swap(&mut texts, &mut ready);
    }
    writeln!(output, "{}]:", if length == 0 { "[0" } else { "" })
}

/// The header, without its last line.
pub fn write_ring(
    output: &mut dyn Write,
    ideal: &Ideal,
    order: Order,
    part: Part,
    title: &str,
    length: usize,
) -> io::Result<()> {
    // The elimination ideal lives in the ring of the remaining variables.
    let (dropped, block) =
        if part == Part::Whole { (0, order.eliminated()) } else { (order.eliminated(), 0) };
    let grevlex = "graded reverse lexicographical";
    let order = match (order, block) {
        (Order::Lexicographic(_), _) => "lexicographical".into(),
        (_, 0) => grevlex.into(),
        (_, 1) => format!("eliminating first variable, blocks: {grevlex}"),
        _ => format!("eliminating first {block} variables, blocks: {grevlex}"),
    };
    let length = match length {
        1 => "1 element".into(),
        length => format!("{length} elements sorted by increasing leading monomials"),
    };
    writeln!(output, "#{title} data\n#---")?;
    writeln!(output, "#field characteristic: {}", ideal.characteristic)?;
    writeln!(output, "#variable order:       {}", ideal.variables[dropped..].join(", "))?;
    writeln!(output, "#monomial order:       {order}")?;
    writeln!(output, "#length of basis:      {length}")
}

/// Each power with a `*` before it.
pub fn factors(names: &[String], exponents: &[u32], shows_first_powers: bool) -> Vec<u8> {
    let mut text = Vec::with_capacity(6 * exponents.len());
    for (name, &exponent) in zip(names, exponents).filter(|(_, exponent)| **exponent > 0) {
        text.push(b'*');
        text.extend_from_slice(name.as_bytes());
        if exponent > 1 || shows_first_powers {
            text.push(b'^');
            text.extend_from_slice(itoa::Buffer::new().format(exponent).as_bytes());
        }
    }
    text
}

/// The numbers of the monomials, and their coefficients.
type Terms<C> = (Vec<u32>, Vec<C>);

/// The texts of monomials in one array. A whole [`PIECE`] can be read from any place in them.
struct Monomials {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Monomials {
    fn new(texts: &[Vec<u8>]) -> Self {
        let mut all = Self { bytes: texts.concat(), starts: vec![0] };
        texts
            .iter()
            .for_each(|text| all.starts.push(all.starts[all.starts.len() - 1] + text.len()));
        all.bytes.extend([0; PIECE]);
        all
    }

    fn get(&self, number: u32) -> &[u8] {
        &self.bytes[self.starts[number as usize]..self.starts[number as usize + 1]]
    }

    /// Copies of a fixed length need no call, and what is too much is cut off again.
    #[inline]
    fn push(&self, text: &mut Vec<u8>, number: u32) {
        let (start, end) = (self.starts[number as usize], self.starts[number as usize + 1]);
        if end - start > PIECE {
            return text.extend_from_slice(self.get(number));
        }
        text.extend_from_slice(&self.bytes[start..][..PIECE]);
        text.truncate(text.len() - PIECE + (end - start));
    }
}

fn modular<C: Copy + Into<u64>>(
    text: &mut Vec<u8>,
    monomials: &Monomials,
    (numbers, coefficients): &Terms<C>,
) {
    for (&number, &coefficient) in zip(numbers, coefficients) {
        decimal::push_word(text, coefficient.into());
        monomials.push(text, number);
        text.push(b'+');
    }
    if numbers.is_empty() {
        text.push(b'0');
    } else {
        text.pop();
    }
}

fn rational(text: &mut Vec<u8>, monomials: &Monomials, (numbers, coefficients): &Terms<Integer>) {
    for (place, (&number, coefficient)) in zip(numbers, coefficients).enumerate() {
        push_term(text, place == 0, coefficient, monomials.get(number));
    }
}

/// The monomial is as [`factors`] writes it.
#[inline]
pub fn push_term(text: &mut Vec<u8>, is_first: bool, coefficient: &Integer, monomial: &[u8]) {
    if *coefficient < 0 || !is_first {
        text.push(if *coefficient < 0 { b'-' } else { b'+' });
    }
    match monomial.get(1..) {
        Some(bare) if *coefficient.as_abs() == 1 => text.extend_from_slice(bare),
        _ => {
            decimal::push_magnitude(text, coefficient);
            text.extend_from_slice(monomial);
        }
    }
}
