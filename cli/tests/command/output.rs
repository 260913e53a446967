//! Output files, pipes and terminals.

use crate::Sandbox;
use std::fs::{self, File, Permissions};
use std::io::{BufReader, Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::time::Duration;
use std::{ptr, thread};

#[test]
fn the_output_may_be_an_input() {
    let sandbox = Sandbox::new();
    sandbox.write("x", "12");
    assert_eq!(sandbox.text("fermat-mul mul x x -ox"), "");
    assert_eq!(sandbox.read("x"), "144\n");
    assert_eq!(sandbox.names(), ["x"]);
}

#[test]
fn links_and_permissions_survive() {
    let sandbox = Sandbox::new();
    let mode = |name| sandbox.path(name).metadata().unwrap().permissions().mode() & 0o777;
    sandbox.write("old", "old");
    fs::set_permissions(sandbox.path("old"), Permissions::from_mode(0o660)).unwrap();
    sandbox.text("mkdir links; ln -s ../old links/old; ln -s ../new links/dangling");
    sandbox.text("umask 027; fermat-mul sqr 2 -o links/old && fermat-mul sqr 3 -o links/dangling");
    assert_eq!([sandbox.read("old"), sandbox.read("new")], ["4\n", "9\n"]);
    assert_eq!([mode("old"), mode("new")], [0o660, 0o640]);
    assert!(sandbox.path("links/old").is_symlink() && sandbox.path("links/dangling").is_symlink());
}

#[test]
fn streams_are_written_to_and_not_replaced() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.text("fermat-mul sqr 2 -o -; fermat-mul sqr 3 -o /dev/stdout"), "4\n9\n");
    sandbox.text("{ echo first; fermat-mul sqr 4 -o /dev/stdout; echo last; } >log");
    sandbox.text("fermat-mul sqr 5 -o /dev/fd/3 3>>log");
    sandbox.refuses("fermat-mul sqr 5 -o /dev/fd/9 9>&-", &["cannot write /dev/fd/9"]);
    assert_eq!(sandbox.read("log"), "first\n16\nlast\n25\n");
    assert_eq!(sandbox.text("mkfifo fifo; cat fifo & fermat-mul sqr 6 -o fifo; wait"), "36\n");
    assert!(sandbox.path("fifo").metadata().unwrap().file_type().is_fifo());
}

#[test]
fn an_impossible_output_is_refused_before_any_input_is_read() {
    let sandbox = Sandbox::new();
    sandbox.text("ln -s loop loop");
    for (path, cause) in
        [("no/x", "No such file"), (".", "directory"), ("x/", "directory"), ("loop", "links")]
    {
        sandbox
            .refuses(&format!("fermat-mul sqr missing -o {path}"), &[&format!("cannot write {path}"), cause]);
    }
    assert_eq!(sandbox.names(), ["loop"]);
}

#[test]
fn a_failure_leaves_the_old_file_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("big", format!("0x{}", "f".repeat(200_000)));
    sandbox.write("out", "old");
    sandbox.refuses("fermat-mul sqr 1z -o out", &["'z'"]);
    // To the writer, this limit is a disk that fills up midway.
    sandbox.refuses("ulimit -f 100; fermat-mul mul big 3 -o out", &["cannot write out", "too large"]);
    assert_eq!(sandbox.read("out"), "old");
    assert_eq!(sandbox.names(), ["big", "out"]);
    #[cfg(target_os = "linux")]
    sandbox.refuses("fermat-mul sqr 3 >/dev/full", &["cannot write standard output", "No space"]);
}

#[test]
fn a_signal_leaves_the_old_file_whole_and_no_other() {
    let sandbox = Sandbox::new();
    sandbox.write("big", vec![0xab; 16 << 20]);
    let is_writing = || {
        let is_filling = |name: &String| sandbox.path(name).metadata().is_ok_and(|file| file.len() > 0);
        sandbox.names().iter().any(|name| name.starts_with('.') && is_filling(name))
    };
    // Whether the signal came during the write; if the command was quicker, it is run again.
    let interrupt = |signal| {
        sandbox.write("out", "old");
        let mut shell = sandbox.shell("exec fermat-mul mul big 1 --format raw --output-format hex -o out");
        // SAFETY: `signal` is async-signal-safe. A test run in the background would inherit SIGINT ignored.
        unsafe {
            shell.pre_exec(move || {
                libc::signal(signal, libc::SIG_DFL);
                Ok(())
            })
        };
        let mut child = shell.spawn().unwrap();
        while child.try_wait().unwrap().is_none() {
            if is_writing() {
                // SAFETY: the child has not been reaped, so the id is still its own.
                unsafe { libc::kill(child.id() as i32, signal) };
                break;
            }
            thread::sleep(Duration::from_millis(1));
        }
        let status = child.wait().unwrap();
        assert_eq!(sandbox.names(), ["big", "out"]);
        let out = sandbox.read("out");
        assert!(out == "old" || out.len() == (32 << 20) + 3);
        out == "old" && status.signal() == Some(signal)
    };
    for signal in [libc::SIGINT, libc::SIGTERM] {
        assert!((0..50).any(|_| interrupt(signal)));
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("big", format!("0x{}", "f".repeat(2_000_000)));
    assert_eq!(sandbox.text("{ fermat-mul mul big 1; echo $? >status; } | head -c 4"), "0xff");
    assert_eq!(sandbox.read("status"), "0\n");
}

/// The screen's end and the program's end of a new pseudo-terminal.
fn terminal() -> (File, File) {
    let (mut screen, mut program) = (0, 0);
    // SAFETY: the optional arguments may be null, and on success both descriptors are new and ours.
    unsafe {
        assert_eq!(
            libc::openpty(&mut screen, &mut program, ptr::null_mut(), ptr::null_mut(), ptr::null_mut()),
            0
        );
        (File::from_raw_fd(screen), File::from_raw_fd(program))
    }
}

#[test]
fn a_terminal_gets_a_progress_bar_and_no_binary() {
    let sandbox = Sandbox::new();
    let (screen, program) = terminal();
    let output =
        sandbox.shell("fermat-mul sqr 2 --output-format raw").stdout(program.try_clone().unwrap()).output();
    assert!(String::from_utf8_lossy(&output.unwrap().stderr).contains("terminal"));

    let mut shell = sandbox.shell("fermat-mul mul - 1 -o out");
    let mut child = shell.env("TERM", "xterm").stderr(program.try_clone().unwrap()).spawn().unwrap();
    // More than a pipe holds, so the command has started; then it is kept waiting until a bar is due.
    let number = format!("0x{}\n", "f".repeat(2_000_000));
    child.stdin.as_mut().unwrap().write_all(number.as_bytes()).unwrap();
    thread::sleep(Duration::from_millis(600));
    let shown = thread::spawn(|| {
        BufReader::new(screen)
            .bytes()
            .map(|byte| char::from(byte.unwrap()))
            .take_while(|&c| c != '$')
            .collect::<String>()
    });
    assert!(child.wait().unwrap().success());
    (&program).write_all(b"$").unwrap();
    let shown = shown.join().unwrap();
    assert!(shown.contains("multiplying") && shown.contains("writing") && shown.contains('%'), "{shown:?}");
    assert!(sandbox.read("out") == number);
}
