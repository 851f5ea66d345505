//! Monotone maps between a response y and the latent z that a process models.

mod traced;

use libm::{asinh, exp, expm1, hypot, log, log1p};
use serde::{Deserialize, Serialize};

use super::bounds::ResponseBounds;
use super::data::mean_and_spread;

/// A smaller power is as good as the logarithm.
const SLIGHT: f64 = 1e-6;
/// Responses of one sign are measured from 0 if their sizes differ by this factor.
const MIN_RATIO: f64 = 1.2;
/// Others are measured from this share of their range below the least.
const SHIFT: f64 = 0.2;
/// Responses of one sign keep it if their sizes differ by this factor.
const DECADES: f64 = 100.0;
/// A power law is trusted to this factor beyond the responses, or further if they span many decades.
const REACH: f64 = 10.0;
/// Decades among the smallest say nothing of the largest. So it is trusted no further above them than this multiple of the
/// gap in logarithms to the largest of the rest, once one in so many is set aside.
const TOP_GAPS: f64 = 1.5;
const RUNS_PER_TOP: usize = 10;
/// As `REACH`, for responses that were shifted, whose power law is only a convenience.
const SHIFTED_REACH: f64 = 1.4;
/// Above that, the response grows by this share of its value there for each factor e in the latent one.
const UPPER_TAIL: f64 = 0.25;

/// What a transform needs to know of the responses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) mean: f64,
    /// The standard deviation, or 1 if that is 0.
    pub(crate) spread: f64,
    /// The largest response less the least.
    pub(crate) range: f64,
    /// Powers are taken of t = (y − origin)/unit, which is positive with a geometric mean of 1.
    origin: f64,
    unit: f64,
    /// The least and the largest log t, and its standard deviation.
    logs: [f64; 2],
    log_spread: f64,
    /// How far the largest few log t reach above the rest.
    top_gap: f64,
    pub(crate) keeps_sign: bool,
    pub(crate) bounds: ResponseBounds,
    /// Whether a power law's tails are logarithmic. In models of format 2 they are its tangents.
    pub(crate) has_damped_tails: bool,
    /// Whether a new fit may take a power at all.
    pub(crate) allows_power: bool,
}

impl Scale {
    pub(crate) fn of(y: &[f64]) -> Self {
        let (mean, spread) = mean_and_spread(y);
        let spread = if spread > 0.0 { spread } else { 1.0 };
        let (least, most) = y.iter().fold((f64::MAX, f64::MIN), |(least, most), &y| (least.min(y), most.max(y)));
        let ratio = if least > 0.0 {
            most / least
        } else if most < 0.0 {
            least / most
        } else {
            0.0
        };
        let (origin, sign) = if ratio >= MIN_RATIO {
            (0.0, most.signum())
        } else {
            ((least - SHIFT * (most - least).max(spread)).min(least.next_down()), 1.0)
        };
        let mut logs: Vec<f64> = y.iter().map(|y| log(sign * (y - origin))).collect();
        let (centre, log_spread) = mean_and_spread(&logs);
        let ends = [least, most].map(|y| log(sign * (y - origin)) - centre);
        let rank = logs.len().saturating_sub(1 + (logs.len() / RUNS_PER_TOP).max(3));
        let rest = if logs.is_empty() { centre } else { *logs.select_nth_unstable_by(rank, f64::total_cmp).1 };
        Self {
            mean,
            spread,
            range: most - least,
            origin,
            unit: sign * exp(centre),
            logs: [ends[0].min(ends[1]), ends[0].max(ends[1])],
            log_spread: if log_spread > 0.0 { log_spread } else { 1.0 },
            top_gap: ends[0].max(ends[1]) - (rest - centre),
            keeps_sign: ratio >= DECADES,
            bounds: ResponseBounds::default(),
            has_damped_tails: true,
            allows_power: true,
        }
    }

    /// For values that are only ever standardised.
    pub(crate) fn plain(y: &[f64]) -> Self {
        Self { keeps_sign: false, ..Self::of(y) }
    }

