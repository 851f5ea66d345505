//! The best value against runs, and a front.

use evenfill::sorting::IndirectSort;

use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, Panel, Shape};
use super::legend::{Legend, Marker};
use super::omitted::Omitted;
use crate::report::optimum::Estimate;

const SIDE: f64 = 400.0;
const LEFT: f64 = 80.0;
const HISTORY_WIDTH: f64 = 600.0;
/// Where the panels start, but for the legend's height.
const TOP: f64 = 45.0;
const INFEASIBLE: Marker = Marker(Shape::Ring, COLOURS[5]);
const CHOSEN: Marker = Marker(Shape::Dot, COLOURS[1]);
/// The height of the strip above the history, for the failed runs, which have no value.
const STRIP: f64 = 18.0;

pub(crate) struct Progress<'a> {
    /// Each one's name, and whether it is maximised.
    pub(crate) objectives: Vec<(&'a str, bool)>,
    pub(crate) runs: Vec<Trial>,
    /// The numbers of the runs that failed, and of those that are the answer.
    pub(crate) failed: Vec<usize>,
    pub(crate) chosen: Vec<usize>,
    /// How many more failed, whose numbers a model does not keep.
    pub(crate) unnumbered_failures: usize,
    /// A model's own optimum or front: for each point, each objective.
    pub(crate) predicted: Vec<Vec<Estimate>>,
}

pub(crate) struct Trial {
    pub(crate) number: usize,
    pub(crate) objectives: Vec<f64>,
    pub(crate) is_feasible: bool,
}

