//! What Linux tells about memory. Elsewhere these files are missing, and read as empty.

use std::fs;
use std::path::Path;

/// A worker's resident memory, without the code that it shares with the daemon.
pub fn private_bytes(pid: u32) -> usize {
    field(&read(format!("/proc/{pid}/status")), "RssAnon:").unwrap_or(0) << 10
}

pub fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number after `name` at the start of a line.
pub fn field(text: &str, name: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// The least limit of these groups and those above them, in either version of the hierarchy.
pub fn group_limit(groups: &str, root: &Path) -> Option<usize> {
    let limits = groups.lines().filter_map(|line| {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("", "memory.max", group),
            [_, "memory", group] => ("memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| field(&read(root.join(folder).join(group).join(file)), "")).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_above_a_group_counts() -> std::io::Result<()> {
        let root = tempfile::tempdir()?;
        fs::create_dir_all(root.path().join("slice/unit"))?;
        fs::create_dir(root.path().join("memory"))?;
        fs::write(root.path().join("slice/unit/memory.max"), "max\n")?;
        assert_eq!(group_limit("0::/slice/unit\n", root.path()), None);
        fs::write(root.path().join("slice/memory.max"), "4096\n")?;
        assert_eq!(group_limit("0::/slice/unit\n", root.path()), Some(4096));
        // A container sees its own group at the root.
        fs::write(root.path().join("memory/memory.limit_in_bytes"), "1024\n")?;
        assert_eq!(group_limit("5:cpu:/x\n4:memory:/pod/x\n", root.path()), Some(1024));
        Ok(())
    }
}
