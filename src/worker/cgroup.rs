//! How much memory this process's control groups allow: a container's limit, or a systemd unit's.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// Version 1 of cgroups writes "no limit" as a number above this.
const NO_LIMIT: u64 = 1 << 60;

/// In bytes, the least limit of the process's group and of every group above it that it can see.
pub fn memory_limit() -> Option<u64> {
    memory_limit_under(Path::new("/"))
}

fn memory_limit_under(root: &Path) -> Option<u64> {
    let memberships = read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mounts = read_to_string(root.join("proc/self/mountinfo")).ok()?;
    let folders = mounts.lines().filter_map(Mount::parse).flat_map(|it| it.groups(&memberships));
    let limits = folders.flat_map(|folder| limits_in(&root.join(folder)));
    limits.filter(|&limit| limit < NO_LIMIT).min()
}

/// A mounted hierarchy of groups that may limit memory.
struct Mount<'a> {
    /// The group that is at its top.
    top: &'a str,
    folder: &'a Path,
    /// As /proc/self/cgroup names it. Empty in version 2.
    controller: &'static str,
}

impl<'a> Mount<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let (place, source) = line.split_once(" - ")?;
        let controller = match source.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => "",
            ["cgroup", _, options] if options.split(',').any(|it| it == "memory") => "memory",
            _ => return None,
        };
        let mut fields = place.split(' ').skip(3);
        let (top, folder) = (fields.next()?, fields.next()?.trim_start_matches('/'));
        Some(Self { top, folder: Path::new(folder), controller })
    }

    /// The folders of the process's group and of those above it.
    fn groups(&self, memberships: &str) -> Vec<PathBuf> {
        let own = memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|it| it == self.controller).then_some(Path::new(group))
        });
        let below_top = own.and_then(|own| own.strip_prefix(self.top).ok());
        below_top.unwrap_or(Path::new("")).ancestors().map(|it| self.folder.join(it)).collect()
    }
}

fn limits_in(group: &Path) -> Vec<u64> {
    let read = |file| read_to_string(group.join(file)).unwrap_or_default();
    let (version_2, version_1) = (read("memory.max"), read("memory.limit_in_bytes"));
    // Version 1 also tells the limits of groups that are out of sight.
    let statistics = read("memory.stat");
    let inherited = statistics.lines().find_map(|it| it.strip_prefix("hierarchical_memory_limit"));
    let texts = [version_2.as_str(), version_1.as_str(), inherited.unwrap_or_default()];
    texts.iter().filter_map(|text| text.trim().parse().ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_2: &str = "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n";

    fn limit(memberships: &str, mounts: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let write = |path: PathBuf, text: &str| {
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        write(root.path().join("proc/self/cgroup"), memberships);
        write(root.path().join("proc/self/mountinfo"), mounts);
        for (file, text) in files {
            write(root.path().join("sys/fs/cgroup").join(file), text);
        }
        memory_limit_under(root.path())
    }

    #[test]
    fn a_container_has_its_limit_at_the_top() {
        assert_eq!(limit("0::/\n", VERSION_2, &[("memory.max", "2000\n")]), Some(2000));
        assert_eq!(limit("0::/\n", VERSION_2, &[("memory.max", "max\n")]), None);
    }

    #[test]
    fn under_systemd_the_least_limit_of_the_unit_and_its_slices_counts() {
        let membership = "0::/plant.slice/coilplan.service\n";
        for (slice, unit) in [("1000", "max"), ("1000", "3000"), ("3000", "1000")] {
            let files = [
                ("plant.slice/memory.max", slice),
                ("plant.slice/coilplan.service/memory.max", unit),
                ("other.slice/memory.max", "5"),
            ];
            assert_eq!(limit(membership, VERSION_2, &files), Some(1000));
        }
    }

    #[test]
    fn version_1_is_read_below_the_top_of_its_mount_and_with_what_it_inherits() {
        let memberships = "5:cpu:/other\n4:memory:/docker/abc/inner\n0::/\n";
        let mounts = "40 36 0:36 /docker/abc /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n";
        let file = "memory/inner/memory.limit_in_bytes";
        assert_eq!(limit(memberships, mounts, &[(file, "700\n")]), Some(700));
        let unlimited = (file, "9223372036854771712\n");
        assert_eq!(limit(memberships, mounts, &[unlimited]), None);
        let inherited = ("memory/memory.stat", "rss 5\nhierarchical_memory_limit 900\n");
        assert_eq!(limit(memberships, mounts, &[unlimited, inherited]), Some(900));
    }
}
