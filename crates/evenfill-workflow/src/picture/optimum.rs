//! The best value against runs, and a front.

use evenfill::sorting::IndirectSort;

use super::axis::{Axis, draw_axes};
use super::canvas::{Anchor, COLOURS, Canvas, INK, Panel};
use crate::report::optimum::Estimate;

const SIDE: f64 = 400.0;
const LEFT: f64 = 80.0;
const TOP: f64 = 62.0;
const INFEASIBLE: &str = "#b8c2cc";

pub(crate) struct Progress<'a> {
    /// Each one's name, and whether it is maximised.
    pub(crate) objectives: Vec<(&'a str, bool)>,
    pub(crate) runs: Vec<Trial>,
    /// The numbers of the runs that failed, and of those that are the answer.
    pub(crate) failed: Vec<usize>,
    pub(crate) chosen: Vec<usize>,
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

    fn groups(&self) -> [(Vec<&Trial>, &str, f64); 3] {
        let with = |test: &dyn Fn(&Trial) -> bool| Vec::from_iter(self.runs.iter().filter(|run| test(run)));
        [
            (with(&|run| !run.is_feasible), INFEASIBLE, 2.5),
            (with(&|run| run.is_feasible), COLOURS[0], 2.5),
            (with(&|run| self.chosen.contains(&run.number)), COLOURS[1], 4.0),
        ]
    }

    fn heading(&self, canvas: &mut Canvas, title: &str, answer: &str, marks_failures: bool) {
        canvas.text([LEFT, 24.0], Anchor::Start, 14.0, INK, title);
        let [infeasible, feasible, chosen] = self.groups().map(|(runs, ..)| !runs.is_empty());
        let entries = [
            (feasible, COLOURS[0], if infeasible { "met the limits" } else { "run" }),
            (infeasible, INFEASIBLE, "broke a limit"),
            (marks_failures && !self.failed.is_empty(), INK, "failed"),
            (chosen, COLOURS[1], answer),
            (!self.predicted.is_empty(), COLOURS[2], "predicted, with 95 % interval"),
        ];
        canvas.legend([LEFT, 42.0], &Vec::from_iter(entries.into_iter().filter(|own| own.0).map(|own| (own.1, own.2))));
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
        let mut canvas = Canvas::new(LEFT + 600.0 + 24.0, TOP + 340.0 + 50.0);
        self.heading(&mut canvas, "The best result so far, run by run", "best", true);
        let panel = Panel { left: LEFT, top: TOP, width: 600.0, height: 340.0 };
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
        for (runs, colour, radius) in self.groups() {
            canvas.dots(runs.into_iter().map(|run| at(run.number as f64, run.objectives[0])), radius, colour);
        }
        for &number in &self.failed {
            let [x, y] = panel.at([across.position(number as f64), 0.0]);
            canvas.line(&[[x, y], [x, y - 9.0]], INK, 1.5, false);
        }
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
        let mut canvas =
            Canvas::new(20.0 + cell[0] * columns as f64, TOP + cell[1] * pairs.len().div_ceil(columns) as f64 - 10.0);
        self.heading(&mut canvas, "The trade-off between the objectives", "front", false);
        let axes = Vec::from_iter((0..count).map(|objective| self.axis(objective, 0.8)));
        for (place, [a, b]) in pairs.into_iter().enumerate() {
            let [left, top] = [LEFT + cell[0] * (place % columns) as f64, TOP + cell[1] * (place / columns) as f64];
            let panel = Panel { left, top, width: SIDE, height: SIDE };
            draw_axes(&mut canvas, panel, [&axes[a], &axes[b]], [&self.title(a), &self.title(b)]);
            let at = |x: f64, y: f64| panel.at([axes[a].position_on_panel(x), axes[b].position_on_panel(y)]);
            let is_shown =
                |run: &&Trial| [a, b].iter().all(|&own| (0.0..=1.0).contains(&axes[own].position(run.objectives[own])));
            for (runs, colour, radius) in self.groups() {
                let spots = Vec::from_iter(
                    runs.into_iter().filter(is_shown).map(|run| at(run.objectives[a], run.objectives[b])),
                );
                canvas.dots(spots.into_iter(), radius, colour);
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
