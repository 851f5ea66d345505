//! Feasible points that stand for a region: listed if they are few, and otherwise drawn uniformly.

use std::sync::atomic::{AtomicU64, Ordering};

use super::branch::{Reader, Sheet};
use super::formula::ROUNDING;
use super::paving::{Paving, log_volume};
use super::project::Projector;
use super::walk::Walk;
use super::{Cell, Region};
use crate::random::Random;
use crate::{Control, Result};

const CELLS: usize = 1024;
/// The most coordinates listed, or shown at once to a region's own test.
const MAX_COORDINATES: usize = 1 << 24;
/// Points drawn by one task.
const CHUNK: usize = 4096;
/// About the most nanoseconds that rejection may take, apart from 16 tries for each point.
const REJECTION_WORK: f64 = 1.5e8;
/// So many uniform points have a region's pieces about in proportion.
const ENOUGH_SEEDS: usize = 100;
/// Of a sheet with one more dimension, a design samples about this many times as much.
const DIMENSION_WEIGHT: f64 = 4.0;

/// Rows of positions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Survey {
    /// About uniform, in no order.
    pub(crate) cloud: Vec<f64>,
    /// From all over the region, so that they find pieces too small for the cloud.
    pub(crate) scouts: Vec<f64>,
    /// If the cloud is every feasible run: those that it leaves out since they miss by rounding, as 0.1 + 0.2 does 0.3.
    pub(crate) borderline: Option<Vec<f64>>,
    /// Of each sheet that it is of, on the free axes: −∞ if no point was found, and NaN if it is unknown.
    pub(super) log_volumes: Vec<f64>,
}

/// Hands out random streams in an order that does not depend on the threads.
pub(super) struct Sampler<'a> {
    seed: u64,
    streams: AtomicU64,
    control: &'a Control,
}

impl<'a> Sampler<'a> {
    pub(super) fn new(seed: u64, control: &'a Control) -> Self {
        Self { seed, streams: AtomicU64::new(1 << 40), control }
    }

    pub(super) fn random(&self) -> Random {
        Random::new(self.seed, self.streams.fetch_add(1, Ordering::Relaxed))
    }

    pub(super) fn map<T: Send, R: Send>(
        &self,
        tasks: impl Iterator<Item = T>,
        work: impl Fn((T, Random)) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.control.quiet().map("", Vec::from_iter(tasks.map(|task| (task, self.random()))).into_iter(), work)
    }

    /// Of all a region's sheets, with about `size` points in the cloud. It is empty if none was found.
    pub(super) fn region(&self, region: &Region, size: usize) -> Result<Survey> {
        let (d, mut surveys, mut log_volumes) = (region.axes.len(), Vec::new(), Vec::new());
        for (done, sheet) in region.sheets.iter().enumerate() {
            self.control.report("sampling the region", done as u64, region.sheets.len() as u64)?;
            let survey =
                if region.is_estimated() { self.tested(region, sheet, size)? } else { self.sheet(sheet, size)? };
            log_volumes.push(if survey.is_empty() { f64::NEG_INFINITY } else { survey.log_volumes[0] });
            surveys.extend((!survey.is_empty()).then_some((sheet.dimension(), survey)));
        }
        let weight = |(dimension, survey): &(usize, Survey)| {
            *dimension as f64 * libm::log(DIMENSION_WEIGHT) + survey.log_volumes[0].max(-700.0)
        };
        let heaviest = surveys.iter().map(weight).fold(f64::MIN, f64::max);
        let is_listed = surveys.iter().all(|(_, survey)| survey.borderline.is_some());
        let mut all = Survey { borderline: is_listed.then(Vec::new), log_volumes, ..Survey::default() };
        for entry @ (_, survey) in &surveys {
            let share = if is_listed { 1.0 } else { libm::exp(weight(entry) - heaviest) };
            let rows = if is_listed { survey.cloud.len() / d } else { (share * size as f64).ceil() as usize };
            all.cloud.extend(survey.cloud.iter().cycle().take(rows * d));
            all.scouts.extend(&survey.scouts);
            all.borderline.iter_mut().for_each(|runs| runs.extend(survey.borderline.iter().flatten()));
        }
        // The rows came sheet by sheet, and if they were listed cell by cell.
        let mut rows = Vec::from_iter(all.cloud.chunks_exact(d));
        self.random().shuffle(&mut rows);
        Ok(Survey { cloud: rows.concat(), ..all })
    }

