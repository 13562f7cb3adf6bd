//! How a run is configured, and how the environment says so.

use std::ffi::c_int;
use std::path::Path;
use std::{env, fs};

#[derive(Clone, Debug)]
pub struct Settings {
    /// The most bytes that heap and stack may take together.
    pub max_memory: usize,
    /// Collect at every allocation, and verify the heap each time.
    pub stress: bool,
    /// Count allocated objects, which costs a walk of the nursery at each collection.
    pub statistics: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        let available = physical_memory().into_iter().chain(cgroup_memory()).min();
        Settings { max_memory: available.map_or(1 << 30, |bytes| bytes / 2), stress: false, statistics: false }
    }
}

impl Settings {
    /// Reads `METC_MAX_MEMORY`, `METC_GC_STRESS` and `METC_STATS`.
    pub fn from_environment() -> Result<Settings, String> {
        let is_on = |name| env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0");
        let max_memory = match env::var_os("METC_MAX_MEMORY").filter(|text| !text.is_empty()) {
            None => Settings::default().max_memory,
            Some(text) => text
                .to_str()
                .and_then(parse_size)
                .ok_or_else(|| format!("METC_MAX_MEMORY must be a size such as 512M or 4G, not {text:?}"))?,
        };
        Ok(Settings { max_memory, stress: is_on("METC_GC_STRESS"), statistics: is_on("METC_STATS") })
    }

    /// For an interpreter, which allocates from the host: says how many bytes are left, counting from now.
    pub fn host_budget(&self) -> impl Fn() -> usize + use<> {
        // A growing vector needs its old space and its new at once.
        let budget = self.max_memory.min(free_address_space().map_or(usize::MAX, |free| free / 3));
        let limit = budget.saturating_add(process_size(Size::Resident));
        move || limit.saturating_sub(process_size(Size::Resident))
    }
}

fn parse_size(text: &str) -> Option<usize> {
    let text = text.trim().to_ascii_uppercase();
    let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim_start() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return None,
    };
    digits.parse::<usize>().ok()?.checked_mul(1 << shift)
}

unsafe extern "C" {
    safe fn sysconf(name: c_int) -> isize;
    safe fn getrlimit(resource: c_int, limits: &mut [u64; 2]) -> c_int;
}

fn page_size() -> Option<usize> {
    const PAGE_SIZE: c_int = 30;
    sysconf(PAGE_SIZE).try_into().ok()
}

fn physical_memory() -> Option<usize> {
    const PHYSICAL_PAGES: c_int = 85;
    usize::try_from(sysconf(PHYSICAL_PAGES)).ok()?.checked_mul(page_size()?)
}

/// The tightest limit on this process's cgroup or an ancestor, in either version of cgroups.
fn cgroup_memory() -> Option<usize> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| fs::read_to_string(Path::new(root).join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit).min()
}

/// The address space that `ulimit -v` still allows, if it sets a limit.
pub fn free_address_space() -> Option<usize> {
    const ADDRESS_SPACE: c_int = 9;
    let mut limits = [u64::MAX; 2];
    if getrlimit(ADDRESS_SPACE, &mut limits) != 0 || limits[0] == u64::MAX {
        return None;
    }
    Some((limits[0] as usize).saturating_sub(process_size(Size::Mapped)))
}

/// The columns of `/proc/self/statm`.
enum Size {
    Mapped,
    Resident,
}

/// In bytes; 0 if the system does not say.
fn process_size(size: Size) -> usize {
    let pages = || fs::read_to_string("/proc/self/statm").ok()?.split(' ').nth(size as usize)?.parse::<usize>().ok();
    pages().unwrap_or(0) * page_size().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_binary_units() {
        assert_eq!(parse_size("512M"), Some(512 << 20));
        assert_eq!(parse_size(" 4 GiB"), Some(4 << 30));
        assert_eq!(parse_size("100000"), Some(100_000));
        for wrong in ["M", "-1G", "1.5G", "12Q", "99999999999999T"] {
            assert_eq!(parse_size(wrong), None, "{wrong}");
        }
    }
}
