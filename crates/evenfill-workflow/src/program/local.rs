//! Running a program on this machine, with a thread for each run under way.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::folder::{Exit, Folder};
use super::process_tree::{self, ProcessTree};
use super::work::Work;
use super::{Program, advice, not_opened};
use crate::campaign::{Cause, Ended, Executor, Failure, Fingerprints, Outcome, Session, Stop, Values};
use crate::message::error::{Error, ErrorKind, Result};
use crate::message::notes::Context;
use crate::message::words::Words;

/// Workers take their next runs from here while results are being synced.
const BACKLOG: usize = 64;
const POLL: Duration = Duration::from_millis(50);
/// A scheduler signals a job's processes one by one. So a failure counts only if no signal reaches this process within
/// the first time, or within the second if it looks like such a signal's work.
const SIGNAL_DELAYS: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(2)];

type Finished = (usize, Result<(Outcome, Option<Folder>)>);

pub(super) struct Local {
    program: Arc<Program>,
    pool: Option<Arc<Pool>>,
    workers: usize,
    threads: Vec<JoinHandle<()>>,
    channel: (mpsc::Sender<Finished>, mpsc::Receiver<Finished>),
    /// Those of runs that have ended, until they are recorded.
    folders: HashMap<usize, Folder>,
}

struct Pool {
    program: Arc<Program>,
    work: Work,
    queue: Mutex<Queue>,
    is_stopping: AtomicBool,
}

#[derive(Default)]
struct Queue {
    runs: VecDeque<(usize, Values)>,
    threads: usize,
}

impl Local {
    pub(super) fn new(program: Arc<Program>) -> Self {
        Self { program, pool: None, workers: 1, threads: Vec::new(), channel: mpsc::channel(), folders: HashMap::new() }
    }

    /// Adds what the workers have sent, and gives the first of their errors.
    fn receive(&mut self, first: Option<Finished>, ended: &mut Ended) -> Result<()> {
        let mut faults = Vec::new();
        for (row, finished) in first.into_iter().chain(self.channel.1.try_iter()) {
            let (outcome, folder) = finished.map_err(|fault| faults.push(fault)).unwrap_or((Outcome::Abandoned, None));
            self.folders.extend(folder.map(|folder| (row, folder)));
            ended.push((row, outcome));
        }
        faults.into_iter().next().map_or(Ok(()), Err)
    }
}

impl Executor for Local {
    fn open(&mut self, session: &Session<'_>, context: Context<'_>) -> Result<()> {
        // After a crash, an exit status may be on the disk while the output is not.
        let boot = process_tree::boot_id();
        let pool = Pool {
            program: self.program.clone(),
            work: Work::open(&self.program, session, &boot, context)?,
            queue: Mutex::default(),
            is_stopping: AtomicBool::new(false),
        };
        if pool.work.is_resumable {
            process_tree::end_marked(&pool.mark(&pool.work.root));
        }
        self.workers = session.workers.max(1);
        self.pool = Some(pool.into());
        Ok(())
    }

    fn fingerprints(&self) -> Option<Fingerprints> {
        Some(self.pool.as_ref()?.work.fingerprints(&self.program))
    }

    fn read_again(&mut self, row: usize, inputs: &Values, has_failed: bool) -> Option<Result<Outcome, Failure>> {
        self.pool.as_ref()?.work.read_again(&self.program, row, inputs, has_failed, &mut self.folders)
    }

    fn backlog(&self) -> usize {
        BACKLOG
    }

    fn start(&mut self, row: usize, inputs: Values, _: Context<'_>) -> Result<()> {
        let pool = self.pool.as_ref().ok_or_else(not_opened)?;
        let mut queue = pool.queue();
        if queue.threads < self.workers {
            let (pool, sender) = (pool.clone(), self.channel.0.clone());
            self.threads.retain(|thread| !thread.is_finished());
            self.threads.push(thread::Builder::new().spawn(move || pool.serve(&sender))?);
            queue.threads += 1;
        }
        queue.runs.push_back((row, inputs));
        Ok(())
    }

