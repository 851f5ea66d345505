//! From what a program wrote to its outputs: by pattern or by form, and then by formulas.

use std::path::{Component, PathBuf};

use evenfill::region::{CurveOperand, Expression, Operand};

use super::Settings;
use super::pattern::Pattern;
use super::placeholder::{check_names, operands};
use super::printed::recognise;
use super::units::Units;
use crate::campaign::{Cause, Failure, Outcome, Value, Values, abridged};
use crate::message::error::{Error, Result, refuse};
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::storage::fingerprint::fingerprint;

pub(super) struct Outputs {
    /// Within a run's folder. Without it, standard output is read.
    pub(super) file: Option<PathBuf>,
    patterns: Vec<Pattern>,
    derived: Vec<(String, Expression)>,
    tests: Vec<Expression>,
    pub(super) units: Units,
}

impl Outputs {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        let is_inside =
            |path: &PathBuf| path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        if let Some(path) = settings.results.as_ref().filter(|path| !is_inside(path)) {
            let fault = " would be one file for all runs; give a path within a run's folder, such as out.json";
            refuse!(Invalid, [Setting::Results.is(path.display().to_string()), fault]);
        }
        let derived = |(name, formula): &(String, String)| {
            Ok((name.clone(), Expression::parse(formula).map_err(|error| about(Setting::Derive, error.into()))?))
        };
        let test =
            |formula: &String| Expression::parse(formula).map_err(|error| about(Setting::FailedIf, error.into()));
        let patterns: Vec<Pattern> = settings.read.iter().map(Pattern::new).collect::<Result<_>>()?;
        let is_repeat =
            |(place, pattern): &(usize, &Pattern)| patterns[..*place].iter().any(|other| other.name == pattern.name);
        if let Some((_, pattern)) = patterns.iter().enumerate().find(is_repeat) {
            refuse!(
                Invalid,
                [Setting::Read, format!(" has the name {} twice; give each output its own", quoted(&pattern.name))]
            );
        }
        Ok(Self {
            file: settings.results.clone(),
            patterns,
            derived: settings.derive.iter().map(derived).collect::<Result<_>>()?,
            tests: settings.failed_if.iter().map(test).collect::<Result<_>>()?,
            units: Units::default(),
        })
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.patterns
            .iter()
            .map(|pattern| &pattern.name)
            .chain(self.derived.iter().map(|(name, _)| name))
            .cloned()
            .collect()
    }

    pub(super) fn fingerprint(&self) -> String {
        let mut parts = self.names();
        parts.extend(self.patterns.iter().map(|pattern| format!("{} {}", pattern.is_array, pattern.regex)));
        parts.extend(
            self.derived.iter().map(|(_, formula)| formula).chain(&self.tests).map(|formula| formula.text().into()),
        );
        parts.extend(self.file.iter().map(|file| file.display().to_string()));
        fingerprint(parts.iter().map(String::as_bytes))
    }

    /// With patterns, every name is known before the first run.
    pub(super) fn check(&self, inputs: &[String], responses: &[String]) -> Result<()> {
        if self.patterns.is_empty() {
            return Ok(());
        }
        let outputs = self.names();
        for (place, (_, formula)) in self.derived.iter().enumerate() {
            let known = [inputs, &outputs[..self.patterns.len() + place]].concat();
            check_names(formula, &known).map_err(|error| about(Setting::Derive, error))?;
        }
        let known = [inputs, &outputs].concat();
        self.tests
            .iter()
            .try_for_each(|test| check_names(test, &known))
            .map_err(|error| about(Setting::FailedIf, error))?;
        if let Some(name) = responses.iter().find(|name| !outputs.contains(name)) {
            let names = listing(outputs.iter().map(|name| quoted(name)));
            refuse!(
                Unreadable,
                [Setting::Response.is(name), format!(" is none of the program's outputs; use one of {names}")]
            );
        }
        Ok(())
    }

    /// `is_whole` is false if the text is only the end of a huge one.
    pub(super) fn read(&self, text: &str, is_whole: bool, inputs: &Values) -> Outcome {
        let unreadable =
            |reason: String, outputs: Values| Outcome::Failed(Failure::new(Cause::Unreadable, reason), outputs);
        let mut outputs = Vec::new();
        let mut faults = Vec::new();
        for pattern in &self.patterns {
            match pattern.find(text, is_whole) {
                Ok((value, unit)) => {
                    unit.into_iter().for_each(|unit| self.units.note(&pattern.name, unit));
                    outputs.push((pattern.name.clone(), value));
                }
                Err(fault) => faults.push(fault),
            }
        }
        if self.patterns.is_empty() {
            match recognise(text, &self.units) {
                Ok(recognised) => outputs = recognised,
                Err(fault) => faults.push(fault),
            }
        }
        if let Some(fault) = faults.into_iter().next() {
            return unreadable(fault, outputs);
        }
        if let [(name, value)] = &mut outputs[..]
            && name.is_empty()
        {
            if self.derived.is_empty() && self.tests.is_empty() {
                return Outcome::Bare(value.clone());
            }
            *name = "y".into();
        }
        outputs.iter_mut().for_each(|(_, value)| *value = value.clone().normalised());
        match self.apply_formulas(&mut outputs, inputs) {
            Ok(None) => Outcome::Outputs(outputs),
            Ok(Some(failure)) => Outcome::Failed(failure, outputs),
            Err(error) => unreadable(error.to_string().lines().next().unwrap_or_default().into(), outputs),
        }
    }

    fn apply_formulas(&self, outputs: &mut Values, inputs: &Values) -> Result<Option<Failure>> {
        for (name, formula) in &self.derived {
            let value = Value::Real(with_operands(formula, outputs, inputs, |all| formula.number(all))?);
            match outputs.iter_mut().find(|(other, _)| other == name) {
                Some((_, old)) => *old = value,
                None => outputs.push((name.clone(), value)),
            }
        }
        for test in &self.tests {
            let verb = match with_operands(test, outputs, inputs, |all| test.truth(all))? {
                Some(false) => continue,
                Some(true) => "holds",
                None => "is undefined",
            };
            let value = |name: &str| outputs.iter().chain(inputs).find(|(other, _)| other == name);
            let values = test
                .names()
                .into_iter()
                .filter_map(value)
                .map(|(name, value)| format!("{name} = {}", abridged(&value.text(), 60)));
            return Ok(Some(Failure::new(
                Cause::Declared,
                format!("the test {} {verb}, with {}", test.text(), listing(values)),
            )));
        }
        Ok(None)
    }
}

/// Works out a formula. An array that it reads is a curve.
fn with_operands<T>(
    formula: &Expression,
    outputs: &Values,
    inputs: &Values,
    work: impl Fn(&[(&str, Operand<'_>)]) -> T,
) -> T {
    let read = outputs.iter().filter(|(name, _)| formula.names().contains(&name.as_str()));
    let arrays = Vec::from_iter(read.filter_map(|(name, value)| Some((name.as_str(), value.array()?))));
    let curves = arrays.iter().map(|(name, values)| (*name, Operand::Curve(CurveOperand { values, positions: None })));
    work(&Vec::from_iter(curves.chain(operands(outputs.iter().chain(inputs)))))
}

fn about(setting: Setting, error: Error) -> Error {
    Error::invalid(words![setting, ": ", error.words()])
}
