//! How much memory the process uses, and how much it may.

use std::fs::read_to_string;

/// The share of the system's limits that an analysis may fill; the rest absorbs a table that doubles.
const USABLE_PERCENT: u64 = 75;

#[derive(Clone, Copy, Debug)]
pub struct Ceiling {
    resident: u64,
    address_space: u64,
}

impl Ceiling {
    pub fn new(requested: Option<u64>) -> Self {
        let usable = |limit: Option<u64>| limit.map_or(u64::MAX, |bytes| bytes / 100 * USABLE_PERCENT);
        let free = number_after("/proc/meminfo", "MemAvailable:").map(|kib| kib * 1024 + resident_bytes());
        let groups = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
        let machine = groups.iter().filter_map(|path| number_after(path, "")).chain(free).min();
        Self {
            resident: usable(machine).min(requested.unwrap_or(u64::MAX)),
            address_space: usable(address_space_limit()),
        }
    }

    /// Just above what is in use, but no more than a tenth higher.
    pub fn above_usage(self) -> Self {
        let raised = |limit: u64, used: u64| {
            used.saturating_add(limit / 100).clamp(limit, limit.saturating_add(limit / 10))
        };
        let (resident, address_space) = usage();
        Self {
            resident: raised(self.resident, resident),
            address_space: raised(self.address_space, address_space),
        }
    }

    /// Half as high, and no more than `most` in use.
    pub fn halved(self, most: u64) -> Self {
        Self { resident: most.min(self.resident / 2), address_space: self.address_space / 2 }
    }

    pub fn is_reached(self) -> bool {
        self.is_reached_with(0)
    }

    pub fn is_reached_with(self, more: u64) -> bool {
        let (resident, address_space) = usage();
        resident + more > self.resident || address_space + more > self.address_space
    }
}

/// As `ulimit -v` or `ulimit -d` has set it.
pub fn address_space_limit() -> Option<u64> {
    ["Max address space", "Max data size"]
        .iter()
        .filter_map(|name| number_after("/proc/self/limits", name))
        .min()
}

pub fn resident_bytes() -> u64 {
    usage().0
}

pub fn virtual_bytes() -> u64 {
    usage().1
}

#[cfg(target_os = "linux")]
fn usage() -> (u64, u64) {
    let status = read_to_string("/proc/self/status").unwrap_or_default();
    let bytes = |name| first_number(&status, name).unwrap_or(0) * 1024;
    (bytes("VmRSS:"), bytes("VmSize:"))
}

#[cfg(not(target_os = "linux"))]
fn usage() -> (u64, u64) {
    memory_stats::memory_stats().map_or((0, 0), |used| (used.physical_mem as u64, used.virtual_mem as u64))
}

fn number_after(path: &str, prefix: &str) -> Option<u64> {
    first_number(&read_to_string(path).ok()?, prefix)
}

fn first_number(text: &str, prefix: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(prefix))?.split_whitespace().next()?.parse().ok()
}
