//! The points that are unlike a model's runs, and why.

use evenfill::Control;
use evenfill::analysis::{SuccessModel, Tie};
use evenfill::region::Region;

use super::{Input, Model, Response};
use crate::message::error::Result;
use crate::message::text::{counted, listing, percent, quoted, rounded, short};

/// A place counts as failing if its chance of success is under a half, and under this share of the runs' own.
const FAILING: f64 = 0.7;

/// The share of an answer's points that must be unlike the runs for it to be in doubt.
const MUCH: f64 = 0.25;
/// With fewer runs for each input, a model's intervals are a guess.
pub(crate) const RUNS_PER_INPUT: usize = 3;

/// Some points that a model knows little of, for one cause.
pub(crate) struct Extrapolation {
    /// Completes "the points lie …".
    pub(crate) place: String,
    /// Counted from 0.
    pub(crate) rows: Vec<usize>,
}

/// What the runs' inputs did, as a clause. `names` has one for each input.
pub(crate) fn describe_tie(tie: &Tie, names: &[&str]) -> String {
    let names = listing(tie.inputs.iter().map(|&input| quoted(names[input])));
    match tie.total {
        Some(total) => {
            format!("{names} add to {} in every run", short(rounded(total, 3)))
        }
        None => format!("{names} moved together in every run"),
    }
}

/// The chance of success under which a place counts as failing.
pub(crate) fn failing_chance(model: &SuccessModel) -> f64 {
    (FAILING * model.rate).min(0.5)
}

fn failing_rows(success: Option<&SuccessModel>, x: &[f64], control: &Control) -> evenfill::Result<Vec<usize>> {
    let Some(model) = success else { return Ok(Vec::new()) };
    let chances = model.at(x, control)?.into_iter().enumerate();
    Ok(chances.filter(|&(_, chance)| chance < failing_chance(model)).map(|(row, _)| row).collect())
}

impl Model {
    /// The rows of the runs that gave every response, and of the others.
    pub(crate) fn runs_by_outcome(&self) -> [Vec<&[f64]>; 2] {
        let d = Input::total_width(&self.inputs);
        let mut rows = [Vec::new(), Vec::from_iter(self.failed.chunks(d))];
        for (run, row) in self.x.chunks(d).enumerate() {
            rows[usize::from(self.responses.iter().any(|response| response.y[run].is_nan()))].push(row);
        }
        rows
    }

    /// Whether any run lacks a response.
    pub(crate) fn has_failures(&self) -> bool {
        self.responses.iter().any(|response| self.failed_count(response) > 0)
    }

    /// Where runs fail to give every response. `None` if none did.
    pub(crate) fn success_model(&self, control: &Control) -> Result<Option<SuccessModel>> {
        self.success_model_given(&Vec::from_iter(self.responses.iter().map(|response| &response.y[..])), control)
    }

    /// The same for these responses, which need not be fitted yet.
    pub(crate) fn success_model_given(&self, responses: &[&[f64]], control: &Control) -> Result<Option<SuccessModel>> {
        let d = Input::total_width(&self.inputs);
        let has_all = |run: usize| responses.iter().all(|y| !y[run].is_nan());
        let mut successes = Vec::from_iter((0..self.x.len() / d).map(has_all));
        successes.resize(successes.len() + self.failed.len() / d, false);
        let model = || SuccessModel::new(&[&self.x[..], &self.failed].concat(), &successes, control);
        Ok(successes.contains(&false).then(model).transpose()?)
    }

    /// For each of these rows of inputs, whether it is in the region and away from failed runs.
    pub(crate) fn is_usable_at(
        &self,
        x: &[f64],
        region: Option<&Region>,
        success: Option<&SuccessModel>,
        control: &Control,
    ) -> evenfill::Result<Vec<bool>> {
        let mut flags = vec![true; x.len() / Input::total_width(&self.inputs)];
        let breaking = region.into_iter().flat_map(|region| self.breaches(region, x)).flatten();
        breaking.chain(failing_rows(success, x, control)?).for_each(|row| flags[row] = false);
        Ok(flags)
    }

    pub(crate) fn ties(&self) -> Vec<(Tie, String)> {
        let names = Vec::from_iter(self.inputs.iter().map(|input| input.name.as_str()));
        let ties = Tie::all_in(&self.x, &Input::encodings(&self.inputs));
        ties.into_iter().map(|tie| (describe_tie(&tie, &names), tie)).map(|(clause, tie)| (tie, clause)).collect()
    }

