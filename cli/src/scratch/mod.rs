//! `--scratch`: products whose memory cap covers the whole process, and which go through a disk if they must.

mod input;
mod plan;

pub use plan::{describe, free_space};

use crate::format::Format;
use crate::machine::return_freed_memory;
use crate::task::{Task, for_conversion};
use anyhow::{Result, ensure};
use fermat_mul::files::internals::memory_cap;
use fermat_mul::{Error, Multiplier};
use fermat_mul_cli::{job, signals};
use input::{Input, Scratch, open_in_place};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// The limbs of the operand in `path`, if its ends tell.
pub fn limbs_of(path: &Path, format: Option<Format>) -> Option<usize> {
    open_in_place(path, format).map(|(source, _)| source.bits().div_ceil(64))
}

/// There is at least one of the `folders`.
pub fn multiply(task: &Task, folders: &[PathBuf]) -> Result<()> {
    for folder in folders {
        ensure!(folder.is_dir(), "--scratch {}: there is no such folder", folder.display());
    }
    return_freed_memory();
    signals::report_file_size_limit();
    // A text that starts and ends as plain digits may still have a line break somewhere. It is then copied after
    // all, which needs the other operand a second time too.
    let trusting = task.format.is_none_or(Format::is_text)
        && [Some(task.a), task.b].into_iter().flatten().all(|operand| operand.can_be_read_twice());
    attempt(task, folders, trusting).or_else(|error| match error.downcast_ref() {
        Some(Error::File { kind: ErrorKind::InvalidData, .. }) if trusting => attempt(task, folders, false),
        _ => Err(error),
    })
}

fn attempt(task: &Task, folders: &[PathBuf], trusting: bool) -> Result<()> {
    let (options, scratch) = (task.options, Scratch { folder: &folders[0], cap: memory_cap(task.options) });
    let a = scratch.open(task.a, task.format, trusting)?;
    let b = task.b.map(|b| scratch.open(b, task.format, trusting)).transpose()?;
    let second = b.as_ref().unwrap_or(&a);
    let format = task.result_format(a.format(), a.is_fraction() || second.is_fraction())?;
    if format == Format::Dec {
        let options = scratch.for_conversion(options.verify(true), a.most_bits() + second.most_bits())?;
        return task.in_memory(a.into_parsed()?, b.map(Input::into_parsed).transpose()?, format, options);
    }
    let (conversion, beside) = (for_conversion(options)?, b.as_ref().filter(|b| matches!(b, Input::Held(_))));
    let a = scratch.store(a, conversion, beside.map_or(0, Input::most_bits))?;
    let b = b.map(|b| scratch.store(b, conversion, 0)).transpose()?;
    let (operands, multiplier) = ([&a, b.as_ref().unwrap_or(&a)], &mut Multiplier::new(options)?);
    task.output.hand_over(|destination| job::run(multiplier, operands, format, folders, None, destination))
}
