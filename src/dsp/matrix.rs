//! Linear algebra on mixing matrices. Nothing here allocates, so a matrix can follow its parameters in real time.

use super::speakers::MAX_CHANNELS;

/// One signal's gain in each channel.
pub type Column = [f32; MAX_CHANNELS];

/// A seed that leaves less than this lies in the span of the columns before it.
const SMALLEST_REMAINDER: f32 = 0.001;

/// The inner product.
pub fn dot<const N: usize>(a: &[f32; N], b: &[f32; N]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `a` times `a_gain` plus `b` times `b_gain`.
pub fn combined(a: &Column, a_gain: f32, b: &Column, b_gain: f32) -> Column {
    std::array::from_fn(|channel| a[channel] * a_gain + b[channel] * b_gain)
}

/// The columns of Eᵀ(EEᵀ)⁻¹ for the two independent rows of E: the weakest upmix that E folds back to its input.
pub fn pseudo_inverse([upper, lower]: &[Column; 2]) -> [Column; 2] {
    let (a, b, d) = (dot(upper, upper), dot(upper, lower), dot(lower, lower));
    let determinant = a * d - b * b;
    [
        combined(upper, d / determinant, lower, -b / determinant),
        combined(lower, a / determinant, upper, -b / determinant),
    ]
}

/// Gram-Schmidt, one column at a time, as EP 2 526 547 derives the vectors of its claim 7.
#[derive(Clone, Debug, Default)]
pub struct Basis {
    columns: [Column; MAX_CHANNELS],
    rank: usize,
}

impl Basis {
    /// The basis that spans `columns`.
    pub fn spanning(columns: &[Column]) -> Self {
        let mut basis = Self::default();
        for column in columns {
            basis.extend(column);
        }
        basis
    }

    /// Adds the unit column that is left of `seed` at right angles to all so far, unless next to nothing is left.
    pub fn extend(&mut self, seed: &Column) -> Option<Column> {
        // A second pass removes what rounding leaves of the earlier columns in a small remainder.
        let earlier = self.columns[..self.rank].iter().cycle().take(2 * self.rank);
        let remainder = earlier.fold(*seed, |rest, column| combined(&rest, 1.0, column, -dot(&rest, column)));
        let length = dot(&remainder, &remainder).sqrt();
        if length < SMALLEST_REMAINDER {
            return None;
        }
        let column = remainder.map(|gain| gain / length);
        self.columns[self.rank] = column;
        self.rank += 1;
        Some(column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(gains: [f32; 5]) -> Column {
        std::array::from_fn(|channel| gains.get(channel).copied().unwrap_or(0.0))
    }

    /// The patent's example, in the order L C R Ls Rs.
    fn basic() -> [Column; 2] {
        [[0.65, 0.40, 0.0, 0.60, -0.24], [0.0, 0.40, 0.65, -0.24, 0.60]].map(column)
    }

    #[test]
    fn seeds_give_the_augmentation_of_the_patent() {
        let mut basis = Basis::spanning(&basic());
        for (seed, expected) in [
            ([0.0, 1.0, 0.0, 0.0, 0.0], [-0.3747, 0.7957, -0.3747, -0.2075, -0.2075]),
            ([1.0, 0.0, 1.0, 0.0, 0.0], [0.3426, 0.0, 0.3426, -0.6186, -0.6186]),
            ([-1.0, 0.0, 1.0, 0.0, 0.0], [-0.5592, 0.0, 0.5592, 0.4327, -0.4327]),
        ] {
            let derived = basis.extend(&column(seed)).unwrap();
            assert!(derived.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.0005), "{derived:?}");
        }
    }

    #[test]
    fn seed_within_the_span_is_passed_over_for_the_next() {
        let [left, right] = basic();
        let mut basis = Basis::spanning(&[left, right]);
        let centre = column([0.0, 1.0, 0.0, 0.0, 0.0]);
        assert_eq!(basis.extend(&combined(&combined(&left, 2.0, &right, -1.0), 1.0, &centre, 0.001)), None);
        assert!((basis.extend(&centre).unwrap()[1] - 0.7957).abs() < 0.0005);
    }

    #[test]
    fn pseudo_inverse_is_undone_by_its_rows() {
        let (rows, columns) = (basic(), pseudo_inverse(&basic()));
        for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            assert!((dot(&rows[row], &columns[column]) - f32::from(row == column)).abs() < 1e-6);
        }
    }
}
