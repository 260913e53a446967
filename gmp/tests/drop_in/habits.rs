//! The habits of `habits.c`: a host that interrupts, cancels, forks, or has little stack or memory.

use crate::{compile, folder, mock, run};
use fermat_mul::{Backend, Multiplier, Options};
use std::process::Command;

/// Runs the habit `name` once with each of these `values` of `variable`.
fn holds(name: &str, variable: &str, values: &[&str]) {
    let folder = folder();
    let gmp = mock(folder.path(), "6.3.0");
    let flags =
        ["-O1", "-Wall", "-Wextra", "-Werror", "-Wl,-z,now", "-pthread", gmp.to_str().unwrap(), "-lm"];
    let host = compile("habits.c", folder.path().join("habits"), &flags);
    for value in values {
        let path = ("LD_LIBRARY_PATH", folder.path().to_str().unwrap());
        let said =
            run(Command::new(&host).arg(name), &[path, ("FERMAT_GMP_CROSSOVER", "1"), (variable, value)]);
        assert_eq!(said, Default::default());
    }
}

fn holds_on_any_threads(name: &str) {
    holds(name, "FERMAT_THREADS", &["1", "3"]);
}

fn holds_on_any_back_end(name: &str) {
    let is_there = |backend: &&Backend| Multiplier::new(Options::default().backend(**backend)).is_ok();
    let backends: Vec<_> = Backend::ALL.iter().filter(is_there).map(|backend| backend.name()).collect();
    holds(name, "FERMAT_BACKEND", &backends);
}

#[test]
fn a_thread_can_be_cancelled_anywhere() {
    holds_on_any_threads("cancel");
}

#[test]
fn a_handler_can_jump_out_of_any_product() {
    holds_on_any_threads("jumps_on_main");
    holds_on_any_threads("jumps_aside");
}

#[test]
fn the_main_thread_still_gets_the_signals_of_the_process() {
    holds("jumps_beside_an_open_thread", "FERMAT_THREADS", &["1"]);
}

#[test]
fn a_handler_runs_in_the_middle_of_a_product_and_can_multiply() {
    holds_on_any_threads("returns_on_main");
    holds_on_any_threads("returns_aside");
}

#[test]
fn a_handler_that_multiplies_leaves_the_scratch_of_a_short_product_alone() {
    holds_on_any_back_end("returns_often");
}

#[test]
fn a_product_takes_little_of_a_threads_stack() {
    holds_on_any_threads("little_stack");
}

#[test]
fn errno_the_signal_mask_and_the_floating_point_state_stay() {
    holds_on_any_back_end("state");
}

#[test]
fn under_a_limit_on_addresses_a_product_fits_and_keeps_nothing() {
    holds_on_any_threads("address_limit");
}

#[test]
fn idle_threads_give_their_workspace_back() {
    holds("idle_threads", "FERMAT_THREADS", &["1"]);
}

#[test]
fn a_process_can_fork_and_exit_while_another_thread_multiplies() {
    holds_on_any_threads("forks");
}

#[test]
fn workers_are_shared_take_no_signal_and_end_when_idle() {
    let cores = std::fs::read_to_string("/proc/stat").unwrap().matches("\ncpu").count();
    holds("workers", "FERMAT_THREADS", &["1", &cores.max(3).to_string()]);
}