    /// The powers at which no response's own is out of all proportion.
    pub(crate) fn powers(&self) -> [f64; 2] {
        [(20.0 / self.logs[0].min(-1e-9)).max(-2.0), (20.0 / self.logs[1].max(1e-9)).min(3.0)]
    }

    pub(crate) fn is_shifted(&self) -> bool {
        self.origin != 0.0
    }
}

/// A level near which the standardised response v flattens out. It adds a·asinh((v − level)/w) to the latent one, which
/// stretches that flat part (compare Snelson, Rasmussen and Ghahramani, 2003).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Plateau {
    pub(crate) level: f64,
    pub(crate) log_width: f64,
    pub(crate) log_size: f64,
}

impl Plateau {
    pub(crate) fn values_mut(&mut self) -> [&mut f64; 3] {
        [&mut self.level, &mut self.log_width, &mut self.log_size]
    }
}

/// z and dz/dv.
fn stretched(plateaus: Option<[Plateau; 2]>, v: f64) -> (f64, f64) {
    plateaus.iter().flatten().fold((v, 1.0), |(z, slope), Plateau { level, log_width, log_size }| {
        let (width, size) = (exp(*log_width), exp(*log_size));
        (z + size * asinh((v - level) / width), slope + size / hypot(v - level, width))
    })
}

/// The v that has this z, by Newton's method within a bracket.
fn unstretched(plateaus: Option<[Plateau; 2]>, z: f64) -> f64 {
    let Some([first, _]) = plateaus else { return z };
    let mut v = first.level;
    // The slope is at least 1, so the root is no further away than the miss.
    let (mut low, mut high) = (f64::MIN, f64::MAX);
    for step in 0..200 {
        let (here, slope) = stretched(plateaus, v);
        let miss = z - here;
        (low, high) = if miss > 0.0 { (v, high.min(v + miss)) } else { (low.max(v + miss), v) };
        let next = v + miss / slope;
        if miss.abs() <= 1e-9 * (1.0 + z.abs()) {
            return next;
        }
        // Newton's steps can leap to and fro across a narrow plateau for ever, so later every other step bisects.
        v = if low < next && next < high && (step < 30 || step % 2 == 0) { next } else { low.midpoint(high) };
    }
    v
}

/// The response standardised, or (t^λ − 1)/λ of it (Box and Cox, 1964). Either way z rises with y.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transform {
    pub(crate) scale: Scale,
    pub(crate) power: Option<f64>,
    /// Only without a power.
    pub(crate) plateaus: Option<[Plateau; 2]>,
}

impl Transform {
    /// z, and dz/dy.
    pub(crate) fn forward(&self, y: f64) -> (f64, f64) {
        let Scale { mean, spread, origin, unit, log_spread, .. } = self.scale;
        let Some(power) = self.power else {
            let (z, slope) = stretched(self.plateaus, (y - mean) / spread);
            return (z, slope / spread);
        };
        let size = ((y - origin) * unit.signum()).max(f64::MIN_POSITIVE);
        let log_t = log(size) - log(unit.abs());
        (unit.signum() * box_cox(log_t, power) / log_spread, exp(power * log_t) / size / log_spread)
    }

    /// y. It is finite for any z, and far beyond the runs it grows only slowly.
    pub(crate) fn back(&self, z: f64) -> f64 {
        let Scale { mean, spread, origin, unit, .. } = self.scale;
        let Some(power) = self.power else {
            let y = mean + spread * unstretched(self.plateaus, z);
            return self.floor_past(y).map_or(y, |floor| floor / (2.0 - y / floor));
        };
        let (log_t, factor, _) = self.inverse_box_cox(z, power);
        origin + unit * exp(log_t) * factor
    }

