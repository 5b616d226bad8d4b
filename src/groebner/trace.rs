//! The record of a run of F4, without its coefficients.

/// All that is needed to repeat a run on generators with the same supports.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    /// For every polynomial its exponent vectors, flat and descending. First come the generators,
    /// made monic, in the caller's order; then the results of each round.
    pub supports: Vec<Vec<u32>>,
    /// The rounds that produced something.
    pub rounds: Vec<Round>,
    /// A minimal basis by ascending leading monomial. Its tails are not reduced.
    pub basis: Vec<usize>,
}

/// One Macaulay matrix.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Round {
    /// Column 0 is the largest monomial.
    pub columns: usize,
    /// Known pivots, by ascending leading column. Some may go unused.
    pub reducers: Vec<Row>,
    /// Rows that are independent modulo the reducers, cheapest first.
    pub rows: Vec<Row>,
    /// The columns of each new polynomial, ascending: the reduced row echelon form of the rows
    /// modulo the reducers, by ascending leading column.
    pub results: Vec<Vec<u32>>,
}

/// A monomial multiple of a polynomial.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub polynomial: usize,
    /// The column of each term.
    pub columns: Vec<u32>,
}
