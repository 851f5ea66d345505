//! Running a program as one Slurm job a run.
//!
//! A job's last act is to write its exit status into its folder, so results need neither `squeue` nor `sacct`. The queue
//! is asked only now and then, for jobs that ended without writing one.

mod commands;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use self::commands::{LOG, Receipt};
use super::folder::{EXIT, Exit, Files, Folder, STDERR, STDOUT, end_of};
use super::shell::single_quoted;
use super::work::Work;
use super::{Program, advice, not_opened};
use crate::campaign::{Cause, Ended, Executor, Failure, Fingerprints, Outcome, Session, Stop, Values};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::words::{Setting, Words};
use crate::storage::place::shown;

/// The least and the most time between looks at the folders, and between questions to the queue. Both grow as the call
/// goes on.
const FOLDER_INTERVALS: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(5)];
const QUEUE_INTERVALS: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(60)];
/// NFS may hide another machine's new file for a minute.
const FILE_DELAY: Duration = Duration::from_secs(75);
/// How often one run is submitted, if its jobs are cancelled or preempted or lose their node.
const MAX_SUBMISSIONS: usize = 3;
const TIME_LIMIT: Exit = Exit::Other("it reached its job's time limit");

pub(super) struct Slurm {
    program: Arc<Program>,
    work: Option<Work>,
    jobs: Vec<Job>,
    ready: Ended,
    /// Those of runs that have ended, until they are recorded.
    folders: HashMap<usize, Folder>,
    start: Instant,
    next_look: Instant,
    next_question: Instant,
    has_warned: bool,
}

struct Job {
    row: usize,
    inputs: Values,
    folder: Folder,
    receipt: Receipt,
    submissions: usize,
    /// When the queue first said that it has ended.
    gone_since: Option<Instant>,
}

/// What the queue tells of a job that has written no exit status.
enum Fate {
    Unknown,
    Failed(Exit),
    /// Through no fault of the run's.
    Stopped(String),
}

impl Slurm {
    pub(super) fn new(program: Arc<Program>) -> Self {
        let now = Instant::now();
        Self {
            program,
            work: None,
            jobs: Vec::new(),
            ready: Vec::new(),
            folders: HashMap::new(),
            start: now,
            next_look: now,
            next_question: now + QUEUE_INTERVALS[0],
            has_warned: false,
        }
    }

    fn work(&self) -> Result<&Work> {
        self.work.as_ref().ok_or_else(not_opened)
    }

    fn name_of(&self, folder: &Folder) -> String {
        let study = self.work.as_ref().map_or("", |work| &work.study);
        format!("evenfill-{study:.8}-{}", folder.path.file_name().unwrap_or_default().to_string_lossy())
    }

    /// After a failure it waits, so that a signal that ended the command has time to end the shell too.
    fn script(&self, files: &Files, folder: &Folder) -> String {
        let (limit, timed_out) = match self.program.timeout {
            Some(limit) => {
                (format!("timeout -k 5 {} ", limit.as_secs_f64()), "[ $status -eq 124 ] && status=timeout\n")
            }
            None => (String::new(), ""),
        };
        format!(
            "#!/bin/sh\ncd {} || exit\n{limit}/bin/sh -c {} </dev/null >{STDOUT} 2>{STDERR}\nstatus=$?\n\
             [ $status -eq 0 ] || sleep 2\n{timed_out}echo $status >{EXIT}\n",
            single_quoted(&folder.path.to_string_lossy()),
            single_quoted(&files.script)
        )
    }

    /// Takes up a job of an earlier call, or else submits one.
    fn launch(&mut self, row: usize, inputs: Values, submissions: usize) -> Result<()> {
        let files = match self.program.fill(&inputs) {
            Ok(files) => files,
            Err(unfilled) => {
                self.ready.push((row, unfilled.into_outcome()?));
                return Ok(());
            }
        };
        let key = files.key();
        let folder = loop {
            let Some(mut folder) = self.work()?.take_earlier(&key) else {
                let folder = self.work()?.prepare(row, &self.program, &files, &key)?;
                let options = self.program.slurm.as_deref().unwrap_or_default();
                commands::submit(&self.name_of(&folder), &self.script(&files, &folder), options, &folder.path)?;
                break folder;
            };
            if !std::mem::take(&mut folder.is_rejected) {
                self.next_question = Instant::now();
                break folder;
            }
            if let Some(outcome) = folder.reread(&self.program, &inputs) {
                self.ready.push((row, outcome));
                self.folders.insert(row, folder);
                return Ok(());
            }
            folder.close();
        };
        let receipt = commands::receipt(&folder.path);
        self.jobs.push(Job { row, inputs, folder, receipt, submissions: submissions + 1, gone_since: None });
        Ok(())
    }