    /// The z that `back` takes to y. Unlike `forward`, it holds beyond the runs too.
    pub(crate) fn latent_of(&self, y: f64) -> f64 {
        let Scale { mean, spread, origin, unit, log_spread, keeps_sign, .. } = self.scale;
        let Some(power) = self.power else {
            let v = (self.floor_past(y).map_or(y, |floor| floor * (2.0 - floor / y)) - mean) / spread;
            return stretched(self.plateaus, v).0;
        };
        let t = (y - origin) / unit;
        let [least, most] = self.trusted_logs(power);
        let log_t = log(t.max(f64::MIN_POSITIVE)).clamp(least, most);
        let factor = t / exp(log_t);
        let beyond = if keeps_sign && factor < 1.0 {
            1.0 - 1.0 / factor
        } else {
            let excess = factor - 1.0;
            self.tail(log_t, excess).map_or(excess, |size| size * expm1((excess / size).min(600.0)))
        };
        unit.signum() * (box_cox(log_t, power) + beyond * exp(power * log_t)) / log_spread
    }

    /// dy/dz.
    pub(crate) fn back_derivative(&self, z: f64) -> f64 {
        let Scale { mean, spread, unit, log_spread, .. } = self.scale;
        let Some(power) = self.power else {
            let v = unstretched(self.plateaus, z);
            let (y, slope) = (mean + spread * v, spread / stretched(self.plateaus, v).1);
            return self.floor_past(y).map_or(slope, |floor| slope / (2.0 - y / floor).powi(2));
        };
        let (log_t, _, tail) = self.inverse_box_cox(z, power);
        unit.abs() * log_spread * exp((1.0 - power) * log_t) * tail
    }

    /// If the response keeps its sign and y is too near 0 or past it, the floor under which it only tends to 0.
    fn floor_past(&self, y: f64) -> Option<f64> {
        self.scale.keeps_sign.then(|| self.scale.unit * exp(self.scale.logs[0]) / REACH).filter(|floor| y / floor < 1.0)
    }

    /// The least and the largest log t at which the power law is trusted.
    fn trusted_logs(&self, power: f64) -> [f64; 2] {
        let [least, most] = self.scale.logs;
        if self.scale.has_damped_tails && self.scale.is_shifted() {
            return [least - log(SHIFTED_REACH), most + log(SHIFTED_REACH)];
        }
        let below = 0.4 * (most - least);
        let above = if self.scale.has_damped_tails { below.min(TOP_GAPS * self.scale.top_gap) } else { below };
        // A negative power has a pole not far above the runs, so it is trusted less far.
        let reach = |side: f64, span: f64| span.clamp(log(REACH), 30.0) / (1.0 + 3.0 * (-side * power).max(0.0));
        [least - reach(-1.0, below), most + reach(1.0, above)]
    }

    /// The signed size of the logarithmic tail on this side of the trusted range, over t at its end.
    fn tail(&self, log_t: f64, side: f64) -> Option<f64> {
        self.scale.has_damped_tails.then(|| if side < 0.0 { -exp(-log_t) } else { UPPER_TAIL })
    }

    /// log t as far as the power law is trusted; the factor on t for the rest of the way; and the slope there over the
    /// tangent's.
    fn inverse_box_cox(&self, z: f64, power: f64) -> (f64, f64, f64) {
        let Scale { unit, log_spread, keeps_sign, .. } = self.scale;
        let value = unit.signum() * z * log_spread;
        let ends = self.trusted_logs(power);
        let within = value.clamp(box_cox(ends[0], power), box_cox(ends[1], power));
        let log_t =
            if power.abs() < SLIGHT { within } else { (log1p(power * within) / power).max(ends[0]).min(ends[1]) };
        let beyond = if value == within { 0.0 } else { (value - within) * exp(-power * log_t) };
        match self.tail(log_t, beyond) {
            _ if keeps_sign && beyond < 0.0 => (log_t, 1.0 / (1.0 - beyond), (1.0 / (1.0 - beyond)).powi(2)),
            Some(size) if beyond != 0.0 => (log_t, 1.0 + size * log1p(beyond / size), 1.0 / (1.0 + beyond / size)),
            _ => (log_t, 1.0 + beyond, 1.0),
        }
    }

    /// How far y moves when z moves by `step` either way.
    pub(crate) fn width(&self, z: f64, step: f64) -> f64 {
        if self.is_linear() {
            step * self.scale.spread
        } else {
            (self.back(z + step) - self.back(z - step)).abs() / 2.0
        }
    }

