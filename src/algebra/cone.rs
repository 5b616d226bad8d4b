//! Faces of the cone that integer vectors span, by exact linear programming.

use rug::Rational;

use super::interrupt;
use super::rational::pivot;
use crate::Result;

/// For each column, whether it lies on the smallest face that holds the `chosen` ones.
///
/// Modulo the span of a face's columns, a further column belongs to that face if it takes part in
/// a nonnegative combination that is zero.
pub fn smallest_face(rows: &[Vec<i64>], chosen: &[bool]) -> Result<Vec<bool>> {
    let rational = |row: &Vec<i64>| Vec::from_iter(row.iter().map(|&entry| Rational::from(entry)));
    smallest_rational_face(rows.iter().map(rational).collect(), chosen)
}

pub fn smallest_rational_face(mut rows: Vec<Vec<Rational>>, chosen: &[bool]) -> Result<Vec<bool>> {
    let mut face = chosen.to_vec();
    loop {
        for column in (0..face.len()).filter(|&column| face[column]) {
            interrupt::check()?;
            if let Some(row) = rows.iter().position(|row| row[column] != 0) {
                pivot(&mut rows, row, column);
                rows.swap_remove(row);
            }
        }
        (0..face.len()).for_each(|k| face[k] |= rows.iter().all(|row| row[k] == 0));
        let others = Vec::from_iter((0..face.len()).filter(|&column| !face[column]));
        let part = |row: &Vec<Rational>| others.iter().map(|&k| row[k].clone()).collect();
        match convex_relation(rows.iter().map(part).collect(), others.len())? {
            Some(support) => support.into_iter().for_each(|k| face[others[k]] = true),
            None => return Ok(face),
        }
    }
}

/// The columns in some convex combination that is zero. This is the first phase of the simplex
/// method, which Bland's rule keeps from cycling.
fn convex_relation(mut rows: Vec<Vec<Rational>>, size: usize) -> Result<Option<Vec<usize>>> {
    rows.iter_mut().for_each(|row| row.push(Rational::new()));
    rows.push(vec![1.into(); size + 1]);
    let count = rows.len();
    // The sum of the artificial variables, which are the first basis.
    rows.push((0..=size).map(|k| rows.iter().map(|row| &row[k]).sum()).collect());
    let mut basis = Vec::from_iter(size..size + count);
    while let Some(column) = (0..size).find(|&k| rows[count][k] > 0) {
        interrupt::check()?;
        let ratio = |&i: &usize| (Rational::from(&rows[i][size] / &rows[i][column]), basis[i]);
        let row = (0..count).filter(|&i| rows[i][column] > 0).min_by_key(ratio);
        let row = row.expect("the sum is bounded below");
        pivot(&mut rows, row, column);
        basis[row] = column;
    }
    let support = (0..count).filter(|&i| rows[i][size] > 0).map(|i| basis[i]);
    Ok((rows[count][size] == 0).then(|| support.collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faces_of_a_square_with_its_centre() {
        let rows = [vec![1; 6], vec![0, 2, 0, 2, 1, 1], vec![0, 0, 2, 2, 1, 0]];
        let face = |chosen: &[usize]| {
            let face = smallest_face(&rows, &Vec::from_iter((0..6).map(|k| chosen.contains(&k))));
            Vec::from_iter(face.unwrap().into_iter().zip(0..).filter(|x| x.0).map(|x| x.1))
        };
        assert_eq!(face(&[3]), [3]);
        assert_eq!(face(&[5]), [0, 1, 5]);
        assert_eq!(face(&[1, 3]), [1, 3]);
        assert_eq!(face(&[4]), [0, 1, 2, 3, 4, 5]);
        assert_eq!(face(&[1, 2]), [0, 1, 2, 3, 4, 5]);
    }
}
