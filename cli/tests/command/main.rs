//! The subcommands `mul`, `sqr`, `plan` and `info`, run as a user runs them.

#![cfg(unix)]

mod bench;
mod formats;
mod options;
mod output;
mod run;
mod scratch;
mod text;
mod written;

use fermat_mul::Options;
use num_bigint::BigUint;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use tempfile::TempDir;

/// An empty directory to run the command in.
struct Sandbox(TempDir);

impl Sandbox {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A shell that runs `script`, with `fermat-mul` on its path and no settings in its environment.
    fn shell(&self, script: &str) -> Command {
        let bin = PathBuf::from(env!("CARGO_BIN_EXE_fermat-mul")).with_file_name("");
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(self.0.path());
        shell.env("PATH", format!("{}:{}", bin.display(), std::env::var("PATH").unwrap()));
        shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        for setting in Options::SETTINGS {
            shell.env_remove(setting);
        }
        shell
    }

    fn run(&self, script: &str) -> Output {
        self.shell(script).output().unwrap()
    }

    /// The output of a script that must succeed and say nothing else.
    #[track_caller]
    fn bytes(&self, script: &str) -> Vec<u8> {
        let output = self.run(script);
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{script}");
        assert!(output.status.success(), "{script}");
        output.stdout
    }

    #[track_caller]
    fn text(&self, script: &str) -> String {
        String::from_utf8(self.bytes(script)).unwrap()
    }

    /// Checks that a script fails without output, and with each of `phrases` in its message.
    #[track_caller]
    fn refuses(&self, script: &str, phrases: &[&str]) {
        let output = self.run(script);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(matches!(output.status.code(), Some(1 | 2)), "{script}: {}: {message}", output.status);
        assert!(output.stdout.is_empty(), "{script}");
        for phrase in phrases {
            assert!(message.contains(phrase), "{script}: expected {phrase:?} in {message:?}");
        }
    }
}

/// A seeded number of exactly `bytes` bytes.
fn random(bytes: usize) -> BigUint {
    let mut rng = StdRng::seed_from_u64(bytes as u64);
    let mut digits: Vec<u8> = (0..bytes).map(|_| rng.random()).collect();
    digits[0] |= 1;
    BigUint::from_bytes_be(&digits)
}