    fn conclude(&mut self, mut job: Job, exit: Exit) {
        self.ready.push((job.row, job.folder.conclude(exit, &self.program, &job.inputs)));
        self.folders.insert(job.row, job.folder);
    }

    fn look_at_folders(&mut self) {
        for job in std::mem::take(&mut self.jobs) {
            match job.folder.exit() {
                Some(exit) => self.conclude(job, exit),
                None => self.jobs.push(job),
            }
        }
        self.next_look = Instant::now() + (self.start.elapsed() / 100).clamp(FOLDER_INTERVALS[0], FOLDER_INTERVALS[1]);
    }

    fn ask_queue(&mut self, context: Context<'_>) -> Result<()> {
        self.next_question = Instant::now() + (self.start.elapsed() / 2).clamp(QUEUE_INTERVALS[0], QUEUE_INTERVALS[1]);
        let mut states = HashMap::new();
        for (cluster, jobs) in by_cluster(self.jobs.iter().map(|job| (&job.receipt, self.name_of(&job.folder)))) {
            match commands::states(&Vec::from_iter(jobs.iter().map(String::as_str)), cluster.as_deref()) {
                Ok(found) => states.extend(found),
                Err(error) => {
                    if !std::mem::replace(&mut self.has_warned, true) {
                        context.warn(error.words().then("; the jobs are still waited for"));
                    }
                    return Ok(());
                }
            }
        }
        // A job may have ended while the queue was asked.
        self.look_at_folders();
        let mut faults = Vec::new();
        for mut job in std::mem::take(&mut self.jobs) {
            let found = states.remove(&self.name_of(&job.folder));
            job.receipt.id = job.receipt.id.take().or(found.as_ref().map(|(id, _)| id.to_string()));
            match job.fate(found.as_ref().map(|(_, state)| state.as_str())) {
                Fate::Unknown => self.jobs.push(job),
                Fate::Failed(exit) => self.conclude(job, exit),
                Fate::Stopped(state) => {
                    let row = job.row;
                    if let Err(fault) = self.resubmit(job, &state, context) {
                        self.ready.push((row, Outcome::Abandoned));
                        faults.push(fault);
                    }
                }
            }
        }
        faults.into_iter().next().map_or(Ok(()), Err)
    }

    fn resubmit(&mut self, job: Job, state: &str, context: Context<'_>) -> Result<()> {
        job.folder.close();
        if let Some(id) = &job.receipt.id {
            let what = format!("job {id}, for run {}, ended as {state} with no result", job.row + 1);
            if job.submissions >= MAX_SUBMISSIONS {
                let log = shown(&job.folder.path.join(LOG));
                let fault = format!(
                    "{what}, {MAX_SUBMISSIONS} times in a row; see {log}, and check that the nodes share the folder of "
                );
                refuse!(Simulator, [fault, Setting::Work]);
            }
            context.note(format!("{what}, and is submitted again"));
        }
        self.launch(job.row, job.inputs, job.submissions)
    }
}

