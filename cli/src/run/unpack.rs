//! Puts the drop-in where the loader can read it, for the program and for all its descendants.

use std::ffi::CString;
use std::fs::{self, DirBuilder, File, Permissions};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::{env, process};

/// Where a descriptor of ours goes: above those that programs and scripts name themselves.
const HIGH: u64 = 1000;

/// The path of a copy of `library`: in the user's cache, or else in a temporary folder, or else in memory.
pub(super) fn unpack(library: &[u8]) -> io::Result<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")));
    let temporary = absolute("TMPDIR").into_iter().chain(["/tmp", "/var/tmp", "/dev/shm"].map(PathBuf::from));
    let mut folders =
        cache.map(|cache| cache.join("fermat-mul")).into_iter().chain(temporary.filter_map(own_folder));
    folders.find_map(|folder| in_folder(&folder, library)).map_or_else(|| in_memory(library), Ok)
}

/// The loader splits LD_PRELOAD at spaces and colons, and expands what follows a dollar sign.
fn suits_loader(path: &Path) -> bool {
    !path.as_os_str().as_bytes().iter().any(|byte| b" :$".contains(byte))
}

/// A folder within `shared` that nobody else can write to, or put another in the place of.
fn own_folder(shared: PathBuf) -> Option<PathBuf> {
    const STICKY: u32 = 0o1000;
    // SAFETY: it takes nothing, and cannot fail.
    let user = unsafe { libc::geteuid() };
    let (parent, folder) = (fs::metadata(&shared).ok()?, shared.join(format!("fermat-mul-{user}")));
    let is_guarded = parent.mode() & 0o022 == 0 || parent.mode() & STICKY != 0;
    if !is_guarded || ![0, user].contains(&parent.uid()) || !suits_loader(&folder) {
        return None;
    }
    let _ = DirBuilder::new().mode(0o755).create(&folder);
    let found = fs::symlink_metadata(&folder).ok()?;
    (found.is_dir() && found.uid() == user && found.mode() & 0o022 == 0).then_some(folder)
}

/// A copy that is named after its content, unless none can be made or loaded there.
fn in_folder(folder: &Path, library: &[u8]) -> Option<PathBuf> {
    let mut hasher = DefaultHasher::new();
    hasher.write(library);
    let path = Some(folder.join(format!("libfermat_gmp-{:016x}.so", hasher.finish())))
        .filter(|path| suits_loader(path))?;
    if !fs::read(&path).is_ok_and(|cached| cached == library) {
        replace(folder, &path, library).ok()?;
    }
    // This fails on a file system that is mounted noexec, from which the loader maps no code.
    let name = CString::new(path.as_os_str().as_bytes()).ok()?;
    // SAFETY: the name is a C string.
    (unsafe { libc::access(name.as_ptr(), libc::X_OK) } == 0).then_some(path)
}

/// Writes beside `path` and renames, so that a program which starts meanwhile never maps half a file.
fn replace(folder: &Path, path: &Path, library: &[u8]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().permissions(Permissions::from_mode(0o755)).tempfile_in(folder)?;
    file.write_all(library)?;
    file.persist(path)?;
    Ok(())
}

/// A copy in a file without a name. The program inherits it open, and keeps our process id, so its children can
/// load the copy too for as long as it runs.
fn in_memory(library: &[u8]) -> io::Result<PathBuf> {
    let checked =
        |descriptor| if descriptor == -1 { Err(io::Error::last_os_error()) } else { Ok(descriptor) };
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the name is a C string, the `rlimit` is valid, and the descriptors are new and ours.
    let descriptor = unsafe {
        let mut file =
            File::from_raw_fd(checked(libc::memfd_create(c"libfermat_gmp.so".as_ptr(), libc::MFD_CLOEXEC))?);
        file.write_all(library)?;
        libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut limit);
        checked(libc::fcntl(
            file.as_raw_fd(),
            libc::F_DUPFD,
            HIGH.min(limit.rlim_cur * 7 / 8) as libc::c_int,
        ))?
    };
    Ok(format!("/proc/{}/fd/{descriptor}", process::id()).into())
}
