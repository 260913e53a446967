//! C programs under the drop-in, with a mock of GMP. `.ci/clients` runs it with the real one.

#![cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]

mod habits;
mod routing;

use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

fn folder() -> TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

/// Compiles `tests/{source}` to `output`.
fn compile(source: &str, output: PathBuf, flags: &[&str]) -> PathBuf {
    std::fs::create_dir_all(output.parent().unwrap()).unwrap();
    let mut cc = Command::new("cc");
    assert!(cc.arg(format!("tests/{source}")).arg("-o").arg(&output).args(flags).status().unwrap().success());
    output
}

/// A mock of this version of GMP, under GMP's name in `folder`.
fn mock(folder: &Path, version: &str) -> PathBuf {
    let flags = ["-shared", "-fPIC", "-Wl,-soname,libgmp.so.10", &format!("-DVERSION={version:?}")];
    compile("mock_gmp.c", folder.join("libgmp.so.10"), &flags)
}

/// What `command` prints to its two streams under the drop-in, which Cargo puts beside this test.
#[track_caller]
fn run(command: &mut Command, variables: &[(&str, &str)]) -> (String, String) {
    let drop_in = std::env::current_exe().unwrap().with_file_name("libfermat_gmp.so");
    let output =
        command.env_clear().env("LD_PRELOAD", drop_in).envs(variables.iter().copied()).output().unwrap();
    assert!(output.status.success(), "{variables:?}: {output:?}");
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}
