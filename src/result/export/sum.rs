//! Polynomials as sums of terms, streamed. The text does not depend on where chunks end.

use std::io::Write;

use rayon::prelude::*;
use rug::Integer;

use super::Format;
use crate::Result;
use crate::algebra::arithmetic::decimal;
use crate::algebra::polynomial::PackedPolynomial;
use crate::algebra::polynomial::packed::{Coefficient, Reader};
use crate::result::Factored;

const TERMS_PER_LINE: u64 = 8;
/// Scripts nest their sums in brackets of this many parts. A flat sum overflows the stack of Python
/// and of Macaulay2, and takes quadratic time.
const TERMS_PER_BRACKET: u64 = 64;
/// TeX holds a paragraph in memory.
const TERMS_PER_PARAGRAPH: u64 = 512;

/// How monomials are written.
#[derive(Clone, Copy)]
pub struct Notation<'a> {
    pub format: Format,
    pub variables: &'a [String],
}

/// S, the sum of the data.
#[derive(Clone, Copy)]
pub struct Sum<'a> {
    pub name: &'a str,
    /// Whether the program that reads it multiplies its powers out.
    pub is_expanded: bool,
}

impl Notation<'_> {
    /// One byte, so that it is easily dropped from the front of a monomial.
    fn times(self) -> u8 {
        if self.format == Format::Latex { b' ' } else { b'*' }
    }

    /// Appends a multiplication by a power, unless the exponent is 0.
    #[inline]
    pub fn push_power(self, text: &mut Vec<u8>, base: &str, exponent: i64) {
        if exponent != 0 {
            text.push(self.times());
            text.extend_from_slice(base.as_bytes());
        }
        if exponent != 0 && exponent != 1 {
            let (open, close): (&[u8], &[u8]) = match self.format {
                Format::Latex => (b"^{", b"}"),
                Format::Sage if exponent < 0 => (b"**(", b")"),
                Format::Sage => (b"**", b""),
                _ if exponent < 0 => (b"^(", b")"),
                _ => (b"^", b""),
            };
            text.extend_from_slice(open);
            text.extend_from_slice(itoa::Buffer::new().format(exponent).as_bytes());
            text.extend_from_slice(close);
        }
    }

    /// The product of the powers whose exponent is not 0. It is empty if there is none.
    pub fn product<'a>(self, powers: impl IntoIterator<Item = (&'a str, i64)>) -> String {
        let mut text = Vec::new();
        powers.into_iter().for_each(|(base, exponent)| self.push_power(&mut text, base, exponent));
        String::from_utf8_lossy(text.get(1..).unwrap_or_default()).into_owned()
    }

    /// The entries of a matrix in which `(m, k)` stands for m times variable k.
    pub fn entries(self, rows: &[Vec<(i64, usize)>]) -> Vec<Vec<String>> {
        let entry = |&(multiple, k): &(i64, usize)| match multiple {
            0 => "0".into(),
            1 => self.variables[k].clone(),
            -1 => format!("-{}", self.variables[k]),
            _ => self.product([(&*multiple.to_string(), 1), (&self.variables[k], 1)]),
        };
        rows.iter().map(|row| row.iter().map(entry).collect()).collect()
    }

    pub fn text(self, polynomial: &PackedPolynomial) -> Result<String> {
        let mut text = Vec::new();
        self.write_polynomial(polynomial, &mut text)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    pub fn write_polynomial(
        self,
        polynomial: &PackedPolynomial,
        out: &mut dyn Write,
    ) -> Result<()> {
        // Python and Macaulay2 continue a line only inside brackets.
        let bracketed = self.format.is_script() && polynomial.terms() > TERMS_PER_LINE;
        self.write_sum(polynomial, &1.into(), bracketed, out)
    }

    /// Writes the content, the power of S, the monomial and then the rest.
    pub fn write_factored(self, factored: &Factored, sum: Sum, out: &mut dyn Write) -> Result<()> {
        let Factored { sum_power, monomial, rest } = factored;
        let is_bare = *sum_power == 0 && monomial.iter().all(|&exponent| exponent == 0);
        if is_bare || rest.is_zero() {
            return self.write_polynomial(rest, out);
        }
        let single = rest.terms() == 1;
        // A long sum is multiplied by S again and again far more quickly than by a power of S.
        let deferred = sum.is_expanded && rest.terms() > TERMS_PER_BRACKET;
        let content = signed_content(rest)?;
        let mut factors = Vec::new();
        self.push_power(&mut factors, sum.name, if deferred { 0 } else { (*sum_power).into() });
        for (index, name) in self.variables.iter().enumerate() {
            let absorbed = if single { rest.degrees()[index] } else { 0 };
            self.push_power(&mut factors, name, (monomial[index] + absorbed).into());
        }
        if !single {
            factors.push(self.times());
        }
        let mut text = Vec::new();
        push_sign(&mut text, content < 0, true);
        push_product(&mut text, content.as_abs().to_string().as_bytes(), &factors);
        out.write_all(&text)?;
        if !single {
            self.write_sum(rest, &content, true, out)?;
        }
        (0..if deferred { *sum_power } else { 0 })
            .try_for_each(|_| Ok(write!(out, "*{}", sum.name)?))
    }

    /// Writes the quotient by an exact divisor.
    pub fn write_sum(
        self,
        polynomial: &PackedPolynomial,
        divisor: &Integer,
        bracketed: bool,
        out: &mut dyn Write,
    ) -> Result<()> {
        let depth = match self.format.is_script() {
            true => {
                polynomial.terms().saturating_sub(1).checked_ilog(TERMS_PER_BRACKET).unwrap_or(0)
            }
            false => 0,
        };
        let brackets = depth as usize + usize::from(bracketed);
        write!(out, "{}{}", "(".repeat(brackets), if polynomial.is_zero() { "0" } else { "" })?;
        write_chunks(polynomial, out, |first_index, mut reader| {
            let (mut text, mut monomial) = (Vec::new(), MonomialText::new(self));
            let mut decimal = Decimal::new(divisor);
            for index in first_index.. {
                if !reader.advance()? {
                    break;
                }
                let coefficient = reader.coefficient();
                let leads = index == 0 || self.push_break(&mut text, index);
                push_sign(&mut text, coefficient.is_negative() != (*divisor < 0), leads);
                let factors = monomial.update(reader.shared(), reader.exponents());
                push_product(&mut text, decimal.magnitude(coefficient), factors);
            }
            Ok(text)
        })?;
        Ok(write!(out, "{}", ")".repeat(brackets))?)
    }

    /// Ends a line or a bracket before a later term. Returns whether the term starts a new sum.
    #[inline]
    fn push_break(self, text: &mut Vec<u8>, index: u64) -> bool {
        if !index.is_multiple_of(TERMS_PER_LINE)
            || matches!(self.format, Format::Text | Format::Expanded)
        {
            return false;
        }
        let levels = (index.trailing_zeros() / TERMS_PER_BRACKET.ilog2()) as usize;
        if self.format.is_script() && levels > 0 {
            text.extend(format!("{} +\n{}", ")".repeat(levels), "(".repeat(levels)).bytes());
            return true;
        }
        let paragraph = self.format == Format::Latex && index.is_multiple_of(TERMS_PER_PARAGRAPH);
        text.extend_from_slice(if paragraph { b"$\\par\n${}" } else { b"\n" });
        false
    }
}

