//! `fermat-mul run`: starts a program with the GMP drop-in, which this executable carries inside it.

use anyhow::Result;
use std::ffi::OsString;

/// Runs an unchanged GMP program with its large products on this engine
///
/// The program replaces this process, with the drop-in added to LD_PRELOAD, and its children inherit it. The
/// drop-in reads the FERMAT_* variables, and uses one thread unless FERMAT_THREADS says otherwise.
/// FERMAT_STATS=1 prints at exit how many calls it took.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fermat-mul run -- gp -q pi.gp
  FERMAT_STATS=1 fermat-mul run -- python3 script.py")]
pub struct Args {
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
}

#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
pub fn run(args: Args) -> Result<()> {
    anyhow::bail!("cannot run {}: the GMP drop-in needs 64-bit Linux with glibc", args.command[0].display())
}

#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
pub fn run(args: Args) -> Result<()> {
    preload::exec(&args.command[0], &args.command[1..])
}

#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
mod preload {
    use anyhow::{Context, Result};
    use std::ffi::{CString, OsStr, OsString};
    use std::fs::{self, File, Permissions};
    use std::hash::{DefaultHasher, Hasher};
    use std::io::{self, Write};
    use std::os::fd::{FromRawFd, IntoRawFd};
    use std::os::unix::{ffi::OsStrExt, fs::PermissionsExt, process::CommandExt};
    use std::path::{Path, PathBuf};
    use std::{env, process};

    static DROP_IN: Option<&[u8]> = fermat_mul_embed::drop_in!();

    /// Returns only if the program cannot be started.
    pub(super) fn exec(program: &OsStr, arguments: &[OsString]) -> Result<()> {
        let library = DROP_IN.context("this executable was built without the GMP drop-in")?;
        let path = match in_cache(library) {
            Some(path) => path,
            None => in_memory(library).context("cannot unpack the GMP drop-in")?,
        };
        // Ours goes last, since sanitizers insist on being first.
        let mut preload = env::var_os("LD_PRELOAD").unwrap_or_default();
        if !preload.is_empty() {
            preload.push(":");
        }
        preload.push(path);
        let error = process::Command::new(program).args(arguments).env("LD_PRELOAD", preload).exec();
        Err(error).with_context(|| format!("cannot run {}", program.display()))
    }

    /// A copy in the user's cache, named after its content, unless none can be made or loaded there.
    fn in_cache(library: &[u8]) -> Option<PathBuf> {
        let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let cache = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?;
        let mut hasher = DefaultHasher::new();
        hasher.write(library);
        let path = cache.join(format!("fermat-mul/libfermat_gmp-{:016x}.so", hasher.finish()));
        // The loader splits LD_PRELOAD at spaces and colons, and expands what follows a dollar sign.
        if path.as_os_str().as_bytes().iter().any(|byte| b" :$".contains(byte)) {
            return None;
        }
        if !fs::read(&path).is_ok_and(|cached| cached == library) {
            replace(&path, library).ok()?;
        }
        // This fails on a file system that is mounted noexec, from which the loader maps no code.
        let name = CString::new(path.as_os_str().as_bytes()).ok()?;
        // SAFETY: the name is a C string.
        (unsafe { libc::access(name.as_ptr(), libc::X_OK) } == 0).then_some(path)
    }

    /// Writes beside `path` and renames, so that a program which starts meanwhile never maps half a file.
    fn replace(path: &Path, library: &[u8]) -> io::Result<()> {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder)?;
        let mut file =
            tempfile::Builder::new().permissions(Permissions::from_mode(0o755)).tempfile_in(folder)?;
        file.write_all(library)?;
        file.persist(path)?;
        Ok(())
    }

    /// A copy in a file without a name. The program inherits it open, and keeps our process id, so its
    /// children can load the copy too for as long as it runs.
    fn in_memory(library: &[u8]) -> io::Result<PathBuf> {
        // SAFETY: the name is a C string, and a descriptor that the call returns is new and ours.
        let mut file = match unsafe { libc::memfd_create(c"libfermat_gmp.so".as_ptr(), 0) } {
            -1 => return Err(io::Error::last_os_error()),
            // SAFETY: as above.
            descriptor => unsafe { File::from_raw_fd(descriptor) },
        };
        file.write_all(library)?;
        Ok(format!("/proc/{}/fd/{}", process::id(), file.into_raw_fd()).into())
    }
}
