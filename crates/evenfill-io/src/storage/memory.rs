//! How much memory the system would let this process fill.

use std::fs::read_to_string;
use std::path::Path;

/// In bytes: what the machine has free, or less within a container or a batch job. Only Linux says.
pub fn free() -> Option<u64> {
    let machine = read_to_string("/proc/meminfo").ok()?;
    let free = 1024 * (figure(&machine, "MemAvailable:")? + figure(&machine, "SwapFree:").unwrap_or(0));
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    Some(groups.lines().filter_map(|line| left_in_group(line, Path::new("/sys/fs/cgroup"))).fold(free, u64::min))
}

/// The least that a control group, or one above it, has left. Cached files give way, so they do not count.
fn left_in_group(line: &str, root: &Path) -> Option<u64> {
    let (root, limit, used, group) = match line.split_once(':')?.1.split_once(':')? {
        ("", group) => (root.to_owned(), "memory.max", "anon", group),
        ("memory", group) => (root.join("memory"), "memory.limit_in_bytes", "total_rss", group),
        _ => return None,
    };
    let left = |group: &Path| {
        let read = |name: &str| read_to_string(root.join(group).join(name)).ok();
        Some(read(limit)?.trim().parse::<u64>().ok()?.saturating_sub(figure(&read("memory.stat")?, used)?))
    };
    Path::new(group.trim_start_matches('/')).ancestors().filter_map(left).min()
}

fn figure(text: &str, key: &str) -> Option<u64> {
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| (words.next() == Some(key)).then(|| words.next()?.parse().ok())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_above_the_process_decides() {
        let root = tempfile::tempdir().unwrap();
        for (group, limit, used) in [("job", "1000", 300), ("job/step", "max", 200)] {
            let folder = root.path().join(group);
            std::fs::create_dir_all(&folder).unwrap();
            std::fs::write(folder.join("memory.max"), limit).unwrap();
            std::fs::write(folder.join("memory.stat"), format!("anon_thp 5\nanon {used}\nfile 600\n")).unwrap();
        }
        assert_eq!(left_in_group("0::/job/step", root.path()), Some(700));
        assert_eq!(left_in_group("3:cpu:/job/step", root.path()), None);
    }
}
