//! Notices digits that are laid out as a table, with an index that rises by equal steps in its first column.

use super::source::Source;
use anyhow::Result;

/// The most digits of an index.
const INDEX_DIGITS: usize = 18;

#[derive(Default)]
pub struct Table {
    /// The lines that fit, from the first on.
    rows: u64,
    /// The groups of digits on the latest line.
    columns: u64,
    index: i64,
    step: i64,
    /// A line did not fit.
    ended: bool,
}

impl Table {
    /// Notes that a group of digits comes next.
    pub fn group(&mut self, source: &mut Source, starts_line: bool) -> Result<()> {
        if self.ended || !starts_line {
            self.columns += 1;
            return Ok(());
        }
        let (mut index, mut length) = (0, 0);
        while length < INDEX_DIGITS
            && let Some(digit) = source.peek_at(length)?.and_then(|character| character.to_digit(10))
        {
            (index, length) = (10 * index + i64::from(digit), length + 1);
        }
        if self.rows == 1 {
            self.step = index - self.index;
        }
        let follows = self.rows == 0 || self.columns > 1 && self.step > 0 && index == self.index + self.step;
        self.ended = !follows || length == INDEX_DIGITS;
        self.rows += u64::from(!self.ended);
        (self.index, self.columns) = (index, 1);
        Ok(())
    }

    /// The fewer the rows, the more exactly they have to fit.
    pub fn is_likely(&self) -> bool {
        let whole = !self.ended && self.columns > 1;
        self.rows > 3 || whole && (self.rows == 3 || self.rows == 2 && self.step == 1)
    }
}
