//! From runs to a curve's emulator.

use super::CurveEmulator;
use super::compression::Compression;
use super::data::{Curves, picked, spread_columns};
use super::decomposition::{Basis, Decomposition, Representation, Score};
use super::gaps::filled;
use super::latents::{Latent, fit_latents, held_out_runs, side_by_side};
use super::selection::Selection;
use super::validation::Validator;
use crate::construct::Effort;
use crate::factors::Encoding;
use crate::linalg::dot;
use crate::sorting::IndirectSort;
use crate::surrogate::data::{Data, check_noise_sd, columns_of, root_mean_square};
use crate::surrogate::emulator::Membership;
use crate::surrogate::{Emulation, Emulator, Noise, ResponseBounds};
use crate::{Control, Error, Result};

const MAX_SCORES: usize = 40;
/// With many runs there are fewer, down to the first number, so that their matrices have about so many entries in all.
const MIN_SCORES: usize = 12;
const MAX_ENTRIES: usize = 40_000_000;
/// Wild runs are sought in so many components, of so many positions.
const WILD_SCORES: usize = 2;
const WILD_POSITIONS: usize = 256;
/// A wild run's square miss in one component is over this multiple of the other runs' mean in all of them.
const WILD_RATIO: f64 = 50.0;
/// The model without it must then miss it by so many sds, and by this share of the curves' sd.
const WILD_SDS: f64 = 5.0;
const MIN_WILD_MISS: f64 = 0.1;

/// How many latent values get the whole effort: those that add most to the error. The others get a low one.
fn thorough_count(effort: Effort, basis: Basis) -> usize {
    match effort {
        Effort::Low => 0,
        // No pivot matters much less than the others.
        Effort::Normal if basis == Basis::Pivots => 8,
        Effort::Normal => 6,
        Effort::High => MAX_SCORES,
    }
}

struct Fit<'a> {
    emulation: &'a Emulation,
    region: Membership<'a>,
    x: &'a [f64],
    encodings: &'a [Encoding],
    /// For each run, if the noise is given.
    noise_sds: Option<Vec<f64>>,
    bounds: ResponseBounds,
}

impl Emulation {
    /// Fits a curve or a field: `x` holds a row of encoded inputs for each of the curves. A given noise sd is that of each
    /// value. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn run_curves(
        &self,
        region: Membership<'_>,
        x: &[f64],
        encodings: &[Encoding],
        curves: &Curves<'_>,
        control: &Control,
    ) -> Result<CurveEmulator> {
        curves.check()?;
        self.bounds.check()?;
        let (n, m, d) = (curves.n(), curves.m(), columns_of(encodings).last().map_or(0, |input| input.end));
        Data::of_any_size(x, d, &vec![0.0; n])?;
        let bytes = 8.0 * m as f64 * (MAX_SCORES.min(n) + 40) as f64 + 8.0 * 3072.0 * n as f64;
        control.check_memory(bytes, || format!("an emulator of {n} curves of {m} values"), "fit fewer positions")?;
        let (_, sds) = self.noise_model(n)?;
        sds.iter().copied().try_for_each(check_noise_sd)?;
        let noise_sds = (!sds.is_empty()).then(|| sds.into_iter().cycle().take(n).collect());
        let noticed = curves.noticed_bounds();
        let bounds =
            ResponseBounds { lower: self.bounds.lower.or(noticed.lower), upper: self.bounds.upper.or(noticed.upper) };
        let fit = Fit { emulation: self, region, x, encodings, noise_sds, bounds };

        let values = filled(curves, control)?;
        let whole = values.as_deref().map_or_else(|| curves.clone(), |values| curves.with_values(values));
        let emulator = fit.without(fit.wild_runs(&whole, control)?, [curves, &whole], control)?;
        // Simple models found them, so the full one has the last word.
        let mut wild = Vec::new();
        for &run in &emulator.wild {
            wild.extend(emulator.misses(&x[run * d..][..d], whole.rows[run], control)?.then_some(run));
        }
        if wild == emulator.wild { Ok(emulator) } else { fit.without(wild, [curves, &whole], control) }
    }
}

