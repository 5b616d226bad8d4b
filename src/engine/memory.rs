//! How much memory this process may take: the machine's, its control groups' and its own limits.

use std::path::{Path, PathBuf};

/// Where Linux describes this process. On other systems it is absent, and tells of no limit.
const PROCESS: &str = "/proc/self";

/// The bytes that a job may plan with: those asked for, or else what is free, but never more than
/// the system would grant. Asking for `u64::MAX` plans as if there were no limit.
pub fn budget(asked: Option<u64>) -> u64 {
    if asked == Some(u64::MAX) {
        return u64::MAX;
    }
    let process = Path::new(PROCESS);
    let wanted = asked.or_else(|| machine(sysinfo::System::available_memory));
    let limits = [wanted, control_group_left(), address_space_left(process)];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
}

/// The resident size at which the system kills the process, if it tells.
pub fn total() -> Option<u64> {
    let limits = [machine(sysinfo::System::total_memory), control_group_limit(Path::new(PROCESS))];
    limits.into_iter().flatten().min()
}

fn machine(figure: fn(&sysinfo::System) -> u64) -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    Some(figure(&system)).filter(|&bytes| bytes > 0)
}

/// What the control groups of this process can still grant.
pub fn control_group_left() -> Option<u64> {
    unused(Path::new(PROCESS))
}

fn control_group_limit(process: &Path) -> Option<u64> {
    control_groups(process).into_iter().map(|(limit, _)| limit).min()
}

fn unused(process: &Path) -> Option<u64> {
    control_groups(process).into_iter().map(|(limit, used)| limit.saturating_sub(used)).min()
}

/// The limit and the use of the process's group and of those above it. A container sets its limit at
/// the root, and Slurm on the job, some levels above the process. Cached files give way, so they
/// count as free.
fn control_groups(process: &Path) -> Vec<(u64, u64)> {
    let [groups, mounts] =
        ["cgroup", "mountinfo"].map(|name| read(&process.join(name)).unwrap_or_default());
    let mut figures = Vec::new();
    for (mount, group) in mounts.lines().filter_map(|mount| own_group(mount, &groups)) {
        for directory in group.ancestors().take_while(|directory| directory.starts_with(&mount)) {
            let number =
                |file: &str, label: &str| number_after(&read(&directory.join(file))?, label);
            // Versions 2 and 1. Without a limit they hold `max`, or a huge number.
            for [limit, used, prefix] in [
                ["memory.max", "memory.current", ""],
                ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_"],
            ] {
                let Some(limit) = number(limit, "") else { continue };
                let cache =
                    |list| number("memory.stat", &format!("{prefix}{list}_file ")).unwrap_or(0);
                figures.push((
                    limit,
                    number(used, "")
                        .unwrap_or(0)
                        .saturating_sub(cache("active") + cache("inactive")),
                ));
            }
        }
    }
    figures
}

/// If a line of `mountinfo` is a hierarchy that limits memory: its directory, and the process's.
fn own_group(mount: &str, groups: &str) -> Option<(PathBuf, PathBuf)> {
    let (place, system) = mount.split_once(" - ")?;
    let [place, system] = [place, system].map(|fields| fields.split(' ').collect::<Vec<_>>());
    let lists = |list: &str, name| list.split(',').any(|entry| entry == name);
    // The single hierarchy of version 2 has an empty list of controllers.
    let controller = match system[..] {
        ["cgroup2", ..] => "",
        ["cgroup", _, options] if lists(options, "memory") => "memory",
        _ => return None,
    };
    let group = groups.lines().find_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        lists(controllers, controller).then_some(Path::new(path))
    })?;
    // A container sees only a subtree of the hierarchy.
    let (subtree, directory) = (place.get(3)?, Path::new(place.get(4)?));
    Some((directory.into(), directory.join(group.strip_prefix(subtree).unwrap_or(Path::new("")))))
}

/// What `ulimit -v` and `ulimit -d` leave, after the code, the stacks and the heap so far.
fn address_space_left(process: &Path) -> Option<u64> {
    let (limits, status) = (read(&process.join("limits"))?, read(&process.join("status"))?);
    let left = |(limit, kibibytes_used)| {
        let used = 1024 * number_after(&status, kibibytes_used).unwrap_or(0);
        Some(number_after(&limits, limit)?.saturating_sub(used))
    };
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")]
        .into_iter()
        .filter_map(left)
        .min()
}

fn read(path: &Path) -> Option<String> {
    std::fs::read_to_string(path).ok()
}

/// The next word on the first line that starts with `label`, if it is a number.
fn number_after(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A directory with these files, in whose text `@` stands for the directory.
    fn system(files: &[(&str, &str)]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text.replace('@', root.path().to_str().unwrap())).unwrap();
        }
        root
    }

    #[test]
    fn a_limit_on_any_group_above_the_process_counts_in_both_versions() {
        let slurm_on_version_2 = system(&[
            ("cgroup", "0::/slurm/job_7/step_0/task_0\n"),
            (
                "mountinfo",
                "1 0 8:1 / / rw - ext4 /dev/a rw\n2 1 0:9 / @/fs rw shared:4 - cgroup2 none rw\n",
            ),
            ("fs/slurm/memory.max", "9000\n"),
            ("fs/slurm/job_7/memory.max", "8000\n"),
            ("fs/slurm/job_8/memory.max", "1000\n"),
            ("fs/slurm/job_7/step_0/task_0/memory.max", "max\n"),
            ("memory.max", "1\n"),
            ("fs/slurm/memory.current", "7000\n"),
            ("fs/slurm/memory.stat", "anon 6500\ninactive_file 300\nactive_file 200\n"),
        ]);
        assert_eq!(unused(slurm_on_version_2.path()), Some(2500));
        assert_eq!(control_group_limit(slurm_on_version_2.path()), Some(8000));
        let job_in_a_container = system(&[
            ("cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/abc/job\n0::/\n"),
            ("mountinfo", "2 1 0:9 /docker/abc @/memory rw - cgroup cgroup rw,memory\n"),
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/job/memory.limit_in_bytes", "7000\n"),
            ("memory/job/memory.usage_in_bytes", "4000\n"),
            ("memory/job/memory.stat", "inactive_file 1\ntotal_inactive_file 500\n"),
        ]);
        assert_eq!(unused(job_in_a_container.path()), Some(3500));
        assert_eq!(control_group_limit(job_in_a_container.path()), Some(7000));
        assert_eq!(control_group_limit(system(&[]).path()), None);
    }

    #[test]
    fn the_soft_limit_on_address_space_counts_less_what_is_in_use() {
        let limits = "Max data size    unlimited  unlimited  bytes\nMax address space  10240  99999  bytes\n";
        let process =
            system(&[("limits", limits), ("status", "VmPeak:\t9 kB\nVmSize:\t   4 kB\n")]);
        assert_eq!(address_space_left(process.path()), Some(6144));
    }
}
