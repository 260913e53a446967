//! One unsigned number: an optional `0x`, then digits, with what people put between them.

use super::source::{BYTE_ORDER_MARK, Gap, Position, Source, is_line_end, is_space};
use super::table::Table;
use crate::format::digits::{Digits, Radix};
use anyhow::{Result, bail, ensure};

const THOUSANDS: &str = "this comma could mark a fraction, a list or thousands; \
     thousands need two commas or more, each before three digits, so drop it, or write a fraction with '.'";

pub struct Literal {
    pub digits: Digits,
    /// The digits after the point.
    pub places: u64,
    pub looks_like_table: bool,
    /// White space in it that does not separate thousands, and could as well separate two numbers.
    pub split: Option<Position>,
    pub ending: Ending,
}

/// What helps to explain a character that cannot follow a literal.
#[derive(Clone, Copy)]
pub struct Ending {
    pub radix: Radix,
    /// It is a lone 0, which may be meant as the start of a prefix.
    pub zero: bool,
    pub started: bool,
}

impl Ending {
    /// Why the next character cannot come next, and the likely remedy.
    pub fn explain(self, source: &mut Source) -> Result<anyhow::Error> {
        let Some(character) = source.peek()? else { return Ok(source.here().error("a number is missing")) };
        let (started, zero) = (self.started, self.zero && source.gap() == Gap::None);
        let left_out = source.peek_at(1)? == Some(if character == '[' { '+' } else { character });
        let whole = match character {
            char::REPLACEMENT_CHARACTER => {
                "these bytes are not UTF-8 or UTF-16 text; binary input needs --format raw or gmp"
            }
            '.' | '<' | '[' if left_out => "digits are left out here; have the number printed in full",
            '\u{2026}' => "digits are left out here; have the number printed in full",
            '.' if started && self.radix == Radix::Decimal => {
                "a number has one point only, straight after a digit; group digits with spaces or '_'"
            }
            ')' if started => "this parenthesis closes nothing",
            '(' | '0'..='9' if started => "an operator is missing here; an input holds one number only",
            '/' | '\u{f7}' => "there is no division; the operators are + - * ^ ** !",
            _ => "",
        };
        let hint = match character {
            _ if !whole.is_empty() => return Ok(source.here().error(whole)),
            _ if character.is_control() => "; binary input needs --format raw or gmp",
            '.' | ',' => {
                "; only decimal digits take a point or thousands, so group digits with spaces or '_'"
            }
            'x' | 'X' if zero => "; 0x contradicts --format dec",
            'x' | 'X' | '+' | '-' | BYTE_ORDER_MARK if started => "; an input holds one number only",
            'b' | 'B' | 'o' | 'O' if zero => {
                "; binary and octal are not read, and hexadecimal needs 0x or --format hex"
            }
            'e' | 'E' if started => {
                "; exponents are written as 3*10^9, and hexadecimal needs 0x or --format hex"
            }
            'a'..='f' | 'A'..='F' => "; hexadecimal needs 0x or --format hex",
            _ => "",
        };
        let kind = if self.radix == Radix::Decimal { "decimal" } else { "hexadecimal" };
        Ok(source.here().error(format!("{character:?} is not a {kind} digit{hint}")))
    }
}

/// Checks that marks cut the digits into thousands.
#[derive(Default)]
struct Thousands {
    marks: u64,
    /// The latest mark, and the count of the digits before it.
    latest: Option<(Position, u64)>,
    /// The first mark that is out of place.
    wrong: Option<Position>,
}

impl Thousands {
    fn mark(&mut self, here: Position, count: u64) {
        self.wrong = if self.marks == 0 { (count > 3).then_some(here) } else { self.fault(count) };
        (self.marks, self.latest) = (self.marks + 1, Some((here, count)));
    }

    /// The first mark that is out of place, if the last group ends after `count` digits.
    fn fault(&self, count: u64) -> Option<Position> {
        self.wrong.or(self.latest.filter(|&(_, before)| count != before + 3).map(|(mark, _)| mark))
    }
}

