//! What the operating system says about the machine and this process. Only Linux is asked for more than POSIX
//! offers, and with the feature `portable-os` it is not.

const IS_LINUX: bool = cfg!(all(target_os = "linux", not(feature = "portable-os")));

/// A file of Linux's; elsewhere, nothing.
fn read(path: &str) -> String {
    IS_LINUX.then(|| std::fs::read_to_string(path).ok()).flatten().unwrap_or_default()
}

/// The value of the first line `name: value` of a file.
fn entry(path: &str, name: &str) -> Option<String> {
    let text = read(path);
    let mut entries = text.lines().filter_map(|line| line.split_once(':'));
    entries.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim().into())
}

/// The bytes that can be used without swapping, within the control groups' limits. Where the system does
/// not say, half of its memory.
pub fn available_memory() -> usize {
    match fermat_mul_kernels::os::room().resident {
        usize::MAX => installed_memory() / 2,
        bytes => bytes,
    }
}

/// Where the system does not say, 8 GiB.
fn installed_memory() -> usize {
    #[cfg(unix)]
    {
        // SAFETY: `sysconf` only returns a number.
        let ask = |name| usize::try_from(unsafe { libc::sysconf(name) });
        if let (Ok(pages), Ok(bytes)) = (ask(libc::_SC_PHYS_PAGES), ask(libc::_SC_PAGESIZE)) {
            return pages.saturating_mul(bytes);
        }
    }
    8 << 30
}

/// Whether the process's limits, such as `ulimit -v`, leave room for `bytes` more.
pub fn can_allocate(bytes: usize) -> bool {
    std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).is_ok()
}

/// Has large blocks go back to the system when they are freed. glibc would keep up to 64 MiB of them.
pub fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu", not(feature = "portable-os")))]
    // SAFETY: it only sets a threshold.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 256 << 10);
    }
}

/// The cores that are online, whichever of them this process may use.
#[cfg(unix)]
pub fn cores() -> usize {
    // SAFETY: `sysconf` takes any integer.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }).unwrap_or(1)
}

/// The processor's name, with its family and model, since a hypervisor often blurs the name.
pub fn processor() -> String {
    match ["model name", "cpu family", "model"].map(|key| entry("/proc/cpuinfo", key)) {
        [Some(name), Some(family), Some(model)] => format!("{name} (family {family}, model {model})"),
        _ => std::env::consts::ARCH.into(),
    }
}

/// When Linux uses transparent huge pages: `always`, `madvise` or `never`.
pub fn huge_pages() -> Option<String> {
    Some(read("/sys/kernel/mm/transparent_hugepage/enabled").split(['[', ']']).nth(1)?.into())
}

/// Keeps this thread, and any that it starts, on the CPU that it is on, and returns that CPU's number.
pub fn pin_thread() -> Option<usize> {
    #[cfg(all(target_os = "linux", not(feature = "portable-os")))]
    // SAFETY: zeros are the empty set, the number is within the set, and the size passed is the set's.
    unsafe {
        let cpu =
            usize::try_from(libc::sched_getcpu()).ok().filter(|&cpu| cpu < libc::CPU_SETSIZE as usize)?;
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        libc::CPU_SET(cpu, &mut set);
        (libc::sched_setaffinity(0, size_of_val(&set), &set) == 0).then_some(cpu)
    }
    #[cfg(not(all(target_os = "linux", not(feature = "portable-os"))))]
    None
}

/// The page faults of this process so far.
pub fn page_faults() -> Option<u64> {
    #[cfg(unix)]
    // SAFETY: the structure holds only integers, and `getrusage` writes no more than it.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage) == 0)
            .then(|| (usage.ru_minflt + usage.ru_majflt) as u64)
    }
    #[cfg(not(unix))]
    None
}