/// The greatest common divisor of the coefficients, with the sign of the first.
fn signed_content(polynomial: &PackedPolynomial) -> Result<Integer> {
    let (mut reader, mut content, mut negative) = (polynomial.reader(), Integer::new(), None);
    while content != 1 && reader.advance()? {
        negative.get_or_insert(reader.coefficient().is_negative());
        match reader.coefficient().small_magnitude().and_then(|c| u32::try_from(c).ok()) {
            Some(small) => content.gcd_u_mut(small),
            None => content.gcd_mut(&reader.coefficient().to_integer()),
        }
    }
    Ok(if negative == Some(true) { -content } else { content })
}

#[inline]
pub fn push_sign(text: &mut Vec<u8>, negative: bool, leads: bool) {
    match (leads, negative) {
        (false, _) => text.extend_from_slice(if negative { b" - " } else { b" + " }),
        (true, true) => text.push(b'-'),
        (true, false) => {}
    }
}

/// Appends a number and factors from [`Notation::push_power`], without a needless 1.
#[inline]
pub fn push_product(text: &mut Vec<u8>, digits: &[u8], factors: &[u8]) {
    if let (b"1", [_, factors @ ..]) = (digits, factors) {
        text.extend_from_slice(factors);
    } else {
        text.extend_from_slice(digits);
        text.extend_from_slice(factors);
    }
}

