//! Builds `client.c` against `fermat.h` and the shared library, and runs each of its scenarios.

#![cfg(target_os = "linux")]

use fermat_mul::Options;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const HEADER: &str = include_str!("../include/fermat.h");

/// Cargo puts the shared library beside this test.
fn library() -> PathBuf {
    std::env::current_exe().unwrap().with_file_name("libfermat.so")
}

fn stdout(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}: {}", output.status, String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

static CLIENT: LazyLock<PathBuf> = LazyLock::new(|| {
    // Built aside and renamed, since a runner may give each test a process of its own.
    let client = Path::new(env!("CARGO_TARGET_TMPDIR")).join("fermat-client");
    let fresh = client.with_extension(std::process::id().to_string());
    let flags = "-std=c11 -O1 -Wall -Wextra -Werror -pthread -Iinclude tests/client.c -o";
    stdout(Command::new("cc").args(flags.split(' ')).arg(&fresh).arg(library()));
    std::fs::rename(fresh, &client).unwrap();
    client
});

/// The names that stand before an opening parenthesis and start with `fermat_`.
fn functions(source: &str) -> BTreeSet<&str> {
    let words = source.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter_map(|word| word.strip_suffix('(')).filter(|name| name.starts_with("fermat_")).collect()
}

#[test]
fn the_header_declares_exactly_the_exports() {
    let symbols = stdout(Command::new("nm").args(["-D", "--defined-only"]).arg(library()));
    let exports: BTreeSet<&str> = symbols.lines().filter_map(|line| line.split(' ').next_back()).collect();
    assert_eq!(functions(HEADER), exports);
}

/// Names carry no types, so each signature is checked by a call through the header.
#[test]
fn the_client_calls_every_function() {
    assert_eq!(functions(include_str!("client.c")), functions(HEADER));
}

#[test]
fn the_header_names_every_setting() {
    assert_eq!(Options::SETTINGS.iter().find(|&name| !HEADER.contains(name)), None);
}

macro_rules! scenarios {
    ($($name:ident $(with $variable:ident = $value:literal)?,)*) => {$(
        #[test]
        fn $name() {
            let mut client = Command::new(&*CLIENT);
            stdout(client.arg(stringify!($name)).env_clear()$(.env(stringify!($variable), $value))?);
        }
    )*};
}

scenarios! {
    products,
    arguments,
    settings with FERMAT_THREADS = "many",
    prepared,
    plans,
    memory,
    progress,
    threads with MALLOC_ARENA_MAX = "1",
    forks with FERMAT_THREADS = "2",
    files with FERMAT_MAX_MEMORY = "14M",
}
