//! What the library tells the user: warnings, and the report of `FERMAT_STATS`.

use crate::entry::Kind;
use crate::{ENTRIES, settings};
use std::fmt::Arguments;
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The calls that went to GMP because the engine gave an error.
pub(crate) static FAILED: AtomicU64 = AtomicU64::new(0);

/// Prints a line on standard error, in one write, since other processes may share it.
pub(crate) fn say(message: Arguments) {
    let _ = io::stderr().write_all(format!("libfermat_gmp: {message}\n").as_bytes());
}

#[used]
// SAFETY: the section holds functions without arguments, which run when the process exits.
#[unsafe(link_section = ".fini_array")]
static AT_EXIT: extern "C" fn() = report;

extern "C" fn report() {
    let Some(settings) = settings::if_read() else {
        if settings::wants_stats() {
            let program = std::env::current_exe().unwrap_or_default();
            say(format_args!(
                "the engine took 0 calls: {} asked no shared GMP for a product",
                program.display()
            ));
        }
        return;
    };
    if !settings.stats {
        return;
    }
    let products = ENTRIES.iter().filter(|entry| entry.kind != Kind::NextSize);
    let counts: Vec<_> = products.map(|entry| (entry.name(), entry.taken.load(Relaxed))).collect();
    let total: u64 = counts.iter().map(|(_, count)| count).sum();
    let list: Vec<_> = counts.iter().map(|(name, count)| format!("{name} {count}")).collect();
    say(format_args!(
        "the engine took {total} calls ({}) and failed {}; back end {}",
        list.join(", "),
        FAILED.load(Relaxed),
        settings.engine.as_ref().map_or("none", |engine| engine.backend.name()),
    ));
}
