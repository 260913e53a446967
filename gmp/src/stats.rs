//! The report of `FERMAT_STATS`.

use crate::contracts::FAILED;
use crate::entry::{Entry, Kind};
use crate::say::say;
use crate::settings;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) fn report(entries: &[&Entry]) {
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
    let products = entries.iter().filter(|entry| entry.kind != Kind::NextSize);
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