    fn wait(&mut self, max_wait: Duration, ended: &mut Ended, context: Context<'_>) -> Result<()> {
        let received = self.receive(self.channel.1.recv_timeout(max_wait).ok(), ended);
        self.program.outputs.units.warn(context);
        received
    }

    fn recorded(&mut self, row: usize) {
        self.folders.remove(&row).iter().for_each(Folder::close);
    }

    fn withdraw(&mut self) -> Vec<usize> {
        self.pool.iter().flat_map(|pool| std::mem::take(&mut pool.queue().runs)).map(|(row, _)| row).collect()
    }

    fn stop(&mut self, _: Stop, ended: &mut Ended, _: Context<'_>) {
        self.withdraw();
        self.pool.iter().for_each(|pool| pool.is_stopping.store(true, Ordering::Relaxed));
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
        let _ = self.receive(None, ended);
    }

    fn advice(&self, cause: Cause) -> Words {
        advice(cause)
    }
}

impl Pool {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// That of a folder's processes, and the start of that of any folder inside it.
    fn mark(&self, folder: &std::path::Path) -> String {
        format!("{}:{}/", self.work.study, folder.display())
    }

    fn serve(&self, sender: &mpsc::Sender<Finished>) {
        let next = || {
            let mut queue = self.queue();
            queue.threads -= usize::from(queue.runs.is_empty());
            queue.runs.pop_front()
        };
        while let Some((row, inputs)) = next() {
            let fault = |_| Err(Error::new(ErrorKind::System, "evenfill met an internal error in running the program"));
            let _ =
                sender.send((row, catch_unwind(AssertUnwindSafe(|| self.make(row, &inputs))).unwrap_or_else(fault)));
        }
    }

    fn make(&self, row: usize, inputs: &Values) -> Result<(Outcome, Option<Folder>)> {
        let files = match self.program.fill(inputs) {
            Ok(files) => files,
            Err(unfilled) => return Ok((unfilled.into_outcome()?, None)),
        };
        let key = files.key();
        // A failure may have been the work of whatever killed the caller, so only a result is taken over.
        while let Some(mut folder) = self.work.take_earlier(&key) {
            folder.is_rejected = false;
            match folder.reread(&self.program, inputs) {
                Some(outcome) => return Ok((outcome, Some(folder))),
                None => folder.close(),
            }
        }
        let mut folder = self.work.prepare(row, &self.program, &files, &key)?;
        Ok(match self.execute(&files.script, &folder).map_err(|error| self.work.unwritable(error))? {
            Some(exit) => (folder.conclude(exit, &self.program, inputs), Some(folder)),
            None => (Outcome::Abandoned, None),
        })
    }

    /// `None` if the call was stopped first.
    fn execute(&self, script: &str, folder: &Folder) -> io::Result<Option<Exit>> {
        let mut tree = ProcessTree::spawn(script, &folder.path, &self.mark(&folder.path), self.work.is_resumable)?;
        let start = Instant::now();
        let status = loop {
            let left = self.program.timeout.map_or(POLL, |limit| limit.saturating_sub(start.elapsed()));
            if let Some(status) = tree.wait(left.min(POLL))? {
                break status;
            }
            if left.is_zero() || self.is_stopping.load(Ordering::Relaxed) {
                tree.end();
                return Ok(left.is_zero().then_some(Exit::TimedOut));
            }
        };
        if status == 0 {
            tree.end_leftovers();
            return Ok(Some(Exit::Status(0)));
        }
        tree.end();
        // SIGHUP, SIGINT, SIGKILL and SIGTERM.
        let deadline = Instant::now() + SIGNAL_DELAYS[usize::from([129, 130, 137, 143].contains(&status))];
        while Instant::now() < deadline && !self.is_stopping.load(Ordering::Relaxed) {
            thread::sleep(POLL);
        }
        Ok((!self.is_stopping.load(Ordering::Relaxed)).then_some(Exit::Status(status)))
    }
}
