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
        Settings::with_limit(None)
    }

    /// The same, unless the limit on memory is given.
    pub fn with_limit(max_memory: Option<usize>) -> Result<Settings, String> {
        let max_memory = match (max_memory, env::var_os("METC_MAX_MEMORY").filter(|text| !text.is_empty())) {
            (Some(bytes), _) => bytes,
            (None, None) => Settings::default().max_memory,
            (None, Some(text)) => text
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

/// Whether `METC_TRACE` asks for a run-time error to list what was under way.
pub fn wants_trace() -> bool {
    is_on("METC_TRACE")
}

fn is_on(name: &str) -> bool {
    env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0")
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

fn cgroup_memory() -> Option<usize> {
    tightest_limit(&fs::read_to_string("/proc/self/cgroup").ok()?, |path| fs::read_to_string(path).ok())
}

/// On a process in these `groups` or their ancestors, in either version of cgroups. Past `memory.high` it would crawl.
fn tightest_limit(groups: &str, read: impl Fn(&Path) -> Option<String>) -> Option<usize> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, files): (_, &[_]) = match controllers {
            "" => ("/sys/fs/cgroup", &["memory.max", "memory.high"]),
            _ if controllers.split(',').any(|it| it == "memory") => {
                ("/sys/fs/cgroup/memory", &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let paths = Path::new(group)
            .ancestors()
            .flat_map(|group| files.iter().map(move |file| Path::new(root).join(group).join(file)));
        paths.filter_map(|path| read(&path)?.trim().parse().ok()).min()
    };
    groups.lines().filter_map(limit).min()
}

/// The writable address space that `ulimit -v` and `ulimit -d` still allow, if either sets a limit.
pub fn free_address_space() -> Option<usize> {
    const DATA: c_int = 2;
    const ADDRESS_SPACE: c_int = 9;
    let free = |(resource, used)| {
        let mut limits = [u64::MAX; 2];
        let is_limited = getrlimit(resource, &mut limits) == 0 && limits[0] != u64::MAX;
        is_limited.then(|| (limits[0] as usize).saturating_sub(process_size(used)))
    };
    [(ADDRESS_SPACE, Size::Mapped), (DATA, Size::Data)].into_iter().filter_map(free).min()
}

/// The columns of `/proc/self/statm`.
enum Size {
    Mapped = 0,
    Resident = 1,
    Data = 5,
}

/// In bytes; 0 if the system does not say.
fn process_size(size: Size) -> usize {
    let pages = || fs::read_to_string("/proc/self/statm").ok()?.split(' ').nth(size as usize)?.parse::<usize>().ok();
    pages().unwrap_or(0) * page_size().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_of_any_ancestor_counts() {
        let read = |path: &Path| match path.to_str()?.strip_prefix("/sys/fs/cgroup/")? {
            "a/b/memory.max" => Some("max\n".to_owned()),
            "a/memory.high" => Some("300\n".to_owned()),
            "memory.max" => Some("500\n".to_owned()),
            "memory/c/memory.limit_in_bytes" => Some("200\n".to_owned()),
            _ => None,
        };
        let limits =
            ["0::/a/b", "0::/c", "4:cpu,memory:/c\n0::/a", "3:cpu:/c"].map(|groups| tightest_limit(groups, read));
        assert_eq!(limits, [Some(300), Some(500), Some(200), None]);
    }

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
