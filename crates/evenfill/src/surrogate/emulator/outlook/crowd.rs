//! Prospects where the runs, old and new, are too many to krige together.
//!
//! A candidate's error is that of the leading form on its nearest sites, and it falls as new runs come nearer to it
//! than those are.

use super::Prospects;
use super::guide::Guide;
use super::kriging::Kriging;
use super::shares::Shares;
use crate::geometry::tree::Tree;
use crate::surrogate::gp::Specification;
use crate::{Control, Points, Result};

const NEIGHBOURS: usize = 40;
/// Distances after which a search for neighbours makes do with what it has.
const PATIENCE: usize = 20_000;
/// The step over which a form's rate of change along a column is taken.
const STEP: f64 = 0.01;

pub(crate) struct Crowd<'a> {
    guides: &'a [Guide],
    /// One for each response that is not constant.
    views: Vec<View>,
    /// Between the views.
    shares: Shares,
    count: usize,
    taken: usize,
}

struct View {
    /// The candidates, in the form's length scales.
    places: Points,
    /// For each, its squared distance to the nearest run, and its gain over that to the power 3/2.
    gaps2: Vec<f64>,
    rates: Vec<f64>,
}

impl<'a> Crowd<'a> {
    pub(crate) fn new(guides: &'a [Guide], candidates: &[f64], control: &Control) -> Result<Self> {
        let view = |guide: &Guide| Some(View::new(guide, &guide.specs.first()?.1, candidates, control));
        let views: Vec<View> = guides.iter().filter_map(view).collect::<Result<_>>()?;
        let shares = Shares::new(views.len());
        Ok(Self { guides, views, shares, count: candidates.len() / guides[0].d(), taken: 0 })
    }
}

impl View {
    fn new(guide: &Guide, spec: &Specification, candidates: &[f64], control: &Control) -> Result<Self> {
        let (set, unit) = (&guide.set, guide.in_unit_cube(candidates));
        // A few sites cannot bear a trend, so the kernel answers for its curvature too.
        let spec = &Specification { trend: Default::default(), ..spec.clone() };
        let scales = scales(spec, guide, control);
        let scaled = |x: &[f64]| {
            let values = spec.kernel.warped(x, &set.inputs).into_iter().zip(scales.iter().cycle());
            Points::from_unit(values.map(|(u, scale)| u * scale).collect(), guide.d())
        };
        let (tree, places) = (Tree::new(&scaled(&set.x), control)?, scaled(&unit));
        let judge = |(place, x): (&[f64], &[f64])| {
            let mut nearest = vec![(0.0, 0); NEIGHBOURS.min(set.n())];
            tree.nearest_among(place, &mut nearest, PATIENCE);
            let near = set.pick(&Vec::from_iter(nearest.iter().map(|&(_, point)| point as usize)));
            Ok((nearest[0].0, Kriging::new(spec, &near, control.arch()).panel(x).doubts().sum::<f64>()))
        };
        let (gaps2, doubts): (Vec<f64>, Vec<f64>) =
            control.map("looking for errors", places.rows().zip(unit.chunks(guide.d())), judge)?.into_iter().unzip();
        let scale = guide.worth(1.0) / doubts.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let rate = |(doubt, gap2): (&f64, &f64)| scale * doubt / (gap2 * gap2.sqrt()).max(1e-100);
        Ok(Self { places, rates: doubts.iter().zip(&gaps2).map(rate).collect(), gaps2 })
    }

    fn gain(&self, candidate: usize) -> f64 {
        let gap2 = self.gaps2[candidate];
        self.rates[candidate] * gap2 * gap2.sqrt()
    }
}

/// For each column, about the inverse of its length scale, with the weight of its part allowed for.
fn scales(spec: &Specification, guide: &Guide, control: &Control) -> Vec<f64> {
    let (d, inputs) = (guide.d(), &guide.set.inputs);
    let steps = Vec::from_iter((0..d * d).map(|cell| if cell / d == cell % d { STEP } else { 0.0 }));
    let [steps, origin] = [&steps, &vec![0.0; d]].map(|x| spec.kernel.features(x, inputs));
    let correlations = spec.kernel.covariance(inputs).matrix(&steps, Some(&origin), control.arch());
    correlations.col_as_slice(0).iter().map(|correlation| (1.0 - correlation).max(1e-16).sqrt() / STEP).collect()
}

impl Prospects for Crowd<'_> {
    fn gains(&self) -> Vec<f64> {
        let mut gains = vec![0.0; self.count];
        for (response, view) in self.views.iter().enumerate() {
            let priority = self.shares.priority(response);
            gains.iter_mut().enumerate().for_each(|(candidate, sum)| *sum += priority * view.gain(candidate));
        }
        gains
    }

    fn take(&mut self, candidate: usize, _: &Control) -> Result<()> {
        let gain = |(response, view): (usize, &View)| self.shares.priority(response) * view.gain(candidate);
        let gains = Vec::from_iter(self.views.iter().enumerate().map(gain));
        self.shares.credit(&gains);
        for View { places, gaps2, .. } in &mut self.views {
            let run = places.row(candidate);
            gaps2
                .iter_mut()
                .zip(places.rows())
                .for_each(|(gap2, place)| *gap2 = gap2.min(places.distance2(run, place)));
        }
        self.taken += 1;
        Ok(())
    }

    /// As for a mean of noisy runs, which is about the slowest that a surrogate learns.
    fn left(&self) -> Vec<f64> {
        self.guides.iter().map(|guide| guide.n() as f64 / (guide.n() + self.taken) as f64).collect()
    }
}