    fn is_linear(&self) -> bool {
        self.power.is_none() && self.plateaus.is_none()
    }

    /// The derivatives of that by z and by the step.
    pub(crate) fn width_derivatives(&self, z: f64, step: f64) -> (f64, f64) {
        if self.is_linear() {
            return (0.0, self.scale.spread);
        }
        let [below, above] = [z - step, z + step].map(|end| self.back_derivative(end));
        ((above - below) / 2.0, (above + below) / 2.0)
    }

    /// The width as the response's bounds narrow it. Past a bound, only the transform's slope at that bound counts.
    pub(crate) fn bounded_width(&self, z: f64, sd: f64) -> f64 {
        let (bounds, median) = (self.scale.bounds, self.back(z));
        let edge = bounds.clamp(median);
        if edge == median || sd == 0.0 {
            return bounds.sd_within(median, self.width(z, sd));
        }
        let at_edge = self.latent_of(edge);
        let width = self.width(at_edge, sd);
        bounds.sd_within(edge + ((z - at_edge) / sd).clamp(-40.0, 40.0) * width, width)
    }

    /// By z and by the sd. Near a bound they are central differences.
    pub(crate) fn bounded_width_derivatives(&self, z: f64, sd: f64) -> (f64, f64) {
        if sd == 0.0 || self.bounded_width(z, sd) == self.width(z, sd) {
            return self.width_derivatives(z, sd);
        }
        let step = 1e-4 * sd;
        let by = |[dz, dsd]: [f64; 2]| {
            (self.bounded_width(z + dz, sd + dsd) - self.bounded_width(z - dz, sd - dsd)) / (2.0 * step)
        };
        (by([step, 0.0]), by([0.0, step]))
    }
}

fn box_cox(log_t: f64, power: f64) -> f64 {
    if power.abs() < SLIGHT { log_t } else { expm1(power * log_t) / power }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tails of a bell curve span a hundred decades, but it never passes 1.
    #[test]
    fn tiny_responses_do_not_let_a_logarithm_reach_far_above_the_large_ones() {
        let y = Vec::from_iter((0..60).map(|run| exp(-(f64::from(run) / 4.0).powi(2))));
        let transform = Transform { scale: Scale::of(&y), power: Some(0.0), plateaus: None };
        let at = |y: f64| transform.back(transform.forward(y).0);
        assert!((at(5.0) - 5.0).abs() < 1e-9 && at(1e12) < 300.0, "{}", at(1e12));
    }

    #[test]
    fn a_narrow_plateau_is_undone_from_every_side() {
        let plateaus = Some([
            Plateau { level: 0.843, log_width: -2.246, log_size: -4.677 },
            Plateau { level: -1.623, log_width: -7.429, log_size: -4.965 },
        ]);
        for v in (0..20_000).map(|step| -1.633 + 1e-6 * f64::from(step)) {
            assert!((unstretched(plateaus, stretched(plateaus, v).0) - v).abs() < 1e-9, "{v}");
        }
    }

    #[test]
    fn latent_of_undoes_back_within_the_runs_and_far_beyond() {
        for y in [[1.0, 2.0, 9.0], [-3.0, 0.5, 4.0], [1e-3, 1.0, 50.0], [-1e-3, -1.0, -50.0], [-1.0, -2.0, -9.0]] {
            let plateaus = Some([-0.8, 1.1].map(|level| Plateau { level, log_width: -6.0, log_size: 0.5 }));
            let powers = [None, Some(-1.0), Some(0.0), Some(0.5), Some(2.5)].map(|power| (power, None));
            for (power, plateaus) in powers.into_iter().chain([(None, plateaus)]) {
                let transform = Transform { scale: Scale::of(&y), power, plateaus };
                for z in [-300.0, -8.0, -1.0, 0.0, 0.7, 8.0, 300.0] {
                    let found = transform.latent_of(transform.back(z));
                    assert!((found - z).abs() < 1e-6 * (1.0 + z.abs()), "{y:?} {power:?}: {found}, not {z}");
                }
            }
        }
    }
}