impl CurveEmulator {
    /// Whether a run is far from its prediction, both for this model's errors and for the curves' own spread.
    fn misses(&self, point: &[f64], curve: &[f64], control: &Control) -> Result<bool> {
        let found = self.predict(point, None, &control.quiet())?;
        let miss = root_mean_square(found.mean.iter().zip(curve).map(|(mean, y)| mean - y));
        let usual = libm::hypot(root_mean_square(found.sd.into_iter()), self.validation.error);
        Ok(miss > (WILD_SDS * usual).max(MIN_WILD_MISS * self.validation.spread))
    }
}

impl Fit<'_> {
    /// The curves come as they were given, and then with their gaps filled.
    fn without(&self, wild: Vec<usize>, curves: [&Curves<'_>; 2], control: &Control) -> Result<CurveEmulator> {
        let (n, d) = (curves[0].n(), self.x.len() / curves[0].n());
        let kept = Vec::from_iter((0..n).filter(|run| !wild.contains(run)));
        let [given, whole] = curves.map(|own| Curves { rows: kept.iter().map(|&run| own.rows[run]).collect(), ..*own });
        let x = &Vec::from_iter(kept.iter().flat_map(|&run| &self.x[run * d..][..d]).copied());
        let noise_sds = self.noise_sds.as_ref().map(|sds| picked(sds, &kept));
        let mut emulator = Fit { x, noise_sds, ..*self }.run(&given, &whole, control)?;
        emulator.validation.examples.iter_mut().for_each(|example| example.run = kept[example.run]);
        Ok(CurveEmulator { wild, ..emulator })
    }

    /// How one latent value is fitted.
    fn emulation(&self, effort: Effort, compression: Compression, score: Option<&Score>) -> Emulation {
        let noise = if matches!(self.emulation.noise, Noise::Given(_)) { Noise::Fitted } else { self.emulation.noise };
        let emulation = Emulation::new().effort(effort).noise(noise).seed(self.emulation.seed);
        let Some(score) = score else { return emulation };
        let [lower, upper] = [self.bounds.lower, self.bounds.upper]
            .map(|end| end.filter(|_| score.column.is_some()).map(|end| compression.forward(end).clamp(-1e150, 1e150)));
        let emulation = emulation.bounds(ResponseBounds { lower, upper });
        match &self.noise_sds {
            Some(sds) => emulation.noise_sds(sds.iter().map(|sd| score.noise_gain * sd / compression.unit()).collect()),
            None => emulation,
        }
    }

    /// The runs that a leading component's emulator calls wild, if that is what spoils their curves.
    fn wild_runs(&self, curves: &Curves<'_>, control: &Control) -> Result<Vec<usize>> {
        let columns = spread_columns(curves.m(), WILD_POSITIONS);
        let (positions, values) = (
            picked(curves.positions, &columns),
            Vec::from_iter(curves.rows.iter().flat_map(|row| picked(row, &columns))),
        );
        let sample = Curves { positions: &positions, rows: values.chunks(columns.len()).collect() };
        let plain @ Representation { compression, .. } = Representation::plain(curves.size());
        let Some(found) = Decomposition::of(&sample, plain, WILD_SCORES) else { return Ok(Vec::new()) };
        let fit = |score: &Score, control: &Control| {
            self.emulation(Effort::Low, compression, Some(score)).run_encoded(
                self.x,
                self.encodings,
                &score.values,
                control,
            )
        };
        let emulators = side_by_side("looking for wild runs", found.scores.iter().collect(), control, fit)?;
        let left_out = found.unexplained() / curves.n() as f64;
        let usual = emulators.iter().map(|own| own.validation().error.powi(2)).sum::<f64>() + left_out;
        let mut wild = Vec::new();
        for (emulator, score) in emulators.iter().zip(&found.scores) {
            for &run in emulator.wild_runs() {
                let mean = emulator.predict_mean(&self.x[run * emulator.d()..][..emulator.d()], &control.quiet())?[0];
                wild.extend(((mean - score.values[run]).powi(2) > WILD_RATIO * usual).then_some(run));
            }
        }
        wild.sort_unstable();
        wild.dedup();
        Ok(wild)
    }

    /// `whole` is `given` with its gaps filled.
    fn run(&self, given: &Curves<'_>, whole: &Curves<'_>, control: &Control) -> Result<CurveEmulator> {
        let Self { emulation, x, encodings, bounds, .. } = *self;
        let (n, effort, seed) = (whole.n(), emulation.effort, emulation.seed);
        let (screening, is_noise_given) =
            (&self.emulation(Effort::Low, Compression::none(1.0), None), self.noise_sds.is_some());
        let chosen = Selection {
            emulation: screening,
            x,
            encodings,
            curves: whole,
            bounds,
            is_noise_given,
            is_smooth: whole.is_smooth(),
            seed,
        }
        .best(control)?;
        let count = (MAX_ENTRIES / (n * n)).clamp(MIN_SCORES, MAX_SCORES).min(n / 2);
        // A run that was not in the sample may lack the landmark.
        let found = Decomposition::of(whole, chosen, count)
            .or_else(|| Decomposition::of(whole, Representation { warping: None, ..chosen }, count))
            .ok_or_else(|| Error::invalid("the curves have no components"))?;
        let fit = |effort: Effort, y: &[f64], score: Option<&Score>, control: &Control| {
            let emulation = self.emulation(effort, chosen.compression, score);
            let (model, held_out) = emulation.run_holding_out(self.region, x, encodings, y, control)?;
            Ok(Latent { model, held_out })
        };
        let is_by_column = chosen.basis == Basis::Columns;
        let first_effort = if is_by_column { effort } else { Effort::Low };
        let mut latents = fit_latents(&found, &|y, score, control| fit(first_effort, y, score, control), control)?;
        let warps = found.warps();
        let decoder = found.decoder(latents.len() - warps.len(), bounds);
        let source = |place: usize| match place.checked_sub(warps.len()) {
            Some(score) => (&found.scores[score].values, Some(&found.scores[score])),
            None => (&warps[place], None),
        };
        let contributions = |latents: &[Latent<Emulator>]| {
            Validator { found: &found, decoder: &decoder, given, runs: &held_out_runs(latents, n), noise_share: 0.0 }
                .contributions()
        };
        if !is_by_column {
            let (mut places, parts) = (Vec::from_iter(0..latents.len()), contributions(&latents));
            places.sort_indirectly_by(|&a, &b| parts[b].total_cmp(&parts[a]));
            places.truncate(thorough_count(effort, chosen.basis));
            let refit =
                |place: usize, control: &Control| Ok((place, fit(effort, source(place).0, source(place).1, control)?));
            for (place, latent) in side_by_side("refining components", places, control, refit)? {
                latents[place] = latent;
            }
        }

        let (parts, runs) = (contributions(&latents), &held_out_runs(&latents, n));
        let noise_share = match emulation.noise {
            Noise::None => 0.0,
            _ => latents.last().map_or(0.0, |last| noise_share(&last.model)).max(found.white_share(&decoder)),
        };
        let (uncertainty, mut validation) =
            Validator { found: &found, decoder: &decoder, given, runs, noise_share }.run(control)?;
        // A few runs miss the corners, and each emulator's own estimate allows for that.
        let expected = |(place, latent): (usize, &Latent<Emulator>)| {
            let misses = latent.misses(source(place).0);
            parts[place]
                * (latent.model.validation().error.powi(2) * n as f64 / dot(&misses, &misses).max(1e-200)).min(25.0)
        };
        let expected = Vec::from_iter(latents.iter().enumerate().map(expected));
        let total = expected.iter().sum::<f64>();
        if total > 0.0 {
            let correction = (total / parts.iter().sum::<f64>()).sqrt();
            validation.errors.iter_mut().chain([&mut validation.error]).for_each(|error| *error *= correction);
        }
        validation.noise_sd = validation.noise_sd.min(validation.error);
        let latent = |((place, latent), part): ((usize, Latent<Emulator>), f64)| super::Component {
            emulator: latent.model,
            values: source(place).0.clone(),
            share: part / total.max(f64::MIN_POSITIVE),
        };
        Ok(CurveEmulator {
            positions: whole.positions.into(),
            d: x.len() / n,
            basis: chosen.basis,
            components: latents.into_iter().enumerate().zip(expected).map(latent).collect(),
            decoder,
            uncertainty,
            validation,
            wild: Vec::new(),
        })
    }
}

/// Of an emulator's square error. What the shapes leave out is at least as noisy as the last score that was modelled.
fn noise_share(emulator: &Emulator) -> f64 {
    (emulator.noise_sd() / emulator.validation().error.max(f64::MIN_POSITIVE)).powi(2).min(1.0)
}
