//! An operand on the command line: a file, `-`, or the number itself.

use crate::format::{Format, Parsed};
use crate::progress::Stage;
use anyhow::{Context, Result, bail};
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::env;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Operand(PathBuf);

/// What an operand turns out to be.
pub enum Located<'a> {
    Literal(Parsed),
    StandardInput,
    File(&'a Path),
}

impl Operand {
    /// Whether to let operands start with a hyphen. clap knows `-12` for a number but not `-0xff`, and
    /// allowing every hyphen costs `-oFILE` and the suggestions for mistyped options.
    pub fn any_is_negative() -> bool {
        env::args_os().any(|text| is_negative(text.as_encoded_bytes()))
    }

    /// Refuses the mistyped options that get through where hyphens are allowed.
    pub fn parser() -> impl TypedValueParser<Value = Self> {
        PathBufValueParser::new().try_map(|path| match path.as_os_str().as_encoded_bytes() {
            text @ [b'-', _, ..] if !is_negative(text) && !path.exists() => {
                Err("this is not a known option, a number or a file")
            }
            _ => Ok(Self(path)),
        })
    }

    pub fn is_standard_input(&self) -> bool {
        self.0.as_os_str() == "-"
    }

    /// Whether it is a regular file or a number, rather than a stream.
    #[cfg(unix)]
    pub fn can_be_read_twice(&self) -> bool {
        !self.is_standard_input() && (self.0.is_file() || !self.0.exists())
    }

    /// Reads the operand, and warns if it may not be meant as one number.
    pub fn read(&self, format: Option<Format>) -> Result<Parsed> {
        let parsed = match self.locate(format)? {
            Located::Literal(parsed) => parsed,
            Located::StandardInput => {
                Parsed::read(io::stdin().lock(), None, format).context("standard input")?
            }
            Located::File(path) => read_file(path, format).with_context(|| path.display().to_string())?,
        };
        self.warn(&parsed);
        Ok(parsed)
    }

    pub fn warn(&self, parsed: &Parsed) {
        if let Some(warning) = parsed.warning() {
            let name = if self.is_standard_input() { "standard input".into() } else { abridged(&self.0) };
            // A closed standard error is no reason to fail the product.
            let _ =
                writeln!(io::stderr(), "fermat-mul: warning: {}: {warning}", name.replace(['\n', '\r'], " "));
        }
    }

    /// Reads no file. A binary `format` does not apply to a number on the command line.
    pub fn locate(&self, format: Option<Format>) -> Result<Located<'_>> {
        if self.is_standard_input() {
            return Ok(Located::StandardInput);
        }
        let (path, text) = (&self.0, self.0.as_os_str().as_encoded_bytes());
        let name = abridged(path);
        let literal = Parsed::read(text, None, format.filter(|format| format.is_text()));
        // Under --format hex, `a` would parse as a number; a file of that name comes first.
        let unsigned = if let [b'+' | b'-', rest @ ..] = text { rest } else { text };
        let starts_as_number = matches!(unsigned, [b'0'..=b'9' | b'(', ..] | [b'.', b'0'..=b'9', ..]);
        // So does one with a name such as `1.5`, `2024-12` or `2^20`.
        let is_plain =
            starts_as_number && unsigned.iter().all(|&byte| byte == b'_' || !byte.is_ascii_punctuation());
        match literal {
            Ok(_) if is_plain && path.is_file() => bail!(
                "{name} is both a number and a file; write ./{name} for the file, \
                 or add a leading zero to the digits for the number"
            ),
            Ok(literal) if is_plain || !path.exists() => Ok(Located::Literal(literal)),
            Err(error) if starts_as_number && !path.exists() => {
                Err(error.context(format!("{name}: no such file, and not a number")))
            }
            _ => Ok(Located::File(path)),
        }
    }
}

fn is_negative(text: &[u8]) -> bool {
    matches!(text, [b'-', second, ..] if second.is_ascii_hexdigit() || matches!(second, b'(' | b'.'))
}

fn read_file(path: &Path, format: Option<Format>) -> Result<Parsed> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    if !metadata.is_file() {
        return Parsed::read(file, None, format);
    }
    let stage = Stage::new("reading", metadata.len());
    Parsed::read(stage.bar().wrap_read(file), Some(metadata.len()), format)
}

/// Keeps a literal of many thousand digits from filling the screen.
fn abridged(path: &Path) -> String {
    let text = path.to_string_lossy();
    text.char_indices().nth(60).map_or(text.to_string(), |(end, _)| format!("{}...", &text[..end]))
}
