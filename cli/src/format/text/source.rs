//! The characters of a text with their positions, a few of them ahead, and without a terminal's colours.

use super::decode::Decoder;
use crate::format::digits::Radix;
use anyhow::{Result, anyhow, ensure};
use std::collections::VecDeque;
use std::fmt::Display;
use std::io::Read;

pub const BYTE_ORDER_MARK: char = '\u{feff}';
/// Ctrl-Z, with which DOS tools end a file.
pub const END_OF_FILE: char = '\u{1a}';
const ESCAPE: char = '\u{1b}';
/// The most characters that a pattern looks at.
const LOOKAHEAD: usize = 64;

#[derive(Clone, Copy)]
pub struct Position {
    line: u64,
    column: u64,
}

impl Position {
    pub fn error(self, cause: impl Display) -> anyhow::Error {
        anyhow!("line {}, column {}: {cause}", self.line, self.column)
    }
}

/// What stands between two characters that matter.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    #[default]
    None,
    /// A backslash at the end of a line.
    Continuation,
    Space,
    LineEnd,
}

pub struct Source<'a> {
    decoder: Decoder<&'a mut dyn Read>,
    ahead: VecDeque<(char, Position)>,
    /// Of the character after those ahead.
    position: Position,
    after_carriage_return: bool,
    /// What was skipped since the last character was taken.
    gap: Gap,
}

impl<'a> Source<'a> {
    pub fn new(input: &'a mut dyn Read) -> Result<Self> {
        let (decoder, position) = (Decoder::new(input)?, Position { line: 1, column: 1 });
        Ok(Self { decoder, ahead: VecDeque::new(), position, after_carriage_return: false, gap: Gap::None })
    }

    /// Decodes a character, and steps over it. LF, CR and CRLF each end a line.
    fn decode(&mut self) -> Result<Option<(char, Position)>> {
        let (Some(character), here) = (self.decoder.next_char()?, self.position) else { return Ok(None) };
        match character {
            '\n' if self.after_carriage_return => {}
            '\n' | '\r' => self.position = Position { line: here.line + 1, column: 1 },
            BYTE_ORDER_MARK => {}
            _ => self.position.column += 1,
        }
        self.after_carriage_return = character == '\r';
        Ok(Some((character, here)))
    }

    /// Skips the rest of an escape that sets a colour or a mode, or clears the rest of the line. Those that
    /// move the cursor could hide digits.
    fn skip_escape(&mut self, start: Position) -> Result<()> {
        let mut next = || anyhow::Ok(self.decode()?.map(|(character, _)| character));
        let (kind, mut last) = (next()?, next()?);
        while kind == Some('[') && matches!(last, Some('0'..='?')) {
            last = next()?;
        }
        ensure!(
            matches!(kind.zip(last), Some(('[', 'm' | 'K' | 'h' | 'l') | ('(', 'B'))),
            start.error("this terminal escape is not a colour; save the number as plain text")
        );
        Ok(())
    }

    /// The character that comes after `skipped` others.
    pub fn peek_at(&mut self, skipped: usize) -> Result<Option<char>> {
        while self.ahead.len() <= skipped {
            match self.decode()? {
                None => return Ok(None),
                Some((ESCAPE, start)) => self.skip_escape(start)?,
                Some(character) => self.ahead.push_back(character),
            }
        }
        Ok(Some(self.ahead[skipped].0))
    }

    #[inline]
    pub fn peek(&mut self) -> Result<Option<char>> {
        self.ahead.front().copied().map_or_else(|| self.peek_at(0), |(character, _)| Ok(Some(character)))
    }

    /// Of the character that was last peeked at.
    pub fn here(&self) -> Position {
        self.ahead.front().map_or(self.position, |&(_, position)| position)
    }

    pub fn gap(&self) -> Gap {
        self.gap
    }

    pub fn take_if(&mut self, wanted: impl Fn(char) -> bool) -> Result<Option<char>> {
        let character = self.peek()?.filter(|&character| wanted(character));
        if character.is_some() {
            self.ahead.pop_front();
            self.gap = Gap::None;
        }
        Ok(character)
    }

    pub fn skip_while(&mut self, wanted: impl Fn(char) -> bool) -> Result<()> {
        while self.take_if(&wanted)?.is_some() {}
        Ok(())
    }

    /// Takes `pattern` if it comes next. In it `#` stands for digits, and a space for any number of spaces.
    pub fn take(&mut self, pattern: &str) -> Result<bool> {
        let mut length = 0;
        for wanted in pattern.chars() {
            let start = length;
            while length < LOOKAHEAD
                && self.peek_at(length)?.is_some_and(|character| match wanted {
                    '#' => character.is_ascii_digit(),
                    ' ' => is_space(character),
                    _ => character == wanted && length == start,
                })
            {
                length += 1;
                if !matches!(wanted, '#' | ' ') {
                    break;
                }
            }
            if length == start && wanted != ' ' {
                return Ok(false);
            }
        }
        self.ahead.drain(..length);
        self.gap = Gap::None;
        Ok(true)
    }

    /// Takes the first of `patterns` that comes next.
    pub fn take_any(&mut self, patterns: &[&str]) -> Result<bool> {
        for pattern in patterns {
            if self.take(pattern)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes the run of digits that comes next, and returns its length. `keep` gets bytes, and keeps and counts
    /// the digits that they start with.
    pub fn take_digits(&mut self, radix: Radix, mut keep: impl FnMut(&[u8]) -> Result<usize>) -> Result<u64> {
        let mut count = 0;
        while let Some(digit) = self.take_if(|character| character.is_digit(radix as u32))? {
            count += keep(&[digit as u8])? as u64;
            // The fast path: straight from the bytes.
            if self.ahead.is_empty() {
                let run = keep(self.decoder.buffered())?;
                self.decoder.consume(run);
                self.position.column += run as u64;
                count += run as u64;
            }
        }
        Ok(count)
    }

    /// Skips blanks and continuation marks: bc's backslash, and the `>` that Mathematica puts after one.
    pub fn skip_gap(&mut self) -> Result<Gap> {
        let mut gap = self.gap;
        while let Some(blank) = self.take_if(is_blank)? {
            gap = gap.max(if is_line_end(blank) { Gap::LineEnd } else { Gap::Space });
        }
        while let (Some('\\'), backslash) = (self.peek()?, self.here()) {
            self.take("\\")?;
            self.skip_while(is_space)?;
            ensure!(
                self.peek()?.is_none_or(is_line_end),
                backslash.error("a backslash may only stand at the end of a line")
            );
            self.skip_while(is_blank)?;
            self.take("> ")?;
            ensure!(
                self.peek()?.is_some_and(|character| character != END_OF_FILE),
                backslash.error("no digits follow this backslash; the text may have been cut short")
            );
            gap = Gap::Continuation;
        }
        self.gap = gap;
        Ok(gap)
    }
}

/// White space, and the invisible marks that come with text copied from web pages and calculators.
/// Marks that reverse the order on screen are not among them.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{200b}' | '\u{200e}' | '\u{202a}' | '\u{202c}' | '\u{202d}' | '\u{2060}')
}

pub fn is_sign(character: char) -> bool {
    matches!(character, '+' | '-' | '\u{2212}')
}

pub fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

/// A blank within a line.
pub fn is_space(character: char) -> bool {
    is_blank(character) && !is_line_end(character)
}