/// The text of successive monomials, of which only the changed end is written again.
pub struct MonomialText<'a> {
    notation: Notation<'a>,
    text: Vec<u8>,
    /// Where the power of each variable starts, and where the last ends.
    starts: Vec<usize>,
}

impl<'a> MonomialText<'a> {
    pub fn new(notation: Notation<'a>) -> Self {
        Self { notation, text: Vec::new(), starts: vec![0; notation.variables.len() + 1] }
    }

    /// The first `shared` exponents are those of the call before.
    #[inline]
    pub fn update(&mut self, shared: usize, exponents: &[u32]) -> &[u8] {
        self.text.truncate(self.starts[shared]);
        for (index, &exponent) in (shared..).zip(&exponents[shared..]) {
            let name = &self.notation.variables[index];
            self.notation.push_power(&mut self.text, name, exponent.into());
            self.starts[index + 1] = self.text.len();
        }
        &self.text
    }
}

/// Turns coefficients into decimal digits, with no allocation for small ones.
pub struct Decimal<'a> {
    divisor: &'a Integer,
    small_divisor: Option<u64>,
    small: itoa::Buffer,
    large: Integer,
    digits: Vec<u8>,
}

impl<'a> Decimal<'a> {
    pub fn new(divisor: &'a Integer) -> Self {
        let (small_divisor, small) = (divisor.as_abs().to_u64(), itoa::Buffer::new());
        Self { divisor, small_divisor, small, large: Integer::new(), digits: Vec::new() }
    }

    /// The absolute value of the quotient.
    #[inline]
    pub fn magnitude(&mut self, coefficient: Coefficient) -> &[u8] {
        match (coefficient.small_magnitude(), self.small_divisor) {
            (Some(value), Some(1)) => self.small.format(value).as_bytes(),
            (Some(value), Some(divisor)) => self.small.format(value / divisor).as_bytes(),
            _ => {
                coefficient.assign_to(&mut self.large);
                self.large.div_exact_mut(self.divisor);
                self.digits.clear();
                decimal::push_magnitude(&mut self.digits, &self.large);
                &self.digits
            }
        }
    }
}

/// Writes the text of each chunk. `render` gets the index of its first term and a reader over it.
pub fn write_chunks(
    polynomial: &PackedPolynomial,
    out: &mut dyn Write,
    render: impl Fn(u64, Reader) -> Result<Vec<u8>> + Sync,
) -> Result<()> {
    let numbered = polynomial.chunks().scan(0, |next, chunk| {
        Some(chunk.map(|chunk| (std::mem::replace(next, *next + chunk.extent().terms), chunk)))
    });
    write_in_order(numbered, out, |numbered| {
        numbered.and_then(|(first_index, chunk)| render(first_index, Reader::of(&chunk)))
    })
}

/// Renders a few items at a time, in parallel, so that the memory stays bounded.
pub fn write_in_order<T: Send>(
    mut items: impl Iterator<Item = T>,
    out: &mut dyn Write,
    render: impl Fn(T) -> Result<Vec<u8>> + Sync,
) -> Result<()> {
    loop {
        let batch: Vec<T> = items.by_ref().take(4 * rayon::current_num_threads().min(8)).collect();
        if batch.is_empty() {
            return Ok(());
        }
        for text in batch.into_par_iter().map(&render).collect::<Vec<_>>() {
            out.write_all(&text?)?;
        }
    }
}
