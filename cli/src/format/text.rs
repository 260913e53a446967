//! The grammar of a number in text: an optional sign, an optional `0x`, and digits, between which may
//! stand white space, underscores and backslashes that end a line.

use super::decode::Decoder;
use super::digits::{Digits, Radix};
use anyhow::{Result, anyhow, bail};
use std::io::Read;

const BYTE_ORDER_MARK: char = '\u{feff}';
/// Ctrl-Z, with which DOS tools end a file.
const END_OF_FILE: char = '\u{1a}';

/// Reads one number. With no `radix` it is decimal unless it starts with `0x`.
pub fn read(input: impl Read, radix: Option<Radix>) -> Result<Digits> {
    let mut decoder = Decoder::new(input)?;
    let mut scanner = Scanner::new(radix);
    while let Some(character) = decoder.next_char()? {
        scanner.scan(character)?;
        let count = scanner.scan_digits(decoder.buffered())?;
        decoder.consume(count);
    }
    scanner.finish()
}

/// How much of the number has been seen.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Nothing,
    Sign,
    /// A first digit 0 and nothing since, so that `x` may follow.
    Zero,
    Prefix,
    Digits,
    /// [`END_OF_FILE`].
    End,
}

#[derive(Clone, Copy)]
struct Position {
    line: u64,
    column: u64,
}

impl Position {
    fn error(self, cause: &str) -> anyhow::Error {
        anyhow!("line {}, column {}: {cause}", self.line, self.column)
    }
}

struct Scanner {
    digits: Digits,
    forced_radix: Option<Radix>,
    part: Part,
    /// Of the next character.
    position: Position,
    after_carriage_return: bool,
    /// A backslash whose line has not ended yet.
    backslash: Option<Position>,
    /// The complaint to make if no further digit comes.
    unfinished: Option<(Position, &'static str)>,
}

impl Scanner {
    fn new(forced_radix: Option<Radix>) -> Self {
        Self {
            digits: Digits::new(forced_radix.unwrap_or(Radix::Decimal)),
            forced_radix,
            part: Part::Nothing,
            position: Position { line: 1, column: 1 },
            after_carriage_return: false,
            backslash: None,
            unfinished: None,
        }
    }

    /// The fast path: takes the digits that `bytes` starts with if the number is in full flow.
    fn scan_digits(&mut self, bytes: &[u8]) -> Result<usize> {
        if self.part != Part::Digits || self.unfinished.is_some() || self.after_carriage_return {
            return Ok(0);
        }
        let count = self.digits.extend(bytes)?;
        self.position.column += count as u64;
        Ok(count)
    }

    fn scan(&mut self, character: char) -> Result<()> {
        let here = self.advance(character);
        if is_blank(character) {
            match self.part {
                // "- 5" may as well be an item of a list.
                Part::Sign => return Err(here.error("the digits must follow the sign directly")),
                Part::Zero => self.part = Part::Digits,
                _ => {}
            }
            return Ok(());
        }
        if let Some(backslash) = self.backslash {
            return Err(backslash.error("a backslash may only stand at the end of a line"));
        }
        let (part, unfinished) = match (self.part, character) {
            (Part::End, _) => return Err(here.error("the text goes on after its end-of-file mark, Ctrl-Z")),
            (part, _) if character.is_digit(self.digits.radix as u32) => {
                self.digits.extend(&[character as u8])?;
                let first_zero = character == '0' && matches!(part, Part::Nothing | Part::Sign);
                (if first_zero { Part::Zero } else { Part::Digits }, None)
            }
            (Part::Nothing, BYTE_ORDER_MARK) => {
                self.position = here;
                (Part::Nothing, None)
            }
            (Part::Nothing, '+' | '-' | '\u{2212}') => {
                self.digits.negative = character != '+';
                (Part::Sign, Some("no digits follow the sign"))
            }
            (Part::Zero, 'x' | 'X') if self.forced_radix != Some(Radix::Decimal) => {
                self.digits.radix = Radix::Hexadecimal;
                (Part::Prefix, Some("no digits follow 0x"))
            }
            (Part::Zero | Part::Prefix | Part::Digits, '_') => {
                (Part::Digits, Some("no digits follow this underscore"))
            }
            (Part::Zero | Part::Prefix | Part::Digits, '\\') => {
                self.backslash = Some(here);
                (Part::Digits, Some("no digits follow this backslash; the text may have been cut short"))
            }
            (Part::Zero | Part::Digits, END_OF_FILE) if self.unfinished.is_none() => (Part::End, None),
            _ => return Err(here.error(&self.explain(character))),
        };
        (self.part, self.unfinished) = (part, unfinished.map(|cause| (here, cause)));
        Ok(())
    }

    /// Steps over `character`, and returns its position. LF, CR and CRLF each end a line.
    fn advance(&mut self, character: char) -> Position {
        let here = self.position;
        match character {
            '\n' if self.after_carriage_return => {}
            '\n' | '\r' => {
                self.position = Position { line: here.line + 1, column: 1 };
                self.backslash = None;
            }
            _ => self.position.column += 1,
        }
        self.after_carriage_return = character == '\r';
        here
    }

    /// Why `character` cannot come next, and the likely remedy.
    fn explain(&self, character: char) -> String {
        let decimal = self.digits.radix == Radix::Decimal;
        let started = !matches!(self.part, Part::Nothing | Part::Sign);
        let hint = match character {
            char::REPLACEMENT_CHARACTER => {
                return "these bytes are not UTF-8 or UTF-16 text; binary input needs --format raw or gmp"
                    .into();
            }
            _ if character.is_control() => "; binary input needs --format raw or gmp",
            '.' | ',' => {
                "; it could mark a fraction, thousands or a list, so group digits with spaces or '_'"
            }
            'x' | 'X' if self.part == Part::Zero => "; 0x contradicts --format dec",
            'x' | 'X' | '+' | '-' | BYTE_ORDER_MARK if started => "; an input holds one number only",
            'b' | 'B' | 'o' | 'O' if self.part == Part::Zero => {
                "; binary and octal are not read, and hexadecimal needs 0x or --format hex"
            }
            'e' | 'E' if started => "; exponents are not read, and hexadecimal needs 0x or --format hex",
            'a'..='f' | 'A'..='F' => "; hexadecimal needs 0x or --format hex",
            _ => "",
        };
        format!("{character:?} is not a {} digit{hint}", if decimal { "decimal" } else { "hexadecimal" })
    }

    fn finish(self) -> Result<Digits> {
        if let Some((position, cause)) = self.unfinished {
            return Err(position.error(cause));
        }
        if self.part == Part::Nothing {
            bail!(self.position.error("the input is empty: it ends before any digit"));
        }
        Ok(self.digits)
    }
}

/// White space, and the invisible marks that come with text copied from web pages and calculators.
/// Marks that reverse the order on screen are not among them.
fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{200b}' | '\u{200e}' | '\u{202a}' | '\u{202c}' | '\u{202d}' | '\u{2060}')
}