impl Progress<'_> {
    pub(crate) fn draw(&self) -> String {
        if self.objectives.len() == 1 { self.history() } else { self.front() }.finish()
    }

    fn title(&self, objective: usize) -> String {
        let (name, is_maximized) = self.objectives[objective];
        format!("{name} ({} is better)", if is_maximized { "more" } else { "less" })
    }

    fn groups(&self) -> [(Vec<&Trial>, Marker, f64); 3] {
        let with = |test: &dyn Fn(&Trial) -> bool| Vec::from_iter(self.runs.iter().filter(|run| test(run)));
        [
            (with(&|run| !run.is_feasible), INFEASIBLE, 2.5),
            (with(&|run| run.is_feasible), Marker::RUN, 2.5),
            (with(&|run| self.chosen.contains(&run.number)), CHOSEN, 4.0),
        ]
    }

    fn legend(&self, answer: &str, marks_failures: bool, width: f64) -> Legend {
        let [infeasible, feasible, chosen] = self.groups().map(|(runs, ..)| runs.len());
        let failed = if marks_failures { self.failed.len() } else { 0 };
        let counted = [
            (feasible, Marker::RUN, if infeasible > 0 { "met the limits" } else { "runs" }),
            (infeasible, INFEASIBLE, "broke a limit"),
            (failed, Marker::FAILED, "failed"),
        ];
        let counted = counted.into_iter().filter(|own| own.0 > 0);
        let mut entries = Vec::from_iter(counted.map(|(count, marker, name)| (marker, format!("{name} ({count})"))));
        entries.extend((chosen > 0).then(|| (CHOSEN, answer.into())));
        if !self.predicted.is_empty() {
            entries.push((Marker(Shape::Dot, COLOURS[2]), "predicted, with 95 % interval".into()));
        }
        Legend::new(entries, width)
    }

    /// With the heading above, and any line on omitted runs below, so much room for the panels.
    fn canvas([width, height]: [f64; 2], title: &str, legend: &Legend, omitted: &Omitted) -> Canvas {
        let foot = TOP + legend.height() + height;
        let mut canvas = Canvas::new(width, foot + if omitted.is_empty() { 0.0 } else { 14.0 });
        canvas.text([LEFT, 24.0], Anchor::Start, 14.0, INK, title);
        legend.draw(&mut canvas, [LEFT, 42.0]);
        omitted.draw(&mut canvas, [LEFT, foot + 2.0], width - LEFT);
        canvas
    }

    /// Over the answer, and the better part of the other runs. A few dreadful ones would flatten the rest.
    fn axis(&self, objective: usize, shown_share: f64) -> Axis {
        let has_feasible = self.runs.iter().any(|run| run.is_feasible);
        let counted = self.runs.iter().filter(|run| run.is_feasible || !has_feasible);
        let mut values = Vec::from_iter(counted.map(|run| run.objectives[objective]).filter(|value| value.is_finite()));
        values.sort_indirectly_by(|a, b| if self.objectives[objective].1 { b.total_cmp(a) } else { a.total_cmp(b) });
        values.truncate(((shown_share * values.len() as f64).ceil() as usize).max(5));
        values.extend(self.groups()[2].0.iter().map(|run| run.objectives[objective]));
        values.extend(self.predicted.iter().map(|point| point[objective].value));
        let [least, most] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
        Axis::over(values.into_iter(), least > 0.0 && most > 30.0 * least)
    }

    fn history(&self) -> Canvas {
        let legend = self.legend("best", true, HISTORY_WIDTH);
        let omitted = Omitted(vec![(self.unnumbered_failures, "that failed")]);
        let strip = if self.failed.is_empty() { 0.0 } else { STRIP };
        let size = [LEFT + HISTORY_WIDTH + 24.0, strip + 390.0];
        let mut canvas = Self::canvas(size, "The best result so far, run by run", &legend, &omitted);
        let panel = Panel { left: LEFT, top: TOP + legend.height() + strip, width: HISTORY_WIDTH, height: 340.0 };
        let last = self.runs.iter().map(|run| run.number).chain(self.failed.iter().copied()).max().unwrap_or(1) as f64;
        let (across, up) = (Axis::over([1.0, last].into_iter(), false), self.axis(0, 0.9));
        draw_axes(&mut canvas, panel, [&across, &up], ["run (those off the scale are on its edge)", &self.title(0)]);
        let at = |number: f64, value: f64| panel.at([across.position(number), up.position_on_panel(value)]);
        let (is_maximized, mut steps) = (self.objectives[0].1, Vec::new());
        let mut best = None::<f64>;
        for run in self.runs.iter().filter(|run| run.is_feasible && run.objectives[0].is_finite()) {
            let (number, value) = (run.number as f64, run.objectives[0]);
            if best.is_none_or(|best| (value > best) == is_maximized) {
                steps.extend(best.replace(value).map(|before| at(number, before)));
                steps.push(at(number, value));
            }
        }
        steps.extend(best.map(|best| at(last, best)));
        canvas.line(&steps, COLOURS[0], 1.5, false);
        for (runs, Marker(shape, colour), radius) in self.groups() {
            canvas.marks(shape, runs.into_iter().map(|run| at(run.number as f64, run.objectives[0])), radius, colour);
        }
        let in_strip =
            |&number: &usize| [panel.at([across.position(number as f64), 0.0])[0], panel.top - STRIP / 2.0 - 1.0];
        canvas.marks(Marker::FAILED.0, self.failed.iter().map(in_strip), 3.0, Marker::FAILED.1);
        for Estimate { value, lower, upper, .. } in self.predicted.iter().flatten() {
            canvas.line(&[at(1.0, *value), at(last, *value)], COLOURS[2], 1.0, true);
            let shifted = |value: f64| [panel.left + panel.width + 10.0, at(last, value)[1]];
            canvas.line(&[shifted(*lower), shifted(*upper)], COLOURS[2], 1.5, false);
            canvas.dots([shifted(*value)].into_iter(), 4.0, COLOURS[2]);
        }
        canvas
    }

    /// A panel for each pair of objectives.
    fn front(&self) -> Canvas {
        let count = self.objectives.len();
        let pairs = Vec::from_iter((0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])));
        let (columns, cell) = (pairs.len().min(3), [SIDE + 100.0, SIDE + 60.0]);
        let axes = Vec::from_iter((0..count).map(|objective| self.axis(objective, 0.8)));
        let is_on =
            |run: &Trial, objective: usize| (0.0..=1.0).contains(&axes[objective].position(run.objectives[objective]));
        let off_scale =
            self.runs.iter().filter(|run| !pairs.iter().any(|&[a, b]| is_on(run, a) && is_on(run, b))).count();
        let omitted =
            Omitted(vec![(self.failed.len() + self.unnumbered_failures, "that failed"), (off_scale, "off the scale")]);
        let size = [20.0 + cell[0] * columns as f64, cell[1] * pairs.len().div_ceil(columns) as f64 - 10.0];
        let legend = self.legend("front", false, size[0] - LEFT - 10.0);
        let mut canvas = Self::canvas(size, "The trade-off between the objectives", &legend, &omitted);
        for (place, [a, b]) in pairs.into_iter().enumerate() {
            let [left, top] =
                [LEFT + cell[0] * (place % columns) as f64, TOP + legend.height() + cell[1] * (place / columns) as f64];
            let panel = Panel { left, top, width: SIDE, height: SIDE };
            draw_axes(&mut canvas, panel, [&axes[a], &axes[b]], [&self.title(a), &self.title(b)]);
            let at = |x: f64, y: f64| panel.at([axes[a].position_on_panel(x), axes[b].position_on_panel(y)]);
            let is_shown = |run: &&Trial| is_on(run, a) && is_on(run, b);
            for (runs, Marker(shape, colour), radius) in self.groups() {
                let spots = Vec::from_iter(
                    runs.into_iter().filter(is_shown).map(|run| at(run.objectives[a], run.objectives[b])),
                );
                canvas.marks(shape, spots.into_iter(), radius, colour);
            }
            for (x, y) in self.predicted.iter().map(|point| (&point[a], &point[b])) {
                canvas.line(&[at(x.lower, y.value), at(x.upper, y.value)], COLOURS[2], 1.0, false);
                canvas.line(&[at(x.value, y.lower), at(x.value, y.upper)], COLOURS[2], 1.0, false);
                canvas.dots([at(x.value, y.value)].into_iter(), 3.5, COLOURS[2]);
            }
        }
        canvas
    }
}