    /// For a sheet of this volume.
    pub(super) fn share_of_plane(&self, region: &Region, sheet: &Sheet, log_volume: f64, size: usize) -> Result<f64> {
        let (plane, reader) = (sheet.plane(), &mut Reader::default());
        if !region.is_estimated() && plane.condition.steps() == sheet.condition.steps() {
            return Ok(1.0);
        }
        let Survey { mut cloud, log_volumes, .. } = self.sheet(&plane, size)?;
        // Volumes on the free axes would weigh a curved plane unevenly.
        if sheet.is_curved {
            let mut hits = Vec::from_iter(cloud.chunks_exact_mut(sheet.d()).map(|row| sheet.admits(row, 0.0, reader)));
            region.veto(&cloud, hits.iter_mut())?;
            if let count @ ENOUGH_SEEDS.. = hits.iter().filter(|&&hit| hit).count() {
                return Ok(count as f64 / hits.len() as f64);
            }
        }
        Ok(libm::exp(log_volume - log_volumes[0]))
    }

    /// Its own test is put to ever more of the points that its formulas allow.
    fn tested(&self, region: &Region, sheet: &Sheet, size: usize) -> Result<Survey> {
        let (d, mut tried) = (sheet.d(), size);
        loop {
            let Survey { cloud: drawn, scouts, borderline, log_volumes } = self.sheet(sheet, tried)?;
            let (mut cloud, scouts) = (region.passing(&drawn)?, region.passing(&scouts)?);
            let log_volumes = vec![log_volumes[0] + libm::log(cloud.len() as f64 / drawn.len() as f64)];
            if borderline.is_none()
                && cloud.len() < ENOUGH_SEEDS * d
                && !drawn.is_empty()
                && 8 * tried * d <= MAX_COORDINATES
            {
                tried *= 8;
                continue;
            }
            if borderline.is_none() && !cloud.is_empty() && cloud.len() < size * d {
                let is_settled = cloud.len() >= ENOUGH_SEEDS * d;
                let hull = Cell::whole(&sheet.axes);
                cloud = Walk::new(self, sheet, hull, Some(region)).multiply(&cloud, size, is_settled)?;
            }
            let borderline = borderline.map(|runs| region.passing(&runs)).transpose()?;
            return Ok(Survey { cloud, scouts, borderline, log_volumes });
        }
    }

    pub(super) fn sheet(&self, sheet: &Sheet, size: usize) -> Result<Survey> {
        let mut survey = self.free_axes(sheet, size)?;
        if sheet.is_curved {
            self.roam(sheet, &mut survey.cloud)?;
        }
        Ok(survey)
    }

