//! `--scratch` where there is no Unix.

use crate::format::Format;
use crate::task::Task;
use anyhow::{Result, bail};
use fermat_mul::Options;
use std::path::{Path, PathBuf};

const ABSENT: &str = "--scratch works only on Unix systems";

pub fn limbs_of(_: &Path, _: Option<Format>) -> Option<usize> {
    None
}

pub fn multiply(_: &Task, _: &[PathBuf]) -> Result<()> {
    bail!(ABSENT)
}

pub fn describe(_: Options, _: [usize; 2], _: bool) -> Result<Option<String>> {
    bail!(ABSENT)
}

pub fn free_space(_: &Path) -> Result<Option<u64>> {
    bail!(ABSENT)
}
