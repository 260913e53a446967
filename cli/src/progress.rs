//! The progress bar: on standard error, only on a terminal, and only once the command has run a while.

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::LazyLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

static START: LazyLock<Instant> = LazyLock::new(Instant::now);
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const FRACTION_STEPS: u64 = 1000;

/// One step of the command's work. Its bar is erased when it is dropped.
pub struct Stage {
    bar: ProgressBar,
    /// The thread that draws between reports, and the channel whose closing stops it.
    ticker: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Stage {
    /// Marks the start of the command, from which the delay counts.
    pub fn start_clock() {
        LazyLock::force(&START);
    }

    /// A stage of `length` units, such as bytes.
    pub fn new(label: &'static str, length: u64) -> Self {
        let bar = ProgressBar::with_draw_target(Some(length), ProgressDrawTarget::hidden());
        if !io::stderr().is_terminal() {
            return Self { bar, ticker: None };
        }
        let style = ProgressStyle::with_template("{msg:23} [{wide_bar}] {percent:>3}% {elapsed:>3}{prefix}");
        bar.set_style(style.expect("the template is well formed").progress_chars("=> "));
        bar.set_message(label);
        let (stop, stopped) = mpsc::channel();
        let drawn = bar.clone();
        let ticker = thread::Builder::new().spawn(move || {
            loop {
                if START.elapsed() >= DELAY {
                    if drawn.is_hidden() {
                        drawn.set_draw_target(ProgressDrawTarget::stderr());
                    }
                    drawn.tick();
                }
                if stopped.recv_timeout(TICK) != Err(RecvTimeoutError::Timeout) {
                    break;
                }
            }
        });
        Self { bar, ticker: ticker.ok().map(|ticker| (stop, ticker)) }
    }

    /// A stage that reports through [`callback`](Self::callback).
    pub fn fraction(label: &'static str) -> Self {
        Self::new(label, FRACTION_STEPS)
    }

    pub fn bar(&self) -> &ProgressBar {
        &self.bar
    }

    /// Takes the fraction done, as the library reports it.
    pub fn callback(&self) -> impl FnMut(f64) -> ControlFlow<()> + Send + use<> {
        let bar = self.bar.clone();
        move |done| {
            bar.set_position((done * FRACTION_STEPS as f64) as u64);
            ControlFlow::Continue(())
        }
    }

    /// The same, and shows the time left at the pace since the first report, which may come from a checkpoint.
    pub fn callback_with_time_left(&self) -> impl FnMut(f64) -> ControlFlow<()> + Send + use<> {
        let (bar, mut callback, mut first) = (self.bar.clone(), self.callback(), None);
        move |done| {
            let (start, before) = *first.get_or_insert((Instant::now(), done));
            let seconds = start.elapsed().as_secs_f64() * (1.0 - done) / (done - before);
            if let Ok(left) = Duration::try_from_secs_f64(seconds) {
                bar.set_prefix(format!(", {} left", HumanDuration(left)));
            }
            callback(done)
        }
    }

    /// Puts a line on standard error, above the bar.
    pub fn say(&self, text: impl Display) {
        // A closed standard error is no reason to fail the product.
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "fermat-mul: {text}"));
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        if let Some((stop, ticker)) = self.ticker.take() {
            drop(stop);
            // A bar that failed to draw is no reason to fail the product.
            let _ = ticker.join();
        }
        self.bar.finish_and_clear();
    }
}
