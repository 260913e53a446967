//! What a product of files has to say besides its progress.

use std::fmt;
use std::path::Path;

/// Something that a front end may want to show, or to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice<'a> {
    /// The work goes on from a checkpoint, at which so many percent were done.
    Resuming(usize),
    /// Earlier work is done again, for this reason.
    Repeating(&'static str),
    /// This step starts.
    Step(&'static str),
    /// This file is of no use once the process has ended, so a signal handler may remove it.
    Temporary(&'a Path),
}

impl fmt::Display for Notice<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Resuming(percent) => write!(f, "going on from a checkpoint at {percent}%"),
            Self::Repeating(reason) => write!(f, "starting again: {reason}"),
            Self::Step(name) => f.write_str(name),
            Self::Temporary(path) => write!(f, "writing to {}", path.display()),
        }
    }
}