    /// The levels that have some runs, but too few to show how the other inputs act there, while another has many. The
    /// fit's error then speaks for the other. Each comes with its column, as a phrase.
    pub(crate) fn scarce_levels(&self) -> Vec<(usize, String)> {
        let (d, mut found) = (Input::total_width(&self.inputs), Vec::new());
        let enough = 2 * self.inputs.len() + 2;
        for (place, input) in self.inputs.iter().enumerate() {
            let first = Input::total_width(&self.inputs[..place]);
            let count = |level: usize| self.x.chunks(d).filter(|run| run[first + level] != 0.0).count();
            let counts = Vec::from_iter((0..input.levels().len()).map(count));
            let most = counts.iter().copied().max().unwrap_or(0);
            for (level, &count) in counts.iter().enumerate() {
                if (1..enough).contains(&count) && 5 * count <= 2 * most {
                    let [level_name, name] = [&input.levels()[level], &input.name].map(|name| quoted(name));
                    let phrase = format!("the level {level_name} of {name}, which has only {}", counted(count, "run"));
                    found.push((first + level, phrase));
                }
            }
        }
        found
    }

    /// Of these rows of inputs, those that lie among failed runs.
    pub(crate) fn among_failures(&self, x: &[f64], control: &Control) -> Result<Extrapolation> {
        let rows = failing_rows(self.success_model(control)?.as_ref(), x, control)?;
        Ok(Extrapolation { place: "where runs have failed, so the model only guesses there".into(), rows })
    }

    /// Of these rows of inputs, those whose nearest run is a wild one, with each column over the runs' range.
    fn near_wild_runs(&self, x: &[f64]) -> Extrapolation {
        let d = Input::total_width(&self.inputs);
        let wild =
            Vec::from_iter(self.responses.iter().flat_map(Response::wild_runs).map(|run| &self.x[run * d..][..d]));
        let range = |column: usize| {
            let [least, most] =
                [f64::min, f64::max].map(|pick| self.x.iter().copied().skip(column).step_by(d).reduce(pick));
            most.zip(least).map_or(1.0, |(most, least)| (most - least).max(1e-300))
        };
        let ranges = Vec::from_iter((0..if wild.is_empty() { 0 } else { d }).map(range));
        let distance2 = |a: &[f64], b: &[f64]| {
            a.iter().zip(b).zip(&ranges).map(|((a, b), range)| ((a - b) / range).powi(2)).sum::<f64>()
        };
        let is_near = |row: &[f64]| {
            let least = wild.iter().map(|run| distance2(run, row)).reduce(f64::min);
            least.is_some_and(|least| self.x.chunks(d).all(|run| distance2(run, row) >= least))
        };
        let rows = x.chunks_exact(d).enumerate().filter(|(_, row)| is_near(row)).map(|(place, _)| place).collect();
        Extrapolation {
            place: "next to a wild run, which the model leaves out, so it is wrong there if that run is right".into(),
            rows,
        }
    }

    /// Why what it says of these responses may be more wrong than it thinks at some typical rows of a subject, as clauses.
    pub(crate) fn doubts_at(
        &self,
        x: &[f64],
        responses: &[&Response],
        subject: &str,
        control: &Control,
    ) -> Result<Vec<String>> {
        let rows = Vec::from_iter(x.chunks(Input::total_width(&self.inputs)));
        let share = |count: usize| count as f64 / rows.len().max(1) as f64;
        let is_outside =
            |input: usize, row: &[f64]| self.inputs[input].is_outside(Input::number_in(&self.inputs, input, row));
        let outside = |input: usize| share(rows.iter().filter(|row| is_outside(input, row)).count());
        let beyond = listing(
            (0..self.inputs.len()).filter(|&input| outside(input) > MUCH).map(|input| quoted(&self.inputs[input].name)),
        );
        let mut doubts = Vec::from_iter(
            (!beyond.is_empty()).then(|| format!("much of {subject} lies outside the runs' range of {beyond}")),
        );
        for Extrapolation { place, rows } in
            self.extrapolations(x, control)?.iter().filter(|own| share(own.rows.len()) > MUCH)
        {
            doubts.push(format!("{} of {subject} lies {place}", percent(share(rows.len()))));
        }
        let fewest = responses.iter().map(|response| response.n()).min().unwrap_or(0);
        doubts.extend(
            (fewest < RUNS_PER_INPUT * self.inputs.len())
                .then(|| format!("the model has only {}", counted(fewest, "run"))),
        );
        Ok(doubts)
    }

    /// For each cause that applies to some of these rows of inputs, those rows. Ranges and constraints are not among them.
    pub(crate) fn extrapolations(&self, x: &[f64], control: &Control) -> Result<Vec<Extrapolation>> {
        let rows_where = |test: &dyn Fn(&[f64]) -> bool| {
            let rows = x.chunks_exact(Input::total_width(&self.inputs)).enumerate();
            rows.filter(|(_, row)| test(row)).map(|(place, _)| place).collect()
        };
        let mut found = vec![self.among_failures(x, control)?, self.near_wild_runs(x)];
        for (tie, clause) in self.ties() {
            let place = format!("off the runs, since {clause}");
            found.push(Extrapolation { place, rows: rows_where(&|row| !tie.holds_at(row)) });
        }
        for (column, level) in self.scarce_levels() {
            let place = format!("at {level}, so the model may be more wrong there than it says");
            found.push(Extrapolation { place, rows: rows_where(&|row| row[column] != 0.0) });
        }
        found.retain(|own| !own.rows.is_empty());
        Ok(found)
    }
}
