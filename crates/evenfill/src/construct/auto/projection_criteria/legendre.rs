//! Legendre polynomials of a column, orthonormal on [0, 1].

/// For each degree from 1, the values and the derivatives at each coordinate.
pub(super) struct Polynomials {
    pub(super) values: Vec<Vec<f64>>,
    pub(super) derivatives: Vec<Vec<f64>>,
}

impl Polynomials {
    #[inline(always)]
    pub(super) fn of(column: &[f64], degrees: usize) -> Self {
        let t = Vec::from_iter(column.iter().map(|x| 2.0 * x - 1.0));
        let (mut values, mut derivatives) =
            (vec![vec![1.0; t.len()], t.clone()], vec![vec![0.0; t.len()], vec![2.0; t.len()]]);
        for degree in 1..degrees {
            let (m, last, before) = (degree as f64, &values[degree], &values[degree - 1]);
            let (ahead, behind) = ((2.0 * m + 1.0) / (m + 1.0), m / (m + 1.0));
            derivatives.push(
                derivatives[degree - 1]
                    .iter()
                    .zip(last)
                    .map(|(derivative, last)| derivative + (4.0 * m + 2.0) * last)
                    .collect(),
            );
            values.push(
                t.iter().zip(last).zip(before).map(|((t, last), before)| ahead * t * last - behind * before).collect(),
            );
        }
        for rows in [&mut values, &mut derivatives] {
            rows.remove(0);
            for (row, degree) in rows.iter_mut().zip(1..) {
                let norm = f64::from(2 * degree + 1).sqrt();
                row.iter_mut().for_each(|value| *value *= norm);
            }
        }
        Self { values, derivatives }
    }
}
