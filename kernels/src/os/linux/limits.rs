//! How much more memory the process may have, from its limits and from the files in which Linux tells of them.
//!
//! Nothing here allocates, since the question is asked when memory is short.

use crate::os::Room;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;

/// The files of one version of control groups: the limits, the use, and the part of it that can be dropped.
struct Version {
    mount: &'static str,
    limits: &'static [&'static str],
    used: &'static str,
    cache: [&'static str; 2],
}

const V1: Version = Version {
    mount: "/sys/fs/cgroup/memory",
    limits: &["memory.limit_in_bytes"],
    used: "memory.usage_in_bytes",
    cache: ["total_inactive_file ", "total_active_file "],
};
const V2: Version = Version {
    mount: "/sys/fs/cgroup",
    limits: &["memory.max", "memory.high"],
    used: "memory.current",
    cache: ["inactive_file ", "active_file "],
};

/// The start of the file whose path is the `parts` together; empty if it cannot be read.
fn read<'a>(parts: &[&str], buffer: &'a mut [u8]) -> &'a str {
    // The standard library opens a path of this length without allocating.
    let mut path = [0; 380];
    let mut unused = &mut path[..];
    if parts.iter().any(|part| unused.write_all(part.as_bytes()).is_err()) {
        return "";
    }
    let unused = unused.len();
    let Ok(mut file) = File::open(OsStr::from_bytes(&path[..path.len() - unused])) else { return "" };
    let mut length = 0;
    while let Ok(more @ 1..) = file.read(&mut buffer[length..]) {
        length += more;
    }
    buffer[..length].utf8_chunks().next().map_or("", |chunk| chunk.valid())
}

/// The number that follows `key` at the start of a line.
fn number(text: &str, key: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// The soft limit on `resource`, if there is one.
fn limit(resource: libc::c_int) -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a valid `rlimit`.
    let known = unsafe { libc::getrlimit(resource as _, &raw mut limit) } == 0;
    (known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as usize)
}

impl Room {
    /// The room according to the files under `root`, which is empty for the real ones.
    pub(super) fn under(root: &str) -> Self {
        let (buffer, groups) = (&mut [0; 2048], &mut [0; 2048]);
        let kib = |text: &str, key| number(text, key).map(|kib| kib.saturating_mul(1024));
        let mut resident = kib(read(&[root, "/proc/meminfo"], buffer), "MemAvailable:").unwrap_or(usize::MAX);
        for line in read(&[root, "/proc/self/cgroup"], groups).lines() {
            let mut fields = line.splitn(3, ':').skip(1);
            let (version, mut group) = match (fields.next(), fields.next()) {
                (Some(""), Some(group)) => (&V2, group),
                (Some(names), Some(group)) if names.split(',').any(|name| name == "memory") => (&V1, group),
                _ => continue,
            };
            // Every ancestor limits it too. In a container, the mount's root may be the only one to be seen.
            loop {
                resident = resident.min(version.room(root, group, buffer).unwrap_or(usize::MAX));
                let Some((parent, _)) = group.rsplit_once('/') else { break };
                group = parent;
            }
        }
        Self { addresses: Self::addresses(root, buffer), resident }
    }

    fn addresses(root: &str, buffer: &mut [u8]) -> usize {
        let limits = [(libc::RLIMIT_AS, "VmSize:"), (libc::RLIMIT_DATA, "VmData:")];
        let rooms = limits.into_iter().filter_map(|(resource, key)| {
            let limit = limit(resource as _)?;
            let used = number(read(&[root, "/proc/self/status"], buffer), key).unwrap_or(0);
            Some(limit.saturating_sub(used.saturating_mul(1024)))
        });
        rooms.min().unwrap_or(usize::MAX)
    }
}

/// Whether `RLIMIT_AS` or `RLIMIT_DATA` is set. It reads no file.
pub fn has_address_limit() -> bool {
    limit(libc::RLIMIT_AS as _).or_else(|| limit(libc::RLIMIT_DATA as _)).is_some()
}

impl Version {
    /// What `group` alone leaves, if it has a limit.
    fn room(&self, root: &str, group: &str, buffer: &mut [u8]) -> Option<usize> {
        let mut value = |file, key| number(read(&[root, self.mount, group, "/", file], buffer), key);
        let limit = self.limits.iter().filter_map(|file| value(file, "")).min()?;
        let cache: usize = self.cache.iter().filter_map(|key| value("memory.stat", key)).sum();
        Some(limit.saturating_sub(value(self.used, "").unwrap_or(0).saturating_sub(cache)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    const MIB: usize = 1 << 20;

    /// The resident room on a machine with 8 GiB available and these `files`.
    fn resident(name: &str, files: &[(&str, &str)]) -> usize {
        let root = std::env::temp_dir().join(format!("fermat-limits-{}-{name}", std::process::id()));
        let meminfo = ("proc/meminfo", "MemTotal: 16777216 kB\nMemFree: 1 kB\nMemAvailable:    8388608 kB\n");
        for (path, text) in [meminfo].iter().chain(files) {
            fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            fs::write(root.join(path), text).unwrap();
        }
        let room = Room::under(root.to_str().unwrap());
        fs::remove_dir_all(root).unwrap();
        room.resident
    }

    #[test]
    fn without_a_group_the_machine_is_the_limit() {
        assert_eq!(resident("none", &[]), 8192 * MIB);
        let unlimited = [("proc/self/cgroup", "0::/a\n"), ("sys/fs/cgroup/a/memory.max", "max\n")];
        assert_eq!(resident("max", &unlimited), 8192 * MIB);
        assert_eq!(Room::under("/nowhere").resident, usize::MAX);
    }

    #[test]
    fn the_tightest_ancestor_counts_in_version_2() {
        let files = [
            ("proc/self/cgroup", "0::/jobs/mine:1\n"),
            ("sys/fs/cgroup/jobs/mine:1/memory.max", "1073741824\n"),
            ("sys/fs/cgroup/jobs/mine:1/memory.current", "104857600\n"),
            ("sys/fs/cgroup/jobs/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/memory.high", "524288000\n"),
            ("sys/fs/cgroup/jobs/memory.current", "419430400\n"),
            ("sys/fs/cgroup/jobs/memory.stat", "anon 7\ninactive_file 20971520\nactive_file 10485760\n"),
        ];
        assert_eq!(resident("v2", &files), (500 - 400 + 30) * MIB);
        assert_eq!(resident("v2-own", &files[..3]), (1024 - 100) * MIB);
    }

    #[test]
    fn a_container_of_version_1_sees_its_group_at_the_root() {
        let mut files = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/x\n4:blkio,memory:/docker/abc\n0::/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "268435456\n"),
            ("sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 1048576\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "58720256\n"),
        ];
        assert_eq!(resident("v1", &files), (256 - 56 + 1) * MIB);
        files[3].1 = "368435456\n";
        assert_eq!(resident("v1-over", &files), 0);
        files[1].1 = "9223372036854771712\n";
        assert_eq!(resident("v1-unlimited", &files), 8192 * MIB);
    }
}
