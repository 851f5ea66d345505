//! The functions that make one number of a curve.

/// A curve as a formula reads it. For evenfill's own crates only.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurveOperand<'a> {
    /// NaN is undefined.
    pub values: &'a [f64],
    /// Without them, the values lie at 0, 1, 2 and so on.
    pub positions: Option<&'a [f64]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Summary {
    Max,
    Min,
    Mean,
    Integral,
    /// Its last argument is a position.
    At,
}

impl Summary {
    /// The one of this name and number of arguments. The curve's positions may follow it, where they matter.
    pub(super) fn named(name: &str, count: usize) -> Option<Self> {
        match (name.to_ascii_lowercase().as_str(), count) {
            ("max", 1) => Some(Self::Max),
            ("min", 1) => Some(Self::Min),
            ("mean", 1 | 2) => Some(Self::Mean),
            ("integral", 1 | 2) => Some(Self::Integral),
            ("at", 2 | 3) => Some(Self::At),
            _ => None,
        }
    }

    /// Between its positions a curve is straight. Only `At` uses `place`, and it is undefined past the curve's ends.
    pub(super) fn of(self, CurveOperand { values, positions }: CurveOperand<'_>, place: f64) -> f64 {
        let Some(last) = values.len().checked_sub(1) else { return f64::NAN };
        let t = |i: usize| positions.map_or(i as f64, |positions| positions[i]);
        let integral = || (0..last).map(|i| (t(i + 1) - t(i)) * (values[i] + values[i + 1]) / 2.0).sum::<f64>();
        match self {
            Self::Max | Self::Min if values.iter().any(|value| value.is_nan()) => f64::NAN,
            Self::Max => values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            Self::Min => values.iter().copied().fold(f64::INFINITY, f64::min),
            Self::Mean if positions.is_some() && t(last) > t(0) => integral() / (t(last) - t(0)),
            Self::Mean => values.iter().sum::<f64>() / values.len() as f64,
            Self::Integral => integral(),
            Self::At if !(t(0)..=t(last)).contains(&place) => f64::NAN,
            Self::At => {
                let i = positions.map_or(place as usize, |own| own.partition_point(|&t| t <= place) - 1);
                if t(i) == place {
                    values[i]
                } else {
                    values[i] + (values[i + 1] - values[i]) * (place - t(i)) / (t(i + 1) - t(i))
                }
            }
        }
    }
}