#[derive(Default)]
struct Scanner {
    /// The digits so far.
    count: u64,
    /// The digits before the point.
    point: Option<u64>,
    commas: Thousands,
    spaces: Thousands,
    /// The first white space between digits that ends a line, or stands in a fraction.
    split: Option<Position>,
    table: Table,
    /// Once a listing has had a count: the digits at its start that it leaves out.
    uncounted: Option<u64>,
    /// The complaint to make if no further digit comes.
    unfinished: Option<(Position, &'static str)>,
}

/// Reads the literal that comes next, and the gap after it.
pub fn read(source: &mut Source, forced: Option<Radix>) -> Result<Literal> {
    let (mut scanner, mut radix) = (Scanner::default(), forced.unwrap_or(Radix::Decimal));
    let (first, start) = (source.peek()?, source.here());
    if forced != Some(Radix::Decimal)
        && source.peek_at(1)?.is_some_and(|x| x == 'x' || x == 'X')
        && source.take("0")?
    {
        (radix, scanner.unfinished) = (Radix::Hexadecimal, Some((source.here(), "no digits follow 0x")));
        source.take_if(|_| true)?;
    } else if !first
        .is_some_and(|first| first.is_digit(radix as u32) || first == '.' && radix == Radix::Decimal)
    {
        return Err(Ending { radix, zero: false, started: false }.explain(source)?);
    }
    let mut digits = Digits::new(radix);
    scanner.table.group(source, true)?;
    while scanner.step(source, &mut digits)? {}

    if let Some((position, cause)) = scanner.unfinished {
        bail!(position.error(cause));
    }
    let ending = Ending { radix, zero: scanner.count == 1 && first == Some('0'), started: true };
    if scanner.count == 0 {
        return Err(ending.explain(source)?);
    }
    let whole = scanner.point.unwrap_or(scanner.count);
    if let Some((latest, _)) = scanner.commas.latest {
        let doubtful = first == Some('0') || scanner.commas.marks == 1 && scanner.point.is_none();
        if let Some(comma) = scanner.commas.fault(whole).or(doubtful.then_some(latest)) {
            bail!(comma.error(THOUSANDS));
        }
    }
    let split = scanner.split.or(scanner.spaces.fault(whole)).or(scanner.uncounted.map(|_| start));
    let looks_like_table = scanner.table.is_likely() && scanner.uncounted.is_none();
    Ok(Literal { digits, places: scanner.count - whole, looks_like_table, split, ending })
}

impl Scanner {
    /// Takes digits, a gap and a mark, and tells whether the literal may go on.
    fn step(&mut self, source: &mut Source, digits: &mut Digits) -> Result<bool> {
        let run = source.take_digits(digits.radix, |bytes| Ok(digits.extend(bytes)?))?;
        if run > 0 {
            (self.count, self.unfinished) = (self.count + run, None);
        }
        let (gap, decimal) = (source.skip_gap()?, digits.radix == Radix::Decimal);
        let (Some(next), here) = (source.peek()?, source.here()) else { return Ok(false) };
        let (in_whole, attached) = (decimal && self.point.is_none(), gap < Gap::Space);
        let cause = match next {
            _ if next.is_digit(digits.radix as u32) => return self.join(source, gap).map(|()| true),
            '_' => "no digits follow this underscore",
            _ if self.unfinished.is_some() => return Ok(false),
            ',' if in_whole => {
                let joined = self.commas.marks == 0 && self.split.is_some() || self.spaces.marks > 0;
                ensure!(gap != Gap::Space && !joined, here.error(THOUSANDS));
                self.commas.mark(here, self.count);
                THOUSANDS
            }
            '.' if in_whole && attached && source.peek_at(1)? != Some('.') => {
                self.point = Some(self.count);
                "no digits follow the point"
            }
            ':' if decimal => return self.check_count(source).map(|()| true),
            _ if self.point.is_some() => {
                // A published fraction trails off, and Mathematica's ends in its precision.
                if attached && source.take("`")? {
                    source.skip_while(|character| matches!(character, '`' | '.' | '0'..='9'))?;
                } else {
                    source.take_any(&["\u{2026}", "..."])?;
                }
                return source.skip_gap().map(|_| false);
            }
            _ => return Ok(false),
        };
        source.take_if(|_| true)?;
        self.unfinished = Some((here, cause));
        Ok(true)
    }

    /// Notes a gap after which the digits go on.
    fn join(&mut self, source: &mut Source, gap: Gap) -> Result<()> {
        if gap < Gap::Space {
            return Ok(());
        }
        // "123, 456, 789" is a list, and so is one item on each line.
        if let (Some((comma, _)), None) = (self.commas.latest, self.point) {
            ensure!(gap == Gap::LineEnd && self.commas.marks > 1, comma.error(THOUSANDS));
        }
        if gap == Gap::LineEnd || self.point.is_some() {
            self.split.get_or_insert(source.here());
        } else {
            self.spaces.mark(source.here(), self.count);
        }
        self.table.group(source, gap == Gap::LineEnd)
    }

    /// Takes a listing's colon and running count, which is of all the digits or of those after the point.
    fn check_count(&mut self, source: &mut Source) -> Result<()> {
        source.take(": ")?;
        let (_, start, mut stated) = (source.peek()?, source.here(), None);
        while let Some(character) = source.take_if(|character| matches!(character, '0'..='9' | ','))? {
            if let Some(digit) = character.to_digit(10) {
                stated = Some(stated.unwrap_or(0u64).saturating_mul(10).saturating_add(digit.into()));
            }
        }
        source.skip_while(is_space)?;
        let ends_line =
            source.peek()?.is_none_or(|next| is_line_end(next) || next == super::source::END_OF_FILE);
        let Some(stated) = stated.filter(|_| ends_line) else {
            bail!(
                start.error(
                    "a colon must be followed by the count of the digits so far, at the end of the line"
                )
            );
        };
        let first_guess = if stated == self.count { 0 } else { self.point.unwrap_or(0) };
        let found = self.count - *self.uncounted.get_or_insert(first_guess);
        ensure!(
            found == stated,
            start.error(format!("the listing counts {stated} digits up to here, but has {found}"))
        );
        Ok(())
    }
}
