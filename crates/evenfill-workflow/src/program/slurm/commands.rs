//! `sbatch`, `squeue` and `scancel`. A job is known by its name, which is fixed before it is submitted.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::words::{Setting, words};
use crate::program::process_tree;

const SCRIPT: &str = ".evenfill-job.sh";
/// What `sbatch` printed. It holds this file's lock while it runs.
const RECEIPT: &str = ".evenfill-job";
pub(super) const LOG: &str = "slurm.log";
/// Longer than `sbatch` goes on trying to reach its controller.
const MAX_SUBMITTING: Duration = Duration::from_secs(300);
/// Names in one command line.
const CHUNK: usize = 1000;

fn missing(program: &str, error: io::Error) -> Error {
    let cause = words![
        format!("{program} cannot be run: {error}; work on a node that has Slurm's commands, or leave out "),
        Setting::Slurm
    ];
    Error::new(ErrorKind::Inaccessible, cause).because(error)
}

/// `sbatch` outlives a caller that is killed meanwhile, and still leaves its receipt.
pub(super) fn submit(name: &str, script: &str, options: &[String], folder: &Path) -> Result<()> {
    fs::write(folder.join(SCRIPT), script)?;
    let receipt = File::create(folder.join(RECEIPT))?;
    let _ = receipt.try_lock();
    let mut sbatch = Command::new("sbatch");
    // A job that is stopped is submitted again in a clean folder, and not requeued in the old one.
    sbatch.args(["--no-requeue", "--output", LOG]).args(options);
    sbatch.args(["--parsable", "--job-name", name, "--chdir"]).arg(folder).arg(folder.join(SCRIPT));
    sbatch.stdin(Stdio::null()).stdout(receipt).stderr(Stdio::piped());
    let output = process_tree::detach(&mut sbatch).output().map_err(|error| missing("sbatch", error))?;
    if !output.status.success() {
        let said = Vec::from_iter(String::from_utf8_lossy(&output.stderr).lines().map(String::from)).join("; ");
        refuse!(
            Invalid,
            [
                format!("sbatch refused a run ({said}); check "),
                Setting::Slurm,
                " and ",
                Setting::Jobs,
                ", and repeat the call"
            ]
        );
    }
    Ok(())
}

/// What `sbatch` said of a folder's job.
#[derive(Clone, Default)]
pub(super) struct Receipt {
    pub(super) id: Option<String>,
    /// If it went to another cluster.
    pub(super) cluster: Option<String>,
}

/// Waits for any `sbatch` that an earlier call left running.
pub(super) fn receipt(folder: &Path) -> Receipt {
    let (path, start) = (folder.join(RECEIPT), Instant::now());
    let Ok(file) = File::options().write(true).open(&path) else { return Receipt::default() };
    while matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && start.elapsed() < MAX_SUBMITTING {
        std::thread::sleep(Duration::from_millis(20));
    }
    // A site's wrapper may print more than the job's number.
    let text = fs::read_to_string(path).unwrap_or_default();
    let parse = |line: &str| {
        let (id, cluster) =
            line.split_once(';').map_or((line, None), |(id, cluster)| (id, Some(cluster.trim().into())));
        let id = id.split_whitespace().last().filter(|id| id.bytes().all(|byte| byte.is_ascii_digit()))?;
        Some(Receipt { id: Some(id.into()), cluster })
    };
    text.lines().rev().find_map(parse).unwrap_or_default()
}

/// A user's defaults for these commands could hide a job.
fn command(program: &str, cluster: Option<&str>) -> Command {
    let mut command = Command::new(program);
    let prefix = format!("{}_", program.to_uppercase());
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with(&prefix)) {
        command.env_remove(name);
    }
    command.args(cluster.iter().flat_map(|cluster| ["-M", cluster])).stdin(Stdio::null());
    process_tree::detach(&mut command);
    command
}

/// The number and the state of the latest job of each name. Slurm forgets a job some minutes after it has ended.
pub(super) fn states(names: &[&str], cluster: Option<&str>) -> Result<HashMap<String, (u64, String)>> {
    let mut states = HashMap::<String, (u64, String)>::new();
    for names in names.chunks(CHUNK) {
        let mut squeue = command("squeue", cluster);
        squeue.args(["-h", "-a", "-t", "all", "-o", "%A %T %j", "-n", &names.join(",")]);
        let output = squeue.output().map_err(|error| missing("squeue", error))?;
        if !output.status.success() {
            refuse!(System, "squeue failed ({})", String::from_utf8_lossy(&output.stderr).trim());
        }
        for line in String::from_utf8_lossy(&output.stdout).lines() {
            if let [id, state, name] = Vec::from_iter(line.split_whitespace())[..]
                && let Ok(id) = id.parse()
                && states.get(name).is_none_or(|&(other, _)| other < id)
            {
                states.insert(name.into(), (id, state.into()));
            }
        }
    }
    Ok(states)
}

pub(super) fn cancel(ids: &[String], cluster: Option<&str>) -> Result<()> {
    for ids in ids.chunks(CHUNK) {
        let output =
            command("scancel", cluster).arg("-Q").args(ids).output().map_err(|error| missing("scancel", error))?;
        if !output.status.success() {
            refuse!(System, "scancel failed ({})", String::from_utf8_lossy(&output.stderr).trim());
        }
    }
    Ok(())
}