    /// Uniform on the free axes.
    fn free_axes(&self, sheet: &Sheet, size: usize) -> Result<Survey> {
        let (paving, d) = (Paving::new(sheet, CELLS, self.control)?, sheet.d());
        if paving.cells.is_empty() {
            return Ok(Survey { log_volumes: vec![f64::NEG_INFINITY], ..Survey::default() });
        }
        if let Some(all) = paving.combinations((MAX_COORDINATES / d).min(1 << 21)) {
            return Ok(listed(sheet, all));
        }
        let scouts = self.scouts(sheet, &paving)?;
        let (mut cloud, mut tried) = (self.rejection(sheet, &paving, 4)?, 4 * CHUNK);
        let affordable = REJECTION_WORK / sheet.cost() as f64 + 16.0 * size as f64;
        if (size * tried) as f64 <= affordable * (cloud.len() / d) as f64 {
            while cloud.len() < size * d {
                let tasks =
                    ((size - cloud.len() / d) as f64 * tried as f64 / (cloud.len() / d) as f64) as usize / CHUNK + 1;
                cloud.extend(self.rejection(sheet, &paving, tasks)?);
                tried += tasks * CHUNK;
            }
            let log_volume = paving.log_volume + libm::log((cloud.len() / d) as f64 / tried as f64);
            cloud.truncate(size * d);
            return Ok(Survey { cloud, scouts, borderline: None, log_volumes: vec![log_volume] });
        }
        let hull = paving.hull();
        let (hull_volume, mut walk) = (log_volume(sheet, &hull), Walk::new(self, sheet, hull, None));
        // Rejection keeps every piece in proportion, so its points are the better seeds where there are enough.
        let found = match cloud.len() / d {
            hits @ ENOUGH_SEEDS.. => Some((cloud, paving.log_volume + libm::log(hits as f64 / tried as f64))),
            _ => walk.descend()?.map(|(seeds, log_share)| (seeds, hull_volume + log_share)),
        };
        let (cloud, log_volume) = match found {
            Some((seeds, log_volume)) => (walk.multiply(&seeds, size, true)?, log_volume),
            None if scouts.is_empty() => (Vec::new(), f64::NEG_INFINITY),
            None => (walk.multiply(&scouts, size, false)?, f64::NAN),
        };
        Ok(Survey { cloud, scouts, borderline: None, log_volumes: vec![log_volume] })
    }

    fn rejection(&self, sheet: &Sheet, paving: &Paving<'_>, tasks: usize) -> Result<Vec<f64>> {
        let draw = |(_, mut random): (usize, Random)| {
            let (mut point, reader, mut kept) = (vec![0.0; sheet.d()], &mut Reader::default(), Vec::new());
            for _ in 0..CHUNK {
                paving.draw(&mut point, &mut random);
                if sheet.admits(&mut point, 0.0, reader) {
                    kept.extend_from_slice(&point);
                }
            }
            Ok(kept)
        };
        Ok(self.map(0..tasks, draw)?.concat())
    }

    /// The feasible point nearest to a random one of each cell.
    fn scouts(&self, sheet: &Sheet, paving: &Paving<'_>) -> Result<Vec<f64>> {
        let cells = Vec::from_iter(paving.cells.iter().cycle().take(paving.cells.len().max(64)));
        let scout = |(cells, mut random): (&[&Cell], Random)| {
            let (mut projector, scaling, mut found) = (Projector::default(), vec![1.0; sheet.d()], Vec::new());
            for cell in cells {
                let draws = sheet.axes.iter().enumerate().map(|(number, axis)| cell.draw(number, axis, &mut random));
                let mut point = Vec::from_iter(draws);
                if projector.project(sheet, &mut point, &scaling, 1e-5) {
                    found.extend(point);
                }
            }
            Ok(found)
        };
        Ok(self.map(cells.chunks(256), scout)?.concat())
    }
}

impl Survey {
    pub(super) fn is_empty(&self) -> bool {
        self.cloud.is_empty() && self.borderline.iter().all(Vec::is_empty)
    }
}

fn listed(sheet: &Sheet, mut all: Vec<f64>) -> Survey {
    let (mut cloud, mut borderline, mut volume, reader) = (Vec::new(), Vec::new(), 0.0, &mut Reader::default());
    for point in all.chunks_exact_mut(sheet.d()) {
        if sheet.admits(point, ROUNDING, reader) {
            let widths = sheet.free.iter().map(|&axis| sheet.axes[axis].slice([point[axis]; 2]));
            volume += widths.map(|[low, high]| high - low).product::<f64>();
            if sheet.admits(point, 0.0, reader) { &mut cloud } else { &mut borderline }.extend_from_slice(point);
        }
    }
    Survey { cloud, scouts: Vec::new(), borderline: Some(borderline), log_volumes: vec![libm::log(volume)] }
}