impl Job {
    fn fate(&mut self, state: Option<&str>) -> Fate {
        match state {
            Some("TIMEOUT" | "DEADLINE") => Fate::Failed(TIME_LIMIT),
            Some("OUT_OF_MEMORY") => Fate::Failed(Exit::Other("it ran out of its job's memory")),
            Some(state @ ("CANCELLED" | "PREEMPTED" | "NODE_FAIL" | "BOOT_FAIL" | "FAILED")) => {
                Fate::Stopped(state.into())
            }
            None if self.receipt.id.is_none() && !self.folder.path.join(STDOUT).exists() => {
                Fate::Stopped("never submitted".into())
            }
            None | Some("COMPLETED") => {
                // The queue has forgotten it, but Slurm's own log may say why it ended.
                let (log, _) = end_of(&self.folder.path.join(LOG), 1 << 12).unwrap_or_default();
                let is_overdue = self.gone_since.get_or_insert_with(Instant::now).elapsed() > FILE_DELAY;
                match () {
                    () if log.contains("DUE TO TIME LIMIT") => Fate::Failed(TIME_LIMIT),
                    () if log.contains("CANCELLED AT") => Fate::Stopped("CANCELLED".into()),
                    () if is_overdue => Fate::Stopped(state.unwrap_or("unknown to Slurm").into()),
                    () => Fate::Unknown,
                }
            }
            Some(_) => Fate::Unknown,
        }
    }
}

fn by_cluster<'a>(items: impl Iterator<Item = (&'a Receipt, String)>) -> HashMap<Option<String>, Vec<String>> {
    let mut groups = HashMap::<_, Vec<_>>::new();
    items.for_each(|(receipt, item)| groups.entry(receipt.cluster.clone()).or_default().push(item));
    groups
}

impl Executor for Slurm {
    fn open(&mut self, session: &Session<'_>, context: Context<'_>) -> Result<()> {
        self.work = Some(Work::open(&self.program, session, "slurm", context)?);
        Ok(())
    }

    fn fingerprints(&self) -> Option<Fingerprints> {
        Some(self.work.as_ref()?.fingerprints(&self.program))
    }

    fn read_again(&mut self, row: usize, inputs: &Values, has_failed: bool) -> Option<Result<Outcome, Failure>> {
        self.work.as_ref()?.read_again(&self.program, row, inputs, has_failed, &mut self.folders)
    }

    fn start(&mut self, row: usize, inputs: Values, _: Context<'_>) -> Result<()> {
        self.launch(row, inputs, 0)
    }

    fn wait(&mut self, max_wait: Duration, ended: &mut Ended, context: Context<'_>) -> Result<()> {
        if self.ready.is_empty() {
            std::thread::sleep(self.next_look.saturating_duration_since(Instant::now()).min(max_wait));
        }
        if self.next_look <= Instant::now() {
            self.look_at_folders();
        }
        // A caller that will not wait is still handing over runs, and one question serves them all.
        let is_due = !max_wait.is_zero() && !self.jobs.is_empty() && self.next_question <= Instant::now();
        let asked = if is_due { self.ask_queue(context) } else { Ok(()) };
        ended.append(&mut self.ready);
        self.program.outputs.units.warn(context);
        asked
    }

    fn recorded(&mut self, row: usize) {
        self.folders.remove(&row).iter().for_each(Folder::close);
    }

    fn stop(&mut self, stop: Stop, ended: &mut Ended, context: Context<'_>) {
        self.look_at_folders();
        ended.append(&mut self.ready);
        if stop == Stop::Suspend && self.work.as_ref().is_some_and(|work| work.is_resumable) {
            if !self.jobs.is_empty() {
                context.note(format!("{} job(s) go on, and the same call takes them up again", self.jobs.len()));
            }
            return;
        }
        // Those of an earlier call that no run has asked for were made from other templates or other factors.
        let unclaimed = self.work.iter().flat_map(Work::take_unclaimed).filter(|folder| folder.exit().is_none());
        let mut jobs = Vec::from_iter(unclaimed.map(|folder| (commands::receipt(&folder.path), folder)));
        jobs.extend(self.jobs.drain(..).map(|job| (job.receipt, job.folder)));
        let ids = jobs.iter().filter_map(|(receipt, _)| Some((receipt, receipt.id.clone()?)));
        let cancelled =
            by_cluster(ids).into_iter().try_for_each(|(cluster, ids)| commands::cancel(&ids, cluster.as_deref()));
        match cancelled {
            Ok(()) => jobs.iter().for_each(|(_, folder)| folder.close()),
            Err(error) => context.warn(error.words().then("; some jobs may still be running")),
        }
    }

    fn advice(&self, cause: Cause) -> Words {
        advice(cause)
    }
}
