//! Runs a program, and solves its system by Gaussian elimination with each lane's own pivots.

use super::number::{Complex, Real, splat};
use super::vector::Vector;
use super::{Exchange, FIRST_INPUT, ONE, Program};

pub struct Space<R: Real> {
    slots: Vec<Complex<R>>,
    /// Row by row. The solutions replace the right-hand sides.
    system: Vec<Complex<R>>,
    /// For each row, the reciprocal of its size.
    weights: Vec<R::Rounded>,
    /// For each row, the lanes in which its entry beats those above it.
    masks: Vec<u8>,
}

impl<R: Real> Space<R> {
    pub fn new(program: &Program) -> Self {
        let mut slots = vec![Complex::constant(0.0); program.slots];
        slots[ONE as usize] = Complex::constant(1.0);
        let system = vec![Complex::constant(0.0); program.system.len()];
        Self {
            slots,
            system,
            weights: vec![splat(0.0); program.size],
            masks: vec![0; program.size],
        }
    }

    #[inline(always)]
    pub fn run(&mut self, program: &Program, exchange: &mut Exchange) {
        for (slot, &[real, imaginary]) in
            self.slots[FIRST_INPUT as usize..].iter_mut().zip(&exchange.inputs)
        {
            *slot = Complex {
                real: R::new(Vector::load(real), 0.0),
                imaginary: R::new(Vector::load(imaginary), 0.0),
            };
        }
        self.evaluate(program);
        let (size, width) = (program.size, program.size + 2);
        for (index, row) in self.system.chunks_exact_mut(width).enumerate() {
            for (entry, &slot) in row.iter_mut().zip(&program.system[index * width..]) {
                *entry = self.slots[slot as usize];
            }
            let mut total = splat::<R::Rounded>(0.0);
            for (entry, &scale) in row.iter().zip(&exchange.scales) {
                total = total.plus_product(entry.size(), Vector::load(scale));
            }
            self.weights[index] = total.reciprocal();
        }
        for column in 0..size {
            self.raise_pivots(column, width);
            let (above, below) = self.system.split_at_mut((column + 1) * width);
            let (pivot, rest) = above[column * width + column..].split_at_mut(1);
            let reciprocal = pivot[0].reciprocal();
            for entry in rest.iter_mut() {
                *entry = entry.multiply(reciprocal);
            }
            for row in below.chunks_exact_mut(width) {
                let factor = row[column];
                for (entry, other) in row[column + 1..].iter_mut().zip(&*rest) {
                    *entry = entry.subtract_product(factor, *other);
                }
            }
        }
        for column in (1..size).rev() {
            let (above, known) = self.system.split_at_mut(column * width);
            for row in above.chunks_exact_mut(width) {
                for side in size..width {
                    row[side] = row[side].subtract_product(row[column], known[side]);
                }
            }
        }
        for (row, solutions) in self.system.chunks_exact(width).zip(&mut exchange.solutions) {
            for (solution, z) in solutions.iter_mut().zip(&row[size..]) {
                *solution = [z.real.rounded().lanes(), z.imaginary.rounded().lanes()];
            }
        }
    }

    #[inline(always)]
    fn evaluate(&mut self, program: &Program) {
        let (slots, mut terms) = (&mut self.slots[..], &program.terms[..]);
        for step in &program.steps {
            let (linear, rest) = terms.split_at(step.linear as usize);
            let (products, rest) = rest.split_at(step.products as usize);
            let mut sum = Complex::constant(0.0);
            for term in linear {
                let factor = slots[term.factors[0] as usize];
                sum = sum.add_multiple(R::constant(term.coefficient), factor);
            }
            for term in products {
                let (a, b) = (slots[term.factors[0] as usize], slots[term.factors[1] as usize]);
                let coefficient = R::constant(term.coefficient);
                sum = sum.add_multiple(coefficient, a.multiply(b));
            }
            slots[step.target as usize] = if step.inverts { sum.reciprocal() } else { sum };
            terms = rest;
        }
    }

    /// Swaps, in each lane, the row with the largest weighted entry of a column onto the diagonal.
    #[inline(always)]
    fn raise_pivots(&mut self, column: usize, width: usize) {
        let mut largest = splat::<R::Rounded>(0.0);
        for row in column..self.weights.len() {
            let size = self.system[row * width + column].size().times(self.weights[row]);
            self.masks[row] = size.exceeds(largest);
            largest = largest.blend(size, self.masks[row]);
        }
        let mut taken = 0;
        for row in (column + 1..self.weights.len()).rev() {
            let mask = self.masks[row] & !taken;
            if mask == 0 {
                continue;
            }
            taken |= mask;
            let (above, below) = self.system.split_at_mut(row * width);
            let upper = &mut above[column * width + column..(column + 1) * width];
            for (a, b) in upper.iter_mut().zip(&mut below[column..]) {
                (*a, *b) = (a.replaced(*b, mask), b.replaced(*a, mask));
            }
            self.weights[row] = self.weights[row].blend(self.weights[column], mask);
        }
    }
}
