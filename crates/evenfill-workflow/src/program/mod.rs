//! A simulator that is a program: it reads files in a folder of its own, and prints its results.

mod folder;
mod format;
mod local;
mod outputs;
mod pattern;
mod placeholder;
mod printed;
mod process_tree;
mod settings;
mod shell;
mod slurm;
mod template;
mod units;
mod work;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use self::folder::{Files, RESERVED};
use self::local::Local;
use self::outputs::Outputs;
use self::placeholder::{Placeholder, Unfilled};
pub use self::settings::Settings;
use self::shell::Script;
use self::slurm::Slurm;
use self::template::Template;
use crate::campaign::{Cause, Executor, Outcome, Session, Stop, Values};
use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, Words, words};
use crate::storage::fingerprint::unique;
use crate::storage::place::{is_same_name, shown};

/// Checked, and with its templates read.
pub struct Program {
    script: Script,
    templates: Vec<Template>,
    copies: Vec<PathBuf>,
    outputs: Outputs,
    timeout: Option<Duration>,
    work: Option<PathBuf>,
    /// The options of `sbatch`, if runs are submitted with it.
    slurm: Option<Vec<String>>,
}

impl Program {
    pub fn new(settings: &Settings, context: Context<'_>) -> Result<Self> {
        let Some(command) = settings.command.as_deref().filter(|command| !command.trim().is_empty()) else {
            refuse!(Invalid, ["there is no program to run; give ", Setting::Command, " or ", Setting::Simulator]);
        };
        let timeout = settings.timeout.map(|seconds| {
            Duration::try_from_secs_f64(seconds).ok().filter(|limit| !limit.is_zero()).ok_or_else(|| {
                Error::invalid(words![
                    Setting::Timeout.holds(seconds),
                    " is a run's limit in seconds; give one above 0"
                ])
            })
        });
        let slurm = settings.slurm.as_deref().map(|options| {
            let fault =
                || Error::invalid(words![Setting::Slurm.is(options), " has a quote that is not closed; close it"]);
            shlex::split(options).ok_or_else(fault)
        });
        let copies: Vec<PathBuf> = settings.copies.iter().map(|path| existing(path)).collect::<Result<_>>()?;
        let program = Self {
            script: Script::parse(command)?,
            templates: settings
                .templates
                .iter()
                .map(|path| Template::load(path, &copies, context))
                .collect::<Result<_>>()?,
            copies,
            outputs: Outputs::new(settings)?,
            timeout: timeout.transpose()?,
            work: settings.work.as_deref().map(std::path::absolute).transpose()?,
            slurm: slurm.transpose()?,
        };
        program.check_file_names().map(|()| program)
    }

    fn check_file_names(&self) -> Result<()> {
        let copied = self.copies.iter().map(|path| path.file_name().unwrap_or_default());
        let names = Vec::from_iter(self.templates.iter().map(|template| template.name.as_os_str()).chain(copied));
        for (place, name) in names.iter().enumerate() {
            let mut others = names[..place].iter().copied().chain(RESERVED.map(OsStr::new));
            if others.any(|other| is_same_name(name, other)) {
                refuse!("a run's folder would have two files named {}; rename one, or give it once", name.display());
            }
        }
        Ok(())
    }

    fn placeholders(&self) -> impl Iterator<Item = &Placeholder> {
        self.script.placeholders().chain(self.templates.iter().flat_map(Template::placeholders))
    }

    /// The names in its placeholders.
    pub fn input_names(&self) -> Vec<String> {
        self.placeholders().flat_map(Placeholder::names).map(String::from).collect()
    }

    /// Those that are known before it has run.
    pub fn output_names(&self) -> Vec<String> {
        self.outputs.names()
    }

    /// Refuses a name that no run could have.
    fn check(&self, session: &Session<'_>, context: Context<'_>) -> Result<()> {
        self.placeholders().try_for_each(|placeholder| placeholder.check(session.inputs))?;
        self.outputs.check(session.inputs, session.responses)?;
        let used = self.input_names();
        let unused = listing(session.inputs.iter().filter(|name| !used.contains(name)).map(|name| quoted(name)));
        if !unused.is_empty() && !self.templates.is_empty() {
            context.note(format!("no placeholder names {unused}, so the program finds that only in run.json"));
        }
        Ok(())
    }

    fn fill(&self, inputs: &Values) -> Result<Files, Unfilled> {
        let filled = |template: &Template| template.fill(inputs);
        let templates = self.templates.iter().map(filled).collect::<Result<_, _>>()?;
        Ok(Files::new(self.script.fill(inputs)?, templates, inputs))
    }

    /// It makes the runs here or through Slurm, as its settings say.
    pub fn executor(self: &Arc<Self>) -> Box<dyn Executor + Send> {
        if self.slurm.is_some() { Box::new(Slurm::new(self.clone())) } else { Box::new(Local::new(self.clone())) }
    }

    /// One run by itself, as another executor's worker makes it.
    pub fn call(self: &Arc<Self>, inputs: Values, context: Context<'_>) -> Result<Outcome> {
        let (mut executor, mut ended) = (self.executor(), Vec::new());
        let names = Vec::from_iter(inputs.iter().map(|(name, _)| name.clone()));
        let session = Session { id: &unique(), checkpoint: None, inputs: &names, responses: &[], workers: 0 };
        let quiet = Context { listener: &|_| (), ..context };
        let mut outcome = executor.open(&session, quiet).and_then(|()| executor.start(0, inputs, context));
        while outcome.is_ok() && ended.is_empty() {
            outcome = executor.wait(Duration::from_millis(50), &mut ended, context);
            outcome = outcome.and_then(|()| Ok(context.control.report("running", 0, 1)?));
        }
        executor.stop(Stop::Interrupt, &mut ended, context);
        outcome.map(|()| ended.remove(0).1)
    }
}

fn existing(path: &Path) -> Result<PathBuf> {
    // A link keeps its own name, and a path such as ".." has none.
    let found = path
        .canonicalize()
        .and_then(|real| if path.file_name().is_some() { std::path::absolute(path) } else { Ok(real) });
    found.map_err(|error| {
        let cause = words![Setting::Copy.is(shown(path)), format!(" cannot be read: {error}; check the path")];
        Error::new(ErrorKind::Inaccessible, cause).because(error)
    })
}

fn not_opened() -> Error {
    Error::new(ErrorKind::System, "the program was not opened")
}

fn advice(cause: Cause) -> Words {
    match cause {
        Cause::NotStarted | Cause::Error => words![
            "The command runs in that folder, so give other files by their full paths or with ",
            Setting::Copy,
            ". Mend it"
        ],
        Cause::Misshapen | Cause::Unreadable => {
            words!["Check the command, ", Setting::Read, " and ", Setting::Results, " against that output"]
        }
        Cause::Declared => words!["Check the factors' ranges and ", Setting::FailedIf],
    }
}
