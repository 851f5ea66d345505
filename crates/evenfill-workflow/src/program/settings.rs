//! How a program is run and read, from a front's arguments or a TOML file.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use toml::de::{DeTable, DeValue};

use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::storage::source::{Source, name_of};

const KEYS: &str = "command, template, copy, read, results, derive, failed_if, timeout, jobs, work or slurm";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub command: Option<String>,
    pub templates: Vec<PathBuf>,
    pub copies: Vec<PathBuf>,
    /// Names with their patterns. A name that ends in `[]` is an array's.
    pub read: Vec<(String, String)>,
    /// A path within a run's folder.
    pub results: Option<PathBuf>,
    /// Names with their formulas.
    pub derive: Vec<(String, String)>,
    pub failed_if: Vec<String>,
    pub timeout: Option<f64>,
    pub jobs: Option<usize>,
    pub work: Option<PathBuf>,
    pub slurm: Option<String>,
}

impl Settings {
    /// Splits `NAME=REGEX` or `NAME=FORMULA`.
    pub fn named(text: &str) -> Result<(String, String), &'static str> {
        let parts = text.split_once('=').filter(|(name, rest)| !name.trim().is_empty() && !rest.is_empty());
        parts
            .map(|(name, rest)| (name.trim().into(), rest.into()))
            .ok_or("give a name, then =, then its pattern or formula")
    }

    /// With those of a file wherever it has none. Patterns and formulas are replaced name by name.
    pub fn over_file(self, path: Option<&Path>, context: Context<'_>) -> Result<Self> {
        let Some(path) = path else { return Ok(self) };
        let file = Self::load(path, context).map_err(|error| error.in_file(&name_of(path)))?;
        fn or<T>(own: Vec<T>, other: Vec<T>) -> Vec<T> {
            if own.is_empty() { other } else { own }
        }
        let merged = |mut all: Vec<(String, String)>, own: Vec<(String, String)>| {
            for pair in own {
                match all.iter_mut().find(|(name, _)| name.trim_end_matches("[]") == pair.0.trim_end_matches("[]")) {
                    Some(old) => *old = pair,
                    None => all.push(pair),
                }
            }
            all
        };
        Ok(Self {
            command: self.command.or(file.command),
            templates: or(self.templates, file.templates),
            copies: or(self.copies, file.copies),
            read: merged(file.read, self.read),
            results: self.results.or(file.results),
            derive: merged(file.derive, self.derive),
            failed_if: or(self.failed_if, file.failed_if),
            timeout: self.timeout.or(file.timeout),
            jobs: self.jobs.or(file.jobs),
            work: self.work.or(file.work),
            slurm: self.slurm.or(file.slurm),
        })
    }

    /// With absolute paths, so that it means the same in any working directory.
    pub fn anchored(mut self) -> Result<Self> {
        for path in self.templates.iter_mut().chain(&mut self.copies).chain(&mut self.work) {
            *path =
                std::path::absolute(&*path).map_err(|_| Error::invalid("a path is empty; name a file or a folder"))?;
        }
        Ok(self)
    }

    /// As [`keep_apart`](crate::storage::place::keep_apart) takes them.
    pub fn as_inputs(&self) -> Vec<(&'static str, Option<&Path>)> {
        let templates = self.templates.iter().map(|path| ("template", Some(path.as_path())));
        templates.chain(self.copies.iter().map(|path| ("program's file", Some(path.as_path())))).collect()
    }

    fn load(path: &Path, context: Context<'_>) -> Result<Self> {
        let text = Source::open(path, context.control)?.into_text(None, &name_of(path), context)?;
        let line_of = |offset: usize| text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
        let table = DeTable::parse(&text).map_err(|error| {
            let remedy = "write keys such as command = 'solver deck.inp', with patterns in single quotes";
            let fault = Error::invalid(format!("this is not TOML ({}); {remedy}", error.message()));
            fault.in_row(line_of(error.span().map_or(0, |span| span.start)))
        })?;
        let mut settings = Self::default();
        for (key, value) in table.get_ref() {
            let set = settings.set(key.get_ref(), value.get_ref(), path.parent().unwrap_or(Path::new("")));
            set.map_err(|error| error.about(key.get_ref()).in_row(line_of(key.span().start)))?;
        }
        Ok(settings)
    }

    fn set(&mut self, key: &str, value: &DeValue<'_>, folder: &Path) -> Result<()> {
        let paths = || texts(value).map(|paths| paths.iter().map(|path| folder.join(path)).collect());
        match key.replace('-', "_").as_str() {
            "command" => self.command = Some(text(value)?),
            "template" => self.templates = paths()?,
            "copy" => self.copies = paths()?,
            "read" => self.read = pairs(value)?,
            "results" => self.results = Some(text(value)?.into()),
            "derive" => self.derive = pairs(value)?,
            "failed_if" => self.failed_if = texts(value)?,
            "timeout" => self.timeout = Some(number(value)?),
            "jobs" => self.jobs = Some(number(value)?),
            "work" => self.work = Some(folder.join(text(value)?)),
            "slurm" => self.slurm = Some(text(value)?),
            _ => refuse!("this key is unknown; use {KEYS}"),
        }
        Ok(())
    }
}

fn text(value: &DeValue<'_>) -> Result<String> {
    let fault = || {
        let place = "and put other keys above the first [table]";
        Error::invalid(format!("it has a value of the type {}; give text in quotes, {place}", value.type_str()))
    };
    value.as_str().map(String::from).ok_or_else(fault)
}

fn texts(value: &DeValue<'_>) -> Result<Vec<String>> {
    match value {
        DeValue::Array(items) => items.iter().map(|item| text(item.get_ref())).collect(),
        _ => Ok(vec![text(value)?]),
    }
}

fn pairs(value: &DeValue<'_>) -> Result<Vec<(String, String)>> {
    let DeValue::Table(table) = value else {
        let pair = |item: &String| {
            Settings::named(item).map_err(|remedy| Error::invalid(format!("it has {}; {remedy}", quoted(item))))
        };
        return texts(value)?.iter().map(pair).collect();
    };
    let pair = |name: &str, item: &DeValue<'_>| match name.replace('-', "_").as_str() {
        // TOML puts every later key into the table.
        "command" | "template" | "failed_if" | "slurm" => {
            refuse!("{name} is inside this table; move it above the first [table]")
        }
        _ => Ok((name.to_owned(), text(item).map_err(|error| error.about(name))?)),
    };
    table.iter().map(|(name, item)| pair(name.get_ref(), item.get_ref())).collect()
}

fn number<T: std::str::FromStr>(value: &DeValue<'_>) -> Result<T> {
    let digits = match value {
        DeValue::Integer(whole) if whole.radix() == 10 => whole.as_str(),
        DeValue::Float(real) => real.as_str(),
        _ => "",
    };
    digits
        .parse()
        .map_err(|_| Error::invalid("it is not a count or a number of seconds; give one without quotes, such as 4"))
}
